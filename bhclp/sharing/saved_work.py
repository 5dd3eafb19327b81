"""A browser's saved studies on disk. docs/scenarios.md describes the folders.

A study is one small index and the parts that it names. A part never changes, and the index is replaced only
once all its parts are whole, so a save that is cut short leaves the one before it.
"""

import hashlib
import json
import os
import re
import shutil
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from bhclp.language import tr, tr_later
from bhclp.model.errors import InputError
from bhclp.model.machine import MEGABYTE
from bhclp.sharing.container import DAMAGE, require, text, typed
from bhclp.sharing.files import write_whole
from bhclp.sharing.folders import data_folder, is_full

VERSION = 1
_INDEX, _KEYS, _VISITED, _UNDER_WAY = "study.json", "keys.json", "visited", "saving"
_DAY = 86_400
_WRITING = threading.RLock()  # one limit on size holds for all browsers


class Policy(NamedTuple):
    most_bytes: int | None = None  # for all browsers together
    days: int | None = None  # after a browser's last visit


class Summary(NamedTuple):
    id: str
    title: str
    people: float | None  # None where it cannot be opened
    time: float
    sample: str | None = None
    created: float = 0.0


AddPart = Callable[[object, Callable[[], bytes]], str]


class SavedWork:
    def __init__(self, secret: str, policy: Policy) -> None:
        self._folder, self._policy = _root() / hashlib.sha256(secret.encode()).hexdigest()[:32], policy

    def summaries(self) -> list[Summary]:
        """The latest first."""
        found = []
        with suppress(OSError):
            for folder in filter(Path.is_dir, self._folder.iterdir()):
                try:
                    index = self.index(folder.name)
                    title = text(index["name"] or index["data_name"] or tr("Your study"))
                    about = index["people"] + 0, index["time"] + 0, index["sample"], index["created"] + 0
                    found.append(Summary(folder.name, title, *about))
                except DAMAGE:
                    found.append(
                        Summary(
                            folder.name, tr("A study that was not saved whole"), None, folder.stat().st_mtime
                        )
                    )
        return sorted(found, key=lambda summary: -summary.time)

    def index(self, study: str) -> Any:
        with reading():
            index = typed(json.loads((self._of(study) / _INDEX).read_bytes()), dict)
            version = typed(index["version"], int)
        if version > VERSION:
            raise InputError(tr("This study was saved by a newer version of bhclp. Update bhclp to open it."))
        return index

    def part(self, study: str, name: str) -> bytes:
        with reading():
            require(re.fullmatch("[0-9a-f]{32}", name))
            data = (self._of(study) / name).read_bytes()
            require(_name_of(data) == name)
        return data

    def was_cut_short(self, study: str) -> bool:
        """Whether the program stopped during its last save."""
        return (self._of(study) / _UNDER_WAY).exists()

    def save(
        self, study: str, describe: Callable[[AddPart], dict[str, Any] | None], known: dict[Any, str]
    ) -> None:
        """`describe` gives the index, or None to leave things as they are, and adds the parts that it names.

        `known` remembers the part made for each key, so that it is made once.
        """
        folder, used = self._of(study), dict[Any, str]()

        def add(key: object, make: Callable[[], bytes]) -> str:
            if key not in known or not (folder / known[key]).exists():
                known[key] = _name_of(data := make())
                self._write(folder / known[key], data)
            return used.setdefault(key, known[key])

        with _WRITING, _writing():
            self._make(folder)
            (folder / _UNDER_WAY).touch()
            try:
                if (index := describe(add)) is not None:
                    index |= {"version": VERSION, "time": time.time(), "parts": sorted(set(used.values()))}
                    self._write(folder / _INDEX, json.dumps(index).encode())
                    known.clear()
                    known.update(used)
            finally:
                self._tidy(study)

    def rename(self, study: str, name: str) -> None:
        with _WRITING, _writing():
            write_whole(self._of(study) / _INDEX, json.dumps(self.index(study) | {"name": name}).encode())

    def delete(self, study: str) -> None:
        with _WRITING, _writing(tr("It could not be deleted.")), suppress(FileNotFoundError):
            shutil.rmtree(self._of(study))

    def keys(self) -> list[Any]:
        try:
            return typed(json.loads((self._folder / _KEYS).read_bytes()), list)
        except (OSError, *DAMAGE):
            return []

    def save_keys(self, keys: list[Any]) -> None:
        with _WRITING, _writing():
            self._make(self._folder)
            write_whole(self._folder / _KEYS, json.dumps(keys).encode())

    def note_visit(self) -> None:
        with suppress(OSError):
            (self._folder / _VISITED).touch()
            os.utime(self._folder / _VISITED, (time.time(),) * 2)

    def _of(self, study: str) -> Path:
        if not re.fullmatch(r"[\w-]{1,40}", study):
            raise InputError(tr("There is no such saved study."))
        return self._folder / study

    def _make(self, folder: Path) -> None:
        for parent in (data_folder(), _root(), self._folder, folder):
            parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.note_visit()

    def _write(self, path: Path, data: bytes) -> None:
        if (most := self._policy.most_bytes) is not None:
            others = sum(
                file.stat().st_size for file in _root().rglob("*") if file.is_file() and file != path
            )
            if others + len(data) > most:
                raise InputError(
                    tr("The server's {most:,g} MB for saved work are used up.", most=most / MEGABYTE)
                )
        write_whole(path, data)

    def _tidy(self, study: str) -> None:
        """Of all that the index does not name: older parts, and what a failed save left."""
        folder = self._of(study)
        if not (folder / _INDEX).exists():
            shutil.rmtree(folder, ignore_errors=True)
            return
        with suppress(OSError, *DAMAGE):
            wanted = {_INDEX, *self.index(study)["parts"]}
            for path in folder.iterdir():
                if path.name not in wanted:
                    path.unlink()


def remove_expired(policy: Policy) -> None:
    if policy.days is None or not _root().is_dir():
        return
    with _WRITING:
        for folder in filter(Path.is_dir, _root().iterdir()):
            visited = folder / _VISITED if (folder / _VISITED).exists() else folder
            if visited.stat().st_mtime < time.time() - policy.days * _DAY:
                shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def reading() -> Iterator[None]:
    try:
        yield
    except (OSError, *DAMAGE) as error:
        raise InputError(tr("This saved study is damaged, or was not saved whole.")) from error


@contextmanager
def _writing(otherwise: str = tr_later("The folder for saved work cannot be written.")) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(tr("The disk is full.") if is_full(error) else otherwise) from error


def _root() -> Path:
    return data_folder() / "work"


def _name_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]
