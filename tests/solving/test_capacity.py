"""Planning within capacity, against brute force."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from bhclp import (
    Capacities,
    Costs,
    InputError,
    Rules,
    Settings,
    evaluate,
    load_sample,
    prove,
    solve,
    solve_weighted,
)
from bhclp.model.frontier import Frontier
from bhclp.model.study import Status
from bhclp.solving.capacity import solve as steps
from bhclp.solving.capacity.loads import Loads
from bhclp.solving.capacity.problem import allowed_sites, formulate, waiting_in
from bhclp.solving.prepare import bare_plan
from tests.capacity_oracle import CapacityOracle, capacity_case
from tests.oracle import planar_study

QUICK = {"effort": 0.05, "hclp": False}


@pytest.mark.parametrize("seed", range(32))
def test_plans_and_bounds_are_true_and_scip_completes_them(seed):
    study, settings = capacity_case(seed)
    oracle = CapacityOracle(study, settings)
    found = solve(study, settings, effort=0.3)
    for plan in (*found, *found.dominated):
        oracle.assert_valid(plan)
    plans, money = oracle.plans(), found.terms.budget
    rivals = np.array([point for point, cost in plans if money is None or cost <= money])
    assert all((rivals @ (weight, 1 - weight)).max() <= upper * (1 + 1e-12) for weight, upper in found.bounds)
    assert not found.is_empty([tuple(map(study.places.to_units, point)) for point in rivals]).any()
    if found.goal is None:
        nothing = Frontier(study, settings, "refined").with_plans([bare_plan(study, settings)])
        proven = prove(nothing)
        assert proven.exact and [plan.point for plan in proven] == oracle.frontier() == [
            plan.point for plan in found
        ]
        return
    goal = np.array(found.goal) / study.places.scale
    least = min(cost for point, cost in plans if (point >= goal).all())
    assert found.least_cost <= least == found.cheapest.cost
    costlier = replace(found, least_cost=0, plans=(), dominated=(), bounds=())
    full = [
        plan for plan in solve(study, replace(settings, target=None), **QUICK) if found.reaches_goal(plan)
    ]
    proven = prove(costlier.with_plans(full[:1] or [found.cheapest]), found.cheapest)
    assert proven.least_cost == proven.cheapest.cost == least


@pytest.mark.parametrize("seed", range(8))
def test_flows_that_are_kept_up_equal_fresh_ones_and_each_gain_is_exact(seed):
    rng = np.random.default_rng(seed)
    study = planar_study(rng.integers(0, 60, (40, 2)), rng.integers(1, 100, 40))
    study = study.marked({("p0", 1): Status.EXISTING, ("p1", 2): Status.EXISTING})
    settings = Settings(14, 18, 25, 9, 9, capacities=Capacities(120, 400, 150), within_capacity=True)
    waiting = waiting_in(study, settings)
    problem = formulate(study, settings, waiting, allowed_sites(study, settings), waiting.people)
    loads, everywhere = Loads(problem), np.ones(len(problem.sites), bool)

    def fresh(plan):
        return evaluate(study, settings, *(study.sites.ids[rows] for rows in problem.selection(plan))).point

    for _ in range(6):
        loads.become(plan := tuple(sorted(rng.integers(0, len(everywhere), rng.integers(14)).tolist())))
        after = loads.unbeaten_units(everywhere, np.zeros((0, 2), np.int64))
        assert loads.point == fresh(plan)
        assert all(tuple(point) == fresh((*plan, column)) for column, *point in after[::5].tolist())
        best = loads.best_unit(everywhere * 1.0, (0.5, 0.5), (10**6, 10**6))
        assert after[best, 1:].sum() == after[:, 1:].sum(axis=1).max()


@pytest.mark.parametrize("seed", range(6))
def test_those_with_both_services_agree_with_a_linear_programme(seed):
    study, settings = capacity_case(4 * seed + 4)
    study, (small, large) = study.with_status(0 * study.sites.status), ((0, 1), (2, 3))
    oracle = CapacityOracle(study, settings)
    providers = [(0, site, 0, oracle.a) for site in small]
    providers += [(1, site, k, table) for site in large for k, table in enumerate((oracle.b, oracle.c))]
    edges = np.array(
        [
            (k, provider[2], place)
            for k, provider in enumerate(providers)
            for place in np.flatnonzero(provider[3][provider[1]])
        ]
    )
    of_place = [(edges[:, 2] == np.arange(14)[:, None]) * (edges[:, 1] == k) * 1.0 for k in (0, 1)]
    rooms = [oracle.room(site, kind, service, True) / 10 for kind, site, service, _ in providers]
    rows = np.vstack([edges[:, 0] == np.arange(len(providers))[:, None], of_place[0]])
    most = linprog(
        -of_place[0].sum(axis=0),
        rows,
        [*rooms, *study.places.population],
        of_place[0] - of_place[1],
        np.zeros(14),
    )
    assert evaluate(study, settings, ["s0", "s1"], ["s2", "s3"]).both_covered == pytest.approx(-most.fun)


@pytest.mark.parametrize("people", [10**3, 10**9, 10**14])
def test_one_person_among_very_many_is_not_lost_in_scips_tolerances(people):
    study = planar_study([(10 * k, 0) for k in range(5)], [people + k for k in (0, 1, 0, 2, 0)])
    settings = Settings(1, 1, 1, 2, 0, capacities=Capacities(people + 1), within_capacity=True)
    start = Frontier(study, settings, "refined", (evaluate(study, settings, ["p0", "p3"]),))
    proven = prove(start)
    assert proven.exact and [plan.level1_sites for plan in proven] == [("p1", "p3")]


def towns(*people):
    return planar_study([(50 * k, 0) for k in range(len(people))], people)


def within(*capacities, p=2, q=0, **others):
    return Settings(1, 1, 1, p, q, capacities=Capacities(*capacities), within_capacity=True, **others)


def test_zero_missing_and_ample_capacities():
    study = towns(500, 30, 20)
    assert solve(study, within(100), **QUICK).plans[0].level1_sites == ("p0", "p0")
    [idle] = solve(study, within(0, 60, q=1), **QUICK)
    assert (idle.point, idle.level1_sites) == ((60, 60), ())
    for room in None, 1e12:
        assert solve(study, within(room, 5), **QUICK).plans[0].level1_sites == ("p0", "p1")
    with pytest.raises(InputError, match="needs capacities"):
        solve(study, within())
    with pytest.raises(InputError, match="not its beds"):
        solve(towns(10**7), within(20, 20, p=None, q=None, costs=Costs(1, 2), target=(80, 80)))


def test_an_expansion_has_its_own_cost_and_keeps_to_the_rules():
    study = towns(500, 120).marked({("p0", 1): Status.EXISTING})
    settings = within(100, p=None, costs=Costs(10, 50, expansion1=4), budget=14)
    [plan] = solve(study, settings, **QUICK)
    assert (plan.level1_sites, plan.cost, plan.level1_covered) == (("p0",) * 3, 12, 400)
    keeping = study.with_rules(Rules(("keep", "anywhere")))
    assert solve(keeping, within(100), **QUICK).plans[0].level1_sites == ("p0",)
    assert not evaluate(keeping, within(100), ["p0", "p0"]).follows(keeping, within(100))
    assert not plan.follows(study.with_rules(Rules(min_town=(600, 0))), settings)


def test_a_target_that_the_counts_cannot_meet_becomes_the_nearest():
    found = solve(towns(500, 30), within(100, costs=Costs(1, 2), target=(90, 0)), **QUICK)
    assert (found.goal, found.cheapest.cost) == ((200, 0), 2)


def test_a_weighted_sum_is_proven_and_a_stop_leaves_a_true_plan():
    study, settings = capacity_case(1)
    oracle, stop = CapacityOracle(study, settings), threading.Event()
    best = solve_weighted(study, settings, 0.25)
    assert best.proven and best.upper == pytest.approx(
        max(0.25 * one + 0.75 * two for one, two in oracle.frontier())
    )
    stop.set()
    stopped = solve(study, settings, stop=stop)
    oracle.assert_valid(stopped.plans[0])
    assert not stopped.complete


@pytest.mark.parametrize("asked", [{}, {"costs": Costs(1, 3), "target": (50, 40), "p": None, "q": None}])
def test_rounds_on_a_thinned_study_beat_the_plans_by_reach_and_come_near_the_direct_search(
    asked, monkeypatch
):
    rng, cells = np.random.default_rng(0), np.indices((24, 24)).reshape(2, -1).T
    study = planar_study(cells, rng.integers(0, 9, 576) + 400 * (np.hypot(*(cells - 7).T) < 3))
    settings = replace(
        Settings(3, 4, 7, 5, 2, capacities=Capacities(1200, 4000, 1500), within_capacity=True), **asked
    )
    direct = solve(study, settings, **QUICK)
    monkeypatch.setattr(steps, "_MOST_PAIRS", -1)
    found = solve(study, settings, **QUICK)
    assert (
        found.shortlist
        and not found.is_empty([direct.corner_of(plan) for plan in direct if found.allows(plan)]).any()
    )
    if asked:
        assert found.least_cost <= direct.cheapest.cost and found.cheapest.cost <= direct.cheapest.cost + 1
        return
    assert (found.points.max(axis=0) >= 0.98 * direct.points.max(axis=0)).all()
    for plan in solve(study, replace(settings, within_capacity=False), **QUICK):
        assert (
            (found.points >= evaluate(study, settings, plan.level1_sites, plan.level2_sites).point)
            .all(axis=1)
            .any()
        )


@pytest.mark.thorough
def test_the_cheapest_plan_moves_a_hospital_where_that_saves_a_regions_clinic():
    study = load_sample("el-salvador")[0].with_rules(Rules(min_town=(0, 30_000), per_region=1))
    settings = Settings(
        5,
        8,
        20,
        costs=Costs(3e5, 4e6),
        target=(60, 45),
        capacities=Capacities(5e4, 3e5),
        within_capacity=True,
    )
    assert solve(study, settings, hclp=False).cheapest.cost <= 23.3e6
