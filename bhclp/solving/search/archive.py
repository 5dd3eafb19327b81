"""The plans met so far, and which of them nothing beats.

Work is split over a fixed number of workers that meet after each round, whatever the number of cores.
That, and counting effort in table entries rather than seconds, makes a seed give the same frontier.
"""

from typing import NamedTuple

import numpy as np

from bhclp.model.arrays import Flags, Ints
from bhclp.model.compiled import helper
from bhclp.model.frontier import MOST_DOMINATED
from bhclp.model.pareto import efficient_rows
from bhclp.solving.paper.substitution import SwapTables, is_allowed
from bhclp.solving.problem import Cover
from bhclp.solving.search.primitives import copy

WORKERS = 4
_NEW_PLANS = 4096  # new plans that one worker can record in one round


class LocalArchive(NamedTuple):
    """One worker's copy of the archive for one round. Entries are only appended."""

    plans: Ints
    points: Ints
    costs: Ints
    explored: Flags
    front: Ints  # three rows, for the unbeaten entries by rising level 1: level 1, level 2, entry
    sizes: Ints  # entries, front


class Archive:
    def __init__(self, slots: int) -> None:
        self.plans: Ints = np.empty((0, slots), np.int32)
        self.points: Ints = np.empty((0, 2), np.int64)
        self.costs: Ints = np.empty(0, np.int64)
        self.explored: Flags = np.empty(0, bool)
        self.beaten: Ints = self.plans

    def lend(self) -> LocalArchive:
        size, buffer_size = len(self.plans), len(self.plans) + _NEW_PLANS
        local = LocalArchive(
            np.empty((buffer_size, self.plans.shape[1]), np.int32),
            np.empty((buffer_size, 2), np.int64),
            np.empty(buffer_size, np.int64),
            np.zeros(buffer_size, bool),
            np.empty((3, buffer_size), np.int64),
            np.array([size, size]),
        )
        local.plans[:size], local.points[:size], local.explored[:size] = (
            self.plans,
            self.points,
            self.explored,
        )
        local.costs[:size] = self.costs
        local.front[:2, :size], local.front[2, :size] = self.points.T, np.arange(size)
        return local

    def lend_to_workers(self) -> list[LocalArchive]:
        return [self.lend() for _ in range(WORKERS)]

    def merge(self, local_archives: list[LocalArchive]) -> None:
        """Take back lent logs, in their order."""
        size = len(self.plans)
        explored = np.any([local.explored[:size] for local in local_archives], axis=0)
        plans = np.concatenate(
            [self.plans, *(local.plans[size : local.sizes[0]] for local in local_archives)]
        )
        points = np.concatenate(
            [self.points, *(local.points[size : local.sizes[0]] for local in local_archives)]
        )
        explored = np.concatenate(
            [explored, *(local.explored[size : local.sizes[0]] for local in local_archives)]
        )
        costs = np.concatenate(
            [self.costs, *(local.costs[size : local.sizes[0]] for local in local_archives)]
        )
        cheapest_first = np.argsort(costs, kind="stable")
        best = cheapest_first[efficient_rows(points[cheapest_first])]
        self.costs = costs[best]
        self.plans, self.points, self.explored = plans[best], points[best], explored[best]
        beaten = np.concatenate([self.beaten, np.delete(plans, best, axis=0)])
        self.beaten = beaten[:: 1 + len(beaten) // (MOST_DOMINATED + 1)]


@helper
def first_with(front: Ints, size: int, level1: int) -> int:
    """The first position with at least this level-1 coverage."""
    low, high = 0, size
    while low < high:
        middle = (low + high) >> 1
        if front[0, middle] < level1:
            low = middle + 1
        else:
            high = middle
    return low


@helper
def is_new(front: Ints, size: int, level1: int, level2: int) -> bool:
    """Whether no entry is as good as this at both levels."""
    position = first_with(front, size, level1)
    return position == size or front[1, position] < level2


@helper
def _is_better(local: LocalArchive, level1: int, level2: int, cost: int) -> bool:
    """Whether it is new, or cheaper than the entry that covers alike."""
    position = first_with(local.front, local.sizes[1], level1)
    if position == local.sizes[1] or local.front[1, position] < level2:
        return True
    alike = local.front[0, position] == level1 and local.front[1, position] == level2
    return alike and cost < local.costs[local.front[2, position]]


@helper
def keep_if_new(cover: Cover, tables: SwapTables, local: LocalArchive, level2: int) -> None:
    """Level 2 is given, since narrow moves do not count it."""
    if is_allowed(cover, tables) and _is_better(local, tables.covered[0], level2, tables.spent[0]):
        record(local, tables.plan, tables.covered[0], level2, tables.spent[0])


@helper
def record(local: LocalArchive, plan: Ints, level1: int, level2: int, cost: int) -> None:
    """Append a plan, and put it on the front in place of those that it beats."""
    entry, size = local.sizes[0], local.sizes[1]
    if entry == len(local.plans):
        return
    copy(plan, local.plans[entry])
    local.points[entry, 0], local.points[entry, 1], local.costs[entry] = level1, level2, cost
    local.sizes[0] += 1
    if not _is_better(local, level1, level2, cost):
        return
    last = first = first_with(local.front, size, level1 + 1)
    while first > 0 and local.front[1, first - 1] <= level2:
        first -= 1
    shift = first + 1 - last
    for row in range(3):
        if shift > 0:
            for position in range(size - 1, last - 1, -1):
                local.front[row, position + 1] = local.front[row, position]
        elif shift < 0:
            for position in range(last, size):
                local.front[row, position + shift] = local.front[row, position]
    local.front[0, first], local.front[1, first], local.front[2, first] = level1, level2, entry
    local.sizes[1] += shift
