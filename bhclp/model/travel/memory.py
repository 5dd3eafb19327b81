"""Searches already made, kept within one allowance for the whole process."""

import random
import threading
import time
from collections.abc import Hashable
from typing import NamedTuple
from weakref import WeakSet

from bhclp.model.arrays import Floats, Ints
from bhclp.model.machine import cache_limit

_OVERHEAD_BYTES = 600  # of the Python objects around one search

_lock = threading.Lock()
_memories: "WeakSet[Memory]" = WeakSet()


class Search(NamedTuple):
    """The nodes within a radius, cheapest first, so that a shorter radius is served by its beginning."""

    radius: float
    nodes: Ints
    costs: Floats

    def count_within(self, radius: float) -> int:
        return int(self.costs.searchsorted(radius, "right")) if radius < self.radius else len(self.costs)

    @property
    def bytes(self) -> int:
        return self.nodes.nbytes + self.costs.nbytes + _OVERHEAD_BYTES


class Memory:
    """The searches of one graph. They go when it goes."""

    def __init__(self) -> None:
        self._searches: dict[Hashable, Search] = {}
        self._keys: list[Hashable] = []
        self._chance = random.Random(0)
        self.bytes, self.last_used = 0, 0.0
        with _lock:
            _memories.add(self)

    def recall(self, key: Hashable, radius: float) -> Search | None:
        search = self._searches.get(key)
        return search if search is not None and search.radius >= radius else None

    def keep(self, searches: dict[Hashable, Search]) -> None:
        allowance = cache_limit("BHCLP_TRAVEL_MB", 600, 0.1)
        with _lock:
            self.last_used = time.monotonic()
            for key, search in searches.items():
                if (shorter := self._searches.get(key)) is None:
                    self._keys.append(key)
                self.bytes += search.bytes - (shorter.bytes if shorter else 0)
                self._searches[key] = search
            excess = sum(memory.bytes for memory in _memories) - allowance
            for memory in sorted(_memories, key=lambda memory: memory.last_used):
                while excess > 0 and memory.bytes:
                    excess -= memory._forget_one()

    def _forget_one(self) -> int:
        # Solves repeat their searches in the same order, so forgetting the oldest would leave none of use.
        keys, at = self._keys, self._chance.randrange(len(self._keys))
        keys[at], keys[-1] = keys[-1], keys[at]
        freed = self._searches.pop(keys.pop()).bytes
        self.bytes -= freed
        return freed
