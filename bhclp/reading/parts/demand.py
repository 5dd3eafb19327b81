"""The demand table as places."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bhclp.language import tr
from bhclp.model.arrays import Flags, Floats, Ints, Texts, frozen
from bhclp.model.geography import evenly_spaced, in_space
from bhclp.model.naming import share_named
from bhclp.model.points import MOST_UNNAMED_TOWNS
from bhclp.model.study import Places
from bhclp.reading.choices import NONE
from bhclp.reading.choices.places import CELL, PER_CELL, TOWN
from bhclp.reading.columns.cells import is_missing, tidied
from bhclp.reading.columns.coordinates import PlaceCoordinates, Written, find_coordinates, locate
from bhclp.reading.columns.ids import choose_id, read_names, resolve_repeats, row_ids
from bhclp.reading.columns.numbers import read_numbers
from bhclp.reading.columns.rows import drop_last_total, drop_notes, drop_totals
from bhclp.reading.columns.table import Sieve, Table, holds_lines
from bhclp.reading.columns.vocabulary import plain
from bhclp.reading.grids.density import PER_KM2_OF, Tally, lattice_areas_km2, report_meaning, stated_meaning
from bhclp.reading.grids.grid import CellTable
from bhclp.reading.lexicon import lexicon
from bhclp.reading.parts.population import (
    ONLY_COLUMN,
    PopulationColumns,
    choose_population,
    confirm_population,
)
from bhclp.reading.parts.twins import warn_of_twins
from bhclp.reading.parts.weights import KEYS as WEIGHT_KEYS
from bhclp.reading.parts.weights import read_weights, with_weights
from bhclp.reading.source import Source

_GRID_ROWS = 100_000
# No square on earth holds a million people for each km of its side, from a city to a subcontinent.
_MOST_PEOPLE_PER_KM, _CITY_KM = 1e6, 40
_NO_DATA_CODES = (99_999, 999_999, 9_999_999, 99_999_999, 999_999_999, 2**31 - 1)
_HEADED = lexicon("places", "amounts")


class PlacesRead(NamedTuple):
    places: Places
    area: PlaceCoordinates | None
    has_ids: bool  # false where row numbers stand in, by which no other file may be joined


class Placed(NamedTuple):
    """Where another file puts each row, by the code in `column`. NaN where it has the `problem` instead."""

    area: PlaceCoordinates
    column: str
    problem: str


def read_demand(
    table: Table, known_ids: Sequence[pd.Series] = (), placed: Placed | None = None
) -> PlacesRead:
    if isinstance(table, CellTable):
        if any(table.source.chosen(key) not in (None, NONE) for key in WEIGHT_KEYS):
            raise table.source.fault(
                tr("A raster has no columns of weights or demand. Weight its regions instead.")
            )
        return _grid_demand(table)
    if holds_lines(table):
        raise table.source.fault(tr("This is a layer of lines. Places must be points or polygons."))
    written = find_coordinates(table)
    axes = list(written.columns) if written else []
    population = choose_population(table, [placed.column] if placed else axes, bool(written or placed))
    columns = population.columns
    counts = {column: read_numbers(table, column, counts=True) for column in columns}
    people: Floats = np.sum([*counts.values()], axis=0) if counts else np.ones(len(table))

    sieve = Sieve(table)
    unplaced = np.isnan(placed.area.points[:, 0]) if placed else written.absent if written else None
    _drop_other_rows(sieve, people, unplaced, columns, axes)
    for column, values in counts.items():
        _check_people(sieve, column, values)
    weights = read_weights(sieve)
    area = locate(written, sieve, None, people == 0) if written else None
    if placed and unplaced is not None:
        sieve.reject(unplaced, placed.column, placed.problem)
        area = placed.area
    if written and area and len(columns) == 1:
        people = _as_counts(table, population, people, written, area, sieve.kept)
    if placed and not known_ids:
        id_column = table.optional_column("id", [placed.column])
    else:
        id_column = choose_id(sieve.rest(), [*columns, *axes], known_ids)
    if id_column is not None:
        sieve.reject((table.text(id_column) == "").to_numpy(), id_column, tr("the id is missing"))

    table, people = sieve.rest(), people[sieve.kept]
    groups: Ints
    if id_column is None:
        ids, groups, add_up = row_ids(table, None), np.arange(len(table)), False
    else:
        ids, groups, add_up = resolve_repeats(table, id_column)
    first = np.unique(groups, return_index=True)[1] if len(ids) < len(table) else slice(None)
    names = read_names(table, ids if len(ids) == len(table) else row_ids(table, id_column), [*columns, *axes])
    region = table.optional_column("region", _region_columns(table, [*columns, id_column, *axes]))
    if area is not None:
        area = PlaceCoordinates(area.system, area.points[sieve.kept][first])
    id_texts = frozen(ids.to_numpy(object), object)
    places = Places(
        id_texts,
        id_texts if names.equals(ids) else names.to_numpy(object)[first],
        np.bincount(groups, people).astype(float) if add_up else people[first],
        area.points if area else None,
        None if region is None else _region_names(tidied(table.text(region)))[first],
    )
    if weights:
        kept = np.flatnonzero(sieve.kept)
        places = with_weights(
            places, weights, kept if add_up else kept[first], (groups, people) if add_up else None
        )
    geographic, rows = bool(area and area.system.crs), table.cells.index[first]
    places = replace(places, cells=_are_cells(places, geographic, bool(columns), table.source))
    confirm_population(
        table if add_up else table.keep(table.cells.index.isin(rows)), population, places.total
    )
    _check_total(places, geographic, " + ".join(columns), table.source)
    warn_of_twins(places, rows.to_numpy(), geographic, table.source)
    return PlacesRead(places, area, id_column is not None)


def _are_cells(places: Places, geographic: bool, has_counts: bool, source: Source) -> bool:
    """By what the rows are, never by how their ids are spelt."""
    homes_or_grid = share_named(places) < 0.5 and (
        len(places) > MOST_UNNAMED_TOWNS or not has_counts or evenly_spaced(places.coordinates, geographic)
    )
    kind = source.chosen("each_place") or (CELL if homes_or_grid else TOWN)
    source.decide("each_place", kind)
    return kind == CELL


def _check_total(places: Places, geographic: bool, heading: str, source: Source) -> None:
    people, km = places.population, np.nan
    if geographic and places.coordinates is not None:
        sides = np.sort(np.ptp(in_space(places.coordinates[:: 1 + len(people) // 10_000], True), axis=0))
        km = np.sqrt(np.prod(sides[1:] + _CITY_KM))  # the side of a square as large as the study
    sparse = len(people) > 20 and not places.are_cells and places.total < 0.1 * km**2
    if not people.any():
        source.warn(tr("Every population in column {heading} is zero.", heading=heading))
    elif places.total > np.fmin(_MOST_PEOPLE_PER_KM * km, 1e10):
        source.warn(
            tr(
                "The column {heading} adds up to {total:,.0f}, too many people for such an area.",
                heading=heading,
                total=places.total,
            )
        )
    elif re.search(_HEADED.scaled, plain(heading).lower()) or (sparse and (people % 1 > 0).mean() > 0.5):
        source.warn(
            tr(
                "The column {heading} seems to count in thousands or millions. It was read as it stands, so "
                "every figure of people will be in that unit too.",
                heading=heading,
            )
        )


def _drop_other_rows(
    sieve: Sieve, people: Floats, unplaced: Flags | None, columns: list[str], axes: list[str]
) -> None:
    """Headings, footers, totals, and rows with neither people nor a position."""
    if not columns:
        if unplaced is not None:
            drop_notes(sieve, unplaced, axes)
        drop_last_total(sieve)
        return
    valueless = np.isnan(people) if unplaced is None else np.isnan(people) & unplaced
    drop_notes(sieve, valueless, [*columns, *axes], sure=bool(axes))
    bare = (
        unplaced is not None and len(sieve.table.columns) == len(columns) + len(axes) and not unplaced.any()
    )
    if not (bare and len(people) > _GRID_ROWS):  # a grid has no totals, and searching it for them is slow
        drop_totals(sieve, people, unplaced)
    if unplaced is not None:
        sieve.drop(unplaced & (people == 0), tr("no people and no coordinates"))


def _as_counts(
    table: Table,
    population: PopulationColumns,
    values: Floats,
    written: Written,
    area: PlaceCoordinates,
    kept: Flags,
) -> Floats:
    """A grid that was saved as a table may hold a density, as its heading or the file's name says."""
    source, column = table.source, population.columns[0]
    labels = [
        (tr("the column's heading"), column),
        *[(tr("the file's name"), source.name)] * (population.why == ONLY_COLUMN),
    ]
    if stated_meaning(labels, np.inf, source).unit == PER_CELL and not source.chosen("population_unit"):
        return values
    km2 = lattice_areas_km2(written.points[kept], area.system)
    meaning = stated_meaning(labels, np.nan if km2 is None else float(km2.mean()), source)
    if km2 is None:
        if meaning.unit != PER_CELL and source.chosen("population_unit"):
            raise source.fault(
                tr("A density becomes people only where the rows are cells of a grid on the globe.")
            )
        if meaning.unit != PER_CELL:
            source.warn(
                tr(
                    "The column {column} seems to hold a density, but was read as people as it stands.",
                    column=column,
                )
            )
        return values
    tally = Tally()
    tally.add(values[kept], km2)
    report_meaning(meaning, tally, source)
    if meaning.unit != PER_CELL:
        values = values.copy()
        values[kept] *= km2 * PER_KM2_OF[meaning.unit]
    return values


def _grid_demand(grid: CellTable) -> PlacesRead:
    grid.source.log.columns |= {key: key for key in ("x", "y", "population", "id")}
    rows = np.array([f"r{row}" for row in range(grid.row.max() + 1)], object)
    columns = np.array([f"c{column}" for column in range(grid.column.max() + 1)], object)
    ids = rows[grid.row] + columns[grid.column]
    for array in (ids, grid.people, grid.points):
        array.flags.writeable = False  # so that the places need no copy
    return PlacesRead(
        Places(ids, ids, grid.people, grid.points, cells=True),
        PlaceCoordinates(grid.system, grid.points),
        True,
    )


def _check_people(sieve: Sieve, column: str, people: Floats) -> None:
    if np.isnan(people).any():
        blank = is_missing(sieve.table.text(column)).to_numpy()
        sieve.reject(blank, column, tr("the population is missing"))
        sieve.reject(np.isnan(people), column, tr("not a number"))
    codes = np.isin(people, [-(10**digits - 1) for digits in range(2, 10)])
    sieve.reject(codes, column, tr("a negative population, probably a no-data code"))
    sieve.reject(people < 0, column, tr("a population cannot be negative"))
    if (suspect := np.isin(people, _NO_DATA_CODES) & sieve.kept).any():
        row, value = sieve.table.cells.index[suspect][0], people[suspect][0]
        reasons = dict.fromkeys(sieve.table.cells.index[suspect], tr("its population may be a no-data code"))
        sieve.table.source.doubt(
            reasons,
            tr(
                "Row {row} was counted as {value:,.0f} people, but may be a no-data code.",
                row=row,
                value=value,
            ),
        )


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
