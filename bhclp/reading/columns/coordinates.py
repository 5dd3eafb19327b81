"""Where each row lies: from two columns, or from its shape."""

from typing import NamedTuple

import numpy as np

from bhclp.language import sentences, tr, tr_plural
from bhclp.model.arrays import Flags, Floats
from bhclp.reading.choices import AS_GIVEN, NONE, SWAPPED
from bhclp.reading.columns.cells import is_missing
from bhclp.reading.columns.crs import System, require_same_kind, settle_system, to_lon_lat
from bhclp.reading.columns.degrees import LETTERS, further_parts, read_degrees
from bhclp.reading.columns.numbers import read_numbers
from bhclp.reading.columns.table import Sieve, Table
from bhclp.reading.report import first_few
from bhclp.reading.source import Source

_HABITABLE = (-60, 78.5)  # latitudes


class PlaceCoordinates(NamedTuple):
    """The places' coordinates, which those of other files must agree with."""

    system: System
    points: Floats


class Written(NamedTuple):
    """Coordinates as the file has them; NaN where a row has none."""

    points: Floats
    columns: tuple[str, ...]  # x then y; none for shapes
    hint: str
    lettered: bool = False  # hemisphere letters leave no doubt about the order

    @property
    def absent(self) -> Flags:
        return np.isnan(self.points[:, 0]) & np.isnan(self.points[:, 1])


def find_coordinates(table: Table) -> Written | None:
    named = {key for key in ("lat", "lon", "x", "y") if table.chosen_column(key) not in (None, NONE)}
    by_name = table.shapes is None and not named
    crs_given = table.source.chosen("crs") not in (None, NONE, "4326", "EPSG:4326")
    prefer_xy = crs_given and table.like("x") and table.like("y")
    if columns := _pair(table, ("lon", "lat"), bool(named & {"lat", "lon"}), by_name and not prefer_xy):
        return _read_angles(table, columns, small=not crs_given)
    if columns := _pair(table, ("x", "y"), bool(named & {"x", "y"}), by_name):
        return Written(
            np.column_stack([read_numbers(table, column) for column in columns]), columns, tr("x and y")
        )
    return None if table.shapes is None else Written(_representative_points(table), (), "shapes")


def _read_angles(table: Table, columns: tuple[str, ...], small: bool) -> Written:
    lon, lon_letters = read_degrees(table, columns[0], "lon", small)
    lat, lat_letters = read_degrees(table, columns[1], "lat", small)
    north_south, east_west = list(LETTERS["lat"]), list(LETTERS["lon"])
    stated = lon_letters[lon_letters != ""]
    if len(stated) and np.isin(stated, north_south).all() and not np.isin(lat_letters, north_south).any():
        table.source.warn(tr("By their hemisphere letters, latitude and longitude are swapped. Put right."))
        return Written(np.column_stack([lat, lon]), columns[::-1], "degrees", True)
    lon[np.isin(lon_letters, north_south)] = np.nan
    lat[np.isin(lat_letters, east_west)] = np.nan
    lettered = bool(len(stated) and (lat_letters != "").any())
    return Written(np.column_stack([lon, lat]), columns, "degrees", lettered)


def _pair(table: Table, keys: tuple[str, str], named: bool, may_guess: bool) -> tuple[str, ...]:
    guesses = {key: _whole_columns(table, key) if named or may_guess else [] for key in keys}
    declined = any(table.source.chosen(key) == NONE for key in keys)
    # A lone "long" or "x" may be anything, but a lone latitude has lost its partner.
    angles = table.coordinate_candidates() if guesses.get("lon") and not (declined or guesses["lat"]) else []
    others = [angle for angle in angles if angle.option not in guesses["lon"]]
    lone_longitude = 0 < len(others) < len(angles)
    if not declined and (
        named
        or all(guesses.values())
        or guesses.get("lat")
        or (lone_longitude and table.source.role == "existing")
    ):
        holding = {"lon": tr("the longitude"), "lat": tr("the latitude"), "x": "x", "y": "y"}
        columns = tuple(table.required_column(key, guesses[key], holding[key], key) for key in keys)
        if columns[0] == columns[1]:
            message = tr(
                "The column {column} cannot be both coordinates. Which holds {holding}?",
                column=columns[0],
                holding=holding[keys[0]],
            )
            raise table.source.ask(keys[0], message, table.columns)
        return columns
    for key in keys:
        table.source.decide(key, NONE, [NONE, *table.columns])
    if lone_longitude:
        names = first_few([other.option for other in others])
        table.source.unsure(
            "lat",
            tr(
                "No latitude is known beside {column}. It could be {names}.",
                column=guesses["lon"][0],
                names=names,
            ),
            others,
        )
    return ()


def _whole_columns(table: Table, key: str) -> list[str]:
    """The columns named for this coordinate, less those that only continue another."""
    columns = table.like(key)
    parts = (
        [part for column in columns for part in further_parts(table, column, key)] if key in LETTERS else []
    )
    return [column for column in columns if column not in parts]


def _representative_points(table: Table) -> Floats:
    import shapely

    if (shapely.get_dimensions(table.shapes) > 0).any():
        table.source.note(tr("Each shape is represented by one point inside it."))
    drawn = np.isfinite(shapely.bounds(table.shapes)).all(axis=1)
    points = np.full((len(table), 2), np.nan)
    points[drawn] = shapely.bounds(shapely.point_on_surface(table.shapes[drawn]))[:, :2]
    return points


def locate(
    written: Written, sieve: Sieve, area: PlaceCoordinates | None, uninhabited: Flags | None = None
) -> PlaceCoordinates:
    """Longitude and latitude, or plain x and y, for every row. Faulty rows go to the sieve.

    An `uninhabited` row at 0, 0 cannot change a result, so it stays with a warning.
    """
    table, source = sieve.table, sieve.table.source
    columns: list[str | None] = [*written.columns] or [None, None]
    for axis, column in enumerate(columns):
        if (unread := np.isnan(written.points[:, axis])).any():
            blank = is_missing(table.text(column)).to_numpy() if column else unread
            sieve.reject(unread & blank, column, tr("a coordinate is missing"))
            sieve.reject(unread, column, tr("not a coordinate"))
        sieve.reject(np.isin(written.points[:, axis], (-9999, -99999, -999999)), column, tr("a no-data code"))
    sieve.rest()
    of_demand = area.system if area else None
    system = settle_system(written.points[sieve.kept], table.crs, written.hint, source, of_demand)
    require_same_kind(system, of_demand, source)
    at_origin = _stray_at_origin(written.points, sieve.kept, system)
    if uninhabited is not None and (harmless := at_origin & uninhabited & sieve.kept).any():
        source.warn(
            tr(
                "At 0, 0, but kept since nobody lives there: row {names}.",
                names=first_few(table.cells.index[harmless]),
            )
        )
        at_origin &= ~harmless
    sieve.reject(at_origin, columns[0], tr("the coordinates 0, 0 stand for an unknown position"))
    sieve.rest()
    swapped = _settle_axes(written, sieve.kept, system, source, area)
    points = to_lon_lat(written.points[:, ::-1] if swapped else written.points, system).copy()
    if system.crs is not None:
        lon_column, lat_column = columns[::-1] if swapped else columns
        lon, lat = points.T
        if np.median(lon[sieve.kept]) > 150:  # counted from 0 to 360
            lon[(lon > 180) & (lon <= 360)] -= 360
        sieve.reject(~(np.abs(lat) <= 90), lat_column, tr("a latitude must lie between -90 and 90"))
        sieve.reject(~(np.abs(lon) <= 180), lon_column, tr("a longitude must lie between -180 and 180"))
    _warn_of_outliers(points[sieve.kept], sieve.rest(), system, area)
    return PlaceCoordinates(system, points)


def _stray_at_origin(points: Floats, kept: Flags, system: System) -> Flags:
    """Rows at 0, 0, unless the other rows lie around there."""
    at_origin = (points == 0).all(axis=1)
    others = points[kept & ~at_origin]
    if not at_origin.any() or not len(others):
        return at_origin & (system.in_degrees and len(points) > 1)
    gap = np.hypot(*others.T).min()
    return at_origin & bool(gap > (2 if system.in_degrees else max(10_000, np.ptp(others, axis=0).max())))


def _settle_axes(
    written: Written, kept: Flags, system: System, source: Source, area: PlaceCoordinates | None
) -> bool:
    order, points = source.chosen("axes"), written.points[kept]
    x, y = middle = np.median(points, axis=0)
    if order is None and system.in_degrees and abs(y) > 90 >= np.abs(points[:, 0]).max():
        source.warn(
            tr("A latitude cannot be {y:g}, so latitude and longitude were taken to be swapped.", y=y)
        )
        order = SWAPPED
    if order is None and not written.lettered:
        if area is not None:
            given, turned = to_lon_lat(np.array([middle, middle[::-1]]), system)
            if _outside(given[None], area.points)[0] and not _outside(turned[None], area.points)[0]:
                message = tr(
                    "Points such as {y:g}, {x:g} lie far from the places. Are the coordinates swapped?",
                    y=y,
                    x=x,
                )
                raise source.ask("axes", message)
        elif system.in_degrees and not _HABITABLE[0] < y < _HABITABLE[1] and abs(x) < 70:
            message = tr("The latitude {y:g} is in the polar ice. Are latitude and longitude swapped?", y=y)
            raise source.ask("axes", message)
    source.decide("axes", order or AS_GIVEN)
    return order == SWAPPED


def _outside(points: Floats, others: Floats) -> Flags:
    """Which points lie beyond the bulk of the others by more than twice its size."""
    ranked = np.sort(others[:: 1 + len(others) // 10_000], axis=0)
    trimmed = max(len(ranked) // 20, int(len(ranked) > 4))
    low, high = ranked[trimmed], ranked[-1 - trimmed]
    margin = max(2 * (high - low).max(), 1)
    return ~((points >= low - margin) & (points <= high + margin)).all(axis=1)


def _warn_of_outliers(points: Floats, table: Table, system: System, area: PlaceCoordinates | None) -> None:
    far = _outside(points, area.points if area else points) & points.any(axis=1)
    if far.any() and (area or system.crs):
        rows = tr_plural(
            "{count:,} row ({names})",
            "{count:,} rows ({names})",
            int(far.sum()),
            names=first_few(table.cells.index[far]),
        )
        advice = tr("Check for a lost sign or swapped coordinates.")
        if far.all() and system.crs and not system.in_degrees:
            advice = tr("Check that {label} is its coordinate system.", label=system.label)
        reasons = dict.fromkeys(table.cells.index[far], tr("far from most of the places"))
        table.source.doubt(reasons, sentences(tr("Far from most of the places: {rows}.", rows=rows), advice))
