"""What a briefing says, in the order in which a minister asks. Both of its formats show just this."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from bhclp.analysis.access import Access
from bhclp.analysis.actions import mean_travel, plan_facilities
from bhclp.analysis.capacity import knows_capacities, overstates
from bhclp.analysis.columns import DROP
from bhclp.analysis.resilience import Outcome, under_conditions, worst_loss
from bhclp.analysis.schedule import Schedule
from bhclp.model.costs import Years
from bhclp.model.evaluate import today
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names, presentable, without_overrides
from bhclp.model.plan import Plan
from bhclp.model.rules import KEEP, UPGRADE
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Study
from bhclp.output import capacity, fairness, findings, money, terms, words
from bhclp.output.exports.briefing import tables
from bhclp.output.exports.briefing.tables import NO_TABLE, BriefingTable
from bhclp.output.exports.extras import Extras
from bhclp.output.exports.facts import way_of_travel
from bhclp.output.exports.tables import ExportTables
from bhclp.output.maps import StudyMap, plan_map

_FIRST_PAGE_DOUBTS = 560  # letters; the others wait for the annex
# The file's name, the rows' numbers and the advice, which the annex has.
_DETAIL = re.compile(r"^[^:]{1,200}\.\w{2,8}: | \(row [^)]*\)|(?<=\.) (?:Check|If) .*")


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
    listed = _listed(study, settings, plan, timed)
    opened, closed = listed[listed["action"] != DROP], listed[listed["action"] == DROP]
    conditions = list(dict.fromkeys(filter(None, [*extras.conditions, study.condition])))
    outcomes = under_conditions(study, settings, plan, conditions) if conditions else []
    action = words.actions(study, plan, names)
    gained = "People that it gives" if KEEP in study.rules.where else "People added to"
    stopped = "" if frontier.complete else "The search was stopped early, so better plans may exist."
    blind = "" if knows_capacities(study, settings) else "Capacity is not allowed for."
    breaches = findings.breaches(study, frontier.terms, plan, names)
    cautions = [
        findings.losses(study, settings, plan, names),
        words.standing(frontier, plan, names) if frontier.beating(plan) else "",
        stopped,
        findings.hospitals_among_few(study, plan, names),
        *words.cautions(frontier, names),
    ]

    def draw(numbered: Collection[int]) -> StudyMap:
        return plan_map(study, settings, plan, names, tiles=False, numbered=numbered)

    return Content(
        title=presentable(extras.title or (f"Siting plan: {study.name}" if study.name else "Siting plan")),
        breach=_joined("This plan does not keep to the settings.", *breaches) if breaches else "",
        decision=_joined(
            f"This plan {action[:1].lower()}{action[1:]}.",
            money.cost_line(plan, settings),
            *([] if timed is None else money.schedule_lines(timed, study, settings, names)),
        ),
        outcome=_outcome(frontier, plan, before, names, bool(timed and timed.lacking)),
        figures=_figures(study, settings, plan, before, names),
        cautions=list(filter(None, cautions)),
        map=draw if study.drawable else None,
        sites=_sites(study, opened, names),
        answers=_answers(frontier, plan, names, extras, outcomes),
        assurance=_joined(words.assurance(frontier, plan), blind, study.credit),
        premises=_premises(frontier, plan, names),
        tables={
            "The price of the alternatives": tables.alternatives(frontier, plan, names),
            "Year by year": NO_TABLE if timed is None else tables.years(timed, study.places, settings, names),
            "Under other conditions": tables.conditions(study, settings, outcomes, names),
        },
        facilities={
            "The plan's facilities": tables.facilities(study, settings, opened, names, gained),
            "Facilities to drop": tables.facilities(
                study,
                settings,
                closed.drop(columns=["cost", "year"], errors="ignore"),
                names,
                "People who lose",
            ),
        },
        annex={
            "Left out or queried in the data": BriefingTable(
                [], 1, [[_joined(doubt)] for doubt in study.doubts]
            ),
            "Regions, the worst served first": tables.regions(Access(study, settings, plan), names),
            **{
                f"{words.capital(words.service(names, k))} under other conditions, by region": (
                    tables.regions_by_condition(outcomes, names, k)
                )
                for k in LEVELS
            },
            "What the figures rest on": tables.assumptions(frontier, plan, names),
        },
        closing=_joined(
            "People count as covered when a facility within their reach has room for them."
            if settings.within_capacity
            else "A place counts as covered, with all its people, when an open facility is within reach.",
            "Coasts and borders are from Natural Earth, and imply no view on any dispute." * study.drawable,
        ),
    )


def _joined(*sentences: str) -> str:
    return without_overrides(" ".join(filter(None, sentences)))


def _listed(study: Study, settings: Settings, plan: Plan, timed: Schedule | None) -> pd.DataFrame:
    listed = plan_facilities(study, settings, plan)
    listed["number"], listed["whole_name"] = listed.index + 1, tables.whole_names(study, listed)
    if timed is not None:
        facilities = zip(listed["id"], listed["level"], strict=True)
        listed["year"] = [str(timed.year_of.get(facility, "–")) for facility in facilities]
    return listed


def _outcome(frontier: Frontier, plan: Plan, before: Plan | None, names: Names, unpaid: bool) -> str:
    study, settings = frontier.study, frontier.settings
    gain = before and words.trade_off(study.places, plan, before, names, overstates(study, settings))
    pairs = zip(LEVELS, settings.target or (), strict=False)
    target = " and ".join(f"{percent:.10g} % with {words.service(names, k)}" for k, percent in pairs)
    return _joined(
        "All that follows is for the finished plan." * unpaid,
        f"It is for a population of {words.count(study.places.total, study.places)}."
        if before is None
        else f"Compared with today: {gain}.",
        capacity.served_line(study, settings, plan, names),
        target and f"The target is {target}.",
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
            words.percent(then[label], places.total) if before else "",
            note,
        )
        for label, note in zip(now, capacity.figure_notes(study, settings, plan), strict=True)
    ]


def _sites(study: Study, opened: pd.DataFrame, names: Names) -> list[Group]:
    groups = []
    for (level, action), group in opened.groupby(["level", "action"], sort=False):
        verb = "by upgrading" if action == UPGRADE else f"to {action}"
        rows = [
            (row["number"], capacity.with_units(row["whole_name"], row), capacity.people_added(row, study))
            for row in group.to_dict("records")
        ]
        heading = f"{names.counted(capacity.facility_count(group), level)} {verb}"
        groups.append(Group(heading, capacity.people_heading(group), level, rows))
    return groups


def _answers(
    frontier: Frontier, plan: Plan, names: Names, extras: Extras, outcomes: Sequence[Outcome]
) -> dict[str, str]:
    study, settings = frontier.study, frontier.settings
    priced = extras.unweighted is not None and frontier.demand.is_weighted and frontier.allows(plan)
    parts = {
        "The worst-served regions": [fairness.worst_served_line(study, settings, plan, names)],
        "Who counts most": [
            *terms.priorities_lines(study, settings, names),
            fairness.own_demand_line(study, settings, plan, names),
            fairness.priority_price(frontier, extras.unweighted, plan, names)
            if priced and extras.unweighted
            else "",
        ],
        "Whether it holds": [
            *fairness.conditions_lines(study, settings, outcomes, names),
            fairness.loss_line(study, worst_loss(study, settings, plan), names),
        ],
        "Where it may build": [
            line for line in words.rules_lines(study, names) if line not in terms.planned_for_lines(study)
        ],
        "Doubts about the data": _gravest(study.doubts),
    }
    return {heading: text for heading, sentences in parts.items() if (text := _joined(*sentences))}


def _gravest(doubts: Sequence[str]) -> list[str]:
    shown: list[str] = []
    for doubt in (_DETAIL.sub("", doubt) for doubt in doubts):
        if sum(map(len, shown)) + len(doubt) > _FIRST_PAGE_DOUBTS:
            return [*shown, f"The annex lists all {len(doubts):,}."]
        shown.append(doubt)
    return shown


def _premises(frontier: Frontier, plan: Plan, names: Names) -> dict[str, str]:
    study, settings = frontier.study, frontier.settings
    r1, t1, r2 = (words.distance(radius, study) for radius in (settings.r1, settings.t1, settings.r2))
    lines = [
        f"People have {words.service(names, 1)} within {r1} of {names.a(1)} or {t1} of {names.a(2)}, and "
        f"{words.service(names, 2)} within {r2} ({way_of_travel(study).lower()})."
    ]
    means = [
        f"{findings.journey(travel, study)} to {words.service(names, k)}"
        for k in LEVELS
        if (travel := mean_travel(study, settings, plan, k)) is not None
    ]
    if means:
        lines.append(f"Those covered travel on average {' and '.join(means)}.")
    # The readers do not know what the user calls the two kinds.
    assumed = [
        re.sub(
            r"(?:the )?level-([12]) service", lambda found: words.service(names, int(found[1])), assumption
        )
        for assumption in study.assumptions
    ]
    parts = {"Reach": lines, "Capacity": capacity.capacities_lines(study, settings, names)}
    parts |= {"Costs": money.costs_lines(study, settings, names), "Assumed": assumed}
    return {title: _joined(*sentences) for title, sentences in parts.items() if sentences}
