"""What roads and terrain share: the study they join, the result, and the way to tell who is badly placed."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.model.geography import Landmarks
from bhclp.model.study import Places, Sites, Status
from bhclp.model.travel import Measure
from bhclp.reading.columns.coordinates import PlaceCoordinates
from bhclp.reading.columns.table import Table
from bhclp.reading.report import counted, listed
from bhclp.reading.source import Source

MOST_LISTED = 1000
_FEW = 0.05  # of the people


class JoinedTravel(NamedTuple):
    measure: Measure
    unit: str
    level2: Measure | None = None
    assumptions: tuple[str, ...] = ()
    landmarks: Landmarks | None = None  # an extract's towns and villages
    regions: Table | None = None  # an extract's boundaries: polygons with a column "name"
    credit: str = ""


@dataclass(frozen=True, eq=False)
class Points:
    """The places and the sites as one list. Where the sites begin with the places, those come only once."""

    places: Places
    sites: Sites
    area: PlaceCoordinates
    _sites_told: set[bytes] = field(default_factory=set)

    @classmethod
    def of(
        cls, places: Places, sites: Sites, area: PlaceCoordinates | None, source: Source, kind: str
    ) -> "Points":
        if area is None or sites.coordinates is None:
            raise source.fault(f"{kind} needs coordinates for the places and the sites.")
        return cls(places, sites, area)

    @cached_property
    def coordinates(self) -> Floats:
        assert self.sites.coordinates is not None
        return np.concatenate([self.area.points, self.sites.coordinates[self._shared :]])

    @property
    def place_rows(self) -> Ints:
        return np.arange(len(self.places))

    @property
    def site_rows(self) -> Ints:
        return np.arange(len(self.sites)) + len(self.places) - self._shared

    def report(
        self,
        source: Source,
        rows: Flags,
        summary: str,
        problem: str,
        sizes: Floats | None = None,
        usual: bool = False,
        grave: bool = True,
    ) -> None:
        """Warn of these points, and list them. `problem` may have a field for each one's size.

        What is `usual` in any large study gets only a note while few people are concerned.
        """
        places, sites = self.places, self.sites
        found = np.flatnonzero(rows[: len(places)])
        found = found[np.argsort(-places.population[found], kind="stable")]
        distinct_sites = (np.arange(len(sites)) >= self._shared) | (sites.status == Status.EXISTING).any(
            axis=1
        )
        for kind, points, own_rows, at in (
            ("place", places, found, self.place_rows),
            ("site", sites, np.flatnonzero(rows[self.site_rows] & distinct_sites), self.site_rows),
        ):
            if not len(own_rows):
                continue
            shown = own_rows[:MOST_LISTED]
            ids, names = points.ids[shown], points.names[shown]
            problems = problem if sizes is None else [problem.format(size) for size in sizes[at[shown]]]
            source.log.stranded.append(
                pd.DataFrame({"kind": kind, "id": ids, "name": names, "problem": problems})
            )
            who = counted(len(own_rows), kind)
            if len(own_rows) <= 20 or (names != ids).any():
                who += f" ({listed(points.names[own_rows])})"
            if kind == "place":
                people = places.population[found].sum()
                share = people / max(places.total, 1e-300)
                who += f", with {people:,.0f} people ({f'{share:.1%}' if share >= 0.001 else 'under 0.1%'})"
                minor = len(places) > MOST_LISTED and share < _FEW
            else:
                minor = own_rows.tobytes() in self._sites_told  # under the other way of travel
                self._sites_told.add(own_rows.tobytes())
            more = f" The first {MOST_LISTED:,} are listed." if len(own_rows) > MOST_LISTED else ""
            (source.note if usual and minor else source.warn)(f"{summary}: {who}.{more}")
            source.log.grave += source.log.warnings[-1:] * (grave and not (usual and minor))

    @cached_property
    def _shared(self) -> int:
        assert self.sites.coordinates is not None
        count = len(self.places)
        return count if np.array_equal(self.sites.coordinates[:count], self.area.points) else 0
