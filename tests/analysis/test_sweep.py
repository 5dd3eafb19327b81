import threading
from dataclasses import astuple

import numpy as np
import pytest

from bhclp.analysis.agreement import agreement
from bhclp.analysis.sweep import carry_plans, grid, solve_each, sweep
from bhclp.analysis.wishes import edited, facilities_of, price_of_wish, with_wish
from bhclp.model.errors import InputError
from bhclp.model.evaluate import evaluate
from bhclp.model.frontier import Frontier
from bhclp.model.settings import Settings
from bhclp.reading.samples import load_sample
from bhclp.solving.solve import solve
from tests.oracle import Oracle, planar_study, random_case


@pytest.mark.parametrize("seed", range(4))
def test_each_run_of_a_sweep_agrees_with_brute_force(seed):
    study, _ = random_case(seed)
    runs = grid(r1=[12, 20], t1=[25], r2=[30, 45], p=[1, 2], q=[1, 2])
    frontiers = sweep(study, runs)
    assert [frontier.settings for frontier in frontiers] == runs
    for frontier in frontiers:
        assert [plan.point for plan in frontier] == Oracle(study, frontier.settings).frontier()


@pytest.mark.parametrize("seed", [2, 3, 4, 7])
def test_more_never_shows_less_however_poor_the_runs(seed):
    study, rng = random_case(seed)[0], np.random.default_rng(seed)

    def one_random_plan(settings):
        sites = (rng.choice(study.sites.ids, count, replace=False) for count in (settings.p, settings.q))
        return Frontier(study, settings, "random", (evaluate(study, settings, *sites),))

    runs = grid(r1=[10, 15], t1=[20], r2=[25, 30], p=[0, 1, 2], q=[1, 2])
    carried = carry_plans([one_random_plan(runs[k]) for k in rng.permutation(len(runs))[:18]])
    for more in carried:
        for plan in more:
            Oracle(study, more.settings).assert_valid(plan)
        for less in carried:
            if np.less_equal(astuple(less.settings)[:5], astuple(more.settings)[:5]).all():
                assert all((more.points >= point).all(axis=1).any() for point in less.points)


def test_a_stopped_sweep_leaves_unfinished_runs_out():
    stop, done = threading.Event(), []
    for frontier in solve_each(
        random_case(2)[0], grid(r1=[10], t1=[20], r2=[30], p=range(8), q=range(8)), stop=stop
    ):
        done.append(frontier)
        stop.set()
    assert [frontier.complete for frontier in done] == [True]


def test_a_cluster_gives_the_same_results_though_a_worker_is_killed():
    distributed = pytest.importorskip("distributed")
    study = load_sample("el-salvador")[0]
    runs, done = grid(r1=[5], t1=[8], r2=[20, 25], p=[4, 6, 8], q=[1, 2, 3]), []
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(
        **options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}
    ) as cluster:
        victim = cluster.workers[0].process.process
        for frontier in solve_each(study, runs, scheduler=cluster.scheduler_address):
            done.append(frontier)
            if len(done) == 3:
                cluster.sync(victim.kill)
        assert victim.exitcode == -9
    assert [f.plans for f in carry_plans(done)] == [f.plans for f in sweep(study, runs)]


def test_the_price_of_a_wish_in_people():
    study, settings = planar_study([(0, 0), (50, 0), (100, 0)], [100, 30, 7]), Settings(1, 1, 1, 1, 1)
    free = solve(study, settings)
    assert free.balanced.point == (130, 100)
    moved = edited(study, settings, free.balanced, add=("p2", 2), remove=("p0", 2))
    assert (facilities_of(moved), moved.point) == ([("p2", 2), ("p1", 1)], (37, 7))
    price = price_of_wish(free, solve(with_wish(study, [("p2", 2)]), settings), free.balanced)
    assert (price.plan.point, price.lost, price.lost_at_best) == ((107, 7), (23, 93), (23, 93))
    with pytest.raises(InputError, match="p2 has such a facility already"):
        edited(study, settings, moved, add=("p2", 2))


def test_agreement_counts_matches_and_the_largest_gap():
    found, reference = np.array([[0.0, 100], [90, 50]]), np.array([[0.0, 100], [50, 80], [100, 50]])
    assert agreement(found, reference) == (1, 3, 0.375)
