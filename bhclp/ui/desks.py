"""What the server keeps for each browser, for a working day and in bounded memory. Nothing goes to disk."""

import logging
import sys
import threading
import time
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from bhclp.model.plan import Plan
from bhclp.sharing.limits import size_limit
from bhclp.sharing.store import Receipt
from bhclp.ui.workspace import Workspace

KEPT_HOURS = 12
_MOST_STUDIES, _MOST_VIEWS = 12, 3  # for a browser, and of one study beside those on show
_TIDY_SECONDS = 60
_LEAST_BYTES = 100_000  # charged for any workspace, which bounds their number
_TEXT_BYTES = 60


@dataclass(eq=False)
class Desk:
    """One browser's things."""

    workspaces: dict[Workspace, float] = field(default_factory=dict)  # with the time of last use
    receipts: dict[str, Receipt] = field(default_factory=dict)  # by the id of the shared copy
    used: float = 0.0

    def recent(self) -> list[Workspace]:
        """The latest first."""
        return list(self.workspaces)[::-1]

    def studies(self) -> list[Workspace]:
        """The latest view of each set of data."""
        latest: dict[str, Workspace] = {}
        for workspace in self.recent():
            latest.setdefault(workspace.work.tag, workspace)
        return list(latest.values())

    def drop(self, workspace: Workspace) -> None:
        self.workspaces.pop(workspace, None)
        workspace.abandon(*workspace.jobs)


class Desks:
    """Each desk is found by the secret in its browser's cookie, and in no other way."""

    def __init__(self) -> None:
        self._desks: dict[str, Desk] = {}
        self._lock = threading.RLock()
        self._changed = threading.Event()

    def of(self, secret: str) -> Desk:
        with self._lock:
            desk = self._desks.setdefault(secret, Desk())
            desk.used = time.time()
        return desk

    def keep(self, secret: str, workspace: Workspace) -> None:
        """Note that the browser is using this workspace."""
        with self._lock:
            desk = self.of(secret)
            is_new = desk.workspaces.pop(workspace, None) is None
            desk.workspaces[workspace] = desk.used
            if is_new:
                _thin_out(desk, workspace)
        if is_new and not workspace.source.sample:
            self._changed.set()

    def forget(self, secret: str) -> None:
        with self._lock:
            desk = self._desks.pop(secret, Desk())
        for workspace in desk.recent():
            workspace.forgotten = True  # for any other tab that shows it
            desk.drop(workspace)

    def tidy(self) -> None:
        """Let go of what is a day old, and then of what does not fit. An open tab keeps what it shows."""
        with self._lock:
            held = [(desk, *item) for desk in self._desks.values() for item in desk.workspaces.items()]
        room, expired = size_limit("BHCLP_KEEP_MB", 2000), time.time() - KEPT_HOURS * 3600
        seen: set[int] = set()
        # A look at a sample, which its address brings back, never pushes out somebody's work.
        held.sort(key=lambda item: (item[1].attended, _holds_work(item[1]), item[2]), reverse=True)
        spared = next((workspace for _, workspace, _ in held if _holds_work(workspace)), None)
        for desk, workspace, used in held:
            with_it = set(seen)
            size = _LEAST_BYTES + footprint(workspace, with_it)
            fits = size <= room or workspace is spared  # one study may be larger than the limit
            with self._lock:
                if workspace.attended and workspace in desk.workspaces:
                    desk.used = desk.workspaces[workspace] = time.time()
                elif desk.workspaces.get(workspace) == used and (desk.used < expired or not fits):
                    desk.drop(workspace)
                    continue
            room, seen = room - size, with_it
        with self._lock:
            self._desks = {
                secret: desk
                for secret, desk in self._desks.items()
                if desk.used >= expired and (desk.workspaces or desk.receipts)
            }

    def tidy_for_ever(self) -> None:
        while True:
            self._changed.wait(_TIDY_SECONDS)
            self._changed.clear()
            try:
                self.tidy()
            except Exception:
                logging.getLogger(__name__).exception("Old work could not be let go of")


def _thin_out(desk: Desk, newest: Workspace) -> None:
    studies = {workspace.work.tag for workspace in desk.studies()[:_MOST_STUDIES]}
    views: Counter[str] = Counter()
    for workspace in desk.recent():
        if workspace is not newest and not workspace.attended:
            views[tag := workspace.work.tag] += 1
            if tag not in studies or views[tag] > _MOST_VIEWS:
                desk.drop(workspace)


def _holds_work(workspace: Workspace) -> bool:
    work = workspace.work
    checked = any(result.before_check for result in list(work.results.values()))
    return bool(not workspace.source.sample or work.pins or work.sweeps or work.intake or checked)


def footprint(thing: object, seen: set[int]) -> int:
    """Roughly the bytes that it holds beyond the things in `seen`, to which it adds its own."""
    if isinstance(thing, Plan):
        return 300 + 8 * (len(thing.level1_sites) + len(thing.level2_sites))
    if isinstance(thing, str | float | int):
        return _TEXT_BYTES
    if id(thing) in seen:
        return 0
    seen.add(id(thing))
    if isinstance(thing, np.ndarray):
        return thing.nbytes + _TEXT_BYTES * thing.size * (thing.dtype == object)
    parts: list[object] = []
    if isinstance(thing, dict):
        parts = list(thing.values())
    elif isinstance(thing, list | tuple):
        parts = list(thing)
    elif type(thing).__module__.startswith(("bhclp", "scipy.sparse")):
        parts = list(getattr(thing, "__dict__", {}).values())
    step = 1 if len(parts) <= 100 else len(parts) // 10  # long collections hold things of one kind
    return sys.getsizeof(thing) + step * sum(footprint(part, seen) for part in parts[::step])


DESKS = Desks()
threading.Thread(target=DESKS.tidy_for_ever, daemon=True).start()
