"""What to call a site or a place that has no name of its own."""

import math
import re
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from bhclp.language import Message, figure, joined, sentences, tr, tr_context
from bhclp.model.arrays import Floats, Ints, Texts
from bhclp.model.geography import Landmarks, in_space
from bhclp.model.names import presentable
from bhclp.model.points import Places, Sites

_MADE_UP = re.compile(r"r\d+c\d+|existing \d+|")  # by the reader, for a cell or a register's row
_WORD = re.compile(r"[^\W\d_A-Z]{3}|[A-Z][^\W\d_A-Z]{2}|[^\W\x00-\x7f]|[^\W\d_] ")
_PREFIX = re.compile(r"(?i)^(?:site|place|cell|point|node|id)[-_]?(?=\d)")
_IN_TOWN_KM, _AT_FACILITY_KM, _FURTHEST_KM = 0.5, 0.2, 100
_SAMPLED = 200


def is_name(text: str) -> bool:
    """Whether it tells a reader which place is meant, as "Ward 5" does and "P17" or "ZZ0101" does not."""
    if is_made_up(text):
        return False
    if not any(map(str.isdigit, text)):
        return True
    return bool(_WORD.search(_PREFIX.sub("", text.split(" (row ")[0])))


def is_made_up(code: str) -> bool:
    return bool(_MADE_UP.fullmatch(code))


def is_at_a_distance(name: str) -> bool:
    """Whether a name from `Namer` is such as "2 km N of Moroni", which needs no "at" before it."""
    return isinstance(name, Message) and "distance" in _heart(name).parameters


def short_name(name: str) -> str:
    """Without the distance and the region, which a map shows itself."""
    if not isinstance(name, Message):
        return name
    parts = (heart := _heart(name)).parameters
    if "distance" in parts:
        return tr("{direction} of {name}", direction=parts["direction"], name=parts["name"])
    return parts["items"][0] if parts.get("separator") == ", " else heart


def _heart(name: Message) -> Message:
    """The description, without the number or the region that follow it."""
    inner = name.parameters.get("where") or name.parameters.get("items", [""])[0]
    return _heart(inner) if isinstance(inner, Message) else name


def share_named(points: Places | Sites) -> float:
    """Judged by a sample."""
    return float(np.mean([is_name(name) for name in points.names[:: 1 + len(points) // _SAMPLED]]))


def _named_rows(points: Places | Sites) -> Ints:
    """The rows that have a real name. Ids that stand in for names are judged by a sample."""
    some = slice(None, None, 1 + len(points) // _SAMPLED)
    own_ids = points.ids[some][points.ids[some] == points.names[some]]
    if any(map(is_name, own_ids)):
        rows = np.arange(len(points))
    elif points.names is points.ids:
        return np.empty(0, int)
    else:
        rows = np.flatnonzero(points.names != points.ids)
    return rows[np.fromiter(map(is_name, points.names[rows]), bool, len(rows))]


class _Anchors(NamedTuple):
    names: Texts
    coordinates: Floats
    tree: KDTree


class Namer:
    """Describes by the nearest town, or by a named site where that is much nearer."""

    def __init__(self, places: Places, sites: Sites, landmarks: Landmarks | None, geographic: bool) -> None:
        self._places, self._sites, self._landmarks, self._geographic = places, sites, landmarks, geographic

    def names(self, points: Places | Sites, rows: Ints) -> Texts:
        rows = np.asarray(rows, int)
        names = np.array([presentable(name) for name in points.names[rows]], object)
        unnamed = np.flatnonzero([not is_name(name) for name in names])
        if not len(unnamed):
            return names
        rows = rows[unnamed]
        spots = None if points.coordinates is None else points.coordinates[rows]
        bearings = [""] * len(rows) if spots is None else self._bearings(spots)
        for at, (position, row) in enumerate(zip(unnamed, rows, strict=True)):
            code = names[position] or presentable(points.ids[row])
            region = "" if points.regions is None else presentable(points.regions[row])
            where = bearings[at]
            if not where and spots is not None and is_made_up(code):
                where = self._position(spots[at])
            if where:
                where = joined(", ", [where, region]) if region and not where.endswith(region) else where
            names[position] = _with_code(where, code)
        return names

    def _position(self, spot: Floats) -> str:
        x, y = spot
        if self._geographic:
            return sentences(f"{abs(y):.4f}°", _direction(0, y or 1), f"{abs(x):.4f}°", _direction(x or 1, 0))
        return f"x {x:.7g}, y {y:.7g}"

    def _bearings(self, spots: Floats) -> list[str]:
        """Such as "2 km NE of Mitsamiouli"; empty where nothing with a name is near."""
        best, texts = (
            np.full(len(spots), _FURTHEST_KM if self._geographic else np.inf, float),
            [""] * len(spots),
        )
        for anchors, is_town in ((self._towns, True), (self._facilities, False)):
            if anchors is None:
                continue
            gaps, nearest = anchors.tree.query(in_space(spots, self._geographic))
            weighted = gaps if is_town else 2 * gaps + self._geographic
            for at in np.flatnonzero(weighted < best):
                name, offset = (
                    presentable(anchors.names[nearest[at]]),
                    spots[at] - anchors.coordinates[nearest[at]],
                )
                if gaps[at] <= (_IN_TOWN_KM if is_town else _AT_FACILITY_KM) * self._geographic:
                    texts[at] = name if is_town else tr("Beside {name}", name=name)
                elif self._geographic:
                    east = ((offset[0] + 180) % 360 - 180) * math.cos(math.radians(spots[at, 1]))
                    texts[at] = tr(
                        "{distance} {direction} of {name}",
                        distance=_length(gaps[at]),
                        direction=_direction(east, offset[1]),
                        name=name,
                    )
                else:
                    texts[at] = tr("{direction} of {name}", direction=_direction(*offset), name=name)
            best = np.minimum(best, weighted)
        return texts

    @cached_property
    def _towns(self) -> _Anchors | None:
        parts = [] if self._landmarks is None else [(self._landmarks.names, self._landmarks.coordinates)]
        return self._anchors(self._places, parts)

    @cached_property
    def _facilities(self) -> _Anchors | None:
        return None if self._sites.names is self._places.names else self._anchors(self._sites, [])

    def _anchors(self, points: Places | Sites, parts: list[tuple[Texts, Floats]]) -> _Anchors | None:
        if points.coordinates is not None:
            rows = _named_rows(points)
            parts = [*parts, (points.names[rows], points.coordinates[rows])]
        if not sum(len(names) for names, _ in parts):
            return None
        names, coordinates = map(np.concatenate, zip(*parts, strict=True))
        return _Anchors(names, coordinates, KDTree(in_space(coordinates, self._geographic)))


def _with_code(where: str, code: str) -> str:
    """The user's own code stays in sight, since their other papers go by it."""
    if not where or is_made_up(code):
        return where or code
    return (
        tr("{where} (no. {code})", where=where, code=code)
        if code.isdigit()
        else joined("", [code, " (", where, ")"])
    )


def _length(km: float) -> str:
    if km < 0.95:
        return figure(f"{round(km * 10) * 100} m")
    return figure(f"{round(2 * km) / 2 if km < 5 else round(km):g} km")


def _direction(east: float, north: float) -> str:
    compass = (
        tr_context("compass", "N"),
        tr_context("compass", "NE"),
        tr_context("compass", "E"),
        tr_context("compass", "SE"),
        tr_context("compass", "S"),
        tr_context("compass", "SW"),
        tr_context("compass", "W"),
        tr_context("compass", "NW"),
    )
    return compass[round(math.degrees(math.atan2(east, north)) / 45) % 8]
