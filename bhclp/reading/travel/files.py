"""The travel files of a study, whichever kind they are.

The readers of roads and terrain are imported when needed, since their libraries are slow to load.
"""

from collections.abc import Mapping

import pandas as pd

from bhclp.language import tr, tr_later
from bhclp.model.errors import InputError
from bhclp.model.study import Places, Sites
from bhclp.reading.choices import NONE, Choices
from bhclp.reading.columns.coordinates import PlaceCoordinates
from bhclp.reading.columns.crs import LON_LAT, require_same_kind
from bhclp.reading.columns.ids import distinct
from bhclp.reading.columns.table import Table, holds_lines
from bhclp.reading.formats.archives import extract_in, raster_in
from bhclp.reading.formats.opening import Given, open_table
from bhclp.reading.report import ReportBuilder
from bhclp.reading.source import Source
from bhclp.reading.travel.edges import EdgeList
from bhclp.reading.travel.joining import JoinedTravel, Points
from bhclp.reading.travel.matrix import id_pools, join_matrix, read_entries, sites_named_in
from bhclp.reading.travel.roads.ways import Ways, ways_in

__all__ = ["JoinedTravel", "TravelFiles"]

_WAYS_TO_TRAVEL = {
    "matrix": tr_later("a travel matrix"),
    "network": tr_later("a network"),
    "friction": tr_later("a friction raster"),
    "landcover": tr_later("land cover"),
}
_NEEDS = {
    "friction2": ("friction", tr_later("A friction raster for level 2 needs one for level 1 beside it.")),
    "landcover": (
        "speeds",
        tr_later("Land cover needs a table of speeds, with the columns class, label, speed and mode."),
    ),
    "speeds": (
        "landcover",
        tr_later("A table of speeds needs the land cover raster whose classes it lists."),
    ),
    "elevation": ("landcover", tr_later("Elevation is used only with land cover and its table of speeds.")),
    "barriers": ("landcover", tr_later("Barriers are used only with land cover and its table of speeds.")),
}


class TravelFiles:
    """Opened before the places, whose ids they may help to find, and joined after the sites."""

    def __init__(self, given: Mapping[str, Given], choices: Choices, log: ReportBuilder) -> None:
        _check_together(given)
        self._given, self._choices, self._log = given, choices, log
        self._extract = None
        if isinstance(uploads := given.get("network"), tuple):
            self._extract = extract_in(uploads, self._source("network"))
        self._matrix, self._network = self._table("matrix"), None if self._extract else self._table("network")
        network = self._network
        self._edges = EdgeList(network) if network is not None and not _is_road_layer(network) else None
        if self._edges and "landcover" in given:
            raise self._edges.source.fault(
                tr("Only road lines can be laid over land cover, not an edge list.")
            )
        if choices.modes not in (None, NONE) and (self._edges or "network" not in given):
            log.warnings.append(
                tr("The ways of travel were not used: they need an extract or a layer of roads.")
            )

    @property
    def known_ids(self) -> list[pd.Series]:
        """Sets of ids that the files refer to. Empty where they go by coordinates."""
        if self._matrix is not None:
            return id_pools(self._matrix)
        return [distinct(self._edges.nodes)] if self._edges else []

    def sites(self, places: Places, listed: Sites | None) -> Sites | None:
        """The listed sites, or else those that a matrix names."""
        if self._matrix is None:
            return listed
        self._entries = read_entries(self._matrix, places, listed)
        return listed or sites_named_in(self._entries, self._matrix, places)

    def join(
        self,
        places: Places,
        sites: Sites,
        area: PlaceCoordinates | None,
        stands_at: Mapping[str, str] | None = None,
    ) -> JoinedTravel | None:
        """`stands_at` gives, by id, the site whose travel holds for a facility that a table does not name."""
        if self._matrix is not None:
            matrix = join_matrix(self._entries, self._matrix, places, sites, area, stands_at)
            return JoinedTravel(matrix, self._entries.unit)
        if self._edges is not None:
            return JoinedTravel(self._edges.join(places, sites, area, stands_at), self._edges.unit)
        role = next((role for role in ("landcover", "friction", "network") if role in self._given), None)
        if role is None:
            return None
        points = Points.of(
            places,
            sites,
            area,
            self._source(role),
            tr("A road layer") if role == "network" else tr("A raster"),
        )
        if role == "friction":
            from bhclp.reading.travel.terrain.friction import read_friction

            roles = [role for role in ("friction", "friction2") if role in self._given]
            return read_friction([self._raster(role) for role in roles], points)
        if self._extract is not None:
            return self._by_extract(self._extract, points)
        return self._over(None if self._network is None else ways_in(self._network, points.area), points)

    def _by_extract(self, data: bytes, points: Points) -> JoinedTravel:
        from bhclp.reading.travel.roads.extract import CREDIT, Extract
        from bhclp.reading.travel.roads.surroundings import landmarks_among, regions_among

        source = self._source("network")
        require_same_kind(LON_LAT, points.area.system, source)
        extract, regions = Extract(data, source), None
        if "regions" not in self._given and (points.places.regions is None or source.chosen("admin_level")):
            regions = regions_among(extract.outlines(), points, source)
        landmarks, ways = landmarks_among(extract.settlements, points), extract.ways
        del extract  # and with it the position of every node
        return self._over(ways, points)._replace(landmarks=landmarks, regions=regions, credit=CREDIT)

    def _over(self, roads: Ways | None, points: Points) -> JoinedTravel:
        """Along the roads, or across the land with the roads laid over it."""
        if (speeds := self._table("speeds")) is not None:
            from bhclp.reading.travel.terrain.landcover import TerrainFiles, read_land

            elevation = self._raster("elevation") if "elevation" in self._given else None
            return read_land(
                TerrainFiles(self._raster("landcover"), speeds, elevation, self._table("barriers"), roads),
                points,
            )
        from bhclp.reading.travel.roads.measures import read_roads

        assert roads is not None
        return read_roads(roads, points)

    def _source(self, role: str) -> Source:
        given = self._given[role]
        name = f"{role} table" if isinstance(given, pd.DataFrame) else given[0].name
        return Source(role, name, self._choices, self._log)

    def _table(self, role: str) -> Table | None:
        return open_table(self._given[role], role, self._choices, self._log) if role in self._given else None

    def _raster(self, role: str) -> tuple[bytes, Source]:
        source, given = self._source(role), self._given[role]
        if isinstance(given, pd.DataFrame):
            raise source.fault(tr("This must be a raster file."))
        return raster_in(given, source), source


def _check_together(given: Mapping[str, Given]) -> None:
    ways = [way for role, way in _WAYS_TO_TRAVEL.items() if role in given]
    if len(ways) > 1 and ways != [tr("a network"), tr("land cover")]:
        raise InputError(tr("Give {way} or {other_way}, not both.", way=ways[0], other_way=ways[1]))
    for role, (other, message) in _NEEDS.items():
        if role in given and other not in given:
            raise InputError(message)


def _is_road_layer(table: Table) -> bool:
    return holds_lines(table) and not (table.source.chosen("from") or table.source.chosen("to"))
