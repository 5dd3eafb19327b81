"""How two plans differ: in their sites, and in who is covered."""

from dataclasses import dataclass

from bhclp.model.arrays import Flags
from bhclp.model.errors import InputError
from bhclp.model.evaluate import Service, service
from bhclp.model.plan import Pin
from bhclp.model.study import LEVELS, Status


@dataclass(frozen=True, eq=False)
class Difference:
    """What changes at one level on going from the first plan to the second.

    The site ids leave out facilities that already exist under both plans, since neither chose them.
    """

    common: tuple[str, ...]
    only_first: tuple[str, ...]
    only_second: tuple[str, ...]
    gaining: Flags  # places that have the service under the second plan alone
    losing: Flags  # places that have it under the first alone
    people_gaining: float
    people_losing: float


def compare(first: Pin, second: Pin) -> dict[int, Difference]:
    """The difference at each level. Each plan is counted with its own settings and site status."""
    places = first.study.places
    if not places.same_as(second.study.places):
        raise InputError(
            f"“{first.name}” and “{second.name}” were made for different places or populations, "
            "so they cannot be compared."
        )
    before, after = (service(pin.study, pin.settings, pin.plan) for pin in (first, second))
    differences = {}
    for level in LEVELS:
        ours, theirs = _exists(first, before, level), _exists(second, after, level)
        had, has = before.served(level), after.served(level)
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


def _exists(pin: Pin, served: Service, level: int) -> dict[str, bool]:
    """For the id of each open facility of this level, whether it stands today."""
    sites, rows = pin.study.sites, served.sites[served.levels == level]
    return dict(zip(sites.ids[rows], sites.status[rows, level - 1] == Status.EXISTING, strict=True))
