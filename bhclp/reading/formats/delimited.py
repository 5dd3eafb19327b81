"""CSV, TSV and other delimited text, as a table of text cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice

import pandas as pd

from bhclp.language import tr
from bhclp.reading import limits
from bhclp.reading.columns.header import SAMPLE_ROWS, find_header, table_below
from bhclp.reading.columns.table import Table
from bhclp.reading.source import Source

_SEPARATORS = "\t;|,"  # of two that fit equally well, the first is the less likely to be part of a value
_SAMPLE_BYTES = 1_000_000
_CELLS_AT_ONCE = 1_000_000


def read_delimited(data: bytes, source: Source) -> Table:
    start = data[:_SAMPLE_BYTES].decode(errors="ignore")
    separator = find_separator(start)
    with source.opening(tr("a table")):
        sample = _split(start, separator)
    width = max(map(len, sample))
    if (source.role == "matrix" or source.glance) and _lacks_corner(sample, start):
        sample[0].insert(0, "")
        data = b'""' + separator.encode() + data
    limits.check_table(source.name, source.role, data.count(b"\n"), width)
    header = find_header(sample, source)
    grid = _parse(data, separator, width + 1, source)
    _refuse_swallowed_rows(grid, data, separator, source)
    named = max((len(sample[row]) for row in header.rows), default=width)
    _refuse_long_rows(grid.iloc[header.first_data :], named, separator, source)
    return table_below(header, grid.iloc[:, :named], source, comma_separated=separator == ",")


def _lacks_corner(sample: list[list[str]], text: str) -> bool:
    """R's write.table gives the quoted row names no heading, not even an empty one."""
    lines = text.split("\n", len(sample))[: len(sample)]
    widths = {len(row) for row in sample[1:-1] + sample[1:2]}
    return widths == {len(sample[0]) + 1} and all(line.startswith('"') for line in lines if line)


def find_separator(text: str) -> str:
    """The separator that gives the most rows the same number of cells."""
    if declared := re.match(r'"?sep=(.)"?\s*\n', text, re.IGNORECASE):
        return declared[1]

    def agreeing(separator: str) -> int:
        try:
            widths = Counter(len(row) for row in _split(text, separator) if len(row) > 1)
        except csv.Error:
            return 0
        return max(widths.values(), default=0)

    best = max(_SEPARATORS, key=agreeing)
    lines = sum(bool(line.strip()) for line in text.split("\n", SAMPLE_ROWS)[:SAMPLE_ROWS])
    needed = lines if agreeing(best) > lines / 2 else lines / 2
    return " " if agreeing(best) < agreeing(" ") >= needed else best


def _split(text: str, separator: str) -> list[list[str]]:
    lines = io.StringIO(re.sub(r"(?m) +$", "", text) if separator == " " else text)
    return list(islice(csv.reader(lines, delimiter=separator, skipinitialspace=True), SAMPLE_ROWS))


def _parse(data: bytes, separator: str, width: int, source: Source) -> pd.DataFrame:
    try:
        # A first row of full width, since pandas takes the width of a table from its start.
        chunks = pd.read_csv(
            io.BytesIO(separator.join("x" * width).encode() + b"\n" + data),
            sep=separator,
            header=0,
            names=range(width),
            dtype=str,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            chunksize=max(1000, _CELLS_AT_ONCE // width),
        )
        grid = pd.concat(chunks, ignore_index=True)
    except pd.errors.ParserError as error:
        if long_row := re.search(r"fields in line (\d+)", str(error)):
            raise source.fault(_too_long(int(long_row[1]) - 1, separator)) from None
        raise source.fault(tr("A quotation mark is never closed, so the file may be cut short.")) from None
    grid.index += 1
    return grid


def _too_long(row: int, separator: str) -> str:
    return tr(
        "Row {row} has more cells than there are column names. A value that holds the separator {separator} "
        "must be in quotation marks.",
        row=row,
        separator=repr(separator),
    )


def _refuse_long_rows(body: pd.DataFrame, named: int, separator: str, source: Source) -> None:
    """Such a row has its values under the wrong names. Notes with no number in them may be as long as any."""
    rows = body[(body.iloc[:, named:] != "").any(axis=1)]
    for row, *cells in rows.itertuples():
        if "".join(cells[named:]).strip() and any(re.fullmatch(r"[-+\d., ]+", cell) for cell in cells):
            raise source.fault(_too_long(row, separator))


def _refuse_swallowed_rows(grid: pd.DataFrame, data: bytes, separator: str, source: Source) -> None:
    """Two stray quotation marks make one cell of all the rows between them."""
    if data.count(b"\n") <= len(grid) - (not data.endswith(b"\n")):
        return
    for column in grid:
        cells = grid[column][grid[column].str.contains("\n", regex=False)]
        swallowed = cells[cells.str.count(re.escape(separator)) >= max(1, grid.shape[1] - 2)]
        if len(swallowed) and separator != " ":
            raise source.fault(
                tr("A quotation mark in row {row} is not closed in that row.", row=swallowed.index[0])
            )
