"""Shared scenarios, kept under ids that can be neither guessed nor listed.

Each call is one transaction, so threads and processes can share a store. SQLAlchemy is imported on first use.
"""

import hashlib
import hmac
import os
import secrets
import time
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from bhclp.language import tr, tr_later
from bhclp.model.errors import InputError
from bhclp.model.machine import MEGABYTE, size_limit
from bhclp.sharing.folders import data_folder, disk_lasts

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from bhclp.sharing.databases import Database

_WAIT_SECONDS = 20  # and one more for each megabyte written
_READ_SECONDS = 60
_GLANCE_SECONDS, _RESPITE_SECONDS = 2, 30
_UNKNOWN = tr_later(
    "No shared scenario has this id. It may have been withdrawn, or the link may be incomplete."
)
_silent_until: dict[tuple[Path | str, ...], float] = {}


class _Unknown(InputError):
    pass


class Receipt(NamedTuple):
    id: str  # opens the scenario
    key: str  # withdraws it; for the owner alone


def lasts() -> bool:
    """Whether a link will still open after the host restarts."""
    return bool(_address()) or disk_lasts()


def put(data: bytes) -> Receipt:
    """Keep these bytes until their owner withdraws them. A full store refuses, and never makes room."""
    from sqlalchemy import func, select

    from bhclp.sharing.databases import database_at

    limit = size_limit("BHCLP_STORE_MB", 500 * MEGABYTE)
    _require_space(len(data), limit)
    receipt, database = (
        Receipt(secrets.token_hex(16), secrets.token_hex(16)),
        database_at(_address() or _file()),
    )

    def insert(connection: "Connection") -> None:
        if not database.has_schema(connection):
            database.create_schema(connection)
        used = connection.scalar(select(func.sum(func.length(database.scenarios.c.data)))) or 0
        _require_space(used + len(data), limit)
        row = {"id_hash": _hash(receipt.id), "key_hash": _hash(receipt.key), "data": data}
        connection.execute(database.scenarios.insert(), row)

    database.run(insert, _WAIT_SECONDS + len(data) / MEGABYTE, write=True)
    return receipt


def get(id: str) -> bytes:
    database, _ = _holder(id, _WAIT_SECONDS)
    if (data := database.run(partial(_find, database, id, "data"), _READ_SECONDS)) is None:
        raise _Unknown(_UNKNOWN)
    return data


def is_withdrawn(id: str) -> bool:
    """Whether it is certain that the store lacks this id. One that cannot be read says nothing.

    Pages ask this as they are drawn, so it waits only briefly, and after a fault not at all for a while.
    """
    if time.monotonic() < _silent_until.get(where := (_address(), _file()), 0):
        return False
    try:
        _holder(id, _GLANCE_SECONDS)
    except _Unknown:
        return True
    except InputError:
        _silent_until[where] = time.monotonic() + _RESPITE_SECONDS
    return False


def withdraw(id: str, key: str) -> None:
    database, key_hash = _holder(id, _WAIT_SECONDS)
    _silent_until.clear()  # it answers again
    if not hmac.compare_digest(key_hash, _hash(key)):
        raise InputError(tr("That is not the withdrawal key of this scenario, so it is still shared."))
    deletion = database.scenarios.delete().where(database.scenarios.c.id_hash == _hash(id))
    database.run(lambda connection: connection.execute(deletion).rowcount, _WAIT_SECONDS, write=True)


def _address() -> str:
    """Streamlit puts the top-level texts of its secrets into the environment."""
    return os.environ.get("BHCLP_STORE_URL", "").strip()


def _file() -> Path:
    return data_folder() / "scenarios.sqlite"


def _holder(id: str, seconds: float) -> tuple["Database", bytes]:
    """And the hash of its key. Links from before a move to PostgreSQL stay in the file."""
    try:
        places: list[Path | str] = [_file()] * _file().exists()
    except OSError:  # it cannot be told, and opening it will say why
        places = [_file()]
    for place in filter(None, [*places, _address()]):
        from bhclp.sharing.databases import database_at

        database = database_at(place)
        if (key_hash := database.run(partial(_find, database, id, "key_hash"), seconds)) is not None:
            return database, key_hash
    raise _Unknown(_UNKNOWN)


def _find(database: "Database", id: str, column: str, connection: "Connection") -> bytes | None:
    from sqlalchemy import select

    table = database.scenarios
    query = select(table.c[column]).where(table.c.id_hash == _hash(id))
    return connection.scalar(query) if database.has_schema(connection) else None


def _require_space(needed: float, limit: int) -> None:
    if needed > limit:
        raise InputError(
            tr(
                "There is no room for this scenario in the server's {limit:,g} MB for sharing. Send it as a "
                "file instead, or withdraw one that you shared earlier.",
                limit=limit / MEGABYTE,
            )
        )


def _hash(secret: str) -> bytes:
    # Ids and keys are 128 random bits, so they need no salt and no slow hash.
    return hashlib.sha256(secret.encode(errors="replace")).digest()
