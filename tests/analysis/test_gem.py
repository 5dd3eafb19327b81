from fractions import Fraction

import numpy as np
import pytest
from pyscipopt import Model, quicksum

from bhclp.analysis.gem import gem
from tests.oracle import efficient


def test_the_worked_example():
    result = gem([(90, 40), (60, 80), (30, 64), (50, 80)])
    assert result.score == pytest.approx([1, 1, 1 / 1.625, 1 / 1.1])
    assert result.phi.tolist() == [1, 1, 1.25, 1]
    assert result.technical_efficiency.tolist() == [1, 1, 0.8, 1]
    assert result.projection[2].tolist() == [37.5, 80]
    assert result.slack.tolist() == [[0, 0], [0, 0], [22.5, 0], [10, 0]]
    assert result.reference.tolist() == [0, 1, 1, 1]


def solve_phase(points, costs, phi=None):
    """Phase 1 maximises phi; phase 2 holds it and maximises the slacks."""
    model = Model()
    model.hideOutput()
    picks = [model.addVar(vtype="B") for _ in points]
    factor = model.addVar() if phi is None else phi - 1e-9
    slacks = [model.addVar(), model.addVar()]
    model.addCons(quicksum(picks) == 1)
    for level in (0, 1):
        reached = quicksum(point[level] * pick for point, pick in zip(points, picks, strict=True))
        model.addCons(reached - slacks[level] == factor * costs[level])
    model.setObjective(factor if phi is None else quicksum(slacks), "maximize")
    model.optimize()
    return model.getObjVal()


@pytest.mark.parametrize("seed", range(4))
def test_the_closed_form_agrees_with_the_two_integer_programs(seed):
    points = np.random.default_rng(seed).integers(1, 14, (10, 2)).tolist()
    result = gem(points)
    for row, point in enumerate(points):
        phi = solve_phase(points, point)
        assert result.phi[row] == pytest.approx(phi)
        assert result.slack[row].sum() == pytest.approx(solve_phase(points, point, phi), abs=1e-5)


@pytest.mark.parametrize("divisor", [1, 10, 1000])
def test_ties_fall_as_in_exact_arithmetic(divisor):
    for seed in range(25):
        whole = np.random.default_rng(seed).integers(1, 25, (60, 2))
        whole = whole[whole.sum(axis=1) < 27].tolist()
        result = gem(np.array(whole) / divisor)
        for row, (a, b) in enumerate(whole):
            phi, total = max((min(Fraction(x, a), Fraction(y, b)), x + y) for x, y in whole)
            x, y = whole[result.reference[row]]
            assert (min(Fraction(x, a), Fraction(y, b)), x + y) == (phi, total)
            assert result.score[row] == pytest.approx(float(2 / (Fraction(x, a) + Fraction(y, b))))
            assert (result.slack[row] == 0).tolist() == [x == phi * a, y == phi * b]


@pytest.mark.parametrize("base", [0, 10**15 - 9])
def test_only_efficient_plans_score_one(base):
    for seed in range(100):
        points = base + np.random.default_rng(seed).integers(0, 4, (1 + seed % 7, 2))
        result, best = gem(points), efficient(list(map(tuple, points.tolist())))
        assert (result.score == 1).tolist() == [tuple(point) in best for point in points.tolist()]
        assert ((result.score >= 0) & (result.score <= 1)).all() and (result.slack >= 0).all()
        assert result.projection + result.slack == pytest.approx(points[result.reference])


def test_zero_coverages_take_the_limit_of_the_formula():
    assert gem([(80, 0), (20, 0), (0, 0)]).score.tolist() == [1, 0.25, 0]
    assert gem([(0, 0)]).score.tolist() == [1]
    result = gem([(40, 0), (0, 0)], among=[(10, 50), (80, 5)])
    assert result.score.tolist() == [0, 0]
    assert result.technical_efficiency.tolist() == [0.5, 0]
    assert result.slack.tolist() == [[0, 5], [80, 5]]


def test_a_point_beyond_the_others_has_no_reference():
    result = gem([(70, 70), (30, 64)], among=[(1, 1), (90, 40), (60, 80)])
    assert result.reference.tolist() == [-1, 2]
    assert (result.score[0], result.phi[0], *result.slack[0]) == (1, 1, 0, 0)
    assert gem([(1, 2)], among=[]).score.tolist() == [1]
    assert gem([]).slack.shape == (0, 2)


def test_a_hundred_thousand_plans_with_thousands_efficient():
    rng = np.random.default_rng(0)
    angle, radius = rng.uniform(0.1, 1.4, 100_000), np.minimum(rng.uniform(0.5, 1.05, 100_000), 1)
    points = np.rint(1e8 * radius * [np.cos(angle), np.sin(angle)]).T
    result = gem(points)
    assert (result.score == 1).sum() > 5000
    assert result.phi[:50].tolist() == [(points / point).min(axis=1).max() for point in points[:50]]
