"""What facilities cost."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

from bhclp.language import figure, sentences, tr
from bhclp.model.errors import InputError

LONGEST_CURRENCY = 24
MOST_MONEY, MOST_YEARS = 1e18, 50
Years = tuple[float, ...]  # the money for each


def amount(value: Any, what: str) -> float:
    """A sum of money, checked. `what` is the subject of its error."""
    if not isinstance(value, Real | Decimal) or not 0 <= float(value) <= MOST_MONEY:
        raise InputError(tr("{what} must be a number, zero or more, not {value}.", what=what, value=value))
    return float(value) + 0.0


def yearly(money: Iterable[Any]) -> Years:
    """The money for each year, checked."""
    years = tuple(
        amount(yearly_money, tr("The money for year {year}", year=year))
        for year, yearly_money in enumerate(money, 1)
    )
    if len(years) > MOST_YEARS:
        raise InputError(
            tr(
                "Money can be given for at most {most_years} years, not {count:,}.",
                most_years=MOST_YEARS,
                count=len(years),
            )
        )
    return years


def as_typed(value: float) -> Decimal:
    """So that 0.3 buys three at 0.1."""
    return Decimal(repr(float(value)))


def money_text(value: float, currency: str = "") -> str:
    """In full, and never rounded: "2,500,000 USD"."""
    return sentences(figure(f"{as_typed(value).normalize():,f}"), currency)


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
        kinds = {
            "level1": tr("The cost of a level-1 facility"),
            "level2": tr("The cost of a level-2 facility"),
            "upgrade": tr("The cost of an upgrade"),
        }
        kinds |= dict.fromkeys(("expansion1", "expansion2"), tr("The cost of an expansion"))
        for name, kind in kinds.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, amount(value, kind))
        if len(currency := " ".join(str(self.currency).split())) > LONGEST_CURRENCY:
            raise InputError(
                tr(
                    "The name of the currency may have at most {longest_currency} letters.",
                    longest_currency=LONGEST_CURRENCY,
                )
            )
        pairs = dict(self.factors).items()
        factors = sorted(
            (str(region), amount(factor, tr("The cost factor of {region}", region=region)))
            for region, factor in pairs
        )
        object.__setattr__(self, "currency", currency)
        object.__setattr__(self, "factors", tuple(pair for pair in factors if pair[1] != 1))
