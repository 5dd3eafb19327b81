"""Where only one level can gain: a population of plans that improve by taking over each other's patterns.

A child can only replace the parent that it is nearest to. So the plans stay varied until every area's best
pattern has spread, and a larger population, which more effort buys, ends on a better plan. A large one
begins on islands, or a good pattern that is easy to find would crowd out a better one that is not.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from bhclp.model.arrays import Ints
from bhclp.solving.control import Control
from bhclp.solving.paper.substitution import share_of
from bhclp.solving.search.archive import WORKERS, Archive
from bhclp.solving.search.segments import Segment

_SIZE_A_FACILITY, _USUAL_SIZE, _LEAST_SIZE, _MOST_SIZE = 2, 96, 16, 4000
_WORK_A_MEMBER, _OVERRUN = 7, 3  # as multiples of improving a random plan, and of the work allowed
_ISLAND, _APART = 24, 12  # plans, and generations
_PATIENCE, _HALF_WAY, _ALIKE = 4, 8, 0.7  # generations, and the share of plans that are as good as the best


class Population:
    """The segments are alike, one for each worker."""

    def __init__(
        self, segments: Sequence[Segment], archive: Archive, weight: float, seed: int, control: Control
    ) -> None:
        self._segments, self._archive, self._control = segments, archive, control
        self._share1, self._random = share_of(weight), np.random.default_rng(seed)
        self._plans, self._values = self._improved(self._random_plans(WORKERS))

    def size_for(self, work: float, effort: float) -> int:
        """0 if so much work is too little for a population."""
        affordable = work * WORKERS / (_WORK_A_MEMBER * self._work)
        wanted = max(_LEAST_SIZE, effort * min(_USUAL_SIZE, _SIZE_A_FACILITY * self._plans.shape[1]))
        return int(min(wanted, affordable, _MOST_SIZE)) if affordable >= _LEAST_SIZE else 0

    def evolve(self, size: int, work: float) -> Iterator[float]:
        """Adds to the archive, and yields roughly the fraction done after each generation."""
        known = self._segments[0].inward(self._archive.plans)
        plans, values = self._improved(np.vstack([known, self._random_plans(size - WORKERS - len(known))]))
        plans, values = np.vstack([self._plans, plans]), np.append(self._values, values)
        generation = 0
        last_gain = apart = _APART * (size > _USUAL_SIZE)
        while (
            generation < last_gain + _PATIENCE and self._work < _OVERRUN * work and not self._control.stopped
        ):
            if np.mean(values == values.max()) > _ALIKE:
                return
            generation += 1
            island = np.arange(len(plans)) // _ISLAND * (generation <= apart)
            order = np.lexsort((self._random.random(len(plans)), island))
            before = values[order]
            plans, values = self._improved(plans[order], np.roll(plans[order], 1, axis=0))
            last_gain = max(last_gain, generation * bool((values > before).any()))
            yield generation / (generation + _HALF_WAY)

    @property
    def _work(self) -> int:
        return sum(segment.work for segment in self._segments)

    def _random_plans(self, count: int) -> Ints:
        limits = self._segments[0].limits
        kinds = [np.flatnonzero(limits.kind == kind) for kind in (0, 1)]
        draw = partial(self._random.choice, replace=False)
        return np.array([np.concatenate([*map(draw, kinds, limits.slots)]) for _ in range(count)], np.int32)

    def _improved(self, plans: Ints, mates: Ints | None = None) -> tuple[Ints, Ints]:
        local_archives, mates = self._archive.lend_to_workers(), plans if mates is None else mates
        improve = partial(Segment.improve, share1=self._share1, halt=self._control.halt)
        shares = np.array_split(plans, WORKERS), np.array_split(mates, WORKERS)
        found = self._control.map(improve, self._segments, local_archives, *shares)
        self._archive.merge(local_archives)
        return np.vstack([plan for plan, _ in found]), np.concatenate([value for _, value in found])
