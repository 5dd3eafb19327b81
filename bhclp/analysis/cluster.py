"""A sweep's solves on a Dask cluster, with plain words for what goes wrong there."""

import logging
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from bhclp.language import tr
from bhclp.model.errors import InputError
from bhclp.model.frontier import Frontier
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.solving.solve import solve

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 30  # without any worker; a cluster may start them only once there is work
_CHECK_SECONDS = 2.0
_POLL_SECONDS = 0.05


def solve_on_cluster(
    study: Study, runs: Sequence[Settings], address: str, stop: threading.Event, options: dict[str, Any]
) -> Iterator[Frontier]:
    try:
        import distributed
    except ImportError:
        raise InputError(tr('A Dask cluster needs the extra "cluster": pip install ".[cluster]".')) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(tr("No Dask scheduler answers at {address}.", address=address)) from error
    done, dasks_log = 0, logging.getLogger("distributed.client")
    dasks_log.addFilter(_is_no_traceback)
    try:
        for fields in _results(client, study, runs, address, stop, options):
            done += 1
            yield Frontier(study=study, **fields)
    except distributed.KilledWorker as error:
        message = tr(
            "Several Dask workers died on one run, perhaps for lack of memory. Give each fewer threads."
        )
        raise InputError(message) from error
    except (CancelledError, OSError, distributed.client.ClosedClientError) as error:
        raise InputError(
            tr(
                "The Dask scheduler at {address} was lost after {done:,} of {count:,} runs. Start it again, "
                "or sweep without it.",
                address=address,
                done=done,
                count=len(runs),
            )
        ) from error
    finally:
        client.close()
        dasks_log.removeFilter(_is_no_traceback)


def _is_no_traceback(record: logging.LogRecord) -> bool:
    """Dask logs one for each failed attempt to reconnect, where our one sentence says it all."""
    return not record.exc_info


def _results(
    client: Any,
    study: Study,
    runs: Sequence[Settings],
    address: str,
    stop: threading.Event,
    options: dict[str, Any],
) -> Iterator[dict[str, Any]]:
    # Sent once, as a task and not by `scatter`, so the scheduler can rebuild it when its worker dies.
    remote_study = client.submit(_unchanged, study, pure=False)
    waiting = {client.submit(_solve_remotely, remote_study, run, options, pure=False) for run in runs}
    checked = staffed = time.monotonic()
    while waiting and not stop.wait(_POLL_SECONDS):
        for future in [future for future in waiting if future.done()]:
            waiting.remove(future)
            yield future.result()
        if waiting and time.monotonic() > checked + _CHECK_SECONDS:
            first_miss, checked = staffed == checked, time.monotonic()
            if client.status != "running":
                raise ConnectionError(address)
            if client.nthreads():
                staffed = checked
            elif first_miss:
                notice = tr(
                    "The Dask scheduler has no workers. Waiting {worker_seconds} seconds for one.",
                    worker_seconds=_WORKER_SECONDS,
                )
                logging.getLogger(__name__).warning(notice)
            elif checked > staffed + _WORKER_SECONDS:
                raise InputError(
                    tr(
                        "The Dask scheduler at {address} has no workers. Start one with: dask worker "
                        "{address}",
                        address=address,
                    )
                )


def _unchanged(study: Study) -> Study:
    return study


def _solve_remotely(study: Study, settings: Settings, options: dict[str, Any]) -> dict[str, Any]:
    return solve(study, settings, **options).without_study()
