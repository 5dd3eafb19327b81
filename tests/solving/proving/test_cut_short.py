"""Runs that reach SCIP and are cut short there prove nothing."""

import subprocess
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from pyscipopt import Model
from scipy.sparse import csr_array

from bhclp.model.evaluate import evaluate
from bhclp.model.limits import Limits
from bhclp.model.settings import Settings
from bhclp.solving.control import Control
from bhclp.solving.proving import scip, scip_model
from bhclp.solving.proving.program import CoverageRow, Program
from bhclp.solving.proving.scip import Run
from bhclp.solving.solve import solve, solve_hclp, solve_weighted
from tests.oracle import planar_study

SETTINGS = Settings(9, 13, 24, 5, 3)


@pytest.fixture
def watched(monkeypatch):
    """Records how each of SCIP's runs ends. `before` is called with the model as it starts."""
    watch = SimpleNamespace(statuses=[], before=lambda model: None, after=lambda: None)

    class Watched(Model):
        def optimizeNogil(self):
            watch.before(self)
            super().optimizeNogil()
            watch.statuses.append(self.getStatus())
            watch.after()

    monkeypatch.setattr(scip_model, "Model", Watched)
    return watch


def towns():
    rng = np.random.default_rng(1)
    return planar_study(rng.random((70, 2)) * 100, rng.lognormal(7, 1, 70).round())


def program(columns, least):
    """Random covering, whose linear program promises far more than any plan gives."""
    covers = csr_array(np.random.default_rng(0).random((3 * columns, columns)) < 0.1)
    return Program(
        [covers],
        Limits(
            columns, (columns // 12, 0), np.zeros(columns, int), None, np.full(columns, -1), np.zeros(0, int)
        ),
        CoverageRow(np.ones(3 * columns, int), least),
    )


def test_a_time_out_inside_scip_is_no_proof(watched):
    watched.before = lambda model: model.setParam("limits/time", model.getParam("limits/time") / 600)
    with Control(time_limit=60) as control:
        outcome = Run(program(120, 330), control).future.result()
    assert watched.statuses == ["timelimit"] and outcome == (None, False)


def test_a_stop_reaches_scip_and_is_no_proof(watched):
    stop = threading.Event()
    watched.before = lambda model: stop.set()
    with Control(time_limit=60, stop=stop) as control:
        [outcome] = control.results([Run(program(120, 330), control).future])
    assert watched.statuses == ["userinterrupt"] and outcome == (None, False)


def test_a_verdict_reached_after_a_stop_is_not_believed(watched):
    with Control() as control:
        assert Run(program(24, 60), control).future.result().empty
        watched.after = lambda: control.halt.fill(True)
        assert not Run(program(24, 60), control).future.result().empty
    assert watched.statuses == ["infeasible"] * 2


@pytest.mark.parametrize(
    ("limit", "status"), [("time", "timelimit"), ("memory", "memlimit"), ("nodes", "nodelimit")]
)
def test_nothing_is_called_proven_where_scip_met_a_limit(watched, limit, status):
    watched.before = lambda model: model.setParam(f"limits/{limit}", 0)
    frontier = solve(towns(), SETTINGS, method="exact", effort=0.1)
    assert not frontier.exact and not frontier.complete
    assert (~frontier.is_empty(frontier.gaps)).sum() >= len(watched.statuses) - 1 > 5  # one run is the HCLP's
    for attempt in (
        lambda: solve_weighted(towns(), SETTINGS, 0.5),
        lambda: solve_hclp(towns(), SETTINGS, exact=True),
    ):
        runs = len(watched.statuses)
        assert not attempt().proven and len(watched.statuses) == runs + 1
    assert set(watched.statuses) == {status}


def test_a_program_too_large_to_try_proves_nothing(monkeypatch):
    monkeypatch.setattr(scip, "MOST_ENTRIES", 0)
    with Control() as control:
        assert Run(program(24, 60), control).future.result() == (None, False)


def test_optimal_is_followed_by_a_verdict_on_anything_better(watched, monkeypatch):
    best = solve_weighted(towns(), SETTINGS, 0.5)
    watched.statuses.clear()
    watched.before = lambda model: model.setParam("limits/gap", 1e9)  # content with any plan
    monkeypatch.setattr(
        "bhclp.model.frontier.Frontier.__iter__", lambda _: iter([evaluate(towns(), SETTINGS)])
    )
    assert solve_weighted(towns(), SETTINGS, 0.5).upper == best.upper
    assert len(watched.statuses) > 1 and watched.statuses[-1] == "infeasible"


def test_a_plan_that_breaks_the_counts_is_not_proven():
    study = towns()
    frontier = solve(study, SETTINGS, method="exact", effort=0.1, hclp=False)
    assert frontier.is_proven(frontier.balanced)
    assert not frontier.is_proven(evaluate(study, SETTINGS, [], study.sites.ids))


def test_the_call_that_interrupts_a_linear_program_is_found():
    assert scip_model.lp_interrupter(Path(scip_model.bindings.__file__)) is not None


def test_on_windows_that_call_is_found_in_the_wheels_dll(tmp_path, monkeypatch):
    dll = tmp_path / "pyscipopt.libs" / "libscip-1a2b.dll"
    dll.parent.mkdir()
    dll.touch()
    exports = {str(dll): SimpleNamespace(SCIPinterruptLP=print)}
    monkeypatch.setattr(scip_model.ctypes, "CDLL", lambda name: exports.get(name, object()))
    assert scip_model.lp_interrupter(tmp_path / "pyscipopt" / "scip.pyd") is print


def test_scip_is_not_loaded_until_it_is_needed():
    check = "import sys, bhclp.solving.solve; sys.exit('pyscipopt' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], cwd=Path(__file__).parents[3]).returncode == 0
