"""The paper's heuristic, step by step.

1. Weigh the two levels against each other, for each of 41 weights: `WeightedSums.run`.
2. Bound that sum by Lagrangean relaxation (relaxation.py), and improve the relaxed plans by vertex
   substitution (substitution.py): `_Worker.relax`.
3. Keep every plan met on the way (search/archive.py).
4. Score the plans by GEM (analysis/gem.py).
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from bhclp.model.arrays import Flags, Ints
from bhclp.solving.control import Control
from bhclp.solving.paper.pricing import Priced
from bhclp.solving.paper.relaxation import ROUNDING_MARGIN, Relaxation, steps_for
from bhclp.solving.paper.substitution import empty_tables, share_of
from bhclp.solving.problem import Problem
from bhclp.solving.search.archive import WORKERS, Archive, LocalArchive
from bhclp.solving.search.local_search import NO_BOUNDS, NO_VALUES, search
from bhclp.solving.search.scratch import scratch_for
from bhclp.solving.starts import distinct_plans, in_slots

_SURE = (0, 0.3, 0.6)  # shares of the relaxed plans that a column must be in
_TURNS_FOR_ONE, _SUBSTITUTED_FOR_ONE = 3, 10  # where only one level can gain


class _Worker:
    def __init__(self, problem: Problem, halt: Flags) -> None:
        self._problem, self._halt = problem, halt
        self._tables = empty_tables(problem)
        self._scratch = scratch_for(problem, np.random.SeedSequence(0))  # substitution draws nothing
        self._relaxation = Relaxation(problem.table, problem.limits)

    def substitute(self, local: LocalArchive, plans: Ints, weight: float) -> None:
        memory = self._problem.cover, self._tables, local, self._scratch
        search(*memory, plans, plans[:0], NO_VALUES, share_of(weight), (0, 0), NO_BOUNDS, 0, self._halt)

    def relax(self, local: LocalArchive, weight: float, substituted: int, steps: int) -> Priced:
        """Steps 1 to 3 of the paper, for one weight, improving so many of the relaxed plans."""
        values = (local.points[: local.sizes[0]] * (weight, 1 - weight)).sum(axis=1)
        worth, base = self._problem.objective(weight)
        relaxed = self._relaxation.minimise(worth, base + worth.sum(), values.max(), steps, self._halt)
        latest = relaxed.plans[:: -max(1, steps // max(10, substituted))][:substituted]
        starts = [
            distinct_plans(latest, self._problem.limits),
            self._rounded(relaxed.plans),
            local.plans[values.argmax()],
        ]
        self.substitute(local, np.vstack(starts), weight)
        return Priced(weight, relaxed.upper, relaxed.values, relaxed.price)

    def _rounded(self, plans: Ints) -> Ints:
        """Averaged over the later steps, relaxed plans approach the linear optimum, which is nearly whole.

        So its commonest columns make a good start, and those that it is sure of leave room for a greedy rest.
        """
        later = plans[len(plans) // 3 :]
        share = np.bincount(later[later >= 0]) / len(later)
        ranked = np.argsort(-share, kind="stable")
        return np.array([in_slots(ranked[share[ranked] > least], self._problem.limits) for least in _SURE])


class WeightedSums:
    """Begins with a rough frontier in `archive`, built greedily and from any plans already known."""

    def __init__(self, problem: Problem, known: list[Ints], control: Control) -> None:
        self.problem, self._control = problem, control
        self.archive = Archive(sum(problem.slots))
        self.priced: list[Priced] = []
        self._workers = [_Worker(problem, control.halt) for _ in range(WORKERS)]
        nothing = np.zeros(0, np.int64)
        known = known + [self.problem.start((nothing, nothing))] * bool(len(self.problem.limits.need))
        plans = np.array([np.full(sum(self.problem.slots), -1), *known], np.int32)
        shares = [np.vstack([plans[:1], plans[1 + worker :: WORKERS]]) for worker in range(WORKERS)]
        local_archives = self.archive.lend_to_workers()
        self._control.map(
            _Worker.substitute, self._workers, local_archives, shares, np.linspace(0, 1, WORKERS)
        )
        self.archive.merge(local_archives)
        self.archive.beaten = self.archive.beaten[:0]  # half-built plans would only clutter the pool

    def run(self, weights: int, thorough: bool, steps: int | None = None) -> Iterator[float]:
        """Yields the fraction done after each round, when `archive` and `priced` can be read.

        Each worker takes a run of neighbouring weights, so that its multipliers start nearly right.
        `thorough` improves every relaxed plan, or as many as the problem's size allows, and not just a few.
        """
        entries = max(1, len(self.problem.cover.elements.items))
        substituted = int(np.clip(thorough * 5e6 / entries, 3, 100))
        if self.problem.only_weight is not None:
            yield from self._one_objective(self.problem.only_weight, weights, steps or steps_for(entries))
        else:
            yield from self._two_objectives(weights, substituted, steps or steps_for(entries))
        self._workers = []  # their tables are large, and the search that follows has its own

    def _two_objectives(self, weights: int, substituted: int, steps: int) -> Iterator[float]:
        runs = np.array_split(np.linspace(0, 1, weights), WORKERS)
        runs[0] = runs[0][::-1]  # at weight 0 the level-1 multipliers learn nothing to carry on
        for turn in range(len(runs[0])):
            if self._control.stopped:
                return
            local_archives = self.archive.lend_to_workers()
            due = [float(run[turn]) for run in runs if turn < len(run)]
            relax = partial(_Worker.relax, substituted=substituted, steps=steps)
            self.priced += self._control.map(relax, self._workers, local_archives, due)
            self.archive.merge(local_archives)
            yield len(self.priced) / weights

    def _one_objective(self, weight: float, weights: int, steps: int) -> Iterator[float]:
        """Every weight is then the same problem, so one bound gives all the others."""
        worker, found = self._workers[0], list[Priced]()
        while len(found) < _TURNS_FOR_ONE and not self._control.stopped:
            local_archives = [self.archive.lend()]
            found += self._control.map(
                worker.relax, local_archives, [weight], [_SUBSTITUTED_FOR_ONE], [steps]
            )
            self.archive.merge(local_archives)
            _, upper, values, price = min(found, key=lambda priced: priced.upper)
            fixed = self.problem.objective(1 - weight)[1] * ROUNDING_MARGIN
            shares = [(float(other), abs(1 - weight - other)) for other in np.linspace(0, 1, weights)]
            self.priced = [
                Priced(other, share * upper + (1 - share) * fixed, share * values, share * price)
                for other, share in shares
            ]
            yield len(found) / _TURNS_FOR_ONE
