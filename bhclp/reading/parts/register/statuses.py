"""Which of a register's facilities are open."""

import re
from datetime import date

import numpy as np
import pandas as pd

from bhclp.language import listed, tr, tr_later, tr_plural
from bhclp.reading.columns import marks
from bhclp.reading.columns.table import Sieve, Table, in_column
from bhclp.reading.columns.vocabulary import words
from bhclp.reading.lexicon import lexicon
from bhclp.reading.parts.register.entries import BLANK, Topic, answers, settle, values_in
from bhclp.reading.parts.register.words import (
    NOT_OPEN,
    OPEN,
    UNCLEAR,
    UNSAID,
    is_impaired,
    own_words,
    status_of,
)
from bhclp.reading.report import first_few

STATUSES = Topic(
    "statuses",
    tr_later("status"),
    (OPEN, NOT_OPEN),
    dict.fromkeys(["yes", "true"], OPEN) | dict.fromkeys(["no", "false", "closed", "not counted"], NOT_OPEN),
    tr_later("Say of each whether it is open or not open."),
)

_MOST_STATUSES = 40
_HEADED = lexicon("facilities", "status_headings")
_STATED = "(stated)"


def drop_closed(sieve: Sieve) -> list[str]:
    """Leave out the rows that are not open, and return the columns that said so."""
    table, source = sieve.table, sieve.table.source
    found = _status_columns(table)
    first = table.optional_column("status_column", found)
    if first is None:
        return []
    others = [] if source.chosen("status_column") else [name for name in found[1:] if _says_status(name)]
    if not _says_status(first):
        table.confirm("status_column", tr("what says which facilities are open"), map(table.candidate, found))
    columns = [first, *others]
    labels, guesses = {}, dict[str, str]()
    for column in columns:
        values, prefix = _values(table, column), "" if column == first else f"{column}: "
        labels[column] = prefix + values
        guesses |= {prefix + value: guess for value, guess in _guesses(column, values).items()}
    stacked = pd.concat(labels.values(), ignore_index=True)
    given = answers(source, STATUSES, stacked)
    meanings = {value: OPEN if guess == UNSAID else guess for value, guess in guesses.items()} | given
    taken = settle(
        source, STATUSES, stacked, meanings, np.tile(sieve.kept, len(columns)), listed(columns, either=True)
    )
    shut = (taken == NOT_OPEN).to_numpy().reshape(len(columns), -1)
    stated = (stacked.map(guesses) != UNSAID).to_numpy().reshape(shut.shape)
    if (clash := shut.any(axis=0) & (stated & ~shut).any(axis=0) & sieve.kept).any():
        source.warn(
            tr_plural(
                "The columns {names} disagree on {count:,} row ({other_names}), taken as not open.",
                "The columns {names} disagree on {count:,} rows ({other_names}), taken as not open.",
                int(clash.sum()),
                names=listed(columns),
                other_names=first_few(table.cells.index[clash]),
            )
        )
    for column, rows in zip(columns, shut, strict=True):
        sieve.drop(rows, in_column(tr("not in service"), column))
    for column in columns:
        kept = labels[column][sieve.kept].unique()
        if doubtful := [value for value in kept if is_impaired(value) and value not in given]:
            source.warn(
                tr(
                    "Rows whose {column} is {names} were counted as open.",
                    column=column,
                    names=first_few(doubtful),
                )
            )
    return columns


def _says_status(column: str) -> bool:
    """Whether the heading is about the facility's own status, and nothing else."""
    heading_words = own_words(column) - _HEADED.fillers
    if _records_closing(column):
        return True
    if re.search(r"(?<!\d)24(?!\d)", column):  # open day and night
        return False
    return column.lower() == "facilitystatus" or (
        bool(heading_words) and heading_words <= _HEADED.status | _HEADED.works | _HEADED.shut
    )


def _records_closing(column: str) -> bool:
    """Such as DHIS2's closedDate, which is filled only where a facility has closed."""
    heading_words = own_words(column) - _HEADED.fillers - {"co"}
    return (
        bool(heading_words & _HEADED.closing and heading_words & _HEADED.when_or_why)
        and heading_words <= _HEADED.closing | _HEADED.when_or_why
    )


def _values(table: Table, column: str) -> pd.Series:
    values = values_in(table, column)
    if not _records_closing(column):
        return values
    # Dates such as 1900-01-01 and 9999-12-31 stand for none, and one still to come is no closure yet.
    year = pd.to_numeric(values.str.extract(r"(?<!\d)(\d{4})(?:\d{4})?(?!\d)")[0])
    stated = (
        (values != BLANK) & ~values.str.fullmatch(r"[0.]+") & ~((year <= 1900) | (year > date.today().year))
    )
    return values.where(~stated, _STATED).where(stated, BLANK)


def _guesses(column: str, values: pd.Series) -> dict[str, str]:
    if _records_closing(column):
        return {BLANK: UNSAID, _STATED: NOT_OPEN}
    heading = set(words(column))
    yes, no = (NOT_OPEN, OPEN) if heading & _HEADED.shut else (OPEN, NOT_OPEN)
    guesses = {}
    for value in values.unique():
        mark, guess = marks.parse_mark(value), UNSAID if value == BLANK else status_of(value)
        # Under a bare "status", 0 and 1 may be anyone's codes.
        if (
            guess == UNCLEAR
            and _says_status(column)
            and (heading & (_HEADED.works | _HEADED.shut) or not value.isdigit())
        ):
            guess = yes if mark == marks.YES or value == "1" else no if mark == marks.NO else UNCLEAR
        guesses[value] = guess
    return guesses


def _status_columns(table: Table) -> list[str]:
    """Those headed so come first, and of those the one that is plain for most rows."""
    merits = {}
    for column in table.columns:
        headed, values = _says_status(column), _values(table, column)
        if set(words(column)) & _HEADED.of_something_else or values.nunique() > _MOST_STATUSES:
            continue
        guesses = values.map(_guesses(column, values))
        plain, filled = int(guesses.isin((OPEN, NOT_OPEN)).sum()), int((guesses != UNSAID).sum())
        hinted = bool(set(words(column)) & (_HEADED.status | _HEADED.works))
        by_values = (guesses == NOT_OPEN).any() and (hinted or (guesses == OPEN).any()) and plain > filled / 2
        if plain and (headed or by_values):
            merits[column] = headed, not _records_closing(column), plain
    return sorted(merits, key=merits.__getitem__, reverse=True)
