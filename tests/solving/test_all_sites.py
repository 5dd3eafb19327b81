"""Bounds and swaps over all sites, on small studies forced down the large path, against brute force."""

from dataclasses import replace
from importlib import import_module
from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import linprog

from bhclp import Costs, InputError, Settings, Study, solve
from bhclp.model.study import Places, Sites, Status
from bhclp.model.travel import StraightLine
from bhclp.solving.large.all_sites import bounds, clusters, site_tree, study_wide
from bhclp.solving.large.all_sites.runs import finder_for
from bhclp.solving.large.rounds import Rounds
from tests.model import test_travel_engine as engine
from tests.money_oracle import MoneyOracle, money_case
from tests.oracle import Oracle, distances, planar_study
from tests.solving.test_large import hurry


def plane(rng):
    return _straight(rng.integers(0, 12, (engine.PLACES * 9 + engine.SITES, 2)) + 4e6, geographic=False)


def sphere(rng):
    """Across the date line, and sometimes around the pole."""
    points = rng.normal((180, rng.choice([-20, 89.97])), 0.05, (engine.PLACES * 9 + engine.SITES, 2))
    return _straight(np.column_stack([(points[:, 0] + 180) % 360 - 180, points[:, 1].clip(max=90)]), True)


def _straight(points, geographic):
    line = StraightLine(points[engine.SITES :], points[: engine.SITES], geographic)
    return line, distances(study_of(None, line.places, line.sites, geographic, np.ones(len(line.places))))


def study_of(travel, homes, spots, geographic, people):
    ids, site_ids = [f"d{k}" for k in range(len(homes))], [f"s{k}" for k in range(len(spots))]
    sites = Sites(site_ids, site_ids, np.zeros((len(spots), 2)), spots)
    return Study(Places(ids, ids, people, homes), sites, geographic, "km", travel)


each_travel = pytest.mark.parametrize("make", [plane, sphere, engine.network, engine.terrain, engine.roads])


@each_travel
def test_a_group_reaches_all_that_its_sites_do_and_a_lone_site_no_more(make):
    for seed, radius in product(range(15), (2.003, 5, 9.003)):
        measure, truth = make(rng := np.random.default_rng(seed))
        places, sites = rng.permutation(truth.shape[1])[3:], rng.permutation(engine.SITES)
        sizes = rng.permutation([1, 1, 1, 2, 3, 6])
        counts, spans, _ = finder_for(measure, places)(sites, sizes, radius)
        groups, runs = np.split(sites, sizes.cumsum()[:-1]), np.split(spans, counts.cumsum()[:-1])
        for group, run in zip(groups, runs, strict=True):
            found = [place for first, last in run for place in range(first, last)]
            reached = np.flatnonzero((truth[group][:, places] <= radius * (1 + 1e-9)).any(axis=0)).tolist()
            assert found == sorted(set(found)) and (
                found == reached if len(group) == 1 else {*found} >= {*reached}
            )


@pytest.fixture
def every_study_is_large(monkeypatch):
    monkeypatch.setattr(import_module("bhclp.solving.solve"), "is_large", lambda *_: True)
    monkeypatch.setattr(site_tree, "_FIRST_BLOCKS", 1)
    monkeypatch.setattr(site_tree, "_FEW", 2)


def assert_under_bounds(frontier, points):
    assert frontier.bounds
    for weight, upper in frontier.bounds:
        assert max(weight * one + (1 - weight) * two for one, two in points) <= upper


def linear_optimum(small, basic, advanced, people, weight):
    """For two facilities of each kind, by HiGHS."""
    sites, places = small.shape
    covers = np.block([[small.T, basic.T], [0 * small.T, advanced.T]])
    counts = np.hstack([np.repeat(np.eye(2), sites, axis=1), np.zeros((2, 2 * places))])
    rows, most = np.vstack([np.hstack([-covers, np.eye(2 * places)]), counts]), [0] * 2 * places + [2, 2]
    worth = np.concatenate([np.zeros(2 * sites), weight * people, (1 - weight) * people])
    return -linprog(-worth, rows, most, bounds=(0, 1)).fun


@each_travel
@pytest.mark.parametrize("splitting", [True, pytest.param(False, marks=pytest.mark.thorough)])
def test_bounds_hold_and_no_single_move_is_left(make, splitting, every_study_is_large, monkeypatch):
    """The rounds are given poor sites, so all that is good must come from the prices and the swaps."""
    monkeypatch.setattr(Rounds, "first_sites", lambda self: (self.free[0][:1], self.free[1][:1]))
    monkeypatch.setattr(Rounds, "sites_around", lambda self, centres, *_: centres)
    monkeypatch.setattr(bounds, "_AHEAD", 3 * splitting)
    monkeypatch.setattr(clusters, "_ACROSS_A_REACH", 1000 if splitting else 0.5)
    for seed in range(2):
        measure, truth = make(rng := np.random.default_rng(seed))
        people = rng.integers(1, 1000, truth.shape[1]) / 8
        if isinstance(measure, StraightLine):
            study = study_of(None, measure.places, measure.sites, measure.geographic, people)
        else:
            study = study_of(
                measure, rng.random((len(people), 2)), rng.random((len(truth), 2)), False, people
            )
        frontier = solve(study, Settings(2.003, 3.003, 5.003, 2, 2), effort=0.02, hclp=False)
        small, basic, advanced = (truth <= radius for radius in frontier.settings.radii)

        def count(clinics, hospitals):
            one = small[list(clinics)].any(axis=0) | basic[list(hospitals)].any(axis=0)  # noqa: B023
            return people @ one, people @ advanced[list(hospitals)].any(axis=0)  # noqa: B023

        pairs = list(combinations(range(len(truth)), 2))
        points = np.array([count(*plan) for plan in product(pairs, pairs)])
        assert_under_bounds(frontier, points)
        for weight, upper in frontier.bounds if splitting else ():
            assert upper <= 1.01 * linear_optimum(small, basic, advanced, people, weight)
        for plan in frontier:
            sites = [study.sites.rows(plan.sites(level)).tolist() for level in (1, 2)]
            assert count(*sites) == plan.point
            for kind, slot, site in product((0, 1), (0, 1), range(len(truth))):
                moved = [list(site) for site in sites]
                moved[kind][slot : slot + 1] = [site]
                gains = np.subtract(count(*moved), plan.point)
                assert gains.min() < 0 or not gains.any()


@pytest.mark.parametrize("seed", [seed for seed in range(28) if seed % 4 != 2])  # a matrix is solved whole
def test_bounds_and_least_costs_hold_under_money_marks_and_quotas(seed, every_study_is_large, monkeypatch):
    hurry(monkeypatch)
    study, settings = money_case(seed)
    costs = MoneyOracle(study, settings).least_costs
    monkeypatch.setattr(bounds, "_AHEAD", 3 * (seed % 3 > 0))
    monkeypatch.setattr(site_tree, "_COST_CLASSES", 8 * (seed % 2))
    if not costs:
        with pytest.raises(InputError):
            solve(study, replace(settings, budget=100))
        return
    budget = sorted(costs.values())[len(costs) // 3]
    if seed % 3 == 1:
        settings = replace(settings, budget=None, target=(45, 40))
    else:
        settings = replace(settings, budget=float(budget))
    frontier, oracle = solve(study, settings, effort=0.02), MoneyOracle(study, settings)
    for plan in frontier:
        oracle.assert_valid(plan)
    allowed = [counts for counts, cost in costs.items() if cost <= frontier.terms.budget + 1e-9]
    assert all(both <= frontier.hclp_upper for *_, both in allowed)
    if frontier.goal is not None:
        goal = np.array(frontier.goal) / study.places.scale - 1e-9
        assert (
            frontier.least_cost
            <= min(cost for counts, cost in costs.items() if (counts[:2] >= goal).all()) + 1e-9
        )
    if frontier.bounds or len({counts[:2] for counts in allowed}) > 1:
        assert_under_bounds(frontier, [counts[:2] for counts in allowed])


def test_two_sites_of_one_block_can_meet_a_quota(every_study_is_large, monkeypatch):
    monkeypatch.setattr(bounds, "_AHEAD", 0)
    study = planar_study([(0, 0), (0, 1), (1, 0), (500, 0), (500, 1), (500, 900)], [1, 1, 1, 50, 60, 70])
    regions = ["West"] * 3 + ["East"] * 3
    study = replace(
        study, places=replace(study.places, regions=regions), sites=replace(study.sites, regions=regions)
    )
    frontier = solve(study.with_rules(replace(study.rules, per_region=2)), Settings(2, 2, 2, 4, 0))
    assert frontier.best(1).level1_covered == 183 <= frontier.bounds[0].upper < 184


def test_a_block_costs_what_its_cheapest_site_does(every_study_is_large, monkeypatch):
    monkeypatch.setattr(bounds, "_AHEAD", 0)
    monkeypatch.setattr(site_tree, "_COST_CLASSES", 0)
    study = planar_study([(0, 0), (0, 1), (900, 0), (900, 1)], [10, 10, 10, 10])
    study = replace(study, sites=replace(study.sites, cost=[[1, 9], [2, 9], [2, 9], [1, 9]]))
    frontier = solve(study, Settings(2, 2, 2, costs=Costs(1, 9), budget=2), effort=0.02)
    assert frontier.best(1).level1_covered == 40 <= frontier.bounds[0].upper


def villages(seed):
    """Thin farms, and trios of dense villages that only the cell in their middle reaches at once."""
    rng, side = np.random.default_rng(seed), 120
    people = np.full((side, side), 0.02)
    middles = 15 + 30 * np.argwhere(np.ones((4, 4)))[rng.permutation(16)[:6]] + rng.integers(-3, 4, (6, 2))
    for number, (row, column) in enumerate(middles):
        people[[row + 10, row - 6, row - 6], [column, column + 8, column - 8]] += 100 + number
    ids = [f"r{row}c{column}" for row, column in np.argwhere(people)]
    places = Places(ids, ids, people.ravel(), np.argwhere(people) * 1.0)
    return Study(places, Sites.at(places), False, "km"), {f"r{row}c{column}" for row, column in middles[2:]}


def test_no_village_is_missed_and_the_bound_shows_it():
    study, best = villages(0)
    frontier = solve(study, Settings(10, 10, 10, 4, 0), effort=0.1)
    assert frontier.shortlist and set(frontier.best(1).level1_sites) == best
    assert frontier.guarantee(frontier.best(1)) < 0.005


def test_a_study_in_which_everyone_is_served_already(every_study_is_large):
    study = planar_study([(0, 0), (0, 1), (1, 0)], [1, 2, 3]).marked({("p0", 2): Status.EXISTING})
    frontier = solve(study, settings := Settings(2, 2, 2, 1, 1))
    assert [plan.point for plan in frontier] == Oracle(study, settings).frontier()
    assert frontier.guarantee(frontier.best(1)) < 1e-6


def test_the_weights_lie_where_the_frontier_bends():
    angles = np.linspace(0, np.pi / 2, 30)
    flat = study_wide._weights_for(1000 + np.column_stack([20 * np.sin(angles), 400 * np.cos(angles)]))
    assert len(flat) == 4 and flat[0] < 0.5 and flat[2] > 0.9
