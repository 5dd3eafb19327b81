"""Straight segments on a plane as a graph: where they meet, and where points attach to them."""

import numpy as np
import shapely

from bhclp.model.arrays import Floats, Ints


class SegmentGraph:
    """Segments meet at shared vertices. Every other meeting is a cut: a node part of the way along one."""

    def __init__(self, starts: Floats, stops: Floats, tolerance: float) -> None:
        self.starts, self.spans, self.tolerance = starts, stops - starts, tolerance
        corners = np.concatenate([starts, stops])
        grid = np.rint(corners / (tolerance / 100))
        _, first, nodes = np.unique(grid[:, 0] + 1j * grid[:, 1], return_index=True, return_inverse=True)
        self.vertices, self.ends = corners[first], nodes.reshape(2, -1).T
        self.node_count = len(first)
        self._tree = shapely.STRtree(shapely.linestrings(np.stack([starts, stops], axis=1)))
        every = np.arange(len(starts))
        self._cuts: list[tuple[Ints, Floats, Ints]] = [
            (every, np.full(len(every), float(side)), self.ends[:, side]) for side in (0, 1)
        ]

    def junction_count(self) -> int:
        return int((np.bincount(self.ends.ravel()) > 2).sum())

    def join_ends(self, nodes: Ints) -> None:
        """Join these vertices to other segments that pass within the tolerance, as at a T."""
        points = shapely.points(self.vertices[nodes])
        near, segment = self._tree.query(points, "dwithin", distance=self.tolerance)
        apart = (self.ends[segment] != nodes[near, None]).all(axis=1)
        node, segment = nodes[near[apart]], segment[apart]
        self._cuts.append((segment, self._along(segment, self.vertices[node]), node))

    def crossings(self, line_ends: Ints) -> tuple[Ints, Floats]:
        """Pairs of segments that cross with no shared vertex, away from line ends; and how far along."""
        pairs = self._tree.query(self._tree.geometries)
        pairs = pairs[:, pairs[0] < pairs[1]]
        pairs = pairs[:, (self.ends[pairs[0]][:, :, None] != self.ends[pairs[1]][:, None]).all(axis=(1, 2))]
        one, other = self.spans[pairs]
        gap = self.starts[pairs[1]] - self.starts[pairs[0]]
        with np.errstate(divide="ignore", invalid="ignore"):
            along = np.array([_cross(gap, other), _cross(gap, one)]) / _cross(one, other)
            slack = self.tolerance / np.hypot(*self.spans.T)[pairs]
        at_an_end = np.isin(self.ends, line_ends)[pairs]
        ending = (at_an_end[..., 0] & (along <= slack)) | (at_an_end[..., 1] & (along >= 1 - slack))
        meet = ((along >= -1e-9) & (along <= 1 + 1e-9) & ~ending).all(axis=0)
        return pairs[:, meet], along[:, meet].clip(0, 1)

    def join_crossings(self, pairs: Ints, along: Floats) -> None:
        nodes = self.new_nodes(pairs.shape[1])
        self._cuts += [(pairs[side], along[side], nodes) for side in (0, 1)]

    def snap(self, points: Floats) -> tuple[Ints, Floats]:
        """For each point, a new node at the nearest spot on any segment, and that spot."""
        segment = self._tree.nearest(shapely.points(points))
        along, nodes = self._along(segment, points), self.new_nodes(len(points))
        self._cuts.append((segment, along, nodes))
        return nodes, self.starts[segment] + along[:, None] * self.spans[segment]

    def new_nodes(self, count: int) -> Ints:
        self.node_count += count
        return np.arange(self.node_count - count, self.node_count)

    def edges(self, costs: Floats) -> tuple[Ints, Floats]:
        """The pieces between cuts, each with its share of its segment's cost."""
        segment, along, node = map(np.concatenate, zip(*self._cuts, strict=True))
        order = np.lexsort([along, segment])
        segment, along, node = segment[order], along[order], node[order]
        same = segment[1:] == segment[:-1]
        return np.column_stack([node[:-1], node[1:]])[same], (np.diff(along) * costs[segment[1:]])[same]

    def _along(self, segment: Ints, points: Floats) -> Floats:
        span = self.spans[segment]
        reach = ((points - self.starts[segment]) * span).sum(axis=1)
        return (reach / np.maximum((span**2).sum(axis=1), 1e-300)).clip(0, 1)


def _cross(one: Floats, other: Floats) -> Floats:
    return one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]
