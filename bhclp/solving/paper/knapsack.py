"""The relaxed problem: the columns of most value within the counts, and within the budget if there is one.

At any price of money, the budget at that price plus the best columns' values less their costs is a bound.
It is convex in the price, and at its least it is the optimum of the knapsack with fractions allowed.
"""

from typing import NamedTuple

import numpy as np

from bhclp.model.arrays import Floats, Ints
from bhclp.model.compiled import helper
from bhclp.model.limits import Limits

_MOST_TRIES = 60
_NUDGE = 1.03  # the price changes little from one subgradient step to the next


class Knapsack(NamedTuple):
    small_columns: int
    small_slots: int
    cost: Floats
    budget: float  # negative for none
    net: Floats  # working memory, by column
    over: Ints  # after `pack`, a plan that is as good at the price found, and costs too much


def knapsack_for(limits: Limits) -> Knapsack:
    budget = -1.0 if limits.budget is None else float(limits.budget)
    memory = np.zeros(len(limits.cost)), np.full(sum(limits.slots), -1, np.int32)
    return Knapsack(limits.small_columns, limits.slots[0], limits.cost.astype(float), budget, *memory)


@helper
def choose(value: Floats, first: int, last: int, chosen: Ints) -> None:
    """Fill `chosen` with the best columns of a span, best first."""
    for column in range(first, last):
        place = min(column - first, len(chosen))
        while place > 0 and value[chosen[place - 1]] < value[column]:
            if place < len(chosen):
                chosen[place] = chosen[place - 1]
            place -= 1
        if place < len(chosen):
            chosen[place] = column


@helper
def pack(knapsack: Knapsack, value: Floats, price: float, plan: Ints) -> tuple[float, float]:
    """From a guess, the price that gives the least bound. Leaves the best columns at that price in `plan`.

    Also returns that plan's share in the mix with `over` that just spends the budget.
    """
    low, high, nudge, crossing = -1.0, -1.0, _NUDGE, False
    low_value = low_spent = high_value = high_spent = 0.0
    for _ in range(_MOST_TRIES):
        total, spent = _best_at(knapsack, value, price, plan)
        again = crossing and spent in (low_spent, high_spent)
        if spent > knapsack.budget:
            low, low_value, low_spent = price, total, spent
        else:
            high, high_value, high_spent = price, total, spent
        if again or high == 0:
            break
        crossing = low >= 0 and high >= 0
        if crossing:  # where the tangents from both sides meet
            price = min(high, max(low, (low_value - high_value) / (low_spent - high_spent)))
        elif high < 0:
            price = price * nudge if price else total / spent
        else:
            price = price / nudge if nudge < 100 else 0.0
        nudge = min(nudge * nudge, 1e6)
    if low < 0 or high < 0:
        _best_at(knapsack, value, price, plan)
        return price, 1.0
    _, low_spent = _best_at(knapsack, value, min(low, price * (1 - 1e-9)), knapsack.over)
    _, high_spent = _best_at(knapsack, value, price * (1 + 1e-9), plan)
    share = (low_spent - knapsack.budget) / (low_spent - high_spent) if low_spent > high_spent else 1.0
    return price * (1 + 1e-9), min(1.0, max(0.0, share))


@helper
def _best_at(knapsack: Knapsack, value: Floats, price: float, plan: Ints) -> tuple[float, float]:
    """Fill the plan with the columns that are worth more than they cost. Returns their value and cost."""
    net, cost = knapsack.net, knapsack.cost
    for large in range(2):
        first, last = (knapsack.small_columns, len(value)) if large else (0, knapsack.small_columns)
        chosen, found = plan[knapsack.small_slots :] if large else plan[: knapsack.small_slots], 0
        for column in range(first, last):
            net[column] = value[column] - price * cost[column]
            if net[column] > 0:
                if found < len(chosen):
                    chosen[found] = column
                found += 1
        if found >= len(chosen):
            choose(net, first, last, chosen)
        for slot in range(found, len(chosen)):
            chosen[slot] = -1
    total = spent = 0.0
    for column in plan:
        if column >= 0:
            total, spent = total + value[column], spent + cost[column]
    return total, spent
