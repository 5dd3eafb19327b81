"""What the command line prints for programs. docs/api.md describes the keys."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from bhclp.analysis.actions import plan_facilities
from bhclp.analysis.capacity import coping
from bhclp.analysis.resilience import Outcome
from bhclp.analysis.schedule import Schedule
from bhclp.model.evaluate import today
from bhclp.model.frontier import Frontier
from bhclp.model.plan import Plan
from bhclp.model.study import LEVELS, Status, Study
from bhclp.model.target import out_of_reach, wanted


def frontier_record(frontier: Frontier, *others: Plan) -> dict[str, Any]:
    study, among, now = frontier.study, frontier.shortlisted, today(frontier.study, frontier.settings)
    plans = [
        {**_plan(plan), "supported": supported, **claims}
        for plan, supported, claims in zip(
            frontier, frontier.supported.tolist(), _claims(frontier), strict=True
        )
    ]
    shortlist = None
    if among is not None:
        shortlist = {
            "note": "These bounds, and each plan's among_sites_considered, hold only among the sites listed.",
            "sites_considered": frontier.sites_considered,
            **{
                f"level{k}_sites": study.sites.ids[among.study.having(Status.CANDIDATE, k)].tolist()
                for k in LEVELS
            },
            "bounds": _bounds(among),
            **({} if among.goal is None else {"least_cost": among.least_cost}),
        }
        plans = [
            {**plan, "among_sites_considered": claims}
            for plan, claims in zip(plans, _claims(among), strict=True)
        ]
    return {
        **frontier.settings.as_record(),
        "rules": study.rules.as_record(),
        "method": frontier.method,
        "unit": study.unit,
        "total_population": study.places.total,
        "today": now and _coverage(now),
        "solve_seconds": frontier.seconds,
        "complete": frontier.complete,
        "exact": frontier.exact,
        "bounds": _bounds(frontier),
        "shortlist": shortlist,
        "plans": plans,
        "hclp": frontier.hclp and {**_plan(frontier.hclp), "upper": frontier.hclp_upper},
        "sites": _sites(study, [*frontier, *filter(None, [frontier.hclp]), *others]),
        **({} if frontier.goal is None else _target(frontier)),
        **({"weighted_totals": frontier.demand.totals} if frontier.demand.is_weighted else {}),
        **({} if study.condition is None else {"planned_for": study.condition.name}),
    }


def chosen_record(frontier: Frontier, plan: Plan, timed: Schedule | None) -> dict[str, Any]:
    record: dict[str, Any] = {"chosen": _plan(plan)}
    if frontier.settings.costs is not None:
        table = plan_facilities(frontier.study, frontier.settings, plan)
        table = table.filter(["id", "level", "action", "units", "people", "cost", "cost_per_person"])
        if timed is not None:
            years = map(timed.year_of.get, zip(table["id"], table["level"], strict=True))
            table["year"] = pd.array(list(years), "Int64")
            record["years"] = _rows(timed.years)
        record["facilities"] = _rows(table)
    return record


def conditions_record(outcomes: Sequence[Outcome]) -> list[dict[str, Any]]:
    return [
        {
            "name": condition and condition.name,
            "today": now and _coverage(now),
            "chosen": _coverage(plan),
            "regions": _rows(regions),
        }
        for condition, now, plan, regions in outcomes
    ]


def _coverage(plan: Plan) -> dict[str, float]:
    return {name: value for name, value in asdict(plan).items() if name.endswith("covered")}


def _bounds(frontier: Frontier) -> list[Any]:
    """Pairs, as in a scenario file. Where counts were released with objects, they keep them."""
    pairs = frontier.settings.in_money or frontier.settings.within_capacity or frontier.shortlist is not None
    return [bound if pairs else bound._asdict() for bound in frontier.bounds]


def _rows(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _plan(plan: Plan) -> dict[str, Any]:
    return {name: value for name, value in asdict(plan).items() if value is not None}


def _target(frontier: Frontier) -> dict[str, Any]:
    study, settings = frontier.study, frontier.settings
    beyond = {
        f"level{level}": {"most_covered": most, "places": study.places.ids[rows].tolist()}
        for level, most, rows in out_of_reach(study, settings)
    }
    return {
        "cheapest": frontier.cheapest and _plan(frontier.cheapest),
        "least_cost": frontier.least_cost,
        "target_met": frontier.cheapest is not None and frontier.goal == wanted(study, settings),
        "out_of_reach": beyond,
    }


def capacity_record(frontier: Frontier, plan: Plan) -> dict[str, Any]:
    record = {}
    for level in LEVELS:
        _, covered, served, table = coping(frontier.study, frontier.settings, plan, level)
        overloaded = table["id"][table["overloaded"]].tolist()
        record[f"level{level}"] = {"covered": covered, "served": served, "overloaded": overloaded}
    return record


def _claims(frontier: Frontier) -> list[dict[str, Any]]:
    guarantees = map(frontier.guarantee, frontier)
    return [
        {"proven": proven, "guarantee": guarantee if guarantee < math.inf else None}
        for proven, guarantee in zip(frontier.proven.tolist(), guarantees, strict=True)
    ]


def _sites(study: Study, plans: list[Plan]) -> dict[str, dict[str, Any]]:
    ids = sorted({site for plan in plans for site in (*plan.level1_sites, *plan.level2_sites)})
    rows, sites = study.sites.rows(ids), study.sites
    columns = {"name": study.site_names(rows)}
    if sites.coordinates is not None:
        columns |= dict(
            zip(("lon", "lat") if study.geographic else ("x", "y"), sites.coordinates[rows].T, strict=True)
        )
    if sites.regions is not None:
        columns["region"] = sites.regions[rows]
    values = zip(*(column.tolist() for column in columns.values()), strict=True)
    return {site: dict(zip(columns, row, strict=True)) for site, row in zip(ids, values, strict=True)}
