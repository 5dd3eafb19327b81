"""What the Lagrangean bounds say about where a missing plan can be, and which columns it can use."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.solving.problem import Problem


class Priced(NamedTuple):
    """One weight's Lagrangean bound, in units, and what lies behind it."""

    weight: float
    upper: float
    values: Floats  # of each column, less its cost at the price of money
    price: float = 0.0  # of money: the bound falls by at least so much for each unit less in the budget


class Prices:
    """Those of all weights. A corner is the least level 1 and level 2 that a plan is to cover."""

    def __init__(self, problem: Problem, priced: Sequence[Priced]) -> None:
        self.priced = priced
        self.bounds = np.array([(prices.weight, prices.upper) for prices in priced]).reshape(-1, 2)
        values = np.array([prices.values for prices in priced]).reshape(len(priced), len(problem.sites))
        # Forcing a column in lowers a bound by its shortfall from the last column chosen, or from none.
        self._shortfall = np.zeros_like(values)
        kinds = slice(0, problem.small_columns), slice(problem.small_columns, None)
        for kind, count in zip(kinds, problem.slots, strict=True):
            if count:
                last = np.partition(values[:, kind], -count, axis=1)[:, [-count]]
                self._shortfall[:, kind] = np.maximum(last, 0) - values[:, kind]

    def slack(self, corners: Ints) -> Floats:
        """How far below each bound each corner lies: corners by bounds."""
        weight, upper = self.bounds.T
        return upper - corners[:, :1] * weight - corners[:, 1:] * (1 - weight)

    def tightest(self, corner: Sequence[int]) -> Priced:
        return self.priced[int(self.slack(np.array([corner])).argmin())]

    def promising(self, corners: Ints) -> Flags:
        """Reduced-cost fixing: the columns that a plan in one of the corners can use."""
        keep = np.zeros(self._shortfall.shape[1], bool)
        for slack in self.slack(corners):
            keep |= (self._shortfall <= slack[:, None]).all(axis=0)
        return keep
