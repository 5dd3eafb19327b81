"""What a plan asks to be done at each site, and what that brings."""

import numpy as np
import pandas as pd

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
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Study


def plan_facilities(study: Study, settings: Settings, plan: Plan) -> pd.DataFrame:
    """A row for each facility to build, upgrade, keep or drop: the large ones first, and dropped ones last.

    Each person whom the plan adds to a service is credited to the nearest of its facilities that covers
    them, so that nobody counts twice. Those who lose a service count likewise against a dropped facility.
    `people` is the figure for the service of the facility's own level, and `cost_per_person` goes by it.
    """
    opened, closed = reach.chosen(study, plan), dropped(study, plan)
    sites, levels = map(np.concatenate, zip(reach.flattened(opened), reach.flattened(closed), strict=True))
    is_dropped = np.arange(len(sites)) >= sum(map(len, opened))
    added = {}
    for service in LEVELS:
        before = reach.journeys(study, settings, reach.staying(study), service)
        units = _credited(study, settings, opened, service, before)
        if is_dropped.any():
            after = reach.plan_journeys(study, settings, plan, service)
            units = np.concatenate([units, -_credited(study, settings, closed, service, after)])
        added[f"level{service}_added"] = people(study.places, units)
    own = np.where(levels == 1, *added.values())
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
        "people": own,
        **added,
        **coordinate_columns(study, None if coordinates is None else coordinates[sites]),
    }
    if settings.costs is not None:
        paid = facility_costs(study, settings.costs, sites[~is_dropped], levels[~is_dropped])
        columns["cost"] = cost = np.append(paid, np.zeros(is_dropped.sum(), paid.dtype))
        columns["cost_per_person"] = share(cost, own)
    order = np.lexsort((-abs(own), -levels, is_dropped))
    return pd.DataFrame({name: column[order] for name, column in columns.items()})


def dropped(study: Study, plan: Plan) -> Selection:
    """The existing facilities that the plan closes."""
    small, large = map(np.setdiff1d, reach.existing_today(study), reach.opened(study, plan))
    return small, large


def losing_cover(study: Study, settings: Settings, plan: Plan, level: int) -> float:
    """The people who have this level's service today, and would not under the plan."""
    had = np.isfinite(reach.journeys(study, settings, reach.existing_today(study), level))
    lost = had & np.isinf(reach.plan_journeys(study, settings, plan, level))
    return study.places.to_people(study.places.units[lost].sum())


def mean_travel(study: Study, settings: Settings, plan: Plan, level: int) -> float | None:
    """How far the people with this level's service live from the nearest facility that covers them."""
    travel = reach.plan_journeys(study, settings, plan, level)
    served = np.flatnonzero(np.isfinite(travel))
    weights = study.places.population[served]
    return float((travel[served] * weights).sum() / weights.sum()) if weights.any() else None


def _credited(study: Study, settings: Settings, facilities: Selection, service: int, before: Floats) -> Ints:
    """For each facility, the units of the places that were not served before and have it as their nearest."""
    owns = reach.all_catchments(study, settings, facilities, service)
    fresh = [np.isinf(before[own.places]) for own in owns]
    owns = [reach.Catchment(own.places[new], own.distance[new]) for own, new in zip(owns, fresh, strict=True)]
    return reach.by_nearest(study, owns)
