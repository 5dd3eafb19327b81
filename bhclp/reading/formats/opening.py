"""Uploads to a table, by what the bytes are and whatever the name claims.

The readers of rarer formats are imported when needed, since their libraries are slow to load.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import pandas as pd

from bhclp.language import tr
from bhclp.model.errors import InputError
from bhclp.reading.choices import Choices
from bhclp.reading.columns.positions import unpack_positions
from bhclp.reading.columns.table import Table, frame_table
from bhclp.reading.formats.archives import DATA_SUFFIXES, Member, holding, members_of, raster_bytes
from bhclp.reading.formats.best_part import best_part
from bhclp.reading.formats.decoding import to_utf8
from bhclp.reading.formats.delimited import read_delimited
from bhclp.reading.formats.signatures import EXTRACTS, RASTERS, Format
from bhclp.reading.formats.uploads import SHAPEFILE_PARTS, Upload, geodatabase_of, stem, suffix
from bhclp.reading.formats.workbook import read_workbook
from bhclp.reading.report import ReportBuilder
from bhclp.reading.source import Source

Given: TypeAlias = tuple[Upload, ...] | pd.DataFrame
Members: TypeAlias = dict[str, Member]

_NEVER_DELIMITED = (".gpkg", ".geojson", ".parquet", ".tif", ".tiff", ".img", ".zip", ".kmz", ".kml", ".pbf")
_GLANCE_BYTES = 500_000


def open_table(given: Given, role: str, choices: Choices, log: ReportBuilder) -> Table:
    if isinstance(given, pd.DataFrame):
        return unpack_positions(_open_frame(given, Source(role, f"{role} table", choices, log)))
    if not given:
        raise InputError(tr("No {role} file was given.", role=role))
    main = next((upload for upload in given if suffix(upload.name) == ".shp"), given[0])
    source = Source(role, main.name, choices, log)
    return open_members(members_of(given, source), source)


def open_members(members: Members, source: Source) -> Table:
    names = _data_sets(members)
    first_formats: dict[str, str] = {}
    for name in names:
        first_formats.setdefault(stem(name), name)
    parts = {name: partial(_open_member, members, name) for name in names}
    return unpack_positions(best_part(source, "member", parts, list(first_formats.values())))


def _data_sets(members: Members) -> Sequence[str]:
    """The members that may hold a table, and the geodatabases, with the best formats first."""
    if len(members) == 1 and not geodatabase_of(*members):
        return list(members)
    names = dict.fromkeys(geodatabase_of(name) or name for name in members)
    known = [name for name in names if suffix(name) in DATA_SUFFIXES]
    known.sort(key=lambda name: DATA_SUFFIXES.index(suffix(name)))
    rest = {name: members[name] for name in names if name not in known}
    found = known + holding(rest, (*RASTERS, Format.PARQUET))
    return found or [name for name in rest if suffix(name) in SHAPEFILE_PARTS][:1] or holding(rest, EXTRACTS)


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


def _open_member(members: Members, name: str, source: Source) -> Table:
    source = replace(source, member="" if name == source.name else name)
    if name not in members:
        from bhclp.reading.formats.maps.layers import read_geodatabase

        return read_geodatabase([members[part] for part in members if geodatabase_of(part) == name], source)
    if suffix(name) in SHAPEFILE_PARTS:
        from bhclp.reading.formats.maps.layers import read_shapefile

        siblings = [part for part in members if stem(part) == stem(name) and suffix(part) in SHAPEFILE_PARTS]
        return read_shapefile({suffix(part): members[part].read() for part in siblings}, source)
    member = members[name]
    if member.format in (Format.ZIP, Format.OLD_EXCEL):
        return read_workbook(member.read(), source)
    if member.format in RASTERS:
        from bhclp.reading.formats.raster import read_raster

        return read_raster(raster_bytes(member), source)
    if member.format == Format.SQLITE:
        from bhclp.reading.formats.maps.geopackage import read_geopackage

        return read_geopackage(member.read(), source)
    if member.format == Format.PARQUET:
        from bhclp.reading.formats.maps.parquet import read_parquet

        return read_parquet(member.read(), source)
    if member.format in EXTRACTS:
        raise source.fault(tr("This is an OpenStreetMap extract. Give it as the network of roads."))
    if member.format != Format.TEXT:
        raise source.fault(tr("An archive inside an archive is not read. Unpack it first."))
    return _open_text(member, source)


def _open_text(member: Member, source: Source) -> Table:
    data = member.head(_GLANCE_BYTES) if source.glance else member.read()
    if not data or data.isspace():
        raise InputError(tr("{file} is empty.", file=source.name))
    cut = source.glance and len(data) == _GLANCE_BYTES
    text = to_utf8(re.sub(rb"[\x80-\xff]{1,4}\Z", b"", data) if cut and b"\0" not in data else data, source)
    if re.match(rb"\s*(\{|\[\s*[\[{\]])", text):
        from bhclp.reading.formats.maps.geojson import read_json, read_start

        table = read_start(text, source) if cut else None
        return table or read_json(to_utf8(member.read(), source) if cut else text, source)
    if re.match(rb"(?is)\s*(<[?!][^>]*>\s*)*<(html|table|head|body|meta|style|div|Workbook)\b", text):
        raise source.fault(
            tr(
                "This is a web page or XML, not a workbook. Open it in a spreadsheet program, and save it "
                "as .xlsx or CSV."
            )
        )
    if re.match(rb"\s*<[?!A-Za-z]", text):
        from bhclp.reading.formats.maps.kml import read_kml

        return read_kml(to_utf8(member.read(), source) if cut else text, source)
    if re.match(rb"(?i)\s*ncols\s+\d+\s+nrows\s", text):
        raise source.fault(
            tr("This is an ASCII grid, which is not read. Use its GeoTIFF edition, or save it as one.")
        )
    if suffix(member.name) in _NEVER_DELIMITED or not text.strip():
        raise InputError(
            tr("{file} does not hold what its name says: it is damaged or of another type.", file=source.name)
        )
    return read_delimited(_whole_rows(text) if cut else text, source)


def _whole_rows(text: bytes) -> bytes:
    """The start of a table, up to the last line end that is not within quotation marks."""
    end = text.rfind(b"\n")
    quotes = text.count(b'"', 0, end)
    while quotes % 2 and (earlier := text.rfind(b"\n", 0, end)) > 0:
        quotes, end = quotes - text.count(b'"', earlier, end), earlier
    return text[: end + 1] or text
