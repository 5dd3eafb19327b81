from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from bhclp.analysis.capacity import coping
from bhclp.model.capacities import Capacities
from bhclp.model.errors import InputError
from bhclp.model.evaluate import evaluate
from bhclp.model.names import Names
from bhclp.model.settings import Settings
from bhclp.model.study import Status
from bhclp.output.capacity import capacities_lines, capacity_lines
from tests.oracle import Oracle, planar_study, random_case


def most_served(covers, population, capacity):
    facility, place = np.nonzero(covers)
    rows = np.vstack(
        [facility == np.arange(len(covers))[:, None], place == np.arange(len(population))[:, None]]
    )
    return -linprog(-np.ones(len(place)), rows, [*capacity, *population]).fun if len(place) else 0


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("level", [1, 2])
def test_those_served_and_the_overloaded_agree_with_a_linear_programme(seed, level):
    study, settings = random_case(seed)
    oracle, population = Oracle(study, settings), study.places.population
    plan, each = evaluate(study, settings, ["s0", "s1", "s2"], ["s3", "s4"]), round(population.sum() / 9)
    check = coping(study, settings, plan, level, (each, 2 * each))
    table, reaches = check.facilities, {1: oracle.a, 2: oracle.b if level == 1 else oracle.c}
    covers = [reaches[k][oracle.row[site]] for site, k in zip(table["id"], table["level"], strict=True)]
    capacity = table["level"].to_numpy() * each
    served = most_served(covers, population, capacity)
    assert (check.covered, check.served) == (plan.covered(level), pytest.approx(served))
    helps = [most_served(covers, population, capacity + more) > served + 1e-6 for more in np.eye(len(table))]
    assert table["overloaded"].tolist() == helps


@pytest.mark.parametrize("unit", [1, 1e9, 1 / 7])
def test_people_shift_to_a_neighbour_with_room_at_any_scale(unit):
    study = planar_study([(0, 0), (2, 0), (4, 0), (50, 0)], np.array([60, 80, 10, 130]) * unit)
    settings = Settings(2, 2, 2, 3, 0)
    check = coping(study, settings, evaluate(study, settings, ["p0", "p2", "p3"]), 1, (100 * unit, None))
    assert check.served == pytest.approx(250 * unit, rel=1e-12)
    assert check.facilities.query("overloaded")["id"].tolist() == ["p3"]


def test_a_stated_capacity_is_the_clinics_own_and_the_words_call_it_a_check():
    study, settings = planar_study([(0, 0), (50, 0)], [100, 70]), Settings(1, 1, 1, 1, 1)
    study = replace(study, sites=replace(study.sites, capacity=[10, np.nan], names=["Alto", "Bajo"]))
    study = study.marked({("p0", 1): Status.EXISTING})
    plan = evaluate(study, settings, ["p1"], ["p0"])
    settings = replace(settings, capacities=Capacities(None, 40))
    first, second = capacity_lines(study, settings, plan, Names())
    assert first == (
        "Of the 170 people within reach of clinic services, at most 120 (70.6 %) can be served, "
        "and 50 cannot. 2 facilities are overloaded: Alto. "
        "1 facility with no capacity given counted as having no limit."
    )
    assert (
        "at most 40 (40.0 %)" in second
        and capacities_lines(study, settings, Names())[-1] == "The search did not allow for capacity."
    )
    with pytest.raises(InputError, match="capacity must be"):
        coping(study, settings, plan, 1, (-1, None))
