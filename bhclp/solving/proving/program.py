"""A question for SCIP, stated in whole numbers, with all that is worked out exactly. See docs/proofs.md."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.model.limits import Limits, Row

_SUM_BITS = 20  # SCIP sees each coverage row's worth scaled to add up to between half of 2^20 and 2^20
_SAFETY = 2  # the margin, as a multiple of the errors that SCIP's parameters allow


class Tolerances(NamedTuple):
    """SCIP's parameters of these names, under numerics/."""

    feastol: float
    dualfeastol: float
    sumepsilon: float
    epsilon: float

    def margin(self, size: int) -> float:
        error = 2 * self.feastol * 2**_SUM_BITS + self.dualfeastol * size + self.sumepsilon
        # SCIP rounds its limit to a whole number where all worths are whole, which can use up 1.
        return _SAFETY * error + 1


class CoverageRow(NamedTuple):
    """The covered groups' worth must reach `least`."""

    worth: NDArray[Any]  # whole numbers, none negative; Python's own where 64 bits are too few
    least: int

    def shortfall(self, covered: Flags) -> int:
        return self.least - int(self.worth[covered].sum())

    def cut(self, covered: Flags) -> Ints:
        """Given groups that fall short together: others, of which every plan that meets this row has one.

        The lightest others are left off, as far as they could not make up the shortfall between them.
        """
        others = np.flatnonzero(~covered & (self.worth > 0))
        others = others[np.argsort(self.worth[others], kind="stable")]
        return others[np.cumsum(self.worth[others]) >= self.shortfall(covered)]

    def loosened(self, tolerances: Tolerances, size: int) -> tuple[Floats, float]:
        """The row in floating point, which a plan that meets this one clears by a margin.

        `size` is the number of the program's variables and entries.
        """
        worth, least = self.worth.tolist(), self.least
        if least > 0:
            worth = [min(value, least) for value in worth]
            step = math.gcd(*worth) or 1
            least = -(-least // step) * step
        total = sum(worth)
        unit = 2 ** total.bit_length()
        scaled = np.array([(value << _SUM_BITS) / unit for value in worth])
        # Groups too light for SCIP to tell from nothing are taken as covered.
        light = scaled < 100 * max(tolerances)
        margin = tolerances.margin(size)
        return scaled * ~light, (least << _SUM_BITS) / unit - float(scaled[light].sum()) - margin


def loosened_row(row: Row, tolerances: Tolerances, size: int) -> tuple[Floats, float]:
    """Likewise for a row of money. Rows of counts are met exactly, and stay as they are."""
    if (abs(row.coefficients) <= 1).all():
        return row.coefficients.astype(float), float(row.most)
    unit = 2.0 ** (row.most.bit_length() - _SUM_BITS)
    scaled = np.minimum(row.coefficients / unit, 2.0 ** (_SUM_BITS + 1))
    return scaled * (scaled >= 100 * max(tolerances)), row.most / unit + tolerances.margin(size)


class Program(NamedTuple):
    """Is there a plan within the limits that reaches the goal and all coverage rows?"""

    needs: Sequence[csr_array]  # groups by columns; a group needs an open column in each row that has any
    limits: Limits
    goal: CoverageRow  # of several such plans, SCIP looks for the one with most of this worth
    coverage_rows: Sequence[CoverageRow] = ()
    cheapest: bool = False  # whether SCIP looks for the cheapest such plan instead
    most_iterations: int | None = None  # of the simplex method. Unlike a time limit, it repeats exactly

    @property
    def columns(self) -> int:
        return int(self.needs[0].shape[1])

    @property
    def entries(self) -> int:
        return sum(need.nnz for need in self.needs)

    def covered(self, plan: Ints) -> Flags:
        opened = np.zeros(self.columns, np.int64)
        opened[plan] = 1
        met = [(need @ opened > 0) | (np.diff(need.indptr) == 0) for need in self.needs]
        return np.logical_and.reduce(met)

    def cuts(self, plan: Ints) -> list[Ints]:
        """One for each coverage row that the plan misses. A plan that gets none answers the question."""
        covered = self.covered(plan)
        missed = [row for row in self.coverage_rows if row.shortfall(covered) > 0]
        if not missed and self.goal.shortfall(covered) > 0:
            missed = [self.goal]
        return [row.cut(covered) for row in missed]

    def overspends(self, plan: Ints) -> bool:
        return self.limits.budget is not None and self.limits.spent(plan) > self.limits.budget

    @property
    def is_plainly_empty(self) -> bool:
        return any(row.least > int(row.worth.sum()) for row in (self.goal, *self.coverage_rows)) or any(
            np.minimum(row.coefficients, 0).sum() > row.most for row in self.limits.rows()
        )


class Verdict(NamedTuple):
    """With neither a plan nor a proof, the question is open."""

    plan: Ints | None = None  # one that answers the question; not claimed to be the best
    empty: bool = False  # proven: there is none
