"""What is kept for a browser, for how long, and in how much memory."""

import time
from dataclasses import replace

import numpy as np

from bhclp.model.settings import Settings
from bhclp.sharing import store
from bhclp.sharing.link import Link
from bhclp.ui.state import visitors as module
from bhclp.ui.state.document import Stored
from bhclp.ui.state.footprint import footprint
from bhclp.ui.state.view import View
from bhclp.ui.state.visitor import SharedCopy
from bhclp.ui.state.visitors import Visitors
from tests.oracle import planar_study
from tests.ui.apps import OPEN_TABS, view_of

SMALL, SETTINGS = planar_study([(0, 0)], [1]), Settings(1, 1, 1, 1, 1)


def view(megabytes=0, sample=None, shown=False):
    question = view_of(SMALL, SETTINGS).question
    made = View.of(replace(question, data=replace(question.data, sample=sample)))
    made.question.analysis("ballast", lambda: np.zeros(megabytes * 1_000_000, np.int8))
    made.session = "open" if shown else None
    OPEN_TABS.add("open")
    return made


def share(visitor):
    receipt = store.put(b"a scenario")
    visitor.keep_key(SharedCopy(Stored(receipt.id, frozenset()), receipt.key, Link(), "", "A study", 0))


def test_work_lasts_a_working_day_after_its_tab_has_closed(monkeypatch):
    visitors, closed, shown, start = Visitors(), view(), view(shown=True), time.time()
    visitors.keep("a", closed)
    visitors.keep("b", shown)
    share(visitors.of("a"))
    for hours, kept in ((11, ["a", "b"]), (13, ["b"])):
        monkeypatch.setattr(module.time, "time", lambda hours=hours: start + hours * 3600)
        visitors.tidy()
        assert list(visitors._visitors) == kept
    assert visitors.of("a").is_empty and visitors.of("b").views() == [shown]


def test_short_of_memory_idle_looks_go_first_then_the_oldest_work_and_keys_never(monkeypatch):
    monkeypatch.setenv("BHCLP_KEEP_MB", "7")
    visitors = Visitors()
    held = {
        "open": view(2, shown=True),
        "oldest": view(2),
        "older": view(2),
        "newer": view(2),
        "look": view(2, "honduras"),
    }
    for secret, one in held.items():
        visitors.keep(secret, one)
    share(visitors.of("oldest"))
    visitors.tidy()
    assert [secret for secret in held if visitors.of(secret).views()] == ["open", "older", "newer"]
    assert visitors.of("oldest").copies()


def test_the_latest_study_is_kept_however_large(monkeypatch):
    monkeypatch.setenv("BHCLP_KEEP_MB", "1")
    visitors = Visitors()
    for secret in "ab":
        visitors.keep(secret, view(2))
    visitors.tidy()
    assert [len(visitors.of(secret).views()) for secret in "ab"] == [0, 1]


def test_a_browser_keeps_a_bounded_number_of_views_and_drops_looks_at_samples_before_work():
    visitors, first = Visitors(), view()
    for one in (first, *(first.fork() for _ in range(30))):
        visitors.keep("a", one)
    assert len(visitors.of("a").views()) == 20
    for _ in range(30):
        visitors.keep("a", last := view(sample="honduras"))
    kept = visitors.of("a").latest_views()
    assert len(kept) == 12 and kept[0] is last and kept[-1].document is first.document


def test_the_footprint_counts_data_once_however_many_hold_it():
    points = np.random.default_rng(0).random((20_000, 2))
    first, seen = view_of(planar_study(points, np.ones(len(points))), SETTINGS).document, set()
    assert 20_000 * 80 < footprint(first, seen) < 20_000 * 400
    assert footprint(first.with_marks(frozenset()), seen) < 10_000
