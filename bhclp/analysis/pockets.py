"""Where those left out live closest together, for studies in which no single place means much."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bhclp.analysis.capacity import counted_by_place
from bhclp.analysis.columns import coordinate_columns, people, texts
from bhclp.analysis.spatial import reach
from bhclp.analysis.spatial.nearby import Heat, apart, cell_size, crow_reach, level_with
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import Study

_SAMPLED = 9


class Pockets(NamedTuple):
    radius: float  # as the crow flies: about what one more facility would reach
    table: pd.DataFrame  # place (its row), name, population left out within the radius, coordinates


def pockets(study: Study, settings: Settings, plan: Plan, level: int, count: int = 12) -> Pockets:
    """The largest first. Nobody is counted in two of them."""
    places = study.places
    assert places.coordinates is not None
    radius = _radius(study, settings, plan, level)
    rows = np.flatnonzero(left_out := places.units - counted_by_place(study, settings, plan, level))
    heat, points, waiting = Heat(study, radius), places.coordinates[rows], left_out[rows]
    bins, centres, totals = heat.bins(points), list[int](), list[int]()
    while len(centres) < count and waiting.any():
        score = heat.around(bins, waiting * 1.0)[bins] * (waiting > 0)
        centre = int(((score == score.max()) * waiting).argmax())
        near = level_with(study, points[:, 1], points[centre], radius)
        near = near[apart(study, points[near], points[centre]) <= radius]
        centres.append(rows[centre])
        totals.append(waiting[near].sum())
        waiting[near] = 0
    order = np.argsort(-np.array(totals, np.int64), kind="stable")
    found = np.array(centres, np.int64)[order]
    columns = {
        "place": found,
        "name": texts(study.place_names(found)),
        "population": people(places, np.array(totals, np.int64)[order]),
        **coordinate_columns(study, places.coordinates[found]),
    }
    return Pockets(radius, pd.DataFrame(columns))


def _radius(study: Study, settings: Settings, plan: Plan, level: int) -> float:
    sites = reach.opened(study, plan)[level - 1]
    sites = sites if len(sites) else np.arange(len(study.sites))
    radii = [
        crow_reach(study, settings, site, level) for site in sites[:: 1 + len(sites) // _SAMPLED].tolist()
    ]
    return float(f"{max(np.median(radii), 2 * cell_size(study)):.2g}")
