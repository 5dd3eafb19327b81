"""Uploads to a table, by what the bytes are and whatever the name claims.

The readers of rarer formats are imported when needed, since their libraries are slow to load.
"""

import io
import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import PurePosixPath
from typing import TypeAlias
from zipfile import ZipFile

import pandas as pd

from bhclp.model.errors import InputError
from bhclp.reading import limits
from bhclp.reading.choices import Choices
from bhclp.reading.columns.positions import unpack_positions
from bhclp.reading.columns.table import Table, frame_table
from bhclp.reading.formats.best_part import best_part
from bhclp.reading.formats.decoding import to_utf8
from bhclp.reading.formats.delimited import read_delimited
from bhclp.reading.formats.uploads import SHAPEFILE_PARTS, Upload, stem, suffix
from bhclp.reading.formats.workbook import read_workbook
from bhclp.reading.report import Log
from bhclp.reading.source import Source

Given: TypeAlias = tuple[Upload, ...] | pd.DataFrame
Members = Mapping[str, Callable[[], bytes]]

# Of one data set in several formats, the first is read.
_SUFFIXES = ".shp .gpkg .geojson .parquet .geoparquet .tif .tiff .xlsx .xlsm .xls .ods .csv .tsv .json .txt"
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "content.xml"}


def open_table(given: Given, role: str, choices: Choices, log: Log) -> Table:
    if isinstance(given, pd.DataFrame):
        return unpack_positions(_open_frame(given, Source(role, f"{role} table", choices, log)))
    if not given:
        raise InputError(f"No {role} file was given.")
    for upload in given:
        limits.check_file(upload.name, len(upload.data))
    main = next((upload for upload in given if suffix(upload.name) == ".shp"), given[0])
    source = Source(role, main.name, choices, log)
    members = {upload.name: partial(bytes, upload.data) for upload in given}
    table = _open_member(members, main.name, True, source) if len(given) == 1 else _open_best(members, source)
    return unpack_positions(table)


def _open_frame(frame: pd.DataFrame, source: Source) -> Table:
    # An index may hold the ids; a matrix has them there even when the index has no name.
    counts_rows = pd.api.types.is_integer_dtype(frame.index) and source.role != "matrix"
    if any(frame.index.names) or not (counts_rows or frame.index.equals(pd.RangeIndex(len(frame)))):
        name = frame.index.name or ("index" if "id" in frame or source.role == "matrix" else "id")
        frame = frame.reset_index(names=name if frame.index.nlevels == 1 else None, allow_duplicates=True)
    if (column := getattr(frame, "active_geometry_name", None)) is None:
        return frame_table(frame, source)
    crs = frame.crs and (frame.crs.to_string())
    return frame_table(pd.DataFrame(frame.drop(columns=column)), source, frame[column].to_numpy(), crs)


def _open_best(members: Members, source: Source) -> Table:
    order = _SUFFIXES.split()
    names = sorted((name for name in members if suffix(name) in order), key=lambda n: order.index(suffix(n)))
    names = names or [name for name in members if suffix(name) in SHAPEFILE_PARTS][:1]
    first_formats: dict[str, str] = {}
    for name in names:
        first_formats.setdefault(stem(name), name)
    parts = {name: partial(_open_member, members, name, False) for name in names}
    return best_part(source, "member", parts, list(first_formats.values()))


def _open_member(members: Members, name: str, may_be_archive: bool, source: Source) -> Table:
    if suffix(name) in SHAPEFILE_PARTS:
        from bhclp.reading.formats.layers import read_shapefile

        siblings = [part for part in members if stem(part) == stem(name) and suffix(part) in SHAPEFILE_PARTS]
        return read_shapefile({suffix(part): members[part]() for part in siblings}, source)
    data = members[name]()
    if not data or data.isspace():
        raise InputError(f"{source.name} is empty.")
    if data.startswith((b"PK\3\4", b"PK\5\6")):
        return _open_zip(data, may_be_archive, source)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return read_workbook(data, source)
    if data.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")):
        from bhclp.reading.formats.raster import read_raster

        return read_raster(data, source)
    if data.startswith((b"SQLite format 3\0", b"PAR1")):
        from bhclp.reading.formats.layers import read_geopackage, read_parquet

        return (read_parquet if data.startswith(b"PAR1") else read_geopackage)(data, source)
    return _open_text(to_utf8(data, source), suffix(name), source)


def _open_text(text: bytes, claimed: str, source: Source) -> Table:
    if re.match(rb"\s*(\{|\[\s*[\[{\]])", text):
        from bhclp.reading.formats.layers import read_geojson

        return read_geojson(text, source)
    if re.match(rb"\s*<[?!A-Za-z]", text):
        raise InputError(f"{source.name} is XML or a web page, not a table or a supported map layer.")
    if claimed in (".gpkg", ".geojson", ".parquet", ".tif", ".tiff", ".zip") or not text.strip():
        raise InputError(f"{source.name} does not hold what its name says: it is damaged or of another type.")
    return read_delimited(text, source)


def _open_zip(data: bytes, may_be_archive: bool, source: Source) -> Table:
    with source.opening("a zip archive or a spreadsheet"):
        archive = ZipFile(io.BytesIO(data))
    entries = archive.infolist()
    limits.refuse_above(limits.MOST_ZIP_MEMBERS, len(entries), source.name, "files", "Zip only the data.")
    limits.check_unpacked(source.name, sum(entry.file_size for entry in entries))
    if _WORKBOOK_MEMBERS & set(archive.namelist()):
        return read_workbook(data, source)
    if not may_be_archive:
        raise source.fault("A zip inside a zip is not read. Unpack it first.")
    if any(entry.flag_bits & 1 for entry in entries):
        raise source.fault("The zip is protected by a password. Unpack it first.")

    def unpack(name: str) -> bytes:
        with source.opening("a zip archive"), archive.open(name) as stream:
            return stream.read(archive.getinfo(name).file_size)  # never more than was declared

    names = [name for name in archive.namelist() if not PurePosixPath(name).name.startswith((".", "~$"))]
    return _open_best({name: partial(unpack, name) for name in names}, source)
