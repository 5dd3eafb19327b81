"""Telling headings, footers and totals from data."""

from itertools import product

import numpy as np
import pandas as pd

from bhclp.language import tr
from bhclp.model.arrays import Flags, Floats
from bhclp.reading.columns.cells import as_text
from bhclp.reading.columns.table import Sieve, Table
from bhclp.reading.columns.vocabulary import PART_MARK
from bhclp.reading.lexicon import lexicon
from bhclp.reading.report import first_few

_SAID = lexicon("places", "rows")
_TOTAL_ALONE = rf"^(?:{_SAID.total}|{_SAID.sum})[:.]?$"
_TOTAL_WITHIN = rf"^(?:{_SAID.total})\b|\b(?:{_SAID.total})[:.]?$|{_TOTAL_ALONE}"
_LABEL_COLUMNS = 8
_FEWEST_ROWS, _MOST_ROWS = 5, 200_000  # that are searched for subtotals


def _labelled(table: Table, rows: Flags, pattern: str) -> Flags:
    found = np.zeros(len(table), bool)
    for column in table.columns[:_LABEL_COLUMNS] + table.columns[_LABEL_COLUMNS:][-2:]:
        if not pd.api.types.is_numeric_dtype(table.cells[column]):
            text = as_text(table.cells[column][rows]).str.lower()
            found[rows] |= text.str.contains(pattern).to_numpy(bool)
    return found


def drop_notes(sieve: Sieve, valueless: Flags, value_columns: list[str], sure: bool = False) -> None:
    """Take headings, footers and repeated headers out of the rows that have no number where one is due.

    A row that might be data with a value missing stays, to be stopped later. `sure` says that a row which
    leaves all the value columns empty is no data.
    """
    table = sieve.table
    if not valueless.any() or valueless.all() or table.shapes is not None:
        return
    text = table.cells[valueless].apply(as_text)
    filled = (text != "").sum(axis=1).to_numpy()
    repeats = sum(text[name].isin(name.split(PART_MARK)).to_numpy() for name in table.columns)
    last_data = np.flatnonzero(~valueless)[-1]
    at_the_end = np.flatnonzero(valueless) > last_data
    blank_rows_above = table.cells.index.to_numpy() - np.arange(len(table))
    after_a_gap = at_the_end & (blank_rows_above[valueless] > blank_rows_above[last_data])
    usual = np.median((table.cells[~valueless].head(200).apply(as_text) != "").sum(axis=1))
    lone = (filled == 1) & (sure or usual - len(value_columns) >= 2)
    worded = (
        _labelled(table, valueless, _SAID.note)[valueless] & (at_the_end | (filled == 1)) & (filled < usual)
    )
    may_be_data = ~text.apply(lambda cells: cells.str.count(" ") >= 2).any(axis=1).to_numpy() & (not sure)
    blank = sure and (text[value_columns] == "").all(axis=1).to_numpy()
    for rows, reason in (
        (repeats >= np.maximum(2, filled / 2), tr("repeated header")),
        (at_the_end & (lone | worded | (after_a_gap & ~may_be_data)), "footer"),
        (lone | worded, "heading"),
        (blank & (filled > 0), tr("heading, or a row with no population and no coordinates")),
    ):
        chosen = np.zeros(len(table), bool)
        chosen[valueless] = rows
        sieve.drop(chosen, reason)


def drop_last_total(sieve: Sieve) -> None:
    """Take out a last row that calls itself a total, in a table with no population to check it by."""
    last = np.arange(len(sieve.kept)) == np.flatnonzero(sieve.kept)[-1:].sum()
    sieve.drop(_labelled(sieve.table, last, _TOTAL_ALONE), tr("total"))


def drop_totals(sieve: Sieve, people: Floats, unplaced: Flags | None) -> None:
    """Take out totals and subtotals. `unplaced` marks rows with no coordinates, if the table has any."""
    table, counted = sieve.table, sieve.kept & np.isfinite(people)
    people = np.where(counted, people, 0)
    # A total is no smaller than its neighbour, which spares reading the labels of most rows.
    large = counted & ((people >= np.roll(people, 1)) | (people >= np.roll(people, -1)))
    called_total = _labelled(table, large, _TOTAL_WITHIN)
    suspects = called_total if unplaced is None else called_total | (unplaced & counted)
    adds_up = _adds_up(people, suspects)
    if unplaced is None:
        sure = _labelled(table, called_total, rf"^(?:{_SAID.total})[:.]?$")
    else:
        sure = called_total & unplaced
    sieve.drop(adds_up | sure, tr("total"))
    _check_against_total(sieve, people, people[adds_up | sure].max(initial=0), (adds_up | sure).sum() == 1)
    for row in table.cells.index[_labelled(table, called_total & sieve.kept, _SAID.total)][:3]:
        table.source.doubt(
            {row: tr("its name suggests a total")},
            tr("Row {row} was kept as a place, though its name suggests a total.", row=row),
        )
    rest = np.where(sieve.kept, people, 0)
    if sieve.kept.sum() > 4 and rest.max() > 0 and np.isclose(2 * rest.max(), rest.sum(), rtol=1e-9):
        row = table.cells.index[rest.argmax()]
        table.source.doubt(
            {row: tr("the sum of all other rows")},
            tr("Row {row} holds as many people as all the others together. Is it a total?", row=row),
        )


def _check_against_total(sieve: Sieve, people: Floats, total: float, is_only_total: bool) -> None:
    """States among their own municipalities have no label, and may have coordinates. Only sums show them."""
    source, rows = sieve.table.source, np.flatnonzero(sieve.kept & (people > 0))
    counted = people[rows].sum()
    if total and counted < 1.001 * total:
        if is_only_total and counted < 0.999 * total and not source.chosen("rows"):
            source.warn(
                tr(
                    "The rows add up to {counted:,.0f} people, but the file's total is {total:,.0f}.",
                    counted=counted,
                    total=total,
                )
            )
        return
    for nested, order in (
        product((False, True), (rows[::-1], rows)) if _FEWEST_ROWS <= len(rows) <= _MOST_ROWS else ()
    ):
        sums = order[_sums_of_runs(people[order], nested)]
        rest = counted - people[sums].sum()
        if total and np.isclose(rest, total, rtol=1e-9):
            sieve.drop(np.isin(np.arange(len(people)), sums), tr("the sum of other rows"))
            return
        if (
            not total
            and 1 < len(sums) <= len(rows) / 2.5
            and np.isclose(counted / rest, np.rint(counted / rest), rtol=1e-9)
        ):
            numbers = np.sort(sieve.table.cells.index[sums])
            source.doubt(
                dict.fromkeys(numbers, tr("the sum of the rows beside it")),
                tr(
                    "Some rows hold the sum of those beside them (row {names}). If they are subtotals, "
                    "there are {rest:,.0f} people and not {counted:,.0f}.",
                    names=first_few(numbers),
                    rest=rest,
                    counted=counted,
                ),
            )
            return
    if total and is_only_total:
        source.warn(
            tr(
                "The rows add up to {counted:,.0f} people, but the file's total is {total:,.0f}.",
                counted=counted,
                total=total,
            )
        )


def _sums_of_runs(people: Floats, nested: bool) -> Flags:
    """Which rows equal the run since the last such row, or if `nested` follow one and equal several runs."""
    found, running, marks, last = np.zeros(len(people), bool), 0.0, {0.0}, 0.0
    for row, count in enumerate(people.tolist()):
        start = round(running - count, 6)
        if start == last or (nested and found[row - 1] and start in marks):
            found[row], last = True, round(running, 6)
            marks.add(last)
        else:
            running += count
    return found


def _adds_up(people: Floats, suspects: Flags) -> Flags:
    """Which suspects equal the sum of all other rows, or of the run of rows before or after them."""
    rows, found = np.flatnonzero(suspects), np.zeros(len(people), bool)
    running = np.concatenate([[0], np.cumsum(np.where(suspects, 0, people))])
    runs = np.diff(running[[0, *rows, -1]])
    lengths = np.diff([-1, *rows, len(people)]) - 1
    runs[lengths < 2] = np.nan  # one neighbour of the same size proves nothing
    sums = np.array([runs[:-1], runs[1:], np.full(len(rows), running[-1])])
    found[rows] = np.isclose(sums, people[rows], rtol=1e-6, atol=0).any(axis=0) & (people[rows] > 0)
    return found
