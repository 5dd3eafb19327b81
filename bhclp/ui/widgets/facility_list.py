"""The list of a plan's facilities beside its map, and what moved since the last plan."""

from collections import Counter
from typing import Any

from bhclp.analysis.actions import plan_facilities
from bhclp.analysis.columns import BUILD, DROP, EXPAND
from bhclp.language import joined, listed, sentences, tr, tr_plural
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.rules import KEEP, UPGRADE
from bhclp.model.study import LEVELS, Study
from bhclp.output import capacity, money, words
from bhclp.ui.state.question import PlanningQuestion
from bhclp.ui.state.view import View
from bhclp.ui.widgets.components import component

_HTML = """<section class="list">
<p class="status" role="status"></p><div class="groups"></div></section>"""
_MOST_ROWS = 200  # of one kind
_MOST_NAMED = 2


def show_facilities(view: View, question: PlanningQuestion, plan: Plan) -> None:
    study, names, before = question.study, view.names, view.previous_plan(question)
    table = plan_facilities(study, question.settings, plan)
    groups = []
    for (action, level), group in table.groupby(["action", "level"], sort=False):
        rows, action, level = group.head(_MOST_ROWS).to_dict("records"), str(action), int(str(level))
        counted, rest = names.counted(capacity.facility_count(group), level), len(group) - _MOST_ROWS
        stayed = set((before or plan).sites(level))
        groups.append(
            {
                "title": _heading(action, counted),
                "column": capacity.people_heading(group),
                "rows": [
                    _item(question, names, row) | {"moved": action != DROP and row["id"] not in stayed}
                    for row in rows
                ],
                "rest": tr("And {rest:,} more, in the workbook on the Share page.", rest=rest)
                if rest > 0
                else "",
            }
        )
    moved = what_moved(study, before, plan, names) if before else ""
    data = {"groups": groups, "moved": moved if groups else tr("It builds nothing.")}
    data |= {"title": tr("The plan's facilities"), "changed": tr("changed")}
    component("facility_list", _HTML)(key="facilities", data=data)


def _heading(action: str, facilities: str) -> str:
    return {
        BUILD: tr("Build {facilities}", facilities=facilities),
        UPGRADE: tr("Upgrade to {facilities}", facilities=facilities),
        EXPAND: tr("Expand {facilities}", facilities=facilities),
        KEEP: tr("Keep {facilities}", facilities=facilities),
        DROP: tr("Drop {facilities}", facilities=facilities),
    }[action]


def _item(question: PlanningQuestion, names: Names, row: dict[Any, Any]) -> dict[str, Any]:
    study, settings, cost = question.study, question.settings, ""
    if "cost" in row and row["action"] != DROP:
        each = money.per_person(row["cost_per_person"], settings)
        cost = " · ".join(
            [
                money.brief(row["cost"], settings),
                *[tr("{amount} a person", amount=each)] * (row["people"] > 0),
            ]
        )
    count = row.get("units", 1)
    units = (
        tr_plural("by {count:,} unit", "by {count:,} units", count)
        if row["action"] == EXPAND
        else tr_plural("{count:,} unit", "{count:,} units", count) * (count > 1)
    )
    figures = [
        tr(
            "{count} for {services}",
            count=words.count(abs(row[f"level{level}_added"]), study.places),
            services=names.services(level),
        )
        for level in LEVELS[: row["level"]][::-1]
    ]
    position = f"{row['lat']:.5f}, {row['lon']:.5f}" if "lat" in row else ""
    return {
        "site": row["id"],
        "level": row["level"],
        "name": row["name"].removesuffix(f", {row['region']}"),
        "people": capacity.people_added(row, study),
        "cost": " · ".join(filter(None, [units, cost])),
        "about": "".join(f"{part}. " for part in (row["region"], ", ".join(figures)) if part),
        "position": f"{row['x']:.10g}, {row['y']:.10g}" if "x" in row else position,
    }


def what_moved(study: Study, before: Plan, plan: Plan, names: Names) -> str:
    """In a sentence or two: "Moved: 1 hospital, from Danlí to Yoro; 3 clinics"."""
    moved, added, removed = list[str](), list[str](), list[str]()
    for level in LEVELS[::-1]:
        old, new = Counter(before.sites(level)), Counter(plan.sites(level))
        gone, came = sorted((old - new).elements()), sorted((new - old).elements())
        if moves := min(len(gone), len(came)):
            text = names.counted(moves, level)
            if len(gone) == len(came) <= _MOST_NAMED and not moved:
                start, end = (_listed(study, ids) for ids in (gone, came))
                text = tr("{facilities}, from {start} to {end}", facilities=text, start=start, end=end)
            moved.append(text)
        if more := len(came) - len(gone):
            (added if more > 0 else removed).append(names.counted(abs(more), level))
    return sentences(
        tr("Moved: {facilities}.", facilities=joined("; ", moved)) * bool(moved),
        tr("Added: {facilities}.", facilities=joined("; ", added)) * bool(added),
        tr("Taken away: {facilities}.", facilities=joined("; ", removed)) * bool(removed),
    )


def _listed(study: Study, ids: list[str]) -> str:
    rows = study.sites.rows(ids)
    regions = [""] * len(rows) if study.sites.regions is None else study.sites.regions[rows]
    named = zip(study.site_names(rows), regions, strict=True)
    return listed(name.removesuffix(f", {region}") for name, region in named)
