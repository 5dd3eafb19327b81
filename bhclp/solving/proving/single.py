"""Proofs for the problems with one objective: a weighted sum, and the most people with both services."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bhclp.model.frontier import Frontier
from bhclp.model.plan import Plan
from bhclp.solving.control import Control
from bhclp.solving.paper.hclp import Joint, joint_problem
from bhclp.solving.prepare import Prepared
from bhclp.solving.proving.exact import weighted_program
from bhclp.solving.proving.scip import Program, Run


class Solution(NamedTuple):
    """The answer to a problem with one objective."""

    plan: Plan
    upper: float  # no plan does better than this
    proven: bool


def best_weighted(prepared: Prepared, frontier: Frontier, weight: float, control: Control) -> Solution:
    """Prove or improve the frontier's best plan for this weight."""

    def value(plan: Plan) -> float:
        return weight * plan.level1_covered + (1 - weight) * plan.level2_covered

    plans, places = list(frontier), prepared.study.places
    scale, base = places.scale, prepared.problem.objective(weight)[1]
    program = weighted_program(prepared.problem, weight)
    [outcome] = control.results(
        [Run(program._replace(above=max(map(value, plans)) * scale - base), control).future]
    )
    best = max(plans + prepared.plans([] if outcome.plan is None else [outcome.plan]), key=value)
    if outcome.finished:
        return Solution(best, value(best), proven=True)
    # The best value is convex in the weight, so a line between two bounds is a bound.
    known = {0.0: places.total, 1.0: places.total} | dict(frontier.bounds)
    upper = np.interp(weight, sorted(known), [known[own] for own in sorted(known)])
    return Solution(best, float(upper), proven=False)


def with_exact_hclp(prepared: Prepared, frontier: Frontier, control: Control) -> Frontier:
    assert frontier.hclp is not None and frontier.hclp_upper is not None
    best, upper = max([frontier.hclp, *frontier.plans], key=both_then_each), frontier.hclp_upper
    if upper > best.both_covered and not control.stopped:
        control.report("Proving the plan with both services for most", 0)
        program = _joint_program(
            joint_problem(prepared), above=prepared.study.places.to_units(best.both_covered)
        )
        [outcome] = control.results([Run(program, control).future])
        best = max(
            [best, *prepared.plans([] if outcome.plan is None else [outcome.plan])], key=both_then_each
        )
        upper = best.both_covered if outcome.finished else upper
    return replace(frontier.with_plans([best]), hclp=best, hclp_upper=upper)


def both_then_each(plan: Plan) -> tuple[float, float]:
    return plan.both_covered, sum(plan.point)


def _joint_program(joint: Joint, above: int) -> Program:
    needs = [table.T.tocsr() for table in joint.tables]
    return Program(needs, joint.weight * 1.0, joint.small_columns, joint.slots, above=above - joint.base)
