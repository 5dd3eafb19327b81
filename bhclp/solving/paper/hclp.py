"""Moore and ReVelle's hierarchical covering problem: the most people with both services."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from bhclp.model.arrays import Flags, Ints
from bhclp.model.compiled import helper, kernel
from bhclp.model.evaluate import as_flags
from bhclp.model.limits import Limits
from bhclp.solving.control import Control
from bhclp.solving.paper.relaxation import Relaxation, steps_for
from bhclp.solving.paper.substitution import count_open
from bhclp.solving.prepare import Prepared, standing_cover
from bhclp.solving.problem import NO_BUDGET, Lists, lists_of
from bhclp.solving.reductions import group_alike
from bhclp.solving.starts import distinct_plans, in_slots, keeping_to

_KICKS, _KICKED_SLOTS = 8, 4


class Joint(NamedTuple):
    """Groups of places that are alike at both levels, over the columns of the bi-objective problem."""

    tables: tuple[csr_array, csr_array]  # by level, columns by groups; empty where the group has it already
    lacks: Flags  # (2, groups)
    demand: Ints
    base: int
    limits: Limits


def joint_problem(prepared: Prepared) -> Joint:
    study, settings, coverage, problem = prepared
    small, large = np.split(problem.sites, [problem.small_columns])
    rows = coverage.facilities((small, large))
    tables = as_flags(coverage.level1[rows]), as_flags(coverage.level2[rows])
    lacks = ~standing_cover(study, settings, coverage)
    within_reach = np.array([np.bincount(table.indices, minlength=table.shape[1]) > 0 for table in tables])
    winnable = lacks.any(axis=0) & (within_reach | ~lacks).all(axis=0)
    members, demand = group_alike(vstack([*tables, csr_array(lacks)], "csr"), study.places.units * winnable)
    base, lacks = int(study.places.units[~lacks.any(axis=0)].sum()), lacks[:, members]
    needed = tables[0][:, members], tables[1][:, members]
    for table, lacking in zip(needed, lacks, strict=True):
        table.data = lacking[table.indices]
        table.eliminate_zeros()
    return Joint(needed, lacks, demand, base, problem.limits)


def lagrangean_hclp(joint: Joint, start: Ints, control: Control) -> tuple[Ints, int]:
    """The best plan from `start` and from the relaxed plans by vertex substitution, and an upper bound."""
    groups, (level1, level2) = len(joint.demand), joint.tables
    table = hstack(joint.tables, format="csr")
    rows_of = lists_of(table, 0)
    givers = hstack([level1, level2, level1.multiply(level2)], format="csr")
    wants = np.concatenate(
        [joint.lacks[0] & ~joint.lacks[1], joint.lacks[1] & ~joint.lacks[0], joint.lacks.all(0)]
    )
    first_gain = givers @ (np.tile(joint.demand, 3) * wants)
    columns_of = lists_of(givers.T.tocsr(), 0)

    limits = joint.limits
    region, cost = np.append(limits.region, -1).astype(np.int64), np.append(limits.cost, 0).astype(np.int64)

    def substitute(plan: Ints) -> tuple[int, Ints]:
        columns = keeping_to(limits, plan)
        plan, spare = in_slots(columns, limits), NO_BUDGET if limits.budget is None else limits.budget
        state = rows_of, columns_of, joint.demand, (~joint.lacks).ravel().astype(np.int32), first_gain.copy()
        quotas = region, np.zeros(len(region), np.int64), np.append(-limits.need, limits.need.sum())
        shape = limits.small_columns, limits.slots[0], spare - limits.spent(columns)
        return joint.base + _substitute(state, quotas, cost, *shape, plan, control.halt), plan

    found = [substitute(start)]
    steps = steps_for(len(rows_of.items))
    relaxation = Relaxation(table, limits, pairs=groups)
    worth = (joint.lacks * joint.demand).ravel() * 1.0
    relaxed = relaxation.minimise(worth, joint.base + joint.demand.sum(), found[0][0], steps, control.halt)
    starts = int(np.clip(1e8 / max(len(rows_of.items), 1), 2, 24))
    found += control.map(substitute, distinct_plans(relaxed.plans[::-5][:starts], limits))
    rng = np.random.default_rng(0)
    for _ in range(starts // 4):  # kick the best plan, with a few columns of relaxed plans
        best = max(found, key=lambda result: result[0])[1]
        donors = relaxed.plans[rng.integers(len(relaxed.plans), size=_KICKS)]
        kicked = np.where(rng.random(donors.shape) * len(best) < _KICKED_SLOTS, donors, best)
        found += control.map(substitute, kicked)
    return max(found, key=lambda result: result[0])[1], int(relaxed.upper)


State = tuple[Lists, Lists, Ints, Ints, Ints]


@kernel
def _substitute(
    state: State,
    quotas: tuple[Ints, Ints, Ints],
    cost: Ints,
    small_columns: int,
    small_slots: int,
    spare: int,
    plan: Ints,
    halt: Flags,
) -> int:
    """Close each slot in turn and open the affordable column that gains most, until nothing changes."""
    gain, covered = state[4], 0
    region, opened, surplus = quotas
    for column in plan:
        covered += _switch(state, column, 1)
        count_open(region, opened, surplus, -1, column)
    improved = True
    while improved and not halt[0]:
        improved = False
        for slot in range(len(plan) - 1, -1, -1):
            best = plan[slot]
            spare += cost[best]
            covered += _switch(state, best, -1)
            count_open(region, opened, surplus, best, -1)
            anywhere = surplus[-1] == 0
            first, last = (0, small_columns) if slot < small_slots else (small_columns, len(gain))
            for column in range(first, last):
                better = gain[column] > (gain[best] if best >= 0 else 0) and cost[column] <= spare
                if better and (anywhere or region[column] == region[best]):
                    best, improved = column, True
            plan[slot], spare = best, spare - cost[best]
            covered += _switch(state, best, 1)
            count_open(region, opened, surplus, -1, best)
    return covered


@helper
def _switch(state: State, column: int, change: int) -> int:
    """Open or close a column, and return the change in demand with both services.

    A group adds to the gain of the columns that would give it all it lacks: those in its level-1 list, its
    level-2 list, or its list of columns that give both.
    """
    if column < 0:
        return 0
    rows_of, columns_of, demand, providers, gain = state
    groups, total = len(demand), 0
    for item in rows_of.items[rows_of.start[column] : rows_of.start[column + 1]]:
        row = item
        providers[row] += change
        if providers[row] != (change > 0):
            continue
        group, partner = (row, row + groups) if row < groups else (row - groups, row - groups)
        step, satisfied = change * demand[group], row
        if providers[partner]:
            total += step
        else:
            satisfied = 2 * groups + group
            for other in columns_of.items[columns_of.start[partner] : columns_of.start[partner + 1]]:
                gain[other] += step
        for other in columns_of.items[columns_of.start[satisfied] : columns_of.start[satisfied + 1]]:
            gain[other] -= step
    return total
