"""Small random studies with costs, and every plan of each, priced in fractions."""

from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import combinations, product

import numpy as np

from bhclp import Costs, Rules
from bhclp.model.study import Status
from tests.oracle import Oracle, efficient, random_case

SITES = 6


def money_case(seed, places=24):
    """Settings with costs and no limit yet. The seed picks zero, equal, fractional and sites' own costs."""
    study, settings = random_case(seed, places, SITES)
    rng, sites = np.random.default_rng([1, seed]), study.sites
    status, site_costs = sites.status.copy(), None
    if seed % 2:
        status[rng.choice(SITES, 2, replace=False), 0] = Status.EXISTING
    if seed % 3:
        site_costs = np.where(rng.random((SITES, 2)) < 0.3, np.nan, rng.integers(0, 9, (SITES, 2)) / [10, 4])
    types = np.where(status[:, 0] == Status.EXISTING, rng.choice(["post", "centre"], SITES), "")
    regions = [f"Region {k % 3}" for k in range(SITES)]
    study = replace(study, sites=replace(sites, status=status, cost=site_costs, types=types, regions=regions))
    general = [(0.1, 0.3, 0.2), (0.3, 0.3), (0, 0.7, 0), (0.2, 1.1, 0.4), (0.5, 0)][seed % 5]
    costs = Costs(*general, factors={"Region 1": 1.15} if seed % 4 == 1 else {})
    upgradable = (study.sites.type_names[0],) if seed % 6 == 1 else None
    rules = Rules(per_region=int(seed % 7 in (2, 3, 5)) + (seed % 14 == 3), upgradable=upgradable)
    p, q = rng.choice([None, None, 2]), rng.choice([None, None, None, 1, 2])
    return study.with_rules(rules), replace(settings, p=p, q=q, costs=costs, budget=0)


def exact(amount):
    return Fraction(str(amount))


class MoneyOracle(Oracle):
    def cost(self, level1_sites, level2_sites):
        return sum(self._cost[site, k] for k, ids in enumerate((level1_sites, level2_sites)) for site in ids)

    @cached_property
    def _cost(self):
        sites, costs, allowed, found = self.study.sites, self.settings.costs, self.study.rules.upgradable, {}
        for (row, site), k in product(enumerate(sites.ids), (0, 1)):
            clinic = sites.status[row, 0] == Status.EXISTING and (
                allowed is None or sites.types[row] in allowed
            )
            upgrade = k and clinic and costs.upgrade is not None
            general = costs.upgrade if upgrade else (costs.level1, costs.level2)[k]
            found[site, k] = exact(general) * exact(dict(costs.factors).get(sites.regions[row], 1))
            if sites.cost is not None and not np.isnan(sites.cost[row, k]):
                found[site, k] = exact(sites.cost[row, k])
        return found

    def obeys(self, *sites):
        """The caps, the marks and the regions' quota."""
        for level, ids in enumerate(sites, 1):
            must, free = self.having(Status.MUST_BUILD, level), self.having(Status.CANDIDATE, level)
            if not set(must) <= set(ids) <= {*must, *free} or len(ids) > self.settings.count(level):
                return False
        if not self.study.rules.per_region:
            return True
        existing = [self.having(Status.EXISTING, level) for level in (1, 2)]
        regions = [self.study.sites.regions[self.row[site]] for ids in (*sites, *existing) for site in ids]
        return all(
            regions.count(name) >= self.study.rules.per_region for name in set(self.study.places.regions)
        )

    @cached_property
    def least_costs(self):
        """For the counts of every allowed plan, whatever the budget, the least that gives them."""
        ids, least = self.study.sites.ids, {}
        subsets = [combination for size in range(len(ids) + 1) for combination in combinations(ids, size)]
        options = []
        for level in (1, 2):
            usable = {*self.having(Status.MUST_BUILD, level), *self.having(Status.CANDIDATE, level)}
            options.append([subset for subset in subsets if usable >= set(subset)])
        for sites in product(*options):
            if self.obeys(*sites):
                counts, cost = self.count(*sites), self.cost(*sites)
                least[counts] = min(cost, least.get(counts, cost))
        return least

    def within(self, budget):
        """The efficient points for this money, each with its least cost."""
        affordable = sorted((cost, counts[:2]) for counts, cost in self.least_costs.items() if cost <= budget)
        least = {point: cost for cost, point in affordable[::-1]}
        return [(point, least[point]) for point in efficient(least)]

    def assert_valid(self, plan):
        sites = plan.level1_sites, plan.level2_sites
        assert self.count(*sites) == (*plan.point, plan.both_covered) and self.obeys(*sites)
        assert exact(plan.cost) == self.cost(*sites)
        assert self.settings.budget is None or exact(plan.cost) <= exact(self.settings.budget)
