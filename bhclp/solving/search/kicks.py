"""Ways to force a plan out of a local optimum."""

from bhclp.model.arrays import Ints
from bhclp.model.compiled import as_int, helper
from bhclp.solving.paper.substitution import (
    NONE,
    WEIGHT_SCALE,
    WIDE,
    SwapTables,
    move,
    swap_value,
)
from bhclp.solving.problem import NO_BUDGET, Cover
from bhclp.solving.search.primitives import uniform
from bhclp.solving.search.scratch import Scratch

LARGE, SMALL = True, False
_MOST_BORROWED = 6
_AMONG_PROMISING = 0.6  # the share of forced moves that sample only a few promising columns for each slot
_MOST_KICKED = 5
_ADDING, _DROPPING = 0.3, 0.15  # under a budget, the shares of forced moves that change the mix


@helper
def in_use(cover: Cover, tables: SwapTables, large: bool) -> int:
    """How many slots of a kind there are to work on. Under a budget most stay empty, and count as one."""
    first, last = (cover.small_slots, len(tables.plan)) if large else (0, cover.small_slots)
    count = last - first
    if cover.budget < NO_BUDGET:
        count = 0
        for slot in range(first, last):
            count += tables.plan[slot] >= 0
    return min(last - first, count + 1)


@helper
def some_slot(cover: Cover, tables: SwapTables, scratch: Scratch, large: bool) -> int:
    first, last = (cover.small_slots, len(tables.plan)) if large else (0, cover.small_slots)
    if cover.budget == NO_BUDGET:
        return first + int(uniform(scratch.random) * (last - first))
    adding = uniform(scratch.random) < _ADDING
    passed, found = 0 if adding else int(uniform(scratch.random) * in_use(cover, tables, large)), NONE
    for slot in range(first, last):
        if (tables.plan[slot] < 0) == adding and passed >= 0:
            passed, found = passed - 1, slot
    return found if found >= 0 else first + int(uniform(scratch.random) * (last - first))


@helper
def disturb(cover: Cover, tables: SwapTables, scratch: Scratch, slot: int, share1: int, wide: bool) -> None:
    """Force a slot to the best of a random sample of columns. Small samples jump far, large ones little."""
    random, large = scratch.random, slot >= cover.small_slots
    first, last = (cover.small_columns, len(cover.overlap)) if large else (0, cover.small_columns)
    share2 = WEIGHT_SCALE - share1 if large else 0
    if cover.budget < NO_BUDGET and tables.plan[slot] >= 0 and uniform(random) < _DROPPING:
        move(cover, tables, slot, NONE, wide)
        return
    count, slots = last - first, in_use(cover, tables, large)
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
def kick(cover: Cover, tables: SwapTables, scratch: Scratch, share1: int) -> int:
    """Force a few large facilities elsewhere. Returns the last slot forced."""
    slot = NONE
    for _ in range(min(in_use(cover, tables, LARGE), 1 + int(uniform(scratch.random) ** 2 * _MOST_KICKED))):
        slot = some_slot(cover, tables, scratch, LARGE)
        disturb(cover, tables, scratch, slot, share1, WIDE)
    return slot


@helper
def borrow(cover: Cover, tables: SwapTables, scratch: Scratch, donor: Ints, share1: int) -> int:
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
