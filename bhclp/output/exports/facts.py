"""What was asked, how it was answered and what was chosen, as labelled values."""

import math
from typing import NamedTuple

from bhclp.analysis.actions import losing_cover, mean_travel
from bhclp.analysis.capacity import overstates, served_by, within_reach
from bhclp.language import capital, figure, tr, tr_later
from bhclp.model.evaluate import today
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names, unit_name
from bhclp.model.plan import Plan
from bhclp.model.rules import KEEP
from bhclp.model.study import LEVELS, Status, Study
from bhclp.model.travel import Matrix, Roads, StraightLine, Terrain
from bhclp.output import capacity, money, restrictions, terms
from bhclp.output.findings import chosen_ones

GUARANTEE = tr_later("No plan improves both coverages by more than")


class Fact(NamedTuple):
    label: str
    value: str | float
    is_share: bool = False
    in_briefing: bool = True  # unless it says nothing, or the briefing says it elsewhere


def facts(frontier: Frontier, plan: Plan, names: Names) -> dict[str, list[Fact]]:
    return {
        tr("Data"): _data(frontier.study),
        tr("Settings"): _settings(frontier, names),
        tr("Search"): _search(frontier),
        tr("Chosen plan"): _figures(frontier, plan, names) + _standing(frontier, plan),
    }


def way_of_travel(study: Study) -> str:
    ways = {
        StraightLine: tr("Straight lines over the globe") if study.geographic else tr("Straight lines"),
        Matrix: tr("From a travel matrix"),
        Roads: tr("Along roads"),
        Terrain: tr("Across the terrain"),
    }
    return ways.get(type(study.distances), tr("Along a network"))


def people_title(services: str, by_reach: bool) -> str:
    return (
        tr("People within reach of {services}", services=services)
        if by_reach
        else tr("People with {services}", services=services)
    )


def share_title(services: str, by_reach: bool) -> str:
    return (
        tr("Share within reach of {services}", services=services)
        if by_reach
        else tr("Share with {services}", services=services)
    )


def _data(study: Study) -> list[Fact]:
    return [
        Fact(tr("Study"), study.name or tr("Not named"), in_briefing=bool(study.name)),
        Fact(tr("Data credit"), str(study.credit) or tr("None given"), in_briefing=bool(study.credit)),
        Fact(tr("Places"), len(study.places)),
        Fact(tr("People"), study.places.total),
        Fact(tr("Sites"), len(study.sites)),
        Fact(tr("Distances"), way_of_travel(study)),
        *(
            Fact(tr("Assumption {number}", number=k), str(text))
            for k, text in enumerate(study.assumptions, 1)
        ),
        *(
            Fact(tr("In doubt {number}", number=k), str(text), in_briefing=False)
            for k, text in enumerate(study.doubts, 1)
        ),
    ]


def _settings(frontier: Frontier, names: Names) -> list[Fact]:
    study, settings = frontier.study, frontier.settings
    unit = unit_name(study.unit)
    found = [Fact(tr("Reach of {a_clinic} ({unit})", a_clinic=names.a(1), unit=unit), settings.r1)]
    for level, reach in zip(LEVELS, (settings.t1, settings.r2), strict=True):
        label = tr(
            "Reach of {a_hospital} for {services} ({unit})",
            a_hospital=names.a(2),
            services=names.services(level),
            unit=unit,
        )
        found.append(Fact(label, reach))
    for level in LEVELS:
        kinds = names.many(level)
        if (cap := settings.cap(level)) is not None:
            found.append(
                Fact(tr("Most {facilities} allowed", facilities=chosen_ones(study, names, level)), cap)
            )
        if settings.target is not None:
            found.append(
                Fact(
                    tr("Target for {services}", services=names.services(level)),
                    figure(f"{settings.target[level - 1]:.10g} %"),
                )
            )
        found.append(Fact(tr("Existing {kinds}", kinds=kinds), len(study.existing_today(level))))
        for label, status in (
            (tr("New {kinds} that must be built", kinds=kinds), Status.MUST_BUILD),
            (tr("Sites ruled out for {kinds}", kinds=kinds), Status.EXCLUDED),
        ):
            found.append(Fact(label, len(study.sites.having(status, level))))
    if settings.budget is not None:
        found.append(Fact(tr("Budget"), money.amount(settings.budget, settings)))
    if lines := money.costs_lines(study, settings, names):
        found.append(Fact(tr("Costs"), " ".join(lines)))
    if lines := terms.priorities_lines(study, settings, names):
        found.append(Fact(tr("Priorities"), " ".join(lines)))
    if lines := capacity.capacities_lines(study, settings, names):
        found.append(Fact(tr("Capacity"), " ".join(lines), in_briefing=False))
    return found + [
        Fact(tr("Rule {number}", number=k), text)
        for k, text in enumerate(restrictions.rules_lines(study, names), 1)
    ]


def _search(frontier: Frontier) -> list[Fact]:
    return [
        Fact(tr("Method"), frontier.method),
        _yes_or_no(tr("Stopped early"), not frontier.complete),
        Fact(tr("Plans on the frontier"), len(frontier)),
        Fact(tr("Of these, proven that no plan beats them"), int(frontier.proven.sum())),
        _yes_or_no(tr("Proven that the frontier misses no best trade-off"), frontier.exact),
    ]


def _figures(frontier: Frontier, plan: Plan, names: Names) -> list[Fact]:
    study, settings, total = frontier.study, frontier.settings, frontier.study.places.total
    found = []
    for k in LEVELS:
        expanding = int((study.status[study.sites.rows(plan.sites(k)), k - 1] == Status.EXISTING).sum())
        found.append(Fact(capital(chosen_ones(study, names, k)), len(plan.sites(k)) - expanding))
        found += [Fact(tr("Units added to existing {kinds}", kinds=names.many(k)), expanding)] * bool(
            expanding
        )
    if plan.cost is not None:
        found.append(Fact(tr("Cost"), money.amount(plan.cost, settings)))
    if lines := money.target_lines(frontier, plan, names):
        found.append(Fact(tr("Target"), " ".join(lines)))
    by_reach = overstates(study, settings)
    for services, covered in (
        *((names.services(k), plan.covered(k)) for k in LEVELS),
        (tr("both services"), plan.both_covered),
    ):
        found.append(Fact(people_title(services, by_reach), covered))
        if total:
            found.append(Fact(share_title(services, by_reach), covered / total, is_share=True))
    before = today(study, settings)
    for level in LEVELS:
        service = names.services(level)
        if before is not None:
            found.append(
                Fact(tr("{title} today", title=people_title(service, by_reach)), before.covered(level))
            )
        if settings.within_capacity:
            found.append(
                Fact(
                    tr("People within reach of {services}", services=service),
                    within_reach(study, settings, plan, level),
                )
            )
        if by_reach:
            title = tr("People who can be served with {services}", services=service)
            found.append(Fact(title, served_by(study, settings, plan).covered(level)))
            if before is not None:
                found.append(
                    Fact(tr("{title} today", title=title), served_by(study, settings, None).covered(level))
                )
        if KEEP in study.rules.where:
            found.append(
                Fact(
                    tr("People who would lose {services}", services=service),
                    losing_cover(study, settings, plan, level),
                )
            )
        if (travel := mean_travel(study, settings, plan, level)) is not None:
            found.append(
                Fact(
                    tr(
                        "Mean travel of the people with {services} ({unit})",
                        services=service,
                        unit=unit_name(study.unit),
                    ),
                    round(travel, 3),
                )
            )
    return found


def _standing(frontier: Frontier, plan: Plan) -> list[Fact]:
    follows = frontier.allows(plan)
    found = [
        _yes_or_no(tr("Follows the settings"), follows),
        _yes_or_no(tr("Beaten by a plan found"), frontier.beating(plan) is not None),
        _yes_or_no(tr("Proven that no plan beats it"), follows and frontier.is_proven(plan)),
    ]
    if follows and (guarantee := frontier.guarantee(plan)) < math.inf:
        found.append(Fact(str(GUARANTEE), guarantee, is_share=True))
    if (among := frontier.shortlisted) is not None and among.proofs and among.is_proven(plan):
        found.append(
            Fact(tr("Shortlisted sites among which SCIP proved it unbeaten"), frontier.sites_considered or 0)
        )
    return found


def _yes_or_no(label: str, answer: bool) -> Fact:
    return Fact(label, tr("yes") if answer else tr("no"), in_briefing=answer)
