"""When to build each of a plan's facilities, given the money for each year."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, hstack

from bhclp.analysis.columns import people
from bhclp.analysis.priorities import build_order
from bhclp.language import tr
from bhclp.model.arrays import Ints
from bhclp.model.costs import as_typed, yearly
from bhclp.model.coverage import cover, existing_cover
from bhclp.model.errors import InputError
from bhclp.model.evaluate import as_flags, evaluate_all
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.status import Facility
from bhclp.model.study import LEVELS, Study

_MOST_ENTRIES, _MOST_NODES, _CLOSE_ENOUGH = 200_000, 200, 1e-4  # for SCIP; beyond them the order stands


class Schedule(NamedTuple):
    facilities: pd.DataFrame  # in order, each with its `cost` and its `year`: missing if the money runs out
    years: (
        pd.DataFrame
    )  # `year`, `money`, `spent`, `carried_over`, and by level `count`, `added` and `covered`
    start: Plan  # what is covered before the first year
    end: Plan  # what is built by the last year's end
    lacking: float  # the money still needed to finish the plan
    ends: tuple[Plan, ...] = ()  # what is built by each year's end

    @property
    def year_of(self) -> dict[Facility, int]:
        """For the facilities that the money pays for. Of several units at a site, the last one's."""
        paid = self.facilities.dropna(subset="year")
        return dict(zip(zip(paid["id"], paid["level"], strict=True), paid["year"].tolist(), strict=True))


def schedule(study: Study, settings: Settings, plan: Plan, years: Sequence[float]) -> Schedule:
    """So that people are served soonest: it seeks the largest sum of both coverages over the years' ends.

    A facility is paid for in the year in which it opens. Money that is not spent is carried over.
    """
    if settings.costs is None:
        raise InputError(tr("A schedule by years needs the costs of the facilities."))
    if not (years := yearly(years)):
        raise InputError(tr("A schedule needs the money for at least one year."))
    costs, order = study.site_costs(settings.costs), build_order(study, settings, plan)
    sites, levels = study.sites.rows(order.steps["id"]), order.steps["level"].to_numpy()
    cost = np.array([costs.to_units(amount) for amount in order.steps["cost"]], np.int64)
    received = list(accumulate(map(as_typed, years)))
    funds = np.array([costs.to_units(float(total)) for total in received])
    year = _in_order(cost, funds)
    if not settings.within_capacity:
        year = _soonest(*_coverage(study, settings, sites, levels), cost, funds, year)
    built = [
        (sites[(year <= t) & (levels == 1)], sites[(year <= t) & (levels == 2)]) for t in range(len(years))
    ]
    ends, spent = evaluate_all(study, settings, built), np.bincount(year, cost, len(years) + 1)
    table = pd.DataFrame({"year": np.arange(1, len(years) + 1), "money": years})
    table["spent"] = [costs.to_money(units) for units in spent[:-1]]
    table["carried_over"] = [
        float(got - as_typed(end.cost or 0)) for got, end in zip(received, ends, strict=True)
    ]
    for level in LEVELS:
        units = np.array([study.places.to_units(stage.covered(level)) for stage in (order.today, *ends)])
        table[f"level{level}_count"] = np.bincount(year[levels == level], minlength=len(years) + 1)[:-1]
        table[f"level{level}_added"] = people(study.places, np.diff(units))
        table[f"level{level}_covered"] = people(study.places, units[1:])
    facilities = order.steps.drop(columns=["step", *order.steps.filter(regex=r"^level\d_")])
    facilities["year"] = pd.Series(year + 1, dtype="Int64").where(year < len(years))
    lacking = max(0.0, float(as_typed(costs.to_money(cost.sum())) - received[-1]))
    return Schedule(
        facilities.iloc[np.argsort(year, kind="stable")].reset_index(drop=True),
        table,
        order.today,
        ends[-1],
        lacking,
        tuple(ends),
    )


def _coverage(study: Study, settings: Settings, sites: Ints, levels: Ints) -> tuple[csr_array, Ints]:
    """The facilities by the groups of people that they would add to a service, and each group's units."""
    from bhclp.solving.reductions import group_alike  # compiled, so a wait where it is not needed

    coverage = cover(study, settings, (sites[levels == 1], sites[levels == 2]))
    rows = np.zeros(len(sites), np.int64)
    rows[np.argsort(levels, kind="stable")] = coverage.facilities((sites[levels == 1], sites[levels == 2]))
    table = hstack([as_flags(coverage.level1[rows]), as_flags(coverage.level2[rows])], format="csr")
    members, demand = group_alike(
        table, (study.demand(settings.priorities).units * ~existing_cover(study, settings)).ravel()
    )
    return table[:, members], demand


def _in_order(cost: Ints, funds: Ints) -> Ints:
    """Each facility's year, from 0; one past the last if it is never paid for. `funds` are running totals."""
    year, spent = np.full(len(cost), len(funds)), 0
    for turn, money in enumerate(funds):
        for row in np.flatnonzero(year == len(funds)):
            if spent + cost[row] <= money:
                year[row], spent = turn, spent + cost[row]
    return year


def _soonest(table: csr_array, demand: Ints, cost: Ints, funds: Ints, year: Ints) -> Ints:

    def merit(year: Ints) -> int:
        built = year <= np.arange(len(funds))[:, None]
        affordable = (built @ cost <= funds).all()
        return (
            sum(int(demand[open_sites @ table > 0].sum()) for open_sites in built.astype(np.int64))
            if affordable
            else -1
        )

    if not year.any() or table.nnz * len(funds) > _MOST_ENTRIES:
        return year
    return max(year, _by_scip(table, demand, cost, funds, year), key=merit)


def _by_scip(table: csr_array, demand: Ints, cost: Ints, funds: Ints, start: Ints) -> Ints:
    """Its answer is a proposal, which the caller counts again exactly."""
    from pyscipopt import Model, quicksum

    model, givers, costliest = Model(), table.T.tocsr(), int(cost.max())
    model.hideOutput()
    model.setParams({"misc/catchctrlc": False, "limits/totalnodes": _MOST_NODES, "limits/gap": _CLOSE_ENOUGH})
    model.setParams({"numerics/feastol": 1e-9, "presolving/maxrestarts": 0, "separating/maxroundsroot": 10})
    open_by = [[model.addVar(vtype="B", lb=int(cost.sum() <= money)) for _ in cost] for money in funds]
    served = []
    for turn, opened in enumerate(open_by):
        spending = quicksum(
            price / costliest * flag for price, flag in zip(cost.tolist(), opened, strict=True)
        )
        model.addCons(spending <= min(funds[turn], cost.sum()) / costliest)
        for before, now in zip(open_by[turn - 1] if turn else (), opened, strict=False):
            model.addCons(before <= now)
        for share, rows in zip(
            demand / demand.sum(), np.split(givers.indices, givers.indptr[1:-1]), strict=False
        ):
            has = opened[rows[0]] if len(rows) == 1 else model.addVar(ub=1)
            if len(rows) > 1:
                model.addCons(has <= quicksum(opened[row] for row in rows))
            served.append(1e6 * share * has)
    model.setObjective(quicksum(served), "maximize")
    model.optimizeNogil()
    if not model.getNSols():
        return start
    return len(funds) - np.sum([[model.getVal(flag) > 0.5 for flag in opened] for opened in open_by], axis=0)
