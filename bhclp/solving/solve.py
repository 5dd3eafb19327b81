"""The solvers' front doors."""

import threading
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from bhclp.language import joined, tr, tr_later
from bhclp.model.capacities import Capacities
from bhclp.model.errors import InputError
from bhclp.model.feasibility import check_limits
from bhclp.model.frontier import Frontier
from bhclp.model.plan import Plan
from bhclp.model.priorities import EVERYONE_ALIKE
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.model.target import goal_of
from bhclp.solving.compiling import small_problem
from bhclp.solving.control import Control, Progress
from bhclp.solving.direct import (
    PAPER_WEIGHTS,
    SearchOptions,
    search,
    solve_prepared,
    with_cheapest_equals_proven,
    with_hclp_plan,
    with_proofs,
    with_ties_broken,
)
from bhclp.solving.large.coarse_to_fine import is_large
from bhclp.solving.large.solve import solve_large, solve_large_target
from bhclp.solving.prepare import Cancelled, bare_plan, prepare, unless_cancelled
from bhclp.solving.proving.single import Solution, best_weighted, with_exact_hclp
from bhclp.solving.target.solve import solve_target, with_least_cost_proven, within_terms
from bhclp.solving.ties import best_of_equals

METHODS = ("refined", "lagrangean", "exact")
_NO_SCIP = tr_later(
    "This study is too large for SCIP, so the plan comes from the heuristic, with its bound. To have SCIP "
    "check it among the most promising sites, use solve and then prove."
)


def solve(
    study: Study,
    settings: Settings,
    *,
    method: str = "refined",
    seed: int = 0,
    effort: float = 1.0,
    weights: int = PAPER_WEIGHTS,
    start: Iterable[Plan] = (),
    hclp: bool = True,
    time_limit: float | None = None,
    stop: threading.Event | None = None,
    progress: Callable[[Progress], None] | None = None,
    threads: int | None = None,
) -> Frontier:
    """The best trade-offs between level-1 and level-2 coverage.

    method: "lagrangean" is the paper's heuristic, "refined" adds Pareto local search, and "exact" then
        proves or completes that frontier with SCIP.
    effort: how long the local search runs, as a multiple of the default.
    start: plans to begin from; those that break the settings are passed over.
    hclp: also find the plan that gives the most people both services.
    time_limit, stop: end early, with what has been found and `complete` false.

    Under a target, `cheapest` is the answer, and the other plans are what the same money buys.
    A large study is solved from coarse to fine. Its bounds hold over all sites, and SCIP's proofs among
    those of `shortlisted`. Within capacity, the search is of its own kind: see docs/capacity.md.
    """
    _check_options(method, seed, effort, weights)
    check_limits(study, settings)
    warm_up()
    known = [plan for plan in start if plan.follows(study, settings)]
    how = SearchOptions(method, seed, weights, 0 if method == "lagrangean" else effort)
    if settings.within_capacity:
        warm_up_capacity()
    with Control(time_limit, stop, progress, threads) as control:
        control.report(tr("Measuring distances"), 0)
        found = (_within_capacity if settings.within_capacity else _by_reach)(
            study, settings, control, known, how, hclp
        )
        return replace(found, seconds=control.seconds)


def _by_reach(
    study: Study, settings: Settings, control: Control, known: list[Plan], how: SearchOptions, hclp: bool
) -> Frontier:
    goal = None if settings.target is None else goal_of(study, settings)
    if is_large(study, settings, how.method == "exact"):
        if goal is None:
            return solve_large(study, settings, control, known, how, hclp)
        return solve_large_target(study, settings, goal, control, known, how, hclp)
    try:
        prepared = prepare(study, settings, partial(unless_cancelled, control))
    except Cancelled:
        plan = bare_plan(study, settings)
        return Frontier(
            study, settings, how.method, (plan,), complete=False, goal=goal, least_cost=goal and 0
        )
    if goal is None:
        return solve_prepared(prepared, control, known, how, hclp)
    return solve_target(prepared, goal, control, known, how, hclp)


def _within_capacity(
    study: Study, settings: Settings, control: Control, known: list[Plan], how: SearchOptions, hclp: bool
) -> Frontier:
    from bhclp.solving.capacity.proving import with_proofs
    from bhclp.solving.capacity.solve import solve_within_capacity

    rough = how._replace(method="refined") if how.method == "exact" else how
    found = solve_within_capacity(
        study, settings, control, known, how, lambda blind: _by_reach(study, blind, control, [], rough, hclp)
    )
    if how.method == "exact":
        whole = found
        present = whole.with_shortlisted if whole.shortlist else replace
        among = with_proofs(
            whole.shortlisted or whole, None, control, present, only_cost=whole.goal is not None
        )
        least = among.cheapest is not None and among.cheapest.cost == among.least_cost
        found = replace(present(among), complete=least if among.goal else among.exact)
    return with_hclp(found) if hclp else found


def with_hclp(frontier: Frontier) -> Frontier:
    """For a frontier that was solved without it, the plan that gives the most people both services."""
    if frontier.settings.within_capacity:
        from bhclp.solving.capacity.solve import with_most_with_both

        return with_most_with_both(frontier)
    if frontier.shortlisted is not None:
        return frontier.with_shortlisted(with_hclp(frontier.shortlisted))
    warm_up()
    with Control() as control:
        prepared = prepare(frontier.study, frontier.terms)
        return with_ties_broken(prepared, with_hclp_plan(prepared, frontier, control), control)


def prove(
    frontier: Frontier,
    plan: Plan | None = None,
    *,
    time_limit: float | None = None,
    stop: threading.Event | None = None,
    progress: Callable[[Progress], None] | None = None,
    threads: int | None = None,
) -> Frontier:
    """The frontier with what SCIP proves and finds: about one plan, or about the whole of it.

    Afterwards `beating(plan)` is a better plan if one was found, `is_proven(plan)` says that there is
    none, and if neither holds the time ran out. `exact` says whether the whole frontier is proven.
    Under a target the least cost is proven first, which `least_cost` then shows.
    For a large study all that is said by `shortlisted`, of the sites considered.
    """
    warm_up()
    whole = None
    if frontier.shortlist is not None:
        if plan is not None and frontier.allows(plan):
            frontier = frontier.with_shortlist_for([plan])
        whole, frontier = frontier, frontier.shortlisted or frontier

    def present(found: Frontier) -> Frontier:
        return found if whole is None else whole.with_shortlisted(found)

    with Control(time_limit, stop, progress, threads) as control:
        if frontier.settings.within_capacity:
            from bhclp.solving.capacity import proving

            frontier = proving.with_proofs(frontier, plan, control, present)
            return present(replace(frontier, complete=frontier.complete or frontier.exact))
        prepared = prepare(frontier.study, frontier.settings)
        if frontier.goal is not None:
            frontier = with_least_cost_proven(prepared, frontier, control, present)
            prepared = within_terms(prepared, frontier)
        with control.holding_back_frontiers():  # this search knows nothing of earlier proofs
            found, prices = search(
                prepared, control, frontier.plans, SearchOptions(most_plans=None if whole is None else 2)
            )
        frontier = frontier.with_findings(found)
        frontier = with_proofs(prepared, frontier, prices, plan, control, present)
        if plan is None:
            frontier = with_cheapest_equals_proven(prepared, frontier, prices, control)
        if plan is None and frontier.hclp is not None:
            frontier = with_exact_hclp(prepared, frontier, control)
    frontier = replace(frontier, complete=frontier.complete or frontier.exact)
    return present(frontier)


def solve_weighted(
    study: Study, settings: Settings, weight: float, *, time_limit: float | None = None
) -> Solution:
    """The plan with the largest weight * level 1 + (1 - weight) * level 2, by SCIP."""
    if not 0 <= weight <= 1:
        raise InputError(tr("The weight must lie between 0 and 1, not {weight}.", weight=weight))
    _refuse_target(settings)
    if settings.within_capacity or is_large(study, settings, exact=True):
        if not settings.within_capacity:
            warnings.warn(_NO_SCIP, stacklevel=2)
        method = "exact" if settings.within_capacity else "refined"
        frontier = solve(study, settings, method=method, hclp=False, time_limit=time_limit)
        best = max(frontier, key=lambda plan: weight * plan.point[0] + (1 - weight) * plan.point[1])
        if frontier.exact:
            return Solution(
                best, (weight * best.point[0] + (1 - weight) * best.point[1]) * (1 + 1e-12), proven=True
            )
        # The best weighted sum is convex in the weight, so it lies under each chord between two bounds.
        totals = frontier.demand.totals
        uppers = {0.0: totals[1], 1.0: totals[0]} | dict(frontier.bounds)
        upper = float(np.interp(weight, *np.transpose(sorted(uppers.items())))) * (1 + 1e-12)
        return Solution(best, min(upper, max(totals)), proven=False)
    warm_up()
    with Control(time_limit) as control:
        prepared = prepare(study, settings)
        found = best_weighted(prepared, search(prepared, control)[0], weight, control)
        [plan] = best_of_equals(prepared, [found.plan], control)
        return found._replace(plan=plan) if plan.point == found.plan.point else found


def solve_hclp(
    study: Study, settings: Settings, *, exact: bool = False, time_limit: float | None = None
) -> Solution:
    """The plan that gives the most people both services, by the Lagrangean heuristic or by SCIP."""
    _refuse_target(settings)
    settings = replace(settings, priorities=EVERYONE_ALIKE)
    if settings.within_capacity or is_large(study, settings, exact):
        if exact and not settings.within_capacity:
            warnings.warn(_NO_SCIP, stacklevel=2)
        frontier = solve(study, settings, time_limit=time_limit)
    else:
        warm_up()
        with Control(time_limit) as control:
            prepared = prepare(study, settings)
            frontier = with_hclp_plan(prepared, search(prepared, control)[0], control)
            frontier = with_exact_hclp(prepared, frontier, control) if exact else frontier
            frontier = with_ties_broken(prepared, frontier, control)
    assert frontier.hclp is not None and frontier.hclp_upper is not None
    return Solution(frontier.hclp, frontier.hclp_upper, frontier.hclp_upper <= frontier.hclp.both_covered)


@cache
def warm_up() -> None:
    """Compile the kernels, or load them from disk, so that no solve's clock includes that."""
    with Control() as control:
        solve_prepared(small_problem(), control, (), SearchOptions(weights=2), hclp=True)


@cache
def warm_up_capacity() -> None:
    """Likewise for the kernels that only planning within capacity needs."""
    study, settings = small_problem()[:2]
    with Control() as control:
        _within_capacity(
            study,
            replace(settings, capacities=Capacities(2, 3), within_capacity=True),
            control,
            [],
            SearchOptions(),
            False,
        )


def _refuse_target(settings: Settings) -> None:
    if settings.target is not None:
        raise InputError(
            tr("This asks for the most coverage, so it takes counts or a budget, and no target.")
        )


def _check_options(method: str, seed: int, effort: float, weights: int) -> None:
    if method not in METHODS:
        raise InputError(
            tr("The method must be one of {names}, not {method}.", names=joined(", ", METHODS), method=method)
        )
    if seed < 0:
        raise InputError(tr("The seed must be zero or more, not {seed}.", seed=seed))
    if not 0 < effort <= 1e6:
        raise InputError(
            tr("The effort must be above zero and at most a million, not {effort}.", effort=effort)
        )
    if not 2 <= weights <= 1001:
        raise InputError(tr("The number of weights must be from 2 to 1,001, not {weights}.", weights=weights))
