"""Where else one of a plan's facilities could go, with all the others left where they are."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bhclp.analysis.capacity import counted_by_place
from bhclp.analysis.columns import coordinate_columns, people, texts
from bhclp.analysis.spatial import reach
from bhclp.analysis.spatial.grid import is_surface
from bhclp.analysis.spatial.nearby import Heat, apart, crow_reach, level_with, same_spot
from bhclp.analysis.wishes import edited
from bhclp.model.arrays import Floats, Ints
from bhclp.model.evaluate import evaluate_all, served, units_of
from bhclp.model.limits import limits_on
from bhclp.model.plan import Plan
from bhclp.model.rules import ANYWHERE
from bhclp.model.settings import Settings
from bhclp.model.status import Facility
from bhclp.model.study import LEVELS, Status, Study

_MOST_TRIED = 10_000  # towns; cells are each far slower
_MOST_CELLS_TRIED = 600
_PROMISING = 40
_NEIGHBOURS = 8


class Alternatives(NamedTuple):
    table: pd.DataFrame  # site (its row), id, name, level1_lost, level2_lost; if known, away and coordinates
    tried: int
    allowed: int  # where these are more than were tried, a better one may have been missed


def next_best(
    study: Study, settings: Settings, plan: Plan, facility: Facility, count: int = 5
) -> Alternatives:
    """The allowed sites that would lose the fewest people, summed over both services. A gain is negative.

    Priorities set the order, and the figures are people. On a grid, each is a real move away from the
    facility's site and from the others listed.
    """
    site, level = int(study.sites.rows([facility[0]])[0]), facility[1]
    rest = edited(study, settings, plan, remove=facility)
    waiting = [study.places.units - counted_by_place(study, settings, rest, k) for k in LEVELS]
    demand = study.demand(settings.priorities)
    wanted = list(demand.units * ~served(study, settings, rest)) if demand.is_weighted else waiting

    def gains(sites: Ints, waiting: Sequence[Ints] = wanted) -> Ints:
        found = np.zeros((len(sites), 2), np.int64)
        for k in LEVELS:
            if (radius := reach.radius_of(settings, level, k)) is not None:
                reaches = reach.measured(study, sites, radius, k)
                found[:, k - 1] = [waiting[k - 1][catchment.places].sum() for catchment in reaches]
        return found

    def exact_gains(sites: Ints) -> Ints:
        if not settings.within_capacity:
            return gains(sites, waiting)
        small, large = units_of(study, rest)
        moved = [
            (np.append(small, site), large) if level == 1 else (small, np.append(large, site))
            for site in sites
        ]
        points = [variant.point for variant in evaluate_all(study, settings, moved)]
        return np.array([list(map(study.places.to_units, point)) for point in points], np.int64).reshape(
            -1, 2
        )

    tried = allowed = _allowed(study, settings, plan, site, level)
    cells = is_surface(study) and study.rules.where[level - 1] == ANYWHERE
    gap = same_spot(study, settings, site, level) if cells else 0.0
    if study.drawable and len(allowed) > (_MOST_CELLS_TRIED if cells else _MOST_TRIED):
        tried = _promising(
            study, settings, allowed, site, level, np.sum(wanted[:level], axis=0, dtype=float), gap
        )
    gained = gains(tried)
    if len(tried) < len(allowed):
        leaders = tried[_spaced(study, tried, gained.sum(axis=1), site, gap, 2 * count)]
        more = np.setdiff1d(_neighbours(study, allowed, leaders, gap), tried)
        tried, gained = np.concatenate([tried, more]), np.concatenate([gained, gains(more)])
    if settings.within_capacity:  # each takes a flow, so only those with most people waiting are counted
        tried = tried[_spaced(study, tried, gained.sum(axis=1), site, gap, _PROMISING)]
        gained = exact_gains(tried)
    best = _spaced(study, tried, gained.sum(axis=1), site, gap, count)
    sites = tried[best]
    lost = exact_gains(np.array([site])) - (exact_gains(sites) if demand.is_weighted else gained[best])
    columns = {
        "site": sites,
        "id": texts(study.sites.ids[sites]),
        "name": texts(study.site_names(sites)),
        **{f"level{k}_lost": people(study.places, lost[:, k - 1]) for k in LEVELS},
    }
    if (where := study.sites.coordinates) is not None:
        columns |= {
            "away": apart(study, where[sites], where[site]),
            **coordinate_columns(study, where[sites]),
        }
    return Alternatives(pd.DataFrame(columns), len(tried), len(allowed))


def _allowed(study: Study, settings: Settings, plan: Plan, site: int, level: int) -> Ints:
    """A must-build facility can go nowhere else, and one that its region cannot spare only within it.

    Under a budget, a site may cost what the old one did and what the plan leaves unspent.
    """
    if study.status[site, level - 1] == Status.MUST_BUILD:
        return np.zeros(0, np.int64)
    chosen = list(units_of(study, plan) if settings.within_capacity else reach.chosen(study, plan))
    free = np.setdiff1d(study.having(Status.CANDIDATE, level), chosen[level - 1])
    sites = np.append(free, site)
    chosen[level - 1] = np.delete(chosen[level - 1], np.flatnonzero(chosen[level - 1] == site)[:1])
    options = (sites, sites[:0]) if level == 1 else (sites[:0], sites)
    limits = limits_on(study, settings, options, (chosen[0], chosen[1]))
    fits = (limits.region == limits.region[-1]) | (limits.region[-1] < 0)
    if limits.budget is not None:
        fits &= limits.cost <= max(limits.budget, limits.cost[-1])
    return free[fits[:-1]]


def _promising(
    study: Study, settings: Settings, allowed: Ints, site: int, level: int, waiting: Floats, gap: float
) -> Ints:
    """Sites with many of the waiting people around them: anywhere, and near the facility's own."""
    assert study.places.coordinates is not None and study.sites.coordinates is not None
    radius = crow_reach(study, settings, site, level)
    heat = Heat(study, radius)
    around = heat.around(heat.bins(study.places.coordinates), waiting)
    one_in_bin = np.full(len(around), -1)
    one_in_bin[heat.bins(study.sites.coordinates[allowed])] = allowed
    sites, score = one_in_bin[one_in_bin >= 0], around[one_in_bin >= 0]
    near = apart(study, study.sites.coordinates[sites], study.sites.coordinates[site]) <= 2 * radius
    parts = [
        sites[part][_spaced(study, sites[part], score[part], site, gap, _PROMISING)] for part in (near, ~near)
    ]
    return np.concatenate(parts)


def _neighbours(study: Study, allowed: Ints, leaders: Ints, gap: float) -> Ints:
    assert study.sites.coordinates is not None
    where, found = study.sites.coordinates, [allowed[:0]]
    north = where[allowed, 1]
    for leader in leaders:
        near = allowed[level_with(study, north, where[leader], gap)]
        near = near[apart(study, where[near], where[leader]) <= gap]
        found.append(np.random.default_rng(0).permutation(near)[:_NEIGHBOURS])
    return np.concatenate(found)


def _spaced(study: Study, sites: Ints, score: np.ndarray, start: int, gap: float, count: int) -> Ints:
    """The positions of the best sites that lie more than `gap` from `start` and from each other."""
    where = study.sites.coordinates
    if where is None:
        return np.argsort(-score, kind="stable")[:count]
    order = np.argsort(-score, kind="stable")[: 2000 * count]
    away = apart(study, where[sites[order]], where[start])
    order = order[np.lexsort((away, -score[order]))]  # of equally good sites, the nearest
    if not gap:
        return order[:count]
    best, last = list[int](), start
    while len(best) < count and len(order := order[apart(study, where[sites[order]], where[last]) > gap]):
        best.append(order[0])
        last = sites[order[0]]
    return np.array(best, np.int64)
