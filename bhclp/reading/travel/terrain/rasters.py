"""The part of a raster that a study needs, and where its cells lie on the ground."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import rasterio
from rasterio.enums import Resampling
from rasterio.warp import reproject
from rasterio.windows import Window

from bhclp.model.arrays import Floats, Ints
from bhclp.model.geography import in_space
from bhclp.reading import limits, progress
from bhclp.reading.columns.crs import WGS84, System, require_same_kind, settle_system, to_lon_lat
from bhclp.reading.formats.raster_file import choose_band, labels_of, open_raster
from bhclp.reading.source import Source
from bhclp.reading.travel.joining import Points

MOST_CELLS = 60_000_000
_READ_WHOLE_CELLS = 4_000_000
_MARGIN = 0.25  # of the study's extent, for routes that leave it and come back
_LEAST_MARGIN_CELLS = 100
_TRUE_TO_SCALE = 0.01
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
            ground = np.column_stack(
                [_metres(here, self.centres(row + y, column + x)) for y, x in _NEIGHBOURS]
            )
            if not np.allclose(ground, on_map, rtol=_TRUE_TO_SCALE):
                return np.maximum(np.nan_to_num(ground, nan=float(np.nanmax(ground))), 1e-6)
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
    with _opened(data, source, points) as (raster, band, whole):
        window = _window(whole, points, source)
        factor = _coarsening(window, source) if may_coarsen else 1
        shape = math.ceil(window.height / factor), math.ceil(window.width / factor)
        advice = "Use a coarser edition, or a smaller study area."
        limits.refuse_above(MOST_CELLS, math.prod(shape), source.name, "cells around the places", advice)
        stored = raster.read(band, window=window, out_shape=shape, resampling=Resampling.mode, masked=True)
        values = stored.data.astype(float)
        values[np.ma.getmaskarray(stored) | np.isinf(values)] = np.nan
        values *= raster.scales[band - 1]
        values += raster.offsets[band - 1]
        a, b, c, d, e, f = raster.window_transform(window)[:6]
        wide, high = window.width / shape[1], window.height / shape[0]
        return values, Frame(
            shape, rasterio.Affine(a * wide, b * high, c, d * wide, e * high, f), whole.system
        )


def read_onto(data: bytes, source: Source, points: Points, frame: Frame) -> Floats:
    """The values at the cells of another grid, with NaN for no data."""
    with _opened(data, source, points) as (raster, band, own):
        values = np.full(frame.shape, np.nan, np.float32)
        systems = {
            "src_crs": own.wkt or "EPSG:3857",
            "dst_crs": frame.wkt or "EPSG:3857",
        }  # plain x and y alike
        grids = {"dst_transform": frame.transform, "dst_nodata": np.nan, **systems}
        reproject(rasterio.band(raster, band), values, resampling=Resampling.bilinear, **grids)
        return values * np.float32(raster.scales[band - 1]) + np.float32(raster.offsets[band - 1])


def read_labels(data: bytes, source: Source) -> list[tuple[str, str]]:
    with open_raster(data, source) as raster:
        return labels_of(raster, choose_band(raster, source, "the values"), source)


@contextmanager
def _opened(data: bytes, source: Source, points: Points) -> Iterator[tuple[Any, int, Frame]]:
    progress.step(f"Reading {source.name}")
    with open_raster(data, source) as raster:
        declared = (WGS84 if raster.crs == WGS84 else raster.crs.to_wkt()) if raster.crs else None
        middle = _apply(raster.transform, raster.width / 2, raster.height / 2)
        system = settle_system(middle, declared, "shapes", source, points.area.system)
        require_same_kind(system, points.area.system, source)
        if not system.crs:
            source.warn("The raster has no coordinate system, so its x and y were taken as metres.")
        yield raster, choose_band(raster, source, "the values"), Frame(raster.shape, raster.transform, system)


def _window(frame: Frame, points: Points, source: Source) -> Any:
    size, at = np.array(frame.shape[::-1]), frame.positions(points.coordinates)
    inside = np.asarray(((at >= 0) & (at < size)).all(axis=1))
    if not inside[points.place_rows].any():
        raise source.fault("None of the places lies on this raster. Check both files' coordinate systems.")
    low, high = np.zeros(2), size
    if size.prod() > _READ_WHOLE_CELLS:
        margin = max(_MARGIN * np.ptp(at[inside], axis=0).max(), _LEAST_MARGIN_CELLS)
        low, high = (
            np.maximum(at[inside].min(axis=0) - margin, 0),
            np.minimum(at[inside].max(axis=0) + margin, size),
        )
    window = Window(*low.astype(int).tolist(), *(np.ceil(high) - np.floor(low)).astype(int).tolist())
    if (window.height, window.width) != frame.shape:
        source.note(f"Only the {window.width:,} by {window.height:,} cells around the study were read.")
    return window


def _coarsening(window: Any, source: Source) -> int:
    factor = int(source.chosen_number("coarsen", 1, whole=True) or 1)
    cells = window.width * window.height
    if factor < (least := math.ceil(math.sqrt(cells / MOST_CELLS))):
        message = f"{cells:,} cells lie around the places, and the limit is {MOST_CELLS:,}."
        options = (str(least * step) for step in (1, 2, 5, 10))
        raise source.ask("coarsen", f"{message} Coarsen it by {least} or more.", options)
    source.decide("coarsen", str(factor), ("1", "2", "3", "5", "10"))
    return factor
