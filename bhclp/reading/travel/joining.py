"""What roads and terrain share: the study they join, the result, and the way to tell who is badly placed."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bhclp.language import figure, joined, labelled, sentences, tr
from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.model.geography import Landmarks
from bhclp.model.study import Places, Sites, Status
from bhclp.model.travel import Measure
from bhclp.reading.columns.coordinates import PlaceCoordinates
from bhclp.reading.columns.table import Table
from bhclp.reading.report import first_few, points_counted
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
            raise source.fault(tr("{what} needs coordinates for the places and the sites.", what=kind))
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
        problem: str | Callable[[int], str],
        usual: bool = False,
        grave: bool = True,
    ) -> None:
        """Warn of these points, and list them. `problem` is the same for all, or made for each row.

        What is `usual` in any large study gets only a note while few people are concerned.
        """
        places, sites = self.places, self.sites
        found = np.flatnonzero(rows[: len(places)])
        found = found[np.argsort(-places.population[found], kind="stable")]
        distinct_sites = (np.arange(len(sites)) >= self._shared) | (sites.status == Status.EXISTING).any(
            axis=1
        )
        for kind, points, concerned, at in (
            ("place", places, found, self.place_rows),
            ("site", sites, np.flatnonzero(rows[self.site_rows] & distinct_sites), self.site_rows),
        ):
            if not len(concerned):
                continue
            shown = concerned[:MOST_LISTED]
            ids, names = points.ids[shown], points.names[shown]
            problems = (
                [problem] * len(shown)
                if isinstance(problem, str)
                else [problem(point) for point in at[shown]]
            )
            source.log.strand(kind, ids, names, problems)
            who = points_counted(len(concerned), kind)
            if len(concerned) <= 20 or (names != ids).any():
                who = joined("", [who, " (", first_few(points.names[concerned]), ")"])
            if kind == "place":
                people = places.population[found].sum()
                share = people / max(places.total, 1e-300)
                percent = figure(f"{share:.1%}") if share >= 0.001 else tr("under 0.1%")
                who = tr(
                    "{places}, with {people:,.0f} people ({share})", places=who, people=people, share=percent
                )
                minor = len(places) > MOST_LISTED and share < _FEW
            else:
                minor = concerned.tobytes() in self._sites_told  # under the other way of travel
                self._sites_told.add(concerned.tobytes())
            more = (
                tr("The first {count:,} are listed.", count=MOST_LISTED)
                if len(concerned) > MOST_LISTED
                else ""
            )
            (source.note if usual and minor else source.warn)(
                sentences(labelled(summary, joined("", [who, "."])), more)
            )
            source.log.grave += source.log.warnings[-1:] * (grave and not (usual and minor))

    @cached_property
    def _shared(self) -> int:
        assert self.sites.coordinates is not None
        count = len(self.places)
        return count if np.array_equal(self.sites.coordinates[:count], self.area.points) else 0
