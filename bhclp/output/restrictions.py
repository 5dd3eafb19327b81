"""Sentences about the rules and marks: what they are, what they cost, and settings that are likely a slip."""

import math
from dataclasses import replace

import numpy as np

from bhclp.language import capital, listed, sentences, tr, tr_plural
from bhclp.model.capacities import Capacities
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names, some
from bhclp.model.plan import Plan
from bhclp.model.rules import ANYWHERE, KEEP, TOWN_KM, UPGRADE, Rules
from bhclp.model.study import LEVELS, Status, Study
from bhclp.output import terms
from bhclp.output.claims import lifted_in
from bhclp.output.marks import marks_lines
from bhclp.output.words import (
    number,
    people,
    trade_off,
)


def cautions(frontier: Frontier, names: Names) -> list[str]:
    """Settings that are valid but probably not meant."""
    study, settings, total, notes = frontier.study, frontier.settings, frontier.study.places.total, []
    if not settings.r1 <= settings.t1 <= settings.r2:
        notes.append(
            tr(
                "The reaches are in an unusual order: {a_hospital} normally reaches at least as far as "
                "{a_clinic}, and furthest for its own services. The results are valid all the same.",
                a_hospital=names.a(2),
                a_clinic=names.a(1),
            )
        )
    if settings.target is not None and 0 < max(settings.target) <= 1:
        notes.append(tr("A target is in percent, so this one is very low. For four people in five, give 80."))
    notes += filter(None, (_nowhere_to_go(frontier.study, names, level) for level in LEVELS))
    general = settings.capacities or Capacities()
    for level, capacity in zip(LEVELS, (general.level1, general.level2), strict=True):
        if (
            settings.within_capacity
            and settings.count(level)
            and not capacity
            and study.rules.where[level - 1] != KEEP
        ):
            notes.append(
                tr(
                    "A capacity of 0 means that {a_kind} serves nobody, unless the data states its own.",
                    a_kind=names.a(level),
                )
                if capacity == 0
                else tr(
                    "No capacity is given for {a_kind}, so one with none in the data has no limit.",
                    a_kind=names.a(level),
                )
            )
    for level in LEVELS if frontier.complete and settings.target is None else ():
        services, covered = names.services(level), np.array([plan.covered(level) for plan in frontier])
        if covered.max() == 0:
            notes.append(
                tr(
                    "Nobody gets {services}. Allow more money or a longer reach, and check the unit.",
                    services=services,
                )
                if settings.in_money
                else tr(
                    "Nobody gets {services}. Allow more facilities or a longer reach, and check the unit.",
                    services=services,
                )
            )
        elif covered.min() == total:
            notes.append(
                tr(
                    "Everyone gets {services}, so there is nothing to trade. Try a shorter reach.",
                    services=services,
                )
            )
    return notes


def _nowhere_to_go(study: Study, names: Names, level: int) -> str | None:
    """Why the rules leave no site for this level, and what would do."""
    way, least = study.rules.where[level - 1], study.rules.min_town[level - 1]
    if len(study.having(Status.CANDIDATE, level)):
        return None
    if len(
        study.with_rules(replace(study.rules, excluded_regions=(), excluded_circles=())).having(
            Status.CANDIDATE, level
        )
    ):
        return tr("The excluded areas leave no site for {a_kind}. Exclude less.", a_kind=names.a(level))
    if way == ANYWHERE and not least:
        return None
    existing = study.existing_today(1 if way == UPGRADE else level)
    if way != ANYWHERE and not len(existing):
        if way == UPGRADE:
            return tr(
                "There are no existing {clinics} to upgrade. Add your facilities, or drop that rule.",
                clinics=names.many(1),
            )
        return tr(
            "There are no existing {kinds} to keep. Add your facilities, or drop that rule.",
            kinds=names.many(level),
        )
    free = study.with_rules(Rules(study.rules.where)).having(Status.CANDIDATE, level)
    if not len(free):
        return None
    largest = number(math.floor(study.surroundings.town_sizes[free].max()))
    return tr(
        "{kinds} may go only {where}, and no site is such. The largest has {largest}: lower the rule to "
        "that or less.",
        kinds=capital(names.many(level)),
        where=_in_a_town(study, least),
        largest=largest,
    )


def rules_lines(study: Study, names: Names) -> list[str]:
    """A sentence for each rule in force, and for each kind of mark."""
    rules, lines = study.rules, []
    for level, way, least in zip(LEVELS, rules.where, rules.min_town, strict=True):
        kinds = names.many(level)
        if way == KEEP:
            lines.append(
                tr("No new {kinds}: the plan chooses which of the existing ones to keep.", kinds=kinds)
            )
        elif way == UPGRADE:
            lines.append(
                tr("New {kinds} only by upgrading existing {clinics}.", kinds=kinds, clinics=names.many(1))
            )
        if least and way != KEEP:
            lines.append(tr("New {kinds} only {where}.", kinds=kinds, where=_in_a_town(study, least)))
    if rules.upgradable:
        lines.append(
            tr(
                "Only {clinics} of these types can be upgraded: {names}.",
                clinics=names.many(1),
                names=some(rules.upgradable, 12),
            )
        )
    elif rules.upgradable is not None:
        lines.append(tr("No {clinic} can be upgraded.", clinic=names.one(1)))
    if rules.per_region:
        lines.append(
            sentences(
                tr_plural(
                    "At least {count:,} facility in each region, of either kind, existing ones counted.",
                    "At least {count:,} facilities in each region, of either kind, existing ones counted.",
                    rules.per_region,
                ),
                tr("That leaves out the excluded regions.") * bool(rules.excluded_regions),
            )
        )
    return lines + terms.exclusion_lines(study) + marks_lines(study, names) + terms.planned_for_lines(study)


def _in_a_town(study: Study, least: float) -> str:
    if study.places.are_cells and study.surroundings.town_reach:
        return tr("where at least {value} people live within {km:g} km", value=number(least), km=TOWN_KM)
    return tr("in places of at least {value} people", value=number(least))


def rules_price(frontier: Frontier, free: Frontier, plan: Plan, names: Names) -> str:
    """What rules or marks cost near a plan, and at each level's best. `free` was solved without them."""
    places, better, restrictions = (
        frontier.study.places,
        free.beating(plan),
        lifted_in(frontier.study, free.study),
    )
    losses = [places.difference(free.best(k).covered(k), frontier.best(k).covered(k)) for k in LEVELS]
    at_best = listed(
        tr("{people} for {services}", people=people(lost, places), services=names.services(k))
        for k, lost in zip(LEVELS, losses, strict=True)
        if lost > 0
    )
    if better is None:
        here = tr(
            "{restrictions} cost this plan nobody: no plan found without them beats it.",
            restrictions=capital(restrictions),
        )
    elif frontier.demand.is_weighted:
        change = trade_off(places, better, plan, names)
        here = tr(
            "Without {restrictions}, a plan could do better by the priorities. It would have {change}.",
            restrictions=restrictions,
            change=change,
        )
    else:
        here = tr(
            "Without {restrictions}, a plan could have {change}.",
            restrictions=restrictions,
            change=trade_off(places, better, plan, names),
        )
    at_best = "" if frontier.demand.is_weighted else at_best  # those bests are not in people
    return sentences(
        here,
        tr(
            "{restrictions} lower the best coverage found by {at_best}.",
            restrictions=capital(restrictions),
            at_best=at_best,
        )
        if at_best
        else "",
    )
