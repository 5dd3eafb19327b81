"""Vertex substitution on maintained tables (the fast interchange of Resende and Werneck).

Swapping the column in a slot for another changes a level's coverage by
gain[level, column] - loss[level, slot] + regain[level, slot, column], so pricing a swap is three look-ups.

A *wide* move keeps every table true. A *narrow* move is several times cheaper, since it keeps only what
re-placing the small facilities needs. The rules:

1. After narrow moves these are true: `plan`, `opened`, `surplus`, `spent`, level 1 of `covered`, `loss`
   and `providers`, and level 1 of `gain` and `regain` for small columns.
2. All else is untouched: it is still true of the plan as it was at the last wide move.
3. So before the next wide move, narrow moves must bring that plan back, each column in its own slot.

Quotas and spending are kept beside the coverage. A move may leave a region short; `make_up_quotas` mends
that, and the best swaps never make it worse. A plan with a shortage, or over its budget, is only ever a step
on the way.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from bhclp.language import tr
from bhclp.model.arrays import Ints
from bhclp.model.compiled import as_int, helper
from bhclp.model.errors import InputError
from bhclp.model.machine import available_memory
from bhclp.solving.problem import Cover, Problem

WEIGHT_SCALE = 4096  # weights are whole shares of this, so that every comparison is exact
WIDE, NARROW = True, False
NONE = -1  # as a column or a slot
_MOST_SWAPS, _BYTES_A_SWAP, _SHARE_OF_MEMORY = 150_000_000, 4 * 16, 0.6  # each of four workers has a table


class SwapTables(NamedTuple):
    """One plan, with what each change to it would do."""

    plan: Ints
    covered: Ints  # by level
    providers: Ints  # of each element: how many slots cover it, and the sum of their numbers
    gain: Ints  # uncovered demand that a column covers
    loss: Ints  # demand that only this slot covers
    regain: Ints  # the part of a slot's loss that a column covers too
    opened: Ints  # of each column: the slots that hold it
    surplus: Ints  # of each region: its open columns less its quota; then the shortage of all regions
    spent: Ints
    work: Ints  # table entries touched so far: effort is counted in these, not in seconds


def share_of(weight: float) -> int:
    """Level 1's. It is never none or all, so that ties go to the other level."""
    return min(max(round(weight * WEIGHT_SCALE), 1), WEIGHT_SCALE - 1)


@cache
def most_swaps() -> int:
    """Slots times columns."""
    return min(_MOST_SWAPS, int(_SHARE_OF_MEMORY * available_memory() / _BYTES_A_SWAP))


def fits_in_tables(problem: Problem) -> bool:
    return sum(problem.slots) * len(problem.sites) <= most_swaps()


def too_many(facilities: int, most: int) -> InputError:
    return InputError(
        tr(
            "Placing {facilities:,} facilities at once is too large a search for this study and this "
            "computer's memory. Allow about {most:,} at most, or give a shorter list of candidate sites.",
            facilities=facilities,
            most=most,
        )
    )


def empty_tables(problem: Problem) -> SwapTables:
    slots, columns = sum(problem.slots), len(problem.sites)
    if not fits_in_tables(problem):
        raise too_many(slots, most_swaps() // columns)
    return SwapTables(
        np.full(slots, -1, np.int32),
        np.array(problem.base, np.int64),
        np.zeros((len(problem.cover.demand), 2), np.int32),
        problem.reach.copy(),
        np.zeros((2, slots), np.int64),
        np.zeros((2, slots, columns), np.int64),
        np.zeros(columns + 1, np.int64),
        np.append(-problem.limits.need, problem.limits.need.sum()).astype(np.int64),
        np.zeros(1, np.int64),
        np.zeros(1, np.int64),
    )


@helper
def move(cover: Cover, tables: SwapTables, slot: int, column: int, wide: bool) -> None:
    """Put a column (or -1) in a slot. Elements that the old and the new column share are not touched."""
    elements, columns = cover.elements, cover.columns
    old = as_int(tables.plan[slot])
    tables.plan[slot] = column
    count_open(cover.region, tables.opened, tables.surplus, old, column)
    tables.spent[0] += cover.cost[column] - cover.cost[old]
    leaving = leaving_end = joining = joining_end = 0
    if old >= 0:
        leaving, leaving_end = elements.start[old], elements.start[old + 1] if wide else elements.middle[old]
    if column >= 0:
        joining = elements.start[column]
        joining_end = elements.start[column + 1] if wide else elements.middle[column]
    work = 30 + 4 * (leaving_end - leaving + joining_end - joining)
    past_the_end = len(cover.demand)
    while leaving < leaving_end or joining < joining_end:
        left = elements.items[np.uint64(leaving)] if leaving < leaving_end else past_the_end
        joined = elements.items[np.uint64(joining)] if joining < joining_end else past_the_end
        leaving += left <= joined
        joining += joined <= left
        if left == joined:
            continue
        element, change = np.uint64(min(left, joined)), 1 if joined < left else -1
        others = tables.providers[element, 0] - (change < 0)
        other_slot = np.uint64(tables.providers[element, 1] - slot * (change < 0))
        tables.providers[element, 0] += change
        tables.providers[element, 1] += change * slot
        if others > 1:
            continue
        level = np.uint64(min(left, joined) >= cover.level1_elements)
        demand = change * cover.demand[element]
        last = columns.start[element + np.uint64(1)] if wide else columns.middle[element]
        work += 15 + last - columns.start[element]
        rivals = range(np.uint64(columns.start[element]), np.uint64(last))
        if others == 0:
            tables.covered[level] += demand
            tables.loss[level, np.uint64(slot)] += demand
            gain, regain = tables.gain[level], tables.regain[level, np.uint64(slot)]
            for k in rivals:
                rival = columns.items[k]
                gain[rival] -= demand
                regain[rival] += demand
        else:
            tables.loss[level, other_slot] -= demand
            regain = tables.regain[level, other_slot]
            for k in rivals:
                regain[columns.items[k]] -= demand
    tables.work[0] += work


@helper
def count_open(region: Ints, opened: Ints, surplus: Ints, old: int, new: int) -> None:
    opened[old] -= 1
    if region[old] >= 0 and opened[old] == 0:
        surplus[region[old]] -= 1
        surplus[-1] += surplus[region[old]] < 0
    opened[new] += 1
    if region[new] >= 0 and opened[new] == 1:
        surplus[-1] -= surplus[region[new]] < 0
        surplus[region[new]] += 1


@helper
def is_allowed(cover: Cover, tables: SwapTables) -> bool:
    return tables.surplus[-1] == 0 and tables.spent[0] <= cover.budget


@helper
def tied_to(cover: Cover, tables: SwapTables, slot: int) -> int:
    """The region that cannot spare this slot's facility, or -1."""
    column = tables.plan[slot]
    region = cover.region[column]
    return region if region >= 0 and tables.surplus[region] <= 0 and tables.opened[column] == 1 else -1


@helper
def make_up_quotas(cover: Cover, tables: SwapTables, wide: bool, held: int) -> None:
    """Move spare facilities to the regions that are short, the cheapest move first. It can fail.

    Small ones go first, and large ones only in a wide move.
    """
    while tables.surplus[-1]:
        best, best_slot, best_column = 0, -1, -1
        for slot in range(len(tables.plan) if wide else cover.small_slots):
            large = int(slot >= cover.small_slots)
            if (
                slot == held
                or tied_to(cover, tables, slot) >= 0
                or (large and 0 <= best_slot < cover.small_slots)
            ):
                continue
            for region in range(len(cover.spans)):
                if tables.surplus[region] < 0:
                    first, last = cover.spans[region, 2 * large], cover.spans[region, 2 * large + 1]
                    tables.work[0] += 10 + last - first
                    for column in range(first, last):
                        value = swap_value(tables, slot, column, 1, large)
                        if not tables.opened[column] and (best_slot < 0 or value > best):
                            best, best_slot, best_column = value, slot, column
            if tables.plan[slot] < 0 and best_slot == slot:
                break  # all empty slots are alike, and none costs more to move
        if best_slot < 0:
            return
        move(cover, tables, best_slot, best_column, wide)


@helper
def restore(cover: Cover, tables: SwapTables, plan: Ints, wide: bool) -> None:
    """Make every slot equal to the plan's."""
    for slot in range(len(plan)):
        if tables.plan[slot] != plan[slot]:
            move(cover, tables, slot, plan[slot], wide)


@helper
def best_large_swap(cover: Cover, tables: SwapTables, share1: int) -> tuple[int, int, int]:
    """The (weighted improvement, slot, column) of the best swap of a large facility; 0 if none improves.

    A column outside a slot's overlap regains nothing, so only the best gain of all can matter there.
    """
    share2, first = WEIGHT_SCALE - share1, cover.small_columns
    gain1, gain2 = tables.gain[0], tables.gain[1]
    most_gain = 0
    for column in range(np.uint64(first), np.uint64(len(gain1))):
        most_gain = max(most_gain, share1 * gain1[column] + share2 * gain2[column])
    work = 20 + (len(gain1) - first) // 4
    best, best_slot, best_first = 0, -1, 0
    for slot in range(cover.small_slots, len(tables.plan)):
        loss = share1 * tables.loss[0, slot] + share2 * tables.loss[1, slot]
        region = tied_to(cover, tables, slot)
        if region < 0 and most_gain - loss > best:
            best, best_slot, best_first = most_gain - loss, slot, first
        if tables.plan[slot] >= 0:
            near, far = cover.overlap[tables.plan[slot], 0], cover.overlap[tables.plan[slot], 1]
            if region >= 0:
                near, far = cover.spans[region, 2], cover.spans[region, 3]
            regain1, regain2, most = tables.regain[0, slot], tables.regain[1, slot], 0
            for k in range(np.uint64(near), np.uint64(far)):
                most = max(most, share1 * (gain1[k] + regain1[k]) + share2 * (gain2[k] + regain2[k]))
            work += 20 + (far - near) // 4
            if most - loss > best:
                best, best_slot, best_first = most - loss, slot, near
    column = best_first
    while best and swap_value(tables, best_slot, column, share1, share2) != best:
        column += 1
    tables.work[0] += work + column - best_first
    return best, best_slot, column


@helper
def best_small_swap(cover: Cover, tables: SwapTables, held: int) -> tuple[int, int, int]:
    """The same for a small facility, by level 1 alone. Most of the search's calls come here."""
    gain = tables.gain[0]
    most_gain = 0
    for column in range(cover.small_columns):
        most_gain = max(most_gain, gain[column])
    work = 20 + cover.small_columns // 4
    best, best_slot, best_first = 0, -1, 0
    for slot in range(cover.small_slots):
        if slot == held:
            continue
        loss = tables.loss[0, slot]
        region = tied_to(cover, tables, slot)
        if region < 0 and most_gain - loss > best:
            best, best_slot, best_first = most_gain - loss, slot, 0
        if tables.plan[slot] >= 0:
            near, far = cover.overlap[tables.plan[slot], 0], cover.overlap[tables.plan[slot], 1]
            if region >= 0:
                near, far = cover.spans[region, 0], cover.spans[region, 1]
            regain, most = tables.regain[0, slot], 0
            for k in range(np.uint64(near), np.uint64(far)):
                most = max(most, gain[k] + regain[k])
            work += 20 + (far - near) // 4
            if most - loss > best:
                best, best_slot, best_first = most - loss, slot, near
    column = best_first
    if best:
        regain, wanted = tables.regain[0, best_slot], best + tables.loss[0, best_slot]
        while gain[np.uint64(column)] + regain[np.uint64(column)] != wanted:
            column += 1
    tables.work[0] += work + column - best_first
    return best, best_slot, column


@helper
def swap_value(tables: SwapTables, slot: int, column: int, share1: int, share2: int) -> int:
    level1 = tables.gain[0, column] + tables.regain[0, slot, column] - tables.loss[0, slot]
    level2 = tables.gain[1, column] + tables.regain[1, slot, column] - tables.loss[1, slot]
    return share1 * level1 + share2 * level2
