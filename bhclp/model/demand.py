"""What the two objectives add up: each place's people, or their weighted demand, in whole units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bhclp.language import tr
from bhclp.model.arrays import Floats, Ints
from bhclp.model.errors import InputError
from bhclp.model.names import some
from bhclp.model.points import Places
from bhclp.model.priorities import Priorities

_DIGITS = 14  # that are kept of a weighted total


@dataclass(frozen=True, eq=False)
class Demand:
    """Each level has its own scale, chosen so that the two totals are of one size in units.

    The solvers' weighted sums then spread along the frontier even where one level counts births.
    """

    units: Ints  # (2, places)
    scales: tuple[int, int]  # units to 1 of demand
    weighted: tuple[bool, bool]  # whether a level counts anything but plain people

    @classmethod
    def of(cls, places: Places, priorities: Priorities | None) -> "Demand":
        priorities = priorities or Priorities()
        weights = weights_of(places, priorities)
        separate = places.level2_demand if priorities.by_place else None
        if weights is None and separate is None:
            both = np.broadcast_to(places.units, (2, len(places)))
            return cls(both, (places.scale, places.scale), (False, False))
        first = (places.units, places.scale) if weights is None else _in_units(places.population * weights)
        second = first if separate is None else _in_units(separate * (1 if weights is None else weights))
        totals = [int(units.sum()) for units, _ in (first, second)]
        if not all(totals):
            raise InputError(
                tr("With these weights nobody counts. Give a weight above 0 to some place where people live.")
                if weights is not None
                else tr(
                    "The demand for the large facility's service is 0 everywhere. Is that the right column?"
                )
            )
        one, two = (max(totals) // total for total in totals)
        units = np.array([first[0] * one, second[0] * two])
        return cls(units, (first[1] * one, second[1] * two), (weights is not None, True))

    @property
    def is_weighted(self) -> bool:
        return any(self.weighted)

    @cached_property
    def total_units(self) -> Ints:
        return self.units.sum(axis=1)

    @cached_property
    def totals(self) -> tuple[float, float]:
        return self.to_point(self.total_units.tolist())

    def to_point(self, units: Sequence[int]) -> tuple[float, float]:
        """Ints where they are whole by nature."""
        one, two = (
            amount if scale == 1 else amount / scale for amount, scale in zip(units, self.scales, strict=True)
        )
        return one, two

    def to_units(self, point: Sequence[float]) -> tuple[int, int]:
        return round(point[0] * self.scales[0]), round(point[1] * self.scales[1])

    def bound(self, weight: float, upper: float) -> tuple[float, float]:
        """A bound on a weighted sum of units, as a weight and a bound that hold for points."""
        one, two = self.scales
        if one == two:
            return weight, upper / one
        whole = weight * one + (1 - weight) * two
        scaled = weight * one / whole
        # Rounding the weight may move a sum by this much.
        return scaled, upper / whole * (1 + 1e-12) + 4e-16 * max(self.totals) * (0 < weight < 1)


def weights_of(places: Places, priorities: Priorities) -> Floats | None:
    """For each place; None where everyone counts alike."""
    weights = places.weights if priorities.by_place else None
    if not (by_region := dict(priorities.regions)):
        return weights
    if places.regions is None:
        raise InputError(
            tr(
                "Weights by region need regions, and this study has none. Give a boundary file, or a column "
                "of regions."
            )
        )
    codes, names = places.region_codes
    if unknown := sorted(by_region.keys() - set(names)):
        raise InputError(
            tr("There are weights for regions that this study lacks: {names}.", names=some(unknown))
        )
    regional = np.array([by_region.get(name, 1.0) for name in names])[codes]
    return regional if weights is None else regional * weights


def _in_units(values: Floats) -> tuple[Ints, int]:
    """And the scale: the least power of ten that loses none of the digits kept."""
    if (total := float(values.sum())) > 10.0 ** (_DIGITS + 1):
        raise InputError(tr("With these weights the people add up to more than 10^15. Use smaller weights."))
    scale = 10 ** int(np.clip(_DIGITS - math.ceil(math.log10(total or 1)), 0, 30))
    units = np.rint(values * float(scale)).astype(np.int64)
    common, spare = int(np.gcd.reduce(units)), 1
    while spare < scale and common and not common % (10 * spare):
        spare *= 10
    return units // spare, scale // spare
