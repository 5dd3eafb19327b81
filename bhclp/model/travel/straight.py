"""Travel as the crow flies."""

from dataclasses import dataclass, replace
from functools import cached_property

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

    def within(self, sites: Ints, radius: float) -> Pairs:
        # The tree looks a little further, so that the caller's comparison alone decides the boundary.
        near = self._tree(self.sites[sites]).sparse_distance_matrix(
            self._place_tree, self.chord(radius) * (1 + 1e-7), output_type="ndarray"
        )
        return Pairs(near["i"], near["j"], self._from_chord(near["v"]))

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

    def chord(self, distance: float) -> float:
        """A distance as it is `in_space`."""
        if not self.geographic:
            return distance
        half_angle = distance / (2 * EARTH_RADIUS_KM)
        return 2 * np.sin(half_angle) if half_angle < np.pi / 2 else np.inf

    def _tree(self, points: Floats) -> KDTree:
        return KDTree(self.in_space(points), balanced_tree=False)

    def _from_chord(self, chord: Floats) -> Floats:
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1)) if self.geographic else chord
