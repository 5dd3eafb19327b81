"""Favouring the worst served: which regions those are, and what a priority does."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bhclp.analysis.columns import people, share
from bhclp.language import tr
from bhclp.model.arrays import Floats, Ints
from bhclp.model.demand import weights_of
from bhclp.model.errors import InputError
from bhclp.model.evaluate import served
from bhclp.model.frontier import Frontier
from bhclp.model.plan import Plan
from bhclp.model.priorities import EVERYONE_ALIKE, Priorities
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Study

FAVOURED = {10: 8.0, 30: 2.0}  # up to this percentage of the regions, worst served first: their weight


class Effect(NamedTuple):
    """Of the priorities on one plan."""

    rival: Plan  # the plan that counts everyone alike and comes nearest to it
    favoured: tuple[float, float] | None  # people gained over that, by level, where they count more
    regions: (
        pd.DataFrame
    )  # region, level1_gained and level2_gained, among those people; the largest gain first


def everyone_alike(study: Study, settings: Settings) -> Settings:
    """The same settings with no weights and no separate demand."""
    by_place = study.places.weights is not None or study.places.level2_demand is not None
    return replace(settings, priorities=EVERYONE_ALIKE if by_place else None)


def covered_by_region(study: Study, settings: Settings, plan: Plan | None) -> Ints:
    """By level and by `Places.region_codes`: the units within reach under a plan, or today."""
    codes, names = study.places.region_codes
    rows = (
        np.bincount(codes, study.places.units * covered, len(names))
        for covered in served(study, settings, plan)
    )
    return np.array(list(rows)).astype(np.int64)


def favouring_worst_served(study: Study, settings: Settings, plan: Plan | None = None) -> dict[str, float]:
    """Weights by region, ranked by the shares with the two services today, or else under a plan."""
    codes, names = study.places.region_codes
    if plan is None and not any(len(study.existing_today(level)) for level in LEVELS):
        raise InputError(
            tr("No facility exists today, so no region is worse served. Give weights by region.")
        )
    population = np.bincount(codes, study.places.units, len(names))
    ranked = np.flatnonzero((names != "") & (population > 0))
    if len(ranked) < 2:
        raise InputError(tr("Favouring the worst-served regions needs at least two regions with people."))
    score = share(covered_by_region(study, settings, plan), population).sum(axis=0)[ranked]
    weights: Floats = np.ones(len(ranked))
    for percent, weight in reversed(FAVOURED.items()):
        # Regions that are served alike get one weight, and the best served never count more.
        last = np.sort(score)[math.ceil(percent * len(ranked) / 100) - 1]
        weights[(score <= last) & (score < score.max())] = weight
    if (weights == 1).all():
        raise InputError(tr("All regions are served alike, so none can be favoured."))
    return {name: weight for name, weight in zip(names[ranked], weights.tolist(), strict=True) if weight != 1}


def effect_of_priorities(frontier: Frontier, unweighted: Frontier, plan: Plan) -> Effect:
    """`unweighted` was solved under `everyone_alike`."""
    study, settings, places = frontier.study, frontier.settings, frontier.study.places
    apart = np.abs(unweighted.points - plan.people).sum(axis=1)
    rival = unweighted.beating(replace(plan, weighted=None)) or unweighted.plans[apart.argmin()]
    rival = rival if unweighted.goal is None else unweighted.first_choice
    gained = places.units * (served(study, settings, plan).astype(np.int8) - served(study, settings, rival))
    favoured, priorities = None, settings.priorities or Priorities()
    if (weights := weights_of(places, priorities)) is not None and places.total:
        # A column of weights has no neutral value, but a region's 1 favours nobody.
        by_place = places.weights is not None and priorities.by_place
        more = weights > (np.average(weights, weights=places.population) if by_place else 1)
        if more.any():
            gained = gained * more
            favoured = places.to_people(gained[0].sum()), places.to_people(gained[1].sum())
    codes, names = places.region_codes
    by_region = np.array([np.bincount(codes, amounts, len(names)) for amounts in gained])
    table = pd.DataFrame(
        {"region": names} | {f"level{k}_gained": people(places, by_region[k - 1]) for k in LEVELS}
    )
    order = np.argsort(-by_region.sum(axis=0), kind="stable")
    return Effect(rival, favoured, table.iloc[order[names[order] != ""]].reset_index(drop=True))
