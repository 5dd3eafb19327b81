"""How two plans differ: in their sites, and in who is covered."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from bhclp.analysis.capacity import knows_capacities
from bhclp.analysis.spatial import reach
from bhclp.language import tr
from bhclp.model.arrays import Flags
from bhclp.model.errors import InputError
from bhclp.model.evaluate import evaluate, units_of
from bhclp.model.plan import Pin, Plan
from bhclp.model.study import LEVELS


@dataclass(frozen=True, eq=False)
class Difference:
    """What changes at one level on going from the first plan to the second.

    The site ids leave out facilities that stay open under both plans without either choosing them.
    """

    common: tuple[str, ...]
    only_first: tuple[str, ...]
    only_second: tuple[str, ...]
    gaining: Flags  # places that are within its reach under the second plan alone
    losing: Flags  # places that have it under the first alone
    people_gaining: float
    people_losing: float


def compare(first: Pin, second: Pin) -> dict[int, Difference]:
    """The difference at each level. Each plan is counted with its own settings, marks and rules."""
    places = first.study.places
    if not places.same_as(second.study.places):
        raise InputError(
            tr(
                "“{name}” and “{other_name}” were made for different places or populations, so they cannot "
                "be compared.",
                name=first.name,
                other_name=second.name,
            )
        )
    differences = {}
    for level in LEVELS:
        (ours, our_fixed), (theirs, their_fixed) = _open_units(first, level), _open_units(second, level)
        had, has = (
            np.isfinite(reach.plan_journeys(p.study, p.settings, p.plan, level)) for p in (first, second)
        )
        gaining, losing = has & ~had, had & ~has
        differences[level] = Difference(
            tuple(((ours & theirs) - (our_fixed & their_fixed)).elements()),
            tuple((ours - theirs).elements()),
            tuple((theirs - ours).elements()),
            gaining,
            losing,
            places.to_people(places.units[gaining].sum()),
            places.to_people(places.units[losing].sum()),
        )
    return differences


def under_same_condition(first: Pin, second: Pin) -> Pin:
    """The first, counted with the travel that the second was planned for."""
    if (study := first.study.under(second.study.condition)) is first.study:
        return first
    return replace(first, study=study, plan=evaluate(study, first.settings, *map(first.plan.sites, LEVELS)))


def like_for_like(first: Pin, second: Pin) -> tuple[Plan, Plan]:
    """Where only one was made within capacity: both by the people served, or else both by reach."""
    if first.settings.within_capacity == second.settings.within_capacity:
        return first.plan, second.plan
    served = all(knows_capacities(pin.study, pin.settings) for pin in (first, second))
    one, other = (
        evaluate(pin.study, replace(pin.settings, within_capacity=served), *map(pin.plan.sites, LEVELS))
        for pin in (first, second)
    )
    return one, other


def _open_units(pin: Pin, level: int) -> tuple[Counter[str], Counter[str]]:
    """The ids of all the open units of this level, and of those that are open whatever the plan."""
    study = pin.study
    staying = reach.staying(study)[level - 1]
    new = (units_of if pin.settings.within_capacity else reach.chosen)(study, pin.plan)[level - 1]
    return Counter(study.sites.ids[np.sort(np.append(staying, new))]), Counter(study.sites.ids[staying])
