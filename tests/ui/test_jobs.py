import threading
import time

from bhclp.model.errors import InputError
from bhclp.ui import jobs
from bhclp.ui.jobs import Job, Queue


class Absent:
    attended = False

    def wants(self, job):
        return True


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


def test_a_job_outlasts_its_users_absence_unless_another_waits(monkeypatch):
    monkeypatch.setitem(jobs._TURNS, Queue.EXACT, threading.Semaphore(1))
    monkeypatch.setattr(jobs, "_SHORT_GRACE_SECONDS", 0.01)
    started = threading.Event()
    left = Job(Queue.EXACT, lambda job: started.set() or until_stopped(job))
    assert started.wait(120)
    left.stop.followers = {Absent()}
    assert not left.done.wait(0.1)
    waiting = Job(Queue.EXACT, until_stopped)
    assert left.done.wait(60) and not waiting.done.wait(0.1)
    monkeypatch.setattr(jobs, "_GRACE_SECONDS", 0.01)
    waiting.stop.followers = {Absent()}
    assert waiting.done.wait(60)


def test_spare_work_waits_for_quick_solves(monkeypatch):
    monkeypatch.setattr(jobs, "_SPARE_DELAY_SECONDS", 0)
    quick = Job(Queue.QUICK, until_stopped)
    spare = Job(Queue.SPARE, lambda _: "spare")
    assert not spare.done.wait(0.15)
    quick.stop.set()
    assert spare.done.wait(120) and spare.result == "spare"


def test_only_input_errors_reach_the_user_in_their_own_words():
    def fail(error):
        raise error

    plain, crash = (
        Job(Queue.QUICK, lambda _, e=e: fail(e)) for e in (InputError("Row 3"), KeyError("/secret"))
    )
    assert plain.done.wait(120) and crash.done.wait(120)
    assert plain.error == "Row 3" and "secret" not in crash.error


def test_a_server_that_is_nearly_full_refuses_a_run(monkeypatch):
    monkeypatch.setattr("bhclp.ui.jobs.memory_in_use", lambda: 950)
    monkeypatch.setattr("bhclp.ui.jobs.available_memory", lambda: 1000)
    job = Job(Queue.READING, lambda _: "read")
    assert job.done.wait(60) and job.result is None and "short of memory" in job.error


def test_a_run_is_ended_when_the_server_fills_up(monkeypatch):
    used = [100]
    monkeypatch.setattr("bhclp.ui.jobs.memory_in_use", lambda: used[0])
    monkeypatch.setattr("bhclp.ui.jobs.available_memory", lambda: 1000)

    def grow(job):
        while used[0] < 2000:
            used[0] += 100
            job.publish("Growing", 0)

    job = Job(Queue.READING, grow)
    assert job.done.wait(60) and "short of memory" in job.error and used == [1000]
