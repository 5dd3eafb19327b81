"""Rules and ties against brute force that shares no code with the product."""

from collections import Counter
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest

from bhclp import Costs, InputError, Rules, Settings, Study, evaluate, solve, solve_hclp, solve_weighted
from bhclp.model import surroundings
from bhclp.model.evaluate import today
from bhclp.model.names import Names
from bhclp.model.study import Places, Sites, Status
from bhclp.output import restrictions, words
from tests.oracle import distances, efficient, planar_study

WHERE = [
    ("anywhere",) * 2,
    ("anywhere", "upgrade"),
    ("keep", "anywhere"),
    ("anywhere", "keep"),
    ("keep",) * 2,
]


def ruled_case(seed, where, min_town, per_region):
    rng, count = np.random.default_rng(seed), 10
    ids, points = [f"t{k}" for k in range(count)], rng.integers(0, 60, (count, 2)) * 1.0
    regions = [f"R{int(x) // 20}" for x in points[:, 0]]
    places = Places(ids, ids, rng.integers(0, 100, count) / (1 + seed % 2), points, regions)
    status = np.zeros((count, 2), int)
    for level in (0, 1):
        marked = rng.permutation(count)
        existing = 4 if where[level] == "keep" or (where[1], level) == ("upgrade", 0) else seed % 2
        status[marked[:existing], level] = Status.EXISTING
        status[marked[-1], level] = rng.choice([Status.CANDIDATE, Status.MUST_BUILD, Status.EXCLUDED])
    study = Study(places, replace(Sites.at(places), status=status), False, "km")
    settings = Settings(
        *np.sort(rng.integers(5, 30, 3)), rng.integers(1, 4) + (per_region > 1), rng.integers(1, 3)
    )
    return study.with_rules(Rules(where, (15, 40) if min_town else (0, 0), per_region)), settings


def every_plan(study, settings):
    """Each plan that keeps to the rules, as site rows, with its three coverages."""
    marks, rules, people = study.sites.status, study.rules, study.places.population
    a, b, c = (distances(study) <= radius * (1 + 1e-9) for radius in (settings.r1, settings.t1, settings.r2))
    options, staying = [], []
    for k, count in enumerate((settings.p, settings.q)):
        existing, must = (np.flatnonzero(marks[:, k] == mark).tolist() for mark in (1, 2))
        free = [row for row in np.flatnonzero(marks[:, k] == 0).tolist() if people[row] >= rules.min_town[k]]
        free = [row for row in free if rules.where[k] != "upgrade" or marks[row, 0] == 1]
        free, existing = (existing, []) if rules.where[k] == "keep" else (free, existing)
        options.append(
            [[*must, *some] for n in range(count - len(must) + 1) for some in combinations(free, n)]
        )
        staying.append(existing)
    plans = {}
    for small, large in product(*options):
        y, z = small + staying[0], large + staying[1]
        upgraded = [row for row in large if rules.where[1] == "upgrade" and marks[row, 0] == 1]
        standing = Counter(study.places.regions[y + z]) - Counter(study.places.regions[upgraded])
        if all(standing[region] >= rules.per_region for region in study.places.regions):
            one, two = a[y].any(axis=0) | b[z].any(axis=0), c[z].any(axis=0)
            plans[frozenset(small), frozenset(large)] = tuple(people @ has for has in (one, two, one & two))
    return plans


def rows_of(plan):
    return tuple(
        frozenset(int(site[1:]) for site in sites) for sites in (plan.level1_sites, plan.level2_sites)
    )


@pytest.mark.parametrize(("where", "min_town", "per_region"), list(product(WHERE, (False, True), (0, 1, 2))))
def test_every_combination_of_rules_agrees_with_brute_force(where, min_town, per_region):
    for seed in range(3):
        seed += 7 * WHERE.index(where) + 40 * min_town + 100 * per_region
        study, settings = ruled_case(seed, where, min_town, per_region)
        if not (plans := every_plan(study, settings)):
            with pytest.raises(InputError, match="region"):
                solve(study, settings)
            continue
        counts = np.array(list(plans.values()))
        truth = efficient({count[:2] for count in plans.values()})
        for method, options in (("refined", {"effort": 0.2}), ("exact", {"effort": 1e-3, "weights": 2})):
            frontier = solve(study, settings, method=method, **options)
            for plan in (*frontier, *frontier.dominated, frontier.hclp):
                assert plans[rows_of(plan)] == (*plan.point, plan.both_covered)
            assert [plan.point for plan in frontier] == truth
            assert all((counts[:, :2] @ (w, 1 - w)).max() <= upper for w, upper in frontier.bounds)
            assert counts[:, 2].max() <= frontier.hclp_upper
        assert frontier.exact and frontier.hclp.both_covered == counts[:, 2].max()


def test_single_objectives_and_hand_made_plans_honour_the_rules():
    study, settings = ruled_case(104, WHERE[0], True, 1)
    plans = every_plan(study, settings)
    counts = np.array(list(plans.values()))
    assert sum(solve_weighted(study, settings, 0.5).plan.point) == counts[:, :2].sum(axis=1).max()
    assert solve_hclp(study, settings, exact=True).plan.both_covered == counts[:, 2].max()
    verdicts = set()
    for small, large in product(combinations(study.sites.ids, 2), combinations(study.sites.ids, 1)):
        plan = evaluate(study, settings, small, large)
        verdicts.add(follows := plan.follows(study, settings))
        assert follows == (rows_of(plan) in plans)
    assert verdicts == {True, False}


def three_regions():
    study = planar_study([(0, 0), (1, 0), (50, 0), (90, 0)], [100, 90, 5, 0])
    places = replace(study.places, regions=["West", "West", "Middle", "East"])
    return Study(places, Sites.at(places), False, "km")


def test_a_facility_that_a_rule_calls_for_stays_though_it_adds_nobody():
    frontier = solve(three_regions().with_rules(Rules(per_region=1)), Settings(2, 2, 2, 4, 1))
    assert [(plan.level1_sites, plan.level2_sites) for plan in frontier] == [(("p2", "p3"), ("p0",))]


@pytest.mark.parametrize(
    ("rules", "p", "q", "sentence"),
    [
        (Rules(per_region=1), 1, 1, "3 regions need 3 facilities. You allow 2. Allow 1 more"),
        (Rules(min_town=(1, 1), per_region=1), 5, 5, "too few sites in East"),
        (Rules(min_town=(0, 50), per_region=1), 1, 5, "2 regions need 2 level-1 facilities, since"),
    ],
)
def test_rules_that_cannot_be_met_say_why_and_what_would_do(rules, p, q, sentence):
    with pytest.raises(InputError, match=sentence):
        solve(three_regions().with_rules(rules), Settings(2, 2, 2, p, q))


def test_an_upgraded_clinic_is_still_one_facility_of_its_region():
    study = planar_study([(0, 0), (1, 0)], [5, 5])
    study = replace(study, places=replace(study.places, regions=["All", "All"]))
    study = study.marked({("p0", 1): Status.EXISTING}).with_rules(Rules(WHERE[1], per_region=2))
    [plan] = solve(study, Settings(2, 2, 2, 1, 1))
    assert (plan.level1_sites, plan.level2_sites) == (("p1",), ("p0",))
    with pytest.raises(InputError, match="an upgrade adds no facility"):
        solve(study, Settings(2, 2, 2, 0, 1))


def test_a_rule_that_leaves_no_site_and_the_price_of_rules_are_said():
    study, settings = three_regions(), Settings(0.5, 0.5, 0.5, 2, 1)
    too_strict = solve(study.with_rules(Rules(min_town=(0, 500))), settings)
    assert any("The largest has 100" in caution for caution in restrictions.cautions(too_strict, Names()))
    ruled = solve(study.with_rules(Rules(per_region=1)), settings)
    price = restrictions.rules_price(ruled, solve(study, settings), ruled.balanced, Names())
    assert "could have 90 more people with clinic services" in price


def test_keeping_fewer_is_compared_with_all_that_stand_today():
    study = three_regions().marked({("p0", 1): Status.EXISTING, ("p2", 1): Status.EXISTING})
    study, settings = study.with_rules(Rules(("keep", "anywhere"))), Settings(2, 2, 2, 1, 0)
    [plan] = solve(study, settings)
    assert (plan.level1_sites, plan.level1_covered, today(study, settings).level1_covered) == (
        ("p0",),
        190,
        195,
    )
    assert words.actions(study, plan, Names()) == "keeps 1 of 2 clinics"
    [free] = solve(study.with_rules(Rules()), settings, start=[plan])
    assert (free.level1_sites, free.level1_covered) == ((), 195)
    assert solve(study, Settings(*settings.radii, costs=Costs(2, 9), budget=3)).most_served.cost == 2


@pytest.mark.parametrize("geographic", [False, True])
@pytest.mark.parametrize("most_pairs", [0, 10**9])
def test_a_town_on_a_grid_is_the_people_within_two_kilometres(geographic, most_pairs, monkeypatch):
    monkeypatch.setattr(surroundings, "_MOST_PAIRS", most_pairs)
    cells = list(product(range(25), range(20)))
    ids, points = [f"r{r}c{c}" for r, c in cells], np.array(cells) * 0.5
    points = points / 111 + (179.95, 60) if geographic else points
    places = Places(ids, ids, np.random.default_rng(0).integers(0, 50, len(ids)), points)
    study = Study(places, Sites.at(places), geographic, "km")
    assert np.array_equal(study.surroundings.town_sizes, (distances(study) <= 2 + 1e-9) @ places.population)


@pytest.mark.parametrize(
    ("points", "people", "best"),
    [
        ([(0, 0), (1, 0), (2, 0)], [10, 1, 10.5], "p1"),  # the shorter travel: 20.5, against 21 from p2
        ([(0, 0), (1, 0), (2, 0)], [10, 5, 15], "p2"),  # equal travel from p1 and p2: the larger place
        ([(0, 0), (2, 0)], [7, 7], "p0"),  # nothing between them: the id
        ([(0, 0), (2, 0), (50, 0), (51, 0)], [6, 4, 4, 6], "p3"),  # other people, as many, living closer
    ],
)
def test_of_equal_plans_the_better_one(points, people, best):
    [plan] = solve(planar_study(points, people), Settings(3, 3, 3, 1, 0))
    assert plan.level1_sites == (best,)


@pytest.mark.parametrize("seed", range(4))
def test_the_same_data_in_any_order_gives_the_same_plans(seed):
    rng = np.random.default_rng(seed)
    points = np.array(list(product(range(9), range(9))), float)
    ids, people = np.array([f"g{k}" for k in range(81)]), rng.integers(1, 2 + seed, 81)
    regions, found = np.array([f"R{int(x) // 3}" for x in points[:, 0]]), set()
    for order in (np.arange(81), rng.permutation(81), rng.permutation(81)):
        places = Places(ids[order], ids[order], people[order], points[order], regions[order])
        study = Study(places, Sites.at(places), False, "km").with_rules(Rules(per_region=seed % 2))
        frontier = solve(study, Settings(1, 1.5, 3, 3, 2), effort=0.1)
        plans = (*frontier, frontier.hclp)
        found.add(tuple((frozenset(plan.level1_sites), frozenset(plan.level2_sites)) for plan in plans))
    assert len(found) == 1
