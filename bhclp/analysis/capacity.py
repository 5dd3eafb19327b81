"""What capacities make of a plan: who can be served, and which facilities are full."""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from bhclp.analysis.columns import facility_table, people
from bhclp.analysis.spatial import reach
from bhclp.model.arrays import Ints
from bhclp.model.capacities import Capacities, states_capacities
from bhclp.model.evaluate import selection_of, units_of
from bhclp.model.limits import NO_SITES
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Study

if TYPE_CHECKING:
    from bhclp.model.serving import Serving


class Coping(NamedTuple):
    level: int
    covered: float  # within reach
    served: float  # the most who can be served, each at any facility that covers them
    # A row for each facility that gives the service, the overloaded first: `facility_table`, then capacity
    # (NaN for no limit), nearest_people, only_people (who have no other) and overloaded.
    facilities: pd.DataFrame


def knows_capacities(study: Study, settings: Settings) -> bool:
    return settings.capacities is not None or states_capacities(study)


def overstates(study: Study, settings: Settings) -> bool:
    """Whether plans count all who are within reach, though capacities are known."""
    return knows_capacities(study, settings) and not settings.within_capacity


def flows_of(study: Study, settings: Settings, plan: Plan | None) -> "Serving":
    """Under a plan, or today if that is None."""
    from bhclp.model.serving import serving  # compiled, so a wait where it is not needed

    if plan is None:
        return serving(study.derived.get("as today", study.as_today), settings, NO_SITES)
    return serving(study, settings, (units_of if settings.within_capacity else selection_of)(study, plan))


def served_by(study: Study, settings: Settings, plan: Plan | None) -> Plan:
    """The people who can be served, as the figures of a plan with no sites."""
    flows = flows_of(study, settings, plan)
    one, two, both = map(study.places.to_people, (*map(flows.served, LEVELS), flows.served_with_both))
    return Plan(one, two, both, (), ())


def within_reach(study: Study, settings: Settings, plan: Plan | None, level: int) -> float:
    return study.places.to_people(flows_of(study, settings, plan).within_reach(level))


def counted_by_place(study: Study, settings: Settings, plan: Plan | None, level: int) -> Ints:
    """The units of each place that count towards the plan's coverage, or towards today's."""
    if settings.within_capacity:
        return flows_of(study, settings, plan).sharing(level).served
    if plan is None:
        return study.places.units * np.isfinite(
            reach.journeys(study, settings, reach.existing_today(study), level)
        )
    return study.places.units * np.isfinite(reach.plan_journeys(study, settings, plan, level))


def loads(study: Study, settings: Settings, plan: Plan, level: int) -> pd.DataFrame:
    """For one service, by each open facility's level and site: capacity, served, only_people and full."""
    flows = flows_of(study, settings, plan)
    sharing = flows.sharing(level)
    rows = pd.DataFrame(
        {
            "level": flows.levels,
            "site": flows.sites,
            "capacity": np.nan_to_num(flows.capacity[level - 1], nan=np.inf),
            "served": sharing.load,
            "only_people": flows.only_people(level),
            "full": sharing.full,
        }
    )
    table = rows.groupby(["level", "site"]).agg(
        {"capacity": "sum", "served": "sum", "only_people": "max", "full": "any"}
    )
    counts = {name: people(study.places, table[name].to_numpy()) for name in ("served", "only_people")}
    return table.assign(capacity=table["capacity"].replace(np.inf, np.nan), **counts)


def coping(
    study: Study,
    settings: Settings,
    plan: Plan,
    level: int,
    capacities: tuple[float | None, ...] | None = None,
) -> Coping:
    """One service. `capacities` take the place of those in the settings.

    A facility is overloaded if, however people are shared out, more room there would serve more of them.
    """
    settings = settings if capacities is None else replace(settings, capacities=Capacities(*capacities))
    (small, large), flows = reach.opened(study, plan), flows_of(study, settings, plan)
    facilities = small if level == 1 else small[:0], large
    at_level = loads(study, settings, plan, level).query("level >= @level")
    nearest = reach.by_nearest(study, reach.all_catchments(study, settings, facilities, level))
    table = facility_table(study, *reach.flattened(facilities)).assign(
        capacity=at_level["capacity"].to_numpy(),
        nearest_people=people(study.places, nearest),
        only_people=at_level["only_people"].to_numpy(),
        overloaded=at_level["full"].to_numpy(),
    )
    spare = np.nan_to_num(table["capacity"] - table["nearest_people"], nan=np.inf)
    ranked = table.iloc[np.lexsort((spare, ~table["overloaded"]))].reset_index(drop=True)
    covered, served = map(study.places.to_people, (flows.within_reach(level), flows.served(level)))
    return Coping(level, covered, served, ranked)
