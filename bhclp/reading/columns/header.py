"""Finding the column names among titles, group headings and rows of units."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from bhclp.language import tr
from bhclp.reading.columns.cells import MISSING, OUT_OF_REACH, as_text, row_contents
from bhclp.reading.columns.table import Table, unique_names
from bhclp.reading.columns.units import unit_in
from bhclp.reading.columns.vocabulary import PART_MARK, is_column_name
from bhclp.reading.source import Source

SAMPLE_ROWS = 200
_DEEPEST = 60
_NUMBER = re.compile(
    r"(?!\d+[./-]\d+[./-]\d{4}$)"  # a date is none
    r"([NSEWO](?=.*[°.,]))?[-+−]?[\d\s.,:°º'′\"″]*\d[\s.,°'′\"″]*([eE][-+]?\d+|[NSEWO])?"
)


class Header(NamedTuple):
    rows: range  # positions in the file, from 0
    names: list[str]

    @property
    def first_data(self) -> int:
        return self.rows.stop


class _Sample:
    """The first rows of a file, and what kind of cell each one holds."""

    def __init__(self, rows: list[list[str]], has_gaps: bool) -> None:
        width = max(map(len, rows))
        self.cells = [[" ".join(cell.split()) for cell in row] + [""] * (width - len(row)) for row in rows]
        self.filled = np.array([[bool(cell) for cell in row] for row in self.cells])
        self.number = np.array([[bool(_NUMBER.fullmatch(cell)) for cell in row] for row in self.cells])
        self.counts = self.filled.sum(axis=1)
        self.usual = np.quantile(self.counts[self.counts > 0], 0.75, method="higher")
        # In a matrix, a word for "no route" marks a row of data as surely as a number does.
        gap = np.array([[has_gaps and cell.lower() in OUT_OF_REACH for cell in row] for row in self.cells])
        self.value = self.number | (gap & self.filled)
        self.numeric_columns = self.value.sum(axis=0) >= np.maximum(1, 0.3 * self.filled.sum(axis=0))

    def known_names(self, row: int) -> int:
        return len({re.sub(r"\d", "", cell) for cell in self.cells[row][:200] if is_column_name(cell)})

    def is_data(self, row: int) -> bool:
        numbers = self.value[row].sum()
        return self.counts[row] >= 0.6 * self.usual and numbers > self.numeric_columns.sum() / 2

    def main_row(self) -> int:
        top = range(min(len(self.cells), _DEEPEST))
        known = max(top, key=lambda row: self.known_names(row) - 2 * self.number[row, :2].sum())
        first_data = next((row for row in top if self.is_data(row)), len(top))
        above = sum(self.is_data(row) for row in range(known))
        if self.known_names(known) >= 2 and above <= 2 and self.counts[known] >= 0.4 * self.usual:
            return known
        fullest = max(range(first_data), key=lambda row: (self.counts[row], self.known_names(row)), default=0)
        if self.counts[fullest] >= max(min(2, self.usual), 0.7 * self.usual - 1):
            return fullest
        return first_data if first_data < len(top) else int(self.counts.argmax())

    def lacks_names(self, row: int, role: str) -> bool:
        """Whether the row that is most like column names is data after all."""
        if not self.is_data(row):
            return False
        if role == "network":
            return bool(self.number[row, self.numeric_columns].all())
        if role == "matrix":  # a wide one may have numbers as column names, but repeats no id
            ids = [cells[:2] for cells in self.cells[row:] if cells[0]]
            first, second = ({pair[side] for pair in ids} for side in (0, -1))
            repeats = len(first) <= 0.7 * len(ids) or (len(ids) > 2 and len(second) == 1)
            return bool(self.usual == 3 and self.filled[row, 0] and self.number[row, 2] and repeats)
        return self.known_names(row) < 2 and not (self.known_names(row) and not self.number[row, 0])

    def names_groups(self, row: int) -> bool:
        """Whether a row above the main one belongs to the header. A title or a key and its value does not."""
        first = self.cells[row][0]
        return bool(self.filled[row, 1:].any() and not self.number[row, 0] and not first.endswith(":"))

    def continues_names(self, row: int) -> bool:
        """Whether a row below the main one belongs to the header, as a row of units does."""
        if self.number[row].any() or not self.filled[row, self.numeric_columns].any():
            return False
        cells = [cell for cell, numeric in zip(self.cells[row], self.numeric_columns, strict=True) if numeric]
        cells = [cell for cell in cells if cell.lower() not in MISSING]
        if not cells:  # dashes for "no unit", unless the row names a place
            return not self.filled[row, ~self.numeric_columns].any()
        unlabelled = not self.filled[row, self.filled.any(axis=0).argmax()]
        named = [cell for cell in cells if is_column_name(cell) or unit_in(cell) or cell[0] in "([°"]
        return unlabelled or (bool(named) and self.counts[row] > 1)


def find_header(rows: list[list[str]], source: Source) -> Header:
    if not any(cell.strip() for row in rows for cell in row):
        raise source.fault(tr("The file holds no data."))
    sample = _Sample(rows, has_gaps=source.role == "matrix" or source.glance)
    chosen = source.chosen_number("header_row", 0, whole=True)
    options = [str(row) for row in range(min(len(rows), 20) + 1)]
    if chosen is not None and chosen > len(rows):
        raise source.ask(
            "header_row", tr("Row {chosen:g} cannot be the row of column names.", chosen=chosen), options
        )
    main = sample.main_row() if chosen is None else int(chosen) - 1
    if chosen is None and sample.lacks_names(main, source.role):
        source.warn(tr("No column names were found, so row {row} was read as data.", row=main + 1))
        main = -1
    if main or chosen is not None:
        source.decide("header_row", str(main + 1), options)
    if main < 0:
        return Header(range(0), [""] * len(sample.cells[0]))
    first, last = main, main
    while chosen is None and first > max(0, main - 3) and sample.names_groups(first - 1):
        first -= 1
    while last + 1 < min(len(rows), main + 4) and sample.continues_names(last + 1):
        last += 1
    if last > first:
        source.note(
            tr("Rows {first} to {last} were read as the column names.", first=first + 1, last=last + 1)
        )
    return Header(range(first, last + 1), joined_names(sample.cells[first : last + 1]))


def joined_names(rows: list[list[str]]) -> list[str]:
    """One name a column. A group heading also stands over the unheaded columns to its right."""
    names, groups = [], [""] * len(rows)
    for cells in zip(*rows, strict=True):
        top = next((row for row, cell in enumerate(cells) if cell), None)
        groups = [""] * len(rows) if top is None else [*groups[:top], *cells[top:]]
        names.append(PART_MARK.join(part for part in groups if part not in ("", "-")))
    return names


def table_below(header: Header, grid: pd.DataFrame, source: Source, comma_separated: bool = False) -> Table:
    """The table in a grid of cells whose index is the row number."""
    titles = row_contents(grid.iloc[: header.rows.start])
    titles = titles[titles != ""]
    source.leave_out(titles.index, tr("title"), titles.to_numpy())
    body = grid.iloc[header.first_data :]
    given = header.names + [""] * body.shape[1]
    columns = {
        name: body[column].str.strip() if body[column].dtype == "str" else body[column]
        for name, column, heading in zip(unique_names(given), body, given, strict=False)
        if heading or (as_text(body[column]) != "").any()
    }
    return Table(source, pd.DataFrame(columns), comma_separated=comma_separated).without_empty_rows()
