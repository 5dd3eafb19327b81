"""Questions of what lies near what, as the crow flies: in km, or in the unit of plain x and y."""

import math
import re

import numpy as np
import pandas as pd

from bhclp.analysis.spatial.grid import layout_of
from bhclp.analysis.spatial.reach import catchments, radius_of
from bhclp.language import sentences, tr
from bhclp.model.arrays import Floats, Ints
from bhclp.model.errors import InputError
from bhclp.model.geography import in_space
from bhclp.model.names import some, unit_name
from bhclp.model.rules import Circle
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.model.travel import EARTH_RADIUS_KM, StraightLine

_KM_IN_A_DEGREE = math.radians(EARTH_RADIUS_KM)
_MOST_BINS_ACROSS = 1200
_MOST_CELLS_APART = 25
_TWO_NUMBERS = re.compile(r"(-?\d+(?:\.\d+)?)[,; ]+(-?\d+(?:\.\d+)?)")


def crow_unit(study: Study) -> str:
    straight = isinstance(study.distances, StraightLine)
    return "km" if study.geographic else unit_name(study.unit) if straight else tr("map units")


def apart(study: Study, coordinates: Floats, point: Floats) -> Floats:
    space = in_space(coordinates, study.geographic) - in_space(point[None], study.geographic)
    return np.sqrt(np.einsum("ij,ij->i", space, space))


def nearest_site(study: Study, point: tuple[float, float], sites: Ints) -> int:
    """The position, among these rows, of the site nearest to a point."""
    assert study.sites.coordinates is not None
    where, spot = study.sites.coordinates, np.array(point)
    bound = apart(study, where[sites[:: 1 + len(sites) // 2000]], spot).min()
    near = level_with(study, where[sites, 1], spot, bound)
    return int(near[apart(study, where[sites[near]], spot).argmin()])


def level_with(study: Study, north: Floats, point: Floats, distance: float) -> Ints:
    """A cheap first sieve: the positions whose latitude or y could lie within a distance of a point."""
    band = distance * (1.6 / _KM_IN_A_DEGREE if study.geographic else 1.001)  # an arc is under 1.6 chords
    return np.flatnonzero(abs(north - point[1]) <= band)


def find_sites(study: Study, text: str, most: int = 30) -> Ints:
    """The sites with this id or with this in their name, then the one at such a landmark or coordinates."""
    sites, text = study.sites, text.strip()
    named = np.flatnonzero(sites.names != sites.ids if study.places.are_cells else np.ones(len(sites)))
    found = [*np.flatnonzero(sites.ids == text), *named[_matching(sites.names[named], text)[:most]]]
    points = []
    if numbers := _TWO_NUMBERS.fullmatch(text):
        first, second = map(float, numbers.groups())
        points.append((second, first) if study.geographic else (first, second))
    if study.landmarks is not None:
        points += map(tuple, study.landmarks.coordinates[_matching(study.landmarks.names, text)[:3]])
    if sites.coordinates is not None:
        found += [nearest_site(study, point, np.arange(len(sites))) for point in points]
    return np.array(list(dict.fromkeys(found)), np.int64)


def circle_around(study: Study, text: str, radius: float) -> Circle:
    """At coordinates, or at the one town or site that is called so. A place's own name goes first."""
    if not study.drawable:
        raise InputError(tr("Excluding the area around a place needs coordinates, and this study has none."))
    if not radius > 0:
        raise InputError(
            tr("The distance around {text} must be above zero, not {radius:g}.", text=text, radius=radius)
        )
    if not text.strip():
        raise InputError(tr("Name the place to exclude, or give its coordinates."))
    if numbers := _TWO_NUMBERS.fullmatch(text := text.strip()):
        first, second = map(float, numbers.groups())
        x, y = (second, first) if study.geographic else (first, second)
        return Circle(text, x, y, radius)
    lists = [] if study.landmarks is None else [(study.landmarks.names, study.landmarks.coordinates)]
    for points in (study.places, study.sites):
        assert points.coordinates is not None
        named = points.names != points.ids if study.places.are_cells else slice(None)
        lists.append((points.names[named], points.coordinates[named]))
    similar: list[str] = []
    for names, coordinates in lists:
        rows = _matching(names, text)
        called = [row for row in rows[:50] if len(names[row]) == len(text)]
        spots = coordinates[called]
        if called and apart(study, spots, spots[0]).max() > radius:
            where = "; ".join(
                f"{y:.4f}, {x:.4f}" if study.geographic else f"{x:g}, {y:g}" for x, y in spots[:4]
            )
            raise InputError(
                tr(
                    "Several places are called {text}. Give the coordinates of one: {where}.",
                    text=text,
                    where=where,
                )
            )
        if called:
            return Circle(names[called[0]], spots[0, 0], spots[0, 1], radius)
        similar += list(names[rows[:4]])
    advice = (
        tr("Did you mean {names}?", names=some(list(dict.fromkeys(similar))[:4]))
        if similar
        else tr("Give its coordinates.")
    )
    raise InputError(sentences(tr("No place is called {text}.", text=text), advice))


def _matching(names: np.ndarray, text: str) -> Ints:
    """Whatever the case and accents, and the shortest names first."""
    plain = (
        pd.Series([*names, text], dtype="str")
        .str.normalize("NFKD")
        .str.replace("[\u0300-\u036f]", "", regex=True)
    )
    rows = np.flatnonzero(plain.iloc[:-1].str.contains(plain.iloc[-1], case=False, regex=False))
    return rows[np.argsort(plain.str.len().to_numpy()[rows], kind="stable")]


def crow_reach(study: Study, settings: Settings, site: int, level: int) -> float:
    """A facility's reach for its own service, or by travel data the radius of a disc of like size."""
    assert study.places.coordinates is not None and study.sites.coordinates is not None
    if study.measure(level) is study.crow_flies:
        return radius_of(settings, level, level) or 0.0
    [catchment] = catchments(study, settings, np.array([site]), level, level)
    away = apart(study, study.places.coordinates[catchment.places], study.sites.coordinates[site])
    return math.sqrt(2 * (away**2).mean()) if len(away) else 0.0


def cell_size(study: Study) -> float:
    grid = layout_of(study).grid
    return 0.0 if grid is None else max(grid.step) * (_KM_IN_A_DEGREE if study.geographic else 1)


def same_spot(study: Study, settings: Settings, site: int, level: int) -> float:
    """On a grid, sites within this distance of one another are the same choice."""
    cell = cell_size(study)
    return float(np.clip(crow_reach(study, settings, site, level) / 3, 1.5 * cell, _MOST_CELLS_APART * cell))


class Heat:
    """A quick estimate of how many of some people live within a radius of each spot."""

    def __init__(self, study: Study, radius: float) -> None:
        self._study, box = study, layout_of(study).box
        squeeze = math.cos(math.radians(box[:, 1].mean()))
        self._scale = np.array([squeeze, 1]) * _KM_IN_A_DEGREE if study.geographic else np.ones(2)
        size = np.ptp(box, axis=0) * self._scale
        self._step = max(radius / 4, size.max() / _MOST_BINS_ACROSS) or 1.0
        self._shape = tuple((size // self._step).astype(int) + 1)
        self._disc = np.hypot(*np.mgrid[-4:5, -4:5]) <= radius / self._step

    def bins(self, coordinates: Floats) -> Ints:
        layout = layout_of(self._study)
        where = (layout.unbroken(coordinates) - layout.box[0]) * (self._scale / self._step)
        return np.ravel_multi_index(tuple(where.astype(np.int64).T), self._shape, mode="clip")

    def around(self, bins: Ints, people: Floats) -> Floats:
        """For each bin."""
        from scipy.ndimage import correlate

        totals = np.bincount(bins, people, math.prod(self._shape)).astype(float).reshape(self._shape)
        return correlate(totals, self._disc.astype(float), mode="constant").ravel()
