"""Many solves of one study, on local cores or a Dask cluster, made consistent with each other."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import astuple, replace
from itertools import product
from typing import Any

import numpy as np

from bhclp.model.errors import InputError
from bhclp.model.evaluate import evaluate_all, selection_of
from bhclp.model.frontier import Frontier
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.solving.control import available_cores
from bhclp.solving.solve import solve

MOST_RUNS = 1000
SWEEP_EFFORT = 0.4  # runs lend each other plans, which makes up for a shorter search
_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.05


def grid(
    r1: Iterable[float], t1: Iterable[float], r2: Iterable[float], p: Iterable[int], q: Iterable[int]
) -> list[Settings]:
    """Every combination of the values."""
    axes: list[list[Any]] = [sorted(set(values)) for values in (r1, t1, r2, p, q)]
    if (runs := np.prod([float(len(values)) for values in axes])) > MOST_RUNS:
        raise InputError(f"That makes {runs:,.0f} runs, and the limit is {MOST_RUNS:,}. Give fewer values.")
    return [Settings(*values) for values in product(*axes)]


def sweep(study: Study, runs: Sequence[Settings], **options: Any) -> list[Frontier]:
    """A frontier for each of the settings, in which more facilities or a longer radius never cover less.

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
        yield from _on_cluster(study, runs, scheduler, stop, {**options, "threads": 1})
        return
    cores = options.pop("threads", None) or available_cores()
    threads = max(1, cores // max(1, len(runs)))
    with ThreadPoolExecutor(max(1, cores)) as pool:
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
    """Sorted by settings, each with the plans of every run that has no more facilities and no more reach."""
    frontiers = sorted(frontiers, key=lambda frontier: astuple(frontier.settings))
    values = np.array([astuple(frontier.settings) for frontier in frontiers]).reshape(-1, 5)
    below = np.triu((values[:, None] <= values).all(axis=2), 1).astype(np.float32)
    just_below = (below > 0) & (below @ below == 0)  # the others' plans arrive through these
    for index, frontier in enumerate(frontiers):
        study = frontier.study
        lent = [
            selection_of(study, plan) for k in np.flatnonzero(just_below[:, index]) for plan in frontiers[k]
        ]
        if lent:
            frontier = frontier.with_plans(evaluate_all(study, frontier.settings, lent, drop_idle=True))
        frontiers[index] = replace(frontier, dominated=())
    return frontiers


def _on_cluster(
    study: Study, runs: Sequence[Settings], address: str, stop: threading.Event, options: dict[str, Any]
) -> Iterator[Frontier]:
    try:
        import distributed
    except ImportError:
        raise InputError('A Dask cluster needs the extra "cluster": pip install ".[cluster]".') from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}.") from error
    with client:
        # Sent once, as a task and not by `scatter`, so the scheduler can rebuild it when its worker dies.
        remote_study = client.submit(_unchanged, study, pure=False)
        futures = [client.submit(_solve_remotely, remote_study, run, options, pure=False) for run in runs]
        waiting = set(futures)
        while waiting and not stop.wait(_POLL_SECONDS):
            for future in [future for future in waiting if future.done()]:
                waiting.remove(future)
                yield Frontier(study=study, **future.result())


def _unchanged(study: Study) -> Study:
    return study


def _solve_remotely(study: Study, settings: Settings, options: dict[str, Any]) -> dict[str, Any]:
    return solve(study, settings, **options).without_study()
