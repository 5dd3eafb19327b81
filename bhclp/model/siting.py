"""What the rules mean for a study: which sites they leave, and what each region is still owed."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bhclp.model.arrays import Flags, Floats, Ints, Texts, frozen
from bhclp.model.errors import InputError
from bhclp.model.names import some
from bhclp.model.rules import KEEP, TOWN_KM, UPGRADE
from bhclp.model.status import LEVELS, Status
from bhclp.model.travel.straight import KM_PER, ON_THE_RADIUS

if TYPE_CHECKING:
    from bhclp.model.study import Study

_MOST_PAIRS, _FEW_SITES = 20_000_000, 100


def status_under_rules(study: "Study") -> Ints:
    """A site marked as must-build stays so, whatever the rules."""
    marks, rules = study.sites.status, study.rules
    status, off_limits = marks.copy(), in_excluded_areas(study)
    for column, (way, least) in enumerate(zip(rules.where, rules.min_town, strict=True)):
        barred = np.full(len(marks), way == KEEP)
        if way == UPGRADE:
            barred = ~can_be_upgraded(study, marks, np.arange(len(marks)))
        barred |= off_limits
        if least and way != KEEP:
            barred |= study.surroundings.town_sizes < least
        status[barred & (marks[:, column] == Status.CANDIDATE), column] = Status.EXCLUDED
        if way == KEEP:
            status[marks[:, column] == Status.EXISTING, column] = Status.CANDIDATE
    return frozen(status, np.int8)


def in_excluded_areas(study: "Study") -> Flags:
    """For each site."""
    rules, inside = study.rules, np.zeros(len(study.sites), bool)
    if rules.excluded_regions:
        names, codes = study.surroundings.regions
        if unknown := sorted(set(rules.excluded_regions) - set(names)):
            raise InputError(f"Regions are excluded that this study lacks: {some(unknown)}.")
        inside |= np.append(np.isin(names, rules.excluded_regions), False)[codes]
    if rules.excluded_circles:
        if not study.drawable:
            raise InputError("Excluding the area around a place needs coordinates, and this study has none.")
        line = study.crow_flies
        spots = line.in_space(line.sites)
        for _, x, y, radius in rules.excluded_circles:
            gaps = spots - line.in_space(np.array([[x, y]]))
            inside |= np.einsum("ij,ij->i", gaps, gaps) <= line.chord(radius * ON_THE_RADIUS) ** 2
    return inside


def can_be_upgraded(study: "Study", status: Ints, sites: Ints) -> Flags:
    """Which of these site rows have a level-1 facility of a type that the rules let become level 2."""
    found = status[sites, 0] == Status.EXISTING
    if (allowed := study.rules.upgradable) is not None:
        types = study.sites.types
        found[found] = [types is not None and types[site] in allowed for site in sites[found]]
    return found


class RegionNeeds(NamedTuple):
    names: Texts
    region: Ints  # (sites, 2): the region that a facility of each level there counts towards, or -1
    need: Ints  # by region, once its existing facilities are counted

    def counted(self, sites: tuple[Ints, Ints]) -> Ints:
        """By region, the facilities at these level-1 and level-2 site rows."""
        regions = np.concatenate([self.region[sites[0], 0], self.region[sites[1], 1]])
        return np.bincount(regions + 1, minlength=len(self.names) + 1)[1:]


def region_needs(study: "Study") -> RegionNeeds:
    names, codes = study.surroundings.regions
    if not len(names):
        raise InputError(
            "The rule of facilities in each region needs regions, and this study has none. "
            "Give a boundary file, or a column of regions."
        )
    region = np.column_stack([codes, codes])
    if study.rules.where[1] == UPGRADE:  # an upgraded facility is still one facility
        region[(study.status[:, 0] == Status.EXISTING) & (study.status[:, 1] != Status.EXISTING), 1] = -1
    owed = RegionNeeds(
        names, region, np.where(np.isin(names, study.rules.excluded_regions), 0, study.rules.per_region)
    )
    small, large = (study.having(Status.EXISTING, level) for level in LEVELS)
    return owed._replace(need=np.maximum(0, owed.need - owed.counted((small, large))))


class Surroundings:
    """The town and the region of each site."""

    def __init__(self, study: "Study") -> None:
        self._study = study

    @cached_property
    def town_reach(self) -> float | None:
        """`TOWN_KM` in the unit of straight lines, where that is known."""
        study = self._study
        km_per_unit = 1.0 if study.geographic else KM_PER.get(study.unit)
        return TOWN_KM / km_per_unit if km_per_unit and study.drawable else None

    @cached_property
    def town_sizes(self) -> Floats:
        return self.town_sizes_at(np.arange(len(self._study.sites)))

    def town_sizes_at(self, rows: Ints) -> Floats:
        """As the site's file states, or its own place's people; on a grid or between places, all nearby."""
        study, own = self._study, self.own_places[rows]
        places, sites = study.places, study.sites
        stated = np.full(len(rows), np.nan) if sites.town_size is None else sites.town_size[rows]
        sizes = np.where(np.isnan(stated) & (own >= 0), places.population[own], stated)
        unknown = np.isnan(stated if places.are_cells else sizes)
        if unknown.any() and self.town_reach is None:
            sizes[unknown] = np.append(places.population, 0)[self.places[rows[unknown]]]
        elif unknown.any():
            sizes[unknown] = self._people_near(rows[unknown], self.town_reach or 0)
        return sizes

    def _people_near(self, sites: Ints, radius: float) -> Floats:
        study, radius = self._study, radius * ON_THE_RADIUS
        if len(sites) > _FEW_SITES and len(sites) * len(study.places) > _MOST_PAIRS:
            from bhclp.model.nearby import people_within  # compiled, so a wait where it is not needed

            return people_within(study, sites, radius)
        site, place, distance = study.crow_flies.within(sites, radius)
        return (
            np.bincount(site, study.places.units[place] * (distance <= radius), len(sites))
            / study.places.scale
        )

    def place_sizes(self, sites: Ints) -> Floats:
        """For telling equal sites apart: on a grid their own cells, which spares adding up every town."""
        places = self._study.places
        return (
            np.append(places.population, 0)[self.places[sites]]
            if places.are_cells
            else self.town_sizes[sites]
        )

    @cached_property
    def regions(self) -> tuple[Texts, Ints]:
        """The names of the regions that have places, in order, and each site's position among them or -1."""
        import pandas as pd

        places, sites = self._study.places, self._study.sites
        if places.regions is None:
            return np.empty(0, object), np.full(len(sites), -1, np.int32)
        names = np.array(sorted(set(pd.unique(places.regions)) - {""}), object)
        stated = np.append(places.regions, "")[self.places] if sites.regions is None else sites.regions
        return names, pd.Index(names, object).get_indexer(pd.Index(stated, object)).astype(np.int32)

    @cached_property
    def places(self) -> Ints:
        """For each site, the place that it is, or else the nearest; -1 if none can reach it."""
        study, found = self._study, self.own_places.copy()
        if len(others := np.flatnonzero(found < 0)):
            measure = study.crow_flies if study.drawable else study.distances
            found[others] = measure.turned().towards(others).nearest(np.arange(len(study.places))).site
        return found

    @cached_property
    def own_places(self) -> Ints:
        """The place that each site is, or -1. Two lists may count from 1, so positions must agree too."""
        places, sites = self._study.places, self._study.sites
        if np.array_equal(sites.ids[: len(places)], places.ids):
            own = np.append(np.arange(len(places)), np.full(len(sites) - len(places), -1))
        else:
            row_of = dict(zip(places.ids.tolist(), range(len(places)), strict=True))
            own = np.array([row_of.get(site, -1) for site in sites.ids], np.int64)
        if places.coordinates is not None and sites.coordinates is not None:
            own[(places.coordinates[own] != sites.coordinates).any(axis=1)] = -1
        return own
