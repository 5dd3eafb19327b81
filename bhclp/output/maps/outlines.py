"""The shape of a facility's catchment, where travel follows roads, terrain or a table."""

from typing import Any

import numpy as np

from bhclp.analysis.spatial.grid import layout_of
from bhclp.analysis.spatial.reach import catchments, radius_of
from bhclp.model.arrays import Floats, Ints
from bhclp.model.cache import CachePerOwner
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.output.maps.base import spots_of

_ACROSS = 56  # squares across a catchment
_outlines = CachePerOwner[dict[str, Any]](5000)


def outline(study: Study, settings: Settings, site: int, level: int, service: int) -> dict[str, Any]:
    """A small grid, and where along its rows the catchment starts and stops."""

    def trace() -> dict[str, Any]:
        assert study.sites.coordinates is not None
        [catchment] = catchments(study, settings, np.array([site]), level, service)
        return _traced(study, catchment.places, study.sites.coordinates[[site]])

    return _outlines.get(study.measure(service), (site, radius_of(settings, level, service)), trace)


def _traced(study: Study, reached: Ints, site: Floats) -> dict[str, Any]:
    """A square is inside if most of its places are. An empty one follows the nearest that is not empty."""
    from scipy.ndimage import distance_transform_edt

    assert study.places.coordinates is not None
    layout, spots = layout_of(study), spots_of(study)
    extent = layout.unbroken(np.vstack([site, study.places.coordinates[reached]]))
    low, high = (np.array([extreme(extent[:, 0]), extreme(extent[:, 1])]) for extreme in (np.min, np.max))
    cell = max(layout.grid.step) if layout.grid else 0
    step = max((high - low).max() / _ACROSS, cell / 2, np.ptp(layout.box, axis=0).max() / 20_000) or 1
    spread = 1.8 if layout.grid else 6
    low, high = low - (spread + 2) * step, high + (spread + 2) * step
    width, height = ((high - low) // step).astype(int) + 1

    def squares(points: Floats) -> Ints:
        return ((high[1] - points[:, 1]) // step * width + (points[:, 0] - low[0]) // step).astype(int)

    x, y = spots.points.T
    near = np.flatnonzero((y > low[1]) & (y < high[1]))
    near = near[(x[near] > low[0]) & (x[near] < high[0])]
    is_reached = np.zeros(len(study.places), bool)
    is_reached[reached] = True
    inside = is_reached[spots.places[near]]
    square = squares(spots.points[near])
    votes = np.bincount(square, np.where(inside, 1.001, -1), width * height)
    votes[squares(extent[:1])] = 1
    votes = votes.reshape(height, width)
    away, nearest = distance_transform_edt(votes == 0, return_indices=True)
    mask = (votes[tuple(nearest)] > 0) & (away <= spread)
    flips = np.flatnonzero(np.diff(mask.ravel(), prepend=False))
    return {"left": low[0], "top": high[1], "step": step, "width": int(width), "flips": flips.tolist()}
