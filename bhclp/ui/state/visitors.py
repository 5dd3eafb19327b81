"""What the server keeps for each browser, for a working day and in bounded memory."""

import atexit
import logging
import threading
import time
from weakref import WeakSet

from bhclp.language import tr_later
from bhclp.model.machine import cache_limit, release_memory
from bhclp.model.study import Places
from bhclp.sharing.saved_work import SavedWork, remove_expired
from bhclp.ui.state import saving
from bhclp.ui.state.footprint import footprint
from bhclp.ui.state.view import View
from bhclp.ui.state.visitor import Visitor

KEPT_HOURS = 12
_TIDY_SECONDS, _SAVE_SECONDS = 60, 0.5
_REDRAW_SECONDS = 2  # a page holds its study until it has been drawn again
_LEAST_BYTES = 100_000  # charged for any document, which bounds their number
_FORGOTTEN = tr_later("Your work has been forgotten.")


class Visitors:
    """Each is found by the secret in its browser's cookie, and in no other way."""

    def __init__(self) -> None:
        self._visitors: dict[str, Visitor] = {}
        self._lock = threading.Lock()
        self._changed = threading.Event()
        self._uploads: WeakSet[Places] = WeakSet()  # all that are still in memory

    def of(self, secret: str) -> Visitor:
        with self._lock:
            if (visitor := self._visitors.get(secret)) is None:
                policy = saving.policy()
                visitor = self._visitors[secret] = Visitor(
                    None if policy is None else SavedWork(secret, policy)
                )
            visitor.used = time.time()
        return visitor

    def keep(self, secret: str, view: View) -> None:
        if self.of(secret).use(view) and view.document.data.sample is None:
            with self._lock:
                self._uploads.add(view.document.data.study.places)
            self._changed.set()

    def forget(self, secret: str) -> None:
        """The browser's documents, but not the keys of its shared copies."""
        visitor = self.of(secret)
        for study in {
            *(study.id for study in visitor.studies()),
            *(view.document.id for view in visitor.views()),
        }:
            visitor.delete(study, _FORGOTTEN)
        self._changed.set()

    def tidy(self) -> None:
        """Let go of what is withdrawn, a day old, or does not fit. An open tab keeps what it shows."""
        with self._lock:
            visitors = list(self._visitors.values())
        held = [(one, view.document) for one in visitors for view in one.latest_views()]
        held = [(one, document) for one, document in held if document.is_open()]
        bytes_left, expired = cache_limit("BHCLP_KEEP_MB", 2000, 0.25), time.time() - KEPT_HOURS * 3600
        seen: set[int] = set()
        # A look at a sample never pushes out somebody's work.
        held.sort(
            key=lambda item: (item[0].shows(item[1]), item[0].holds_work(item[1]), item[0].last_used(item[1]))
        )
        spared = next((document for visitor, document in held[::-1] if visitor.holds_work(document)), None)
        for visitor, document in held[::-1]:
            with_it = set(seen)
            size = _LEAST_BYTES + footprint(document, with_it)
            fits = size <= bytes_left or document is spared  # one study may be larger than the limit
            if visitor.shows(document):
                visitor.used = time.time()
            elif visitor.used < expired or not fits:
                visitor.let_go(document)
                continue
            bytes_left, seen = bytes_left - size, with_it
        for visitor in visitors:
            if visitor.work is not None and visitor.used > time.time() - 2 * _TIDY_SECONDS:
                visitor.work.note_visit()
        if (policy := saving.policy()) is not None:
            remove_expired(policy)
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
            release_memory()

    def save_changes(self) -> None:
        with self._lock:
            visitors = list(self._visitors.values())
        for visitor in visitors:
            visitor.save_changes()

    def save_for_ever(self) -> None:
        """By looking, and not by being told, so that no kind of change can be missed."""
        while True:
            time.sleep(_SAVE_SECONDS)
            self.save_changes()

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


VISITORS = Visitors()
threading.Thread(target=VISITORS.tidy_for_ever, daemon=True).start()
threading.Thread(target=VISITORS.save_for_ever, daemon=True).start()
atexit.register(VISITORS.save_changes)
