"""Places and sites onto the passable cells of a grid."""

import math

import numpy as np

from bhclp.language import tr
from bhclp.model.arrays import Flags, Floats
from bhclp.model.travel import GridGraph, StraightLine, Terrain
from bhclp.reading import progress
from bhclp.reading.source import Source
from bhclp.reading.travel.joining import Points
from bhclp.reading.travel.terrain.rasters import Frame

_USUAL_MOVE_KM = 2


def place_on(
    pace: Floats,
    frame: Frame,
    points: Points,
    source: Source,
    heights: Floats | None = None,
    on_foot: Flags | None = None,
) -> tuple[Terrain, tuple[str, ...]]:
    """The terrain, and a sentence about those who were moved, if any were."""
    progress.step(tr("Placing people and facilities on the terrain"))
    grid = GridGraph(pace, frame.steps(), tuple(frame.transform[:6]), frame.wkt, heights, on_foot)
    passable, cells = np.isfinite(pace), frame.cells(points.coordinates)
    if not passable.any():
        raise source.fault(tr("No cell around the places can be crossed."))
    furthest = source.chosen_number("move_within", 0)
    if furthest is None:
        furthest = max(_USUAL_MOVE_KM, math.ceil(grid.steps.max() / 1000))
    source.decide("move_within", f"{furthest:g}", ("0", "1", "2", "5", "10"))
    off, apart = (cells < 0) | ~passable.ravel()[cells], np.zeros(len(cells))
    if off.any():
        row, column = np.nonzero(_shores(passable))
        line = StraightLine(points.coordinates[off], frame.centres(row, column), bool(frame.system.crs))
        shore, distance = line.nearest(np.arange(len(row)))
        apart[off] = distance if line.geographic else distance / 1000
        cells[off] = np.where(apart[off] <= furthest, (row * pace.shape[1] + column)[shore], -1)
    moved = off & (cells >= 0)
    summary = tr(
        "On a barrier or outside the raster, and moved up to {furthest:g} km to the nearest passable cell",
        furthest=furthest,
    )
    points.report(
        source,
        moved,
        summary,
        lambda point: tr("moved {km:.2f} km to a passable cell", km=apart[point]),
        grave=False,
    )
    summary = tr(
        "On a barrier or outside the raster, with no passable cell within {furthest:g} km, and so cut off",
        furthest=furthest,
    )
    points.report(
        source,
        cells < 0,
        summary,
        lambda point: tr("{km:,.1f} km from the nearest passable cell", km=apart[point]),
    )
    sentence = tr(
        "People and facilities on a barrier or outside the raster count as being at the nearest passable "
        "cell within {furthest:g} km. With none so near, they are out of reach.",
        furthest=furthest,
    )
    return Terrain(grid, cells[points.place_rows], cells[points.site_rows]), (sentence,) * bool(off.any())


def _shores(passable: Flags) -> Flags:
    """The passable cells beside one that is not. Only they can be nearest to a point on a barrier."""
    around = np.pad(passable, 1)
    return passable & ~(around[:-2, 1:-1] & around[2:, 1:-1] & around[1:-1, :-2] & around[1:-1, 2:])
