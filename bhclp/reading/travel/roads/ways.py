"""Roads as lines with attributes, whichever kind of file they came from."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from bhclp.language import tr
from bhclp.model.arrays import Floats, Ints
from bhclp.model.machine import affordable
from bhclp.reading import limits
from bhclp.reading.columns.coordinates import PlaceCoordinates
from bhclp.reading.columns.crs import require_same_kind, settle_system, to_lon_lat
from bhclp.reading.columns.table import Sieve, Table
from bhclp.reading.source import Source

MOST_VERTICES = affordable(20_000_000, 400)


class Ways(NamedTuple):
    table: Table
    points: Floats  # every vertex, line by line, in the study's coordinates
    line: Ints  # for each vertex
    row: Ints  # for each line, its position in the table
    node_ids: Ints | None = None  # for each vertex, where the file itself says which roads meet
    barriers: Mapping[int, Mapping[str, str]] = {}  # the tags of gates and the like, by node id


def check_vertices(count: int, source: Source) -> None:
    advice = tr("Clip it to the study area, simplify it, or drop the smallest roads.")
    limits.refuse_above(MOST_VERTICES, count, source.name, tr("vertices"), advice)


def ways_in(table: Table, area: PlaceCoordinates) -> Ways:
    import shapely

    sieve = Sieve(table)
    sieve.drop((shapely.get_dimensions(table.shapes) != 1) | shapely.is_empty(table.shapes), tr("not a line"))
    table = sieve.rest()
    lines, row = shapely.get_parts(table.shapes, return_index=True)
    points, line = vertices_of(lines, table, row, area)
    return Ways(table, points, line, row)


def vertices_of(shapes: Any, table: Table, row: Ints, area: PlaceCoordinates) -> tuple[Floats, Ints]:
    """In the study's coordinates, and the shape that each belongs to. `row` is each shape's in the table."""
    import shapely

    source = table.source
    check_vertices(shapely.get_num_coordinates(shapes).sum(), source)
    points, shape = shapely.get_coordinates(shapes, return_index=True)
    system = settle_system(points, table.crs, "shapes", source, area.system)
    require_same_kind(system, area.system, source)
    points = to_lon_lat(points, system)
    if (faulty := ~np.isfinite(points).all(axis=1) | (bool(system.crs) & (np.abs(points[:, 1]) > 90))).any():
        raise source.fault(
            tr("Row {row} has an impossible coordinate.", row=table.cells.index[row[shape[faulty][0]]])
        )
    return points, shape
