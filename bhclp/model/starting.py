"""Settings to start from: the reaches that planners use in a territory of this size, and counts to suit."""

from typing import NamedTuple

import numpy as np

from bhclp.model.arrays import Floats, Ints
from bhclp.model.settings import Settings
from bhclp.model.study import Status, Study
from bhclp.model.travel import StraightLine
from bhclp.model.travel.straight import KM_PER


class _Practice(NamedTuple):
    up_to: float  # the size of the territory
    r1: float
    t1: float
    r2: float


# From a neighbourhood to a continent. Five km or an hour to a clinic, and two hours to a hospital, are the
# usual national standards. The last row is for places that lie far apart.
_BY_DISTANCE = (
    _Practice(3, 0.3, 0.5, 1),
    _Practice(8, 1, 1.5, 3),
    _Practice(18, 2, 3, 6),
    _Practice(200, 3, 5, 12),
    _Practice(400, 5, 8, 20),
    _Practice(1500, 5, 10, 30),
    _Practice(np.inf, 10, 15, 50),
    _Practice(np.inf, 15, 25, 80),
)
_BY_TIME = (
    _Practice(10, 2, 3, 5),
    _Practice(20, 5, 8, 10),
    _Practice(40, 10, 15, 20),
    _Practice(80, 15, 20, 30),
    _Practice(240, 30, 45, 60),
    _Practice(np.inf, 45, 60, 120),
    _Practice(np.inf, 60, 90, 120),
)
_MINUTES_PER = {"minutes": 1.0, "seconds": 1 / 60, "hours": 60.0}
_SHARES_OF_SIZE = (0.1, 0.16, 0.3)  # where the unit is unknown, so that practice says nothing
_ROUND = np.array([1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])
_SAMPLED_PLACES, _SAMPLED_SITES, _PROBES = 1500, 200, 3
_MOST_HOSPITALS = 10
_SHARE = 0.6  # of the people still to be won, what a greedy plan should cover


def propose_settings(study: Study) -> Settings:
    """Round radii, which existing facilities do not change, and counts that allow for marks and rules."""
    rows, weights = _sample(study)
    first = _Territory(study, 1, rows, weights)
    second = first if study.level2_travel is None else _Territory(study, 2, rows, weights)
    r1, t1, r2 = first.reaches()
    r2 = r2 if second is first else second.reaches()[2]

    hospitals = int(np.clip(round(min(len(study.sites), len(study.places)) ** 0.5 / 5), 1, _MOST_HOSPITALS))
    q = _allowed(study, 2, second.needed(r2, {2: r2}, hospitals))
    clinics = first.needed(r1, {1: r1, 2: t1}, 4 * hospitals) - q
    p = _allowed(study, 1, max(2 * q, clinics if clinics < 10 else 5 * round(clinics / 5)))
    owed = 0 if study.region_needs is None else int(study.region_needs.need.sum())
    return Settings(r1, t1, r2, max(p, owed - q), q)


def _sample(study: Study) -> tuple[Ints, Floats]:
    """Places drawn by population, the weightiest first, and the share of the people that each stands for."""
    people = study.places.population
    people = people if people.any() else np.ones(len(people))
    if len(people) <= _SAMPLED_PLACES:
        rows = np.flatnonzero(people)
        weights = people[rows]
    else:
        running = np.cumsum(people)
        steps = (np.arange(_SAMPLED_PLACES) + 0.5) / _SAMPLED_PLACES * running[-1]
        rows, draws = np.unique(np.searchsorted(running, steps), return_counts=True)
        weights = draws.astype(float)
    order = np.lexsort((np.random.default_rng(0).random(len(rows)), -weights))
    return rows[order], weights[order] / weights.sum()


class _Territory:
    """The sampled places, as those who travel to one level's service find them."""

    def __init__(self, study: Study, level: int, rows: Ints, weights: Floats) -> None:
        self._study, self._rows, self._weights = study, rows, weights
        self._measure = study.measure(level).towards(rows)
        sites, places = study.sites, study.places
        self._gap: Floats  # to `_home`, the nearest site
        if len(sites) >= len(places) and np.array_equal(sites.ids[rows], places.ids[rows]):
            self._home, self._gap = rows, np.zeros(len(rows))
        else:
            new = np.flatnonzero((sites.status != Status.EXISTING).all(axis=1))
            self._home, self._gap = self._measure.nearest(new if len(new) else np.arange(len(sites)))

    def reaches(self) -> tuple[float, float, float]:
        (core, size), unit = self._sizes(), self._study.unit
        # A reach that is short of the next place, or of the nearest site, leaves nothing to choose.
        least = max(size / len(self._study.places) ** 0.5 / 2, _quantile(self._gap, self._weights, 0.3))
        if unit not in KM_PER and unit not in _MINUTES_PER:
            scale = max(size, least / _SHARES_OF_SIZE[1]) or 1.0
            r1, t1, r2 = (_rounded(share * scale) for share in _SHARES_OF_SIZE)
            return r1, t1, r2
        table, per = (_BY_DISTANCE, KM_PER[unit]) if unit in KM_PER else (_BY_TIME, _MINUTES_PER[unit])
        step = next(step for step, row in enumerate(table) if size * per <= row.up_to) if size else 3
        if table is _BY_TIME and core * per < table[-1].r2:  # ferries make small islands seem vast
            step = min(step, len(table) - 3)
        rows = table[step : step + 3]
        row = next((row for row in rows if row.r1 >= least * per), rows[-1])
        r1, t1, r2 = (
            _rounded(reach / per) if unit == "miles" else float(f"{reach / per:.3g}") for reach in row[1:]
        )
        return r1, t1, r2

    def _sizes(self) -> Floats:
        """How far from a typical place three in ten, and nine in ten, of those who can get there live."""
        measure, starts, places = self._measure, self._home, self._study.places
        if self._study.travel is None and places.coordinates is not None:  # the sites may be misplaced
            points = places.coordinates[self._rows]
            measure, starts = StraightLine(points, points, self._study.geographic), np.arange(len(points))
        probes = [measure.nearest(np.array([start])).distance for start in _distinct(starts)[:_PROBES]]
        sizes = [[_quantile(far, self._weights, share, above=0) for share in (0.3, 0.9)] for far in probes]
        return np.median(sizes or [[0.0, 0.0]], axis=0)

    def needed(self, radius: float, standing: dict[int, float], most: int) -> int:
        """The facilities that win the share, beyond those that stand (with their radius, by level)."""
        left = self._weights.copy()
        for level, reach in standing.items():
            fixed = [self._study.having(status, level) for status in (Status.EXISTING, Status.MUST_BUILD)]
            if len(sites := np.concatenate(fixed)):
                left[self._measure.nearest(sites).distance <= reach] = 0
        sites = _distinct(self._home[left > 0])[:_SAMPLED_SITES]
        if not len(sites):
            return 1
        pairs = self._measure.within(sites, radius)
        covers = np.zeros((len(sites), len(left)), bool)
        covers[pairs.site, pairs.place] = True
        goal = (1 - _SHARE) * left.sum()
        for count in range(1, most + 1):
            gains = covers @ left
            left[covers[gains.argmax()]] = 0
            if left.sum() <= goal or not gains.any():
                return count
        return most


def _distinct(sites: Ints) -> Ints:
    return np.array(list(dict.fromkeys(sites[sites >= 0].tolist())), int)


def _quantile(values: Floats, weights: Floats, share: float, above: float = -1) -> float:
    known = np.isfinite(values) & (values > above)
    if not known.any():
        return 0.0
    return float(np.quantile(values[known], share, weights=weights[known], method="inverted_cdf"))


def _rounded(value: float) -> float:
    power = int(np.floor(np.log10(value)))
    return float(f"{_ROUND[np.abs(np.log(_ROUND * 10.0**power / value)).argmin()]}e{power}")


def _allowed(study: Study, level: int, wanted: int) -> int:
    """The must-build sites, and as many more as leave a choice among the candidates."""
    free, must = (len(study.having(status, level)) for status in (Status.CANDIDATE, Status.MUST_BUILD))
    return must + min(wanted, max(min(free, 1), free // 3))
