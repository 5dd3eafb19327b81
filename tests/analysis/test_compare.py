from dataclasses import replace

import pytest

from bhclp import Capacities, Condition, Settings
from bhclp.analysis.compare import compare, like_for_like, under_same_condition
from bhclp.model.errors import InputError
from bhclp.model.evaluate import evaluate
from bhclp.model.plan import Pin
from bhclp.model.study import Status
from tests.oracle import Oracle, planar_study, random_case


def pin(study, settings, *sites):
    return Pin("A plan", study, settings, evaluate(study, settings, *sites))


@pytest.mark.parametrize("seed", range(12))
def test_gains_and_losses_agree_with_a_recount(seed):
    study, settings = random_case(seed)
    first = pin(study, settings, ["s0", "s1"], ["s2"])
    second = pin(study.marked({("s5", 2): Status.EXISTING}), replace(settings, r1=30, r2=20), ["s1"], ["s4"])
    before, after = (
        Oracle(p.study, p.settings).served(p.plan.level1_sites, p.plan.level2_sites) for p in (first, second)
    )
    for level, difference in compare(first, second).items():
        gaining, losing = after[level - 1] > before[level - 1], after[level - 1] < before[level - 1]
        assert (difference.gaining == gaining).all() and (difference.losing == losing).all()
        assert difference.people_gaining == round(study.places.population[gaining].sum(), 6)
        assert difference.people_losing == round(study.places.population[losing].sum(), 6)


def test_sites_are_compared_by_what_is_open():
    study, settings = random_case(2)
    study = study.marked({("s7", 1): Status.EXISTING})
    later = study.marked({("s0", 1): Status.EXISTING, ("s6", 1): Status.EXISTING})
    found = compare(pin(study, settings, ["s0", "s1", "s2"], ["s3"]), pin(later, settings, ["s1", "s3"]))
    sites = [(part.common, part.only_first, part.only_second) for part in found.values()]
    assert sites == [(("s0", "s1"), ("s2",), ("s3", "s6")), ((), ("s3",), ())]


def test_plans_for_other_people_are_refused():
    assert compare(pin(*random_case(2)), pin(*random_case(2)))[1].people_gaining == 0
    with pytest.raises(InputError, match="different places"):
        compare(pin(*random_case(2)), pin(*random_case(4)))


def test_a_plan_by_reach_is_compared_with_one_within_capacity_on_equal_terms():
    study = planar_study([(0, 0), (50, 0)], [1000, 300])
    by_reach = Settings(5, 5, 5, 2, 0, capacities=Capacities(400))
    first = pin(study, by_reach, study.sites.ids[:1], [])
    second = pin(study, replace(by_reach, within_capacity=True), study.sites.ids[:2], [])
    assert [plan.level1_covered for plan in like_for_like(first, second)] == [400, 700]
    blind = replace(first, settings=replace(by_reach, capacities=None))
    assert [plan.level1_covered for plan in like_for_like(blind, second)] == [1000, 1300]


def test_plans_for_different_travel_are_counted_under_the_seconds():
    study, settings = planar_study([(0, 0), (4, 0)], [1000, 300]), Settings(5, 5, 5, 1, 0)
    dry, wet = (pin(case, settings, ["p0"], []) for case in (study, study.under(Condition("Rain", 2))))
    assert (dry.plan.level1_covered, under_same_condition(dry, wet).plan.level1_covered) == (1300, 1000)
