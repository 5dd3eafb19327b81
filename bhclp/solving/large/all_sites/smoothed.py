"""The Lagrangean relaxation over blocks of sites, for one weight.

With multipliers 0 <= u <= 1 on the clusters, a block's *price* is the worth that it reaches, times u. Each
limit on a plan has a multiplier too, and those that apply to a block add up to its *charge*. No plan has more
than: the worth times (1 - u), the limits at their multipliers, and every price's excess over its charge.

Neighbouring sites have almost the same price, so subgradient steps would zigzag between them. Here each block
is open by a share that rises smoothly with its excess, and u follows that gradient with momentum. The
*softness* is the excess, as a share of the worth in reach, over which the odds of being open grow e-fold.

Only arithmetic and square roots are used, since exp and log round differently on each processor.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from bhclp.model.arrays import Floats, Ints
from bhclp.model.limits import Limits

_FIRST_FRACTION = 0.5
_MOMENTUM = 0.9
_MOST_RISE, _RISE = 0.3, 20  # of u in one descent, outright and in softnesses: blocks left out must stay low
_FIRST_FITS, _SWEEPS = 12, 3
_ROUNDING = 2.0**-23  # of single precision, twice over


class Rows(NamedTuple):
    """Limits of which each column is in one: its share times its coefficient counts there, up to `most`."""

    row: Ints
    coefficient: Floats
    most: Floats

    def of(self, columns: Ints) -> "Rows":
        return Rows(self.row[columns], self.coefficient[columns], self.most)


def rows_of(limits: Limits, budget: int | None, kind: Ints, cost: Ints, region: Ints) -> list[Rows]:
    """The counts, then any budget, then any quotas, of which row 0 is for the columns in no region."""
    ones = np.ones(len(kind))
    rows = [Rows(kind, ones, np.array(limits.slots, float))]
    if budget is not None:
        rows.append(Rows(np.zeros_like(kind), cost.astype(float), np.array([float(budget)])))
    if len(limits.need):
        rows.append(Rows(region + 1, -ones, -np.append(0, limits.need).astype(float)))
    return rows


class Smoothed:
    def __init__(self, worth: Floats) -> None:
        self.worth = worth.astype(np.float32)
        self._everything = float(worth.sum())
        self._fraction = np.full(len(worth), _FIRST_FRACTION, np.float32)
        self._speed = np.zeros(len(worth), np.float32)
        self._multipliers: list[Floats] = []

    def prices(self, table: csr_array) -> Floats:
        """Rounded up, by more than single precision can lose in a sum of so many terms."""
        prices: Floats = table @ (self.worth * self._fraction) * (1 + _ROUNDING * (4 + np.diff(table.indptr)))
        return prices

    def excess(self, prices: Floats, rows: list[Rows]) -> Floats:
        self._multipliers = self._multipliers or [np.zeros(len(row.most)) for row in rows]
        return prices - _charges(rows, self._multipliers)

    def bound(self, prices: Floats, rows: list[Rows]) -> tuple[float, list[Floats]]:
        """Given the prices of all blocks. Also the limits' multipliers, each at its best for the others'."""
        multipliers = [multiplier.copy() for multiplier in self._multipliers]
        excess = prices - _charges(rows, multipliers)
        for _ in range(_SWEEPS if len(rows) > 1 else 1):
            for limit, multiplier in list(zip(rows, multipliers, strict=True))[::-1]:
                excess += limit.coefficient * multiplier[limit.row]
                multiplier[:] = _critical(limit, excess)
                excess -= limit.coefficient * multiplier[limit.row]
        terms = [self._everything, -(self.worth * self._fraction).sum(dtype=float)]
        terms += [np.maximum(prices - _charges(rows, multipliers), 0).sum()]
        terms += [
            (limit.most * multiplier).sum() for limit, multiplier in zip(rows, multipliers, strict=True)
        ]
        return float(sum(terms) + _ROUNDING * sum(map(abs, terms))), multipliers

    def descend(
        self, table: csr_array, rows: list[Rows], reach: Floats, softness: float, steps: int
    ) -> Floats:
        """On a sample of the blocks. Returns the share by which each was open, on average."""
        touched = np.zeros(table.shape[1], bool)
        touched[table.indices] = True
        number, touched = touched.cumsum(dtype=np.int32) - 1, np.flatnonzero(touched)
        table = csr_array((table.data, number[table.indices], table.indptr), (table.shape[0], len(touched)))
        worth, fraction, speed = self.worth[touched], self._fraction[touched], self._speed[touched]
        self._fraction = np.minimum(1, self._fraction + np.float32(min(_MOST_RISE, _RISE * softness)))
        ceiling, turned, mean = self._fraction[touched], table.T, np.zeros(table.shape[0])
        for step in range(steps):
            ahead = np.clip(fraction + _MOMENTUM * speed, 0, ceiling)
            prices = table @ (worth * ahead)
            for _ in range(1 if step else _FIRST_FITS):
                opened = self._opened(prices, rows, softness * reach)
            mean += (opened - mean) * 2 / (step + 2)
            providers = turned @ opened.astype(np.float32)
            ahead += np.float32(softness) * (1 - providers) / np.maximum(1, providers / 2)
            ahead.clip(0, ceiling, out=ahead)
            speed, fraction = ahead - fraction, ahead
        self._fraction[touched], self._speed[touched] = fraction, speed
        return mean

    def _opened(self, prices: Floats, rows: list[Rows], scale: Floats) -> Floats:
        """Each limit's multiplier first moves to where its row would just hold, were shares exponential."""
        odds = self.excess(prices, rows) / scale
        for (row, coefficient, most), multiplier in zip(rows, self._multipliers, strict=True):
            used = (_logistic(odds) + 1e-12) * coefficient
            total, slope = (
                np.bincount(row, weights, len(most)) for weights in (used, used * coefficient / scale)
            )
            live = (slope > 0) & (most != 0)
            step = np.zeros(len(most))
            step[live] = total[live] / slope[live] * _log(np.clip(total[live] / most[live], 1e-3, 1e3))
            step = np.maximum(step, -multiplier)
            multiplier += step
            odds -= coefficient * step[row] / scale
        return _logistic(odds)


def _charges(rows: list[Rows], multipliers: list[Floats]) -> Floats:
    parts = [limit.coefficient * value[limit.row] for limit, value in zip(rows, multipliers, strict=True)]
    return sum(parts[1:], parts[0])


def _critical(rows: Rows, excess: Floats) -> Floats:
    """The least multipliers at which the columns that still have an excess keep to each row."""
    found = np.zeros(len(rows.most))
    if (rows.most < 0).any():  # quotas: enough columns must be left without a shortfall
        order = np.lexsort((-excess, rows.row))
        last = np.searchsorted(rows.row[order], np.arange(1, len(found))) - rows.most[1:].astype(int) - 1
        found[1:] = np.maximum(0, -excess[order[last]])
        return found
    for row, most in enumerate(rows.most):
        columns = np.flatnonzero((rows.row == row) & (excess > 0) & (rows.coefficient > 0))
        ratio, uses = excess[columns] / rows.coefficient[columns], rows.coefficient[columns]
        if uses.sum() > most:
            enough = min(len(ratio) - 1, int(most / uses.min()) + 1)
            top = np.flatnonzero(ratio >= -np.partition(-ratio, enough)[enough])
            top = top[np.argsort(-ratio[top], kind="stable")]
            found[row] = ratio[top[min(len(top) - 1, np.searchsorted(uses[top].cumsum(), most, "right"))]]
    return found


def _logistic(values: Floats) -> Floats:
    odds = np.clip(1 + values / 16, 0, 4)
    for _ in range(4):
        odds *= odds
    return odds / (1 + odds)


def _log(values: Floats) -> Floats:
    return 16 * (np.sqrt(np.sqrt(np.sqrt(np.sqrt(values)))) - 1)
