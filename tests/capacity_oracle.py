"""Brute force within capacity. Its flow is the least cut, tried for every set of open facilities."""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement, product

import numpy as np

from bhclp import Capacities, Costs, Rules
from bhclp.model.study import Status
from tests.oracle import Oracle, efficient, random_case


def capacity_case(seed, sites=5):
    """The seed picks counts, a budget or a target, stated capacities, rules, and odd capacities."""
    study, settings = random_case(seed, places=14, sites=sites)
    rng, total = np.random.default_rng([seed, 21]), study.places.total
    rooms = [round(total * share) for share in rng.uniform((0.04, 0.1, 0.03), (0.2, 0.35, 0.2))]
    if seed % 6 == 5:
        rooms[rng.integers(3)] = [0, None, 1e9][seed // 6 % 3]
    stated = np.where(rng.random(sites) < 0.5, np.round(rng.random(sites) * total / 4), np.nan)
    regions = [f"Region {k % 3}" for k in range(sites)]
    study = replace(
        study, sites=replace(study.sites, capacity=stated if seed % 3 == 1 else None, regions=regions)
    )
    settings = replace(
        settings, r1=settings.r1 + 10, p=3, q=2, capacities=Capacities(*rooms), within_capacity=True
    )
    if seed % 8 == 6:
        study = study.with_rules(Rules(per_region=1))
    if seed % 4 >= 2 or seed % 5 == 0:
        costs = Costs(3, 7, 5, expansion1=2)
        asked = {"target": tuple(rng.integers(10, 50, 2).tolist())} if seed % 4 == 3 else {"budget": 17}
        settings = replace(settings, costs=costs, **asked)
    return study, settings


class CapacityOracle(Oracle):
    def __init__(self, study, settings):
        super().__init__(study, settings)
        self.people = np.array([round(10 * people) for people in study.places.population])  # in tenths
        self.exists = study.sites.status == Status.EXISTING
        self.flow = cache(self.flow)

    def room(self, site, kind, service, new):
        general, stated = self.settings.capacities, self.study.sites.capacity
        people = (general.level1, general.level2)[kind]
        if stated is not None and not np.isnan(stated[site]):
            expands = new and self.exists[site, kind]
            if not self.exists[site].any() or (
                self.exists[site, kind] and not (expands and people is not None)
            ):
                people = stated[site]
        if (kind, service) == (1, 0) and general.outpatients is not None:
            people = general.outpatients
        people = 10**9 if people is None else people
        return round(10 * people) if self.study.places.scale > 1 else 10 * int(people)

    def flow(self, service, small, large):
        rooms = {}
        for kind, new in enumerate((small, large)):
            standing = np.flatnonzero(self.exists[:, kind]).tolist()
            for site, is_new in [(site, False) for site in standing] + [(site, True) for site in new]:
                if kind >= service:
                    rooms[kind, site] = rooms.get((kind, site), 0) + self.room(site, kind, service, is_new)
        reach = [(self.c if service else self.b if kind else self.a)[site] for kind, site in rooms]
        reach = np.array(reach, int).reshape(len(rooms), len(self.people))
        full = np.array(list(product((0, 1), repeat=len(rooms))), int).reshape(2 ** len(rooms), -1)
        cuts = full @ np.array(list(rooms.values()), int) + ((1 - full) @ reach > 0) @ self.people
        return float(Fraction(int(cuts.min()), 10))

    def point(self, small, large):
        return self.flow(0, small, large), self.flow(1, (), large)

    def cost(self, small, large):
        if self.settings.costs is None:
            return None
        return sum(2 if self.exists[site, 0] else 3 for site in small) + sum(
            5 if self.exists[site, 0] else 7 for site in large
        )

    def allows(self, small, large):
        status, settings = self.study.sites.status, self.settings
        for kind, new in enumerate((small, large)):
            must = np.flatnonzero(status[:, kind] == Status.MUST_BUILD)
            if (status[list(new), kind] == Status.EXCLUDED).any() or set(must) - set(new):
                return False
        present = {site % 3 for site in (*small, *large, *np.flatnonzero(self.exists.any(axis=1)))}
        return (
            len(small) <= settings.p
            and len(large) <= settings.q
            and (settings.budget is None or self.cost(small, large) <= settings.budget)
            and len(present) >= 3 * self.study.rules.per_region
        )

    def plans(self):
        """Each as its point and its cost."""
        lists = (
            [
                units
                for count in range(most + 1)
                for units in combinations_with_replacement(range(len(self.row)), count)
            ]
            for most in (self.settings.p, self.settings.q)
        )
        return [(self.point(*plan), self.cost(*plan)) for plan in product(*lists) if self.allows(*plan)]

    def frontier(self):
        return efficient({point for point, _ in self.plans()})

    def assert_valid(self, plan):
        sites = [tuple(self.row[site] for site in plan.sites(level)) for level in (1, 2)]
        assert self.allows(*sites) and (plan.point, plan.cost) == (self.point(*sites), self.cost(*sites))
