"""Dominance and convexity among points with two coordinates to maximise."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bhclp.model.arrays import Flags, Ints

_SAME = 2e-4  # plans closer than this, as a share of what they add, do not differ


def efficient_rows(points: NDArray[Any]) -> Ints:
    """Rows that no other beats, by rising first coordinate. Of equal points the earliest is kept."""
    order = np.lexsort((-points[:, 1], -points[:, 0]))
    second = points[order, 1]
    keep = np.ones(len(order), bool)
    keep[1:] = second[1:] > np.maximum.accumulate(second)[:-1]
    return order[keep][::-1]


def on_upper_hull(points: list[tuple[int, int]]) -> Flags:
    """Which efficient points, given by rising first coordinate, lie on their convex hull, edges included."""
    hull: list[int] = []
    for index, (x, y) in enumerate(points):
        while len(hull) > 1:
            (x0, y0), (x1, y1) = points[hull[-2]], points[hull[-1]]
            if (x1 - x0) * (y - y0) <= (y1 - y0) * (x - x0):
                break
            hull.pop()
        hull.append(index)
    return np.isin(np.arange(len(points)), hull)


def distinct_rows(points: NDArray[Any], today: Sequence[float], most: int) -> Ints:
    """At most so many of some efficient points, by rising level 1: both ends, and one near every other."""
    if len(points) < 2:
        return np.arange(len(points))
    added = np.maximum(points.max(axis=0) - today, 1e-300)
    level1, level2 = (points / added).T
    near = _SAME
    while True:
        rows, uncovered = [0], int(np.searchsorted(level1, level1[0] + near, "right"))
        while uncovered < len(points):
            rows.append(int(np.searchsorted(-level2, near - level2[uncovered], "right")) - 1)
            uncovered = int(np.searchsorted(level1, level1[rows[-1]] + near, "right"))
        if len(kept := np.unique([*rows, len(points) - 1])) <= most:
            return kept
        near *= 1.2
