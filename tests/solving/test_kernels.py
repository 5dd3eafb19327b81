"""The maintained tables against a recount, with the helpers run as plain Python, which checks every index."""

import os

import numpy as np
import pytest

from bhclp import Rules, solve
from bhclp.model.compiled import kernel
from bhclp.model.errors import InputError
from bhclp.solving.paper import relaxation, substitution
from bhclp.solving.paper.substitution import (
    NARROW,
    WEIGHT_SCALE,
    WIDE,
    best_large_swap,
    best_small_swap,
    move,
    restore,
)
from bhclp.solving.prepare import prepare
from bhclp.solving.search.archive import Archive, record
from tests.oracle import Oracle, efficient, random_case


def problems():
    for seed in range(14):
        study, settings = random_case(seed, places=40, sites=12)
        try:
            problem = prepare(study.with_rules(Rules(per_region=seed % 2)), settings).problem
        except InputError:
            continue
        if min(problem.slots):
            yield pytest.param(problem, id=str(seed))


def covered(problem, plan):
    rows = plan[plan >= 0]
    return (
        np.array(
            [w @ (t[rows].sum(axis=0) > 0) for t, w in zip(problem.tables, problem.demands, strict=True)]
        )
        + problem.base
    )


def shortage(problem, plan):
    regions = problem.limits.region[np.unique(plan[plan >= 0])]
    return sum(max(0, need - (regions == k).sum()) for k, need in enumerate(problem.limits.need))


def swaps(problem, plan, slots):
    for slot in slots:
        small = slot < problem.slots[0]
        for column in (
            range(problem.small_columns) if small else range(problem.small_columns, len(problem.sites))
        ):
            yield slot, column, np.where(np.arange(len(plan)) == slot, column, plan)


def random_move(problem, tables, rng, wide):
    options = list(swaps(problem, tables.plan, range(len(tables.plan))))
    slot, column, _ = options[rng.integers(len(options))]
    move(problem.cover, tables, slot, -1 if rng.random() < 0.15 else column, wide)


@pytest.mark.parametrize("problem", list(problems()))
def test_tables_price_every_swap_after_random_moves(problem):
    rng, tables = np.random.default_rng(0), substitution.empty_tables(problem)
    small, large = range(problem.slots[0]), range(problem.slots[0], sum(problem.slots))
    for _ in range(6):
        random_move(problem, tables, rng, WIDE)
        random_move(problem, tables, rng, WIDE)
        plan, now = tables.plan.copy(), covered(problem, tables.plan)
        assert tables.covered.tolist() == now.tolist() and tables.surplus[-1] == shortage(problem, plan)
        best = {False: 0, True: 0}
        for slot, column, other in swaps(problem, plan, [*small, *large]):
            change = covered(problem, other) - now
            assert (
                tables.gain[:, column] - tables.loss[:, slot] + tables.regain[:, slot, column] == change
            ).all()
            if shortage(problem, other) == 0:
                best[slot in large] = max(
                    best[slot in large], change @ ((1000, WEIGHT_SCALE - 1000) if slot in large else (1, 0))
                )
        if not tables.surplus[-1]:
            assert best_small_swap(problem.cover, tables, -1)[0] == best[False]
            assert best_large_swap(problem.cover, tables, 1000)[0] == best[True]


@pytest.mark.parametrize("problem", list(problems()))
def test_narrow_moves_keep_level_1_and_once_undone_leave_no_trace(problem):
    rng, tables = np.random.default_rng(1), substitution.empty_tables(problem)
    for _ in range(8):
        random_move(problem, tables, rng, WIDE)
    before = [part.copy() for part in tables[:-1]]
    for _ in range(5):
        random_move(problem, tables, rng, NARROW)
        now = covered(problem, tables.plan)[0]
        assert tables.covered[0] == now and tables.surplus[-1] == shortage(problem, tables.plan)
        for slot, column, other in swaps(problem, tables.plan, range(problem.slots[0])):
            assert substitution.swap_value(tables, slot, column, 1, 0) == covered(problem, other)[0] - now
    restore(problem.cover, tables, before[0], NARROW)
    assert all(np.array_equal(*pair) for pair in zip(before, tables[:-1], strict=True))


def test_the_front_are_the_unbeaten_points():
    log, points = Archive(1).lend(), np.random.default_rng(0).integers(0, 30, (300, 2))
    for count, (level1, level2) in enumerate(points[np.argsort(points.sum(axis=1) + points[:, 0] % 7)], 1):
        record(log, np.zeros(1, np.int32), level1, level2, 0)
        front = log.front[:, : log.sizes[1]]
        assert (log.points[front[2]] == front[:2].T).all()
        if count % 30 == 0:
            assert list(map(tuple, front[:2].T)) == efficient(set(map(tuple, log.points[:count])))


@pytest.mark.parametrize("seed", range(10))
def test_bounds_hold_when_most_steps_price_only_a_core(seed, monkeypatch):
    monkeypatch.setattr(relaxation, "_CORE_FROM", 1)
    study, settings = random_case(seed)
    counts = np.array(list(Oracle(study, settings).all_counts()))
    frontier = solve(study, settings, method="lagrangean", weights=5)
    assert all((counts[:, :2] @ (weight, 1 - weight)).max() <= upper for weight, upper in frontier.bounds)
    assert counts[:, 2].max() <= frontier.hclp_upper


if os.environ.get("NUMBA_BOUNDSCHECK"):  # as `make test-bounds` sets it

    def test_a_kernel_that_reads_past_an_array_is_caught():
        with pytest.raises(IndexError):
            kernel(lambda values: values[len(values)])(np.zeros(3))
