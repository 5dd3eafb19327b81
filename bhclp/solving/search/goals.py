"""Which gap in the frontier the search aims at next, and from which plan."""

import numpy as np

from bhclp.model.arrays import Floats, Ints
from bhclp.model.compiled import helper
from bhclp.solving.paper.substitution import WEIGHT_SCALE
from bhclp.solving.search.archive import LocalArchive, first_with
from bhclp.solving.search.primitives import uniform

_GOAL_RANGE = 10  # an unexplored plan aims at a gap up to this many plans away
_GAPS_COMPARED = 3  # otherwise, the gap with most slack out of at least this many is aimed at,
_START_RANGE = 30  # from a plan up to this many away
_LONG = 30  # a segment of so many plans always has unexplored ones, which get only half of its turns
Goal = tuple[int, int, int]  # the least level 1 and level 2 that fill a gap, and level 1's weight


@helper
def pick(local: LocalArchive, random: Ints, segment: tuple[int, int], bounds: Floats) -> tuple[int, int]:
    """A position in the segment to start from, unexplored if there is one, and a gap near it to aim at."""
    size = local.sizes[1]
    first = min(first_with(local.front, size, segment[0]), size - 1)
    count = max(1, first_with(local.front, size, segment[1]) - first)
    offset = int(uniform(random) * count)
    for step in range(count if count < _LONG or uniform(random) < 0.5 else 0):
        position = first + (offset + step) % count
        if not local.explored[local.front[2, position]]:
            return position, near(random, position, 0, size + 1, _GOAL_RANGE)
    widest, most = first, -np.inf
    for _ in range(max(_GAPS_COMPARED, int(float(count) ** uniform(random)))):
        gap = first + int(uniform(random) * (count + 1))
        slack = _slack(local, bounds, gap)
        if slack > most:
            widest, most = gap, slack
    return near(
        random, widest, first, first + count, _START_RANGE if uniform(random) < 0.5 or count < _LONG else 2
    ), widest


@helper
def near(random: Ints, centre: int, first: int, last: int, reach: int) -> int:
    first, last = max(first, centre - reach), min(last, centre + 1 + reach)
    return first + int(uniform(random) * (last - first))


@helper
def _slack(local: LocalArchive, bounds: Floats, gap: int) -> float:
    """How far below the bounds a gap's corner lies."""
    level1 = local.front[0, gap - 1] + 1 if gap > 0 else 0
    level2 = local.front[1, gap] + 1 if gap < local.sizes[1] else 0
    slack = np.inf
    for k in range(len(bounds)):
        slack = min(slack, bounds[k, 1] - bounds[k, 0] * level1 - (1 - bounds[k, 0]) * level2)
    return slack


@helper
def goal_at(local: LocalArchive, random: Ints, gap: int) -> Goal:
    """A gap, with the weight whose level lines run along the frontier there."""
    front, size = local.front, local.sizes[1]
    if gap == 0:
        return 0, front[1, 0] + 1, 1
    if gap == size:
        return front[0, size - 1] + 1, 0, WEIGHT_SCALE - 1
    left = max(0, gap - 1 - int(uniform(random) ** 2 * size / 4))
    right = min(size - 1, gap + int(uniform(random) ** 2 * size / 4))
    across, down = front[0, right] - front[0, left], front[1, left] - front[1, right]
    return front[0, gap - 1] + 1, front[1, gap] + 1, 1 + int(down / (across + down) * (WEIGHT_SCALE - 2))


@helper
def depth_in(goal: Goal, level1: int, level2: int) -> int:
    """How far into the goal's corner a point lies, on its worse level; negative outside."""
    return min(goal[2] * (level1 - goal[0]), (WEIGHT_SCALE - goal[2]) * (level2 - goal[1]))
