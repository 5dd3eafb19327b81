import numpy as np
import pytest

from bhclp.model.study import Status
from bhclp.reading import propose_settings
from tests.oracle import distances, planar_study, random_case


@pytest.mark.parametrize("seed", range(12))
def test_settings_leave_room_for_a_trade_off(seed):
    study, _ = random_case(seed, places=80, sites=30)
    settings = propose_settings(study)
    assert 0 < settings.r1 < settings.t1 < settings.r2
    assert settings.p > len(study.sites.having(Status.MUST_BUILD, 1))
    assert settings.q > len(study.sites.having(Status.MUST_BUILD, 2))
    reach, left = distances(study) <= settings.r2, study.places.population.copy()
    for _ in range(settings.q):
        left[reach[(reach @ left).argmax()]] = 0
    assert 0.2 < 1 - left.sum() / study.places.total < 0.9


@pytest.mark.parametrize(
    ("points", "people"), [([(0, 0)], [5]), ([(1, 1)] * 3, [0] * 3), ([(0, 0), (0, 9)], [1, 1])]
)
def test_degenerate_studies(points, people):
    settings = propose_settings(planar_study(points, people))
    assert 0 < settings.r1 < settings.t1 < settings.r2 and settings.q == 1


def test_a_large_study_keeps_its_covering_pairs_few():
    rng = np.random.default_rng(0)
    study = planar_study(rng.random((50_000, 2)) * 500, rng.integers(1, 99, 50_000))
    pairs = len(study.distances.within(np.arange(500), propose_settings(study).r2).site) * 100
    assert 200_000 < pairs < 3_000_000
