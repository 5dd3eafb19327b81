"""What facilities cost. Money is counted in whole units of a power of ten, so sums and limits are exact."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from bhclp.model.arrays import Ints
from bhclp.model.errors import InputError
from bhclp.model.names import some
from bhclp.model.status import LEVELS, Status

if TYPE_CHECKING:
    from bhclp.model.study import Study

LONGEST_CURRENCY = 24
MOST_MONEY, MOST_YEARS = 1e18, 50
NOT_STATED = -1
Years = tuple[float, ...]  # the money for each
_DIGITS = 12  # that are kept of the dearest facility's cost


def amount(value: Any, what: str) -> float:
    """A sum of money, checked. `what` begins the sentence of its error."""
    if not isinstance(value, Real | Decimal) or not 0 <= float(value) <= MOST_MONEY:
        raise InputError(f"{what} must be a number, zero or more, not {value}.")
    return float(value) + 0.0


def yearly(money: Iterable[Any]) -> Years:
    """The money for each year, checked."""
    years = tuple(amount(own, f"The money for year {year}") for year, own in enumerate(money, 1))
    if len(years) > MOST_YEARS:
        raise InputError(f"Money can be given for at most {MOST_YEARS} years, not {len(years):,}.")
    return years


def as_typed(value: float) -> Decimal:
    """So that 0.3 buys three at 0.1."""
    return Decimal(repr(float(value)))


def money_text(value: float, currency: str = "") -> str:
    """In full, and never rounded: "2,500,000 USD"."""
    return f"{as_typed(value).normalize():,f} {currency}".rstrip()


@dataclass(frozen=True)
class Costs:
    """Of one new facility. Existing ones cost nothing, and a site's own stated cost goes before all these.

    upgrade: of a level-2 facility where a level-1 one exists; `level2` unless given
    factors: by region, what these are multiplied by; a mapping, or pairs
    expansion1, expansion2: of a unit added to an existing facility; that of a new one there unless given
    """

    level1: float | None = None
    level2: float | None = None
    upgrade: float | None = None
    currency: str = ""
    factors: Mapping[str, float] | tuple[tuple[str, float], ...] = ()
    expansion1: float | None = None
    expansion2: float | None = None

    def __post_init__(self) -> None:
        kinds = {"level1": "a level-1 facility", "level2": "a level-2 facility", "upgrade": "an upgrade"}
        kinds |= dict.fromkeys(("expansion1", "expansion2"), "an expansion")
        for name, kind in kinds.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, amount(value, f"The cost of {kind}"))
        if len(currency := " ".join(str(self.currency).split())) > LONGEST_CURRENCY:
            raise InputError(f"The name of the currency may have at most {LONGEST_CURRENCY} letters.")
        pairs = dict(self.factors).items()
        factors = sorted((str(region), amount(own, f"The cost factor of {region}")) for region, own in pairs)
        object.__setattr__(self, "currency", currency)
        object.__setattr__(self, "factors", tuple(pair for pair in factors if pair[1] != 1))


class SiteCosts:
    """The cost of each facility that a study allows, in whole units."""

    def __init__(self, study: "Study", costs: Costs) -> None:
        self._study, self.currency, factors = study, costs.currency, dict(costs.factors)
        regions = study.surroundings.regions[0].tolist() if factors else []
        if unknown := sorted(factors.keys() - set(regions)):
            raise InputError(f"There are cost factors for regions that this study lacks: {some(unknown)}.")
        upgrade = costs.level2 if costs.upgrade is None else costs.upgrade
        general = costs.level1, costs.level2, upgrade, costs.expansion1, costs.expansion2
        by_region = [
            None if own is None else as_typed(own) * as_typed(factors.get(region, 1))
            for region in [*regions, ""]
            for own in general
        ]
        stated = np.zeros(0) if study.sites.cost is None else np.unique(study.sites.cost)
        self._stated = stated[~np.isnan(stated)]
        exact = [*by_region, *map(as_typed, self._stated.tolist())]
        known = [own.normalize() for own in exact if own]
        decimals = max((-int(own.as_tuple().exponent) for own in known), default=0)
        self._decimals = min(max(0, decimals), _DIGITS - 1 - max(known, default=Decimal(1)).adjusted())
        units = np.array([NOT_STATED if own is None else round(own.scaleb(self._decimals)) for own in exact])
        self._by_region, self._stated_units = units[: len(by_region)].reshape(-1, 5), units[len(by_region) :]

    def units(self, sites: Ints, level: int) -> Ints:
        """Of a facility of this level at each of these site rows."""
        study = self._study
        region = study.surroundings.regions[1][sites] if len(self._by_region) > 1 else -1
        units = self._by_region[region, level - 1 + (level == 2) * study.is_upgrade(sites)].astype(np.int64)
        if study.sites.cost is not None:
            own = study.sites.cost[sites, level - 1]
            stated = ~np.isnan(own)
            units[stated] = self._stated_units[np.searchsorted(self._stated, own[stated])]
        expansion = self._by_region[region, level + 2]
        expands = (study.status[sites, level - 1] == Status.EXISTING) & (expansion != NOT_STATED)
        units = np.where(expands, expansion, units)
        if len(missing := sites[units == NOT_STATED]):
            names = some(study.site_names(missing[:10]).tolist(), count=len(missing))
            raise InputError(
                f"The cost of the {('small', 'large')[level - 1]} facility is missing at {names}. Give a "
                "general cost, or one for each of those sites."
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
