"""The town and the region of each site."""

from functools import cached_property

import numpy as np

from bhclp.model.arrays import Floats, Ints, Texts
from bhclp.model.points import Places, Sites
from bhclp.model.rules import TOWN_KM
from bhclp.model.travel import Measure, StraightLine
from bhclp.model.travel.straight import KM_PER, ON_THE_RADIUS

_MOST_PAIRS, _FEW_SITES = 20_000_000, 100


class Surroundings:
    def __init__(
        self, places: Places, sites: Sites, line: StraightLine | None, travel: Measure, unit: str
    ) -> None:
        """`line` is None without coordinates, and measures in `unit`."""
        self._places, self._sites, self.line, self._measure = places, sites, line, line or travel
        km_per_unit = KM_PER.get(unit)
        self.town_reach = TOWN_KM / km_per_unit if km_per_unit and line else None  # in the unit of `line`

    @cached_property
    def town_sizes(self) -> Floats:
        return self.town_sizes_at(np.arange(len(self._sites)))

    def town_sizes_at(self, rows: Ints) -> Floats:
        """As the site's file states, or its own place's people; on a grid or between places, all nearby."""
        places, sites, hosts = self._places, self._sites, self.host_places[rows]
        stated = np.full(len(rows), np.nan) if sites.town_size is None else sites.town_size[rows]
        sizes = np.where(np.isnan(stated) & (hosts >= 0), places.population[hosts], stated)
        unknown = np.isnan(stated if places.are_cells else sizes)
        if unknown.any() and self.town_reach is None:
            sizes[unknown] = np.append(places.population, 0)[self.places[rows[unknown]]]
        elif unknown.any():
            sizes[unknown] = self._people_near(rows[unknown], self.town_reach or 0)
        return sizes

    def _people_near(self, sites: Ints, radius: float) -> Floats:
        assert self.line is not None
        radius *= ON_THE_RADIUS
        if len(sites) > _FEW_SITES and len(sites) * len(self._places) > _MOST_PAIRS:
            from bhclp.model.nearby import people_within  # compiled, so a wait where it is not needed

            return people_within(self.line, self._places, sites, radius)
        site, place, distance = self.line.within(sites, radius)
        return (
            np.bincount(site, self._places.units[place] * (distance <= radius), len(sites))
            / self._places.scale
        )

    def place_sizes(self, sites: Ints) -> Floats:
        """For telling equal sites apart: on a grid their own cells, which spares adding up every town."""
        places = self._places
        return (
            np.append(places.population, 0)[self.places[sites]]
            if places.are_cells
            else self.town_sizes[sites]
        )

    @cached_property
    def regions(self) -> tuple[Texts, Ints]:
        """The names of the regions that have places, in order, and each site's position among them or -1."""
        import pandas as pd

        places, sites = self._places, self._sites
        if places.regions is None:
            return np.empty(0, object), np.full(len(sites), -1, np.int32)
        names = np.array(sorted(set(pd.unique(places.regions)) - {""}), object)
        stated = np.append(places.regions, "")[self.places] if sites.regions is None else sites.regions
        return names, pd.Index(names, object).get_indexer(pd.Index(stated, object)).astype(np.int32)

    @cached_property
    def places(self) -> Ints:
        """For each site, the place that it is, or else the nearest; -1 if none can reach it."""
        found = self.host_places.copy()
        if len(others := np.flatnonzero(found < 0)):
            found[others] = self._measure.turned().towards(others).nearest(np.arange(len(self._places))).site
        return found

    @cached_property
    def host_places(self) -> Ints:
        """The place that each site is, or -1. Two lists may count from 1, so positions must agree too."""
        places, sites = self._places, self._sites
        if np.array_equal(sites.ids[: len(places)], places.ids):
            hosts = np.append(np.arange(len(places)), np.full(len(sites) - len(places), -1))
        else:
            row_of = dict(zip(places.ids.tolist(), range(len(places)), strict=True))
            hosts = np.array([row_of.get(site, -1) for site in sites.ids], np.int64)
        if places.coordinates is not None and sites.coordinates is not None:
            hosts[(places.coordinates[hosts] != sites.coordinates).any(axis=1)] = -1
        return hosts
