"""What the server keeps for each browser, for a working day and in bounded memory. Nothing goes to disk."""

import gc
import logging
import sys
import threading
import time
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple
from weakref import WeakSet

import numpy as np

from bhclp.model.plan import Plan
from bhclp.model.study import Places
from bhclp.sharing import store
from bhclp.sharing.limits import size_limit
from bhclp.sharing.link import Link
from bhclp.ui.state.answers import ANSWERS
from bhclp.ui.state.document import Document, Stored
from bhclp.ui.state.view import View

KEPT_HOURS = 12
_MOST_DOCUMENTS, _MOST_VIEWS = 12, 20  # for a browser, and of one document beside those on show
_TIDY_SECONDS = 60
_REDRAW_SECONDS = 2  # a page holds its study until it has been drawn again
_LEAST_BYTES = 100_000  # charged for any document, which bounds their number
_TEXT_BYTES = 60
_LET_GO = "The study that was open here is no longer kept on the server."
_FORGOTTEN = "Your work has been forgotten."


class SharedCopy(NamedTuple):
    stored: Stored
    key: str  # withdraws it
    link: Link  # as it was handed out
    document: str  # its id
    title: str
    time: float


@dataclass(eq=False)
class Visitor:
    """One browser's things. The keys of its shared copies outlast the documents that they are copies of."""

    used: float = 0.0
    _views: dict[View, float] = field(default_factory=dict)  # with the time of last use, the latest last
    _copies: dict[str, SharedCopy] = field(default_factory=dict)
    _lock: threading.RLock = field(default_factory=threading.RLock)

    def views(self) -> list[View]:
        """The latest first."""
        with self._lock:
            self._views = {view: used for view, used in self._views.items() if view.document.closed is None}
            return list(self._views)[::-1]

    def latest_views(self) -> list[View]:
        """One for each document."""
        latest: dict[Document, View] = {}
        for view in self.views():
            latest.setdefault(view.document, view)
        return list(latest.values())

    def last_used(self, document: Document) -> float:
        """Now, if a tab shows it."""
        with self._lock:
            views = [item for item in self._views.items() if item[0].document is document]
        return max((time.time() if view.attended else used for view, used in views), default=0)

    def use(self, view: View) -> bool:
        """Note that a tab shows this view. Returns whether it is new here."""
        with self._lock:
            is_new = self._views.pop(view, None) is None
            self._views[view] = self.used = time.time()
            if is_new:
                self._thin_out()
        return is_new

    def _thin_out(self) -> None:
        idle = [view.document for view in self.latest_views()[:0:-1] if not self.shows(view.document)]
        excess = len(self.latest_views()) - _MOST_DOCUMENTS
        for document in sorted(idle, key=self.holds_work)[: max(0, excess)]:
            document.close(_LET_GO)
        seen: Counter[Document] = Counter()
        for view in self.views():
            seen[view.document] += not view.attended
            if seen[view.document] > _MOST_VIEWS and not view.attended:
                del self._views[view]

    def shows(self, document: Document) -> bool:
        return any(view.attended for view in self.views() if view.document is document)

    def holds_work(self, document: Document) -> bool:
        """A mere look at a sample does not, since its address brings it back."""
        made = document.data.sample is None or document.pins or document.marks or document.intake
        views = [view for view in self.views() if view.document is document]
        return bool(made) or any(ANSWERS.get(view.question).precious for view in views)

    def copies(self, document: Document | None = None) -> list[SharedCopy]:
        """Those whose links still open, the latest first: all, or one document's."""
        with self._lock:
            copies = [
                copy for copy in self._copies.values() if document is None or copy.document == document.id
            ]
        for copy in (withdrawn := [copy for copy in copies if store.is_withdrawn(copy.stored.id)]):
            self.drop_key(copy)
        return [copy for copy in copies[::-1] if copy not in withdrawn]

    def keep_key(self, copy: SharedCopy) -> None:
        with self._lock:
            self._copies[copy.stored.id] = copy

    def drop_key(self, copy: SharedCopy) -> None:
        with self._lock:
            self._copies.pop(copy.stored.id, None)

    @property
    def is_empty(self) -> bool:
        return not self._copies and not self.views()


class Visitors:
    """Each is found by the secret in its browser's cookie, and in no other way."""

    def __init__(self) -> None:
        self._visitors: dict[str, Visitor] = {}
        self._lock = threading.Lock()
        self._changed = threading.Event()
        self._uploads: WeakSet[Places] = WeakSet()  # all that are still in memory

    def of(self, secret: str) -> Visitor:
        with self._lock:
            visitor = self._visitors.setdefault(secret, Visitor())
            visitor.used = time.time()
        return visitor

    def keep(self, secret: str, view: View) -> None:
        if self.of(secret).use(view) and view.document.data.sample is None:
            with self._lock:
                self._uploads.add(view.document.data.study.places)
            self._changed.set()

    def forget(self, secret: str) -> None:
        """The browser's documents, but not the keys of its shared copies."""
        for view in self.of(secret).latest_views():
            view.document.close(_FORGOTTEN)
        self._changed.set()

    def tidy(self) -> None:
        """Let go of what is withdrawn, a day old, or does not fit. An open tab keeps what it shows."""
        with self._lock:
            visitors = list(self._visitors.values())
        held = [(one, view.document) for one in visitors for view in one.latest_views()]
        held = [(one, document) for one, document in held if document.is_open()]
        room, expired = size_limit("BHCLP_KEEP_MB", 2000), time.time() - KEPT_HOURS * 3600
        seen: set[int] = set()
        # A look at a sample never pushes out somebody's work.
        held.sort(
            key=lambda item: (item[0].shows(item[1]), item[0].holds_work(item[1]), item[0].last_used(item[1]))
        )
        spared = next((document for visitor, document in held[::-1] if visitor.holds_work(document)), None)
        for visitor, document in held[::-1]:
            with_it = set(seen)
            size = _LEAST_BYTES + footprint(document, with_it)
            fits = size <= room or document is spared  # one study may be larger than the limit
            if visitor.shows(document):
                visitor.used = time.time()
            elif visitor.used < expired or not fits:
                document.close(_LET_GO)
                continue
            room, seen = room - size, with_it
        with self._lock:
            self._visitors = {
                secret: visitor
                for secret, visitor in self._visitors.items()
                if visitor.used >= expired
                and (not visitor.is_empty or visitor.used > time.time() - _TIDY_SECONDS)
            }

    def free_closed_uploads(self) -> None:
        """A study refers to itself, so only a full collection frees it, and Python seldom makes one."""
        with self._lock:
            views = [view for visitor in self._visitors.values() for view in visitor.latest_views()]
            lingering = bool(set(self._uploads) - {view.document.data.study.places for view in views})
        if lingering:
            gc.collect()

    def tidy_for_ever(self) -> None:
        while True:
            self._changed.wait(_TIDY_SECONDS)
            self._changed.clear()
            try:
                self.tidy()
                time.sleep(_REDRAW_SECONDS)
                self.free_closed_uploads()
            except Exception:
                logging.getLogger(__name__).exception("Old work could not be let go of")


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


VISITORS = Visitors()
threading.Thread(target=VISITORS.tidy_for_ever, daemon=True).start()
