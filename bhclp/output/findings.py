"""What each analysis found, as a sentence that a non-specialist can repeat."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bhclp.analysis.access import TravelDistribution
from bhclp.analysis.actions import losing_cover
from bhclp.analysis.gem import gem
from bhclp.analysis.spatial.nearby import crow_unit
from bhclp.model.capacities import barred_units
from bhclp.model.frontier import Frontier
from bhclp.model.names import FACILITY, Names, some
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
    covered, service = f"level{level}_covered", words.service(names, level)
    short = regions[regions[covered] < regions["population"]]
    if short.empty:
        return f"Everyone in every region has {service}."
    if len(empty := short[short[covered] == 0]):
        count = f"{len(empty):,} of the {len(regions):,} regions"
        return f"In {count} nobody has {service}: {some(list(empty['region']))}."
    worst = [
        f"{row['region']} ({words.percent(row[covered], row['population'])})"
        for row in short.head(_NAMED).to_dict("records")
    ]
    return f"The smallest shares of people with {service} are in {some(worst)}."


def shows_whole(places: Places) -> bool:
    """Whether this study's people are shown as whole numbers."""
    return words.count(1.25, places) == "1"


def chosen_ones(study: Study, names: Names, level: int) -> str:
    """What a plan's own facilities are called: "new clinics", or "kept clinics"."""
    return f"{'kept' if study.rules.where[level - 1] == KEEP else 'new'} {names.many(level)}"


def journey(value: float, study: Study) -> str:
    """Travel, with no more digits than mean anything."""
    return words.distance(round(value) if value >= 20 else round(value, 1) if value >= 1 else value, study)


def at(name: str, near: bool = False) -> str:
    """Where a facility is: "at Moroni", but "2 km N of Moroni" for a site that is described."""
    if re.match(r"[\d,.]+ \S+ [NESW]{1,2} of ", name):
        return f"{'about ' * near}{name}"
    return f"{'at or near' if near else 'at'} {name}"


def kinds(facilities: pd.DataFrame, names: Names) -> list[str]:
    """For the steps of a plan, in which a facility that exists gets a further unit."""
    return [
        f"further unit of the {names.one(level)}" if expands else names.one(level)
        for level, expands in zip(facilities["level"], facilities["expands"], strict=True)
    ]


def facility_titles(study: Study, facilities: Sequence[Facility], names: Names) -> dict[Facility, str]:
    sites = site_titles(study, study.sites.rows(site for site, _ in facilities))
    return {(site, k): f"{words.capital(names.one(k))} {at(sites[site])}" for site, k in facilities}


def crow(value: float, study: Study) -> str:
    return f"{words.number(float(f'{value:.2g}'))} {crow_unit(study)}"


def travel(summary: TravelDistribution, study: Study, service: str) -> str:
    if summary.unreachable == study.places.total:
        return f"Nobody can reach a facility with {service}."
    if summary.median is None:
        return f"Most people have no way to reach a facility with {service}."
    text = f"Half of all people live within {journey(summary.median, study)} of a facility with {service}"
    if summary.percentile90 is not None:
        text += f", and nine in ten within {journey(summary.percentile90, study)}"
    cut_off = (
        f" {words.people(summary.unreachable, study.places)} cannot reach one at all."
        if summary.unreachable
        else ""
    )
    return f"{text}.{cut_off}"


def safe_bets(frequency: pd.DataFrame, frontier: Frontier, names: Names) -> str:
    """`frequency` is sorted commonest first."""
    plans = len(frontier)
    sites = [
        f"{names.a(row['level'])} {at(row['name'], near=row['spread'] > 0)}"
        for row in frequency.to_dict("records")
    ]
    if plans == 1:
        return "One plan is the best found at both levels, so none of its sites is in dispute."
    if undisputed := int((frequency["plans"] == plans).sum()):
        return f"All {plans:,} best plans found have {some(sites[:undisputed])}."
    most = frequency["plans"].iloc[0]
    return f"No site is in all {plans:,} best plans found. The safest is {sites[0]}, in {most:,} of them."


def losses(study: Study, settings: Settings, plan: Plan, names: Names) -> str:
    """Who has a service today and would not under the plan; empty if nobody."""
    lost = [(losing_cover(study, settings, plan, k), words.service(names, k)) for k in LEVELS]
    parts = [
        f"{words.people(people, study.places)} would lose {service}" for people, service in lost if people
    ]
    return f"{words.capital(', and '.join(parts))} that they have today." if parts else ""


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
        f"The {names.one(2)} {at(name)} would have only {people} within {TOWN_KM:g} km."
        if study.surroundings.town_reach and not is_place
        else f"The {names.one(2)} {at(name)} would be in a place of only {people}."
    ]
    if len(few) > 1:
        lines.append(
            f"In all, {names.counted(len(few), 2)} would be among fewer than {_FEW_PEOPLE:,} people."
        )
    return " ".join([*lines, f"The rule “Smallest town for {names.a(2)}” prevents that."])


def cost_of_move(lost: list[float], places: Places, names: Names) -> str:
    """`lost` holds the people by level; a gain is negative."""
    return words.capital(
        words.trade_off(places, Plan(0, 0, 0, (), ()), Plan(lost[0], lost[1], 0, (), ()), names)
    )


def breaches(study: Study, settings: Settings, plan: Plan, names: Names) -> list[str]:
    """A sentence for each limit that a plan made by hand breaks: those of `Plan.follows`."""
    rows = study.sites.rows(plan.level1_sites), study.sites.rows(plan.level2_sites)
    lines = []
    for level, sites in zip(LEVELS, rows, strict=True):
        if len(sites) > settings.count(level):
            has = names.counted(len(sites), level)
            lines.append(f"It has {has}, and the settings allow {settings.count(level):,}.")
        if len(barred := sites[study.status[sites, level - 1] == Status.EXCLUDED]):
            where = some(list(study.site_names(barred)))
            lines.append(f"The rules and marks allow no {names.one(level)} at {where}.")
        if settings.within_capacity and len(crowded := barred_units(study, sites, level)):
            where = some(list(study.site_names(crowded)))
            lines.append(f"The rules and marks allow no further {names.one(level)} at {where}.")
        if len(lacking := np.setdiff1d(study.having(Status.MUST_BUILD, level), sites)):
            where = some(list(study.site_names(lacking)))
            lines.append(f"It lacks {names.a(level)} at {where}, where the marks require one.")
    if settings.budget is not None and plan.cost is not None and plan.cost > settings.budget:
        over = money.amount(money.difference(plan.cost, settings.budget), settings)
        lines.append(f"It costs {over} more than the other plans may cost.")
    if (needs := study.region_needs) is not None and (short := needs.counted(rows) < needs.need).any():
        least = FACILITY.counted(study.rules.per_region, 1)
        lines.append(
            f"Each region is to have {least}, and it leaves fewer in {some(list(needs.names[short]))}."
        )
    return lines


def efficiency(frontier: Frontier, plan: Plan, names: Names) -> str:
    result = gem([plan.point], frontier.points)
    if result.score[0] == 1:
        return (
            "No plan found covers more at one level without covering less at the other, so this one scores 1."
        )
    reference, growth = frontier.plans[result.reference[0]], result.phi[0] - 1
    change = words.trade_off(frontier.study.places, reference, plan, names)
    text = f"Its reference, plan {result.reference[0] + 1}, has {change}."
    if 0 < growth < float("inf"):
        percent = words.number(float(f"{100 * growth:.3g}"))
        text += f" Both coverages could grow together by {percent} %: that is the radial step."
    for level, slack in zip(LEVELS, result.slack[0], strict=True):
        if slack > 0:
            unit = "weighted people" if frontier.demand.weighted[level - 1] else "people"
            more = f"{words.about(slack)} {unit} could get {words.service(names, level)}"
            text += f" A further {more} at no cost to the other level: that is the slack."
    return text
