"""A real `orthopc serve` on a free loopback port."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx

ROOT = Path(__file__).parent.parent
SERVE = (sys.executable, "-m", "app", "serve")


@dataclass
class Server:
    port: int
    process: subprocess.Popen
    log: Path
    """Standard output and standard error."""

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, what, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.03)
    return result


def answers(url):
    try:
        return httpx.get(url, trust_env=False).status_code == 200
    except httpx.TransportError:
        return False


@contextmanager
def running(folder, *arguments, command=SERVE, cwd=ROOT, **settings):
    """Serve with the store and the log in `folder`. Keywords become ORTHOPC_* variables."""
    port = free_port()
    folder.mkdir(parents=True, exist_ok=True)
    environment = {k: v for k, v in os.environ.items() if not k.startswith("ORTHOPC_")}
    for name, value in ({"data_dir": folder / "store"} | settings).items():
        environment[f"ORTHOPC_{name.upper()}"] = str(value)
    log = folder / f"server-{port}.log"
    with log.open("wb") as output:
        process = subprocess.Popen(
            [*command, "--port", str(port), *arguments],
            cwd=cwd,
            env=environment,
            stdout=output,
            stderr=output,
        )
    server = Server(port, process, log)
    try:
        wait_for(lambda: process.poll() is not None or answers(f"{server.url}/healthz"), "a start")
        assert process.poll() is None, log.read_text()
        yield server
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
