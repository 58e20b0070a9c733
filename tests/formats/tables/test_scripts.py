"""What scripts send: pandas' forms, bare lists, whole numbers as labels, forms and charsets."""

import json

import pytest

from tests.client import places_of
from tests.formats.tables.test_tables import ABC, LABELLED, NUMBERED, PRIORITIES, check
from tests.formats.test_binary import A
from tests.reference import close

LINES = [["A", "B", 2], ["A", "C", 3], ["B", "C", 4]]
RECORDS = [dict(zip(("a", "b", "value"), line, strict=True)) for line in LINES]
SPLIT = {"columns": ABC, "index": ABC, "data": A.tolist()}


@pytest.mark.parametrize("route", ["priorities", "group", "hierarchy"])
@pytest.mark.parametrize(
    "body",
    [
        SPLIT,
        {"columns": ABC, "data": A.tolist()},
        {"columns": ABC, "index": ABC[::-1], "data": A[::-1].tolist()},
        {"columns": ABC, "index": [0, 1, 2], "data": A.tolist()},
        {"columns": ["a", "b", "value"], "index": [0, 1, 2], "data": LINES},
        RECORDS,
    ],
)
def test_frames_and_bare_lists(api, route, body):
    reply = api.ok(route, json.dumps(body))
    close(reply["priorities"], PRIORITIES)
    assert reply["labels"] == ABC


def test_a_frame_as_a_field_and_its_faults(api):
    check(api, {"matrix": SPLIT}, ABC)
    bad = {**SPLIT, "index": ABC[::-1], "data": [[1, 1, 1], *A[1::-1].tolist()]}
    assert "/data/0/0" in places_of(api.refused("not_reciprocal", "priorities", bad))
    api.refused("label_mismatch", "priorities", {**SPLIT, "index": list("ABD")})
    api.refused("size_mismatch", "priorities", {**SPLIT, "columns": ["A"]})


def test_whole_numbers_as_labels(api):
    check(api, {"labels": [1, 2, 3], "matrix": A}, NUMBERED)
    check(api, {**SPLIT, "columns": [1, 2, 3], "index": [1, 2, 3]}, NUMBERED)
    numbered = [{**r, "a": ABC.index(r["a"]) + 1, "b": ABC.index(r["b"]) + 1} for r in RECORDS]
    check(api, {"comparisons": numbered}, NUMBERED)
    tree = {"labels": [2024], "priorities": [1], "children": [{"name": 2024, "matrix": A}]}
    close(api.ok("hierarchy", tree)["priorities"], PRIORITIES)
    for label in True, 1.5:
        api.refused("invalid_request", "priorities", {"labels": [label], "matrix": [[1]]})


@pytest.mark.parametrize("labels", [ABC, ["0", "1", "2"]])
@pytest.mark.parametrize("header", [",level_0,level_1,0", ",row,against,0", "level_0,level_1,0"])
def test_a_stacked_frame_is_a_matrix(api, header, labels):
    cells = [f"{a},{b},{A[i, j]}" for i, a in enumerate(labels) for j, b in enumerate(labels)]
    lines = [f"{k},{line}" if header[0] == "," else line for k, line in enumerate(cells)]
    text = "\n".join([header, *lines])
    check(api, text, labels)
    column = "D" if header[0] == "," else "C"
    problem = api.refused("not_reciprocal", "priorities", text.replace(",0.5", ",0.2"))
    assert places_of(problem) == [f"{column}3", f"{column}5"]


NESTED = {a: dict(zip(ABC, row, strict=True)) for a, row in zip(ABC, A.tolist(), strict=True)}


@pytest.mark.parametrize("body", [NESTED, {"matrix": NESTED}, list(NESTED.values())])
def test_nested_objects_are_refused(api, body):
    detail = api.refused("invalid_request", "priorities", json.dumps(body))["detail"]
    assert 'orient="split"' in detail
    assert "to_csv" in detail


@pytest.mark.parametrize("route", ["priorities", "group", "hierarchy"])
def test_an_only_file_under_any_name(api, route):
    close(api.ok(route, files={"upload": LABELLED})["priorities"], PRIORITIES)


@pytest.mark.parametrize(
    ("charset", "encoding"),
    [
        ("windows-1250", "cp1250"),
        ('"ISO-8859-2"', "latin2"),
        ("ISO-8859-1", "utf-8"),
        ("x", "utf-8"),
    ],
)
def test_a_declared_charset(api, charset, encoding):
    labels, declared = ["Żur", "B", "C"], f"; charset={charset}"
    table = LABELLED.replace("A", "Żur").encode(encoding)
    check(api, table, labels, headers={"Content-Type": "text/csv" + declared})
    check(api, None, labels, files={"matrix": ("m.csv", table, "text/csv" + declared)})
    body = json.dumps({"labels": labels, "matrix": A.tolist()}, ensure_ascii=False)
    check(
        api, body.encode(encoding), labels, headers={"Content-Type": "application/json" + declared}
    )


def test_only_a_near_name_is_offered(api):
    detail = api.refused("invalid_request", "priorities", {"matrix": A, "alternatives": 1})[
        "detail"
    ]
    assert "Did you mean" not in detail
    assert '"comparisons"' in detail
