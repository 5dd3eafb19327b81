"""SCIP in a process of its own, at the lowest priority.

Building its models holds Python's lock, which on a thread would slow every user's page; and if SCIP runs
out of memory, only this process is lost. The pickles pass between our own two processes and nowhere else.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from bhclp.language import tr
from bhclp.model.errors import InputError
from bhclp.model.frontier import Frontier
from bhclp.model.plan import Plan
from bhclp.solving.control import Progress
from bhclp.solving.solve import prove

if TYPE_CHECKING:  # the child has no use for Streamlit
    from bhclp.ui.jobs import Job

_REPORT_SECONDS = 0.3
_SECONDS_TO_END = 5  # after a stop; what it has reported by then is kept


def prove_apart(job: "Job[Frontier]", frontier: Frontier, plan: Plan | None, seconds: float) -> Frontier:
    search_path = os.pathsep.join([str(Path(__file__).parents[2]), *sys.path])
    command = [sys.executable, "-P", "-m", __name__]
    environment = {**os.environ, "PYTHONPATH": search_path}
    # Windows sets a priority as a process starts; elsewhere the child lowers its own.
    priority = getattr(subprocess, "IDLE_PRIORITY_CLASS", 0)
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, creationflags=priority
    ) as child:
        assert child.stdin is not None and child.stdout is not None
        _send(child.stdin, (frontier, plan, seconds))
        threading.Thread(target=_pass_on_stop, args=(job, child), daemon=True).start()
        while child.stdout.peek(1):  # type: ignore[attr-defined]
            stage, fraction, found = pickle.load(child.stdout)
            if isinstance(found, InputError):
                raise found
            frontier = Frontier(study=frontier.study, **found) if found else frontier
            job.publish(stage, fraction, partial(replace, frontier) if found else None)
    if child.returncode and not job.stop.is_set():
        job.result = frontier
        raise InputError(
            tr("SCIP ended without an answer, perhaps for lack of memory. Its proofs so far stand.")
        )
    return frontier


def _pass_on_stop(job: "Job[Frontier]", child: "subprocess.Popen[bytes]") -> None:
    while child.poll() is None and not job.stop.is_set():
        time.sleep(0.1)
    assert child.stdin is not None
    child.stdin.close()
    try:
        child.wait(_SECONDS_TO_END)
    except subprocess.TimeoutExpired:
        child.kill()


def _send(pipe: IO[bytes], message: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _serve() -> None:
    """The child's side. Its input closes when the user stops the check, or the server dies."""
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever SCIP prints must not get into the pipe
    frontier, plan, seconds = pickle.load(sys.stdin.buffer)
    if hasattr(os, "nice"):
        os.nice(19)
    stop, due = threading.Event(), 0.0

    def await_stop() -> None:
        os.read(0, 1)
        stop.set()
        time.sleep(_SECONDS_TO_END)
        os._exit(0)

    def report(progress: Progress) -> None:
        nonlocal due
        if progress.frontier is None or time.monotonic() >= due:
            due = time.monotonic() + _REPORT_SECONDS
            _send(pipe, (*progress[:2], progress.frontier and progress.frontier().without_study()))

    threading.Thread(target=await_stop, daemon=True).start()
    try:
        result = prove(frontier, plan, time_limit=seconds, stop=stop, progress=report)
        _send(pipe, (tr("Done"), 1.0, result.without_study()))
    except InputError as error:
        _send(pipe, ("", 0.0, error))


if __name__ == "__main__":
    _serve()
