"""Coming back to one's work, and links opened beside it."""

import re
import secrets
from urllib.parse import urlencode

import pytest

from bhclp.model.plan import Pin
from bhclp.model.rules import Rules
from bhclp.model.settings import Settings
from bhclp.model.study import Status
from bhclp.sharing import store
from bhclp.sharing.link import Link
from bhclp.ui import samples
from bhclp.ui.workspace import Workspace
from tests.oracle import planar_study
from tests.ui.apps import opened, press, settled, text_of


@pytest.fixture
def secret(monkeypatch):
    monkeypatch.setattr("bhclp.ui.workspace.is_connected", lambda tab: False)
    return secrets.token_hex(16)


def own_study(secret, people=5):
    study = planar_study([(0, 0), (9, 0)], [people, 7])
    return opened(workspace=Workspace(study, Settings(1, 2, 3, 1, 1), Link(private=True)), secret=secret)


def address(app):
    return urlencode(dict(app.query_params), doseq=True)


def test_an_address_brings_back_its_own_study_and_only_in_its_own_browser(secret):
    first, second = own_study(secret), own_study(secret, 50)
    for app in (first, second):
        assert opened(address(app), secret=secret).session_state.workspace is app.session_state.workspace
    assert opened(secret=secret).session_state.workspace is second.session_state.workspace
    for query in (address(first), "data=private"):
        stranger = opened(query)
        assert stranger.session_state.workspace.source.sample == "honduras"
        assert "until they press Share" in text_of(stranger)
    assert secret not in address(first)


def test_a_colleagues_link_shows_their_view_and_destroys_nothing(secret):
    mine = opened("sample=el-salvador&r1=5&t1=8&r2=20&p=3&q=2", secret=secret).session_state.workspace
    mine.pins.append(Pin("Mine", mine.study, mine.settings, mine.plan))
    mine.study = mine.study.marked({(mine.study.sites.ids[0], 1): Status.EXCLUDED})
    mine.study = mine.study.with_rules(Rules(min_town=(0, 20_000)))
    before = mine.link()
    theirs = opened("sample=el-salvador&r1=5&t1=8&r2=20&p=2&q=1", secret=secret).session_state.workspace
    assert (theirs.settings.p, theirs.link().marks, theirs.study.rules) == (2, {}, Rules())
    assert [pin.name for pin in theirs.pins] == ["Mine"] and mine.link() == before
    assert opened(urlencode(before.to_query()), secret=secret).session_state.workspace is mine


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("sample=atlantis", "no such sample"),
        ("sample=honduras&r1=-1&t1=18&r2=45&p=10&q=4", "radius r1"),
        ("sample=honduras&plan1=nowhere&plan2=-", "no site with the id nowhere"),
    ],
)
def test_a_bad_link_gets_a_message_and_a_working_app(query, cause):
    app = opened(query)
    workspace = app.session_state.workspace
    assert re.search(f"This link cannot be opened.*{cause}", text_of(app))
    assert address(app) == urlencode(samples.opened("honduras").link().to_query())
    assert f"{workspace.plan.level1_covered:,} people" in text_of(app)


def test_forgetting_reaches_every_tab_of_the_browser_and_no_other(secret):
    first, second, neighbour = own_study(secret), own_study(secret, 50), own_study(secrets.token_hex(16))
    was = address(first)
    press(settled(first.switch_page("pages/data.py")), "Forget my work")
    for app in (first, settled(second), opened(was, secret=secret)):
        assert app.session_state.workspace.source.sample == "honduras"
    assert settled(neighbour).session_state.workspace.source.private


def test_a_withdrawn_link_does_not_open_from_a_visitors_desk(secret, monkeypatch, tmp_path):
    monkeypatch.setenv("BHCLP_DATA_DIR", str(tmp_path))
    owner = settled(own_study(secret).switch_page("pages/share.py"))
    assert not list(tmp_path.iterdir())  # nothing is stored until then
    press(owner, "Share")
    link, visitor = address(owner), secrets.token_hex(16)
    shared = opened(link, secret=visitor).session_state.workspace.source.shared
    assert store.get(shared)
    back = settled(opened(link, secret=secret).switch_page("pages/share.py"))
    press(back, "Withdraw this copy")  # its key has outlived the tab
    assert back.session_state.workspace.source.private
    assert "may have been withdrawn" in text_of(opened(link, secret=visitor))
