"""Opening a GeoTIFF or an ERDAS image from memory, so that it can make GDAL read nothing else."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import rasterio

from bhclp.reading import limits
from bhclp.reading.formats.signatures import raster_driver
from bhclp.reading.source import Source

_MOST_BLOCK_CELLS = 100_000_000  # a stored strip or tile is unpacked whole


@contextmanager
def open_raster(data: bytes, source: Source) -> Iterator[Any]:
    """A rasterio dataset of a size that is safe to read in strips. `data` comes from `raster_bytes`."""
    with (
        source.opening("a raster"),
        warnings.catch_warnings(action="ignore"),
        # No sidecar files.
        rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", GDAL_PAM_ENABLED="NO"),
        rasterio.MemoryFile(data, filename="raster") as file,
        file.open(driver=raster_driver(data)) as raster,
    ):
        _check(raster, source)
        yield raster


def _check(raster: Any, source: Source) -> None:
    if not raster.count:
        raise source.fault("The raster has no bands.")
    advice = "Clip it to the study area, or use a coarser edition."
    limits.refuse_above(limits.MOST_RASTER_CELLS, raster.width * raster.height, source.name, "cells", advice)
    block = max(math.prod(raster.block_shapes[0]) * raster.count, 25 * raster.width)
    limits.refuse_above(_MOST_BLOCK_CELLS, block, source.name, "cells in one strip or tile", advice)
    if raster.transform.is_identity and not raster.crs:
        raise source.fault("This raster is a picture: it does not say where on Earth it lies.")
