"""One HTML file for a meeting. It needs no internet, and its first printed page stands alone."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd
from jinja2 import Environment

from bhclp.analysis.access import Access
from bhclp.analysis.actions import mean_travel, plan_facilities
from bhclp.analysis.capacity import knows_capacities, overstates
from bhclp.analysis.columns import DROP
from bhclp.analysis.schedule import Schedule
from bhclp.model.costs import Costs, Years
from bhclp.model.evaluate import today
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.rules import KEEP, UPGRADE
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Places, Study
from bhclp.output import capacity, findings, money, words
from bhclp.output.exports.facts import NOT_STATED, facts, way_of_travel
from bhclp.output.exports.tables import Tables
from bhclp.output.frontier_chart import frontier_chart
from bhclp.output.maps import plan_map
from bhclp.output.style import ASSETS

_ROW_HEIGHT = 18  # pixels, as in the template
_SHORT_ASSUMPTIONS = 700  # letters; longer ones wait for a later page
_UNBROKEN = "\u00a0"
_MOST_LISTED = 150  # for each of the two lists of facilities


class Table(NamedTuple):
    headings: list[str]
    first_number: int  # the columns from here on are set to the right
    rows: list[list[str]]
    note: str = ""


def briefing(frontier: Frontier, plan: Plan, names: Names, years: Years = ()) -> bytes:
    study, settings = frontier.study, frontier.settings
    before, listed = today(study, settings), plan_facilities(study, settings, plan)
    listed["number"] = listed.index + 1
    if (timed := Tables(frontier, plan, names, years).schedule) is not None:
        listed["year"] = [
            str(timed.year_of.get(own, "–")) for own in zip(listed["id"], listed["level"], strict=True)
        ]
    opened, closed = listed[listed["action"] != DROP], listed[listed["action"] == DROP]
    stopped = "" if frontier.complete else "The search was stopped early, so better plans may exist."
    beaten = words.standing(frontier, plan, names) if frontier.beating(plan) else ""
    cautions = [
        findings.losses(study, settings, plan, names),
        beaten,
        stopped,
        *words.cautions(frontier, names),
    ]
    by_reach = overstates(study, settings)
    decision = [
        _decision(study, plan, before, names, by_reach),
        capacity.served_line(study, settings, plan, names),
    ]
    decision.append(money.cost_line(plan, settings))
    decision += money.target_lines(frontier, plan, names)
    decision += [] if timed is None else money.schedule_lines(timed, study, settings, names)
    grounds = _grounds(frontier, plan, names)
    stopped = "" if frontier.complete else "The search was stopped early, so better plans may exist. "
    blind = "" if knows_capacities(study, settings) else " Capacity is not allowed for."
    assurance = f"{stopped}{words.assurance(frontier, plan)}{blind} {study.credit}"
    height = _map_height([" ".join(decision), *cautions, " " * (not blind)], [*grounds.values(), assurance])
    sites = _sites(study, opened, names, height // _ROW_HEIGHT - 5)
    numbered = [row[0] for group in sites for row in group["rows"]]
    chart = plan_map(study, settings, plan, names, tiles=False, numbered=numbered) if study.drawable else None
    gained = "People that it gives" if KEEP in study.rules.where else "People added to"
    template = Environment(autoescape=True).from_string((ASSETS / "briefing.html").read_text("utf-8"))
    return template.render(
        title=f"Siting plan: {study.name}" if study.name else "Siting plan",
        decision=" ".join(filter(None, decision)),
        figures=zip(
            _figures(study.places, plan, before, names, by_reach),
            capacity.figure_notes(study, settings, plan),
            strict=True,
        ),
        within_capacity=settings.within_capacity,
        cautions=list(filter(None, cautions)),
        map=chart and chart.page(),
        height=height,
        sites=sites,
        alternatives=_alternatives(frontier, plan, names),
        grounds=grounds,
        assurance=assurance,
        chart=frontier_chart(frontier, plan, names).to_html(
            full_html=False, config={"displayModeBar": False}
        ),
        tables={
            "Year by year": Table([], 0, [])
            if timed is None
            else _years(timed, study.places, settings, names),
            "The plan's facilities": _facilities(study, settings, opened, names, gained),
            "Facilities to drop": _facilities(
                study,
                settings,
                closed.drop(columns=["cost", "year"], errors="ignore"),
                names,
                "People who lose",
            ),
            "Regions, the worst served first": _regions(Access(study, settings, plan), names),
            "What the figures rest on": _assumptions(frontier, plan, names),
        },
    ).encode()


def _map_height(large: list[str], small: list[str]) -> int:
    """In pixels: what these paragraphs leave of a page of A4 or Letter."""
    used = sum(20 * math.ceil(len(text) / 85) + 6 for text in large if text)
    used += sum(14 * math.ceil(len(text) / 115) + 4 for text in small)
    return min(540, max(320, 680 - used))


def _decision(study: Study, plan: Plan, before: Plan | None, names: Names, by_reach: bool) -> str:
    action = words.actions(study, plan, names)
    text = f"This plan {action[:1].lower()}{action[1:]}"
    if before is None:
        return f"{text}, for a population of {words.count(study.places.total, study.places)}."
    return f"{text}. Compared with today: {words.trade_off(study.places, plan, before, names, by_reach)}."


def _figures(
    places: Places, plan: Plan, before: Plan | None, names: Names, by_reach: bool
) -> list[tuple[str, str, str, str]]:
    pairs = zip(
        words.headline_figures(plan, names, by_reach).items(),
        words.headline_figures(before or plan, names, by_reach).values(),
        strict=True,
    )
    return [
        (
            label,
            words.percent(now, places.total),
            words.people(now, places),
            words.percent(then, places.total) if before else "",
        )
        for (label, now), then in pairs
    ]


def _signed(change: float, places: Places) -> str:
    return f"{'+' if change > 0 else '−'}{words.count(abs(change), places)}" if change else "same"


def _sites(study: Study, opened: pd.DataFrame, names: Names, room: int) -> list[dict[str, Any]]:
    """By kind, as many as fit beside the map."""
    groups = list[dict[str, Any]]()
    for (level, action), own in opened.groupby(["level", "action"], sort=False):
        others = min(len(opened) - len(own), room // 3) if not groups else 0
        shown = own.head(max(room - others, 0))
        room -= len(shown)
        verb = "by upgrading" if action == UPGRADE else f"to {action}"
        groups.append(
            {
                "heading": f"{names.counted(capacity.facility_count(own), level)} {verb}",
                "figure": capacity.people_heading(own),
                "level": level,
                "rows": [
                    (r["number"], capacity.with_units(r["name"], r), capacity.people_added(r, study))
                    for r in shown.to_dict("records")
                ],
                "more": len(own) - len(shown),
            }
        )
    return groups


def _alternatives(frontier: Frontier, plan: Plan, names: Names) -> Table:
    places, rows, seen = frontier.study.places, [], {plan.point}
    for title, other in words.suggestions(frontier, names).items():
        if other.point not in seen:
            seen.add(other.point)
            pairs = zip((*other.point, other.both_covered), (*plan.point, plan.both_covered), strict=True)
            moved = max(_sites_lacking(plan, other), _sites_lacking(other, plan))
            rows.append([title, *(_signed(places.difference(*pair), places) for pair in pairs), f"{moved:,}"])
    headings = [words.capital(words.service(names, k)) for k in LEVELS]
    return Table(["People gained or lost, against this plan", *headings, "Both", "Sites changed"], 1, rows)


def _sites_lacking(plan: Plan, other: Plan) -> int:
    return sum((Counter(other.sites(k)) - Counter(plan.sites(k))).total() for k in LEVELS)


def _grounds(frontier: Frontier, plan: Plan, names: Names) -> dict[str, str]:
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
    short = sum(map(len, study.assumptions)) <= _SHORT_ASSUMPTIONS
    assumed = study.assumptions if short else ["The speeds and other assumptions are on the last page."]
    parts = {"Reach": lines, "Rules": words.rules_lines(study, names)}
    parts["Capacity"] = capacity.capacities_lines(study, settings, names)
    parts |= {"Costs": money.costs_lines(study, settings, names), "Assumed": list(assumed)}
    return {title: " ".join(sentences) for title, sentences in parts.items() if sentences}


def _years(timed: Schedule, places: Places, settings: Settings, names: Names) -> Table:
    rows = [
        [
            str(row["year"]),
            words.mix(names, row["level1_count"], row["level2_count"]),
            *(money.amount(row[name], settings) for name in ("money", "spent")),
            *(words.percent(row[f"level{k}_covered"], places.total) for k in LEVELS),
        ]
        for row in timed.years.to_dict("records")
    ]
    headings = ["Year", "Opens", "Money", "Spent", *(f"With {words.service(names, k)}" for k in LEVELS)]
    return Table(headings, 2, rows, "Coverage is at the year's end. Money that is not spent is carried over.")


def _facilities(study: Study, settings: Settings, listed: pd.DataFrame, names: Names, figure: str) -> Table:
    axes, digits = (("lat", "lon"), ".4f") if study.geographic else (("x", "y"), ".8g")
    extras: dict[str, tuple[str, Callable[[Any], str]]] = {}
    if "cost" in listed:
        bare = replace(settings, costs=Costs())  # the headings name the currency
        extras["cost"] = money.in_currency("Cost", settings), lambda cost: money.amount(cost, bare)
        extras["cost_per_person"] = "For each person", lambda cost: money.per_person(cost, bare)
    if "year" in listed:
        extras["year"] = "Year", str

    def cells(row: dict[Any, Any]) -> list[str]:
        has_own_code = row["id"] != row["name"] == study.sites.names[row["site"]]
        action = (
            f"{words.capital(row['action'])}{' to' * (row['action'] == UPGRADE)} {names.one(row['level'])}"
        )
        position = [", ".join(format(row[axis], digits) for axis in axes)] if study.drawable else []
        return [
            str(row["number"]),
            capacity.with_units(row["name"] + f" ({row['id']})" * has_own_code, row),
            *(text if extras else text.replace(" ", _UNBROKEN) for text in (action, *position)),
            *(words.count(abs(n), study.places) if (n := row[f"level{k}_added"]) else "–" for k in LEVELS),
            *(write(row[name]) for name, (_, write) in extras.items()),
        ]

    rows = [cells(row) for row in listed.head(_MOST_LISTED).to_dict("records")]
    position = ["Latitude, longitude" if study.geographic else "X, Y"] * study.drawable
    headings = ["No.", "Site", "Action", *position, *(f"{figure} {words.service(names, k)}" for k in LEVELS)]
    note = "Each person is counted once, at the nearest of these facilities."
    if settings.within_capacity:
        note = "Each person is counted once, as if the large facilities opened first."
    elif "served" in listed:
        note += " These are the people within reach, whether or not there is room."
    if len(listed) > len(rows):
        note += f" The Excel workbook has the other {len(listed) - len(rows):,}."
    return Table([*headings, *(title for title, _ in extras.values())], len(headings) - 2, rows, note)


def _regions(access: Access, names: Names) -> Table:
    places, regions = access.study.places, access.regions()

    def cell(row: dict[Any, Any], level: int) -> str:
        then = row.get(f"level{level}_today_share")
        now = words.percent(row[f"level{level}_covered"], row["population"])
        return now if then is None or not row["population"] else f"{words.percent(then)} → {now}"

    rows = [
        [row["region"], words.count(row["population"], places), *(cell(row, k) for k in LEVELS)]
        for row in regions.head(2 * _MOST_LISTED).to_dict("records")
    ]
    having = "In reach of" if overstates(access.study, access.settings) else "With"
    note = "Today, then with this plan. " * ("level1_today_share" in regions)
    if len(regions) > len(rows):
        note += f"The Excel workbook has the other {len(regions) - len(rows):,}."
    return Table(
        ["Region", "People", *(f"{having} {words.service(names, k)}" for k in LEVELS)], 1, rows, note
    )


def _assumptions(frontier: Frontier, plan: Plan, names: Names) -> Table:
    """Only what says something: nothing that is absent, none, or no."""
    known, places = facts(frontier, plan, names), frontier.study.places
    rows = [
        [
            label,
            value
            if isinstance(value, str)
            else words.count(value, places)
            if label == "People"
            else words.number(value),
        ]
        for label, value, _ in (*known["Data"], *known["Settings"], *known["Search"])
        if value not in (0, "no", *NOT_STATED) and label != "Capacity"
    ]
    return Table([], 2, rows)
