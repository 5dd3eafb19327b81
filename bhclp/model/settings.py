"""What the planner tunes: three radii and two counts."""

import math
from dataclasses import dataclass
from numbers import Real

from bhclp.model.errors import InputError

MOST_FACILITIES = 1_000_000


@dataclass(frozen=True)
class Settings:
    """Radii in the study's unit, and counts of new facilities (must-build ones included).

    r1: how far a level-1 facility gives the level-1 service
    t1: how far a level-2 facility gives the level-1 service
    r2: how far a level-2 facility gives the level-2 service
    p, q: the most new facilities of level 1 and of level 2
    """

    r1: float
    t1: float
    r2: float
    p: int
    q: int

    def __post_init__(self) -> None:
        for name in ("r1", "t1", "r2"):
            value = getattr(self, name)
            if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
                raise InputError(f"The radius {name} must be a number, zero or more, not {value}.")
            object.__setattr__(self, name, float(value))
        for name in ("p", "q"):
            value = getattr(self, name)
            if not isinstance(value, Real) or not 0 <= float(value) <= MOST_FACILITIES or float(value) % 1:
                raise InputError(
                    f"The count {name} must be a whole number from 0 to {MOST_FACILITIES:,}, not {value}."
                )
            object.__setattr__(self, name, int(float(value)))

    def count(self, level: int) -> int:
        return self.p if level == 1 else self.q
