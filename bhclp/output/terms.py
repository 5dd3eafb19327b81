"""Priorities, excluded areas and conditions of travel, as plain sentences."""

from collections import defaultdict

from bhclp.language import sentences, tr, tr_later, tr_plural
from bhclp.model.conditions import Condition
from bhclp.model.names import Names, presentable, some
from bhclp.model.priorities import Priorities
from bhclp.model.settings import Settings
from bhclp.model.study import Study

USUAL = tr_later("As usual")
_MOST_WEIGHTS = 4


def priorities_lines(study: Study, settings: Settings, names: Names) -> list[str]:
    """Who counts more. Empty where everyone counts alike."""
    priorities, places, regions = settings.priorities or Priorities(), study.places, defaultdict(list)
    for region, weight in dict(priorities.regions).items():
        regions[weight].append(region)
    weights = sorted(regions, reverse=True)
    if len(weights) > _MOST_WEIGHTS:
        most = some([region for weight in weights for region in regions[weight]], 3)
        lines = [
            tr(
                "People count from {least:g} to {most:g} times by region, and most in {regions}.",
                least=weights[-1],
                most=weights[0],
                regions=most,
            )
        ]
    else:
        lines = [
            tr("People count {weight:g} times in {names}.", weight=weight, names=some(regions[weight], 3))
            if weight
            else tr("People do not count in {names}.", names=some(regions[weight], 3))
            for weight in weights
        ]
    first, second = map(presentable, places.headings)
    if priorities.by_place and places.weights is not None:
        lines.append(tr("Each place's people count by its weight in the column {column}.", column=first))
    if priorities.by_place and places.level2_demand is not None:
        lines.append(
            tr(
                "The demand for {services} is the column {column}, and not all people.",
                services=names.services(2),
                column=second,
            )
        )
    return lines


def objective_title(study: Study, settings: Settings, names: Names, level: int) -> str:
    """What an axis of plans, or a target, is a share of."""
    service, demand = names.services(level), study.demand(settings.priorities)
    separate = level == 2 and study.places.level2_demand is not None and demand.weighted[1]
    if separate:
        heading = presentable(study.places.headings[1])
        return (
            tr("Weighted “{heading}” with {services}", heading=heading, services=service)
            if demand.weighted[0]
            else tr("“{heading}” with {services}", heading=heading, services=service)
        )
    return (
        tr("Weighted people with {services}", services=service)
        if demand.weighted[0]
        else tr("People with {services}", services=service)
    )


def exclusion_lines(study: Study) -> list[str]:
    rules, unit = study.rules, "km" if study.geographic else tr("map units")
    lines = (
        [tr("Nothing is built in {names}.", names=some(rules.excluded_regions, 12))]
        if rules.excluded_regions
        else []
    )
    if (file := study.excluded_file) is not None:
        sites = tr_plural("{count:,} site", "{count:,} sites", file.sites)
        lines.append(
            tr_plural(
                "Nothing is built in the {count:,} area of {file}, which rules out {sites}.",
                "Nothing is built in the {count:,} areas of {file}, which rules out {sites}.",
                file.areas,
                file=presentable(file.name),
                sites=sites,
            )
        )
    return lines + [
        tr(
            "Nothing is built within {radius:g} {unit} of {name}.",
            radius=circle.radius,
            unit=unit,
            name=presentable(circle.name),
        )
        for circle in rules.excluded_circles
    ]


def condition_title(condition: Condition | None) -> str:
    return str(USUAL) if condition is None else condition.name


def condition_meaning(condition: Condition) -> str:
    lines = [tr("Nobody goes faster than a walk.")] if condition.on_foot else []
    if condition.travel is not None and not condition.on_foot:
        lines.append(tr("Travel comes from a file of its own."))
    if condition.slower != 1 or not lines:
        lines.append(tr("Each journey takes {factor:g} times as long.", factor=condition.slower))
    return " ".join(lines)


def planned_for_lines(study: Study) -> list[str]:
    if (condition := study.condition) is None:
        return []
    return [
        sentences(tr("Planned and counted for “{name}”.", name=condition.name), condition_meaning(condition))
    ]
