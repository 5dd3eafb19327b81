"""What to build first: the sites that most plans agree on, and an order for one plan's sites."""

import heapq
from collections.abc import Iterator
from itertools import repeat
from typing import NamedTuple

import numpy as np
import pandas as pd

from bhclp.analysis.capacity import flows_of
from bhclp.analysis.columns import facility_costs, facility_table, people
from bhclp.analysis.spatial import reach
from bhclp.analysis.spatial.grid import is_surface
from bhclp.analysis.spatial.nearby import apart, same_spot
from bhclp.model.arrays import Ints
from bhclp.model.coverage import Selection
from bhclp.model.evaluate import evaluate_all
from bhclp.model.frontier import Frontier
from bhclp.model.limits import limits_on
from bhclp.model.plan import Plan
from bhclp.model.rules import ANYWHERE
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Status, Study


class BuildOrder(NamedTuple):
    today: Plan  # what the existing facilities cover, without any that the plan chooses among
    steps: pd.DataFrame  # a row a new facility: the people it adds, and those covered once it is open


def site_frequency(frontier: Frontier) -> pd.DataFrame:
    """A row for each facility in any efficient plan, with the number and share of plans that have it.

    On a grid, neighbouring sites are one row, under the commonest of them: the others lie within `spread`.
    """
    rows = [(*bet, level) for level in LEVELS for bet in _bets(frontier, level)]
    sites, plans, levels = (np.array([row[k] for row in rows], np.int64) for k in (0, 1, 3))
    order = np.lexsort((sites, -levels, -plans))
    table = facility_table(frontier.study, sites[order], levels[order])
    spread = np.array([row[2] for row in rows], float)[order]
    return table.assign(plans=plans[order], share=plans[order] / len(frontier), spread=spread)


def _bets(frontier: Frontier, level: int) -> Iterator[tuple[int, int, float]]:
    """A site, the plans that have it or a neighbour, and how far off the furthest of those lies."""
    study = frontier.study
    lists = [dict.fromkeys(plan.sites(level)) for plan in frontier]
    used, user = (
        study.sites.rows(site for sites in lists for site in sites),
        np.repeat(np.arange(len(lists)), list(map(len, lists))),
    )
    sites, which, counts = np.unique(used, return_inverse=True, return_counts=True)
    if not is_surface(study) or study.rules.where[level - 1] != ANYWHERE:
        yield from zip(sites.tolist(), counts.tolist(), repeat(0.0))
        return
    assert study.sites.coordinates is not None
    points, free = study.sites.coordinates[sites], np.ones(len(sites), bool)
    for first in np.argsort(-counts, kind="stable").tolist():
        if free[first]:
            site, away = int(sites[first]), apart(study, points, points[first])
            near = free & (away <= same_spot(study, frontier.settings, site, level))
            free &= ~near
            yield site, len(np.unique(user[near[which]])), float(away[near].max())


def build_order(study: Study, settings: Settings, plan: Plan) -> BuildOrder:
    """Each step opens the facility that adds the most people, summed over both levels, for its cost.

    That makes each next step the best one, not each stage the best plan of its size.
    """
    order: Ints
    if settings.within_capacity:
        flows = flows_of(study, settings, plan)
        new, cost = flows.units > 0, np.ones(len(flows.units))
        rows = flows.sites[new & (flows.levels == 1)], flows.sites[new & (flows.levels == 2)]
        cost[new] = np.maximum(limits_on(study, settings, rows).cost, 1e-9)
        order, facilities = np.fromiter(flows.greedy_order(cost), np.int64), (flows.sites, flows.levels)
    else:
        chosen = reach.chosen(study, plan)
        order, facilities = _greedy_order(study, settings, chosen), reach.flattened(chosen)
    sites, levels = (column[order] for column in facilities)
    built = [(sites[:n][levels[:n] == 1], sites[:n][levels[:n] == 2]) for n in range(len(order) + 1)]
    stages = evaluate_all(study, settings, built)
    table = facility_table(study, sites, levels)
    table.insert(0, "step", np.arange(1, len(table) + 1))
    table["expands"] = study.status[sites, levels - 1] == Status.EXISTING
    if settings.costs is not None:
        table["cost"] = facility_costs(study, settings.costs, sites, levels)
    for level in LEVELS:
        units = np.array([study.places.to_units(stage.covered(level)) for stage in stages])
        table[f"level{level}_added"] = people(study.places, np.diff(units))
        table[f"level{level}_covered"] = people(study.places, units[1:])
    return BuildOrder(stages[0], table)


def _greedy_order(study: Study, settings: Settings, chosen: Selection) -> Ints:
    before = [reach.journeys(study, settings, reach.staying(study), k) for k in LEVELS]
    waiting = study.demand(settings.priorities).units * np.isinf(before)
    reaches = [reach.all_catchments(study, settings, chosen, k) for k in LEVELS]
    cost = np.maximum(limits_on(study, settings, chosen).cost, 1e-9)

    def rank(row: int) -> tuple[float, int]:
        return -sum(int(waiting[k][reaches[k][row].places].sum()) for k in (0, 1)) / cost[row], row

    def build(row: int) -> None:
        for k in (0, 1):
            waiting[k][reaches[k][row].places] = 0

    queue = sorted(map(rank, range(len(reaches[0]))))
    order = []
    while queue:
        # Gains only shrink, so a leader whose gain is up to date leads for certain.
        current = rank(row := queue[0][1])
        if current == queue[0]:
            order.append(heapq.heappop(queue)[1])
            build(row)
        else:
            heapq.heapreplace(queue, current)
    return np.array(order, np.int64)
