"""Marks are rules: they are named, priced and stored, and they leave today as it is."""

import json

import numpy as np
import pytest

from bhclp import Rules, Settings, evaluate, solve
from bhclp.cli import main
from bhclp.model.evaluate import today
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Pin, Plan
from bhclp.model.study import Status
from bhclp.output import claims, findings, restrictions, words
from bhclp.sharing.scenario import Scenario, save_scenario
from tests.oracle import Oracle, planar_study, random_case

STUDY = planar_study([(0, 0), (20, 0), (40, 0), (60, 0)], [100, 60, 30, 5])
SETTINGS, NAMES = Settings(1, 1, 1, 0, 1), Names()


def test_a_mark_is_named_and_priced_and_a_proof_says_that_it_holds_under_it():
    study = STUDY.marked({("p2", 2): Status.MUST_BUILD, ("p0", 1): Status.EXCLUDED})
    frontier, free = solve(study, SETTINGS, method="exact"), solve(study.unrestricted(), SETTINGS)
    [plan] = frontier
    p2, p0 = study.site_names(np.array([2, 0]))
    lines = [f"Must be built: 1 hospital ({p2}).", f"Ruled out: 1 clinic ({p0})."]
    assert restrictions.rules_lines(study, NAMES) == lines
    assert "no plan that keeps to the marks covers" in claims.assurance(frontier, plan)
    assert "Without the marks, a plan could have 70 more" in restrictions.rules_price(
        frontier, free, plan, NAMES
    )


def test_a_mark_that_corrects_the_data_has_no_price():
    study = STUDY.marked({("p3", 2): Status.EXISTING})
    assert study.unrestricted() is study and "Marked as existing" in restrictions.rules_lines(study, NAMES)[0]


def test_under_keep_the_other_rules_and_marks_are_priced_and_today_is_unchanged():
    existing = STUDY.with_status(np.tile([0, 1], (4, 1)))
    marks = {("p2", 2): Status.MUST_BUILD, ("p0", 2): Status.EXCLUDED}
    study = existing.marked(marks).with_rules(Rules(("anywhere", "keep"), (50, 0)))
    settings = Settings(1, 1, 1, 2, 1)
    assert today(study, settings).point == (195, 195)
    frontier, free = solve(study, settings), solve(study.unrestricted(), settings)
    assert (frontier.points.tolist(), free.points.tolist()) == ([[190, 30]], [[190, 100]])
    assert "keeps 1 of 4 hospitals" in words.actions(study, frontier.balanced, NAMES)
    assert [line.partition(":")[0] for line in restrictions.rules_lines(study, NAMES)[2:]] == [
        "Must be kept",
        "Must close",
    ]


def test_a_scenario_tells_marks_from_the_data():
    marks = {("p1", 2): Status.EXCLUDED}
    frontier = solve(STUDY.marked(marks), SETTINGS)
    pin = Pin("Before", STUDY, SETTINGS, evaluate(STUDY, SETTINGS))
    opened = Scenario.from_bytes(Scenario(frontier, frontier.balanced, pins=(pin,)).to_bytes())
    assert opened.frontier.study.sites.marks == marks and not opened.pins[0].study.sites.marks


@pytest.mark.parametrize("seed", range(40))
def test_a_plan_has_a_breach_to_name_exactly_where_it_breaks_a_limit(seed):
    (study, settings), chance = random_case(seed), np.random.default_rng(seed)
    study = study.with_rules(Rules(min_town=(seed % 3 * 20, 0), per_region=seed % 2))
    for _ in range(20):
        sites = (chance.choice(study.sites.ids, chance.integers(3), False) for _ in "12")
        plan = evaluate(study, settings, *sites)
        assert bool(findings.breaches(study, settings, plan, NAMES)) != plan.follows(study, settings)


def test_a_great_growth_is_written_out():
    frontier = Frontier(STUDY, SETTINGS, "refined", (Plan(4620, 4620, 0, (), ()),))
    assert "by 4,520 %" in findings.efficiency(frontier, Plan(100, 100, 0, (), ()), NAMES)


@pytest.mark.parametrize("seed", range(12))
def test_the_plan_that_serves_most_has_the_largest_sum_of_all_plans(seed, tmp_path, capsys):
    study, settings = random_case(seed)
    frontier = solve(study, settings, method="exact")
    save_scenario(Scenario(frontier, frontier.balanced), tmp_path / "case.bhclp")
    assert main(["open", str(tmp_path / "case.bhclp"), "--plan", "most", "--json"]) == 0
    chosen = json.loads(capsys.readouterr().out)["chosen"]
    largest = max(one + two for one, two, _ in Oracle(study, settings).all_counts())
    assert chosen["level1_covered"] + chosen["level2_covered"] == pytest.approx(largest)
