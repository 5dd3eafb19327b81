"""Which places each site covers, as sparse tables."""

import os
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from bhclp.model.arrays import Ints
from bhclp.model.errors import InputError
from bhclp.model.settings import Settings
from bhclp.model.study import Study

ON_THE_RADIUS = 1 + 1e-9  # a place exactly on a radius is covered, whatever the rounding
DEFAULT_MOST_PAIRS = 150_000_000
_PAIRS_AT_ONCE = 2_000_000
_SAMPLED_SITES = 32


class Coverage(NamedTuple):
    """Who gets each service from each facility: boolean tables, a row a facility and a column a place.

    The rows hold every one of `sites` as a level-1 facility, then every one as a level-2 facility.
    """

    sites: Ints  # ascending rows of the study's sites
    level1: csr_array
    level2: csr_array

    def facilities(self, sites: Ints, level: int) -> Ints:
        """The table rows of facilities of this level at these sites."""
        return np.searchsorted(self.sites, sites) + (level - 1) * len(self.sites)


def cover(
    study: Study, settings: Settings, sites: Ints, checkpoint: Callable[[], None] = lambda: None
) -> Coverage:
    """Coverage by the given site rows. `checkpoint` is called between batches, and may raise to abandon."""
    sites = np.unique(sites).astype(np.int64)
    radii = [radius * ON_THE_RADIUS for radius in (settings.r1, settings.t1, settings.r2)]
    width = len(study.places)
    per_site = _estimate_pairs_per_site(study, sites, max(radii))
    _refuse_too_many(study, max(radii), per_site * len(sites))
    batch = max(1, int(_PAIRS_AT_ONCE / max(per_site, 1)))
    parts = [[csr_array((0, width), dtype=bool)] for _ in radii]
    pairs = 0
    for first in range(0, len(sites), batch):
        checkpoint()
        rows = sites[first : first + batch]
        near = study.distances.within(rows, max(radii))
        pairs += len(near.site)
        _refuse_too_many(study, max(radii), pairs)
        site, place = near.site.astype(np.int32), near.place.astype(np.int32)
        for part, radius in zip(parts, radii, strict=True):
            inside = near.distance <= radius
            entries = np.ones(inside.sum(), bool), (site[inside], place[inside])
            part.append(csr_array(entries, shape=(len(rows), width)))
    within_r1, within_t1, within_r2 = parts
    nobody = csr_array((len(sites), width), dtype=bool)
    return Coverage(
        sites, vstack([*within_r1, *within_t1], format="csr"), vstack([nobody, *within_r2], format="csr")
    )


def _estimate_pairs_per_site(study: Study, sites: Ints, radius: float) -> float:
    if len(sites) * len(study.places) <= _PAIRS_AT_ONCE:
        return 1
    sample = sites[:: max(1, len(sites) // _SAMPLED_SITES)]
    return float(np.mean([len(study.distances.within(site, radius).site) for site in sample[:, None]]))


def _refuse_too_many(study: Study, radius: float, pairs: float) -> None:
    limit = int(os.environ.get("BHCLP_MAX_PAIRS", DEFAULT_MOST_PAIRS))
    if pairs > limit:
        raise InputError(
            f"A reach of {radius:,.6g} {study.unit} puts about {pairs:,.0f} site-place pairs within reach, "
            f"and the limit is {limit:,}. Shorten the longest reach, give a shorter list of candidate "
            "sites, or merge small places."
        )
