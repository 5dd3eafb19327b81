"""What a new user meets before the kernels are compiled."""

import os
import subprocess
import sys
from dataclasses import replace

import pytest

from bhclp import Settings
from bhclp.solving.first_look import first_look
from tests.money_oracle import MoneyOracle, money_case
from tests.oracle import Oracle, planar_study, random_case


@pytest.mark.parametrize("seed", range(20))
def test_the_first_look_keeps_to_the_limits_and_claims_nothing(seed):
    study, settings = random_case(seed)
    looks = [(first_look(study, settings), Oracle(study, settings))]
    study, settings = money_case(seed)
    if costs := sorted(MoneyOracle(study, settings).least_costs.values()):
        settings = replace(settings, budget=float(costs[len(costs) // 2]))
        looks.append((first_look(study, settings), MoneyOracle(study, settings)))
    for frontier, oracle in looks:
        assert frontier.plans and not (frontier.complete or frontier.bounds)
        for plan in frontier:
            oracle.assert_valid(plan)


def test_the_first_look_is_greedy():
    study = planar_study([(0, 0), (1, 0), (10, 0), (20, 0), (30, 0)], [5, 5, 8, 1, 7])
    assert first_look(study, Settings(1, 1, 1, 2, 1)).points.tolist() == [[25, 10]]


def test_the_first_look_compiles_nothing(tmp_path):
    code = "from tests.solving.test_compiling import *; test_the_first_look_is_greedy(); "
    code += "from bhclp.solving.compiling import is_compiled; assert not is_compiled()"
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", code], env=environment, check=True)
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.mark.thorough
def test_the_two_halves_compile_all_that_a_solve_needs_in_another_process(tmp_path):
    code = """
from bhclp.solving.compiling import *
with compiling_apart("compile_search"):
    compile_rest()
made = sorted(Path(os.environ["NUMBA_CACHE_DIR"]).rglob("*.nbc"))
from bhclp.solving.solve import warm_up
warm_up()
assert is_compiled() and made == sorted(Path(os.environ["NUMBA_CACHE_DIR"]).rglob("*.nbc"))
"""
    subprocess.run(
        [sys.executable, "-c", code], env={**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}, check=True
    )
