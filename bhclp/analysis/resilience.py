"""Whether a plan holds: under other conditions of travel, and without one of its facilities."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bhclp.analysis.access import Access
from bhclp.analysis.capacity import counted_by_place, flows_of
from bhclp.analysis.columns import share, site_regions
from bhclp.model.conditions import Condition
from bhclp.model.evaluate import evaluate, today
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Study


class Outcome(NamedTuple):
    condition: Condition | None  # None for travel as usual
    today: Plan | None
    plan: Plan  # the same sites, counted under this condition
    regions: pd.DataFrame  # region, population, and by level `share` and `today_share`


class Loss(NamedTuple):
    site: int
    region: str
    level: int
    people: tuple[float, float]  # who would lose each service


def under_conditions(
    study: Study, settings: Settings, plan: Plan, conditions: Sequence[Condition]
) -> list[Outcome]:
    """Travel as usual, and then each of these."""
    return [outcome_under(study, settings, plan, condition) for condition in (None, *conditions)]


def outcome_under(study: Study, settings: Settings, plan: Plan, condition: Condition | None) -> Outcome:
    study, (codes, names) = study.under(condition), study.places.region_codes
    now, counted = today(study, settings), evaluate(study, settings, *map(plan.sites, LEVELS))
    units = np.bincount(codes, study.places.units, len(names))
    table = pd.DataFrame({"region": names, "population": units / study.places.scale})
    for level in LEVELS:
        for name, by_place in (("share", counted), ("today_share", None))[: 1 + bool(now)]:
            covered = np.bincount(codes, counted_by_place(study, settings, by_place, level), len(names))
            table[f"level{level}_{name}"] = share(covered, units)
    return Outcome(condition, now, counted, table[(names != "") & (units > 0)].reset_index(drop=True))


def worst_loss(study: Study, settings: Settings, plan: Plan) -> Loss | None:
    """The open facility, existing or new, without which most would lose a service, summed over both."""
    table = Access(study, settings, plan).facilities
    lost = table[[f"level{k}_lost_without" for k in LEVELS]].to_numpy()
    sites, levels = study.sites.rows(table["id"]), table["level"].to_numpy()
    if settings.within_capacity and len(table):
        lost = np.array(flows_of(study, settings, plan).losses(sites, levels)) / study.places.scale
    if not lost.any():
        return None
    row = int(lost.sum(axis=1).argmax())
    one, two = lost[row].tolist()
    return Loss(int(sites[row]), site_regions(study, sites[[row]])[0], int(levels[row]), (one, two))
