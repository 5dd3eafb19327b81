"""Who counts most: the weights that a planner gives to people."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

from bhclp.language import tr
from bhclp.model.errors import InputError

MOST_WEIGHT = 1_000_000


@dataclass(frozen=True)
class Priorities:
    """What each person counts for in the two objectives. `Priorities()` goes by the data alone.

    regions: by region, what its people are multiplied by; a mapping, or pairs. Any other region has 1
    by_place: use the data's own columns of weights and of level-2 demand, where it has them
    """

    regions: Mapping[str, float] | tuple[tuple[str, float], ...] = ()
    by_place: bool = True

    def __post_init__(self) -> None:
        pairs = dict(self.regions).items()
        for region, weight in pairs:
            if not isinstance(weight, Real) or not 0 <= float(weight) <= MOST_WEIGHT:
                raise InputError(
                    tr(
                        "The weight of {region} must be a number from 0 to {most_weight:,}, not {weight}.",
                        region=region,
                        most_weight=MOST_WEIGHT,
                        weight=weight,
                    )
                )
        weights = sorted((str(region), float(weight) + 0.0) for region, weight in pairs if weight != 1)
        object.__setattr__(self, "regions", tuple(weights))
        object.__setattr__(self, "by_place", bool(self.by_place))


EVERYONE_ALIKE = Priorities(by_place=False)
