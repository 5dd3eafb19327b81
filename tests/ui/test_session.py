"""Coming back to one's work, links opened beside it, and links that are withdrawn."""

import re
import secrets
import weakref
from urllib.parse import urlsplit

import pytest

from bhclp.model.errors import InputError
from bhclp.model.rules import Rules
from bhclp.model.settings import Settings
from bhclp.model.study import Status
from bhclp.sharing import store
from bhclp.ui.state.visitors import VISITORS
from tests.oracle import planar_study
from tests.ui.apps import (
    address,
    beside,
    box,
    buttons,
    drop,
    go,
    opened,
    plan_of,
    press,
    question_of,
    reloaded,
    settled,
    text_of,
    type_in,
    view_of,
)

SMALL = "sample=el-salvador&r1=5&t1=8&r2=20&p=3&q=2"


def own_study(secret=None, people=5):
    view = view_of(planar_study([(0, 0), (9, 0)], [people, 7]), Settings(1, 2, 3, 1, 1))
    return opened(view=view, secret=secret)


def document_of(app):
    return app.session_state.view.document


def links(app):
    return [urlsplit(code.value).query for code in app.code if "shared=" in code.value]


def test_an_address_brings_back_its_own_study_and_only_in_its_own_browser():
    secret = secrets.token_hex(16)
    first, second = own_study(secret), own_study(secret, 50)
    assert document_of(beside(first, "")) is document_of(second)
    for app in (first, second):
        assert document_of(beside(app)) is document_of(app)
    for query in (address(first), "data=private"):
        stranger = opened(query)
        assert question_of(stranger).data.sample == "honduras"
        assert "Ask its owner to press Share" in text_of(stranger)
    assert secret not in address(first)


def test_tabs_share_marks_and_a_reload_brings_back_the_tabs_own_settings():
    first = own_study()
    second = type_in(beside(first), "New clinics", 0)
    document_of(first).mark({("p0", 2): Status.MUST_BUILD})
    settled(first), type_in(second, "New hospitals", 2)
    for app, counts in ((first, (1, 1)), (second, (0, 2))):
        again = reloaded(app)
        assert (box(again, "New clinics").value, box(again, "New hospitals").value) == counts
        assert "Must be built: 1 hospital" in text_of(again)


def test_a_colleagues_link_shows_their_view_and_destroys_nothing():
    mine = press(opened(SMALL), "Pin it")
    document_of(mine).mark({(question_of(mine).study.sites.ids[0], 1): Status.EXCLUDED})
    before = address(type_in(mine, "Smallest town for a hospital", 20_000))
    theirs = beside(mine, SMALL.replace("p=3", "p=2"))
    question = question_of(theirs)
    assert (question.settings.p, question.marks, question.rules) == (2, frozenset(), Rules())
    assert [pin.name for pin in document_of(theirs).pins] == ["Plan 1"] and address(settled(mine)) == before
    assert reloaded(mine).session_state.view is mine.session_state.view


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("sample=atlantis", "no such sample"),
        ("sample=honduras&r1=-1&t1=18&r2=45&p=10&q=4", "radius r1"),
        ("sample=honduras&plan1=nowhere&plan2=-", "no site with the id nowhere"),
        ("sample=honduras&excluded1=nowhere", "no site with the id nowhere"),
    ],
)
def test_a_bad_link_gets_a_message_and_a_working_app(query, cause):
    app = opened(query)
    assert re.search(f"This link cannot be opened.*{cause}", text_of(app))
    assert address(app) == address(opened())
    assert f"{plan_of(app).level1_covered:,} people" in text_of(app)


def test_forgetting_reaches_every_tab_of_the_browser_and_no_other():
    secret = secrets.token_hex(16)
    first, second, neighbour = own_study(secret), own_study(secret, 50), own_study()
    was = address(first)
    press(go(first, "data"), "Forget it all")
    for app in (first, settled(second), beside(first, was)):
        assert question_of(app).data.sample == "honduras"
    assert document_of(settled(neighbour)).is_private


def test_a_forgotten_upload_leaves_the_memory():
    app = press(drop(opened(), towns="id,lat,lon,population\na,14,-87,10\nb,14.1,-87,20\n"), "Use this data")
    places = weakref.ref(question_of(app).study.places)
    for page in ("explore", "your_own_plan", "who_is_left_out", "share", "exact_check", "data"):
        go(app, page)
    assert "Your work has been forgotten" in text_of(press(app, "Forget it all"))
    go(app, "explore")  # a test runs each page as a first request does, which leaves old fragments in place
    VISITORS.free_closed_uploads()
    assert places() is None


@pytest.mark.parametrize(
    ("links_then", "opens", "keys"), [("keep", 1, 1), ("withdraw", 0, 0), ("abandon", 1, 0)]
)
def test_forgetting_asks_what_to_do_with_links(links_then, opens, keys):
    app = press(go(own_study(), "share"), "Share")
    link = links(app)[0]
    assert box(go(app, "data"), "You have shared links").value == "keep"
    press(type_in(app, "You have shared links", links_then), "Forget it all")
    assert len(buttons(go(app, "share"), "Withdraw this copy")) == keys
    assert ("cannot be opened" not in text_of(opened(link))) == opens


def test_a_withdrawn_study_closes_for_a_visitor_who_has_it_open(tmp_path):
    owner = go(own_study(), "share")
    assert not (tmp_path / "store").exists()  # nothing is stored until then
    link = links(press(owner, "Share"))[0]
    looking, sharing = opened(link), go(opened(link), "share")
    seen = document_of(looking)
    back = press(go(reloaded(owner), "share"), "Withdraw this copy")  # its key has outlived the tab
    assert document_of(back).is_private and "Your data has no link yet" in text_of(back)
    with pytest.raises(InputError, match="withdrawn"):
        seen.require_open()
    for app in (settled(looking), press(sharing, "Share a new copy")):
        assert question_of(app).data.sample and "has withdrawn its link" in text_of(app)
        assert not VISITORS.of(app.session_state.secret).copies()
    assert "may have been withdrawn" in text_of(beside(looking, link))


def test_an_earlier_copy_stays_the_link_and_copies_name_their_study_and_date():
    app = own_study()
    document_of(app).rename("North")
    first = links(press(go(app, "share"), "Share"))[0]
    press(press(app, "Share a new copy"), "Withdraw this copy")
    assert links(app) == [first] and "no link yet" not in text_of(app)
    other = go(own_study(app.session_state.secret), "share")
    assert re.search(
        r"\*\*North\*\*, stored \d+ \w+ 20\d\d, \d\d:\d\d \(not the study in use\)", text_of(other)
    )
    assert links(other) == [first] and "no link yet" not in text_of(other)


def test_every_copy_of_a_sample_can_be_withdrawn_and_opens_without_solving(monkeypatch):
    app = press(press(go(opened(f"{SMALL}&search=harder"), "share"), "Share"), "Share a new copy")
    monkeypatch.setattr("bhclp.ui.searches.start_search", lambda *_: pytest.fail("solved again"))
    copies = links(app)
    assert len(copies) == 2
    for link in copies:
        assert plan_of(opened(link)) == plan_of(app)
        press(app, "Withdraw this copy")
        assert store.is_withdrawn(re.search("shared=(\\w+)", link)[1])
    assert address(app).startswith("sample=el-salvador")
