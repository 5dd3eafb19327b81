"""Whether any plan can keep to its limits, the marks and the rules; and if not, why and what would do."""

import numpy as np

from bhclp.model.arrays import Ints
from bhclp.model.capacities import states_capacities
from bhclp.model.costs import money_text
from bhclp.model.errors import InputError
from bhclp.model.limits import free_sites, limits_on, must_build
from bhclp.model.names import FACILITY, Names, some
from bhclp.model.rules import UPGRADE
from bhclp.model.settings import Settings
from bhclp.model.siting import RegionNeeds
from bhclp.model.study import LEVELS, Status, Study

_NEUTRAL = Names("level-1 facility", "level-2 facility")


def check_limits(study: Study, settings: Settings, names: Names = _NEUTRAL) -> None:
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
    _check_types(study, names)
    if study.demand(settings.priorities).is_weighted and settings.within_capacity:
        raise InputError(
            "A plan within capacity counts everyone alike, so it takes no weights and no separate demand. "
            "Switch off either the priorities or the planning within capacity."
        )
    if settings.within_capacity and settings.capacities is None and not states_capacities(study):
        raise InputError(
            "Planning within capacity needs capacities, and the data states none. Give the people that "
            f"{names.a(1)} and {names.a(2)} can serve."
        )
    if (costs := settings.costs) is not None:
        large = costs.upgrade if costs.level2 is None and study.rules.where[1] == UPGRADE else costs.level2
        missing = [k for k, cost in zip(LEVELS, (costs.level1, large), strict=True) if cost is None]
        if study.sites.cost is None and (kinds := [names.a(k) for k in missing if settings.count(k)]):
            raise InputError(f"The cost of {some(kinds)} is missing. Give it, so that plans can be priced.")
        _check_money(study, settings)


def least_spending(study: Study, settings: Settings) -> tuple[int, int]:
    """In units: what the must-build facilities cost, and the least that the regions' quotas add to that."""
    assert settings.costs is not None
    fixed = must_build(study)
    limits = limits_on(study, settings, free_sites(study, settings), fixed)
    quotas = limits.spent(limits.cheapest()) if len(limits.need) else 0
    return int(study.site_costs(settings.costs).of(fixed).sum()), quotas


def _check_types(study: Study, names: Names) -> None:
    known = study.sites.type_names
    if unknown := [name for name in study.rules.upgradable or () if name not in known]:
        present = f"The types are: {some(known, 12)}." if known else "The data states no types."
        raise InputError(f"No existing {names.one(1)} is of the type {some(unknown)}. {present}")


def _check_money(study: Study, settings: Settings) -> None:
    assert settings.costs is not None
    costs, (fixed, quotas) = study.site_costs(settings.costs), least_spending(study, settings)
    if settings.budget is None or fixed + quotas <= costs.to_units(settings.budget):
        return
    needed, budget = costs.text(fixed + quotas), money_text(settings.budget, costs.currency)
    if not quotas:
        raise InputError(
            f"The facilities that must be built cost {needed}, and the budget is {budget}. "
            f"Raise it to {needed} or more, or mark fewer sites as must-build."
        )
    each = FACILITY.counted(study.rules.per_region, 1)
    if not fixed:
        raise InputError(
            f"Giving each region {each} costs at least {needed}, and the budget is {budget}. "
            f"Raise it to {needed} or more, or ask less for each region."
        )
    raise InputError(
        f"The facilities that must be built, and giving each region {each}, cost at least {needed}, and the "
        f"budget is {budget}. Raise it to {needed} or more, or ease the marks and rules."
    )


def _check_regions(study: Study, needs: RegionNeeds, settings: Settings, names: Names) -> None:
    """These conditions are also enough: they are the cuts of the flow from the two counts to the regions."""
    fixed = must_build(study)
    need, nowhere = np.maximum(0, needs.need - needs.counted(fixed)), fixed[0][:0]
    free_sites_left = [
        needs.counted((study.having(Status.CANDIDATE, 1), nowhere)),
        needs.counted((nowhere, study.having(Status.CANDIDATE, 2))),
    ]
    if (short := need > free_sites_left[0] + free_sites_left[1]).any():
        raise InputError(
            f"Each region is to have {FACILITY.counted(study.rules.per_region, 1)}, but the rules and marks "
            f"leave too few sites in {some(needs.names[short].tolist())}. Allow more places, such as "
            "smaller ones, or ask less for each region."
        )
    left = [settings.count(level) - len(fixed[level - 1]) for level in LEVELS]
    besides = " besides the must-build ones" if len(fixed[0]) + len(fixed[1]) else ""
    if free_sites_left[0].any() and free_sites_left[1].any() and need.sum() > sum(left):
        kind = "facility" if (need == study.rules.per_region).all() else "more facility"
        raise InputError(
            f"{_regions_need(need)} {Names(kind).counted(int(need.sum()), 1)}, and you allow "
            f"{sum(left):,}{besides}. Allow {need.sum() - sum(left):,} more, or ask less for each region."
        )
    for level in LEVELS:
        needed_here = np.maximum(0, need - free_sites_left[2 - level])
        if (lacking := needed_here.sum() - left[level - 1]) > 0:
            where = some(needs.names[needed_here > 0].tolist())
            cause = f"there are too few sites for {names.many(3 - level)} in {where}"
            cause = "an upgrade adds no facility" if (level, study.rules.where[1]) == (1, UPGRADE) else cause
            raise InputError(
                f"{_regions_need(needed_here)} {names.counted(int(needed_here.sum()), level)}, "
                f"since {cause}, and you allow "
                f"{left[level - 1]:,}{besides}. Allow {lacking:,} more, or ease the rules."
            )


def _regions_need(need: Ints) -> str:
    count = np.count_nonzero(need)
    return "1 region needs" if count == 1 else f"{count:,} regions need"
