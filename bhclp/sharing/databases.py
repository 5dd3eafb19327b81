"""The two databases that can hold the store: how each is opened, locked and versioned, and how it fails."""

import logging
import sqlite3
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Future
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

import sqlalchemy as sql
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from bhclp.language import tr, tr_later
from bhclp.model.errors import InputError
from bhclp.sharing.folders import is_full

Result = TypeVar("Result")
VERSION = 1
_LOCK = 0x6268636C70  # any number that other users of the database are unlikely to lock

DAMAGED = tr_later(
    "The server's store of shared scenarios is damaged. Whoever runs it can restore it from a backup."
)
_NO_SPACE = tr_later("The server could not use its disk, which may be full. Nothing already shared was lost.")
_NO_ACCESS = tr_later(
    "The server may not use its folder for shared scenarios. Whoever runs it can set BHCLP_DATA_DIR to a "
    "folder that can be written."
)
_BUSY = tr_later("The store of shared scenarios is busy. Try again in a moment.")
_TOO_LARGE = tr_later("This scenario is too large to be stored. Send it as a file instead.")
_DOWN = tr_later("The database of shared scenarios cannot be reached. Try again later.")
_SLOW = tr_later("The database of shared scenarios did not answer in time. Try again later.")
_FULL = tr_later(
    "The database of shared scenarios is full. Nothing already shared was lost. Send the scenario file."
)
_REFUSED = tr_later(
    "The database of shared scenarios refused the request. Whoever runs the server can check its rights."
)
_SQLITE_MESSAGES = {
    sqlite3.SQLITE_FULL: _NO_SPACE,
    sqlite3.SQLITE_IOERR: _NO_SPACE,
    sqlite3.SQLITE_READONLY: _NO_ACCESS,
    sqlite3.SQLITE_CANTOPEN: _NO_ACCESS,
    sqlite3.SQLITE_PERM: _NO_ACCESS,
    sqlite3.SQLITE_BUSY: _BUSY,
    sqlite3.SQLITE_TOOBIG: _TOO_LARGE,
}
# By the start of the SQLSTATE code.
_POSTGRES_MESSAGES = {
    "53100": _FULL,
    "53": _BUSY,
    "54": _TOO_LARGE,
    "57014": _SLOW,
    "55P03": _SLOW,
    "25006": _REFUSED,
    "42": _REFUSED,
    "3F": _REFUSED,
    "XX": DAMAGED,
}


class Database(ABC):
    def __init__(self, engine: sql.Engine, table: str) -> None:
        self._engine = engine
        self.scenarios = sql.Table(
            table,
            sql.MetaData(),
            sql.Column("id_hash", sql.LargeBinary, primary_key=True),
            sql.Column("key_hash", sql.LargeBinary, nullable=False),
            sql.Column("data", sql.LargeBinary, nullable=False),
        )

    @abstractmethod
    def run(self, work: Callable[[sql.Connection], Result], seconds: float, write: bool = False) -> Result:
        """As one transaction. To `write`, it waits for all other writers. Any fault is an `InputError`."""

    @abstractmethod
    def _version(self, connection: sql.Connection) -> int: ...

    @abstractmethod
    def _set_version(self, connection: sql.Connection) -> None: ...

    def has_schema(self, connection: sql.Connection) -> bool:
        """A first write that was cut short leaves a database without one."""
        if (version := self._version(connection)) > VERSION:
            raise InputError(
                tr("The store of shared scenarios was made by a newer version of bhclp. Update bhclp.")
            )
        return version > 0

    def create_schema(self, connection: sql.Connection) -> None:
        self.scenarios.create(connection)
        self._set_version(connection)


class SQLite(Database):
    def __init__(self, path: Path) -> None:
        url = sql.URL.create("sqlite", database=str(path))
        # Transactions are begun below, since the driver would leave the schema out of them.
        super().__init__(
            sql.create_engine(url, poolclass=sql.NullPool, connect_args={"isolation_level": None}),
            "scenarios",
        )
        self.path = path

    def run(self, work: Callable[[sql.Connection], Result], seconds: float, write: bool = False) -> Result:
        try:
            if write:
                self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with self._engine.begin() as connection:
                # The default rollback journal is kept: a write-ahead log would hold on to withdrawn data.
                pragmas = [
                    f"busy_timeout = {1000 * seconds:.0f}",
                    "secure_delete = ON",
                    "synchronous = EXTRA",
                ]
                for pragma in pragmas + ["auto_vacuum = FULL"] * write:
                    connection.exec_driver_sql(f"PRAGMA {pragma}")
                connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
                return work(connection)
        except OSError as error:
            raise InputError(_NO_SPACE if is_full(error) else _NO_ACCESS) from error
        except SQLAlchemyError as error:
            code = getattr(getattr(error, "orig", None), "sqlite_errorcode", 0) & 0xFF
            raise InputError(_SQLITE_MESSAGES.get(code, DAMAGED)) from None

    def _version(self, connection: sql.Connection) -> int:
        return connection.exec_driver_sql("PRAGMA user_version").scalar_one()

    def _set_version(self, connection: sql.Connection) -> None:
        connection.exec_driver_sql(f"PRAGMA user_version = {VERSION}")


class PostgreSQL(Database):
    """No message, log line or chained error holds its address, since that may hold a password."""

    def __init__(self, address: str) -> None:
        try:
            url = sql.make_url(address)
        except (ArgumentError, ValueError):
            url = None
        if url is None or url.get_backend_name() not in ("postgres", "postgresql"):
            raise InputError(tr("BHCLP_STORE_URL is not the address of a PostgreSQL database."))
        try:
            # Statements are not prepared, since the poolers of hosted databases lose them.
            options = {"connect_timeout": 10, "prepare_threshold": None, "tcp_user_timeout": 60_000}
            url = url.set(drivername="postgresql+psycopg")
            engine = sql.create_engine(url, pool_pre_ping=True, pool_size=2, connect_args=options)
        except ImportError:
            raise InputError(
                tr('A PostgreSQL store needs the extra "postgres": pip install ".[postgres]".')
            ) from None
        except (ArgumentError, ValueError):
            raise InputError(tr("BHCLP_STORE_URL is not the address of a PostgreSQL database.")) from None
        super().__init__(engine, "bhclp_scenarios")
        self._about = sql.Table("bhclp_store", self.scenarios.metadata, sql.Column("version", sql.Integer))

    def run(self, work: Callable[[sql.Connection], Result], seconds: float, write: bool = False) -> Result:
        """On a thread, since no timeout of the driver's ends the wait for a server that has frozen."""
        outcome, given_up = Future[Result](), threading.Event()

        def attempt() -> None:
            try:
                with self._engine.begin() as connection:
                    connection.exec_driver_sql(f"SET LOCAL statement_timeout = {1000 * seconds:.0f}")
                    if write:
                        connection.execute(sql.select(sql.func.pg_advisory_xact_lock(_LOCK)))
                    result = work(connection)
                    if given_up.is_set():  # or a copy would be stored whose key nobody has
                        raise InputError(_SLOW)
                outcome.set_result(result)
            except InputError as error:
                outcome.set_exception(error)
            except Exception as error:
                outcome.set_exception(InputError(_explained(error)))

        threading.Thread(target=attempt, daemon=True).start()
        try:
            return outcome.result(seconds)
        except TimeoutError:
            given_up.set()
            raise InputError(_SLOW) from None

    def _version(self, connection: sql.Connection) -> int:
        if connection.scalar(sql.select(sql.func.to_regclass(self._about.name))) is None:
            return 0
        return connection.scalar(sql.select(self._about)) or 0

    def _set_version(self, connection: sql.Connection) -> None:
        self._about.create(connection)
        connection.execute(self._about.insert().values(version=VERSION))


def _explained(error: Exception) -> str:
    cause = getattr(error, "orig", error)
    code = getattr(cause, "sqlstate", None) or ""
    logging.getLogger(__name__).warning(
        "The database of shared scenarios failed: %s %s", type(cause).__name__, code
    )
    return next((text for start, text in _POSTGRES_MESSAGES.items() if code.startswith(start)), _DOWN)


@lru_cache(maxsize=4)
def database_at(place: Path | str) -> Database:
    return SQLite(place) if isinstance(place, Path) else PostgreSQL(place)
