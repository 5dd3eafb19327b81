"""Settings to start from, judged on a sample of the study, so that the first frontier shows a trade-off."""

import numpy as np

from bhclp.model.arrays import Floats
from bhclp.model.coverage import DEFAULT_MOST_PAIRS
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Status, Study
from bhclp.model.travel import Network

_ROUND = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_SAMPLED_PLACES, _SAMPLED_SITES, _PROBED_SITES = 1500, 200, 32
_SEARCHED_EDGES = 10_000_000  # each sampled site costs a search of the whole network
_QUICK_PAIRS, _PAIRS_PER_SITE = 2_000_000, 25
_MOST_HOSPITALS = 15
_SHARE = {1: 0.5, 2: 0.65}  # of the people still to be won, what a greedy plan should cover


def propose_settings(study: Study) -> Settings:
    """Round radii with r1 < t1 < r2, and counts that allow for the must-build sites."""
    sample = _Sample(study)
    p, q = _counts(study, int(np.clip(round(min(len(study.sites), len(study.places)) ** 0.5 / 5), 1, 5)))
    ladder = sample.round_radii()
    wanted = max(2, sample.best_step(ladder, 2, q))
    step = _last_affordable_step(study, ladder, wanted)
    if step < wanted:  # a shorter reach takes more facilities
        p, q = _counts(study, int(min(_MOST_HOSPITALS, max(q, 1) * (ladder[wanted] / ladder[step]) ** 2)))
    near = min(sample.best_step(ladder[: step - 1], 1, p + q), step - 2)
    return Settings(ladder[near], ladder[(near + step) // 2], ladder[step], p, q)


def _counts(study: Study, hospitals: int) -> tuple[int, int]:
    counts = []
    for level, wanted in zip(LEVELS, (2 * hospitals + (len(study.sites) > 30), hospitals), strict=True):
        free, must = (
            len(study.sites.having(status, level)) for status in (Status.CANDIDATE, Status.MUST_BUILD)
        )
        counts.append(must + min(wanted, max(min(free, 1), free // 3)))
    return counts[0], counts[1]


def _last_affordable_step(study: Study, ladder: Floats, wanted: int) -> int:
    """The longest radius up to the wanted one that keeps the covering pairs few."""
    count = len(study.sites)
    budget = min(max(_QUICK_PAIRS, _PAIRS_PER_SITE * max(count, len(study.places))), DEFAULT_MOST_PAIRS / 4)
    if count * len(study.places) <= budget:
        return wanted
    probes = np.random.default_rng(0).choice(count, min(count, _PROBED_SITES), replace=False)
    for step in range(3, wanted + 1):
        if len(study.distances.within(probes, ladder[step]).site) * count / len(probes) > budget:
            return step - 1
    return wanted


class _Sample:
    """Distances from promising sites to places drawn by population."""

    def __init__(self, study: Study) -> None:
        rng, people = np.random.default_rng(0), study.places.population
        people = people if people.any() else np.ones(len(people))
        if len(people) <= _SAMPLED_PLACES:
            rows, self.weights = np.arange(len(people)), people / people.sum()
        else:
            rows = rng.choice(len(people), _SAMPLED_PLACES, p=people / people.sum())
            self.weights = np.full(len(rows), 1 / len(rows))
        measure, self.study = study.distances.towards(rows), study
        sites, most = np.arange(len(study.sites)), _SAMPLED_SITES
        if isinstance(measure, Network):
            most = int(np.clip(_SEARCHED_EDGES // max(1, len(measure.lengths)), 8, most))
        if len(sites) > most:
            nearest = measure.nearest(sites).site[np.argsort(-self.weights, kind="stable")]
            sites = np.array(list(dict.fromkeys([*nearest[nearest >= 0], *sites[:most]]))[:most])
        pairs = measure.within(sites, np.inf)
        self.distance = np.full((len(sites), len(rows)), np.inf)
        self.distance[pairs.site, pairs.place] = pairs.distance
        self.standing = {}
        for level in LEVELS:
            fixed = np.isin(study.sites.status[:, level - 1 :], (Status.EXISTING, Status.MUST_BUILD)).any(
                axis=1
            )
            self.standing[level] = measure.nearest(np.flatnonzero(fixed)).distance if fixed.any() else np.inf

    def round_radii(self) -> Floats:
        gaps = self.distance[np.isfinite(self.distance) & (self.distance > 0)]
        longest = gaps.max() if len(gaps) else 1.0
        shortest = max(gaps.min() if len(gaps) else 1.0, longest / 1e5)
        powers = range(int(np.floor(np.log10(shortest))) - 1, int(np.ceil(np.log10(longest))) + 1)
        return np.array([float(f"{digits}e{power}") for power in powers for digits in _ROUND])

    def best_step(self, ladder: Floats, level: int, count: int) -> int:
        """The radius at which `count` facilities come closest to the share, short of covering everyone."""
        count = max(0, count - len(self.study.sites.having(Status.MUST_BUILD, level)))
        shares = np.array([self._greedy_share(radius, level, count) for radius in ladder])
        reachable = self._greedy_share(np.finfo(float).max, level, count)
        miss = np.abs(shares - shares[0] - _SHARE[level] * (reachable - shares[0]))
        miss += (shares >= reachable - 1e-9) + (shares == 0)
        return len(ladder) - 1 - int(miss[::-1].argmin())

    def _greedy_share(self, radius: float, level: int, count: int) -> float:
        covers = (self.distance <= radius).astype(np.float32)
        left = np.where(self.standing[level] <= radius, 0, self.weights).astype(np.float32)
        for _ in range(min(count, len(covers))):
            left *= 1 - covers[(covers @ left).argmax()]
        return float(self.weights[left == 0].sum())
