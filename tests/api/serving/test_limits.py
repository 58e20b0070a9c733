"""Limits, and admission by memory."""

import asyncio
import json

import numpy as np
import pytest

from app.api.serving.admission import Budget, Share
from app.api.serving.job import Job
from app.errors import RefusalError
from tests import reference as ref
from tests.client import problem_of
from tests.files import npy
from tests.memory import watcher

MB = 1 << 20
ONES = {"matrix": np.ones((4, 4))}
CHAIN = "".join(f"i{k},i{k + 1},1\n" for k in range(400))


@pytest.mark.parametrize(
    ("setting", "value", "route", "body"),
    [
        ("max_dense_items", 3, "priorities", ONES),
        ("max_dense_items", 3, "priorities", npy(np.ones((4, 4)))),
        ("max_dense_items", 3, "basis", {"n": 4}),
        ("max_dense_items", 400, "approximation", CHAIN),
        ("max_dense_items", 400, "group", CHAIN),
        ("max_list_items", 400, "priorities", CHAIN),
        ("max_comparisons", 399, "priorities", CHAIN),
        (
            "max_comparisons",
            1,
            "priorities",
            {"comparisons": [{"a": "A", "b": "B", "value": 1}] * 2},
        ),
        ("max_judges", 1, "group", {"judges": [ONES, ONES]}),
        ("max_reply_numbers", 16, "approximation", ONES),
        ("memory_bytes", MB, "approximation", CHAIN),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_each_limit_is_a_setting(api, fresh, setting, value, route, body):
    problem = fresh(**{setting: value}).refused("too_large", route, body)
    assert f"ORTHOPC_{setting.upper()}" in problem["detail"]
    assert api.post(route, body).status_code == 200


def test_a_small_request_for_a_huge_reply(api):
    body = {"n": 10_000}
    assert "npz" in api.refused("too_large", "basis", body)["detail"]
    api.refused("too_large", "basis", body, limit=9999, headers={"Accept": "application/x-npz"})
    api.refused("too_large", "basis", {"n": 10**18})


@pytest.mark.parametrize("start", [b"1,2,3\n", b"\x93NUMPY"])
@pytest.mark.parametrize("declared", [True, False])
def test_a_body_over_the_limit_is_not_read_on(fresh, start, declared):
    api, sent = fresh(max_text_bytes=10_000, max_binary_bytes=20_000), []

    async def chunks():
        for _ in range(100):
            sent.append(1000)
            yield start.ljust(1000)

    headers = {"Content-Length": "100000"} if declared else {}
    problem_of(
        api.request("POST", "/v1/priorities", content=chunks(), headers=headers), "body_too_large"
    )
    assert sum(sent) == (0 if declared else 11_000 if start[:1] == b"1" else 21_000)


def test_a_chunked_body_arrives_whole(api, rng):
    B = ref.random_skew(rng, 100)
    body = npy(np.exp(B))

    async def chunks():
        for start in range(0, len(body), 97):
            yield body[start : start + 97]

    ref.close(api.request("POST", "/v1/priorities", content=chunks()).json()["scores"], B.mean(1))


def test_small_requests_take_no_thread(api, monkeypatch):
    monkeypatch.setattr(Job, "run", None)
    for body in {**ONES, "weights": ref.EXAMPLE_W}, "1,2\n0.5,1", npy(np.ones((7, 7))):
        assert api.ok("factorization", body)["is_consistent"]


def heavy_requests(rng, n=500):
    A, W = np.exp(ref.random_skew(rng, n, 0.2)), ref.random_weights(rng, n)
    gaps = ref.with_gaps(rng, A, 0.3)
    for route in "priorities", "approximation", "factorization", "diagnosis":
        for matrix, weights in (A, b""), (gaps, b""), (A, npy(W)), (gaps, npy(W)):
            if route != "diagnosis" or matrix is A or not weights:
                yield route, {"files": {"matrix": npy(matrix), "weights": weights}}
    yield (
        "priorities",
        {"files": {"matrix": npy(A), "confidence": npy(ref.random_confidence(rng, n))}},
    )
    yield "priorities", {"body": npy(gaps), "method": "eigenvector"}
    yield "priorities", {"body": "\n".join(",".join(f"{x:.7g}" for x in row) for row in A)}
    yield "priorities", {"body": "\n".join(["1," * n] * n)}
    yield "priorities", {"body": "".join(f"i{k},i{k + 1},2\n" for k in range(30_000))}
    yield (
        "priorities",
        {
            "body": json.dumps(
                {"comparisons": [{"a": f"{k}", "b": f"{k + 1}", "value": 2} for k in range(30_000)]}
            )
        },
    )
    yield "group", {"body": npy(np.ones((5000, 7, 7)))}
    yield "group", {"body": "id,A/B,B/C,A/C\n" + "j,1,2,3\n" * 5000}
    yield "group", {"body": npy(gaps)}
    yield "priorities", {"body": npy(gaps), "method": "robust"}
    yield "group", {"body": npy(np.ones((5000, 7, 7))), "method": "robust"}
    yield "hierarchy", {"body": npy(A)}
    ring = "a,b,value\n" + "".join(f"i{k % 200},i{(k + 1) % 200},2\n" for k in range(n))
    yield "diagnosis", {"files": {"matrix": ring.encode(), "covariance": npy(W)}}
    for size in 5, 7, 12, 25:  # the search for a repair
        yield "diagnosis", {"body": npy(np.exp(ref.random_skew(rng, size, 1.2)))}
        yield (
            "diagnosis",
            {"body": npy(ref.reciprocal(rng.integers(1, 10, size * (size - 1) // 2)))},
        )
    yield "weights", {"body": npy(W)}
    yield "weights", {"body": npy(rng.normal(size=(100, 3000))), "kind": "samples"}
    yield (
        "basis",
        {"body": {"n": 40, "weights": W[:40, :40]}, "space": "inconsistent", "offset": 700},
    )
    yield "basis", {"body": {"n": n}, "space": "inconsistent", "representation": "vector"}


def test_each_stage_stays_within_the_memory_admitted_for_it(fresh, rng, monkeypatch):
    watch, api, misses = watcher(monkeypatch), fresh(cache_bytes=0), []
    for route, arguments in heavy_requests(rng):
        response, stages = watch(api, route, **arguments)
        slack = 2 * MB + int(response.request.headers["Content-Length"])  # the client's own copy
        if over := [stage for stage in stages if stage.used > stage.admitted + slack]:
            misses.append((route, str(arguments)[:40], over))
    assert not misses, str(misses)


def scenario(test):
    def run():
        asyncio.run(test(Budget(80 * MB, 5, lambda _: None)))

    return run


async def holding(budget, size):
    share = Share(budget)
    await share.resize(size)
    return share


async def queued(coroutine):
    task = asyncio.ensure_future(coroutine)
    await asyncio.sleep(0)
    assert not task.done()
    return task


@scenario
async def test_large_requests_wait_in_order_while_small_ones_flow(budget):
    first = await holding(budget, 60 * MB)
    second = await queued(holding(budget, 50 * MB))
    third = await queued(holding(budget, 5 * MB))  # it would fit, and must not overtake
    small = await holding(budget, MB)
    first.release()
    shares = [await second, await third, small]
    assert budget.used == 56 * MB
    for share in shares:
        share.release()
    assert budget.used == 0


@scenario
async def test_short_bodies_pass_large_requests_and_leave_room_for_the_smallest(budget):
    async def of_short_body():
        share = Share(budget)
        share.note_body(1000)
        await share.resize(MB + MB // 4)
        return share

    await holding(budget, 70 * MB)
    large = await queued(holding(budget, 5 * MB))
    modest = [await of_short_body() for _ in range(6)]
    excess = await queued(of_short_body())
    assert (await holding(budget, MB // 2)).size == MB // 2
    for share in modest:
        share.release()
    assert not (await excess).is_large
    assert not large.done()


@scenario
async def test_two_growing_requests_do_not_wait_for_each_other(budget):
    one, other = await holding(budget, 30 * MB), await holding(budget, 30 * MB)
    growing = await queued(one.resize(60 * MB))
    with pytest.raises(RefusalError) as refusal:
        await other.resize(60 * MB)
    assert refusal.value.code == "overloaded"
    other.release()
    await growing
    assert budget.used == 60 * MB
