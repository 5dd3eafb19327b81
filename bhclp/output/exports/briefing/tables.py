"""The briefing's tables, as text."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from bhclp.analysis.access import Access
from bhclp.analysis.capacity import overstates
from bhclp.analysis.columns import BUILD, DROP, EXPAND
from bhclp.analysis.resilience import Outcome
from bhclp.analysis.schedule import Schedule
from bhclp.language import capital, sentences, tr
from bhclp.model.costs import Costs
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names, presentable
from bhclp.model.naming import is_made_up
from bhclp.model.plan import Plan
from bhclp.model.rules import KEEP, UPGRADE
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Places, Study
from bhclp.output import capacity, money, terms, words
from bhclp.output.exports.facts import Fact, facts

_UNBROKEN = "\u00a0"
_MOST_LISTED = 150  # for each of the two lists of facilities


class BriefingTable(NamedTuple):
    headings: list[str]
    first_number: int  # the columns from here on are set to the right
    rows: list[list[str]]
    note: str = ""


NO_TABLE = BriefingTable([], 0, [])


def whole_names(study: Study, listed: pd.DataFrame) -> list[str]:
    """For the rows of `plan_facilities`: each with its region, and with its id if that is not enough."""
    pairs = zip(listed["name"], map(presentable, listed["region"]), strict=True)
    called = [name if not region or f", {region}" in name else f"{name}, {region}" for name, region in pairs]
    sites = Counter(name for name, _ in set(zip(called, listed["id"], strict=True)))
    return [
        name if sites[name] == 1 else f"{name} ({presentable(site)})"
        for name, site in zip(called, listed["id"], strict=True)
    ]


def _signed(change: float, places: Places) -> str:
    return f"{'+' if change > 0 else '−'}{words.count(abs(change), places)}" if change else tr("same")


def alternatives(frontier: Frontier, plan: Plan, names: Names) -> BriefingTable:
    places, rows, seen = frontier.study.places, [], {plan.point}
    for title, other in words.suggestions(frontier, names).items():
        if other.point not in seen:
            seen.add(other.point)
            pairs = zip((*other.people, other.both_covered), (*plan.people, plan.both_covered), strict=True)
            moved = max(_sites_lacking(plan, other), _sites_lacking(other, plan))
            rows.append(
                [title, *(_signed(places.difference(*pair), places) for pair in pairs), words.number(moved)]
            )
    headings = [capital(names.services(k)) for k in LEVELS]
    return BriefingTable(
        [tr("People gained or lost, against this plan"), *headings, tr("Both"), tr("Sites changed")], 1, rows
    )


def _sites_lacking(plan: Plan, other: Plan) -> int:
    return sum((Counter(other.sites(k)) - Counter(plan.sites(k))).total() for k in LEVELS)


def years(timed: Schedule, places: Places, settings: Settings, names: Names) -> BriefingTable:
    rows = [
        [
            str(row["year"]),
            words.mix(names, row["level1_count"], row["level2_count"]),
            *(money.amount(row[name], settings) for name in ("money", "spent")),
            *(words.percent(row[f"level{k}_covered"], places.total) for k in LEVELS),
        ]
        for row in timed.years.to_dict("records")
    ]
    headings = [
        tr("Year"),
        tr("Opens"),
        tr("Money"),
        tr("Spent"),
        *(words.having_title(names, k) for k in LEVELS),
    ]
    return BriefingTable(
        headings, 2, rows, tr("Coverage is at the year's end. Money that is not spent is carried over.")
    )


def facilities(study: Study, settings: Settings, listed: pd.DataFrame, names: Names) -> BriefingTable:
    axes, digits = (("lat", "lon"), ".4f") if study.geographic else (("x", "y"), ".8g")
    extras: dict[str, tuple[str, Callable[[Any], str]]] = {}
    if "cost" in listed:
        bare = replace(settings, costs=Costs())  # the headings name the currency
        extras["cost"] = money.in_currency(tr("Cost"), settings), lambda cost: money.amount(cost, bare)
        extras["cost_per_person"] = tr("For each person"), lambda cost: money.per_person(cost, bare)
    if "year" in listed:
        extras["year"] = tr("Year"), str

    def cells(row: dict[Any, Any]) -> list[str]:
        coded = row["id"] != row["name"] == study.sites.names[row["site"]] and not is_made_up(row["id"])
        code = f" ({presentable(row['id'])})"
        kind = names.one(row["level"])
        action = {
            BUILD: tr("Build {kind}", kind=kind),
            UPGRADE: tr("Upgrade to {kind}", kind=kind),
            EXPAND: tr("Expand {kind}", kind=kind),
            KEEP: tr("Keep {kind}", kind=kind),
            DROP: tr("Drop {kind}", kind=kind),
        }[row["action"]]
        position = (
            [(",\n" if extras else ", ").join(format(row[axis], digits) for axis in axes)]
            if study.drawable
            else []
        )
        return [
            str(row["number"]),
            capacity.with_units(row["whole_name"].removesuffix(code * coded) + code * coded, row),
            *(text if extras else text.replace(" ", _UNBROKEN) for text in (action, *position)),
            *(words.count(abs(n), study.places) if (n := row[f"level{k}_added"]) else "–" for k in LEVELS),
            *(write(row[name]) for name, (_, write) in extras.items()),
        ]

    def people_heading(level: int) -> str:
        if (listed["action"] == DROP).any():
            return tr("People who lose {services}", services=names.services(level))
        if KEEP in study.rules.where:
            return tr("People that it gives {services}", services=names.services(level))
        return tr("People added to {services}", services=names.services(level))

    rows = [cells(row) for row in listed.head(_MOST_LISTED).to_dict("records")]
    position = [tr("Latitude, longitude") if study.geographic else "X, Y"] * study.drawable
    headings = [tr("No."), tr("Site"), tr("Action"), *position, *map(people_heading, LEVELS)]
    note = tr("Each person is counted once, at the nearest of these facilities.")
    if settings.within_capacity:
        note = tr("Each person is counted once, as if the large facilities opened first.")
    elif "served" in listed:
        note = sentences(note, tr("These are the people within reach, whether or not there is room."))
    if len(listed) > len(rows):
        note = sentences(
            note, tr("The Excel workbook has the other {count:,}.", count=len(listed) - len(rows))
        )
    return BriefingTable([*headings, *(title for title, _ in extras.values())], len(headings) - 2, rows, note)


def regions(access: Access, names: Names) -> BriefingTable:
    places, table = access.study.places, access.regions()

    def cell(row: dict[Any, Any], level: int) -> str:
        then = row.get(f"level{level}_today_share")
        now = words.percent(row[f"level{level}_covered"], row["population"])
        return now if then is None or not row["population"] else f"{words.percent(then)} → {now}"

    rows = [
        [presentable(row["region"]), words.count(row["population"], places), *(cell(row, k) for k in LEVELS)]
        for row in table.head(2 * _MOST_LISTED).to_dict("records")
    ]
    by_reach = overstates(access.study, access.settings)
    note = tr("Today, then with this plan.") * ("level1_today_share" in table)
    if len(table) > len(rows):
        note = sentences(
            note, tr("The Excel workbook has the other {count:,}.", count=len(table) - len(rows))
        )
    return BriefingTable(
        [tr("Region"), tr("People"), *(words.having_title(names, k, by_reach) for k in LEVELS)], 1, rows, note
    )


def assumptions(frontier: Frontier, plan: Plan, names: Names) -> BriefingTable:
    """Only what says something: nothing that is absent, none, or no."""
    known, places = facts(frontier, plan, names), frontier.study.places

    def shown(fact: Fact) -> str:
        if isinstance(fact.value, str):
            return fact.value
        return words.count(fact.value, places) if fact.value == places.total else words.number(fact.value)

    *premises, _ = known.values()
    rows = [
        [fact.label, shown(fact)] for part in premises for fact in part if fact.value and fact.in_briefing
    ]
    return BriefingTable([], 2, rows)


def conditions(study: Study, settings: Settings, outcomes: Sequence[Outcome], names: Names) -> BriefingTable:
    total, rows = study.places.total or 1, []
    for condition, now, plan, _ in outcomes:
        cells = [
            _change(None if now is None else now.covered(k) / total, plan.covered(k) / total) for k in LEVELS
        ]
        rows.append(
            [
                terms.condition_title(condition),
                terms.condition_meaning(condition) if condition else "",
                *cells,
            ]
        )
    by_reach = overstates(study, settings)
    headings = [tr("Condition"), "", *(words.having_title(names, k, by_reach) for k in LEVELS)]
    return BriefingTable(
        headings, 2, rows, tr("Today, then with this plan.") * bool(outcomes and outcomes[0].today)
    )


def regions_by_condition(outcomes: Sequence[Outcome], names: Names, level: int) -> BriefingTable:
    """The regions that lose most under any condition come first."""
    if not outcomes or outcomes[0].regions.empty:
        return NO_TABLE
    shares = pd.concat([outcome.regions[f"level{level}_share"] for outcome in outcomes], axis=1)
    order = (shares.min(axis=1) - shares.iloc[:, 0]).sort_values(kind="stable").index[: 2 * _MOST_LISTED]
    records = [outcome.regions.loc[order].to_dict("records") for outcome in outcomes]
    rows = [
        [
            presentable(same[0]["region"]),
            *(_change(row.get(f"level{level}_today_share"), row[f"level{level}_share"]) for row in same),
        ]
        for same in zip(*records, strict=True)
    ]
    note = sentences(
        tr("Today, then with this plan.") * bool(outcomes[0].today),
        tr("The regions that lose most come first."),
    )
    return BriefingTable(
        [tr("Region"), *(terms.condition_title(outcome.condition) for outcome in outcomes)], 1, rows, note
    )


def _change(before: float | None, after: float) -> str:
    return words.percent(after) if before is None else f"{words.percent(before)} → {words.percent(after)}"
