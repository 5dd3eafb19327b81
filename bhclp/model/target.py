"""What a target asks for, in people, and who is beyond the reach of every site."""

import math
from collections.abc import Iterator

import numpy as np

from bhclp.model.arrays import Flags, Ints
from bhclp.model.costs import as_typed
from bhclp.model.coverage import existing_cover
from bhclp.model.frontier import Corner
from bhclp.model.limits import must_build
from bhclp.model.settings import Settings
from bhclp.model.status import LEVELS, Status
from bhclp.model.study import Study
from bhclp.model.travel.straight import ON_THE_RADIUS


def wanted(study: Study, settings: Settings) -> Corner:
    """The least that meets the target."""
    assert settings.target is not None
    pairs = zip(settings.target, study.demand(settings.priorities).total_units.tolist(), strict=True)
    return Corner(*(math.ceil(as_typed(percent) * total / 100) for percent, total in pairs))


def within_reach(study: Study, settings: Settings) -> Flags:
    """By level, the places that would be covered with a facility at every site that may have one."""

    def work_out() -> Flags:
        covered, fixed = existing_cover(study, settings), must_build(study)
        for kind, level, radius in ((1, 1, settings.r1), (2, 1, settings.t1), (2, 2, settings.r2)):
            sites = np.union1d(fixed[kind - 1], study.having(Status.CANDIDATE, kind))
            if not covered[level - 1].all():
                covered[level - 1] |= study.nearest(sites, level).distance <= radius * ON_THE_RADIUS
        return covered

    return study.derived.get(("within reach", *settings.radii), work_out)


def goal_of(study: Study, settings: Settings) -> Corner:
    """What the target wants, or at a level where that is out of reach, all that can be reached."""
    most = map(int, map(np.dot, study.demand(settings.priorities).units, within_reach(study, settings)))
    return Corner(*map(min, wanted(study, settings), most))


def out_of_reach(study: Study, settings: Settings) -> Iterator[tuple[int, float, Ints]]:
    """Each level at which no plan can meet the target, the most people reached, and the places beyond."""
    places = study.places
    for level, most, asked in zip(LEVELS, goal_of(study, settings), wanted(study, settings), strict=True):
        if most < asked:
            reached = within_reach(study, settings)[level - 1]
            beyond = (study.demand(settings.priorities).units[level - 1] > 0) & ~reached
            yield level, places.to_people(np.dot(places.units, reached)), np.flatnonzero(beyond)
