"""Who a plan favours and whether it holds, as sentences that answer a meeting's first questions."""

from collections.abc import Sequence

import numpy as np

from bhclp.analysis.capacity import overstates
from bhclp.analysis.equity import covered_by_region, effect_of_priorities
from bhclp.analysis.resilience import Loss, Outcome
from bhclp.language import listed, sentences, tr
from bhclp.model.evaluate import served
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names, presentable, some
from bhclp.model.plan import Plan
from bhclp.model.priorities import Priorities
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Study
from bhclp.output import findings, money, terms, words

_WORST, _NAMED = 10, 3


def worst_served_line(study: Study, settings: Settings, plan: Plan, names: Names) -> str:
    """What the plan brings within reach of the regions that have least today."""
    places, (codes, regions) = study.places, study.places.region_codes
    population = np.bincount(codes, places.units, len(regions))
    ranked = np.flatnonzero((regions != "") & (population > 0))
    if len(ranked) < 2:
        return ""
    after = covered_by_region(study, settings, plan)
    exists = any(len(study.existing_today(level)) for level in LEVELS)
    before = covered_by_region(study, settings, None) if exists else after
    order = np.argsort(before.sum(axis=0)[ranked] / population[ranked], kind="stable")
    worst = ranked[order[: min(_WORST, max(1, len(ranked) // 3))]]
    people = population[worst].sum()
    (had1, had2), (has1, has2) = (
        [words.percent(units, people) for units in covered[:, worst].sum(axis=1)]
        for covered in (before, after)
    )
    first, second = (names.services(level) for level in LEVELS)
    where = some(regions[worst].tolist(), _NAMED)
    if not exists:
        return tr(
            "The worst served are {where}, where {share} can reach {clinic_services} and {other_share} "
            "{hospital_services}.",
            where=where,
            share=has1,
            clinic_services=first,
            other_share=has2,
            hospital_services=second,
        )
    return sentences(
        tr("Today those are {where}.", where=where),
        _share_there(first, had1, has1),
        _share_there(second, had2, has2),
    )


def _share_there(service: str, before: str, after: str) -> str:
    if before == after:
        return tr("The share there who can reach {services} stays at {after}.", services=service, after=after)
    return tr(
        "The share there who can reach {services} goes from {before} to {after}.",
        services=service,
        before=before,
        after=after,
    )


def priority_price(frontier: Frontier, unweighted: Frontier, plan: Plan, names: Names) -> str:
    """What the priorities cost in real people or money, and who gains."""
    places, (rival, favoured, regions) = (
        frontier.study.places,
        effect_of_priorities(frontier, unweighted, plan),
    )
    if (rival.people, rival.cost) == (plan.people, plan.cost):
        return tr("The priorities cost nothing: a plan that counts everyone alike covers the same.")
    change = words.trade_off(places, plan, rival, names)
    lines = [tr("Compared with a plan that counts everyone alike, this one has {change}.", change=change)]
    if frontier.goal is not None and (more := money.difference(plan.cost, rival.cost)):
        amount = money.amount(abs(more), frontier.settings)
        lines.append(
            tr("It costs {amount} more.", amount=amount)
            if more > 0
            else tr("It costs {amount} less.", amount=amount)
        )
    if favoured is not None and any(favoured):
        gain = words.trade_off(places, Plan(*favoured, 0, (), ()), Plan(0, 0, 0, (), ()), names)
        lines.append(tr("Where people count more, it has {gain}.", gain=gain))
    if len(gaining := regions["region"][regions["level1_gained"] + regions["level2_gained"] > 0]):
        lines.append(tr("The largest gains are in {names}.", names=some(gaining.tolist()[:_NAMED])))
    return " ".join(lines)


def own_demand_line(study: Study, settings: Settings, plan: Plan, names: Names) -> str:
    """How much of the level-2 demand is within reach, with no weights. Empty where it is just people."""
    if (demand := study.places.level2_demand) is None or not (settings.priorities or Priorities()).by_place:
        return ""
    reached, total = float(demand[served(study, settings, plan)[1]].sum()), float(demand.sum())
    column, service = presentable(study.places.headings[1]), names.services(2)
    return tr(
        "Of the {total} in the column {column}, {count} ({share}) are within reach of {services}.",
        total=words.about(total),
        column=column,
        count=words.about(reached),
        share=words.percent(reached, total),
        services=service,
    )


def conditions_lines(
    study: Study, settings: Settings, outcomes: Sequence[Outcome], names: Names
) -> list[str]:
    """For each condition but the one that was planned for."""
    total, lines, (clinic_services, hospital_services) = study.places.total, [], map(names.services, LEVELS)
    for outcome in (outcome for outcome in outcomes if outcome.condition != study.condition):
        condition = terms.condition_title(outcome.condition)
        share, share2 = (words.percent(people, total) for people in outcome.plan.people)
        lines.append(
            tr(
                "{condition}: {share} can reach {clinic_services} and {other_share} {hospital_services}.",
                condition=condition,
                share=share,
                clinic_services=clinic_services,
                other_share=share2,
                hospital_services=hospital_services,
            )
            if overstates(study, settings)
            else tr(
                "{condition}: {share} have {clinic_services} and {other_share} {hospital_services}.",
                condition=condition,
                share=share,
                clinic_services=clinic_services,
                other_share=share2,
                hospital_services=hospital_services,
            )
        )
        if outcome.today is not None:
            share, share2 = (words.percent(people, total) for people in outcome.today.people)
            lines[-1] = sentences(
                lines[-1],
                tr("Without the plan it is {share} and {other_share}.", share=share, other_share=share2),
            )
    return lines


def loss_line(study: Study, loss: Loss | None, names: Names) -> str:
    if loss is None:
        return tr("No one facility's loss would leave anybody without a service.")
    [name], region, kind = (
        study.site_names(np.array([loss.site])),
        presentable(loss.region),
        names.one(loss.level),
    )
    where = findings.at(name) if name.endswith(region) else f"{findings.at(name)}, {region}"
    effect = listed(
        tr(
            "{people} would lose {services}",
            people=words.people(people, study.places),
            services=names.services(level),
        )
        for level, people in list(zip(LEVELS, loss.people, strict=True))[::-1]
        if people
    )
    if study.condition is None:
        return tr(
            "The loss that would hurt most is the {kind} {where}: {effect}.",
            kind=kind,
            where=where,
            effect=effect,
        )
    return tr(
        "The loss that would hurt most under “{condition}” is the {kind} {where}: {effect}.",
        condition=study.condition.name,
        kind=kind,
        where=where,
        effect=effect,
    )
