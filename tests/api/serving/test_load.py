"""Admission by processor, and the limit on computing time."""

import asyncio
import json
import threading
from contextlib import asynccontextmanager

import httpx
import numpy as np
import pytest
from filelock import FileLock

from app.core.interrupt import checkpoint
from app.formats.tables import layouts
from app.service import diagnosis, registry
from tests import reference as ref
from tests.client import problem_of
from tests.files import npy
from tests.server import ROOT

ABSURD = npy(np.exp(ref.random_skew(np.random.default_rng(1), 12, 100)))
SMALL = {
    "diagnosis": npy(np.exp(ref.skew(ref.EXAMPLE_UPPER))),
    "group": (ROOT / "examples/survey.csv").read_bytes(),
    "hierarchy": (ROOT / "examples/laptops.json").read_bytes(),
    "priorities": b"1,2\n0.5,1",
}


@asynccontextmanager
async def client_of(api):
    transport = httpx.ASGITransport(api.app)
    async with (
        asyncio.timeout(60),
        httpx.AsyncClient(transport=transport, base_url="http://test/v1/") as client,
    ):
        yield client


def begin(client, route, body, count=1):
    return [asyncio.ensure_future(client.post(route, content=body)) for _ in range(count)]


async def small_work_is_answered(client):
    for route, body in SMALL.items():
        assert (await client.post(route, content=body)).status_code == 200, route
    assert (await client.get("weights")).status_code == 200


class Endless:
    """Makes some calls of a function compute, with checkpoints, until they are let go."""

    def __init__(self, monkeypatch, module, name, applies):
        self.threads, self.let_go = set(), threading.Event()
        original = getattr(module, name)

        def endless(*arguments):
            if applies(*arguments):
                self.threads.add(threading.get_ident())
                while not self.let_go.is_set():
                    checkpoint()
            return original(*arguments)

        monkeypatch.setattr(module, name, endless)

    async def reached_by(self, count):
        while len(self.threads) < count:
            await asyncio.sleep(0.01)


@pytest.fixture
def endless(monkeypatch):
    made = []

    def make(*arguments):
        made.append(Endless(monkeypatch, *arguments))
        return made[-1]

    yield make
    for each in made:
        each.let_go.set()


@pytest.fixture
def twelve(endless):
    """The diagnosis of twelve items does not end."""
    return endless(diagnosis, "summary", lambda reply, *_: len(reply["labels"]) == 12)


def test_small_work_passes_a_flood_of_small_bodies_that_turn_out_slow(fresh, twelve):
    async def scenario():
        async with client_of(fresh(queue_seconds=60)) as client:
            await small_work_is_answered(client)
            flood = begin(client, "diagnosis", npy(np.ones((12, 12))), 45)
            await twelve.reached_by(8)
            await small_work_is_answered(client)
            assert not any(request.done() for request in flood)
            twelve.let_go.set()
            assert {response.status_code for response in await asyncio.gather(*flood)} == {200}

    asyncio.run(scenario())


def test_only_the_work_beyond_the_places_gets_503(fresh, twelve):
    async def scenario():
        async with client_of(fresh(queue_seconds=0.05, max_computations=4)) as client:
            for _ in range(2):  # the places come back
                twelve.let_go.clear()
                requests = begin(client, "diagnosis", npy(np.ones((12, 12))), 6)
                finished = asyncio.as_completed(requests)
                for _ in range(2):
                    detail = problem_of(await next(finished), "overloaded")["detail"]
                    assert "ORTHOPC_MAX_COMPUTATIONS" in detail
                twelve.let_go.set()
                assert [(await rest).status_code for rest in finished] == [200] * 4

    asyncio.run(scenario())


def test_work_that_is_paused_in_a_cached_property_holds_up_no_other(fresh, endless):
    grid = endless(layouts, "Grid", lambda sheet: len(sheet.text) > 3000)

    async def scenario():
        async with client_of(fresh()) as client:
            [large] = begin(client, "priorities", "\n".join(["1," * 50] * 50))
            await grid.reached_by(1)
            await small_work_is_answered(client)
            grid.let_go.set()
            assert (await large).status_code == 200

    asyncio.run(scenario())


def test_those_who_wait_for_one_factor_hold_up_neither_its_maker_nor_the_loop(fresh, endless):
    in_thread = endless(
        registry, "_prepare", lambda _: threading.current_thread() is not threading.main_thread()
    )
    body = json.dumps({"matrix": [[1, 2], [0.5, 1]], "weights": [[2, 1], [1, 3]]})

    async def scenario():
        async with client_of(fresh(max_computations=1)) as client:
            waiting = begin(client, "diagnosis", body, 12)
            await in_thread.reached_by(1)
            assert (await client.post("priorities", content=body)).status_code == 200
            in_thread.let_go.set()
            assert {response.status_code for response in await asyncio.gather(*waiting)} == {200}

    asyncio.run(scenario())


def test_writers_that_wait_for_the_store_hold_up_no_other_route(fresh):
    api = fresh(max_computations=1, lock_seconds=60)

    async def scenario():
        async with client_of(api) as client:
            with FileLock(api.folder / "lock"):
                writers = begin(client, "weights", npy(ref.EXAMPLE_W), 45)
                await asyncio.sleep(0.3)
                await small_work_is_answered(client)
                long = await client.post("diagnosis", content=npy(np.ones((300, 300))))
                assert long.status_code == 200
                assert not any(writer.done() for writer in writers)
            statuses = [response.status_code for response in await asyncio.gather(*writers)]
            assert sorted(statuses) == [200] * 44 + [201]

    asyncio.run(scenario())


def test_work_beyond_the_time_limit_is_told_what_to_change(fresh):
    api = fresh(max_seconds=0.1, max_computations=1)
    for _ in range(2):  # the place comes back
        problem = api.refused("too_slow", "diagnosis", ABSURD)
    assert problem["status"] == 422
    assert "ORTHOPC_MAX_SECONDS" in problem["detail"]
    assert "/v1/priorities" in problem["detail"]


def test_the_time_limit_reaches_every_kind_of_long_work(fresh, rng):
    api, A = fresh(max_seconds=1e-9), np.exp(ref.random_skew(rng, 400))
    table = "\n".join(["1," * 50] * 50)
    for route, body, options in [
        ("priorities", ABSURD, {"method": "eigenvector"}),
        ("priorities", ABSURD, {"method": "robust"}),
        ("priorities", npy(A), {}),
        ("priorities", "".join(f"i{k},i{k + 1},2\n" for k in range(3000)), {}),
        ("group", SMALL["group"], {}),
        ("hierarchy", SMALL["hierarchy"], {}),
        ("tables", table, {}),
        ("weights", npy(ref.random_weights(rng, 400)), {}),
        ("basis", {"n": 40, "weights": ref.random_weights(rng, 40)}, {"space": "inconsistent"}),
    ]:
        api.refused("too_slow", route, body, **options)
    assert api.request("GET", "/v1/weights").json()["total"] == 0
