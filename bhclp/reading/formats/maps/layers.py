"""Shapefiles and file geodatabases, and the way to read a layer with GDAL.

GDAL picks a driver by content, and some drivers follow references to other files or addresses. So it sees
only private copies under names of ours: a shapefile whose first bytes (which hold a NUL, as no text format
does) have ruled out every other driver, a geodatabase's tables, and a GeoPackage that we wrote. GeoJSON and
KML never reach it.
"""

import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

import pandas as pd
import pyogrio
import shapely

from bhclp.language import listed, tr
from bhclp.reading import limits
from bhclp.reading.columns.crs import refuse_outside_references
from bhclp.reading.columns.table import Table, frame_table
from bhclp.reading.formats.archives import Member
from bhclp.reading.formats.best_part import best_part
from bhclp.reading.formats.decoding import CODE_PAGES, is_utf8
from bhclp.reading.source import GLANCE_ROWS, Source

_SHAPEFILE_START = b"\0\0\x27\x0a"
_ROW_COUNTERS = ("", "fid", "ogc_fid", "objectid", "oid")  # keys that programs add, and no ids of the user's


def read_shapefile(parts: Mapping[str, bytes], source: Source) -> Table:
    """`parts` holds the bytes of each suffix."""
    if missing := [suffix for suffix in (".shp", ".shx", ".dbf") if suffix not in parts]:
        raise source.fault(
            tr("The shapefile lacks its {names}. Give all its parts, or a zip.", names=listed(missing))
        )
    for part in (parts[".shp"], parts[".shx"]):
        if not part.startswith(_SHAPEFILE_START) or len(part) < 2 * int.from_bytes(part[24:28]):
            raise source.fault(tr("The shapefile is damaged or cut short."))
    refuse_outside_references(parts.get(".prj", b"").decode("latin-1"), source)
    records = parts[".dbf"][int.from_bytes(parts[".dbf"][8:10], "little") :]
    encoding = source.chosen("encoding") or ("utf-8" if is_utf8(records) else None)
    if source.chosen("encoding") or not records.isascii():
        declared = parts.get(".cpg", b"").decode("latin-1").strip()
        source.decide("encoding", encoding or declared or "cp1252", ("utf-8", *CODE_PAGES))
    with TemporaryDirectory() as folder:
        for suffix, data in parts.items():
            Path(folder, f"layer{suffix}").write_bytes(data)
        return read_layer(Path(folder, "layer.shp"), "ESRI Shapefile", None, source, encoding)


def read_geodatabase(tables: Sequence[Member], source: Source) -> Table:
    with TemporaryDirectory() as folder:
        (path := Path(folder, "layer.gdb")).mkdir()
        for table in tables:
            (path / PurePosixPath(table.name).name.lower()).write_bytes(table.read())
        with source.opening(tr("a file geodatabase")), warnings.catch_warnings(action="ignore"):
            names = pyogrio.list_layers(path)[:, 0]
        parts = {name: partial(read_layer, path, "OpenFileGDB", name) for name in names}
        return best_part(source, "sheet", parts)


def read_layer(
    path: Path, driver: str, layer: str | None, source: Source, encoding: str | None = None
) -> Table:
    with source.opening(tr("a map layer")), warnings.catch_warnings(action="ignore"):
        about = pyogrio.read_info(path, layer, encoding, force_feature_count=True)
        if about["driver"] != driver:
            raise source.fault(tr("This kind of map layer is not supported."))
        most = GLANCE_ROWS if source.glance else about["features"]
        limits.check_table(source.name, source.role, most, len(about["fields"]))
        _, keys, geometry, values = pyogrio.raw.read(
            path, layer, encoding, force_2d=True, max_features=max(most, 1), return_fids=True
        )
        shapes = None if geometry is None else shapely.from_wkb(geometry, on_invalid="fix")
        frame = pd.DataFrame(dict(zip(about["fields"], values, strict=True)), range(len(keys)))
    key = about["fid_column"]
    asked_for = key.lower() == (source.chosen("id") or "?").lower()
    if key not in frame and (key.lower() not in _ROW_COUNTERS or asked_for):
        frame.insert(0, key, keys)
    undefined = "undefined" in (about["crs"] or "").lower()[:40]
    return frame_table(frame, source, shapes, None if undefined else about["crs"])
