"""Coordinate systems: known ones become longitude and latitude, unknown ones stay plain x and y."""

import re
from typing import NamedTuple

import numpy as np

from bhclp.language import figure, listed, tr
from bhclp.model.arrays import Floats
from bhclp.reading.choices import NONE
from bhclp.reading.source import Source

WGS84 = "EPSG:4326"
CRS_OPTIONS = (NONE, WGS84, "EPSG:3857")
_WEB_MAP_METRES = 20_037_509
_CODE = re.compile(r"(?i)(?:(?:urn:ogc:def:crs:)?(EPSG|ESRI|IGNF|OGC):(?:[\d.]*:)?\s*)?(\w+)")
_NAMES_A_FILE = re.compile(r"(?i)grids\s*=|init\s*=|file\s*=|PARAMETERFILE|difference file|^\s*file\b")
# Web Mercator's definition names the null grid, which is no file, and older programs write +init=epsg:4326.
_HARMLESS = re.compile(
    r'(?i)\+nadgrids=@null(?=\s|"\]|$)|\+init=(epsg|esri):\d+(?=\s|$)'
    r'|PARAMETERFILE\["[^"]*","@null"\]'
)


class System(NamedTuple):
    crs: str | None  # None for plain x and y
    label: str
    in_degrees: bool


PLAIN = System(None, NONE, False)
LON_LAT = System(WGS84, WGS84, True)


def refuse_outside_references(definition: str, source: Source) -> None:
    if _NAMES_A_FILE.search(_HARMLESS.sub("", definition)):
        raise source.fault(tr("Its coordinate system refers to another file. Save the layer in EPSG:4326."))


def system_called(definition: str, source: Source) -> System:
    """From a code such as EPSG:32616, or a full definition in WKT or PROJJSON."""
    if definition == NONE:
        return PLAIN
    if code := _CODE.fullmatch(definition):
        definition = f"{code[1] or 'EPSG'}:{code[2]}".upper()
    if definition in (WGS84, "OGC:CRS84", "EPSG:WGS84"):
        return LON_LAT
    refuse_outside_references(definition, source)
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        crs = CRS.from_user_input(definition)
    except CRSError:
        message = tr(
            "The coordinate system {definition} is not known. Give a code such as EPSG:32616.",
            definition=definition[:40],
        )
        raise source.ask("crs", message, CRS_OPTIONS) from None
    if not (crs.is_geographic or crs.is_projected):
        return PLAIN
    authority = None if code else crs.to_authority()
    label = definition if code else ":".join(authority) if authority else crs.name
    return System(definition, label, crs.is_geographic)


def fit_degrees(points: Floats) -> bool:
    """Whether most points could be degrees, in either order."""
    points = points[:: 1 + len(points) // 10_000]
    size = np.abs(points[np.isfinite(points).all(axis=1)])
    return not len(size) or bool(np.mean((size.max(axis=1) <= 360) & (size.min(axis=1) <= 90)) > 0.5)


def settle_system(
    points: Floats, declared: str | None, hint: str, source: Source, of_demand: System | None
) -> System:
    """`hint` is what the file calls its coordinates: degrees, x and y, or shapes."""
    chosen = source.chosen("crs")
    stated = None if declared is None or chosen == NONE else _declared(declared, chosen, source)
    if chosen is not None:
        system = stated if stated and stated.label == chosen else system_called(chosen, source)
    elif stated and stated.in_degrees and not fit_degrees(points):
        source.warn(tr("The coordinates are far too large for the degrees that the file declares."))
        system = _undeclared(points, "shapes", source, of_demand)
    else:
        system = stated or _undeclared(points, hint, source, of_demand)
    if system.in_degrees and not fit_degrees(points):
        example = listed(figure(f"{value:,.0f}") for value in np.nanmedian(points, axis=0))
        message = tr(
            "Coordinates such as {example} cannot be degrees. Which coordinate system are they in?",
            example=example,
        )
        if hint == "degrees" and not np.any(points[np.isfinite(points)] % 1):
            message = tr(
                "Coordinates such as {example} cannot be degrees. If they have lost their decimal point, "
                "put it back in the file. Otherwise, which coordinate system are they in?",
                example=example,
            )
        raise source.ask("crs", message, (NONE, *["EPSG:3857"] * _on_web_map(points)))
    if system.crs == "EPSG:3857" and not _on_web_map(points):
        raise source.ask(
            "crs", tr("These coordinates lie off the map of EPSG:3857. Which system are they in?"), (NONE,)
        )
    if system.crs and not system.in_degrees and hint == "degrees" and fit_degrees(points):
        raise source.ask(
            "crs", tr("The coordinates are degrees, but {label} is not.", label=system.label), CRS_OPTIONS
        )
    source.decide("crs", system.label, dict.fromkeys([*([stated.label] if stated else []), *CRS_OPTIONS]))
    return system


def _on_web_map(points: Floats) -> bool:
    return bool(np.all(np.abs(np.nanmedian(points, axis=0)) <= _WEB_MAP_METRES)) if len(points) else True


def _declared(declared: str, chosen: str | None, source: Source) -> System | None:
    """A code from the user also stands in for a declaration that cannot be understood."""
    return None if chosen and _CODE.fullmatch(chosen) else system_called(declared, source)


def _undeclared(points: Floats, hint: str, source: Source, of_demand: System | None) -> System:
    small = fit_degrees(points)
    if hint == "degrees":
        return LON_LAT
    if of_demand is not None:
        if of_demand.crs is None:
            return PLAIN
        system = LON_LAT if small else of_demand
        source.note(
            tr(
                "No coordinate system is stated, so {label} was assumed, to match the places.",
                label=system.label,
            )
        )
        return system
    if small and hint == "shapes":
        source.warn(
            tr("No coordinate system is stated. The coordinates were read as longitude and latitude.")
        )
        return LON_LAT
    if small and _in_arc_seconds(points):
        source.note(tr("X and y go in steps of arc seconds, so they were read as longitude and latitude."))
        return LON_LAT
    if not small:
        source.warn(
            tr(
                "The coordinates look projected, but have no coordinate system. They were read as plain x "
                "and y, with radii in their unit. Give the system to get kilometres and a map."
            )
        )
    elif np.any(np.round(points[np.isfinite(points)], 1) != points[np.isfinite(points)]):
        source.warn(
            tr(
                "X and y were read as plain coordinates. If they are degrees, set the system to {system}.",
                system=WGS84,
            )
        )
    return PLAIN


def _in_arc_seconds(points: Floats) -> bool:
    """Whether they lie on a grid whose step, such as 0.008333, is a round number only in seconds of arc."""
    start = points[:10_000]
    steps = np.concatenate([np.diff(np.unique(axis[np.isfinite(axis)])) for axis in start.T])
    if len(steps) < 4 or not (seconds := round(3600 * steps.min())) % 9:
        return False
    cells = 3600 * steps / seconds
    return seconds <= 600 and bool(np.allclose(cells, np.round(cells), rtol=0, atol=0.01))


def to_lon_lat(points: Floats, system: System) -> Floats:
    """Plain x and y stay as they are. A point that cannot be converted becomes infinite."""
    if system.crs in (None, WGS84):
        return points
    from pyproj import Transformer

    return np.column_stack(Transformer.from_crs(system.crs, WGS84, always_xy=True).transform(*points.T))


def require_same_kind(system: System, of_demand: System | None, source: Source) -> None:
    if of_demand is None or (system.crs is None) == (of_demand.crs is None):
        return
    if system.crs is None:
        message = tr("The places are on the globe, but this file has plain x and y. Which system is it in?")
        raise source.ask("crs", message, CRS_OPTIONS[1:])
    message = tr(
        "This file is on the globe, but the places have plain x and y. Which system are the places in?"
    )
    raise Source("demand", source.name, source.choices, source.log).ask("crs", message, CRS_OPTIONS[1:])
