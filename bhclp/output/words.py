"""Figures and plans as plain sentences. They are text: whoever shows them escapes them."""

import math
from typing import NamedTuple

import numpy as np

from bhclp.analysis import columns
from bhclp.language import figure, joined, labelled, listed, sentences, tr, tr_later, tr_plural
from bhclp.model.costs import money_text
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names, some, unit_name
from bhclp.model.plan import Plan
from bhclp.model.rules import KEEP, UPGRADE
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Places, Study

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


class Guarantee(NamedTuple):
    fraction: float
    beyond_today: bool  # it is a fraction of what the plan adds, and not of all that it covers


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
