"""Dominance and convexity among points with two coordinates to maximise."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bhclp.model.arrays import Flags, Ints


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
