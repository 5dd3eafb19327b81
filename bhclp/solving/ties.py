"""Of equal plans, the better one: the cheaper, then the shorter travel, the larger place, the earlier id.

The search sees one of each set of equal sites. Here every facility is tried at all the others, one at a
time, until no such move leaves both coverages as they are and betters the plan in that order.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import hstack

from bhclp.model.arrays import Flags, Ints
from bhclp.model.compiled import as_int, helper, kernel
from bhclp.model.coverage import OUT_OF_REACH, existing_steps
from bhclp.model.evaluate import selection_of
from bhclp.model.plan import Plan
from bhclp.model.study import Status
from bhclp.solving.control import Control
from bhclp.solving.prepare import Prepared, limits_left
from bhclp.solving.problem import Lists, lists_of

# Up to this much work, sites are also tried that would cover other people of the same number.
_THOROUGH_WORK = 5e6
_WITNESSES = 6  # otherwise, only those that cover this many of the people who depend on the facility
_TRAVEL_BITS = 44  # people times steps must fit a 64-bit sum


class _Sites(NamedTuple):
    """The rows of a `Coverage`. An element is a place at one level."""

    elements: Lists
    steps: Ints  # for each item of those
    rows: Lists  # of each element
    demand: Ints
    today: Ints  # each element's steps to an existing facility
    places: int
    small_rows: int
    shift: int  # makes demands small enough to multiply by steps
    rank: Ints  # the larger place and the earlier id come first; -1 for a must-build site
    region: Ints
    need: Ints
    cost: Ints


class _State(NamedTuple):
    nearest: Ints  # of each element, in four rows: least steps, the slot that gives them, next steps, changed
    opened: Flags
    surplus: Ints
    hits: Ints


def best_of_equals(prepared: Prepared, plans: Sequence[Plan], control: Control) -> list[Plan]:
    study, coverage = prepared.study, prepared.coverage
    if not any(plan.level1_sites or plan.level2_sites for plan in plans):
        return list(plans)
    sites = _sites(prepared)
    lists = [coverage.facilities(selection_of(study, plan)) for plan in plans]
    lists = [rows[np.argsort(sites.rank[rows])] for rows in lists]
    thorough = sum(map(len, lists)) * len(sites.steps) / 2 <= _THOROUGH_WORK

    def settle(share: list[Ints]) -> None:
        count = len(sites.rank)
        nearest, surplus = np.zeros((4, len(sites.demand)), np.int32), np.zeros(len(sites.need), np.int64)
        state = _State(nearest, np.zeros(count, bool), surplus, np.zeros(count, np.int64))
        for rows in share:
            _settle(sites, state, rows, thorough)

    before = [rows.copy() for rows in lists]
    control.map(settle, [lists[worker :: control.threads] for worker in range(control.threads)])
    at, small = np.concatenate(coverage.sites), sites.small_rows
    moved = {k: rows for k, rows in enumerate(lists) if not np.array_equal(rows, before[k])}
    counted = prepared.counted(
        [(at[columns[columns < small]], at[columns[columns >= small]]) for columns in moved.values()],
        control.map,
    )
    return list((dict(enumerate(plans)) | dict(zip(moved, counted, strict=True))).values())


def _sites(prepared: Prepared) -> _Sites:
    study, settings, coverage, _ = prepared
    table, units = hstack(coverage[1:], format="csr"), study.demand(settings.priorities).units
    at, levels = np.concatenate(coverage.sites), np.repeat([0, 1], list(map(len, coverage.sites)))
    ids = study.sites.ids[at].astype(str)
    rank = np.argsort(np.lexsort((levels, ids, -study.surroundings.place_sizes(at))))
    fixed = study.status[at, levels] == Status.MUST_BUILD
    limits = limits_left(study, settings, coverage.sites)
    by_element = table.T.tocsr()
    table = by_element.T.tocsr()  # which sorts the rows, and faster than sorting does
    return _Sites(
        lists_of(table, 0),
        table.data,
        lists_of(by_element, len(coverage.sites[0])),
        units.flatten(),
        existing_steps(study, settings).ravel().copy(),
        len(study.places),
        len(coverage.sites[0]),
        max(0, int(units.sum(axis=1).max()).bit_length() - _TRAVEL_BITS),
        np.where(fixed, -1, rank),
        np.where(fixed, -1, limits.region).astype(np.int64),
        np.append(limits.need, 0).astype(np.int64),
        limits.cost.astype(np.int64),
    )


@kernel
def _settle(sites: _Sites, state: _State, plan: Ints, thorough: bool) -> None:
    """A move spoils what is known of the elements around it, so facilities there wait for the next pass."""
    moved = True
    while moved:
        moved = False
        _survey(sites, state, plan)
        for slot in range(len(plan)):
            old = as_int(plan[slot])
            new = _best_equal(sites, state, slot, old, thorough) if sites.rank[old] >= 0 else old
            if new != old:
                plan[slot], moved = new, True
                for row, change in ((old, -1), (new, 1)):
                    state.opened[row] = change > 0
                    state.surplus[sites.region[row]] += change
                    for element in sites.elements.items[
                        sites.elements.start[row] : sites.elements.start[row + 1]
                    ]:
                        state.nearest[3, element] = 1


@helper
def _survey(sites: _Sites, state: _State, plan: Ints) -> None:
    least, owner, second, changed = state.nearest[0], state.nearest[1], state.nearest[2], state.nearest[3]
    for element in range(len(least)):
        least[element], owner[element], second[element], changed[element] = (
            sites.today[element],
            -1,
            OUT_OF_REACH,
            0,
        )
    for row in range(len(state.opened)):
        state.opened[row] = False
    for region in range(len(state.surplus)):
        state.surplus[region] = -sites.need[region]
    for slot in range(len(plan)):
        row = plan[slot]
        state.opened[row] = True
        state.surplus[sites.region[row]] += 1
        for k in range(sites.elements.start[row], sites.elements.start[row + 1]):
            element, steps = sites.elements.items[k], sites.steps[k]
            second[element] = min(second[element], max(least[element], steps))
            if steps < least[element]:
                least[element], owner[element] = steps, slot


@helper
def _best_equal(sites: _Sites, state: _State, slot: int, old: int, thorough: bool) -> int:
    level1, level2, travel = _worth(sites, state, slot, old)
    if level1 < 0:
        return old
    first, last = (0, sites.small_rows) if old < sites.small_rows else (sites.small_rows, len(sites.rank))
    witnesses = 0 if thorough else _call_witnesses(sites, state, slot, old, first, last)
    region, best = sites.region[old], old
    tied = region >= 0 and state.surplus[region] <= 0
    for row in range(first, last):
        if (witnesses and state.hits[row] < witnesses) or state.opened[row] or sites.rank[row] < 0:
            continue
        if sites.cost[row] > sites.cost[best] or (tied and sites.region[row] != region):
            continue
        one, two, far = _worth(sites, state, slot, row)
        better = (
            one + two > level1 + level2
            or sites.cost[row] < sites.cost[best]
            or far < travel
            or (far == travel and sites.rank[row] < sites.rank[best])
        )
        if one >= level1 and two >= level2 and better:
            best, level1, level2, travel = row, one, two, far
    return best


@helper
def _call_witnesses(sites: _Sites, state: _State, slot: int, row: int, first: int, last: int) -> int:
    """Count how many each row covers of a few far elements that only this slot does."""
    for other in range(first, last):
        state.hits[other] = 0
    start, size, called = (
        sites.elements.start[row],
        sites.elements.start[row + 1] - sites.elements.start[row],
        0,
    )
    for run in range(_WITNESSES):
        witness, farthest = -1, 0
        for k in range(start + size * run // _WITNESSES, start + size * (run + 1) // _WITNESSES):
            element = as_int(sites.elements.items[k])
            alone = state.nearest[1, element] == slot and state.nearest[2, element] == OUT_OF_REACH
            if alone and sites.demand[element] and sites.steps[k] > farthest:
                witness, farthest = element, sites.steps[k]
        if witness >= 0:
            called += 1
            for other in sites.rows.items[sites.rows.start[witness] : sites.rows.start[witness + 1]]:
                state.hits[other] += 1
    return called


@helper
def _worth(sites: _Sites, state: _State, slot: int, row: int) -> tuple[int, int, int]:
    """What this row, in place of the slot's, adds at each level and to all travel; -1 if not known."""
    level1 = level2 = travel = 0
    for k in range(sites.elements.start[row], sites.elements.start[row + 1]):
        element, steps = sites.elements.items[k], as_int(sites.steps[k])
        if state.nearest[3, element]:
            return -1, -1, 0
        others = state.nearest[2 if state.nearest[1, element] == slot else 0, element]
        demand = sites.demand[element]
        if others == OUT_OF_REACH:
            level1 += demand * (element < sites.places)
            level2 += demand * (element >= sites.places)
        travel += (demand >> sites.shift) * (steps if others == OUT_OF_REACH else min(0, steps - others))
    return level1, level2, travel
