"""Path relinking: a plan takes over part of another plan's pattern."""

from bhclp.model.arrays import Ints
from bhclp.model.compiled import helper
from bhclp.solving.paper.substitution import NONE, WEIGHT_SCALE, WIDE, SwapTables, move, swap_value
from bhclp.solving.problem import Cover
from bhclp.solving.search.primitives import uniform
from bhclp.solving.search.scratch import Scratch

_MOST_STEPS, _WORST = 32, -(2**62)


@helper
def weighted(tables: SwapTables, share1: int) -> int:
    return share1 * tables.covered[0] + (WEIGHT_SCALE - share1) * tables.covered[1]


@helper
def relink(cover: Cover, tables: SwapTables, scratch: Scratch, mate: Ints, share1: int) -> bool:
    """Swap in one of the mate's facilities at random, and then those that go best with it.

    A swap counts for more the better the earlier ones have made it, so the change stays in one area. It ends
    after some steps, or on a gain. Returns false if the plans are too alike to give anything new.
    """
    slots, columns, at_first = scratch.spare, scratch.best, scratch.freed
    slot_count = column_count = 0
    for column in mate:
        scratch.wanted[column] = column >= 0
    for slot in range(len(mate)):
        slots[slot_count] = slot
        slot_count += not scratch.wanted[tables.plan[slot]]
    for column in mate:
        scratch.wanted[column], columns[column_count] = False, column
        column_count += column >= 0 and not tables.opened[column]
    if column_count < 2:
        return False
    before, first = weighted(tables, share1), int(uniform(scratch.random) * column_count)
    for step in range(min(column_count - 1, 2 + int(uniform(scratch.random) * _MOST_STEPS))):
        best, best_slot, best_column = _WORST, NONE, NONE
        for position in range(column_count):
            column, most, place = columns[position], _WORST, NONE
            for k in range(slot_count):
                if (slots[k] >= cover.small_slots) == (column >= cover.small_columns):
                    value = swap_value(tables, slots[k], column, share1, WEIGHT_SCALE - share1)
                    most, place = (value, k) if value > most else (most, place)
            at_first[column] = at_first[column] if step else most
            if most - at_first[column] // 2 > best if step else position == first:
                best, best_slot, best_column = most - at_first[column] // 2, place, position
        tables.work[0] += 2 * slot_count * column_count
        if best_slot < 0:
            break
        move(cover, tables, slots[best_slot], columns[best_column], WIDE)
        slot_count, column_count = slot_count - 1, column_count - 1
        slots[best_slot], columns[best_column] = slots[slot_count], columns[column_count]
        if weighted(tables, share1) > before:
            break
    return True
