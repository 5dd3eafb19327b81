from dataclasses import replace

import numpy as np
import pytest

from bhclp.analysis.access import Access
from bhclp.analysis.actions import losing_cover, mean_travel, plan_facilities
from bhclp.analysis.compare import compare
from bhclp.model.evaluate import evaluate
from bhclp.model.plan import Pin
from bhclp.model.rules import Rules
from bhclp.model.settings import Settings
from bhclp.model.study import Status
from bhclp.model.travel import StraightLine
from tests.oracle import Oracle, planar_study, random_case


def three_clinics(rules):
    """Clinics stand at p0, p2 and p4, and only those at p0 and p2 share a place."""
    study = planar_study([(x, 0) for x in (0, 3, 5, 8, 20, 22)], [1, 2, 4, 8, 16, 32])
    return study.marked({(site, 1): Status.EXISTING for site in ("p0", "p2", "p4")}).with_rules(rules)


@pytest.mark.parametrize("seed", range(20))
def test_each_person_added_is_credited_once_to_the_nearest_new_facility(seed):
    study, settings = random_case(seed)
    oracle, population = Oracle(study, settings), study.places.population
    plan = evaluate(study, settings, ["s0", "s1", "s2"], ["s3", "s4"])
    table, had = plan_facilities(study, settings, plan).set_index(["id", "level"]), oracle.served((), ())
    new = [(site, level) for level in (2, 1) for site in plan.sites(level)[::-1]]
    assert sorted(table.index) == sorted(new) and set(table["action"]) == {"build"}
    for service, reaches in ((1, {1: oracle.a, 2: oracle.b}), (2, {1: oracle.a & False, 2: oracle.c})):

        def travel(facilities, reaches=reaches):
            rows = [np.where(reaches[k], oracle.distance, np.inf)[oracle.row[site]] for site, k in facilities]
            return np.array(rows)

        fresh = np.isfinite(travel(new).min(axis=0)) & ~had[service - 1]
        expected = np.bincount(travel(new).argmin(axis=0)[fresh], population[fresh], len(new))
        assert table.loc[new, f"level{service}_added"].tolist() == pytest.approx(expected.tolist())
        existing = [(site, k) for k in (1, 2) for site in oracle.having(Status.EXISTING, k)]
        shortest = travel(new + existing).min(axis=0)
        served = np.isfinite(shortest) & (population > 0)
        mean = np.average(shortest[served], weights=population[served]) if served.any() else None
        assert mean_travel(study, settings, plan, service) == pytest.approx(mean)


def test_keeping_some_clinics_drops_the_others_and_counts_who_loses():
    study, settings = three_clinics(Rules(("keep", "anywhere"))), Settings(3, 3, 3, 1, 0)
    plan = evaluate(study, settings, ["p2"])
    table = plan_facilities(study, settings, plan)
    expected = [["p2", "keep", 14], ["p4", "drop", -48], ["p0", "drop", -1]]
    assert table[["id", "action", "people"]].to_numpy().tolist() == expected
    assert losing_cover(study, settings, plan, 1) == 49
    assert Access(study, settings, plan).facilities["id"].tolist() == ["p2"]
    free = study.with_rules(Rules())
    change = compare(Pin("A", free, settings, evaluate(free, settings)), Pin("B", study, settings, plan))[1]
    assert (change.only_first, change.common, change.people_losing) == (("p0", "p4"), ("p2",), 49)


def test_an_upgrade_adds_only_those_whom_the_clinics_miss():
    study, settings = three_clinics(Rules(("anywhere", "upgrade"))), Settings(2, 3, 5, 0, 1)
    [row] = plan_facilities(study, settings, evaluate(study, settings, [], ["p2"])).to_dict("records")
    assert (row["action"], row["level1_added"], row["level2_added"]) == ("upgrade", 8, 15)


def test_each_service_goes_by_its_own_way_of_travel():
    study, settings = planar_study([(0, 0), (10, 0)], [1, 3], name="Two ways"), Settings(5, 5, 5, 0, 1)
    quicker = study.places.coordinates / 5
    study = replace(study, level2_travel=StraightLine(quicker, quicker, False))
    study = replace(study, places=replace(study.places, regions=["A", "A"]))
    plan = evaluate(study, settings, [], ["p0"])
    assert [mean_travel(study, settings, plan, level) for level in (1, 2)] == [0, 1.5]
    [row] = Access(study, settings, plan).region_travel.to_dict("records")
    assert (row["level1_mean_travel"], row["level2_mean_travel"]) == (7.5, 1.5)
