"""Which places each site covers, as sparse tables."""

import math
import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, vstack

from bhclp.language import tr
from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.model.errors import InputError
from bhclp.model.machine import affordable
from bhclp.model.names import unit_name
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Status, Study
from bhclp.model.travel import Measure
from bhclp.model.travel.straight import ON_THE_RADIUS

Selection = tuple[Ints, Ints]  # site rows of level-1 and of level-2 facilities
Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]  # `map`, or one that uses threads

DEFAULT_MOST_PAIRS = 150_000_000
_BYTES_A_PAIR = 60  # at a solve's peak, with room for the study itself
OUT_OF_REACH = 2**16 - 1  # as a number of steps
_PAIRS_AT_ONCE = 1_000_000
_SAMPLED_SITES = 24


class Coverage(NamedTuple):
    """Who gets each service from each facility: a row a facility, level-1 ones first, and a column a place.

    An entry is the distance in `steps`, so never zero.
    """

    sites: Selection  # each in ascending order
    level1: csr_array
    level2: csr_array

    def facilities(self, selection: Selection) -> Ints:
        """The table rows of these facilities."""
        small, large = map(np.searchsorted, self.sites, selection)
        return np.concatenate([small, large + len(self.sites[0])])


def steps(distance: Floats, settings: Settings) -> Ints:
    """Distances within reach as small whole numbers from 1, whose sums do not depend on their order.

    A step is a power of ten, so that round distances stay exact and equal sums of them stay equal.
    """
    longest = max(settings.r1, settings.t1, settings.r2, 1e-290)
    return (distance * 10.0 ** math.floor(math.log10((OUT_OF_REACH - 3) / longest)) + 1.5).astype(np.uint16)


def cover(study: Study, settings: Settings, sites: Selection, run: Mapper = map) -> Coverage:
    """`run` does the batches, and may raise to abandon them."""
    small, large = (np.unique(rows).astype(np.int64) for rows in sites)
    if (pairs := estimate_pairs(study, settings, (small, large))) > most_pairs():
        longest = max(settings.r1, settings.t1, settings.r2)
        raise InputError(
            tr(
                "A reach of {longest:,.6g} {unit} puts about {pairs:,.0f} site-place pairs within reach, "
                "and the limit is {most_pairs:,}. Shorten the longest reach, give a shorter list of "
                "candidate sites, or merge small places.",
                longest=longest,
                unit=unit_name(study.unit),
                pairs=pairs,
                most_pairs=most_pairs(),
            )
        )
    width = len(study.places)

    def tables(level: int, rows: Ints, *radii: float) -> list[csr_array]:
        return reach_tables(study.measure(level), width, rows, radii, settings, run)

    if study.level2_travel is None:
        within_t1, within_r2 = tables(1, large, settings.t1, settings.r2)
    else:
        [within_t1], [within_r2] = tables(1, large, settings.t1), tables(2, large, settings.r2)
    nobody = csr_array((len(small), width), dtype=np.uint16)
    level1 = vstack([*tables(1, small, settings.r1), within_t1], format="csr")
    return Coverage((small, large), level1, vstack([nobody, within_r2], format="csr"))


def reach_tables(
    measure: Measure, width: int, sites: Ints, radii: Sequence[float], settings: Settings, run: Mapper = map
) -> list[csr_array]:
    """For each radius, sites by places. A row's entries are in no order."""

    def batch_tables(rows: Ints) -> list[csr_array]:
        near = measure.within(rows, max(radii) * ON_THE_RADIUS)
        site, place, tables = near.site.astype(np.int32), near.place.astype(np.int32), []
        for radius in radii:
            inside = near.distance <= radius * ON_THE_RADIUS
            kept = slice(None) if inside.all() else inside
            table = coo_array(
                (steps(near.distance[kept], settings), (site[kept], place[kept])), (len(rows), width)
            )
            table.has_canonical_format = True  # no pair comes twice, and sorting them would double the time
            tables.append(table.tocsr())
        return tables

    size = max(1, int(_PAIRS_AT_ONCE / max(_pairs_per_site(measure, width, sites, max(radii)), 1)))
    size = min(size, max(256, len(sites) // 8)) if len(sites) * width > 4 * _PAIRS_AT_ONCE else size
    batches = list(run(batch_tables, [sites[first : first + size] for first in range(0, len(sites), size)]))
    empty = csr_array((0, width), dtype=np.uint16)
    return [vstack([empty, *(batch[k] for batch in batches)], format="csr") for k in range(len(radii))]


def estimate_pairs(study: Study, settings: Settings, sites: Selection) -> float:
    """The site-place pairs within the longest reach of either kind of facility."""
    width = len(study.places)
    reaches = (1, sites[0], settings.r1), (1, sites[1], settings.t1), (2, sites[1], settings.r2)
    return max(
        len(rows) * _pairs_per_site(study.measure(k), width, rows, radius) for k, rows, radius in reaches
    )


def _pairs_per_site(measure: Measure, width: int, sites: Ints, radius: float) -> float:
    if len(sites) * width <= _PAIRS_AT_ONCE:
        return 1
    sample = sites[:: max(8, len(sites) // _SAMPLED_SITES)]
    return float(np.mean([len(measure.within(site, radius).site) for site in sample[:, None]]))


def most_pairs() -> int:
    return int(os.environ.get("BHCLP_MAX_PAIRS") or affordable(DEFAULT_MOST_PAIRS, _BYTES_A_PAIR))


def existing_steps(study: Study, settings: Settings) -> Ints:
    """By level and place, the `steps` to the nearest existing facility that covers it, or `OUT_OF_REACH`."""
    existing = [study.having(Status.EXISTING, level) for level in LEVELS]
    keys = [rows.tobytes() for rows in existing]

    def distance(kind: int, level: int) -> Floats:
        way = level if study.level2_travel else 1
        return study.remembered.get(
            ("nearest", keys[kind - 1], way), lambda: study.nearest(existing[kind - 1], way).distance
        )

    def count() -> Ints:
        found = np.full((2, len(study.places)), OUT_OF_REACH, np.uint16)
        for kind, level, radius in ((1, 1, settings.r1), (2, 1, settings.t1), (2, 2, settings.r2)):
            if len(existing[kind - 1]):
                far = distance(kind, level)
                near = np.flatnonzero(far <= radius * ON_THE_RADIUS)
                found[level - 1, near] = np.minimum(found[level - 1, near], steps(far[near], settings))
        found.flags.writeable = False
        return found

    return study.remembered.get(("existing", *keys, settings.r1, settings.t1, settings.r2), count)


def existing_cover(study: Study, settings: Settings) -> Flags:
    return existing_steps(study, settings) < OUT_OF_REACH
