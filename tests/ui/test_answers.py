"""The one cache: each frontier is filed under its own question, whatever tabs do meanwhile."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from bhclp.model.settings import Settings
from bhclp.solving.solve import solve
from bhclp.ui import searches
from bhclp.ui.state.answers import ANSWERS, Answer, Answers
from tests.oracle import Oracle, planar_study, random_case
from tests.ui.apps import frontier_of, new_tab, type_in, view_of

STUDY, SETTINGS = planar_study([(0, 0)], [1]), Settings(1, 1, 1, 1, 1)


def test_the_cache_is_bounded_and_drops_the_least_recently_used_and_proofs_last(monkeypatch):
    monkeypatch.setenv("BHCLP_ANSWERS_MB", "0.21")
    answers, frontier, first = Answers(), solve(STUDY, SETTINGS), view_of(STUDY, SETTINGS).question
    questions = [replace(first, settings=replace(SETTINGS, r2=radius)) for radius in range(50)]
    for radius, question in enumerate(questions):
        answers.update(question, lambda _, radius=radius: Answer(frontier, precious=radius == 0))
        answers.get(questions[1])
    assert [k for k, question in enumerate(questions) if answers.get(question).frontier] == [
        0,
        1,
        *range(42, 50),
    ]


def test_threads_that_change_one_view_never_file_a_frontier_under_other_settings():
    study, settings = random_case(2)
    view = view_of(study, settings)

    def use(seed):
        for p in np.random.default_rng(seed).integers(0, 5, 12):
            view.change(lambda old, p=p: replace(old, settings=replace(settings, p=p)))
            searches.ask(view, question := view.question, question)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(use, range(4)))
    for p in range(5):
        view.change(lambda old, p=p: replace(old, settings=replace(settings, p=p)))
        answer, job = searches.ask(view, view.question, view.question)
        assert job is None or job.done.wait(60)
        frontier = answer.frontier or ANSWERS.get(view.question).frontier
        assert [plan.point for plan in frontier] == Oracle(study, view.question.settings).frontier()


def test_two_tabs_share_a_search_which_is_abandoned_once_neither_wants_it(monkeypatch):
    started = threading.Semaphore(0)

    def endless(study, settings, stop, **_):
        started.release()
        while settings.q == 1 and not stop.is_set():
            time.sleep(0.01)
        return solve(study, settings, stop=stop)

    monkeypatch.setattr("bhclp.solving.solve.solve", endless)
    monkeypatch.setattr(searches, "_PATIENCE_SECONDS", 0)
    view = view_of(STUDY, SETTINGS)
    asked, tabs = view.question, [new_tab(view=one).run() for one in (view, view.fork())]
    [job] = {tab.session_state.view._awaited["search"][1] for tab in tabs}
    assert started.acquire(timeout=60)
    type_in(tabs[0], "New hospitals", 2)
    assert not job.stop.is_set()
    type_in(tabs[1], "New hospitals", 3)
    assert job.done.wait(60) and not job.result.complete
    assert ANSWERS.get(asked) == Answer() and frontier_of(tabs[1]).settings.q == 3
