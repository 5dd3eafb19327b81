"""The global efficiency measure (GEM) of plans, by the two-phase free disposal hull."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bhclp.model.arrays import Floats, Ints
from bhclp.model.frontier import Frontier
from bhclp.model.pareto import efficient_rows
from bhclp.model.study import LEVELS

_TIE = 1 - 4 * np.finfo(float).eps  # equal ratios of decimal coverages can differ by this much as floats
_BELOW_ONE = np.nextafter(1.0, 0.0)


class Gem(NamedTuple):
    """A row a plan. `projection` and `slack` have a column a level, and add up to the reference plan."""

    score: Floats  # exactly 1 where nothing beats the plan, below 1 otherwise
    technical_efficiency: Floats  # 1 / phi
    phi: Floats  # the most that both coverages can be multiplied by
    projection: Floats  # phi times the plan's coverages
    slack: Floats
    reference: Ints  # a row of `among`; -1 where none of them covers as much at both levels


def gem(points: ArrayLike, among: ArrayLike | None = None) -> Gem:
    """Score (level 1, level 2) coverages against `among`, by default against each other.

    A point that nothing in `among` equals or beats is its own reference, and scores 1.

    A zero coverage takes the formula's limit: it sets no bound on phi, and the score is 0 if the
    reference plan covers anyone at that level. A beaten plan that covers nobody has an infinite phi.
    """
    coverages = np.asarray(points, float).reshape(-1, 2)
    others = coverages if among is None else np.asarray(among, float).reshape(-1, 2)
    reference, target = np.full(len(coverages), -1), coverages.copy()
    if len(others):
        rows = efficient_rows(others)
        best = rows[_references(coverages, others[rows])]
        matched = (others[best] >= coverages).all(axis=1)
        reference[matched], target[matched] = best[matched], others[best[matched]]
    beaten = (target != coverages).any(axis=1)
    ratios = _ratios(target, coverages)
    phi = np.where(beaten, ratios.min(axis=1), 1.0)
    stretched = coverages * np.where(np.isfinite(phi), phi, 0)[:, None]
    # The level that sets phi has no slack, whatever the rounding of phi times its coverage.
    projection = np.where((coverages > 0) & (ratios * _TIE <= phi[:, None]), target, stretched)
    slack = target - projection
    mix = np.where(slack > 0, _ratios(slack, coverages), 0).mean(axis=1)
    score = np.where(beaten, np.minimum(1 / (phi + mix), _BELOW_ONE), 1.0)
    return Gem(score, 1 / phi, phi, projection, slack, reference)


def gem_table(frontier: Frontier) -> pd.DataFrame:
    """Every kept plan, best first. The index counts through the efficient plans, then the dominated ones."""
    plans = *frontier.plans, *frontier.dominated
    points = np.array([plan.people for plan in plans], float)
    result = gem([plan.point for plan in plans], frontier.points)
    table = pd.DataFrame(
        {
            "gem": result.score,
            "technical": result.technical_efficiency,
            **{f"level{level}_covered": points[:, level - 1] for level in LEVELS},
            **{f"level{level}_slack": result.slack[:, level - 1] for level in LEVELS},
            "reference": result.reference + 1,
            "supported": np.pad(frontier.supported, (0, len(frontier.dominated))),
        }
    ).sort_values("gem", ascending=False, kind="stable")
    return table.assign(plan=np.arange(1, len(table) + 1))


def _references(coverages: Floats, front: Floats) -> Ints:
    """For each point, the row of `front` (efficient, level 1 rising) with the most phi, then most slack."""
    # Along the front one ratio rises and the other falls, so their minimum peaks beside the point's ray.
    crossing = np.searchsorted(_ratios(*front.T), _ratios(*coverages.T))
    near = np.clip(crossing[:, None] + np.arange(-2, 2), 0, len(front) - 1)
    phi = _ratios(front[near], coverages[:, None]).min(axis=2)
    most = phi.max(axis=1, keepdims=True)
    tied = phi >= np.maximum(most * _TIE, np.minimum(most, 1))
    sums = front.sum(axis=1)
    chosen = near[np.arange(len(coverages)), np.where(tied, sums[near], -1).argmax(axis=1)]
    return np.where(coverages.any(axis=1), chosen, sums.argmax())


def _ratios(above: Floats, below: Floats) -> Floats:
    """Infinite wherever `below` is zero."""
    return np.divide(above, below, out=np.full(above.shape, np.inf), where=below > 0)
