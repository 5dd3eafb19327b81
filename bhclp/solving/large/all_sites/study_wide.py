"""What a large solve asks of all its sites: bounds, the sites that those prize, and swaps."""

import math
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property

import numpy as np

from bhclp.language import tr
from bhclp.model.arrays import Floats, Ints
from bhclp.model.coverage import Selection
from bhclp.model.frontier import Bound, Corner, Frontier
from bhclp.model.limits import NO_SITES, must_build
from bhclp.model.settings import Settings
from bhclp.solving.control import Control
from bhclp.solving.large.all_sites.bounds import Pricing, price_all_sites
from bhclp.solving.large.all_sites.clusters import Clusters
from bhclp.solving.large.all_sites.site_tree import SiteTree
from bhclp.solving.large.all_sites.swaps import covered, improved
from bhclp.solving.large.rounds import Rounds
from bhclp.solving.prepare import limits_left

_WEIGHTS, _CHOICES, _EVEN_SPREAD = 4, np.arange(1, 50) / 50, 0.005
_AROUND_A_GOAL = np.array([-0.09, -0.03, 0.03, 0.09])
_SUPPORTED = np.linspace(0, 1, 7)
# Work for the bounds. Searches of roads and terrain take longer than discs, and less memory for their time.
_WORK, _WORK_A_FACILITY, _MOST_WORK = 6e8, 4e7, 4e9
_BY_SEARCH, _MOST_BY_SEARCH = 2, 2e10
_MOST_EFFORT = 2
_IN_CACHE = 1.5e6  # elements, beyond which each step of a swap waits longer for memory
_SWAPPING, _SWAPPING_A_PLAN = 2e9, 6e7  # work at the usual effort


class AllSites:
    """The bounds are worked out in the background, since the rounds leave cores idle."""

    def __init__(self, rounds: Rounds, control: Control, effort: float) -> None:
        self._rounds, self._control, self._effort = rounds, control, effort
        self._pricings: list[Pricing] = []
        self._budget, self._fraction = rounds.limits.budget, 0.0
        self._pricing: Future[None] | None = None

    @cached_property
    def _tree(self) -> SiteTree:
        return SiteTree(self._rounds)

    @property
    def _work(self) -> float:
        work = _WORK + _WORK_A_FACILITY * sum(self._rounds.counts)
        straight = self._rounds.study.travel is None
        work = min(work, _MOST_WORK) if straight else min(_BY_SEARCH * work, _MOST_BY_SEARCH)
        return work * min(max(1, self._effort), _MOST_EFFORT)

    def start_pricing_along(self, points: Ints) -> None:
        """At weights that suit plans which add so many units."""
        self._start(_weights_for(points.astype(float)))

    def start_pricing_near(self, weight: float, budget: int) -> None:
        """For a goal, at about the weight and the budget at which it comes within the bounds."""
        self._budget = budget
        self._start(np.unique((weight + _AROUND_A_GOAL).clip(0, 1)).tolist())

    def _start(self, weights: list[float]) -> None:
        if not self._control.stopped:
            background = ThreadPoolExecutor(1)
            self._pricing = background.submit(self._price, weights)
            self._control.on_halt(self._pricing, lambda: None)  # so that the run outlasts it
            background.shutdown(wait=False)

    def _price(self, weights: list[float]) -> None:
        tree, clusters = self._tree, Clusters(self._tree, self._rounds)
        gainable = len(tree.places[0]) > 0, len(tree.places[1]) > 0 and tree.limits.slots[1] > 0
        pricings = [
            Pricing(weight, clusters) for weight in (weights if all(gainable) else [float(gainable[0])])
        ]
        for fraction in price_all_sites(tree, clusters, pricings, self._budget, self._work, self._control):
            self._pricings, self._fraction = pricings, fraction

    def prized(self) -> Selection:
        """The sites that the relaxation opens, once it has ended."""
        while self._pricing is not None and not self._control.finished([self._pricing]):
            self._control.report(tr("Putting a price on every site"), self._fraction)
        if self._pricing is None or self._pricing.result() or not self._pricings:
            return NO_SITES
        return self._tree.selection(np.unique(np.concatenate([pricing.prized for pricing in self._pricings])))

    def bounded(self, frontier: Frontier) -> Frontier:
        """With what the prices prove. A bound at one budget, with its price of money, gives one at any."""
        self.prized()
        if not self._pricings:
            return frontier
        (base1, base2), demand = self._rounds.base.tolist(), frontier.demand
        budget, bounds = self._budget_under(frontier.terms), []
        for pricing in self._pricings:
            upper = pricing.upper + pricing.weight * base1 + (1 - pricing.weight) * base2
            more = (
                0
                if budget is None or self._budget is None
                else pricing.price_of_money * (budget - self._budget)
            )
            bounds.append(Bound(*demand.bound(pricing.weight, upper + more + 1e-12 * (upper + abs(more)))))
        if frontier.goal is not None:
            frontier = replace(frontier, least_cost=self._least_cost(frontier.goal))
            if frontier.cheapest is None:
                return frontier
        of_people = [] if demand.is_weighted else [bound.upper for bound in bounds]
        both = frontier.hclp_upper and min([frontier.hclp_upper, *of_people])
        return replace(frontier, bounds=tuple(bounds), hclp_upper=both)

    def _least_cost(self, goal: Corner) -> float:
        rounds, least = self._rounds, self._tree.limits.spent(self._tree.limits.cheapest())
        assert rounds.settings.costs is not None and self._budget is not None
        (short1, short2), step = (goal - rounds.base).tolist(), rounds.limits.cost_step
        for pricing in self._pricings:
            if pricing.price_of_money > 0:
                needed = pricing.weight * short1 + (1 - pricing.weight) * short2
                money = self._budget + (needed - 1e-9 * abs(needed) - pricing.upper) / pricing.price_of_money
                least = max(least, math.ceil(money / step - 1e-3) * step)
        costs = rounds.study.site_costs(rounds.settings.costs)
        return costs.to_money(least + costs.of(must_build(rounds.study)).sum())

    def _budget_under(self, terms: Settings) -> int | None:
        return limits_left(self._rounds.study, terms, NO_SITES).budget

    def supported(self, plans: Sequence[Selection], budget: int | None) -> list[Selection]:
        """For each of some weights, the best of these plans after the swaps that pay at that weight."""
        if self._control.stopped:
            return []
        lone = self._tree.lone(plans)
        level1, level2 = np.array([covered(self._tree, plan) for plan in lone]).T
        best = [lone[(weight * level1 + (1 - weight) * level2).argmax()] for weight in _SUPPORTED]
        return self._improved(best, _SUPPORTED.tolist(), budget)

    def finished(self, plans: Sequence[Selection], terms: Settings) -> list[Selection]:
        """Those that swaps improve without a loss at either level, as improved."""
        if self._control.stopped:
            return []
        return self._improved(self._tree.lone(plans), [None] * len(plans), self._budget_under(terms))

    def _improved(
        self, plans: list[Ints], weights: Sequence[float | None], budget: int | None
    ) -> list[Selection]:
        tree, fixed = self._tree, must_build(self._rounds.study)
        work = (_SWAPPING + _SWAPPING_A_PLAN * len(plans)) * max(1, self._effort)
        work /= max(1, len(tree.units_before) / _IN_CACHE) ** 0.5
        after = improved(tree, plans, weights, budget, work, self._control)
        changed = [tree.selection(new) for old, new in zip(plans, after, strict=True) if new is not old]
        return [(np.append(small, fixed[0]), np.append(large, fixed[1])) for small, large in changed]


def _weights_for(points: Floats) -> list[float]:
    """A few whose lines would lie close along these plans, were the bounds exact; else evenly spread ones."""
    along = np.abs(np.diff(points / (1 + points.max(axis=0)), axis=0, prepend=0)).max(axis=1).cumsum()
    level1, level2 = (np.interp(np.linspace(along[0], along[-1]), along, axis)[:, None] for axis in points.T)
    values = 1 + level1 * _CHOICES + level2 * (1 - _CHOICES)
    gaps = values.max(axis=0) / values - 1
    gaps = np.vstack([gaps / len(gaps), _EVEN_SPREAD * np.abs(_CHOICES[:, None] - _CHOICES) / len(_CHOICES)])
    chosen = np.linspace(0, len(_CHOICES) - 1, 2 * _WEIGHTS + 1)[1::2].astype(int)
    for turn in range(3 * _WEIGHTS):
        others = gaps[:, np.delete(chosen, turn % _WEIGHTS)].min(axis=1, keepdims=True)
        chosen[turn % _WEIGHTS] = np.minimum(gaps, others).sum(axis=0).argmin()
    return sorted(set(_CHOICES[chosen].tolist()))
