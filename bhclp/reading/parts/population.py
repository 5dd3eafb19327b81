"""Which column, or sum of columns, holds the people."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from bhclp.language import sentences, tr, tr_later
from bhclp.model.arrays import Floats
from bhclp.reading.choices import NONE
from bhclp.reading.choices.places import EACH_ROW
from bhclp.reading.columns.numbers import read_numbers, rough_numbers
from bhclp.reading.columns.table import Table
from bhclp.reading.columns.vocabulary import (
    NOT_PEOPLE,
    SEXES,
    is_called,
    is_wholly_known,
    likeness,
    plain,
    words,
)
from bhclp.reading.lexicon import lexicon
from bhclp.reading.parts.weights import KEYS as WEIGHT_KEYS
from bhclp.reading.report import Candidate, Question, ReportBuilder, first_few

_HEADED = lexicon("places", "population_headings")
ONLY_COLUMN = tr_later("It is the only column that is no coordinate.")
# Their initials in French, Spanish and German.
_OTHER_SEXES = (({"h"}, {"f"}), ({"h"}, {"m"}), ({"m"}, {"w"}))


class PopulationColumns(NamedTuple):
    """With no columns, each row counts one."""

    columns: list[str]
    rivals: Sequence[str] = ()
    why: str = ""  # it is in doubt, whatever its heading


def choose_population(table: Table, axes: Sequence[str], placed: bool) -> PopulationColumns:
    """`axes` are the columns that place the rows, and `placed` is whether anything does."""
    source, others = table.source, [column for column in table.columns if column not in axes]
    chosen = source.chosen("population")
    if chosen is None:
        others = [other for other in others if other not in map(table.chosen_column, WEIGHT_KEYS)]
    found = (
        _guess(table, others, placed)
        if chosen is None
        else PopulationColumns(_columns_in(chosen, table, others))
    )
    source.log.columns["population"] = value = " + ".join(found.columns) or EACH_ROW
    source.decide("population", value, [*others, EACH_ROW])
    return found


def confirm_population(table: Table, population: PopulationColumns, total: float) -> None:
    """`table` holds the rows that count, so that each rival's total is what choosing it would give."""
    name = " + ".join(population.columns)
    known = len(population.columns) == 1 and any(
        is_wholly_known(name, kind) for kind in ("population", "weight")
    )
    if population.why or population.rivals or not known:
        values = table.candidate(population.columns[0]).values if name else ("1",)
        rivals = (_with_total(table, column) for column in population.rivals)
        shown = chain([Candidate(name or EACH_ROW, values, total)], rivals)
        table.confirm("population", tr("the population"), shown, population.why)


def _with_total(table: Table, column: str) -> Candidate:
    try:
        people = read_numbers(
            replace(table, source=replace(table.source, log=ReportBuilder())), column, counts=True
        )
    except Question:  # about its decimal mark, which is asked if it is chosen
        return table.candidate(column)
    return replace(table.candidate(column), total=float(np.nansum(people)))


def _columns_in(chosen: str, table: Table, others: list[str]) -> list[str]:
    def column(name: str) -> str | None:
        matches = [column for column in table.columns if is_called(column, name)]
        return name if name in table.columns else matches[0] if len(matches) == 1 else None

    if whole := column(chosen):
        return [whole]
    if chosen.casefold() in (EACH_ROW, "1"):
        return []
    # A name may hold the sign itself, as "65+" does, so the longest run of parts that is a name comes first.
    parts, found = re.split(r"([+,])", chosen), []
    while parts:
        runs = (count for count in range(len(parts), 0, -2) if column("".join(parts[:count]).strip()))
        if (count := next(runs, None)) is None:
            lacking = (
                ""
                if chosen == NONE
                else tr("There is no single column called {part}.", part=parts[0].strip())
            )
            raise _ask(table, lacking, others)
        found.append(str(column("".join(parts[:count]).strip())))
        parts = parts[count + 1 :]
    if len(set(found)) < len(found):
        raise _ask(table, tr("The sum {chosen} counts a column twice.", chosen=chosen), others)
    return found


def _ask(table: Table, why: str, others: list[str], first: Sequence[str] = ()) -> Exception:
    message = sentences(
        why,
        tr(
            "Which column holds the population? The columns: {names}. A sum such as men + women will do "
            "too, or 1 where each row counts one.",
            names=first_few(others, 30) or tr("only coordinates"),
        ),
    )
    numeric = [
        fromkey
        for fromkey in dict.fromkeys([*first, *others])
        if fromkey in others[:60] and _may_count(table, fromkey)
    ]
    decimals = {candidate.option for candidate in table.coordinate_candidates()}
    numeric.sort(key=lambda column: column in decimals)
    options = dict.fromkeys([*first, *numeric, *others, EACH_ROW])
    return table.source.ask(
        "population", message, options, (), (_with_total(table, column) for column in numeric)
    )


def _guess(table: Table, others: list[str], placed: bool) -> PopulationColumns:
    besides = set(table.columns) - set(others)
    named = table.like("population", besides)
    weights = table.like("weight", [*besides, *named])
    groups = [column for column in named if _is_group(column)]
    kinds = ([column for column in named if column not in groups], weights, groups)
    ranked = [column for kind in kinds for column in _by_merit(table, kind)]
    numeric = [column for column in ranked if np.isfinite(_some_numbers(table, column)).any()]
    ranked = numeric if numeric or any(_may_count(table, column) for column in others) else ranked
    ranked = [column for column in ranked if not _tracks(table, column, besides)] or ranked
    sexes = _both_sexes(table, others)
    if ranked and (whole := _total_over(table, ranked[0], others)):
        ranked = list(dict.fromkeys([whole, *ranked]))
    if ranked and ranked[0] not in (*groups, *sexes):
        if not is_wholly_known(ranked[0], "population"):  # everyone may stand under an unknown heading
            unknown = (other for other in others[:60] if other not in ranked and _may_count(table, other))
            ranked += [other for other in unknown if _holds_more(table, other, ranked[0])]
        misfit = _tracks(table, ranked[0], besides) or _numbers_rows(table, ranked[0])
        return PopulationColumns(
            ranked[:1], ranked[1:], tr("Its values look like coordinates, years or codes.") * misfit
        )

    counts = [column for column in others if column not in ranked and _may_count(table, column)]
    if sexes:
        both = _some_numbers(table, sexes[0]) + _some_numbers(table, sexes[1])
        total = [name for name in counts if np.array_equal(_some_numbers(table, name), both, equal_nan=True)]
        return PopulationColumns(total[:1] or sexes)
    if ranked:
        return _lone_group(table, ranked, counts, others)
    if placed and counts == others and len(others) == 1:
        return PopulationColumns(others, why=ONLY_COLUMN)
    if placed and table.shapes is None and all(likeness(column, "id") for column in others):
        return PopulationColumns(
            [], others, tr("No column holds one, so each row counts one, as in a list of homes.")
        )
    bands = [column for column in counts if re.search(_HEADED.ages, column)]
    raise _ask(table, "", others, [" + ".join(bands)] * (len(bands) > 1))


def _tracks(table: Table, column: str, axes: Iterable[str]) -> bool:
    """Whether it runs with a coordinate within a narrow range, as a projected copy of that one does."""
    values = _some_numbers(table, column)
    if not (len(values) > 2 and 1e4 < values.min() < values.max() < 3 * values.min()):
        return False
    along = (_some_numbers(table, axis) for axis in axes)
    return any(np.ptp(axis) > 0 and abs(np.corrcoef(values, axis)[0, 1]) > 0.98 for axis in along)


def _numbers_rows(table: Table, column: str) -> bool:
    values = rough_numbers(table.cells[column].head(50))
    return len(values) > 4 and bool((np.diff(values) == 1).all() or (np.abs(values - 2000) < 50).all())


def _total_over(table: Table, column: str, others: list[str]) -> str | None:
    """A column called total, where this one has a qualifier, as "pop_poor" has, and holds a part of it."""
    qualified = re.search(r"\d", re.sub(_HEADED.year, "", column)) or any(
        word not in _HEADED.of_everyone and not likeness(word, "population") for word in words(column)
    )
    if not qualified or not likeness(column, "population") or _HEADED.of_everyone & set(words(column)):
        return None
    totals = [name for name in others if words(name) and set(words(name)) <= _HEADED.totals]
    return next((name for name in totals if _holds_more(table, name, column)), None)


def _holds_more(table: Table, column: str, than: str) -> bool:
    """In every row, and not so much more that it must count something else."""
    values, part = _some_numbers(table, column), _some_numbers(table, than)
    return bool(not (values < part).any() and np.nansum(part) < np.nansum(values) < 200 * np.nansum(part))


def _lone_group(table: Table, groups: list[str], counts: list[str], others: list[str]) -> PopulationColumns:
    """A group of people stands for the demand only where nothing in the table could be everyone."""
    larger = [column for column in counts if _holds_more(table, column, groups[0])]
    if larger or len({re.sub(_HEADED.year, "", column) for column in groups}) > 1:
        together = " + ".join(column for column in others if column in groups)
        raise _ask(
            table,
            tr("{group} seems to count only one group of people.", group=groups[0]),
            others,
            [*larger, together],
        )
    return PopulationColumns(groups[:1], groups[1:], tr("It seems to count only one group."))


def _is_group(column: str) -> bool:
    return bool(re.search(f"{_HEADED.ages}|{_HEADED.group}", re.sub(_HEADED.date, "", plain(column).lower())))


def _both_sexes(table: Table, columns: list[str]) -> list[str]:
    """The men's and the women's column, if there is one of each, for all ages and under like headings."""
    pairs = (_pair_of(table, columns, labels) for labels in (SEXES, *_OTHER_SEXES))
    return next(filter(None, pairs), [])


def _pair_of(table: Table, columns: list[str], sexes: Sequence[set[str]]) -> list[str]:
    found = []
    for sex in sexes:
        found += [
            (column, [word for word in words(column) if word not in sex], re.findall(r"\d+", column))
            for column in columns
            if sex & set(words(column))
            and not (_is_group(column) or "%" in column or NOT_PEOPLE & set(words(column)))
            and np.isfinite(_some_numbers(table, column)).any()
        ][:2] or [("", [], [])] * 2
    return [found[0][0], found[1][0]] if len(found) == 2 and found[0][1:] == found[1][1:] else []


def _may_count(table: Table, column: str) -> bool:
    """Whether neither its heading nor its values rule out that it counts people."""
    ruled_out = NOT_PEOPLE.union(_HEADED.measures, *SEXES)
    if ruled_out & set(words(column)) or any(
        likeness(column, kind) for kind in ("id", "lat", "lon", "x", "y")
    ):
        return False
    values = _some_numbers(table, column)
    numbered = len(table) > 2 and (np.diff(rough_numbers(table.cells[column].head(50))) == 1).all()
    return bool(np.isfinite(values).mean() > 0.5 and np.nanmedian(values) >= 0 and not numbered)


def _by_merit(table: Table, columns: list[str]) -> list[str]:
    """The one called population, then the latest year if all state one, then the largest."""
    years = {name: max(re.findall(_HEADED.year, name), default="") for name in columns}

    def merit(column: str) -> tuple[bool, str, float]:
        year = years[column] if all(years.values()) else ""
        return is_called(column, "population"), year, float(np.nansum(_some_numbers(table, column)))

    return sorted(columns, key=merit, reverse=True)


def _some_numbers(table: Table, column: str) -> Floats:
    return rough_numbers(table.cells[column].iloc[:: 1 + len(table) // 5000])
