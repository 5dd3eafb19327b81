"""What each of a register's facilities is taken as: a clinic, a hospital, or neither."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bhclp.model.arrays import Flags
from bhclp.reading.columns import marks
from bhclp.reading.columns.table import Sieve, Table
from bhclp.reading.columns.vocabulary import likeness, words
from bhclp.reading.parts.register.entries import BLANK, MOST_VALUES, Topic, answers, settle, values_in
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
    word_set,
)
from bhclp.reading.report import counted, listed, shortened
from bhclp.reading.source import Source

_BY_NUMBER = {"1": CLINIC, "2": HOSPITAL}
TYPES = Topic(
    "types",
    "type",
    (CLINIC, HOSPITAL, NOT_COUNTED),
    {BOTH: BOTH, "level 1": CLINIC, "level 2": HOSPITAL}
    | _BY_NUMBER
    | dict.fromkeys(["0", "none", "no", "neither", "leave out"], NOT_COUNTED),
    "Say of each whether it is a clinic, a hospital, or not counted.",
)

_MOST_UNHEADED_TYPES = 40
_COUNTED = (CLINIC, HOSPITAL, BOTH)
_PLAIN = (*_COUNTED, NOT_COUNTED)
_LEVEL = word_set("level nivel niveau stufe ebene tier")
_TYPE = word_set(
    "type tipo typ kind category categoria categorie class classification amenity healthcare facilitytype "
    "ftype fclass tp tipologia typologie clasificacion classificacao"
)
_FACILITY = word_set("facility hf fosa etablissement establecimiento estabelecimento unidade structure")
_OF_SOMETHING_ELSE = word_set(
    "nearest closest parent referral refers reports supervising owner ownership operator managing "
    "authority source admin zoom water"
)


class _Column(NamedTuple):
    name: str
    values: pd.Series
    guesses: dict[str, str]

    @property
    def rows(self) -> pd.Series:
        return self.values.map(self.guesses)

    @property
    def is_ours(self) -> bool:
        """A column of levels as this program's own files have them."""
        return bool(set(words(self.name)) & _LEVEL) and UNCLEAR not in self.guesses.values()


def read_levels(sieve: Sieve, besides: list[str]) -> tuple[Flags, list[str]]:
    """A flag for each row and level, and the columns of types. Rows of neither level are left out."""
    table, source = sieve.table, sieve.table.source
    found = _type_columns(table, besides)
    name = table.optional_column("level_column", [column.name for column in found])
    others = [column for column in found if column.name != name and name is not None]
    column = _column(table, name)
    if column.values.nunique() > MOST_VALUES:
        message = (
            f"The column {name} has {column.values.nunique():,} values, too many to be types. Choose another."
        )
        raise source.ask("level_column", message, table.columns)
    if (
        name is not None
        and not source.chosen("level_column")
        and not _is_headed(name)
        and name not in table.like("existing")
    ):
        source.warn(f"By its values, the column {name} was taken to hold the types of facility.")
    if others and not source.chosen("existing_level"):
        column = _filled_from(column, others[0])

    given = answers(source, TYPES, column.values)
    unnamed = {value: guess for value, guess in column.guesses.items() if value not in given}
    meanings = column.guesses | _by_default(source, column, unnamed, sieve.kept) | given
    taken = settle(source, TYPES, column.values, meanings, sieve.kept, name or "")
    for other in others:
        _warn_of_clash(sieve, column, taken, other)
    if name is None:
        _warn_of_hospital_names(sieve)
    elif not others and all(rank_of(value) is not None for value in column.guesses if value != BLANK):
        _warn_of_inverted_levels(sieve, name, taken)
    sieve.drop((taken == NOT_COUNTED).to_numpy(), f"neither a clinic nor a hospital: column {name}")
    levels = np.column_stack([taken.isin((kind, BOTH)) for kind in (CLINIC, HOSPITAL)])
    return levels, [own.name for own in (column, *others) if not _holds_names(own.name)]


def _column(table: Table, name: str | None) -> _Column:
    if name is None:
        return _Column("", pd.Series(BLANK, table.cells.index, dtype="str"), {BLANK: UNSAID})
    values = values_in(table, name)
    ranks = {value: rank_of(value) for value in values.unique()[: MOST_VALUES + 1]}
    # On a country's own scale, with a level 3 or more, 1 and 2 need not mean what they do here.
    ours = all((rank or 0) <= 2 for rank in ranks.values()) and not _holds_codes(table, name)
    ours = ours or bool(table.source.chosen("existing_level"))
    guesses = {
        value: _BY_NUMBER.get(str(rank), UNCLEAR if rank else UNSAID)
        if rank is not None and ours
        else UNCLEAR
        for value, rank in ranks.items()
    }
    guesses |= {
        value: UNSAID if value == BLANK else type_of(value) for value in ranks if ranks[value] is None
    }
    if not set(guesses.values()) & set(_COUNTED):  # a list of dental clinics, say, is a study of those
        named = {marks.FIRST: CLINIC, marks.SECOND: HOSPITAL}
        own = [value for value, guess in guesses.items() if guess == NOT_COUNTED]
        guesses |= {value: named.get(marks.parse_mark(value), UNCLEAR) for value in own}
    return _Column(name, values, guesses)


def _holds_codes(table: Table, name: str) -> bool:
    """Under a heading such as TP_UNIDADE, 1 and 2 are a register's own codes."""
    usual = likeness(name, "level_column") or likeness(name, "existing")
    return not (usual or table.source.chosen("level_column"))


def _holds_names(name: str) -> bool:
    return likeness(name, "name") > 0 and not _is_headed(name)


def _is_headed(name: str) -> bool:
    return bool(set(words(name)) & (_LEVEL | _TYPE))


def _type_columns(table: Table, besides: list[str]) -> list[_Column]:
    """Best first."""
    usual, flags = table.like("level_column", besides), table.like("existing", besides)
    merits, columns, doubtful = {}, {}, []
    for name in table.columns:
        if name in (*besides, *flags) or set(words(name)) & _OF_SOMETHING_ELSE:
            continue
        if table.text(name).nunique() > MOST_VALUES:
            continue
        holds_types = _holds_types(column := _column(table, name), usual)
        if _holds_names(name):
            if holds_types and UNCLEAR not in column.guesses.values():  # "Clinic 3" and "Hospital B"
                doubtful.append(column)
        elif not holds_types:
            if _sets_hospitals_apart(column):
                doubtful.append(column)
        else:
            plain = float(column.rows.isin(_PLAIN).mean())
            rank = usual.index(name) if name in usual else len(usual)
            columns[name], merits[name] = column, (_is_headed(name) and plain > 0, plain, -rank)
    found = [columns[name] for name in sorted(merits, key=merits.__getitem__, reverse=True)]
    ours = [column for column in found if column.is_ours and column.name in usual]
    worded = [column for column in found if all(rank_of(value) is None for value in column.guesses)]
    if ours:
        sound = not (worded and _is_another_scale(ours[0], worded[0]))
        first = ours[0] if sound else worded[0]
        found.sort(key=lambda column: column is not first)
    marked = (_column(table, name) for name in flags)
    found = found or [column for column in marked if column.rows.isin(_COUNTED).any()][:1]
    return found if found or table.source.chosen("existing_level") else doubtful[:1]


def _sets_hospitals_apart(column: _Column) -> bool:
    """Types in an unknown language show themselves by a few values, one of which is just "hospital"."""
    hospitals = [value for value, guess in column.guesses.items() if guess == HOSPITAL]
    repeats = len(column.guesses) <= min(0.8 * len(column.values), _MOST_UNHEADED_TYPES)
    return repeats and any(map(is_only_a_type, hospitals))


def _holds_types(column: _Column, usual: list[str]) -> bool:
    heading, filled = set(words(column.name)), column.values[column.rows != UNSAID]
    if all(map(is_owner_or_setting, filled.unique())):
        return False
    if column.name in usual and (
        column.rows.isin(_COUNTED).any() or {1, 2} & set(map(rank_of, column.guesses))
    ):
        return True
    if filled.nunique() > 1 and (heading <= _LEVEL | _FACILITY | _TYPE) and heading & (_LEVEL | _FACILITY):
        return _is_headed(column.name)  # surely the types, though none may be plain
    worded = [
        value for value, guess in column.guesses.items() if guess in _COUNTED and rank_of(value) is None
    ]
    if not worded or _is_headed(column.name):
        return bool(filled.isin(worded).mean() > 0.2)
    return filled.isin([value for value in column.guesses if is_only_a_type(value)]).mean() > 0.5


def _is_another_scale(levels: _Column, types: _Column) -> bool:
    """Whether the types contradict the levels as a rule, and not here and there."""
    by_level, by_type = levels.rows, types.rows
    if (by_level[by_type == HOSPITAL] == CLINIC).mean() > 0.5:
        return True
    # In a column made for this program, health centres may well be meant as the higher level.
    made_for_us = words(levels.name) == ("level",) and (by_level == CLINIC).any()
    return bool((by_type[by_level == HOSPITAL] == CLINIC).mean() > 0.5) and not made_for_us


def _filled_from(column: _Column, other: _Column) -> _Column:
    """Where the column is blank and the other is plain, the other's value stands in."""
    gaps = (column.values == BLANK) & other.rows.isin(_PLAIN)
    labels = f"(blank, but {other.name} is " + other.values + ")"
    guesses = column.guesses | dict(zip(labels[gaps], other.rows[gaps], strict=True))
    return _Column(column.name, column.values.mask(gaps, labels), guesses)


def _by_default(source: Source, column: _Column, guesses: dict[str, str], kept: Flags) -> dict[str, str]:
    """Meanings for the blank values, and for the unclear ones if the user gave one level for those."""
    level = source.chosen("existing_level")
    values = [value for value, guess in guesses.items() if guess == UNSAID or (level and guess == UNCLEAR)]
    rows = int(column.values[kept].isin(values).sum())
    if level is None and NOT_COUNTED in column.guesses.values():
        if rows:
            source.warn(
                f"No type is stated for {counted(rows, 'row')}. The list also holds what is neither "
                "clinic nor hospital, so such rows were not counted."
            )
        return dict.fromkeys(values, NOT_COUNTED)
    if rows:
        source.decide("existing_level", level or "1")
        say = source.note if level else source.warn
        say(f"No level is stated for {counted(rows, 'existing site')}, so level {level or 1} was taken.")
    return dict.fromkeys(values, _BY_NUMBER[level or "1"])


def _warn_of_clash(sieve: Sieve, column: _Column, taken: pd.Series, other: _Column) -> None:
    theirs = other.rows
    differ = (theirs != taken) & theirs.isin(_PLAIN) & (taken != BOTH) & (theirs != BOTH) & sieve.kept
    if differ.any():
        row = differ.idxmax()
        sieve.table.source.warn(
            f"The columns {column.name} and {other.name} disagree on {counted(int(differ.sum()), 'row')} "
            f"({listed(differ.index[differ])}). Row {row} is “{shortened(column.values[row])}” in one and "
            f"“{shortened(other.values[row])}” in the other. {column.name} was followed, "
            f"and the row taken as: {taken[row]}."
        )


def _warn_of_hospital_names(sieve: Sieve) -> None:
    table = sieve.table
    if not (table.source.chosen("existing_level") or table.source.chosen("types")):
        for column in table.like("name")[:1]:
            if names := [name for name in table.text(column)[sieve.kept] if type_of(name) == HOSPITAL]:
                table.source.warn(
                    f"Named as hospitals, but taken as clinics, as no column gives types: {listed(names)}."
                )


def _warn_of_inverted_levels(sieve: Sieve, name: str, taken: pd.Series) -> None:
    """Some countries count their levels from the top, which only the names can show."""
    table = sieve.table
    for column in table.like("name")[:1]:
        names = table.text(column)[sieve.kept]
        hospitals = names[names.map(type_of) == HOSPITAL]
        if (taken[hospitals.index] == CLINIC).mean() > 0.5:
            table.source.warn(
                f"Named as hospitals, but taken as clinics by the column {name}: "
                f"{listed(hospitals[taken[hospitals.index] == CLINIC])}. Check what its numbers stand for."
            )
