"""What the reader understood, assumed and left out, and the question it asks where it cannot tell."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from itertools import islice
from typing import Any

import pandas as pd

from bhclp.language import Message, figure, joined, labelled, replaced, tr, tr_later, tr_plural
from bhclp.model.errors import InputError

LEFT_OUT_COLUMNS = ["file", "row", "reason", "content"]
KEPT, LEFT_OUT = "kept", "left out"
BY_CHOICE = tr_later("by choice")
ROW = "(row)"  # as a column: the rows' own numbers
_HARMLESS = (tr_later("title"), tr_later("repeated header"), tr_later("empty row"), BY_CHOICE)  # reasons
CORRECT_OR_LEAVE_OUT = tr_later("Correct the file, or leave such rows out.")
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
        some = "; ".join(self.values) or tr("empty")
        return (
            some
            if self.total is None
            else tr("{total:,.0f} in all, from {values}", total=self.total, values=some)
        )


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
        return Question, (*self.args, self.asked, self.decisions)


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
    phrases: tuple[str, ...] = ()  # the messages in the two tables, which hold them as plain text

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

        texts = {name: tuple(stored.get(name, ())) for name in ("warnings", "notes", "doubts", "phrases")}
        return cls(
            stored["rows"],
            stored["total_population"],
            stored["columns"],
            tuple(map(decision, stored["decisions"])),
            left_out=pd.DataFrame(stored["left_out"], columns=LEFT_OUT_COLUMNS),
            stranded=pd.DataFrame(stored["stranded"], columns=STRANDED_COLUMNS),
            **texts,
        )

    def as_json(self) -> dict[str, Any]:
        return {
            **{name: value for name, value in vars(self).items() if name != "phrases"},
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
    grave: list[str] = field(default_factory=list)  # the warnings and notes about lost or doubtful rows
    phrases: set[str] = field(default_factory=set)

    def absorb(self, other: "ReportBuilder") -> None:
        self.decisions |= other.decisions
        self.warnings += other.warnings
        self.notes += other.notes
        self.grave += other.grave
        self.phrases |= other.phrases
        self.left_out += other.left_out

    def strand(self, kind: str, ids: Any, names: Any, problems: list[str]) -> None:
        """`kind` is "place" or "site"."""
        self.phrases |= {tr("place"), tr("site"), *problems}
        self.stranded.append(pd.DataFrame({"kind": kind, "id": ids, "name": names, "problem": problems}))

    def report(self, rows: int, total_population: float) -> Report:
        left_out = _stacked(self.left_out, LEFT_OUT_COLUMNS).sort_values(["file", "row"], ignore_index=True)
        warnings, notes = (list(dict.fromkeys(texts)) for texts in (self.warnings, self.notes))
        earlier = len(warnings)
        causes = {
            reason: reason.parameters.get("problem", reason)
            for reason in self.phrases
            if isinstance(reason, Message)
        }
        for file, reasons in left_out.groupby("file")["reason"]:
            counts = Counter[str]()
            for reason, count in reasons.value_counts().items():
                counts[causes.get(reason, reason)] += count
            summary = joined(
                "; ", (labelled(cause, figure(f"{count:,}")) for cause, count in counts.most_common())
            )
            said = notes if set(counts) <= set(_HARMLESS) else warnings
            said.append(
                labelled(
                    str(file),
                    tr_plural(
                        "{count:,} row left out ({summary}).",
                        "{count:,} rows left out ({summary}).",
                        len(reasons),
                        summary=summary,
                    ),
                )
            )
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
            tuple(sorted(self.phrases)),
        )


def _stacked(frames: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=columns)


def points_counted(count: int, kind: str) -> str:
    return (
        tr_plural("{count:,} place", "{count:,} places", count)
        if kind == "place"
        else tr_plural("{count:,} site", "{count:,} sites", count)
    )


def with_count(value: str, count: int) -> str:
    return joined("", [value, " (", figure(f"{count:,}"), ")"])


def shortened(value: object, most: int = 60) -> str:
    if isinstance(value, Message):
        return value
    text = " ".join(str(value).split())
    return text if len(text) <= most else text[: most - 1] + "…"


@contextmanager
def without_choices() -> Iterator[None]:
    """For a file that has no choices to answer with, so that a question about it is a plain error."""
    try:
        yield
    except Question as question:
        raise InputError(replaced(question.args[0], CORRECT_OR_LEAVE_OUT, tr("Correct the file."))) from None


def first_few(values: Any, most: int = 5) -> str:
    shown = joined(", ", map(shortened, islice(values, most)))
    return (
        shown
        if len(values) <= most
        else tr("{shown} and {count:,} more", shown=shown, count=len(values) - most)
    )
