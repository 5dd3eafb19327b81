from dataclasses import replace

import numpy as np
import pytest

from bhclp.analysis.access import NO_REGION, Access
from bhclp.model.evaluate import evaluate
from bhclp.model.settings import Settings
from bhclp.model.study import Status
from tests.analysis.frontiers import random_frontier
from tests.oracle import Oracle, planar_study


@pytest.fixture(params=range(24))
def case(request):
    frontier = random_frontier(request.param)
    study, settings = frontier.study, frontier.settings
    return Access(study, settings, frontier.balanced), Oracle(study, settings)


def open_facilities(access, oracle):
    return [
        (site, level)
        for level in (1, 2)
        for site in sorted([*access.plan.sites(level), *oracle.having(Status.EXISTING, level)])
    ]


def nearest_distance(access, oracle, level):
    rows = [oracle.row[site] for site, kind in open_facilities(access, oracle) if kind >= level]
    return oracle.distance[rows].min(axis=0, initial=np.inf)


def test_places_agree_with_dense_distances(case):
    access, oracle = case
    table = access.places
    assert table["population"].tolist() == access.study.places.population.tolist()
    for level, served in enumerate(oracle.served(access.plan.level1_sites, access.plan.level2_sites), 1):
        assert table[f"gets_level{level}"].tolist() == served.tolist()
        expected = nearest_distance(access, oracle, level)
        assert table[f"nearest_level{level}_distance"].fillna(np.inf).tolist() == pytest.approx(expected)
        assert table[f"nearest_level{level}_id"].isna().tolist() == np.isinf(expected).tolist()
        for place, site in table[f"nearest_level{level}_id"].dropna().items():
            assert oracle.distance[oracle.row[site], place] == pytest.approx(expected[place])
        left_out = sorted((people for people in table["population"][~served] if people), reverse=True)
        assert access.uncovered(level, 5)["population"].tolist() == left_out[:5]


def test_regions_agree_with_a_recount_and_start_with_the_worst(case):
    access, oracle = case
    places = access.study.places
    one, two = oracle.served(access.plan.level1_sites, access.plan.level2_sites)
    for level in (1, 2):
        assert access.regions(level)[f"level{level}_share"].is_monotonic_increasing
    assert len(access.regions()) == 3
    for row in access.regions().itertuples():
        inside = places.regions == row.region
        expected = [round(places.population[inside & mask].sum(), 6) for mask in (True, one, two, one & two)]
        assert [row.population, row.level1_covered, row.level2_covered, row.both_covered] == expected
        assert row.level2_share == pytest.approx(expected[2] / expected[0])


def test_travel_agrees_with_a_list_of_every_person(case):
    access, oracle = case
    population = access.study.places.population
    for level in (1, 2):
        distance, travel = nearest_distance(access, oracle, level), access.travel(level)
        tenths = np.sort(np.repeat(distance, np.rint(10 * population).astype(int)))
        for found, percent in ((travel.median, 50), (travel.percentile90, 90)):
            expected = tenths[-(-len(tenths) * percent // 100) - 1]
            assert found == (pytest.approx(expected) if expected < np.inf else None)
        reached = tenths[tenths < np.inf]
        assert travel.mean == (pytest.approx(reached.mean()) if len(reached) else None)
        assert travel.unreachable == (len(tenths) - len(reached)) / 10
        assert max(travel.curve["people"], default=0) == len(reached) / 10
        for row in travel.curve.itertuples():
            assert (
                (tenths < row.distance - 1e-7).sum()
                < round(10 * row.people)
                <= (tenths <= row.distance + 1e-7).sum()
            )


def test_facilities_agree_with_closing_each_in_turn(case):
    access, oracle = case
    table, facilities = access.facilities, open_facilities(access, oracle)
    assert list(zip(table["id"], table["level"], strict=True)) == facilities
    population = access.study.places.population
    for row in table.itertuples():
        mark = access.study.sites.status[oracle.row[row.id], row.level - 1]
        assert row.status == ["new", "existing", "must-build"][mark]
        closed = Oracle(access.study.marked({(row.id, row.level): Status.CANDIDATE}), access.settings)
        rest = [
            [site for site, kind in facilities if kind == k and (site, k) != (row.id, row.level)]
            for k in (1, 2)
        ]
        lost = np.subtract(access.plan.point, closed.count(*rest)[:2])
        assert [row.level1_lost_without, row.level2_lost_without] == pytest.approx(lost)
    for level in (1, 2):
        by_site = table.groupby("id")[f"level{level}_nearest_people"].sum()
        for site, people in by_site.items():
            assert people == pytest.approx(
                population[access.places[f"nearest_level{level}_id"] == site].sum()
            )


def test_a_hospital_is_nearest_where_a_clinic_shares_its_site():
    study, settings = planar_study([(0, 0), (5, 0)], [3, 4]), Settings(1, 1, 1, 1, 1)
    table = Access(study, settings, evaluate(study, settings, ["p0"], ["p0"])).facilities
    assert table["level1_nearest_people"].tolist() == table["level2_nearest_people"].tolist() == [0, 7]


@pytest.mark.parametrize("sites", [[], ["p0"]])
def test_nobody_and_no_regions(sites):
    study, settings = planar_study([(0, 0), (5, 0)], [0, 0]), Settings(1, 1, 1, 1, 1)
    access = Access(study, settings, evaluate(study, settings, sites))
    assert access.regions().empty and access.uncovered(1).empty and access.travel(1).curve.empty
    assert access.places["region"].isna().all() and len(access.facilities) == len(sites)
    assert (access.travel(1).median, access.travel(1).mean, access.travel(1).unreachable) == (None, None, 0)


def test_blank_regions_are_named_and_empty_ones_come_last():
    study, settings = planar_study([(0, 0), (5, 0), (9, 0)], [0, 2, 3]), Settings(1, 1, 1, 1, 0)
    study = replace(study, places=replace(study.places, regions=["Desert", "", "North"]))
    regions = Access(study, settings, evaluate(study, settings, ["p1"])).regions()
    assert regions["region"].tolist() == ["North", NO_REGION, "Desert"]


def test_the_curve_stays_short():
    study = planar_study(np.random.default_rng(0).random((5000, 2)), np.ones(5000))
    settings = Settings(1, 1, 1, 1, 0)
    curve = Access(study, settings, evaluate(study, settings, ["p0"])).travel(1).curve
    assert 150 <= len(curve) <= 300 and curve["share"].iloc[-1] == 1
