"""One file being read: the user's choices for it, and the way to report on it."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bhclp.model.errors import InputError
from bhclp.reading.choices import METADATA, Choices
from bhclp.reading.report import Decision, Entry, Log, Question

_OPEN_ENDED = {"crs", "unit", "encoding", "header_row", "coarsen", "speed", "access_speed"}


@dataclass(frozen=True)
class Source:
    """Choices go by their key: `lat` is the field `sites_lat` where the role is `sites`."""

    role: str
    name: str
    choices: Choices
    log: Log

    def field(self, key: str) -> str:
        return own if (own := f"{self.role}_{key}") in METADATA else key

    def chosen(self, key: str) -> str | None:
        return getattr(self.choices, self.field(key), None)

    def chosen_number(self, key: str, least: float, whole: bool = False) -> float | None:
        if (text := self.chosen(key)) is None:
            return None
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not least <= value < math.inf or (whole and value % 1):
            label, kind = METADATA[self.field(key)]["label"], "whole number" if whole else "number"
            raise InputError(f"{label} must be a {kind}, {least:g} or more, not {text}.")
        return value

    def decide(
        self, key: str, value: str, options: Iterable[str] = (), entries: Iterable[Entry] = ()
    ) -> None:
        self.log.decisions[self.field(key)] = self._decision(key, value, options, entries)

    def ask(
        self, key: str, message: str, options: Iterable[str] = (), entries: Iterable[Entry] = ()
    ) -> Question:
        asked = self._decision(key, "", options, entries)
        return Question(f"{self.name}: {message}", asked, self.log.decisions.values())

    def fault(self, message: str) -> InputError:
        return InputError(f"{self.name}: {message}")

    def warn(self, message: str) -> None:
        self.log.warnings.append(f"{self.name}: {message}")

    def note(self, message: str) -> None:
        self.log.notes.append(f"{self.name}: {message}")

    def leave_out(self, rows: Any, reason: Any, content: Any) -> None:
        if len(rows):
            entry = {"file": self.name, "row": rows, "reason": reason, "content": content}
            self.log.left_out.append(pd.DataFrame(entry))

    @contextmanager
    def opening(self, kind: str) -> Iterator[None]:
        """Turn whatever a format's library raises on a damaged file into one plain sentence."""
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a panic in a Rust library is no Exception
            raise InputError(f"{self.name} cannot be read as {kind}: it is damaged or cut short.") from error

    def _decision(self, key: str, value: str, options: Iterable[str], entries: Iterable[Entry]) -> Decision:
        field = self.field(key)
        about: Mapping[str, Any] = METADATA.get(field, {"label": key.capitalize(), "options": ()})
        offered = tuple(options) or about["options"]
        if value and value not in offered:
            offered = (value, *offered)
        open_ended = key in _OPEN_ENDED or about.get("open_ended", False)
        return Decision(
            field, self.role, self.name, about["label"], value, offered, open_ended, tuple(entries)
        )
