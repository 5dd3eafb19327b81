"""Proofs by SCIP of plans within capacity, corner by corner as for plans by reach."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from bhclp.language import tr
from bhclp.model.evaluate import evaluate_all
from bhclp.model.frontier import Corner, Frontier
from bhclp.model.limits import NO_SITES, limits_on, must_build
from bhclp.model.plan import Plan
from bhclp.solving.capacity.problem import CapacitatedProblem, allowed_sites, formulate, waiting_in
from bhclp.solving.capacity.search import CapacitySearch, Found
from bhclp.solving.control import Control
from bhclp.solving.proving.exact import open_corners
from bhclp.solving.proving.program import Verdict
from bhclp.solving.proving.scip import ModelRun


def with_proofs(
    frontier: Frontier,
    plan: Plan | None,
    control: Control,
    present: Callable[[Frontier], Frontier],
    only_cost: bool = False,
) -> Frontier:
    """Of a target's least cost first; then of one plan, or of the whole frontier."""
    study, settings = frontier.study, frontier.settings
    waiting = waiting_in(study, settings)
    problem = formulate(study, settings, waiting, allowed_sites(study, settings), waiting.people, control.map)
    search = CapacitySearch(problem, 0, control)

    def budget(less: int) -> int | None:
        whole = limits_on(study, frontier.terms, NO_SITES, must_build(study)).budget
        return None if whole is None else whole - less

    def with_found(outcome: Verdict) -> Frontier:
        assert outcome.plan is not None
        search.loads.become(units := tuple(outcome.plan.tolist()))
        trimmed = search.trimmed(Found(search.loads.point, 0, units)).plan
        return frontier.with_plans(evaluate_all(study, settings, [problem.selection(trimmed)]))

    while frontier.goal and (cheapest := frontier.cheapest) and frontier.least_cost != cheapest.cost:
        control.report(tr("Proving the least cost with SCIP"), 0, lambda: present(frontier))  # noqa: B023
        [outcome] = _ask(problem.with_budget(budget(1)), [frontier.goal], True, control)
        if outcome.plan is None:
            frontier = replace(frontier, least_cost=cheapest.cost) if outcome.empty else frontier
            break
        frontier = with_found(outcome)
    asked: set[Corner] = set()
    while not (only_cost or control.stopped) and (plan is None or frontier.beating(plan) is None):
        waiting_corners = open_corners(frontier, plan)
        done = 1 - len(waiting_corners) / (len(frontier.gaps) if plan is None else 2)
        control.report(tr("Proving with SCIP"), done, lambda: present(frontier))  # noqa: B023
        if not (corners := [corner for corner in waiting_corners if corner not in asked][: control.threads]):
            break
        asked |= set(corners)
        for corner, outcome in zip(
            corners, _ask(problem.with_budget(budget(0)), corners, False, control), strict=True
        ):
            if outcome.plan is not None:
                before, frontier = frontier.terms, with_found(outcome)
                asked = asked - {corner} if frontier.terms == before else set()
            elif outcome.empty:
                frontier = replace(frontier, proofs=(*frontier.proofs, corner))
    return frontier


def _ask(
    problem: CapacitatedProblem, corners: list[Corner], cheapest: bool, control: Control
) -> list[Verdict]:
    from bhclp.solving.capacity.scip_model import ServingModel

    if (problem.limits.budget or 0) < 0:
        return [Verdict(empty=True)] * len(corners)
    return control.results(
        [
            ModelRun(partial(ServingModel, problem, corner, cheapest, control), control).future
            for corner in corners
        ]
    )
