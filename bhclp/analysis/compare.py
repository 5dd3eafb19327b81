"""How two plans differ: in their sites, and in who is covered."""

from dataclasses import dataclass

import numpy as np

from bhclp.analysis.spatial import reach
from bhclp.model.arrays import Flags
from bhclp.model.errors import InputError
from bhclp.model.plan import Pin
from bhclp.model.study import LEVELS, Status


@dataclass(frozen=True, eq=False)
class Difference:
    """What changes at one level on going from the first plan to the second.

    The site ids leave out facilities that stay open under both plans without either choosing them.
    """

    common: tuple[str, ...]
    only_first: tuple[str, ...]
    only_second: tuple[str, ...]
    gaining: Flags  # places that have the service under the second plan alone
    losing: Flags  # places that have it under the first alone
    people_gaining: float
    people_losing: float


def compare(first: Pin, second: Pin) -> dict[int, Difference]:
    """The difference at each level. Each plan is counted with its own settings, marks and rules."""
    places = first.study.places
    if not places.same_as(second.study.places):
        raise InputError(
            f"“{first.name}” and “{second.name}” were made for different places or populations, "
            "so they cannot be compared."
        )
    differences = {}
    for level in LEVELS:
        ours, theirs = _exists(first, level), _exists(second, level)
        had, has = (
            np.isfinite(reach.plan_journeys(p.study, p.settings, p.plan, level)) for p in (first, second)
        )
        gaining, losing = has & ~had, had & ~has
        differences[level] = Difference(
            tuple(site for site in ours if site in theirs and not (ours[site] and theirs[site])),
            tuple(site for site in ours if site not in theirs),
            tuple(site for site in theirs if site not in ours),
            gaining,
            losing,
            places.to_people(places.units[gaining].sum()),
            places.to_people(places.units[losing].sum()),
        )
    return differences


def _exists(pin: Pin, level: int) -> dict[str, bool]:
    """For the id of each open facility of this level, whether it is open whatever the plan."""
    study, rows = pin.study, reach.opened(pin.study, pin.plan)[level - 1]
    return dict(zip(study.sites.ids[rows], study.status[rows, level - 1] == Status.EXISTING, strict=True))
