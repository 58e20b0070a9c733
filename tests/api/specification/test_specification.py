"""What the specification tells a reader: descriptions, and example replies that are true."""

import csv
import io
import json
import os
import platform
import subprocess
import sys

import pytest

from app.api.specification.examples import REFUSED_EXAMPLES, WEIGHTS_ID
from app.api.specification.openapi import OTHER_CONTENT
from app.operations import OPERATIONS, REGISTER_WEIGHTS
from tests.server import ROOT

JSON = "application/json"
EXPORTED = (ROOT / "openapi/openapi.json").read_text()
DOCUMENT = json.loads(EXPORTED)
ROUTES = {
    route["operationId"]: (method, path, route)
    for path, methods in DOCUMENT["paths"].items()
    for method, route in methods.items()
}


def fields_in(value, place=""):
    """Yield each field of each schema, named or inline, with its place."""
    if isinstance(value, dict):
        for name, field in value.get("properties", {}).items():
            yield f"{place}/{name}", field
        for key, item in value.items():
            yield from fields_in(item, f"{place}/{key}")
    elif isinstance(value, list):
        for item in value:
            yield from fields_in(item, place)


def roughly(example):
    if isinstance(example, dict):
        return {name: roughly(value) for name, value in example.items()}
    if isinstance(example, list):
        return list(map(roughly, example))
    return pytest.approx(example, abs=5.1e-5) if isinstance(example, float) else example


def cells(table):
    rows = csv.reader(io.StringIO(table))
    return [
        [float(cell) if cell.lstrip("-")[:1].isdigit() else cell for cell in row] for row in rows
    ]


def test_every_field_has_a_description():
    fields = dict(fields_in(DOCUMENT))
    assert len(fields) > 200
    assert [place for place, field in fields.items() if not field.get("description")] == []


@pytest.mark.parametrize("name", ROUTES)
def test_every_route_and_parameter_has_a_description(name):
    route = ROUTES[name][2]
    assert len(route["description"]) > len(route["summary"])
    assert all(parameter["description"] for parameter in route.get("parameters", []))


def test_no_field_has_a_default_that_a_generator_would_make_required():
    assert [place for place, field in fields_in(DOCUMENT) if "default" in field] == []
    importance = DOCUMENT["components"]["schemas"]["Judge"]["properties"]["importance"]
    assert importance["description"].endswith("By default 1.")


@pytest.mark.parametrize("operation", [*OPERATIONS, REGISTER_WEIGHTS], ids=lambda each: each.name)
def test_every_reply_type_is_listed(operation):
    answer = ROUTES[operation.name][2]["responses"]["200"]
    assert (*answer["content"], *answer[OTHER_CONTENT]) == operation.media_types
    assert all(media_type in answer["description"] for media_type in answer[OTHER_CONTENT])


def test_each_example_reply_is_what_the_route_answers(fresh):
    api = fresh()
    for name, (method, path, route) in ROUTES.items():
        if name in {"delete_weights", "metrics"}:
            continue
        url, body = path.format(id=WEIGHTS_ID), None
        if "requestBody" in route:
            body = next(iter(route["requestBody"]["content"][JSON]["examples"].values()))["value"]
        reply = api.request(method, url, json=body)
        answer = route["responses"][str(reply.status_code)]
        assert reply.json() == roughly(answer["content"][JSON]["example"]), name
        if table := answer.get(OTHER_CONTENT, {}).get("text/csv"):
            reply = api.request(method, url, json=body, headers={"Accept": "text/csv"})
            assert cells(reply.text) == roughly(cells(table["example"])), name


def test_the_example_of_the_metrics_is_an_excerpt(fresh):
    api = fresh()
    api.ok("priorities", "1,2\n1/2,1")
    example = ROUTES["metrics"][2]["responses"]["200"]["content"]["text/plain"]["example"]
    assert example in api.request("GET", "/metrics").text


@pytest.mark.parametrize("operation", [*OPERATIONS, REGISTER_WEIGHTS], ids=lambda each: each.name)
def test_each_example_refusal_is_what_the_route_answers(api, operation):
    method, path, route = ROUTES[operation.name]
    reply = api.request(method, path, json=REFUSED_EXAMPLES[operation.name])
    assert reply.status_code == 422
    assert (
        reply.json()
        == route["responses"]["422"]["content"][reply.headers["Content-Type"]]["example"]
    )


def test_the_examples_depend_on_neither_the_store_nor_the_limits(fresh):
    api = fresh(max_dense_items=2, store_bytes=0)
    assert api.request("GET", "/openapi.json").json() == DOCUMENT
    assert not api.folder.exists()


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it names x86 kernels")
def test_the_export_is_the_same_with_the_kernels_of_an_old_processor():
    kernels = {"OPENBLAS_CORETYPE": "Nehalem", "NPY_ENABLE_CPU_FEATURES": "X86_V2"}
    command = sys.executable, "-m", "app", "openapi"
    output = subprocess.check_output(command, cwd=ROOT, env=os.environ | kernels, text=True)
    assert output == EXPORTED
