"""Shared scenarios, kept in SQLite under ids that can be neither guessed nor listed.

Each call opens its own connection and is one transaction, so threads and processes can share a store.
"""

import errno
import hashlib
import hmac
import os
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import platformdirs

from bhclp.model.errors import InputError
from bhclp.sharing.limits import MEGABYTE, size_limit

_VERSION = 1
_SCHEMA = "CREATE TABLE scenarios (id_hash BLOB PRIMARY KEY, key_hash BLOB NOT NULL, data BLOB NOT NULL)"
_WAIT_SECONDS = 30

_UNKNOWN = "No shared scenario has this id. It may have been withdrawn, or the link may be incomplete."
_NO_SPACE = "The server could not use its disk, which may be full. Nothing already shared was lost."
_NO_ACCESS = (
    "The server may not use its folder for shared scenarios. "
    "Whoever runs it can set BHCLP_DATA_DIR to a folder that can be written."
)
_DAMAGED = "The server's store of shared scenarios is damaged. Whoever runs it can restore it from a backup."
_SQLITE_MESSAGES = {
    sqlite3.SQLITE_FULL: _NO_SPACE,
    sqlite3.SQLITE_IOERR: _NO_SPACE,
    sqlite3.SQLITE_READONLY: _NO_ACCESS,
    sqlite3.SQLITE_CANTOPEN: _NO_ACCESS,
    sqlite3.SQLITE_PERM: _NO_ACCESS,
    sqlite3.SQLITE_BUSY: "The store of shared scenarios is busy. Try again in a moment.",
    sqlite3.SQLITE_TOOBIG: "This scenario is too large to be stored. Send it as a file instead.",
}


class _Unknown(InputError):
    pass


class Receipt(NamedTuple):
    id: str  # opens the scenario
    key: str  # withdraws it; for the owner alone


def put(data: bytes) -> Receipt:
    """Keep these bytes until their owner withdraws them. A full store refuses, and never makes room."""
    limit = size_limit("BHCLP_STORE_MB", 500)
    _require_room(len(data), limit)
    receipt = Receipt(secrets.token_hex(16), secrets.token_hex(16))
    with _connection(create=True) as database:
        database.execute("BEGIN IMMEDIATE")
        if not _has_schema(database):
            database.execute(_SCHEMA)
            database.execute(f"PRAGMA user_version = {_VERSION}")
        (used,) = database.execute("SELECT total(length(data)) FROM scenarios").fetchone()
        _require_room(used + len(data), limit)
        database.execute("INSERT INTO scenarios VALUES (?, ?, ?)", (*map(_hash, receipt), data))
        database.execute("COMMIT")
    return receipt


def get(id: str) -> bytes:
    with _connection() as database:
        return _find(database, id, "data")


def is_withdrawn(id: str) -> bool:
    """Whether it is certain that the store lacks this id. One that cannot be read says nothing."""
    try:
        with _connection() as database:
            _find(database, id, "key_hash")
    except InputError as error:
        return isinstance(error, _Unknown)
    return False


def withdraw(id: str, key: str) -> None:
    """Overwrite a scenario and give its space back."""
    with _connection() as database:
        if not hmac.compare_digest(_find(database, id, "key_hash"), _hash(key)):
            raise InputError("That is not the withdrawal key of this scenario, so it is still shared.")
        database.execute("DELETE FROM scenarios WHERE id_hash = ?", (_hash(id),))


@contextmanager
def _connection(create: bool = False) -> Iterator[sqlite3.Connection]:
    """Closing rolls back whatever was not committed."""
    folder = os.environ.get("BHCLP_DATA_DIR") or platformdirs.user_data_dir("bhclp", appauthor=False)
    path = Path(folder).expanduser() / "scenarios.sqlite"
    try:
        if create:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        elif not path.exists():
            raise _Unknown(_UNKNOWN)
        with closing(sqlite3.connect(path, timeout=_WAIT_SECONDS, isolation_level=None)) as database:
            if create:
                database.execute("PRAGMA auto_vacuum = FULL")
            # The default rollback journal is kept: a write-ahead log would hold on to withdrawn data.
            database.execute("PRAGMA secure_delete = ON")
            database.execute("PRAGMA synchronous = EXTRA")
            yield database
    except OSError as error:
        raise InputError(_NO_SPACE if error.errno in (errno.ENOSPC, errno.EDQUOT) else _NO_ACCESS) from error
    except sqlite3.Error as error:
        primary_code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        raise InputError(_SQLITE_MESSAGES.get(primary_code, _DAMAGED)) from error


def _has_schema(database: sqlite3.Connection) -> bool:
    """A first write that was cut short leaves a database without one."""
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if version > _VERSION:
        raise InputError("The store of shared scenarios was made by a newer version of bhclp. Update bhclp.")
    return version > 0


def _find(database: sqlite3.Connection, id: str, column: str) -> bytes:
    query = f"SELECT {column} FROM scenarios WHERE id_hash = ?"
    row = database.execute(query, (_hash(id),)).fetchone() if _has_schema(database) else None
    if row is None:
        raise _Unknown(_UNKNOWN)
    if not isinstance(row[0], bytes):
        raise InputError(_DAMAGED)
    return row[0]


def _require_room(needed: float, limit: int) -> None:
    if needed > limit:
        raise InputError(
            f"There is no room for this scenario in the server's {limit / MEGABYTE:,g} MB for sharing. "
            "Send it as a file instead, or withdraw one that you shared earlier."
        )


def _hash(secret: str) -> bytes:
    # Ids and keys are 128 random bits, so they need no salt and no slow hash.
    return hashlib.sha256(secret.encode(errors="replace")).digest()
