"""A routing service's table, joined by position."""

import numpy as np

from bhclp.language import figure, sentences, tr
from bhclp.model.arrays import Floats, Ints
from bhclp.model.geography import in_space
from bhclp.model.study import Places, Sites
from bhclp.model.travel import StraightLine
from bhclp.reading.columns.ids import texts
from bhclp.reading.columns.units import settle_unit, unit_in
from bhclp.reading.formats.routed import RoutedTable
from bhclp.reading.report import first_few, points_counted
from bhclp.reading.source import Source
from bhclp.reading.travel.matrix.entries import Entries

_ROUNDING_KM = 0.03
_FURTHEST_MOVE_KM = 2.0  # onto a road, where the service does not say how far
_FURTHEST_SEARCH_KM = 35  # for a road, in Valhalla


def read_waypoints(table: RoutedTable, places: Places, sites: Sites | None) -> Entries:
    source, ends, values = table.source, (table.destinations, table.origins), table.cells.to_numpy()
    if places.coordinates is None or (sites is not None and sites.coordinates is None):
        raise source.fault(tr("This routing table has no ids, so the other files need coordinates."))

    def fit(order: tuple[Floats, Floats]) -> tuple[int, float]:
        coordinates = (sites.coordinates if sites else None, places.coordinates)
        gaps = np.concatenate(
            [matches(a, b)[1] for a, b in zip(coordinates, order, strict=True) if a is not None]
        )
        return int(np.isfinite(gaps).sum()), -round(float(gaps[np.isfinite(gaps)].sum()), 2)

    rows_are = source.chosen("rows") or ("sites" if fit(ends[::-1]) > fit(ends) else "places")
    source.decide("rows", rows_are)
    heading = table.unit
    if heading == "seconds" and unit_in(source.chosen("unit") or "") != "seconds":
        source.note(tr("Its durations are seconds, and were turned into minutes."))
        heading, values = "minutes", values / 60
    row, column = np.nonzero(np.isfinite(values))
    if not len(row):
        raise source.fault(tr("The routing service found no route at all: every travel cost is empty."))
    site, place, ends = (row, column, ends[::-1]) if rows_are == "sites" else (column, row, ends)
    labels = [texts(np.arange(1, len(points) + 1)) for points in ends]
    unit = settle_unit(source, heading, tr("the matrix"))
    return Entries(labels[0], labels[1], site, place, values[row, column], row, unit, waypoints=ends)


def matches(points: Floats, waypoints: Floats) -> tuple[Ints, Floats]:
    """The waypoint that each point was moved to, or -1, and the km by which that is off, or infinity."""
    for first in {0, len(waypoints) - len(points)} if len(waypoints) >= len(points) else ():
        if _in_order(points, waypoints[first : first + len(points)]):
            return first + np.arange(len(points)), np.zeros(len(points))
    placed, nearest = np.flatnonzero(np.isfinite(waypoints[:, :2]).all(axis=1)), np.full(len(points), np.inf)
    found, gaps = np.full(len(points), -1), np.full(len(points), np.inf)
    crow = StraightLine(points, waypoints[:, :2], geographic=True)
    for waypoint in placed:
        moved = waypoints[waypoint, 2] / 1000
        radius = _FURTHEST_MOVE_KM if np.isnan(moved) else 2 * moved + 1
        _, near, km = crow.within(np.array([waypoint]), radius)
        if np.isnan(moved):  # then it stands for the nearest point only
            off = np.where(km <= km.min(initial=np.inf) + _ROUNDING_KM, km, np.inf)
        else:
            off = np.minimum(np.abs(km - moved), km)  # the file may hold the moved point already
            off[off > _ROUNDING_KM + 0.01 * moved] = np.inf
        better = np.isfinite(off) & (km < nearest[near])  # a point is moved to the nearest road
        found[near[better]], gaps[near[better]], nearest[near[better]] = waypoint, off[better], km[better]
    return found, gaps


def _in_order(points: Floats, waypoints: Floats) -> bool:
    """Routers answer in the order asked. Then each point's own waypoint is about the nearest to it."""
    placed = np.isfinite(waypoints[:, :2]).all(axis=1)
    if not placed.any():
        return False
    points, (*_, moved), spots = points[placed], waypoints[placed].T, waypoints[placed, :2]
    km, nearest = _apart(points, spots), StraightLine(points, spots, True).nearest(np.arange(len(spots)))
    as_told = np.minimum(np.abs(km - moved / 1000), km) <= _ROUNDING_KM + 0.01 * moved / 1000
    untold = np.isnan(moved) & (km <= np.minimum(1.1 * nearest.distance + _ROUNDING_KM, _FURTHEST_SEARCH_KM))
    return bool((as_told | untold).all())


def _apart(points: Floats, others: Floats) -> Floats:
    return np.linalg.norm(in_space(points, True) - in_space(others, True), axis=1)


def with_ids(entries: Entries, places: Places, sites: Sites, source: Source) -> Entries:
    """Each site and place gets its waypoint's values. Several may share one."""
    assert entries.waypoints is not None and places.coordinates is not None
    grid = np.full([len(points) for points in entries.waypoints], -1)
    grid[entries.site, entries.place] = np.arange(len(entries.site))
    labels, chosen = [], []
    parts: list[Sites | Places] = [sites, places]
    for kind, part, waypoints in zip(("site", "place"), parts, entries.waypoints, strict=True):
        at = np.full(len(part), -1) if part.coordinates is None else matches(part.coordinates, waypoints)[0]
        if (at < 0).all():
            raise source.fault(
                sentences(
                    tr("None of its positions is that of a place.")
                    if kind == "place"
                    else tr("None of its positions is that of a site."),
                    tr("Were longitude and latitude swapped?"),
                )
            )
        if kind == "place" and (at < 0).any():
            absent = part.names[at < 0]
            source.warn(
                tr(
                    "At none of the table's positions: {points} ({names}).",
                    points=points_counted(len(absent), kind),
                    names=first_few(absent),
                )
            )
        if part.coordinates is not None:
            moved = np.where(at < 0, 0, _apart(part.coordinates, waypoints[at, :2]))
            if len(far := np.flatnonzero(moved > _FURTHEST_MOVE_KM)):
                furthest = [
                    sentences(part.names[row], figure(f"{moved[row]:,.1f} km"))
                    for row in far[np.argsort(-moved[far])]
                ]
                source.warn(
                    tr(
                        "The service moved {points} over {km:g} km to reach a road ({names}). The table "
                        "leaves out that part of the way.",
                        points=points_counted(len(far), kind),
                        km=_FURTHEST_MOVE_KM,
                        names=first_few(furthest),
                    )
                )
        labels.append(texts(part.ids[at >= 0]))
        chosen.append(at[at >= 0])
    source.note(tr("The table has no ids, so it was joined to the places and sites by position."))
    grid = grid[np.ix_(*chosen)]
    site, place = np.nonzero(grid >= 0)
    entry = grid[site, place]
    return Entries(
        labels[0], labels[1], site, place, entries.distance[entry], entries.row[entry], entries.unit
    )
