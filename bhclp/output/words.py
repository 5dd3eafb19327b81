"""Figures and findings as plain sentences. They are text: whoever shows them escapes them."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bhclp.analysis import columns
from bhclp.language import capital, figure, joined, labelled, listed, sentences, tr, tr_later, tr_plural
from bhclp.model.capacities import Capacities
from bhclp.model.costs import money_text
from bhclp.model.evaluate import today
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names, some, unit_name
from bhclp.model.plan import Plan
from bhclp.model.rules import ANYWHERE, KEEP, TOWN_KM, UPGRADE, Rules
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Places, Status, Study
from bhclp.output import terms
from bhclp.output.marks import marks_lines

MOST_WITH_BOTH = tr_later("Most with both")
_EXPANSIONS_NAMED = 2  # of one kind
_WHOLE_FROM = 10_000  # people in a study, above which a fraction of a person means nothing


def number(value: float) -> str:
    """People or money: whole if large, and never rounded to a false zero."""
    if 0 < abs(value) < 0.01:
        return figure(f"{value:.2g}")
    return figure(f"{value:,.0f}" if abs(value) >= 100_000 else f"{value:,.2f}".rstrip("0").removesuffix("."))


def count(value: float, places: Places) -> str:
    """A number of a study's people: whole unless its total is small, and never rounded to a false zero."""
    if places.total < _WHOLE_FROM:
        return number(value)
    return tr("under 1") if 0 < value < 0.5 else number(round(value))


def remainder(whole: float, part: float, places: Places) -> str:
    """Rounded so that the three figures add up as they are shown."""
    rounded = round(whole) - round(part) if places.total >= _WHOLE_FROM else 0
    return count(rounded or places.difference(whole, part), places)


def people(value: float, places: Places) -> str:
    return tr_plural(
        "{number} person", "{number} people", _as_shown(value, places), number=count(value, places)
    )


def _as_shown(value: float, places: Places) -> float:
    """The number that the noun agrees with."""
    return round(value, 2) if places.total < _WHOLE_FROM else round(value) or int(value > 0)


def about(people: float) -> str:
    """For a figure that is computed and not counted, whose decimals would mean nothing."""
    return number(round(people) if people >= 10 else people)


def percent(part: float, whole: float = 1) -> str:
    """100 % and 0 % are kept for everyone and no one."""
    if whole <= 0:
        return "0 %"
    share = 100 * part / whole
    if 0 < share < 0.05:
        return tr("under 0.1 %")
    return tr("over 99.9 %") if 99.95 <= share < 100 else figure(f"{share:.1f} %")


def percent_at_most(fraction: float) -> str:
    """Rounded up, so that a promise stays true."""
    return figure(f"{math.ceil(fraction * 10_000) / 100:,g} %")


def distance(value: float, study: Study) -> str:
    return sentences(number(value), unit_name(study.unit))


def mix(names: Names, small: int, large: int) -> str:
    return listed([names.counted(small, 1), names.counted(large, 2)])


def plan_mix(names: Names, plan: Plan) -> str:
    return mix(names, len(plan.level1_sites), len(plan.level2_sites))


def settings_line(study: Study, settings: Settings, names: Names) -> str:
    caps = listed(names.counted(cap, k) for k in LEVELS if (cap := settings.cap(k)) is not None)
    limits = [tr("up to {caps}", caps=caps)] if caps else []
    if settings.budget is not None and settings.costs is not None:
        limits.insert(
            0, tr("a budget of {amount}", amount=money_text(settings.budget, settings.costs.currency))
        )
    if settings.target is not None:
        limits.insert(
            0,
            tr(
                "a target of {first:.10g} % and {second:.10g} %",
                first=settings.target[0],
                second=settings.target[1],
            ),
        )
    r1, t1, r2 = map(number, settings.radii)
    limits += [tr("within capacity")] * settings.within_capacity
    limits += [tr("with priorities")] * bool(settings.priorities and settings.priorities.regions)
    return tr(
        "{limits}; reaches of {r1}, {t1} and {r2} {unit}",
        limits=joined(", ", limits),
        r1=r1,
        t1=t1,
        r2=r2,
        unit=unit_name(study.unit),
    )


def headline_figures(plan: Plan, names: Names, by_reach: bool = False) -> dict[str, float]:
    """`by_reach` is for where capacities are known and the plan does not count them."""
    first, second = (having_title(names, level, by_reach) for level in LEVELS)
    second = tr("{title} (level 2)", title=second) if first == second else second
    both = tr("In reach of both") if by_reach else tr("With both")
    return {first: plan.level1_covered, second: plan.level2_covered, both: plan.both_covered}


def having_title(names: Names, level: int, by_reach: bool = False) -> str:
    return (
        tr("In reach of {services}", services=names.services(level))
        if by_reach
        else tr("With {services}", services=names.services(level))
    )


def coverage_lines(places: Places, plan: Plan, names: Names) -> list[str]:
    return [
        labelled(label, f"{people(covered, places)} ({percent(covered, places.total)})")
        for label, covered in headline_figures(plan, names).items()
    ]


def trade_off(places: Places, plan: Plan, other: Plan, names: Names, by_reach: bool = False) -> str:
    """What `plan` gives compared to `other`: "41,000 more people with ..., for 9,000 fewer with ..."."""
    changes = [(places.difference(plan.covered(k), other.covered(k)), names.services(k)) for k in LEVELS]
    changes = sorted((change for change in changes if change[0]), reverse=True)
    if not changes:
        return tr("the same coverage at both levels")
    (first, label), *rest = changes
    text = _change(first, label, places, by_reach)
    for second, services in rest:
        other_change = _further_change(second, services, places, by_reach)
        text = (
            tr("{gain}, for {loss}", gain=text, loss=other_change)
            if first > 0 > second
            else listed([text, other_change])
        )
    return text


def _change(change: float, services: str, places: Places, by_reach: bool) -> str:
    number, noun = count(abs(change), places), _as_shown(abs(change), places)
    if change > 0 and by_reach:
        return tr_plural(
            "{number} more person within reach of {services}",
            "{number} more people within reach of {services}",
            noun,
            number=number,
            services=services,
        )
    if by_reach:
        return tr_plural(
            "{number} fewer person within reach of {services}",
            "{number} fewer people within reach of {services}",
            noun,
            number=number,
            services=services,
        )
    if change > 0:
        return tr_plural(
            "{number} more person with {services}",
            "{number} more people with {services}",
            noun,
            number=number,
            services=services,
        )
    return tr_plural(
        "{number} fewer person with {services}",
        "{number} fewer people with {services}",
        noun,
        number=number,
        services=services,
    )


def _further_change(change: float, services: str, places: Places, by_reach: bool) -> str:
    number = count(abs(change), places)
    if by_reach:
        return (
            tr("{number} more within reach of {services}", number=number, services=services)
            if change > 0
            else tr("{number} fewer within reach of {services}", number=number, services=services)
        )
    return (
        tr("{number} more with {services}", number=number, services=services)
        if change > 0
        else tr("{number} fewer with {services}", number=number, services=services)
    )


def suggestions(frontier: Frontier, names: Names) -> dict[str, Plan]:
    plans = {} if frontier.cheapest is None else {tr("Cheapest for the target"): frontier.cheapest}
    most = tr("Best by the priorities") if frontier.demand.is_weighted else tr("Most people served")
    plans |= {most: frontier.most_served} | ({} if plans else {tr("Balanced"): frontier.balanced})
    for level in LEVELS[::-1]:
        kinds = names.many(level)
        title = (
            tr("Best for {kinds}, weighted", kinds=kinds)
            if frontier.demand.is_weighted
            else tr("Best for {kinds}", kinds=kinds)
        )
        plans[tr("{title} (level 1)", title=title) if title in plans else title] = frontier.best(level)
    return plans if frontier.hclp is None else plans | {str(MOST_WITH_BOTH): frontier.hclp}


def standing(frontier: Frontier, plan: Plan, names: Names) -> str:
    """Where a plan stands among the others, as one sentence."""
    places, better = frontier.study.places, frontier.beating(plan)
    if better is not None and frontier.demand.is_weighted:
        return tr(
            "By the priorities, another plan is better. It has {change}.",
            change=trade_off(places, better, plan, names),
        )
    if better is not None:
        return tr(
            "Another plan beats this one, with {change}.", change=trade_off(places, better, plan, names)
        )
    if len(frontier) == 1 and plan.point == frontier.plans[0].point:
        if frontier.goal is not None:
            return tr("No other trade-off was found for this money.")
        return tr("No trade-off was found: this one plan is the best found at both levels.")
    level = 2 if plan.point == frontier.best(1).point else 1
    change = trade_off(places, plan, frontier.best(level), names)
    if frontier.demand.is_weighted:
        return tr(
            "Compared with the plan that the priorities rank best for {services}: {change}.",
            services=names.services(level),
            change=change,
        )
    return tr(
        "Compared with the best plan found for {services}: {change}.",
        services=names.services(level),
        change=change,
    )


def assurance(frontier: Frontier, plan: Plan, checking: bool = False) -> str:
    """What is proven about a plan, and no more. A shortlist is spoken of only beside an exact check."""
    weighted = frontier.demand.is_weighted and frontier.allows(plan)
    return sentences(
        _claims(frontier, plan, checking), tr("Coverage is weighted by the priorities here.") * weighted
    )


def _claims(frontier: Frontier, plan: Plan, checking: bool) -> str:
    if not frontier.allows(plan):
        limit = tr("the budget") if frontier.settings.in_money else tr("the counts")
        if frontier.study.rules:
            return tr(
                "This plan does not keep to {limit}, the marks or the rules, so no guarantee applies.",
                limit=limit,
            )
        return tr("This plan does not keep to {limit} or the marks, so no guarantee applies.", limit=limit)
    no_plan, claims, among = _no_plan(frontier), [], frontier.shortlisted
    if frontier.is_proven(plan):
        return tr(
            "Proven efficient: {no_plan} covers more at one level without covering less at the other.",
            no_plan=no_plan,
        )
    if among is not None and (checking or among.proofs) and among.is_proven(plan):
        claims.append(
            tr(
                "Among the {sites:,} sites that the search shortlisted, it is proven that {no_plan} covers "
                "more at one level without covering less at the other.",
                sites=frontier.sites_considered,
                no_plan=no_plan,
            )
        )
    if (found := guarantee(frontier, plan)) is not None:
        most = percent_at_most(found.fraction)
        claims.append(
            tr(
                "Guarantee: {no_plan} can beat this one’s gain over today by more than {most} for both "
                "services at once.",
                no_plan=no_plan,
                most=most,
            )
            if found.beyond_today
            else tr(
                "Guarantee: {no_plan} improves both coverages by more than {most}.",
                no_plan=no_plan,
                most=most,
            )
        )
    return " ".join(claims) or tr("Nothing is proven about this plan yet.")


class Guarantee(NamedTuple):
    fraction: float
    beyond_today: bool  # it is a fraction of what the plan adds, and not of all that it covers


def guarantee(frontier: Frontier, plan: Plan) -> Guarantee | None:
    """As it is shown. People who are covered today would only flatter it."""
    now = None if KEEP in frontier.study.rules.where else today(frontier.study, frontier.settings)
    for beyond in (now, None) if now is not None and plan.beats(now) else (None,):
        if (fraction := frontier.guarantee(plan, beyond)) < math.inf:
            return Guarantee(fraction, beyond is not None)
    return None


def _no_plan(frontier: Frontier) -> str:
    """The subject of a claim, with all that limits the claim."""
    restrictions = _restrictions(bool(frontier.study.rules), bool(frontier.study.binding_marks))
    if frontier.terms.budget is None:
        return (
            tr("no plan that keeps to {restrictions}", restrictions=restrictions)
            if restrictions
            else tr("no plan")
        )
    return (
        tr("no plan for this money that keeps to {restrictions}", restrictions=restrictions)
        if restrictions
        else tr("no plan for this money")
    )


def _restrictions(rules: bool, marks: bool) -> str:
    return ("", tr("the rules"), tr("the marks"), tr("the rules and marks"))[rules + 2 * marks]


def lifted_in(study: Study, free: Study) -> str:
    """What the first study has and the second lacks: "the rules", "the marks" or both."""
    return _restrictions(study.rules != free.rules, study.binding_marks != free.binding_marks)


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


def radius_labels(names: Names) -> dict[str, str]:
    return {
        "r1": tr("To {a_clinic}", a_clinic=names.a(1)),
        "t1": tr("To {a_hospital}, for {services}", a_hospital=names.a(2), services=names.services(1)),
        "r2": tr("To {a_hospital}, for {services}", a_hospital=names.a(2), services=names.services(2)),
    }


def actions(study: Study, plan: Plan, names: Names) -> str:
    """What a plan does: "builds 10 clinics and upgrades 4 clinics to hospitals"."""
    parts, built, expansions = [], [], []
    for level, way in zip(LEVELS, study.rules.where, strict=True):
        sites, units = np.unique(study.sites.rows(plan.sites(level)), return_counts=True)
        done = columns.actions(study, sites, np.full(len(sites), level), plan.cost is not None)
        old, expanded = int((done == (KEEP if way == KEEP else UPGRADE)).sum()), done == columns.EXPAND
        if way == KEEP:
            parts.append(
                tr(
                    "keeps {kept:,} of {facilities}",
                    kept=old,
                    facilities=names.counted(len(study.existing_today(level)), level),
                )
            )
        elif way == UPGRADE and not old:
            parts.append(tr("upgrades no {clinic}", clinic=names.one(1)))
        elif old:
            parts.append(
                tr(
                    "upgrades {facilities} to {large}",
                    facilities=names.counted(old, 1),
                    large=names.a(2) if old == 1 else names.many(2),
                )
            )
        built.append(int(units[~expanded].sum()) - old)
        if built[-1]:
            parts.append(tr("builds {facilities}", facilities=names.counted(built[-1], level)))
        if expanded.sum() > _EXPANSIONS_NAMED:
            named = [(names.counted(expanded.sum(), level), units[expanded].sum())]
        else:
            named = list(zip(study.site_names(sites[expanded]), units[expanded], strict=True))
        expansions += [
            tr_plural("{name} by {count:,} unit", "{name} by {count:,} units", count, name=name)
            for name, count in named
        ]
    if len(parts) == np.count_nonzero(built) and (parts or not expansions):  # it only builds
        parts = [tr("builds {facilities}", facilities=mix(names, *built))]
    if not expansions:
        return listed(parts)
    expanding = tr("expands {facilities}", facilities=some(expansions))
    return (
        tr("{building}, and {expanding}", building=listed(parts), expanding=expanding) if parts else expanding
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
