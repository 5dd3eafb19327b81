"""Who a plan serves and who it leaves out: by place, by region, by distance and by facility."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bhclp.analysis.columns import coordinate_columns, facility_table, people, share, texts
from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.model.evaluate import Service, service
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Study

NO_REGION = "(no region)"
_CURVE_STEPS = 150  # taken along each axis, so that neither a long tail nor a steep rise is lost


@dataclass(frozen=True, eq=False)
class Travel:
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

    Distances are in the study's unit, and shares run from 0 to 1.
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
        places = self.study.places
        regions = np.full(len(places), None) if places.regions is None else places.regions
        columns = {
            "id": texts(places.ids),
            "name": texts(places.names),
            "region": texts(regions),
            "population": people(places, places.units),
            **coordinate_columns(self.study, places.coordinates),
            **{f"gets_level{level}": self._served[level] for level in LEVELS},
        }
        for level, (facility, distance) in self._nearest.items():
            for field in ("id", "name"):
                column = self._facilities[field].array
                columns[f"nearest_level{level}_{field}"] = column.take(facility, allow_fill=True)
            columns[f"nearest_level{level}_distance"] = np.where(facility >= 0, distance, np.nan)
        return pd.DataFrame(columns)

    @cached_property
    def facilities(self) -> pd.DataFrame:
        """A row an open facility, existing ones too: who is nearest to it, and who has no other cover."""
        table, places = self._facilities.copy(), self.study.places
        for level, nearest in self._nearest.items():
            table[f"level{level}_nearest_people"] = self._people_by(nearest.facility + 1, len(table) + 1)[1:]
        for level, covers in zip(LEVELS, (self._service.level1, self._service.level2), strict=True):
            alone = np.bincount(covers.indices, minlength=len(places)) == 1
            table[f"level{level}_lost_without"] = people(places, covers @ (places.units * alone))
        return table

    def regions(self, level: int = 1) -> pd.DataFrame:
        """A row a region, the smallest share covered at this level first. Empty if the study has none."""
        keys = [f"level{level}_share", f"level{3 - level}_share", "population"]
        return self._regions.sort_values(keys, ascending=[True, True, False], ignore_index=True)

    def uncovered(self, level: int, count: int = 20) -> pd.DataFrame:
        """The rows of `places` with the most people who lack this level's service, largest first."""
        units = self.study.places.units
        rows = np.flatnonzero(~self._served[level] & (units > 0))
        return self.places.iloc[rows[np.argsort(-units[rows], kind="stable")[:count]]]

    def travel(self, level: int) -> Travel:
        return self._travel[level]

    @cached_property
    def _service(self) -> Service:
        return service(self.study, self.settings, self.plan)

    @cached_property
    def _served(self) -> dict[int, Flags]:
        return {level: self._service.served(level) for level in LEVELS}

    @cached_property
    def _facilities(self) -> pd.DataFrame:
        return facility_table(self.study, self._service.sites, self._service.levels)

    @cached_property
    def _nearest(self) -> dict[int, _Nearest]:
        small, large = map(self._nearest_of_kind, LEVELS)
        either = np.where(small.distance < large.distance, small.facility, large.facility)
        return {1: _Nearest(either, np.minimum(small.distance, large.distance)), 2: large}

    def _nearest_of_kind(self, level: int) -> _Nearest:
        rows = np.flatnonzero(self._service.levels == level)
        site, distance = self.study.nearest(self._service.sites[rows])
        facility_at = np.full(len(self.study.sites) + 1, -1)  # the spare last entry answers for site -1
        facility_at[self._service.sites[rows]] = rows
        return _Nearest(facility_at[site], distance)

    @cached_property
    def _travel(self) -> dict[int, Travel]:
        return {level: _summarise(self.study, near.distance) for level, near in self._nearest.items()}

    @cached_property
    def _regions(self) -> pd.DataFrame:
        regions = self.study.places.regions
        labels = pd.Series(texts([""] * len(self.study.places) if regions is None else regions))
        group, names = pd.factorize(labels.fillna("").replace("", NO_REGION), sort=True)
        population = self._people_by(group, len(names))
        table = pd.DataFrame({"region": names, "places": np.bincount(group), "population": population})
        one, two = self._served[1], self._served[2]
        for name, served in (("level1", one), ("level2", two), ("both", one & two)):
            covered = self._people_by(group, len(names), served)
            table[f"{name}_covered"], table[f"{name}_share"] = covered, share(covered, population)
        return table.head(0) if regions is None else table

    def _people_by(self, group: Ints, groups: int, counted: Flags | bool = True) -> NDArray[Any]:
        places = self.study.places
        # Floats add whole units exactly, since `Places` keeps their total within 15 digits.
        return people(places, np.bincount(group, places.units * counted, groups))


def _summarise(study: Study, distance: Floats) -> Travel:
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
    mean = float(distances @ units / reached) if reached else None
    return Travel(
        percentile(50), percentile(90), mean, places.to_people(total - reached), pd.DataFrame(curve)
    )
