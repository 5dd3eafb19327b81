"""A flat view of the study, and the nearest spot on straight segments in it."""

import numpy as np
from scipy.spatial import KDTree

from bhclp.language import tr
from bhclp.model.arrays import Floats, Ints
from bhclp.model.travel import EARTH_RADIUS_KM
from bhclp.reading import progress
from bhclp.reading.columns.coordinates import PlaceCoordinates

_MARKS_AT_ONCE = 100_000
_LEAST_MARKS = 200


class Plane:
    """On the globe its unit is the kilometre. It is stereographic, so the nearest point stays the nearest."""

    def __init__(self, area: PlaceCoordinates) -> None:
        middle = np.argpartition(area.points[:, 0], half := len(area.points) // 2)[half]
        self._centre = np.radians(area.points[middle]) if area.system.crs else None

    def flat(self, points: Floats) -> Floats:
        if self._centre is None:
            return points
        east, north = np.radians(points[:, 0]) - self._centre[0], np.radians(points[:, 1])
        sine, cosine, ahead = np.sin(self._centre[1]), np.cos(self._centre[1]), np.cos(north) * np.cos(east)
        scale = 2 * EARTH_RADIUS_KM / np.maximum(1 + sine * np.sin(north) + cosine * ahead, 1e-9)
        return (
            np.column_stack([np.cos(north) * np.sin(east), cosine * np.sin(north) - sine * ahead])
            * scale[:, None]
        )

    def lengths(self, starts: Floats, stops: Floats) -> Floats:
        """Great-circle distances, on the globe."""
        lengths, diameter = np.hypot(*(stops - starts).T), 2 * EARTH_RADIUS_KM
        if self._centre is None:
            return lengths
        scale_factor = [1 + (ends**2).sum(axis=1) / diameter**2 for ends in (starts, stops)]
        return diameter * np.arcsin(
            np.minimum(lengths / np.sqrt(scale_factor[0] * scale_factor[1]) / diameter, 1)
        )


class SegmentFinder:
    """A tree of marks at the segments' ends and between them. A mark also stands for the segment before."""

    def __init__(self, starts: Floats, stops: Floats) -> None:
        self._starts, self._spans = starts, stops - starts
        lengths = np.hypot(*self._spans.T)
        self._spacing = max(float(lengths.sum()) / max(len(lengths), _LEAST_MARKS), 1e-300)
        counts = np.maximum(np.ceil(lengths / self._spacing), 1).astype(np.int32)
        segment = np.repeat(np.arange(len(starts), dtype=np.int32), counts)
        along = (np.arange(len(segment)) - (counts.cumsum() - counts)[segment]) / counts[segment]
        last = np.flatnonzero(np.append((stops[:-1] != starts[1:]).any(axis=1), True)).astype(np.int32)
        self._segment = np.append(segment, last)
        marks = np.concatenate([self.spots(segment, along), stops[last]])
        self._tree = KDTree(marks, leafsize=32, compact_nodes=False, balanced_tree=False)

    def spots(self, segment: Ints, along: Floats) -> Floats:
        return self._starts[segment] + along[:, None] * self._spans[segment]

    def nearest(self, points: Floats) -> tuple[Ints, Floats]:
        """For each point, the nearest segment and how far along it the nearest spot lies."""
        segment, along = np.empty(len(points), int), np.empty(len(points))
        unsure, count = np.arange(len(points)), 3
        while len(unsure):
            count, left = min(count, self._tree.n), []
            for first in range(0, len(unsure), step := 1 + _MARKS_AT_ONCE // count):
                progress.step(tr("Joining people and sites to the roads"), first / len(unsure))
                rows = unsure[first : first + step]
                apart, mark = self._tree.query(points[rows], np.arange(1, count + 1))
                candidates = self._beside(mark)
                shares, gaps = self._project(candidates, points[rows, None])
                best = np.arange(len(rows)), gaps.argmin(axis=1)
                segment[rows], along[rows] = candidates[best], shares[best]
                # A nearer spot is a mark, or lies square to the point within half the spacing of one.
                left.append(rows[apart[:, -1] < np.hypot(gaps[best], self._spacing / 2)])
            unsure, count = np.concatenate(left) if count < self._tree.n else unsure[:0], 4 * count
        return segment, along

    def within(self, points: Floats, distance: float) -> tuple[Ints, Ints, Floats]:
        """Each point and segment that are this near, and how far along."""
        reach = distance + self._spacing / 2
        near = KDTree(points).sparse_distance_matrix(self._tree, reach, output_type="ndarray")
        point, segment = np.tile(near["i"], 2), self._beside(near["j"])
        along, gaps = self._project(segment, points[point])
        found = np.flatnonzero(gaps <= distance)
        found = found[np.unique(point[found] * len(self._starts) + segment[found], return_index=True)[1]]
        return point[found], segment[found], along[found]

    def _beside(self, mark: Ints) -> Ints:
        return np.concatenate([self._segment[mark], np.maximum(self._segment[mark] - 1, 0)], axis=-1)

    def _project(self, segment: Ints, points: Floats) -> tuple[Floats, Floats]:
        (x, y), (dx, dy) = (
            np.moveaxis(points - self._starts[segment], -1, 0),
            np.moveaxis(self._spans[segment], -1, 0),
        )
        along = ((x * dx + y * dy) / np.maximum(dx * dx + dy * dy, 1e-300)).clip(0, 1)
        return along, np.hypot(x - along * dx, y - along * dy)
