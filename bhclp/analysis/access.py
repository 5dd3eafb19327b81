"""Who a plan serves and who it leaves out: by place, by region, by distance and by facility."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bhclp.analysis.actions import losing_by_place
from bhclp.analysis.capacity import counted_by_place, flows_of, knows_capacities
from bhclp.analysis.columns import coordinate_columns, facility_table, people, share, texts
from bhclp.analysis.spatial import reach
from bhclp.language import tr_later
from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Study

NO_REGION = tr_later("(no region)")
_CURVE_STEPS = 150  # taken along each axis, so that neither a long tail nor a steep rise is lost


@dataclass(frozen=True, eq=False)
class TravelDistribution:
    """How far people live from the nearest facility that offers one service, within its reach or not."""

    median: float | None  # half of all people live within this; None if fewer can get there at all
    percentile90: float | None  # likewise for nine in ten
    mean: float | None  # among the people who can get there
    unreachable: float  # people with no way to any such facility
    curve: pd.DataFrame  # distance, and the people and share of all people who live within it


class _Nearest(NamedTuple):
    facility: Ints  # for each place, a row of the facility table, or -1
    distance: Floats


@dataclass(frozen=True, eq=False)
class Access:
    """The tables of one plan. Each is worked out when first asked for and then shared: copy before changing.

    Distances are in the study's unit, and shares run from 0 to 1. Within capacity, the regions' coverage
    is of those served, when room is shared out about evenly.
    """

    study: Study
    settings: Settings
    plan: Plan

    @cached_property
    def places(self) -> pd.DataFrame:
        """A row a place, in the study's order.

        The nearest facility for level 1 is of either kind, and of two equally near the level-2 one. It
        need not be the one that covers the place, since the two kinds reach differently far.
        """
        return self._places(slice(None))

    @cached_property
    def facilities(self) -> pd.DataFrame:
        """A row an open facility, existing ones too: who is nearest to it, and who has no other cover."""
        table, places = self._facilities.copy(), self.study.places
        for level, nearest in self._nearest.items():
            table[f"level{level}_nearest_people"] = self._people_by(nearest.facility + 1, len(table) + 1)[1:]
        for level in LEVELS:
            reaches = reach.all_catchments(self.study, self.settings, self._open, level)
            covered = np.concatenate([reach.NOBODY.places, *(catchment.places for catchment in reaches)])
            alone = places.units * (np.bincount(covered, minlength=len(places)) == 1)
            lost = np.array([alone[catchment.places].sum() for catchment in reaches], np.int64)
            table[f"level{level}_lost_without"] = people(places, lost)
        return table

    def regions(self, level: int = 1) -> pd.DataFrame:
        """A row a region, the smallest share covered at this level first. Empty if the study has none."""
        keys = [f"level{level}_share", f"level{3 - level}_share", "population"]
        return self._regions.sort_values(keys, ascending=[True, True, False], ignore_index=True)

    @cached_property
    def region_travel(self) -> pd.DataFrame:
        """A row a region: the mean travel to the nearest facility, and the people who can get to none."""
        (group, names), units = self._groups, self.study.places.units
        table = pd.DataFrame({"region": names})
        for level, (_, distance) in self._nearest.items():
            able = np.isfinite(distance)
            travelled = np.bincount(group, units * np.where(able, distance, 0), len(names))
            table[f"level{level}_mean_travel"] = share(
                travelled, np.bincount(group, units * able, len(names))
            )
            table[f"level{level}_unreachable"] = self._people_by(group, len(names), ~able)
        return table.head(len(self._regions))

    def uncovered(self, level: int, count: int = 20) -> pd.DataFrame:
        """The rows of `places` with the most people who lack this level's service, largest first."""
        units = self.study.places.units - counted_by_place(self.study, self.settings, self.plan, level)
        rows = np.flatnonzero(units)
        rows = rows[np.argsort(-units[rows], kind="stable")[:count]]
        names, left_out = texts(self.study.place_names(rows)), people(self.study.places, units[rows])
        return self._places(rows).assign(name=names, left_out=left_out).set_axis(rows)

    def travel(self, level: int) -> TravelDistribution:
        return self._travel[level]

    def distances(self, level: int) -> Floats:
        """From each place to the nearest facility with this service, within its reach or not."""
        return self._nearest[level].distance

    def _places(self, rows: Ints | slice) -> pd.DataFrame:
        places = self.study.places
        units = places.units[rows]
        columns = {
            "id": texts(places.ids[rows]),
            "name": texts(places.names[rows]),
            "region": texts(np.full(len(units), None) if places.regions is None else places.regions[rows]),
            "population": people(places, units),
            **coordinate_columns(
                self.study, None if places.coordinates is None else places.coordinates[rows]
            ),
            **{f"gets_level{level}": self._served[level][rows] for level in LEVELS},
        }
        for level, served in self._served_within_capacity.items():
            columns[f"level{level}_served"] = people(places, served[rows])
        for level, nearest in self._nearest.items():
            facility, distance = nearest.facility[rows], nearest.distance[rows]
            for field in ("id", "name"):
                column = self._facilities[field].array
                columns[f"nearest_level{level}_{field}"] = column.take(facility, allow_fill=True)
            columns[f"nearest_level{level}_distance"] = np.where(facility >= 0, distance, np.nan)
        return pd.DataFrame(columns | {f"had_level{level}": had[rows] for level, had in self._today.items()})

    @cached_property
    def _open(self) -> tuple[Ints, Ints]:
        return reach.opened(self.study, self.plan)

    @cached_property
    def _served(self) -> dict[int, Flags]:
        return {k: np.isfinite(reach.plan_journeys(self.study, self.settings, self.plan, k)) for k in LEVELS}

    @cached_property
    def _served_within_capacity(self) -> dict[int, Ints]:
        """Empty where no capacities are known."""
        levels = LEVELS if knows_capacities(self.study, self.settings) else ()
        return {k: flows_of(self.study, self.settings, self.plan).sharing(k).served for k in levels}

    @cached_property
    def _today(self) -> dict[int, Flags]:
        """Empty where nothing exists yet."""
        existing = reach.existing_today(self.study)
        levels = LEVELS if any(map(len, existing)) else ()
        return {k: np.isfinite(reach.journeys(self.study, self.settings, existing, k)) for k in levels}

    @cached_property
    def _facilities(self) -> pd.DataFrame:
        return facility_table(self.study, *reach.flattened(self._open))

    @cached_property
    def _nearest(self) -> dict[int, _Nearest]:
        small, large = self._nearest_of_kind(1, 1), self._nearest_of_kind(2, 1)
        either = np.where(small.distance < large.distance, small.facility, large.facility)
        own_way = large if self.study.level2_travel is None else self._nearest_of_kind(2, 2)
        return {1: _Nearest(either, np.minimum(small.distance, large.distance)), 2: own_way}

    def _nearest_of_kind(self, level: int, service: int) -> _Nearest:
        sites = self._open[level - 1]
        site, distance = self.study.nearest(sites, service)
        facility_at = np.full(len(self.study.sites) + 1, -1)  # the spare last entry answers for site -1
        facility_at[sites] = np.arange(len(sites)) + (level - 1) * len(self._open[0])
        return _Nearest(facility_at[site], distance)

    @cached_property
    def _travel(self) -> dict[int, TravelDistribution]:
        return {level: _summarise(self.study, near.distance) for level, near in self._nearest.items()}

    @cached_property
    def _groups(self) -> tuple[Ints, Any]:
        """Each place's region as a number, and the regions' names in order."""
        regions = self.study.places.regions
        if regions is None:
            return np.zeros(len(self.study.places), np.int64), texts([str(NO_REGION)])
        group, found = pd.factorize(regions, use_na_sentinel=False)
        order, names = pd.factorize(pd.Series(texts(found)).fillna("").replace("", str(NO_REGION)), sort=True)
        return order[group], names

    @cached_property
    def _regions(self) -> pd.DataFrame:
        group, names = self._groups
        population = self._people_by(group, len(names))
        table = pd.DataFrame({"region": names, "places": np.bincount(group), "population": population})
        study, settings = self.study, self.settings

        def total(units: Ints) -> NDArray[Any]:
            return people(study.places, np.bincount(group, units, len(names)))

        counted = {f"level{k}": counted_by_place(study, settings, self.plan, k) for k in LEVELS}
        if not settings.within_capacity:  # there, who has both depends on how room is shared out
            counted["both"] = np.minimum(*counted.values())
        for name, units in counted.items():
            table[f"{name}_covered"], table[f"{name}_share"] = total(units), share(total(units), population)
        for level in self._today:
            table[f"level{level}_today_share"] = share(
                total(counted_by_place(study, settings, None, level)), population
            )
            table[f"level{level}_losing"] = total(losing_by_place(study, settings, self.plan, level))
        for level, served in () if settings.within_capacity else self._served_within_capacity.items():
            table[f"level{level}_served"] = total(served)
        return table.head(0) if self.study.places.regions is None else table

    def _people_by(self, group: Ints, groups: int, counted: Flags | bool = True) -> NDArray[Any]:
        places = self.study.places
        # Floats add whole units exactly, since `Places` keeps their total within 15 digits.
        return people(places, np.bincount(group, places.units * counted, groups))


def _summarise(study: Study, distance: Floats) -> TravelDistribution:
    places = study.places
    total = int(places.units.sum())
    rows = np.flatnonzero(np.isfinite(distance) & (places.units > 0))
    distances, group = np.unique(distance[rows], return_inverse=True)
    units = np.bincount(group, places.units[rows]).astype(np.int64)
    within, reached = np.cumsum(units), int(units.sum())

    def percentile(percent: int) -> float | None:
        row = np.searchsorted(100 * within, percent * total)
        return float(distances[row]) if row < len(distances) else None

    steps = np.linspace(0, 1, _CURVE_STEPS if reached else 0)
    shown = np.union1d(*(np.searchsorted(axis, steps * axis.max(initial=0)) for axis in (distances, within)))
    curve = {
        "distance": distances[shown],
        "people": people(places, within[shown]),
        "share": share(within[shown], total),
    }
    mean = float((distances * units).sum() / reached) if reached else None
    return TravelDistribution(
        percentile(50), percentile(90), mean, places.to_people(total - reached), pd.DataFrame(curve)
    )
