"""What a briefing says, in the order in which a minister asks. Both of its formats show just this."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from bhclp.analysis.access import Access
from bhclp.analysis.actions import mean_travel, plan_facilities
from bhclp.analysis.capacity import knows_capacities, overstates
from bhclp.analysis.columns import BUILD, DROP, EXPAND
from bhclp.analysis.resilience import Outcome, under_conditions, worst_loss
from bhclp.analysis.schedule import Schedule
from bhclp.language import capital, listed, sentences, tr, tr_later
from bhclp.model.costs import Years
from bhclp.model.evaluate import today
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names, presentable, without_overrides
from bhclp.model.plan import Plan
from bhclp.model.rules import KEEP, UPGRADE
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Study
from bhclp.output import capacity, claims, fairness, findings, money, restrictions, terms, words
from bhclp.output.data_notes import gist, with_names
from bhclp.output.exports.briefing import tables
from bhclp.output.exports.briefing.tables import NO_TABLE, BriefingTable
from bhclp.output.exports.extras import Extras
from bhclp.output.exports.facts import way_of_travel
from bhclp.output.exports.tables import ExportTables
from bhclp.output.maps import StudyMap, plan_map

_FIRST_PAGE_DOUBTS = 560  # letters; the others wait for the annex


class Figure(NamedTuple):
    label: str
    share: str
    people: str
    today: str
    note: str


class Group(NamedTuple):
    """The facilities of one level and action."""

    heading: str
    figure: str
    level: int
    rows: list[tuple[int, str, str]]  # number, name and people


class Captions(NamedTuple):
    chart: str = tr_later("The best trade-offs found")
    chart_note: str = tr_later(
        "Each dot is a plan. Further right and further up are both better; the ring marks this plan."
    )
    map: str = tr_later("Map of the plan")
    large_map: str = tr_later("Where the facilities go")
    large_map_note: str = tr_later("Map of all the plan's facilities")
    annex: str = tr_later("Annex")


CAPTIONS = Captions()


def rest_of_list(count: int) -> str:
    return tr("and {count:,} more, listed further on", count=count)


@dataclass(frozen=True)
class Content:
    title: str
    breach: str
    decision: str
    outcome: str
    figures: list[Figure]
    cautions: list[str]
    map: Callable[[Collection[int]], StudyMap] | None  # with these facilities numbered
    sites: list[Group]
    answers: dict[str, str]  # by heading
    assurance: str
    premises: dict[str, str]
    tables: dict[str, BriefingTable]
    facilities: dict[str, BriefingTable]
    annex: dict[str, BriefingTable]
    closing: str


def content_of(frontier: Frontier, plan: Plan, names: Names, years: Years, extras: Extras) -> Content:
    study, settings = frontier.study, frontier.settings
    before, timed = today(study, settings), ExportTables(frontier, plan, names, years).schedule
    table = _listed(study, settings, plan, timed)
    opened, closed = table[table["action"] != DROP], table[table["action"] == DROP]
    conditions = list(dict.fromkeys(filter(None, [*extras.conditions, study.condition])))
    outcomes = under_conditions(study, settings, plan, conditions) if conditions else []
    action = words.actions(study, plan, names)
    stopped = "" if frontier.complete else tr("The search was stopped early, so better plans may exist.")
    blind = "" if knows_capacities(study, settings) else tr("Capacity is not allowed for.")
    breaches = findings.breaches(study, frontier.terms, plan, names)
    cautions = [
        findings.losses(study, settings, plan, names),
        words.standing(frontier, plan, names) if frontier.beating(plan) else "",
        stopped,
        findings.hospitals_among_few(study, plan, names),
        *restrictions.cautions(frontier, names),
    ]

    def draw(numbered: Collection[int]) -> StudyMap:
        return plan_map(study, settings, plan, names, tiles=False, numbered=numbered)

    return Content(
        title=presentable(
            extras.title or (tr("Siting plan: {name}", name=study.name) if study.name else tr("Siting plan"))
        ),
        breach=_joined(tr("This plan does not keep to the settings."), *breaches) if breaches else "",
        decision=_joined(
            tr("This plan {action}.", action=action),
            money.cost_line(plan, settings),
            *([] if timed is None else money.schedule_lines(timed, study, settings, names)),
        ),
        outcome=_outcome(frontier, plan, before, names, bool(timed and timed.lacking)),
        figures=_figures(study, settings, plan, before, names),
        cautions=list(filter(None, cautions)),
        map=draw if study.drawable else None,
        sites=_sites(study, opened, names),
        answers=_answers(frontier, plan, names, extras, outcomes),
        assurance=_joined(claims.assurance(frontier, plan), blind, str(study.credit)),
        premises=_premises(frontier, plan, names),
        tables={
            tr("The price of the alternatives"): tables.alternatives(frontier, plan, names),
            tr("Year by year"): NO_TABLE
            if timed is None
            else tables.years(timed, study.places, settings, names),
            tr("Under other conditions"): tables.conditions(study, settings, outcomes, names),
        },
        facilities={
            tr("The plan's facilities"): tables.facilities(study, settings, opened, names),
            tr("Facilities to drop"): tables.facilities(
                study,
                settings,
                closed.drop(columns=["cost", "year"], errors="ignore"),
                names,
            ),
        },
        annex={
            tr("Left out or queried in the data"): BriefingTable(
                [], 1, [[_joined(doubt)] for doubt in study.doubts]
            ),
            tr("Regions, the worst served first"): tables.regions(Access(study, settings, plan), names),
            **{
                tr("{services} under other conditions, by region", services=capital(names.services(k))): (
                    tables.regions_by_condition(outcomes, names, k)
                )
                for k in LEVELS
            },
            tr("What the figures rest on"): tables.assumptions(frontier, plan, names),
        },
        closing=_joined(
            tr("People count as covered when a facility within their reach has room for them.")
            if settings.within_capacity
            else tr("A place counts as covered, with all its people, when an open facility is within reach."),
            tr("Coasts and borders are from Natural Earth, and imply no view on any dispute.")
            * study.drawable,
        ),
    )


def _joined(*parts: str) -> str:
    return without_overrides(sentences(*parts))


def _listed(study: Study, settings: Settings, plan: Plan, timed: Schedule | None) -> pd.DataFrame:
    table = plan_facilities(study, settings, plan)
    table["number"], table["whole_name"] = table.index + 1, tables.whole_names(study, table)
    if timed is not None:
        facilities = zip(table["id"], table["level"], strict=True)
        table["year"] = [str(timed.year_of.get(facility, "–")) for facility in facilities]
    return table


def _outcome(frontier: Frontier, plan: Plan, before: Plan | None, names: Names, unpaid: bool) -> str:
    study, settings = frontier.study, frontier.settings
    gain = before and words.trade_off(study.places, plan, before, names, overstates(study, settings))
    pairs = zip(LEVELS, settings.target or (), strict=False)
    target = listed(
        tr("{percent:.10g} % with {services}", percent=percent, services=names.services(k))
        for k, percent in pairs
    )
    return _joined(
        tr("All that follows is for the finished plan.") * unpaid,
        tr("It is for a population of {count}.", count=words.count(study.places.total, study.places))
        if before is None
        else tr("Compared with today: {gain}.", gain=gain),
        capacity.served_line(study, settings, plan, names),
        target and tr("The target is {target}.", target=target),
        *money.target_lines(frontier, plan, names),
        *terms.planned_for_lines(study),
    )


def _figures(study: Study, settings: Settings, plan: Plan, before: Plan | None, names: Names) -> list[Figure]:
    places, by_reach = study.places, overstates(study, settings)
    now, then = (words.headline_figures(version, names, by_reach) for version in (plan, before or plan))
    return [
        Figure(
            label,
            words.percent(now[label], places.total),
            words.people(now[label], places),
            tr("today {share}", share=words.percent(then[label], places.total)) if before else "",
            note,
        )
        for label, note in zip(now, capacity.figure_notes(study, settings, plan), strict=True)
    ]


def _sites(study: Study, opened: pd.DataFrame, names: Names) -> list[Group]:
    groups = []
    for (level, action), group in opened.groupby(["level", "action"], sort=False):
        rows = [
            (row["number"], capacity.with_units(row["whole_name"], row), capacity.people_added(row, study))
            for row in group.to_dict("records")
        ]
        facilities = names.counted(capacity.facility_count(group), level)
        heading = {
            BUILD: tr("{facilities} to build", facilities=facilities),
            UPGRADE: tr("{facilities} by upgrading", facilities=facilities),
            EXPAND: tr("{facilities} to expand", facilities=facilities),
            KEEP: tr("{facilities} to keep", facilities=facilities),
        }[str(action)]
        groups.append(Group(heading, capacity.people_heading(group), level, rows))
    return groups


def _answers(
    frontier: Frontier, plan: Plan, names: Names, extras: Extras, outcomes: Sequence[Outcome]
) -> dict[str, str]:
    study, settings = frontier.study, frontier.settings
    priced = extras.unweighted is not None and frontier.demand.is_weighted and frontier.allows(plan)
    parts = {
        tr("The worst-served regions"): [fairness.worst_served_line(study, settings, plan, names)],
        tr("Who counts most"): [
            *terms.priorities_lines(study, settings, names),
            fairness.own_demand_line(study, settings, plan, names),
            fairness.priority_price(frontier, extras.unweighted, plan, names)
            if priced and extras.unweighted
            else "",
        ],
        tr("Whether it holds"): [
            *fairness.conditions_lines(study, settings, outcomes, names),
            fairness.loss_line(study, worst_loss(study, settings, plan), names),
        ],
        tr("Where it may build"): [
            line
            for line in restrictions.rules_lines(study, names)
            if line not in terms.planned_for_lines(study)
        ],
        tr("Doubts about the data"): _gravest(study.doubts),
    }
    return {heading: text for heading, lines in parts.items() if (text := _joined(*lines))}


def _gravest(doubts: Sequence[str]) -> list[str]:
    shown: list[str] = []
    for doubt in map(gist, doubts):
        if sum(map(len, shown)) + len(doubt) > _FIRST_PAGE_DOUBTS:
            return [*shown, tr("The annex lists all {count:,}.", count=len(doubts))]
        shown.append(doubt)
    return shown


def _premises(frontier: Frontier, plan: Plan, names: Names) -> dict[str, str]:
    study, settings = frontier.study, frontier.settings
    r1, t1, r2 = (words.distance(radius, study) for radius in (settings.r1, settings.t1, settings.r2))
    lines = [
        tr(
            "People have {services} within {r1} of {a_clinic} or {t1} of {a_hospital}, and {other_services} "
            "within {r2} ({travel}).",
            services=names.services(1),
            r1=r1,
            a_clinic=names.a(1),
            t1=t1,
            a_hospital=names.a(2),
            other_services=names.services(2),
            r2=r2,
            travel=way_of_travel(study).lower(),
        )
    ]
    means = [
        tr("{travel} to {services}", travel=findings.journey(travel, study), services=names.services(k))
        for k in LEVELS
        if (travel := mean_travel(study, settings, plan, k)) is not None
    ]
    if means:
        lines.append(tr("Those covered travel on average {journeys}.", journeys=listed(means)))
    assumed = [with_names(assumption, names) for assumption in study.assumptions]
    parts = {tr("Reach"): lines, tr("Capacity"): capacity.capacities_lines(study, settings, names)}
    parts |= {tr("Costs"): money.costs_lines(study, settings, names), tr("Assumed"): assumed}
    return {title: _joined(*lines) for title, lines in parts.items() if lines}
