"""Coarse to fine, on grids small enough to recount densely and to solve whole."""

import json
import threading
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from bhclp import (
    Costs,
    InputError,
    Rules,
    Settings,
    Study,
    evaluate,
    prove,
    solve,
    solve_hclp,
    solve_weighted,
)
from bhclp.analysis.agreement import agreement
from bhclp.cli.records import frontier_record
from bhclp.model.names import Names
from bhclp.model.pareto import distinct_rows, efficient_rows
from bhclp.model.study import Places, Sites, Status
from bhclp.model.travel import Network
from bhclp.output import claims
from bhclp.sharing.scenario import Scenario
from bhclp.solving.large import coarse_to_fine, rounds
from bhclp.solving.large import solve as large
from bhclp.solving.large import target as large_target
from bhclp.solving.large.all_sites import bounds
from bhclp.solving.target import cheapest
from tests.money_oracle import MoneyOracle
from tests.oracle import Oracle

SIDE, SETTINGS = 36, Settings(3, 4.5, 8, 4, 2)


@cache
def grid(seed=0):
    rng = np.random.default_rng(seed)
    points = np.argwhere(np.ones((SIDE, SIDE))) * 1.0
    towns = zip(rng.random((9, 2)) * SIDE, rng.lognormal(4, 0.7, 9), strict=True)
    people = rng.random(len(points)) + sum(
        n * np.exp(-((points - at) ** 2).sum(axis=1) / 8) for at, n in towns
    )
    ids = [f"r{r:.0f}c{c:.0f}" for r, c in points]
    places = Places(ids, ids, people.round(3), points, [f"R{int(y) // 9}" for y in points[:, 1]])
    return Study(places, Sites.at(places), False, "km").marked(
        {("r5c5", 1): Status.EXISTING, ("r30c8", 2): Status.EXISTING}
    )


def hurry(monkeypatch):
    """The least work of a large solve is sized for far larger studies."""
    monkeypatch.setattr(large_target, "MOST_WORK", 2e7)
    monkeypatch.setattr(large, "_WORK", 2e7)
    monkeypatch.setattr(cheapest, "_TIGHTENINGS", 1)
    monkeypatch.setattr(cheapest, "_ROUNDS", 2)
    monkeypatch.setattr(cheapest, "_SMALL", 0)  # SCIP would take most of the time
    monkeypatch.setattr(bounds, "_ROUNDS", 10)
    monkeypatch.setattr(bounds, "_COOLING", 0.7)


@pytest.fixture(autouse=True)
def every_grid_is_large(monkeypatch):
    hurry(monkeypatch)
    monkeypatch.setattr(coarse_to_fine, "_TOO_MANY_SITES", 100)
    monkeypatch.setattr(rounds, "_LEAST_SITES", 60)


def coarsely(study, **options):
    return solve(study, SETTINGS, **{"effort": 0.1, **options})


@pytest.mark.parametrize("rules", [Rules(), Rules(min_town=(5, 8), per_region=1)])
def test_it_comes_close_to_weighing_every_site_and_counts_every_place(rules, monkeypatch):
    study = grid().marked({("r20c20", 1): Status.MUST_BUILD}).with_rules(rules)
    frontier, oracle = coarsely(study), Oracle(study, SETTINGS)
    assert frontier.shortlist and frontier.complete
    for plan in (*frontier, *frontier.dominated, frontier.hclp):
        oracle.assert_valid(plan)
        assert plan.follows(study, SETTINGS)
    monkeypatch.setattr(coarse_to_fine, "_TOO_MANY_SITES", 10**6)
    whole = solve(study, SETTINGS, effort=0.1, weights=9, hclp=False)
    assert whole.shortlist is None and agreement(frontier.points, whole.points).largest_gap < 0.005
    assert (frontier.headroom(whole.points) >= 0).all()
    assert np.median(frontier.headroom(frontier.points)) < np.median(whole.headroom(whole.points)) + 0.01


def test_what_is_proven_of_the_shortlist_is_not_claimed_of_the_study():
    before = coarsely(grid())
    assert "shortlist" not in claims.assurance(before, before.balanced)
    frontier = prove(before)
    plan, record = frontier.balanced, json.loads(json.dumps(frontier_record(frontier)))
    assert frontier.shortlisted.exact and frontier.shortlisted.is_proven(plan)
    assert not (frontier.exact or frontier.proven.any()) and 0 < frontier.guarantee(plan) < 0.02
    assert frontier.bounds == before.bounds == before.with_findings(frontier).bounds
    assert np.array_equal(record["bounds"], frontier.bounds)
    assert f"Among the {frontier.sites_considered} sites" in claims.assurance(frontier, plan)
    assert not record["exact"] and record["shortlist"]["sites_considered"] == frontier.sites_considered
    for found in record["plans"]:
        assert not found["proven"] and found["guarantee"] > 0 and found["among_sites_considered"]["proven"]
    opened = Scenario.from_bytes(Scenario(frontier, plan, Names()).to_bytes()).frontier
    assert opened.shortlist == frontier.shortlist and opened.bounds == frontier.bounds and not opened.exact


def test_a_better_plan_from_beyond_the_shortlist_voids_its_bounds():
    study = grid()
    poor = solve(study.among([np.arange(20)] * 2), SETTINGS).widened(study)
    assert poor.shortlist.bounds
    beaten = evaluate(study, SETTINGS, ["r5c6"])
    assert poor.with_plans([beaten]).shortlist == poor.shortlist
    assert not poor.with_plans([coarsely(study).balanced]).shortlist.bounds


def test_single_objectives_say_that_scip_was_left_out_and_keep_their_bounds():
    with pytest.warns(UserWarning, match="too large for SCIP"):
        weighted = solve_weighted(grid(), SETTINGS, 0.5)
    with pytest.warns(UserWarning, match="too large for SCIP"):
        both = solve_hclp(grid(), SETTINGS, exact=True)
    assert not weighted.proven and 1 < weighted.upper / np.mean(weighted.plan.point) < 1.02
    assert not both.proven and both.plan.both_covered < both.upper < 0.8 * grid().places.total


def test_the_guarantee_on_screen_is_of_what_the_plan_adds_to_today():
    frontier = coarsely(grid())
    plan, today = frontier.balanced, np.array(Oracle(grid(), SETTINGS).count([], [])[:2])
    most = min(
        (upper - today @ (w, 1 - w)) / ((plan.point - today) @ (w, 1 - w)) for w, upper in frontier.bounds
    )
    assert claims.guarantee(frontier, plan) == (pytest.approx(most - 1), True)
    assert frontier.guarantee(plan) < most - 1 and "gain over today" in claims.assurance(frontier, plan)


def test_travel_over_a_network_and_a_shortlist_too_long_to_search_again(monkeypatch):
    monkeypatch.setattr(large, "_MOST_PAIRS", 0)
    cells = np.arange(SIDE**2).reshape(SIDE, SIDE)
    ends = np.vstack([np.column_stack([lines[:-1].ravel(), lines[1:].ravel()]) for lines in (cells, cells.T)])
    study = replace(grid(), travel=Network(ends, np.ones(len(ends)), cells.ravel(), cells.ravel()))
    frontier, points = coarsely(study), study.places.coordinates
    blocks = np.abs(points[:, None] - points).sum(axis=2)
    for plan in frontier:
        rows = study.sites.rows([*plan.level2_sites, "r30c8"])
        assert plan.level2_covered == pytest.approx(study.places.population @ (blocks[rows] <= 8).any(axis=0))
    assert frontier.guarantee(frontier.balanced) < 0.02 and frontier.complete


@pytest.mark.parametrize("stage", ["Sizing", "Closing", "Counting"])
def test_a_stop_leaves_plans_that_keep_to_the_rules(stage):
    study, stop = grid().with_rules(Rules(per_region=1)), threading.Event()
    frontier = coarsely(study, stop=stop, progress=lambda step: stage in step.stage and stop.set())
    assert not frontier.complete and frontier.balanced.follows(study, SETTINGS)
    Oracle(study, SETTINGS).assert_valid(frontier.balanced)


def test_the_order_of_the_cells_and_the_number_of_threads_change_nothing():
    study, order = grid(), np.random.default_rng(0).permutation(SIDE**2)
    places = Places(*(getattr(study.places, name)[order] for name in list(Places.__dataclass_fields__)[:5]))
    shuffled = Study(places, replace(Sites.at(places), status=study.sites.status[order]), False, "km")
    one, other = coarsely(study, threads=1), coarsely(shuffled, threads=3)
    assert [{*plan.level1_sites, *plan.level2_sites} for plan in one] == [
        {*plan.level1_sites, *plan.level2_sites} for plan in other
    ]


@pytest.mark.parametrize("most", [2, 20, 100])
def test_the_plans_that_differ_come_near_every_other(most):
    angles = np.sort(np.random.default_rng(most).random(3000)) * np.pi / 2
    points = 1000 + 100 * np.column_stack([np.sin(angles), np.cos(angles)])
    points = points[efficient_rows(points)]
    kept = distinct_rows(points, (0, 0), most)
    assert len(kept) <= most and (kept[0], kept[-1]) == (0, len(points) - 1)
    assert agreement(points[kept], points).largest_gap < 0.15 / most


def test_a_stray_point_spoils_nothing_and_homes_on_one_spot_go_in_any_order():
    points, people = (
        np.array(part) for part in (grid().places.coordinates // 2 * 2, grid().places.population)
    )
    points[0], found = 1e9, []
    for order in (np.arange(SIDE**2), np.arange(SIDE**2)[::-1]):
        places = Places(grid().places.ids[order], grid().places.ids[order], people[order], points[order])
        found.append(coarsely(Study(places, Sites.at(places), False, "km")))
    assert found[0].best(1).level1_covered > 0.4 * people.sum()
    assert [set(plan.level1_sites) for plan in found[0]] == [set(plan.level1_sites) for plan in found[1]]


def test_facilities_to_spare_go_to_the_last_few_people(monkeypatch):
    monkeypatch.setattr(rounds, "_SAMPLES", (50, 50))
    ids, points, people = grid().places.ids, grid().places.coordinates.copy(), grid().places.population.copy()
    points[:3], people[:3] = [(-200, 0), (0, 200), (200, 200)], 0.001
    places = Places(ids, ids, people, points)
    frontier = solve(Study(places, Sites.at(places), False, "km"), Settings(30, 30, 30, 6, 0), effort=0.1)
    assert frontier.shortlist and frontier.best(1).level1_covered == places.total


@pytest.mark.parametrize(
    "limit",
    [
        {"budget": 17},
        {"target": (45, 60)},
        pytest.param({"target": (100, 100)}, marks=pytest.mark.thorough),
        pytest.param({"budget": 1e6}, marks=pytest.mark.thorough),
    ],
)
def test_in_money_it_comes_close_to_weighing_every_site(limit, monkeypatch):
    study = grid().marked({("r20c20", 1): Status.MUST_BUILD}).with_rules(Rules(per_region=1))
    settings = Settings(*SETTINGS.radii, costs=Costs(1, 5, 3, factors={"R0": 1.5, "R2": 0.8}), **limit)
    frontier, oracle = solve(study, settings, effort=0.1), MoneyOracle(study, settings)
    assert frontier.shortlist and frontier.complete
    for plan in (*frontier, frontier.hclp):
        oracle.assert_valid(plan)
    assert (
        Scenario.from_bytes(Scenario(frontier, frontier.first_choice).to_bytes()).frontier.plans
        == frontier.plans
    )
    monkeypatch.setattr(coarse_to_fine, "_TOO_MANY_SITES", 10**6)
    whole = solve(study, settings, effort=0.1)
    if settings.target is None:
        assert agreement(frontier.points, whole.points).largest_gap < 0.02
    else:
        assert (
            np.array(frontier.cheapest.point) >= np.multiply(settings.target, study.places.total / 100) - 1e-6
        ).all()
        assert whole.least_cost <= frontier.cheapest.cost <= 1.15 * whole.cheapest.cost
        assert 0.5 * whole.least_cost < frontier.least_cost <= whole.cheapest.cost


def test_too_many_facilities_are_refused_before_any_site_is_picked(monkeypatch):
    monkeypatch.setattr(rounds, "most_swaps", lambda: 20_000)
    monkeypatch.setattr(rounds, "_spread_out", None)
    with pytest.raises(InputError, match=r"Placing 100 facilities at once .* about 28 at most"):
        solve(grid(), replace(SETTINGS, p=50, q=50))
