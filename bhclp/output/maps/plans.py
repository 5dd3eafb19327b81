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
_EXCLUDED = "Nothing is built here"
_SHORT = "In reach, but short of room", "short"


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
            mark |= {"number": year, "lines": [f"Opens in year {year}", *mark["lines"]]}
    for number in numbered:
        marks[number - 1]["number"] = number
    for row, mark in zip(rows, marks, strict=True) if numbered else ():
        if "number" not in mark and row["action"] != DROP:
            mark |= {"minor": True, "letter": "", "legend": f"{mark['legend']}, not numbered here"}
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
        chart.reaches.add({"id": None, "service": 0, "legend": _EXCLUDED, "at": at, "radius": radius})
    for region in study.rules.excluded_regions if study.boundaries is not None else ():
        chart.regions.shade(region, "Excluded", _EXCLUDED)


def _mark_full(chart: StudyMap, settings: Settings, plan: Plan) -> None:
    """Each facility at which more room would serve more people. An existing one gets a marker for that."""
    study, names, lines = chart.study, chart.names, defaultdict(list)
    for service in LEVELS[::-1]:
        for row in loads(study, settings, plan, service).query("full").reset_index().to_dict("records"):
            places_for = words.people(row["capacity"], study.places)
            lines[row["site"], row["level"]].append(
                f"Full for {words.service(names, service)}, at {places_for}"
            )
    marks = {(mark["id"], mark["level"]): mark for mark in chart.facilities.state["marks"]}
    others = [(site, level) for site, level in lines if (study.sites.ids[site], level) not in marks]
    existing = [{"level": k, "kind": "existing", "legend": f"Existing {names.one(k)}"} for _, k in others]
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
        mark = {"level": 1, "kind": "candidate", "letter": "", "legend": "Candidate site"}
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
        chart.people.view(title, legend + [_SHORT] * limited, entries)

    titles = [words.capital(words.service(chart.names, level)) for level in LEVELS]
    if service is None and not exists:
        only = [(f"{title} only", f"level{level}") for level, title in enumerate(titles, 1)]
        view("", [("Both services", "new"), *only, ("Neither", "none")], [3, 1, 2, 0])
        return
    # With nothing to close, the legend need not speak of losses.
    closes = sum(map(len, today)) > sum(map(len, reach.staying(study)))
    if service is None:
        legend = [("Gains a service", "new"), ("Has both today", "today"), ("Has one only", "part")]
        legend += [("Left out", "out"), *[("Loses a service", "lost")] * closes]
        view("Both", legend, [_overall(code & 3, code >> 2) for code in _CODES])
    legend = [("Newly covered", "new"), ("Covered today", "today"), ("Left out", "out")]
    legend += [("Would lose cover", "lost")] * closes
    switches = [words.capital(chart.names.many(level)) for level in LEVELS]
    switches = switches if len({*switches, "Both"}) == 3 else ["Level 1", "Level 2"]
    for level in LEVELS if service is None else [service]:
        pairs = [(code >> level - 1 & 1, code >> level + 1 & 1) for code in _CODES]
        if exists:
            view(switches[level - 1], legend, [had if has else 2 + had for has, had in pairs], level)
        else:
            view("", [("Covered", "today"), ("Left out", "out")], [1 - has for has, _ in pairs], level)


def _overall(has: int, had: int) -> int:
    return 4 if had & ~has else 0 if has & ~had else {3: 1, 0: 3}.get(has, 2)


def _mark(chart: StudyMap, settings: Settings, row: dict[Any, Any]) -> dict[str, Any]:
    names, level, action = chart.names, row["level"], row["action"]
    kind = names.one(level)
    legend, verb = {
        BUILD: (f"New {kind}", "Adds"),
        UPGRADE: (f"Upgraded to {names.a(level)}", "Adds"),
        EXPAND: (f"{words.capital(kind)} to expand", "Adds"),
        KEEP: (f"{words.capital(kind)} to keep", "Serves"),
        DROP: (f"{words.capital(kind)} to drop", "Leaves"),
    }[action]
    joint = "without" if action == DROP else "within reach of" if "served" in row else "with"
    lines = [
        f"{verb} {words.people(abs(people), chart.study.places)} {joint} {words.service(names, k)}"
        for k in LEVELS[::-1]
        if (people := row[f"level{k}_added"])
    ]
    if "cost" in row and action != DROP:
        lines.append(f"Costs {money.amount(row['cost'], settings)}")
    if chart.study.sites.status[row["site"], level - 1] == Status.MUST_BUILD:
        lines.append("Must be kept" if action == KEEP else "Must be built")
    mark = {"level": level, "kind": action, "legend": legend, "lines": lines, "named": action != DROP}
    if (units := row.get("units", 1)) > 1 or action == EXPAND:
        lines.insert(0, Names("new unit").counted(units, 1))
        mark |= {"letter": f"+{units}" if action == EXPAND else f"{units}×", "several": True}
    return mark | ({"letter": "×"} if action == DROP else {})


def _add_reaches(chart: StudyMap, settings: Settings, site: int, level: int) -> None:
    study = chart.study
    for service in LEVELS[:level]:
        # A surface shows the shorter reach by its colours, so that line waits until it is pointed at.
        area = {
            "id": study.sites.ids[site],
            "service": service,
            "legend": f"Reach of {words.service(chart.names, service)}",
            "quiet": service < level and is_surface(study),
        }
        if study.measure(service) is study.crow_flies:
            [at] = sites_on_screen(study, np.array([site]))
            area |= {"at": at, "radius": reach.radius_of(settings, level, service)}
        else:
            area |= outline(study, settings, site, level, service)
        chart.reaches.add(area)
