"""Upper bounds on the people served, by Lagrangean relaxation.

Each group's people get a price. A column then stands alone: its units take the people worth most, as far
as their room goes. That is the best price for its capacity row, found by sorting and not by steps.
"""

import math
from typing import NamedTuple

import numpy as np

from bhclp.model.arrays import Floats, Ints
from bhclp.model.capacities import capacity_at, in_units
from bhclp.model.compiled import kernel
from bhclp.model.coverage import Selection
from bhclp.model.frontier import Corner
from bhclp.model.limits import limits_on, must_build
from bhclp.model.rules import KEEP
from bhclp.model.settings import MOST_FACILITIES, Settings
from bhclp.model.study import LEVELS, Status, Study
from bhclp.solving.capacity.problem import CapacitatedProblem, Waiting
from bhclp.solving.control import Control

_SAFETY = 1 + 1e-9  # far above the rounding of these sums
_MOST_APART = 24  # units of a column that are valued one by one; further ones are worth no more than the last
_PATIENCE = 12


class Offers(NamedTuple):
    """No plan's weighted sum is above `sure` plus the values of its units."""

    sure: float
    value: Floats
    number: Ints  # of units that have each value
    cost: Ints
    kind: Ints

    def best(self, slots: tuple[int, int], budget: int | None) -> tuple[float, Floats]:
        """The most that the counts allow, or the money if that is less; and the units that it takes."""
        taken = np.zeros(len(self.value))
        for kind in (0, 1):
            ranked = np.flatnonzero((self.kind == kind) & (self.value > 0))
            ranked = ranked[np.argsort(-self.value[ranked], kind="stable")]
            taken[ranked] = _shares(self.number[ranked], slots[kind]) * self.number[ranked]
        if budget is not None:
            order, bought = self._by_value_for_money(), np.zeros(len(taken))
            bought[order] = _shares(self.number[order] * 1.0 * self.cost[order], budget) * self.number[order]
            taken = min(taken, bought, key=lambda shares: (shares * self.value).sum())
        return (self.sure + float((taken * self.value).sum())) * _SAFETY, taken

    def least_cost(self, wanted: float) -> float:
        """Of reaching this weighted sum; infinite if nothing does."""
        ranked, lacking = self._by_value_for_money(), wanted / _SAFETY - self.sure
        values = self.value[ranked] * self.number[ranked]
        if values.sum() < lacking:
            return math.inf
        return float((_shares(values, lacking) * self.number[ranked] * self.cost[ranked]).sum()) / _SAFETY

    def _by_value_for_money(self) -> Ints:
        useful = np.flatnonzero(self.value > 0)
        return useful[np.argsort(self.cost[useful] / self.value[useful], kind="stable")]


def _shares(sizes: np.ndarray, total: float) -> Floats:
    """How much of each fits, in this order."""
    fitting = (total - (np.cumsum(sizes) - sizes)) / np.maximum(sizes, 1e-300)
    return np.where(sizes > 0, fitting.clip(0, 1), 1)


class CapacityRelaxation:
    """Prices are shares of a level's weight, so those of one weight are a good start for the next."""

    def __init__(self, problem: CapacitatedProblem) -> None:
        self._problem, self._turned = problem, problem.reach.T.tocsr()
        most = np.minimum(problem.most, np.array(problem.slots)[problem.limits.kind])
        apart = np.minimum(most, _MOST_APART)
        self._starts, self._column = np.append(0, np.cumsum(apart)), np.repeat(np.arange(len(most)), apart)
        self._number = np.ones(len(self._column), np.int64)
        self._number[self._starts[1:][apart > 0] - 1] += (most - apart)[apart > 0]
        self._price = np.full(len(problem.demand), 0.2)

    def offers(self, weight: float, reached: float, steps: int, control: Control) -> Offers:
        """Those that give the least bound, after so many subgradient steps. Some plan has `reached`."""
        problem, price, pace, stale = self._problem, self._price, 1.5, 0
        worth = np.array([weight, 1 - weight])[problem.level]
        best = min(
            (self._priced(prices, worth, weight)[0] for prices in (0 * price, 0 * price + 1)), key=self._upper
        )
        least, lowest, direction = self._upper(best), math.inf, 0 * price
        for _ in range(steps):
            offers, order = self._priced(price, worth, weight)
            upper, taken = offers.best(problem.slots, problem.limits.budget)
            if upper < least:
                best, least = offers, upper
            if (stale := 0 if upper < lowest else stale + 1) == 0:
                lowest, self._price = upper, price
            elif stale % _PATIENCE == 0:
                pace /= 2
            units = np.bincount(self._column, taken, len(problem.most))
            excess = np.full(len(price), -1.0)
            _add_shares(*self._tables, order, problem.standing * 1.0, np.tile(units, 2), problem.unit, excess)
            direction = 0.5 * direction + np.where(
                ((price >= 1) & (excess > 0)) | ((price <= 0) & (excess < 0)), 0, excess
            )
            size = float((worth * problem.demand * direction**2).sum())
            if not size or least <= reached * (1 + 1e-8) or pace < 1e-4 or control.stopped:
                break
            price = (price + pace * (upper - reached) / size * direction).clip(0, 1)
        return best

    @property
    def _tables(self) -> tuple[Ints, Ints, Ints]:
        return (
            self._turned.indptr.astype(np.int64),
            self._turned.indices.astype(np.int32, copy=False),
            self._problem.demand,
        )

    def _upper(self, offers: Offers) -> float:
        return offers.best(self._problem.slots, self._problem.limits.budget)[0]

    def _priced(self, price: Floats, worth: Floats, weight: float) -> tuple[Offers, Ints]:
        problem, value, profit = self._problem, np.zeros(len(self._column)), worth * (1 - price)
        order = np.argsort(-profit, kind="stable")[: np.count_nonzero(profit)]
        sure = _value_units(
            *self._tables, order, profit, -problem.standing, problem.unit, self._starts, value
        )
        sure += (
            float((worth * price * problem.demand).sum())
            + weight * problem.base[0]
            + (1 - weight) * problem.base[1]
        )
        limits = problem.limits
        return Offers(sure, value, self._number, limits.cost[self._column], limits.kind[self._column]), order


@kernel
def _value_units(
    starts: Ints,
    providers: Ints,
    demand: Ints,
    order: Ints,
    profit: Floats,
    filled: Ints,
    unit: Ints,
    firsts: Ints,
    value: Floats,
) -> float:
    """`filled` counts from where the standing room ends. Returns what that room is worth."""
    standing, columns = 0.0, len(firsts) - 1
    for group in order:
        for at in range(starts[group], starts[group + 1]):
            provider, people = providers[at], demand[group]
            column = provider if provider < columns else provider - columns
            if filled[provider] < 0:
                taken = min(people, -filled[provider])
                standing += taken * profit[group]
                people -= taken
                filled[provider] += taken
            while people > 0 and unit[provider] > 0:
                nth = filled[provider] // unit[provider]
                if firsts[column] + nth >= firsts[column + 1]:
                    break
                taken = min(people, (nth + 1) * unit[provider] - filled[provider])
                value[firsts[column] + nth] += taken * profit[group]
                people -= taken
                filled[provider] += taken
    return standing


@kernel
def _add_shares(
    starts: Ints,
    providers: Ints,
    demand: Ints,
    order: Ints,
    capacity: Floats,
    units: Floats,
    unit: Ints,
    share: Floats,
) -> None:
    """To each group, the share of it that the providers take between them."""
    for provider in range(len(capacity)):
        capacity[provider] += units[provider] * unit[provider]
    for group in order:
        for at in range(starts[group], starts[group + 1]):
            provider = providers[at]
            if capacity[provider] > 0:
                taken = min(capacity[provider], demand[group])
                capacity[provider] -= taken
                share[group] += taken / demand[group]


def by_capacity_alone(
    study: Study, settings: Settings, waiting: Waiting, sites: Selection, weight: float
) -> Offers:
    """No unit adds more people than it has room for. That needs no travel, so it suits any size of study."""
    limits = limits_on(study, settings, sites, must_build(study))
    each = [
        capacity_at(study, settings.capacities, rows, k, True) for k, rows in zip(LEVELS, sites, strict=True)
    ]
    capacity = np.minimum(
        in_units(study, np.hstack(each)), study.places.units.sum() - np.array(waiting.served)[:, None]
    )
    number = np.array([1 if way == KEEP else MOST_FACILITIES for way in study.rules.where])[limits.kind]
    most = _expansions_add(study, waiting, sites)
    capacity = np.minimum(capacity, most)
    number = np.minimum(number, (-(-most // np.maximum(capacity, 1))).max(axis=0))
    sure = weight * waiting.served[0] + (1 - weight) * waiting.served[1]
    return Offers(sure, weight * capacity[0] + (1 - weight) * capacity[1], number, limits.cost, limits.kind)


def _expansions_add(study: Study, waiting: Waiting, sites: Selection) -> Ints:
    """By level, the most people that any number of units at each site can add: none where there is room."""
    parts, lacking = [], np.split(waiting.lacking, [len(waiting.sites[0])], axis=1)
    for kind, rows in enumerate(sites):
        most = np.full((2, len(study.sites)), study.places.units.sum())
        most[:, study.having(Status.EXISTING, kind + 1)] = 0
        most[:, waiting.sites[kind]] = lacking[kind]
        parts.append(most[:, rows])
    return np.hstack(parts)


def beyond_all_capacity(
    study: Study, settings: Settings, waiting: Waiting, sites: Selection
) -> tuple[Corner, Corner]:
    """Empty corners, in whole numbers. Where every new unit is full, they prove the plan."""
    most = list(waiting.served)
    for kind, rows, fixed in zip(LEVELS, sites, must_build(study), strict=True):
        capacity = in_units(study, capacity_at(study, settings.capacities, rows, kind, True)).max(
            axis=1, initial=0
        )
        most = [
            people + int(each) * (settings.count(kind) - len(fixed))
            for people, each in zip(most, capacity, strict=True)
        ]
    one, two = (1 + min(people, int(study.places.units.sum())) for people in most)
    return Corner(one, 0), Corner(0, two)
