from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array

from bhclp.model.rules import Rules
from bhclp.model.study import Places, Sites, Status, Study
from bhclp.model.travel import Matrix
from bhclp.reading import propose_settings
from tests.oracle import distances, planar_study, random_case
from tests.reading.helpers import read


def country(km, count, seed=0):
    rng, ids = np.random.default_rng(seed), np.arange(count).astype(str)
    places = Places(ids, ids, rng.integers(1, 999, count), rng.random((count, 2)) * km / 111 + (30, -5))
    return Study(places, Sites.at(places), True, "km")


def timed(study, minutes_per_km, unit="minutes"):
    return replace(study, travel=Matrix(csr_array(distances(study) * minutes_per_km + 1e-9)), unit=unit)


def radii(study):
    settings = propose_settings(study)
    return settings.r1, settings.t1, settings.r2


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
    assert 0.1 < 1 - left.sum() / study.places.total < 0.9


@pytest.mark.parametrize("unit", ["km", "miles", "hours", "units"])
@pytest.mark.parametrize(
    ("points", "people"), [([(0, 0)], [5]), ([(1, 1)] * 3, [0] * 3), ([(0, 0), (0, 9)], [1, 1])]
)
def test_degenerate_studies(points, people, unit):
    settings = propose_settings(replace(planar_study(points, people), unit=unit))
    assert 0 < settings.r1 < settings.t1 < settings.r2 and settings.q == 1


def test_reaches_follow_the_territory_and_not_the_number_of_places():
    assert radii(country(60, 2000)) == radii(country(60, 100_000)) == (3, 5, 12)
    assert radii(country(900, 100_000)) == (5, 10, 30)
    assert radii(country(6, 2000)) == (1, 1.5, 3)


def test_counts_suit_the_territory():
    small, large = propose_settings(country(30, 20_000)), propose_settings(country(900, 20_000))
    assert small.q <= 2 and 2 * small.q <= small.p <= 25
    assert (large.p, large.q) == (30, 10)


@pytest.mark.parametrize("seed", range(4))
def test_existing_facilities_do_not_change_the_reaches(seed):
    study = country(330, 30, seed)
    status = np.zeros((30, 2), int)
    status[:25] = Status.EXISTING
    assert radii(study.with_status(status)) == radii(study) == (10, 15, 50)


def test_misplaced_sites_do_not_stretch_the_reaches():
    places = "lat,lon,population\n-6.1,35.1,5000\n-6.4,35.5,3000\n-6.8,35.2,2000\n"
    assert radii(read(places, sites="lat,lon\n-6.1,11.1\n-6.4,11.5\n").study) == (5, 10, 30)


def test_one_territory_in_every_unit():
    study = country(100, 400)
    in_unit = {unit: radii(timed(study, per, unit)) for unit, per in [("km", 1), ("m", 1e3), ("miles", 0.62)]}
    assert in_unit == {"km": (3, 5, 12), "m": (3000, 5000, 12000), "miles": (2, 3, 8)}
    assert radii(timed(study, 2)) == (30, 45, 60)
    assert radii(timed(study, 120, "seconds")) == (1800, 2700, 3600)
    assert radii(timed(study, 1 / 30, "hours")) == (0.5, 0.75, 1)
    assert np.allclose(radii(timed(study, 1000, "units")), np.multiply(radii(timed(study, 1, "units")), 1000))


def test_each_level_has_its_own_way_of_travel():
    study = country(100, 400)
    walking, driving = timed(study, 12), timed(study, 2)
    assert radii(walking) == (45, 60, 120)
    assert radii(replace(walking, level2_travel=driving.travel)) == (45, 60, 60)


def test_a_ferry_does_not_make_islands_a_vast_land():
    study = country(40, 400)
    east = np.arange(400) % 2
    minutes = distances(study) * 2 + 400 * (east[:, None] != east) + 1e-9
    assert radii(replace(study, travel=Matrix(csr_array(minutes)), unit="minutes")) == (30, 45, 60)


def test_counts_leave_a_facility_for_each_region():
    study = country(30, 400)
    places = replace(study.places, regions=[f"Region {row % 50}" for row in range(400)])
    settings = propose_settings(
        replace(study, places=places, sites=Sites.at(places)).with_rules(Rules(per_region=1))
    )
    assert settings.p + settings.q == 50
