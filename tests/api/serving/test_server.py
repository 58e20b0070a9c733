"""What only a real server shows: sockets, signals and workers."""

import re
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor

import httpx
import numpy as np
import pytest

from tests import reference as ref
from tests.client import problem_of
from tests.files import npy
from tests.server import ROOT, SERVE, running, wait_for

BODY = npy(np.ones((1200, 1200)))  # 11.5 MB


def metric(server, name):
    text = httpx.get(f"{server.url}/metrics").text
    return sum(map(float, re.findall(rf"^orthopc_{re.escape(name)} (\S+)$", text, re.M)))


def post(server, body, route="priorities", **arguments):
    return httpx.post(f"{server.url}/v1/{route}", content=body, timeout=60, **arguments)


def begin(server, body=BODY, sent=100_000, route="priorities"):
    """Send the start of a request, and wait until it holds memory."""
    connection = socket.create_connection(("127.0.0.1", server.port), timeout=30)
    head = f"POST /v1/{route} HTTP/1.1\r\nHost: test\r\nContent-Length: {len(body)}\r\n\r\n"
    connection.sendall(head.encode() + body[:sent])
    wait_for(lambda: metric(server, "admitted_bytes"), "admission")
    return connection


def is_idle(server):
    return metric(server, "admitted_bytes") == 0


@pytest.fixture(scope="module")
def tight(tmp_path_factory):
    with running(
        tmp_path_factory.mktemp("tight"), memory_bytes="20MB", queue_seconds=0.2
    ) as server:
        yield server


def test_the_excess_gets_503_until_a_client_leaves(tight):
    with begin(tight):
        response = post(tight, BODY)
        problem_of(response, "overloaded")
        assert response.headers["Retry-After"] == "1"
        assert post(tight, "1,2\n0.5,1").status_code == 200
    wait_for(lambda: is_idle(tight), "the share to come back")
    assert post(tight, BODY).status_code == 200


def test_a_burst_gets_right_answers_or_503(tight, rng):
    B = ref.random_skew(rng, 1000)
    body = npy(np.exp(B))
    with ThreadPoolExecutor(20) as pool:
        responses = list(pool.map(lambda _: post(tight, body), range(20)))
    assert {200} <= {response.status_code for response in responses} <= {200, 503}
    for response in filter(lambda response: response.is_success, responses):
        ref.close(response.json()["scores"], B.mean(axis=1))
    assert is_idle(tight)


def test_it_listens_on_loopback_by_default(tight):
    assert f"http://127.0.0.1:{tight.port}" in tight.log.read_text()


def test_stalled_transfers_give_their_share_back(tmp_path):
    with running(tmp_path, stall_seconds=1) as server:
        with begin(server) as upload:
            assert upload.recv(100).startswith(b"HTTP/1.1 408")
        wait_for(lambda: is_idle(server), "the upload's share")
        with begin(server, b'{"n": 2000}', route="basis"):  # and the reply is never read
            wait_for(lambda: is_idle(server), "the reply's share")


def test_a_client_that_leaves_stops_its_computation(tmp_path, rng):
    n = 700
    form = httpx.Request(
        "POST",
        "http://test",
        files={
            "matrix": npy(np.exp(ref.with_gaps(rng, ref.random_skew(rng, n), 0.9))),
            "weights": npy(ref.random_weights(rng, n, 1e10)),
        },
    )
    with running(tmp_path) as server:
        with pytest.raises(httpx.ReadTimeout):
            httpx.post(
                f"{server.url}/v1/priorities",
                content=form.read(),
                headers=form.headers,
                timeout=1.5,
            )
        wait_for(lambda: '"status":499' in server.log.read_text(), "the work to stop", 20)
        assert is_idle(server)


def test_sigterm_lets_a_request_finish(tmp_path):
    with running(tmp_path) as server, begin(server) as upload:
        server.process.send_signal(signal.SIGTERM)
        wait_for(lambda: "Shutting down" in server.log.read_text(), "the signal")
        upload.sendall(BODY[100_000:])
        assert upload.makefile("rb").read().startswith(b"HTTP/1.1 200")
        assert server.process.wait(20) in {0, -signal.SIGTERM}


def test_workers_share_the_store_and_the_metrics(tmp_path):
    with running(tmp_path, "--workers", "2") as server:
        wait_for(lambda: server.log.read_text().count("startup complete") == 2, "both workers")
        weights_id = post(server, npy(ref.EXAMPLE_W), "weights").json()["id"]

        def ask(_=None):
            return post(server, npy(np.ones((4, 4))), params={"weights_id": weights_id})

        responses = []
        with ThreadPoolExecutor(8) as pool:

            def second_worker_has_served():
                responses.extend(pool.map(ask, range(8)))
                return any(response.headers["X-Factor-Cache"] == "miss" for response in responses)

            wait_for(second_worker_has_served, "the other worker")
            assert httpx.delete(f"{server.url}/v1/weights/{weights_id}").status_code == 204
            assert {response.status_code for response in pool.map(ask, range(24))} == {404}
        series = 'requests_total{method="POST",route="/v1/priorities",status="200"}'
        assert metric(server, series) == len(responses)
        assert metric(server, 'factor_cache_lookups_total{result="miss"}') == 2
        assert metric(server, 'factor_cache_lookups_total{result="hit"}') == len(responses) - 1
        wait_for(lambda: metric(server, 'refusals_total{code="unknown_weights"}') == 24, "counts")


def test_a_bad_setting_is_named(monkeypatch):
    monkeypatch.setenv("ORTHOPC_CACHE_BYTES", "lots")
    result = subprocess.run(
        SERVE, cwd=ROOT, capture_output=True, text=True, timeout=60, check=False
    )
    assert result.returncode == 1
    assert result.stderr.startswith("orthopc: ORTHOPC_CACHE_BYTES")


def test_with_two_workers_sigterm_closes_the_port_at_once(tmp_path):
    with running(tmp_path, "--workers", "2", stall_seconds=100) as server, begin(server):
        wait_for(lambda: server.log.read_text().count("startup complete") == 2, "both workers")
        server.process.send_signal(signal.SIGTERM)

        def is_refused():
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", server.port)) != 0

        wait_for(is_refused, "the port to close", 20)
        assert server.process.poll() is None  # the upload is still being waited for
