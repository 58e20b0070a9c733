"""The shipped nginx.conf before real servers on one store."""

import gzip
import io
import json
import socket
import threading
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import numpy as np
import pytest

from app.settings import Settings
from tests.client import problem_of
from tests.deploy.nginx import before_replicas
from tests.deploy.readme import PRIORITIES, REQUEST
from tests.server import free_port, running, wait_for

COVARIANCE = [[4, 1, 0], [1, 3, 1], [0, 1, 2]]


@contextmanager
def cluster(folder):
    with (
        running(folder) as first,
        running(folder) as second,
        before_replicas(first.port, second.port) as url,
    ):
        yield url, (first, second)


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with cluster(tmp_path_factory.mktemp("cluster")) as parts:
        yield parts


def server_of(response, servers):
    """Find the replica that answered, by the request's id in its log."""
    mark = f'"{response.headers["X-Request-ID"]}"'
    [server] = wait_for(lambda: [s for s in servers if mark in s.log.read_text()], "a log line")
    return server


def test_a_w_crosses_replicas_and_outlives_the_one_that_took_it(tmp_path, http):
    with cluster(tmp_path) as (url, servers):
        inline = http.post(f"{url}/v1/priorities", json=REQUEST | {"weights": COVARIANCE}).json()
        registered = http.post(f"{url}/v1/weights", json={"matrix": COVARIANCE})
        assert registered.status_code == 201
        taker = server_of(registered, servers)
        [other] = [server for server in servers if server is not taker]

        def ports_that_answer():
            options = {"weights_id": registered.json()["id"]}
            for _ in range(20):
                reply = http.post(f"{url}/v1/priorities", json=REQUEST, params=options)
                assert reply.status_code == 200, reply.text
                assert reply.json()["priorities"] == pytest.approx(inline["priorities"])
                yield server_of(reply, servers).port

        assert set(ports_that_answer()) == {taker.port, other.port}
        taker.process.kill()
        taker.process.wait()
        assert set(ports_that_answer()) == {other.port}


def test_a_post_is_sent_again_when_a_replica_dies_holding_it(shared, http):
    swallowed = []

    class Dying(BaseHTTPRequestHandler):
        def do_POST(self):
            swallowed.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))

    _, (server, _) = shared
    with HTTPServer(("127.0.0.1", 0), Dying) as dying:
        threading.Thread(target=dying.serve_forever, daemon=True).start()
        try:
            with before_replicas(dying.server_port, server.port) as url:
                replies = [http.post(f"{url}/v1/priorities", json=REQUEST) for _ in range(2)]
        finally:
            dying.shutdown()
    assert swallowed == [REQUEST]
    assert [reply.json()["priorities"] for reply in replies] == [PRIORITIES] * 2


@pytest.mark.parametrize(("sent", "kept"), [("trace-7", True), ('a"b', False), ("", False)])
def test_a_request_has_one_id_from_client_to_log(shared, http, sent, kept):
    url, servers = shared
    reply = http.get(f"{url}/readyz", headers={"X-Request-ID": sent})
    [request_id] = reply.headers.get_list("X-Request-ID")
    # An id of nginx's making has 32 digits, and one of the service's has 16.
    assert request_id == sent if kept else len(request_id) == 32
    assert server_of(reply, servers) in servers


def test_a_large_body_and_a_large_reply_pass(shared, http):
    file = io.BytesIO()
    np.save(file, np.ones((1500, 1500)))
    reply = http.post(
        f"{shared[0]}/v1/approximation",
        content=file.getvalue(),
        headers={"Accept": "application/x-npz"},
    )
    assert np.allclose(np.load(io.BytesIO(reply.content))["consistent"], np.ones((1500, 1500)))


def test_a_refusal_before_the_body_is_read_reaches_the_client(shared, http):
    reply = http.post(f"{shared[0]}/v1/priorities?no_such_option=1", content=bytes(32 << 20))
    problem_of(reply, "invalid_request")


def announce(url, length):
    """Send the head of a POST that asks leave to send its body."""
    connection = HTTPConnection(httpx.URL(url).host, httpx.URL(url).port, timeout=60)
    headers = {"Content-Length": str(length), "Expect": "100-continue"}
    connection.request("POST", "/v1/priorities", headers=headers)
    return closing(connection)


def test_the_proxy_limits_a_body_where_the_service_does(shared):
    url, limit = shared[0], Settings().max_binary_bytes
    with announce(url, limit) as connection:
        assert connection.sock.recv(100).startswith(b"HTTP/1.1 100 ")
    with announce(url, limit + 1) as connection:
        raw = connection.getresponse()
        reply = httpx.Response(raw.status, headers=raw.getheaders(), content=raw.read())
    assert reply.status_code == 413
    assert problem_of(reply, "body_too_large")["request_id"] == reply.headers["X-Request-ID"]


@pytest.mark.parametrize(("method", "path"), [("POST", "/v1/priorities"), ("GET", "/a.html")])
def test_no_live_replica_is_a_problem_document(http, method, path):
    with before_replicas(free_port(), free_port()) as url:
        reply = http.request(method, url + path, headers={"X-Request-ID": 'a"b'})
    assert (reply.status_code, reply.headers["Retry-After"]) == (502, "5")
    assert problem_of(reply, "bad_gateway")["request_id"] == reply.headers["X-Request-ID"]


def test_silent_replicas_are_a_problem_document(http):
    with ExitStack() as stack:
        # Linux leaves a connection unanswered while the listener's queue is full.
        listener = stack.enter_context(socket.create_server(("127.0.0.1", 0), backlog=0))
        stack.enter_context(socket.create_connection(listener.getsockname()))
        port = listener.getsockname()[1]
        url = stack.enter_context(before_replicas(port, port))
        reply = http.post(f"{url}/v1/priorities", json=REQUEST)
    assert reply.status_code == 504
    problem_of(reply, "gateway_timeout")


def test_the_proxy_compresses_replies_and_passes_a_gzip_body_on(shared, http):
    body, headers = gzip.compress(b'{"n": 20}'), {"Content-Encoding": "gzip"}
    response = http.post(f"{shared[0]}/v1/basis", content=body, headers=headers)
    assert response.headers["Content-Encoding"] == "gzip"
    assert response.json()["dimension"] == 19
