"""Proofs by SCIP: the epsilon-constraint method, started from a frontier that is nearly or wholly right.

Between two neighbouring plans, a missing efficient plan must cover more level 1 than the one and more
level 2 than the other. Each such corner is one integer program: either it is empty, which is a proof, or
it yields a plan and two new corners.
"""

from collections.abc import Iterator
from concurrent.futures import Future
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import hstack

from bhclp.model.arrays import Flags, Ints
from bhclp.model.evaluate import selection_of
from bhclp.model.frontier import Corner, Frontier
from bhclp.model.plan import Plan
from bhclp.solving.control import Control
from bhclp.solving.paper.pricing import Prices
from bhclp.solving.prepare import Prepared
from bhclp.solving.problem import Problem
from bhclp.solving.proving.scip import Floor, Outcome, Program, Run
from bhclp.solving.reductions import restrict


class _Task(NamedTuple):
    corner: Corner
    problem: Problem
    outside: tuple[Plan, ...]  # plans just outside the corner, which SCIP's tolerance might let in


def weighted_program(problem: Problem, weight: float) -> Program:
    needs = hstack(problem.tables, format="csr").T.tocsr()
    return Program([needs], problem.objective(weight)[0], problem.small_columns, problem.slots)


def close_corners(
    prepared: Prepared, frontier: Frontier, prices: Prices, plan: Plan | None, control: Control
) -> Iterator[Frontier]:
    """Yields the frontier after each proof or find. With a plan, only the corners that beat it count."""
    running: dict[Future[Outcome], _Task] = {}
    abandoned: set[Corner] = set()

    def launch(task: _Task) -> None:
        running[Run(_program(prepared, task, prices), control).future] = task

    while plan is None or frontier.beating(plan) is None:
        busy = abandoned | {task.corner for task in running.values()}
        waiting = [corner for corner in open_corners(frontier, plan) if corner not in busy]
        for corner in waiting[: 0 if control.stopped else control.threads - len(running)]:
            problem = restrict(prepared.problem, prices.promising(np.array([corner])))
            launch(_Task(corner, problem, _just_outside(frontier, corner)))
        if not running:
            return
        while not (done := control.finished(running)):
            pass
        for future in done:
            task, outcome = running.pop(future), future.result()
            found = [] if outcome.plan is None else prepared.counted([task.problem.selection(outcome.plan)])
            frontier = frontier.with_plans(found)
            if not outcome.finished:
                abandoned.add(task.corner)
            elif not found:
                frontier = replace(frontier, proofs=(*frontier.proofs, task.corner))
            elif not np.greater_equal(frontier.corner_of(found[0]), task.corner).all():
                launch(task._replace(outside=(*task.outside, *found)))
            yield frontier


def open_corners(frontier: Frontier, plan: Plan | None) -> list[Corner]:
    """Those not yet shown to be empty, the one with most room under the bounds first."""
    corners = frontier.gaps if plan is None else frontier.corners_beating(plan)
    room = frontier.headroom(np.array(corners, float) / frontier.study.places.scale)
    empty = frontier.is_empty(corners)
    return [corners[k] for k in np.argsort(-room, kind="stable") if not empty[k]]


def _just_outside(frontier: Frontier, corner: Corner) -> tuple[Plan, ...]:
    short = np.subtract(corner, [frontier.corner_of(plan) for plan in frontier.plans]).max(axis=1)
    return tuple(frontier.plans[k] for k in np.flatnonzero(short == 1))


def _program(prepared: Prepared, task: _Task, prices: Prices) -> Program:
    problem, corner = task.problem, task.corner
    weight = prices.tightest(corner).weight if prices.priced else 0.5
    levels = problem.objective(1.0), problem.objective(0.0)
    floors = [Floor(worth, least - base) for (worth, base), least in zip(levels, corner, strict=True)]
    for plan in task.outside:
        for level, (worth, _) in enumerate(levels):
            if prepared.study.places.to_units(plan.point[level]) < corner[level]:
                # To cover more than that plan, a plan must cover something that it does not.
                floors.append(Floor(((worth > 0) & ~_covered(prepared, problem, plan)) * 1.0, 1))
    above = weight * corner.level1 + (1 - weight) * corner.level2 - problem.objective(weight)[1]
    return weighted_program(problem, weight)._replace(floors=floors, above=above)


def _covered(prepared: Prepared, problem: Problem, plan: Plan) -> Flags:
    """The elements that the plan covers with those of its columns that the problem has."""
    columns: Ints = problem.plan(selection_of(prepared.study, plan))
    return hstack(problem.tables, format="csr")[columns[columns >= 0]].sum(axis=0) > 0
