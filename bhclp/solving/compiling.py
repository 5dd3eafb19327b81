"""Compiling the kernels in two halves, side by side. Nothing slow is imported until a half is compiled."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from bhclp.language import tr_later

if TYPE_CHECKING:
    from bhclp.solving.prepare import Prepared

NOTICE = tr_later("Compiling the solver for this computer, which happens once and takes about ten seconds")
_SOLVING = Path(__file__).parent


def is_compiled() -> bool:
    """A guess. If it is wrong the kernels are compiled where they are first used, which takes longer."""
    caches = [os.environ.get("NUMBA_CACHE_DIR") or _SOLVING / "search"]
    caches += [] if os.access(_SOLVING, os.W_OK) else [os.path.expanduser("~/.cache/numba")]  # noqa: PTH111
    written = (_SOLVING / "search" / "local_search.py").stat().st_mtime
    indexes = (index for cache in caches for index in Path(cache).rglob("local_search.*.nbi"))
    return any(index.stat().st_mtime >= written for index in indexes)


def small_problem() -> "Prepared":
    import numpy as np

    from bhclp.model.settings import Settings
    from bhclp.model.study import Places, Sites, Study
    from bhclp.solving.prepare import prepare

    ids = np.array(list("abcd"), object)
    places = Places(ids, ids, np.arange(1.0, 5), np.arange(8.0).reshape(4, 2))
    return prepare(Study(places, Sites.at(places), False, "km"), Settings(1, 2, 3, 1, 1))


def compile_search() -> None:
    from bhclp.solving.control import Control
    from bhclp.solving.paper.weighted_sums import WeightedSums

    with Control() as control:
        WeightedSums(small_problem().problem, [], control)


def compile_rest() -> None:
    import numpy as np

    from bhclp.solving.control import Control
    from bhclp.solving.paper.hclp import joint_problem, lagrangean_hclp
    from bhclp.solving.ties import best_of_equals

    prepared = small_problem()
    with Control() as control:
        columns, _ = lagrangean_hclp(joint_problem(prepared), np.zeros(0, np.int64), control)
        best_of_equals(prepared, prepared.plans([columns]), control)


@contextmanager
def compiling_apart(*halves: str, niceness: int = 0) -> Iterator[None]:
    """Each of the two functions named runs in a process of its own, and fills the cache on disk.

    Leaving waits for them. If one fails, so does the solver when it is used, which then says why.
    """
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(_SOLVING.parents[1]), *sys.path])}
    code = f"import os; getattr(os, 'nice', int)({niceness}); from {__name__} import *; "
    commands = ([sys.executable, "-P", "-c", f"{code}{half}(); os._exit(0)"] for half in halves)
    children = [subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) for command in commands]
    try:
        yield
        for child in children:
            child.wait()
    finally:
        for child in children:
            child.kill()
            child.wait()
