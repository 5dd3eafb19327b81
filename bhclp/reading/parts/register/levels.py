"""What each of a register's facilities is taken as: a clinic, a hospital, or neither."""

import numpy as np
import pandas as pd

from bhclp.language import tr, tr_later, tr_plural
from bhclp.model.arrays import Flags, Texts
from bhclp.reading.choices.titles import option_title, value_title
from bhclp.reading.columns.table import Sieve, Table, in_column
from bhclp.reading.parts.register.entries import BLANK, MOST_VALUES, Topic, answers, settle
from bhclp.reading.parts.register.type_columns import (
    BY_NUMBER,
    MOST_UNHEADED_TYPES,
    PLAIN,
    TypeColumn,
    find_type_columns,
    holds_names,
    is_headed,
    type_column,
)
from bhclp.reading.parts.register.words import (
    BOTH,
    CLINIC,
    HOSPITAL,
    NOT_COUNTED,
    UNCLEAR,
    UNSAID,
    rank_of,
    type_of,
)
from bhclp.reading.report import first_few, shortened
from bhclp.reading.source import Source

_NAMED_HOSPITAL = "(named as a hospital)"  # so that a list with no types can still be told apart
TYPES = Topic(
    "types",
    tr_later("type"),
    (CLINIC, HOSPITAL, NOT_COUNTED),
    {BOTH: BOTH, "level 1": CLINIC, "level 2": HOSPITAL}
    | BY_NUMBER
    | dict.fromkeys(["0", "none", "no", "neither", "leave out"], NOT_COUNTED),
    tr_later("Say of each whether it is a clinic, a hospital, or not counted."),
)


def read_levels(sieve: Sieve, besides: list[str]) -> tuple[Flags, Texts | None, list[str]]:
    """A flag for each row and level, each row's type, and the columns of types.

    Rows of neither level are left out.
    """
    table, source = sieve.table, sieve.table.source
    found = find_type_columns(table, besides)
    name = table.optional_column("level_column", [column.name for column in found])
    others = [column for column in found if column.name != name and name is not None]
    column = type_column(table, name)
    if column.values.nunique() > MOST_VALUES:
        message = tr(
            "The column {name} has {count:,} values, too many to be types. Choose another.",
            name=name,
            count=column.values.nunique(),
        )
        raise source.ask("level_column", message, table.columns)
    if name is not None and not is_headed(name) and name not in table.like("existing"):
        table.confirm(
            "level_column", tr("the type of facility"), (table.candidate(column.name) for column in found)
        )
    elif name is None and not (source.chosen("level_column") or source.chosen("existing_level")):
        _offer_columns(table, besides)
    for other in () if source.chosen("existing_level") else others:
        column = _filled_from(column, other)

    if name is None and not source.chosen("existing_level"):
        column = column._replace(
            values=column.values.mask(_named_as_hospitals(table), _NAMED_HOSPITAL),
            guesses=column.guesses | {_NAMED_HOSPITAL: UNSAID},
        )
    given = answers(source, TYPES, column.values)
    unnamed = {value: guess for value, guess in column.guesses.items() if value not in given}
    meanings = column.guesses | _by_default(source, column, unnamed, sieve.kept) | given
    taken = settle(source, TYPES, column.values, meanings, sieve.kept, name or "")
    for other in others:
        _warn_of_clash(sieve, column, taken, other)
    if name is None and _NAMED_HOSPITAL not in given:
        _warn_of_hospital_names(sieve, column)
    elif (
        name is not None
        and not others
        and all(rank_of(value) is not None for value in column.guesses if value != BLANK)
    ):
        _warn_of_inverted_levels(sieve, name, taken)
    sieve.drop((taken == NOT_COUNTED).to_numpy(), in_column(tr("neither a clinic nor a hospital"), str(name)))
    levels = np.column_stack([taken.isin((kind, BOTH)) for kind in (CLINIC, HOSPITAL)])
    types = None if name is None or holds_names(name) else column.values.to_numpy(object)
    return (
        levels,
        types,
        [candidate.name for candidate in (column, *others) if not holds_names(candidate.name)],
    )


def _offer_columns(table: Table, besides: list[str]) -> None:
    """In an unknown language, any column whose values repeat may hold the types."""
    counts = {name: table.text(name).nunique() for name in table.columns if name not in besides}
    if few := [name for name in counts if 1 < counts[name] <= min(MOST_UNHEADED_TYPES, 0.8 * len(table))]:
        message = tr(
            "No column is known to hold the types of facility. It could be {names}.", names=first_few(few, 20)
        )
        table.source.unsure("level_column", message, map(table.candidate, few))


def _filled_from(column: TypeColumn, other: TypeColumn) -> TypeColumn:
    """The other's plain value stands in for a blank, and for a bare code where it says there is no care."""
    coded = column.values.str.isdecimal() & (other.rows == NOT_COUNTED) & (not column.is_ours)
    gaps = ((column.values == BLANK) & other.rows.isin(PLAIN)) | coded
    labels = "(" + column.values.replace(BLANK, "blank") + f", but {other.name} is " + other.values + ")"
    guesses = column.guesses | dict(zip(labels[gaps], other.rows[gaps], strict=True))
    return TypeColumn(column.name, column.values.mask(gaps, labels), guesses)


def _by_default(source: Source, column: TypeColumn, guesses: dict[str, str], kept: Flags) -> dict[str, str]:
    """Meanings for the blank values, and for the unclear ones if the user gave one level for those."""
    level = source.chosen("existing_level")
    values = [value for value, guess in guesses.items() if guess == UNSAID or (level and guess == UNCLEAR)]
    rows = int(column.values[kept].isin(values).sum())
    if level is None and NOT_COUNTED in column.guesses.values():
        if rows:
            source.warn(
                tr_plural(
                    "No type is stated for {count:,} row. The list also holds what is neither clinic nor "
                    "hospital, so such rows were not counted.",
                    "No type is stated for {count:,} rows. The list also holds what is neither clinic nor "
                    "hospital, so such rows were not counted.",
                    rows,
                )
            )
        return dict.fromkeys(values, NOT_COUNTED)
    if rows:
        source.decide("existing_level", level or "1")
        say = source.note if level else source.warn
        say(
            tr_plural(
                "No level is stated for {count:,} existing site, so level {level} was taken.",
                "No level is stated for {count:,} existing sites, so level {level} was taken.",
                rows,
                level=level or 1,
            )
        )
    return dict.fromkeys(values, BY_NUMBER[level or "1"])


def _warn_of_clash(sieve: Sieve, column: TypeColumn, taken: pd.Series, other: TypeColumn) -> None:
    theirs = other.rows
    differ = (theirs != taken) & theirs.isin(PLAIN) & (taken != BOTH) & (theirs != BOTH) & sieve.kept
    if differ.any():
        row = differ.idxmax()
        sieve.table.source.warn(
            tr_plural(
                "The columns {name} and {other_name} disagree on {count:,} row ({names}). Row {row} is "
                "“{value}” in one and “{other_value}” in the other. {name} was followed, and the row taken "
                "as: {type}.",
                "The columns {name} and {other_name} disagree on {count:,} rows ({names}). Row {row} is "
                "“{value}” in one and “{other_value}” in the other. {name} was followed, and the row taken "
                "as: {type}.",
                int(differ.sum()),
                name=column.name,
                other_name=other.name,
                names=first_few(differ.index[differ]),
                row=row,
                value=shortened(column.values[row]),
                other_value=shortened(other.values[row]),
                type=option_title(taken[row]),
            )
        )


def _names(table: Table) -> pd.Series:
    columns = table.like("name")
    return table.text(columns[0]) if columns else pd.Series("", table.cells.index, "str")


def _named_as_hospitals(table: Table) -> Flags:
    codes, names = _names(table).factorize()
    return np.array([type_of(name) == HOSPITAL for name in names])[codes]


def _warn_of_hospital_names(sieve: Sieve, column: TypeColumn) -> None:
    if len(names := _names(sieve.table)[(column.values == _NAMED_HOSPITAL) & sieve.kept]):
        sieve.table.source.warn(
            tr(
                "Named as hospitals, but taken as clinics, as no column gives types: {names}. To change "
                "that, take the type {value} as hospital.",
                names=first_few(names),
                value=value_title(_NAMED_HOSPITAL),
            )
        )


def _warn_of_inverted_levels(sieve: Sieve, name: str, taken: pd.Series) -> None:
    """Some countries count their levels from the top, which only the names can show."""
    table = sieve.table
    hospitals = _named_as_hospitals(table) & sieve.kept
    if 2 * (lowered := hospitals & (taken == CLINIC).to_numpy()).sum() > hospitals.sum():
        table.source.warn(
            tr(
                "Named as hospitals, but taken as clinics by the column {name}: {names}. Check what its "
                "numbers stand for.",
                name=name,
                names=first_few(_names(table)[lowered]),
            )
        )
