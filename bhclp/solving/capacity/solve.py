"""The steps of a solve within capacity."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from bhclp.language import tr, tr_later
from bhclp.model.coverage import Selection, estimate_pairs
from bhclp.model.errors import InputError
from bhclp.model.evaluate import evaluate_all, units_of
from bhclp.model.frontier import Bound, Corner, Frontier
from bhclp.model.limits import limits_on, must_build
from bhclp.model.pareto import distinct_rows
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.model.target import goal_of
from bhclp.model.travel import Matrix
from bhclp.solving.capacity import search as searching
from bhclp.solving.capacity.bounds import CapacityRelaxation, Offers, beyond_all_capacity, by_capacity_alone
from bhclp.solving.capacity.problem import CapacitatedProblem, allowed_sites, formulate, waiting_in
from bhclp.solving.capacity.rounds import Thinning
from bhclp.solving.control import Control
from bhclp.solving.direct import SearchOptions
from bhclp.solving.large.coarse_to_fine import candidates_in, joined
from bhclp.solving.prepare import Cancelled, bare_plan, unless_cancelled
from bhclp.solving.proving.single import both_then_each

_STAGE = tr_later("Planning within capacity")
_WORK, _BOUNDS_WORK = 2e9, 1.5e8  # in edges visited
_MOST_PAIRS, _MOST_LAST_PAIRS = 3e6, 15e6
_ROUNDS = (1, 8000, 1.0), (3, 20_000, 0.7)  # halvings of the blocks of sites, places sampled, and work
_MOST_PLANS, _MOST_LARGE_PLANS, _CARRIED, _PREVIEWED = 300, 24, 12, 5
_WEIGHTS = 0.5, 0.35, 0.2, 0.0, 0.65, 0.8, 1.0


def solve_within_capacity(
    study: Study,
    settings: Settings,
    control: Control,
    known: Sequence[Plan],
    how: SearchOptions,
    solve_by_reach: Callable[[Settings], Frontier],
) -> Frontier:
    """The plans that go by reach alone are starts and rivals, and their bounds hold here too."""
    run = _Run(study, settings, control, how, known)
    by_reach = None
    with suppress(Cancelled):
        if run.thinning is not None:
            sites = run.thinning.everywhere()
            run.search(sites, run.thinning.sample(sites, 3000), 0.2)
            if run.goal is None and len(run.plans) == 1 and (first := run.finished(None)).exact:
                return first  # every new unit is full
        if not control.stopped:
            with control.holding_back_frontiers():
                by_reach = solve_by_reach(replace(settings, capacities=None, within_capacity=False))
            run.rivals[:0] = [units_of(study, plan) for plan in by_reach]
        if run.thinning is None:
            run.search(run.allowed, run.waiting.people, 1)
        elif not control.stopped:
            run.narrow_down(run.thinning)
    return run.finished(by_reach)


def with_most_with_both(frontier: Frontier) -> Frontier:
    """The best of the plans met. No more can have both services than can have either."""
    best = max([*frontier.plans, *frontier.dominated], key=both_then_each)
    uppers = [bound.upper for bound in frontier.bounds if bound.weight in (0, 1)]
    return replace(frontier, hclp=best, hclp_upper=min([frontier.study.places.total, *uppers]))


class _Run:
    def __init__(
        self, study: Study, settings: Settings, control: Control, how: SearchOptions, known: Sequence[Plan]
    ) -> None:
        self.study, self.settings, self.control, self.how = study, settings, control, how
        self.waiting, self.allowed = waiting_in(study, settings), allowed_sites(study, settings)
        self.goal = None if settings.target is None else goal_of(study, settings)
        self.rivals, self.plans = [units_of(study, plan) for plan in known], list[Selection]()
        self.problem: CapacitatedProblem | None = None
        self.empty_corners = beyond_all_capacity(study, settings, self.waiting, self.allowed)
        large = study.drawable and not isinstance(study.travel, Matrix)
        large = large and (
            len(study.sites) > 20_000 or estimate_pairs(study, settings, self.allowed) > _MOST_PAIRS
        )
        self.thinning = Thinning(study, settings, self.waiting, self.allowed) if large else None
        self._refuse_endless_target()

    def search(self, sites: Selection, people: np.ndarray, share: float, last: bool = False) -> None:
        control, work = self.control, _WORK * share * (self.how.effort or 0.02)
        control.report(tr("Measuring distances"), 0)
        self.problem = problem = formulate(
            self.study, self.settings, self.waiting, sites, people, partial(unless_cancelled, control)
        )
        search = searching.CapacitySearch(problem, self.how.seed, control)
        starts = [
            problem.units(plan) for plan in (*_spaced(self.rivals, 40 if self.thinning else 400), *self.plans)
        ]
        most = _MOST_LARGE_PLANS if self.thinning else _MOST_PLANS

        ceiling = [max(corner) - 1 for corner in self.empty_corners] if self.goal is None else np.inf

        def found(count: int) -> list[searching.Found]:
            front = search.front
            return [front.found[row] for row in distinct_rows(front.points, self.waiting.served, count)]

        def watch(steps: Iterator[float], so_far: Callable[[], list[searching.Found]]) -> None:
            for done in steps:
                if (search.front.points >= ceiling).all(axis=1).any():
                    return
                control.report(
                    _STAGE, done, lambda: self._counted([problem.selection(found.plan) for found in so_far()])
                )

        cheapest = []
        if self.goal is not None:
            watch(
                search.target(self.goal, starts, work), lambda: [search.cheapest] if search.cheapest else []
            )
            assert search.cheapest is not None
            cheapest, work = [search.cheapest], work / 8
            search.problem = problem.with_budget(search.cheapest.cost)
        if self.goal is None or last or not self.thinning:
            search.start_from([*starts, *(found.plan for found in cheapest)])
            watch(search.frontier(work), lambda: [*cheapest, *found(_PREVIEWED)])
        plans = found(most) if self.thinning and not last else map(search.trimmed, found(most))
        self.plans = [problem.selection(found.plan) for found in (*cheapest, *plans)]

    def narrow_down(self, thinning: Thinning) -> None:
        for finer, places, share in _ROUNDS:
            sites = thinning.around(_spaced(self.plans, _CARRIED), finer)
            if finer == 1:
                sites = thinning.allowed_of([sites, thinning.everywhere(), *_spaced(self.rivals, _CARRIED)])
            self.search(sites, thinning.sample(sites, places), share)
            if self.control.stopped:
                return
        # Sites that reach the target make sure that enough units can serve it.
        sites = thinning.allowed_of([*self.plans, *(self.rivals if self.goal else ())])
        fits = self.goal or estimate_pairs(self.study, self.settings, sites) <= _MOST_LAST_PAIRS
        self.search(sites, self.waiting.people if fits else thinning.sample(sites, 50_000), 0.4, last=True)

    def finished(self, by_reach: Frontier | None) -> Frontier:
        study, control = self.study, self.control
        control.report(tr("Counting who can be served"), 0)
        rivals = _spaced(self.rivals, _PREVIEWED) if control.cancelled else self.rivals
        # Of plans that serve alike, the smaller stays, and then the one that was made to reach most people.
        plans = sorted([*rivals, *self.plans], key=lambda selection: len(selection[0]) + len(selection[1]))
        frontier = self._counted(plans or [units_of(study, bare_plan(study, self.settings))], control.map)
        if frontier.goal is not None and frontier.cheapest is None and not control.stopped:
            nearest = frontier.corner_of(frontier.first_choice)  # the counts or the capacities allow no more
            frontier = replace(frontier, goal=Corner(*map(min, frontier.goal, nearest))).with_plans([])
        frontier = self._bounded(frontier, by_reach)
        too_many = max(len(plan.sites(k)) for plan in frontier for k in (1, 2)) >= searching.MOST_UNITS
        return replace(frontier, complete=not (control.halt[0] or too_many))

    def _counted(
        self, plans: list[Selection], run: Callable[..., Iterator[Plan] | list[Plan]] = map
    ) -> Frontier:
        study, least = self.study, None if self.goal is None else 0
        among = (
            study.among(joined([candidates_in(study, plan) for plan in plans])) if self.thinning else study
        )
        frontier = Frontier(
            among, self.settings, self.how.method, complete=False, goal=self.goal, least_cost=least
        )
        frontier = frontier.with_plans(evaluate_all(study, self.settings, plans, run=run))
        return frontier.widened(study) if self.thinning else frontier

    def _bounded(self, frontier: Frontier, by_reach: Frontier | None) -> Frontier:
        study, control, terms, places = self.study, self.control, frontier.terms, self.study.places
        limits = limits_on(study, terms, self.allowed, must_build(study))
        limits = limits.with_budget(limits.budget)
        uppers, least = dict.fromkeys((0.0, 1.0), float(places.total)), 0.0
        offered = [
            (w, by_capacity_alone(study, self.settings, self.waiting, self.allowed, w))
            for w in (0.0, 0.5, 1.0)
        ]
        if self.problem is not None and not self.thinning:
            relaxation = CapacityRelaxation(self.problem.with_budget(limits.budget))
            steps = int(np.clip(_BOUNDS_WORK / len(_WEIGHTS) / (1 + self.problem.reach.nnz), 20, 250))
            for done, weight in enumerate(_WEIGHTS):
                if not control.stopped:
                    control.report(tr("Bounding what any plan can serve"), done / len(_WEIGHTS))
                    reached = (frontier.points @ (weight, 1 - weight)).max() * places.scale
                    offered.append((weight, relaxation.offers(weight, reached, steps, control)))
        for weight, offers in offered:
            upper = offers.best(limits.counts, limits.budget)[0] / places.scale
            uppers[weight] = min(upper, uppers.get(weight, math.inf))
            least = max(least, self._least_cost(frontier, offers, weight, limits.cost_step))
        # No more are served than reached. But several units at one site may meet a quota above one.
        if by_reach is not None and study.rules.per_region <= 1:
            if (by_reach.terms.budget or 0) >= (terms.budget or 0) and (by_reach.cheapest is None) == (
                frontier.cheapest is None
            ):
                for weight, upper in by_reach.bounds:
                    uppers[weight] = min(upper, uppers.get(weight, math.inf))
            if by_reach.goal == frontier.goal:
                least = max(least, by_reach.least_cost or 0)
        bounds = tuple(Bound(*bound) for bound in sorted(uppers.items()))
        return replace(
            frontier,
            bounds=bounds,
            proofs=self.empty_corners,
            least_cost=None if frontier.goal is None else least,
        )

    def _least_cost(self, frontier: Frontier, offers: Offers, weight: float, step: int) -> float:
        if frontier.goal is None or self.settings.costs is None or frontier.cheapest is None:
            return 0
        costs, goal = self.study.site_costs(self.settings.costs), frontier.goal
        fixed = int(costs.of(must_build(self.study)).sum())
        # The offers leave out units that the cheapest plan's money could not buy.
        units = min(
            offers.least_cost(weight * goal[0] + (1 - weight) * goal[1]),
            costs.to_units(frontier.cheapest.cost or 0) - fixed,
        )
        return costs.to_money(fixed + math.ceil(units / step) * step)

    def _refuse_endless_target(self) -> None:
        for weight, wanted in zip((1.0, 0.0), self.goal or (), strict=False):
            offers = by_capacity_alone(self.study, self.settings, self.waiting, self.allowed, weight)
            limited = all(self.settings.count(k) <= searching.MOST_UNITS for k in (1, 2))
            if not limited and 0 < searching.MOST_UNITS * offers.value.max(initial=0) < wanted - offers.sure:
                raise InputError(
                    tr(
                        "With such capacities the target takes more than {most_units:,} facilities. Check "
                        "that each capacity is the people that a facility serves, and not its beds.",
                        most_units=searching.MOST_UNITS,
                    )
                )


def _spaced(plans: list[Selection], most: int) -> list[Selection]:
    return plans[:: 1 + len(plans) // most] + plans[1:][-1:]
