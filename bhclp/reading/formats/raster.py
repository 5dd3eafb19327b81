"""Population rasters: each inhabited cell, or block of cells, becomes a place."""

import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import rasterio
from rasterio.windows import Window

from bhclp.model.arrays import Floats
from bhclp.reading import limits
from bhclp.reading.choices import LEAVE_OUT
from bhclp.reading.columns.table import Table, frame_table
from bhclp.reading.source import Source

_CELLS_AT_ONCE = 4_000_000
_MOST_BLOCK_CELLS = 100_000_000  # a stored strip or tile is unpacked whole
_FACTORS = (1, 2, 3, 5, 10, 20, 50, 100)
_NO_DATA_BELOW = -98  # -99, -9999 and the lowest float are codes, not faulty counts


def read_raster(data: bytes, source: Source) -> Table:
    if source.role != "demand":
        raise source.fault("A raster can only give the population.")
    factor = int(source.chosen_number("coarsen", 1, whole=True) or 1)
    with (
        source.opening("a GeoTIFF"),
        warnings.catch_warnings(action="ignore"),
        rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", GDAL_PAM_ENABLED="NO"),  # no sidecar files
        rasterio.MemoryFile(data, filename="population.tif") as file,
        file.open(driver="GTiff") as raster,
    ):
        _check(raster, source)
        band = _choose_band(raster, source)
        source.decide("coarsen", str(factor), map(str, _FACTORS))
        row, column, people, down, across = _inhabited_blocks(raster, band, factor, source)
        x, y = raster.transform * (across, down)
        crs = raster.crs.to_wkt() if raster.crs else None
    ids = "r" + pd.Series(row.astype(int)).astype("str") + "c" + pd.Series(column.astype(int)).astype("str")
    source.note("Each cell's value was read as a count of people, not as a density.")
    return frame_table(pd.DataFrame({"id": ids, "x": x, "y": y, "population": people}), source, crs=crs)


def _check(raster: Any, source: Source) -> None:
    advice = "Clip it to the study area, or use a coarser edition."
    limits.refuse_above(limits.MOST_RASTER_CELLS, raster.width * raster.height, source.name, "cells", advice)
    block = max(math.prod(raster.block_shapes[0]) * raster.count, 25 * raster.width)
    limits.refuse_above(_MOST_BLOCK_CELLS, block, source.name, "cells in one strip or tile", advice)
    if raster.transform.is_identity and not raster.crs:
        raise source.fault("This TIFF is a picture: it does not say where on Earth it lies.")


def _choose_band(raster: Any, source: Source) -> int:
    bands = [str(band) for band in raster.indexes]
    band = source.chosen("sheet") or ("1" if len(bands) == 1 else None)
    if band is None or band not in bands:
        raise source.ask("sheet", f"Which band, from 1 to {len(bands)}, holds the population?", bands)
    if len(bands) > 1:
        source.decide("sheet", band, bands)
    return int(band)


def _inhabited_blocks(raster: Any, band: int, factor: int, source: Source) -> Floats:
    """Rows of: block row, block column, people, and their centre of gravity in cells, down and across."""
    found, count = [], 0
    for top, values in _strips(raster, band, factor, source):
        row, column = np.nonzero(values > 0)
        people, row = values[row, column], top + row
        blocks, block = np.unique(row // factor * raster.width + column // factor, return_inverse=True)
        count += len(blocks)
        if count <= limits.MOST_ROWS:
            sums = [np.bincount(block, people * weight) for weight in (1, row + 0.5, column + 0.5)]
            found.append(np.array([blocks, *sums], float))
    if count > limits.MOST_ROWS:
        least = math.ceil(factor * math.sqrt(count / limits.MOST_ROWS))
        message = (
            f"The raster gives {count:,} inhabited places, and the limit is {limits.MOST_ROWS:,}. "
            f"Coarsen it by {least} or more; the total population stays the same."
        )
        raise source.ask("coarsen", message, (str(least * step) for step in (1, 2, 5, 10)))
    if not count:
        raise source.fault("No cell of the raster holds any people.")
    keys, *sums = np.concatenate(found, axis=1)
    keys, block = np.unique(keys, return_inverse=True)  # a very tall block spans strips
    people, down, across = (np.bincount(block, part).astype(float) for part in sums)
    return np.array([*np.divmod(keys, raster.width), people, down / people, across / people])


def _strips(raster: Any, band: int, factor: int, source: Source) -> Iterator[tuple[int, Floats]]:
    height = max(1, _CELLS_AT_ONCE // raster.width)
    height = height // factor * factor or height
    for top in range(0, raster.height, height):
        window = Window(0, top, raster.width, min(height, raster.height - top))
        stored = raster.read(band, window=window, masked=True).astype(float)
        values = (stored * raster.scales[band - 1] + raster.offsets[band - 1]).filled(0)
        values[~np.isfinite(values)] = 0
        if (values <= _NO_DATA_BELOW).any():
            source.warn(f"Cells that hold {values.min():g} were taken as having no data.")
            values[values == values.min()] = 0
        if (values < 0).any():
            if source.chosen("bad_rows") != LEAVE_OUT:
                row, column = np.argwhere(values < 0)[0]
                cell = f"The cell in row {top + row + 1}, column {column + 1} holds {values[row, column]:g}"
                raise source.ask("bad_rows", f"{cell}, a negative population. Correct it or leave it out.")
            source.decide("bad_rows", LEAVE_OUT)
            source.warn("Cells with a negative population were left out.")
        yield top, values
