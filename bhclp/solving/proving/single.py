"""Proofs for the problems with one objective: a weighted sum, and the most people with both services."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bhclp.language import tr
from bhclp.model.frontier import Frontier
from bhclp.model.plan import Plan
from bhclp.solving.control import Control
from bhclp.solving.paper.hclp import joint_problem
from bhclp.solving.prepare import Prepared
from bhclp.solving.proving.exact import program_of, shares_of, weighted_row, weighted_sum
from bhclp.solving.proving.program import CoverageRow, Program
from bhclp.solving.proving.scip import Run


class Solution(NamedTuple):
    """The answer to a problem with one objective."""

    plan: Plan
    upper: float  # no plan does better than this
    proven: bool


def best_weighted(prepared: Prepared, frontier: Frontier, weight: float, control: Control) -> Solution:
    """Prove or improve the frontier's best plan for this weight."""
    problem, (part, rest), scales = prepared.problem, shares_of(weight), frontier.demand.scales
    common = math.lcm(*scales)
    shares = part * (common // scales[0]), rest * (common // scales[1])

    def value(plan: Plan) -> int:
        return weighted_sum(shares, frontier.corner_of(plan))

    def reaching(least: int) -> Program:
        return program_of(problem, weighted_row(problem, shares, least))

    best, proven = _best(prepared, max(frontier, key=value), value, reaching, control)
    if proven:
        exactly = Fraction(value(best), (part + rest) * common)
        roughly = weight * best.point[0] + (1 - weight) * best.point[1]
        while roughly < exactly:
            roughly = math.nextafter(roughly, math.inf)
        return Solution(best, roughly, proven=True)
    # The best value is convex in the weight, so a line between two bounds is a bound.
    known = {0.0: frontier.demand.totals[1], 1.0: frontier.demand.totals[0]} | dict(frontier.bounds)
    upper = np.interp(weight, sorted(known), [known[key] for key in sorted(known)])
    return Solution(best, float(upper), proven=False)


def with_exact_hclp(prepared: Prepared, frontier: Frontier, control: Control) -> Frontier:
    assert frontier.hclp is not None and frontier.hclp_upper is not None
    best, upper = max([frontier.hclp, *frontier.plans], key=both_then_each), frontier.hclp_upper
    if upper > best.both_covered and not (control.stopped or frontier.demand.is_weighted):
        control.report(tr("Proving the plan with both services for most"), 0)
        joint = joint_problem(prepared)
        needs = [table.T.tocsr() for table in joint.tables]

        def value(plan: Plan) -> int:
            return prepared.study.places.to_units(plan.both_covered)

        def reaching(least: int) -> Program:
            goal = CoverageRow(joint.demand, least - joint.base)
            return Program(needs, joint.limits, goal)

        best, proven = _best(prepared, best, value, reaching, control)
        upper = best.both_covered if proven else upper
    return replace(frontier.with_plans([best]), hclp=best, hclp_upper=upper)


def both_then_each(plan: Plan) -> tuple[float, float]:
    return plan.both_covered, sum(plan.point)


def _best(
    prepared: Prepared,
    best: Plan,
    value: Callable[[Plan], int],
    reaching: Callable[[int], Program],
    control: Control,
) -> tuple[Plan, bool]:
    """Ask for anything better until there is none. SCIP's "optimal" holds only to within its tolerances."""
    while True:
        [outcome] = control.results([Run(reaching(value(best) + 1), control).future])
        found = prepared.plans([] if outcome.plan is None else [outcome.plan])
        if not found or value(found[0]) <= value(best):
            return best, outcome.empty
        best = found[0]
