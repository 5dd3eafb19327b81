"""Each site's cost. Money is counted in whole units of a power of ten, so sums and limits are exact."""

import math
from decimal import Decimal
from typing import Any

import numpy as np

from bhclp.language import sentences, tr
from bhclp.model.arrays import Ints
from bhclp.model.costs import Costs, as_typed, money_text
from bhclp.model.errors import InputError
from bhclp.model.names import some
from bhclp.model.naming import Namer
from bhclp.model.points import Sites
from bhclp.model.rules import Rules
from bhclp.model.siting import can_be_upgraded
from bhclp.model.status import LEVELS, Status
from bhclp.model.surroundings import Surroundings

NOT_STATED = -1
_DIGITS = 12  # that are kept of the costliest facility's cost


class SiteCosts:
    """The cost of each facility that a study allows, in whole units."""

    def __init__(
        self, costs: Costs, sites: Sites, rules: Rules, status: Ints, surroundings: Surroundings, namer: Namer
    ) -> None:
        self._sites, self._rules, self._status = sites, rules, status
        self._surroundings, self._namer = surroundings, namer
        self.currency, factors = costs.currency, dict(costs.factors)
        regions = surroundings.regions[0].tolist() if factors else []
        if unknown := sorted(factors.keys() - set(regions)):
            raise InputError(
                tr("There are cost factors for regions that this study lacks: {names}.", names=some(unknown))
            )
        upgrade = costs.level2 if costs.upgrade is None else costs.upgrade
        general = costs.level1, costs.level2, upgrade, costs.expansion1, costs.expansion2
        by_region = [
            None if price is None else as_typed(price) * as_typed(factors.get(region, 1))
            for region in [*regions, ""]
            for price in general
        ]
        stated = np.zeros(0) if sites.cost is None else np.unique(sites.cost)
        self._stated = stated[~np.isnan(stated)]
        exact = [*by_region, *map(as_typed, self._stated.tolist())]
        known = [price.normalize() for price in exact if price]
        decimals = max((-int(price.as_tuple().exponent) for price in known), default=0)
        self._decimals = min(max(0, decimals), _DIGITS - 1 - max(known, default=Decimal(1)).adjusted())
        units = np.array(
            [NOT_STATED if price is None else round(price.scaleb(self._decimals)) for price in exact]
        )
        self._by_region, self._stated_units = units[: len(by_region)].reshape(-1, 5), units[len(by_region) :]

    def units(self, sites: Ints, level: int) -> Ints:
        """Of a facility of this level at each of these site rows."""
        upgrades = can_be_upgraded(self._sites, self._rules, self._status, sites)
        region = self._surroundings.regions[1][sites] if len(self._by_region) > 1 else -1
        units = self._by_region[region, level - 1 + (level == 2) * upgrades].astype(np.int64)
        if self._sites.cost is not None:
            at_sites = self._sites.cost[sites, level - 1]
            stated = ~np.isnan(at_sites)
            units[stated] = self._stated_units[np.searchsorted(self._stated, at_sites[stated])]
        expansion = self._by_region[region, level + 2]
        expands = (self._status[sites, level - 1] == Status.EXISTING) & (expansion != NOT_STATED)
        units = np.where(expands, expansion, units)
        if len(missing := sites[units == NOT_STATED]):
            names = some(self._namer.names(self._sites, missing[:10]).tolist(), count=len(missing))
            raise InputError(
                sentences(
                    tr("The cost of the small facility is missing at {names}.", names=names)
                    if level == 1
                    else tr("The cost of the large facility is missing at {names}.", names=names),
                    tr("Give a general cost, or one for each of those sites."),
                )
            )
        return units

    def of(self, sites: tuple[Ints, Ints]) -> Ints:
        """Of the level-1 facilities at the first rows, and then of the level-2 ones at the second."""
        return np.concatenate([self.units(sites[level - 1], level) for level in LEVELS])

    def total(self, sites: tuple[Ints, Ints]) -> float:
        return self.to_money(self.of(sites).sum())

    def to_money(self, units: Any) -> float:
        """An int where it is whole."""
        money = Decimal(int(units)).scaleb(-self._decimals)
        return int(money) if money == int(money) else float(money)

    def to_units(self, money: float) -> int:
        """Rounded down, so that a budget is never overspent."""
        return min(math.floor(as_typed(money).scaleb(self._decimals)), 2**61)

    def text(self, units: Any) -> str:
        return money_text(self.to_money(units), self.currency)
