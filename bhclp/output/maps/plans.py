"""The map of a plan: what it builds, how far that reaches, and who gains."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from bhclp.analysis.actions import plan_facilities
from bhclp.analysis.capacity import flows_of, knows_capacities, loads
from bhclp.analysis.columns import BUILD, DROP, EXPAND
from bhclp.analysis.spatial import reach
from bhclp.analysis.spatial.grid import is_surface
from bhclp.language import capital, tr, tr_later, tr_plural
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.rules import KEEP, UPGRADE
from bhclp.model.settings import Settings
from bhclp.model.status import Facility
from bhclp.model.study import LEVELS, Status, Study
from bhclp.output import money, words
from bhclp.output.maps.base import on_screen, sites_on_screen
from bhclp.output.maps.outlines import outline
from bhclp.output.maps.study_map import StudyMap

_DEFAULT_NAMES = Names()
_MOST_CANDIDATES = 500
_MOST_REACHES, _MOST_NAMED = 150, 20
_CODES = range(16)  # two bits for the services under the plan, then two for those today
_EXCLUDED = tr_later("Nothing is built here")


def plan_map(
    study: Study,
    settings: Settings,
    plan: Plan,
    names: Names = _DEFAULT_NAMES,
    *,
    candidates: bool = False,
    tiles: bool = True,
    numbered: Collection[int] = (),
    years: Mapping[Facility, int] | None = None,
) -> StudyMap:
    """A folium map of the plan's facilities and their reach, and of each place by what it gets.

    `numbered` holds the facilities, counted from 1 as in `plan_facilities`, that a list names.
    With `years`, each facility shows the year in which it opens instead.
    """
    chart = StudyMap(study, names, tiles)
    colour_places(chart, settings, plan)
    rows = plan_facilities(study, settings, plan).to_dict("records")
    sites, marks = (
        np.array([row["site"] for row in rows], np.int64),
        [_mark(chart, settings, row) for row in rows],
    )
    for row, mark in zip(rows, marks, strict=True) if years else ():
        if year := (years or {}).get((row["id"], row["level"])):
            mark |= {"number": year, "lines": [tr("Opens in year {year}", year=year), *mark["lines"]]}
    for number in numbered:
        marks[number - 1]["number"] = number
    for row, mark in zip(rows, marks, strict=True) if numbered else ():
        if "number" not in mark and row["action"] != DROP:
            mark |= {
                "minor": True,
                "letter": "",
                "legend": tr("{legend}, not numbered here", legend=mark["legend"]),
            }
    if numbered and len(marks) > _MOST_NAMED:  # a crowded map leaves the names to the list
        marks = [mark | {"named": False} for mark in marks]
    chart.facilities.add(sites, marks)
    if knows_capacities(study, settings):
        _mark_full(chart, settings, plan)
    chart.facilities.show_existing()
    _mark_excluded(chart)
    if candidates:
        mark_candidates(chart, sites)
    if len(opened := [row for row in rows if row["action"] != DROP]) <= _MOST_REACHES:
        for row in opened:
            _add_reaches(chart, settings, row["site"], row["level"])
    return chart


def _mark_excluded(chart: StudyMap) -> None:
    study = chart.study
    for _, x, y, radius in study.rules.excluded_circles:
        [at] = on_screen(study, np.array([[x, y]]))
        chart.reaches.add({"id": None, "service": 0, "legend": str(_EXCLUDED), "at": at, "radius": radius})
    for region in study.rules.excluded_regions if study.boundaries is not None else ():
        chart.regions.shade(region, "Excluded", str(_EXCLUDED))


def _mark_full(chart: StudyMap, settings: Settings, plan: Plan) -> None:
    """Each facility at which more room would serve more people. An existing one gets a marker for that."""
    study, names, lines = chart.study, chart.names, defaultdict(list)
    for service in LEVELS[::-1]:
        for row in loads(study, settings, plan, service).query("full").reset_index().to_dict("records"):
            capacity = words.people(row["capacity"], study.places)
            lines[row["site"], row["level"]].append(
                tr("Full for {services}, at {capacity}", services=names.services(service), capacity=capacity)
            )
    marks = {(mark["id"], mark["level"]): mark for mark in chart.facilities.state["marks"]}
    others = [(site, level) for site, level in lines if (study.sites.ids[site], level) not in marks]
    existing = [
        {"level": k, "kind": "existing", "legend": tr("Existing {kind}", kind=names.one(k))}
        for _, k in others
    ]
    chart.facilities.add(np.array([site for site, _ in others], np.int64), existing)
    marks = {(mark["id"], mark["level"]): mark for mark in chart.facilities.state["marks"]}
    for (site, level), line in lines.items():
        mark = marks[study.sites.ids[site], level]
        mark |= {"full": True, "lines": [*mark.get("lines", ()), *line]}


def mark_candidates(chart: StudyMap, taken: np.ndarray) -> None:
    """Only where the sites are few, and not simply the places."""
    study = chart.study
    free = (study.status[:, 0] == Status.CANDIDATE) | (study.status[:, 1] == Status.CANDIDATE)
    if np.count_nonzero(free) > _MOST_CANDIDATES:
        return
    sites = np.setdiff1d(np.flatnonzero(free), np.concatenate([taken, *reach.existing_today(study)]))
    if len(study.sites) < len(study.places) or set(study.sites.ids[sites]) - set(study.places.ids):
        mark = {"level": 1, "kind": "candidate", "letter": "", "legend": tr("Candidate site")}
        chart.facilities.add(sites, [mark] * len(sites))


def colour_places(chart: StudyMap, settings: Settings, plan: Plan, service: int | None = None) -> None:
    """By what each place gets, and had. `service` shows that one alone."""
    study, today = chart.study, reach.existing_today(chart.study)
    exists = any(map(len, today))
    travel = [reach.plan_journeys(study, settings, plan, level) for level in LEVELS]
    travel += [reach.journeys(study, settings, today, level) for level in LEVELS if exists]
    codes = np.zeros(len(study.places), np.uint8)
    for bit, by_level in enumerate(travel):
        codes |= np.isfinite(by_level).view(np.uint8) << bit
    limited = knows_capacities(study, settings)
    for level in LEVELS if limited else ():
        codes |= flows_of(study, settings, plan).sharing(level).short.view(np.uint8) << 3 + level
    chart.people.colour(codes)

    def view(title: str, legend: list[tuple[str, str]], entries: list[int], services: int = 3) -> None:
        """Two more bits say which services a place is short of room for. That goes before all else."""
        if limited:
            entries = [
                len(legend) if code >> 4 & services else entries[code % len(entries)] for code in range(64)
            ]
        chart.people.view(title, legend + [(tr("In reach, but short of room"), "short")] * limited, entries)

    titles = [capital(chart.names.services(level)) for level in LEVELS]
    if service is None and not exists:
        only = [
            (tr("{services} only", services=title), f"level{level}") for level, title in enumerate(titles, 1)
        ]
        view("", [(tr("Both services"), "new"), *only, (tr("Neither"), "none")], [3, 1, 2, 0])
        return
    # With nothing to close, the legend need not speak of losses.
    closes = sum(map(len, today)) > sum(map(len, reach.staying(study)))
    if service is None:
        legend = [
            (tr("Gains a service"), "new"),
            (tr("Has both today"), "today"),
            (tr("Has one only"), "part"),
        ]
        legend += [(tr("Left out"), "out"), *[(tr("Loses a service"), "lost")] * closes]
        view(tr("Both"), legend, [_overall(code & 3, code >> 2) for code in _CODES])
    legend = [(tr("Newly covered"), "new"), (tr("Covered today"), "today"), (tr("Left out"), "out")]
    legend += [(tr("Would lose cover"), "lost")] * closes
    switches = [capital(chart.names.many(level)) for level in LEVELS]
    switches = switches if len({*switches, tr("Both")}) == 3 else [tr("Level 1"), tr("Level 2")]
    for level in LEVELS if service is None else [service]:
        pairs = [(code >> level - 1 & 1, code >> level + 1 & 1) for code in _CODES]
        if exists:
            view(switches[level - 1], legend, [had if has else 2 + had for has, had in pairs], level)
        else:
            view(
                "", [(tr("Covered"), "today"), (tr("Left out"), "out")], [1 - has for has, _ in pairs], level
            )


def _overall(has: int, had: int) -> int:
    return 4 if had & ~has else 0 if has & ~had else {3: 1, 0: 3}.get(has, 2)


def _mark(chart: StudyMap, settings: Settings, row: dict[Any, Any]) -> dict[str, Any]:
    names, level, action = chart.names, row["level"], row["action"]
    kind = names.one(level)
    legend = {
        BUILD: tr("New {kind}", kind=kind),
        UPGRADE: tr("Upgraded to {a_kind}", a_kind=names.a(level)),
        EXPAND: capital(tr("{kind} to expand", kind=kind)),
        KEEP: capital(tr("{kind} to keep", kind=kind)),
        DROP: capital(tr("{kind} to drop", kind=kind)),
    }[action]
    lines = [
        _effect(action, words.people(abs(people), chart.study.places), names.services(k), "served" in row)
        for k in LEVELS[::-1]
        if (people := row[f"level{k}_added"])
    ]
    if "cost" in row and action != DROP:
        lines.append(tr("Costs {amount}", amount=money.amount(row["cost"], settings)))
    if chart.study.sites.status[row["site"], level - 1] == Status.MUST_BUILD:
        lines.append(tr("Must be kept") if action == KEEP else tr("Must be built"))
    mark = {"level": level, "kind": action, "legend": legend, "lines": lines, "named": action != DROP}
    if (units := row.get("units", 1)) > 1 or action == EXPAND:
        lines.insert(0, tr_plural("{count:,} new unit", "{count:,} new units", units))
        mark |= {"letter": f"+{units}" if action == EXPAND else f"{units}×", "several": True}
    return mark | ({"letter": "×"} if action == DROP else {})


def _effect(action: str, people: str, services: str, by_reach: bool) -> str:
    if action == DROP:
        return tr("Leaves {people} without {services}", people=people, services=services)
    if action == KEEP:
        return (
            tr("Serves {people} within reach of {services}", people=people, services=services)
            if by_reach
            else tr("Serves {people} with {services}", people=people, services=services)
        )
    return (
        tr("Adds {people} within reach of {services}", people=people, services=services)
        if by_reach
        else tr("Adds {people} with {services}", people=people, services=services)
    )


def _add_reaches(chart: StudyMap, settings: Settings, site: int, level: int) -> None:
    study = chart.study
    for service in LEVELS[:level]:
        # A surface shows the shorter reach by its colours, so that line waits until it is pointed at.
        area = {
            "id": study.sites.ids[site],
            "service": service,
            "legend": tr("Reach of {services}", services=chart.names.services(service)),
            "quiet": service < level and is_surface(study),
        }
        if study.measure(service) is study.crow_flies:
            [at] = sites_on_screen(study, np.array([site]))
            area |= {"at": at, "radius": reach.radius_of(settings, level, service)}
        else:
            area |= outline(study, settings, site, level, service)
        chart.reaches.add(area)
