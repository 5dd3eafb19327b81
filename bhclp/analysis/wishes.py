"""Plans made by hand: editing one, and what insisting on some of its sites costs."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bhclp.language import tr
from bhclp.model.errors import InputError
from bhclp.model.evaluate import evaluate
from bhclp.model.frontier import Frontier
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.status import Facility
from bhclp.model.study import LEVELS, Status, Study


class Price(NamedTuple):
    plan: Plan  # the plan with the wish that comes closest to the one without
    lost: tuple[float, float]  # people by level; negative where it covers more
    lost_at_best: tuple[float, float]  # by how much each level's best coverage falls


def facilities_of(plan: Plan) -> list[Facility]:
    """Its new facilities, the large ones first. Each stands once for each of its units."""
    return [(site, level) for level in LEVELS[::-1] for site in plan.sites(level)]


def edited(
    study: Study, settings: Settings, plan: Plan, add: Facility | None = None, remove: Facility | None = None
) -> Plan:
    kept = facilities_of(plan)
    if remove in kept:
        kept.remove(remove)
    if add is not None:
        row = study.sites.rows([add[0]])[0]
        if not settings.within_capacity and (add in kept or study.status[row, add[1] - 1] == Status.EXISTING):
            raise InputError(
                tr("{site} has such a facility already.", site=study.site_names(np.array([row]))[0])
            )
        kept.append(add)
    return evaluate(study, settings, *([site for site, kind in kept if kind == level] for level in LEVELS))


def with_wish(study: Study, keep: Iterable[Facility], avoid: Iterable[Facility] = ()) -> Study:
    return study.marked(dict.fromkeys(avoid, Status.EXCLUDED) | dict.fromkeys(keep, Status.MUST_BUILD))


def price_of_wish(free: Frontier, wished: Frontier, plan: Plan) -> Price:
    """How the frontier with the wish compares to a plan, and to the frontier, without it."""
    shortfall = (plan.point - wished.points) / np.maximum(plan.point, 1e-300)
    closest = wished.plans[np.lexsort((shortfall.sum(axis=1), shortfall.max(axis=1)))[0]]
    closest = closest if wished.goal is None else wished.first_choice
    minus = free.study.places.difference
    one, two = (minus(plan.covered(level), closest.covered(level)) for level in LEVELS)
    best1, best2 = (minus(free.best(k).covered(k), wished.best(k).covered(k)) for k in LEVELS)
    return Price(closest, (one, two), (best1, best2))
