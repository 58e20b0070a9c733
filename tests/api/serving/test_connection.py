"""Offers to upgrade, early refusals and unread replies, against a real server."""

import http.client
import json
import signal
import socket
import time
import urllib.error
import urllib.request
from itertools import pairwise

import numpy as np
import pytest

from tests.files import npy
from tests.server import running, wait_for

KEY = {"Authorization": "Bearer key"}
H2C = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": "AAMAAABk"}
SMALL = b"1,2\n0.5,1"
LARGE = npy(np.ones((1500, 1500)))  # 18 MB, more than the sockets hold


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with running(
        tmp_path_factory.mktemp("connection"),
        api_keys="key",
        max_text_bytes="10MB",
        memory_bytes="36MB",
        queue_seconds=0,
        drain_bytes="40MB",
        drain_seconds=3,
        keep_alive_seconds=2,
    ) as started:
        yield started


def head(length, path="/v1/priorities", **headers):
    lines = [f"POST {path} HTTP/1.1", "Host: test", f"Content-Length: {length}"]
    lines += [f"{name}: {value}" for name, value in headers.items()]
    return "\r\n".join([*lines, "", ""]).encode()


def connect(server):
    return socket.create_connection(("127.0.0.1", server.port), timeout=30)


def response_on(connection):
    response = http.client.HTTPResponse(connection)
    response.begin()
    response.read()
    return response


@pytest.mark.parametrize("chunked", [False, True])
def test_an_offer_to_upgrade_loses_neither_the_body_nor_the_connection(server, chunked):
    client, sockets = http.client.HTTPConnection("127.0.0.1", server.port, timeout=30), set()
    for n, offer in (2, H2C), (100, H2C), (3, {}), (1000, H2C):
        body = npy(np.ones((n, n)))
        pieces = iter([body[:50], body[50:]])
        client.request("POST", "/v1/priorities", pieces if chunked else body, KEY | offer)
        assert len(json.load(client.getresponse())["priorities"]) == n
        sockets.add(client.sock)
    client.request("GET", "/healthz", headers=H2C)
    assert json.load(client.getresponse()) == {"status": "ok"}
    assert sockets == {client.sock}
    client.close()


def test_large_and_small_chunks_arrive_in_order(server):
    scores = np.random.default_rng(0).normal(size=400)
    body = npy(np.exp(scores[:, None] - scores))
    ends = np.cumsum([0, *[70_000, 1, 7, 100_000, 3] * 8])
    pieces = filter(None, (body[start:end] for start, end in pairwise(ends)))
    chunks = b"".join(b"%x\r\n%s\r\n" % (len(piece), piece) for piece in pieces)
    start = head(0, **KEY).replace(b"Content-Length: 0", b"Transfer-Encoding: chunked")
    with connect(server) as connection:
        connection.sendall(start + chunks + b"0\r\n\r\n")
        response = http.client.HTTPResponse(connection)
        response.begin()
        np.testing.assert_allclose(
            json.load(response)["scores"], scores - scores.mean(), atol=1e-12
        )


def test_pipelined_offers_in_one_packet(server):
    request = head(len(SMALL), **KEY, **H2C) + SMALL
    with connect(server) as connection:
        connection.sendall(request * 2 + head(len(SMALL), **KEY, Connection="close") + SMALL)
        assert connection.makefile("rb").read().count(b"HTTP/1.1 200") == 3


def status_by_urllib(server, path, headers):
    """urllib sends all before it reads, and asks for the connection to be closed."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError) as refusal:
        opener.open(urllib.request.Request(server.url + path, LARGE, headers), timeout=30)
    return json.load(refusal.value)["status"]


@pytest.mark.parametrize(
    ("status", "path", "headers"),
    [
        (401, "/v1/priorities", {}),
        (404, "/v1/nothing", KEY),
        (405, "/healthz", KEY),
        (406, "/v1/priorities", KEY | {"Accept": "text/xml"}),
        (413, "/v1/priorities", KEY | {"Content-Type": "text/csv"}),
        (415, "/v1/priorities", KEY | {"Content-Encoding": "br"}),
        (422, "/v1/priorities?scale=none", KEY),
    ],
)
def test_an_early_refusal_reaches_urllib(server, status, path, headers):
    assert status_by_urllib(server, path, headers) == status


def test_an_early_503_reaches_urllib(server):
    with connect(server) as holder:
        holder.sendall(head(len(LARGE), **KEY) + LARGE[:-1])
        assert status_by_urllib(server, "/v1/priorities", KEY) == 503
        holder.sendall(LARGE[-1:])
        assert response_on(holder).status == 200


def test_a_drained_connection_serves_again_and_closes_when_idle(server):
    with connect(server) as connection:
        connection.sendall(head(len(LARGE)) + LARGE)
        assert response_on(connection).status == 401
        connection.sendall(head(len(SMALL), **KEY) + SMALL)
        assert response_on(connection).status == 200
        assert connection.recv(1) == b""


@pytest.mark.parametrize(("size", "pause"), [(1 << 20, 0), (1, 0.1)], ids=["bytes", "time"])
def test_draining_is_bounded(server, size, pause):
    def keep_sending():
        for _ in range(200):
            connection.sendall(bytes(size))
            time.sleep(pause)

    with connect(server) as connection:
        connection.sendall(head(10**12))
        assert response_on(connection).status == 401
        with pytest.raises(ConnectionError):
            keep_sending()


def test_a_body_is_asked_for_only_if_it_is_wanted(server):
    expect = {"Expect": "100-continue"}
    for sends_anyway in b"", LARGE:
        with connect(server) as connection:
            connection.sendall(head(len(LARGE), **expect) + sends_anyway)
            assert connection.recv(12, socket.MSG_PEEK) == b"HTTP/1.1 401"
            assert response_on(connection).headers["Connection"] == "close"
    with connect(server) as connection:
        connection.sendall(head(len(SMALL), **KEY, **expect, **H2C))
        assert connection.recv(100) == b"HTTP/1.1 100 Continue\r\n\r\n"
        connection.sendall(SMALL)
        assert response_on(connection).status == 200


def test_replies_that_are_never_read_neither_hold_up_sigterm_nor_count_as_sent(tmp_path):
    # Long labels make a reply of few numbers, which is sent whole, larger than the sockets hold.
    pairs = [{"a": f"{k:0200}", "b": f"{k + 1:0200}", "value": 1} for k in range(10_000)]
    requests = {
        "/v1/priorities": json.dumps({"comparisons": pairs}).encode(),
        "/v1/basis": b'{"n": 2000}',
    }
    with running(tmp_path, stall_seconds=1) as server:
        connections = []
        for path, body in requests.items():
            connections.append(connection := socket.socket())
            connection.settimeout(30)
            # The server's system sizes its own buffer by the segment.
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, 536)
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
            connection.connect(("127.0.0.1", server.port))
            connection.sendall(head(len(body), path) + body)
            start = connection.recv(500)
            assert start.startswith(b"HTTP/1.1 200")
            assert (b"content-length" in start) == (path == "/v1/priorities")
        server.process.send_signal(signal.SIGTERM)
        wait_for(lambda: server.process.poll() is not None, "the server to exit", 20)
        for connection in connections:
            connection.close()
    log = server.log.read_text()
    lines = [json.loads(line) for line in log.splitlines() if '"POST"' in line]
    assert {line["route"]: line["status"] for line in lines} == dict.fromkeys(requests, 499)
    assert "ERROR" not in log


@pytest.mark.parametrize("answered", [0, 1])
@pytest.mark.parametrize("start", [b"", b"\r\n", b"POST /v1/priorities HTTP/1.1\r\nHost: t"])
def test_a_head_that_never_ends_loses_its_connection(tmp_path, start, answered):
    with (
        running(tmp_path, stall_seconds=0.5, keep_alive_seconds=1) as server,
        connect(server) as connection,
    ):
        for _ in range(answered):
            connection.sendall(head(len(SMALL)) + SMALL)
            assert response_on(connection).status == 200
        connection.sendall(start)
        assert connection.recv(1) == b""


def test_a_head_that_trickles_gains_no_time(tmp_path):
    with running(tmp_path, stall_seconds=0.5) as server, connect(server) as connection:
        connection.sendall(b"GET /healthz HTTP/1.1\r\nX-Slow: ")

        def is_closed():
            try:
                connection.sendall(b"x")
            except OSError:
                return True
            return False

        assert wait_for(is_closed, "the server to close", 20)
