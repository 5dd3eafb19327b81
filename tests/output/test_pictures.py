from dataclasses import replace

import numpy as np
import pytest

from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.output import words
from bhclp.output.frontier_chart import gem_text, reachable_edge
from bhclp.solving.solve import solve
from tests.oracle import planar_study, random_case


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
