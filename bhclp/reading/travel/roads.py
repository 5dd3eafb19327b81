"""A layer of road lines as a network, with places and sites attached to the nearest point on a road."""

from typing import Any

import numpy as np
import shapely
from pyproj import Geod, Proj
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from bhclp.model.arrays import Floats, Ints
from bhclp.model.study import Places, Sites
from bhclp.model.travel import EARTH_RADIUS_KM, Network
from bhclp.reading import limits
from bhclp.reading.columns.coordinates import Area
from bhclp.reading.columns.crs import require_same_kind, settle_system, to_lon_lat
from bhclp.reading.columns.numbers import read_numbers
from bhclp.reading.columns.table import Sieve, Table
from bhclp.reading.columns.units import KM_PER, settle_unit
from bhclp.reading.columns.vocabulary import words
from bhclp.reading.report import counted
from bhclp.reading.source import Source
from bhclp.reading.travel.junctions import SegmentGraph

FAR_KM = 2.0
_MEET_KM = 0.001
_WALKING_KMH = 5.0
_SPEEDS = ("5", "15", "30", "50", "80")
_RADIUS_M = EARTH_RADIUS_KM * 1000


class _Plane:
    """A flat view of the study, for finding what is near what. On the globe its unit is the kilometre."""

    def __init__(self, area: Area) -> None:
        lon, lat = area.points[np.argsort(area.points[:, 0])[len(area.points) // 2]]
        # Stereographic keeps angles, so the nearest point on the plane is the nearest on the globe.
        self._projection = area.system.crs and Proj(proj="stere", lon_0=lon, lat_0=lat, R=_RADIUS_M)

    def flat(self, points: Floats) -> Floats:
        return np.column_stack(self._projection(*points.T)) / 1000 if self._projection else points

    def lengths(self, starts: Floats, stops: Floats) -> Floats:
        if not self._projection:
            return np.hypot(*(stops - starts).T)
        ends = [axis for x, y in (starts.T, stops.T) for axis in self._projection(x * 1000, y * 1000, True)]
        return np.asarray(Geod(a=_RADIUS_M, b=_RADIUS_M).inv(*ends)[2]) / 1000


def read_roads(table: Table, places: Places, sites: Sites, area: Area | None) -> tuple[Network, str]:
    source = table.source
    if area is None or sites.coordinates is None:
        raise source.fault("A road layer needs coordinates for the places and the sites.")
    sieve = Sieve(table)
    sieve.drop((shapely.get_dimensions(table.shapes) != 1) | shapely.is_empty(table.shapes), "not a line")
    table, plane = sieve.rest(), _Plane(area)
    vertices, line, feature = _vertices(table, area)
    vertices, follows = plane.flat(vertices), line[1:] == line[:-1]
    starts, stops = vertices[:-1][follows], vertices[1:][follows]

    unit = "km" if area.system.crs else settle_unit(source, "", "x and y")
    extent = max(float(np.ptp(vertices, axis=0).max()), 1e-9)
    tolerance, far = (
        (_MEET_KM / KM_PER[unit], FAR_KM / KM_PER[unit]) if unit in KM_PER else (extent / 1e5, extent / 20)
    )
    graph = SegmentGraph(starts, stops, tolerance)
    _join_lines(graph, line[1:][follows], source)
    locations, location = np.unique(
        np.concatenate([area.points, sites.coordinates]), axis=0, return_inverse=True
    )
    on_road, spots = graph.snap(plane.flat(locations))
    access, own = plane.lengths(plane.flat(locations), spots), graph.new_nodes(len(locations))

    if access.min() > max(extent, 10 * far):
        raise source.fault("The roads lie nowhere near the places. Check both files' coordinate systems.")

    pace, access_pace = _paces(table, unit)
    ends, costs = graph.edges(
        plane.lengths(starts, stops) * (1 if pace is None else pace[feature[1:][follows]])
    )
    ends = np.concatenate([ends, np.column_stack([own, on_road])])
    place_at, site_at = location[: len(places)], location[len(places) :]
    links = coo_array((np.ones(len(ends), bool), tuple(ends.T)), shape=(graph.node_count,) * 2)
    piece = connected_components(links, directed=False)[1][own]
    cut_off = piece != np.bincount(piece[place_at], places.population + 1e-9).argmax()
    _report("place", places, access[place_at], cut_off[place_at], far, unit, source)
    if not np.array_equal(places.ids, sites.ids):
        _report("site", sites, access[site_at], cut_off[site_at], far, unit, source)
    network = Network(ends, np.concatenate([costs, access * access_pace]), own[place_at], own[site_at])
    return network, unit if pace is None else "minutes"


def _vertices(table: Table, area: Area) -> tuple[Floats, Ints, Ints]:
    """Every vertex, with the number of its line and the position of its row."""
    source, count = table.source, shapely.get_num_coordinates(table.shapes).sum()
    advice = "Clip the layer to the study area, simplify it, or drop the smallest roads."
    limits.refuse_above(limits.MOST_ROWS, count, source.name, "vertices", advice)
    lines, feature = shapely.get_parts(table.shapes, return_index=True)
    points, line = shapely.get_coordinates(lines, return_index=True)
    system = settle_system(points, table.crs, "shapes", source, area.system)
    require_same_kind(system, area.system, source)
    points = to_lon_lat(points, system)
    if (faulty := ~np.isfinite(points).all(axis=1) | (bool(system.crs) & (np.abs(points[:, 1]) > 90))).any():
        raise source.fault(f"Row {table.cells.index[feature[line[faulty][0]]]} has an impossible coordinate.")
    return points, line, feature[line]


def _join_lines(graph: SegmentGraph, line: Ints, source: Source) -> None:
    first, last = np.diff(line, prepend=-1) != 0, np.diff(line, append=-1) != 0
    line_ends = np.unique(np.concatenate([graph.ends[first, 0], graph.ends[last, 1]]))
    graph.join_ends(line_ends)
    pairs, along = graph.crossings(line_ends)
    if count := pairs.shape[1]:
        # A layer made for routing has a vertex at every junction, so its few bare crossings are bridges.
        way = source.chosen("crossings") or ("bridges" if count < graph.junction_count() / 4 else "joined")
        source.decide("crossings", way)
        taken = "junctions" if way == "joined" else "bridges"
        source.note(f"Roads cross with no shared vertex at {counted(count, 'point')}, taken as {taken}.")
        if way == "joined":
            graph.join_crossings(pairs, along)


def _paces(table: Table, unit: str) -> tuple[Floats | None, float]:
    """Minutes for each unit of length, on each road and off the roads; None and 1 where there is no speed."""
    source = table.source
    column = table.optional_column("speed_column", table.like("speed_column"))
    usual = source.chosen_number("speed", 0.1)
    speeds = np.full(len(table), np.nan) if column is None else _speeds(table, column)
    if (unstated := ~(speeds > 0)).all() and usual is None:
        if column is not None:
            source.warn(f"The column {column} holds no speeds, so travel is measured by distance.")
        return None, 1
    if unit not in KM_PER:
        raise source.ask("unit", "To apply speeds, which unit are x and y in?", KM_PER)
    if unstated.any():
        usual = usual or float(np.median(speeds[~unstated]))
        source.decide("speed", f"{usual:g}", _SPEEDS)
        say = source.note if source.chosen("speed") else source.warn
        say(f"No speed is stated for {counted(int(unstated.sum()), 'road')}, so {usual:g} km/h was taken.")
        speeds = np.where(unstated, usual, speeds)
    walking = source.chosen_number("access_speed", 0.1) or _WALKING_KMH
    source.decide("access_speed", f"{walking:g}", _SPEEDS)
    source.note(f"Travel is in minutes, at {walking:g} km/h between each place and its nearest road.")
    return 60 * KM_PER[unit] / speeds, 60 * KM_PER[unit] / walking


def _speeds(table: Table, column: str) -> Floats:
    """In km/h, unless the cell or the heading says mph."""
    text = table.text(column).str.lower()
    bare = text.str.replace(r"\s*(mph|km/?h|kph)$", "", regex=True)
    in_miles = text.str.endswith("mph").to_numpy() | ("mph" in words(column))
    return read_numbers(table, column, bare, small=True) * np.where(in_miles, KM_PER["miles"], 1)


def _report(
    kind: str, points: Any, access: Floats, cut_off: Any, far: float, unit: str, source: Source
) -> None:
    remote = access > far
    gaps = [f"{gap:,.1f} {unit} from the nearest road" for gap in access[remote]]
    summary = f"Over {far:,.4g} {unit} from any road"
    source.log.strand(kind, points.ids[remote], points.names[remote], gaps, summary)
    problem = "on a piece of road cut off from the rest"
    source.log.strand(kind, points.ids[cut_off], points.names[cut_off], problem, problem.capitalize())
