"""Ways to force a plan out of a local optimum."""

from bhclp.model.arrays import Ints
from bhclp.model.compiled import as_int, helper
from bhclp.solving.paper.substitution import (
    NONE,
    WEIGHT_SCALE,
    WIDE,
    Tables,
    move,
    swap_value,
)
from bhclp.solving.problem import Cover
from bhclp.solving.search.primitives import uniform
from bhclp.solving.search.scratch import Scratch

_MOST_BORROWED = 6
_AMONG_PROMISING = 0.6  # the share of forced moves that sample only a few promising columns for each slot
_MOST_KICKED = 5


@helper
def disturb(cover: Cover, tables: Tables, scratch: Scratch, slot: int, share1: int, wide: bool) -> None:
    """Force a slot to the best of a random sample of columns. Small samples jump far, large ones little."""
    random, large = scratch.random, slot >= cover.small_slots
    first, last = (cover.small_columns, len(cover.overlap)) if large else (0, cover.small_columns)
    share2 = WEIGHT_SCALE - share1 if large else 0
    count, slots = last - first, len(tables.plan) - cover.small_slots if large else cover.small_slots
    if uniform(random) < _AMONG_PROMISING:
        count = min(count, int(slots * (2 + 6 * uniform(random))))
    samples = int(float(count) ** uniform(random))

    best, best_column = 0, -1
    for _ in range(samples):
        column = scratch.ranked[first + int(uniform(random) * count)]
        value = swap_value(tables, slot, column, share1, share2)

        if column != tables.plan[slot] and (best_column < 0 or value > best):
            best, best_column = value, column
    tables.work[0] += 8 * samples
    move(cover, tables, slot, best_column, wide)


@helper
def kick(cover: Cover, tables: Tables, scratch: Scratch, share1: int) -> int:
    """Force a few large facilities elsewhere. Returns the last slot forced."""
    random, large_slots, slot = scratch.random, len(tables.plan) - cover.small_slots, -1
    for _ in range(min(large_slots, 1 + int(uniform(random) ** 2 * _MOST_KICKED))):
        slot = cover.small_slots + int(uniform(random) * large_slots)
        disturb(cover, tables, scratch, slot, share1, WIDE)
    return slot


@helper
def borrow(cover: Cover, tables: Tables, scratch: Scratch, donor: Ints, share1: int) -> int:
    """Take over one of another plan's large facilities, and then the few of them that go best with it.

    An area's facilities often pay only as a set, which no single swap leads to. Returns a slot changed.
    """
    first, count, changed = cover.small_slots, len(donor) - cover.small_slots, NONE
    offset = int(uniform(scratch.random) * count)
    for column in donor:
        scratch.wanted[column] = column >= 0
    for step in range(1 + int(uniform(scratch.random) * _MOST_BORROWED)):
        best, best_slot, best_column = 0, -1, -1
        for k in range(count):
            column = as_int(donor[first + (offset + k) % count])
            for slot in range(first, len(donor) if column >= 0 and not tables.opened[column] else first):
                value = swap_value(tables, slot, column, share1, WEIGHT_SCALE - share1)
                if not scratch.wanted[tables.plan[slot]] and (best_slot < 0 or value > best):
                    best, best_slot, best_column = value, slot, column
            if step == 0 and best_slot >= 0:
                break
        tables.work[0] += 4 * count * count
        if best_slot >= 0:
            move(cover, tables, best_slot, best_column, WIDE)
            changed = best_slot if changed < 0 else changed
    for column in donor:
        scratch.wanted[column] = False
    return changed
