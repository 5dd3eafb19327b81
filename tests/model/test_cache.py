import gc
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from bhclp.model.cache import Cache, CachePerOwner


def test_the_least_recently_used_goes_and_a_lone_value_stays():
    cache = Cache(5, len)
    for key in "abc":
        cache.keep(key, key * 2)
        cache.find("a")
    assert cache.items() == [("a", "aa"), ("c", "cc")] and cache.size == 4
    cache.keep("d", "too large")
    assert cache.items() == [("d", "too large")]


def test_threads_that_ask_for_one_thing_make_it_once():
    cache, made, together = Cache(), [], threading.Barrier(4)

    def ask(_):
        together.wait()
        return cache.get("key", lambda: made.append(sum(range(10**6))))

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(ask, range(4))) == [None] * 4
    assert len(made) == 1


def test_a_failure_is_not_kept():
    cache = Cache()
    with pytest.raises(ZeroDivisionError):
        cache.get("key", lambda: 1 / 0)
    assert cache.get("key", lambda: 2) == 2


def test_values_go_with_their_owner():
    caches, owner = CachePerOwner(3), Cache()
    value = weakref.ref(caches.get(owner, "key", lambda: np.zeros(3)))
    assert value() is not None
    del owner
    gc.collect()
    assert value() is None
