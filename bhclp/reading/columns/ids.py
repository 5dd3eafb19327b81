"""Ids: which column holds them, what to do about repeats, and how two files are joined by them."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from bhclp.language import tr, tr_plural
from bhclp.model.arrays import Ints
from bhclp.reading.choices import STOP
from bhclp.reading.columns.cells import tidied
from bhclp.reading.columns.kept_rows import RowFilter, conditions_text, is_chosen_by
from bhclp.reading.columns.table import Table
from bhclp.reading.columns.vocabulary import is_called, likeness
from bhclp.reading.report import first_few
from bhclp.reading.source import Source

_MOST_COLUMNS_TRIED = 40


def texts(values: Any) -> pd.Series:
    return pd.Series(values, dtype="str").reset_index(drop=True)


def loose(ids: pd.Series) -> pd.Series:
    """Without what spreadsheets and typists change: case, accents, hyphens between words and outer zeros."""
    ids = tidied(ids).str.lower()
    if (spelt := ids.str.contains("[^ -~]|[a-z][-'][a-z]")).any():
        bare = ids[spelt].str.normalize("NFKD").str.replace("[\u0300-\u036f]", "", regex=True)
        ids = ids.mask(spelt, bare.str.replace(r"([a-z])[-‐'’]", r"\1 ", regex=True))
    if not (padded := ids.str.fullmatch(r"0[0-9]+|[0-9]+\.[0-9]*")).any():
        return ids
    trimmed = ids.str.replace(r"^0+([0-9])", r"\1", regex=True).str.replace(
        r"(\.[0-9]*?)0+$", r"\1", regex=True
    )
    return trimmed.str.removesuffix(".").where(padded, ids)


def distinct(ids: Any) -> pd.Series:
    found = loose(texts(texts(ids).unique()))
    return texts(found[found != ""].unique())


def overlap(some: pd.Series, others: pd.Series) -> float:
    """From 0 for two sets of `distinct` ids that share none, to 1 for the same set."""
    shared = int((pd.Index(others).get_indexer(some) >= 0).sum())
    return shared**2 / max(1, len(some) * len(others))


def positions(labels: Any, ids: Any, source: Source) -> Ints:
    """Where each label stands among the unique ids, or -1. A loose match counts if nothing rivals it."""
    codes, names = texts(labels).factorize()
    ids = texts(ids)
    found = pd.Index(ids).get_indexer(names)
    if (found < 0).any():
        keys = loose(ids)
        keys = keys[~keys.duplicated(keep=False) & ~np.isin(keys.index, found)]
        plain_names = loose(texts(names))
        near = np.append(keys.index, -1)[pd.Index(keys).get_indexer(plain_names)]
        if (mended := (found < 0) & (near >= 0)).any():
            found = np.where(mended, near, found)
            example = tr("{name} with {ids}", name=names[mended][0], ids=ids[found[mended][0]])
            source.warn(
                tr_plural(
                    "Matched apart from zeros or spelling: {count:,} id ({example}).",
                    "Matched apart from zeros or spelling: {count:,} ids ({example}).",
                    mended.sum(),
                    example=example,
                )
            )
    return found[codes]


def choose_id(table: Table, besides: Sequence[str | None], known: Sequence[pd.Series]) -> str | None:
    """The id column: the one that another file refers to (by `known` ids), else one that is named so."""
    free = [column for column in table.columns if column not in besides][:_MOST_COLUMNS_TRIED]
    named = sorted(table.like("id", besides), key=lambda column: not is_called(column, "id"))
    if table.chosen_column("id") is not None:
        return table.optional_column("id", [])
    if known:
        values_of = {column: distinct(table.text(column)) for column in dict.fromkeys([*named, *free])}
        scores = {column: max(overlap(ids, other) for other in known) for column, ids in values_of.items()}
        if best := max(scores.values(), default=0):
            return table.optional_column("id", [column for column in scores if scores[column] >= 0.8 * best])

    def identifies(column: str) -> bool:
        text = table.text(column)
        return (text != "").any() and (is_called(column, "id") or (text.is_unique and (text != "").all()))

    # A first column of distinct values is an id by custom, unless it measures something.
    first = [column for column in free[:1] if column == table.columns[0] and table.shapes is None]
    first = [column for column in first if table.text(column).str.fullmatch(r"-?\d+[.,]\d+").mean() < 0.5]
    # Official codes of one length come before columns that merely have "id" somewhere in their name.
    codes = [column for column in first if _holds_codes(table.text(column))]
    surely = [column for column in named if likeness(column, "id") > 100]
    column = next(filter(identifies, [*surely, *codes, *named, *first]), None)
    if column is None:
        table.source.note(tr("No column holds a different id for each row, so the row numbers are the ids."))
    return table.optional_column("id", [column] if column else [])


def _holds_codes(text: pd.Series) -> bool:
    return bool(text.str.fullmatch("[0-9]{5,}").all()) and text.str.len().nunique() == 1


def row_ids(table: Table, column: str | None) -> pd.Series:
    if column is not None:
        return texts(table.text(column))
    return texts(pd.Series(table.cells.index.to_numpy(), dtype="int64[pyarrow]").astype("string[pyarrow]"))


def resolve_repeats(table: Table, column: str | None) -> tuple[pd.Series, Ints, bool]:
    """Unique ids, the id (by position) that each row goes to, and whether its rows are to be added up."""
    ids, source = row_ids(table, column), table.source
    if ids.is_unique:
        return ids, np.arange(len(ids)), False
    again = ids.duplicated().to_numpy()
    repeats, way = ids[again].unique(), source.chosen("repeated_ids") or STOP
    if way in (STOP, "merge"):
        _ask_which_year(table, ids)
    if way == STOP:
        rows = first_few(table.cells.index[(ids == repeats[0]).to_numpy()])
        raise source.ask(
            "repeated_ids",
            tr_plural(
                "The column {column} repeats {count:,} id: {names} ({repeat} is in rows {rows}). Keep the "
                "first row of each, merge the rows and add up their people, keep them separate, or choose "
                "another id column.",
                "The column {column} repeats {count:,} ids: {names} ({repeat} is in rows {rows}). Keep the "
                "first row of each, merge the rows and add up their people, keep them separate, or choose "
                "another id column.",
                len(repeats),
                column=column,
                names=first_few(repeats, 12),
                repeat=repeats[0],
                rows=rows,
            ),
        )
    source.decide("repeated_ids", way)
    if way == "separate":
        source.note(
            tr("Repeated ids were told apart by their row numbers: {names}.", names=first_few(repeats))
        )
        return ids.mask(again, ids + " (row " + row_ids(table, None) + ")"), np.arange(len(ids)), False
    if way == "first":
        table.report_left_out(again, tr("repeated id"))
    else:
        source.note(
            tr(
                "Rows with the same id were merged, at the position of the first: {names}.",
                names=first_few(repeats),
            )
        )
    groups, unique = ids.factorize()
    return texts(unique), groups, way == "merge"


def _ask_which_year(table: Table, ids: pd.Series) -> None:
    """Rows that repeat an id for each year are no parts of one place."""
    for column in table.columns[:_MOST_COLUMNS_TRIED] if table.source.role == "demand" else ():
        years = texts(table.text(column))
        if years.str.fullmatch("(19|20)[0-9][0-9]").all() and not is_chosen_by(table, column):
            found = sorted(years.unique(), reverse=True)
            if len(found) > 1 and (years.groupby(ids).nunique() == len(found)).mean() > 0.5:
                message = tr(
                    "Each place has rows for several years in column {column}. Which year is meant?",
                    column=column,
                )
                options = (conditions_text([RowFilter(column, year, keep=True)]) for year in found)
                raise table.source.ask("rows", message, options)


def read_names(table: Table, ids: pd.Series, besides: Sequence[str | None]) -> pd.Series:
    """A name for each row; its id where it has none."""

    def names_rows(column: str) -> bool:
        text = table.text(column).head(200)
        if is_called(column, "name"):
            return bool(text.str.contains(r"[^0-9.,\s]").any())
        return text.str.contains(r"[^0-9.,\s]{2}").mean() > 0.5 and text.nunique() > len(text) / 2

    headed = table.like("name", besides)
    if table.source.role == "existing":  # a register names each row's ward and district too
        headed.sort(key=lambda column: not (is_called(column, "name") or likeness(column, "site")))
    # A layer's fields often have clipped names, so there any column of distinct words will do.
    others = [] if table.shapes is None else [name for name in table.columns if name not in besides]
    worded = list(islice(filter(names_rows, [*headed, *others]), 1))
    if (column := table.optional_column("name", worded)) is None:
        return ids
    names = texts(tidied(table.text(column)))
    return names.where(names != "", ids)
