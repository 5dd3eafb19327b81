"""The usable segments as links from junction to junction, and the spot where each point joins them."""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.model.travel import Links
from bhclp.reading.travel.roads.junctions import Segments
from bhclp.reading.travel.roads.plane import Plane, SegmentFinder

_STRAY_SHARE = 0.01  # of all the roads' length


class Linked:
    """`pace` is the cost of a unit of each segment's length, along it and back. Nobody joins a sealed one."""

    def __init__(self, segments: Segments, pace: Floats, sealed: Flags, plane: Plane) -> None:
        keep, pace = _without_doubles(segments.ends, pace)
        self._segments, self._sealed, self._plane = segments.take(keep), sealed[keep], plane
        ends = self._segments.ends
        self._lengths = plane.lengths(self._segments.starts, self._segments.stops)
        goes_on = (ends[1:, 0] == ends[:-1, 1]) & (np.bincount(ends.ravel())[ends[1:, 0]] == 2)
        goes_on &= (pace[1:] == pace[:-1]).all(axis=1) & (self._sealed[1:] == self._sealed[:-1])
        self._link = np.append(0, np.cumsum(~goes_on))[: len(ends)]
        self._first = np.flatnonzero(np.diff(self._link, prepend=-1))
        self._last = np.flatnonzero(np.diff(self._link, append=-1))
        self._link_lengths = np.bincount(self._link, self._lengths).astype(float)
        junctions, nodes = pd.factorize(np.column_stack([ends[self._first, 0], ends[self._last, 1]]).ravel())
        pace = pace[self._first]
        costs = np.multiply(self._link_lengths[:, None], pace, out=pace.copy(), where=np.isfinite(pace))
        self.links = Links(junctions.reshape(-1, 2).astype(np.int32), costs, len(nodes))

    def join(
        self, points: Floats, stray_below: float, stray_within: float, slack: float
    ) -> tuple[Ints, Floats, Floats]:
        """For points on the plane: the link, the share along it, and the distance to it.

        A stray piece of road, shorter than `stray_below`, yields to a proper one within `stray_within`.
        Within `slack` of the end of a one-way, a point counts as being at that end.
        """
        link, share, gap = np.full(len(points), -1), np.zeros(len(points)), np.full(len(points), np.inf)
        stray = self._stray(stray_below)[self._link]
        for eligible in (~stray, stray):
            rows = np.flatnonzero(gap > stray_within)
            if eligible.any() and len(rows):
                found = self._nearest(eligible, points[rows])
                nearer = found[2] < gap[rows]
                link[rows[nearer]], share[rows[nearer]], gap[rows[nearer]] = (part[nearer] for part in found)
        if not len(self._link):
            return link, share, np.zeros(len(points))
        to_an_end = np.minimum(share, 1 - share) * self._link_lengths[link]
        at_an_end = np.isinf(self.links.costs[link]).any(axis=1) & (to_an_end <= slack)
        return link, np.where(at_an_end, np.rint(share), share), gap

    @cached_property
    def pieces(self) -> Ints:
        """For each link, a number for the separate network that it belongs to."""
        return self._components("weak")[self.links.ends[:, 0]]

    def _nearest(self, eligible: Flags, points: Floats) -> tuple[Ints, Floats, Floats]:
        _, starts, stops, _ = self._segments
        lines = np.flatnonzero(eligible & ~self._sealed)
        first, last = (ends[(eligible & self._sealed)[ends]] for ends in (self._first, self._last))
        doors = np.concatenate([starts[first], stops[last]])
        finder = SegmentFinder(np.concatenate([starts[lines], doors]), np.concatenate([stops[lines], doors]))
        found, along = finder.nearest(points)
        gap = self._plane.lengths(points, finder.spots(found, along))
        segment = np.concatenate([lines, first, last])[found]
        along[found >= len(lines) + len(first)] = 1
        link, before = self._link[segment], np.append(0, self._lengths.cumsum())
        done = before[segment] - before[self._first[link]] + along * self._lengths[segment]
        share = (done / np.maximum(self._link_lengths[link], 1e-300)).clip(0, 1)
        return link, share, gap

    def _stray(self, below: float) -> Flags:
        """Links from which little road can be both reached and returned from."""
        tail, head = self._components("strong")[self.links.ends.T]
        inner = np.bincount(tail, self._link_lengths * (tail == head))
        extent = np.where(tail == head, inner[tail], self._link_lengths)
        return extent < min(below, _STRAY_SHARE * self._link_lengths.sum())

    def _components(self, connection: str) -> Ints:
        ends, usable = self.links.ends, np.isfinite(self.links.costs)
        arcs = np.ones(usable.sum(), bool), (ends[usable], ends[:, ::-1][usable])
        return connected_components(coo_array(arcs, shape=(self.links.size,) * 2), connection=connection)[1]


def _without_doubles(ends: Ints, pace: Floats) -> tuple[Ints, Floats]:
    """A stretch drawn twice, as OSMnx draws each direction, is kept once with its best pace each way."""
    rows = np.flatnonzero(np.isfinite(pace).any(axis=1) & (ends[:, 0] != ends[:, 1]))
    (tail, head), pace = ends[rows].T, pace[rows]
    node_pair = pd.factorize(np.minimum(tail, head).astype(np.int64) << 32 | np.maximum(tail, head))[0]
    is_first = np.diff(np.maximum.accumulate(node_pair), prepend=-1) > 0
    best, again = pace[is_first], np.flatnonzero(~is_first)
    turned = tail[again] != tail[is_first][node_pair[again]]
    np.minimum.at(best, node_pair[again], np.where(turned[:, None], pace[again, ::-1], pace[again]))
    return rows[is_first], best


def landings(segments: Segments, ferry: Flags, road: Flags, furthest: float) -> Segments:
    """Walks from each loose end of a ferry to the nearest vertex of a road, since piers are seldom roads."""
    ends, corners = segments.ends, np.stack([segments.starts[ferry], segments.stops[ferry]], axis=1)
    nodes, first, count = np.unique(ends[ferry], return_index=True, return_counts=True)
    far_along = np.isin(nodes, ends[ferry, 0]) & np.isin(nodes, ends[ferry, 1]) & (count == 2)
    loose = ~far_along & ~np.isin(nodes, ends[road])
    nodes, spots = nodes[loose], corners.reshape(-1, 2)[first[loose]]
    if not len(nodes) or not road.any():
        return segments.take(np.empty(0, int))
    shore = np.stack([segments.starts[road], segments.stops[road]], axis=1).reshape(-1, 2)
    apart, nearest = KDTree(shore, balanced_tree=False, compact_nodes=False).query(spots)
    walks = np.column_stack([nodes, ends[road].ravel()[nearest]])
    return Segments(walks, spots, shore[nearest], np.zeros(len(nodes), np.int32)).take(apart <= furthest)
