"""A file's rows under their column names: what every format is read into."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from bhclp.language import sentences, tr, tr_plural
from bhclp.model.arrays import Flags
from bhclp.reading import limits
from bhclp.reading.choices import LEAVE_OUT, NONE
from bhclp.reading.columns.cells import as_text, row_contents
from bhclp.reading.columns.vocabulary import columns_like, is_called, is_wholly_known
from bhclp.reading.report import CORRECT_OR_LEAVE_OUT, Candidate, first_few, shortened
from bhclp.reading.source import GLANCE_ROWS, Source

_MOST_CANDIDATES = 5


@dataclass(frozen=True, eq=False)
class Table:
    """The index of `cells` is the row number as the user sees it. Text is trimmed, and never NaN."""

    source: Source
    cells: pd.DataFrame
    shapes: Any = None  # an array of shapely geometries, one a row
    crs: str | None = None
    comma_separated: bool = False

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def columns(self) -> list[str]:
        return list(self.cells.columns)

    @property
    def nameless_triple(self) -> bool:
        """Three columns with no names, which in a travel file are two ids and a distance."""
        return self.columns == unique_names([""] * 3)

    def text(self, column: str) -> pd.Series:
        return as_text(self.cells[column])

    def like(self, kind: str, besides: Iterable[str | None] = ()) -> list[str]:
        taken = set(besides)
        return columns_like([column for column in self.columns if column not in taken], kind)

    def chosen_column(self, key: str) -> str | None:
        """The column that the user named for this purpose, NONE, or None if they named nothing."""
        wanted = self.source.chosen(key)
        return None if wanted is None else self.column_called(wanted, key)

    def column_called(self, wanted: str, key: str) -> str:
        if wanted == NONE or wanted in self.columns:
            return wanted
        matches = [column for column in self.columns if is_called(column, wanted)]
        if len(matches) != 1:
            message = tr(
                "There is no single column called {wanted}. The columns: {names}.",
                wanted=wanted,
                names=first_few(self.columns, 30),
            )
            raise self.source.ask(key, message, self.columns)
        return matches[0]

    def optional_column(self, key: str, guesses: Sequence[str]) -> str | None:
        """The user's column, else the first guess. The decision is recorded."""
        column = self.chosen_column(key) or (guesses[0] if guesses else NONE)
        self.source.decide(key, column, [NONE, *self.columns])
        if column == NONE:
            return None
        self.source.log.columns[self.source.field(key)] = column
        return column

    def required_column(self, key: str, guesses: Sequence[str], holding: str, kind: str = "") -> str:
        """With a `kind`, a heading that is not wholly known as that is to be confirmed."""
        column = self.optional_column(key, guesses)
        if column is None:
            message = tr(
                "Which column holds {holding}? The columns: {names}.",
                holding=holding,
                names=first_few(self.columns, 30),
            )
            shown = (
                self.coordinate_candidates()
                if kind in ("lat", "lon")
                else map(self.candidate, self.columns[:30])
            )
            raise self.source.ask(key, message, self.columns, (), shown)
        self.source.decide(key, column, self.columns)
        if len(guesses) > 1 or (kind and not is_wholly_known(column, kind)):
            self.confirm(key, holding, map(self.candidate, guesses))
        return column

    def column_like(self, key: str, holding: str) -> str | None:
        """An optional column that goes by its heading alone."""
        column = self.optional_column(key, guesses := self.like(key))
        if column is not None and (len(guesses) > 1 or not is_wholly_known(column, key)):
            self.confirm(key, holding, map(self.candidate, guesses))
        return column

    def candidate(self, column: str) -> Candidate:
        text = as_text(self.cells[column].head(GLANCE_ROWS))
        return Candidate(column, tuple(shortened(value, 24) for value in text[text != ""].unique()[:3]))

    def coordinate_candidates(self) -> list[Candidate]:
        """The columns whose values have several decimals or a degree sign."""
        found = map(self.candidate, self.columns[:60])
        return [
            candidate
            for candidate in found
            if any(re.search(r"\d[.,]\d\d|°", value) for value in candidate.values)
        ]

    def confirm(self, key: str, holding: str, candidates: Iterable[Candidate], why: str = "") -> None:
        """Unless the user chose it, show the first candidate, which was taken, beside its rivals."""
        if self.source.chosen(key) is None:
            taken, *rivals = shown = list(islice(candidates, _MOST_CANDIDATES))
            told = [
                tr(
                    "{column} was taken as {holding} ({evidence}).",
                    column=taken.option,
                    holding=holding,
                    evidence=taken.evidence,
                ),
                why,
            ]
            told += [
                tr("It could also be {column} ({evidence}).", column=rival.option, evidence=rival.evidence)
                for rival in rivals
            ]
            self.source.unsure(key, sentences(*told), shown, why)

    def keep(self, rows: Flags) -> "Table":
        if rows.all():
            return self
        return replace(
            self, cells=self.cells[rows], shapes=None if self.shapes is None else self.shapes[rows]
        )

    def report_left_out(self, rows: Flags, reason: str) -> None:
        if rows.any():
            self.source.leave_out(self.cells.index[rows], reason, row_contents(self.cells[rows]).to_numpy())

    def without_empty_rows(self) -> "Table":
        empty = np.ones(len(self), bool)
        for column in self.columns:
            if empty.any():
                empty &= (self.text(column) == "").to_numpy()
        if empty.all():
            raise self.source.fault(tr("There are no rows of data."))
        before_the_end = np.arange(len(self)) < np.flatnonzero(~empty)[-1]
        self.report_left_out(empty & before_the_end, tr("empty row"))
        return self.keep(~empty)


class Sieve:
    """Takes rows out of a table, each for the first reason found, and reports them."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.kept = np.ones(len(table), bool)

    def drop(self, rows: Flags, reason: str) -> None:
        self.table.report_left_out(rows & self.kept, reason)
        self.kept &= ~rows

    def reject(self, rows: Flags, column: str | None, problem: str) -> None:
        """Stop at real data with a faulty value, unless the user chose to leave such rows out."""
        rows, source = rows & self.kept, self.table.source
        if not rows.any():
            return
        if source.chosen("bad_rows") == LEAVE_OUT:
            source.decide("bad_rows", LEAVE_OUT)
            self.drop(rows, problem if column is None else in_column(problem, column))
            return
        first, others = int(rows.argmax()), int(rows.sum()) - 1
        row = self.table.cells.index[first]
        if column is None:
            fault = tr("Row {row}: {problem}.", row=row, problem=problem)
        elif value := shortened(self.table.text(column).iloc[first]):
            fault = tr(
                'Row {row}, column {column}, holds "{value}": {problem}.',
                row=row,
                column=column,
                value=value,
                problem=problem,
            )
        else:
            fault = tr(
                "Row {row}, column {column}, is empty: {problem}.", row=row, column=column, problem=problem
            )
        more = (
            tr_plural(
                "The same goes for {count:,} other row.", "The same goes for {count:,} other rows.", others
            )
            if others
            else ""
        )
        raise source.ask("bad_rows", sentences(fault, more, CORRECT_OR_LEAVE_OUT))

    def rest(self) -> Table:
        if not self.kept.any():
            raise self.table.source.fault(tr("No usable rows of data are left."))
        return self.table.keep(self.kept)


def in_column(problem: str, column: str) -> str:
    """As the reason for leaving a row out. The report adds up rows by the problem alone."""
    return tr("{problem}: column {column}", problem=problem, column=column)


def unique_names(names: Iterable[object]) -> list[str]:
    found: dict[str, None] = {}
    for position, given in enumerate(names, 1):
        name = " ".join(str(given).split()) or f"Column {position}"
        found[f"{name} (column {position})" if name in found else name] = None
    return list(found)


def frame_table(frame: pd.DataFrame, source: Source, shapes: Any = None, crs: str | None = None) -> Table:
    """A table from a format that has column names and types of its own. Rows count from 1."""
    limits.check_table(source.name, source.role, *frame.shape)
    if not len(frame):
        raise source.fault(tr("There are no rows of data."))
    cells = frame.set_axis(unique_names(frame.columns), axis=1).set_axis(pd.RangeIndex(1, len(frame) + 1))
    for column in cells:
        if isinstance(cells[column].dtype, pd.StringDtype):
            cells[column] = cells[column].astype("str").fillna("").str.strip()
    table = Table(source, cells, shapes, crs)
    return table.without_empty_rows() if shapes is None else table


def shape_dimension(table: Table) -> int | None:
    """0 where most shapes are points, 1 for lines and 2 for polygons. None for a table without shapes."""
    if table.shapes is None:
        return None
    import shapely

    dimensions = shapely.get_dimensions(table.shapes)
    return int(np.bincount(dimensions[dimensions >= 0], minlength=1).argmax())


def holds_lines(table: Table) -> bool:
    return shape_dimension(table) == 1


def holds_polygons(table: Table) -> bool:
    return shape_dimension(table) == 2
