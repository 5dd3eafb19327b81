from dataclasses import replace

import pytest

from bhclp.analysis.floor import best_with_floor
from bhclp.model.errors import InputError
from bhclp.model.frontier import Bound
from bhclp.model.settings import Settings
from tests.analysis.frontiers import brute_force, proven, random_frontier
from tests.oracle import Oracle, planar_study


@pytest.mark.parametrize("seed", range(12))
def test_the_best_plan_over_a_floor_agrees_with_brute_force(seed):
    frontier = random_frontier(seed)
    points, total = Oracle(frontier.study, frontier.settings).frontier(), frontier.study.places.total
    for level in (1, 2):
        for share in (0, 0.2, 0.5, 1, *(point[level - 1] / total for point in points)):
            floor = best_with_floor(proven(frontier), level, share)
            meeting = [point[2 - level] for point in points if point[level - 1] >= share * total - 1e-9]
            assert floor.met == floor.proven_best == (not floor.out_of_reach) == bool(meeting)
            if meeting:
                assert floor.plan.covered(3 - level) == max(meeting)
            else:
                assert floor.shortfall == pytest.approx(floor.needed - max(p[level - 1] for p in points))
            unproven = best_with_floor(frontier, level, share)
            assert not unproven.proven_best and not unproven.out_of_reach


@pytest.fixture
def seven_in_a_hundred():
    study = planar_study([(10 * k, 0) for k in range(20)], [7, 3] + [5] * 18)
    return brute_force(study, Settings(1, 1, 1, 0, 1))


def test_a_floor_met_to_the_person_is_met(seven_in_a_hundred):
    assert 0.07 * 100 > 7
    assert best_with_floor(seven_in_a_hundred, 2, 0.07).met
    assert best_with_floor(seven_in_a_hundred, 2, 0.0701).shortfall == 1


def test_a_bound_proves_only_the_floors_above_it_out_of_reach(seven_in_a_hundred):
    frontier = replace(seven_in_a_hundred, bounds=(Bound(0, 9.5),))
    assert [best_with_floor(frontier, 2, share).out_of_reach for share in (0.09, 0.1)] == [False, True]


def test_impossible_questions_are_refused(seven_in_a_hundred):
    with pytest.raises(InputError, match="between 0 and 100"):
        best_with_floor(seven_in_a_hundred, 1, 70)
    with pytest.raises(InputError, match="No plan"):
        best_with_floor(replace(seven_in_a_hundred, plans=()), 1, 0.5)
