"""Search merged places and thinned sites, then ever closer around the sites in use.

Coverages here are estimates. What comes out is plans, whose sites are the shortlist for the full data.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bhclp.model.coverage import Selection, estimate_pairs, most_pairs
from bhclp.model.pareto import distinct_rows
from bhclp.model.settings import Settings
from bhclp.model.study import Status, Study
from bhclp.model.travel import Matrix
from bhclp.solving.control import Control
from bhclp.solving.large.all_sites.study_wide import AllSites
from bhclp.solving.large.rounds import Rounds
from bhclp.solving.paper.pricing import Priced, Prices
from bhclp.solving.paper.weighted_sums import WeightedSums
from bhclp.solving.prepare import candidates
from bhclp.solving.problem import Problem
from bhclp.solving.search.pareto_search import pareto_search

MOST_PLANS = 100
_SLOW_PAIRS, _SLOW_DENSE_PAIRS = 15e6, 2e6  # dense: on a grid, or among many sites
_MANY_SITES, _TOO_MANY_SITES = 12_000, 40_000
_PATIENCE_FOR_A_PROOF = 4
STEPS = 16  # of the subgradient method: enough to tell promising sites, which is all that is asked here
_WORK_A_FACILITY, MOST_WORK = 4e7, 2.5e9


class _Round(NamedTuple):
    sites: float  # blocks to a reach, each with one site
    blocks: float  # how far around a site in use others are drawn; 0 for all over the territory
    places: float  # blocks to a reach, each with its people in one place
    work: float
    weights: int
    plans: int  # that go on to the next round


ROUNDS = (
    _Round(0, 0, 8, 1.5, 8, 40),
    _Round(4, 2.3, 11, 1.5, 8, 30),
    _Round(8, 2.3, 12, 0.7, 4, 30),
    _Round(20, 1.5, 24, 0.7, 8, 60),
)


def is_large(study: Study, settings: Settings, exact: bool = False) -> bool:
    """Whether weighing every site would be slow; a proof is worth a longer wait."""
    if not study.drawable or isinstance(study.travel, Matrix):
        return False
    free = candidates(study, settings)
    patience = _PATIENCE_FOR_A_PROOF if exact else 1
    sites = max(map(len, free))
    if sites > max(
        patience * _TOO_MANY_SITES, 0 if settings.in_money else 5 * (settings.count(1) + settings.count(2))
    ):
        return True
    dense = study.places.are_cells or sites > _MANY_SITES
    limit = min(patience * (_SLOW_DENSE_PAIRS if dense else _SLOW_PAIRS), most_pairs())
    return sites * len(study.places) > limit and estimate_pairs(study, settings, free) > limit


def narrow_down(
    rounds: Rounds, everywhere: AllSites, known: list[Selection], seed: int, effort: float, control: Control
) -> Iterator[tuple[float, list[Selection]]]:
    """Yields the fraction done and the best plans so far, with their must-build sites, by rising level 1."""
    study, plans, centres = rounds.study, known, None
    work = min(MOST_WORK, _WORK_A_FACILITY * max(10, sum(rounds.counts)))
    for number, round_spec in enumerate(ROUNDS):
        if centres is None:
            sites = joined([rounds.first_sites(), *(candidates_in(study, plan) for plan in known)])
        else:
            sites = rounds.sites_around(centres, round_spec.sites, round_spec.blocks)
        if round_spec is ROUNDS[-1]:
            sites = joined([sites, everywhere.prized()])
        problem = rounds.problem(sites, round_spec.places)
        heuristic = WeightedSums(problem, [problem.start(plan) for plan in plans], control)
        if not number:
            yield 0.02, _best(problem, heuristic, round_spec.plans)
        for _ in heuristic.run(round_spec.weights, thorough=False, steps=STEPS):
            pass
        if not number:
            everywhere.start_pricing_along(heuristic.archive.points - problem.base)
        prices = Prices(problem, heuristic.priced)
        for _ in pareto_search(
            problem, heuristic.archive, prices, seed + number, effort / 4, control, 4 * work * round_spec.work
        ):
            pass
        plans = _best(problem, heuristic, round_spec.plans)
        yield (number + 1) / len(ROUNDS), plans
        if control.stopped:
            return
        centres = joined([candidates_in(study, plan) for plan in plans])
        if round_spec.blocks != ROUNDS[-1].blocks:
            centres = joined([centres, promising(problem, heuristic.priced)])


def _best(problem: Problem, heuristic: WeightedSums, most: int) -> list[Selection]:
    archive = heuristic.archive
    return [
        problem.selection(plan) for plan in archive.plans[distinct_rows(archive.points, problem.base, most)]
    ]


def promising(problem: Problem, priced: Sequence[Priced], more: float = 1) -> Selection:
    """Sites that the relaxation would choose, or so many times more. A closer look may make them better."""
    columns, first = [np.zeros(0, np.int64)], problem.small_columns
    for prices in priced:
        for start, values, slots in zip(
            (0, first), np.split(prices.values, [first]), problem.slots, strict=True
        ):
            chosen = slots if problem.limits.budget is None else min(slots, int((values > 0).sum()) + 1)
            columns.append(start + np.argsort(-values, kind="stable")[: int(more * chosen)])
    used = np.unique(np.concatenate(columns))
    return problem.sites[used[used < first]], problem.sites[used[used >= first]]


def candidates_in(study: Study, plan: Selection) -> Selection:
    small, large = (rows[study.status[rows, k] == Status.CANDIDATE] for k, rows in enumerate(plan))
    return small, large


def joined(selections: Sequence[Selection]) -> Selection:
    small, large = (np.unique(np.concatenate(rows)) for rows in zip(*selections, strict=True))
    return small, large
