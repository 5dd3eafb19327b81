"""Whether any plan can keep to its limits, the marks and the rules; and if not, why and what would do."""

import numpy as np

from bhclp.language import sentences, tr, tr_plural
from bhclp.model.capacities import states_capacities
from bhclp.model.costs import money_text
from bhclp.model.errors import InputError
from bhclp.model.limits import free_sites, limits_on, must_build
from bhclp.model.names import Names, some
from bhclp.model.rules import UPGRADE
from bhclp.model.settings import Settings
from bhclp.model.siting import RegionNeeds
from bhclp.model.study import LEVELS, Status, Study

_NEUTRAL = Names("", "")


def check_limits(study: Study, settings: Settings, names: Names = _NEUTRAL) -> None:
    """Must-build facilities are new ones, so the counts have to leave room for them."""
    for level in LEVELS:
        needed = len(study.having(Status.MUST_BUILD, level))
        if needed > settings.count(level):
            raise InputError(
                tr_plural(
                    "{facilities} must be built, but the number of new {kinds} is {allowed}, and must-build "
                    "ones count as new. Raise it to {count} or more, or mark fewer sites as must-build.",
                    "{facilities} must be built, but the number of new {kinds} is {allowed}, and must-build "
                    "ones count as new. Raise it to {count} or more, or mark fewer sites as must-build.",
                    needed,
                    facilities=names.counted(needed, level),
                    kinds=names.many(level),
                    allowed=settings.count(level),
                )
            )
    if study.region_needs is not None:
        _check_regions(study, study.region_needs, settings, names)
    _check_types(study, names)
    if study.demand(settings.priorities).is_weighted and settings.within_capacity:
        raise InputError(
            tr(
                "A plan within capacity counts everyone alike, so it takes no weights and no separate "
                "demand. Switch off either the priorities or the planning within capacity."
            )
        )
    if settings.within_capacity and settings.capacities is None and not states_capacities(study):
        raise InputError(
            tr(
                "Planning within capacity needs capacities, and the data states none. Give the people that "
                "{a_clinic} and {a_hospital} can serve.",
                a_clinic=names.a(1),
                a_hospital=names.a(2),
            )
        )
    if (costs := settings.costs) is not None:
        large = costs.upgrade if costs.level2 is None and study.rules.where[1] == UPGRADE else costs.level2
        missing = [k for k, cost in zip(LEVELS, (costs.level1, large), strict=True) if cost is None]
        if study.sites.cost is None and (kinds := [names.a(k) for k in missing if settings.count(k)]):
            raise InputError(
                tr("The cost of {names} is missing. Give it, so that plans can be priced.", names=some(kinds))
            )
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
        present = (
            tr("The types are: {names}.", names=some(known, 12)) if known else tr("The data states no types.")
        )
        raise InputError(
            sentences(
                tr("No existing {clinic} is of the type {names}.", clinic=names.one(1), names=some(unknown)),
                present,
            )
        )


def _check_money(study: Study, settings: Settings) -> None:
    assert settings.costs is not None
    costs, (fixed, quotas) = study.site_costs(settings.costs), least_spending(study, settings)
    if settings.budget is None or fixed + quotas <= costs.to_units(settings.budget):
        return
    needed, budget = costs.text(fixed + quotas), money_text(settings.budget, costs.currency)
    if not quotas:
        raise InputError(
            tr(
                "The facilities that must be built cost {needed}, and the budget is {budget}. Raise it to "
                "{needed} or more, or mark fewer sites as must-build.",
                needed=needed,
                budget=budget,
            )
        )
    each = study.rules.per_region
    if not fixed:
        raise InputError(
            tr_plural(
                "Giving each region {count:,} facility costs at least {needed}, and the budget is {budget}. "
                "Raise it to {needed} or more, or ask less for each region.",
                "Giving each region {count:,} facilities costs at least {needed}, and the budget is "
                "{budget}. Raise it to {needed} or more, or ask less for each region.",
                each,
                needed=needed,
                budget=budget,
            )
        )
    raise InputError(
        tr_plural(
            "The facilities that must be built, and giving each region {count:,} facility, cost at least "
            "{needed}, and the budget is {budget}. Raise it to {needed} or more, or ease the marks and "
            "rules.",
            "The facilities that must be built, and giving each region {count:,} facilities, cost at least "
            "{needed}, and the budget is {budget}. Raise it to {needed} or more, or ease the marks and "
            "rules.",
            each,
            needed=needed,
            budget=budget,
        )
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
            tr_plural(
                "Each region is to have {count:,} facility, but the rules and marks leave too few sites in "
                "{names}. Allow more places, such as smaller ones, or ask less for each region.",
                "Each region is to have {count:,} facilities, but the rules and marks leave too few sites "
                "in {names}. Allow more places, such as smaller ones, or ask less for each region.",
                study.rules.per_region,
                names=some(needs.names[short].tolist()),
            )
        )
    left = [settings.count(level) - len(fixed[level - 1]) for level in LEVELS]

    def allowed(count: int) -> str:
        if len(fixed[0]) + len(fixed[1]):
            return tr("You allow {count:,} besides the must-build ones.", count=count)
        return tr("You allow {count:,}.", count=count)

    if free_sites_left[0].any() and free_sites_left[1].any() and need.sum() > sum(left):
        total, regions = int(need.sum()), np.count_nonzero(need)
        facilities = (
            tr_plural("{count:,} facility", "{count:,} facilities", total)
            if (need == study.rules.per_region).all()
            else tr_plural("{count:,} more facility", "{count:,} more facilities", total)
        )
        advice = tr("Allow {more:,} more, or ask less for each region.", more=total - sum(left))
        raise InputError(
            sentences(
                tr_plural(
                    "{count:,} region needs {facilities}.",
                    "{count:,} regions need {facilities}.",
                    regions,
                    facilities=facilities,
                ),
                allowed(sum(left)),
                advice,
            )
        )
    for level in LEVELS:
        needed_here = np.maximum(0, need - free_sites_left[2 - level])
        if (lacking := needed_here.sum() - left[level - 1]) > 0:
            regions, facilities = np.count_nonzero(needed_here), names.counted(int(needed_here.sum()), level)
            where = some(needs.names[needed_here > 0].tolist())
            cause = (
                tr_plural(
                    "{count:,} region needs {facilities}, since an upgrade adds no facility.",
                    "{count:,} regions need {facilities}, since an upgrade adds no facility.",
                    regions,
                    facilities=facilities,
                )
                if (level, study.rules.where[1]) == (1, UPGRADE)
                else tr_plural(
                    "{count:,} region needs {facilities}, since there are too few sites for {kinds} in "
                    "{where}.",
                    "{count:,} regions need {facilities}, since there are too few sites for {kinds} in "
                    "{where}.",
                    regions,
                    facilities=facilities,
                    kinds=names.many(3 - level),
                    where=where,
                )
            )
            raise InputError(
                sentences(
                    cause,
                    allowed(left[level - 1]),
                    tr("Allow {lacking:,} more, or ease the rules.", lacking=lacking),
                )
            )
