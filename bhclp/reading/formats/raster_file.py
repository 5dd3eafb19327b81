"""Opening a GeoTIFF or an ERDAS image from memory, so that it can make GDAL read nothing else."""

import math
import re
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
    """A rasterio dataset of a size that is safe to read in strips."""
    erdas = raster_driver(data) == "HFA"
    with (
        source.opening("an ERDAS image" if erdas else "a GeoTIFF"),
        warnings.catch_warnings(action="ignore"),
        # No sidecar files.
        rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", GDAL_PAM_ENABLED="NO"),
        rasterio.MemoryFile(_self_contained(data, source) if erdas else data, filename="raster") as file,
        file.open(driver=raster_driver(data)) as raster,
    ):
        _check(raster, source)
        yield raster


def _self_contained(image: bytes, source: Source) -> bytes:
    """Three kinds of node name other files. GDAL finds nodes by their names, in any letter case."""
    if re.search(rb"(?i)ExternalRasterDMS\0", image):
        raise source.fault("This ERDAS image keeps its cells in another file (.ige). Save it as a GeoTIFF.")
    # These lead only to overviews, so the image is whole without them.
    return re.sub(rb"(?i)(?:RRDNamesList|DependentFile)(?=\0)", lambda name: b"x" * len(name[0]), image)


def _check(raster: Any, source: Source) -> None:
    if not raster.count:
        raise source.fault("The raster has no bands.")
    advice = "Clip it to the study area, or use a coarser edition."
    limits.refuse_above(limits.MOST_RASTER_CELLS, raster.width * raster.height, source.name, "cells", advice)
    block = max(math.prod(raster.block_shapes[0]) * raster.count, 25 * raster.width)
    limits.refuse_above(_MOST_BLOCK_CELLS, block, source.name, "cells in one strip or tile", advice)
    if raster.transform.is_identity and not raster.crs:
        raise source.fault("This raster is a picture: it does not say where on Earth it lies.")
