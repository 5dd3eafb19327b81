"""Keeping a table's rows by their values, and showing what there is to keep them by."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from bhclp.language import sentences, tr
from bhclp.reading.choices import NONE
from bhclp.reading.choices.kinds import escaped
from bhclp.reading.choices.titles import option_title
from bhclp.reading.columns.cells import row_contents, tidied
from bhclp.reading.columns.table import Table
from bhclp.reading.columns.vocabulary import likeness
from bhclp.reading.report import (
    BY_CHOICE,
    KEPT,
    LEFT_OUT,
    ROW,
    Entry,
    first_few,
    shortened,
    with_count,
    without_choices,
)
from bhclp.reading.source import GLANCE_ROWS

_FEW_VALUES, _MOST_COLUMNS, _LONGEST_VALUE = 12, 60, 200


class RowFilter(NamedTuple):
    column: str
    value: str
    keep: bool


def conditions_text(conditions: Iterable[RowFilter]) -> str:
    """Such as "Year=2024; Status!=Closed"."""
    return "; ".join(
        f"{escaped(condition.column)}{'=' if condition.keep else '!='}{escaped(condition.value)}"
        for condition in conditions
    )


def _conditions(table: Table) -> list[RowFilter]:
    found, text = [], table.source.chosen("rows")
    for part in filter(str.strip, re.findall(r"(?:\\.|[^;\\])+", "" if text in (None, NONE) else text or "")):
        if (parts := re.fullmatch(r"((?:\\.|[^=\\])+?)(!?=)(.*)", part, re.DOTALL)) is None:
            raise table.source.fault(
                tr("“{part}” does not say which rows to keep. Write COLUMN=VALUE.", part=part.strip())
            )
        column, sign, value = (re.sub(r"\\(.)", r"\1", group).strip() for group in parts.groups())
        with without_choices():
            found.append(
                RowFilter(ROW if column == ROW else table.column_called(column, "rows"), value, sign == "=")
            )
    return found


def _values(table: Table, column: str) -> pd.Series:
    return table.cells.index.to_series().astype("str") if column == ROW else tidied(table.text(column))


def keep_chosen_rows(table: Table) -> Table:
    """A row needs one of the values named for each column with =, and none of those named with !=."""
    wanted: dict[tuple[str, bool], list[str]] = defaultdict(list)
    for column, value, keep in _conditions(table):
        wanted[column, keep].append(value.lower())
    kept = np.ones(len(table.cells), bool)
    for (column, keep), named in wanted.items():
        values = _values(table, column)
        if unknown := sorted(set(named) - set(values.str.lower().unique())):
            message = tr(
                "No row has {names} in column {column}. It holds {other_names}.",
                names=first_few(unknown),
                column=column,
                other_names=first_few(values.unique(), 12),
            )
            if keep:
                raise table.source.fault(message)
            table.source.warn(message)
        kept &= values.str.lower().isin(named).to_numpy() == keep
    if not wanted:
        return table
    if not kept.any():
        raise table.source.fault(tr("No row is left by that choice of rows."))
    table.report_left_out(~kept, BY_CHOICE)
    return table.keep(kept)


def is_chosen_by(table: Table, column: str) -> bool:
    return column in {condition.column for condition in _conditions(table)}


def offer_rows(whole: Table, chosen_rows: Table) -> None:
    """Once it is read: each unused column of few values, and each row in doubt, for the user to tick."""
    source, conditions, log = whole.source, _conditions(whole), whole.source.log
    gone = [row for part in log.left_out for row in part["row"][part["file"] == source.name]]
    counted = chosen_rows.keep(~chosen_rows.cells.index.isin(gone))
    chosen = dict.fromkeys(condition.column for condition in conditions if condition.column != ROW)
    decided = " + ".join(
        decision.value
        for decision in log.decisions.values()
        if decision.role == source.role and not decision.entries
    )
    used = {*log.consulted.get(source.role, ()), *decided.split(" + "), *chosen}
    unused = [
        column
        for column in whole.columns[:_MOST_COLUMNS]
        if column not in used and _has_few_values(counted, column)
    ]
    entries = [
        _entry(conditions, column, str(value), count)
        for column in sorted((*chosen, *unused), key=whole.columns.index)
        for value, count in _values(whole if column in chosen else counted, column).value_counts().items()
    ]
    numbers = [
        int(condition.value)
        for condition in conditions
        if condition.column == ROW and condition.value.isdecimal()
    ]
    named = whole.cells[whole.cells.index.isin(numbers)]
    doubts = {str(row): content for row, content in row_contents(named).items()} | log.doubts.get(
        source.role, {}
    )
    entries[:0] = [_entry(conditions, ROW, row, 1, doubts[row]) for row in sorted(doubts, key=int)]
    if entries:
        source.decide("rows", conditions_text(conditions) or NONE, (KEPT, LEFT_OUT), entries)
    for column in unused:
        counts = [
            with_count(shortened(one.value, 30) or option_title("(blank)"), one.count)
            for one in entries
            if one.column == column
        ]
        told = tr(
            "The column {column} was not used: {names}.", column=column, names=first_few(counts, _FEW_VALUES)
        )
        if _could_matter(counted, column):
            source.warn(sentences(told, tr("If some of those should not count, choose the rows to keep.")))
        else:
            source.note(told)


def _has_few_values(table: Table, column: str) -> bool:
    start = table.cells[column].head(GLANCE_ROWS).astype("str")
    if start.nunique() > _FEW_VALUES or start.str.len().max() > _LONGEST_VALUE:
        return False
    counts = _values(table, column).value_counts()
    # Among a few rows, numbers that seldom repeat are measures, and words that never do are names.
    most = len(table) // 2 if counts.index.str.fullmatch(r"-?[\d.,]*").all() else len(table) - 1
    untyped = table.source.role == "existing" and not table.source.log.columns.get("existing_level_column")
    return 1 < len(counts) <= min(_FEW_VALUES, most + (untyped and most == len(table) - 1))


def _could_matter(table: Table, column: str) -> bool:
    """Any word in a register may mean closed, or no clinic. Elsewhere it matters if places repeat."""
    if table.source.role == "existing":
        counts = _values(table, column).value_counts().drop("", errors="ignore")
        remarks = len(table) > 100 and len(counts) > 3 and counts.median() <= 2
        measures = len(counts) > 6 and counts.index.str.isdecimal().all()
        return not (remarks or measures or likeness(column, "region") or likeness(column, "name"))
    columns = table.source.log.columns
    axes = [columns[key] for key in ("lat", "lon", "x", "y") if columns.get(key) in table.columns]
    start = table.cells.head(GLANCE_ROWS)
    return table.source.role == "demand" and bool(axes) and start.duplicated(axes).mean() > 0.3


def _entry(conditions: list[RowFilter], column: str, value: str, count: int, why: str = "") -> Entry:
    named = {
        keep: {condition.value.lower() for condition in conditions if condition[::2] == (column, keep)}
        for keep in (True, False)
    }
    kept = value.lower() not in named[False] and (not named[True] or value.lower() in named[True])
    return Entry(value, int(count), KEPT if kept else LEFT_OUT, column, why)
