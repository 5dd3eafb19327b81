"""The samples open solved, under their rules, and what is solved of them is solved once."""

import subprocess
import sys

import numpy as np
import pytest

from bhclp.model.rules import Rules
from bhclp.reading.samples import SAMPLES
from bhclp.solving.solve import solve
from bhclp.ui import samples
from tests.ui.apps import ROOT, frontier_of, opened, type_in

STALE = "run python sample_data/solve_samples.py"


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_stored_sample_has_the_samples_data_rules_and_settings(sample):
    (study, settings), stored = samples.opening(sample), samples.known(samples.opened(sample).question)
    assert stored.complete and stored.settings == settings, STALE
    for part in ("places", "sites"):
        for name in (
            "ids",
            "names",
            "coordinates",
            "regions",
            "population" if part == "places" else "status",
        ):
            ours, theirs = (getattr(getattr(either, part), name) for either in (stored.study, study))
            assert np.array_equal(ours, theirs), STALE
    for name in ("name", "credit", "unit", "rules", "assumptions"):
        assert getattr(stored.study, name) == getattr(study, name), STALE


@pytest.mark.parametrize("sample", ["el-salvador", "honduras"])
def test_a_stored_frontier_is_what_the_search_finds(sample):
    """The larger samples take seconds each to solve, and their files come from the same script."""
    (study, settings), question = samples.opening(sample), samples.opened(sample).question
    free = samples.known(*question.baselines())
    for frontier, expected in ((samples.known(question), study), (free, study.with_rules(Rules()))):
        assert np.array_equal(frontier.points, solve(expected, settings).points), STALE


def test_the_first_screen_needs_neither_the_solver_nor_the_readers():
    script = (
        "import sys; from streamlit.testing.v1 import AppTest;"
        "app = AppTest.from_file(sys.argv[1], default_timeout=120).run();"
        "print(len(app.metric), len(app.exception),"
        " *sys.modules.keys() & {'numba', 'bhclp.reading.assemble'})"
    )
    command = [sys.executable, "-c", script, ROOT / "app.py"]
    assert subprocess.check_output(command, cwd=ROOT, text=True).split() == ["3", "0"]


def test_one_users_solve_of_a_sample_serves_the_next(monkeypatch):
    query = "sample=el-salvador&r1=5&t1=8&r2=19.5&p=4&q=2"
    found = frontier_of(type_in(opened(query), "New hospitals", 1))
    monkeypatch.setattr("bhclp.solving.solve.solve", lambda *_, **__: pytest.fail("solved again"))
    assert frontier_of(type_in(opened(query), "New hospitals", 1)) is found
