"""A matrix joined to the places and sites by id."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from bhclp.language import tr, tr_plural
from bhclp.model.arrays import Floats, Ints, Texts
from bhclp.model.study import Places, Sites
from bhclp.model.travel import Matrix
from bhclp.reading.choices import BOTH_WAYS, STOP
from bhclp.reading.columns.coordinates import PlaceCoordinates
from bhclp.reading.columns.ids import distinct, loose, positions, texts
from bhclp.reading.columns.table import Table
from bhclp.reading.report import first_few
from bhclp.reading.source import Source
from bhclp.reading.travel.matrix.entries import Entries
from bhclp.reading.travel.matrix.no_route import without_route
from bhclp.reading.travel.matrix.waypoints import matches, with_ids
from bhclp.reading.travel.plausibility import Trips, crow_between, warn_if_implausible


def sites_named_in(entries: Entries, table: Table, places: Places) -> Sites:
    """The sites of a study that has no sites file: the places, unless the matrix names others."""
    if entries.waypoints is not None:
        return _sites_at(entries.waypoints[0], table, places)
    labels = texts(entries.site_labels.unique())
    if loose(labels).isin(distinct(places.ids)).mean() >= 0.5:
        return Sites.at(places)
    table.source.note(
        tr_plural(
            "Its {count:,} site are the candidates. A sites file would map them.",
            "Its {count:,} sites are the candidates. A sites file would map them.",
            len(labels),
        )
    )
    ids = labels.to_numpy(object)
    return Sites(ids, ids, np.zeros((len(ids), 2), np.int8))


def _sites_at(waypoints: Floats, table: Table, places: Places) -> Sites:
    assert places.coordinates is not None
    if np.isin(np.arange(len(waypoints)), matches(places.coordinates, waypoints)[0]).mean() >= 0.5:
        return Sites.at(places)
    rows = np.flatnonzero(np.isfinite(waypoints[:, :2]).all(axis=1))
    table.source.note(
        tr_plural(
            "Its {count:,} site are the candidates. A sites file would name them.",
            "Its {count:,} sites are the candidates. A sites file would name them.",
            len(rows),
        )
    )
    ids = np.array([f"Site {row + 1}" for row in rows], object)
    return Sites(ids, ids, np.zeros((len(ids), 2), np.int8), waypoints[rows, :2])


def join_matrix(
    entries: Entries,
    table: Table,
    places: Places,
    sites: Sites,
    area: PlaceCoordinates | None = None,
    stands_at: Mapping[str, str] | None = None,
) -> Matrix:
    """`stands_at` gives, by id, the site whose values hold for a facility that the matrix does not name."""
    source = table.source
    if routed := entries.waypoints is not None:
        entries = with_ids(entries, places, sites, source)
    site_at = _rows_of("site", entries.site_labels, sites.ids, source)
    place_at = _rows_of("place", entries.place_labels, places.ids, source)
    row_used = _borrowed_rows(sites, site_at, stands_at or {})
    if len(absent := sites.ids[~np.isin(row_used, site_at)]):
        source.warn(
            tr("Not in the matrix, and so reaching nobody: the sites {names}.", names=first_few(absent))
        )
    site, place = site_at[entries.site], place_at[entries.place]
    known = (site >= 0) & (place >= 0)
    unused = np.zeros(len(table), bool)
    unused[entries.row[~known]], unused[entries.row[known]] = True, False
    table.report_left_out(unused, tr("unknown id"))

    # Facilities that were added to the sites come after those that are the places.
    among_places = np.array_equal(sites.ids[: len(places)], places.ids)
    same = (site == place) & among_places
    names, crow = (sites.names, places.names), crow_between(places, sites, area)
    legs = Trips(site, place, entries.distance, same, entries.unit, names, crow).only(known)
    pair = legs.site.astype(np.int64) * len(places) + legs.place
    legs = legs.only(_one_for_each_pair(pair, legs.values, table, entries.row[known]))
    half = among_places and site_at.max() < len(places) and _is_half(legs.site, legs.place, source)
    if not routed or source.chosen("no_route"):  # a router says null, and its zeros are true
        legs = legs.only(~without_route(legs, source))
    if not len(legs.values):
        raise source.fault(tr("Every value means no route, so no site reaches any place."))
    warn_if_implausible(legs, source)

    site, place, distance = legs.site, legs.place, legs.values
    if half:
        site, place, distance = _mirrored(site, place, distance)
    matrix = csr_array((distance, (site, place)), shape=(len(sites), len(places)))
    square = matrix[: len(places)] if among_places else matrix
    if entries.turnable and (square.shape[0] != len(places) or (square != square.T).nnz):
        source.warn(tr("The ids fit either way round. Check which side was taken as the sites."))
    if among_places and np.count_nonzero(site == place) < len(np.unique(site[site < len(places)])):
        source.warn(
            tr("Some sites have no distance to their own place, so do not cover it. Add a 0 for each.")
        )
    return Matrix(matrix[row_used] if stands_at else matrix)


def _rows_of(kind: str, labels: pd.Series, ids: Texts, source: Source) -> Ints:
    at = positions(labels, ids, source)
    if (at < 0).all():
        given, known = first_few(labels, 3), first_few(ids, 3)
        raise source.fault(
            tr("Its place ids ({given}) match none of {known}.", given=given, known=known)
            if kind == "place"
            else tr("Its site ids ({given}) match none of {known}.", given=given, known=known)
        )
    if (at < 0).any():
        names = first_few(labels[at < 0])
        source.warn(
            tr("Not among the places, and so not used: {names}.", names=names)
            if kind == "place"
            else tr("Not among the sites, and so not used: {names}.", names=names)
        )
    return at


def _borrowed_rows(sites: Sites, named: Ints, stands_at: Mapping[str, str]) -> Ints:
    """For each site, the one whose values it has."""
    rows, guests = np.arange(len(sites)), sites.rows(stands_at)
    rows[guests] = np.where(np.isin(guests, named), guests, sites.rows(stands_at.values()))
    return rows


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
    raise source.ask("pairs", tr("Each pair of places is given one way only. Does it hold both ways?"))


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
            message = tr(
                "One site and place have two values: {distance:g} in row {first} and {other_distance:g} in "
                "row {second}. Which counts?",
                distance=distance[one],
                first=first,
                other_distance=distance[other],
                second=second,
            )
            raise table.source.ask("repeated_pairs", message)
        table.source.decide("repeated_pairs", way)
        order = np.lexsort([distance if way == "shortest" else -distance, pair])
    return order[~again]
