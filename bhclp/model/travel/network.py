"""Travel over a network."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from bhclp.model.arrays import Floats, Ints
from bhclp.model.travel.measure import Nearest, Pairs

_DIJKSTRA_CELLS = 4_000_000  # SciPy returns one dense row for each source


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

    def towards(self, places: Ints) -> "Network":
        return replace(self, place_nodes=self.place_nodes[places])

    def turned(self) -> "Network":
        return replace(self, place_nodes=self.site_nodes, site_nodes=self.place_nodes)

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
