"""The frontier over every mix of facilities that a budget can buy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bhclp.analysis.sweep import MOST_RUNS
from bhclp.model.errors import InputError
from bhclp.model.frontier import Frontier
from bhclp.model.pareto import efficient_rows
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Status, Study


class Purchase(NamedTuple):
    plan: Plan
    settings: Settings  # of the run that found it; the plan may build fewer
    cost: float


@dataclass(frozen=True)
class Budget:
    """The cost of one new facility of each level, and the total, in any one currency."""

    level1_cost: float
    level2_cost: float
    total: float

    def __post_init__(self) -> None:
        if not (0 < self.level1_cost < math.inf and 0 < self.level2_cost < math.inf):
            raise InputError("Each kind of facility must cost more than zero.")
        if not 0 <= self.total < math.inf:
            raise InputError("The budget must be zero or more.")

    def mixes(self, study: Study, settings: Settings) -> list[Settings]:
        """The affordable counts to which no further facility can be added, with the radii of `settings`."""
        least = [len(study.having(Status.MUST_BUILD, level)) for level in LEVELS]
        most = [least[level - 1] + len(study.having(Status.CANDIDATE, level)) for level in LEVELS]
        total = _exact(self.total)
        if (needed := self._cost(*least)) > total:
            raise InputError(
                f"The facilities that must be built cost {float(needed):,.10g}, which is more than the "
                "budget. Raise it, or mark fewer sites as must-build."
            )
        most_large = min(most[1], (total - self._cost(least[0], 0)) // _exact(self.level2_cost))
        large_for = {
            min(most[0], (total - self._cost(0, q)) // _exact(self.level1_cost)): q
            for q in range(least[1], most_large + 1)
        }
        if len(large_for) > MOST_RUNS:
            raise InputError(f"This budget buys {len(large_for):,} mixes, and the limit is {MOST_RUNS:,}.")
        return [replace(settings, p=p, q=q) for p, q in large_for.items()]

    def best_buys(self, frontiers: Sequence[Frontier]) -> list[Purchase]:
        """The plans of all mixes that no other beats, by rising level 1; of equal ones, the cheapest."""
        offers = [
            Purchase(plan, frontier.settings, float(self._cost(len(plan.sites(1)), len(plan.sites(2)))))
            for frontier in frontiers
            for plan in frontier
        ]
        offers.sort(key=lambda offer: offer.cost)
        points = np.array([offer.plan.point for offer in offers], float).reshape(-1, 2)
        return [offers[row] for row in efficient_rows(points)]

    def _cost(self, small: int, large: int) -> Fraction:
        return small * _exact(self.level1_cost) + large * _exact(self.level2_cost)


def _exact(amount: float) -> Fraction:
    """As typed, so that 0.3 buys three at 0.1."""
    return Fraction(str(amount))
