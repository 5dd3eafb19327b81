"""Searches already made, kept within one allowance for the whole process."""

import math
import threading
import time
from collections.abc import Hashable
from typing import NamedTuple
from weakref import WeakSet

from bhclp.model.arrays import Floats, Ints
from bhclp.model.cache import Cache
from bhclp.model.machine import cache_limit

_OVERHEAD_BYTES = 600  # of the Python objects around one search

_lock = threading.Lock()
_memories: "WeakSet[Memory]" = WeakSet()


class ShortestPaths(NamedTuple):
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
        self._searches = Cache(math.inf, lambda search: search.bytes, at_random=True)
        self.last_used = 0.0
        with _lock:
            _memories.add(self)

    @property
    def bytes(self) -> float:
        return self._searches.size

    def recall(self, key: Hashable, radius: float) -> ShortestPaths | None:
        search = self._searches.find(key)
        return search if search is not None and search.radius >= radius else None

    def keep(self, searches: dict[Hashable, ShortestPaths]) -> None:
        allowance = cache_limit("BHCLP_TRAVEL_MB", 600, 0.1)
        with _lock:
            self.last_used = time.monotonic()
            for key, search in searches.items():
                self._searches.keep(key, search)
            excess = sum(memory.bytes for memory in _memories) - allowance
            for memory in sorted(_memories, key=lambda memory: memory.last_used):
                allowed = max(0, memory.bytes - excess)
                excess -= memory.bytes
                while memory.bytes > allowed:
                    memory._searches.evict()
                excess += memory.bytes
