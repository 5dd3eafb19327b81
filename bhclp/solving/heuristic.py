"""The paper's Lagrangean heuristic, and the Pareto local search that refines its frontier.

Work is split over a fixed number of lanes that meet after each round, whatever the number of cores.
That, and counting effort in table entries rather than seconds, makes a seed give the same frontier.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from bhclp.model.arrays import Flags, Ints
from bhclp.solving.control import Control
from bhclp.solving.paper.pricing import Priced, Prices
from bhclp.solving.paper.relaxation import ROUNDING_MARGIN, Relaxation, steps_for
from bhclp.solving.paper.substitution import WEIGHT_SCALE, empty_tables
from bhclp.solving.problem import Problem
from bhclp.solving.search.archive import Archive, Log
from bhclp.solving.search.local_search import scratch_for, search
from bhclp.solving.search.stretches import Stretch, divide

LANES = 4

_ROUNDS = 20
_ROUNDS_A_STRETCH, _WORK_A_STRETCH = 5, 1.2e7  # at least, so that setting it up pays
# By number of columns. Two cores do about 2e9 a second, so that a district keeps up with a control, a state
# takes about a second, and a country about ten.
_WORK = {0: 1.6e7, 300: 7e7, 800: 3.3e8, 1000: 4.3e8, 1250: 2.2e9, 1600: 2.4e9, 3000: 7e9}
_WORK_A_PLAN, _MOST_FOR_PLANS = 3e6, 3.3e8  # a small problem with a long frontier gets more
_TURNS_FOR_ONE, _SUBSTITUTED_FOR_ONE, _WORK_FOR_ONE, _PATIENCE = 3, 10, 1e9, 8  # with one objective


class _Lane:
    def __init__(self, problem: Problem, halt: Flags) -> None:
        self._problem, self._halt = problem, halt
        self._tables = empty_tables(problem)
        self._scratch = scratch_for(problem, np.random.SeedSequence(0))  # substitution draws nothing
        self._relaxation = Relaxation(problem.table, problem.quotas, problem.small_columns, problem.slots)

    def substitute(self, log: Log, plans: Ints, weight: float) -> None:
        share1 = min(max(round(weight * WEIGHT_SCALE), 1), WEIGHT_SCALE - 1)  # ties go to the other level
        cover, no_bounds = self._problem.cover, np.empty((0, 2))
        search(cover, self._tables, log, self._scratch, plans, share1, (0, 0), no_bounds, 0, self._halt)

    def relax(self, log: Log, weight: float, substituted: int, steps: int) -> Priced:
        """Steps 1 to 3 of the paper, for one weight, improving so many of the relaxed plans."""
        values = (log.points[: log.sizes[0]] * (weight, 1 - weight)).sum(axis=1)
        worth, base = self._problem.objective(weight)
        relaxed = self._relaxation.minimise(worth, base + worth.sum(), values.max(), steps, self._halt)
        latest = relaxed.plans[:: -max(1, steps // max(10, substituted))][:substituted]
        self.substitute(
            log, np.vstack([np.unique(np.sort(latest), axis=0), log.plans[values.argmax()]]), weight
        )
        return Priced(weight, relaxed.upper, relaxed.values)


class Heuristic:
    """Its steps yield their fraction done after each round, when `archive` and `priced` can be read."""

    def __init__(self, problem: Problem, seed: int, control: Control) -> None:
        self.problem, self._control = problem, control
        self.archive = Archive(sum(problem.slots))
        self.priced: list[Priced] = []
        gainable = [len(weights) > 0 for weights in problem.weights]
        self._only_weight = None if all(gainable) else float(gainable[0])
        self._seed = np.random.SeedSequence(seed)

    def start(self, known: list[Ints]) -> None:
        """A first rough frontier, built greedily and from any plans already known."""
        nothing = np.zeros(0, np.int64)
        known = known + [self.problem.start((nothing, nothing))] * bool(len(self.problem.quotas.need))
        plans = np.array([np.full(sum(self.problem.slots), -1), *known], np.int32)
        shares = [np.vstack([plans[:1], plans[1 + lane :: LANES]]) for lane in range(LANES)]
        logs = self._lend()
        self._control.map(_Lane.substitute, self._lanes(), logs, shares, np.linspace(0, 1, LANES))
        self.archive.merge(logs)
        self.archive.beaten = self.archive.beaten[:0]  # half-built plans would only clutter the pool

    def lagrangean(self, weights: int, thorough: bool, steps: int | None = None) -> Iterator[float]:
        """Each lane takes a run of neighbouring weights, so that its multipliers start nearly right.

        `thorough` improves every relaxed plan, or as many as the problem's size allows, and not just a few.
        """
        entries = max(1, len(self.problem.cover.elements.items))
        substituted = int(np.clip(thorough * 5e6 / entries, 3, 100))
        if self._only_weight is not None:
            yield from self._one_objective(self._only_weight, weights, steps or steps_for(entries))
            return
        runs = np.array_split(np.linspace(0, 1, weights), LANES)
        runs[0] = runs[0][::-1]  # at weight 0 the level-1 multipliers learn nothing to carry on
        lanes = self._lanes()
        for turn in range(len(runs[0])):
            if self._control.stopped:
                return
            logs = self._lend()
            due = [float(run[turn]) for run in runs if turn < len(run)]
            self.priced += self._control.map(
                _Lane.relax, lanes, logs, due, [substituted] * LANES, [steps or steps_for(entries)] * LANES
            )
            self.archive.merge(logs)
            yield len(self.priced) / weights

    def _one_objective(self, weight: float, weights: int, steps: int) -> Iterator[float]:
        """Every weight is then the same problem, so one bound gives all the others."""
        lane, found = _Lane(self.problem, self._control.halt), list[Priced]()
        while len(found) < _TURNS_FOR_ONE and not self._control.stopped:
            logs = [self.archive.lend()]
            found += self._control.map(lane.relax, logs, [weight], [_SUBSTITUTED_FOR_ONE], [steps])
            self.archive.merge(logs)
            _, upper, values = min(found, key=lambda priced: priced.upper)
            fixed = self.problem.objective(1 - weight)[1] * ROUNDING_MARGIN
            shares = [(float(own), abs(1 - weight - own)) for own in np.linspace(0, 1, weights)]
            self.priced = [
                Priced(own, share * upper + (1 - share) * fixed, share * values) for own, share in shares
            ]
            yield len(found) / _TURNS_FOR_ONE

    def pareto_search(self, effort: float, budget: float | None = None) -> Iterator[float]:
        """`budget` is the table entries to touch at effort 1, unless the problem's size is to decide."""
        rounds = math.ceil(_ROUNDS * effort) if sum(self.problem.slots) else 0
        prices, control, renewal = Prices(self.problem, self.priced), self._control, 0
        patience = last_gain = 0
        if self._only_weight is not None:  # one plan is wanted, so go on in short rounds while they pay
            whole = budget or self._budget()
            budget = min(whole, _WORK_FOR_ONE)
            rounds, patience = round(rounds * whole / budget), math.ceil(_PATIENCE * effort)
        for turn in range(rounds):
            if control.stopped or (patience and turn >= 3 * last_gain + patience):
                return
            work, before = int((budget or self._budget()) / (_ROUNDS * LANES)), self.archive.points
            if turn == renewal:
                renewal += max(_ROUNDS_A_STRETCH, round(_WORK_A_STRETCH / work))
                runs, seeds = divide(self.archive, prices, LANES), self._seed.spawn(LANES)
                stretches = control.map(partial(Stretch, self.problem, self.archive, prices), runs, seeds)
            logs = self._lend()
            control.map(Stretch.search, stretches, logs, [work] * LANES, [control.halt] * LANES)
            self.archive.merge(logs)
            last_gain = last_gain if np.array_equal(before, self.archive.points) else turn + 1
            yield (turn + 1) / rounds

    def _budget(self) -> float:
        """Table entries to touch at effort 1. Longer columns make each move dearer, and get more."""
        columns, entries = len(self.problem.sites), len(self.problem.cover.elements.items)
        by_size = float(np.interp(columns, list(_WORK), list(_WORK.values())))
        enough = by_size * max(1, entries / max(columns, 1) / 64)
        enough = max(enough, min(_MOST_FOR_PLANS, _WORK_A_PLAN * len(self.archive.plans)))
        return float(min(enough, max(_WORK.values()) * max(1, entries / 1.5e6) ** 0.4))

    def _lanes(self) -> list[_Lane]:
        return [_Lane(self.problem, self._control.halt) for _ in range(LANES)]

    def _lend(self) -> list[Log]:
        return [self.archive.lend() for _ in range(LANES)]
