import json
import re
from dataclasses import replace

import numpy as np
import pytest

from bhclp.analysis.priorities import site_frequency
from bhclp.model.evaluate import evaluate
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.output import words
from bhclp.output.frontier_chart import gem_text, reachable_edge
from bhclp.output.maps import frequency_map, plan_map
from bhclp.solving.solve import solve
from tests.oracle import Oracle, planar_study, random_case

COLOURS = {
    (True, True): "Both",
    (True, False): "Clinic",
    (False, True): "Hospital",
    (False, False): "Neither",
}


def scene_of(chart):
    return json.loads(re.search(r"drawScene\(map_\w+, (.*)\);", chart.get_root().render())[1])


@pytest.mark.parametrize("seed", range(8))
def test_each_place_is_coloured_by_what_it_gets_and_circles_need_straight_lines(seed):
    study, settings = random_case(seed)
    plan = evaluate(study, settings, ["s1", "s2"], ["s3"])
    scene = scene_of(plan_map(study, settings, plan))
    drawn = {dot[4][0]: scene["colours"][dot[3]][0].split()[0] for dot in scene["dots"]}
    served = zip(*Oracle(study, settings).served(plan.level1_sites, plan.level2_sites), strict=True)
    assert drawn == {name: COLOURS[gets] for name, gets in zip(study.places.names, served, strict=True)}
    assert bool(scene["circles"]) == (study.travel is None)


def test_many_places_are_added_up_without_changing_who_is_covered():
    study = planar_study(np.random.default_rng(0).random((30_000, 2)) * 100, np.full(30_000, 2))
    settings = Settings(10, 15, 30, 1, 1)
    plan = evaluate(study, settings, ["p0"], ["p1"])
    dots = scene_of(plan_map(study, settings, plan))["dots"]
    people = np.bincount([dot[3] for dot in dots], [int(dot[4][1].split()[0]) for dot in dots])
    assert len(dots) < 8000
    assert (people.sum(), people[0], people[0] + people[1]) == (
        60_000,
        plan.both_covered,
        plan.level1_covered,
    )


def test_a_country_on_the_date_line_is_drawn_in_one_piece():
    study = replace(planar_study([(179, -17), (-179, -16)], [1, 1]), geographic=True)
    settings = Settings(1, 1, 1, 0, 0)
    assert scene_of(plan_map(study, settings, evaluate(study, settings)))["bounds"] == [
        [-17, 179],
        [-16, 181],
    ]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kept", [slice(None), slice(5, 30, 7)])
def test_the_drawn_envelope_is_the_boundary_of_all_bounds(seed, kept):
    frontier = solve(*random_case(seed), method="lagrangean")
    frontier = replace(frontier, bounds=frontier.bounds[kept])
    weight, upper = np.array(frontier.bounds).T
    edge = np.array(reachable_edge(frontier, far=1e4))
    along = np.vstack([edge, (edge[1:] + edge[:-1]) / 2])
    room = (upper - along @ np.array([weight, 1 - weight])).min(axis=1)
    assert (room > -1e-6).all()
    assert ((room < 1e-6) | (along.max(axis=1) > 1e4 - 1e-6)).all()


def test_rounding_never_flatters():
    assert [words.percent(part, 10_000) for part in (0, 1, 9_999, 10_000)] == [
        "0.0 %",
        "under 0.1 %",
        "over 99.9 %",
        "100.0 %",
    ]
    assert words.percent_at_most(0.004001) == "0.41 %"
    assert [gem_text(score) for score in (0.999999, 0.6154, 1)] == ["0.9999", "0.6154", "1"]


@pytest.mark.parametrize(
    ("point", "sentence"),
    [
        ((1000, 51_000), "41,000 more people with hospital services, for 9,000 fewer with clinic services"),
        ((10_001, 10_000), "1 more person with clinic services"),
        ((9000, 9500), "500 fewer people with hospital services and 1,000 fewer with clinic services"),
    ],
)
def test_the_trade_off_sentence(point, sentence):
    places, other = planar_study([(0, 0)], [10**6]).places, Plan(10_000, 10_000, 0, (), ())
    assert words.trade_off(places, Plan(*point, 0, (), ()), other, Names()) == sentence


def test_plurals_and_articles():
    names = Names("aid post", "posto central / postos centrais")
    assert (names.a(1), names.counted(2, 1), names.counted(2, 2)) == (
        "an aid post",
        "2 aid posts",
        "2 postos centrais",
    )


def test_the_safe_bets_map_names_the_sites_and_not_the_largest_places():
    study = planar_study([(0, 0), (4, 0), (8, 0), (90, 0)], [50, 1, 40, 60])
    frequency = site_frequency(solve(study, Settings(5, 5, 5, 1, 0)))
    assert scene_of(frequency_map(study, frequency, Names()))["labels"] == [[0, 4, study.sites.names[1]]]
