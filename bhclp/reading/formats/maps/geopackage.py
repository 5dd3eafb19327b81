"""GeoPackages.

Views, triggers and virtual tables can name other files. So GDAL gets a new database, into which the rows of
one plain table are copied, and none of the upload's own SQL. That needs nothing which SQLite's defensive mode
forbids.
"""

import re
import sqlite3
from contextlib import closing
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from bhclp.language import tr
from bhclp.reading import limits
from bhclp.reading.columns.table import Table
from bhclp.reading.formats.best_part import best_part
from bhclp.reading.formats.maps.layers import read_layer
from bhclp.reading.source import GLANCE_ROWS, Source

_LISTS_OF_LAYERS = ("gpkg_contents", "gpkg_geometry_columns")
_TYPE = re.compile(r"[A-Za-z0-9]+( ?\(\d+\))?")


def read_geopackage(data: bytes, source: Source) -> Table:
    with TemporaryDirectory() as folder:
        (given := Path(folder, "given")).write_bytes(data)
        with source.opening(tr("a GeoPackage")), closing(_beside(given, ":memory:")) as database:
            tables = _plain_tables(database)
            if "gpkg_contents" not in tables:
                raise source.fault(
                    tr("This is an SQLite database, but not a GeoPackage. Save the layer as one.")
                )
            listed = (
                "SELECT table_name FROM given.gpkg_contents WHERE data_type IN ('features', 'attributes')"
            )
            layers = [name for (name,) in database.execute(listed) if str(name).lower() in tables]
        return best_part(source, "sheet", {name: partial(_read_copy, given, name) for name in layers})


def _beside(given: Path, address: str) -> sqlite3.Connection:
    """A database of ours, from which the upload can be read as `given`."""
    database = sqlite3.connect(address, uri=True, isolation_level=None)
    try:
        database.executescript("PRAGMA trusted_schema = OFF; PRAGMA synchronous = OFF")
        database.execute("ATTACH ? AS given", [f"{given.as_uri()}?immutable=1"])
    except sqlite3.Error:
        database.close()
        raise
    return database


def _plain_tables(database: sqlite3.Connection) -> set[str]:
    query = "SELECT name FROM given.sqlite_master WHERE type = 'table' AND sql LIKE 'CREATE TABLE %'"
    return {name.lower() for (name,) in database.execute(query)}


def _read_copy(given: Path, layer: str, source: Source) -> Table:
    with TemporaryDirectory() as folder:
        path = Path(folder, "layer.gpkg")
        with source.opening(tr("a GeoPackage")), closing(_beside(given, path.as_uri())) as database:
            database.executescript(
                "PRAGMA main.application_id = 0x47504B47; PRAGMA main.user_version = 10200"
            )
            tables = _plain_tables(database)
            if "gpkg_spatial_ref_sys" in tables:
                _copy(database, "gpkg_spatial_ref_sys")
            for name in tables.intersection(_LISTS_OF_LAYERS):
                _copy(database, name, "WHERE lower(table_name) = lower(?)", layer)
            _copy(database, layer, "LIMIT ?", GLANCE_ROWS if source.glance else -1)
        return read_layer(path, "GPKG", layer, source)


def _copy(database: sqlite3.Connection, table: str, which: str = "", *values: object) -> None:
    """The stored columns only: one that is computed could be of any size."""
    columns = database.execute(f"PRAGMA given.table_info({_quoted(table)})").fetchall()
    has_key = sum(bool(key) for *_, key in columns) == 1
    declared = [
        f"{_quoted(name)} {kind if _TYPE.fullmatch(kind) else 'TEXT'}{' PRIMARY KEY' * bool(key and has_key)}"
        for _, name, kind, *_, key in columns
    ]
    names, table = ", ".join(_quoted(column[1]) for column in columns), _quoted(table)
    page = database.execute("PRAGMA main.page_size").fetchone()[0]
    database.execute(f"PRAGMA main.max_page_count = {2 * limits.MOST_UNPACKED_BYTES // page + 100}")
    database.execute(f"CREATE TABLE main.{table} ({', '.join(declared)})")
    database.execute(f"INSERT INTO main.{table} SELECT {names} FROM given.{table} {which}", values)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
