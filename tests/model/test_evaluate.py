import numpy as np
import pytest

from bhclp.model.errors import InputError
from bhclp.model.evaluate import evaluate, evaluate_all, service
from bhclp.model.settings import Settings
from bhclp.model.study import Status
from tests.oracle import Oracle, planar_study, random_case


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.parametrize("drop_idle", [False, True])
def test_a_run_of_plans_agrees_with_a_dense_recount(seed, drop_idle):
    study, settings = random_case(seed)
    oracle, rng = Oracle(study, settings), np.random.default_rng(seed)
    selections = [tuple(rng.choice(8, rng.integers(5), replace=False) for _ in "yz") for _ in range(20)]
    plans = evaluate_all(study, settings, selections, drop_idle=drop_idle)
    for (y, z), plan in zip(selections, plans, strict=True):
        expected = oracle.count(study.sites.ids[y], study.sites.ids[z])
        assert (*plan.point, plan.both_covered) == expected
        assert oracle.count(plan.level1_sites, plan.level2_sites) == expected
    served = service(study, settings, plans[-1])
    for level, mask in enumerate(oracle.served(plans[-1].level1_sites, plans[-1].level2_sites), 1):
        assert np.array_equal(served.served(level), mask)


@pytest.mark.parametrize("seed", range(12))
def test_nearest_site_agrees_with_dense_distances(seed):
    study, settings = random_case(seed)
    dense, sites = Oracle(study, settings).distance, np.array([6, 1, 4])
    nearest = study.nearest(sites)
    assert nearest.distance == pytest.approx(dense[sites].min(axis=0))
    reached = np.isfinite(nearest.distance)
    assert dense[nearest.site[reached], reached.nonzero()[0]] == pytest.approx(nearest.distance[reached])
    assert (nearest.site[~reached] == -1).all()


def test_a_place_on_the_radius_is_covered_and_counted_once():
    study = planar_study([(0.1, 0), (0.4, 0), (0.7, 0), (1.0001, 0)], [1, 10, 100, 1000])
    assert evaluate(study, Settings(0.3, 0, 0, 2, 0), ["p0", "p2"]).level1_covered == 111


def test_fractional_people_add_up_exactly():
    study = planar_study([(0, 0), (1, 0), (9, 0)], [0.1, 0.2, 0.3])
    settings = Settings(1, 1, 1, 1, 0)
    assert evaluate(study, settings, ["p0"]).point == evaluate(study, settings, ["p2"]).point == (0.3, 0)


def test_idle_facilities_go_unless_they_must_be_built():
    study = planar_study([(0, 0), (1, 0), (2, 0), (50, 0)], [5, 5, 5, 0])
    study = study.marked({("p2", 1): Status.MUST_BUILD})
    selection = np.array([0, 2, 3]), np.array([1])
    [plan] = evaluate_all(study, Settings(1, 2, 3, 3, 1), [selection], drop_idle=True)
    assert (plan.level1_sites, plan.level2_sites) == (("p2",), ("p1",))


def test_too_many_covering_pairs_are_refused_from_a_sample():
    points = np.random.default_rng(0).random((20_000, 2))
    study = planar_study(points, np.ones(20_000))
    with pytest.raises(InputError, match=r"about 400,000,000 site-place pairs.*Shorten"):
        evaluate(study, Settings(5, 5, 5, 1, 1), study.sites.ids)


@pytest.mark.parametrize(
    ("values", "message"),
    [((-1, 1, 1, 1, 1), "radius r1"), ((1, 1, np.nan, 1, 1), "radius r2"), ((1, 1, 1, 1.5, 1), "count p")],
)
def test_bad_settings_are_named(values, message):
    with pytest.raises(InputError, match=message):
        Settings(*values)
