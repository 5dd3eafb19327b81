"""Who a group of sites reaches, as runs of places.

Places follow a space-filling curve, so an area is a few runs of them: about as many as it is places across.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from bhclp.model.arrays import Floats, Ints
from bhclp.model.compiled import kernel
from bhclp.model.travel import Measure, Pairs, Routed, StraightLine
from bhclp.model.travel.straight import ON_THE_RADIUS

_LEAF = 8  # places in the smallest box; each larger box holds four
# Work is in about nanoseconds of one core, but counted and not timed, so that a solve repeats.
_WORK_A_BOX, _WORK_A_NODE, _WORK_A_PAIR, _WORK_A_SEARCH = 12, 80, 40, 5000


class Runs(NamedTuple):
    """Group k has `counts[k]` rows of `spans` in turn, each a first place and the one after its last."""

    counts: Ints
    spans: Ints
    work: int


Finder = Callable[[Ints, Ints, float], Runs]  # from sites, the sizes of their groups, and a radius


def finder_for(measure: Measure, places: Ints) -> Finder:
    """A group gets all that any of its sites reaches, and perhaps more. A lone site gets what it reaches."""
    measure = measure.towards(places)
    if isinstance(measure, StraightLine):
        return _Boxes(measure).runs
    return partial(_by_search, measure, len(places))


def _by_search(measure: Measure, width: int, sites: Ints, sizes: Ints, radius: float) -> Runs:
    radius *= ON_THE_RADIUS
    if isinstance(measure, Routed):
        pairs, visited = measure.within_any(sites, sizes, radius)
    else:
        site, place, distance = measure.within(sites, radius)
        pairs, visited = Pairs(np.repeat(np.arange(len(sizes)), sizes)[site], place, distance), 0
    keys = np.sort((pairs.site.astype(np.int64) * (width + 1) + pairs.place)[pairs.distance <= radius])
    breaks = np.flatnonzero(np.diff(keys, prepend=-2, append=2**62) > 1)
    group, first = np.divmod(keys[breaks[:-1]], width + 1)
    spans = np.column_stack([first, keys[breaks[1:] - 1] % (width + 1) + 1]).astype(np.int32)
    work = _WORK_A_NODE * visited + _WORK_A_PAIR * len(keys) + _WORK_A_SEARCH * len(sizes)
    return Runs(np.bincount(group, minlength=len(sizes)), spans, work)


class _Boxes:
    """Nested boxes around the places, so that only the rim of a disc is looked at place by place."""

    def __init__(self, line: StraightLine) -> None:
        self._line, self._origin = line, line.places[len(line.places) // 2]
        self._points = self._upright(line.places)
        layers, low, high = list[Floats](), self._points, self._points
        while not layers or len(low) > 1:
            starts = np.arange(0, len(low), 4 if layers else _LEAF)
            low, high = np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)
            layers.append(np.hstack([low, high]))
        self._boxes, self._layers = np.vstack(layers), np.cumsum([0, *map(len, layers[:-1])])

    def _upright(self, points: Floats) -> Floats:
        """In space, turned so that the ground lies along two axes, which keeps the boxes tight."""
        if not self._line.geographic:
            return np.column_stack([points, np.zeros(len(points))])
        x, y, z = self._line.in_space(points - (self._origin[0], 0)).T
        cos, sin = np.cos(np.radians(self._origin[1])), np.sin(np.radians(self._origin[1]))
        return np.column_stack([y, z * cos - x * sin, x * cos + z * sin])

    def runs(self, sites: Ints, sizes: Ints, radius: float) -> Runs:
        centres, spreads = self._line.circles(sites, sizes)
        reach = self._line.chord(radius * ON_THE_RADIUS + spreads) * (1 + 1e-12)
        reach += 1e-14 * self._line.geographic  # for the rounding in `_upright`
        discs = np.column_stack([self._upright(centres), reach**2])
        stops, edges = np.zeros(len(sizes), np.int64), np.empty(1024 * len(sizes), np.int32)
        while (tests := _rims(self._points, self._boxes, self._layers, discs, edges, stops)) < 0:
            edges = np.empty(4 * len(edges), np.int32)
        return Runs(np.diff(stops, prepend=0) // 2, edges[: stops[-1]].reshape(-1, 2), _WORK_A_BOX * tests)


@kernel
def _rims(points: Floats, boxes: Floats, layers: Ints, discs: Floats, edges: Ints, stops: Ints) -> int:
    """Where the curve enters and leaves each disc. Returns the boxes tested, or -1 for want of room."""
    count = tests = 0
    top = len(layers) - 1
    for disc in range(len(discs)):
        x, y, z, limit = discs[disc, 0], discs[disc, 1], discs[disc, 2], discs[disc, 3]
        leaf, layer, inside = 0, top, False
        while leaf * _LEAF < len(points):
            if count + _LEAF + 2 > len(edges):
                return -1
            box, near, far = boxes[np.uint64(layers[layer] + (leaf >> 2 * layer))], 0.0, 0.0
            for axis in range(3):
                below, above = box[axis] - discs[disc, axis], discs[disc, axis] - box[axis + 3]
                near += max(max(below, above), 0.0) ** 2
                far += min(below, above) ** 2
            tests += 1
            if near > limit or far <= limit:
                edges[np.uint64(count)] = leaf * _LEAF
                count, inside = count + (inside != (far <= limit)), far <= limit
            elif layer:
                layer -= 1
                continue
            else:
                for k in range(np.uint64(leaf * _LEAF), np.uint64(min(len(points), (leaf + 1) * _LEAF))):
                    within = (points[k, 0] - x) ** 2 + (points[k, 1] - y) ** 2 + (
                        points[k, 2] - z
                    ) ** 2 <= limit
                    edges[np.uint64(count)] = k
                    count, inside = count + (inside != within), within
            leaf += 1 << 2 * layer
            while layer < top and not (leaf >> 2 * layer) & 3:
                layer += 1
        edges[count] = len(points)
        stops[disc] = count = count + inside
    return tests
