"""The service under a path prefix, behind the nginx snippet of docs/deployment.md."""

import re
from urllib.parse import urljoin

import pytest

from tests.deploy.nginx import substituted, with_location
from tests.deploy.readme import PRIORITIES, REQUEST
from tests.server import ROOT, answers, running

PREFIX = "/orthopc"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with running(tmp_path_factory.mktemp("prefix"), root_path=PREFIX) as server:
        yield server


@pytest.fixture(scope="module")
def base(server):
    manual = (ROOT / "docs" / "deployment.md").read_text()
    [snippet] = re.findall(r"```nginx\n(.*?)```", manual, re.DOTALL)
    with with_location(substituted(snippet, {"http://127.0.0.1:8000": server.url})) as url:
        yield url + PREFIX


def assets_of(page):
    tags = re.findall(r'<(?:script|link)[^>]* (?:src|href)="(?!data:)([^"]+)"', page.text)
    return [urljoin(str(page.url), address) for address in tags]


@pytest.mark.parametrize("path", ["/", "/docs"])
def test_a_page_and_its_assets_load(base, http, path):
    page = http.get(base + path)
    assert page.headers["Content-Type"].startswith("text/html")
    assets = assets_of(page)
    assert assets
    for asset in assets:
        assert asset.startswith(f"{base}/")
        assert http.get(asset).status_code == 200, asset


def test_the_docs_lead_to_a_specification_that_leads_to_the_routes(base, http):
    [address] = re.findall(r"""\burl: ['"]([^'"]+)""", http.get(f"{base}/docs").text)
    assert address == f"{PREFIX}/openapi.json"
    servers = http.get(urljoin(base, address)).json()["servers"]
    assert servers == [{"url": PREFIX}]
    reply = http.post(urljoin(base, servers[0]["url"]) + "/v1/priorities", json=REQUEST)
    assert reply.json()["priorities"] == PRIORITIES


def test_the_bare_prefix_leads_to_the_page(base, http):
    assert http.get(base).headers["Location"] == f"{base}/"


def test_probes_need_no_prefix(server):
    assert answers(f"{server.url}/readyz")
