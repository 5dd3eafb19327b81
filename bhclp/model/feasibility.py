"""Whether any plan can keep to the counts, the marks and the rules; and if not, why and what would do."""

import numpy as np

from bhclp.model.arrays import Ints, Texts
from bhclp.model.errors import InputError
from bhclp.model.names import FACILITY, Names
from bhclp.model.rules import UPGRADE
from bhclp.model.settings import Settings
from bhclp.model.siting import RegionNeeds
from bhclp.model.study import LEVELS, Status, Study

_NEUTRAL = Names("level-1 facility", "level-2 facility")
_NAMED = 4


def check_counts(study: Study, settings: Settings, names: Names = _NEUTRAL) -> None:
    """Must-build facilities are new ones, so the counts have to leave room for them."""
    for level in LEVELS:
        needed = len(study.having(Status.MUST_BUILD, level))
        if needed > settings.count(level):
            raise InputError(
                f"{names.counted(needed, level)} must be built, but the number of new {names.many(level)} "
                f"is {settings.count(level)}, and must-build ones count as new. Raise it to {needed} or "
                "more, or mark fewer sites as must-build."
            )
    if study.region_needs is not None:
        _check_regions(study, study.region_needs, settings, names)


def _check_regions(study: Study, needs: RegionNeeds, settings: Settings, names: Names) -> None:
    """These conditions are also enough: they are the cuts of the flow from the two counts to the regions."""
    fixed = study.having(Status.MUST_BUILD, 1), study.having(Status.MUST_BUILD, 2)
    need, nowhere = np.maximum(0, needs.need - needs.counted(fixed)), fixed[0][:0]
    room = [
        needs.counted((study.having(Status.CANDIDATE, 1), nowhere)),
        needs.counted((nowhere, study.having(Status.CANDIDATE, 2))),
    ]
    if (short := need > room[0] + room[1]).any():
        raise InputError(
            f"Each region is to have {FACILITY.counted(study.rules.per_region, 1)}, but the rules and marks "
            f"leave too few sites in {_some(needs.names[short])}. Allow more places, such as smaller ones, "
            "or ask less for each region."
        )
    left = [settings.count(level) - len(fixed[level - 1]) for level in LEVELS]
    besides = " besides the must-build ones" if len(fixed[0]) + len(fixed[1]) else ""
    if room[0].any() and room[1].any() and need.sum() > sum(left):
        kind = "facility" if (need == study.rules.per_region).all() else "more facility"
        raise InputError(
            f"{_regions_need(need)} {Names(kind).counted(int(need.sum()), 1)}, and you allow "
            f"{sum(left):,}{besides}. Allow {need.sum() - sum(left):,} more, or ask less for each region."
        )
    for level in LEVELS:
        own = np.maximum(0, need - room[2 - level])
        if (lacking := own.sum() - left[level - 1]) > 0:
            cause = f"there are too few sites for {names.many(3 - level)} in {_some(needs.names[own > 0])}"
            cause = "an upgrade adds no facility" if (level, study.rules.where[1]) == (1, UPGRADE) else cause
            raise InputError(
                f"{_regions_need(own)} {names.counted(int(own.sum()), level)}, since {cause}, and you allow "
                f"{left[level - 1]:,}{besides}. Allow {lacking:,} more, or ease the rules."
            )


def _regions_need(need: Ints) -> str:
    count = np.count_nonzero(need)
    return "1 region needs" if count == 1 else f"{count:,} regions need"


def _some(names: Texts) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else "")
