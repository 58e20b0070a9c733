"""A real nginx on a free loopback port, never run as root."""

import os
import pwd
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.server import ROOT, free_port, wait_for

SHIPPED = (ROOT / "deploy" / "nginx.conf").read_text()


def substituted(text, replacements):
    for old, new in replacements.items():
        assert old in text, f"the configuration no longer holds {old!r}"
        text = text.replace(old, new)
    return text


def before_replicas(first_port, second_port):
    replicas = {
        "server orthopc:8000": f"server 127.0.0.1:{first_port}",
        "server replica:8000": f"server 127.0.0.1:{second_port}",
    }
    return proxying(substituted(SHIPPED, replicas))


def with_location(snippet):
    """Serve one location, with nothing of the shipped file but its paths and its log."""
    head = SHIPPED.partition("upstream replicas")[0]
    return proxying(f"{head} server {{ listen 8080;\n{snippet} }} }}")


@contextmanager
def proxying(configuration):
    """Yield nginx's URL."""
    nginx = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")
    assert nginx, "these tests need nginx: apt-get install nginx-light"
    port = free_port()
    # Not pytest's folder, which another user may not enter.
    with tempfile.TemporaryDirectory(prefix="orthopc-nginx-") as name:
        folder = Path(name)
        places = {
            " /tmp/": f" {folder}/",
            "/dev/stdout": f"{folder}/access.log",
            "listen 8080": f"listen 127.0.0.1:{port}",
        }
        file = folder / "nginx.conf"
        file.write_text(substituted(configuration, places))
        command = [nginx, "-c", file, "-e", "stderr", "-g", "daemon off;"]
        with subprocess.Popen(command, **_unprivileged(folder, file)) as process:
            try:
                wait_for(lambda: process.poll() is not None or _listens(port), "nginx")
                assert process.poll() is None
                yield f"http://127.0.0.1:{port}"
            finally:
                process.terminate()


def _unprivileged(*paths):
    if os.geteuid() != 0:
        return {}
    nobody = pwd.getpwnam("nobody")
    for path in paths:
        os.chown(path, nobody.pw_uid, nobody.pw_gid)
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
