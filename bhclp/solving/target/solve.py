"""A solve for a target: the cheapest plan that reaches it, and then the frontier that the same money buys."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from bhclp.language import tr_later
from bhclp.model.evaluate import selection_of
from bhclp.model.frontier import Corner, Frontier
from bhclp.model.limits import NO_SITES, must_build
from bhclp.model.plan import Plan
from bhclp.solving.control import Control
from bhclp.solving.direct import SearchOptions, solve_prepared, with_ties_broken
from bhclp.solving.paper.substitution import fits_in_tables
from bhclp.solving.prepare import Prepared, limits_left
from bhclp.solving.target.cheapest import CheapestSearch

_STAGE, _PROVING = tr_later("Looking for the cheapest plan"), tr_later("Proving the least cost with SCIP")
_STARTS = 6
_FRONTIER_EFFORT = 0.25  # the other plans are only there to compare with


def solve_target(
    prepared: Prepared, goal: Corner, control: Control, known: Sequence[Plan], how: SearchOptions, hclp: bool
) -> Frontier:
    study, settings = prepared.study, prepared.settings
    blank = Frontier(study, settings, how.method, goal=goal, complete=False)
    nearest = sorted(known, key=lambda plan: (blank.shortfall(plan, goal), plan.cost or 0))[:_STARTS]
    starts = [prepared.problem.columns(selection_of(study, plan)) for plan in nearest]
    search = CheapestSearch(prepared.problem, goal, [*starts, np.zeros(0, np.int64)], control)

    def so_far() -> Frontier:
        return how.present(with_cheapest(prepared, blank, search))

    def improve() -> None:
        for fraction in chain([0.0], search.improve(how.seed, how.effort, how.work, how.method)):
            control.report(_STAGE, fraction, None if search.best is None else so_far)

    improve()
    if search.best is None and search.near and not control.stopped:
        # The counts allow too few, so the goal becomes as much of it as the nearest plan reaches.
        closest = min(prepared.plans(search.near), key=lambda plan: blank.shortfall(plan, search.goal))
        goal = Corner(*map(min, goal, blank.corner_of(closest)))
        blank = replace(blank, goal=goal, proofs=(search.goal,) * search.impossible)
        search = CheapestSearch(prepared.problem, goal, search.near, control)
        improve()
    found = with_cheapest(prepared, blank, search)
    spending = within_terms(prepared, found)
    if not fits_in_tables(spending.problem):
        found = replace(found, hclp=found.cheapest if hclp else None, complete=not control.halt[0])
        return with_ties_broken(prepared, found, control)

    def as_target(frontier: Frontier) -> Frontier:
        frontier = replace(frontier, settings=settings, goal=goal, least_cost=found.least_cost)
        return replace(frontier, proofs=found.proofs).with_plans(found)

    others = [plan for plan in (*found, *known, *prepared.plans(search.near)) if found.allows(plan)]
    rest = how._replace(
        method="refined" if how.method == "exact" else how.method,
        effort=how.effort * _FRONTIER_EFFORT,
        present=lambda frontier: how.present(as_target(frontier)),
    )
    frontier = as_target(solve_prepared(spending, control, others, rest, hclp))
    complete = search.proven if how.method == "exact" else frontier.complete
    return replace(frontier, method=how.method, complete=complete)


def with_least_cost_proven(
    prepared: Prepared, frontier: Frontier, control: Control, present: Callable[[Frontier], Frontier]
) -> Frontier:
    """With what SCIP proves and finds about the cheapest plan."""
    assert frontier.goal is not None
    if frontier.cheapest is not None and frontier.cheapest.cost == frontier.least_cost:
        return frontier
    start = prepared.problem.columns(selection_of(prepared.study, frontier.first_choice))
    search = CheapestSearch(prepared.problem, frontier.goal, [start], control)
    control.report(_PROVING, 0)
    for _ in search.run(seed=0, effort=0, rounds=1):  # for the prices that rule sites out
        pass
    for _ in search.prove():
        control.report(_PROVING, 0, lambda: present(with_cheapest(prepared, frontier, search)))
    return with_cheapest(prepared, frontier, search)


def with_cheapest(prepared: Prepared, frontier: Frontier, search: CheapestSearch) -> Frontier:
    """With the search's plan, and what it has shown."""
    assert prepared.settings.costs is not None
    costs = prepared.study.site_costs(prepared.settings.costs)
    least = costs.to_money(search.least + costs.of(must_build(prepared.study)).sum())
    frontier = replace(frontier, least_cost=max(least, frontier.least_cost or 0))
    return frontier if search.best is None else frontier.with_plans(prepared.plans([search.best]))


def within_terms(prepared: Prepared, frontier: Frontier) -> Prepared:
    """For the money that the frontier's cheapest plan costs, where it has a target and such a plan."""
    terms = frontier.terms
    if terms == prepared.settings or terms.budget is None:
        return prepared
    budget = limits_left(prepared.study, terms, NO_SITES).budget
    return prepared._replace(settings=terms, problem=prepared.problem.with_budget(budget))
