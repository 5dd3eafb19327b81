import threading
from dataclasses import replace

import numpy as np
import pytest

from bhclp.model.errors import InputError
from bhclp.model.frontier import Frontier
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import Status
from bhclp.solving.control import Control
from bhclp.solving.paper import relaxation, substitution
from bhclp.solving.paper.pricing import Prices
from bhclp.solving.prepare import prepare
from bhclp.solving.proving.exact import close_corners
from bhclp.solving.reductions import restrict
from bhclp.solving.search import segments
from bhclp.solving.solve import METHODS, prove, solve, solve_hclp, solve_weighted
from tests.oracle import Oracle, efficient, planar_study, random_case

SEEDS = range(40)


def points(frontier):
    return [plan.point for plan in frontier]


def towns(count, seed=0):
    rng = np.random.default_rng(seed)
    return planar_study(rng.random((count, 2)) * 100, rng.lognormal(7, 1, count).round())


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("method", METHODS)
def test_every_method_agrees_with_brute_force(seed, method):
    study, settings = random_case(seed)
    oracle = Oracle(study, settings)
    truth, counts = oracle.frontier(), np.array(list(oracle.all_counts()))
    frontier = solve(study, settings, method=method)
    for plan in (*frontier.plans, *frontier.dominated, frontier.hclp):
        oracle.assert_valid(plan)
    assert frontier.complete
    assert points(frontier) == (efficient(points(frontier)) if method == "lagrangean" else truth)
    assert len(frontier.bounds) == 41
    for weight, upper in frontier.bounds:
        best = (counts[:, :2] @ (weight, 1 - weight)).max()
        assert best <= upper
        assert (frontier.points @ (weight, 1 - weight)).max() >= 0.97 * best
    assert frontier.hclp.both_covered <= counts[:, 2].max() <= frontier.hclp_upper
    for plan, proven in zip(frontier, frontier.proven, strict=True):
        assert plan.point in truth or not proven
        better = counts[:, :2] > np.multiply(plan.point, 1 + frontier.guarantee(plan))
        assert not better.all(axis=1).any()
    if method == "exact":
        assert frontier.exact and frontier.proven.all()
        assert frontier.hclp.both_covered == counts[:, 2].max() == frontier.hclp_upper


@pytest.mark.parametrize("seed", SEEDS)
def test_scip_alone_completes_a_frontier_from_one_plan(seed):
    study, settings = random_case(seed)
    prepared = prepare(study, settings)
    frontier = Frontier(study, settings, "exact", tuple(prepared.plans([np.array([], int)])))
    with Control() as control:
        *_, frontier = close_corners(prepared, frontier, Prices(prepared.problem, []), None, control)
    assert frontier.exact
    assert points(frontier) == Oracle(study, settings).frontier()


@pytest.mark.parametrize("seed", range(8))
def test_exact_tells_single_people_apart_among_billions(seed):
    study, settings = random_case(4 * seed + 4)
    rng = np.random.default_rng(seed)
    population = rng.integers(1, 3, 24) * 10**8 + rng.integers(0, 4, 24)
    study = replace(study, places=replace(study.places, population=population))
    rough = solve(study, settings, method="lagrangean", weights=2)
    assert points(prove(rough)) == Oracle(study, settings).frontier()


@pytest.mark.parametrize("seed", range(16))
def test_single_objective_problems_agree_with_brute_force(seed):
    study, settings = random_case(seed)
    counts = np.array(list(Oracle(study, settings).all_counts()))
    weighted = solve_weighted(study, settings, 0.3)
    assert weighted.proven
    assert np.dot(weighted.plan.point, (0.3, 0.7)) == pytest.approx((counts[:, :2] @ (0.3, 0.7)).max())
    exact, heuristic = solve_hclp(study, settings, exact=True), solve_hclp(study, settings)
    assert exact.proven and exact.plan.both_covered == counts[:, 2].max()
    assert 0.95 * counts[:, 2].max() <= heuristic.plan.both_covered <= counts[:, 2].max() <= heuristic.upper


@pytest.mark.parametrize("seed", range(16))
def test_checking_one_plan_proves_it_or_beats_it(seed):
    study, settings = random_case(seed)
    oracle, rough = Oracle(study, settings), solve(study, settings, method="lagrangean", weights=2)
    for plan in (*rough.plans[:2], *rough.dominated[:1]):
        checked = prove(rough, plan)
        assert checked.is_proven(plan) == (plan.point in oracle.frontier())
        assert (checked.beating(plan) is None) == checked.is_proven(plan)


def test_supported_plans_are_those_on_the_hull():
    plans = [Plan(*point, 0, (), ()) for point in [(0, 10), (4, 5), (5, 5), (6, 1), (10, 0)]]
    frontier = Frontier(towns(3), Settings(1, 1, 1, 0, 0), "refined").with_plans(plans)
    assert points(frontier) == [(0, 10), (5, 5), (6, 1), (10, 0)]
    assert frontier.supported.tolist() == [True, True, False, True]
    assert frontier.balanced.point == (5, 5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("population", "p", "q", "expected", "built"),
    [
        ([5, 7, 3], 0, 0, (0, 0), 0),
        ([5, 7, 3], 1, 0, (12, 0), 1),
        ([5, 7, 3], 0, 1, (12, 12), 1),
        ([5, 7, 3], 50, 50, (15, 15), 2),
        ([0, 0, 0], 2, 2, (0, 0), 0),
    ],
)
def test_edge_cases(method, population, p, q, expected, built):
    study = planar_study([(0, 0), (0, 0), (90, 0)], population)
    [plan] = solve(study, Settings(1, 2, 3, p, q), method=method)
    assert (plan.point, len(plan.level1_sites + plan.level2_sites)) == (expected, built)


@pytest.mark.parametrize("seed", range(3))
def test_segments_searched_on_fewer_columns_give_the_frontier_that_scip_proves(seed, monkeypatch):
    study, settings, kept = towns(120, seed), Settings(7, 11, 22, 6, 3), []
    monkeypatch.setattr(segments, "restrict", lambda *given: kept.append(given[1].mean()) or restrict(*given))
    proven = prove(solve(study, settings, method="lagrangean", weights=2))
    assert proven.exact and points(solve(study, settings)) == points(proven)
    assert min(kept) < 0.5


def test_a_seed_gives_the_same_frontier_on_any_number_of_threads():
    study, settings = towns(300), Settings(6, 9, 20, 8, 4)
    one, three = (solve(study, settings, seed=5, effort=0.2, threads=threads) for threads in (1, 3))
    assert (one.plans, one.dominated, one.bounds) == (three.plans, three.dominated, three.bounds)
    assert len(one) > 5


def test_compiling_for_this_processor_changes_no_digit_of_a_bound(monkeypatch):
    study, settings = towns(100), Settings(9, 14, 30, 5, 2)
    compiled = solve(study, settings, method="lagrangean", weights=3)
    monkeypatch.setattr(relaxation, "_minimise", relaxation._minimise.py_func)
    assert solve(study, settings, method="lagrangean", weights=3).bounds == compiled.bounds


@pytest.mark.parametrize("stage", ["Measuring", "Weighing", "Filling", "Proving with"])
def test_a_stopped_run_keeps_valid_plans_and_claims_no_proof(stage):
    study, settings, stop = towns(200), Settings(6, 9, 20, 8, 4), threading.Event()
    frontier = solve(
        study, settings, method="exact", stop=stop, progress=lambda p: stage in p.stage and stop.set()
    )
    assert not frontier.complete and not frontier.exact and not frontier.proofs
    Oracle(study, settings).assert_valid(frontier.balanced)


def test_a_time_out_is_no_proof():
    study, settings = towns(400), Settings(6, 9, 20, 12, 5)
    assert not solve(study, settings, method="exact", time_limit=1e-6).complete
    weighted = solve_weighted(study, settings, 0.5, time_limit=1e-6)
    assert not weighted.proven and weighted.upper > np.mean(weighted.plan.point)


def test_more_must_build_sites_than_the_count_is_explained():
    study = towns(5).marked({("p0", 2): Status.MUST_BUILD, ("p1", 2): Status.MUST_BUILD})
    with pytest.raises(InputError, match=r"2 level-2 facilities must be built, but .* is 1"):
        solve(study, Settings(1, 2, 3, 1, 1))


def test_a_plan_met_later_can_become_the_one_with_both_services_for_most():
    first, later = Plan(10, 10, 3, (), ()), Plan(8, 8, 7, (), ())
    frontier = Frontier(towns(3), Settings(1, 1, 1, 0, 0), "refined", (first,), hclp=first)
    assert frontier.with_plans([later]).hclp == later


def test_a_search_too_large_for_memory_is_refused():
    with pytest.raises(InputError, match="Placing 20,000 facilities at once"):
        solve(towns(20_000), Settings(0, 0, 0, 20_000, 0))


def test_the_swap_tables_keep_to_the_memory_that_the_process_has(monkeypatch):
    monkeypatch.setattr(substitution, "available_memory", lambda: 6_400_000)
    monkeypatch.setattr(substitution, "most_swaps", substitution.most_swaps.__wrapped__)
    with pytest.raises(InputError, match="Allow about 60 at most"):
        solve(towns(1000), Settings(0, 0, 0, 61, 0))
    assert len(solve(towns(1000), Settings(0, 0, 0, 60, 0), effort=0.1).best(1).level1_sites) == 60
