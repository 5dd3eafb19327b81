"""Weighted people, and a demand of its own at level 2, against brute force."""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

from bhclp import (
    Capacities,
    Costs,
    InputError,
    Priorities,
    Settings,
    evaluate,
    favouring_worst_served,
    prove,
    solve,
    solve_weighted,
)
from bhclp.analysis.alternatives import next_best
from bhclp.analysis.equity import effect_of_priorities, everyone_alike
from bhclp.analysis.floor import best_with_floor
from bhclp.model.study import Status
from bhclp.solving import solve as front_doors
from tests.oracle import Oracle, efficient, planar_study, random_case


def weighted_case(seed):
    """And what each place counts for at each level, exactly."""
    study, settings = random_case(seed)
    rng, places = np.random.default_rng(seed), study.places
    by_region = {"Region 0": [0, 0.5, 2.5, 7][seed % 4], "Region 2": 3} if seed % 3 else {}
    weights = rng.integers(0, 30, len(places)) / 10 if seed % 2 else None
    births = rng.integers(0, 40, len(places)) / 100 if seed % 3 != 1 else None
    study = replace(study, places=replace(places, weights=weights, level2_demand=births))

    def exactly(values):
        return np.array([Fraction(str(value)) for value in values])

    weight = exactly([by_region.get(region, 1) for region in places.regions])
    weight = weight if weights is None else weight * exactly(weights)
    worth = [
        weight * exactly(column)
        for column in (places.population, places.population if births is None else births)
    ]
    return study, replace(settings, priorities=Priorities(by_region)), worth


def point_of(oracle, worth, small, large):
    return tuple(
        float(sum(demand[has])) for demand, has in zip(worth, oracle.served(small, large), strict=True)
    )


def all_plans(oracle):
    options = []
    for level, count in ((1, oracle.settings.p), (2, oracle.settings.q)):
        must, free = oracle.having(Status.MUST_BUILD, level), oracle.having(Status.CANDIDATE, level)
        options.append(
            [
                (*must, *combination)
                for k in range(count - len(must) + 1)
                for combination in combinations(free, k)
            ]
        )
    return [(small, large) for small in options[0] for large in options[1]]


@pytest.mark.parametrize("seed", range(24))
def test_the_weighted_frontier_is_exact_and_its_figures_are_real_people(seed):
    study, settings, worth = weighted_case(seed)
    oracle = Oracle(study, settings)
    points = np.array([point_of(oracle, worth, *plan) for plan in all_plans(oracle)])
    found = solve(study, settings)
    assert all((points @ (weight, 1 - weight)).max() <= upper * (1 + 1e-12) for weight, upper in found.bounds)
    proven = prove(found)
    assert proven.exact and [plan.point for plan in proven] == efficient(list(map(tuple, points.tolist())))
    for plan in proven:
        assert (*plan.people, plan.both_covered) == oracle.count(plan.level1_sites, plan.level2_sites)
        assert plan.weighted == point_of(oracle, worth, plan.level1_sites, plan.level2_sites)
    assert proven.hclp_upper >= max(both for *_, both in oracle.all_counts())
    best = solve_weighted(study, settings, 0.3)
    assert best.proven and best.upper == pytest.approx((points @ (0.3, 0.7)).max(), rel=1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_a_target_is_a_share_of_the_weighted_demand(seed):
    study, settings, worth = weighted_case(seed)
    oracle = Oracle(study, settings)
    found = solve(study, replace(settings, costs=Costs(2, 5), target=(20, 15)), method="exact")
    least = [
        float(sum(demand) * share)
        for demand, share in zip(worth, (Fraction(1, 5), Fraction(3, 20)), strict=True)
    ]
    costs = [
        2 * len(small) + 5 * len(large)
        for small, large in all_plans(oracle)
        if (np.array(point_of(oracle, worth, small, large)) >= least).all()
    ]
    meets = (np.array(found.first_choice.point) >= least).all()
    assert (found.first_choice.cost if meets else None) == min(costs, default=None)


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_bounds_over_all_sites_of_a_large_study_hold_for_the_weighted_sums(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    study = planar_study(rng.random((150, 2)) * 100, rng.integers(1, 900, 150))
    places = replace(study.places, weights=rng.integers(0, 9, 150), level2_demand=rng.integers(0, 20, 150))
    study, settings = replace(study, places=places), Settings(9, 12, 20, 3, 2)
    exact = solve(study, settings, method="exact").points
    monkeypatch.setattr(front_doors, "is_large", lambda *_: True)
    found = solve(study, settings)
    assert found.shortlist and found.bounds and found.hclp_upper == study.places.total
    for weight, upper in found.bounds:
        best = (exact @ (weight, 1 - weight)).max()
        assert best <= upper < 1.15 * best and (found.points @ (weight, 1 - weight)).max() > 0.97 * best


def towns():
    study = planar_study([(0, 0), (50, 0), (100, 0), (150, 0)], [900, 500, 200, 100])
    places = replace(study.places, regions=list("ABCD"))
    return replace(study, places=places, sites=replace(study.sites, regions=places.regions))


def test_what_a_priority_costs_and_who_gains():
    study, settings = towns(), Settings(1, 1, 1, 0, 1, priorities=Priorities({"D": 10, "C": 3}))
    found, alike = solve(study, settings), solve(study, everyone_alike(study, settings))
    [plan] = found
    assert (plan.level2_sites, plan.people, plan.point) == (("p3",), (100, 100), (1000, 1000))
    rival, favoured, regions = effect_of_priorities(found, alike, plan)
    assert (rival.people, favoured, regions["region"][0]) == ((900, 900), (100, 100), "D")
    options = next_best(study, settings, plan, ("p3", 2)).table
    assert list(zip(options["id"], options["level2_lost"], strict=True)) == [
        ("p0", -800),
        ("p2", -100),
        ("p1", -400),
    ]
    floor = best_with_floor(prove(found), 1, 0.5)
    assert not floor.met and not floor.out_of_reach  # p0 would meet it


def test_the_worst_served_are_favoured_and_equals_are_treated_alike():
    study, settings = towns(), Settings(1, 1, 1, 0, 1)
    with pytest.raises(InputError, match="No facility exists today"):
        favouring_worst_served(study, settings)
    served = study.marked(
        {("p0", 2): Status.EXISTING, ("p1", 2): Status.EXISTING, ("p2", 1): Status.EXISTING}
    )
    assert favouring_worst_served(served, settings) == {"D": 8, "C": 2}
    assert favouring_worst_served(study, settings, evaluate(study, settings, [], ["p0"])) == dict.fromkeys(
        "BCD", 8
    )


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ({"A": -1}, "weight of A must be a number from 0"),
        ({"A": float("nan")}, "weight of A"),
        (dict.fromkeys("ABCD", 0), "nobody counts"),
        ({"Atlantis": 2}, "regions that this study lacks: Atlantis"),
    ],
)
def test_bad_weights_are_named(weights, message):
    with pytest.raises(InputError, match=message):
        solve(towns(), Settings(1, 1, 1, 1, 1, priorities=Priorities(weights)))


def test_priorities_are_refused_within_capacity():
    settings = Settings(1, 1, 1, 1, 1, capacities=Capacities(5, 5), within_capacity=True)
    with pytest.raises(InputError, match="counts everyone alike"):
        solve(towns(), replace(settings, priorities=Priorities({"A": 2})))


def test_a_region_that_is_left_at_one_is_not_called_favoured():
    study, settings = towns(), Settings(1, 1, 1, 0, 2, priorities=Priorities({"A": 0, "D": 3}))
    found, alike = solve(study, settings), solve(study, everyone_alike(study, settings))
    assert found.plans[0].level2_sites == ("p1", "p3")
    assert effect_of_priorities(found, alike, found.plans[0]).favoured == (100, 100)
    settings = replace(settings, priorities=Priorities({"A": 0}))
    found = solve(study, settings)
    assert effect_of_priorities(found, alike, found.plans[0]).favoured is None
