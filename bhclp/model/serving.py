"""Who can be served where facilities have capacities: each service is a maximum flow of people to them.

A place may be split, and its people go wherever within their reach there is room.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.model.capacities import capacity_at, in_units
from bhclp.model.coverage import Coverage, Selection, cover
from bhclp.model.flow import SINK, SOURCE, UNLIMITED, Flow, alike
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Status, Study

_TURNS = 20  # in which room is handed out, so that places which share facilities get about the same share


class Sharing(NamedTuple):
    """One service. How room is shared out is a choice; which places and facilities are short of it is not."""

    served: Ints  # units of people, by place
    short: Flags  # places within reach, all of whose facilities are full
    load: Ints  # by row of the `Serving`
    lacking: Ints  # by row: no amount of room there could add more people

    @property
    def full(self) -> Flags:
        """The rows at which more room would serve more people."""
        return self.lacking > 0


class Serving:
    """It has a row for each existing facility, and then one for the new units of each level at each site."""

    def __init__(
        self, study: Study, settings: Settings, new: Selection, coverage: Coverage | None = None
    ) -> None:
        """`new` has a site for each unit. `coverage` must hold all those."""
        standing = _existing_coverage(study, settings)
        (small, small_units), (large, large_units) = (np.unique(rows, return_counts=True) for rows in new)
        coverage = coverage or cover(study, settings, (small, large))
        rows, lists = coverage.facilities((small, large)), [*standing.sites, small, large]
        self.study, self.sites = study, np.concatenate(lists)
        self.levels = np.repeat(LEVELS * 2, list(map(len, lists)))
        self.units = np.concatenate([np.zeros(standing.level1.shape[0], np.int64), small_units, large_units])
        each = [
            capacity_at(study, settings.capacities, rows, 1 + k % 2, k > 1) for k, rows in enumerate(lists)
        ]
        self._each = in_units(study, np.hstack(each))
        self.capacity: Floats = np.hstack(each) * np.maximum(
            self.units, 1
        )  # people, by service; NaN for no limit
        self._capacity = np.minimum(
            self._each * np.maximum(self.units, 1.0), study.places.units.sum()
        ).astype(np.int64)
        table = vstack(
            [standing.level1, coverage.level1[rows], standing.level2, coverage.level2[rows]], format="csr"
        )
        self._group = alike(table.indptr, table.indices, len(study.places))
        self._demand = np.bincount(self._group, study.places.units).astype(np.int64)
        self._links = _links(table, self._group, self._demand > 0, len(self.sites))

    def served(self, level: int) -> int:
        """In units, like all people here."""
        return self._served[level - 1]

    @cached_property
    def _served(self) -> list[int]:
        return [self._flow(level, self._demand, self._capacity[level - 1]).augment() for level in LEVELS]

    def within_reach(self, level: int) -> int:
        return int(self._demand[self._reached(level)].sum())

    @cached_property
    def served_with_both(self) -> int:
        """The most who can have both at once. That takes nothing from either service's own most."""
        rows, groups = len(self.sites), len(self._demand)
        (one, entering), (two, leaving) = self._links
        row, group = 2 + np.arange(rows), 2 + 2 * rows + np.arange(groups)
        arcs = (
            (SOURCE, row, self._capacity[0]),
            (row[one], group[entering], UNLIMITED),
            (group, group + groups, self._demand),
            (group[leaving] + groups, row[two] + rows, UNLIMITED),
            (row + rows, SINK, self._capacity[1]),
        )
        return _network(2 + 2 * (rows + groups), *arcs).augment()

    def sharing(self, level: int) -> Sharing:
        return self._sharings[level - 1]

    def only_people(self, level: int) -> Ints:
        """By row, those who can get to no facility at any other site or level."""
        row, group = self._links[level - 1]
        facility = 2 * self.sites[row] + self.levels[row]
        other = np.zeros(len(self._demand), np.int64)
        other[group] = facility
        shared = np.bincount(group, facility != other[group], len(other)) > 0
        return np.bincount(row, (self._demand * ~shared)[group], len(self.sites)).astype(np.int64)

    def added(self, level: int, order: Ints) -> Ints:
        """What each of these rows adds as they open one after another, with all the others open."""
        capacity = self._capacity[level - 1].copy()
        capacity[order] = 0
        (flow := self._flow(level, self._demand, capacity)).augment()
        gains = []
        for row in order.tolist():
            flow.widen(row, self._capacity[level - 1, row])
            gains.append(flow.augment() if self._capacity[level - 1, row] else 0)
        return np.array(gains, np.int64)

    def losses(self, sites: Ints, levels: Ints) -> Ints:
        """For each of these facilities and each service, those who could not be served without it.

        None can lose more than its load, so those that cannot lose most in all are left at 0.
        """
        rows = [(self.sites == site) & (self.levels == k) for site, k in zip(sites, levels, strict=True)]
        load, lost = sum(self.sharing(k).load for k in LEVELS), np.zeros((len(rows), 2), np.int64)
        most = np.array([np.dot(load, row) for row in rows])
        for number in np.argsort(-most, kind="stable"):
            if most[number] > lost.sum(axis=1).max():
                lost[number] = [self.added(k, np.flatnonzero(rows[number])).sum() for k in LEVELS]
        return lost

    def greedy_order(self, cost: Floats) -> Iterator[int]:
        """A row for each new unit: next is always the one that adds most to both services for its `cost`."""
        flows = [
            self._flow(level, self._demand, self._capacity[level - 1] * (self.units == 0)) for level in LEVELS
        ]
        left, most = self.units.copy(), np.where(self.units > 0, np.inf, -1)
        for flow in flows:
            flow.augment()
        while left.any():
            row = int(most.argmax())
            most[row] = (
                sum(flow.gain(row, each) for flow, each in zip(flows, self._each[:, row], strict=True))
                / cost[row]
            )
            if most[row] == most.max():  # gains only shrink, so a leader that is up to date leads for certain
                for flow, each in zip(flows, self._each[:, row], strict=True):
                    flow.widen(row, each)
                    flow.augment()
                left[row] -= 1
                most[row] = most[row] if left[row] else -1
                yield row

    def _reached(self, level: int) -> Flags:
        return np.bincount(self._links[level - 1][1], minlength=len(self._demand)) > 0

    def _flow(self, level: int, demand: Ints, capacity: Ints) -> Flow:
        """The arcs of the rows come first, and then those of the groups."""
        row, group = 2 + np.arange(len(capacity)), 2 + len(capacity) + np.arange(len(demand))
        rows, groups = self._links[level - 1]
        arcs = (row, SINK, capacity), (SOURCE, group, demand), (group[groups], row[rows], UNLIMITED)
        return _network(2 + len(capacity) + len(demand), *arcs)

    @cached_property
    def _sharings(self) -> list[Sharing]:
        return [self._share_out(level) for level in LEVELS]

    def _share_out(self, level: int) -> Sharing:
        demand, rows, units = self._demand, len(self.sites), self.study.places.units
        flow, arcs = self._flow(level, 0 * demand, self._capacity[level - 1]), rows + np.arange(len(demand))
        for turn in range(_TURNS):
            flow.widen(arcs, demand * (turn + 1) // _TURNS - demand * turn // _TURNS)
            flow.augment()
        order = np.argsort(self._group, kind="stable")
        share = (flow.along(arcs) / np.maximum(demand, 1))[self._group]
        served = units * (share == 1)
        # Rounding the running total keeps each group's sum.
        served[order] += np.diff(np.rint(np.cumsum((units * share * (share < 1))[order])), prepend=0).astype(
            np.int64
        )
        (full, short), (row, group) = np.split(flow.source_side[2:], [rows]), self._links[level - 1]
        load, wanting = (
            flow.along(np.arange(rows)),
            np.bincount(row, (demand * short)[group], rows).astype(np.int64),
        )
        lacking = np.minimum(wanting - load, self.within_reach(level) - load.sum()) * full
        return Sharing(served.clip(0, units), (short & self._reached(level))[self._group], load, lacking)


def serving(study: Study, settings: Settings, new: Selection) -> Serving:
    """Remembered, since the headline, the list and the map of one plan all ask for it."""
    key = settings.radii, settings.capacities, *(np.sort(rows).tobytes() for rows in new)
    return study.servings.get(key, lambda: Serving(study, settings, new))


def _existing_coverage(study: Study, settings: Settings) -> Coverage:
    sites = study.having(Status.EXISTING, 1), study.having(Status.EXISTING, 2)
    key = "existing coverage", settings.radii, *(site.tobytes() for site in sites)
    return study.remembered.get(key, lambda: cover(study, settings, sites))


def _links(table: csr_array, group: Ints, inhabited: Flags, rows: int) -> list[tuple[Ints, Ints]]:
    """For each service, the pairs of a row and a group of places that it reaches."""
    member = np.zeros(len(inhabited), np.int64)
    member[group] = np.arange(len(group))
    stands_for_group = np.zeros(len(group), bool)
    stands_for_group[member[inhabited]] = True
    entries = np.flatnonzero(stands_for_group[table.indices])
    row, reached = np.searchsorted(table.indptr, entries, "right") - 1, group[table.indices[entries]]
    return [(row[half] % max(rows, 1), reached[half]) for half in (row < rows, row >= rows)]


def _network(nodes: int, *arcs: tuple[Ints | int, Ints | int, Ints | int]) -> Flow:
    tails, heads, capacity = np.hstack([np.broadcast_arrays(*arc) for arc in arcs])
    return Flow(nodes, tails, heads, capacity)
