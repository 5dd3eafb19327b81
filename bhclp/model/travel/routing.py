"""Travel by the shortest path through a graph, whatever the graph stands for."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from bhclp.model.arrays import Floats, Ints
from bhclp.model.travel.graphs import FURTHEST, NODES_AT_ONCE, Graph, Lean, Legs
from bhclp.model.travel.measure import Nearest, Pairs
from bhclp.model.travel.memory import ShortestPaths

NO_PAIRS = Pairs(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))
_FIRST_BATCH, _LARGEST_BATCH = 8, 2048
_PAIRS_AT_ONCE = 4_000_000


class Routed(Lean, ABC):
    """Searches start at the sites, and copies of a measure share them through its graph."""

    @property
    @abstractmethod
    def _route(self) -> tuple[Graph, bool]:
        """The graph, and whether travel runs to the sites: it does unless the measure was turned."""

    @abstractmethod
    def _site_legs(self, sites: Ints) -> Legs: ...

    @abstractmethod
    def _place_legs(self) -> Legs: ...

    def _direct(self, sites: Ints, radius: float) -> Pairs:
        """Ways that pass no node. A pair may come more than once."""
        return NO_PAIRS

    def _direct_to_any(self, sites: Ints, sizes: Ints, radius: float) -> Pairs:
        """The same for groups of sites, at a cost that none of a group's sites is below."""
        return NO_PAIRS

    def within_any(self, sites: Ints, sizes: Ints, radius: float) -> tuple[Pairs, int]:
        """`within` for a few groups of so many sites in turn, by one search each; and the nodes visited.

        A group gets all the places that any of its sites reaches. One of several sites may get a few more.
        """
        (graph, inbound), radius = self._route, min(float(radius), FURTHEST)
        searches = graph.new_searches(self._site_legs(sites).grouped(sizes), radius, inbound)
        direct = self._direct_to_any(sites, sizes, radius)
        parts = self._gather(searches, direct, radius, 0)
        visited = sum(len(search.nodes) for search in searches)
        return Pairs(*map(np.concatenate, zip(*parts, strict=True))), visited

    def within(self, sites: Ints, radius: float) -> Pairs:
        """The pairs come grouped by site, in the order asked for."""
        (graph, inbound), radius = self._route, min(float(radius), FURTHEST)
        parts, first, count = [NO_PAIRS], 0, _FIRST_BATCH
        while first < len(sites):
            batch = sites[first : first + count]
            searches = graph.searches(self._site_legs(batch), radius, inbound)
            parts += self._gather(searches, self._direct(batch, radius), radius, first)
            first += count
            visited = 1 + sum(len(search.nodes) for search in searches)
            count = min(1 + count * NODES_AT_ONCE // visited, 4 * count, _LARGEST_BATCH)
        return Pairs(*map(np.concatenate, zip(*parts, strict=True)))

    def nearest(self, sites: Ints) -> Nearest:
        (graph, inbound), legs = self._route, self._legs
        origin, costs = graph.spread(self._site_legs(sites), inbound)
        totals = costs[legs.nodes] + legs.costs
        best = np.arange(len(totals)), totals.argmin(axis=1)
        reached = np.isfinite(totals[best])
        return Nearest(np.append(sites, -1)[np.where(reached, origin[legs.nodes[best]], -1)], totals[best])

    def _gather(self, searches: list[ShortestPaths], direct: Pairs, radius: float, first: int) -> list[Pairs]:
        from bhclp.model.travel.dijkstra import gather  # loads Numba

        sizes = [search.count_within(radius) for search in searches]
        nodes = np.concatenate([search.nodes[:size] for search, size in zip(searches, sizes, strict=True)])
        costs = np.concatenate([search.costs[:size] for search, size in zip(searches, sizes, strict=True)])
        starts = np.append(0, np.cumsum(sizes))
        order = np.argsort(direct.site.astype(np.int16), kind="stable")  # short integers sort by radix
        directly = direct.place[order].astype(np.int32), direct.distance[order]
        direct_starts = np.append(0, np.bincount(direct.site, minlength=len(searches)).cumsum())
        count, done, parts = len(self._legs.nodes), 0, []
        while done < len(searches):
            buffer_size = count + min(_PAIRS_AT_ONCE, count * len(searches))
            places, distance = np.empty(buffer_size, np.int32), np.empty(buffer_size)
            stops = np.empty(len(searches) - done, np.int64)
            ways = nodes, costs, starts[done:], *directly, direct_starts[done:]
            read = gather(
                *ways, radius, *self._legs_by_node, np.zeros(count, np.int32), places, distance, stops
            )
            rows = np.arange(first + done, first + done + read, dtype=np.int32)
            site = np.repeat(rows, np.diff(stops[:read], prepend=0))
            parts.append(Pairs(site, places[: len(site)], distance[: len(site)]))
            done += read
        return parts

    @cached_property
    def _legs(self) -> Legs:
        return self._place_legs()

    @cached_property
    def _legs_by_node(self) -> tuple[Ints, Ints, Ints, Floats]:
        usable = np.isfinite(self._legs.costs)
        order = np.argsort(self._legs.nodes[usable], kind="stable")
        nodes, costs = self._legs.nodes[usable][order], self._legs.costs[usable][order]
        first, begins = np.zeros(self._route[0].size, np.int32), np.flatnonzero(np.diff(nodes, prepend=-1))
        first[nodes[begins]] = begins + 1
        return first, nodes, np.nonzero(usable)[0][order].astype(np.int32), costs
