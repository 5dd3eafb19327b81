"""The long and the wide form of a matrix, and which side of it holds the sites."""

from itertools import permutations

import numpy as np
import pandas as pd

from bhclp.language import tr
from bhclp.model.arrays import Flags, Floats
from bhclp.model.study import Places, Sites
from bhclp.reading.choices import BOTH_WAYS, LEAVE_OUT
from bhclp.reading.columns.cells import OUT_OF_REACH, as_text
from bhclp.reading.columns.ids import distinct, loose, overlap, texts
from bhclp.reading.columns.numbers import read_distances, rough_numbers
from bhclp.reading.columns.rows import drop_last_total, drop_notes
from bhclp.reading.columns.table import Sieve, Table
from bhclp.reading.columns.units import settle_unit
from bhclp.reading.columns.vocabulary import PART_MARK, likeness
from bhclp.reading.formats.routed import RoutedTable
from bhclp.reading.report import first_few
from bhclp.reading.travel.matrix import esri
from bhclp.reading.travel.matrix.entries import Entries
from bhclp.reading.travel.matrix.no_route import stated_codes, written
from bhclp.reading.travel.matrix.waypoints import read_waypoints

_ID_COLUMNS_TRIED = 12
_NEGATIVE_CODES = (-1, *(1 - 10**digits for digits in range(1, 10)), -(2**15), -(2**31))


def id_pools(table: Table) -> list[pd.Series]:
    """The sets of labels in a matrix that might be ids."""
    if isinstance(table, RoutedTable):
        return []
    table = esri.with_names_apart(table)
    first, *others = table.columns[:_ID_COLUMNS_TRIED]
    measured, one_row_each = table.like("distance")[:1], table.text(first).is_unique
    if one_row_each and not (
        measured or table.source.chosen("place")
    ):  # the wide form: numbers are distances, unless called ids
        measured = [name for name in others if _holds_numbers(table, name) and not likeness(name, "id")]
    columns = [first] * (one_row_each or first not in measured) + [n for n in others if n not in measured]
    headings = [part for column in table.columns[1:] for part in column.split(PART_MARK)]
    return [distinct(headings), *(distinct(table.text(column)) for column in columns)]


def _holds_numbers(table: Table, column: str) -> bool:
    return bool(np.isfinite(rough_numbers(table.cells[column].head(50))).any())


def read_entries(table: Table, places: Places, sites: Sites | None) -> Entries:
    if isinstance(table, RoutedTable):
        return read_waypoints(table, places, sites)
    counters, table = esri.counters(table), esri.by_users_ids(table, places, sites)
    place_ids = distinct(places.ids)
    site_ids = place_ids if sites is None else distinct(sites.ids)
    headings = _headings(table, pd.concat([place_ids, site_ids]))
    named = loose(headings).isin(place_ids) | loose(headings).isin(site_ids)
    labels = {column: distinct(table.text(column)) for column in table.columns[:_ID_COLUMNS_TRIED]}
    fits = {column: (overlap(ids, site_ids), overlap(ids, place_ids)) for column, ids in labels.items()}
    if not named.any() and not any(place_fit for _, place_fit in fits.values()):
        message = tr(
            "No row or column names the places, whose ids are {names}.", names=first_few(places.ids, 3)
        )
        raise (
            table.source.fault(message)
            if table.source.chosen("place")
            else table.source.ask("place", message, table.columns)
        )
    said_long = table.nameless_triple or any(
        table.source.chosen(key) for key in ("site", "place", "distance")
    )
    # In the long form ids repeat, or else two columns hold them.
    one_row_each = any(len(labels[column]) > 0.9 * len(table) for column in fits if any(fits[column]))
    worded = [column for column in fits if any(fits[column]) and not _holds_numbers(table, column)]
    looks_long = len(worded) > 1 or (bool(table.like("distance")) and len(table.columns) >= 3)
    if not (said_long or counters) and (
        named.mean() >= 0.3 or (one_row_each and (named.any() or not looks_long))
    ):
        return _read_wide(table, headings, named.to_numpy(), fits, (site_ids, place_ids))
    entries = _read_long(table, fits)
    for key, part in ("place", places), ("site", sites):
        if part and (column := table.source.log.columns[table.source.field(key)]) in counters:
            esri.confirm_counter(table, key, column, part.ids)
    return entries


def _headings(table: Table, ids: pd.Series) -> pd.Series:
    """Each column's name; of a header with several rows, the row that is an id."""
    known = set(ids) if any(PART_MARK in name for name in table.columns) else set()

    def label(name: str) -> str:
        parts = [name, *name.split(PART_MARK)[::-1]]
        if len(parts) == 2:
            return name.split(" (column ")[0]
        return next(
            (part for part, key in zip(parts, loose(texts(parts)), strict=True) if key in known), name
        )

    return texts([label(name) for name in table.columns])


def _fit(to_sites: float, to_places: float) -> float:
    """Places weigh a little more, since without a sites file their ids stand for the sites too."""
    return to_sites + 1.1 * to_places


def _read_long(table: Table, fits: dict[str, tuple[float, float]]) -> Entries:
    measured = table.like("distance", [table.chosen_column("site"), table.chosen_column("place")])
    measured = measured or (table.columns[2:] if table.nameless_triple else [])
    free = [column for column in fits if column not in (table.chosen_column("distance"), *measured[:1])]

    def merit(site: str, place: str) -> float:
        named = (likeness(site, "site") > 0) + (likeness(place, "place") > 0 and fits[place][1] > 0)
        people_travel = (likeness(place, "from") > 0) + (likeness(site, "to") > 0)
        chosen = (site == table.chosen_column("site")) + (place == table.chosen_column("place"))
        return 10 * chosen + _fit(fits[site][0], fits[place][1]) + 0.25 * named + 0.01 * people_travel

    pairs = sorted(permutations(free, 2), key=lambda pair: -merit(*pair))
    site = table.required_column("site", [pair[0] for pair in pairs[:1]], tr("the site ids"))
    place = table.required_column("place", [pair[1] for pair in pairs[:1]], tr("the place ids"))
    if site == place:
        raise table.source.ask(
            "place", tr("The column {site} cannot hold both sites and places.", site=site), table.columns
        )
    others = [column for column in table.columns if column not in (site, place)]
    guesses = [column for column in measured if column in others] or (others if len(others) == 1 else [])
    column = table.required_column(
        "distance", guesses, tr("the distance or time"), "" if table.nameless_triple else "distance"
    )

    sieve, (values, heading) = Sieve(table), read_distances(table, column)
    unnamed = ((table.text(site) == "") | (table.text(place) == "")).to_numpy()
    drop_notes(sieve, np.isnan(values) & (unnamed | (table.text(site) == site).to_numpy()), [column])
    drop_last_total(sieve)
    for side in (site, place):
        sieve.reject((table.text(side) == "").to_numpy(), side, tr("the id is missing"))
    values = _checked(sieve, column, values)
    _require_some(values[sieve.kept], table, tr("the column {column}", column=column))
    sieve.drop(np.isnan(values), tr("no distance, so out of reach"))
    rest = sieve.rest()
    (site_codes, site_labels), (place_codes, place_labels) = (rest.text(c).factorize() for c in (site, place))
    said = likeness(site, "site") or likeness(place, "place") or table.source.chosen("site")
    turnable = not said and site in fits and fits[site] == fits.get(place)
    unit = settle_unit(table.source, heading, tr("the matrix"))
    rows = np.flatnonzero(sieve.kept)
    labels = texts(site_labels), texts(place_labels)
    return Entries(*labels, site_codes, place_codes, values[rows], rows, unit, turnable)


def _read_wide(
    table: Table,
    headings: pd.Series,
    named: Flags,
    fits: dict[str, tuple[float, float]],
    ids: tuple[pd.Series, pd.Series],
) -> Entries:
    source = table.source
    unnamed = [column for column, is_id in zip(table.columns, named, strict=True) if not is_id]
    candidates = [column for column in fits if column in unnamed] or list(fits)[:1]
    side = max(candidates, key=lambda column: max(fits[column]) * (2 if column == table.columns[0] else 1))
    kept = np.array([column != side for column in table.columns])
    across = [overlap(distinct(headings[kept]), known) for known in ids]
    as_places, as_sites = _fit(across[0], fits[side][1]), _fit(fits[side][0], across[1])
    corner = side.replace("\\", "/").split("/")[0] if PART_MARK not in side else side
    tied = bool(np.isclose(as_places, as_sites))
    guess = "sites" if (likeness(corner, "site") if tied else as_sites > as_places) else "places"
    rows_are = source.chosen("rows") or guess
    source.decide("rows", rows_are)
    if named[kept].any():
        if strangers := [column for column in unnamed if column != side]:
            source.warn(
                tr(
                    "Not ids of sites or places, and so not used: the columns {names}.",
                    names=first_few(strangers),
                )
            )
        kept &= named

    columns = [column for column, keep in zip(table.columns, kept, strict=True) if keep]
    if not columns:
        raise source.fault(tr("A matrix needs a column of ids and at least one column of distances."))
    stacked = pd.concat([table.cells[column] for column in columns], ignore_index=True)
    span = tr("{column} to {other_column}", column=columns[0], other_column=columns[-1])
    values, heading = read_distances(table, span, stacked)
    grid, heading = values.reshape(len(columns), -1), side if heading == span else heading
    sieve = Sieve(table)
    drop_notes(sieve, np.isfinite(grid).sum(axis=0) == 0, columns)
    drop_last_total(sieve)
    sieve.reject((table.text(side) == "").to_numpy(), side, tr("the id is missing"))
    for position in np.flatnonzero(~(grid >= 0).all(axis=1)):
        grid[position] = _checked(sieve, columns[position], grid[position])
    _require_some(grid[:, sieve.kept], table, tr("the columns {span}", span=span))
    if (gaps := int((np.isnan(grid) & sieve.kept).sum())) and source.chosen("pairs") != BOTH_WAYS:
        source.note(tr("Pairs with no distance are out of reach: {gaps:,} of them.", gaps=gaps))
    down_codes, down_labels = sieve.rest().text(side).factorize()
    column, row = np.nonzero(np.isfinite(grid[:, sieve.kept]))
    labels, codes = (texts(headings[kept]), texts(down_labels)), (column, down_codes[row])
    if rows_are == "sites":
        labels, codes = labels[::-1], codes[::-1]
    row = np.flatnonzero(sieve.kept)[row]
    turnable = tied and not (source.chosen("rows") or likeness(corner, "site") or likeness(corner, "place"))
    return Entries(
        *labels, *codes, grid[column, row], row, settle_unit(source, heading, tr("the matrix")), turnable
    )


def _checked(sieve: Sieve, column: str, values: Floats) -> Floats:
    """The values, with NaN for a negative one that means no route."""
    source, unread = sieve.table.source, np.isnan(values)
    unread[unread] = ~as_text(sieve.table.cells[column][unread]).str.lower().isin(OUT_OF_REACH)
    sieve.reject(unread, column, tr("not a number"))
    stated, coded = stated_codes(source), np.isin(values, _NEGATIVE_CODES) & sieve.kept
    if stated is None and coded.any():
        code, row = written(values[coded][0]), sieve.table.cells.index[coded][0]
        if source.chosen("bad_rows") != LEAVE_OUT:
            message = tr(
                "Row {row}, column {column}, holds {code}, which is no distance. Is it no route?",
                row=row,
                column=column,
                code=code,
            )
            raise source.ask("no_route", message, [code])
        source.decide("bad_rows", LEAVE_OUT)
        source.warn(tr("{code} was taken to mean no route.", code=code))
    values = np.where((values < 0) & (coded if stated is None else np.isin(values, stated)), np.nan, values)
    sieve.reject(values < 0, column, tr("a distance cannot be negative (leave it blank for out of reach)"))
    return values


def _require_some(values: Floats, table: Table, where: str) -> None:
    if values.size and np.isnan(values).all():
        raise table.source.fault(
            tr(
                "Every travel cost in {where} is empty, so no site reaches any place. The program that made "
                "it found no route: check that its points and its roads are in one coordinate system, and "
                "connect.",
                where=where,
            )
        )
