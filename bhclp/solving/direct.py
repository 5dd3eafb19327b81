"""The steps of a solve that weighs every candidate site against every place."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bhclp.language import tr
from bhclp.model.evaluate import selection_of
from bhclp.model.frontier import Bound, Frontier
from bhclp.model.pareto import distinct_rows
from bhclp.model.plan import Plan
from bhclp.solving.control import Control
from bhclp.solving.paper.hclp import joint_problem, lagrangean_hclp
from bhclp.solving.paper.pricing import Prices
from bhclp.solving.paper.weighted_sums import WeightedSums
from bhclp.solving.prepare import Prepared
from bhclp.solving.proving.exact import close_corners, open_corners
from bhclp.solving.proving.single import both_then_each, with_exact_hclp
from bhclp.solving.search.pareto_search import pareto_search
from bhclp.solving.target.cheapest import CheapestSearch
from bhclp.solving.ties import best_of_equals

PAPER_WEIGHTS = 41
Present = Callable[[Frontier], Frontier]


class SearchOptions(NamedTuple):
    """With no effort there is no local search."""

    method: str = "refined"
    seed: int = 0
    weights: int = PAPER_WEIGHTS
    effort: float = 0
    work: float | None = None  # as for `pareto_search`
    most_plans: int | None = None  # where counting is slow, the plans that differ are enough
    present: Present = lambda frontier: frontier  # makes the frontier so far one of the question asked


_ROUGH = SearchOptions()


def solve_prepared(
    prepared: Prepared, control: Control, known: Iterable[Plan], how: SearchOptions, hclp: bool
) -> Frontier:
    frontier, prices = search(prepared, control, known, how)
    frontier = _with_money_left_unspent(prepared, frontier, control, how)
    if hclp:
        frontier = with_hclp_plan(prepared, frontier, control)
    frontier = replace(frontier, complete=not control.halt[0])
    if how.method == "exact":
        frontier = with_proofs(prepared, frontier, prices, None, control, how.present)
        frontier = with_cheapest_equals_proven(prepared, frontier, prices, control)
        frontier = replace(frontier, complete=frontier.exact)
        frontier = with_exact_hclp(prepared, frontier, control) if hclp else frontier
    return with_ties_broken(prepared, frontier, control)


def search(
    prepared: Prepared, control: Control, known: Iterable[Plan] = (), how: SearchOptions = _ROUGH
) -> tuple[Frontier, Prices]:
    """The heuristic's frontier, and its Lagrangean prices."""
    study, demand, known = prepared.study, prepared.study.demand(prepared.settings.priorities), list(known)
    heuristic = WeightedSums(
        prepared.problem, [prepared.columns(plan) for plan in known[:: 1 + len(known) // 200]], control
    )
    recounted = prepared.counted([selection_of(study, plan) for plan in known])

    def so_far(with_beaten: bool = False) -> Frontier:
        archive = heuristic.archive
        plans, beaten = archive.plans, archive.beaten[: None if with_beaten else 0]
        if how.most_plans:
            plans = plans[distinct_rows(archive.points, prepared.problem.base, how.most_plans)]
            beaten = beaten[:: 1 + 3 * len(beaten) // how.most_plans]
        bounds = sorted(Bound(*demand.bound(priced.weight, priced.upper)) for priced in heuristic.priced)
        frontier = Frontier(study, prepared.settings, how.method, bounds=tuple(bounds), complete=False)
        return frontier.with_plans(recounted + prepared.plans(np.vstack([plans, beaten]), control.map))

    def shown() -> Frontier:
        return how.present(so_far())

    control.report(tr("Weighing the two levels"), 0, shown)
    for fraction in heuristic.run(how.weights, thorough=how.method == "lagrangean"):
        control.report(tr("Weighing the two levels"), fraction, shown)
    prices = Prices(prepared.problem, heuristic.priced)
    for fraction in pareto_search(
        prepared.problem, heuristic.archive, prices, how.seed, how.effort, control, how.work
    ):
        control.report(tr("Filling in the frontier"), fraction, shown)
    return so_far(with_beaten=True), prices


def with_ties_broken(prepared: Prepared, frontier: Frontier, control: Control) -> Frontier:
    hclp = frontier.hclp
    plans = best_of_equals(prepared, [*frontier.plans, *filter(None, [hclp])], control)
    if hclp is not None and plans[-1].both_covered >= hclp.both_covered:
        hclp = plans[-1]
    return replace(frontier, plans=(), hclp=hclp).with_plans(plans)


def with_proofs(
    prepared: Prepared,
    frontier: Frontier,
    prices: Prices,
    plan: Plan | None,
    control: Control,
    present: Present,
) -> Frontier:
    def report() -> None:
        corners = len(frontier.gaps) if plan is None else 2
        control.report(
            tr("Proving with SCIP"),
            1 - len(open_corners(frontier, plan)) / corners,
            lambda: present(frontier),
        )

    report()
    for frontier in close_corners(prepared, frontier, prices, plan, control):  # noqa: B007, B020
        report()
    return frontier


def with_hclp_plan(prepared: Prepared, frontier: Frontier, control: Control) -> Frontier:
    """After a stop, the best plan met stands in, with no bound but the whole population.

    So it does under priorities, where the reductions drop sites that reach only people who do not count.
    """
    places = prepared.study.places
    plans, upper = [*frontier.plans, *frontier.dominated], places.total
    if not (control.stopped or frontier.demand.is_weighted):
        control.report(tr("Finding the plan with both services for most"), 0)
        start = prepared.columns(max(plans, key=both_then_each))
        columns, units = lagrangean_hclp(joint_problem(prepared), start, control)
        plans, upper = plans + prepared.plans([columns]), min(upper, places.to_people(units))
    best = max(plans, key=both_then_each)
    return replace(frontier.with_plans([best]), hclp=best, hclp_upper=upper)


def _with_money_left_unspent(
    prepared: Prepared, frontier: Frontier, control: Control, how: SearchOptions
) -> Frontier:
    """Once all that can be covered is, only the cost tells plans apart, and that is a search of its own."""
    plan = frontier.plans[0]
    if not (how.effort and plan.cost) or frontier.corner_of(plan) != prepared.problem.coverable:
        return frontier
    cheaper = _cheaper_than(prepared, frontier, plan, control)
    for fraction in cheaper.improve(how.seed, how.effort, how.work, "refined"):
        control.report(tr("Looking for the cheapest plan"), fraction)
    return frontier.with_plans(prepared.plans([] if cheaper.best is None else [cheaper.best]))


def with_cheapest_equals_proven(
    prepared: Prepared, frontier: Frontier, prices: Prices, control: Control
) -> Frontier:
    """Each plan gives way to the cheapest that covers alike."""
    for number, plan in enumerate(plans := [plan for plan in frontier if plan.cost]):
        control.report(tr("Looking for cheaper plans that cover alike"), number / len(plans))
        cheaper = _cheaper_than(prepared, frontier, plan, control)
        cheaper.learn(prices, prepared.problem.limits.budget)
        for _ in cheaper.prove():
            pass
        frontier = frontier.with_plans(prepared.plans([] if cheaper.best is None else [cheaper.best]))
    return frontier


def _cheaper_than(prepared: Prepared, frontier: Frontier, plan: Plan, control: Control) -> CheapestSearch:
    columns = prepared.problem.columns(selection_of(prepared.study, plan))
    return CheapestSearch(prepared.problem, frontier.corner_of(plan), [columns], control)
