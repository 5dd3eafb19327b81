"""Many solves of one study, on local cores or a Dask cluster, made consistent with each other."""

import math
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from itertools import chain, product
from typing import Any

import numpy as np

from bhclp.analysis.cluster import solve_on_cluster
from bhclp.language import tr
from bhclp.model.coverage import estimate_pairs
from bhclp.model.errors import InputError
from bhclp.model.evaluate import evaluate_all, units_of
from bhclp.model.frontier import Frontier
from bhclp.model.machine import available_cores, available_memory
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import Status, Study
from bhclp.solving.large.coarse_to_fine import is_large
from bhclp.solving.solve import solve

MOST_RUNS = 1000
SWEEP_EFFORT = 0.4  # runs lend each other plans, which makes up for a shorter search
_PAIR_BYTES, _PLACE_BYTES = 40, 500  # at a solve's peak, for each site and place in reach, and for each place
_COARSE_PAIRS = 15_000_000  # about the most that a solve from coarse to fine holds at once


def grid(fixed: Mapping[str, Any] | None = None, **lists: Iterable[Any]) -> list[Settings]:
    """Every combination of the values listed for some of the settings, with the others fixed."""
    axes = [sorted(set(values)) for values in lists.values()]
    if (runs := np.prod([float(len(values)) for values in axes])) > MOST_RUNS:
        raise InputError(
            tr(
                "That makes {runs:,.0f} runs, and the limit is {most_runs:,}. Give fewer values.",
                runs=runs,
                most_runs=MOST_RUNS,
            )
        )
    return [
        Settings(**{**(fixed or {}), **dict(zip(lists, values, strict=True))}) for values in product(*axes)
    ]


def sweep(study: Study, runs: Sequence[Settings], **options: Any) -> list[Frontier]:
    """A frontier for each of the settings, in which more facilities, money or reach never cover less.

    `scheduler` is the address of a Dask scheduler. Other options are those of `solve`, for each run.
    """
    return carry_plans(list(solve_each(study, runs, **options)))


def solve_each(
    study: Study,
    runs: Sequence[Settings],
    *,
    scheduler: str | None = None,
    stop: threading.Event | None = None,
    **options: Any,
) -> Iterator[Frontier]:
    """Independent solves, in the order in which they end. After a stop, unfinished runs are left out."""
    options = {"effort": SWEEP_EFFORT, "hclp": False, **options}
    stop = stop or threading.Event()
    if scheduler is not None:
        yield from solve_on_cluster(study, runs, scheduler, stop, {**options, "threads": 1})
        return
    cores = options.pop("threads", None) or available_cores()
    at_once = max(1, min(cores, len(runs)))
    if at_once > 1:
        at_once = min(at_once, _runs_that_fit(study, runs, options.get("method") == "exact"))
    threads = max(1, cores // at_once)
    with ThreadPoolExecutor(at_once) as pool:
        futures = [pool.submit(solve, study, run, stop=stop, threads=threads, **options) for run in runs]
        try:
            for future in as_completed(futures):
                if stop.is_set():
                    return
                yield future.result()
        except BaseException:
            stop.set()
            raise
        finally:
            pool.shutdown(cancel_futures=True)


def carry_plans(frontiers: Sequence[Frontier]) -> list[Frontier]:
    """Sorted by settings, each with the plans of every run that has no more facilities, money or reach."""
    frontiers = sorted(
        frontiers, key=lambda frontier: (_allowance(frontier.settings), frontier.settings.target or ())
    )
    values = np.array([_allowance(frontier.settings) for frontier in frontiers]).reshape(-1, 6)
    terms = [replace(frontier.settings, r1=0, t1=0, r2=0, p=0, q=0, budget=None) for frontier in frontiers]
    alike = np.array([terms.index(term) for term in terms])
    below = np.triu((values[:, None] <= values).all(axis=2) & (alike[:, None] == alike), 1).astype(np.float32)
    just_below = (below > 0) & (below @ below == 0)  # the others' plans arrive through these
    for index, frontier in enumerate(frontiers):
        lent = [_recounted(frontiers[k], frontier) for k in np.flatnonzero(just_below[:, index])]
        frontiers[index] = replace(frontier.with_plans(chain(*lent)), dominated=())
    return frontiers


def _allowance(settings: Settings) -> tuple[float, ...]:
    return (
        *settings.radii,
        settings.count(1),
        settings.count(2),
        math.inf if settings.budget is None else settings.budget,
    )


def _recounted(lender: Frontier, borrower: Frontier) -> list[Plan]:
    """The lender's plans under the borrower's radii.

    On a large study counting is slow, so only plans that the borrower has nothing to match are lent.
    """
    study, plans = borrower.study, list(lender)
    if borrower.shortlist is not None:
        plans = [plan for plan in plans if not (borrower.points >= plan.point).all(axis=1).any()]
    if lender.settings.radii == borrower.settings.radii:
        return plans
    return evaluate_all(study, borrower.settings, [units_of(study, plan) for plan in plans], drop_idle=True)


def _runs_that_fit(study: Study, runs: Sequence[Settings], exact: bool) -> int:
    """How many can share half of the memory. The cores left over work within each run."""
    longest = Settings(*np.max([_allowance(run)[:5] for run in runs], axis=0))
    candidates = study.having(Status.CANDIDATE, 1), study.having(Status.CANDIDATE, 2)
    large = is_large(study, max(runs, key=_allowance), exact)
    pairs = _COARSE_PAIRS if large else estimate_pairs(study, longest, candidates)
    return max(1, int(available_memory() / 2 / (_PAIR_BYTES * pairs + _PLACE_BYTES * len(study.places))))
