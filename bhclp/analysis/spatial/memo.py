"""Results that are dear to work out, kept for as long as the data that they belong to."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from threading import Lock
from typing import Generic, TypeVar
from weakref import WeakKeyDictionary

Value = TypeVar("Value")


class WeakMemo(Generic[Value]):
    """Keeps each owner's most recently used values, up to a total size. No value may refer to its owner."""

    def __init__(self, most: int, size: Callable[[Value], int] = lambda _: 1) -> None:
        self._most, self._size, self._lock = most, size, Lock()
        self._values: WeakKeyDictionary[object, OrderedDict[Hashable, Value]] = WeakKeyDictionary()
        self._totals: WeakKeyDictionary[object, int] = WeakKeyDictionary()

    def find(self, owner: object, key: Hashable) -> Value | None:
        with self._lock:
            if key not in (values := self._values.get(owner, OrderedDict())):
                return None
            values.move_to_end(key)
            return values[key]

    def keep(self, owner: object, key: Hashable, value: Value) -> Value:
        with self._lock:
            values = self._values.setdefault(owner, OrderedDict())
            if key not in values:
                values[key], total = value, self._totals.get(owner, 0) + self._size(value)
                while total > self._most and len(values) > 1:
                    total -= self._size(values.popitem(last=False)[1])
                self._totals[owner] = total
        return value

    def get(self, owner: object, key: Hashable, make: Callable[[], Value]) -> Value:
        found = self.find(owner, key)
        return self.keep(owner, key, make()) if found is None else found
