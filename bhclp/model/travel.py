"""How far each place is from each site: in a straight line, by a matrix, or over a network.

Each measure answers two questions, `within` and `nearest`, without forming all pairs.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from bhclp.model.arrays import Floats, Ints

EARTH_RADIUS_KM = 6371.0088
_DIJKSTRA_CELLS = 4_000_000  # SciPy returns one dense row for each source


class Pairs(NamedTuple):
    """Site-place pairs in any order. `site` counts within the sites that were asked for."""

    site: Ints
    place: Ints
    distance: Floats


class Nearest(NamedTuple):
    """For each place, a row of the study's sites and its distance; -1 and infinity where none reaches it."""

    site: Ints
    distance: Floats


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


@dataclass(frozen=True, eq=False)
class Matrix:
    """Distances or times, sites by places. A stored zero is a distance; a missing pair is out of reach."""

    table: csr_array

    def within(self, sites: Ints, radius: float) -> Pairs:
        rows = self.table[sites].tocoo()
        near = rows.data <= radius
        return Pairs(rows.row[near], rows.col[near], rows.data[near])

    def nearest(self, sites: Ints) -> Nearest:
        count = self.table.shape[1]
        best = Nearest(np.full(count, -1), np.full(count, np.inf))
        for site in sites:
            span = slice(*self.table.indptr[site : site + 2])
            places, distance = self.table.indices[span], self.table.data[span]
            closer = distance < best.distance[places]
            best.site[places[closer]], best.distance[places[closer]] = site, distance[closer]
        return best


@dataclass(frozen=True, eq=False)
class Network:
    """Undirected edges between numbered nodes, and the node of each place and site.

    Of parallel edges the shortest counts. A node that no edge touches reaches only itself.
    """

    ends: Ints  # (edges, 2)
    lengths: Floats
    place_nodes: Ints
    site_nodes: Ints

    def within(self, sites: Ints, radius: float) -> Pairs:
        step = max(1, _DIJKSTRA_CELLS // max(self._graph.shape[0], len(self.place_nodes)))
        parts = []
        for first in range(0, len(sites), step):
            sources = self.site_nodes[sites[first : first + step]]
            distance = dijkstra(self._graph, indices=sources, limit=radius)[:, self.place_nodes]
            site, place = np.nonzero(np.isfinite(distance))
            parts.append((site + first, place, distance[site, place]))
        return Pairs(*map(np.concatenate, zip(*parts, strict=True)))

    def nearest(self, sites: Ints) -> Nearest:
        nodes, first = np.unique(self.site_nodes[sites], return_index=True)
        distance, _, source = dijkstra(self._graph, indices=nodes, min_only=True, return_predecessors=True)
        distance, source = distance[self.place_nodes], source[self.place_nodes]
        site = sites[first][np.searchsorted(nodes, source)]
        return Nearest(np.where(np.isfinite(distance), site, -1), distance)

    @cached_property
    def _graph(self) -> csr_array:
        size = 1 + int(max(part.max(initial=0) for part in (self.ends, self.place_nodes, self.site_nodes)))
        tails, heads = np.concatenate([self.ends, self.ends[:, ::-1]]).astype(np.int64).T
        lengths = np.tile(self.lengths, 2)
        by_length = np.argsort(lengths, kind="stable")
        # A sparse array would add parallel edges up.
        keep = by_length[np.unique((tails * size + heads)[by_length], return_index=True)[1]]
        ends = tails[keep].astype(np.int32), heads[keep].astype(np.int32)
        return csr_array((lengths[keep], ends), shape=(size, size), dtype=float)
