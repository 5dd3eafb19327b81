"""Opening a GeoTIFF or an ERDAS image from memory, so that it can make GDAL read nothing else."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import Any

import rasterio

from bhclp.language import sentences, tr
from bhclp.reading import limits
from bhclp.reading.formats.signatures import raster_driver
from bhclp.reading.report import first_few
from bhclp.reading.source import Source

_MOST_BLOCK_CELLS = 100_000_000  # a stored strip or tile is unpacked whole


@contextmanager
def open_raster(data: bytes, source: Source, overviews: bool = True) -> Iterator[Any]:
    """A rasterio dataset of a size that is safe to read in strips. `data` comes from `raster_bytes`.

    Overviews are quick to read, but may hold blends of classes, or of heights and voids.
    """
    with (
        source.opening(tr("a raster")),
        warnings.catch_warnings(action="ignore"),
        # No sidecar files.
        rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", GDAL_PAM_ENABLED="NO"),
        rasterio.MemoryFile(data, filename="raster") as file,
        file.open(driver=raster_driver(data), **{} if overviews else {"OVERVIEW_LEVEL": "NONE"}) as raster,
    ):
        _check(raster, source)
        yield raster


def _check(raster: Any, source: Source) -> None:
    if not raster.count:
        raise source.fault(tr("The raster has no bands."))
    advice = tr("Clip it to the study area, or use a coarser edition.")
    limits.refuse_above(
        limits.MOST_RASTER_CELLS, raster.width * raster.height, source.name, tr("cells"), advice
    )
    block = max(math.prod(raster.block_shapes[0]) * raster.count, 25 * raster.width)
    limits.refuse_above(_MOST_BLOCK_CELLS, block, source.name, tr("cells in one strip or tile"), advice)
    if raster.transform.is_identity and not raster.crs:
        raise source.fault(
            tr(
                "This raster is a picture: it does not itself say where on Earth it lies, and a world file "
                "(.tfw) beside it is not read. Export it from a GIS as a GeoTIFF with its coordinate system."
            )
        )


def choose_band(raster: Any, source: Source, holding: str) -> int:
    bands = [str(band) for band in raster.indexes]
    band = source.chosen("sheet") or ("1" if len(bands) == 1 else None)
    if band is None or band not in bands:
        called = [
            tr("{band} is {name}", band=band, name=name)
            for band, name in zip(bands, raster.descriptions, strict=True)
            if name
        ]
        hint = tr("Band {names}.", names=first_few(called, 20)) if called else ""
        raise source.ask(
            "sheet",
            sentences(
                tr("Which band, from 1 to {count}, holds {holding}?", count=len(bands), holding=holding), hint
            ),
            bands,
        )
    if len(bands) > 1:
        source.decide("sheet", band, bands)
    return int(band)


def labels_of(raster: Any, band: int, source: Source) -> list[tuple[str, str]]:
    """The texts that may state a band's unit, each after where it was found. The surest come first."""
    tags = {**raster.tags(), **raster.tags(band)}
    units = [text for key, text in tags.items() if "unit" in key.lower()]
    others = [text for key, text in tags.items() if not key.upper().startswith("STATISTICS")]
    return [
        *((tr("the raster's unit"), text) for text in [raster.units[band - 1] or "", *units]),
        *(
            (tr("the raster's description"), text[:2000])
            for text in [raster.descriptions[band - 1] or "", *others]
        ),
        *((tr("the file's name"), name) for name in [PurePosixPath(source.member).name, source.name]),
    ]
