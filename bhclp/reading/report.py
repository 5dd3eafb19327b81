"""What the reader understood, assumed and left out, and the question it asks where it cannot tell."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from itertools import islice
from typing import Any

import pandas as pd

from bhclp.model.errors import InputError

LEFT_OUT_COLUMNS = ["file", "row", "reason", "content"]
KEPT, LEFT_OUT, BY_CHOICE = "kept", "left out", "by choice"
ROW = "(row)"  # as a column: the rows' own numbers
_HARMLESS = ("title", "heading", "footer", "repeated header", "empty row", BY_CHOICE)  # reasons
STRANDED_COLUMNS = ["kind", "id", "name", "problem"]


@dataclass(frozen=True)
class Entry:
    """One of the values found in a file, such as a type of facility or a class of road."""

    value: str
    count: int  # of the rows that have it
    taken_as: str  # "" while it is being asked about
    column: str = ""  # where a decision is about the values of several
    doubt: str = ""  # about a single row


@dataclass(frozen=True)
class Candidate:
    """A column that may be the right one, and what shows whether it is."""

    option: str
    values: tuple[str, ...]  # a few
    total: float | None = None  # the people that it would give

    @property
    def evidence(self) -> str:
        some = "; ".join(self.values) or "empty"
        return some if self.total is None else f"{self.total:,.0f} in all, from {some}"


@dataclass(frozen=True)
class Decision:
    """One thing settled. Setting the `Choices` field to another of the options changes it."""

    field: str
    role: str  # one of `ROLES`
    file: str
    label: str
    value: str
    options: tuple[str, ...]
    open_ended: bool = False  # values beyond the options are valid too, such as any EPSG code
    # With entries, the options are what each can be taken as, and the field is set to an `entries_text`;
    # or, where they name their columns, to a `conditions_text`.
    entries: tuple[Entry, ...] = ()
    doubt: str = ""  # the warning about a guess, until the user confirms or changes it
    why: str = ""  # what that warning says beyond its candidates
    candidates: tuple[Candidate, ...] = ()  # for such a guess, or for a question


class Question(InputError):
    """Reading can go on once `field` of `Choices` is set. `decisions` are those made so far."""

    def __init__(self, message: str, asked: Decision, decisions: Iterable[Decision] = ()) -> None:
        super().__init__(message)
        self.asked, self.field, self.options = asked, asked.field, asked.options
        self.decisions = tuple(decision for decision in decisions if decision.field != asked.field)

    def __reduce__(self) -> tuple[Any, ...]:
        return Question, (str(self), self.asked, self.decisions)


@dataclass(frozen=True, eq=False)
class Report:
    """Warnings deserve a look before solving; notes only say what was done.

    `stranded` lists places and sites that are out of reach, far from any road or on a cut-off piece.
    """

    rows: int
    total_population: float
    columns: dict[str, str]
    decisions: tuple[Decision, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    left_out: pd.DataFrame
    stranded: pd.DataFrame
    doubts: tuple[str, ...] = ()  # for a briefing: what was left out or queried, the gravest first

    @classmethod
    def from_json(cls, stored: Any) -> "Report":
        def decision(stored: Any) -> Decision:
            entries = tuple(Entry(**entry) for entry in stored["entries"])
            candidates = tuple(
                Candidate(**one | {"values": tuple(one["values"])}) for one in stored["candidates"]
            )
            return Decision(
                **stored | {"options": tuple(stored["options"]), "entries": entries, "candidates": candidates}
            )

        sentences = {name: tuple(stored[name]) for name in ("warnings", "notes", "doubts")}
        return cls(
            stored["rows"],
            stored["total_population"],
            stored["columns"],
            tuple(map(decision, stored["decisions"])),
            left_out=pd.DataFrame(stored["left_out"], columns=LEFT_OUT_COLUMNS),
            stranded=pd.DataFrame(stored["stranded"], columns=STRANDED_COLUMNS),
            **sentences,
        )

    def as_json(self) -> dict[str, Any]:
        return {
            **vars(self),
            "decisions": [asdict(decision) for decision in self.decisions],
            "left_out": self.left_out.to_dict("records"),
            "stranded": self.stranded.to_dict("records"),
        }


@dataclass
class ReportBuilder:
    """A report in the making."""

    decisions: dict[str, Decision] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    left_out: list[pd.DataFrame] = field(default_factory=list)
    stranded: list[pd.DataFrame] = field(default_factory=list)
    consulted: dict[str, list[str]] = field(default_factory=dict)  # by role: further columns that were used
    doubts: dict[str, dict[str, str]] = field(default_factory=dict)  # by role and row
    grave: list[str] = field(
        default_factory=list
    )  # the warnings and notes that tell of lost or doubtful rows

    def absorb(self, other: "ReportBuilder") -> None:
        self.decisions |= other.decisions
        self.warnings += other.warnings
        self.notes += other.notes
        self.grave += other.grave
        self.left_out += other.left_out

    def strand(self, kind: str, ids: Any, names: Any, problem: Any, summary: str) -> None:
        if len(ids):
            self.stranded.append(pd.DataFrame({"kind": kind, "id": ids, "name": names, "problem": problem}))
            self.warnings.append(f"{summary}: {counted(len(ids), kind)} ({listed(names)}).")
            self.grave.append(self.warnings[-1])

    def report(self, rows: int, total_population: float) -> Report:
        left_out = _stacked(self.left_out, LEFT_OUT_COLUMNS).sort_values(["file", "row"], ignore_index=True)
        warnings, notes = (list(dict.fromkeys(texts)) for texts in (self.warnings, self.notes))
        earlier = len(warnings)
        for file, reasons in left_out.groupby("file")["reason"]:
            kinds = reasons.str.replace(r"(?s):.*", "", regex=True).value_counts()
            summary = "; ".join(f"{reason}: {count:,}" for reason, count in kinds.items())
            said = notes if kinds.index.isin(_HARMLESS).all() else warnings
            said.append(f"{file}: {counted(len(reasons), 'row')} left out ({summary}).")
        return Report(
            rows,
            total_population,
            self.columns,
            tuple(self.decisions.values()),
            tuple(warnings),
            tuple(notes),
            left_out,
            _stacked(self.stranded, STRANDED_COLUMNS),
            tuple(dict.fromkeys([*self.grave, *warnings[earlier:], *warnings])),
        )


def _stacked(frames: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=columns)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shortened(value: object, most: int = 60) -> str:
    text = " ".join(str(value).split())
    return text if len(text) <= most else text[: most - 1] + "…"


@contextmanager
def without_choices() -> Iterator[None]:
    """For a file that has no choices to answer with, so that a question about it is a plain error."""
    try:
        yield
    except Question as question:
        raise InputError(str(question).replace(", or leave such rows out", "")) from None


def listed(values: Any, most: int = 5) -> str:
    shown = ", ".join(shortened(value) for value in islice(values, most))
    return shown if len(values) <= most else f"{shown} and {len(values) - most:,} more"
