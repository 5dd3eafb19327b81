"""Map layers and Parquet.

GDAL picks a driver by content, and some drivers follow references to other files or addresses. So it sees
only shapefiles and GeoPackages, under names of ours in a private folder, once their first bytes (which
hold a NUL, as no text format does) have ruled out every other driver. GeoJSON never reaches it.
"""

import io
import json
import sqlite3
import warnings
from collections.abc import Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import shapely
from shapely.geometry import shape

from bhclp.reading import limits
from bhclp.reading.columns.crs import refuse_outside_references
from bhclp.reading.columns.table import Table, frame_table
from bhclp.reading.formats.best_part import best_part
from bhclp.reading.formats.decoding import CODE_PAGES, is_utf8
from bhclp.reading.source import Source

_SHAPEFILE_START = b"\0\0\x27\x0a"


def read_shapefile(parts: Mapping[str, bytes], source: Source) -> Table:
    """`parts` holds the bytes of each suffix."""
    if missing := [suffix for suffix in (".shp", ".shx", ".dbf") if suffix not in parts]:
        raise source.fault(f"The shapefile lacks its {' and '.join(missing)}. Give all its parts, or a zip.")
    for part in (parts[".shp"], parts[".shx"]):
        if not part.startswith(_SHAPEFILE_START) or len(part) < 2 * int.from_bytes(part[24:28]):
            raise source.fault("The shapefile is damaged or cut short.")
    refuse_outside_references(parts.get(".prj", b"").decode("latin-1"), source)
    records = parts[".dbf"][int.from_bytes(parts[".dbf"][8:10], "little") :]
    encoding = source.chosen("encoding") or ("utf-8" if is_utf8(records) else None)
    if source.chosen("encoding") or not records.isascii():
        declared = parts.get(".cpg", b"").decode("latin-1").strip()
        source.decide("encoding", encoding or declared or "cp1252", ("utf-8", *CODE_PAGES))
    with TemporaryDirectory() as folder:
        for suffix, data in parts.items():
            Path(folder, f"layer{suffix}").write_bytes(data)
        return _read_layer(Path(folder, "layer.shp"), "ESRI Shapefile", None, source, encoding)


def read_geopackage(data: bytes, source: Source) -> Table:
    with TemporaryDirectory() as folder:
        path = Path(folder, "layer.gpkg")
        path.write_bytes(data)
        with source.opening("a GeoPackage"):
            layers = _keep_plain_tables(path)
        return best_part(source, "sheet", {name: partial(_read_layer, path, "GPKG", name) for name in layers})


def _keep_plain_tables(path: Path) -> list[str]:
    """Remove views, triggers and virtual tables, which can name other files. Returns the layers left."""
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.executescript(
            "PRAGMA trusted_schema = OFF; PRAGMA application_id = 0x47504B47; PRAGMA writable_schema = ON;"
            "DELETE FROM sqlite_master WHERE sql NOT LIKE 'CREATE TABLE %'"
            " AND sql NOT LIKE 'CREATE INDEX %' AND sql NOT LIKE 'CREATE UNIQUE INDEX %';"
        )
    with closing(sqlite3.connect(path)) as database:
        layers = database.execute(
            "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')"
            " AND lower(table_name) IN (SELECT lower(name) FROM sqlite_master)"
        )
        return [name for (name,) in layers]


def _read_layer(
    path: Path, driver: str, layer: str | None, source: Source, encoding: str | None = None
) -> Table:
    import pyogrio

    with source.opening("a map layer"), warnings.catch_warnings(action="ignore"):
        about = pyogrio.read_info(path, layer, encoding, force_feature_count=True)
        if about["driver"] != driver:
            raise source.fault("This kind of map layer is not supported.")
        limits.check_table(source.name, source.role, about["features"], len(about["fields"]))
        _, _, geometry, values = pyogrio.raw.read(
            path, layer, encoding, force_2d=True, max_features=limits.MOST_ROWS
        )
        shapes = None if geometry is None else shapely.from_wkb(geometry, on_invalid="fix")
        rows = None if shapes is None else range(len(shapes))
        frame = pd.DataFrame(dict(zip(about["fields"], values, strict=True)), rows)
    undefined = "undefined" in (about["crs"] or "").lower()[:40]
    return frame_table(frame, source, shapes, None if undefined else about["crs"])


def read_geojson(text: bytes, source: Source) -> Table:
    limits.check_table(source.name, source.role, text.count(b'"Feature"'), 1)
    try:
        document = json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        place = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise source.fault(f"The JSON is faulty or cut short{place}.") from None
    if not isinstance(document, dict) or not ("features" in document or "geometry" in document):
        raise source.fault("This is JSON, but not GeoJSON: it has no features.")
    with source.opening("GeoJSON"):
        features = document.get("features", [document])
        records = [feature.get("properties") or {} for feature in features]
        limits.check_table(source.name, source.role, len(records), len(set().union(*records)))
        frame = pd.DataFrame(records, range(len(records)), dtype=object)
        if "id" not in map(str.lower, frame) and all("id" in feature for feature in features):
            frame["feature id"] = [feature["id"] for feature in features]
        shapes = np.array([_shape(feature.get("geometry")) for feature in features], object)
        declared = document.get("crs")
        # A crs given as a link is never followed, and counts as unknown.
        crs = (declared.get("properties") or {}).get("name") if declared else "EPSG:4326"
    return frame_table(frame, source, shapes, crs and str(crs))


def _shape(geometry: Any) -> Any:
    try:
        return shape(geometry)
    except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError):
        return None  # reported with its row, like any missing coordinate


def read_parquet(data: bytes, source: Source) -> Table:
    import pyarrow as pa
    import pyarrow.parquet as pq

    with source.opening("Parquet"):
        about = pq.read_metadata(io.BytesIO(data))
        limits.check_table(source.name, source.role, about.num_rows, about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        limits.check_unpacked(source.name, sum(group.total_byte_size for group in groups))
        # Text stays a dictionary until it is measured: one long value may be repeated in every row.
        packed = pq.ParquetFile(io.BytesIO(data), read_dictionary=about.schema.names).read()
        limits.check_unpacked(source.name, sum(map(_unpacked_size, packed.columns)))
        plain = [c.cast(c.type.value_type) if pa.types.is_dictionary(c.type) else c for c in packed.columns]
        frame = pa.table(plain, packed.column_names).to_pandas(integer_object_nulls=True)
        if b"geo" not in (about.metadata or {}):
            return frame_table(frame, source)
        geo = json.loads(about.metadata[b"geo"])
        shapes = shapely.from_wkb(frame.pop(geo["primary_column"]).to_numpy(), on_invalid="fix")
        crs = geo["columns"][geo["primary_column"]].get("crs", "EPSG:4326")
    return frame_table(frame, source, shapes, json.dumps(crs) if isinstance(crs, dict) else crs)


def _unpacked_size(column: Any) -> int:
    import pyarrow as pa
    import pyarrow.compute as pc

    if not pa.types.is_dictionary(column.type):
        return column.nbytes
    lengths = (pc.binary_length(chunk.dictionary).take(chunk.indices) for chunk in column.chunks)
    return sum(pc.sum(length).as_py() or 0 for length in lengths)
