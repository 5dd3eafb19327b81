"""What is searched: links between nodes, or a grid of cells."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.model.travel.memory import Memory, ShortestPaths

FURTHEST = sys.float_info.max  # as a radius, it takes in everything but the impassable
NODES_AT_ONCE = 1_000_000
_NO_GRID = (0, np.empty(0), np.empty(0, np.float32), np.empty(0, bool), 1.0)


class Legs(NamedTuple):
    """The ways between each point and a graph, a row a point. One that does not exist costs infinity."""

    nodes: Ints
    costs: Floats

    @classmethod
    def at(cls, nodes: Ints) -> "Legs":
        """Points that lie on nodes; -1 for none."""
        return cls(np.maximum(nodes, 0).astype(np.int32)[:, None], np.where(nodes < 0, np.inf, 0.0)[:, None])

    def grouped(self, sizes: Ints) -> "Legs":
        """A row for each group of so many points in turn, with the legs of them all."""
        shape = len(sizes), sizes.max(), self.nodes.shape[1]
        nodes, costs = np.zeros(shape, np.int32), np.full(shape, np.inf)
        filled = np.arange(sizes.max()) < sizes[:, None]
        nodes[filled], costs[filled] = self
        return Legs(nodes.reshape(len(sizes), -1), costs.reshape(len(sizes), -1))


class Lean:
    """A dataclass that is pickled without what it has worked out."""

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]


class Graph(Lean, ABC):
    """A search is `inbound` if it finds the cost of travel to its seeds, rather than from them."""

    @property
    @abstractmethod
    def size(self) -> int: ...

    @property
    @abstractmethod
    def symmetric(self) -> bool: ...

    @abstractmethod
    def _arrays(self, inbound: bool) -> tuple[Any, ...]:
        """As `dijkstra.search` takes them."""

    def searches(self, seeds: Legs, radius: float, inbound: bool) -> list[ShortestPaths]:
        """One for each row of seeds, to this radius or further."""
        inbound = inbound or self.symmetric
        keys = [(inbound, *row) for row in np.hstack(seeds).tolist()]
        known = {key: search for key in keys if (search := self._memory.recall(key, radius))}
        rows = list({key: row for row, key in enumerate(keys) if key not in known}.values())
        made = self.new_searches(Legs(seeds.nodes[rows], seeds.costs[rows]), radius, inbound)
        new: dict[Hashable, ShortestPaths] = {
            keys[row]: search for row, search in zip(rows, made, strict=True)
        }
        self._memory.keep(new)
        return [known.get(key) or new[key] for key in keys]

    def new_searches(self, seeds: Legs, radius: float, inbound: bool) -> list[ShortestPaths]:
        """The same, for searches that nobody will ask for again."""
        return self._search(seeds, radius, inbound or self.symmetric, np.empty(0, np.int32))

    def spread(self, seeds: Legs, inbound: bool) -> tuple[Ints, Floats]:
        """For every node, the nearest row of seeds and its cost, which is infinite where there is none."""
        origin, costs = np.zeros(self.size, np.int32), np.full(self.size, np.inf)
        together = Legs(seeds.nodes.reshape(1, -1), seeds.costs.reshape(1, -1))
        (search,) = self._search(together, FURTHEST, inbound or self.symmetric, origin)
        costs[search.nodes] = search.costs
        return origin // seeds.nodes.shape[1], costs

    def _search(self, seeds: Legs, radius: float, inbound: bool, origin: Ints) -> list[ShortestPaths]:
        from bhclp.model.travel.dijkstra import search  # loads Numba

        made: list[ShortestPaths] = []
        stops = np.empty(len(seeds.nodes), np.int64)
        with self._scratch() as (state, keys, heap, nodes, costs):
            while len(made) < len(stops):
                rest = (np.ascontiguousarray(part[len(made) :]) for part in seeds)
                arguments: list[Any] = [*rest, radius, *self._arrays(inbound)]
                arguments += [state, keys, heap, origin, nodes, costs, stops]
                ends = stops[: search(*arguments)].tolist()
                spans = map(slice, [0, *ends], ends)
                made += [ShortestPaths(radius, nodes[span].copy(), costs[span].copy()) for span in spans]
        return made

    @contextmanager
    def _scratch(self) -> Iterator[tuple[Any, ...]]:
        """A set for each thread at work. Memory that no search touches is never really allocated."""
        try:
            scratch = self._spare_scratch.pop()
        except IndexError:
            heap, found = self.size + 1, self.size + NODES_AT_ONCE
            scratch = (
                np.zeros(self.size, np.int32),
                *(np.empty(heap), np.empty(heap, np.int32)),
                *(np.empty(found, np.int32), np.empty(found)),
            )
        yield scratch
        self._spare_scratch.append(scratch)

    @cached_property
    def _spare_scratch(self) -> list[tuple[Any, ...]]:
        return []

    @cached_property
    def _memory(self) -> Memory:
        return Memory()


@dataclass(frozen=True, eq=False)
class Links(Graph):
    """Links between nodes numbered below `node_count`, with a cost each way: infinite against a one-way."""

    ends: Ints  # (links, 2)
    costs: Floats  # (links, 2): from the first end to the second, and back
    node_count: int

    @property
    def size(self) -> int:
        return max(self.node_count, 1)

    @cached_property
    def symmetric(self) -> bool:
        return np.array_equal(*self.costs.T)

    def _arrays(self, inbound: bool) -> tuple[Any, ...]:
        return *(self._arriving if inbound else self._leaving), *_NO_GRID

    @cached_property
    def _leaving(self) -> tuple[Ints, Ints, Floats]:
        return self._arcs(self.costs)

    @cached_property
    def _arriving(self) -> tuple[Ints, Ints, Floats]:
        return self._arcs(self.costs[:, ::-1])

    def _arcs(self, costs: Floats) -> tuple[Ints, Ints, Floats]:
        usable = np.isfinite(costs)
        tails, heads = self.ends[usable], self.ends[:, ::-1][usable]
        order = np.argsort(tails, kind="stable")
        starts = np.append(0, np.bincount(tails, minlength=self.size).cumsum())
        return starts, heads[order].astype(np.int32), costs[usable][order].astype(float)


@dataclass(frozen=True, eq=False)
class GridGraph(Graph):
    """Cells that each touch eight others. A step costs its length times the mean pace of its two cells."""

    pace: Floats  # (rows, columns), in minutes a metre; infinite on a barrier
    steps: Floats  # (rows, 4): metres to the next cell in the row, and to the three in the row below
    transform: tuple[float, ...]  # (a, b, c, d, e, f): x = a column + b row + c, y = d column + e row + f
    crs: str  # as WKT; "" for plain x and y
    heights: Floats | None = None  # metres; NaN counts as level ground
    on_foot: Flags | None = None  # the cells in which slope matters; given with `heights`

    @property
    def size(self) -> int:
        return (self.pace.shape[0] + 2) * (self.pace.shape[1] + 2)

    @property
    def symmetric(self) -> bool:
        return self.heights is None

    def legs(self, cells: Ints) -> Legs:
        """Of points in these cells, which are numbered row by row; -1 for none."""
        row, column = np.divmod(cells, self.pace.shape[1])
        passable = (cells >= 0) & np.isfinite(self.pace[row, column])
        return Legs.at(np.where(passable, (row + 1) * (self.pace.shape[1] + 2) + column + 1, -1))

    def by_cell(self, by_node: Floats) -> Floats:
        return by_node.reshape(len(self.pace) + 2, -1)[1:-1, 1:-1]

    def _arrays(self, inbound: bool) -> tuple[Any, ...]:
        return *self._with_rim, -1.0 if inbound else 1.0

    @cached_property
    def _with_rim(self) -> tuple[Any, ...]:
        width, padded_steps = self.pace.shape[1] + 2, np.pad(self.steps, ((1, 1), (0, 0)), "edge")
        above = np.roll(padded_steps, 1, axis=0)
        offsets = np.array([-width - 1, -width, -width + 1, -1, 1, width - 1, width, width + 1], np.int32)
        metres = np.hstack([above[:, :0:-1], padded_steps[:, :1], padded_steps]).astype(float).ravel()
        pace = np.pad(np.asarray(self.pace, float), 1, constant_values=np.inf).ravel()
        slopes: tuple[Any, ...] = _NO_GRID[2:4]
        if self.heights is not None and self.on_foot is not None:
            slopes = np.pad(self.heights.astype(np.float32), 1).ravel(), np.pad(self.on_foot, 1).ravel()
        return np.empty(0, np.int64), offsets, metres, width, pace, *slopes
