"""The part of a raster that a study needs, and where its cells lie on the ground."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import rasterio
from rasterio.enums import Resampling
from rasterio.warp import reproject
from rasterio.windows import Window

from bhclp.language import sentences, tr
from bhclp.model.arrays import Floats, Ints
from bhclp.model.geography import in_space
from bhclp.model.machine import affordable
from bhclp.reading import limits, progress
from bhclp.reading.columns.crs import WGS84, System, require_same_kind, settle_system, to_lon_lat
from bhclp.reading.formats.raster_file import choose_band, labels_of, open_raster
from bhclp.reading.source import Source
from bhclp.reading.travel.joining import Points

MOST_CELLS = affordable(60_000_000, 130)
_READ_WHOLE_CELLS = 4_000_000
_MARGIN = 0.25  # of the study's extent, for routes that leave it and come back
_LEAST_MARGIN_CELLS = 100
_TRUE_TO_SCALE = 0.01
_HEIGHTS_ON_EARTH = (-450, 8900)  # metres; anything else is a code for no data
_PLAIN = "EPSG:3857"  # stands in where both grids have plain x and y
_NEIGHBOURS = ((0, 1), (1, -1), (1, 0), (1, 1))  # down and across, as `Grid.steps` has them


@dataclass(frozen=True)
class Frame:
    """Where a grid of cells lies."""

    shape: tuple[int, int]
    transform: Any  # an Affine, from column and row to x and y
    system: System

    @property
    def wkt(self) -> str:
        return rasterio.CRS.from_user_input(self.system.crs).to_wkt() if self.system.crs else ""

    def positions(self, points: Floats) -> Floats:
        """Columns and rows, with their fractions, of points in the study's coordinates."""
        x, y = points.T
        if self.system.crs not in (None, WGS84):
            from pyproj import Transformer

            x, y = Transformer.from_crs(WGS84, self.system.crs, always_xy=True).transform(x, y)
        if self.system.in_degrees:
            middle = _apply(self.transform, self.shape[1] / 2, self.shape[0] / 2)[0, 0]
            x = x - 360 * np.round((x - middle) / 360)
        with np.errstate(invalid="ignore"):
            return _apply(~self.transform, x, y)

    def cells(self, points: Floats) -> Ints:
        """Numbered row by row; -1 outside."""
        column, row = np.floor(np.nan_to_num(self.positions(points), nan=-1, posinf=-1, neginf=-1)).T
        inside = (row >= 0) & (row < self.shape[0]) & (column >= 0) & (column < self.shape[1])
        return np.where(inside, row * self.shape[1] + column, -1).astype(np.int32)

    def centres(self, row: Any, column: Any) -> Floats:
        return to_lon_lat(_apply(self.transform, column + 0.5, row + 0.5), self.system)

    def steps(self) -> Floats:
        """Metres on the ground between neighbours. A map that is true to scale is taken at its word."""
        a, b, _, d, e, _ = self.transform[:6]
        on_map = np.array([math.hypot(a * x + b * y, d * x + e * y) for y, x in _NEIGHBOURS])
        row, column = np.arange(self.shape[0]), np.full(self.shape[0], self.shape[1] // 2)
        if self.system.crs:
            here = self.centres(row, column)
            true_lengths = np.column_stack(
                [_metres(here, self.centres(row + y, column + x)) for y, x in _NEIGHBOURS]
            )
            if not np.allclose(true_lengths, on_map, rtol=_TRUE_TO_SCALE):
                return np.maximum(np.nan_to_num(true_lengths, nan=float(np.nanmax(true_lengths))), 1e-6)
        return np.tile(on_map, (len(row), 1))


def _apply(transform: Any, x: Any, y: Any) -> Floats:
    a, b, c, d, e, f = transform[:6]
    return np.column_stack([a * x + b * y + c, d * x + e * y + f])


def _metres(one: Floats, other: Floats) -> Floats:
    """Between neighbours, where the chord is as good as the arc."""
    with np.errstate(invalid="ignore"):
        return 1000 * np.linalg.norm(in_space(one, True) - in_space(other, True), axis=1)


def read_around(
    data: bytes, source: Source, points: Points, may_coarsen: bool = False
) -> tuple[Floats, Frame]:
    """The values around the study, with NaN for no data. Coarsening takes the commonest value of a block."""
    with _opened(data, source, points) as raster:
        window = _window(raster.frame, points, source)
        factor = _coarsening(window, source) if may_coarsen else 1
        cells = math.ceil(window.height / factor) * math.ceil(window.width / factor)
        advice = tr("Use a coarser edition, or a smaller study area.")
        limits.refuse_above(MOST_CELLS, cells, source.name, tr("cells around the places"), advice)
        return raster.read(window, factor, Resampling.mode, float)


def read_heights(data: bytes, source: Source, points: Points, frame: Frame) -> Floats:
    """At the cells of another grid, with NaN for no data. Voids go first, or they would be blended in."""
    heights = np.full(frame.shape, np.nan, np.float32)
    with _opened(data, source, points) as raster:
        row, column = np.meshgrid(*(np.linspace(-1, size, 30) for size in frame.shape))
        at, size = (
            raster.frame.positions(frame.centres(row.ravel(), column.ravel())),
            raster.frame.shape[::-1],
        )
        at = at[np.isfinite(at).all(axis=1)]
        low, high = (
            (at.min(axis=0, initial=1e9) - 2).clip(0, size),
            (at.max(axis=0, initial=0) + 2).clip(0, size),
        )
        if (high <= low).any():
            return heights
        factor = math.ceil(math.sqrt((high - low).prod() / MOST_CELLS))
        values, source_frame = raster.read(_between(low, high), factor, Resampling.nearest, np.float32)
    values[(values < _HEIGHTS_ON_EARTH[0]) | (values > _HEIGHTS_ON_EARTH[1])] = np.nan
    grids = {
        f"{side}_{name}": value
        for side, grid in (("src", source_frame), ("dst", frame))
        for name, value in (("transform", grid.transform), ("crs", grid.wkt or _PLAIN), ("nodata", np.nan))
    }
    reproject(values, heights, resampling=Resampling.bilinear, **grids)
    return heights


def read_labels(data: bytes, source: Source) -> list[tuple[str, str]]:
    with open_raster(data, source) as raster:
        return labels_of(raster, choose_band(raster, source, tr("the values")), source)


class _Raster(NamedTuple):
    """One that goes round the Earth is seen as if it began at another column, away from the study."""

    dataset: Any
    band: int
    frame: Frame
    first_column: int

    def read(self, window: Any, factor: int, resampling: Resampling, kind: Any) -> tuple[Floats, Frame]:
        shape = math.ceil(window.height / factor), math.ceil(window.width / factor)
        start, parts = (window.col_off + self.first_column) % self.frame.shape[1], []
        before_seam = min(window.width, self.frame.shape[1] - start)
        columns = round(shape[1] * before_seam / window.width)
        for first, width, count in (
            (start, before_seam, columns),
            (0, window.width - before_seam, shape[1] - columns),
        ):
            if count:
                part = Window(first, window.row_off, width, window.height)
                options = {"out_shape": (shape[0], count), "resampling": resampling, "masked": True}
                parts.append(self.dataset.read(self.band, window=part, **options).astype(kind).filled(np.nan))
        values = parts[0] if len(parts) == 1 else np.hstack(parts)
        values[np.isinf(values)] = np.nan
        values *= self.dataset.scales[self.band - 1]
        values += self.dataset.offsets[self.band - 1]
        a, b, _, d, e, _ = self.frame.transform[:6]
        [(c, f)] = _apply(self.frame.transform, window.col_off, window.row_off).tolist()
        wide, high = window.width / shape[1], window.height / shape[0]
        return values, Frame(
            shape, rasterio.Affine(a * wide, b * high, c, d * wide, e * high, f), self.frame.system
        )


@contextmanager
def _opened(data: bytes, source: Source, points: Points) -> Iterator[_Raster]:
    progress.step(tr("Reading {file}", file=source.name))
    with open_raster(data, source, overviews=False) as raster:
        declared = (WGS84 if raster.crs == WGS84 else raster.crs.to_wkt()) if raster.crs else None
        middle = _apply(raster.transform, raster.width / 2, raster.height / 2)
        system = settle_system(middle, declared, "shapes", source, points.area.system)
        require_same_kind(system, points.area.system, source)
        if not system.crs:
            source.warn(tr("The raster has no coordinate system, so its x and y were taken as metres."))
        frame, first = Frame(raster.shape, raster.transform, system), 0
        a, b, c, d, e, f = raster.transform[:6]
        if system.in_degrees and math.isclose(a * raster.width, 360, abs_tol=a / 2):
            share = frame.positions(points.coordinates)[:, 0] / raster.width
            if np.ptp((share + 0.5) % 1) < min(0.5, np.ptp(share)):
                first = raster.width // 2
                frame = replace(frame, transform=rasterio.Affine(a, b, c + a * first, d, e, f))
        yield _Raster(raster, choose_band(raster, source, tr("the values")), frame, first)


def _between(low: Floats, high: Floats) -> Any:
    return Window(*low.astype(int).tolist(), *(np.ceil(high) - np.floor(low)).astype(int).tolist())


def _window(frame: Frame, points: Points, source: Source) -> Any:
    size, at = np.array(frame.shape[::-1]), frame.positions(points.coordinates)
    inside = np.asarray(((at >= 0) & (at < size)).all(axis=1))
    if not inside[points.place_rows].any():
        raise source.fault(
            tr("None of the places lies on this raster. Check both files' coordinate systems.")
        )
    low, high = np.zeros(2), size
    if size.prod() > _READ_WHOLE_CELLS:
        margin = max(_MARGIN * np.ptp(at[inside], axis=0).max(), _LEAST_MARGIN_CELLS)
        low, high = (
            np.maximum(at[inside].min(axis=0) - margin, 0),
            np.minimum(at[inside].max(axis=0) + margin, size),
        )
    window = _between(low, high)
    if (window.height, window.width) != frame.shape:
        source.note(
            tr(
                "Only the {width:,} by {height:,} cells around the study were read.",
                width=window.width,
                height=window.height,
            )
        )
    return window


def _coarsening(window: Any, source: Source) -> int:
    factor = int(source.chosen_number("coarsen", 1, whole=True) or 1)
    cells = window.width * window.height
    if factor < (least := math.ceil(math.sqrt(cells / MOST_CELLS))):
        message = tr(
            "{cells:,} cells lie around the places, and the limit is {most_cells:,}.",
            cells=cells,
            most_cells=MOST_CELLS,
        )
        options = (str(least * step) for step in (1, 2, 5, 10))
        raise source.ask(
            "coarsen", sentences(message, tr("Coarsen it by {least} or more.", least=least)), options
        )
    source.decide("coarsen", str(factor), ("1", "2", "3", "5", "10"))
    return factor
