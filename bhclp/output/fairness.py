"""Who a plan favours and whether it holds, as sentences that answer a meeting's first questions."""

from collections.abc import Sequence

import numpy as np

from bhclp.analysis.capacity import overstates
from bhclp.analysis.equity import covered_by_region, effect_of_priorities
from bhclp.analysis.resilience import Loss, Outcome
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
    first, second = (words.service(names, level) for level in LEVELS)
    where = some(regions[worst].tolist(), _NAMED)
    if not exists:
        return f"The worst served are {where}, where {has1} can reach {first} and {has2} {second}."
    return f"Today those are {where}. {_share_there(first, had1, has1)} {_share_there(second, had2, has2)}"


def _share_there(service: str, before: str, after: str) -> str:
    if before == after:
        return f"The share there who can reach {service} stays at {after}."
    return f"The share there who can reach {service} goes from {before} to {after}."


def priority_price(frontier: Frontier, unweighted: Frontier, plan: Plan, names: Names) -> str:
    """What the priorities cost in real people or money, and who gains."""
    places, (rival, favoured, regions) = (
        frontier.study.places,
        effect_of_priorities(frontier, unweighted, plan),
    )
    if (rival.people, rival.cost) == (plan.people, plan.cost):
        return "The priorities cost nothing: a plan that counts everyone alike covers the same."
    change = words.trade_off(places, plan, rival, names)
    lines = [f"Compared with a plan that counts everyone alike, this one has {change}."]
    if frontier.goal is not None and (more := money.difference(plan.cost, rival.cost)):
        amount = money.amount(abs(more), frontier.settings)
        lines.append(f"It costs {amount} more." if more > 0 else f"It costs {amount} less.")
    if favoured is not None and any(favoured):
        gain = words.trade_off(places, Plan(*favoured, 0, (), ()), Plan(0, 0, 0, (), ()), names)
        lines.append(f"Where people count more, it has {gain}.")
    if len(gaining := regions["region"][regions["level1_gained"] + regions["level2_gained"] > 0]):
        lines.append(f"The largest gains are in {some(gaining.tolist()[:_NAMED])}.")
    return " ".join(lines)


def own_demand_line(study: Study, settings: Settings, plan: Plan, names: Names) -> str:
    """How much of the level-2 demand is within reach, with no weights. Empty where it is just people."""
    if (demand := study.places.level2_demand) is None or not (settings.priorities or Priorities()).by_place:
        return ""
    reached, total = float(demand[served(study, settings, plan)[1]].sum()), float(demand.sum())
    column, service = presentable(study.places.headings[1]), words.service(names, 2)
    return (
        f"Of the {words.about(total)} in the column {column}, {words.about(reached)} "
        f"({words.percent(reached, total)}) are within reach of {service}."
    )


def conditions_lines(
    study: Study, settings: Settings, outcomes: Sequence[Outcome], names: Names
) -> list[str]:
    """For each condition but the one that was planned for."""
    total, lines, (first, second) = study.places.total, [], (words.service(names, k) for k in LEVELS)
    have = "can reach" if overstates(study, settings) else "have"
    for outcome in (outcome for outcome in outcomes if outcome.condition != study.condition):
        one, two = (words.percent(people, total) for people in outcome.plan.people)
        text = f"{terms.condition_title(outcome.condition)}: {one} {have} {first} and {two} {second}"
        if outcome.today is None:
            lines.append(f"{text}.")
        else:
            one, two = (words.percent(people, total) for people in outcome.today.people)
            lines.append(f"{text}, against {one} and {two} without the plan.")
    return lines


def loss_line(study: Study, loss: Loss | None, names: Names) -> str:
    if loss is None:
        return "No one facility's loss would leave anybody without a service."
    region = presentable(loss.region)
    where = findings.at(loss.name if loss.name.endswith(region) else f"{loss.name}, {region}")
    lost = " and ".join(
        f"{words.people(people, study.places)} would lose {words.service(names, level)}"
        for level, people in list(zip(LEVELS, loss.people, strict=True))[::-1]
        if people
    )
    under = "" if study.condition is None else f" under “{study.condition.name}”"
    return f"The loss that would hurt most{under} is the {names.one(loss.level)} {where}: {lost}."
