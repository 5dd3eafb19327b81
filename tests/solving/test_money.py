"""Budgets and targets against every plan of small studies."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from bhclp import (
    Costs,
    InputError,
    Rules,
    Settings,
    evaluate,
    prove,
    solve,
    solve_hclp,
    solve_weighted,
    sweep,
)
from bhclp.model.costs import money_text
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.study import Status
from bhclp.output.money import target_lines
from bhclp.solving.paper import relaxation
from bhclp.solving.target import cheapest
from tests.money_oracle import MoneyOracle, exact, money_case
from tests.oracle import planar_study


def solvable(seed):
    study, settings = money_case(seed)
    oracle = MoneyOracle(study, settings)
    if not oracle.least_costs:
        with pytest.raises(InputError):
            solve(study, replace(settings, budget=1000))
        return solvable(seed + 1000)
    return study, settings, oracle


def budget_case(seed):
    """The budget is just what some plan costs, or a hair under."""
    study, settings, oracle = solvable(seed)
    costs = sorted(set(oracle.least_costs.values()))
    budget = max(costs[0], costs[int(len(costs) * (seed * 0.37 % 1))] - Fraction(seed % 2, 10**6))
    oracle.settings = replace(settings, budget=float(budget))
    return study, oracle.settings, oracle, budget


def priced(frontier):
    return [(plan.point, exact(plan.cost)) for plan in frontier]


@pytest.mark.parametrize("seed", range(42))
def test_a_budget_buys_the_whole_frontier_and_each_point_for_the_least(seed, monkeypatch):
    monkeypatch.setattr(relaxation, "_CORE_FROM", 1 if seed % 4 == 2 else 10**9)
    study, settings, oracle, budget = budget_case(seed)
    frontier = solve(study, settings, method=("refined", "exact")[seed % 3 == 0])
    assert priced(frontier) == oracle.within(budget)
    for plan in (*frontier, *frontier.dominated, frontier.hclp):
        oracle.assert_valid(plan)
    counts = np.array([counts for counts, cost in oracle.least_costs.items() if cost <= budget])
    assert all((counts[:, :2] @ (weight, 1 - weight)).max() <= upper for weight, upper in frontier.bounds)
    assert counts[:, 2].max() <= frontier.hclp_upper


@pytest.mark.parametrize("seed", range(50, 80))
def test_scip_alone_finds_and_proves_what_a_budget_buys(seed, monkeypatch):
    from bhclp.solving.paper import weighted_sums

    study, settings, oracle, budget = budget_case(seed)
    search = weighted_sums._Worker.substitute
    # The bounds stay, and so does the ruling out of sites by them, but the search meets next to nothing.
    monkeypatch.setattr(
        weighted_sums._Worker,
        "substitute",
        lambda worker, log, plans, weight: log.sizes[0] or search(worker, log, plans[-1:], 0.5),
    )
    frontier = prove(Frontier(study, settings, "refined"))
    assert frontier.exact and priced(frontier) == oracle.within(budget)
    counts = np.array([counts for counts, cost in oracle.least_costs.items() if cost <= budget])
    assert solve_hclp(study, settings, exact=True).plan.both_covered == counts[:, 2].max()
    best = solve_weighted(study, settings, 0.5)
    assert best.proven and sum(best.plan.point) == pytest.approx(counts[:, :2].sum(axis=1).max())


@pytest.mark.parametrize("seed", range(100, 142))
def test_a_target_gets_the_cheapest_plan_and_a_true_least_cost(seed, monkeypatch):
    study, settings, oracle = solvable(seed)
    target = tuple(np.random.default_rng(seed).choice([0, 20, 33.3, 50, 70, 100], 2).tolist())
    oracle.settings = settings = replace(settings, budget=None, target=target)
    if by_bounds_alone := seed % 2:
        monkeypatch.setattr(cheapest, "_SMALL", -1)
    frontier = solve(study, settings)
    sites = [oracle.having(Status.MUST_BUILD, k) + oracle.having(Status.CANDIDATE, k) for k in (1, 2)]
    total = exact(round(study.places.population.sum(), 6))
    goal = [
        min(exact(percent) * total / 100, exact(most))
        for percent, most in zip(target, oracle.count(*sites), strict=False)
    ]
    costs = [
        cost
        for counts, cost in oracle.least_costs.items()
        if exact(counts[0]) >= goal[0] and exact(counts[1]) >= goal[1]
    ]
    for plan in (*frontier, *frontier.dominated, frontier.hclp):
        oracle.assert_valid(plan)
    if not costs:
        least_short = min(
            sum(max(0, goal[k] - exact(cost[k])) for k in (0, 1)) for cost in oracle.least_costs
        )
        assert sum(max(0, goal[k] - exact(frontier.cheapest.point[k])) for k in (0, 1)) == least_short
        assert "with so few facilities" in " ".join(target_lines(frontier, frontier.cheapest, Names()))
        return
    assert exact(frontier.least_cost) <= min(costs) == exact(frontier.cheapest.cost)
    assert by_bounds_alone or frontier.least_cost == frontier.cheapest.cost
    proven = prove(frontier)
    assert proven.least_cost == proven.cheapest.cost and priced(proven) == oracle.within(min(costs))


@pytest.mark.parametrize("seed", range(200, 214))
def test_by_counts_the_cheaper_of_equal_plans_wins(seed):
    study, settings, oracle = solvable(seed)
    oracle.settings = settings = replace(settings, p=3, q=3, budget=None)
    del oracle.least_costs
    assert priced(solve(study, settings, method="exact")) == oracle.within(math.inf)


@pytest.mark.parametrize("seed", [s for s in range(70) if s % 7 in (2, 3, 5)])
def test_a_budget_too_small_for_the_rules_is_told_the_sum_needed(seed):
    study, settings, oracle = solvable(seed)
    least = min(oracle.least_costs.values())
    assert len(solve(study, replace(settings, budget=float(least)), method="lagrangean", weights=2))
    if least:
        with pytest.raises(InputError, match=f"Raise it to {money_text(float(least))} or more"):
            solve(study, replace(settings, budget=float(least) - 1e-4))


LINE = planar_study([(10 * k, 0) for k in range(5)], [50, 40, 30, 20, 10])


def test_money_is_exact():
    [plan] = solve(LINE, Settings(1, 1, 1, q=0, costs=Costs(0.1, 1), budget=0.3))
    assert (plan.level1_covered, plan.cost) == (120, 0.3)


@pytest.mark.parametrize("method", ["refined", "exact"])
def test_one_unit_over_a_huge_budget_is_over(method):
    cost = np.array([[400_000_000_001, 0], [400_000_000_000, 0], [399_999_999_999, 0], [9e11, 0], [9e11, 0]])
    study = replace(LINE, sites=replace(LINE.sites, cost=cost))
    frontier = solve(study, Settings(1, 1, 1, q=0, budget=800_000_000_000), method=method)
    assert [(plan.level1_sites, plan.cost) for plan in frontier] == [(("p0", "p2"), 800_000_000_000)]
    assert method != "exact" or frontier.exact


def test_more_money_never_buys_less_and_a_dearer_plan_does_not_join_a_targets():
    runs = [Settings(1, 12, 25, costs=Costs(1, 4), budget=budget) for budget in (9, 0, 4, 5)]
    assert [frontier.most_served.point for frontier in sweep(LINE, runs)] == [
        (0, 0),
        (120, 140),
        (140, 150),
        (150, 150),
    ]
    settings = Settings(1, 12, 25, costs=Costs(1, 4), target=(50, 0))
    frontier, costly = solve(LINE, settings), evaluate(LINE, settings, [], ["p1", "p3"])
    assert frontier.cheapest.cost == 2 and frontier.with_plans([costly]).plans == frontier.plans
    assert not frontier.is_proven(costly) and frontier.guarantee(costly) == math.inf


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Costs(-1, 2), "cost of a level-1 facility must be a number, zero or more, not -1"),
        (lambda: Costs(1, math.nan), "level-2 facility must be a number"),
        (lambda: Settings(1, 1, 1, costs=Costs(1, 2), budget=-5), "The budget must be"),
        (lambda: Settings(1, 1, 1, costs=Costs(1, 2), target=(80, 101)), "two percentages"),
        (lambda: Settings(1, 1, 1, costs=Costs(1, 2), budget=1, target=(1, 1)), "one at a time"),
        (lambda: Settings(1, 1, 1, costs=Costs(1, 2)), "The count p must be"),
        (
            lambda: solve(LINE, Settings(1, 1, 1, budget=5)),
            "cost of a level-1 facility and a level-2 facility is missing",
        ),
        (lambda: solve(LINE, Settings(1, 1, 1, 1, 1, Costs(1, 2, factors={"Mars": 2}))), "lacks: Mars"),
        (lambda: solve(LINE.with_rules(Rules(upgradable="Post")), Settings(1, 1, 1, 1, 1)), "the type Post"),
        (
            lambda: solve(
                LINE.marked({("p0", 2): Status.MUST_BUILD}),
                Settings(1, 1, 1, costs=Costs(1, 2500, currency="EUR"), budget=900),
            ),
            "must be built cost 2,500 EUR, and the budget is 900 EUR",
        ),
    ],
)
def test_bad_money_is_explained(make, message):
    with pytest.raises(InputError, match=message):
        make()
