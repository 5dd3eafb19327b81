"""What the command line prints for people."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bhclp.analysis.actions import dropped, losing_cover, mean_travel, plan_facilities
from bhclp.analysis.capacity import overstates
from bhclp.analysis.resilience import Outcome, worst_loss
from bhclp.analysis.schedule import Schedule
from bhclp.cli.flags import SETTINGS, flag
from bhclp.cli.studies import as_flags
from bhclp.language import capital
from bhclp.model.arrays import Ints
from bhclp.model.evaluate import today
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.rules import ANYWHERE, KEEP, UPGRADE
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Status, Study
from bhclp.output import capacity, claims, fairness, findings, money, restrictions, terms, words
from bhclp.reading import Decision, Report

_ROWS_SHOWN = 10
_PLANS_SHOWN = 12
_MATTERS = 0.02  # of the most that any plan adds to a service


class Baselines(NamedTuple):
    """What a frontier is priced against."""

    unrestricted: Frontier | None = None
    unweighted: Frontier | None = None


def describe_reading(report: Report, proposed: Settings | None) -> str:
    sections = {
        "Read as": [line for decision in report.decisions for line in _decision_lines(decision)],
        "Warnings": list(report.warnings),
        "Notes": list(report.notes),
        "Settings to start from": [] if proposed is None else [as_flags(proposed.as_record())],
    }
    for title, rows, line in (
        ("Left out", report.left_out, "{file}, row {row}: {reason}: {content:.70}"),
        ("Hard to reach", report.stranded, "{kind} {id}: {problem}"),
    ):
        sections[title] = [line.format(**row) for row in rows.head(_ROWS_SHOWN).to_dict("records")]
        if len(rows) > _ROWS_SHOWN:
            sections[title].append(f"and {len(rows) - _ROWS_SHOWN:,} more, which --json lists")
    blocks = ["\n  ".join([title, *lines]) for title, lines in sections.items() if lines]
    return "\n\n".join([f"{report.rows:,} places, {words.number(report.total_population)} people", *blocks])


def _decision_lines(decision: Decision) -> list[str]:
    labels = (
        f"{entry.column} {entry.value or '(blank)'} {entry.doubt}".strip() for entry in decision.entries
    )
    entries = [
        f"  {label:<50} {entry.count:>7,}  {entry.taken_as}"
        for label, entry in zip(labels, decision.entries, strict=True)
    ]
    return [f"{decision.label:<29} {'' if entries else decision.value:<30} {flag(decision.field)}", *entries]


def describe_frontier(frontier: Frontier, chosen: Plan, names: Names, baselines: Baselines) -> str:
    study, settings, (free, unweighted) = frontier.study, frontier.settings, baselines
    state = "all of them, proven" if frontier.exact else "not proven to be all"
    now = today(study, settings)
    shown = _distinct(frontier, chosen, now)
    gain = now and words.trade_off(study.places, chosen, now, names, overstates(study, settings))
    lines = [
        f"{study.name}: {words.people(study.places.total, study.places)}; "
        + words.settings_line(study, settings, names),
        *money.costs_lines(study, settings, names),
        *capacity.capacities_lines(study, settings, names),
        *terms.priorities_lines(study, settings, names),
        *restrictions.rules_lines(study, names),
        *([] if now is None else ["", "Today", *words.coverage_lines(study.places, now, names), ""]),
        f"Best trade-offs: {len(frontier):,} ({state}), in {frontier.seconds:.2f} s"
        + ("" if frontier.complete else ". Stopped early."),
        "",
        _plans_table(frontier, chosen, names, shown, now),
        *["Only those that differ most are shown; --json lists all."] * (len(shown) < len(frontier)),
        *["They are the best by the priorities, and the figures are real people."]
        * frontier.demand.is_weighted,
        "",
        f"Chosen plan (>): {capital(words.actions(study, chosen, names))}",
        *filter(None, [money.cost_line(chosen, settings)]),
        *money.target_lines(frontier, chosen, names),
        *words.coverage_lines(study.places, chosen, names),
        *([] if now is None else [f"Compared with today: {gain}."]),
        *filter(None, [capacity.served_line(study, settings, chosen, names)]),
        *filter(None, [fairness.own_demand_line(study, settings, chosen, names)]),
        *_travel_and_losses(frontier, chosen, names),
        *(line for level in LEVELS[::-1] for line in _site_lines(study, chosen, names, level)),
        *_facility_costs(frontier, chosen, names),
        *(
            f"{remark} Here that is --min-town."
            for remark in [findings.hospitals_among_few(study, chosen, names)]
            if remark
        ),
        claims.assurance(frontier, chosen),
        *([] if unweighted is None else [fairness.priority_price(frontier, unweighted, chosen, names)]),
        *([] if free is None else [money.rules_price(frontier, free, chosen, names)]),
    ]
    return "\n".join(lines)


def _distinct(frontier: Frontier, chosen: Plan, now: Plan | None) -> list[int]:
    """The chosen plan and both ends, and then whichever differs most from those shown, while that matters."""
    people = np.array([plan.people for plan in frontier], float)
    added = np.abs(people - (now.people if now else 0)).max(axis=0)
    people /= np.where(added > 0, added, 1)
    shown = {0, len(frontier) - 1, *(index for index, plan in enumerate(frontier) if plan == chosen)}
    while len(shown) < _PLANS_SHOWN:
        apart = np.abs(people[:, None] - people[list(shown)]).max(axis=2).min(axis=1)
        if apart.max() < _MATTERS:
            break
        shown.add(int(apart.argmax()))
    return sorted(shown)


def _plans_table(frontier: Frontier, chosen: Plan, names: Names, shown: list[int], now: Plan | None) -> str:
    places, rows = frontier.study.places, []
    for index in shown:
        plan = frontier.plans[index]
        row, figures = {"Plan": f"{'> ' * (plan == chosen)}{index + 1}"}, words.headline_figures(plan, names)
        for label, before in words.headline_figures(now or plan, names).items():
            if now is None:
                row[label] = _with_share(frontier, figures[label])
            else:
                change = places.difference(figures[label], before)
                row[f"More {label[0].lower()}{label[1:]}"] = "-+"[change >= 0] + words.count(
                    abs(change), places
                )
        if plan.cost is not None:
            row |= {capital(names.many(k)): str(len(plan.sites(k))) for k in LEVELS}
            row["Cost"] = money.amount(plan.cost, frontier.settings)
        row["Supported"] = "yes" if frontier.supported[index] else "no"
        if (within := claims.guarantee(frontier, plan)) is not None:
            row["Within"] = "proven" if frontier.proven[index] else words.percent_at_most(within.fraction)
        rows.append(row)
    return pd.DataFrame(rows).to_string(index=False, na_rep="")


def describe_conditions(
    frontier: Frontier, plan: Plan, outcomes: Sequence[Outcome], names: Names
) -> list[str]:
    if not outcomes:
        return []
    study = frontier.study
    loss = worst_loss(study, frontier.settings, plan)
    return [
        "",
        *fairness.conditions_lines(study, frontier.settings, outcomes, names),
        fairness.loss_line(study, loss, names),
    ]


def _facility_costs(frontier: Frontier, plan: Plan, names: Names) -> list[str]:
    settings = frontier.settings
    rows = [
        {
            "Site": capacity.with_units(row["name"], row),
            "Action": f"{row['action']}: {names.one(row['level'])}",
            "People added": capacity.people_added(row, frontier.study),
            "Cost": money.amount(row["cost"], settings),
            "For each person": money.per_person(row["cost_per_person"], settings),
        }
        for row in (
            plan_facilities(frontier.study, settings, plan).to_dict("records") if settings.costs else ()
        )
    ]
    return ["", pd.DataFrame(rows).to_string(index=False), ""] if rows else []


def describe_years(frontier: Frontier, timed: Schedule | None, names: Names) -> list[str]:
    if timed is None:
        return []
    study, settings, lines = frontier.study, frontier.settings, [""]
    for row in timed.years.to_dict("records"):
        shares = " and ".join(words.percent(row[f"level{k}_covered"], study.places.total) for k in LEVELS)
        lines.append(
            f"Year {row['year']}: spends {money.amount(row['spent'], settings)}, and ends at {shares}."
        )
        built = timed.facilities[timed.facilities["year"].fillna(0) == row["year"]]
        lines += [
            f"  {capital(names.many(int(str(k))))}: {'; '.join(rows['name'])}"
            for k, rows in built.groupby("level")
        ]
    return lines + money.schedule_lines(timed, study, settings, names)


def _travel_and_losses(frontier: Frontier, plan: Plan, names: Names) -> Iterator[str]:
    study, settings = frontier.study, frontier.settings
    for level in LEVELS:
        service = names.services(level)
        if (mean := mean_travel(study, settings, plan, level)) is not None:
            yield f"Mean travel to {service}, for those served: {words.distance(round(mean, 1), study)}"
        if KEEP in study.rules.where and (lost := losing_cover(study, settings, plan, level)):
            yield f"{words.people(lost, study.places)} would lose {service}."


def _site_lines(study: Study, plan: Plan, names: Names, level: int) -> Iterator[str]:
    """Sites with no names of their own get a line each, with coordinates to copy."""
    way, units = study.rules.where[level - 1], Counter(study.sites.rows(plan.sites(level)).tolist())
    new_rows = np.array(
        [site for site in units if study.status[site, level - 1] != Status.EXISTING], np.int64
    )
    if expanded := np.setdiff1d(list(units), new_rows).astype(np.int64).tolist():
        named = zip(expanded, study.site_names(np.array(expanded)), strict=True)
        yield from (f"Expand {name} by {units[site]:,}" for site, name in named)
    stands = study.status_today[new_rows, 0 if way == UPGRADE else level - 1] == Status.EXISTING
    lists: dict[str, Ints] = {"New": new_rows}
    if way != ANYWHERE:
        lists = {"Kept" if way == KEEP else "Upgraded to": new_rows[stands]}
        lists |= {"Dropped": dropped(study, plan)[level - 1]} if way == KEEP else {}
        lists |= {} if stands.all() else {"New": new_rows[~stands]}
    for title, rows in lists.items():
        called, points = study.site_names(rows), study.sites.coordinates
        have_names = (called == study.sites.names[rows]).all()
        called = called + [f" × {units[site]:,}" * (units[site] > 1) for site in rows.tolist()]
        if points is None or have_names:
            yield f"{title} {names.many(level)}: {', '.join(called) or 'none'}"
            continue
        yield f"{title} {names.many(level)} ({'latitude, longitude' if study.geographic else 'x, y'}):"
        for name, (x, y) in zip(called, points[rows].tolist(), strict=True):
            yield f"  {y:.5f}, {x:.5f}  {name}" if study.geographic else f"  {x:.10g}, {y:.10g}  {name}"


def describe_sweep(frontiers: Sequence[Frontier], names: Names) -> str:
    rows = [
        {
            **{
                name: f"{value:.10g}"
                for name in SETTINGS
                if (value := getattr(frontier.settings, name)) is not None
            },
            **(
                {"Cheapest": money.amount(frontier.cheapest.cost, frontier.settings)}
                if frontier.cheapest
                else {}
            ),
            "Plans": len(frontier),
            **{
                f"Most with {names.services(k)}": _with_share(frontier, frontier.best(k).covered(k))
                for k in LEVELS
            },
            "Stopped early": "no" if frontier.complete else "yes",
        }
        for frontier in frontiers
    ]
    return pd.DataFrame(rows).to_string(index=False) if rows else "No run had finished."


def _with_share(frontier: Frontier, people: float) -> str:
    return (
        f"{words.count(people, frontier.study.places)} ({words.percent(people, frontier.study.places.total)})"
    )
