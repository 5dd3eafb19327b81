"""The demand table as places."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bhclp.model.arrays import Floats, Texts, frozen
from bhclp.model.study import Places
from bhclp.reading.columns.cells import is_missing, tidied
from bhclp.reading.columns.coordinates import Area, find_coordinates, locate
from bhclp.reading.columns.ids import choose_id, read_names, resolve_repeats, row_ids
from bhclp.reading.columns.numbers import read_numbers, rough_numbers
from bhclp.reading.columns.rows import drop_notes, drop_totals
from bhclp.reading.columns.table import Sieve, Table, holds_lines
from bhclp.reading.columns.vocabulary import is_called, plain
from bhclp.reading.formats.grid import Grid
from bhclp.reading.parts.twins import warn_of_twins

_NO_DATA_CODES = (99_999, 999_999, 9_999_999, 99_999_999, 999_999_999, 2**31 - 1)
_SCALED = (
    r"thousand|million|millon|milho|millier|milhar|\bmiles\b|tausend|\btsd\b|\bmio\b"
    r"|(?:\bin|\ben|\bem|x|\()\s*1[ .,]?000\b|(?<![\d.,])000s?\b"
)
_GROUP = r"under|over ?_?\d|(?<![a-z])aged?(?![a-z])|child|urban|rural|(?<!\d)\d\d?[-_]\d\d?(?!\d)|\d\+"


class Demand(NamedTuple):
    places: Places
    area: Area | None
    has_ids: bool  # false where row numbers stand in, by which no other file may be joined


def read_demand(table: Table, known_ids: Sequence[pd.Series] = ()) -> Demand:
    if isinstance(table, Grid):
        return _grid_demand(table)
    if holds_lines(table):
        raise table.source.fault("This is a layer of lines. Places must be points or polygons.")
    written = find_coordinates(table)
    axes = list(written.columns) if written else []
    column = table.required_column("population", population_columns(table, axes), "the population")
    people = read_numbers(table, column, counts=True)

    sieve, unplaced = Sieve(table), written.absent if written else None
    valueless = np.isnan(people) if unplaced is None else np.isnan(people) & unplaced
    drop_notes(sieve, valueless, [column, *axes], sure=bool(axes))
    drop_totals(sieve, people, unplaced)
    if unplaced is not None:
        sieve.drop(unplaced & (people == 0), "no people and no coordinates")
    _check_people(sieve, column, people)
    area = locate(written, sieve, None, people == 0) if written else None
    id_column = choose_id(sieve.rest(), [column, *axes], known_ids)
    if id_column is not None:
        sieve.reject((table.text(id_column) == "").to_numpy(), id_column, "the id is missing")

    table, people = sieve.rest(), people[sieve.kept]
    ids, groups, add_up = resolve_repeats(table, id_column)
    first = np.unique(groups, return_index=True)[1]
    names = read_names(table, row_ids(table, id_column), [column, *axes])
    region = table.optional_column("region", _region_columns(table, [column, id_column, *axes]))
    if area is not None:
        area = Area(area.system, area.points[sieve.kept][first])
    id_texts = frozen(ids.to_numpy(object), object)
    places = Places(
        id_texts,
        id_texts if names.equals(ids) else names.to_numpy(object)[first],
        np.bincount(groups, people).astype(float) if add_up else people[first],
        area.points if area else None,
        None if region is None else _region_names(tidied(table.text(region)))[first],
    )
    if not places.population.any():
        table.source.warn(f"Every population in column {column} is zero.")
    if re.search(_SCALED, plain(column).lower()):
        table.source.warn(
            f"The column {column} seems to count in thousands or millions. It was read as it stands, so "
            "every figure of people will be in that unit too."
        )
    warn_of_twins(places, bool(area and area.system.crs), table.source)
    return Demand(places, area, id_column is not None)


def _grid_demand(grid: Grid) -> Demand:
    rows = np.array([f"r{row}" for row in range(grid.row.max() + 1)], object)
    columns = np.array([f"c{column}" for column in range(grid.column.max() + 1)], object)
    ids = rows[grid.row] + columns[grid.column]
    for array in (ids, grid.people, grid.points):
        array.flags.writeable = False  # so that the places need no copy
    return Demand(Places(ids, ids, grid.people, grid.points), Area(grid.system, grid.points), True)


def population_columns(table: Table, besides: Sequence[str]) -> list[str]:
    """Best first: columns of everyone, then other weights, then columns of one group of people."""
    named = table.like("population", besides)
    groups = [column for column in named if re.search(_GROUP, column.lower())]
    everyone = [column for column in named if column not in groups]
    weights = table.like("weight", [*besides, *named])
    columns = [column for kind in (everyone, weights, groups) for column in _by_merit(table, kind)]
    return [column for column in columns if np.isfinite(_some_numbers(table, column)).any()] or columns


def _by_merit(table: Table, columns: list[str]) -> list[str]:
    """The one called population, then the latest year if all state one, then the largest."""
    years = {name: max(re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", name), default="") for name in columns}

    def merit(column: str) -> tuple[bool, str, float]:
        year = years[column] if all(years.values()) else ""
        return is_called(column, "population"), year, float(np.nansum(_some_numbers(table, column)))

    return sorted(columns, key=merit, reverse=True)


def _some_numbers(table: Table, column: str) -> Floats:
    return rough_numbers(table.cells[column].iloc[:: 1 + len(table) // 5000])


def _check_people(sieve: Sieve, column: str, people: Floats) -> None:
    if np.isnan(people).any():
        blank = is_missing(sieve.table.text(column)).to_numpy()
        sieve.reject(blank, column, "the population is missing")
        sieve.reject(np.isnan(people), column, "not a number")
    codes = np.isin(people, [-(10**digits - 1) for digits in range(2, 10)])
    sieve.reject(codes, column, "a negative population, probably a no-data code")
    sieve.reject(people < 0, column, "a population cannot be negative")
    if (suspect := np.isin(people, _NO_DATA_CODES) & sieve.kept).any():
        row, value = sieve.table.cells.index[suspect][0], people[suspect][0]
        sieve.table.source.warn(f"Row {row} was counted as {value:,.0f} people, but may be a no-data code.")


def _region_columns(table: Table, besides: Sequence[str | None]) -> list[str]:
    """Columns of names come before columns of codes."""
    columns = [column for column in table.like("region", besides) if (table.text(column) != "").any()]
    return sorted(columns, key=lambda column: table.text(column).head(200).str.fullmatch(r"[\d.]*").all())


def _region_names(text: pd.Series) -> Texts:
    """Spellings that differ only in letter case or a full stop are one region, under the commonest."""
    codes, spellings = text.factorize()
    keys = spellings.str.normalize("NFKC").str.lower().str.rstrip(".")
    commonest: dict[str, str] = {}
    for position in np.argsort(-np.bincount(codes), kind="stable"):
        commonest.setdefault(keys[position], spellings[position])
    return np.array([commonest[key] for key in keys], object)[codes]
