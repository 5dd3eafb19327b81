"""Travel as the crow flies."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from bhclp.model.arrays import Floats, Ints
from bhclp.model.travel.measure import Nearest, Pairs

EARTH_RADIUS_KM = 6371.0088
KM_PER = {"km": 1.0, "m": 0.001, "miles": 1.609344}
ON_THE_RADIUS = 1 + 1e-9  # a place exactly on a radius is covered, whatever the rounding
_MANY = 100_000


def on_sphere(points: Floats) -> Floats:
    """(lon, lat) rows on a sphere of radius 1."""
    lon, lat = np.radians(points).T
    across = np.cos(lat)
    return np.column_stack([across * np.cos(lon), across * np.sin(lon), np.sin(lat)])


@dataclass(frozen=True, eq=False)
class StraightLine:
    """Great-circle kilometres between (lon, lat) pairs, or Euclidean distance between (x, y) pairs."""

    places: Floats
    sites: Floats
    geographic: bool
    factor: float = 1.0  # by which each distance counts longer

    def within(self, sites: Ints, radius: float) -> Pairs:
        return self.around(self.sites[sites], radius)

    def around(self, points: Floats, radius: float) -> Pairs:
        # The tree looks a little further, so that the caller's comparison alone decides the boundary.
        near = self._tree(points).sparse_distance_matrix(
            self._place_tree, self.chord(radius) * (1 + 1e-7), output_type="ndarray"
        )
        return Pairs(near["i"], near["j"], self._from_chord(near["v"]))

    def circles(self, sites: Ints, sizes: Ints) -> tuple[Floats, Floats]:
        """A centre and a radius that hold each group of so many sites in turn. A lone site has radius 0."""
        starts, points = sizes.cumsum() - sizes, self.sites[sites]
        offsets = points - np.repeat(points[starts], sizes, axis=0)
        if self.geographic:
            offsets[:, 0] -= 360 * np.rint(offsets[:, 0] / 360)
        middle = (np.minimum.reduceat(offsets, starts) + np.maximum.reduceat(offsets, starts)) / 2
        centres = points[starts] + middle
        gaps = self.in_space(points) - np.repeat(self.in_space(centres), sizes, axis=0)
        furthest = np.sqrt(np.maximum.reduceat((gaps**2).sum(axis=1), starts))
        return centres, self._from_chord(furthest) * (1 + 1e-6)

    def nearest(self, sites: Ints) -> Nearest:
        workers = -1 if len(self.places) > _MANY else 1
        chord, position = self._tree(self.sites[sites]).query(self.in_space(self.places), workers=workers)
        return Nearest(sites[position], self._from_chord(chord))

    def towards(self, places: Ints) -> "StraightLine":
        return replace(self, places=self.places[places])

    def turned(self) -> "StraightLine":
        return replace(self, places=self.sites, sites=self.places)

    @cached_property
    def _place_tree(self) -> KDTree:
        return self._tree(self.places)

    def in_space(self, points: Floats) -> Floats:
        """Where straight lines are Euclidean: on a sphere of radius 1, or as they are."""
        return on_sphere(points) if self.geographic else points

    def chord(self, distance: Any) -> Any:
        """A distance, or an array of them, as it is `in_space`."""
        if not self.geographic:
            return distance / self.factor
        half_angle = distance / (2 * EARTH_RADIUS_KM * self.factor)
        return np.where(half_angle < np.pi / 2, 2 * np.sin(np.minimum(half_angle, np.pi)), np.inf)[()]

    def _tree(self, points: Floats) -> KDTree:
        return KDTree(self.in_space(points), balanced_tree=False)

    def _from_chord(self, chord: Floats) -> Floats:
        if not self.geographic:
            return chord * self.factor
        return 2 * EARTH_RADIUS_KM * self.factor * np.arcsin(np.minimum(chord / 2, 1))
