"""The table of OSRM, openrouteservice, Mapbox or Valhalla. It has positions, but no ids."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bhclp.language import tr
from bhclp.model.arrays import Floats
from bhclp.reading import limits
from bhclp.reading.choices.titles import option_title
from bhclp.reading.columns.table import Table
from bhclp.reading.source import Source

_MEASURES = ("durations", "distances")
_WITHOUT_POSITIONS = {  # by a key that only its answers have
    **dict.fromkeys(("origin_addresses", "originIndex", "destinationIndex"), "Google"),
    **dict.fromkeys(("times", "weights", "info", "solution"), "GraphHopper"),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class RoutedTable(Table):
    """`cells` has a row for each origin and a column for each destination, NaN where there is no route.

    A waypoint is a longitude, a latitude, and the metres by which it was moved onto a road (NaN if not told).
    """

    origins: Floats = field(repr=False)
    destinations: Floats = field(repr=False)
    unit: str


def is_routed(document: Any) -> bool:
    return any(
        key in _first_object(document)
        for key in (*_MEASURES, *_WITHOUT_POSITIONS, "sources_to_targets")
        if key != "info"
    )


def _first_object(document: Any) -> dict[str, Any]:
    """Google's Routes API answers with a list."""
    first = document[0] if isinstance(document, list) and document else document
    return first if isinstance(first, dict) and "features" not in first else {}


def read_routed(document: Any, source: Source) -> RoutedTable:
    if source.role != "matrix" and not source.glance:
        raise source.fault(tr("This is a routing service's table of travel. Give it as the travel matrix."))
    keys = _first_object(document) if isinstance(document, list) else document
    if isinstance(document, list) or not (
        keys.get("sources") and (keys.get("destinations") or keys.get("targets"))
    ):
        raise source.fault(_advice(keys))
    with source.opening(tr("a routing service's table")):
        tables = _measures(document)
        measure = source.chosen("distance") or next(iter(tables))
        if measure not in tables:
            raise source.ask(
                "distance", tr("The table has no {measure}.", measure=option_title(measure)), tables
            )
        source.decide("distance", measure, tables)
        origins = _waypoints(document["sources"])
        destinations = _waypoints(document.get("destinations") or document["targets"])
        limits.check_table(source.name, source.role, len(origins), len(destinations))
        values = np.array(tables[measure], float)
    if values.shape != (len(origins), len(destinations)):
        raise source.fault(
            tr(
                "Its {measure} are not one row for each source by one for each destination.",
                measure=option_title(measure),
            )
        )
    for row, column in document.get("fallback_speed_cells") or ():
        source.warn(tr("The service found no route for some pairs and guessed. They were put out of reach."))
        with source.opening(tr("a routing service's table")):
            values[row, column] = np.nan
    cells = pd.DataFrame(values, pd.RangeIndex(1, len(values) + 1)).rename(columns=lambda n: str(n + 1))
    return RoutedTable(
        source, cells, origins=origins, destinations=destinations, unit=_unit(document, measure)
    )


def _advice(keys: dict[str, Any]) -> str:
    if maker := next((maker for key, maker in _WITHOUT_POSITIONS.items() if key in keys), None):
        return tr(
            "This is a table from {maker}, which does not say where its points are. Save it as CSV, with a "
            "row for each place and a column for each site, under their ids in the order that you asked.",
            maker=maker,
        )
    if "sources_to_targets" in keys:
        return tr(
            "This is Valhalla's short form, which does not say where its points are. Ask again with "
            '"verbose": true, or save the table as CSV with ids.'
        )
    return tr(
        "This routing table does not say where its sources and destinations are, so it cannot be joined. "
        "Ask the service again without skip_waypoints, or save the table as CSV with ids."
    )


def _unit(document: dict[str, Any], measure: str) -> str:
    if measure == "durations":
        return "seconds"
    query = document["metadata"].get("query") if isinstance(document.get("metadata"), dict) else None
    stated = (query if isinstance(query, dict) else document).get("units")
    return str(stated or ("km" if "targets" in document else "m"))


def _measures(document: dict[str, Any]) -> dict[str, Any]:
    held = document.get("sources_to_targets", document)
    if isinstance(held, list):  # Valhalla's long-winded form
        keys = zip(_MEASURES, ("time", "distance"), strict=True)
        return {name: [[pair.get(key) for pair in row] for row in held] for name, key in keys}
    return {name: held[name] for name in _MEASURES if name in held}


def _waypoints(points: list[Any]) -> Floats:
    if isinstance(points[0], list):  # older versions of Valhalla wrap them once more
        points = points[0]
    rows = []
    for point in (point or {} for point in points):  # null where no road was found
        position = point.get("location") or (point.get("lon"), point.get("lat"))
        rows.append([*position[:2], point.get("distance", point.get("snapped_distance"))])
    return np.array(rows, float)
