"""Greedy plans in plain NumPy, to show while the kernels are being compiled."""

import numpy as np
from scipy.sparse import csr_array, hstack

from bhclp.model.arrays import Floats, Ints
from bhclp.model.coverage import cover, estimate_pairs
from bhclp.model.evaluate import as_flags, evaluate_all
from bhclp.model.frontier import Frontier
from bhclp.model.limits import Limits, must_build
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.solving.prepare import candidates, limits_left, standing_cover
from bhclp.solving.starts import keeping_to

_WEIGHTS = np.linspace(0.02, 0.98, 9)
_MOST_SITES, _MOST_WORK = 10_000, 3e7  # pairs within reach, times facilities


def first_look(study: Study, settings: Settings) -> Frontier | None:
    """None under a target or within capacity, and where it would take more than a moment."""
    free, fixed = candidates(study, settings), must_build(study)
    if settings.target is not None or settings.within_capacity or max(map(len, free)) > _MOST_SITES:
        return None
    limits = limits_left(study, settings, free)
    if estimate_pairs(study, settings, free) * sum(limits.usual_counts) > _MOST_WORK:
        return None
    coverage = cover(study, settings, (np.append(free[0], fixed[0]), np.append(free[1], fixed[1])))
    table = as_flags(hstack(coverage[1:], format="csr")[coverage.facilities(free)]).astype(float)
    left, sites, plans = (
        study.demand(settings.priorities).units * ~standing_cover(study, settings, coverage),
        np.concatenate(free),
        [],
    )
    for weight in _WEIGHTS:
        columns = keeping_to(limits, _by_merit(table, (left * [[weight], [1 - weight]]).ravel(), limits))
        small, large = (np.append(sites[columns[limits.kind[columns] == k]], fixed[k]) for k in (0, 1))
        plans.append((small, large))
    counted = evaluate_all(study, settings, plans, coverage=coverage, drop_idle=True)
    return Frontier(study, settings, "refined", complete=False).with_plans(counted)


def _by_merit(table: csr_array, worth: Floats, limits: Limits) -> Ints:
    """The greedy picks, and then the best column of each region, for quotas that those leave short."""
    picks, cost = np.zeros(0, np.int64), np.maximum(limits.cost, 1) if limits.budget is not None else 1
    spare = np.inf if limits.budget is None else limits.budget
    while True:
        vacant = (np.bincount(limits.kind[picks], minlength=2) < limits.slots)[limits.kind]
        gain = table @ worth / cost
        if not (allowed := gain * (vacant & (limits.cost <= spare))).any():
            ranked = np.argsort(-gain, kind="stable")
            return np.append(picks, ranked[np.unique(limits.region[ranked], return_index=True)[1]])
        picks, spare = np.append(picks, pick := allowed.argmax()), spare - limits.cost[pick]
        worth[table.indices[table.indptr[pick] : table.indptr[pick + 1]]] = 0
