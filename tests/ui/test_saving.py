"""Work that is saved as it changes, and is there after a restart."""

import errno
import shutil
import time
from pathlib import Path

import pytest

from bhclp.model.study import Status
from bhclp.sharing import saved_work, store
from bhclp.ui import searches, session
from bhclp.ui.state import saving
from bhclp.ui.state import visitor as visitor_module
from bhclp.ui.state.answers import ANSWERS
from bhclp.ui.state.visitors import Visitors
from tests.ports import free_port
from tests.ui.apps import (
    OPEN_TABS,
    address,
    box,
    buttons,
    drop,
    frontier_of,
    go,
    opened,
    plan_of,
    press,
    question_of,
    settled,
    text_of,
    type_in,
)
from tests.ui.test_priorities import TOWNS, times
from tests.ui.test_session import document_of, links

REGISTER = "name,type,lat,lon\nOld post,clinic,-2,30\n"
FIXTURE = Path(__file__).parents[1] / "fixtures" / "work_version1"


@pytest.fixture(autouse=True)
def restart(monkeypatch):
    """A server on loopback. Calling this saves what is pending, and forgets all that is in memory."""
    monkeypatch.setattr(saving, "get_option", lambda _: "127.0.0.1")
    monkeypatch.setattr(session, "VISITORS", Visitors())

    def restarted(saved=True):
        if saved:
            session.VISITORS.save_changes()
        monkeypatch.setattr(session, "VISITORS", Visitors())
        OPEN_TABS.clear()

    return restarted


def uploaded(name="North", secret=None, **files):
    app = drop(opened(secret=secret), **(files or {"towns": TOWNS}))
    if buttons(app, "Use this data") and any(pill.label == "These files are" for pill in app.pills):
        type_in(app, "These files are", False)
    return go(press(type_in(app, "Name of the study", name), "Use this data"), "explore")


def back(app, query=""):
    return opened(query, secret=app.session_state.secret)


def files_in(tmp_path):
    return {
        path: path.stat().st_mtime_ns for path in (tmp_path / "store" / "work").rglob("*") if path.is_file()
    }


def test_everything_is_there_after_a_restart_with_no_solving(restart, monkeypatch):
    app = type_in(uploaded(towns=TOWNS, times=times(20)), "New hospitals", 2)
    proven = question_of(app).settings
    searches.start_check(app.session_state.view, question_of(app), None, 30)
    settled(app)
    type_in(press(go(app, "explore"), "Pin it"), "New hospitals", 1)
    type_in(type_in(go(app, "what_if"), "Question", "conditions"), "What changes", "file")
    app.main.file_uploader[0].set_value([("wet.csv", times(90).encode(), "text/csv")])
    document_of(settled(app)).mark({("a", 2): Status.EXCLUDED})
    type_in(
        type_in(go(app, "explore"), "Smallest town for a clinic", 5500), "Plan for travel", "Other travel"
    )
    type_in(press(go(app, "share"), "Share"), "Title of the briefing", "For the minister")
    before, key = question_of(app), app.code[-1].value
    restart()
    monkeypatch.setattr("bhclp.ui.searches.start_search", lambda *_: pytest.fail("solved again"))
    again = back(app)
    now, document = question_of(again), document_of(again)
    assert document is not document_of(app) and (document.title, document.briefing_title) == (
        "North",
        "For the minister",
    )
    assert (now.settings, now.rules, now.marks) == (before.settings, before.rules, before.marks)
    assert (plan_of(again), frontier_of(again).plans) == (plan_of(app), frontier_of(app).plans)
    assert now.study.distances.table.data.tolist() == before.study.distances.table.data.tolist()
    assert [(pin.name, pin.plan) for pin in document.pins] == [
        (pin.name, pin.plan) for pin in document_of(app).pins
    ]
    assert key in [code.value for code in go(again, "share").code]
    document.rename("North again")
    restart()  # what was not looked at in between is not lost
    [saved] = [
        answer
        for question, answer in question_of(back(app)).data.saved.items()
        if question.settings == proven
    ]
    assert saved.load().exact


def test_the_files_come_back_so_that_one_can_be_updated(restart):
    app = uploaded(towns=TOWNS)
    restart()
    again = go(back(app, address(app)), "data")
    assert box(again, "towns.csv").value == "demand" and not buttons(again, "Use this data")
    press(drop(again, register=REGISTER), "Use this data")
    study = question_of(again).study
    assert (document_of(again).title, study.places.total, len(study.existing_today(1))) == ("North", 20000, 1)


def test_a_click_writes_the_index_and_not_the_data_again(tmp_path):
    app = uploaded()
    session.VISITORS.save_changes()
    before = files_in(tmp_path)
    press(app, "Pin it")
    session.VISITORS.save_changes()
    after = files_in(tmp_path)
    assert {path.name for path in after if after[path] != before.get(path)} == {"study.json", "visited"}


def test_studies_are_listed_opened_renamed_and_deleted_in_their_own_browser(restart, tmp_path):
    app = uploaded()
    uploaded("South", app.session_state.secret, towns=TOWNS.replace("9000", "1000"))
    restart()
    assert "Ask its owner to press Share" in text_of(opened(address(app)))
    again = go(back(app), "data")
    assert document_of(again).title == "South" and "20,000 people, " in text_of(again)
    next(field for field in again.text_input if field.value == "North").set_value("Arctic")
    row = [button.disabled for button in buttons(settled(again), "Open")].index(False)
    assert document_of(press(again, "Open", row)).title == "Arctic"
    row = [button.disabled for button in buttons(again, "Open")].index(True)
    assert "has been deleted. “South” is shown" in text_of(press(again, "Delete it", row))
    restart()
    last = go(back(app), "data")
    assert len(buttons(last, "Delete it")) == 1
    press(last, "Forget it all")
    restart()
    assert {path.name for path in files_in(tmp_path)} == {"visited"}


def test_a_sample_is_saved_once_there_is_work_in_it(restart, tmp_path):
    app = opened("sample=el-salvador")
    session.VISITORS.save_changes()
    assert not files_in(tmp_path)
    press(app, "Pin it")
    restart()
    assert [pin.name for pin in document_of(back(app, address(app))).pins] == ["Plan 1"]


def test_somebody_elses_shared_study_is_never_saved(restart, tmp_path):
    link = links(press(go(uploaded(), "share"), "Share"))[0]
    session.VISITORS.save_changes()
    before = set(files_in(tmp_path))
    visitor = press(opened(link), "Pin it")
    restart()
    assert set(files_in(tmp_path)) == before and question_of(back(visitor)).data.sample


def test_a_full_disk_says_so_and_loses_nothing_saved_before(restart, monkeypatch):
    app = uploaded()
    session.VISITORS.save_changes()
    monkeypatch.setattr(visitor_module, "_RETRY_SECONDS", 0)
    with monkeypatch.context() as full:
        full.setattr("os.fsync", lambda _: (_ for _ in ()).throw(OSError(errno.ENOSPC, "full")))
        press(app, "Pin it")
        session.VISITORS.save_changes()
        assert "Your latest changes are not saved. The disk is full." in text_of(settled(app))
        work = session.VISITORS.of(app.session_state.secret).work
        assert not saving.reopened(work, document_of(app).id).document.pins
    session.VISITORS.save_changes()
    assert "not saved" not in text_of(settled(app))
    restart()
    assert document_of(back(app)).pins


@pytest.mark.parametrize("writes", [0, 1])
def test_a_kill_in_mid_save_leaves_the_save_before_and_says_so(restart, monkeypatch, tmp_path, writes):
    app, folder, whole = uploaded(), tmp_path / "store", saved_work.write_whole
    session.VISITORS.save_changes()
    hospitals, written = question_of(app).settings.q, []

    def write(path, data):
        if len(written) == writes:  # the disk as a kill would leave it
            path.with_name(".half.part").write_bytes(data[: len(data) // 2])
            shutil.copytree(folder, tmp_path / "killed")
        written.append(whole(path, data))

    monkeypatch.setattr(saved_work, "write_whole", write)
    type_in(app, "New hospitals", hospitals + 1)
    restart()
    monkeypatch.setenv("BHCLP_DATA_DIR", str(tmp_path / "killed"))
    again = back(app)
    assert question_of(again).settings.q == hospitals and "stopped while it was saving" in text_of(again)
    restart()
    assert "stopped while" not in text_of(back(app)) and not list((tmp_path / "killed").rglob("*.part"))


def test_a_damaged_study_says_so_and_can_be_deleted(restart, tmp_path):
    app = uploaded()
    restart()
    max(files_in(tmp_path), key=lambda path: path.read_bytes().startswith(b"PK")).write_bytes(b"rubbish")
    again = back(app)
    assert "“North” cannot be opened. This saved study is damaged" in text_of(again)
    assert not buttons(press(go(again, "data"), "Delete it"), "Delete it")


def test_an_open_server_saves_only_when_told_with_a_limit_and_an_expiry(restart, monkeypatch, tmp_path):
    monkeypatch.setattr(saving, "get_option", lambda _: "0.0.0.0")
    assert "Nothing is saved to this server's disk" in text_of(go(uploaded(), "data"))
    restart()
    assert not files_in(tmp_path)
    monkeypatch.setenv("BHCLP_SAVE_WORK", "on")
    app, now = go(uploaded(), "data"), time.time()
    assert "deleted 30 days after your last visit. There is room for 2,000 MB" in text_of(app)
    restart()
    monkeypatch.setenv("BHCLP_SAVE_MB", "0.001")
    crowded = uploaded()
    session.VISITORS.save_changes()
    assert "0.001 MB for saved work are used up" in text_of(settled(crowded))
    restart(saved=False)
    for days, kept in ((29, True), (31, False)):
        monkeypatch.setattr(time, "time", lambda days=days: now + days * 86_400)
        session.VISITORS.tidy()
        assert any(path.name == "study.json" for path in files_in(tmp_path)) == kept


def test_work_that_leaves_the_memory_comes_back_from_the_disk(monkeypatch):
    app, now = press(uploaded(), "Pin it"), time.time()
    OPEN_TABS.clear()
    monkeypatch.setattr(time, "time", lambda: now + 400 * 86_400)
    session.VISITORS.tidy()
    assert document_of(app).closed and not ANSWERS.of(document_of(app).data)
    assert document_of(back(app, address(app))).pins


def test_share_says_beforehand_that_a_link_will_not_last_and_goes_on_without_its_database(monkeypatch):
    monkeypatch.setenv("BHCLP_DISK_LASTS", "no")
    app = go(uploaded(), "share")
    assert "disk does not last" in text_of(app)
    monkeypatch.setenv("BHCLP_STORE_URL", f"postgres://me:hush@127.0.0.1:{free_port()}/db")
    told = text_of(press(app, "Share"))
    assert "cannot be reached" in told and "does not last" not in told and "hush" not in told
    assert not go(app, "explore").error and store.lasts()


def test_version_1_of_saved_work_opens(tmp_path):
    shutil.copytree(FIXTURE, tmp_path / "store" / "work")
    app = opened(secret="0123456789abcdef" * 2)
    document, question = document_of(app), question_of(app)
    assert (document.title, question.condition.name, dict(question.marks)) == (
        "North",
        "Rains",
        {("a", 2): Status.EXCLUDED},
    )
    assert (plan_of(app).level2_covered, document.pins[0].plan.level2_covered) == (6000, 11000)
    assert frontier_of(app).exact and box(go(app, "data"), "times.csv").value == "matrix"
    [key] = session.VISITORS.of(app.session_state.secret).work.keys()
    assert visitor_module.SharedCopy.from_json(key).title == "North"


def test_a_tab_that_is_only_looked_at_does_not_undo_what_another_saved(restart):
    first = uploaded()
    session.VISITORS.save_changes()
    second = back(first)
    assert second.session_state.view is not first.session_state.view
    type_in(first, "New hospitals", 3)
    session.VISITORS.save_changes()
    go(second, "data")
    restart()
    assert question_of(back(first)).settings.q == 3


def test_the_study_that_was_last_open_reopens(restart):
    app = uploaded("Main")
    main = document_of(app).id
    uploaded("Other", app.session_state.secret)
    restart()
    again = back(app)
    assert document_of(again).title == "Other"
    type_in(go(again, "data"), "Study in use", main)
    restart()
    assert document_of(back(app)).title == "Main"


def test_a_study_that_never_fitted_on_the_disk_says_so_in_the_list(monkeypatch):
    monkeypatch.setenv("BHCLP_SAVE_MB", "0.001")
    app = uploaded()
    session.VISITORS.save_changes()
    assert "This study is not saved." in text_of(go(app, "data")) and "**Not saved**" in text_of(app)


def test_a_link_that_met_a_database_that_was_down_can_be_tried_again(monkeypatch):
    [link] = links(press(go(uploaded(), "share"), "Share"))[:1]
    with monkeypatch.context() as outage:
        outage.setenv("BHCLP_STORE_URL", f"postgresql://nobody@127.0.0.1:{free_port()}/none")
        outage.setattr(store, "_file", lambda: Path("/no/such/file"))
        colleague = opened(link)
        assert "cannot be reached" in text_of(colleague)
    assert document_of(press(colleague, "Try again")).title == "North"
