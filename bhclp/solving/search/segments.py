"""The frontier in segments, each searched on the columns that the bounds leave for it."""

from itertools import pairwise

import numpy as np

from bhclp.model.arrays import Flags, Ints
from bhclp.model.limits import Limits
from bhclp.solving.paper.pricing import Prices
from bhclp.solving.paper.substitution import empty_tables
from bhclp.solving.problem import Problem
from bhclp.solving.reductions import restrict
from bhclp.solving.search.archive import Archive, LocalArchive
from bhclp.solving.search.local_search import search
from bhclp.solving.search.scratch import scratch_for

_AROUND = 2
_MOST_GAPS = 32  # of a segment, that are asked which columns they could use
_WORTH_A_COPY = 0.7  # the share of the problem's entries below which a segment gets a problem of its own


def divide(archive: Archive, prices: Prices, count: int) -> list[slice]:
    """Runs of the archive's plans, with equal shares of the slack that the bounds leave in their gaps."""
    shares = np.maximum(1, prices.slack(_gaps(archive)[:-1]).min(axis=1)).cumsum()
    cuts = [0, *np.searchsorted(shares, shares[-1] * np.arange(1, count) / count).tolist(), len(shares)]
    return [slice(first, max(first + 1, last)) for first, last in pairwise(cuts)]


def around(archive: Archive, goal: tuple[int, int]) -> slice:
    """The few plans on either side of a corner that the search is to reach."""
    nearest = int(np.maximum(0, goal - archive.points).sum(axis=1).argmin())
    return slice(max(0, nearest - _AROUND), min(len(archive.points), nearest + _AROUND + 1))


def _gaps(archive: Archive) -> Ints:
    """The corner before each plan, and the one after the last."""
    level1, level2 = archive.points.T + 1
    return np.column_stack([np.append(0, level1), np.append(level2, 0)])


class Segment:
    def __init__(
        self, problem: Problem, archive: Archive, prices: Prices, run: slice, seed: np.random.SeedSequence
    ) -> None:
        edges = [0, *archive.points[1:, 0].tolist(), 2**62]
        self._span, self._prices = (edges[run.start], edges[run.stop]), prices
        gaps = _gaps(archive)[run.start : run.stop + 1]
        asked = np.linspace(0, len(gaps) - 1, min(len(gaps), _MOST_GAPS)).round().astype(int)
        keep, plans = prices.promising(gaps[asked]), archive.plans[run]
        keep[plans[plans >= 0]] = True
        sizes, slots = np.diff(problem.cover.elements.start), problem.slots
        if problem.limits.of(keep).slots != slots:  # plans must keep their shape
            keep[problem.cover.by_cost[: slots[0]]] = True
            keep[problem.cover.by_cost[problem.small_columns :][: slots[1]]] = True
        if sizes[keep].sum() > _WORTH_A_COPY * sizes.sum():
            keep[:] = True
        self._problem = problem if keep.all() else restrict(problem, keep)
        # In both, the last entry keeps an empty slot (-1) empty.
        self._outward = np.append(np.flatnonzero(keep), -1)
        self._inward = np.append(np.where(keep, keep.cumsum() - 1, -1), -1)
        self._tables, self._scratch = empty_tables(self._problem), scratch_for(self._problem, seed)
        self._allowed = 0

    def search(self, local: LocalArchive, work: int, halt: Flags) -> None:
        self._rank_columns(local.points[: local.sizes[0]])
        self._allowed += work  # what one round overruns, the next gives back
        self._search(local, local.plans[:0], local.plans[:0], 0, self._allowed, halt)

    def improve(
        self, local: LocalArchive, plans: Ints, mates: Ints, share1: int, halt: Flags
    ) -> tuple[Ints, Ints]:
        """Plans in this segment's columns, each recombined with its mate; and their weighted sums."""
        return (plans := plans.copy()), self._search(local, plans, mates, share1, 0, halt)

    def _search(
        self, local: LocalArchive, plans: Ints, mates: Ints, share1: int, until: int, halt: Flags
    ) -> Ints:
        local.plans[: local.sizes[0]] = self.inward(local.plans[: local.sizes[0]])
        memory, values = (
            (self._problem.cover, self._tables, local, self._scratch),
            np.zeros(len(plans), np.int64),
        )
        search(*memory, plans, mates, values, share1, self._span, self._prices.bounds, until, halt)
        local.plans[: local.sizes[0]] = self._outward[local.plans[: local.sizes[0]]]
        return values

    def inward(self, plans: Ints) -> Ints:
        return self._inward[plans].astype(np.int32)

    @property
    def limits(self) -> Limits:
        return self._problem.limits

    @property
    def work(self) -> int:
        return int(self._tables.work[0])

    def _rank_columns(self, points: Ints) -> None:
        """Kicks favour the columns that the relaxation values most near some plan of the segment."""
        first, last = np.searchsorted(points[:, 0], self._span)
        point = points[min(first + self._tables.work[0] % max(1, last - first), len(points) - 1)]
        values = self._prices.tightest(point).values[self._outward[:-1]]
        self._scratch.ranked[:] = np.lexsort((-values, np.arange(len(values)) >= self._problem.small_columns))
