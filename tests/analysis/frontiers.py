"""Frontiers made by trying every plan, so that these tests need no solver."""

from dataclasses import replace
from functools import cache
from itertools import combinations, product

from bhclp.model.evaluate import evaluate_all
from bhclp.model.frontier import Bound, Frontier
from bhclp.model.study import Status
from tests.oracle import random_case


def brute_force(study, settings):
    """Every plan that uses as many facilities as it may, with no bounds or proofs."""
    options = []
    for level in (1, 2):
        must, free = (
            study.sites.ids[study.sites.having(s, level)] for s in (Status.MUST_BUILD, Status.CANDIDATE)
        )
        more = min(settings.count(level) - len(must), len(free))
        options.append([study.sites.rows([*must, *extra]) for extra in combinations(free, more)])
    plans = evaluate_all(study, settings, list(product(*options)))
    hclp = max(plans, key=lambda plan: plan.both_covered)
    return Frontier(study, settings, "exact", hclp=hclp).with_plans(plans)


def proven(frontier):
    bounds = tuple(Bound(w, float((frontier.points @ (w, 1 - w)).max())) for w in (0.0, 0.5, 1.0))
    return replace(frontier, bounds=bounds, proofs=frontier.gaps, hclp_upper=frontier.hclp.both_covered)


@cache
def random_frontier(seed):
    return brute_force(*random_case(seed))
