"""Rules that a plan must keep to, beyond the counts."""

import math
from dataclasses import asdict, dataclass
from numbers import Real
from typing import Any, NamedTuple

from bhclp.language import listed, tr
from bhclp.model.errors import InputError

ANYWHERE, UPGRADE, KEEP = "anywhere", "upgrade", "keep"
WHERE = {1: (ANYWHERE, KEEP), 2: (ANYWHERE, UPGRADE, KEEP)}
TOWN_KM = 2.0  # on a grid, a site's town is the people within this distance
MOST_PER_REGION = 1000


class Circle(NamedTuple):
    """An area around a place. The radius is in km on the globe, and else in the unit of x and y."""

    name: str
    x: float  # or longitude
    y: float
    radius: float


@dataclass(frozen=True)
class Rules:
    """Pairs are for level 1 and level 2. `Rules()` rules nothing out, and is false.

    where: "anywhere"; "keep", to choose among the existing facilities of that level, which then count
        towards its number; or, for level 2, "upgrade", to build only at existing level-1 facilities
    min_town: the fewest people in a place that gets a new facility
    per_region: the fewest facilities in each region, of either level and existing ones included
    upgradable: the types of existing level-1 facility that can be upgraded; None for all
    excluded_regions, excluded_circles: where nothing is built or upgraded
    """

    where: tuple[str, str] = (ANYWHERE, ANYWHERE)
    min_town: tuple[float, float] = (0, 0)
    per_region: int = 0
    upgradable: tuple[str, ...] | None = None
    excluded_regions: tuple[str, ...] = ()
    excluded_circles: tuple[Circle, ...] = ()

    def __post_init__(self) -> None:
        for name in ("where", "min_town"):
            pair = getattr(self, name)
            if isinstance(pair, str) or not hasattr(pair, "__len__") or len(pair) != 2:
                raise InputError(
                    tr(
                        "The rule {name} takes two values, for level 1 and level 2, not {pair}.",
                        name=name,
                        pair=pair,
                    )
                )
        for level, way in enumerate(self.where, 1):
            if way not in WHERE[level]:
                raise InputError(
                    tr(
                        "The rule for level {level} must be {names}, not {way}.",
                        level=level,
                        names=listed(WHERE[level], either=True),
                        way=way,
                    )
                )
        if tuple(self.where) == (KEEP, UPGRADE):
            raise InputError(
                tr(
                    "Choosing which small facilities to keep and which to upgrade are two questions. Ask "
                    "one at a time."
                )
            )
        for people in self.min_town:
            if not isinstance(people, Real) or not 0 <= float(people) < math.inf:
                raise InputError(
                    tr(
                        "The least size of a town must be a number, zero or more, not {people}.",
                        people=people,
                    )
                )
        least = self.per_region
        if not isinstance(least, Real) or not 0 <= float(least) <= MOST_PER_REGION or float(least) % 1:
            raise InputError(
                tr(
                    "The facilities for each region must be a whole number from 0 to {most_per_region:,}, "
                    "not {least}.",
                    most_per_region=MOST_PER_REGION,
                    least=least,
                )
            )
        object.__setattr__(self, "where", tuple(self.where))
        object.__setattr__(self, "min_town", tuple(map(float, self.min_town)))
        object.__setattr__(self, "per_region", int(float(least)))
        if self.upgradable is not None:
            types = [self.upgradable] if isinstance(self.upgradable, str) else self.upgradable
            object.__setattr__(self, "upgradable", tuple(sorted(set(map(str, types)))))
        regions = [self.excluded_regions] if isinstance(self.excluded_regions, str) else self.excluded_regions
        object.__setattr__(self, "excluded_regions", tuple(sorted(set(map(str, regions)))))
        object.__setattr__(
            self, "excluded_circles", tuple(dict.fromkeys(map(_circle, self.excluded_circles)))
        )

    def __bool__(self) -> bool:
        return self != Rules()

    def as_record(self) -> dict[str, Any]:
        unset = {"upgradable": None, "excluded_regions": (), "excluded_circles": ()}
        return {name: value for name, value in asdict(self).items() if (name, value) not in unset.items()}

    def lifted(self) -> "Rules":
        """What these rules are priced against. Choosing what to keep is another question, and so stays."""
        small, large = (KEEP if way == KEEP else ANYWHERE for way in self.where)
        return Rules((small, large), upgradable=None if UPGRADE in self.where else self.upgradable)


def _circle(given: Any) -> Circle:
    name, *numbers = given
    if len(numbers) != 3 or not all(isinstance(number, Real) and math.isfinite(number) for number in numbers):
        raise InputError(
            tr("An excluded circle is a name, two coordinates and a radius, not {given}.", given=given)
        )
    if numbers[2] <= 0:
        raise InputError(
            tr("The distance around {name} must be above zero, not {number:g}.", name=name, number=numbers[2])
        )
    return Circle(str(name), *map(float, numbers))
