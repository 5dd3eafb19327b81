"""The rounds of a large solve: which sites and which merged places each one searches.

Lengths are in proportion to a reach as the crow flies, so the same rounds serve any kind of travel.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from bhclp.model.arrays import Floats, Ints
from bhclp.model.coverage import Mapper, Selection, cover, reach_tables
from bhclp.model.evaluate import as_flags, selection_of, served
from bhclp.model.limits import limits_on, must_build
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.model.target import within_reach
from bhclp.solving.large.blocks import Merged, SiteBlocks, Territory, size_for
from bhclp.solving.paper.substitution import most_swaps, too_many
from bhclp.solving.prepare import (
    candidates,
    formulate,
    in_map_order,
    limits_left,
    standing_cover,
)
from bhclp.solving.problem import Problem

_DISCOUNT = 0.3
_FIRST_GUESS = 100, 40
_PROBES, _LAST_PLACES = 48, 200
_SCREENED = 5  # blocks to a reach, in each of which one site is sized up
# Each of these samples holds the one before, so a change of counts asks for travel that is already known.
_SAMPLES, _SAMPLES_A_FACILITY = (7000, 21_000), 150
_SITES_A_FACILITY, _LEAST_SITES, _MOST_SITES = 16, 600, 6000


class _Reach(NamedTuple):
    """One of the three: a kind of facility gives a level's service within a radius."""

    kind: int  # 0 or 1
    level: int
    radius: float
    length: float  # in the territory's flat view
    of_sites: float  # the same around the sites that promise most


class Rounds:
    def __init__(self, study: Study, settings: Settings, run: Mapper) -> None:
        self.study, self.settings, self.run = study, settings, run
        self.territory = study.remembered.get("territory", lambda: Territory(study))
        self._served = standing_cover(study, settings, cover(study, settings, must_build(study)))
        self.weights = study.demand(settings.priorities).units * ~self._served
        self.free = candidates(study, settings)
        hosts = study.surroundings.host_places
        self._people = np.append(study.places.population, 0)[hosts]
        self.limits = limits_left(study, settings, self.free)
        self._cost = np.zeros((2, len(study.sites)), np.int64)
        self._cost[self.limits.kind, np.concatenate(self.free)] = self.limits.cost
        self._blocks = [SiteBlocks(self.territory, rows, self._merit(k)) for k, rows in enumerate(self.free)]
        # Roughly how many facilities of each kind a plan has. Under a target that has to be found out.
        self.counts = self.limits.usual_counts
        if settings.target is not None:
            self.counts = min(self.counts[0], _FIRST_GUESS[0]), min(self.counts[1], _FIRST_GUESS[1])
        reaches = (0, 1, settings.r1), (1, 1, settings.t1), (1, 2, settings.r2)
        self._reaches = [
            _Reach(kind, level, radius, *[self._length(level, radius)] * 2)
            for kind, level, radius in reaches
            if len(self.free[kind]) and self.weights[level - 1].any()
        ]
        self._merged: dict[tuple[int, int], Merged] = {}

    def _merit(self, kind: int) -> Floats:
        """A block's site is its cheapest, which can stand in for the others, and then its most populous."""
        people, cost = self._people[self.free[kind]], self._cost[kind, self.free[kind]]
        cost_rank = np.unique(cost, return_inverse=True)[1] if cost.any() else 0
        return people - cost_rank * (1 + people.max(initial=0))

    def first_sites(self) -> Selection:
        """For each reach the sites that promise most, spread out; and enough for every quota."""
        self._check_size()
        found: list[list[Ints]] = [[rows[:0]] for rows in self.free]
        worth = np.zeros((2, len(self.study.sites)), np.float32)
        for number, reach in enumerate(self._reaches):
            count, wanted = self.counts[reach.kind], self._wanted(reach)
            sites = self._blocks[reach.kind].best(-1)
            if len(sites) > wanted:
                sites, sample, table = self._sized_up(reach)
                worth[reach.kind, sites] = sample.weights @ table
                best = _spread_out(table, sample.weights, self._cost[reach.kind, sites], wanted)
                sites = sites[best]
                if self.study.travel is not None:  # the best sites are on good roads, and reach further
                    spread = self._spread(sites[: 2 * count], sample.places, table[:, best[: 2 * count]].T)
                    self._reaches[number] = reach._replace(of_sites=max(spread, reach.length))
            found[reach.kind].append(sites)
        small, large = (np.unique(np.concatenate([*found[k], self._for_quotas(k, worth[k])])) for k in (0, 1))
        return small, large

    def _wanted(self, reach: _Reach) -> int:
        count = self.counts[reach.kind]
        return max(3 * count, int(np.clip(_SITES_A_FACILITY * count, _LEAST_SITES, _MOST_SITES)))

    def _screened(self, reach: _Reach) -> Ints:
        return self._blocks[reach.kind].best(size_for(reach.length / _SCREENED))

    def _check_size(self) -> None:
        """Before the sites are picked, which takes long where there are too many to search."""
        columns = [0, 0]
        for reach in self._reaches:
            columns[reach.kind] = max(
                columns[reach.kind], min(self._wanted(reach), len(self._screened(reach)))
            )
        slots = sum(map(min, self.counts, columns))
        if self.settings.target is None and slots * sum(columns) > most_swaps():
            raise too_many(
                sum(self.counts), int(0.8 * slots * (most_swaps() / (slots * sum(columns))) ** 0.5)
            )

    def sites_for_the_last(self, plan: Plan) -> Selection:
        """Merged places hide the last few people. A plan with facilities to spare gets sites by them."""
        built = selection_of(self.study, plan)
        spare = [limits_on(self.study, self.settings, self._of_kind(k), built).slots[k] for k in (0, 1)]
        return self._near_the_left_out(
            plan, [reach for reach in self._reaches if spare[reach.kind]], _LAST_PLACES
        )

    def sites_near_the_left_out(self, plan: Plan, short: Sequence[bool], most: int) -> Selection:
        """For the levels at which the plan falls short."""
        reaches = [reach for reach in self._reaches if short[reach.level - 1]]
        return self._near_the_left_out(plan, reaches, max(most, _LAST_PLACES))

    def _near_the_left_out(self, plan: Plan, reaches: list[_Reach], most: int) -> Selection:
        study, found = self.study, [rows[:0] for rows in self.free]
        if reaches:
            left = study.demand(self.settings.priorities).units * (
                within_reach(study, self.settings) > served(study, self.settings, plan)
            )
        for kind, level, *_ in reaches:
            if len(places := self.territory.sample(left[level - 1], most).places):
                near = study.measure(level).towards(places).nearest(self._blocks[kind].best(-1)).site
                found[kind] = np.union1d(found[kind], near[near >= 0])
        return found[0], found[1]

    def _of_kind(self, kind: int) -> Selection:
        rows = self.free[kind]
        return (rows[:0], rows) if kind else (rows, rows[:0])

    def sites_around(self, centres: Selection, fineness: float, blocks: float) -> Selection:
        found = [[rows] for rows in centres]
        for kind in (0, 1):
            for size in {
                size_for(reach.of_sites / fineness) for reach in self._reaches if reach.kind == kind
            }:
                found[kind].append(self._blocks[kind].around(centres[kind], size, blocks))
        small, large = (np.unique(np.concatenate(parts)) for parts in found)
        return small, large

    def problem(self, sites: Selection, fineness: float) -> Problem:
        """On merged places, so its coverages are estimates. Each level has its own."""
        study, settings, sites = self.study, self.settings, in_map_order(self.study, self.settings, sites)
        tables, weights = [], []
        for level, radii in ((1, (settings.r1, settings.t1)), (2, (None, settings.r2))):
            places, weight = self._merge(level, size_for(self.shortest_reach(level) / fineness))
            measure = study.measure(level).towards(places)
            parts = [
                csr_array((len(rows), len(places)), dtype=np.uint16)
                if radius is None or not len(places)
                else reach_tables(measure, len(places), rows, [radius], settings, self.run)[0]
                for rows, radius in zip(sites, radii, strict=True)
            ]
            tables.append(as_flags(vstack(parts, format="csr")))
            weights.append(weight)
        return formulate(
            study, settings, sites, (tables[0], tables[1]), (weights[0], weights[1]), self._served
        )

    def shortest_reach(self, level: int) -> float:
        """In the territory's flat view."""
        return min((reach.length for reach in self._reaches if reach.level == level), default=np.inf)

    @property
    def base(self) -> Ints:
        """The units that existing and must-build facilities serve, by level."""
        base: Ints = self.study.demand(self.settings.priorities).total_units - self.weights.sum(axis=1)
        return base

    def _merge(self, level: int, size: int) -> Merged:
        if (level, size) not in self._merged:
            self._merged[level, size] = self.territory.merged(self.weights[level - 1], size)
        return self._merged[level, size]

    def _length(self, level: int, radius: float) -> float:
        """How far a reach goes around the people still to be served."""
        if self.study.travel is None:
            return radius * self.territory.blocks_a_unit
        places = self.territory.sample(self.weights[level - 1], _PROBES).places
        back, spreads = self.study.measure(level).towards(places).turned(), []
        for probe in range(len(places)):
            sites = back.within(np.array([probe]), radius).place
            spreads += [self._radius_of(sites, places[probe])] if len(sites) else []
        return float(np.median(spreads or [0]))

    def _spread(self, sites: Ints, places: Ints, table: csr_array) -> float:
        rows = np.split(table.tocsr().indices, table.tocsr().indptr[1:-1])
        return float(
            np.median(
                [self._radius_of(site, places[row]) for site, row in zip(sites, rows, strict=False)] or [0]
            )
        )

    def _radius_of(self, sites: Ints, places: Ints) -> float:
        """Of the disc that is as spread out as these pairs."""
        gaps = (self.territory.site_spots[sites] - self.territory.place_spots[places]).astype(float)
        return float(np.sqrt(2 * (gaps**2).sum(axis=1).mean()))

    def _sized_up(self, reach: _Reach) -> tuple[Ints, Merged, csr_array]:
        """Sites all over the territory, a sample of the people, and which of the sites each can reach."""
        count = _SAMPLES[_SAMPLES_A_FACILITY * sum(self.counts) > _SAMPLES[0]]
        sample = self.territory.sample(self.weights[reach.level - 1], count)
        sites = self._screened(reach)
        back = self.study.measure(reach.level).towards(sample.places).turned().towards(sites)
        everyone = np.arange(len(sample.places))
        [table] = reach_tables(back, len(sites), everyone, [reach.radius], self.settings, self.run)
        return sites, sample, as_flags(table)

    def _for_quotas(self, kind: int, worth: Floats) -> Ints:
        """Each region's cheapest and then most promising sites, a few more than it needs."""
        region, need = self.limits.region[self.limits.kind == kind], self.limits.need
        rows, region = self.free[kind][region >= 0], region[region >= 0]
        keys = self.territory.site_keys[rows], -self._people[rows], -worth[rows], self._cost[kind, rows]
        order = np.lexsort((*keys, region))
        rank = np.arange(len(order)) - np.searchsorted(region[order], region[order])
        return rows[order[rank < need[region[order]] + 8]]


def _spread_out(table: csr_array, weights: Ints, cost: Ints, count: int) -> Ints:
    """Columns picked greedily for their cost, with the rows that a pick covers counting less from then on.

    So a rich area gets several picks, and a poor one is not passed over for its sake.
    """
    columns = np.flatnonzero(np.bincount(table.indices, minlength=table.shape[1]))
    table, left = table[:, columns], weights.astype(float)
    rows_of, gain, picks = table.T.tocsr(), left @ table, []
    cost = np.maximum(cost[columns], 1)
    for _ in range(min(count, len(columns))):
        picks.append(pick := int((gain / cost).argmax()))
        rows = rows_of.indices[rows_of.indptr[pick] : rows_of.indptr[pick + 1]]
        gain -= (_DISCOUNT * left[rows]) @ table[rows]
        left[rows] *= 1 - _DISCOUNT
        gain[pick] = -np.inf
    return columns[picks]
