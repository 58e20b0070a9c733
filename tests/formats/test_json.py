import json
import tracemalloc

import numpy as np
import pytest

from app.formats.json import matrices as json_matrices
from tests import reference as ref
from tests.client import places_of
from tests.files import npy
from tests.reference import close

JSON = {"Content-Type": "application/json"}


def with_entry(n, entry, labels=None):
    rows = [["1"] * n for _ in range(n)]
    rows[n - 1][0] = entry
    matrix = ",".join(f"[{','.join(row)}]" for row in rows)
    return f'{{"labels": {labels or "null"}, "matrix": [{matrix}]}}'


@pytest.mark.parametrize("n", [2, 600])
@pytest.mark.parametrize(
    "entry", ["NaN", "-Infinity", "1e999", "true", "[1]", "[]", "[[1]]", "{}", '"a"']
)
def test_large_json_is_as_strict_as_small(api, n, entry):
    problem = api.refused("invalid_entry", "priorities", with_entry(n, entry), headers=JSON)
    assert places_of(problem) == [f"/matrix/{n - 1}/0"]


@pytest.mark.parametrize("labels", ['["a[1]", "b"]', r'["a\u005b", "b"]', r'["NaN", "\"1e999"]'])
def test_labels_hide_no_nested_entry(api, labels):
    api.refused("invalid_entry", "priorities", with_entry(2, "[1]", labels))
    api.refused("invalid_entry", "priorities", with_entry(2, "NaN", labels))
    assert api.ok("priorities", with_entry(2, "1", labels))["labels"] == json.loads(labels)


@pytest.mark.parametrize("indent", [None, 1])
def test_large_matrices_are_read_in_pieces(api, rng, indent):
    B, W = ref.random_skew(rng, 300), ref.random_weights(rng, 300)
    fields = {"weights": W.tolist(), "labels": [f"[[{k}}}" for k in range(300)]}
    upper = np.where(np.tri(300), None, B).tolist()
    expected = api.ok("priorities", files={"matrix": npy(B), "weights": npy(W)}, scale="additive")
    for body in {"matrix": upper, **fields}, {**fields, "matrix": upper}:
        reply = api.ok("priorities", json.dumps(body, indent=indent), scale="additive")
        assert (reply["scores"], reply["labels"]) == (expected["scores"], fields["labels"])


@pytest.mark.parametrize(
    ("code", "old", "new"),
    [
        ("not_square", "1],[1", "1,1],[1"),
        ("not_square", "1],[1", "1],1,[1"),
        ("malformed_body", "1],[1", "1][1"),
        ("malformed_body", "1],[1", "1],,[1"),
        ("malformed_body", "1],[1", "1]],[[1"),
        ("malformed_body", "1],[1", "1null],[1"),
        ("malformed_body", "]]}", "],]}"),
        ("malformed_body", "]]}", "]],}"),
        ("malformed_body", "]]}", "]]"),
    ],
)
def test_a_fault_between_any_two_pieces_is_found(api, monkeypatch, code, old, new):
    monkeypatch.setattr(json_matrices, "_CHUNK", 1000)  # one row a piece
    head, _, tail = with_entry(400, "1").rpartition(old)
    api.refused(code, "priorities", head + new + tail)


def test_integers_beyond_64_bits(api):
    reply = api.ok("priorities", {"matrix": [[1, 10**30], [1e-30, 1]]})
    close(reply["scores"][0], 15 * np.log(10))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_json_as_windows_saves_it(api, encoding):
    body = '{"labels": ["é"], "matrix": [[1]]}'.encode(encoding)
    assert api.ok("priorities", body)["labels"] == ["é"]


@pytest.mark.parametrize(
    "body", [b"", b"{", b'{"matrix": [[1]],}', b"{'matrix': 1}", b'{"\xff": 1}', b"[[01]]"]
)
def test_broken_json(api, body):
    assert api.refused("malformed_body", "priorities", body, headers=JSON)["status"] == 400


def test_broken_json_names_the_place(api):
    problem = api.refused("malformed_body", "priorities", '{\n"matrix": [[1 2]]}')
    assert "line 2, column 15" in problem["detail"]


def test_a_field_given_twice(api):
    api.refused("invalid_request", "priorities", '{"matrix": [[1]], "matrix": [[2]]}')
    api.refused(
        "invalid_request", "priorities", '{"comparisons": [{"a":"A","b":"B","value":2,"value":3}]}'
    )


@pytest.mark.parametrize("depth", [100, 100_000])
def test_deep_nesting(api, depth):
    api.refused("too_large", "priorities", '{"labels":' + "[" * depth + "]" * depth + "}")


@pytest.mark.parametrize("blank", [False, True])
def test_no_object_is_kept_for_each_entry(api, rng, blank):
    A = np.exp(ref.random_skew(rng, 500))
    body = json.dumps({"matrix": A.tolist()}).replace("1.0,", "null," if blank else "1.0,").encode()
    tracemalloc.start()
    api.ok("priorities", body)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak - len(body) < 24 * A.size  # a float object alone takes 24 bytes
