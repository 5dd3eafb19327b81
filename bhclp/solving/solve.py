"""The solvers' front doors."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache

import numpy as np

from bhclp.model.errors import InputError
from bhclp.model.evaluate import evaluate, selection_of
from bhclp.model.frontier import Bound, Frontier
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Places, Sites, Status, Study
from bhclp.solving.control import Control, Progress
from bhclp.solving.heuristic import Heuristic
from bhclp.solving.paper.hclp import joint_problem, lagrangean_hclp
from bhclp.solving.paper.pricing import Prices
from bhclp.solving.prepare import Prepared, prepare
from bhclp.solving.proving.exact import close_corners, open_corners
from bhclp.solving.proving.single import Solution, best_weighted, both_then_each, with_exact_hclp

METHODS = ("refined", "lagrangean", "exact")
PAPER_WEIGHTS = 41


class _Cancelled(Exception):
    pass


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
    """
    _check_options(method, seed, effort, weights)
    warm_up()
    with Control(time_limit, stop, progress, threads) as control:

        def checkpoint() -> None:
            if control.cancelled:
                raise _Cancelled

        control.report("Measuring distances", 0)
        try:
            prepared = prepare(study, settings, checkpoint)
        except _Cancelled:
            must_build = (study.sites.ids[study.sites.having(Status.MUST_BUILD, level)] for level in LEVELS)
            return Frontier(
                study, settings, method, (evaluate(study, settings, *must_build),), complete=False
            )
        known = [plan for plan in start if plan.follows(study, settings)]
        effort = 0 if method == "lagrangean" else effort
        frontier, prices = _search(prepared, control, known, method, seed, weights, effort)
        if hclp:
            frontier = _with_hclp(prepared, frontier, control)
        frontier = replace(frontier, complete=not control.halt[0])
        if method == "exact":
            frontier = _prove(prepared, frontier, prices, None, control)
            frontier = replace(frontier, complete=frontier.exact)
            frontier = with_exact_hclp(prepared, frontier, control) if hclp else frontier
        return replace(frontier, seconds=control.seconds)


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
    """
    warm_up()
    given = frontier

    def report(step: Progress) -> None:
        """The search before the proofs knows nothing of earlier proofs, so its frontiers are held back."""
        if progress is not None:
            progress(
                step if frontier is not given else Progress("Narrowing down the sites", step.fraction, None)
            )

    with Control(time_limit, stop, report, threads) as control:
        prepared = prepare(frontier.study, frontier.settings)
        found, prices = _search(prepared, control, frontier.plans)
        frontier = frontier.with_findings(found)
        frontier = _prove(prepared, frontier, prices, plan, control)
        if plan is None and frontier.hclp is not None:
            frontier = with_exact_hclp(prepared, frontier, control)
        return replace(frontier, complete=frontier.complete or frontier.exact)


def solve_weighted(
    study: Study, settings: Settings, weight: float, *, time_limit: float | None = None
) -> Solution:
    """The plan with the largest weight * level 1 + (1 - weight) * level 2, by SCIP."""
    if not 0 <= weight <= 1:
        raise InputError(f"The weight must lie between 0 and 1, not {weight}.")

    warm_up()
    with Control(time_limit) as control:
        prepared = prepare(study, settings)
        return best_weighted(prepared, _search(prepared, control)[0], weight, control)


def solve_hclp(
    study: Study, settings: Settings, *, exact: bool = False, time_limit: float | None = None
) -> Solution:
    """The plan that gives the most people both services, by the Lagrangean heuristic or by SCIP."""
    warm_up()
    with Control(time_limit) as control:
        prepared = prepare(study, settings)
        frontier = _with_hclp(prepared, _search(prepared, control)[0], control)
        frontier = with_exact_hclp(prepared, frontier, control) if exact else frontier
    assert frontier.hclp is not None and frontier.hclp_upper is not None
    return Solution(frontier.hclp, frontier.hclp_upper, frontier.hclp_upper <= frontier.hclp.both_covered)


@cache
def warm_up() -> None:
    """Compile the kernels, or load them from disk, so that no solve's clock includes that."""
    ids = np.array(list("abcd"), object)
    places = Places(ids, ids, np.arange(1.0, 5), np.arange(8.0).reshape(4, 2))
    prepared = prepare(Study(places, Sites.at(places), False, "km"), Settings(1, 2, 3, 1, 1))
    with Control() as control:
        _with_hclp(prepared, _search(prepared, control, weights=2)[0], control)


def is_warm() -> bool:
    return warm_up.cache_info().currsize > 0


def _check_options(method: str, seed: int, effort: float, weights: int) -> None:
    if method not in METHODS:
        raise InputError(f"The method must be one of {', '.join(METHODS)}, not {method}.")
    if seed < 0:
        raise InputError(f"The seed must be zero or more, not {seed}.")
    if not 0 < effort <= 1e6:
        raise InputError(f"The effort must be above zero and at most a million, not {effort}.")
    if not 2 <= weights <= 1001:
        raise InputError(f"The number of weights must be from 2 to 1,001, not {weights}.")


def _search(
    prepared: Prepared,
    control: Control,
    known: Iterable[Plan] = (),
    method: str = "refined",
    seed: int = 0,
    weights: int = PAPER_WEIGHTS,
    effort: float = 0,
) -> tuple[Frontier, Prices]:
    """The heuristic's frontier, and its Lagrangean prices. With no effort there is no local search."""
    study, known = prepared.study, list(known)
    heuristic = Heuristic(prepared.problem, seed, control)
    recounted = prepared.counted([selection_of(study, plan) for plan in known])

    def so_far(*more: np.ndarray) -> Frontier:
        bounds = sorted(
            Bound(priced.weight, priced.upper / study.places.scale) for priced in heuristic.priced
        )
        frontier = Frontier(study, prepared.settings, method, bounds=tuple(bounds), complete=False)
        return frontier.with_plans(recounted + prepared.plans(np.vstack([heuristic.archive.plans, *more])))

    heuristic.start([prepared.columns(plan) for plan in known[:: 1 + len(known) // 200]])
    control.report("Weighing the two levels", 0, so_far)
    for fraction in heuristic.lagrangean(weights, thorough=method == "lagrangean"):
        control.report("Weighing the two levels", fraction, so_far)
    for fraction in heuristic.pareto_search(effort):
        control.report("Filling in the frontier", fraction, so_far)
    return so_far(heuristic.archive.beaten), Prices(prepared.problem, heuristic.priced)


def _prove(
    prepared: Prepared, frontier: Frontier, prices: Prices, plan: Plan | None, control: Control
) -> Frontier:
    def report() -> None:
        corners = len(frontier.gaps) if plan is None else 2
        control.report("Proving with SCIP", 1 - len(open_corners(frontier, plan)) / corners, lambda: frontier)

    report()
    for frontier in close_corners(prepared, frontier, prices, plan, control):  # noqa: B007, B020
        report()
    return frontier


def _with_hclp(prepared: Prepared, frontier: Frontier, control: Control) -> Frontier:
    """After a stop, the best plan met stands in, with no bound but the whole population."""
    places = prepared.study.places
    plans, upper = [*frontier.plans, *frontier.dominated], places.total
    if not control.stopped:
        control.report("Finding the plan with both services for most", 0)
        start = prepared.columns(max(plans, key=both_then_each))
        columns, units = lagrangean_hclp(joint_problem(prepared), start, control)
        plans, upper = plans + prepared.plans([columns]), min(upper, places.to_people(units))
    best = max(plans, key=both_then_each)
    return replace(frontier.with_plans([best]), hclp=best, hclp_upper=upper)
