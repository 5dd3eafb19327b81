"""What each analysis found, as a sentence that a non-specialist can repeat."""

import pandas as pd

from bhclp.analysis.access import Travel
from bhclp.analysis.gem import gem
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.study import LEVELS, Study
from bhclp.output import words

_NAMED = 3


def worst_regions(regions: pd.DataFrame, level: int, names: Names) -> str:
    """`regions` is sorted worst first."""
    covered, service = f"level{level}_covered", words.service(names, level)
    short = regions[regions[covered] < regions["population"]]
    if short.empty:
        return f"Everyone in every region has {service}."
    if len(empty := short[short[covered] == 0]):
        count = f"{len(empty):,} of the {len(regions):,} regions"
        return f"In {count} nobody has {service}: {_some(list(empty['region']))}."
    worst = [
        f"{row['region']} ({words.percent(row[covered], row['population'])})"
        for row in short.head(_NAMED).to_dict("records")
    ]
    return f"The smallest shares of people with {service} are in {_some(worst)}."


def travel(summary: Travel, study: Study, service: str) -> str:
    if summary.median is None:
        return f"Most people have no way to reach a facility with {service}."
    text = (
        f"Half of all people live within {words.distance(summary.median, study)} of a facility with {service}"
    )
    if summary.percentile90 is not None:
        text += f", and nine in ten within {words.distance(summary.percentile90, study)}"
    cut_off = (
        f" {words.number(summary.unreachable)} people cannot reach one at all." if summary.unreachable else ""
    )
    return f"{text}.{cut_off}"


def safe_bets(frequency: pd.DataFrame, plans: int, names: Names) -> str:
    """`frequency` is sorted commonest first."""
    sites = [f"{names.a(row['level'])} at {row['name']}" for row in frequency.to_dict("records")]
    if plans == 1:
        return "One plan is the best found at both levels, so none of its sites is in dispute."
    if undisputed := int((frequency["plans"] == plans).sum()):
        return f"All {plans:,} best plans found build {_some(sites[:undisputed])}."
    most = frequency["plans"].iloc[0]
    return f"No site is in all {plans:,} best plans found. The safest is {sites[0]}, in {most:,} of them."


def efficiency(frontier: Frontier, plan: Plan, names: Names) -> str:
    result = gem([plan.point], frontier.points)
    if result.score[0] == 1:
        return (
            "No plan found covers more at one level without covering less at the other, so this one scores 1."
        )
    reference, growth = frontier.plans[result.reference[0]], result.phi[0] - 1
    change = words.trade_off(frontier.study.places, reference, plan, names)
    text = f"Its reference, plan {result.reference[0] + 1}, has {change}."
    if 0 < growth < float("inf"):
        text += f" Both coverages could grow together by {100 * growth:.3g} %: that is the radial step."
    for level, slack in zip(LEVELS, result.slack[0], strict=True):
        if slack > 0:
            more = f"{words.about(slack)} people could get {words.service(names, level)}"
            text += f" A further {more} at no cost to the other level: that is the slack."
    return text


def _some(items: list[str]) -> str:
    shown = items if len(items) <= _NAMED + 1 else [*items[:_NAMED], f"{len(items) - _NAMED:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
