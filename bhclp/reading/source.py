"""One file being read: the user's choices for it, and the way to report on it."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from bhclp.language import labelled, tr
from bhclp.model.errors import InputError
from bhclp.reading.choices import METADATA, Choices
from bhclp.reading.choices.kinds import PER_FILE
from bhclp.reading.lexicon import lexicon
from bhclp.reading.report import Candidate, Decision, Entry, Question, ReportBuilder, shortened

_OPEN_ENDED = {"crs", "unit", "encoding", "header_row", "coarsen", "speed", "access_speed"}
_ERRORS = lexicon("files", "errors")
GLANCE_ROWS = 2_000
_MOST_DOUBTS = 100  # more rows than these have one cause, which ticks would not mend


@dataclass(frozen=True)
class Source:
    """Choices go by their key: `lat` is the field `sites_lat` where the role is `sites`."""

    role: str
    name: str
    choices: Choices
    log: ReportBuilder
    member: str = ""  # the name within an archive
    glance: bool = False  # the first `GLANCE_ROWS` or so will do

    def field(self, key: str) -> str:
        prefixed = f"{self.role}_{key}"
        return prefixed if prefixed in METADATA or (key in PER_FILE and self.role != "demand") else key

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
            label = METADATA[self.field(key)]["label"]
            if whole:
                raise InputError(
                    tr(
                        "{label} must be a whole number, {least:g} or more, not {text}.",
                        label=label,
                        least=least,
                        text=text,
                    )
                )
            raise InputError(
                tr(
                    "{label} must be a number, {least:g} or more, not {text}.",
                    label=label,
                    least=least,
                    text=text,
                )
            )
        return value

    def decide(
        self, key: str, value: str, options: Iterable[str] = (), entries: Iterable[Entry] = ()
    ) -> None:
        if key not in PER_FILE or self.field(key) in METADATA:
            self.log.decisions[self.field(key)] = self._decision(key, value, options, entries)

    def unsure(self, key: str, message: str, candidates: Iterable[Candidate], why: str = "") -> None:
        """Mark what was decided as a guess. The dashboard asks about it, and all else warns."""
        self.warn(message)
        decisions, field = self.log.decisions, self.field(key)
        if field in decisions:
            decisions[field] = replace(
                decisions[field], doubt=self.log.warnings[-1], why=why, candidates=(*candidates,)
            )

    def ask(
        self,
        key: str,
        message: str,
        options: Iterable[str] = (),
        entries: Iterable[Entry] = (),
        candidates: Iterable[Candidate] = (),
    ) -> Question:
        asked = replace(self._decision(key, "", options, entries), candidates=tuple(candidates))
        return Question(labelled(self.name, message), asked, self.log.decisions.values())

    def fault(self, message: str) -> InputError:
        return InputError(labelled(self.name, message))

    def warn(self, message: str) -> None:
        self.log.warnings.append(labelled(self.name, message))

    def note(self, message: str) -> None:
        self.log.notes.append(labelled(self.name, message))

    def doubt(self, rows: Mapping[Any, str], message: str) -> None:
        """A warning that the user can settle by leaving rows out. Each row has its own short reason."""
        self.warn(message)
        self.log.grave.append(self.log.warnings[-1])
        if len(rows) <= _MOST_DOUBTS:
            self.log.doubts.setdefault(self.role, {}).update({str(row): why for row, why in rows.items()})

    def leave_out(self, rows: Any, reason: str, content: Any) -> None:
        if len(rows):
            entry = {"file": self.name, "row": rows, "reason": reason, "content": content}
            self.log.phrases.add(reason)
            self.log.left_out.append(pd.DataFrame(entry))

    @contextmanager
    def opening(self, kind: str) -> Iterator[None]:
        """Turn what a format's library raises into one plain sentence."""
        try:
            yield
        except BaseException as error:
            panic = type(error).__name__ == "PanicException"  # of a Rust library, and no Exception
            if isinstance(error, InputError) or not (panic or isinstance(error, Exception)):
                raise
            raise InputError(
                tr(
                    "{file} cannot be read as {format}: {reason}.",
                    file=self.name,
                    format=kind,
                    reason=_reason(error),
                )
            ) from error

    def _decision(self, key: str, value: str, options: Iterable[str], entries: Iterable[Entry]) -> Decision:
        field = self.field(key)
        about: Mapping[str, Any] = METADATA.get(
            field, {"label": PER_FILE.get(key, [key.capitalize()])[0], "options": ()}
        )
        offered = tuple(options) or about["options"]
        entries = tuple(entries)
        if value and value not in offered and not entries:
            offered = (value, *offered)
        open_ended = key in _OPEN_ENDED or about.get("open_ended", False)
        return Decision(field, self.role, self.name, about["label"], value, offered, open_ended, entries)


def _reason(error: BaseException) -> str:
    said = f"{type(error).__module__}.{type(error).__name__}: {error} {error.__cause__ or ''}"
    if isinstance(error, MemoryError):
        return tr("there is not enough memory")
    if isinstance(error, OSError) and error.strerror:
        return tr("this computer reports “{reason}”", reason=error.strerror)
    if "password" in said.lower():
        return tr("it is protected by a password")
    if re.search(_ERRORS.damage, said):
        return tr("it is damaged or cut short")
    # The paths are those of our private copies, and GDAL's advice on drivers is for programmers.
    words = re.sub(
        r"""['"]?(?:[A-Z]:)?[/\\]\S*[/\\]\S+ ?|;? It might help.*""", "", str(error), flags=re.DOTALL
    )
    return tr(
        "the reader reports “{reason}”", reason=shortened(words.rstrip(".") or type(error).__name__, 160)
    )
