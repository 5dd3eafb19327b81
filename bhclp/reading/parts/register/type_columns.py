"""Which of a register's columns hold its types or levels, and what their values plainly are."""

from typing import NamedTuple

import pandas as pd

from bhclp.reading.choices import parse_entries
from bhclp.reading.columns import marks
from bhclp.reading.columns.table import Table
from bhclp.reading.columns.vocabulary import likeness, words
from bhclp.reading.lexicon import lexicon
from bhclp.reading.parts.register.entries import BLANK, MOST_VALUES, values_in
from bhclp.reading.parts.register.words import (
    BOTH,
    CLINIC,
    HOSPITAL,
    NOT_COUNTED,
    UNCLEAR,
    UNSAID,
    is_only_a_type,
    is_owner_or_setting,
    rank_of,
    type_of,
)

BY_NUMBER = {"1": CLINIC, "2": HOSPITAL}
MOST_UNHEADED_TYPES = 60
_COUNTED = (CLINIC, HOSPITAL, BOTH)
PLAIN = (*_COUNTED, NOT_COUNTED)
_HEADED = lexicon("facilities", "type_headings")


class TypeColumn(NamedTuple):
    name: str
    values: pd.Series
    guesses: dict[str, str]

    @property
    def rows(self) -> pd.Series:
        return self.values.map(self.guesses)

    @property
    def is_ours(self) -> bool:
        """A column of levels as this program's own files have them."""
        return bool(set(words(self.name)) & _HEADED.level) and UNCLEAR not in self.guesses.values()


def type_column(table: Table, name: str | None) -> TypeColumn:
    if name is None:
        return TypeColumn("", pd.Series(BLANK, table.cells.index, dtype="str"), {BLANK: UNSAID})
    values = values_in(table, name)
    ranks = {value: rank_of(value) for value in values.unique()[: MOST_VALUES + 1]}
    # On a country's own scale, with a level 3 or more, 1 and 2 need not mean what they do here.
    ours = all((rank or 0) <= 2 for rank in ranks.values()) and not _holds_codes(table, name)
    ours = ours or bool(table.source.chosen("existing_level"))
    guesses = {
        value: BY_NUMBER.get(str(rank), UNCLEAR if rank else UNSAID) if rank is not None and ours else UNCLEAR
        for value, rank in ranks.items()
    }
    guesses |= {
        value: UNSAID if value == BLANK else type_of(value) for value in ranks if ranks[value] is None
    }
    if not set(guesses.values()) & set(_COUNTED):  # a list of dental clinics, say, is a study of those
        named = {marks.FIRST: CLINIC, marks.SECOND: HOSPITAL}
        not_counted = [value for value, guess in guesses.items() if guess == NOT_COUNTED]
        guesses |= {value: named.get(marks.parse_mark(value), UNCLEAR) for value in not_counted}
    return TypeColumn(name, values, guesses)


def _holds_codes(table: Table, name: str) -> bool:
    """Under a heading such as TP_UNIDADE, 1 and 2 are a register's own codes."""
    usual = likeness(name, "level_column") or likeness(name, "existing")
    return not (usual or table.source.chosen("level_column"))


def _is_of_something_else(name: str) -> bool:
    """A "referral level" is the facility's own, where a "referral facility type" is another's."""
    heading = set(words(name))
    return bool(heading & _HEADED.of_something_else) and not heading <= {"referral", *_HEADED.level}


def holds_names(name: str) -> bool:
    return likeness(name, "name") > 0 and not is_headed(name)


def is_headed(name: str) -> bool:
    return bool(_heading(name) & (_HEADED.level | _HEADED.type))


def _heading(name: str) -> set[str]:
    """Its words. A shapefile clips headings to ten letters, so FAC_CATEGO ends in "category"."""
    *first, last = words(name) or ("",)
    whole = (word for word in _HEADED.type if len(name) == 10 and len(last) > 3 and word.startswith(last))
    return {*first, next(whole, last)} - _HEADED.fillers


def find_type_columns(table: Table, besides: list[str]) -> list[TypeColumn]:
    """Best first."""
    usual, flags = table.like("level_column", besides), table.like("existing", besides)
    merits, columns, doubtful = {}, {}, []
    codes = [value for value in parse_entries(table.source.chosen("types")) if value.isdecimal()]
    for name in table.columns:
        if name in (*besides, *flags) or _is_of_something_else(name):
            continue
        if table.text(name).nunique() > MOST_VALUES:
            continue
        holds_types = _holds_types(column := type_column(table, name), usual)
        if holds_names(name):
            if holds_types and UNCLEAR not in column.guesses.values():  # "Clinic 3" and "Hospital B"
                doubtful.append(column)
        elif not holds_types:
            if _sets_hospitals_apart(column):
                doubtful.append(column)
        else:
            plain = float(column.rows.isin(PLAIN).mean())
            rank = usual.index(name) if name in usual else len(usual)
            answered = any(code in column.guesses for code in codes)
            columns[name], merits[name] = column, (answered, is_headed(name) and plain > 0, plain, -rank)
    found = [columns[name] for name in sorted(merits, key=merits.__getitem__, reverse=True)]
    ours = [column for column in found if column.is_ours and column.name in usual]
    worded = [column for column in found if all(rank_of(value) is None for value in column.guesses)]
    if ours:
        sound = not (worded and _is_another_scale(ours[0], worded[0]))
        first = ours[0] if sound else worded[0]
        found.sort(key=lambda column: column is not first)
    marked = (type_column(table, name) for name in flags)
    found = found or [column for column in marked if column.rows.isin(_COUNTED).any()][:1]
    return found if found or table.source.chosen("existing_level") else doubtful[:1]


def _sets_hospitals_apart(column: TypeColumn) -> bool:
    """Types in an unknown language show themselves by a few values, one of which is just "hospital"."""
    hospitals = [value for value, guess in column.guesses.items() if guess == HOSPITAL]
    repeats = len(column.guesses) <= min(0.8 * len(column.values), MOST_UNHEADED_TYPES)
    return repeats and any(map(is_only_a_type, hospitals))


def _holds_types(column: TypeColumn, usual: list[str]) -> bool:
    heading, filled = _heading(column.name), column.values[column.rows != UNSAID]
    if all(map(is_owner_or_setting, filled.unique())):
        return False
    if column.name in usual and (
        column.rows.isin(_COUNTED).any() or {1, 2} & set(map(rank_of, column.guesses))
    ):
        return True
    if (
        filled.nunique() > 1
        and (heading <= _HEADED.level | _HEADED.facility | _HEADED.type)
        and heading & (_HEADED.level | _HEADED.facility)
    ):
        return is_headed(column.name)  # surely the types, though none may be plain
    worded = [
        value for value, guess in column.guesses.items() if guess in _COUNTED and rank_of(value) is None
    ]
    if not worded or is_headed(column.name):
        return bool(worded) and bool(
            (filled.isin(worded) | (filled.map(column.guesses) == NOT_COUNTED)).mean() > 0.2
        )
    return filled.isin([value for value in column.guesses if is_only_a_type(value)]).mean() > 0.5


def _is_another_scale(levels: TypeColumn, types: TypeColumn) -> bool:
    """Whether the types contradict the levels as a rule, and not here and there."""
    by_level, by_type = levels.rows, types.rows
    if (by_level[by_type == HOSPITAL] == CLINIC).mean() > 0.5:
        return True
    # In a column made for this program, health centres may well be meant as the higher level.
    made_for_us = words(levels.name) == ("level",) and (by_level == CLINIC).any()
    return bool((by_type[by_level == HOSPITAL] == CLINIC).mean() > 0.5) and not made_for_us
