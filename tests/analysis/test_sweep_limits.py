"""Sweeps where memory is short, the study is large, or the cluster fails."""

import asyncio
import threading
import time
from concurrent.futures import Future
from dataclasses import replace

import pytest

from bhclp.analysis import cluster
from bhclp.analysis import sweep as sweeping
from bhclp.analysis.sweep import carry_plans, grid, solve_each
from bhclp.model.errors import InputError
from bhclp.model.evaluate import evaluate
from bhclp.model.frontier import Frontier
from bhclp.model.settings import Settings
from tests.oracle import planar_study

STUDY = planar_study([(0, 0), (3, 0), (50, 0), (100, 0)], [100, 50, 30, 7])
RUNS = grid(r1=[1], t1=[1], r2=[1], p=[1, 2], q=[1, 2])


@pytest.mark.parametrize(("memory", "at_once", "threads"), [(2**30, 4, 1), (1000, 1, 4)])
def test_runs_take_turns_where_memory_is_short(monkeypatch, memory, at_once, threads):
    running, seen, together = [], set(), threading.Barrier(at_once, timeout=60)

    def solve(study, settings, **options):
        running.append(settings)
        together.wait()
        time.sleep(0.01)
        seen.add((len(running), options["threads"]))
        running.remove(settings)

    monkeypatch.setattr(sweeping, "solve", solve)
    monkeypatch.setattr(sweeping, "available_memory", lambda: memory)
    list(solve_each(STUDY, RUNS, threads=4))
    assert max(seen) == (at_once, threads)


def test_a_large_study_recounts_only_the_plans_that_would_show_more_with_less(monkeypatch):
    def frontier(settings, *plans):
        found = Frontier(STUDY, settings, "refined").with_plans(
            evaluate(STUDY, settings, *plan) for plan in plans
        )
        return found.widened(STUDY)

    counted, evaluate_all = [], sweeping.evaluate_all
    monkeypatch.setattr(
        sweeping, "evaluate_all", lambda *given, **k: counted.extend(given[2]) or evaluate_all(*given, **k)
    )
    near = Settings(1, 1, 1, 1, 1)
    far, more = replace(near, r1=5), replace(near, p=2)
    carried = carry_plans(
        [
            frontier(near, (["p0"], ["p2"]), (["p3"], ["p1"])),
            frontier(far, (["p2"], ["p1"])),
            frontier(more, ([], ["p3"])),
        ]
    )
    points = {frontier.settings: [plan.point for plan in frontier] for frontier in carried}
    assert points[more] == points[near] == [(57, 50), (130, 30)]
    assert points[far] == [(80, 50), (180, 30)] and len(counted) == 1


@pytest.fixture
def scheduler(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CHECK_SECONDS", 0.05)
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 2)
    started = Future()

    async def serve():
        async with distributed.Scheduler(
            host="127.0.0.1", port=0, dashboard_address="127.0.0.1:0"
        ) as scheduler:
            started.set_result(scheduler)
            await scheduler.finished()

    thread = threading.Thread(target=asyncio.run, args=(serve(),), daemon=True)
    thread.start()
    scheduler = started.result(60)
    yield scheduler
    if thread.is_alive():
        scheduler.loop.add_callback(scheduler.close)
    thread.join(60)


def test_a_cluster_without_workers_says_so(scheduler, monkeypatch, caplog):
    monkeypatch.setattr(cluster, "_WORKER_SECONDS", 0.2)
    with pytest.raises(InputError, match="Start one with"):
        list(solve_each(STUDY, RUNS, scheduler=scheduler.address))
    assert "no workers. Waiting" in caplog.text


def test_a_lost_scheduler_is_explained(scheduler):
    def close_once_there_is_work():
        while not scheduler.tasks:
            time.sleep(0.01)
        scheduler.loop.add_callback(scheduler.close)

    threading.Thread(target=close_once_there_is_work, daemon=True).start()
    with pytest.raises(InputError, match="was lost after 0 of 4 runs"):
        list(solve_each(STUDY, RUNS, scheduler=scheduler.address))
