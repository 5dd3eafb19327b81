"""A large study's sites and people, thinned out for each round of the search."""

from collections.abc import Sequence

import numpy as np

from bhclp.model.arrays import Ints
from bhclp.model.coverage import Selection, estimate_pairs
from bhclp.model.limits import limits_on, must_build
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.solving.capacity.problem import Waiting
from bhclp.solving.large.blocks import SiteBlocks, Territory

_SITES, _SITES_A_UNIT, _MOST_SITES = 700, 8, 4000  # of each kind, all over the territory
_MOST_PAIRS = 3e6


class Thinning:
    def __init__(self, study: Study, settings: Settings, waiting: Waiting, allowed: Selection) -> None:
        self._study, self._settings, self._waiting, self._allowed = study, settings, waiting, allowed
        self._territory = study.remembered.get("territory", lambda: Territory(study))
        limits, hosts = limits_on(study, settings, allowed, must_build(study)), study.surroundings.host_places
        people = np.append(waiting.people.sum(axis=0) + study.places.units, 0)[hosts]
        self._blocks, self._sizes, self._for_quotas = [], [], []
        for kind, sites in enumerate(allowed):
            cost, region = limits.cost[limits.kind == kind], limits.region[limits.kind == kind]
            # A block's site is its cheapest, and then that with most people.
            merit = people[sites] / (1.0 + people.max()) - np.unique(cost, return_inverse=True)[1]
            self._blocks.append(blocks := SiteBlocks(self._territory, sites, merit))
            wanted = np.clip(_SITES_A_UNIT * limits.usual_counts[kind], _SITES, _MOST_SITES)
            self._sizes.append(next(size for size in range(-1, 30) if len(blocks.best(size)) <= wanted))
            order = np.lexsort((-merit, region))
            rank = np.arange(len(order)) - np.searchsorted(region[order], region[order])
            self._for_quotas.append(sites[order[rank < np.append(limits.need, 0)[region[order]]]])

    def everywhere(self) -> Selection:
        return self.allowed_of([(self._blocks[0].best(self._sizes[0]), self._blocks[1].best(self._sizes[1]))])

    def around(self, plans: Sequence[Selection], finer: int) -> Selection:
        """The plans' sites and their neighbours, among blocks that are so many times halved."""
        centres = self.allowed_of(plans)
        small, large = (
            blocks.around(spots, max(0, size - finer), 1.5)
            for blocks, size, spots in zip(self._blocks, self._sizes, centres, strict=True)
        )
        return self.allowed_of([centres, (small, large)])

    def allowed_of(self, plans: Sequence[Selection]) -> Selection:
        """With the facilities that are full, and sites for the regions' quotas."""
        lists = zip(self._waiting.sites, self._for_quotas, *plans, strict=True)
        small, large = (
            np.intersect1d(np.concatenate(parts), allowed)
            for parts, allowed in zip(lists, self._allowed, strict=True)
        )
        return small, large

    def sample(self, sites: Selection, places: int) -> Ints:
        """Of the people waiting: at most so many places, and fewer where these sites reach many of them."""
        pairs = estimate_pairs(self._study, self._settings, sites) / len(self._study.places)
        people = np.zeros_like(self._waiting.people)
        for level, waiting_people in enumerate(self._waiting.people):
            drawn = self._territory.sample(
                waiting_people, int(np.clip(_MOST_PAIRS / 2 / max(pairs, 1e-9), 1000, places))
            )
            people[level, drawn.places] = drawn.weights
        return people
