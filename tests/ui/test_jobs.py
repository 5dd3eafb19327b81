import threading
import time
from types import SimpleNamespace

from bhclp.model.errors import InputError
from bhclp.ui import jobs
from bhclp.ui.jobs import Job, Queue


def until_stopped(job):
    while not job.stop.is_set():
        time.sleep(0.01)
    return "stopped"


def test_a_full_queue_holds_back_its_own_kind_only(monkeypatch):
    monkeypatch.setitem(jobs._TURNS, Queue.LONG, threading.Semaphore(1))
    started = threading.Event()
    first = Job(Queue.LONG, lambda job: started.set() or until_stopped(job))
    assert started.wait(120)
    second, quick = Job(Queue.LONG, lambda _: "second"), Job(Queue.QUICK, lambda _: "quick")
    assert quick.done.wait(60) and quick.result == "quick"
    assert not second.done.is_set() and "Waiting" in second.stage
    first.stop.set()
    assert second.done.wait(60) and second.result == "second"


def test_a_job_ends_when_its_user_has_left(monkeypatch):
    present = threading.Event()
    present.set()
    server = SimpleNamespace(is_active_session=lambda _: present.is_set())
    monkeypatch.setattr(jobs, "runtime", SimpleNamespace(exists=lambda: True, get_instance=lambda: server))
    monkeypatch.setattr(jobs, "get_script_run_ctx", lambda **_: SimpleNamespace(session_id="tab"))
    monkeypatch.setattr(jobs, "_GRACE_SECONDS", 0.01)
    job = Job(Queue.QUICK, until_stopped)
    assert not job.done.wait(0.2)
    present.clear()
    assert job.done.wait(120)


def test_only_input_errors_reach_the_user_in_their_own_words():
    def fail(error):
        raise error

    plain, crash = (
        Job(Queue.QUICK, lambda _, e=e: fail(e)) for e in (InputError("Row 3"), KeyError("/secret"))
    )
    assert plain.done.wait(120) and crash.done.wait(120)
    assert plain.error == "Row 3" and "secret" not in crash.error
