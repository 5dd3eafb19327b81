"""Other conditions of travel, the worst loss and excluded areas, against a recount."""

from dataclasses import replace

import numpy as np
import pytest

from bhclp import (
    Capacities,
    Condition,
    InputError,
    Rules,
    Settings,
    evaluate,
    load_sample,
    solve,
    under_conditions,
)
from bhclp.analysis.resilience import worst_loss
from bhclp.analysis.spatial.nearby import circle_around
from bhclp.model.rules import Circle
from bhclp.model.study import Status
from bhclp.model.travel import GridGraph, Terrain
from bhclp.solving import solve as front_doors
from tests.oracle import Oracle, distances, planar_study, random_case


def shorter(settings, factor):
    return replace(settings, r1=settings.r1 / factor, t1=settings.t1 / factor, r2=settings.r2 / factor)


@pytest.mark.parametrize("seed", range(12))
def test_slower_travel_is_counted_and_planned_for_as_a_shorter_reach_is(seed):
    study, settings = random_case(seed)
    rain, oracle = Condition("Rain", 1.5), Oracle(study, shorter(settings, 1.5))
    plan = solve(study, settings).balanced
    usual, wet = under_conditions(study, settings, plan, [rain])
    assert usual.plan == plan and wet.plan.people == oracle.count(plan.level1_sites, plan.level2_sites)[:2]
    has, people = oracle.served(plan.level1_sites, plan.level2_sites)[1], study.places.population
    for row in wet.regions.itertuples():
        inside = study.places.regions == row.region
        assert row.level2_share == pytest.approx(people[has & inside].sum() / people[inside].sum())
    assert [plan.point for plan in solve(study.under(rain), settings, method="exact")] == oracle.frontier()
    assert study.under(rain).under(None).travel is study.travel


def test_a_large_study_in_straight_lines_under_slower_travel(monkeypatch):
    rng = np.random.default_rng(1)
    study, settings = (
        planar_study(rng.random((150, 2)) * 100, rng.integers(1, 900, 150)),
        Settings(18, 24, 40, 3, 2),
    )
    exact = solve(study, shorter(settings, 2), method="exact").points
    monkeypatch.setattr(front_doors, "is_large", lambda *_: True)
    for weight, upper in (bounds := solve(study.under(Condition("Rain", 2)), settings).bounds):
        assert 1 <= upper / (exact @ (weight, 1 - weight)).max() < 1.15
    assert bounds


def test_roads_are_slowed_with_the_walk_at_each_end():
    study, sites = load_sample("island")[0], np.array([5, 900, 4000])
    for level in (1, 2):
        slowed = study.under(Condition("Rain", 1.5)).nearest(sites, level).distance
        assert slowed == pytest.approx(1.5 * study.nearest(sites, level).distance)


def test_on_foot_nobody_is_faster_than_five_km_an_hour():
    pace = np.array([[0.001, 0.001, 0.03, 0.03]])  # a road, and then a swamp
    grid, cells = GridGraph(pace, np.full((1, 4), 1000.0), (1, 0, 0, 0, -1, 0), ""), np.arange(4)
    study = planar_study([(k, 0) for k in range(4)], [1] * 4, travel=Terrain(grid, cells, cells))
    walking = study.under(Condition("Walk", on_foot=True))
    assert walking.nearest(cells[:1]).distance == pytest.approx([0, 12, 33, 63])
    with pytest.raises(InputError, match="only from terrain"):
        random_case(0)[0].under(Condition("Walk", on_foot=True))


@pytest.mark.parametrize("seed", range(10))
def test_the_worst_loss_is_that_of_a_recount(seed):
    study, settings = random_case(5 * seed + 2)  # with no facility today
    small, large = ["s0", "s3", "s4"], ["s1", "s5"]
    oracle = Oracle(study, settings)
    rest = [([s for s in small if s != gone], [s for s in large if s != gone]) for gone in small + large]
    most = sum(oracle.count(small, large)[:2]) - min(sum(oracle.count(*sites)[:2]) for sites in rest)
    assert sum(worst_loss(study, settings, evaluate(study, settings, small, large)).people) == pytest.approx(
        most
    )


def test_within_capacity_the_worst_loss_is_of_people_served():
    study = planar_study([(0, 0), (1, 0), (50, 0)], [5000, 0, 300])
    settings = Settings(2, 2, 2, 3, 0, capacities=Capacities(400), within_capacity=True)
    loss = worst_loss(study, settings, evaluate(study, settings, ["p0", "p1", "p2"]))
    assert (loss.site, loss.people) == (0, (400, 0))


@pytest.mark.parametrize("seed", [0, 1, 4, 5])
def test_nothing_is_built_in_an_excluded_circle_or_region(seed):
    study, settings = random_case(seed)
    study = replace(study, sites=replace(study.sites, regions=[f"Region {k % 3}" for k in range(8)]))
    rules = Rules(
        excluded_regions=["Region 1"], excluded_circles=[Circle("X", *study.places.coordinates[0], 35)]
    )
    barred = (distances(study)[:, 0] <= 35) | (study.sites.regions == "Region 1")
    status = np.where(
        barred[:, None] & (study.sites.status == Status.CANDIDATE), Status.EXCLUDED, study.sites.status
    )
    found = solve(study.with_rules(rules), settings, method="exact")
    assert [plan.point for plan in found] == Oracle(study.with_status(status), settings).frontier()
    assert not found.study.unrestricted().rules


def test_a_place_to_exclude_is_found_by_name_or_refused_with_advice():
    study = planar_study([(0, 0), (10, 0), (50, 0), (90, 0)], [1] * 4)
    study = replace(study, places=replace(study.places, names=["Ouallah II", "Ouallah", "Twin", "Twin"]))
    assert circle_around(study, " ouallah", 3) == ("Ouallah", 10, 0, 3)
    assert circle_around(study, "4, 5", 3)[1:] == (4, 5, 3)
    for text, message in (
        ("Oual", "Did you mean Ouallah and Ouallah II"),
        ("Twin", "50, 0; 90, 0"),
        ("Z", "No place"),
    ):
        with pytest.raises(InputError, match=message):
            circle_around(study, text, 3)
    with pytest.raises(InputError, match="this study lacks: Atlantis"):
        solve(study.with_rules(Rules(excluded_regions=["Atlantis"])), Settings(1, 1, 1, 1, 1))
