"""One browser's things: its views, the keys of its shared copies, and its saved work."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bhclp.language import sentences, tr, tr_later
from bhclp.model.errors import InputError
from bhclp.model.status import Status
from bhclp.sharing import store
from bhclp.sharing.container import DAMAGE
from bhclp.sharing.link import Link
from bhclp.sharing.saved_work import SavedWork, Summary
from bhclp.ui.state import saving
from bhclp.ui.state.answers import ANSWERS
from bhclp.ui.state.document import Document, Stored
from bhclp.ui.state.view import View

LET_GO = tr_later("The study that was open here is no longer kept in the server's memory.")
_DELETED = tr_later("The study that was open here has been deleted.")
_MOST_DOCUMENTS, _MOST_VIEWS = 12, 20  # for a browser, and of one document beside those on show
_RETRY_SECONDS = 10


class SharedCopy(NamedTuple):
    stored: Stored
    key: str  # withdraws it
    link: Link  # as it was handed out
    document: str  # its id
    title: str
    time: float

    def as_json(self) -> dict[str, Any]:
        marks = sorted([site, level, int(mark)] for (site, level), mark in self.stored.marks)
        return self._asdict() | {"stored": [self.stored.id, marks], "link": self.link.to_query()}

    @classmethod
    def from_json(cls, stored: Any) -> "SharedCopy":
        shared, listed = stored["stored"]
        marks = frozenset(((site, level), Status(mark)) for site, level, mark in listed)
        return cls(**stored | {"stored": Stored(shared, marks), "link": Link.from_query(stored["link"])})


@dataclass(eq=False)
class Visitor:
    """One browser's things. The keys of its shared copies outlast the documents that they are copies of."""

    work: SavedWork | None = None  # None where the server saves nothing
    used: float = 0.0
    _views: dict[View, float] = field(default_factory=dict)  # with the time of last use, the latest last
    _copies: dict[str, SharedCopy] = field(default_factory=dict)
    _lock: threading.RLock = field(default_factory=threading.RLock)
    _opening: threading.Lock = field(default_factory=threading.Lock)
    _saving: threading.RLock = field(default_factory=threading.RLock)
    _retry_at: float = 0.0

    def __post_init__(self) -> None:
        for stored in self.work.keys() if self.work else ():
            with suppress(*DAMAGE):
                copy = SharedCopy.from_json(stored)
                self._copies[copy.stored.id] = copy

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
            view.note_edits()
            self._thin_out()
        return is_new

    def _thin_out(self) -> None:
        idle = [view.document for view in self.latest_views()[:0:-1] if not self.shows(view.document)]
        excess = len(self.latest_views()) - _MOST_DOCUMENTS
        for document in sorted(idle, key=self.holds_work)[: max(0, excess)]:
            self.let_go(document)
        seen: Counter[Document] = Counter()
        for view in self.views():
            seen[view.document] += not view.attended
            if seen[view.document] > _MOST_VIEWS and not view.attended:
                with self._lock:
                    self._views.pop(view, None)

    def let_go(self, document: Document) -> None:
        """From memory. What is saved of it stays."""
        self.save_changes()
        document.close(LET_GO)

    def save_changes(self) -> None:
        """Somebody else's shared study is never saved, so that they can withdraw it."""
        if self.work is None:
            return
        with self._saving:
            may_retry = time.monotonic() >= self._retry_at
            views = self.views()
            for view in views[::-1]:
                view.note_edits()
            for document in [view.document for view in self.latest_views()[::-1]]:
                wanted = document.origin is None and (
                    document.saved_state is not None or self._made(document)
                )
                ours = [view for view in views if view.document is document]
                if not wanted or not ours or (document.save_fault and not may_retry):
                    continue
                # The tab that was last changed, and not one that was only looked at.
                view = max(ours[::-1], key=lambda view: view.edited)
                view.edited = view.edited or time.time()
                state = saving.state_of(view), document is views[0].document  # that one reopens first
                if state != document.saved_state:
                    self._save(view, self.work, state)

    def _save(self, view: View, work: SavedWork, state: Hashable) -> None:
        fault = None
        try:
            saving.save(view, work)
            view.document.saved_state = None if view.document.closed else state
        except InputError as error:
            fault = sentences(error)
        except Exception:
            logging.getLogger(__name__).exception("A study could not be saved")
            fault = tr("The server's log has the details.")
        self._retry_at = time.monotonic() + _RETRY_SECONDS if fault else self._retry_at
        view.document.note_saving(fault)

    def studies(self) -> list[Summary]:
        """Those with work in them, in memory or saved, the latest first."""
        found = {summary.id: summary for summary in (self.work.summaries() if self.work else ())}
        for document in (view.document for view in self.latest_views()):
            if document.id in found or self._made(document):
                when = found[document.id].time if document.id in found else self.last_used(document)
                about = document.data.study.places.total, when, document.data.sample, document.created
                found[document.id] = Summary(document.id, document.title, *about)
        return sorted(found.values(), key=lambda summary: -summary.time)

    def view_of(self, study: str) -> View | None:
        """The latest of this document, which is reopened if it is only on disk."""
        with self._opening:
            view = self._in_memory(study)
            if view is None and self.work and any(summary.id == study for summary in self.work.summaries()):
                view = saving.reopened(self.work, study)
                view.document.saved_state, view.edited = (), time.time()
                self.use(view)
            return view

    def rename(self, study: str, name: str) -> None:
        with self._opening:
            if (view := self._in_memory(study)) is not None:
                view.document.rename(name)
            elif self.work is not None:
                self.work.rename(study, name.strip())

    def delete(self, study: str, reason: str = _DELETED) -> None:
        with self._opening, self._saving:
            if self.work is not None:
                self.work.delete(study)
            if (view := self._in_memory(study)) is not None:
                view.document.close(reason)

    def _in_memory(self, study: str) -> View | None:
        return next((view for view in self.views() if view.document.id == study), None)

    def shows(self, document: Document) -> bool:
        return any(view.attended for view in self.views() if view.document is document)

    def holds_work(self, document: Document) -> bool:
        """A mere look at a sample does not, since its address brings it back."""
        return self._made(document) or document.intake is not None

    def _made(self, document: Document) -> bool:
        data = document.data
        made = data.sample is None or document.pins or document.marks or data.saved
        return bool(made) or any(answer.precious for _, answer in ANSWERS.of(data))

    def copies(self, document: Document | None = None) -> list[SharedCopy]:
        """Those whose links still open, the latest first: all, or one document's.

        The others keep their keys, since the server may only have been pointed at another store.
        """
        with self._lock:
            copies = [
                copy for copy in self._copies.values() if document is None or copy.document == document.id
            ]
        return [copy for copy in copies[::-1] if not store.is_withdrawn(copy.stored.id)]

    def keep_key(self, copy: SharedCopy) -> None:
        """It raises if the key is kept only in memory."""
        with self._lock:
            self._copies[copy.stored.id] = copy
        self._save_keys()

    def drop_key(self, shared: str) -> None:
        with self._lock:
            held = self._copies.pop(shared, None)
        if held is not None:
            self._save_keys()

    def _save_keys(self) -> None:
        if self.work is not None:
            with self._saving:
                self.work.save_keys([copy.as_json() for copy in list(self._copies.values())])

    @property
    def is_empty(self) -> bool:
        return not self._copies and not self.views()
