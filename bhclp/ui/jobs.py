"""Background work. Each kind has its own short queue, so that long runs never hold up short ones."""

import gc
import logging
import os
import sys
import threading
import time
from collections.abc import Callable
from enum import Enum
from functools import cache
from typing import Generic, TypeVar

from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from bhclp.model.errors import InputError
from bhclp.solving.control import available_cores
from bhclp.solving.solve import is_warm, warm_up
from bhclp.ui.launch import COMPILING

Result = TypeVar("Result")

_GRACE_SECONDS = 10  # a browser may drop its connection this long and come back
_SHORTEST_PAUSE, _LONGEST_PAUSE = 1.5, 5.0  # seconds between snapshots
_POLL_SECONDS = 0.05


class Queue(Enum):
    QUICK = "quick"
    LONG = "long"
    EXACT = "exact"


_AT_ONCE = max(1, int(os.environ.get("BHCLP_JOBS") or available_cores() // 2))
_TURNS = {queue: threading.Semaphore(_AT_ONCE * (2 if queue is Queue.QUICK else 1)) for queue in Queue}


@cache
def _tune_interpreter() -> None:
    """For many short threads, once the libraries are loaded."""
    gc.collect()
    gc.freeze()  # or each full collection walks all their objects, and stalls every page
    sys.setswitchinterval(0.001)  # a solve takes Python's lock hundreds of times, briefly


class _Stop(threading.Event):
    """Also counts as set once the user who started the job has left."""

    def __init__(self) -> None:
        super().__init__()
        context = get_script_run_ctx(suppress_warning=True)
        self._session = context.session_id if context else None
        self._last_seen = time.monotonic()

    def is_set(self) -> bool:
        if not (self._session and runtime.exists()) or runtime.get_instance().is_active_session(
            self._session
        ):
            self._last_seen = time.monotonic()
        elif time.monotonic() - self._last_seen > _GRACE_SECONDS:
            self.set()
        return super().is_set()


class Job(Generic[Result]):
    """Runs `work` on a thread. `result` is what it has so far, and then what it returned."""

    def __init__(self, queue: Queue, work: Callable[["Job[Result]"], Result]) -> None:
        self.queue, self.stop = queue, _Stop()
        self.done = threading.Event()
        self.stage, self.fraction = "Waiting for other runs on this server to end", 0.0
        self.result: Result | None = None
        self.error: str | None = None
        self._began = self._next_snapshot = 0.0
        threading.Thread(target=self._run, args=(_TURNS[queue], work), daemon=True).start()

    def publish(self, stage: str, fraction: float, snapshot: Callable[[], Result] | None = None) -> None:
        """Snapshots cost time to make and to draw, so they are spaced out."""
        self.stage, self.fraction = stage, fraction
        if snapshot is not None and (now := time.monotonic()) >= self._next_snapshot:
            self.result = snapshot()
            later = time.monotonic()
            pause = min(_LONGEST_PAUSE, max(_SHORTEST_PAUSE, later - self._began))
            self._next_snapshot = later + max(pause, 10 * (later - now))

    def _run(self, turns: threading.Semaphore, work: Callable[["Job[Result]"], Result]) -> None:
        try:
            while not turns.acquire(timeout=_POLL_SECONDS):
                if self.stop.is_set():
                    return
            try:
                if not is_warm():
                    self.stage = "Preparing the solver. The very first start can take half a minute"
                    with COMPILING:
                        warm_up()
                _tune_interpreter()
                self.stage, self._began = "Starting", time.monotonic()
                self._next_snapshot = self._began + (_SHORTEST_PAUSE if self.queue is Queue.QUICK else 0.2)
                self.result = work(self)
            finally:
                turns.release()
        except InputError as error:
            self.error = str(error)
        except Exception:
            logging.getLogger(__name__).exception("A background job failed")
            self.error = "The run failed on the server, whose log has the details. Try other settings."
        finally:
            self.done.set()
