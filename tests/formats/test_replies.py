import csv
import io

import numpy as np
import pytest

from app.api.specification.examples import JSON_EXAMPLES
from tests import reference as ref
from tests.files import npy
from tests.reference import close

NPZ, CSV = {"Accept": "application/x-npz"}, {"Accept": "text/csv"}


def load(response):
    assert response.headers["Content-Type"] == "application/x-npz"
    return dict(np.load(io.BytesIO(response.content), allow_pickle=False))


def leaves(value, name=""):
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        for key, item in value.items():
            yield from leaves(item, f"{name}.{key}".lstrip("."))
    elif name in {"problems.code", "problems.detail"}:
        yield name, [text or "" for text in value]
    elif value is not None:
        yield name, value


@pytest.mark.parametrize("route", sorted(JSON_EXAMPLES.keys() - {"register_weights"}))
def test_npz_holds_what_json_does(api, route):
    for example in JSON_EXAMPLES[route].values():
        arrays = load(api.post(route, example["value"], headers=NPZ))
        arrays.pop("matrix.missing", None)
        assert {k: v.tolist() for k, v in arrays.items()} == dict(
            leaves(api.ok(route, example["value"]))
        )


def test_npz_marks_the_pairs_that_nobody_judged(api):
    arrays = load(api.post("group", "A,B,2\nB,C,3", headers=NPZ))
    assert np.argwhere(arrays["matrix.missing"]).tolist() == [[0, 2], [2, 0]]
    assert arrays["matrix"][0].tolist() == [1, 2, 0]


def test_large_replies_are_whole_in_every_type(api, rng):
    B = ref.random_skew(rng, 600)
    body, expected = npy(np.asfortranarray(np.exp(B))), np.exp(ref.f(B.mean(axis=1)))
    close(api.ok("approximation", body)["consistent"], expected)
    close(load(api.post("factorization", body, headers=NPZ))["inconsistent"], np.exp(B) / expected)
    rows = list(csv.reader(io.StringIO(api.post("approximation", body, headers=CSV).text)))
    close([row[1:] for row in rows[1:]], expected)
    basis = [ref.f(y).astype(float) for y in ref.generators(200)[:2]]
    close(api.ok("basis", {"n": 200}, limit=2)["elements"], basis)
    close(load(api.post("basis", {"n": 200}, headers=NPZ, limit=2))["elements"], basis)


def test_csv_keeps_formulas_as_text(api):
    labels = ["=1+1", "+A", "-B", "@C", "\t=D", 'plain, "quoted"', "a;=b"]
    safe = ["'=1+1", "'+A", "'-B", "'@C", "'\t'=D", 'plain, "quoted"', "a;'=b"]
    body = {"labels": labels, "matrix": np.ones((7, 7))}
    ranking = list(csv.reader(io.StringIO(api.post("priorities", body, headers=CSV).text)))
    assert ranking == [
        ["label", "priority", "rank"],
        *([label, repr(1 / 7), "1"] for label in safe),
    ]
    matrix = list(csv.reader(io.StringIO(api.post("approximation", body, headers=CSV).text)))
    assert matrix[0][1:] == [row[0] for row in matrix[1:]] == safe


def test_a_csv_matrix_can_be_sent_back(api):
    first = api.post("approximation", ",Größe,B\nGröße,1,3\nB,0.33,1", headers=CSV)
    assert first.headers["X-Warnings"] == "rounded_reciprocals"
    reply = api.ok("priorities", first.content)
    assert reply["labels"] == ["Größe", "B"]
    close(reply["priorities"], [0.75, 0.25])


@pytest.mark.parametrize(
    ("accept", "expected"),
    [
        ("text/html,*/*;q=0.8", "application/json"),
        ("application/json;q=0.1, text/*", "text/csv; charset=utf-8"),
        ("*/*, application/x-npz", "application/x-npz"),
        ("application/xml", "application/problem+json"),
    ],
)
def test_negotiation(api, accept, expected):
    assert (
        api.post("priorities", "1", headers={"Accept": accept}).headers["Content-Type"] == expected
    )
