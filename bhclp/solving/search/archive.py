"""The plans met so far, and which of them nothing beats.

Work is split over a fixed number of lanes that meet after each round, whatever the number of cores.
That, and counting effort in table entries rather than seconds, makes a seed give the same frontier.
"""

from typing import NamedTuple

import numpy as np

from bhclp.model.arrays import Flags, Ints
from bhclp.model.compiled import helper
from bhclp.model.frontier import MOST_DOMINATED
from bhclp.model.pareto import efficient_rows
from bhclp.solving.paper.substitution import Tables, is_allowed
from bhclp.solving.problem import Cover
from bhclp.solving.search.primitives import copy

LANES = 4
_LOG_ROOM = 4096  # new plans that one lane can record in one round


class Log(NamedTuple):
    """One lane's copy of the archive for one round. Entries are only appended."""

    plans: Ints
    points: Ints
    costs: Ints
    explored: Flags
    stairs: Ints  # three rows, for the unbeaten entries by rising level 1: level 1, level 2, entry
    sizes: Ints  # entries, stairs


class Archive:
    def __init__(self, slots: int) -> None:
        self.plans: Ints = np.empty((0, slots), np.int32)
        self.points: Ints = np.empty((0, 2), np.int64)
        self.costs: Ints = np.empty(0, np.int64)
        self.explored: Flags = np.empty(0, bool)
        self.beaten: Ints = self.plans

    def lend(self) -> Log:
        size, room = len(self.plans), len(self.plans) + _LOG_ROOM
        log = Log(
            np.empty((room, self.plans.shape[1]), np.int32),
            np.empty((room, 2), np.int64),
            np.empty(room, np.int64),
            np.zeros(room, bool),
            np.empty((3, room), np.int64),
            np.array([size, size]),
        )
        log.plans[:size], log.points[:size], log.explored[:size] = self.plans, self.points, self.explored
        log.costs[:size] = self.costs
        log.stairs[:2, :size], log.stairs[2, :size] = self.points.T, np.arange(size)
        return log

    def lend_to_lanes(self) -> list[Log]:
        return [self.lend() for _ in range(LANES)]

    def merge(self, logs: list[Log]) -> None:
        """Take back lent logs, in their order."""
        size = len(self.plans)
        explored = np.any([log.explored[:size] for log in logs], axis=0)
        plans = np.concatenate([self.plans, *(log.plans[size : log.sizes[0]] for log in logs)])
        points = np.concatenate([self.points, *(log.points[size : log.sizes[0]] for log in logs)])
        explored = np.concatenate([explored, *(log.explored[size : log.sizes[0]] for log in logs)])
        costs = np.concatenate([self.costs, *(log.costs[size : log.sizes[0]] for log in logs)])
        cheapest_first = np.argsort(costs, kind="stable")
        best = cheapest_first[efficient_rows(points[cheapest_first])]
        self.costs = costs[best]
        self.plans, self.points, self.explored = plans[best], points[best], explored[best]
        beaten = np.concatenate([self.beaten, np.delete(plans, best, axis=0)])
        self.beaten = beaten[:: 1 + len(beaten) // (MOST_DOMINATED + 1)]


@helper
def first_with(stairs: Ints, size: int, level1: int) -> int:
    """The first stair with at least this level-1 coverage."""
    low, high = 0, size
    while low < high:
        middle = (low + high) >> 1
        if stairs[0, middle] < level1:
            low = middle + 1
        else:
            high = middle
    return low


@helper
def is_new(stairs: Ints, size: int, level1: int, level2: int) -> bool:
    """Whether no entry is as good as this at both levels."""
    stair = first_with(stairs, size, level1)
    return stair == size or stairs[1, stair] < level2


@helper
def _is_better(log: Log, level1: int, level2: int, cost: int) -> bool:
    """Whether it is new, or cheaper than the entry that covers alike."""
    stair = first_with(log.stairs, log.sizes[1], level1)
    if stair == log.sizes[1] or log.stairs[1, stair] < level2:
        return True
    alike = log.stairs[0, stair] == level1 and log.stairs[1, stair] == level2
    return alike and cost < log.costs[log.stairs[2, stair]]


@helper
def keep_if_new(cover: Cover, tables: Tables, log: Log, level2: int) -> None:
    """Level 2 is given, since narrow moves do not count it."""
    if is_allowed(cover, tables) and _is_better(log, tables.covered[0], level2, tables.spent[0]):
        record(log, tables.plan, tables.covered[0], level2, tables.spent[0])


@helper
def record(log: Log, plan: Ints, level1: int, level2: int, cost: int) -> None:
    """Append a plan, and put it on the stairs in place of those that it beats."""
    entry, size = log.sizes[0], log.sizes[1]
    if entry == len(log.plans):
        return
    copy(plan, log.plans[entry])
    log.points[entry, 0], log.points[entry, 1], log.costs[entry] = level1, level2, cost
    log.sizes[0] += 1
    if not _is_better(log, level1, level2, cost):
        return
    last = first = first_with(log.stairs, size, level1 + 1)
    while first > 0 and log.stairs[1, first - 1] <= level2:
        first -= 1
    shift = first + 1 - last
    for row in range(3):
        if shift > 0:
            for stair in range(size - 1, last - 1, -1):
                log.stairs[row, stair + 1] = log.stairs[row, stair]
        elif shift < 0:
            for stair in range(last, size):
                log.stairs[row, stair + shift] = log.stairs[row, stair]
    log.stairs[0, first], log.stairs[1, first], log.stairs[2, first] = level1, level2, entry
    log.sizes[1] += shift
