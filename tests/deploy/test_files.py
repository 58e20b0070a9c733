"""The files that no engine here runs: their schemas, and what must agree between them."""

import re

import pytest
import yaml

from app.settings import PREFIX, Settings
from tests.deploy.tools import run, succeed
from tests.server import ROOT

DOCKERFILE = ROOT / "Dockerfile"
COMPOSE = ROOT / "docker-compose.yml"
MANIFEST = ROOT / "deploy" / "kubernetes.yaml"
NGINX = ROOT / "deploy" / "nginx.conf"

SERVICES = yaml.safe_load(COMPOSE.read_text())["services"]
VARIABLES = {PREFIX + name.upper() for name in Settings.model_fields}


@pytest.mark.parametrize(
    ("validator", "file", "right", "wrong"),
    [
        ("hadolint", DOCKERFILE, "USER 10001:10001", "USER root"),
        ("check-jsonschema --builtin-schema=vendor.compose-spec", COMPOSE, "read_only", "readonly"),
        ("kubernetes-validate --strict", MANIFEST, "livenessProbe", "liveProbe"),
    ],
    ids=["Dockerfile", "compose", "kubernetes"],
)
def test_a_validator_passes_the_file_and_fails_a_spoilt_copy(
    validator, file, right, wrong, tmp_path
):
    assert "WARN" not in succeed(*validator.split(), file)
    spoilt = tmp_path / file.name
    spoilt.write_text(file.read_text().replace(right, wrong))
    assert run(*validator.split(), spoilt)[0] == 1


def test_compose_starts_one_service_and_publishes_on_loopback_only():
    assert [name for name, service in SERVICES.items() if "profiles" not in service] == ["orthopc"]
    ports = [port for service in SERVICES.values() for port in service.get("ports", ())]
    assert ports == ["127.0.0.1:8000:8000", "127.0.0.1:8080:8080"]


def test_nginx_names_the_replicas_of_compose_and_they_share_the_image_s_volume():
    replicas = re.findall(r"server (\S+):8000", NGINX.read_text())
    assert replicas == list(SERVICES["nginx"]["depends_on"]) == ["orthopc", "replica"]
    [folder] = re.findall(r"^VOLUME (\S+)", DOCKERFILE.read_text(), re.MULTILINE)
    assert [SERVICES[name]["volumes"] for name in replicas] == [[f"store:{folder}"]] * 2


def test_the_pod_fits_the_image_and_probes_real_routes(api):
    resources = {item["kind"]: item for item in yaml.safe_load_all(MANIFEST.read_text())}
    template = resources["Deployment"]["spec"]["template"]
    assert resources["Service"]["spec"]["selector"] == template["metadata"]["labels"]
    pod = template["spec"]
    [container] = pod["containers"]
    assert f"USER {pod['securityContext']['runAsUser']}:" in DOCKERFILE.read_text()
    assert {mount["mountPath"] for mount in container["volumeMounts"]} == {"/data", "/tmp"}
    assert container["resources"]["limits"].keys() == {"cpu", "memory"}
    for probe in "startupProbe", "readinessProbe", "livenessProbe":
        assert api.request("GET", container[probe]["httpGet"]["path"]).status_code == 200


@pytest.mark.parametrize("file", [DOCKERFILE, COMPOSE, MANIFEST, NGINX], ids=lambda f: f.name)
def test_every_variable_is_a_setting(file):
    # The server ignores a misspelt one.
    named = set(re.findall(rf"{PREFIX}[A-Z_]+", file.read_text()))
    assert named
    assert named <= VARIABLES
