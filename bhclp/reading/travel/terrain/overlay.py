"""The cells that roads and barriers lie on."""

import numpy as np
import shapely
from rasterio.features import rasterize

from bhclp.language import tr
from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.reading.columns.coordinates import PlaceCoordinates
from bhclp.reading.columns.table import Sieve, Table
from bhclp.reading.travel.roads.ways import Ways, vertices_of
from bhclp.reading.travel.terrain.rasters import Frame

_FAR_OUTSIDE = 1e7  # cells


def barrier_cells(table: Table, frame: Frame, area: PlaceCoordinates) -> Flags:
    """A line takes every cell that it touches, so that no diagonal step slips through it."""
    if table.shapes is None:
        raise table.source.fault(tr("Barriers must be a map layer of lines or polygons."))
    sieve = Sieve(table)
    sieve.drop(shapely.is_missing(table.shapes) | shapely.is_empty(table.shapes), tr("no shape"))
    table = sieve.rest()
    points, _ = vertices_of(table.shapes, table, np.arange(len(table)), area)
    shapes = shapely.set_coordinates(shapely.force_2d(table.shapes), _positions(points, frame))
    is_area = shapely.get_dimensions(shapes) == 2
    barred = np.zeros(frame.shape, np.uint8)
    for group, all_touched in ((shapes[is_area], False), (shapes[~is_area], True)):
        if len(group):
            rasterize(group, out=barred, all_touched=all_touched)
    if not barred.any():
        table.source.warn(tr("None of the barriers covers a cell of the land cover."))
    return barred > 0


def road_cells(ways: Ways, kmh: Floats, frame: Frame) -> tuple[Ints, Ints]:
    """The cells on a usable road, numbered row by row, and the fastest road's row in its table for each.

    A road is one cell wide, since every further cell would be a further place to cross a river beside it.
    """
    drawn = (np.bincount(ways.line, minlength=len(ways.row)) > 1) & (kmh[ways.row] > 0)
    vertices, row = drawn[ways.line], ways.row[drawn]
    fastest = np.full(frame.shape, -1, np.int32)
    if drawn.any():
        line = (drawn.cumsum() - 1)[ways.line[vertices]]
        points = np.split(_positions(ways.points[vertices], frame), np.flatnonzero(np.diff(line)) + 1)
        order = np.argsort(kmh[row], kind="stable")
        rasterize(
            (({"type": "LineString", "coordinates": points[k].tolist()}, row[k]) for k in order), out=fastest
        )
    cells = np.flatnonzero(fastest >= 0)
    if not len(cells):
        ways.table.source.warn(tr("No usable road lies on the land cover."))
    return cells, fastest.flat[cells]


def _positions(points: Floats, frame: Frame) -> Floats:
    return np.nan_to_num(frame.positions(points)).clip(-_FAR_OUTSIDE, _FAR_OUTSIDE)
