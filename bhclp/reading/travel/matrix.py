"""Distance and travel-time matrices, long or wide, joined by id."""

from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.model.study import Places, Sites
from bhclp.model.travel import Matrix
from bhclp.reading.choices import BOTH_WAYS, STOP
from bhclp.reading.columns.cells import MISSING, as_text
from bhclp.reading.columns.ids import distinct, loose, overlap, positions, texts
from bhclp.reading.columns.numbers import read_distances, rough_numbers
from bhclp.reading.columns.rows import drop_last_total, drop_notes
from bhclp.reading.columns.table import Sieve, Table
from bhclp.reading.columns.units import settle_unit
from bhclp.reading.columns.vocabulary import PART_MARK, likeness
from bhclp.reading.report import counted, listed
from bhclp.reading.source import Source

_ID_COLUMNS_TRIED = 12
_OUT_OF_REACH = MISSING | {"inf", "infinity", "∞", "unreachable"}


class Entries(NamedTuple):
    """A matrix as its file gives it. `site` and `place` count within the labels."""

    site_labels: pd.Series
    place_labels: pd.Series
    site: Ints
    place: Ints
    distance: Floats
    row: Ints  # position in the table
    unit: str
    turnable: bool  # the ids would fit the other way round too


def id_pools(table: Table) -> list[pd.Series]:
    """The sets of labels in a matrix that might be ids."""
    first, *others = table.columns[:_ID_COLUMNS_TRIED]
    measured, one_row_each = table.like("distance")[:1], table.text(first).is_unique
    if one_row_each and not measured:  # the wide form: numbers are distances, unless called ids
        measured = [name for name in others if _holds_numbers(table, name) and not likeness(name, "id")]
    columns = [first] * (one_row_each or first not in measured) + [n for n in others if n not in measured]
    headings = [part for column in table.columns[1:] for part in column.split(PART_MARK)]
    return [distinct(headings), *(distinct(table.text(column)) for column in columns)]


def _holds_numbers(table: Table, column: str) -> bool:
    return bool(np.isfinite(rough_numbers(table.cells[column].head(50))).any())


def read_entries(table: Table, places: Places, sites: Sites | None) -> Entries:
    place_ids = distinct(places.ids)
    site_ids = place_ids if sites is None else distinct(sites.ids)
    headings = _headings(table, pd.concat([place_ids, site_ids]))
    named = loose(headings).isin(place_ids) | loose(headings).isin(site_ids)
    labels = {column: distinct(table.text(column)) for column in table.columns[:_ID_COLUMNS_TRIED]}
    fits = {column: (overlap(ids, site_ids), overlap(ids, place_ids)) for column, ids in labels.items()}
    if not named.any() and not any(place_fit for _, place_fit in fits.values()):
        raise table.source.fault(f"No row or column names the places, whose ids are {listed(places.ids, 3)}.")
    said_long = table.nameless_triple or any(
        table.source.chosen(key) for key in ("site", "place", "distance")
    )
    # In the long form ids repeat, or else two columns hold them.
    one_row_each = any(len(labels[column]) > 0.9 * len(table) for column in fits if any(fits[column]))
    worded = [column for column in fits if any(fits[column]) and not _holds_numbers(table, column)]
    looks_long = len(worded) > 1 or (bool(table.like("distance")) and len(table.columns) >= 3)
    if not said_long and (named.mean() >= 0.3 or (one_row_each and (named.any() or not looks_long))):
        return _read_wide(table, headings, named.to_numpy(), fits, (site_ids, place_ids))
    return _read_long(table, fits)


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
    site = table.required_column("site", [pair[0] for pair in pairs[:1]], "the site ids")
    place = table.required_column("place", [pair[1] for pair in pairs[:1]], "the place ids")
    if site == place:
        raise table.source.ask(
            "place", f"The column {site} cannot hold both sites and places.", table.columns
        )
    others = [column for column in table.columns if column not in (site, place)]
    guesses = [column for column in measured if column in others] or (others if len(others) == 1 else [])
    column = table.required_column("distance", guesses, "the distance or time")

    sieve, (values, heading) = Sieve(table), read_distances(table, column)
    unnamed = ((table.text(site) == "") | (table.text(place) == "")).to_numpy()
    drop_notes(sieve, np.isnan(values) & (unnamed | (table.text(site) == site).to_numpy()), [column])
    drop_last_total(sieve)
    for side in (site, place):
        sieve.reject((table.text(side) == "").to_numpy(), side, "the id is missing")
    _check_values(sieve, column, values)
    sieve.drop(np.isnan(values), "no distance, so out of reach")
    rest = sieve.rest()
    (site_codes, site_labels), (place_codes, place_labels) = (rest.text(c).factorize() for c in (site, place))
    said = likeness(site, "site") or likeness(place, "place") or table.source.chosen("site")
    turnable = not said and site in fits and fits[site] == fits.get(place)
    unit = settle_unit(table.source, heading, "the matrix")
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
            source.warn(f"Not ids of sites or places, and so not used: the columns {listed(strangers)}.")
        kept &= named

    columns = [column for column, keep in zip(table.columns, kept, strict=True) if keep]
    if not columns:
        raise source.fault("A matrix needs a column of ids and at least one column of distances.")
    stacked = pd.concat([table.cells[column] for column in columns], ignore_index=True)
    span = f"{columns[0]} to {columns[-1]}"
    values, heading = read_distances(table, span, stacked)
    grid, heading = values.reshape(len(columns), -1), side if heading == span else heading
    sieve = Sieve(table)
    drop_notes(sieve, np.isfinite(grid).sum(axis=0) == 0, columns)
    drop_last_total(sieve)
    sieve.reject((table.text(side) == "").to_numpy(), side, "the id is missing")
    for position in np.flatnonzero(~(grid >= 0).all(axis=1)):
        _check_values(sieve, columns[position], grid[position])
    if (gaps := int((np.isnan(grid) & sieve.kept).sum())) and source.chosen("pairs") != BOTH_WAYS:
        source.note(f"Pairs with no distance are out of reach: {gaps:,} of them.")
    down_codes, down_labels = sieve.rest().text(side).factorize()
    column, row = np.nonzero(np.isfinite(grid[:, sieve.kept]))
    labels, codes = (texts(headings[kept]), texts(down_labels)), (column, down_codes[row])
    if rows_are == "sites":
        labels, codes = labels[::-1], codes[::-1]
    row = np.flatnonzero(sieve.kept)[row]
    turnable = tied and not (source.chosen("rows") or likeness(corner, "site") or likeness(corner, "place"))
    return Entries(
        *labels, *codes, grid[column, row], row, settle_unit(source, heading, "the matrix"), turnable
    )


def _check_values(sieve: Sieve, column: str, values: Floats) -> None:
    unread = np.isnan(values)
    unread[unread] = ~as_text(sieve.table.cells[column][unread]).str.lower().isin(_OUT_OF_REACH)
    sieve.reject(unread, column, "not a number")
    sieve.reject(values < 0, column, "a distance cannot be negative (leave it blank for out of reach)")


def sites_named_in(entries: Entries, table: Table, places: Places) -> Sites:
    """The sites of a study that has no sites file: the places, unless the matrix names others."""
    labels = texts(entries.site_labels.unique())
    if loose(labels).isin(distinct(places.ids)).mean() >= 0.5:
        return Sites.at(places)
    table.source.note(f"Its {counted(len(labels), 'site')} are the candidates. A sites file would map them.")
    ids = labels.to_numpy(object)
    return Sites(ids, ids, np.zeros((len(ids), 2), np.int8))


def join_matrix(entries: Entries, table: Table, places: Places, sites: Sites) -> Matrix:
    source, ends = table.source, []
    for kind, labels, codes, ids in (
        ("site", entries.site_labels, entries.site, sites.ids),
        ("place", entries.place_labels, entries.place, places.ids),
    ):
        at = positions(labels, ids, source)
        if (at < 0).all():
            raise source.fault(f"Its {kind} ids ({listed(labels, 3)}) match none of {listed(ids, 3)}.")
        if (at < 0).any():
            source.warn(f"Not among the {kind}s, and so not used: {listed(labels[at < 0])}.")
        if kind == "site" and len(absent := np.delete(ids, at[at >= 0])):
            source.warn(f"Not in the matrix, and so reaching nobody: the sites {listed(absent)}.")
        ends.append(at[codes])
    known = (ends[0] >= 0) & (ends[1] >= 0)
    unused = np.zeros(len(table), bool)
    unused[entries.row[~known]], unused[entries.row[known]] = True, False
    table.report_left_out(unused, "unknown id")

    pair, distance = ends[0][known].astype(np.int64) * len(places) + ends[1][known], entries.distance[known]
    keep = _one_for_each_pair(pair, distance, table, entries.row[known])
    site, place, distance = *np.divmod(pair[keep], len(places)), distance[keep]
    among_places = np.array_equal(sites.ids, places.ids)
    if among_places and _is_half(site, place, source):
        site, place, distance = _mirrored(site, place, distance)
    matrix = csr_array((distance, (site, place)), shape=(len(sites), len(places)))
    if entries.turnable and (len(sites) != len(places) or (matrix != matrix.T).nnz):
        source.warn("The ids fit either way round. Check which side was taken as the sites.")
    if among_places and np.count_nonzero(site == place) < len(np.unique(site)):
        source.warn("Some sites have no distance to their own place, so do not cover it. Add a 0 for each.")
    if (zeros := np.count_nonzero(distance == 0)) > 1.5 * max(matrix.shape):
        source.warn(f"{zeros:,} pairs are 0 apart, so always in reach. If 0 means no route, leave it blank.")
    return Matrix(matrix)


def _is_half(site: Ints, place: Ints, source: Source) -> bool:
    """Whether each pair is given one way and meant both ways, as on a road atlas's chart."""
    if (way := source.chosen("pairs")) is not None:
        source.decide("pairs", way)
        return way == BOTH_WAYS
    count, apart = np.count_nonzero(np.bincount(np.append(site, place))), site != place
    if count < 4 or apart.sum() != count * (count - 1) // 2:
        return False
    if len(np.unique(np.sort([site[apart], place[apart]], axis=0), axis=1).T) < apart.sum():
        return False
    raise source.ask("pairs", "Each pair of places is given one way only. Does it hold both ways?")


def _mirrored(site: Ints, place: Ints, distance: Floats) -> tuple[Ints, Ints, Floats]:
    """What is given stands. The way back fills the gaps, and each place is 0 from itself."""
    named = np.unique(np.append(site, place))
    site, place = np.concatenate([site, place, named]), np.concatenate([place, site, named])
    first = np.unique(site * (named[-1] + 1) + place, return_index=True)[1]
    return site[first], place[first], np.concatenate([distance, distance, np.zeros(len(named))])[first]


def _one_for_each_pair(pair: Ints, distance: Floats, table: Table, rows: Ints) -> Ints:
    way = table.source.chosen("repeated_pairs") or STOP
    order = np.argsort(pair, kind="stable")
    again = np.diff(pair[order], prepend=-1) == 0
    if (differs := again & (np.diff(distance[order], prepend=0) != 0)).any():
        if way == STOP:
            one, other = order[differs.argmax() - 1], order[differs.argmax()]
            first, second = table.cells.index[rows[[one, other]]]
            message = (
                f"One site and place have two values: {distance[one]:g} in row {first} and "
                f"{distance[other]:g} in row {second}. Which counts?"
            )
            raise table.source.ask("repeated_pairs", message)
        table.source.decide("repeated_pairs", way)
        order = np.lexsort([distance if way == "shortest" else -distance, pair])
    return order[~again]
