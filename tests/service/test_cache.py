import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from app.service.cache import FactorCache
from tests import reference as ref


def test_it_drops_the_least_recently_used_to_stay_within_its_bytes():
    cache = FactorCache(250)
    for key in "abac":
        cache.get(key, lambda: np.zeros(100, np.uint8))
    cache.get("huge", lambda: np.zeros(251, np.uint8))
    assert [key in cache for key in ("a", "b", "c", "huge")] == [True, False, True, False]
    assert cache.nbytes == 200


@pytest.mark.parametrize("capacity", [0, 1000])
def test_simultaneous_requests_build_once(capacity):
    cache, builds, all_waiting = FactorCache(capacity), [], threading.Barrier(8)

    def build():
        pending = cache._building["key"]
        result = pending.result
        pending.result = lambda: (all_waiting.wait(20), result())[1]
        builds.append(1)
        started.set()
        all_waiting.wait(20)
        return np.ones(1)

    started = threading.Event()
    with ThreadPoolExecutor(8) as pool:
        first = pool.submit(cache.get, "key", build)
        started.wait(20)
        others = list(pool.map(lambda _: cache.get("key", build), range(7)))
    assert (len(builds), first.result()[1]) == (1, False)
    assert all(value is first.result()[0] and hit for value, hit in others)


def test_a_failed_build_is_not_remembered():
    cache = FactorCache(100)
    with pytest.raises(ZeroDivisionError):
        cache.get("key", lambda: 1 / 0)
    assert cache.get("key", lambda: np.ones(1))[1] is False


def test_the_key_is_the_content(fresh):
    api = fresh()

    def header(W):
        body = {"matrix": np.ones((4, 4)), "weights": W}
        return api.post("priorities", body).headers.get("X-Factor-Cache")

    as_text = [[str(x) for x in row] for row in ref.EXAMPLE_W.astype(int)]
    sent = ref.EXAMPLE_W, as_text, ref.EXAMPLE_W + np.eye(4), [1, 2, 3, 4]
    assert list(map(header, sent)) == ["miss", "hit", "miss", None]
