"""A layer of boundaries as named shapes, in the coordinates of the places."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from bhclp.language import tr, tr_plural
from bhclp.model.arrays import Floats, Texts
from bhclp.model.geography import Boundaries
from bhclp.reading.columns.cells import is_missing, tidied
from bhclp.reading.columns.crs import System, require_same_kind, settle_system, to_lon_lat
from bhclp.reading.columns.ids import row_ids, texts
from bhclp.reading.columns.table import Table
from bhclp.reading.columns.vocabulary import likeness
from bhclp.reading.lexicon import lexicon
from bhclp.reading.report import first_few

_MOST_POINTS = 60_000  # of all outlines together, which every map carries
_FINEST = 1 / 4000  # of the layer's width
_HEADED = lexicon("places", "region_headings")


class RegionShapes(NamedTuple):
    """One shape for each name. Where shapes overlap, a later one is the smaller."""

    names: Texts
    shapes: Any


def polygons_of(table: Table) -> Table:
    if table.shapes is None or not (drawn := shapely.get_dimensions(table.shapes) == 2).any():
        raise table.source.fault(
            tr("Regions must be a map layer of polygons, such as a shapefile or GeoJSON.")
        )
    drawn &= np.isfinite(shapely.bounds(table.shapes)).all(axis=1)
    table.report_left_out(~drawn, tr("no polygon"))
    return table.keep(drawn)


def system_of(table: Table, of_demand: System | None) -> System:
    corners = shapely.bounds(table.shapes)[:, :2]
    system = settle_system(corners, table.crs, "shapes", table.source, of_demand)
    require_same_kind(system, of_demand, table.source)
    return system


def read_regions(table: Table, of_demand: System) -> RegionShapes:
    table = polygons_of(table)
    return regions_from(table, _read_names(table), system_of(table, of_demand))


def regions_from(table: Table, names: pd.Series, system: System) -> RegionShapes:
    shapes = table.shapes
    if system.crs and not system.in_degrees:  # a long straight side is curved in degrees
        shapes = shapely.segmentize(
            shapes, np.ptp(shapely.total_bounds(shapes).reshape(2, 2), axis=0).max() / 200
        )
    shapes = shapely.transform(shapes, lambda points: to_lon_lat(points, system))
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise table.source.ask(
            "crs", tr("In {label}, the boundaries lie off the globe. Which system is it?", label=system.label)
        )
    if system.crs and not system.in_degrees:
        shapes = shapely.transform(shapes, _unwrapped)
    codes, distinct = names.factorize()
    merged = np.array([dissolved(shapes[codes == code]) for code in range(len(distinct))], object)
    for at in np.flatnonzero(shapely.bounds(merged)[:, 2] > 180.001) if system.crs else ():
        halves = [merged[at], shapely.transform(merged[at], lambda points: points - np.array([360, 0]))]
        merged[at] = dissolved(shapely.intersection(halves, shapely.box(-180, -90, 180, 90)))
    order = np.argsort(-shapely.area(merged), kind="stable")
    return RegionShapes(distinct.to_numpy(object)[order], merged[order])


def _unwrapped(points: Floats) -> Floats:
    """Longitudes that run on past 180, for a land such as Fiji whose shapes would else span the world."""
    eastward = np.column_stack([points[:, 0] % 360, points[:, 1]])
    return eastward if np.ptp(eastward[:, 0]) < 180 < np.ptp(points[:, 0]) else points


def dissolved(pieces: Any) -> Any:
    """Published outlines often cross themselves, which would make inside and outside a matter of chance."""
    faulty = ~shapely.is_valid(pieces) | (
        shapely.get_type_id(pieces) == shapely.GeometryType.GEOMETRYCOLLECTION
    )
    pieces = pieces.copy()
    pieces[faulty] = shapely.buffer(shapely.make_valid(pieces[faulty]), 0)
    return pieces[0] if len(pieces) == 1 else shapely.union_all(pieces)


def _read_names(table: Table) -> pd.Series:
    worded = _name_columns(table)
    codes = [column for column in table.like("id") if table.text(column).is_unique]
    column = table.optional_column("name", worded or codes)
    numbered = "Region " + row_ids(table, None)
    if column is None:
        table.source.note(tr("The regions have no names, so they are numbered by their rows."))
        return numbered
    names = _labels(table, column)
    if (names == "").any():
        table.source.warn(
            tr_plural(
                "{count:,} shape with no {column} got a number.",
                "{count:,} shapes with no {column} got a number.",
                int((names == "").sum()),
                column=column,
            )
        )
    names = names.mask(names == "", numbered)
    return _told_apart(table, names, [other for other in [*worded[::-1], *codes] if other != column])


def _labels(table: Table, column: str) -> pd.Series:
    text = texts(tidied(table.text(column)))
    return text.mask(is_missing(text), "")


def _name_columns(table: Table) -> list[str]:
    """Columns of words, best first: those headed as names, and of these the one of the smallest areas."""
    merits = {}
    for column in table.columns:
        text = _labels(table, column)
        worded = text.str.contains(r"[^0-9\s.,:/_-]{2}") & ~text.str.fullmatch(r"\S*[0-9]\S*")
        if worded.mean() > 0.5:
            headed = likeness(column, "name") or likeness(column, "region") or re.search(_HEADED.name, column)
            headed = bool(headed) and not re.search(_HEADED.other, column) and not likeness(column, "id")
            count = text[text != ""].nunique()
            level = max(re.findall(r"(?<!\d)\d(?!\d)", column), default="")
            many = count > 0.8 * len(text)
            merits[column] = (count > 1, headed and many, many, headed, level, many or count)
    return sorted(merits, key=merits.__getitem__, reverse=True)


def _told_apart(table: Table, names: pd.Series, others: list[str]) -> pd.Series:
    """Two districts of one name are two regions. A name that most rows share is that of a larger region."""
    if names.is_unique or names.nunique() <= 0.8 * len(names):
        return names
    for column in others:
        text = _labels(table, column)
        if (namesakes := text.groupby(names).transform("nunique") > 1).any() and not text.is_unique:
            table.source.note(
                tr(
                    "Regions of one name were told apart by {column}: {names}.",
                    column=column,
                    names=first_few(names[namesakes].unique()),
                )
            )
            names = names.mask(namesakes, names + " (" + text + ")")
    if not names.is_unique:
        table.source.note(
            tr(
                "Shapes of one name were taken as one region: {names}.",
                names=first_few(names[names.duplicated()].unique()),
            )
        )
    return names


def outlines(regions: RegionShapes) -> Boundaries:
    """Simplified until a map can carry them."""
    tolerance = np.ptp(shapely.total_bounds(regions.shapes).reshape(2, 2), axis=0).max() * _FINEST
    pieces, owner = shapely.get_parts(regions.shapes, return_index=True)
    areas = shapely.area(pieces)
    main = areas == pd.Series(areas).groupby(owner).transform("max").to_numpy()
    for _ in range(8):
        seen = main | (shapely.area(pieces) > tolerance**2)  # a region keeps its largest piece, however small
        pieces, owner, main = shapely.simplify(pieces[seen], tolerance), owner[seen], main[seen]
        if shapely.get_num_coordinates(pieces).sum() <= _MOST_POINTS:
            break
        tolerance *= 2
    rings, piece = shapely.get_rings(pieces, return_index=True)
    points: Floats = shapely.get_coordinates(rings)
    starts = np.concatenate([[0], np.cumsum(shapely.get_num_coordinates(rings))])
    return Boundaries(regions.names[owner[piece]], starts, points)
