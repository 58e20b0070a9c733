"""`app`'s functions, against the paper's literal route and against the routes."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

import app
from tests import reference as ref
from tests.server import ROOT


@pytest.mark.parametrize("kind", ref.WEIGHTINGS)
def test_the_factorization_is_the_papers(rng, kind):
    B = ref.random_skew(rng, 5)
    fields, W, C = ref.weighting(rng, 5, kind)
    A, inner = np.exp(B), ref.inner_product(W, C)
    sent = [array.copy() for array in (A, *fields.values())]
    scores = ref.literal_scores(B, inner)
    ref.close(app.priorities(A, **fields).priorities, ref.softmax(scores))
    ref.close(app.approximation(A, **fields).consistent, np.exp(ref.f(scores)))
    split = app.factorization(B, **fields, scale="additive", coordinates=True)
    ref.close(split.inconsistent, B - ref.f(scores))
    ref.close(split.norms.total**2, inner(B, B))
    ref.close(np.linalg.norm(split.coordinates), split.norms.consistent)
    np.testing.assert_equal([A, *fields.values()], sent)


@pytest.mark.parametrize("space", ["consistent", "inconsistent"])
def test_a_basis_takes_n_from_w(space):
    elements, norms = ref.literal_basis(4, ref.under_weights(ref.EXAMPLE_W), space, "orthogonal")
    found = app.basis(weights=ref.EXAMPLE_W, space=space)
    ref.close(found.elements, elements)
    ref.close(found.norms, norms)


def test_the_route_takes_n_from_w_too(api):
    expected = api.ok("basis", {"n": 4, "weights": ref.EXAMPLE_W})
    weights_id = api.ok("weights", {"matrix": ref.EXAMPLE_W})["id"]
    assert api.ok("basis", {"weights": ref.EXAMPLE_W}) == expected
    assert api.ok("basis", {}, weights_id=weights_id) == expected
    assert api.ok("basis", {"confidence": np.ones((3, 3))})["dimension"] == 2
    api.refused("invalid_request", "basis", {"weights": [2]})


def test_a_basis_is_whole_unless_a_part_is_asked_for():
    assert len(app.basis(150).elements) == 149
    with pytest.raises(ValidationError, match="`limit`"):
        app.basis(1000)
    assert app.basis(1000, limit=2).next_offset == 2


@pytest.mark.parametrize(
    ("code", "arguments"),
    [
        ("not_reciprocal", ([[1, 2], [2, 1]],)),
        ("not_positive_definite", (np.ones((2, 2)), [[1, 2], [2, 1]])),
        ("size_mismatch", (np.ones((2, 2)), np.eye(3))),
        ("disconnected", ([[1, None], [None, 1]],)),
        ("invalid_entry", (ref.skew([1.5]),)),
    ],
)
def test_bad_input_has_the_code_of_the_api(code, arguments):
    with pytest.raises(ValidationError) as caught:
        app.factorization(*arguments)
    assert caught.value.errors()[0]["type"] == code


def test_what_was_assumed_is_in_the_result():
    assert list(app.priorities([[1, 3], [0.33, 1]]).warnings) == ["rounded_reciprocals"]


def test_a_frame_is_read_by_its_labels():
    names = list("wxyz")
    A = pd.DataFrame(np.exp(ref.skew(ref.EXAMPLE_UPPER)), names, names)
    W = pd.DataFrame(ref.EXAMPLE_W, names, names)
    found = app.priorities(A.iloc[::-1], W.iloc[::-1, [2, 0, 1, 3]])
    assert found.labels == names
    ref.close(found.scores, ref.EXAMPLE_SCORES)
    diagonal = pd.Series([4, 3, 2, 5], names)
    ref.close(app.priorities(A, diagonal[::-1]).scores, app.priorities(A, [4, 3, 2, 5]).scores)


def test_importing_app_loads_no_numpy_and_using_it_no_server():
    code = (
        "import sys, app; assert 'numpy' not in sys.modules;"
        "[getattr(app, name) for name in app.__all__]; assert 'fastapi' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0


PAIRS = [("Tea", "Coffee", 3), ("Coffee", "Cocoa", "1/2")]
RECORDS = [dict(zip(["a", "b", "value"], pair, strict=True)) for pair in PAIRS]


@pytest.mark.parametrize("name", ["priorities", "approximation", "factorization", "diagnosis"])
def test_pairs_come_as_rows_dicts_a_frame_or_a_file(name, tmp_path):
    frame = pd.DataFrame(PAIRS, columns=["Left drink", "Right drink", "Times"])
    frame.to_csv(tmp_path / "drinks.csv.gz", index=False)
    for pairs in PAIRS, RECORDS, pd.DataFrame(RECORDS), frame, tmp_path / "drinks.csv.gz":
        found = getattr(app, name)(pairs, reverse=True)
        assert found.labels == ["Tea", "Coffee", "Cocoa"]
        ref.close(found.priorities, [2 / 11, 6 / 11, 3 / 11])


def test_roles_name_the_columns_of_a_frame():
    frame = pd.DataFrame({"x": [1, 2], "y": [2, 3], "goals": [3, 0], "against": [1, 1]})
    roles = {"x": "a", "y": "b", "goals": "value", "against": "b_value"}
    found = app.priorities(frame, role=roles, scale="additive", reference="1")
    ref.close(found.scores, [0, -2, -1])
    assert "role=against:b_value" in found.reading["query"]


@pytest.mark.parametrize(
    ("name", "file"),
    [("diagnosis", "criteria.csv"), ("hierarchy", "laptops.csv"), ("group", "criteria.csv")],
)
def test_a_file_gets_the_answer_of_its_route(api, name, file):
    path = ROOT / "examples" / file
    found, expected = getattr(app, name)(path), api.ok(name, path.read_bytes())
    assert vars(found).keys() == expected.keys()
    assert (found.summary, found.priorities.tolist()) == (
        expected["summary"],
        expected["priorities"],
    )


def test_a_batch_gives_frames():
    lines = pd.DataFrame([each | {"problem": name} for name in "PQ" for each in RECORDS])
    found = app.batch(lines, include=["norms"])
    assert pd.DataFrame(found.items).groupby("problem")["rank"].sum().to_dict() == {"P": 6, "Q": 6}
    ref.close(pd.DataFrame(found.problems)["norm_inconsistent"], [0, 0])


def test_a_fault_deep_in_a_tree_has_its_whole_place():
    panel = {"name": "1", "judges": [{"matrix": np.array([[1, 2], [2, 1]])}]}
    with pytest.raises(ValidationError) as caught:
        app.hierarchy({"priorities": [1, 2], "children": [panel]})
    assert caught.value.errors()[0]["loc"] == ("children", 0, "judges", 0, "matrix", 0, 1)


def test_an_unknown_keyword_is_named_with_the_near_one():
    with pytest.raises(TypeError, match='Did you mean "reverse"'):
        app.priorities(PAIRS, revers=True)


def test_frames_in_a_stack_keep_their_labels():
    frame = pd.DataFrame([[1, 3], [1 / 3, 1]], ["p", "q"], ["p", "q"])
    found = app.batch([frame, frame.iloc[::-1, ::-1]])
    assert (found.items["label"], found.problems["code"]) == (["p", "q"], [None, "label_mismatch"])


def test_pairs_are_told_from_a_matrix_at_any_depth():
    pairs, shares = [("X", "Y", 2), ("Y", "Z", 3)], [0.6, 0.3, 0.1]
    ref.close(app.priorities(pairs).priorities, shares)
    ref.close(app.hierarchy({"comparisons": pairs}).priorities, shares)
    ref.close(
        app.group([pairs, pd.DataFrame(pairs, columns=["a", "b", "value"])]).priorities, shares
    )
    ids = pd.DataFrame({"from": [1, 2, 1], "to": [2, 3, 3], "ratio": [2, 3, 6]})
    ref.close(app.priorities(ids).priorities, shares)
