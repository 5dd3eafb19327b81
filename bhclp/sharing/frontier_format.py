"""A frontier's plans and claims as JSON. docs/scenarios.md describes it."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from bhclp.model.coverage import Selection
from bhclp.model.frontier import Bound, Corner, Frontier, Shortlist
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Study
from bhclp.sharing.container import number, require, text, typed


def site_rows(study: Study, plan: Plan) -> list[list[int]]:
    return [study.sites.rows(plan.sites(level)).tolist() for level in LEVELS]


def frontier_json(frontier: Frontier) -> dict[str, Any]:
    study, shortlist = frontier.study, frontier.shortlist
    return {
        "settings": asdict(frontier.settings),
        "method": frontier.method,
        "complete": bool(frontier.complete),
        "seconds": float(frontier.seconds),
        "plans": [site_rows(study, plan) for plan in frontier.plans],
        "dominated": [site_rows(study, plan) for plan in frontier.dominated],
        "hclp": None if frontier.hclp is None else site_rows(study, frontier.hclp),
        **_claims_json(frontier),
        "shortlist": shortlist and {"sites": shortlist.sites, **_claims_json(shortlist)},
        "units_per_person": study.places.scale,
    }


def _claims_json(claims: Frontier | Shortlist) -> dict[str, Any]:
    return {
        "hclp_upper": None if claims.hclp_upper in (None, math.inf) else float(claims.hclp_upper or 0),
        "bounds": [list(map(float, bound)) for bound in claims.bounds if bound.upper < math.inf],
        "proofs": [list(map(int, proof)) for proof in claims.proofs],
    }


def read_frontier(study: Study, stored: Any) -> Frontier:
    """All of it but its plans."""
    require(stored["units_per_person"] == study.places.scale)
    shortlist = None
    if (listed := stored.get("shortlist")) is not None:
        small, large = (tuple(rows.tolist()) for rows in read_selection(study, listed["sites"]))
        shortlist = Shortlist((small, large), **_read_claims(listed))
    return Frontier(
        study,
        read_settings(stored["settings"]),
        text(stored["method"]),
        complete=typed(stored["complete"], bool),
        seconds=number(stored["seconds"]),
        shortlist=shortlist,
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
    }


def read_settings(stored: Any) -> Settings:
    r1, t1, r2 = (number(stored[name]) for name in ("r1", "t1", "r2"))
    return Settings(r1, t1, r2, typed(stored["p"], int), typed(stored["q"], int))


def read_selection(study: Study, stored: Any) -> Selection:
    small, large = (typed(rows, list) for rows in typed(stored, list))
    for rows in (small, large):
        require(len(set(rows)) == len(rows) and set(map(type, rows)) <= {int})
        require(not rows or 0 <= min(rows) <= max(rows) < len(study.sites))
    return np.array(small, np.int64), np.array(large, np.int64)
