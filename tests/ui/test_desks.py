"""What is kept for a browser, for how long, and in how much memory."""

import time

import numpy as np
import pytest

from bhclp.model.settings import Settings
from bhclp.sharing.link import Link
from bhclp.sharing.store import Receipt
from bhclp.ui import desks as module
from bhclp.ui.desks import Desks, footprint
from bhclp.ui.workspace import Workspace
from tests.oracle import planar_study

SMALL = planar_study([(0, 0)], [1])


@pytest.fixture(autouse=True)
def open_tabs(monkeypatch):
    monkeypatch.setattr("bhclp.ui.workspace.is_connected", lambda tab: tab == "open")


def workspace(megabytes=0, sample=None, tab=None):
    made = Workspace(SMALL, Settings(1, 1, 1, 1, 1), Link(sample, private=not sample), tab=tab)
    made.kept["ballast"] = np.zeros(megabytes * 1_000_000, np.int8)
    return made


def test_work_lasts_a_working_day_after_its_tab_has_closed(monkeypatch):
    desks, closed, shown, start = Desks(), workspace(), workspace(tab="open"), time.time()
    desks.keep("a", closed)
    desks.keep("b", shown)
    desks.of("a").receipts["id"] = Receipt("id", "key")
    for hours, kept in ((11, ["a", "b"]), (13, ["b"])):
        monkeypatch.setattr(module.time, "time", lambda hours=hours: start + hours * 3600)
        desks.tidy()
        assert list(desks._desks) == kept
    assert not desks.of("a").workspaces and not desks.of("a").receipts
    assert desks.of("b").recent() == [shown]


def test_short_of_memory_idle_looks_go_first_then_the_oldest_work_and_keys_never(monkeypatch):
    monkeypatch.setenv("BHCLP_KEEP_MB", "7")
    desks = Desks()
    held = {
        "open": workspace(2, tab="open"),
        "oldest": workspace(2),
        "older": workspace(2),
        "newer": workspace(2),
        "look": workspace(2, "honduras"),
    }
    for secret, own in held.items():
        desks.keep(secret, own)
    desks.of("oldest").receipts["id"] = Receipt("id", "key")
    desks.tidy()
    assert [secret for secret in held if desks.of(secret).workspaces] == ["open", "older", "newer"]
    assert desks.of("oldest").receipts


def test_the_latest_study_is_kept_however_large(monkeypatch):
    monkeypatch.setenv("BHCLP_KEEP_MB", "1")
    desks = Desks()
    for secret in "ab":
        desks.keep(secret, workspace(2))
    desks.tidy()
    assert list(desks._desks) == ["b"]


def test_a_browser_keeps_a_bounded_number_of_studies_and_views():
    desks, first = Desks(), workspace()
    for own in (first, *(first.fork() for _ in range(30))):
        desks.keep("a", own)
    assert len(desks.of("a").workspaces) == 4
    for _ in range(30):
        desks.keep("a", last := workspace())
    assert len(desks.of("a").studies()) == 12 and desks.of("a").recent()[0] is last


def test_the_footprint_counts_data_once_however_many_hold_it():
    points = np.random.default_rng(0).random((20_000, 2))
    first = Workspace(planar_study(points, np.ones(len(points))), Settings(1, 1, 1, 1, 1), Link(private=True))
    seen = set()
    assert 20_000 * 80 < footprint(first, seen) < 20_000 * 400
    assert footprint(first.fork(), seen) < 10_000
