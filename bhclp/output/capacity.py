"""Capacities, and the people who can be served, as plain sentences."""

from typing import Any

import pandas as pd

from bhclp.analysis.capacity import Coping, coping, knows_capacities, overstates, served_by, within_reach
from bhclp.analysis.columns import BUILD, DROP, EXPAND
from bhclp.language import capital, sentences, tr, tr_later, tr_plural
from bhclp.model.capacities import Capacities, states_capacities
from bhclp.model.names import Names, some
from bhclp.model.plan import Plan
from bhclp.model.rules import KEEP
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Study
from bhclp.output import words

PEOPLE_GO_WHERE_THERE_IS_ROOM = tr_later(
    "This assumes that people go to whichever facility within reach has room."
)


def capacities_lines(study: Study, settings: Settings, names: Names) -> list[str]:
    """What the capacities are taken to be, and whether the search allowed for them."""
    if not knows_capacities(study, settings):
        return []
    general, lines = settings.capacities or Capacities(), []
    if states_capacities(study):
        lines.append(tr("A capacity that the data states counts first."))
    for level, people in zip(LEVELS, (general.level1, general.level2), strict=True):
        if people is None:
            lines.append(tr("{a_kind} with no stated capacity has no limit.", a_kind=capital(names.a(level))))
        else:
            lines.append(
                tr(
                    "{a_kind} can serve {people}.",
                    a_kind=capital(names.a(level)),
                    people=words.people(people, study.places),
                )
            )
    if general.outpatients is not None:
        outpatients = words.people(general.outpatients, study.places)
        lines.append(
            tr(
                "{a_hospital} can also give {services} to {outpatients}.",
                a_hospital=capital(names.a(2)),
                services=names.services(1),
                outpatients=outpatients,
            )
        )
    lines.append(str(PEOPLE_GO_WHERE_THERE_IS_ROOM))
    return lines + [tr("The search did not allow for capacity.")] * (not settings.within_capacity)


def figure_notes(study: Study, settings: Settings, plan: Plan) -> list[str]:
    """Beside each of the three headline figures: those served if it counts reach, and the reverse."""
    places = study.places
    if settings.within_capacity:
        reached = (within_reach(study, settings, plan, level) for level in LEVELS)
        return [*(tr("of {count} within reach", count=words.count(amount, places)) for amount in reached), ""]
    if not overstates(study, settings):
        return [""] * 3
    served = served_by(study, settings, plan)
    return [
        tr(
            "Room for {count} ({share})",
            count=words.count(amount, places),
            share=words.percent(amount, places.total),
        )
        for amount in (*served.people, served.both_covered)
    ]


def served_line(study: Study, settings: Settings, plan: Plan, names: Names) -> str:
    """What a plan that goes by reach does for the people served. Empty for any other."""
    if not overstates(study, settings):
        return ""
    served, before = served_by(study, settings, plan), served_by(study, settings, None)
    if not any(len(study.existing_today(level)) for level in LEVELS):
        one, two = (
            tr(
                "{people} with {services}",
                people=words.people(served.covered(k), study.places),
                services=names.services(k),
            )
            for k in LEVELS
        )
        return tr("Counting capacity, it can serve {first} and {second}.", first=one, second=two)
    return tr(
        "Counting capacity, that is {change}.", change=words.trade_off(study.places, served, before, names)
    )


def with_units(name: str, facility: dict[Any, Any]) -> str:
    """For a row of `plan_facilities`, its name with the number of units where that says something."""
    units = facility.get("units", 1)
    return (
        tr("{name}, by {units:,}", name=name, units=units)
        if facility["action"] == EXPAND
        else f"{name} × {words.number(units)}"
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
        return tr("lose cover")
    if "served" in facilities and (facilities["served"] < facilities["people"]).any():
        return tr("served of reached")
    return tr("people served") if action == KEEP else tr("people added")


def people_added(facility: dict[Any, Any], study: Study) -> str:
    """With those whom it has room for, where the plan goes by reach and that is fewer."""
    people, served = (
        words.count(abs(facility.get(key, facility["people"])), study.places) for key in ("people", "served")
    )
    fewer = abs(facility.get("served", facility["people"])) < abs(facility["people"])
    return tr("{served} of {people}", served=served, people=people) if fewer and served != people else people


def capacity_lines(study: Study, settings: Settings, plan: Plan, names: Names) -> list[str]:
    return [cope(coping(study, settings, plan, level), study, names) for level in LEVELS]


def cope(check: Coping, study: Study, names: Names) -> str:
    """What `coping` found for one service."""
    places, service, table = study.places, names.services(check.level), check.facilities
    covered, over = words.people(check.covered, places), table[table["overloaded"]]
    if not check.covered:
        return tr("Nobody is within reach of {services}.", services=service)
    if table["capacity"].isna().all():
        return tr("No facility with {services} has a capacity to check.", services=service)
    if over.empty:
        text = tr(
            "There is room for all {covered} within reach of {services}.", covered=covered, services=service
        )
    else:
        short = words.remainder(check.covered, check.served, places)
        text = tr(
            "Of the {covered} within reach of {services}, at most {count} ({share}) can be served, and "
            "{short} cannot.",
            covered=covered,
            services=service,
            count=words.count(check.served, places),
            share=words.percent(check.served, check.covered),
            short=short,
        )
        text = sentences(
            text,
            tr_plural(
                "{count:,} facility is overloaded: {names}.",
                "{count:,} facilities are overloaded: {names}.",
                len(over),
                names=some(list(over["name"].unique())),
            ),
        )
    if unknown := int(table["capacity"].isna().sum()):
        text = sentences(
            text,
            tr_plural(
                "{count:,} facility with no capacity given counted as having no limit.",
                "{count:,} facilities with no capacity given counted as having no limit.",
                unknown,
            ),
        )
    return text
