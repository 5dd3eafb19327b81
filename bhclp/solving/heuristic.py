"""The paper's Lagrangean heuristic, and the Pareto local search that refines its frontier.

Work is split over a fixed number of lanes that meet after each round, whatever the number of cores.
That, and counting effort in table entries rather than seconds, makes a seed give the same frontier.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.solving.archive import Archive, Log
from bhclp.solving.control import Control
from bhclp.solving.local_search import scratch_for, search
from bhclp.solving.problem import Problem
from bhclp.solving.relaxation import Relaxation, steps_for
from bhclp.solving.swaps import WEIGHT_SCALE, empty_tables

LANES = 4

_ROUNDS = 20
# By number of columns. Two cores do about 2e9 a second, so that a district keeps up with a control, a state
# takes about a second, and a country about ten.
_WORK = {0: 2e7, 300: 9e7, 800: 4e8, 1000: 5e8, 1250: 2.4e9, 1600: 2.7e9, 3000: 1.4e10}


class Priced(NamedTuple):
    """One weight's Lagrangean bound, in units, and the column values behind it."""

    weight: float
    upper: float
    values: Floats

    def slack(self, level1: float, level2: float) -> float:
        """How far below the bound a point lies."""
        return self.upper - self.weight * level1 - (1 - self.weight) * level2


class _Lane:
    def __init__(self, problem: Problem, seed: np.random.SeedSequence, halt: Flags) -> None:
        self._problem, self._halt = problem, halt
        self._tables = empty_tables(problem)
        self._allowed = 0
        self._scratch = scratch_for(problem, seed)
        cover = problem.cover
        self._relaxation = Relaxation(cover.elements, len(cover.weight), cover.small_columns, problem.slots)

    def substitute(self, log: Log, plans: Ints, weight: float) -> None:
        share1 = min(max(round(weight * WEIGHT_SCALE), 1), WEIGHT_SCALE - 1)  # ties go to the other level
        search(self._problem.cover, self._tables, log, self._scratch, plans, share1, (0, 0), 0, self._halt)
        self._allowed = int(self._tables.work[0])

    def relax(self, log: Log, weight: float, substituted: int) -> Priced:
        """Steps 1 to 3 of the paper, for one weight, improving so many of the relaxed plans."""
        values = log.points[: log.sizes[0]] @ (weight, 1 - weight)
        steps = steps_for(len(self._problem.cover.elements.items))
        worth, base = self._problem.objective(weight)
        relaxed = self._relaxation.minimise(worth, base + worth.sum(), values.max(), steps, self._halt)
        latest = relaxed.plans[:: -max(1, steps // max(10, substituted))][:substituted]
        self.substitute(
            log, np.vstack([np.unique(np.sort(latest), axis=0), log.plans[values.argmax()]]), weight
        )
        return Priced(weight, relaxed.upper, relaxed.values)

    def refine(self, log: Log, stretch: tuple[int, int], work: int, prices: list[Priced]) -> None:
        """Kicks favour the columns that the relaxation values most near some plan of the stretch."""
        points = log.points[: log.sizes[0]]
        first, last = np.searchsorted(points[:, 0], stretch)
        point = points[min(first + self._allowed % max(1, last - first), len(points) - 1)]
        values = min(prices, key=lambda priced: priced.slack(*point)).values
        self._scratch.ranked[:] = np.lexsort((-values, np.arange(len(values)) >= self._problem.small_columns))
        self._allowed += work  # what one round overruns, the next gives back
        search(
            self._problem.cover,
            self._tables,
            log,
            self._scratch,
            log.plans[:0],
            0,
            stretch,
            self._allowed,
            self._halt,
        )


class Heuristic:
    """Its steps yield their fraction done after each round, when `archive` and `prices` can be read."""

    def __init__(self, problem: Problem, seed: int, control: Control) -> None:
        self.problem, self._control = problem, control
        self.archive = Archive(sum(problem.slots))
        self.prices: list[Priced] = []
        self._lanes = [_Lane(problem, own, control.halt) for own in np.random.SeedSequence(seed).spawn(LANES)]

    def start(self, known: list[Ints]) -> None:
        """A first rough frontier, built greedily and from any plans already known."""
        plans = np.array([np.full(sum(self.problem.slots), -1), *known], np.int32)
        shares = [np.vstack([plans[:1], plans[1 + lane :: LANES]]) for lane in range(LANES)]
        logs = self._lend()
        self._control.map(_Lane.substitute, self._lanes, logs, shares, np.linspace(0, 1, LANES))
        self.archive.merge(logs)
        self.archive.beaten = self.archive.beaten[:0]  # half-built plans would only clutter the pool

    def lagrangean(self, weights: int, thorough: bool) -> Iterator[float]:
        """Each lane takes a run of neighbouring weights, so that its multipliers start nearly right.

        `thorough` improves every relaxed plan, or as many as the problem's size allows, and not just a few.
        """
        entries = max(1, len(self.problem.cover.elements.items))
        substituted = int(np.clip(thorough * 5e6 / entries, 3, 100))
        runs = np.array_split(np.linspace(0, 1, weights), LANES)
        runs[0] = runs[0][::-1]  # at weight 0 the level-1 multipliers learn nothing to carry on
        for turn in range(len(runs[0])):
            if self._control.stopped:
                return
            logs = self._lend()
            due = [float(run[turn]) for run in runs if turn < len(run)]
            self.prices += self._control.map(_Lane.relax, self._lanes, logs, due, [substituted] * LANES)
            self.archive.merge(logs)
            yield len(self.prices) / weights

    def pareto_search(self, effort: float) -> Iterator[float]:
        work = int(self._budget() / (_ROUNDS * LANES))
        rounds = math.ceil(_ROUNDS * effort) if sum(self.problem.slots) else 0
        for turn in range(rounds):
            if self._control.stopped:
                return
            level1 = self.archive.points[:, 0]
            edges = [0, *level1[len(level1) * np.arange(1, LANES) // LANES].tolist(), 2**62]
            logs = self._lend()
            self._control.map(
                _Lane.refine, self._lanes, logs, pairwise(edges), [work] * LANES, [self.prices] * LANES
            )
            self.archive.merge(logs)
            yield (turn + 1) / rounds

    def _budget(self) -> float:
        """Table entries to touch at effort 1. Longer columns make each move dearer, and get more."""
        columns, entries = len(self.problem.sites), len(self.problem.cover.elements.items)
        enough = np.interp(columns, list(_WORK), list(_WORK.values())) * max(
            1, entries / max(columns, 1) / 64
        )
        return float(min(enough, max(_WORK.values()) * max(1, entries / 1.5e6) ** 0.4))

    def _lend(self) -> list[Log]:
        return [self.archive.lend() for _ in self._lanes]
