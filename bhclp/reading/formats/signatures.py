"""What a file is, by its first bytes and whatever its name claims."""

import re
from enum import Enum, auto

HEAD_BYTES = 4096


class Format(Enum):
    ZIP = auto()  # also a workbook, a KMZ or a scenario
    TAR = auto()
    GZIP = auto()
    BZIP2 = auto()
    XZ = auto()
    OTHER_ARCHIVE = auto()
    OLD_EXCEL = auto()
    TIFF = auto()
    ERDAS = auto()
    SQLITE = auto()
    PARQUET = auto()
    OSM_PBF = auto()
    OSM_XML = auto()
    TEXT = auto()  # or anything unknown


RASTERS = (Format.TIFF, Format.ERDAS)
EXTRACTS = (Format.OSM_PBF, Format.OSM_XML)
_STARTS = {
    Format.ZIP: rb"PK\x03\x04|PK\x05\x06",
    Format.GZIP: rb"\x1f\x8b\x08",
    Format.BZIP2: rb"BZh[1-9]1AY&SY",
    Format.XZ: rb"\xfd7zXZ\x00",
    Format.OTHER_ARCHIVE: rb"7z\xbc\xaf\x27\x1c|Rar!\x1a\x07|\x28\xb5\x2f\xfd",
    Format.OLD_EXCEL: rb"\xd0\xcf\x11\xe0",
    Format.TIFF: rb"II[*+]\x00|MM\x00[*+]",
    Format.ERDAS: rb"EHFA_HEADER_TAG\x00",
    Format.SQLITE: rb"SQLite format 3\x00",
    Format.PARQUET: rb"PAR1",
    Format.OSM_PBF: rb"\x00\x00..\x0a\x09OSMHeader",
    Format.OSM_XML: rb"(\xef\xbb\xbf)?\s*(<[?!][^>]*>\s*)*<osm[\s>]",
    Format.TAR: rb".{257}ustar(\x0000|  \x00)",
}


def format_of(data: bytes) -> Format:
    head = data[:HEAD_BYTES]
    return next((kind for kind, start in _STARTS.items() if re.match(start, head, re.DOTALL)), Format.TEXT)


def raster_driver(data: bytes) -> str:
    """The one GDAL driver that may see a raster. Left to choose, GDAL might follow links to other files."""
    return "HFA" if format_of(data) == Format.ERDAS else "GTiff"
