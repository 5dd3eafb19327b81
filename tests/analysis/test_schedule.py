from dataclasses import replace
from itertools import accumulate, product

import numpy as np
import pytest

from bhclp import Costs, Settings, evaluate, schedule
from bhclp.analysis.alternatives import next_best
from bhclp.analysis.priorities import build_order
from bhclp.model.study import Status
from tests.money_oracle import MoneyOracle, exact, money_case
from tests.oracle import planar_study


@pytest.mark.parametrize("seed", range(20))
def test_no_other_schedule_serves_people_sooner(seed):
    study, settings = money_case(seed)
    oracle, rng = MoneyOracle(study, settings), np.random.default_rng(seed)
    plan = evaluate(study, settings, *(oracle.having(Status.CANDIDATE, k)[k - 1 : 3] for k in (1, 2)))
    years = (rng.random(3) * (plan.cost or 1) * 0.8).round(2).tolist()
    funds = list(accumulate(map(exact, years)))
    facilities = [(site, k) for k in (1, 2) for site in plan.sites(k)]

    def stages(timing):
        built = [
            [facility for facility in facilities if timing.get(facility, 9) <= year] for year in (1, 2, 3)
        ]
        return [[[site for site, k in facilities if k == level] for level in (1, 2)] for facilities in built]

    def merit(timing):
        affordable = all(
            oracle.cost(*sites) <= most for sites, most in zip(stages(timing), funds, strict=True)
        )
        return sum(sum(oracle.count(*stage)[:2]) for stage in stages(timing)) if affordable else -1

    found = schedule(study, settings, plan, years)
    timings = (
        dict(zip(facilities, years, strict=True)) for years in product((1, 2, 3, 9), repeat=len(facilities))
    )
    assert merit(found.year_of) == pytest.approx(max(map(merit, timings)), rel=1e-4)
    ends = stages(found.year_of)
    assert list(accumulate(map(exact, found.years["spent"]))) == [oracle.cost(*end) for end in ends]
    assert found.years[["level1_covered", "level2_covered"]].to_numpy().tolist() == [
        list(oracle.count(*end)[:2]) for end in ends
    ]
    assert exact(found.lacking) == max(0, exact(plan.cost) - funds[-1])
    assert found.lacking or len(found.year_of) == len(facilities)


def test_a_cheap_clinic_comes_before_a_dear_upgrade_that_adds_more_people():
    study = planar_study([(0, 0), (99, 0)], [45_743, 26_539]).marked({("p0", 1): Status.EXISTING})
    settings = Settings(1, 1, 1, 1, 1, Costs(0.3, 4, 2.5))
    steps = build_order(study, settings, evaluate(study, settings, ["p1"], ["p0"])).steps
    assert steps[["id", "cost"]].to_numpy().tolist() == [["p1", 0.3], ["p0", 2.5]]


def test_next_best_offers_only_sites_that_the_budget_pays_for():
    study = planar_study([(10 * k, 0) for k in range(4)], [50, 40, 30, 20])
    study = replace(study, sites=replace(study.sites, cost=np.array([[3, 9], [5, 9], [4, 9], [1, 9]])))
    settings = Settings(1, 1, 1, budget=4)
    found = next_best(study, settings, evaluate(study, settings, ["p0"]), ("p0", 1))
    assert found.table["id"].tolist() == ["p2", "p3"]
