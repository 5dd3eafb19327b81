"""Next best sites, and what else treats a grid's neighbouring cells as one spot."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from bhclp.analysis.alternatives import next_best
from bhclp.analysis.pockets import pockets
from bhclp.analysis.priorities import site_frequency
from bhclp.analysis.spatial.nearby import find_sites
from bhclp.analysis.wishes import edited, facilities_of
from bhclp.model.evaluate import evaluate
from bhclp.model.frontier import Frontier
from bhclp.model.geography import Landmarks
from bhclp.model.rules import Rules
from bhclp.model.settings import Settings
from bhclp.model.study import Status
from bhclp.solving.solve import solve
from tests.oracle import Oracle, planar_study, random_case

POINTS = np.argwhere(np.ones((50, 50)))
TOWNS = {(10, 10): 900, (38, 12): 600, (25, 40): 300}
PEOPLE = 1 + sum(size * (np.hypot(*(POINTS - at).T) <= 2) for at, size in TOWNS.items())
GRID, SETTINGS = planar_study(POINTS, PEOPLE), Settings(6, 6, 6, 1, 0)


def cell(x, y):
    return f"p{50 * x + y}"


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("level", [1, 2])
def test_the_next_best_sites_cost_what_a_recount_says(seed, level):
    study, settings = random_case(seed)
    oracle = Oracle(study, settings)
    free = [oracle.having(Status.CANDIDATE, k) for k in (1, 2)]
    sites = [free[0][:2], free[1][-2:]]
    plan, (given_up, other) = evaluate(study, settings, *sites), sites[level - 1]
    lost = {}
    for site in set(free[level - 1]) - {given_up, other}:
        sites[level - 1] = [site, other]
        lost[site] = np.subtract(plan.point, oracle.count(*sites)[:2])
    table = next_best(study, settings, plan, (given_up, level), 3).table
    found = table[["level1_lost", "level2_lost"]].to_numpy()
    assert found == pytest.approx(np.array([lost[site] for site in table["id"]]))
    assert found.sum(axis=1) == pytest.approx(sorted(map(sum, lost.values()))[:3])


def test_a_region_that_cannot_spare_a_facility_gets_only_its_own_sites():
    study = planar_study([(0, 0), (10, 0), (20, 0), (30, 0)], [5, 1, 50, 40])
    regions = {"regions": ["A", "A", "B", "B"]}
    study = replace(study, places=replace(study.places, **regions), sites=replace(study.sites, **regions))
    settings = Settings(1, 1, 1, 2, 0)
    plan = evaluate(study, settings, ["p0", "p2"])
    for rules, expected in ((Rules(), ["p3", "p1"]), (Rules(per_region=1), ["p1"])):
        assert next_best(study.with_rules(rules), settings, plan, ("p0", 1)).table["id"].tolist() == expected


def test_on_a_grid_the_alternatives_are_really_elsewhere():
    plan = evaluate(GRID, SETTINGS, [cell(10, 10)])
    table, tried, allowed = next_best(GRID, SETTINGS, plan, (cell(10, 10), 1))
    assert tried < allowed / 5 and len(table) == 5
    assert pdist([(10, 10), *table[["x", "y"]].to_numpy()]).min() > 2
    assert table["level1_lost"][0] == 0  # the town is still within reach from 2 to 4 cells away
    for site, lost in zip(table["id"], table["level1_lost"], strict=True):
        assert evaluate(GRID, SETTINGS, [site]).level1_covered == plan.level1_covered - lost


def test_neighbouring_sites_of_different_plans_are_one_bet():
    sites = [[(10, 10)], [(10, 10), (10, 11)], [(11, 11), (38, 12)], [(25, 40)]]
    plans = tuple(evaluate(GRID, SETTINGS, [cell(*at) for at in site]) for site in sites)
    table = site_frequency(Frontier(GRID, SETTINGS, "refined", plans))
    assert table[["x", "y", "plans"]].to_numpy().tolist() == [[10, 10, 3], [25, 40, 1], [38, 12, 1]]
    assert table["spread"].tolist() == pytest.approx([2**0.5, 0, 0])


def test_pockets_find_the_towns_left_out_and_count_nobody_twice():
    radius, table = pockets(GRID, SETTINGS, evaluate(GRID, SETTINGS, [cell(10, 10)]), 1, 3)
    centres, waiting = table[["x", "y"]].to_numpy(), PEOPLE * (np.hypot(*(POINTS - (10, 10)).T) > 6)
    assert radius == 6 and np.hypot(*(centres[:2] - [(38, 12), (25, 40)]).T).max() <= 4
    for centre, people in zip(centres, table["population"], strict=True):
        within = np.hypot(*(POINTS - centre).T) <= 6
        assert people == waiting[within].sum()
        waiting[within] = 0


def test_a_site_is_found_by_id_name_landmark_or_coordinates():
    study = replace(planar_study([(40, -10), (41, -11), (42, -12)], [1, 1, 1]), geographic=True)
    study = replace(study, sites=replace(study.sites, names=["La Unión Sur", "Unión", "(Alto"]))
    study = replace(study, landmarks=Landmarks(np.array(["Moroni"], object), np.array([[41.9, -12.1]])))
    found = [find_sites(study, text).tolist() for text in ("p1", "union", "(a", "moroni", "-10.1, 40", "x")]
    assert found == [[1], [1, 0], [2], [2], [0], []]


@pytest.mark.parametrize("seed", range(24))
def test_exactly_the_moves_that_keep_to_the_rules_are_offered(seed):
    """An upgraded clinic is still one facility, so its region cannot count it twice."""
    chance = np.random.default_rng(seed)
    study, regions = planar_study(chance.random((12, 2)) * 50, chance.integers(1, 99, 12)), list("AB") * 6
    study = replace(
        study, places=replace(study.places, regions=regions), sites=replace(study.sites, regions=regions)
    )
    marks = {("p0", 1): Status.EXISTING, ("p1", 1): Status.EXISTING}
    marks |= {("p2", 1): Status.MUST_BUILD} if seed % 3 == 0 else {}
    rules = Rules(("anywhere", "upgrade" if seed % 2 else "anywhere"), per_region=2)
    study, settings = study.marked(marks).with_rules(rules), Settings(9, 12, 20, 3, 1)
    plan = solve(study, settings).balanced
    for site, level in facilities_of(plan):
        taken = {*plan.sites(level), *Oracle(study, settings).having(Status.EXISTING, level)}
        moves = {
            other: edited(study, settings, plan, (other, level), (site, level))
            for other in set(study.sites.ids) - taken
        }
        offered = next_best(study, settings, plan, (site, level), 12).table["id"]
        assert set(offered) == {other for other, moved in moves.items() if moved.follows(study, settings)}
