"""What each analysis found, as a sentence that a non-specialist can repeat."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bhclp.analysis.access import TravelDistribution
from bhclp.analysis.actions import losing_cover
from bhclp.analysis.gem import gem
from bhclp.analysis.spatial.nearby import crow_unit
from bhclp.language import capital, sentences, tr, tr_plural
from bhclp.model.capacities import barred_units
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names, some
from bhclp.model.naming import is_at_a_distance
from bhclp.model.plan import Plan
from bhclp.model.rules import KEEP, TOWN_KM
from bhclp.model.settings import Settings
from bhclp.model.status import Facility
from bhclp.model.study import LEVELS, Places, Status, Study
from bhclp.output import money, words
from bhclp.output.marks import site_titles

_NAMED = 3
_FEW_PEOPLE, _SMALLEST_STUDY = 2000, 50_000


def worst_regions(regions: pd.DataFrame, level: int, names: Names) -> str:
    """`regions` is sorted worst first."""
    covered, service = f"level{level}_covered", names.services(level)
    short = regions[regions[covered] < regions["population"]]
    if short.empty:
        return tr("Everyone in every region has {services}.", services=service)
    if len(empty := short[short[covered] == 0]):
        return tr(
            "In {count:,} of the {total:,} regions nobody has {services}: {names}.",
            count=len(empty),
            total=len(regions),
            services=service,
            names=some(list(empty["region"])),
        )
    worst = [
        f"{row['region']} ({words.percent(row[covered], row['population'])})"
        for row in short.head(_NAMED).to_dict("records")
    ]
    return tr(
        "The smallest shares of people with {services} are in {names}.", services=service, names=some(worst)
    )


def shows_whole(places: Places) -> bool:
    """Whether this study's people are shown as whole numbers."""
    return words.count(1.25, places) == "1"


def chosen_ones(study: Study, names: Names, level: int) -> str:
    """What a plan's own facilities are called: "new clinics", or "kept clinics"."""
    return (
        tr("kept {kinds}", kinds=names.many(level))
        if study.rules.where[level - 1] == KEEP
        else tr("new {kinds}", kinds=names.many(level))
    )


def journey(value: float, study: Study) -> str:
    """Travel, with no more digits than mean anything."""
    return words.distance(round(value) if value >= 20 else round(value, 1) if value >= 1 else value, study)


def at(name: str, near: bool = False) -> str:
    """For a name straight from the study: "at Moroni", but "2 km N of Moroni"."""
    if is_at_a_distance(name):
        return tr("about {where}", where=name) if near else name
    return tr("at or near {name}", name=name) if near else tr("at {name}", name=name)


def at_site(study: Study, site: str, near: bool = False) -> str:
    return at(study.site_names(study.sites.rows([site]))[0], near)


def kinds(facilities: pd.DataFrame, names: Names) -> list[str]:
    """For the steps of a plan, in which a facility that exists gets a further unit."""
    return [
        tr("further unit of the {kind}", kind=names.one(level)) if expands else names.one(level)
        for level, expands in zip(facilities["level"], facilities["expands"], strict=True)
    ]


def facility_titles(study: Study, facilities: Sequence[Facility], names: Names) -> dict[Facility, str]:
    sites = site_titles(study, study.sites.rows(site for site, _ in facilities))
    return {(site, k): f"{capital(names.one(k))} {at(sites[site])}" for site, k in facilities}


def crow(value: float, study: Study) -> str:
    return f"{words.number(float(f'{value:.2g}'))} {crow_unit(study)}"


def travel(summary: TravelDistribution, study: Study, service: str) -> str:
    if summary.unreachable == study.places.total:
        return tr("Nobody can reach a facility with {services}.", services=service)
    if summary.median is None:
        return tr("Most people have no way to reach a facility with {services}.", services=service)
    median = journey(summary.median, study)
    return sentences(
        tr(
            "Half of all people live within {median} of a facility with {services}.",
            median=median,
            services=service,
        )
        if summary.percentile90 is None
        else tr(
            "Half of all people live within {median} of a facility with {services}, and nine in ten within "
            "{travel}.",
            median=median,
            services=service,
            travel=journey(summary.percentile90, study),
        ),
        tr("{people} cannot reach one at all.", people=words.people(summary.unreachable, study.places))
        * bool(summary.unreachable),
    )


def safe_bets(frequency: pd.DataFrame, frontier: Frontier, names: Names) -> str:
    """`frequency` is sorted commonest first."""
    plans = len(frontier)
    sites = [
        f"{names.a(row['level'])} {at_site(frontier.study, row['id'], near=row['spread'] > 0)}"
        for row in frequency.head(_NAMED + 2).to_dict("records")
    ]
    if plans == 1:
        return tr("One plan is the best found at both levels, so none of its sites is in dispute.")
    if undisputed := int((frequency["plans"] == plans).sum()):
        return tr(
            "All {plans:,} best plans found have {names}.",
            plans=plans,
            names=some(sites[:undisputed], count=undisputed),
        )
    most = frequency["plans"].iloc[0]
    return tr(
        "No site is in all {plans:,} best plans found. The safest is {site}, in {most:,} of them.",
        plans=plans,
        site=sites[0],
        most=most,
    )


def losses(study: Study, settings: Settings, plan: Plan, names: Names) -> str:
    """Who has a service today and would not under the plan; empty if nobody."""
    lost = [(losing_cover(study, settings, plan, k), names.services(k)) for k in LEVELS]
    return sentences(
        *(
            capital(
                tr(
                    "{people} would lose {services} that they have today.",
                    people=words.people(people, study.places),
                    services=services,
                )
            )
            for people, services in lost
            if people
        )
    )


def hospitals_among_few(study: Study, plan: Plan, names: Names) -> str:
    """Such a site may be the best on paper, and still be no place for one. Empty if there is none."""
    sites = np.unique(study.sites.rows(plan.level2_sites))
    sites = sites[study.status_today[sites, 1] == Status.CANDIDATE]
    if study.places.total < _SMALLEST_STUDY or study.rules.min_town[1] or not len(sites):
        return ""
    sizes = study.surroundings.town_sizes_at(sites)
    if not (few := np.argsort(sizes, kind="stable")[: np.count_nonzero(sizes < _FEW_PEOPLE)]).size:
        return ""
    [name], people = study.site_names(sites[few[:1]]), words.people(round(sizes[few[0]]), study.places)
    is_place = study.surroundings.host_places[sites[few[0]]] >= 0 and not study.places.are_cells
    lines = [
        tr(
            "The {hospital} {where} would have only {people} within {km:g} km.",
            hospital=names.one(2),
            where=at(name),
            people=people,
            km=TOWN_KM,
        )
        if study.surroundings.town_reach and not is_place
        else tr(
            "The {hospital} {where} would be in a place of only {people}.",
            hospital=names.one(2),
            where=at(name),
            people=people,
        )
    ]
    if len(few) > 1:
        lines.append(
            tr(
                "In all, {facilities} would be among fewer than {least:,} people.",
                facilities=names.counted(len(few), 2),
                least=_FEW_PEOPLE,
            )
        )
    return " ".join(
        [*lines, tr("The rule “Smallest town for {a_hospital}” prevents that.", a_hospital=names.a(2))]
    )


def cost_of_move(lost: list[float], places: Places, names: Names) -> str:
    """`lost` holds the people by level; a gain is negative."""
    return capital(words.trade_off(places, Plan(0, 0, 0, (), ()), Plan(lost[0], lost[1], 0, (), ()), names))


def breaches(study: Study, settings: Settings, plan: Plan, names: Names) -> list[str]:
    """A sentence for each limit that a plan made by hand breaks: those of `Plan.follows`."""
    rows = study.sites.rows(plan.level1_sites), study.sites.rows(plan.level2_sites)
    lines = []
    for level, sites in zip(LEVELS, rows, strict=True):
        if len(sites) > settings.count(level):
            has = names.counted(len(sites), level)
            lines.append(
                tr(
                    "It has {facilities}, and the settings allow {count:,}.",
                    facilities=has,
                    count=settings.count(level),
                )
            )
        if len(barred := sites[study.status[sites, level - 1] == Status.EXCLUDED]):
            where = some(list(study.site_names(barred)))
            lines.append(
                tr("The rules and marks allow no {kind} at {where}.", kind=names.one(level), where=where)
            )
        if settings.within_capacity and len(crowded := barred_units(study, sites, level)):
            where = some(list(study.site_names(crowded)))
            lines.append(
                tr(
                    "The rules and marks allow no further {kind} at {where}.",
                    kind=names.one(level),
                    where=where,
                )
            )
        if len(lacking := np.setdiff1d(study.having(Status.MUST_BUILD, level), sites)):
            where = some(list(study.site_names(lacking)))
            lines.append(
                tr(
                    "It lacks {a_kind} at {where}, where the marks require one.",
                    a_kind=names.a(level),
                    where=where,
                )
            )
    if settings.budget is not None and plan.cost is not None and plan.cost > settings.budget:
        over = money.amount(money.difference(plan.cost, settings.budget), settings)
        lines.append(tr("It costs {over} more than the other plans may cost.", over=over))
    if (needs := study.region_needs) is not None and (short := needs.counted(rows) < needs.need).any():
        lines.append(
            tr_plural(
                "Each region is to have {count:,} facility, and it leaves fewer in {names}.",
                "Each region is to have {count:,} facilities, and it leaves fewer in {names}.",
                study.rules.per_region,
                names=some(list(needs.names[short])),
            )
        )
    return lines


def efficiency(frontier: Frontier, plan: Plan, names: Names) -> str:
    result = gem([plan.point], frontier.points)
    if result.score[0] == 1:
        return tr(
            "No plan found covers more at one level without covering less at the other, so this one scores 1."
        )
    reference, growth = frontier.plans[result.reference[0]], result.phi[0] - 1
    change = words.trade_off(frontier.study.places, reference, plan, names)
    text = tr("Its reference, plan {number}, has {change}.", number=result.reference[0] + 1, change=change)
    if 0 < growth < float("inf"):
        percent = words.number(float(f"{100 * growth:.3g}"))
        text = sentences(
            text,
            tr(
                "Both coverages could grow together by {percent} %: that is the radial step.", percent=percent
            ),
        )
    for level, slack in zip(LEVELS, result.slack[0], strict=True):
        if slack > 0:
            people = (
                tr("{count} weighted people", count=words.about(slack))
                if frontier.demand.weighted[level - 1]
                else tr("{count} people", count=words.about(slack))
            )
            text = sentences(
                text,
                tr(
                    "A further {people} could get {services} at no cost to the other level: that is the "
                    "slack.",
                    people=people,
                    services=names.services(level),
                ),
            )
    return text
