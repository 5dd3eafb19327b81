"""The prover against brute force in whole numbers, on populations that nearly tie."""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from scipy.sparse import csr_array

from bhclp.model.evaluate import evaluate
from bhclp.model.frontier import Frontier
from bhclp.model.limits import Limits
from bhclp.model.settings import Settings
from bhclp.model.study import Places, Sites, Study
from bhclp.model.travel import Matrix
from bhclp.solving.control import Control
from bhclp.solving.paper.pricing import Prices
from bhclp.solving.prepare import prepare
from bhclp.solving.proving.exact import close_corners, shares_of
from bhclp.solving.proving.program import CoverageRow, Program, Tolerances
from bhclp.solving.proving.scip import Run
from bhclp.solving.proving.single import best_weighted, with_exact_hclp
from bhclp.solving.solve import prove, solve
from tests.oracle import planar_study

PLACES, SITES = 26, 9
SCIP_DEFAULTS = Tolerances(1e-6, 1e-7, 1e-6, 1e-9)


def near_ties(rng, digits, count=PLACES):
    """Whole numbers that add up to under 10^digits. Sums of them differ by little, at some random scale."""
    large, small = 10**digits // (4 * count), 10 ** int(rng.integers(max(1, digits - 5)))
    values = rng.integers(1, 4, count) * large + rng.integers(0, 3, count) * small + rng.integers(0, 2, count)
    return np.where(rng.random(count) < rng.choice([0, 0.4]), rng.integers(1, 4, count), values)


class Case:
    """A study, and the (level 1, level 2, both) of all its plans in whole hundredths or whole people."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        units, self.scale = near_ties(rng, 3 + seed % 13), 100 if seed % 2 else 1
        minutes = rng.integers(1, 100, (SITES, PLACES))
        self.settings = Settings(*rng.integers(12, 36, 3), rng.integers(1, 3), rng.integers(2, 4))
        ids, site_ids = [f"d{k}" for k in range(PLACES)], [f"s{k}" for k in range(SITES)]
        sites = Sites(site_ids, site_ids, np.zeros((SITES, 2)))
        self.study = Study(
            Places(ids, ids, units / self.scale), sites, False, "min", Matrix(csr_array(minutes * 1.0))
        )
        r1, t1, r2, p, q = self.settings.as_record().values()
        small, large = (np.array(list(combinations(range(SITES), count))) for count in (p, q))
        one = (minutes <= r1)[small].any(axis=1)[:, None] | (minutes <= t1)[large].any(axis=1)
        two = np.broadcast_to((minutes <= r2)[large].any(axis=1), one.shape)
        self.counts = np.stack([one @ units, two @ units, (one & two) @ units], axis=-1).reshape(-1, 3)

    def units(self, plan):
        return tuple(round(Fraction(people) * self.scale) for people in (*plan.point, plan.both_covered))

    def frontier(self):
        best = []
        for point in sorted(map(tuple, self.counts[:, :2].tolist()), reverse=True):
            if not best or point[1] > best[-1][1]:
                best.append(point)
        return best[::-1]

    def unsearched(self):
        """All that is known is the plan that builds nothing."""
        nothing = evaluate(self.study, self.settings)
        start = Frontier(self.study, self.settings, "exact", (nothing,))
        return prepare(self.study, self.settings), replace(start, hclp=nothing, hclp_upper=np.inf)


@pytest.mark.parametrize("seed", range(26))
def test_a_proven_frontier_is_the_true_one(seed):
    case = Case(seed)
    if seed % 3:
        weak = solve(case.study, case.settings, method="lagrangean", weights=2, hclp=False, threads=1)
        frontier = prove(weak, threads=1)
    else:
        prepared, frontier = case.unsearched()
        with Control(threads=1) as control:
            *_, frontier = close_corners(prepared, frontier, Prices(prepared.problem, []), None, control)
    assert frontier.exact
    assert [case.units(plan)[:2] for plan in frontier] == case.frontier()


@pytest.mark.parametrize("seed", range(26))
def test_a_proven_optimum_is_the_true_one(seed):
    case = Case(seed)
    weight = [Fraction(3, 10), Fraction(1, 3), Fraction(0), Fraction(1), Fraction(0.1234567891)][seed % 5]
    prepared, frontier = case.unsearched()
    with Control(threads=1) as control:
        weighted = best_weighted(prepared, frontier, float(weight), control)
        joint = with_exact_hclp(prepared, frontier, control)

    def value(point):
        return (weight * point[0] + (1 - weight) * point[1]) / case.scale

    best = max(map(value, case.frontier()))
    assert weighted.proven and value(case.units(weighted.plan)) == best
    assert best <= weighted.upper <= best * (1 + Fraction(1, 10**15))
    assert case.units(joint.hclp)[2] == case.counts[:, 2].max()
    assert joint.hclp_upper == joint.hclp.both_covered


@pytest.mark.parametrize("seed", range(26))
def test_quotas_and_floors_at_the_very_edge(seed):
    rng = np.random.default_rng(seed)
    covers, worth = rng.random((PLACES, SITES)) < 0.25, near_ties(rng, 3 + seed % 13)
    covers[np.arange(PLACES), rng.integers(SITES, size=PLACES)] = True
    regions = rng.permutation([-1, -1, -1, 0, 0, 0, 1, 1, 2])
    quotas = Limits(5, (2, 2), np.zeros(SITES, int), None, regions, np.array([1, 1, seed % 2]))
    allowed = {
        plan: int(worth[covers[:, plan].any(axis=1)].sum())
        for size in range(5)
        for plan in combinations(range(SITES), size)
        if max(np.bincount(np.greater_equal(plan, 5), minlength=1)) <= 2
        and (np.bincount(quotas.region[list(plan)] + 1, minlength=4)[1:] >= quotas.need).all()
    }
    best = max(allowed.values())

    def ask(least, quotas=quotas):
        floor, anything = CoverageRow(worth, least), CoverageRow(np.ones(PLACES, int), 0)
        goal, floors = (floor, ()) if seed % 3 else (anything, (floor,))
        with Control(threads=1) as control:
            return Run(Program([csr_array(covers)], quotas, goal, floors), control).future.result()

    assert allowed[tuple(ask(best).plan)] == best
    assert ask(best + 1) == (None, True)
    assert ask(0, replace(quotas, need=np.array([0, 0, 0, 1]))) == (None, True)  # a region with no columns


@pytest.mark.parametrize("digits", range(3, 16))
def test_a_plan_that_reaches_a_floor_clears_the_loosened_one_by_the_tolerances(digits):
    rng = np.random.default_rng(digits)
    for tolerances in (SCIP_DEFAULTS, Tolerances(1e-4, 1e-7, 1e-6, 1e-9), Tolerances(1e-6, 1e-3, 1e-6, 1e-9)):
        for _ in range(20):
            exact, covered, size = near_ties(rng, digits, 200), rng.random(200) < 0.7, 100_000
            worth, least = CoverageRow(exact, int(exact[covered].sum())).loosened(tolerances, size)
            error = 2 * tolerances.feastol * worth.sum() + tolerances.dualfeastol * size
            assert sum(map(Fraction, worth[covered])) - Fraction(least) > error + 1
            assert worth[worth > 0].min() > 10 * max(tolerances)


def test_groups_too_light_for_scip_still_count_towards_a_floor():
    exact = np.append(10**15 // 2, np.full(200_000, 40_000))
    worth, least = CoverageRow(exact, int(exact.sum())).loosened(SCIP_DEFAULTS, 0)
    assert np.count_nonzero(worth) == 1 and worth.sum() > least + 3


@pytest.mark.parametrize("people", [7, 10**7, 4 * 10**14])
def test_one_person_more_is_better(people):
    study, settings = planar_study([(0, 0), (9, 0)], [people, people + 1]), Settings(1, 1, 1, 0, 1)
    prepared, worse = prepare(study, settings), evaluate(study, settings, [], ["p0"])
    start = Frontier(study, settings, "exact", (worse,), hclp=worse, hclp_upper=np.inf)
    with Control() as control:
        assert best_weighted(prepared, start, 1, control)[1:] == (people + 1, True)
        assert with_exact_hclp(prepared, start, control).hclp_upper == people + 1


def test_a_cut_shuts_out_the_plan_and_none_that_reaches_the_floor():
    rng = np.random.default_rng(0)
    subsets = (np.arange(256)[:, None] >> np.arange(8) & 1).astype(bool)
    for _ in range(200):
        worth, covered = rng.integers(0, 6, 8), rng.random(8) < 0.5
        least = int(worth[covered].sum() + rng.integers(1, 6))
        cut = CoverageRow(worth, least).cut(covered)
        assert not covered[cut].any() and subsets[subsets @ worth >= least][:, cut].any(axis=1).all()


def test_a_weight_means_the_simple_fraction_that_it_is_written_as():
    assert [shares_of(weight) for weight in (0.3, 1 / 3, 0, 1)] == [(3, 7), (1, 2), (0, 1), (1, 0)]
