"""The grid that a study's places lie on, or one that suits them."""

import math
from typing import NamedTuple

import numpy as np

from bhclp.model.arrays import Floats, Ints
from bhclp.model.cache import CachePerOwner
from bhclp.model.geography import spans_date_line
from bhclp.model.study import Study

MOST_DOTS = 8000  # more places than this are a surface, however they lie
_FEWEST_CELLS = 500
_MOST_CELLS_ACROSS = 40_000


class Grid(NamedTuple):
    """Cells are numbered row by row from the top left."""

    left: float
    top: float
    step: tuple[float, float]  # a cell's width and height
    width: int
    height: int

    def cells(self, points: Floats) -> Ints:
        column = ((points[:, 0] - self.left) / self.step[0]).astype(np.int64)
        return ((self.top - points[:, 1]) / self.step[1]).astype(np.int64) * self.width + column

    def coarser(self, factor: int) -> "Grid":
        step = self.step[0] * factor, self.step[1] * factor
        return Grid(self.left, self.top, step, -(-self.width // factor), -(-self.height // factor))


class Layout(NamedTuple):
    """How the inhabited places lie."""

    wraps: bool  # across the date line, so that longitudes are better counted from 0 to 360
    box: Floats  # the lower left and upper right corners
    grid: Grid | None  # None for a list of towns

    def unbroken(self, coordinates: Floats) -> Floats:
        return np.column_stack([coordinates[:, 0] % 360, coordinates[:, 1]]) if self.wraps else coordinates


_layouts = CachePerOwner[Layout](2)


def layout_of(study: Study) -> Layout:
    return _layouts.get(study.places, study.geographic, lambda: _layout(study))


def is_surface(study: Study) -> bool:
    """Whether the places are cells or households, of which no single one means much."""
    return study.drawable and layout_of(study).grid is not None


def inhabited(study: Study) -> Ints:
    """Empty places do not shape a map, since a stray one at 0, 0 is common."""
    rows = np.flatnonzero(study.places.population)
    return rows if len(rows) else np.arange(len(study.places))


def _layout(study: Study) -> Layout:
    assert study.places.coordinates is not None
    x, y = study.places.coordinates[inhabited(study)].T
    wraps = bool(study.geographic) and spans_date_line(x)
    x = x % 360 if wraps else x
    box = np.array([[x.min(), y.min()], [x.max(), y.max()]])
    many, grid = len(study.places) > MOST_DOTS or study.places.are_cells, None
    if (many or len(x) >= _FEWEST_CELLS) and (across := _spacing(x)) and (down := _spacing(y)):
        grid = _over(box, across, down)
        # Towns with rounded coordinates lie on a grid too, but hardly ever side by side.
        cells = np.unique(grid.cells(np.column_stack([x, y])[:50_000]))
        grid = grid if np.mean(np.diff(cells) == 1) > 0.3 else None
    if grid is None and many and len(x) >= _FEWEST_CELLS:
        grid = _fitted(box, np.column_stack([x, y]))
    return Layout(wraps, box, grid)


def _over(box: Floats, across: float, down: float) -> Grid:
    width, height = (np.ptp(box, axis=0) / (across, down) + 0.501).astype(int) + 1
    return Grid(
        float(box[0, 0] - across / 2), float(box[1, 1] + down / 2), (across, down), int(width), int(height)
    )


def _spacing(values: Floats) -> float | None:
    """The step between the values, if they all lie a whole number of steps apart."""
    distinct = np.unique(values)
    span, gaps = distinct[-1] - distinct[0], np.diff(distinct)
    if not len(gaps := gaps[gaps > span / _MOST_CELLS_ACROSS]):
        return None
    step = span / round(span / gaps[gaps < 1.5 * gaps.min()].mean())
    steps = (distinct - distinct[0]) / step
    return float(step) if abs(steps - np.rint(steps)).max() < 0.2 else None


def _fitted(box: Floats, points: Floats) -> Grid:
    """Cells that hold two points or so, which leaves no holes in a grid that was turned or projected."""
    span = float(np.ptp(box, axis=0).max()) or 1.0
    step = span / min(_MOST_CELLS_ACROSS, 8 * math.sqrt(len(points)))
    while True:
        grid = _over(box, step, step)
        crowd = len(points) / (1 + np.count_nonzero(np.diff(np.sort(grid.cells(points)))))
        if crowd >= 1.7 or step > span:
            return grid
        step *= 1.5 if crowd < 1.05 else 1.15
