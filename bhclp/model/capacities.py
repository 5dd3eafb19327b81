"""How many people a facility can serve."""

import math
from dataclasses import dataclass, fields
from numbers import Real

import numpy as np

from bhclp.language import tr
from bhclp.model.arrays import Floats, Ints
from bhclp.model.errors import InputError
from bhclp.model.rules import KEEP, UPGRADE
from bhclp.model.study import Status, Study


@dataclass(frozen=True)
class Capacities:
    """In people, of one facility. None is no limit, and what the data states of a facility goes first.

    level1: of a level-1 facility
    level2: of a level-2 facility, for its own service
    outpatients: of a level-2 facility, for the level-1 service; the same as for its own unless given
    """

    level1: float | None = None
    level2: float | None = None
    outpatients: float | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            if (value := getattr(self, field.name)) is None:
                continue
            if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
                raise InputError(
                    tr("A capacity must be a number of people, zero or more, not {value}.", value=value)
                )
            object.__setattr__(self, field.name, float(value))


def states_capacities(study: Study) -> bool:
    stated = study.sites.capacity
    return stated is not None and not np.isnan(stated).all()


def capacity_at(study: Study, general: Capacities | None, sites: Ints, level: int, new: bool) -> Floats:
    """A row for each service: the people that a `new` unit, or else the existing facility, can serve at each
    of these sites. NaN is no limit.
    """
    general = general or Capacities()
    usual = general.level1 if level == 1 else general.level2
    people = np.full(len(sites), usual, float)
    if study.sites.capacity is not None:
        stated, exists = study.sites.capacity[sites], study.status_today[sites] == Status.EXISTING
        # What is stated of a clinic says nothing of the hospital that a plan puts there.
        applies = exists[:, level - 1] | ~exists.any(axis=1)
        if new and usual is not None:  # an expansion is of the usual size
            applies &= study.status[sites, level - 1] != Status.EXISTING
        people = np.where(applies & ~np.isnan(stated), stated, people)
    if level == 1:
        return np.array([people, np.zeros(len(sites))])
    return np.array(
        [people if general.outpatients is None else np.full(len(sites), general.outpatients), people]
    )


def in_units(study: Study, people: Floats) -> Ints:
    """Rounded down. No limit becomes room for everyone."""
    scaled = np.fmin(people, study.places.total + 1) * float(study.places.scale)
    nearest = np.rint(scaled)
    whole = np.where(np.abs(scaled - nearest) <= 1e-15 * scaled, nearest, np.floor(scaled))
    return np.minimum(whole, study.places.units.sum()).astype(np.int64)


def expandable(study: Study, level: int) -> Ints:
    """The existing and must-build facilities to which the rules let a plan add units."""
    way, least = study.rules.where[level - 1], study.rules.min_town[level - 1]
    sites = np.union1d(study.having(Status.EXISTING, level), study.having(Status.MUST_BUILD, level))
    if way == KEEP:
        return sites[:0]
    sites = sites[study.is_upgrade(sites)] if way == UPGRADE else sites
    return sites[study.surroundings.town_sizes[sites] >= least] if least else sites


def barred_units(study: Study, sites: Ints, level: int) -> Ints:
    """Those of a plan's sites, one for each unit, that have more units than the marks and rules allow."""
    distinct, count = np.unique(sites, return_counts=True)
    status = study.status[distinct, level - 1]
    further = count > (status != Status.EXISTING)
    free = (status == Status.CANDIDATE) & (study.rules.where[level - 1] != KEEP)
    return distinct[further & ~free & ~np.isin(distinct, expandable(study, level))]
