"""Places and sites in square blocks that nest: the block of size k is four blocks of size k - 1."""

from typing import NamedTuple

import numpy as np

from bhclp.model.arrays import Floats, Ints, Texts
from bhclp.model.geography import spans_date_line
from bhclp.model.study import Study
from bhclp.model.travel import EARTH_RADIUS_KM

_BITS = 24  # the territory is 2 ** this blocks of size 0 across
_FARTHEST_STRAY = 1000


class Merged(NamedTuple):
    """Some places, each standing for the people around it."""

    places: Ints
    weights: Ints


class Territory:
    """A flat view of a study. Keys follow a Z-order curve, so each block is one run of sorted keys."""

    def __init__(self, study: Study) -> None:
        assert study.places.coordinates is not None and study.sites.coordinates is not None
        points = np.concatenate([study.places.coordinates, study.sites.coordinates])
        if study.geographic:
            lon, lat = points.T
            lon = lon % 360 if spans_date_line(lon) else lon
            points = np.column_stack([(lon - (lon.min() + lon.max()) / 2) * np.cos(np.radians(lat)), lat])
        else:  # a stray point must not squeeze all the others into one block
            low, high = np.quantile(points, [0.01, 0.99], axis=0)
            margin = _FARTHEST_STRAY * (high - low).max() or np.inf
            points = points.clip(low - margin, high + margin)
        points = points - points.min(axis=0)
        scale_factor = (2**_BITS - 1) / (points.max() or 1)
        self.blocks_a_unit = scale_factor / (np.radians(EARTH_RADIUS_KM) if study.geographic else 1)
        spots = (points * scale_factor).astype(np.int32)
        self.place_spots, self.site_spots = np.split(spots, [len(study.places)])
        self._place_keys, self.site_keys = np.split(_keys(spots), [len(study.places)])
        self._place_order = _in_order(self._place_keys, study.places.ids)
        self._site_ids = study.sites.ids

    def in_order(self, sites: Ints) -> Ints:
        """The positions of these sites along the curve."""
        return _in_order(self.site_keys[sites], self._site_ids[sites])

    def places_with(self, weights: Ints) -> Ints:
        """Those that have some weight, along the curve."""
        return self._place_order[weights[self._place_order] > 0]

    def block_starts(self, places: Ints, size: int) -> Ints:
        """Where each block begins, among places that follow the curve."""
        return runs_of(self._place_keys[places] >> 2 * size)[0]

    def sample(self, weights: Ints, count: int) -> Merged:
        """Places at even steps through the people, so that their sum in any area is nearly that area's."""
        running = np.cumsum(weights[self._place_order])
        if np.count_nonzero(weights) <= count:
            places = self.places_with(weights)
            return Merged(places, weights[places])
        at, times = np.unique(
            np.searchsorted(running, (np.arange(count) + 0.5) * running[-1] / count), return_counts=True
        )
        return Merged(self._place_order[at], (times * (running[-1] / count)).astype(np.int64) + 1)

    def merged(self, weights: Ints, size: int) -> Merged:
        """Each block's people at the place nearest to their centre: a real one, which travel reaches."""
        places = self.places_with(weights)
        starts, block = runs_of(self._place_keys[places] >> 2 * size)
        if len(starts) == len(places):
            return Merged(places, weights[places])
        totals, miss = np.add.reduceat(weights[places], starts), np.zeros(len(places))
        for axis in self.place_spots[places].T:
            centre = np.add.reduceat(axis * weights[places].astype(float), starts) / totals
            miss += (axis - centre[block]) ** 2
        return Merged(places[first_largest(-miss, starts, block)], totals)


class SiteBlocks:
    """Some of the sites, and for each block the one of most merit."""

    def __init__(self, territory: Territory, sites: Ints, merit: Floats) -> None:
        order = territory.in_order(sites)
        self._territory, self._by_size = territory, {-1: (sites[order], merit[order])}

    def best(self, size: int) -> Ints:
        """In the curve's order. Size -1 gives every site."""
        if size not in self._by_size:
            sites, merit = self._by_size[max(known for known in self._by_size if known < size)]
            kept = first_largest(merit, *runs_of(self._territory.site_keys[sites] >> 2 * size))
            self._by_size[size] = sites[kept], merit[kept]
        return self._by_size[size][0]

    def around(self, centres: Ints, size: int, blocks: float) -> Ints:
        """The best of each block that lies within so many blocks of a centre's."""
        span = np.arange(-int(blocks), int(blocks) + 1)
        offsets = np.array([(x, y) for x in span for y in span if x * x + y * y <= blocks**2])
        spots = ((self._territory.site_spots[centres] >> size)[:, None] + offsets).reshape(-1, 2)
        wanted, sites = np.unique(_keys(spots[(spots >= 0).all(axis=1)])), self.best(size)
        keys = self._territory.site_keys[sites] >> 2 * size
        at = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        return sites[at[keys[at] == wanted]] if len(sites) else sites


def size_for(side: float) -> int:
    """Of the blocks whose side is nearest to this."""
    return int(np.clip(np.round(np.log2(max(side, 1))), 0, _BITS))


def _keys(spots: Ints) -> Ints:
    keys = np.zeros(len(spots), np.int64)
    for axis in (0, 1):
        bits = spots[:, axis].astype(np.int64)
        for shift, mask in (
            (16, 0x0000FFFF0000FFFF),
            (8, 0x00FF00FF00FF00FF),
            (4, 0x0F0F0F0F0F0F0F0F),
            (2, 0x3333333333333333),
            (1, 0x5555555555555555),
        ):
            bits = (bits | bits << shift) & mask
        keys |= bits << axis
    return keys


def _in_order(keys: Ints, ids: Texts) -> Ints:
    """Points on one spot go by id, so that the order of the rows does not matter."""
    order = np.argsort(keys, kind="stable")
    twins = np.flatnonzero(np.diff(keys[order]) == 0)
    tied = np.union1d(twins, twins + 1)
    order[tied] = order[tied][np.lexsort((ids[order[tied]].astype(str), keys[order[tied]]))]
    return order


def runs_of(keys: Ints) -> tuple[Ints, Ints]:
    """Where each run of equal keys starts, and the run of each key."""
    new = np.diff(keys, prepend=-1) != 0
    return np.flatnonzero(new), np.cumsum(new) - 1


def first_largest(values: Floats, starts: Ints, run: Ints) -> Ints:
    if not len(values):
        return starts
    tops = np.flatnonzero(values == np.maximum.reduceat(values, starts)[run])
    return tops[runs_of(run[tops])[0]]
