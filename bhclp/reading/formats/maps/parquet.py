"""Parquet and GeoParquet. A struct's fields become columns, and lists are left aside."""

import io
import json
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import shapely

from bhclp.language import tr
from bhclp.reading import limits
from bhclp.reading.columns.table import Table, frame_table
from bhclp.reading.columns.vocabulary import likeness
from bhclp.reading.report import first_few
from bhclp.reading.source import GLANCE_ROWS, Source


def read_parquet(data: bytes, source: Source) -> Table:
    with source.opening("Parquet"):
        about = pq.read_metadata(io.BytesIO(data))
        _check_size(about, source)
        schema = about.schema.to_arrow_schema()
        geo = json.loads((about.metadata or {}).get(b"geo", "{}"))
        geometry = geo.get("primary_column") or next(filter(_is_geometry, schema), pa.field("", "null")).name
        leaves = [leaf for field in schema if field.name != geometry for leaf in _leaves(field, field.name)]
        wanted = [path for path, kind in leaves if not pa.types.is_nested(kind) or _is_position(path, kind)]
        if lists := [path for path, _ in leaves if path not in wanted]:
            source.note(tr("Columns that hold lists were not read: {names}.", names=first_few(lists)))
        columns = _read_columns(data, [*wanted, geometry] if geometry else wanted, source)
        frame = columns.to_pandas(integer_object_nulls=True, ignore_metadata=True)
        for name in (field.name for field in columns.schema if pa.types.is_nested(field.type)):
            if name != geometry:
                frame[name] = [json.dumps(pair) if pair else "" for pair in columns[name].to_pylist()]
        if not geometry:
            return frame_table(frame, source)
        described = geo.get("columns", {}).get(geometry, {})
        shapes = _shapes(frame, geometry, described.get("encoding", "WKB"), data)
        crs = described.get("crs", "EPSG:4326" if geo else None)
    return frame_table(frame, source, shapes, json.dumps(crs) if isinstance(crs, dict) else crs)


def _check_size(about: Any, source: Source) -> None:
    limits.check_table(source.name, source.role, 0 if source.glance else about.num_rows, about.num_columns)
    groups = [about.row_group(group) for group in range(about.num_row_groups)]
    limits.check_unpacked(source.name, sum(group.total_byte_size for group in groups))
    # A list may repeat one value any number of times in a few bytes.
    values = sum(group.column(leaf).num_values for group in groups for leaf in range(about.num_columns))
    limits.refuse_above(
        limits.MOST_CELLS, values, source.name, tr("cells"), tr("Remove the columns not needed.")
    )


def _is_geometry(field: Any) -> bool:
    binary = pa.types.is_binary(field.type) or pa.types.is_large_binary(field.type)
    return binary and bool(likeness(field.name, "geometry"))


def _is_position(path: str, kind: Any) -> bool:
    numbers = hasattr(kind, "value_type") and pa.types.is_floating(kind.value_type)
    return numbers and bool(likeness(path, "position"))


def _leaves(field: Any, path: str) -> Iterator[tuple[str, Any]]:
    if not pa.types.is_struct(field.type):
        yield path, field.type
    elif not path.endswith("bbox"):  # GeoParquet's box around each shape
        for child in field.type:
            yield from _leaves(child, f"{path}.{child.name}")


def _read_columns(data: bytes, paths: list[str], source: Source) -> Any:
    # Text stays a dictionary until it is measured: one long value may be repeated in every row.
    stored = [leaf.path for leaf in pq.read_metadata(io.BytesIO(data)).schema]
    file = pq.ParquetFile(io.BytesIO(data), read_dictionary=[path for path in stored if path in paths])
    if source.glance and file.metadata.num_rows:
        packed = pa.Table.from_batches([next(file.iter_batches(GLANCE_ROWS, columns=paths))])
    else:
        packed = file.read(paths)
    while any(pa.types.is_struct(kind) for kind in packed.schema.types):
        packed = packed.flatten()
    limits.check_unpacked(source.name, sum(map(_unpacked_size, packed.columns)))
    plain = [c.cast(c.type.value_type) if pa.types.is_dictionary(c.type) else c for c in packed.columns]
    return pa.table(plain, packed.column_names)


def _unpacked_size(column: Any) -> int:
    if not pa.types.is_dictionary(column.type):
        return column.nbytes
    lengths = (pc.binary_length(chunk.dictionary).take(chunk.indices) for chunk in column.chunks)
    return sum(pc.sum(length).as_py() or 0 for length in lengths)


def _shapes(frame: Any, column: str, encoding: str, data: bytes) -> Any:
    """Takes the geometry out of the frame."""
    if encoding == "WKB":
        return shapely.from_wkb(frame.pop(column).to_numpy(), on_invalid="fix")
    from geopandas import GeoDataFrame

    for name in [name for name in frame if name.split(".")[0] == column]:
        del frame[name]
    stored = pq.ParquetFile(io.BytesIO(data)).read([column]).slice(0, len(frame))
    field = stored.field(0).with_metadata({"ARROW:extension:name": f"geoarrow.{encoding}"})
    return GeoDataFrame.from_arrow(pa.table(stored.columns, schema=pa.schema([field]))).geometry.to_numpy()
