"""Capacities, and the people who can be served, as plain sentences."""

from typing import Any

import pandas as pd

from bhclp.analysis.capacity import Coping, coping, knows_capacities, overstates, served_by, within_reach
from bhclp.analysis.columns import BUILD, DROP, EXPAND
from bhclp.model.capacities import Capacities, states_capacities
from bhclp.model.names import FACILITY, Names, some
from bhclp.model.plan import Plan
from bhclp.model.rules import KEEP
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Study
from bhclp.output import words

PEOPLE_GO_WHERE_THERE_IS_ROOM = "This assumes that people go to whichever facility within reach has room."


def capacities_lines(study: Study, settings: Settings, names: Names) -> list[str]:
    """What the capacities are taken to be, and whether the search allowed for them."""
    if not knows_capacities(study, settings):
        return []
    general, lines = settings.capacities or Capacities(), []
    if states_capacities(study):
        lines.append("A capacity that the data states counts first.")
    for level, people in zip(LEVELS, (general.level1, general.level2), strict=True):
        if people is None:
            lines.append(f"{words.capital(names.a(level))} with no stated capacity has no limit.")
        else:
            lines.append(f"{words.capital(names.a(level))} can serve {words.people(people, study.places)}.")
    if general.outpatients is not None:
        outpatients = words.people(general.outpatients, study.places)
        lines.append(f"{words.capital(names.a(2))} can also give {words.service(names, 1)} to {outpatients}.")
    lines.append(PEOPLE_GO_WHERE_THERE_IS_ROOM)
    return lines + ["The search did not allow for capacity."] * (not settings.within_capacity)


def figure_notes(study: Study, settings: Settings, plan: Plan) -> list[str]:
    """Beside each of the three headline figures: those served if it counts reach, and the reverse."""
    places = study.places
    if settings.within_capacity:
        reached = (within_reach(study, settings, plan, level) for level in LEVELS)
        return [*(f"of {words.count(amount, places)} within reach" for amount in reached), ""]
    if not overstates(study, settings):
        return [""] * 3
    served = served_by(study, settings, plan)
    return [
        f"Room for {words.count(amount, places)} ({words.percent(amount, places.total)})"
        for amount in (*served.people, served.both_covered)
    ]


def served_line(study: Study, settings: Settings, plan: Plan, names: Names) -> str:
    """What a plan that goes by reach does for the people served. Empty for any other."""
    if not overstates(study, settings):
        return ""
    served, before = served_by(study, settings, plan), served_by(study, settings, None)
    if not any(len(study.existing_today(level)) for level in LEVELS):
        one, two = (
            f"{words.people(served.covered(k), study.places)} with {words.service(names, k)}" for k in LEVELS
        )
        return f"Counting capacity, it can serve {one} and {two}."
    return f"Counting capacity, that is {words.trade_off(study.places, served, before, names)}."


def with_units(name: str, facility: dict[Any, Any]) -> str:
    """For a row of `plan_facilities`, its name with the number of units where that says something."""
    units = facility.get("units", 1)
    return (
        f"{name}, by {units:,}"
        if facility["action"] == EXPAND
        else f"{name} × {units:,}"
        if units > 1
        else name
    )


def facility_count(facilities: pd.DataFrame) -> int:
    """Of rows with one action. Each new unit is a facility; those that are added to another are not."""
    return (
        int(facilities["units"].sum())
        if "units" in facilities and facilities["action"].iloc[0] == BUILD
        else len(facilities)
    )


def people_heading(facilities: pd.DataFrame) -> str:
    """Over `people_added`, for rows with one action."""
    if (action := facilities["action"].iloc[0]) == DROP:
        return "lose cover"
    if "served" in facilities and (facilities["served"] < facilities["people"]).any():
        return "served of reached"
    return "people served" if action == KEEP else "people added"


def people_added(facility: dict[Any, Any], study: Study) -> str:
    """With those whom it has room for, where the plan goes by reach and that is fewer."""
    people, served = (
        words.count(abs(facility.get(key, facility["people"])), study.places) for key in ("people", "served")
    )
    fewer = abs(facility.get("served", facility["people"])) < abs(facility["people"])
    return f"{served} of {people}" if fewer and served != people else people


def capacity_lines(study: Study, settings: Settings, plan: Plan, names: Names) -> list[str]:
    return [cope(coping(study, settings, plan, level), study, names) for level in LEVELS]


def cope(check: Coping, study: Study, names: Names) -> str:
    """What `coping` found for one service."""
    places, service, table = study.places, words.service(names, check.level), check.facilities
    covered, over = words.people(check.covered, places), table[table["overloaded"]]
    if not check.covered:
        return f"Nobody is within reach of {service}."
    if table["capacity"].isna().all():
        return f"No facility with {service} has a capacity to check."
    if over.empty:
        text = f"There is room for all {covered} within reach of {service}."
    else:
        short = words.remainder(check.covered, check.served, places)
        text = (
            f"Of the {covered} within reach of {service}, at most {words.count(check.served, places)} "
            f"({words.percent(check.served, check.covered)}) can be served, and {short} cannot. "
            f"{FACILITY.counted(len(over), 1)} {'is' if len(over) == 1 else 'are'} overloaded: "
            f"{some(list(over['name'].unique()))}."
        )
    if unknown := int(table["capacity"].isna().sum()):
        text += f" {FACILITY.counted(unknown, 1)} with no capacity given counted as having no limit."
    return text
