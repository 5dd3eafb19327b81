"""The rounds of a large solve: which sites and which merged places each one searches.

Lengths are in proportion to a reach as the crow flies, so the same rounds serve any kind of travel.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from bhclp.model.arrays import Floats, Ints
from bhclp.model.coverage import Mapper, Selection, cover, estimate_pairs, reach_tables
from bhclp.model.evaluate import as_flags, served
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.solving.large.blocks import Merged, SiteBlocks, Territory, size_for
from bhclp.solving.prepare import (
    candidates,
    counts_left,
    formulate,
    in_map_order,
    must_build,
    quotas_of,
    standing_cover,
)
from bhclp.solving.problem import Problem

_DISCOUNT = 0.3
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
        self.study, self.settings, self._run = study, settings, run
        self._territory = study.remembered.get("territory", lambda: Territory(study))
        self._served = standing_cover(study, settings, cover(study, settings, must_build(study)))
        self._weights = study.places.units * ~self._served
        self._free = candidates(study, settings)
        own = study.surroundings.own_places
        self._people = np.append(study.places.population, 0)[own]
        self._blocks = [SiteBlocks(self._territory, rows, self._people[rows]) for rows in self._free]
        reaches = (0, 1, settings.r1), (1, 1, settings.t1), (1, 2, settings.r2)
        self._reaches = [
            _Reach(kind, level, radius, *[self._length(level, radius)] * 2)
            for kind, level, radius in reaches
            if len(self._free[kind]) and self._weights[level - 1].any()
        ]
        self._picks: list[list[Ints]] = [[], []]  # by kind, for each reach the most promising first
        self._merged: dict[tuple[int, int], Merged] = {}

    def first_sites(self) -> Selection:
        """For each reach the sites that promise most, spread out; and enough for every quota."""
        found: list[list[Ints]] = [[rows[:0]] for rows in self._free]
        worth = np.zeros((2, len(self.study.sites)), np.float32)
        for number, reach in enumerate(self._reaches):
            count = counts_left(self.study, self.settings)[reach.kind]
            wanted = max(3 * count, int(np.clip(_SITES_A_FACILITY * count, _LEAST_SITES, _MOST_SITES)))
            sites = self._blocks[reach.kind].best(-1)
            if len(sites) > wanted:
                sites, sample, table = self._sized_up(reach)
                worth[reach.kind, sites] = sample.weights @ table
                best = _spread_out(table, sample.weights, wanted)
                sites = sites[best]
                if self.study.travel is not None:  # the best sites are on good roads, and reach further
                    spread = self._spread(sites[: 2 * count], sample.places, table[:, best[: 2 * count]].T)
                    self._reaches[number] = reach._replace(of_sites=max(spread, reach.length))
            found[reach.kind].append(sites)
            self._picks[reach.kind].append(sites)
        small, large = (np.unique(np.concatenate([*found[k], self._for_quotas(k, worth[k])])) for k in (0, 1))
        return small, large

    def rivals(self, pairs: float) -> Selection:
        """The best of the first sites, as many of each kind as put about so many pairs within reach."""
        found = [rows[:0] for rows in self._free]
        for kind, lists in enumerate(self._picks):
            for sites in lists:
                whole = estimate_pairs(
                    self.study, self.settings, (sites[:0], sites) if kind else (sites, sites[:0])
                )
                share = pairs / len(lists) / max(whole, 1)
                found[kind] = np.union1d(found[kind], sites[: int(share * len(sites))])
        return found[0], found[1]

    def sites_for_the_last(self, plan: Plan) -> Selection:
        """Merged places hide the last few people. A plan with facilities to spare gets sites by them."""
        study, found = self.study, [rows[:0] for rows in self._free]
        spare = [
            reach
            for reach in self._reaches
            if len(plan.sites(reach.kind + 1)) < self.settings.count(reach.kind + 1)
        ]
        left = study.places.units * ~served(study, self.settings, plan) if spare else self._weights
        for kind, level, *_ in spare:
            if len(places := self._territory.sample(left[level - 1], _LAST_PLACES).places):
                near = study.measure(level).towards(places).nearest(self._blocks[kind].best(-1)).site
                found[kind] = np.union1d(found[kind], near[near >= 0])
        return found[0], found[1]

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
        study, settings, sites = self.study, self.settings, in_map_order(self.study, sites)
        tables, weights = [], []
        for level, radii in ((1, (settings.r1, settings.t1)), (2, (None, settings.r2))):
            length = min((reach.length for reach in self._reaches if reach.level == level), default=np.inf)
            places, weight = self._merge(level, size_for(length / fineness))
            measure = study.measure(level).towards(places)
            parts = [
                csr_array((len(rows), len(places)), dtype=np.uint16)
                if radius is None or not len(places)
                else reach_tables(measure, len(places), rows, [radius], settings, self._run)[0]
                for rows, radius in zip(sites, radii, strict=True)
            ]
            tables.append(as_flags(vstack(parts, format="csr")))
            weights.append(weight)
        return formulate(
            study, settings, sites, (tables[0], tables[1]), (weights[0], weights[1]), self._served
        )

    def _merge(self, level: int, size: int) -> Merged:
        if (level, size) not in self._merged:
            self._merged[level, size] = self._territory.merged(self._weights[level - 1], size)
        return self._merged[level, size]

    def _length(self, level: int, radius: float) -> float:
        """How far a reach goes around the people still to be served."""
        if self.study.travel is None:
            return radius * self._territory.blocks_a_unit
        places = self._territory.sample(self._weights[level - 1], _PROBES).places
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
        gaps = (self._territory.site_spots[sites] - self._territory.place_spots[places]).astype(float)
        return float(np.sqrt(2 * (gaps**2).sum(axis=1).mean()))

    def _sized_up(self, reach: _Reach) -> tuple[Ints, Merged, csr_array]:
        """Sites all over the territory, a sample of the people, and which of the sites each can reach."""
        facilities = sum(counts_left(self.study, self.settings))
        count = _SAMPLES[_SAMPLES_A_FACILITY * facilities > _SAMPLES[0]]
        sample = self._territory.sample(self._weights[reach.level - 1], count)
        sites = self._blocks[reach.kind].best(size_for(reach.length / _SCREENED))
        back = self.study.measure(reach.level).towards(sample.places).turned().towards(sites)
        everyone = np.arange(len(sample.places))
        [table] = reach_tables(back, len(sites), everyone, [reach.radius], self.settings, self._run)
        return sites, sample, as_flags(table)

    def _for_quotas(self, kind: int, worth: Floats) -> Ints:
        """Each region's most promising sites, a few more than it needs."""
        rows, nowhere = self._free[kind], self._free[kind][:0]
        region, need = quotas_of(self.study, (nowhere, rows) if kind else (rows, nowhere))
        rows, region = rows[region >= 0], region[region >= 0]
        order = np.lexsort((self._territory.site_keys[rows], -self._people[rows], -worth[rows], region))
        rank = np.arange(len(order)) - np.searchsorted(region[order], region[order])
        return rows[order[rank < need[region[order]] + 8]]


def _spread_out(table: csr_array, weights: Ints, count: int) -> Ints:
    """Columns picked greedily, with the rows that a pick covers counting less from then on.

    So a rich area gets several picks, and a poor one is not passed over for its sake.
    """
    columns = np.flatnonzero(np.bincount(table.indices, minlength=table.shape[1]))
    table, left = table[:, columns], weights.astype(float)
    rows_of, gain, picks = table.T.tocsr(), left @ table, []
    for _ in range(min(count, len(columns))):
        picks.append(pick := int(gain.argmax()))
        rows = rows_of.indices[rows_of.indptr[pick] : rows_of.indptr[pick + 1]]
        gain -= (_DISCOUNT * left[rows]) @ table[rows]
        left[rows] *= 1 - _DISCOUNT
        gain[pick] = -np.inf
    return columns[picks]
