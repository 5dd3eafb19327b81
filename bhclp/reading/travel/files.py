"""The travel files of a study, whichever kind they are."""

from collections.abc import Mapping

import pandas as pd

from bhclp.model.errors import InputError
from bhclp.model.study import Places, Sites
from bhclp.reading.choices import Choices
from bhclp.reading.columns.coordinates import Area
from bhclp.reading.columns.ids import distinct
from bhclp.reading.columns.table import Table, holds_lines
from bhclp.reading.formats.opening import Given, open_table
from bhclp.reading.report import Log
from bhclp.reading.source import Source
from bhclp.reading.travel.edges import EdgeList
from bhclp.reading.travel.joining import Points, Travel
from bhclp.reading.travel.matrix import id_pools, join_matrix, read_entries, sites_named_in

__all__ = ["Travel", "TravelFiles"]


class TravelFiles:
    """Opened before the places, whose ids they may help to find, and joined after the sites."""

    def __init__(self, given: Mapping[str, Given], choices: Choices, log: Log) -> None:
        if "matrix" in given and "network" in given:
            raise InputError("Give a travel matrix or a network, not both.")
        self._frictions = [
            (given[role][0].data, Source(role, given[role][0].name, choices, log))
            for role in ("friction", "friction2")
            if role in given
        ]
        self._matrix, self._network = (
            open_table(given[role], role, choices, log) if role in given else None
            for role in ("matrix", "network")
        )
        network = self._network
        self._edges = EdgeList(network) if network is not None and not _is_road_layer(network) else None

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

    def join(self, places: Places, sites: Sites, area: Area | None) -> Travel | None:
        if self._matrix is not None:
            return Travel(join_matrix(self._entries, self._matrix, places, sites), self._entries.unit)
        if self._edges is not None:
            return Travel(self._edges.join(places, sites), self._edges.unit)
        if self._frictions:
            from bhclp.reading.travel.terrain.friction import read_friction  # loads rasterio

            points = Points.of(places, sites, area, self._frictions[0][1], "A friction raster")
            return read_friction(self._frictions, points)
        if self._network is not None:
            from bhclp.reading.travel.roads import read_roads  # loads pyproj and shapely

            return Travel(*read_roads(self._network, places, sites, area))
        return None


def _is_road_layer(table: Table) -> bool:
    return holds_lines(table) and not (table.source.chosen("from") or table.source.chosen("to"))
