"""The rounds of the Pareto local search, and how long they go on."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from bhclp.solving.control import Control
from bhclp.solving.paper.pricing import Prices
from bhclp.solving.problem import Problem
from bhclp.solving.search.archive import WORKERS, Archive
from bhclp.solving.search.population import Population
from bhclp.solving.search.segments import Segment, around, divide

_ROUNDS = 20
_ROUNDS_A_SEGMENT, _WORK_A_SEGMENT = 5, 1.2e7  # at least, so that setting it up pays
# By number of columns. Two cores do about 2e9 a second, so that a district keeps up with a control, a state
# takes about a second, and a country about five.
_WORK = {0: 1.6e7, 300: 7e7, 800: 3.3e8, 1000: 4.3e8, 1250: 2.2e9, 1600: 2.4e9, 3000: 5.5e9}
_WORK_A_PLAN, _MOST_FOR_PLANS = 3e6, 3.3e8  # a small problem with a long frontier gets more
_LEAST_UNDER_BUDGET = 9e8  # there are many more mixes to try
_WORK_FOR_ONE, _PATIENCE = 1e9, 8  # where only one level can gain; in rounds


def pareto_search(
    problem: Problem,
    archive: Archive,
    prices: Prices,
    seed: int,
    effort: float,
    control: Control,
    work: float | None = None,
    goal: tuple[int, int] | None = None,
) -> Iterator[float]:
    """Adds to the archive, and yields the fraction done after each round.

    `work` is the table entries to touch at effort 1, unless the problem's size is to decide.
    With a `goal`, only the part of the frontier near it is searched.
    """
    rounds = math.ceil(_ROUNDS * effort) if sum(problem.slots) else 0
    seeds, renewal = np.random.SeedSequence(seed), 0
    patience = last_gain = 0
    if problem.only_weight is not None:  # one plan is wanted, so go on in short rounds while they pay
        whole = work or _usual_work(problem, archive)
        if rounds and goal is None and problem.limits.budget is None and not control.stopped:
            workers = control.map(
                partial(Segment, problem, archive, prices, slice(0, 1)), seeds.spawn(WORKERS)
            )
            population = Population(workers, archive, problem.only_weight, seed, control)
            if size := population.size_for(effort * whole, effort):
                yield from population.evolve(size, effort * whole)
                return
            del workers, population
        work = min(whole, _WORK_FOR_ONE)
        rounds, patience = round(rounds * whole / work), math.ceil(_PATIENCE * effort)
    for turn in range(rounds):
        if control.stopped or (patience and turn >= 3 * last_gain + patience):
            return
        share, before = int((work or _usual_work(problem, archive)) / (_ROUNDS * WORKERS)), archive.points
        if turn == renewal:
            renewal += max(_ROUNDS_A_SEGMENT, round(_WORK_A_SEGMENT / share))
            runs = divide(archive, prices, WORKERS) if goal is None else [around(archive, goal)] * WORKERS
            segments = []  # the old tables go before the new ones come
            segments += control.map(partial(Segment, problem, archive, prices), runs, seeds.spawn(WORKERS))
        local_archives = archive.lend_to_workers()
        control.map(Segment.search, segments, local_archives, [share] * WORKERS, [control.halt] * WORKERS)
        archive.merge(local_archives)
        last_gain = last_gain if np.array_equal(before, archive.points) else turn + 1
        yield (turn + 1) / rounds


def _usual_work(problem: Problem, archive: Archive) -> float:
    """Table entries to touch at effort 1. Longer columns make each move slower, and get more."""
    columns, entries = len(problem.sites), len(problem.cover.elements.items)
    by_size = float(np.interp(columns, list(_WORK), list(_WORK.values())))
    enough = by_size * max(1, entries / max(columns, 1) / 64)
    enough = max(enough, min(_MOST_FOR_PLANS, _WORK_A_PLAN * len(archive.plans)))
    if problem.limits.budget is not None:
        enough = max(enough, _LEAST_UNDER_BUDGET * min(1, columns / 100) ** 2)
    return float(min(enough, max(_WORK.values()) * max(1, entries / 1.5e6) ** 0.4))
