"""The search for problems in which only one level can gain."""

from dataclasses import replace

import numpy as np
import pytest

from bhclp import Rules, Settings, solve
from bhclp.solving.search import population
from tests.oracle import Oracle, planar_study


def blocks(seed):
    rng = np.random.default_rng(seed)
    study = planar_study(rng.random((260, 2)) * 16, rng.integers(50, 100, 260))
    regions = [f"R{int(x) // 4}" for x in study.places.coordinates[:, 0]]
    return replace(
        study, places=replace(study.places, regions=regions), sites=replace(study.sites, regions=regions)
    )


@pytest.mark.parametrize(("seed", "per_region", "effort"), [(1, 0, 4), (2, 4, 4), (3, 0, 10)])
def test_it_finds_the_optimum_that_scip_proves(seed, per_region, effort, monkeypatch):
    sizes, evolve = [], population.Population.evolve
    monkeypatch.setattr(
        population.Population, "evolve", lambda *given: sizes.append(given[1]) or evolve(*given)
    )
    study, settings = blocks(seed).with_rules(Rules(per_region=per_region)), Settings(2, 2, 2, 17, 0)
    found = [solve(study, settings, effort=effort, threads=threads, hclp=False) for threads in (1, 3)]
    assert sizes and found[0].plans == found[1].plans
    [plan] = found[0]
    Oracle(study, settings).assert_valid(plan)
    proven = solve(study, settings, method="exact", effort=0.01, hclp=False)
    assert plan.follows(study, settings) and proven.exact and plan.point == proven.plans[0].point
