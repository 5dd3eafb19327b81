"""Positions packed into one text column: well-known text, GeoJSON, or a latitude and a longitude together."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from bhclp.language import tr
from bhclp.reading.columns.table import Table
from bhclp.reading.columns.vocabulary import likeness, words

_DECIMAL = r"[-+−]?\d+(?:\.\d+)?°?"
_DECIMAL_COMMA = r"[-+−]?\d+,\d+°?"
_LETTERED = r"""\d[\d\s.,°º'′"″]*[NSEWOL]"""
# Survey apps add the altitude and the accuracy.
_PAIRS = (
    rf"({_DECIMAL_COMMA})[,;]?\s+({_DECIMAL_COMMA})",
    rf"({_DECIMAL_COMMA})[,;]({_DECIMAL_COMMA})",
    rf"({_DECIMAL})\s*[,;/\s]\s*({_DECIMAL})(?:\s+{_DECIMAL}){{0,2}}",
    rf"({_DECIMAL}),\s*({_DECIMAL}),\s*{_DECIMAL}",
    rf"({_LETTERED})[,;\s]*({_LETTERED})",
)


def unpack_positions(table: Table) -> Table:
    table = table if table.shapes is not None else _with_text_shapes(table)
    has_points = table.shapes is None and table.source.role not in ("matrix", "network")
    return _with_pair_split(table) if has_points else table


def _with_text_shapes(table: Table) -> Table:
    has_columns = (table.like("lat") and table.like("lon")) or (table.like("x") and table.like("y"))
    for column in table.like("geometry") + ([] if has_columns else table.like("position")):
        text = table.text(column)
        filled = text[text != ""].head(1000)
        if filled.str.match(r"(?i)(MULTI)?(POINT|LINESTRING|POLYGON) ?[ZM]* ?\(").mean() > 0.5:
            import shapely

            shapes = shapely.from_wkt(text.to_numpy(object), on_invalid="ignore")
        elif not has_columns and filled.str.match(r'\{.*"coordinates"|\[\s*\[').any():
            shapes = np.array([_json_shape(cell) for cell in text], object)
        else:
            continue
        return replace(table, cells=table.cells.drop(columns=column), shapes=shapes)
    return table


def _json_shape(text: str) -> Any:
    """A GeoJSON geometry, or only its coordinates, as DHIS2 writes them."""
    try:
        geometry = json.loads(text)
    except (ValueError, RecursionError):
        return None
    depth = re.split(r"[^\[\s]", text, maxsplit=1)[0].count("[")
    kind = {1: "Point", 2: "LineString", 3: "Polygon", 4: "MultiPolygon"}.get(depth)
    return shape_of({"type": kind, "coordinates": geometry} if kind else geometry)


def shape_of(geometry: Any) -> Any:
    """A GeoJSON geometry as a shape. A faulty one is None, and is reported like any missing coordinate."""
    from shapely.errors import ShapelyError
    from shapely.geometry import shape

    try:
        return shape(geometry)
    except (AttributeError, LookupError, TypeError, ValueError, ShapelyError):
        return None


def _with_pair_split(table: Table) -> Table:
    both = [column for column in table.like("lat") if likeness(column, "lon")]
    packed = [*both, *table.like("position")]
    if any(table.like(key, both) for key in ("lat", "lon")) or (table.like("x") and table.like("y")):
        return table
    for column in packed:
        text = table.text(column).str.strip("()[] ")
        filled = text[text != ""].head(200)
        for pattern in _PAIRS:
            # Without a decimal point or a space, 14,62 is more likely one number than two.
            if (filled.str.fullmatch(pattern) & ~filled.str.fullmatch(_DECIMAL_COMMA)).mean() > 0.5:
                pair = text.str.extract(f"^{pattern}$")
                first, second = _order(column, table.text(column).str.startswith("[").any())
                table.source.warn(
                    tr(
                        "The column {column} was read as {first}, then {second}. Check the map.",
                        column=column,
                        first=first,
                        second=second,
                    )
                )
                cells = {first: pair[0].fillna(text), second: pair[1].fillna("")}
                return replace(table, cells=table.cells.drop(columns=column).assign(**cells))
    return table


def _order(heading: str, bracketed: bool) -> tuple[str, str]:
    """People write the latitude first. A pair in square brackets is GeoJSON's, with the longitude first."""
    said = "".join(words(heading))
    lon_first = re.search(r"(lon|lng).*lat", said) or (bracketed and not re.search(r"lat.*(lon|lng)", said))
    return ("longitude", "latitude") if lon_first else ("latitude", "longitude")
