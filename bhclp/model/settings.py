"""What the planner tunes: three radii, and counts, a budget or a target."""

import math
from dataclasses import asdict, dataclass
from numbers import Real
from typing import Any

from bhclp.language import tr
from bhclp.model.capacities import Capacities
from bhclp.model.costs import Costs, amount
from bhclp.model.errors import InputError
from bhclp.model.priorities import Priorities

MOST_FACILITIES = 1_000_000


@dataclass(frozen=True)
class Settings:
    """Radii in the study's unit, and limits on the new facilities (must-build ones included).

    r1: how far a level-1 facility gives the level-1 service
    t1: how far a level-2 facility gives the level-1 service
    r2: how far a level-2 facility gives the level-2 service
    p, q: the most new facilities of level 1 and of level 2; with a budget or a target, None for any number
    costs: with them every plan has a cost, and of plans that cover alike the cheaper wins
    budget: the most that a plan may cost
    target: the percentages of all the people to cover at each level, for the least cost
    capacities: the people that a facility can serve, where the data states none
    within_capacity: plan for the people who can be served, and not for all within reach. A site may then get
        several units, and units at an existing facility expand it
    priorities: who counts more in the two objectives, and in a target
    """

    r1: float
    t1: float
    r2: float
    p: int | None = None
    q: int | None = None
    costs: Costs | None = None
    budget: float | None = None
    target: tuple[float, float] | None = None
    capacities: Capacities | None = None
    within_capacity: bool = False
    priorities: Priorities | None = None

    def __post_init__(self) -> None:
        for name in ("r1", "t1", "r2"):
            value = getattr(self, name)
            if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
                raise InputError(
                    tr(
                        "The radius {name} must be a number, zero or more, not {value}.",
                        name=name,
                        value=value,
                    )
                )
            object.__setattr__(self, name, float(value))
        for name in ("p", "q"):
            if (value := getattr(self, name)) is None and self.in_money:
                continue
            if not isinstance(value, Real) or not 0 <= float(value) <= MOST_FACILITIES or float(value) % 1:
                raise InputError(
                    tr(
                        "The count {name} must be a whole number from 0 to {most_facilities:,}, not {value}.",
                        name=name,
                        most_facilities=MOST_FACILITIES,
                        value=value,
                    )
                )
            object.__setattr__(self, name, int(float(value)))
        self._check_money()
        if self.capacities is not None and not isinstance(self.capacities, Capacities):
            raise InputError(
                tr(
                    "The capacities must be given as Capacities(level1, level2), not as {capacities}.",
                    capacities=self.capacities,
                )
            )
        object.__setattr__(self, "capacities", None if self.capacities == Capacities() else self.capacities)
        object.__setattr__(self, "within_capacity", bool(self.within_capacity))
        if self.priorities is not None and not isinstance(self.priorities, Priorities):
            raise InputError(
                tr(
                    "The priorities must be given as Priorities(regions), not as {priorities}.",
                    priorities=self.priorities,
                )
            )
        object.__setattr__(self, "priorities", None if self.priorities == Priorities() else self.priorities)

    def _check_money(self) -> None:
        if self.costs is not None and not isinstance(self.costs, Costs):
            raise InputError(
                tr("The costs must be given as Costs(level1, level2), not as {costs}.", costs=self.costs)
            )
        if self.in_money and self.costs is None:
            object.__setattr__(self, "costs", Costs())  # each site must then state its own
        if self.budget is not None and self.target is not None:
            raise InputError(tr("A budget and a target are two questions. Ask one at a time."))
        if self.budget is not None:
            object.__setattr__(self, "budget", amount(self.budget, tr("The budget")))
        if (target := self.target) is not None:
            pair = hasattr(target, "__len__") and len(target) == 2
            if not pair or not all(isinstance(share, Real) and 0 <= float(share) <= 100 for share in target):
                raise InputError(
                    tr(
                        "A target is two percentages from 0 to 100, one for each level, not {target}.",
                        target=target,
                    )
                )
            object.__setattr__(self, "target", tuple(map(float, target)))

    def __repr__(self) -> str:
        return f"Settings({', '.join(f'{k}={v!r}' for k, v in vars(self).items() if _is_set(v))})"

    def as_record(self) -> dict[str, Any]:
        """Money, capacity and priorities are left out where there is none."""
        record = {name: value for name, value in asdict(self).items() if _is_set(value) or name in ("p", "q")}
        for name in ("expansion1", "expansion2"):
            if self.costs is not None and getattr(self.costs, name) is None:
                del record["costs"][name]
        return record

    @property
    def radii(self) -> tuple[float, float, float]:
        return self.r1, self.t1, self.r2

    @property
    def in_money(self) -> bool:
        return self.budget is not None or self.target is not None

    def cap(self, level: int) -> int | None:
        return self.p if level == 1 else self.q

    def count(self, level: int) -> int:
        """The most new facilities of this level."""
        return MOST_FACILITIES if (cap := self.cap(level)) is None else cap


def _is_set(value: Any) -> bool:
    return value is not None and value is not False
