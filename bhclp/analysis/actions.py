"""What a plan asks to be done at each site, and what that brings."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bhclp.analysis.capacity import counted_by_place, flows_of, knows_capacities
from bhclp.analysis.columns import (
    DROP,
    actions,
    coordinate_columns,
    facility_costs,
    people,
    share,
    site_regions,
    texts,
)
from bhclp.analysis.spatial import reach
from bhclp.model.arrays import Floats, Ints
from bhclp.model.coverage import Selection
from bhclp.model.evaluate import units_of
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Study


def plan_facilities(study: Study, settings: Settings, plan: Plan) -> pd.DataFrame:
    """A row for each facility to build, upgrade, keep or drop: the large ones first, and dropped ones last.

    Each person whom the plan adds to a service is credited to the nearest of its facilities that covers
    them, so that nobody counts twice. Those who lose a service count likewise against a dropped facility.
    `people` is the figure for the service of the facility's own level, and `cost_per_person` goes by it.

    Within capacity a row has its `units`, and is credited with those whom it adds as they open one after
    another, the large ones first. Where capacities are known but not planned for, `served` is that figure.
    """
    opened, closed, units = reach.chosen(study, plan), dropped(study, plan), np.ones(1, np.int64)
    if settings.within_capacity:
        (small, some), (large, more) = (np.unique(rows, return_counts=True) for rows in units_of(study, plan))
        opened, units = (small, large), np.append(some, more)
    sites, levels = map(np.concatenate, zip(reach.flattened(opened), reach.flattened(closed), strict=True))
    is_dropped = np.arange(len(sites)) >= sum(map(len, opened))
    credit = _served_added if settings.within_capacity else _reach_added
    added = {f"level{k}_added": people(study.places, credit(study, settings, plan, k)) for k in LEVELS}
    units_added = np.where(levels == 1, *added.values())
    if settings.within_capacity:
        added["units"] = np.append(units, np.ones(is_dropped.sum(), np.int64))
    elif knows_capacities(study, settings):
        served = np.where(levels == 1, *(_served_added(study, settings, plan, k) for k in LEVELS))
        added["served"] = people(study.places, served)
    coordinates = study.sites.coordinates
    columns = {
        "site": sites,
        "id": texts(study.sites.ids[sites]),
        "name": texts(study.site_names(sites)),
        "region": texts(site_regions(study, sites)),
        "level": levels,
        "action": texts(
            np.where(is_dropped, DROP, actions(study, sites, levels, settings.costs is not None))
        ),
        "people": units_added,
        **added,
        **coordinate_columns(study, None if coordinates is None else coordinates[sites]),
    }
    if settings.costs is not None:
        paid = facility_costs(study, settings.costs, sites[~is_dropped], levels[~is_dropped], units)
        columns["cost"] = cost = np.append(paid, np.zeros(is_dropped.sum(), paid.dtype))
        columns["cost_per_person"] = share(cost, units_added)
    order = np.lexsort((-abs(units_added), -levels, is_dropped))
    return pd.DataFrame({name: column[order] for name, column in columns.items()})


def _reach_added(study: Study, settings: Settings, plan: Plan, service: int) -> Ints:
    before = reach.journeys(study, settings, reach.staying(study), service)
    units, closed = (
        _credited(study, settings, reach.chosen(study, plan), service, before),
        dropped(study, plan),
    )
    if not any(map(len, closed)):
        return units
    after = reach.plan_journeys(study, settings, plan, service)
    return np.concatenate([units, -_credited(study, settings, closed, service, after)])


def _served_added(study: Study, settings: Settings, plan: Plan, service: int) -> Ints:
    flows, closed = flows_of(study, settings, plan), dropped(study, plan)
    rows = np.flatnonzero(flows.units)
    order, gains = np.argsort(-flows.levels[rows], kind="stable"), np.zeros(len(rows), np.int64)
    gains[order] = flows.added(service, rows[order])
    if not any(map(len, closed)):
        return gains
    small, large = ((*plan.sites(k), *study.sites.ids[closed[k - 1]]) for k in LEVELS)
    flows = flows_of(study, settings, replace(plan, level1_sites=small, level2_sites=large))
    gone = np.where(flows.levels == 1, *(np.isin(flows.sites, rows) for rows in closed))
    return np.append(gains, -flows.added(service, np.flatnonzero(gone)))


def dropped(study: Study, plan: Plan) -> Selection:
    """The existing facilities that the plan closes."""
    small, large = map(np.setdiff1d, reach.existing_today(study), reach.opened(study, plan))
    return small, large


def losing_cover(study: Study, settings: Settings, plan: Plan, level: int) -> float:
    """The people who have this level's service today, and would not under the plan."""
    return study.places.to_people(losing_by_place(study, settings, plan, level).sum())


def losing_by_place(study: Study, settings: Settings, plan: Plan, level: int) -> Ints:
    """Only a closure takes a service away, however room is shared out."""
    if not any(map(len, dropped(study, plan))):
        return np.zeros(len(study.places), np.int64)
    had, has = (counted_by_place(study, settings, version, level) for version in (None, plan))
    return np.maximum(0, had - has)


def mean_travel(study: Study, settings: Settings, plan: Plan, level: int) -> float | None:
    """How far the people with this level's service live from the nearest facility that covers them.

    None within capacity, where the nearest need not be theirs.
    """
    if settings.within_capacity:
        return None
    travel = reach.plan_journeys(study, settings, plan, level)
    served = np.flatnonzero(np.isfinite(travel))
    weights = study.places.population[served]
    return float((travel[served] * weights).sum() / weights.sum()) if weights.any() else None


def _credited(study: Study, settings: Settings, facilities: Selection, service: int, before: Floats) -> Ints:
    """For each facility, the units of the places that were not served before and have it as their nearest."""
    reaches = reach.all_catchments(study, settings, facilities, service)
    fresh = [np.isinf(before[catchment.places]) for catchment in reaches]
    reaches = [
        reach.Catchment(catchment.places[new], catchment.distance[new])
        for catchment, new in zip(reaches, fresh, strict=True)
    ]
    return reach.by_nearest(study, reaches)
