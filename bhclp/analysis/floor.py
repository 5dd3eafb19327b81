"""The best plan that covers at least a given share of the people at one level."""

import math
from dataclasses import dataclass
from fractions import Fraction

from bhclp.language import tr
from bhclp.model.errors import InputError
from bhclp.model.frontier import Corner, Frontier
from bhclp.model.plan import Plan

_ROUNDING = 1 - Fraction(1, 2**51)  # 7 % of 100 people is 7, though the float 0.07 is a little more


@dataclass(frozen=True)
class Floor:
    """`plan` is the best found at the other level among those that meet the floor, or else the nearest."""

    plan: Plan
    needed: float  # the floor, in people
    shortfall: float  # people by which `plan` misses it
    proven_best: bool  # the floor is met, and no plan that meets it covers more at the other level
    out_of_reach: bool  # it is proven that no plan at all meets the floor

    @property
    def met(self) -> bool:
        return self.shortfall == 0


def best_with_floor(frontier: Frontier, level: int, share: float) -> Floor:
    """Ask that `share` (0 to 1) of the whole population has this level's service.

    Under priorities the proofs are about weighted sums, so they say nothing of a floor on people.
    """
    if not 0 <= share <= 1:
        raise InputError(
            tr("A floor must lie between 0 and 100 % of the people, not {share:g} %.", share=100 * share)
        )
    if not frontier.plans:
        raise InputError(tr("No plan has been found yet, so none can be held against a floor."))
    places = frontier.study.places
    needed = math.ceil(Fraction(float(share)) * int(places.units.sum()) * _ROUNDING)
    meeting = [plan for plan in frontier if places.to_units(plan.covered(level)) >= needed]
    nearest = max(frontier, key=lambda plan: plan.covered(level))
    plan = max(meeting, key=lambda plan: plan.point[2 - level], default=nearest)
    shortfall = max(0, needed - places.to_units(plan.covered(level)))
    more = places.to_units(plan.covered(3 - level)) + 1
    corners = [Corner(needed, other) if level == 1 else Corner(other, needed) for other in (more, 0)]
    none_better, none_at_all = (frontier.is_empty(corners) & (not frontier.demand.is_weighted)).tolist()
    return Floor(
        plan,
        places.to_people(needed),
        places.to_people(shortfall),
        proven_best=none_better and not shortfall,
        out_of_reach=none_at_all,
    )
