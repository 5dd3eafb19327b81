"""Running work on all cores, with progress reports, a time limit and a way to stop."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

import numpy as np

from bhclp.language import tr
from bhclp.model.errors import InputError
from bhclp.model.frontier import Frontier
from bhclp.model.machine import available_cores

__all__ = ["Control", "Progress", "available_cores"]

Result = TypeVar("Result")

_POLL_SECONDS = 0.05
_MOST_THREADS = 64  # more would gain nothing, and results do not depend on their number


class Progress(NamedTuple):
    stage: str
    fraction: float  # of the stage
    frontier: Callable[[], Frontier] | None  # counts the frontier so far; call it before returning


class Control:
    """One run's threads and clock. Kernels release the GIL, and watch `halt` as they go."""

    def __init__(
        self,
        time_limit: float | None = None,
        stop: threading.Event | None = None,
        progress: Callable[[Progress], None] | None = None,
        threads: int | None = None,
    ) -> None:
        if time_limit is not None and not time_limit > 0:
            raise InputError(
                tr("The time limit must be more than zero seconds, not {time_limit}.", time_limit=time_limit)
            )
        if threads is not None and threads < 1:
            raise InputError(tr("The number of threads must be 1 or more, not {threads}.", threads=threads))
        self.halt = np.zeros(1, bool)
        self.threads = min(threads or available_cores(), _MOST_THREADS)
        self.pool = ThreadPoolExecutor(self.threads)
        self._interrupts: dict[Future[Any], Callable[[], None]] = {}
        self._started = time.perf_counter()
        self._time_limit, self._stop, self._progress = time_limit, stop, progress
        self._holding_back = False

    def __enter__(self) -> "Control":
        return self

    def __exit__(self, *_: object) -> None:
        self.halt[0] = True  # after an exception, such as Ctrl+C, work may still be running
        while self._interrupts:
            self.finished(self._interrupts.copy())
        self.pool.shutdown(cancel_futures=True)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def seconds_left(self) -> float:
        return math.inf if self._time_limit is None else max(0.0, self._time_limit - self.seconds)

    @property
    def cancelled(self) -> bool:
        return self._stop is not None and self._stop.is_set()

    @property
    def stopped(self) -> bool:
        if self.cancelled or not self.seconds_left:
            self.halt[0] = True
        return bool(self.halt[0])

    def report(self, stage: str, fraction: float, frontier: Callable[[], Frontier] | None = None) -> None:
        if self._progress is not None:
            self._progress(Progress(stage, min(fraction, 1.0), None if self._holding_back else frontier))

    @contextmanager
    def holding_back_frontiers(self) -> Iterator[None]:
        """For a step whose frontiers are no answer to the question asked."""
        self._holding_back = True
        try:
            yield
        finally:
            self._holding_back = False

    def finished(self, futures: Iterable[Future[Result]]) -> set[Future[Result]]:
        """Those that end within a moment. Polling is what passes a stop on to the kernels."""
        done = wait(futures, _POLL_SECONDS, FIRST_COMPLETED).done
        stopped = self.stopped
        for future, interrupt in self._interrupts.copy().items():  # several threads may be waiting
            if future.done():
                self._interrupts.pop(future, None)
            elif stopped:
                interrupt()
        return done

    def on_halt(self, future: Future[Any], interrupt: Callable[[], None]) -> None:
        """For work that cannot watch `halt`: once halted, `interrupt` is called until the future ends."""
        self._interrupts[future] = interrupt

    def map(self, function: Callable[..., Result], *arguments: Iterable[Any]) -> list[Result]:
        return self.results([self.pool.submit(function, *values) for values in zip(*arguments, strict=False)])

    def results(self, futures: list[Future[Result]]) -> list[Result]:
        waiting = set(futures)
        while waiting:
            waiting -= self.finished(waiting)
        return [future.result() for future in futures]
