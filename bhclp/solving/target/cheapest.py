"""The search for the cheapest plan, which keeps asking whether the goal can be reached for less."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from bhclp.model.arrays import Ints
from bhclp.model.frontier import Corner
from bhclp.solving.control import Control
from bhclp.solving.paper.pricing import Prices
from bhclp.solving.paper.substitution import fits_in_tables
from bhclp.solving.paper.weighted_sums import WeightedSums
from bhclp.solving.problem import Problem
from bhclp.solving.proving.exact import corner_program
from bhclp.solving.proving.scip import Run
from bhclp.solving.reductions import restrict
from bhclp.solving.search.archive import Archive
from bhclp.solving.search.pareto_search import pareto_search
from bhclp.solving.search.segments import around
from bhclp.solving.starts import in_slots, keeping_to
from bhclp.solving.target.greedy import just_reaching

_WEIGHTS = 12
_ROUNDS, _ROUNDS_BEFORE_SCIP, _ROUND_EFFORT = 10, 2, 0.1
_HARDER = 5
_CLOSE, _MOST_CUT = 0.004, 0.06  # as shares of the best cost
_SMALL, _SCIP_WORK = 50_000, 3e8  # entries; those times SCIP's iterations, which take about a second
_LOOSE, _TIGHTENINGS, _LEANING = 0.04, 4, 0.8  # a gap worth closing; the tries; how far up it each aims


class CheapestSearch:
    """Money is in units, and leaves out what the must-build facilities cost."""

    def __init__(self, problem: Problem, goal: Corner, known: Iterable[Ints], control: Control) -> None:
        self.problem, self.goal, self._control = problem.with_budget(None), goal, control
        self.best: Ints | None = None  # the columns of the cheapest plan found that reaches the goal
        self.near: list[Ints] = []  # of the last plans found around the goal, which may miss it
        self.prices = Prices(problem, [])  # at a budget that any cheaper plan keeps to
        limits = self.problem.limits
        self._step = limits.cost_step
        self.least = limits.spent(cheapest := limits.cheapest())
        self.impossible = False  # it is proven that the counts allow no plan to reach the goal
        for columns in known:
            self._offer(keeping_to(limits, columns if len(columns) else cheapest))

    @property
    def cost(self) -> float:
        return math.inf if self.best is None else self.problem.limits.spent(self.best)

    @property
    def proven(self) -> bool:
        return self.least >= self.cost

    def improve(self, seed: int, effort: float, work: float | None, method: str) -> Iterator[float]:
        """The whole search. On a small problem SCIP mostly settles it sooner than more rounds would."""
        if (entries := self.problem.table.nnz) <= _SMALL and method != "lagrangean":
            yield from (done / 4 for done in self.run(seed, effort, _ROUNDS_BEFORE_SCIP, work))
            yield from (0.25 for _ in self.prove(int(effort * _SCIP_WORK / max(entries, 10_000))))
        yield from (0.25 + 0.75 * done for done in self.run(seed + _ROUNDS, effort, _ROUNDS, work))
        if entries <= _SMALL:  # it can afford a harder try
            yield from (1.0 for _ in self.run(seed + 2 * _ROUNDS, _HARDER * effort, 1, work))
        if method == "exact":
            yield from (1.0 for _ in self.prove())
        self._tighten()

    def _tighten(self) -> None:
        """Near full coverage, only a bound at a budget well under the best cost says anything."""
        enough = self.cost
        for _ in range(_TIGHTENINGS if enough < math.inf and self.least < (1 - _LOOSE) * enough else 0):
            problem = self.problem.with_budget(int(self.least + _LEANING * (enough - self.least)))
            budget = problem.limits.budget or 0
            if budget < self.least or self._control.stopped or not fits_in_tables(problem):
                return
            self._bounded(problem, None)
            enough = enough if self.least > budget else budget

    def _bounded(self, problem: Problem, steps: int | None) -> tuple[Archive, Prices]:
        """The paper's heuristic under one budget, from the plans known."""
        starts = [*self.near, *([] if self.best is None else [self.best])]
        heuristic = WeightedSums(
            problem, [in_slots(start, problem.limits) for start in starts], self._control
        )
        for _ in heuristic.run(_WEIGHTS, thorough=False, steps=steps):
            pass
        self.learn(prices := Prices(problem, heuristic.priced), problem.limits.budget)
        return heuristic.archive, prices

    def run(
        self, seed: int, effort: float, rounds: int, work: float | None = None, steps: int | None = None
    ) -> Iterator[float]:
        """Yields the fraction done after each round.

        Budgets halve the range between the best cost and the highest budget that fell short. The last
        rounds ask for just under the best cost, and the search ends when that fails.
        """
        too_little = self.least - 1
        for turn in range(rounds):
            before, problem = self.cost, self._for_less()
            if self.proven or self.impossible or self._control.stopped or not fits_in_tables(problem):
                return
            gap = before - max(too_little, self.least - 1)
            if halving := turn < rounds - 1 and _CLOSE * before < gap < math.inf and gap > 2 * self._step:
                problem = self.problem.with_budget(int(before - min(gap / 2, _MOST_CUT * before)))
            archive, prices = self._bounded(problem, steps)
            effort_now = 0 if self.proven else effort * _ROUND_EFFORT
            for _ in pareto_search(
                problem, archive, prices, seed + turn, effort_now, self._control, work, self.goal
            ):
                pass
            self.near = [np.unique(plan[plan >= 0]) for plan in archive.plans[around(archive, self.goal)]]
            for columns in self.near:
                self._offer(columns)
            if self.cost > (budget := problem.limits.budget or 0):
                too_little = budget
            yield (turn + 1) / rounds
            if not halving and self.cost == before:
                return

    def learn(self, prices: Prices, budget: int | None) -> None:
        """A bound at one budget, with its price of money, is a bound at every lower one."""
        step = self._step
        if budget is None or budget >= self.cost - step:
            self.prices = prices
        for weight, upper, _, price in prices.priced:
            needed = weight * self.goal.level1 + (1 - weight) * self.goal.level2
            if budget is not None and price > 0:
                least = min(budget + step, budget + (needed * (1 - 1e-9) - upper) / price)
                self.least = max(self.least, math.ceil(max(0, least) / step - 1e-3) * step)

    def prove(self, most_iterations: int | None = None) -> Iterator[None]:
        """Ask SCIP for a cheaper plan until there is none. Yields after each answer."""
        while not (self.proven or self.impossible or self._control.stopped):
            problem, before = self._for_less(), self.cost
            keep = self.prices.promising(np.array([self.goal]))
            program = corner_program(restrict(problem, keep), self.goal, self.prices)
            program = program._replace(cheapest=True, most_iterations=most_iterations)
            [outcome] = self._control.results([Run(program, self._control).future])
            if outcome.plan is not None:
                self._offer(np.flatnonzero(keep)[outcome.plan])
            elif outcome.empty and self.best is None:
                self.impossible = True
            elif outcome.empty:
                self.least = int(before)
            yield
            if self.cost == before:
                return

    def _for_less(self) -> Problem:
        return self.problem if self.best is None else self.problem.with_budget(int(self.cost) - 1)

    def _offer(self, columns: Ints) -> None:
        found, limits = just_reaching(self.problem, columns, self.goal), self.problem.limits
        if found is not None and limits.spent(found) < self.cost and limits.allows(found):
            self.best = found
