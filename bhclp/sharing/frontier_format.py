"""A frontier's plans and claims as JSON. docs/scenarios.md describes it."""

import math
from typing import Any

import numpy as np

from bhclp.model.capacities import Capacities
from bhclp.model.costs import Costs
from bhclp.model.coverage import Selection
from bhclp.model.frontier import Bound, Corner, Frontier, Shortlist
from bhclp.model.plan import Plan
from bhclp.model.priorities import Priorities
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Study
from bhclp.model.target import wanted
from bhclp.sharing.container import number, require, text, typed


def site_rows(study: Study, plan: Plan) -> list[list[int]]:
    return [study.sites.rows(plan.sites(level)).tolist() for level in LEVELS]


def frontier_json(frontier: Frontier) -> dict[str, Any]:
    study, shortlist = frontier.study, frontier.shortlist
    return {
        "settings": frontier.settings.as_record(),
        "method": frontier.method,
        "complete": bool(frontier.complete),
        "seconds": float(frontier.seconds),
        "plans": [site_rows(study, plan) for plan in frontier.plans],
        "dominated": [site_rows(study, plan) for plan in frontier.dominated],
        "hclp": None if frontier.hclp is None else site_rows(study, frontier.hclp),
        **_claims_json(frontier),
        "shortlist": shortlist and {"sites": shortlist.sites, **_claims_json(shortlist)},
        **({} if frontier.goal is None else {"goal": list(map(int, frontier.goal))}),
        "units_per_person": study.places.scale,
        **({"units_of_demand": list(frontier.demand.scales)} if frontier.demand.is_weighted else {}),
    }


def _claims_json(claims: Frontier | Shortlist) -> dict[str, Any]:
    return {
        "hclp_upper": None if claims.hclp_upper in (None, math.inf) else float(claims.hclp_upper or 0),
        "bounds": [list(map(float, bound)) for bound in claims.bounds if bound.upper < math.inf],
        "proofs": [list(map(int, proof)) for proof in claims.proofs],
        **({} if claims.least_cost is None else {"least_cost": claims.least_cost}),
    }


def read_frontier(study: Study, stored: Any) -> Frontier:
    """All of it but its plans."""
    require(stored["units_per_person"] == study.places.scale)
    shortlist = None
    if (listed := stored.get("shortlist")) is not None:
        small, large = (tuple(rows.tolist()) for rows in read_selection(study, listed["sites"]))
        shortlist = Shortlist((small, large), **_read_claims(listed))
    settings, goal = read_settings(stored["settings"]), None
    demand = study.demand(settings.priorities)
    require(stored.get("units_of_demand") == (list(demand.scales) if demand.is_weighted else None))
    if settings.target is not None:
        goal = Corner(*(typed(units, int) for units in typed(stored["goal"], list)))
        require(all(0 <= units <= most for units, most in zip(goal, wanted(study, settings), strict=True)))
    return Frontier(
        study,
        settings,
        text(stored["method"]),
        complete=typed(stored["complete"], bool),
        seconds=number(stored["seconds"]),
        shortlist=shortlist,
        goal=goal,
        **_read_claims(stored),
    )


def _read_claims(stored: Any) -> dict[str, Any]:
    proofs = tuple(Corner(typed(one, int), typed(two, int)) for one, two in typed(stored["proofs"], list))
    require(all(abs(units) < 2**62 for proof in proofs for units in proof))
    return {
        "bounds": tuple(
            Bound(number(weight, 1), number(upper)) for weight, upper in typed(stored["bounds"], list)
        ),
        "proofs": proofs,
        "hclp_upper": None if stored["hclp_upper"] is None else number(stored["hclp_upper"]),
        "least_cost": number(stored["least_cost"]) if "least_cost" in stored else None,
    }


def read_settings(stored: Any) -> Settings:
    r1, t1, r2 = (number(stored[name]) for name in ("r1", "t1", "r2"))
    p, q = (None if stored[name] is None else typed(stored[name], int) for name in "pq")
    costs = _read_costs(stored["costs"]) if "costs" in stored else None
    budget = number(stored["budget"]) if "budget" in stored else None
    target: Any = tuple(map(number, typed(stored["target"], list))) if "target" in stored else None
    general = stored.get("capacities") and Capacities(
        *_optional(stored["capacities"], "level1", "level2", "outpatients")
    )
    within = typed(stored.get("within_capacity", False), bool)
    priorities = _read_priorities(stored["priorities"]) if "priorities" in stored else None
    return Settings(r1, t1, r2, p, q, costs, budget, target, general, within, priorities)


def _read_priorities(stored: Any) -> Priorities:
    weights = {text(region): number(weight) for region, weight in typed(stored["regions"], list)}
    return Priorities(weights, typed(stored["by_place"], bool))


def _optional(stored: Any, *names: str) -> list[float | None]:
    return [None if typed(stored, dict).get(name) is None else number(stored[name]) for name in names]


def _read_costs(stored: Any) -> Costs:
    small, large, upgrade = (
        None if stored[name] is None else number(stored[name]) for name in ("level1", "level2", "upgrade")
    )
    factors = {text(region): number(factor) for region, factor in typed(stored["factors"], list)}
    return Costs(
        small,
        large,
        upgrade,
        text(stored["currency"]),
        factors,
        *_optional(stored, "expansion1", "expansion2"),
    )


def read_selection(study: Study, stored: Any, repeats: bool = False) -> Selection:
    small, large = (typed(rows, list) for rows in typed(stored, list))
    for rows in (small, large):
        require((repeats or len(set(rows)) == len(rows)) and set(map(type, rows)) <= {int})
        require(not rows or 0 <= min(rows) <= max(rows) < len(study.sites))
    return np.array(small, np.int64), np.array(large, np.int64)
