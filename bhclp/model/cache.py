"""The cache of results that are slow to work out. Threads may share one."""

import math
import random
import threading
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar
from weakref import WeakKeyDictionary

import cachetools
from cachetools import LRUCache, RRCache

Value = TypeVar("Value")


class Cache:
    """Beyond a total size of `most` the least recently used value goes, unless it is the only one.

    `at_random` suits work that repeats in a cycle, where the oldest value is the next one needed.
    """

    def __init__(
        self, most: float = 8, size: Callable[[Any], int] | None = None, at_random: bool = False
    ) -> None:
        self._most, self._lock = most, threading.RLock()
        self._making: dict[Hashable, threading.Lock] = {}
        self._values: LRUCache[Any, Any] | RRCache[Any, Any] = (
            RRCache(math.inf, random.Random(0).choice, size) if at_random else LRUCache(math.inf, size)
        )

    def __len__(self) -> int:
        return len(self._values)

    @property
    def size(self) -> float:
        return self._values.currsize

    def find(self, key: Hashable) -> Any:
        """None if it is not there."""
        with self._lock:
            return self._values.get(key)

    def keep(self, key: Hashable, value: Value) -> Value:
        with self._lock:
            self._values[key] = value
            while self.size > self._most and len(self) > 1:
                self.evict()
        return value

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """Threads that ask for one thing wait for each other, so that it is made once."""
        with self._lock:
            making = self._making.setdefault(key, threading.Lock())
        try:
            with making:
                with self._lock:
                    if key in self._values:
                        return self._values[key]
                return self.keep(key, make())
        finally:
            with self._lock:
                self._making.pop(key, None)

    def drop(self, key: Hashable) -> None:
        with self._lock:
            self._values.pop(key, None)

    def evict(self) -> None:
        with self._lock:
            self._values.popitem()

    def items(self) -> list[tuple[Any, Any]]:
        """In the order in which they came. This does not count as a use."""
        with self._lock:
            return [(key, cachetools.Cache.__getitem__(self._values, key)) for key in self._values]


class CachePerOwner(Generic[Value]):
    """A cache for each owner, which goes when its owner does. No value may refer to its owner."""

    def __init__(self, most: int, size: Callable[[Value], int] | None = None) -> None:
        self._most, self._size = most, size
        self._caches: WeakKeyDictionary[object, Cache] = WeakKeyDictionary()

    def of(self, owner: object) -> Cache:
        if (cache := self._caches.get(owner)) is None:
            cache = self._caches.setdefault(owner, Cache(self._most, self._size))
        return cache

    def get(self, owner: object, key: Hashable, make: Callable[[], Value]) -> Value:
        return self.of(owner).get(key, make)
