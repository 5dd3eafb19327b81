"""Travel over a network."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bhclp.model.arrays import Floats, Ints
from bhclp.model.travel.graphs import Graph, Legs, Links
from bhclp.model.travel.routing import Routed


@dataclass(frozen=True, eq=False)
class Network(Routed):
    """Undirected edges between numbered nodes, and the node of each place and site.

    Of parallel edges the shortest counts. A node that no edge touches reaches only itself.
    """

    ends: Ints  # (edges, 2)
    lengths: Floats
    place_nodes: Ints
    site_nodes: Ints

    def towards(self, places: Ints) -> "Network":
        return self._between(self.place_nodes[places], self.site_nodes)

    def turned(self) -> "Network":
        return self._between(self.site_nodes, self.place_nodes)

    def _between(self, place_nodes: Ints, site_nodes: Ints) -> "Network":
        network = replace(self, place_nodes=place_nodes, site_nodes=site_nodes)
        vars(network)["_route"] = self._route
        return network

    @cached_property
    def _route(self) -> tuple[Graph, bool]:
        size = 1 + int(max(part.max(initial=0) for part in (self.ends, self.place_nodes, self.site_nodes)))
        return Links(self.ends.astype(np.int32), np.column_stack([self.lengths, self.lengths]), size), True

    def _site_legs(self, sites: Ints) -> Legs:
        return Legs.at(self.site_nodes[sites])

    def _place_legs(self) -> Legs:
        return Legs.at(self.place_nodes)
