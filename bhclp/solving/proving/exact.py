"""Proofs by SCIP: the epsilon-constraint method, started from a frontier that is nearly or wholly right.

Between two neighbouring plans, a missing efficient plan must cover more level 1 than the one and more
level 2 than the other. Each such corner is one integer program: either it is empty, which is a proof, or
it yields a plan and two new corners.
"""

from collections.abc import Iterator
from concurrent.futures import Future
from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy.sparse import hstack

from bhclp.model.frontier import Corner, Frontier
from bhclp.model.plan import Plan
from bhclp.solving.control import Control
from bhclp.solving.paper.pricing import Prices
from bhclp.solving.prepare import Prepared
from bhclp.solving.problem import Problem
from bhclp.solving.proving.program import CoverageRow, Program, Verdict
from bhclp.solving.proving.scip import Run
from bhclp.solving.reductions import restrict

Shares = tuple[int, int]  # of level 1 and level 2 in a weighted sum


def shares_of(weight: float) -> Shares:
    """Whole numbers in the ratio weight : 1 - weight. A weight of 0.3 is taken to mean 3 : 7."""
    simple = Fraction(weight).limit_denominator(10**6)
    part, whole = (simple if float(simple) == weight else Fraction(weight)).as_integer_ratio()
    return part, whole - part


def weighted_sum(shares: Shares, units: tuple[int, int]) -> int:
    return shares[0] * int(units[0]) + shares[1] * int(units[1])


def weighted_row(problem: Problem, shares: Shares, least: int) -> CoverageRow:
    """A plan's weighted sum, with what stands already, must be `least` or more."""
    worth = [weight.astype(object) * share for weight, share in zip(problem.demands, shares, strict=True)]
    return CoverageRow(np.concatenate(worth), least - weighted_sum(shares, problem.base))


def program_of(problem: Problem, goal: CoverageRow, *coverage_rows: CoverageRow) -> Program:
    needs = hstack(problem.tables, format="csr").T.tocsr()
    return Program([needs], problem.limits, goal, coverage_rows)


def close_corners(
    prepared: Prepared, frontier: Frontier, prices: Prices, plan: Plan | None, control: Control
) -> Iterator[Frontier]:
    """Yields the frontier after each proof or find. With a plan, only the corners that beat it count."""
    running: dict[Future[Verdict], tuple[Corner, Problem]] = {}
    asked: set[Corner] = set()
    while plan is None or frontier.beating(plan) is None:
        waiting = [corner for corner in open_corners(frontier, plan) if corner not in asked]
        for corner in waiting[: 0 if control.stopped else control.threads - len(running)]:
            problem = restrict(prepared.problem, prices.promising(np.array([corner])))
            running[Run(corner_program(problem, corner, prices), control).future] = corner, problem
            asked.add(corner)
        if not running:
            return
        while not (done := control.finished(running)):
            pass
        for future in done:
            (corner, problem), outcome = running.pop(future), future.result()
            if outcome.plan is not None:
                frontier = frontier.with_plans(prepared.counted([problem.selection(outcome.plan)]))
            elif outcome.empty:
                frontier = replace(frontier, proofs=(*frontier.proofs, corner))
            yield frontier


def open_corners(frontier: Frontier, plan: Plan | None) -> list[Corner]:
    """Those not yet shown to be empty, the one with most slack under the bounds first."""
    corners = frontier.gaps if plan is None else frontier.corners_beating(plan)
    slack = frontier.headroom(np.array(corners, float) / np.array(frontier.demand.scales, float))
    empty = frontier.is_empty(corners)
    return [corners[k] for k in np.argsort(-slack, kind="stable") if not empty[k]]


def corner_program(problem: Problem, corner: Corner, prices: Prices) -> Program:
    """The goal follows from the two coverage rows, at the weight whose bound is nearest the corner."""
    shares = shares_of(round(prices.tightest(corner).weight, 3) if prices.priced else 0.5)
    goal, *coverage_rows = (
        weighted_row(problem, weights, weighted_sum(weights, corner)) for weights in (shares, (1, 0), (0, 1))
    )
    return program_of(problem, goal, *coverage_rows)
