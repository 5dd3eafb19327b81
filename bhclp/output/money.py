"""Costs, budgets, targets and years as plain sentences."""

import math

from bhclp.analysis.schedule import Schedule
from bhclp.language import capital, figure, sentences, tr, tr_plural
from bhclp.model.costs import as_typed, money_text
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names, some
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Status, Study
from bhclp.model.target import goal_of, out_of_reach, wanted
from bhclp.output import claims, restrictions, words


def amount(value: float | None, settings: Settings) -> str:
    return money_text(value or 0, settings.costs.currency if settings.costs else "")


def in_currency(heading: str, settings: Settings) -> str:
    return f"{heading} ({settings.costs.currency})" if settings.costs and settings.costs.currency else heading


def brief(value: float, settings: Settings) -> str:
    """Shorter, but no less exact: "39.9 million USD"."""
    currency = settings.costs.currency if settings.costs else ""
    for power in (9, 6):
        if (scaled := as_typed(value).scaleb(-power)) >= 1 and scaled == round(scaled, 3):
            number, whole = money_text(float(scaled)), int(scaled)
            large = (
                tr_plural("{number} million", "{number} million", whole, number=number)
                if power == 6
                else tr_plural("{number} billion", "{number} billion", whole, number=number)
            )
            return tr("{millions} {currency}", millions=large, currency=currency) if currency else large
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
        return tr("It costs {amount}.", amount=amount(plan.cost, settings))
    if plan.cost == settings.budget:
        return tr("It costs {amount}, which is the whole budget.", amount=amount(plan.cost, settings))
    left = amount(difference(settings.budget, plan.cost), settings)
    return tr(
        "It costs {amount}, which leaves {left} of the budget.", amount=amount(plan.cost, settings), left=left
    )


def costs_lines(study: Study, settings: Settings, names: Names) -> list[str]:
    """What the costs are taken to be."""
    if (costs := settings.costs) is None:
        return []
    upgrade = costs.upgrade if len(study.having(Status.EXISTING, 1)) else None
    kinds = {names.a(1): costs.level1, names.a(2): costs.level2, tr("an upgrade"): upgrade}
    if settings.within_capacity:
        kinds |= {
            tr("expanding {a_clinic}", a_clinic=names.a(1)): costs.expansion1,
            tr("expanding {a_hospital}", a_hospital=names.a(2)): costs.expansion2,
        }
    lines = [
        tr("{what} costs {amount}.", what=capital(kind), amount=amount(cost, settings))
        for kind, cost in kinds.items()
        if cost is not None
    ]
    if costs.factors:
        factors = some(
            [f"{region} {figure(f'{factor:g}')}" for region, factor in dict(costs.factors).items()], 12
        )
        lines.append(tr("These costs are multiplied by a factor for the region: {factors}.", factors=factors))
    if study.sites.cost is not None:
        lines.append(tr("Where the file of sites states a cost, that one counts instead."))
    return lines


def target_lines(frontier: Frontier, plan: Plan, names: Names, checking: bool = False) -> list[str]:
    """Whether the target can be met, and how the plan's cost stands. None without a target."""
    if frontier.goal is None:
        return []
    settings, cheapest, lines = frontier.settings, frontier.cheapest, out_of_reach_lines(frontier, names)
    aim, possible = (
        tr("covers all who can be reached") if lines else tr("meets the target"),
        goal_of(frontier.study, settings),
    )
    if cheapest is None:
        return [*lines, tr("No plan found so far {aim}.", aim=aim)]
    if frontier.goal != possible:
        no_plan = tr("No plan") if frontier.is_empty([possible])[0] else tr("No plan found")
        lines.append(
            tr(
                "{no_plan} with these facilities and capacities {aim}. Allow more of either.",
                no_plan=no_plan,
                aim=aim,
            )
            if settings.within_capacity
            else tr("{no_plan} with so few facilities {aim}. Allow more of them.", no_plan=no_plan, aim=aim)
        )
        aim = tr("comes as close as any found")
    if frontier.demand.is_weighted:
        lines.append(
            tr("The target is a share of the weighted demand, and the figures shown are real people.")
        )
    least, among = frontier.least_cost or 0, frontier.shortlisted
    if not frontier.reaches_goal(plan):
        lines.append(
            tr(
                "This plan falls short. The cheapest found that {aim} costs {amount}.",
                aim=aim,
                amount=amount(cheapest.cost, settings),
            )
        )
    elif not (plan.level1_sites or plan.level2_sites or lines):
        lines.append(tr("The target is met already, with nothing more."))
    elif plan.cost != cheapest.cost:
        lines.append(
            tr(
                "This plan {aim}, and so does another for {amount}.",
                aim=aim,
                amount=amount(cheapest.cost, settings),
            )
        )
    elif least == cheapest.cost:
        lines.append(tr("This plan {aim}, and it is proven that no cheaper plan does.", aim=aim))
    else:
        lines.append(tr("This is the cheapest plan found that {aim}.", aim=aim))
    if least and least != cheapest.cost:
        lines.append(tr("It is proven that none does for under {amount}.", amount=amount(least, settings)))
    if checking and among is not None and least != among.least_cost == cheapest.cost:
        lines.append(
            tr(
                "Among the {sites:,} shortlisted sites, no cheaper plan does.",
                sites=frontier.sites_considered,
            )
        )
    return lines


def out_of_reach_lines(frontier: Frontier, names: Names) -> list[str]:
    """For each level at which no plan at all could meet the target: the most that can be reached."""
    study, places, lines = frontier.study, frontier.study.places, []
    assert frontier.settings.target is not None
    for level, most, beyond in out_of_reach(study, frontier.settings):
        largest = beyond[(-places.units[beyond]).argsort(kind="stable")[:5]]
        target, share = frontier.settings.target[level - 1], words.percent(most, places.total)
        services, people = names.services(level), words.people(places.difference(places.total, most), places)
        lines.append(
            sentences(
                tr(
                    "The target of {target:.10g} % for {services} is out of reach: at most {share} of the "
                    "people can be reached.",
                    target=target,
                    services=services,
                    share=share,
                )
                if frontier.demand.is_weighted
                else tr(
                    "The target of {target:.10g} % for {services} is out of reach: at most {share} can be "
                    "reached.",
                    target=target,
                    services=services,
                    share=share,
                ),
                tr(
                    "No allowed site reaches the other {people}, in {names}.",
                    people=people,
                    names=some(study.place_names(largest).tolist(), count=len(beyond)),
                ),
            )
        )
    return lines


def price_of_restrictions(frontier: Frontier, free: Frontier) -> str:
    """Under a target, rules and marks cost money and not people. `free` was solved without them."""
    restrictions, ours, theirs = (
        claims.lifted_in(frontier.study, free.study),
        frontier.cheapest,
        free.cheapest,
    )
    if theirs is None:
        return ""
    cost = amount(theirs.cost, frontier.settings)
    if ours is None or frontier.goal != free.goal:
        return tr(
            "Without {restrictions}, a plan for {cost} would come closer to the target, or meet it.",
            restrictions=restrictions,
            cost=cost,
        )
    if not theirs.is_cheaper_than(ours):
        return tr(
            "{restrictions} add nothing to the cost: no cheaper plan was found without them.",
            restrictions=capital(restrictions),
        )
    more = amount(difference(ours.cost, theirs.cost), frontier.settings)
    return tr(
        "{restrictions} add {more} to the cost: without them, the same can be had for {cost}.",
        restrictions=capital(restrictions),
        more=more,
        cost=cost,
    )


def rules_price(frontier: Frontier, free: Frontier, plan: Plan, names: Names) -> str:
    if frontier.goal is None:
        return restrictions.rules_price(frontier, free, plan, names)
    return price_of_restrictions(frontier, free)


def schedule_lines(found: Schedule, study: Study, settings: Settings, names: Names) -> list[str]:
    """When the plan is finished, and when the target is reached."""
    year, lines, count = found.facilities["year"], [], len(found.years)
    total = amount(float(sum(map(as_typed, found.years["money"]))), settings)
    period = tr_plural("{count:,} year", "{count:,} years", count)
    if found.lacking:
        unbuilt, lacking = int(year.isna().sum()), amount(found.lacking, settings)
        lines.append(
            tr(
                "With {total} over {period}, {unbuilt:,} of its {count:,} facilities cannot be paid for. "
                "Finishing it takes {lacking} more.",
                total=total,
                period=period,
                unbuilt=unbuilt,
                count=len(year),
                lacking=lacking,
            )
        )
    elif len(year):
        lines.append(
            tr(
                "With {total} over {period}, the plan is finished in year {year}.",
                total=total,
                period=period,
                year=year.max(),
            )
        )
    for level, asked in zip(LEVELS, wanted(study, settings) if settings.target else (), strict=False):
        service, demand = names.services(level), study.demand(settings.priorities)
        met = [demand.to_units(plan.point)[level - 1] >= asked for plan in (found.start, *found.ends)]
        reached = found.years["year"][met[1:]]
        if met[0]:
            lines.append(tr("The target for {services} is met from the start.", services=service))
        elif len(reached):
            lines.append(
                tr(
                    "The target for {services} is reached in year {year}.",
                    services=service,
                    year=reached.iloc[0],
                )
            )
        else:
            lines.append(
                tr(
                    "The target for {services} is not reached by the end of year {year}.",
                    services=service,
                    year=count,
                )
            )
    return lines
