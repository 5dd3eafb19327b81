"""Costs, budgets, targets and years as plain sentences."""

import math

from bhclp.analysis.schedule import Schedule
from bhclp.model.costs import as_typed, money_text
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names, some
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Status, Study
from bhclp.model.target import goal_of, out_of_reach, wanted
from bhclp.output import words


def amount(value: float | None, settings: Settings) -> str:
    return money_text(value or 0, settings.costs.currency if settings.costs else "")


def in_currency(heading: str, settings: Settings) -> str:
    return f"{heading} ({settings.costs.currency})" if settings.costs and settings.costs.currency else heading


def brief(value: float, settings: Settings) -> str:
    """Shorter, but no less exact: "39.9 million USD"."""
    for power, word in ((9, "billion"), (6, "million")):
        if (scaled := as_typed(value).scaleb(-power)) >= 1 and scaled == round(scaled, 3):
            return money_text(float(scaled), f"{word} {settings.costs.currency if settings.costs else ''}")
    return amount(value, settings)


def per_person(value: float, settings: Settings) -> str:
    """A ratio, so three digits say it all."""
    return "–" if math.isnan(value) else amount(float(f"{value:.3g}"), settings)


def difference(one: float | None, other: float | None) -> float:
    return float(as_typed(one or 0) - as_typed(other or 0))


def cost_line(plan: Plan, settings: Settings) -> str:
    """Empty where there are no costs."""
    if plan.cost is None:
        return ""
    if settings.budget is None or plan.cost > settings.budget:
        return f"It costs {amount(plan.cost, settings)}."
    if plan.cost == settings.budget:
        return f"It costs {amount(plan.cost, settings)}, which is the whole budget."
    left = amount(difference(settings.budget, plan.cost), settings)
    return f"It costs {amount(plan.cost, settings)}, which leaves {left} of the budget."


def costs_lines(study: Study, settings: Settings, names: Names) -> list[str]:
    """What the costs are taken to be."""
    if (costs := settings.costs) is None:
        return []
    upgrade = costs.upgrade if len(study.having(Status.EXISTING, 1)) else None
    kinds = {names.a(1): costs.level1, names.a(2): costs.level2, "an upgrade": upgrade}
    if settings.within_capacity:
        kinds |= {f"expanding {names.a(1)}": costs.expansion1, f"expanding {names.a(2)}": costs.expansion2}
    lines = [
        f"{words.capital(kind)} costs {amount(cost, settings)}."
        for kind, cost in kinds.items()
        if cost is not None
    ]
    if costs.factors:
        factors = some([f"{region} {factor:g}" for region, factor in dict(costs.factors).items()], 12)
        lines.append(f"These costs are multiplied by a factor for the region: {factors}.")
    if study.sites.cost is not None:
        lines.append("Where the file of sites states a cost, that one counts instead.")
    return lines


def target_lines(frontier: Frontier, plan: Plan, names: Names, checking: bool = False) -> list[str]:
    """Whether the target can be met, and how the plan's cost stands. None without a target."""
    if frontier.goal is None:
        return []
    settings, cheapest, lines = frontier.settings, frontier.cheapest, out_of_reach_lines(frontier, names)
    aim, possible = (
        "covers all who can be reached" if lines else "meets the target",
        goal_of(frontier.study, settings),
    )
    if cheapest is None:
        return [*lines, f"No plan found so far {aim}."]
    if frontier.goal != possible:
        plans = "No plan" if frontier.is_empty([possible])[0] else "No plan found"
        lines.append(
            f"{plans} with these facilities and capacities {aim}. Allow more of either."
            if settings.within_capacity
            else f"{plans} with so few facilities {aim}. Allow more of them."
        )
        aim = "comes as close as any found"
    if frontier.demand.is_weighted:
        lines.append("The target is a share of the weighted demand, and the figures shown are real people.")
    least, among = frontier.least_cost or 0, frontier.shortlisted
    if not frontier.reaches_goal(plan):
        lines.append(
            f"This plan falls short. The cheapest found that {aim} costs {amount(cheapest.cost, settings)}."
        )
    elif not (plan.level1_sites or plan.level2_sites or lines):
        lines.append("The target is met already, with nothing more.")
    elif plan.cost != cheapest.cost:
        lines.append(f"This plan {aim}, and so does another for {amount(cheapest.cost, settings)}.")
    elif least == cheapest.cost:
        lines.append(f"This plan {aim}, and it is proven that no cheaper plan does.")
    else:
        lines.append(f"This is the cheapest plan found that {aim}.")
    if least and least != cheapest.cost:
        lines.append(f"It is proven that none does for under {amount(least, settings)}.")
    if checking and among is not None and least != among.least_cost == cheapest.cost:
        lines.append(f"Among the {frontier.sites_considered:,} shortlisted sites, no cheaper plan does.")
    return lines


def out_of_reach_lines(frontier: Frontier, names: Names) -> list[str]:
    """For each level at which no plan at all could meet the target: the most that can be reached."""
    study, places, lines = frontier.study, frontier.study.places, []
    assert frontier.settings.target is not None
    for level, most, beyond in out_of_reach(study, frontier.settings):
        largest = beyond[(-places.units[beyond]).argsort(kind="stable")[:5]]
        lines.append(
            f"The target of {frontier.settings.target[level - 1]:.10g} % for "
            f"{words.service(names, level)} is out of reach: at most {words.percent(most, places.total)} "
            f"{'of the people ' * frontier.demand.is_weighted}can be reached. "
            "No allowed site reaches the other "
            f"{words.people(places.difference(places.total, most), places)}, in "
            f"{some(study.place_names(largest).tolist(), count=len(beyond))}."
        )
    return lines


def price_of_restrictions(frontier: Frontier, free: Frontier) -> str:
    """Under a target, rules and marks cost money and not people. `free` was solved without them."""
    these, ours, theirs = words.lifted_in(frontier.study, free.study), frontier.cheapest, free.cheapest
    if theirs is None:
        return ""
    cost = amount(theirs.cost, frontier.settings)
    if ours is None or frontier.goal != free.goal:
        return f"Without {these}, a plan for {cost} would come closer to the target, or meet it."
    if not theirs.is_cheaper_than(ours):
        return f"{words.capital(these)} add nothing to the cost: no cheaper plan was found without them."
    more = amount(difference(ours.cost, theirs.cost), frontier.settings)
    return f"{words.capital(these)} add {more} to the cost: without them, the same can be had for {cost}."


def rules_price(frontier: Frontier, free: Frontier, plan: Plan, names: Names) -> str:
    if frontier.goal is None:
        return words.rules_price(frontier, free, plan, names)
    return price_of_restrictions(frontier, free)


def schedule_lines(found: Schedule, study: Study, settings: Settings, names: Names) -> list[str]:
    """When the plan is finished, and when the target is reached."""
    year, lines, count = found.facilities["year"], [], len(found.years)
    total = amount(float(sum(map(as_typed, found.years["money"]))), settings)
    given = f"With {total} over {Names('year').counted(count, 1)}"
    if found.lacking:
        unbuilt, lacking = int(year.isna().sum()), amount(found.lacking, settings)
        lines.append(
            f"{given}, {unbuilt:,} of its {len(year):,} facilities cannot be paid for. "
            f"Finishing it takes {lacking} more."
        )
    elif len(year):
        lines.append(f"{given}, the plan is finished in year {year.max()}.")
    for level, asked in zip(LEVELS, wanted(study, settings) if settings.target else (), strict=False):
        service, demand = words.service(names, level), study.demand(settings.priorities)
        met = [demand.to_units(plan.point)[level - 1] >= asked for plan in (found.start, *found.ends)]
        reached = found.years["year"][met[1:]]
        if met[0]:
            lines.append(f"The target for {service} is met from the start.")
        elif len(reached):
            lines.append(f"The target for {service} is reached in year {reached.iloc[0]}.")
        else:
            lines.append(f"The target for {service} is not reached by the end of year {count}.")
    return lines
