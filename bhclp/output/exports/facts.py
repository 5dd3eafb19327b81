"""What was asked, how it was answered and what was chosen, as labelled values."""

import math
from typing import NamedTuple

from bhclp.analysis.actions import losing_cover, mean_travel
from bhclp.analysis.capacity import overstates, served_by, within_reach
from bhclp.model.evaluate import today
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.rules import KEEP
from bhclp.model.study import LEVELS, Status, Study
from bhclp.model.travel import Matrix, Roads, StraightLine, Terrain
from bhclp.output import capacity, money, terms, words
from bhclp.output.findings import chosen_ones

NOT_STATED = ("Not named", "None given")
AT_MOST = "improves both coverages by more than"


class Fact(NamedTuple):
    label: str
    value: str | float
    is_share: bool = False


def facts(frontier: Frontier, plan: Plan, names: Names) -> dict[str, list[Fact]]:
    return {
        "Data": _data(frontier.study),
        "Settings": _settings(frontier, names),
        "Search": _search(frontier),
        "Chosen plan": _figures(frontier, plan, names) + _standing(frontier, plan),
    }


def way_of_travel(study: Study) -> str:
    ways = {
        StraightLine: "Straight lines over the globe" if study.geographic else "Straight lines",
        Matrix: "From a travel matrix",
        Roads: "Along roads",
        Terrain: "Across the terrain",
    }
    return ways.get(type(study.distances), "Along a network")


def _data(study: Study) -> list[Fact]:
    return [
        Fact("Study", study.name or NOT_STATED[0]),
        Fact("Data credit", study.credit or NOT_STATED[1]),
        Fact("Places", len(study.places)),
        Fact("People", study.places.total),
        Fact("Sites", len(study.sites)),
        Fact("Distances", way_of_travel(study)),
        *(Fact(f"Assumption {k}", text) for k, text in enumerate(study.assumptions, 1)),
        *(Fact(f"In doubt {k}", text) for k, text in enumerate(study.doubts, 1)),
    ]


def _settings(frontier: Frontier, names: Names) -> list[Fact]:
    study, settings = frontier.study, frontier.settings
    found = [
        Fact(f"Reach of {names.a(1)} ({study.unit})", settings.r1),
        Fact(f"Reach of {names.a(2)} for {words.service(names, 1)} ({study.unit})", settings.t1),
        Fact(f"Reach of {names.a(2)} for {words.service(names, 2)} ({study.unit})", settings.r2),
    ]
    for level in LEVELS:
        many = names.many(level)
        if (cap := settings.cap(level)) is not None:
            found.append(Fact(f"Most {chosen_ones(study, names, level)} allowed", cap))
        if settings.target is not None:
            found.append(
                Fact(f"Target for {words.service(names, level)}", f"{settings.target[level - 1]:.10g} %")
            )
        found.append(Fact(f"Existing {many}", len(study.existing_today(level))))
        for label, status in (
            (f"New {many} that must be built", Status.MUST_BUILD),
            (f"Sites ruled out for {many}", Status.EXCLUDED),
        ):
            found.append(Fact(label, len(study.sites.having(status, level))))
    if settings.budget is not None:
        found.append(Fact("Budget", money.amount(settings.budget, settings)))
    if lines := money.costs_lines(study, settings, names):
        found.append(Fact("Costs", " ".join(lines)))
    if lines := terms.priorities_lines(study, settings, names):
        found.append(Fact("Priorities", " ".join(lines)))
    if lines := capacity.capacities_lines(study, settings, names):
        found.append(Fact("Capacity", " ".join(lines)))
    return found + [Fact(f"Rule {k}", text) for k, text in enumerate(words.rules_lines(study, names), 1)]


def _search(frontier: Frontier) -> list[Fact]:
    return [
        Fact("Method", frontier.method),
        Fact("Stopped early", _yes_or_no(not frontier.complete)),
        Fact("Plans on the frontier", len(frontier)),
        Fact("Of these, proven that no plan beats them", int(frontier.proven.sum())),
        Fact("Proven that the frontier misses no best trade-off", _yes_or_no(frontier.exact)),
    ]


def _figures(frontier: Frontier, plan: Plan, names: Names) -> list[Fact]:
    study, settings, total = frontier.study, frontier.settings, frontier.study.places.total
    found = []
    for k in LEVELS:
        expanding = int((study.status[study.sites.rows(plan.sites(k)), k - 1] == Status.EXISTING).sum())
        found.append(Fact(words.capital(chosen_ones(study, names, k)), len(plan.sites(k)) - expanding))
        found += [Fact(f"Units added to existing {names.many(k)}", expanding)] * bool(expanding)
    if plan.cost is not None:
        found.append(Fact("Cost", money.amount(plan.cost, settings)))
    if lines := money.target_lines(frontier, plan, names):
        found.append(Fact("Target", " ".join(lines)))
    having = "within reach of" if overstates(study, settings) else "with"
    for kind, covered in (*((names.one(k), plan.covered(k)) for k in LEVELS), ("both", plan.both_covered)):
        found.append(Fact(f"People {having} {kind} services", covered))
        if total:
            found.append(Fact(f"Share {having} {kind} services", covered / total, is_share=True))
    before = today(study, settings)
    for level in LEVELS:
        service = words.service(names, level)
        if before is not None:
            found.append(Fact(f"People {having} {service} today", before.covered(level)))
        if settings.within_capacity:
            found.append(
                Fact(f"People within reach of {service}", within_reach(study, settings, plan, level))
            )
        for when, version in (
            (("", plan), (" today", None))[: 1 + bool(before)] if overstates(study, settings) else ()
        ):
            found.append(
                Fact(
                    f"People who can be served with {service}{when}",
                    served_by(study, settings, version).covered(level),
                )
            )
        if KEEP in study.rules.where:
            found.append(Fact(f"People who would lose {service}", losing_cover(study, settings, plan, level)))
        if (travel := mean_travel(study, settings, plan, level)) is not None:
            found.append(Fact(f"Mean travel of the people with {service} ({study.unit})", round(travel, 3)))
    return found


def _standing(frontier: Frontier, plan: Plan) -> list[Fact]:
    follows = frontier.allows(plan)
    found = [
        Fact("Follows the settings", _yes_or_no(follows)),
        Fact("Beaten by a plan found", _yes_or_no(frontier.beating(plan) is not None)),
        Fact("Proven that no plan beats it", _yes_or_no(follows and frontier.is_proven(plan))),
    ]
    if follows and (guarantee := frontier.guarantee(plan)) < math.inf:
        found.append(Fact(f"No plan {AT_MOST}", guarantee, is_share=True))
    if (among := frontier.shortlisted) is not None and among.proofs and among.is_proven(plan):
        found.append(
            Fact("Shortlisted sites among which SCIP proved it unbeaten", frontier.sites_considered or 0)
        )
    return found


def _yes_or_no(answer: bool) -> str:
    return "yes" if answer else "no"
