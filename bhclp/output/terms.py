"""Priorities, excluded areas and conditions of travel, as plain sentences."""

from collections import defaultdict

from bhclp.model.conditions import Condition
from bhclp.model.names import Names, presentable, some
from bhclp.model.priorities import Priorities
from bhclp.model.settings import Settings
from bhclp.model.study import Study

USUAL = "As usual"
_MOST_WEIGHTS = 4


def priorities_lines(study: Study, settings: Settings, names: Names) -> list[str]:
    """Who counts more. Empty where everyone counts alike."""
    priorities, places, regions = settings.priorities or Priorities(), study.places, defaultdict(list)
    for region, weight in dict(priorities.regions).items():
        regions[weight].append(region)
    weights = sorted(regions, reverse=True)
    if len(weights) > _MOST_WEIGHTS:
        most = some([region for weight in weights for region in regions[weight]], 3)
        lines = [f"People count from {weights[-1]:g} to {weights[0]:g} times by region, and most in {most}."]
    else:
        lines = [
            f"People count {weight:g} times in {some(regions[weight], 3)}."
            if weight
            else f"People do not count in {some(regions[weight], 3)}."
            for weight in weights
        ]
    first, second = map(presentable, places.headings)
    if priorities.by_place and places.weights is not None:
        lines.append(f"Each place's people count by its weight in the column {first}.")
    if priorities.by_place and places.level2_demand is not None:
        lines.append(f"The demand for {names.one(2)} services is the column {second}, and not all people.")
    return lines


def objective_title(study: Study, settings: Settings, names: Names, level: int) -> str:
    """What an axis of plans, or a target, is a share of."""
    service, demand = f"{names.one(level)} services", study.demand(settings.priorities)
    separate = level == 2 and study.places.level2_demand is not None and demand.weighted[1]
    if separate:
        heading = presentable(study.places.headings[1])
        return f"Weighted “{heading}” with {service}" if demand.weighted[0] else f"“{heading}” with {service}"
    return f"Weighted people with {service}" if demand.weighted[0] else f"People with {service}"


def exclusion_lines(study: Study) -> list[str]:
    rules, unit = study.rules, "km" if study.geographic else "map units"
    lines = [f"Nothing is built in {some(rules.excluded_regions, 12)}."] if rules.excluded_regions else []
    if (file := study.excluded_file) is not None:
        areas, sites = Names("area").counted(file.areas, 1), Names("site").counted(file.sites, 1)
        lines.append(f"Nothing is built in the {areas} of {presentable(file.name)}, which rules out {sites}.")
    return lines + [
        f"Nothing is built within {circle.radius:g} {unit} of {presentable(circle.name)}."
        for circle in rules.excluded_circles
    ]


def condition_title(condition: Condition | None) -> str:
    return USUAL if condition is None else condition.name


def condition_meaning(condition: Condition) -> str:
    lines = ["Nobody goes faster than a walk."] if condition.on_foot else []
    if condition.travel is not None and not condition.on_foot:
        lines.append("Travel comes from a file of its own.")
    if condition.slower != 1 or not lines:
        lines.append(f"Each journey takes {condition.slower:g} times as long.")
    return " ".join(lines)


def planned_for_lines(study: Study) -> list[str]:
    if (condition := study.condition) is None:
        return []
    return [f"Planned and counted for “{condition.name}”. {condition_meaning(condition)}"]
