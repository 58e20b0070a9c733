"""The specification, its examples, and errors that belong to no route."""

import json
import re

import pytest

from app.api.specification.examples import WEIGHTS_ID
from app.service import ranking
from tests.client import problem_of
from tests.server import ROOT

SPECIFICATION = json.loads((ROOT / "openapi/openapi.json").read_text())
GOOD = {"matrix": [[1, 2], [0.5, 1]]}


def test_the_exported_specification_is_current(api):
    assert api.request("GET", "/openapi.json").json() == SPECIFICATION, "run `make openapi`"


def test_every_example_succeeds_with_the_default_options(fresh):
    api, sent = fresh(), 0
    for path, methods in SPECIFICATION["paths"].items():
        for method, operation in methods.items():
            parameters = operation.get("parameters", [])
            query = {
                p["name"]: p["schema"]["default"] for p in parameters if "default" in p["schema"]
            }
            bodies = [] if "requestBody" in operation else [("", None)]
            for media_type, content in operation.get("requestBody", {}).get("content", {}).items():
                bodies += [
                    (media_type, json.dumps(e["value"]))
                    for e in content.get("examples", {}).values()
                ]
                bodies += [(media_type, content["example"])] if "example" in content else []
            for media_type, body in bodies:
                url, headers = path.format(id=WEIGHTS_ID), {"Content-Type": media_type}
                response = api.request(method, url, content=body, params=query, headers=headers)
                assert response.is_success, (path, response.text)
                sent += 1
    assert sent > 40


def test_the_docs_need_no_other_host(api):
    links = re.findall(r'(?:src|href)="([^"]+)"', api.request("GET", "/docs").text)
    assert len(links) >= 2
    assert all(link[0] == "/" and api.request("GET", link).is_success for link in links)


def test_errors_outside_the_routes(api):
    problem_of(api.request("GET", "/v1/nothing/%ED%A0%80"), "not_found")
    problem_of(api.request("GET", "/static/nothing.js"), "not_found")
    for method, path, allowed in (
        ("GET", "/v1/priorities", "POST"),
        ("PUT", "/v1/weights", "GET, HEAD, POST"),
    ):
        response = api.request(method, path)
        problem_of(response, "method_not_allowed")
        assert response.headers["Allow"] == allowed
    api.refused("not_acceptable", "factorization", GOOD, headers={"Accept": "text/csv"})
    api.refused(
        "unsupported_media_type", "priorities", "<a/>", headers={"Content-Type": "text/xml"}
    )
    api.refused("unsupported_media_type", "priorities", "1", headers={"Content-Encoding": "br"})
    api.refused("unsupported_media_type", "basis", "1,2\n0.5,1")


@pytest.mark.parametrize(
    "declared", ["application/x-www-form-urlencoded", "text/plain", "application/vnd.ms-excel"]
)
def test_the_content_decides(api, declared):
    for body in json.dumps(GOOD), "1,2\n0.5,1", json.dumps(GOOD["matrix"]):
        assert api.ok("priorities", body, headers={"Content-Type": declared})["ranks"] == [1, 2]


def test_a_bug_shows_only_the_request_id(api, monkeypatch):
    monkeypatch.setattr(ranking, "ranks", lambda _: {}["secret"])
    response = api.post("priorities", GOOD)
    assert problem_of(response, "internal_error")["request_id"] == response.headers["X-Request-ID"]
    assert "secret" not in response.text


def test_keys_are_checked_before_the_body_is_read(fresh):
    api = fresh(api_keys="one, two")

    async def unread():
        raise AssertionError("the body was read")
        yield

    for path, methods in SPECIFICATION["paths"].items():
        for method in methods:
            for headers in {}, {"Authorization": "Bearer on"}, {"Authorization": "Basic one"}:
                response = api.request(method, path, content=unread(), headers=headers)
                assert response.status_code == (401 if path.startswith("/v1") else 200)
    assert api.post("priorities", GOOD).headers["WWW-Authenticate"] == "Bearer"
    assert api.ok("priorities", GOOD, headers={"Authorization": "bearer two"})["ranks"] == [1, 2]


def test_cors_is_off_unless_origins_are_set(api, fresh):
    def allowed(api, origin):
        headers = api.post("priorities", "x", headers={"Origin": origin}).headers
        return headers.get("Access-Control-Allow-Origin")

    open_to_one = fresh(cors_origins="https://a.example")
    assert allowed(api, "https://a.example") is allowed(open_to_one, "https://b.example") is None
    assert allowed(open_to_one, "https://a.example") == "https://a.example"


def test_one_log_line_a_request_without_its_data(fresh, capsys):
    api, key = fresh(access_log=True, api_keys="s3cret"), {"Authorization": "Bearer s3cret"}
    api.post("priorities", "1,7.125\n7.125,1", headers={**key, "X-Request-ID": "abc-1"}, sheet="")
    api.request("GET", "/v1/weights/s3cret%0Aforged", headers={**key, "X-Request-ID": '"\t'})
    log = capsys.readouterr().out
    first, second = map(json.loads, log.splitlines())
    assert (first["request_id"], first["status"], first["code"]) == ("abc-1", 422, "not_reciprocal")
    assert (second["route"], len(second["request_id"])) == ("/v1/weights/{id}", 16)
    assert "s3cret" not in log
    assert "7.125" not in log
