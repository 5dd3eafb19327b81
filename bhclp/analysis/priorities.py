"""What to build first: the sites that most plans agree on, and an order for one plan's sites."""

import heapq
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from bhclp.analysis.columns import facility_table, people
from bhclp.model.arrays import Ints
from bhclp.model.evaluate import Service, evaluate_all, service
from bhclp.model.frontier import Frontier
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Status, Study


class BuildOrder(NamedTuple):
    today: Plan  # what the existing facilities cover
    steps: pd.DataFrame  # a row a new facility: the people it adds, and those covered once it is open


def site_frequency(frontier: Frontier) -> pd.DataFrame:
    """A row for each new facility in any efficient plan, with the number and share of plans that have it."""
    counts = Counter((site, level) for plan in frontier for level in LEVELS for site in plan.sites(level))
    sites = frontier.study.sites.rows(site for site, _ in counts)
    levels = np.array([level for _, level in counts], np.int64)
    plans = np.array(list(counts.values()), np.int64)
    order = np.lexsort((sites, -levels, -plans))
    table = facility_table(frontier.study, sites[order], levels[order])
    return table.assign(plans=plans[order], share=plans[order] / len(frontier))


def build_order(study: Study, settings: Settings, plan: Plan) -> BuildOrder:
    """Each step opens the facility that adds the most people, summed over both levels.

    That makes each next step the best one, not each stage the best plan of its size.
    """
    served = service(study, settings, plan)
    order = _greedy_order(study, served)
    sites, levels = served.sites[order], served.levels[order]
    built = [(sites[:n][levels[:n] == 1], sites[:n][levels[:n] == 2]) for n in range(len(order) + 1)]
    stages = evaluate_all(study, settings, built)
    table = facility_table(study, sites, levels)
    table.insert(0, "step", np.arange(1, len(table) + 1))
    for level in LEVELS:
        units = np.array([study.places.to_units(stage.covered(level)) for stage in stages])
        table[f"level{level}_added"] = people(study.places, np.diff(units))
        table[f"level{level}_covered"] = people(study.places, units[1:])
    return BuildOrder(stages[0], table)


def _greedy_order(study: Study, served: Service) -> Ints:
    """The rows of `served` that are new facilities."""
    waiting = np.tile(study.places.units, (2, 1))

    def reach(row: int) -> list[tuple[int, Ints]]:
        tables = served.level1, served.level2
        return [
            (k, table.indices[table.indptr[row] : table.indptr[row + 1]]) for k, table in enumerate(tables)
        ]

    def rank(row: int) -> tuple[int, int]:
        return -sum(int(waiting[k, places].sum()) for k, places in reach(row)), row

    def build(row: int) -> None:
        for k, places in reach(row):
            waiting[k, places] = 0

    existing = study.sites.status[served.sites, served.levels - 1] == Status.EXISTING
    for row in np.flatnonzero(existing).tolist():
        build(row)
    queue = sorted(map(rank, np.flatnonzero(~existing).tolist()))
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
