"""All candidate sites in nested blocks, which are opened up only where a search needs a closer look.

A block stands for its sites at their best: it reaches whoever any of them reaches, at the least of their
costs. So what no block can do, no site in it can. Its sites are of one kind and count towards one quota.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bhclp.model.arrays import Flags, Ints
from bhclp.model.coverage import Selection
from bhclp.model.limits import Limits
from bhclp.model.study import LEVELS
from bhclp.solving.large.all_sites.runs import Finder, Runs, finder_for
from bhclp.solving.large.blocks import Territory
from bhclp.solving.large.rounds import Rounds

_FIRST_BLOCKS = 256  # of each kind, at most, unless regions and costs make more
_FEW = 6  # a block of so few sites splits straight into them
_COST_CLASSES = 8  # to a doubling
_BLOCKS_AT_ONCE, _WORK_AT_ONCE = 2048, 3e7


class Growing:
    """An array that is appended to."""

    def __init__(self, first: NDArray[Any]) -> None:
        self._buffer = self.values = first

    def append(self, more: NDArray[Any]) -> None:
        size = len(self.values) + len(more)
        if size > len(self._buffer):
            self._buffer = np.empty((size * 7 // 4, *more.shape[1:]), self._buffer.dtype)
            self._buffer[: len(self.values)] = self.values
        self._buffer[len(self.values) : size] = more
        self.values = self._buffer[:size]


class Blocks(NamedTuple):
    """An element is a place at one level: the level-1 ones come first."""

    first: Ints  # position in `SiteTree.sites`, and in its `columns` of the limits
    size: Ints
    kind: Ints
    region: Ints
    cost: Ints
    child: Ints  # the first of its children, which follow each other
    children: Ints  # 0 until it is split
    first_run: Ints
    runs: Ints
    work: Ints  # that finding them took


class SiteTree:
    def __init__(self, rounds: Rounds) -> None:
        study, settings, territory = rounds.study, rounds.settings, rounds.territory
        free, limits, weights = rounds.free, rounds.limits, rounds.weights
        self.limits, self._free, self._run = limits, free, rounds.run
        self.usual_counts, self._priced = rounds.counts, settings.costs is not None
        self.places = [territory.places_with(weight) for weight in weights]
        units = np.concatenate(
            [amounts[places] for amounts, places in zip(weights, self.places, strict=True)]
        )
        self.units_before = np.append(0, units.cumsum())  # each element
        self._radii = (settings.r1, None), (settings.t1, settings.r2)
        self._finders: list[Finder | None] = []
        for level, places in zip(LEVELS, self.places, strict=True):
            if self._finders and study.level2_travel is None and np.array_equal(places, self.places[0]):
                self._finders *= 2
            else:
                self._finders.append(finder_for(study.measure(level), places) if len(places) else None)
        self.columns, new_group = _grouped(limits, free, territory)
        self.sites, self._site_keys = np.concatenate(free, dtype=np.int32)[self.columns], territory.site_keys
        self._position, self._lone = np.empty_like(self.columns), dict[int, int]()
        self._position[self.columns] = np.arange(len(self.sites), dtype=np.int32)
        self._blocks = [Growing(np.zeros(0, np.int64)) for _ in Blocks._fields]
        self._spans = Growing(np.zeros((0, 2), np.int32))
        self.work, self._batch = 0, [8, 8]
        first = _first_blocks(self._site_keys[self.sites], new_group)
        self.roots = self._add(first, np.diff(first, append=len(self.sites)))

    @property
    def blocks(self) -> Blocks:
        return Blocks(*(block.values for block in self._blocks))

    @property
    def spans(self) -> Ints:
        """The runs of elements of all blocks."""
        return self._spans.values

    def split(self, parents: Ints) -> Ints:
        """Into quarters, which it returns. None may be a lone site, or split already."""
        first, size = self.blocks.first[parents], self.blocks.size[parents]
        at = ranges(first, size)
        rank, keys = at - np.repeat(first, size), self._site_keys[self.sites[at]]
        differing = self._site_keys[self.sites[first]] ^ self._site_keys[self.sites[first + size - 1]]
        shift = np.repeat(np.maximum(np.frexp(differing)[1] - 1, 0) // 2 * 2, size)
        each = np.where(size <= _FEW, 1, np.where(differing == 0, (size + 3) // 4, 0))
        each = np.repeat(each, size)
        part = np.where(each > 0, rank // np.maximum(each, 1), keys >> shift)
        begins = np.flatnonzero((rank == 0) | (np.diff(part, prepend=0) != 0))
        children = self._add(at[begins], np.diff(begins, append=len(at)))
        eldest = np.flatnonzero(rank[begins] == 0)
        self.blocks.child[parents] = children[eldest]
        self.blocks.children[parents] = np.diff(eldest, append=len(children))
        return children

    def lone(self, plans: Sequence[Selection]) -> list[Ints]:
        """The candidates of each plan, as blocks of one site that stand outside the tree."""
        positions = []
        for plan in plans:
            small, large = (
                np.searchsorted(free, sites)[
                    np.searchsorted(free, sites, "right") > np.searchsorted(free, sites)
                ]
                for free, sites in zip(self._free, plan, strict=True)
            )
            positions.append(np.unique(self._position[np.append(small, large + len(self._free[0]))]).tolist())
        new = np.array(sorted(set().union(*positions) - self._lone.keys()), np.int64)
        self._lone |= zip(new.tolist(), self._add(new, np.ones_like(new)).tolist(), strict=True)
        return [np.array([self._lone[position] for position in group], np.int64) for group in positions]

    def selection(self, blocks: Ints) -> Selection:
        """A site from the middle of each."""
        sites = self.sites[self.blocks.first[blocks] + self.blocks.size[blocks] // 2]
        large = self.blocks.kind[blocks] == 1
        return sites[~large], sites[large]

    def _add(self, first: Ints, size: Ints) -> Ints:
        columns, number = self.columns[first], len(self.blocks.first) + np.arange(len(first))
        kind, region = self.limits.kind[columns], self.limits.region[columns]
        cost = np.zeros_like(first)
        if self._priced and len(first):
            cost = np.minimum.reduceat(
                self.limits.cost[self.columns[ranges(first, size)]], size.cumsum() - size
            )
        child, children, first_run, runs, works = np.zeros((5, len(first)), np.int64)
        for index in (0, 1):
            rows = np.flatnonzero(kind == index)
            while len(rows):
                now, rows = np.split(rows, [4 * self._batch[index]])
                batches = np.array_split(now, 1 + len(now) // (self._batch[index] + 1))
                found = list(self._run(lambda batch: self._runs(index, first[batch], size[batch]), batches))  # noqa: B023
                for batch, (counts, spans, work) in zip(batches, found, strict=True):
                    first_run[batch], runs[batch] = len(self.spans) + counts.cumsum() - counts, counts
                    works[batch] = work * (counts + 1.0) / (counts + 1).sum()
                    self._spans.append(spans)
                work = sum(part.work for part in found)
                self.work += work
                self._batch[index] = int(min(1 + len(now) * _WORK_AT_ONCE / max(work, 1), _BLOCKS_AT_ONCE))
        new = Blocks(first, size, kind, region, cost, child, children, first_run, runs, works)
        for growing, values in zip(self._blocks, new, strict=True):
            growing.append(values)
        return number

    def _runs(self, kind: int, first: Ints, size: Ints) -> Runs:
        sites = self.sites[ranges(first, size)]
        one, two = (
            Runs(np.zeros(len(size), np.int64), self.spans[:0], 0)
            if find is None or radius is None
            else find(sites, size, radius)
            for find, radius in zip(self._finders, self._radii[kind], strict=True)
        )
        if not len(two.spans):
            return one._replace(work=one.work + two.work)
        spans = np.empty((len(one.spans) + len(two.spans), 2), np.int32)
        second = np.repeat(
            np.tile([False, True], len(size)), np.column_stack([one.counts, two.counts]).ravel()
        )
        whole = spans.view(np.int64).ravel()
        whole[~second] = one.spans.view(np.int64).ravel()
        whole[second] = (two.spans + np.int32(len(self.places[0]))).view(np.int64).ravel()
        return Runs(one.counts + two.counts, spans, one.work + two.work)


def _grouped(limits: Limits, free: Selection, territory: Territory) -> tuple[Ints, Flags]:
    """The columns by kind, region, class of cost and then along the curve; and where each group begins."""
    along = np.concatenate(
        [territory.in_order(free[0]), len(free[0]) + territory.in_order(free[1])], dtype=np.int32
    )
    group = limits.kind
    if len(limits.need) or limits.cost.any():
        fraction, doublings = np.frexp(limits.cost)
        cost_class = (_COST_CLASSES * (doublings + 2 * fraction)).astype(np.int64)
        group = (group.astype(np.int64) << 50) + ((limits.region + 1) << 20) + cost_class
        along = along[np.argsort(group[along], kind="stable")]
    return along, np.diff(group[along], prepend=-1) != 0


def _first_blocks(keys: Ints, new_group: Flags) -> Ints:
    """Where each begins. They are all of one size, the least that leaves few enough."""
    sizes = (np.frexp((keys ^ np.roll(keys, 1)) * ~new_group)[1] + 1) // 2  # of the least block with both
    more = np.bincount(sizes, minlength=1)[::-1].cumsum()[::-1]
    return np.flatnonzero(new_group | (sizes >= max(1, np.count_nonzero(more > 2 * _FIRST_BLOCKS))))


def ranges(first: Ints, size: Ints) -> Ints:
    """So many numbers from each first one, in turn."""
    return np.arange(size.sum()) + np.repeat(first - size.cumsum() + size, size)
