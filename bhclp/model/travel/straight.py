"""Travel as the crow flies."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from bhclp.model.arrays import Floats, Ints
from bhclp.model.travel.measure import Nearest, Pairs

EARTH_RADIUS_KM = 6371.0088


@dataclass(frozen=True, eq=False)
class StraightLine:
    """Great-circle kilometres between (lon, lat) pairs, or Euclidean distance between (x, y) pairs."""

    places: Floats
    sites: Floats
    geographic: bool

    def within(self, sites: Ints, radius: float) -> Pairs:
        if self.geographic:
            half_angle = radius / (2 * EARTH_RADIUS_KM)
            radius = 2 * np.sin(half_angle) if half_angle < np.pi / 2 else np.inf
        # The tree looks a little further, so that the caller's comparison alone decides the boundary.
        near = self._tree(self.sites[sites]).sparse_distance_matrix(
            self._place_tree, radius * (1 + 1e-7), output_type="ndarray"
        )
        return Pairs(near["i"], near["j"], self._from_chord(near["v"]))

    def nearest(self, sites: Ints) -> Nearest:
        chord, position = self._tree(self.sites[sites]).query(self._place_tree.data)
        return Nearest(sites[position], self._from_chord(chord))

    def towards(self, places: Ints) -> "StraightLine":
        return replace(self, places=self.places[places])

    def turned(self) -> "StraightLine":
        return replace(self, places=self.sites, sites=self.places)

    @cached_property
    def _place_tree(self) -> KDTree:
        return self._tree(self.places)

    def _tree(self, points: Floats) -> KDTree:
        if self.geographic:
            lon, lat = np.radians(points).T
            points = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        return KDTree(points, balanced_tree=False)

    def _from_chord(self, chord: Floats) -> Floats:
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1)) if self.geographic else chord
