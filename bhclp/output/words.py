"""Figures and findings as plain sentences. They are text: whoever shows them escapes them."""

import math

from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Places, Study


def number(value: float) -> str:
    """People or money: whole if large, and never rounded to a false zero."""
    if 0 < abs(value) < 0.01:
        return f"{value:.2g}"
    return f"{value:,.0f}" if abs(value) >= 100_000 else f"{value:,.2f}".rstrip("0").removesuffix(".")


def about(people: float) -> str:
    """For a figure that is computed and not counted, whose decimals would mean nothing."""
    return number(round(people) if people >= 10 else people)


def percent(part: float, whole: float = 1) -> str:
    """100 % and 0 % are kept for everyone and no one."""
    if whole <= 0:
        return "0 %"
    share = 100 * part / whole
    if 0 < share < 0.05:
        return "under 0.1 %"
    return "over 99.9 %" if 99.95 <= share < 100 else f"{share:.1f} %"


def percent_at_most(fraction: float) -> str:
    """Rounded up, so that a promise stays true."""
    return f"{math.ceil(fraction * 10_000) / 100:,g} %"


def distance(value: float, study: Study) -> str:
    return f"{number(value)} {study.unit}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def service(names: Names, level: int) -> str:
    return f"{names.one(level)} services"


def mix(names: Names, small: int, large: int) -> str:
    return f"{names.counted(small, 1)} and {names.counted(large, 2)}"


def plan_mix(names: Names, plan: Plan) -> str:
    return mix(names, len(plan.level1_sites), len(plan.level2_sites))


def settings_line(study: Study, settings: Settings, names: Names) -> str:
    reaches = " / ".join(map(number, (settings.r1, settings.t1, settings.r2)))
    return f"up to {mix(names, settings.p, settings.q)}; reaches {reaches} {study.unit}"


def headline_figures(plan: Plan, names: Names) -> dict[str, float]:
    first, second = (f"With {service(names, level)}" for level in LEVELS)
    second += " (level 2)" * (first == second)
    return {first: plan.level1_covered, second: plan.level2_covered, "With both": plan.both_covered}


def coverage_lines(places: Places, plan: Plan, names: Names) -> list[str]:
    return [
        f"{label}: {number(people)} people ({percent(people, places.total)})"
        for label, people in headline_figures(plan, names).items()
    ]


def trade_off(places: Places, plan: Plan, other: Plan, names: Names) -> str:
    """What `plan` gives compared to `other`: "41,000 more people with ..., for 9,000 fewer with ..."."""
    changes = [(places.difference(plan.covered(k), other.covered(k)), service(names, k)) for k in LEVELS]
    changes = sorted((change for change in changes if change[0]), reverse=True)
    if not changes:
        return "the same coverage at both levels"
    (first, label), *rest = changes
    text = f"{number(abs(first))} {'more' if first > 0 else 'fewer'} {_people(first)} with {label}"
    for second, label in rest:
        joint = ", for" if first > 0 > second else " and"
        text += f"{joint} {number(abs(second))} {'more' if second > 0 else 'fewer'} with {label}"
    return text


def _people(count: float) -> str:
    return "person" if abs(count) == 1 else "people"


def suggestions(frontier: Frontier, names: Names) -> dict[str, Plan]:
    plans = {f"Best for {names.many(2)}": frontier.best(2), "Balanced": frontier.balanced}
    label = f"Best for {names.many(1)}"
    plans[label + " (level 1)" * (label in plans)] = frontier.best(1)
    return plans if frontier.hclp is None else plans | {"Most with both": frontier.hclp}


def standing(frontier: Frontier, plan: Plan, names: Names) -> str:
    """Where a plan stands among the others, as one sentence."""
    places, better = frontier.study.places, frontier.beating(plan)
    if better is not None:
        return f"Another plan beats this one, with {trade_off(places, better, plan, names)}."
    if len(frontier) == 1 and plan.point == frontier.plans[0].point:
        return "No trade-off was found: this one plan is the best found at both levels."
    level = 2 if plan.point == frontier.best(1).point else 1
    change = trade_off(places, plan, frontier.best(level), names)
    return f"Compared with the best plan found for {service(names, level)}: {change}."


def assurance(frontier: Frontier, plan: Plan) -> str:
    """What is proven about a plan, and no more."""
    if not plan.follows(frontier.study, frontier.settings):
        return "This plan does not keep to the counts or the site marks, so no guarantee applies."
    if frontier.is_proven(plan):
        return "Proven efficient: no plan covers more at one level without covering less at the other."
    guarantee = frontier.guarantee(plan)
    if guarantee == math.inf:
        return "Nothing is proven about this plan yet."
    return f"Guarantee: no plan improves both coverages by more than {percent_at_most(guarantee)}."


def cautions(frontier: Frontier, names: Names) -> list[str]:
    """Settings that are valid but probably not meant."""
    settings, total, notes = frontier.settings, frontier.study.places.total, []
    if not settings.r1 <= settings.t1 <= settings.r2:
        notes.append(
            f"The reaches are in an unusual order: {names.a(2)} normally reaches at least as far as "
            f"{names.a(1)}, and furthest for its own services. The results are valid all the same."
        )
    for level in LEVELS if frontier.complete else ():
        label, covered = service(names, level), frontier.points[:, level - 1]
        if covered.max() == 0:
            notes.append(f"Nobody gets {label}. Allow more facilities or a longer reach, and check the unit.")
        elif covered.min() == total:
            notes.append(f"Everyone gets {label}, so there is nothing to trade. Try a shorter reach.")
    return notes


def radius_labels(names: Names) -> dict[str, str]:
    return {
        "r1": f"To {names.a(1)}",
        "t1": f"To {names.a(2)}, for {service(names, 1)}",
        "r2": f"To {names.a(2)}, for {service(names, 2)}",
    }
