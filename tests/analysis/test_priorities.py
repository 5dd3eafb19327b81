from dataclasses import replace

import pytest

from bhclp.analysis.priorities import build_order, site_frequency
from bhclp.model.evaluate import evaluate
from tests.analysis.frontiers import random_frontier
from tests.oracle import Oracle


@pytest.mark.parametrize("seed", range(12))
def test_frequencies_agree_with_a_count_of_plans(seed):
    frontier = random_frontier(seed)
    table = site_frequency(frontier)
    assert table["plans"].sum() == sum(len(plan.level1_sites + plan.level2_sites) for plan in frontier)
    assert table["plans"].is_monotonic_decreasing
    for row in table.itertuples():
        assert row.plans == sum(row.id in plan.sites(row.level) for plan in frontier)
        assert row.share == row.plans / len(frontier)


@pytest.mark.parametrize("seed", range(16))
def test_each_step_adds_the_most_people(seed):
    study, settings = random_frontier(seed).study, random_frontier(seed).settings
    plan, oracle = (
        evaluate(study, settings, ["s0", "s2", "s3", "s6"], ["s1", "s2", "s7"]),
        Oracle(study, settings),
    )

    def count(facilities):
        return oracle.count(*([site for site, kind in facilities if kind == level] for level in (1, 2)))[:2]

    today, steps = build_order(study, settings, plan)
    assert today.point == count([])
    built, waiting = [], {(site, level) for level in (1, 2) for site in plan.sites(level)}
    for row in steps.itertuples():
        before, best = count(built), max(sum(count([*built, facility])) for facility in waiting)
        built.append((row.id, row.level))
        waiting.remove(built[-1])
        assert (row.level1_covered, row.level2_covered) == count(built)
        assert (before[0] + row.level1_added, before[1] + row.level2_added) == pytest.approx(count(built))
        assert sum(count(built)) == pytest.approx(best)
    assert not waiting


def test_nothing_to_build():
    frontier = random_frontier(0)
    today = evaluate(frontier.study, frontier.settings)
    order = build_order(frontier.study, frontier.settings, today)
    assert order.today == today and order.steps.empty
    assert site_frequency(replace(frontier, plans=())).empty
