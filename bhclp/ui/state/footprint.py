"""An estimate of the memory that a document holds."""

import sys

import numpy as np

from bhclp.model.cache import Cache
from bhclp.model.plan import Plan

_TEXT_BYTES = 60


def footprint(thing: object, seen: set[int]) -> int:
    """Roughly the bytes that it holds beyond the things in `seen`, to which it adds its own."""
    if isinstance(thing, Plan):
        return 300 + 8 * (len(thing.level1_sites) + len(thing.level2_sites))
    if isinstance(thing, str | float | int):
        return _TEXT_BYTES
    if id(thing) in seen:
        return 0
    seen.add(id(thing))
    if isinstance(thing, np.ndarray):
        return thing.nbytes + _TEXT_BYTES * thing.size * (thing.dtype == object)
    parts: list[object] = []
    if isinstance(thing, dict):
        parts = list(thing.values())
    elif isinstance(thing, Cache):
        parts = [value for _, value in thing.items()]
    elif isinstance(thing, list | tuple):
        parts = list(thing)
    elif type(thing).__module__.startswith(("bhclp", "scipy.sparse")):
        parts = list(getattr(thing, "__dict__", {}).values())
    step = 1 if len(parts) <= 100 else len(parts) // 10  # long collections hold things of one kind
    return sys.getsizeof(thing) + step * sum(footprint(part, seen) for part in parts[::step])
