"""The files of a study, as names and bytes."""

import io
import re
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path, PurePosixPath
from zipfile import ZipFile

from bhclp.language import tr
from bhclp.model.errors import InputError
from bhclp.reading import limits

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_GEODATABASE_TABLE = re.compile(r"a[0-9a-f]{8}\.gdbtabl[ex]")


@dataclass(frozen=True)
class Upload:
    name: str
    data: bytes = field(repr=False)


@dataclass(frozen=True)
class Files:
    """Each is one upload, or several where a shapefile comes as loose parts."""

    demand: tuple[Upload, ...]
    sites: tuple[Upload, ...] = ()
    existing: tuple[Upload, ...] = ()
    matrix: tuple[Upload, ...] = ()
    network: tuple[Upload, ...] = ()
    regions: tuple[Upload, ...] = ()
    friction: tuple[Upload, ...] = ()
    friction2: tuple[Upload, ...] = ()
    landcover: tuple[Upload, ...] = ()
    speeds: tuple[Upload, ...] = ()
    elevation: tuple[Upload, ...] = ()
    barriers: tuple[Upload, ...] = ()
    exclude: tuple[Upload, ...] = ()


def suffix(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def stem(name: str) -> str:
    """The name without its suffix, as the parts of one shapefile share it."""
    return name[: len(name) - len(suffix(name))].lower()


def geodatabase_of(name: str) -> str | None:
    """The folder, if this is one of a file geodatabase's tables. Its other files are only indexes."""
    path = PurePosixPath(name)
    if not _GEODATABASE_TABLE.fullmatch(path.name.lower()):
        return None
    return str(path.parent) if suffix(path.parent.name) == ".gdb" else f"{path.parent.name or 'layers'}.gdb"


def uploads_at(path: str | PathLike[str] | None) -> tuple[Upload, ...]:
    """The file at a path, with its sibling parts if it belongs to a shapefile. A geodatabase is zipped."""
    if path is None:
        return ()
    paths = [main := Path(path).expanduser()]
    try:
        if main.is_dir() and (tables := [part for part in main.iterdir() if geodatabase_of(part.name)]):
            return (_zipped(main.resolve().name, tables),)
        if suffix(main.name) in SHAPEFILE_PARTS:
            parts = [other for other in main.parent.iterdir() if suffix(other.name) in SHAPEFILE_PARTS]
            paths += [part for part in parts if stem(part.name) == stem(main.name) and part.name != main.name]
        for part in paths:
            limits.check_file(part.name, part.stat().st_size)
        return tuple(Upload(part.name, part.read_bytes()) for part in paths)
    except OSError as error:
        raise InputError(
            tr("{path} cannot be opened: {reason}.", path=path, reason=str(error.strerror).lower())
        ) from None


def _zipped(folder: str, paths: list[Path]) -> Upload:
    limits.check_file(folder, sum(path.stat().st_size for path in paths))
    buffer = io.BytesIO()
    with ZipFile(buffer, "w") as archive:
        for path in paths:
            archive.writestr(f"{folder}/{path.name}", path.read_bytes())
    return Upload(folder, buffer.getvalue())
