"""Clients light enough not to be what is measured, and the rows of the report."""

import http.client
import io
import re
import select
import selectors
import socket
import statistics
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from tests.server import SERVE, Server, running

MB = 1e6


@dataclass
class Row:
    work: str
    ours: str
    against: str
    result: str
    target: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        target = self.target + ("" if self.met is None or self.met else " **missed**")
        return f"| {self.work} | {self.ours} | {self.against} | {self.result} | {target} |"


def faster(work: str, ours: float, against: str, theirs: float, target: float) -> Row:
    ratio = theirs / ours
    result, goal = f"{ratio:,.{1 if ratio < 100 else 0}f}× faster", f"{target:g}×"
    return Row(
        work, duration(ours), f"{against}: {duration(theirs)}", result, goal, ratio >= target
    )


def within(work: str, ours: float, against: str, theirs: float, target: float) -> Row:
    ratio = ours / theirs
    result, goal = f"{ratio:.2f}× its time", f"≤ {target:g}×"
    return Row(
        work, duration(ours), f"{against}: {duration(theirs)}", result, goal, ratio <= target
    )


def duration(seconds: float) -> str:
    """Give three digits. A time that would round to 1000 ms is given in seconds."""
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1000:.3g} ms"


def side_by_side(*works: Callable[[], Any], rounds: int = 7) -> list[tuple[float, Any]]:
    """Return each one's median time and last result. They take turns, so drift hits all alike."""
    times: list[list[float]] = [[] for _ in works]
    results: list[Any] = [None] * len(works)
    for _ in range(rounds):
        for k, work in enumerate(works):
            start = time.perf_counter()
            results[k] = work()
            times[k].append(time.perf_counter() - start)
    return list(zip(map(statistics.median, times), results, strict=True))


def exchange(server: Server, path: str, body: bytes, **headers: str) -> tuple[int, bytes]:
    """Send a request and read its whole reply."""
    if body[:1] == b"{":
        headers["Content-Type"] = "application/json"
    connection = _kept_alive(server.port, threading.get_ident())
    if connection.sock and select.select([connection.sock], [], [], 0)[0]:
        connection.close()  # the server has closed it, for being idle
    connection.request("POST" if body else "GET", path, body or None, headers)
    response = connection.getresponse()
    return response.status, response.read()


@cache
def _kept_alive(port: int, _thread: int) -> http.client.HTTPConnection:
    return http.client.HTTPConnection("127.0.0.1", port, timeout=900)


def post(server: Server, path: str, body: bytes, **headers: str) -> bytes:
    status, reply = exchange(server, path, body, **headers)
    assert status < 300, reply
    return reply


def with_health_checks(server: Server, work: Callable[[], Any]) -> tuple[float, Any, float]:
    """Return the time and the result of some work, and the longest wait for /healthz meanwhile."""
    waits = []
    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(side_by_side, work, rounds=1)
        while not job.done():
            waits.append(side_by_side(partial(post, server, "/healthz", b""), rounds=1)[0][0])
            time.sleep(0.02)
    ((seconds, result),) = job.result()
    return seconds, result, max(waits)


def health_row(slowest: float) -> Row:
    return Row("Slowest `/healthz` meanwhile", duration(slowest), "", "", "< 1 s", slowest < 1)


def field(reply: bytes, name: str) -> Any:
    return orjson.loads(reply)[name]


def same(ours: Any, theirs: Any, tolerance: float = 1e-9) -> None:
    np.testing.assert_allclose(ours, theirs, rtol=tolerance, atol=1e-12)


def requests_per_second(server: Server, path: str, body: bytes, count: int = 10_000) -> float:
    """Keep 16 connections busy."""
    request = (
        f"POST {path} HTTP/1.1\r\nHost: bench\r\nContent-Type: application/json\r\n"
        f"Content-Length: {len(body)}\r\n\r\n"
    ).encode() + body
    connections = [socket.create_connection(("127.0.0.1", server.port)) for _ in range(16)]
    start, done = time.perf_counter(), 0
    with selectors.DefaultSelector() as selector:
        for connection in connections:
            selector.register(connection, selectors.EVENT_READ, connection)
            connection.sendall(request)
        while done < count:
            assert time.perf_counter() < start + 60
            for key, _ in selector.select(1):
                data = key.data.recv(1 << 16)
                assert not data.startswith(b"HTTP") or data.startswith(b"HTTP/1.1 200"), data
                if data.endswith(b"}"):
                    done += 1
                    key.data.sendall(request)
    elapsed = time.perf_counter() - start
    for connection in connections:
        connection.close()
    return done / elapsed


def stolen_and_busy() -> np.ndarray:
    """Return the processor ticks that a hypervisor has withheld, and those used. Linux only."""
    user, nice, system, _, _, _, soft, stolen = map(
        int, Path("/proc/stat").read_text().split()[1:9]
    )
    return np.array([stolen, user + nice + system + soft])


def resident(server: Server, which: str = "VmRSS") -> int:
    """Return the server's resident bytes; its peak with VmHWM. Linux only."""
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return int(re.findall(rf"{which}:\s+(\d+)", status)[0]) * 1024


@dataclass
class Memory:
    peak: int = 0
    added: int = 0


@contextmanager
def watched(server: Server) -> Iterator[Memory]:
    Path(f"/proc/{server.process.pid}/clear_refs").write_text("5")  # resets the peak
    before, memory = resident(server), Memory()
    yield memory
    memory.peak = resident(server, "VmHWM")
    memory.added = memory.peak - before


def added_memory(ours: Server, path: str, body: bytes, **headers: str) -> int:
    """Return what a request adds to a server that holds no freed block for it to reuse."""
    command = ("env", "MALLOC_MMAP_THRESHOLD_=65536", *SERVE)
    folder = ours.log.parent
    with running(folder / "fresh", command=command, data_dir=folder / "store") as server:
        post(server, path, body, **headers)
        with watched(server) as memory:
            post(server, path, body, **headers)
    return memory.added


def tenfold(
    work: str, ours: Server, path: str, small: bytes, large: bytes, most: int = 15, **headers: str
) -> Iterator[Row]:
    """Ten times the input may cost `most` times the time and the memory."""
    works = (partial(post, ours, path, body, **headers) for body in (small, large))
    (short, _), (long, _) = side_by_side(*works, rounds=5)
    little, much = (added_memory(ours, path, body, **headers) for body in (small, large))
    yield growth_row(work, short, long, little, much, most)


def growth_row(work: str, short: float, long: float, little: int, much: int, most: int = 15) -> Row:
    return Row(
        f"Ten times the input: {work}",
        f"{duration(long)}, adding {megabytes(much)}",
        f"{duration(short)}, adding {megabytes(little)}",
        f"{long / short:.1f}× the time, {much / little:.1f}× the memory",
        f"≤ {most}×",
        max(long / short, much / little) <= most,
    )


def megabytes(size: float) -> str:
    return f"{size / MB:,.{1 if size < 100 * MB else 0}f} MB"


def ratios(n: int, seed: int = 0) -> np.ndarray:
    """Return a noisy reciprocal matrix, with every digit of a double in use."""
    rng = np.random.default_rng(seed)
    B = rng.normal(0, 0.2, (n, n)) + rng.normal(0, 0.7, (n, 1))
    B -= B.T
    return np.exp(B, out=B)


def covariance(n: int, seed: int = 0) -> np.ndarray:
    rng = np.random.default_rng(seed)
    F = rng.normal(size=(n, 20))
    W = F @ F.T
    W[np.diag_indices(n)] += rng.uniform(1, 5, n)
    return W


def as_npy(array: np.ndarray) -> bytes:
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def as_json(**fields: Any) -> bytes:
    return orjson.dumps(fields, option=orjson.OPT_SERIALIZE_NUMPY)


def as_form(**files: bytes) -> tuple[bytes, dict[str, str]]:
    boundary = "5f1c0e9a7b3d4c62a8e1"
    start = '--{}\r\nContent-Disposition: form-data; name="{}"; filename="f"\r\n\r\n'
    parts = [start.format(boundary, name).encode() + data + b"\r\n" for name, data in files.items()]
    headers = {"Content-Type": f"multipart/form-data; boundary={boundary}"}
    return b"".join(parts) + f"--{boundary}--\r\n".encode(), headers
