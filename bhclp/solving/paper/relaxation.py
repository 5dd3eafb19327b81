"""Lagrangean relaxation of the covering rows, minimised by subgradient steps.

Each row's multiplier is a fraction of its worth (its weight, times its level's share of the objective),
so steps scale with population and carry over from one weight to the next. No fraction above 1 can help,
which makes L = (the value of covering everything) - (all multipliers) + (the best columns' values).

A region's quota is one more row, which needs so many columns and not one. Its multiplier counts that many
times in L, and may exceed its nominal worth.

Under a budget the relaxed problem is a knapsack, whose fractional optimum is taken (knapsack.py).

On a large problem most steps price only a core: the columns that came near being chosen when all were last
priced. Only a step that prices all of them gives a bound.

Multipliers are whole numbers of small ticks. Their sums can then run in any order, and so be vectorised,
and still come out the same on every processor.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.model.compiled import helper, kernel
from bhclp.model.limits import Limits
from bhclp.solving.paper.knapsack import Knapsack, choose, knapsack_for, pack
from bhclp.solving.problem import Lists, lists_of

ROUNDING_MARGIN = 1 + 1e-9  # keeps a bound true whatever the floating-point error in its sum
_TICK_BITS = 50  # covering everything is worth about two to this power
_FIRST_FRACTION = 0.4
_FIRST_PACE, _LAST_PACE = 0.2, 0.01  # shares of Polyak's step length
_QUOTA_WORTH, _QUOTA_CEILING = 0.03, 300.0  # of an even share of all worth, and as a fraction of that
_CORE_FROM = 300_000  # entries
_CORE_STEPS, _CORE_SHARE = 10, 0.82  # steps between whole ones; of the last value chosen
_DEFLECTION = 0.15  # share of the newest subgradient in the direction; at 1 the steps zigzag


class Relaxed(NamedTuple):
    upper: float
    values: Floats  # of each column, at the multipliers that gave `upper`, less its cost at `price`
    price: float  # of a unit of money
    plans: Ints  # each step's relaxed solution, which is a feasible plan


class Relaxation:
    """Holds the multipliers from one call to the next.

    With `pairs`, rows k and k + pairs are the two needs of one group of people, who count only once.
    """

    def __init__(self, table: csr_array, limits: Limits, pairs: int = 0) -> None:
        """`table` is columns by rows."""
        counting = np.flatnonzero(limits.region >= 0)
        places = counting.astype(np.int32), limits.region[counting].astype(np.int32)
        regions = csr_array((np.ones(len(counting), bool), places), (table.shape[0], len(limits.need)))
        self._rows_of = lists_of(hstack([table, regions], format="csr") if len(limits.need) else table, 0)
        self._knapsack, self._pairs = knapsack_for(limits), pairs
        self._facilities = sum(limits.usual_counts)
        self._slots, self._regions, rows = sum(limits.slots), len(limits.need), table.shape[1]
        self._state = np.zeros((5, rows + self._regions))  # fraction, direction, providers, need, ceiling
        self._state[0], self._state[3:] = _FIRST_FRACTION, 1
        self._state[3, rows:], self._state[4, rows:] = limits.need, _QUOTA_CEILING
        self._cold = True

    def minimise(self, worth: Floats, everything: float, lower: float, steps: int, halt: Flags) -> Relaxed:
        """`lower` is the value of a known plan, and `everything` the value of covering every row."""
        steps *= 3 if self._cold else 1
        self._cold = False
        worth = np.append(
            worth, np.full(self._regions, _QUOTA_WORTH * worth.sum() / max(1, self._facilities))
        )
        values = np.zeros((3, len(self._rows_of.middle)))
        plans = np.empty((steps, self._slots), np.int32)
        tick = 2.0 ** (math.frexp(everything)[1] - _TICK_BITS)
        upper, price, taken = _minimise(
            self._rows_of,
            worth / tick,
            everything / tick,
            lower / tick,
            self._knapsack,
            self._pairs,
            1 if len(self._rows_of.items) < _CORE_FROM else _CORE_STEPS,
            self._state,
            np.empty(len(worth), np.int64),
            values,
            plans,
            halt,
        )
        upper, values, price = upper * tick, values * tick, price * tick
        if upper >= everything:  # the bound of all multipliers at zero
            upper, values, price = everything, np.zeros_like(values), 0.0
        return Relaxed(float(upper) * ROUNDING_MARGIN, values[1], price, plans[:taken])


def steps_for(entries: int) -> int:
    """Subgradient steps for each weight: fewer where one step is slow, and more where most are short."""
    return 100 if entries < _CORE_FROM else int(np.clip(4e8 / entries, 64, 110))


@kernel
def _minimise(
    rows_of: Lists,
    worth: Floats,
    everything: float,
    lower: float,
    knapsack: Knapsack,
    pairs: int,
    period: int,
    state: Floats,
    multiplier: Ints,
    values: Floats,
    plans: Ints,
    halt: Flags,
) -> tuple[float, float, int]:
    providers, cost = state[2], knapsack.cost
    small_columns, small_slots = knapsack.small_columns, knapsack.small_slots
    value, best_value, in_core = values[0], values[1], values[2]
    upper, length, price, best_price = np.inf, 0.0, 0.0, 0.0
    for step in range(len(plans)):
        bound = everything - _step(state, length, pairs, worth, multiplier)
        whole = step == 0 or (len(plans) - 1 - step) % period == 0
        for column in range(len(value)):
            total, last = 0, rows_of.start[column + (whole or in_core[column] > 0)]
            for k in range(np.uint64(rows_of.start[column]), np.uint64(last)):
                total += multiplier[rows_of.items[k]]
            value[column] = total
        plan, share = plans[step], 1.0
        if knapsack.budget < 0:
            choose(value, 0, small_columns, plan[:small_slots])
            choose(value, small_columns, len(value), plan[small_slots:])
        else:
            price, share = pack(knapsack, value, price, plan)
            bound += price * knapsack.budget
            for column in range(len(value)):
                value[column] -= price * cost[column]
            _provide(rows_of, knapsack.over, 1 - share, providers)
        _provide(rows_of, plan, share, providers)
        for column in plan:
            bound += value[column] if column >= 0 else 0.0
        for column in range(len(value) if whole and period > 1 and len(plan) else 0):
            weakest = plan[small_slots - 1 if column < small_columns else -1]
            least = _CORE_SHARE * value[weakest] if weakest >= 0 else 0.0
            in_core[column] = value[column] >= least - (1 - _CORE_SHARE) * price * cost[column]
        if whole and bound < upper:
            upper, best_price = bound, price
            for column in range(len(value)):
                best_value[column] = value[column]
        norm = _turn(state, worth)
        if halt[0] or norm == 0 or upper - lower <= 1e-9 * upper:
            return upper, best_price, step + 1
        length = _FIRST_PACE * (_LAST_PACE / _FIRST_PACE) ** (step / len(plans)) * (bound - lower) / norm
    return upper, best_price, len(plans)


@helper
def _provide(rows_of: Lists, plan: Ints, share: float, providers: Floats) -> None:
    for column in plan:
        if column >= 0:
            for row in rows_of.items[rows_of.start[column] : rows_of.start[column + 1]]:
                providers[row] += share


@helper
def _step(state: Floats, length: float, pairs: int, worth: Floats, multiplier: Ints) -> int:
    """Move the fractions, and return the sum of their multipliers."""
    fraction, direction, need, ceiling = state[0], state[1], state[3], state[4]
    for row in range(len(fraction)):
        fraction[row] = min(ceiling[row], max(0.0, fraction[row] + length * direction[row]))
    for row in range(pairs):
        if worth[row] > 0 and worth[row + pairs] > 0:
            excess = max(0.0, fraction[row] + fraction[row + pairs] - 1) / 2
            fraction[row] -= excess
            fraction[row + pairs] -= excess
    total = 0
    for row in range(len(fraction)):
        multiplier[row] = int(fraction[row] * worth[row])
        total += multiplier[row] * int(need[row])
    return total


@helper
def _turn(state: Floats, worth: Floats) -> float:
    """Blend the new subgradient in, and return the squared length of the part that a step can follow."""
    fraction, direction, providers, need, ceiling = state[0], state[1], state[2], state[3], state[4]
    norm = 0.0
    for row in range(len(direction)):
        heading = direction[row] + _DEFLECTION * (need[row] - providers[row] - direction[row])
        direction[row], providers[row] = heading, 0.0
        blocked = ((fraction[row] >= ceiling[row]) & (heading > 0)) | ((fraction[row] <= 0) & (heading < 0))
        norm += 0.0 if blocked else worth[row] * heading * heading
    return norm
