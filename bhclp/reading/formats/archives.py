"""The files within uploads: those of a zip or a tar, or the one that is compressed.

A file is unpacked only when it is read, and only into memory.
"""

import bz2
import gzip
import io
import lzma
import re
import tarfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import PurePosixPath
from typing import Any
from zipfile import ZipFile, ZipInfo

from bhclp.language import tr
from bhclp.model.errors import InputError
from bhclp.reading import limits
from bhclp.reading.formats.signatures import EXTRACTS, HEAD_BYTES, RASTERS, Format, format_of
from bhclp.reading.formats.uploads import Upload, stem, suffix
from bhclp.reading.report import first_few
from bhclp.reading.source import Source

_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DECOMPRESSORS: dict[Format, Callable[[Any], Any]] = {
    Format.GZIP: gzip.open,
    Format.BZIP2: bz2.open,
    Format.XZ: lzma.open,
}
_COMPRESSED = (".gz", ".gzip", ".bz2", ".xz")
_RASTER_SIDECARS = (".ovr", ".aux", ".rrd", ".msk")  # rasters themselves, but only previews and masks
# Of one data set in several formats, the first is read.
DATA_SUFFIXES = (
    *(".shp", ".gpkg", ".geojson", ".parquet", ".geoparquet", ".tif", ".tiff", ".gdb", ".xlsx", ".xlsm"),
    *(".xls", ".ods", ".csv", ".tsv", ".kml", ".json", ".txt"),
)
_BYTES_AT_ONCE = 16_000_000


@dataclass(frozen=True)
class Member:
    """`unpacked` counts the bytes taken out of each member, since one limit holds for them all."""

    name: str
    stream: Callable[[], Any]
    source: Source
    unpacked: dict[str, int] | None = None  # None for a file that is not packed
    declared_size: int = 0

    def head(self, size: int) -> bytes:
        with self.source.opening(tr("an archive")), self.stream() as stream:
            return stream.read(size)

    @cached_property
    def format(self) -> Format:
        return format_of(self.head(HEAD_BYTES))

    def read(self) -> bytes:
        if self.unpacked is None:
            return self.stream().getvalue()
        others = sum(size for name, size in self.unpacked.items() if name != self.name)
        limits.check_unpacked(self.source.name, others + self.declared_size)
        whole = io.BytesIO()
        with self.source.opening(tr("an archive")), self.stream() as stream:
            while whole.write(stream.read(_BYTES_AT_ONCE)):
                limits.check_unpacked(self.source.name, others + whole.tell())
        self.unpacked[self.name] = whole.tell()
        return whole.getvalue()


def members_of(uploads: Sequence[Upload], source: Source) -> dict[str, Member]:
    """Every file by its name, or by its path within an archive. A workbook counts as one file."""
    unpacked: dict[str, int] = {}
    found = []
    for upload in uploads:
        limits.check_file(upload.name, len(upload.data))
        found += _contents(Member(upload.name, partial(io.BytesIO, upload.data), source), unpacked)
    if not any(suffix(member.name) in DATA_SUFFIXES for member in found):
        for inner in [member for member in found if member.unpacked is not None]:
            if suffix(inner.name) in (".zip", ".kmz"):
                found.remove(inner)
                found += [replace(m, name=f"{inner.name}/{m.name}") for m in _contents(inner, unpacked)]
                _check_count(len(found), source)
    return {member.name: member for member in found}


def _contents(file: Member, unpacked: dict[str, int]) -> list[Member]:
    file = _decompressed(file, unpacked)
    if file.format == Format.OTHER_ARCHIVE:
        raise file.source.fault(tr("This kind of archive is not read. Unpack it first, or make a zip."))
    if file.format not in (Format.ZIP, Format.TAR):
        return [file]
    inside = (_in_zip if file.format == Format.ZIP else _in_tar)(file, unpacked)
    shown = [member for member in inside if not PurePosixPath(member.name).name.startswith((".", "~$"))]
    return [_decompressed(m, unpacked) if suffix(m.name) in _COMPRESSED else m for m in shown]


def _decompressed(file: Member, unpacked: dict[str, int]) -> Member:
    if (decompress := _DECOMPRESSORS.get(file.format)) is None:
        return file
    name = file.name[: len(stem(file.name))] if suffix(file.name) in _COMPRESSED else file.name
    return Member(name, lambda: decompress(file.stream()), file.source, unpacked)


def _in_zip(file: Member, unpacked: dict[str, int]) -> list[Member]:
    source = file.source
    with source.opening(tr("a zip archive or a spreadsheet")):
        archive = ZipFile(io.BytesIO(file.read()))
    entries = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
    _check_count(len(entries), source)
    if _WORKBOOK_MEMBERS & set(archive.namelist()):
        return [file]
    if any(entry.flag_bits & 1 for entry in entries):
        raise source.fault(tr("The zip is protected by a password. Unpack it first."))

    def member(entry: ZipInfo) -> Member:
        name = entry.filename.replace("\\", "/")
        return Member(name, partial(archive.open, entry), source, unpacked, entry.file_size)

    return [member(entry) for entry in entries]


def _in_tar(file: Member, unpacked: dict[str, int]) -> list[Member]:
    found: list[Member] = []
    with file.source.opening(tr("a tar archive")):
        archive = tarfile.TarFile(fileobj=io.BytesIO(file.read()))
        unpacked.pop(file.name, None)  # its members are counted in its place
        for count, entry in enumerate(archive, 1):
            _check_count(count, file.source)
            if entry.isfile():  # never a link
                stream = partial(archive.extractfile, entry)
                found.append(Member(entry.name, stream, file.source, unpacked, entry.size))
    return found


def _check_count(files: int, source: Source) -> None:
    limits.refuse_above(limits.MOST_ZIP_MEMBERS, files, source.name, tr("files"), tr("Zip only the data."))


def holding(members: dict[str, Member], formats: Sequence[Format]) -> list[str]:
    """The members of these formats, whatever they are called."""
    names = []
    for name, member in members.items():
        with suppress(InputError):  # a damaged file beside the data does no harm
            if suffix(name) not in _RASTER_SIDECARS and member.format in formats:
                names.append(name)
    return names


def raster_in(uploads: Sequence[Upload], source: Source) -> bytes:
    """The bytes of the GeoTIFF or ERDAS image, safe to open with its `raster_driver`."""
    if (member := _only(members_of(uploads, source), RASTERS, source)) is None:
        raise source.fault(tr("This is not a raster. Give a GeoTIFF or an ERDAS image (.img)."))
    return raster_bytes(member)


def extract_in(uploads: Sequence[Upload], source: Source) -> bytes | None:
    """The bytes of the OpenStreetMap extract, if that is what the uploads hold."""
    member = _only(members_of(uploads, source), EXTRACTS, source)
    return None if member is None else member.read()


def _only(members: dict[str, Member], formats: Sequence[Format], source: Source) -> Member | None:
    names, chosen = holding(members, formats), source.chosen("member")
    if len(names) < 2:
        return members[names[0]] if names else None
    if chosen not in names:
        raise source.ask(
            "member", tr("Which of its files is meant? It holds {names}.", names=first_few(names, 20)), names
        )
    source.decide("member", chosen, names)
    return members[chosen]


def raster_bytes(member: Member) -> bytes:
    data = member.read()
    if member.format != Format.ERDAS:
        return data
    # An ERDAS image may name other files for its cells and its previews. GDAL finds those names in nodes
    # that it looks up by name, so the previews' nodes are renamed.
    if re.search(rb"(?i)ExternalRasterDMS\0", data):
        raise member.source.fault(
            tr("This image keeps its cells in another file (.ige). Save it as a GeoTIFF.")
        )
    return re.sub(rb"(?i)(RRDNamesList|DependentFile)(?=\0)", lambda name: b"x" * len(name[0]), data)
