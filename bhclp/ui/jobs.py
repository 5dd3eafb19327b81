"""Background work. Each kind has its own short queue, so that long runs never hold up short ones."""

import logging
import os
import sys
import threading
import time
from collections.abc import Callable
from enum import Enum
from typing import Any, Generic, Protocol, TypeVar

from streamlit import runtime

from bhclp.language import sentences, tr
from bhclp.model.errors import InputError
from bhclp.model.machine import MEGABYTE, available_cores, available_memory, memory_in_use, release_memory
from bhclp.solving.compiling import NOTICE, is_compiled
from bhclp.ui.launch import COMPILING

Result = TypeVar("Result")

# A job outlasts its user's absence by this long: less if another waits for its turn.
_GRACE_SECONDS, _SHORT_GRACE_SECONDS = 900, 10
_SHORTEST_PAUSE, _LONGEST_PAUSE = 1.5, 5.0  # seconds between snapshots
_POLL_SECONDS = 0.05
_SPARE_DELAY_SECONDS = 0.4  # for the browser to draw the page, or the user to change the setting again

SOLVER_READY = threading.Event()


class Queue(Enum):
    QUICK = "quick"
    LONG = "long"
    EXACT = "exact"
    READING = "reading"
    SPARE = "spare"  # what nobody is waiting for; it starts when no quick solve is under way


_BYTES_A_RUN, _NEARLY_FULL = 2000 * MEGABYTE, 0.9
_AT_ONCE = max(
    1, int(os.environ.get("BHCLP_JOBS") or min(available_cores() // 2, available_memory() // _BYTES_A_RUN))
)
_TURNS = {
    queue: threading.Semaphore(_AT_ONCE * (2 if queue in (Queue.QUICK, Queue.READING) else 1))
    for queue in Queue
}
_WAITING: dict[Queue, set["Job[Any]"]] = {queue: set() for queue in Queue}
_RUNNING: dict[Queue, set["Job[Any]"]] = {queue: set() for queue in Queue}


def is_connected(tab: str | None) -> bool:
    """Whether a browser is on the line to this Streamlit session."""
    return bool(tab and runtime.exists() and runtime.get_instance().is_active_session(tab))


def _others_run(job: "Job[Any]") -> bool:
    return bool((_RUNNING[Queue.QUICK] | _RUNNING[Queue.LONG]) - {job})


def await_solver() -> None:
    with COMPILING:
        from bhclp.solving.solve import warm_up

        warm_up()
    sys.setswitchinterval(0.001)  # a solve takes Python's lock hundreds of times, briefly
    SOLVER_READY.set()


def _require_memory() -> None:
    """A run that is refused or ended can be tried again. A server that is killed loses every user's work."""
    if memory_in_use() > _NEARLY_FULL * available_memory():
        release_memory()
        if memory_in_use() > _NEARLY_FULL * available_memory():
            raise InputError(
                tr(
                    "The server is short of memory. Close studies that you do not need, use a coarser grid, "
                    "or try again later."
                )
            )


class Follower(Protocol):
    @property
    def attended(self) -> bool: ...

    def wants(self, job: "Job[Any]") -> bool: ...


class _Stop(threading.Event):
    """Also counts as set once those who waited for the job have asked for something else, or have left."""

    def __init__(self, job: "Job[Any]") -> None:
        super().__init__()
        self.followers: frozenset[Follower] = frozenset()
        self._job, self._last_seen, self._abandoned = job, time.monotonic(), False

    @property
    def abandoned(self) -> bool:
        followers = self.followers
        self._abandoned |= bool(followers) and not any(one.wants(self._job) for one in followers)
        return self._abandoned

    def is_set(self) -> bool:
        followers, grace = (
            self.followers,
            _SHORT_GRACE_SECONDS if _WAITING[self._job.queue] else _GRACE_SECONDS,
        )
        if not followers or any(one.attended and one.wants(self._job) for one in followers):
            self._last_seen = time.monotonic()
        elif self.abandoned or time.monotonic() - self._last_seen > grace:
            self.set()
        return super().is_set()


class Job(Generic[Result]):
    """Runs `work` on a thread. `result` is what it has so far, and then what it returned.

    `file` is called on that thread with each result, and with whether it is the last, before `done` is set.
    `meanwhile` gives a first result, if the solver has yet to be compiled.
    """

    def __init__(
        self,
        queue: Queue,
        work: Callable[["Job[Result]"], Result],
        file: Callable[["Job[Result]", bool], object] = lambda job, last: None,
        meanwhile: Callable[[], Result | None] = lambda: None,
    ) -> None:
        self.queue, self.stop, self._file = queue, _Stop(self), file
        self.done, self._meanwhile = threading.Event(), meanwhile
        self.stage, self.fraction = tr("Waiting for other runs on this server to end"), 0.0
        self.result: Result | None = None
        self.error: str | None = None
        self._began = self._next_snapshot = 0.0
        _WAITING[queue].add(self)
        threading.Thread(target=self._run, args=(_TURNS[queue], work), daemon=True).start()

    @property
    def threads(self) -> int | None:
        """One where all the cores would leave none for other users' clicks."""
        return 1 if self.queue is Queue.SPARE or (self.queue is Queue.QUICK and _others_run(self)) else None

    def publish(self, stage: str, fraction: float, snapshot: Callable[[], Result] | None = None) -> None:
        """Snapshots cost time to make and to draw, so they are spaced out."""
        self.stage, self.fraction = stage, fraction
        _require_memory()
        if snapshot is not None and (now := time.monotonic()) >= self._next_snapshot:
            self.result = snapshot()
            self._file(self, False)
            later = time.monotonic()
            pause = min(_LONGEST_PAUSE, max(_SHORTEST_PAUSE, later - self._began))
            self._next_snapshot = later + max(pause, 10 * (later - now))

    def _await_turn(self, turns: threading.Semaphore) -> bool:
        self.stop.wait(_SPARE_DELAY_SECONDS * (self.queue is Queue.SPARE))
        while not self.stop.is_set():
            if self.queue is Queue.SPARE and (_WAITING[Queue.QUICK] or _RUNNING[Queue.QUICK]):
                time.sleep(_POLL_SECONDS)
            elif turns.acquire(timeout=_POLL_SECONDS):
                _RUNNING[self.queue].add(self)
                _WAITING[self.queue].discard(self)
                return True
        return False

    def _await_solver(self) -> None:
        self.stage = tr("Loading the solver") if (compiled := is_compiled()) else NOTICE
        if not compiled and (rough := self._meanwhile()) is not None:
            self.stage, self.result = sentences(tr("These are rough first plans."), NOTICE), rough
            while COMPILING.locked() and not self.stop.is_set():
                time.sleep(_POLL_SECONDS)
            if self.stop.is_set():
                return
        await_solver()

    def _run(self, turns: threading.Semaphore, work: Callable[["Job[Result]"], Result]) -> None:
        try:
            if not self._await_turn(turns):
                return
            try:
                if self.queue is not Queue.READING and not SOLVER_READY.is_set():
                    self._await_solver()
                    if self.stop.is_set() and self.result is not None:
                        return
                _require_memory()
                self.stage, self._began = tr("Starting"), time.monotonic()
                self._next_snapshot = self._began + (_SHORTEST_PAUSE if self.queue is Queue.QUICK else 0.2)
                self.result = work(self)
            finally:
                turns.release()
        except InputError as error:
            self.error = sentences(error)
        except Exception:
            logging.getLogger(__name__).exception("A background job failed")
            self.error = tr("The run failed on the server, whose log has the details.")
        finally:
            _WAITING[self.queue].discard(self)
            _RUNNING[self.queue].discard(self)
            try:
                self._file(self, True)
            finally:
                self.done.set()
                if memory_in_use() > available_memory() / 2:
                    release_memory()
