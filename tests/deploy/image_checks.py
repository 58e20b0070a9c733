"""Runs the image that deploy/check-image.sh built. The name keeps pytest from collecting it.

`buildah run` has no read-only root, so the image is entered with chroot, as its own user and with
its own environment and command.
"""

import io
import json
import subprocess
from contextlib import contextmanager
from pathlib import Path

import httpx
import openpyxl
import pytest

from tests.deploy.readme import PRIORITIES, REQUEST
from tests.server import answers, wait_for

IMAGE = "localhost/orthopc"
URL = "http://127.0.0.1:8000"


def output_of(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


@contextmanager
def mounted(target, *arguments):
    output_of("mount", *arguments, target)
    try:
        yield
    finally:
        output_of("umount", "--lazy", target)


class Container:
    def __init__(self, root, config):
        self.root, self.config = root, config

    def command(self, *words, variables=()):
        enter = ["chroot", f"--userspec={self.config['User']}", self.root]
        return [*enter, "env", "-i", *self.config["Env"], *variables, *words]

    def health(self):
        kind, *words = self.config["Healthcheck"]["Test"]
        assert kind == "CMD"
        return subprocess.run(self.command(*words), capture_output=True, check=False).returncode

    @contextmanager
    def serving(self, *variables):
        words = self.config["Entrypoint"] + self.config["Cmd"]
        with subprocess.Popen(self.command(*words, variables=variables)) as process:
            try:
                wait_for(lambda: process.poll() is not None or answers(f"{URL}/healthz"), "a start")
                assert process.poll() is None
                yield process
            finally:
                process.terminate()


@pytest.fixture(scope="module")
def image():
    """The image's files, mounted read-only."""
    assert output_of("ip", "-oneline", "link", "show", "up") == "", "run deploy/check-image.sh"
    output_of("ip", "link", "set", "lo", "up")
    config = json.loads(output_of("buildah", "inspect", "--type=image", IMAGE))["Docker"]["config"]
    root = Path(output_of("buildah", "mount", output_of("buildah", "from", "--pull-never", IMAGE)))
    with (
        mounted(root, "--bind", "--read-only", root),
        mounted(root / "proc", "--types", "proc", "proc"),
        mounted(root / "dev", "--bind", "/dev"),
    ):
        yield Container(root, config)


@pytest.fixture
def volume(image, tmp_path):
    """Starts as a copy of the image's folder, owner included, as a named volume does."""
    assert list(image.config["Volumes"]) == ["/data"]
    folder = tmp_path / "volume"
    output_of("cp", "--archive", image.root / "data", folder)
    return folder


@pytest.fixture
def container(image, volume):
    with mounted(image.root / "data", "--bind", volume):
        yield image


@pytest.fixture
def client():
    with httpx.Client(base_url=URL, trust_env=False, timeout=60) as client:
        yield client


def test_the_root_is_read_only(container):
    attempt = subprocess.run(container.command("touch", "/tmp/x"), capture_output=True, check=False)
    assert b"Read-only file system" in attempt.stderr


def test_it_serves_the_readme_request(container):
    curl = "curl", "-s", "--noproxy", "*", "localhost:8000/v1/priorities"
    with container.serving():
        reply = output_of(*curl, "-H", "Content-Type: application/json", "-d", json.dumps(REQUEST))
    assert json.loads(reply)["priorities"] == PRIORITIES


def test_the_server_is_not_root(container):
    with container.serving() as process:
        status = Path(f"/proc/{process.pid}/status").read_text()
    assert "Name:\torthopc" in status
    assert "Uid:" + "\t10001" * 4 in status
    assert "Gid:" + "\t10001" * 4 in status


def test_the_health_command_tells_well_from_ill(container, volume):
    assert container.health() == 1
    with container.serving():
        assert container.health() == 0
        volume.chmod(0)
        assert container.health() == 1


def test_a_w_goes_into_the_volume_and_outlives_the_server(container, volume, client):
    with container.serving():
        weights_id = client.post("/v1/weights", json={"diagonal": [1, 2, 3]}).json()["id"]
    assert (volume / f"{weights_id}.weights").stat().st_uid == 10001
    with container.serving():
        assert client.get(f"/v1/weights/{weights_id}").json()["n"] == 3


def test_it_reads_a_workbook_in_a_child_process(container, client):
    workbook, file = openpyxl.Workbook(), io.BytesIO()
    workbook.active.append([None, *REQUEST["labels"]])
    for label, row in zip(REQUEST["labels"], REQUEST["matrix"], strict=True):
        workbook.active.append([label, *row])
    workbook.save(file)
    with container.serving():
        reply = client.post("/v1/priorities", content=file.getvalue())
    assert reply.json()["priorities"] == PRIORITIES


def test_it_serves_the_page_and_the_docs(container, client):
    with container.serving():
        assert [client.get(path).status_code for path in ("/", "/docs")] == [200, 200]


def test_several_workers_need_only_a_writable_tmp(container, client):
    with (
        mounted(container.root / "tmp", "--types", "tmpfs", "-o", "size=64m,mode=1777", "tmpfs"),
        container.serving("ORTHOPC_WORKERS=2") as process,
    ):
        assert client.post("/v1/priorities", json=REQUEST).json()["priorities"] == PRIORITIES
        wait_for(lambda: 'route="/v1/priorities"' in client.get("/metrics").text, "the count")
        assert list(container.root.glob("tmp/orthopc-metrics-*/*.db"))
    assert process.returncode == 0
