"""Figures and findings as plain sentences. They are text: whoever shows them escapes them."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bhclp.analysis import columns
from bhclp.model.capacities import Capacities
from bhclp.model.costs import money_text
from bhclp.model.evaluate import today
from bhclp.model.frontier import Frontier
from bhclp.model.names import FACILITY, Names, some
from bhclp.model.plan import Plan
from bhclp.model.rules import ANYWHERE, KEEP, TOWN_KM, UPGRADE, Rules
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Places, Status, Study
from bhclp.output import terms
from bhclp.output.marks import marks_lines

_BEATS = "covers more at one level without covering less at the other"
_EXPANSIONS_NAMED = 2  # of one kind
_WHOLE_FROM = 10_000  # people in a study, above which a fraction of a person means nothing


def number(value: float) -> str:
    """People or money: whole if large, and never rounded to a false zero."""
    if 0 < abs(value) < 0.01:
        return f"{value:.2g}"
    return f"{value:,.0f}" if abs(value) >= 100_000 else f"{value:,.2f}".rstrip("0").removesuffix(".")


def count(value: float, places: Places) -> str:
    """A number of a study's people: whole unless its total is small, and never rounded to a false zero."""
    if places.total < _WHOLE_FROM:
        return number(value)
    return "under 1" if 0 < value < 0.5 else number(round(value))


def remainder(whole: float, part: float, places: Places) -> str:
    """Rounded so that the three figures add up as they are shown."""
    rounded = round(whole) - round(part) if places.total >= _WHOLE_FROM else 0
    return count(rounded or places.difference(whole, part), places)


def people(value: float, places: Places) -> str:
    shown = count(value, places)
    return f"{shown} {'person' if shown in ('1', 'under 1') else 'people'}"


def about(people: float) -> str:
    """For a figure that is computed and not counted, whose decimals would mean nothing."""
    return number(round(people) if people >= 10 else people)


def percent(part: float, whole: float = 1) -> str:
    """100 % and 0 % are kept for everyone and no one."""
    if whole <= 0:
        return "0 %"
    share = 100 * part / whole
    if 0 < share < 0.05:
        return "under 0.1 %"
    return "over 99.9 %" if 99.95 <= share < 100 else f"{share:.1f} %"


def percent_at_most(fraction: float) -> str:
    """Rounded up, so that a promise stays true."""
    return f"{math.ceil(fraction * 10_000) / 100:,g} %"


def distance(value: float, study: Study) -> str:
    return f"{number(value)} {study.unit}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def service(names: Names, level: int) -> str:
    return f"{names.one(level)} services"


def mix(names: Names, small: int, large: int) -> str:
    return f"{names.counted(small, 1)} and {names.counted(large, 2)}"


def plan_mix(names: Names, plan: Plan) -> str:
    return mix(names, len(plan.level1_sites), len(plan.level2_sites))


def settings_line(study: Study, settings: Settings, names: Names) -> str:
    caps = " and ".join(names.counted(cap, k) for k in LEVELS if (cap := settings.cap(k)) is not None)
    limits = [f"up to {caps}"] if caps else []
    if settings.budget is not None and settings.costs is not None:
        limits.insert(0, f"a budget of {money_text(settings.budget, settings.costs.currency)}")
    if settings.target is not None:
        limits.insert(0, f"a target of {settings.target[0]:.10g} % and {settings.target[1]:.10g} %")
    r1, t1, r2 = map(number, settings.radii)
    limits += ["within capacity"] * settings.within_capacity
    limits += ["with priorities"] * bool(settings.priorities and settings.priorities.regions)
    return f"{', '.join(limits)}; reaches of {r1}, {t1} and {r2} {study.unit}"


def headline_figures(plan: Plan, names: Names, by_reach: bool = False) -> dict[str, float]:
    """`by_reach` is for where capacities are known and the plan does not count them."""
    having = "In reach of" if by_reach else "With"
    first, second = (f"{having} {service(names, level)}" for level in LEVELS)
    second += " (level 2)" * (first == second)
    return {first: plan.level1_covered, second: plan.level2_covered, f"{having} both": plan.both_covered}


def coverage_lines(places: Places, plan: Plan, names: Names) -> list[str]:
    return [
        f"{label}: {people(covered, places)} ({percent(covered, places.total)})"
        for label, covered in headline_figures(plan, names).items()
    ]


def trade_off(places: Places, plan: Plan, other: Plan, names: Names, by_reach: bool = False) -> str:
    """What `plan` gives compared to `other`: "41,000 more people with ..., for 9,000 fewer with ..."."""
    changes = [(places.difference(plan.covered(k), other.covered(k)), service(names, k)) for k in LEVELS]
    changes = sorted((change for change in changes if change[0]), reverse=True)
    if not changes:
        return "the same coverage at both levels"
    (first, label), *rest = changes
    having = "within reach of" if by_reach else "with"
    amount, noun = people(abs(first), places).rsplit(" ", 1)
    text = f"{amount} {'more' if first > 0 else 'fewer'} {noun} {having} {label}"
    for second, label in rest:
        joint = ", for" if first > 0 > second else " and"
        text += f"{joint} {count(abs(second), places)} {'more' if second > 0 else 'fewer'} {having} {label}"
    return text


def suggestions(frontier: Frontier, names: Names) -> dict[str, Plan]:
    plans = {} if frontier.cheapest is None else {"Cheapest for the target": frontier.cheapest}
    most = "Best by the priorities" if frontier.demand.is_weighted else "Most people served"
    plans |= {most: frontier.most_served} | ({} if plans else {"Balanced": frontier.balanced})
    weighted = ", weighted" * frontier.demand.is_weighted
    plans[f"Best for {names.many(2)}{weighted}"] = frontier.best(2)
    label = f"Best for {names.many(1)}{weighted}"
    plans[label + " (level 1)" * (label in plans)] = frontier.best(1)
    return plans if frontier.hclp is None else plans | {"Most with both": frontier.hclp}


def standing(frontier: Frontier, plan: Plan, names: Names) -> str:
    """Where a plan stands among the others, as one sentence."""
    places, better = frontier.study.places, frontier.beating(plan)
    if better is not None and frontier.demand.is_weighted:
        return f"By the priorities, another plan is better. It has {trade_off(places, better, plan, names)}."
    if better is not None:
        return f"Another plan beats this one, with {trade_off(places, better, plan, names)}."
    if len(frontier) == 1 and plan.point == frontier.plans[0].point:
        if frontier.goal is not None:
            return "No other trade-off was found for this money."
        return "No trade-off was found: this one plan is the best found at both levels."
    level = 2 if plan.point == frontier.best(1).point else 1
    change = trade_off(places, plan, frontier.best(level), names)
    if frontier.demand.is_weighted:
        return f"Compared with the plan that the priorities rank best for {service(names, level)}: {change}."
    return f"Compared with the best plan found for {service(names, level)}: {change}."


def assurance(frontier: Frontier, plan: Plan, checking: bool = False) -> str:
    """What is proven about a plan, and no more. A shortlist is spoken of only beside an exact check."""
    weighted = frontier.demand.is_weighted and frontier.allows(plan)
    return _claims(frontier, plan, checking) + " Coverage is weighted by the priorities here." * weighted


def _claims(frontier: Frontier, plan: Plan, checking: bool) -> str:
    if not frontier.allows(plan):
        limit = "the budget" if frontier.settings.in_money else "the counts"
        if frontier.study.rules:
            return f"This plan does not keep to {limit}, the marks or the rules, so no guarantee applies."
        return f"This plan does not keep to {limit} or the marks, so no guarantee applies."
    if frontier.is_proven(plan):
        return f"Proven efficient: no plan{_under_rules(frontier)} {_BEATS}."
    sentences, among = [], frontier.shortlisted
    if (found := guarantee(frontier, plan)) is not None:
        most, rules = percent_at_most(found.fraction), _under_rules(frontier)
        sentences.append(
            f"Guarantee: no plan{rules} can beat this one’s gain over today by more than {most} for both "
            "services at once."
            if found.beyond_today
            else f"Guarantee: no plan{rules} improves both coverages by more than {most}."
        )
    if among is not None and (checking or among.proofs) and among.is_proven(plan):
        sentences.insert(
            0,
            f"Among the {frontier.sites_considered:,} sites that the search shortlisted, it is proven that "
            f"no plan{_under_rules(frontier)} {_BEATS}.",
        )
    return " ".join(sentences) or "Nothing is proven about this plan yet."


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


def _under_rules(frontier: Frontier) -> str:
    subject = _restrictions(bool(frontier.study.rules), bool(frontier.study.binding_marks))
    money = "" if frontier.terms.budget is None else " for this money"
    return money + (subject and f" that keeps to {subject}")


def _restrictions(rules: bool, marks: bool) -> str:
    return ("", "the rules", "the marks", "the rules and marks")[rules + 2 * marks]


def lifted_in(study: Study, free: Study) -> str:
    """What the first study has and the second lacks: "the rules", "the marks" or both."""
    return _restrictions(study.rules != free.rules, study.binding_marks != free.binding_marks)


def cautions(frontier: Frontier, names: Names) -> list[str]:
    """Settings that are valid but probably not meant."""
    study, settings, total, notes = frontier.study, frontier.settings, frontier.study.places.total, []
    if not settings.r1 <= settings.t1 <= settings.r2:
        notes.append(
            f"The reaches are in an unusual order: {names.a(2)} normally reaches at least as far as "
            f"{names.a(1)}, and furthest for its own services. The results are valid all the same."
        )
    if settings.target is not None and 0 < max(settings.target) <= 1:
        notes.append("A target is in percent, so this one is very low. For four people in five, give 80.")
    notes += filter(None, (_nowhere_to_go(frontier.study, names, level) for level in LEVELS))
    general = settings.capacities or Capacities()
    for level, places_for in zip(LEVELS, (general.level1, general.level2), strict=True):
        if (
            settings.within_capacity
            and settings.count(level)
            and not places_for
            and study.rules.where[level - 1] != KEEP
        ):
            notes.append(
                f"A capacity of 0 means that {names.a(level)} serves nobody, unless the data states its own."
                if places_for == 0
                else f"No capacity is given for {names.a(level)}, so one with none in the data has no limit."
            )
    for level in LEVELS if frontier.complete and settings.target is None else ():
        label, covered = service(names, level), np.array([plan.covered(level) for plan in frontier])
        if covered.max() == 0:
            more = "money" if settings.in_money else "facilities"
            notes.append(f"Nobody gets {label}. Allow more {more} or a longer reach, and check the unit.")
        elif covered.min() == total:
            notes.append(f"Everyone gets {label}, so there is nothing to trade. Try a shorter reach.")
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
        return f"The excluded areas leave no site for {names.a(level)}. Exclude less."
    if way == ANYWHERE and not least:
        return None
    existing = study.existing_today(1 if way == UPGRADE else level)
    if way != ANYWHERE and not len(existing):
        kind = names.many(1 if way == UPGRADE else level)
        return f"There are no existing {kind} to {way}. Add your facilities, or drop that rule."
    free = study.with_rules(Rules(study.rules.where)).having(Status.CANDIDATE, level)
    if not len(free):
        return None
    largest = number(math.floor(study.surroundings.town_sizes[free].max()))
    return (
        f"{capital(names.many(level))} may go only {_in_a_town(study, least)}, and no site is such. "
        f"The largest has {largest}: lower the rule to that or less."
    )


def radius_labels(names: Names) -> dict[str, str]:
    return {
        "r1": f"To {names.a(1)}",
        "t1": f"To {names.a(2)}, for {service(names, 1)}",
        "r2": f"To {names.a(2)}, for {service(names, 2)}",
    }


def actions(study: Study, plan: Plan, names: Names) -> str:
    """What a plan does: "Builds 10 clinics and upgrades 4 clinics to hospitals"."""
    parts, built, expansions = [], [], []
    for level, way in zip(LEVELS, study.rules.where, strict=True):
        sites, units = np.unique(study.sites.rows(plan.sites(level)), return_counts=True)
        done = columns.actions(study, sites, np.full(len(sites), level), plan.cost is not None)
        old, expanded = int((done == (KEEP if way == KEEP else UPGRADE)).sum()), done == columns.EXPAND
        if way == KEEP:
            parts.append(f"keeps {old:,} of {names.counted(len(study.existing_today(level)), level)}")
        elif way == UPGRADE and not old:
            parts.append(f"upgrades no {names.one(1)}")
        elif old:
            parts.append(f"upgrades {names.counted(old, 1)} to {names.a(2) if old == 1 else names.many(2)}")
        built.append(int(units[~expanded].sum()) - old)
        if built[-1]:
            parts.append(f"builds {names.counted(built[-1], level)}")
        if expanded.sum() > _EXPANSIONS_NAMED:
            expansions.append(f"{names.counted(expanded.sum(), level)} by {units[expanded].sum():,} units")
        else:
            named = zip(study.site_names(sites[expanded]), units[expanded], strict=True)
            expansions += [f"{name} by {Names('unit').counted(count, 1)}" for name, count in named]
    if all(part.startswith("builds") for part in parts) and (parts or not expansions):
        parts = [f"builds {mix(names, *built)}"]
    text = " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
    return capital(", and ".join(filter(None, [text, f"expands {some(expansions)}" if expansions else ""])))


def rules_lines(study: Study, names: Names) -> list[str]:
    """A sentence for each rule in force, and for each kind of mark."""
    rules, lines = study.rules, []
    for level, way, least in zip(LEVELS, rules.where, rules.min_town, strict=True):
        many = names.many(level)
        if way == KEEP:
            lines.append(f"No new {many}: the plan chooses which of the existing ones to keep.")
        elif way == UPGRADE:
            lines.append(f"New {many} only by upgrading existing {names.many(1)}.")
        if least and way != KEEP:
            lines.append(f"New {many} only {_in_a_town(study, least)}.")
    if rules.upgradable:
        lines.append(f"Only {names.many(1)} of these types can be upgraded: {some(rules.upgradable, 12)}.")
    elif rules.upgradable is not None:
        lines.append(f"No {names.one(1)} can be upgraded.")
    if rules.per_region:
        lines.append(
            f"At least {FACILITY.counted(rules.per_region, 1)} in each region, of either kind, "
            "existing ones counted." + " That leaves out the excluded regions." * bool(rules.excluded_regions)
        )
    return lines + terms.exclusion_lines(study) + marks_lines(study, names) + terms.planned_for_lines(study)


def _in_a_town(study: Study, least: float) -> str:
    if study.places.are_cells and study.surroundings.town_reach:
        return f"where at least {number(least)} people live within {TOWN_KM:g} km"
    return f"in places of at least {number(least)} people"


def rules_price(frontier: Frontier, free: Frontier, plan: Plan, names: Names) -> str:
    """What rules or marks cost near a plan, and at each level's best. `free` was solved without them."""
    places, better, these = frontier.study.places, free.beating(plan), lifted_in(frontier.study, free.study)
    losses = [places.difference(free.best(k).covered(k), frontier.best(k).covered(k)) for k in LEVELS]
    at_best = " and ".join(
        f"{people(lost, places)} for {service(names, k)}"
        for k, lost in zip(LEVELS, losses, strict=True)
        if lost > 0
    )
    if better is None:
        here = f"{capital(these)} cost this plan nobody: no plan found without them beats it."
    elif frontier.demand.is_weighted:
        change = trade_off(places, better, plan, names)
        here = f"Without {these}, a plan could do better by the priorities. It would have {change}."
    else:
        here = f"Without {these}, a plan could have {trade_off(places, better, plan, names)}."
    at_best = "" if frontier.demand.is_weighted else at_best  # those bests are not in people
    return here + (f" {capital(these)} lower the best coverage found by {at_best}." if at_best else "")
