"""The schemas as a Python caller meets them, with no server."""

import copy
from fractions import Fraction

import numpy as np
import pytest
from pydantic import TypeAdapter, ValidationError

from app import ReciprocalMatrix, WeightMatrix
from app.api.specification.examples import JSON_EXAMPLES
from app.document import Numbers
from app.errors import Place, pointer_to
from app.operations import OPERATIONS, REGISTER_WEIGHTS
from app.schemas.basis import BasisBody
from app.schemas.group import GroupBody
from app.schemas.hierarchy import Node
from app.schemas.matrix import MatrixBody
from app.schemas.options import MatrixOptions
from app.schemas.weights import WeightsBody
from tests import reference as ref
from tests.client import places_of

GOOD, BAD, INDEFINITE = [[1, 2], [0.5, 1]], [[1, 2], [3, 1]], [[1, 2], [2, 1]]
PAIR = {"a": "A", "b": "B", "value": 2}
MODELS = {
    "priorities": MatrixBody,
    "basis": BasisBody,
    "group": GroupBody,
    "hierarchy": Node,
    "weights": WeightsBody,
}


@pytest.mark.parametrize(
    "matrix",
    [
        GOOD,
        ((1, 2), (0.5, 1)),
        [[1, "2"], ["1/2", 1]],
        [[1, np.int8(2)], [Fraction(1, 2), 1]],
        [np.array([1, 2]), np.array([0.5, 1])],
        np.array(GOOD),
        np.array(GOOD, np.float32),
        np.array(GOOD, object),
        np.array(GOOD).astype(str),
        Numbers(np.array(GOOD), lambda _: Place()),
    ],
)
def test_a_matrix_may_be_a_list_or_an_array(matrix):
    assert np.asarray(MatrixBody(matrix=matrix).matrix).tolist() == GOOD


def test_a_masked_entry_is_a_blank():
    body = MatrixBody(matrix=np.ma.masked_equal(BAD, 3))
    assert body.model_dump()["matrix"] == [[1, 2], [None, 1]]


def test_the_callers_data_is_left_alone():
    A, C = np.array(GOOD), np.array([[5.0, 1], [np.nan, 5]])
    wrapped = Numbers(A.copy(), lambda _: Place())
    for matrix in A, wrapped:
        body = MatrixBody(matrix=matrix, confidence=C, labels=np.array([7, 8]))
        assert not np.shares_memory(np.asarray(body.matrix), np.asarray(matrix))
        assert np.asarray(body.matrix).tolist() == np.asarray(matrix).tolist() == GOOD
    np.testing.assert_equal(C, [[5, 1], [np.nan, 5]])


def test_a_wrapped_matrix_is_checked_too():
    with pytest.raises(ValidationError, match="not_reciprocal"):
        MatrixBody(matrix=Numbers(np.array(BAD, float), lambda at: Place(pointer_to("m", *at))))


@pytest.mark.parametrize(
    ("route", "body"),
    [
        ("priorities", {"matrix": BAD}),
        ("priorities", {"matrix": [[1, 2], [0.5]]}),
        ("priorities", {"matrix": [[1, 2]]}),
        ("priorities", {"matrix": []}),
        ("priorities", {"matrix": 3}),
        ("priorities", {"matrix": [[1, True], [1, 1]]}),
        ("priorities", {"matrix": [[1, -2], [-0.5, 1]]}),
        ("priorities", {"matrix": [[1, "two"], [None, 1]]}),
        ("priorities", {"matrix": [[1, 10**400], [None, 1]]}),
        ("priorities", {"matrix": GOOD, "labels": ["A"]}),
        ("priorities", {"matrix": GOOD, "weights": INDEFINITE}),
        ("priorities", {"matrix": GOOD, "weights": [[1, 1], [1, 1]]}),
        ("priorities", {"matrix": GOOD, "weights": [[2, 1], [0, 2]]}),
        ("priorities", {"matrix": GOOD, "weights": [1, 0]}),
        ("priorities", {"matrix": GOOD, "weights": [1, 2, 3]}),
        ("priorities", {"matrix": GOOD, "confidence": [[0, -1], [-1, 0]]}),
        ("priorities", {"matrix": GOOD, "comparisons": [PAIR]}),
        ("priorities", {"comparisons": [PAIR | {"value": True}]}),
        ("priorities", {"comparisons": [{"a": "A", "b": "B"}]}),
        ("priorities", {"comparisons": [PAIR, PAIR], "covariance": INDEFINITE}),
        ("basis", {"weights": INDEFINITE}),
        ("basis", {"n": 3, "weights": [1, 2]}),
        ("basis", {}),
        ("group", {"judges": [{"matrix": GOOD}, {"matrix": BAD}]}),
        ("group", {"judges": [{"matrix": GOOD}, {"matrix": [[1]]}]}),
        ("group", {"judges": [{"comparisons": [PAIR | {"value": -2.5}]}]}),
        ("hierarchy", {"matrix": GOOD, "children": [{"name": "1", "matrix": BAD}]}),
        ("hierarchy", {"matrix": GOOD, "children": [{"name": "3", "matrix": GOOD}]}),
        ("weights", {"matrix": INDEFINITE}),
        ("weights", {"samples": [[1, 2, 3], [2, 3, 5]], "shrinkage": 0}),
    ],
)
def test_a_model_refuses_what_the_server_does_at_the_same_place(api, route, body):
    before = copy.deepcopy(body)
    with pytest.raises(ValidationError) as caught:
        MODELS[route](**body)
    error = caught.value.errors()[0]
    places = places_of(api.refused(error["type"], route, body))
    if error["type"] != "size_mismatch" or route != "group":
        assert [pointer_to(*error["loc"])] == places[:1]
    assert body == before


@pytest.mark.parametrize("operation", [*OPERATIONS, REGISTER_WEIGHTS], ids=lambda o: o.name)
def test_a_model_writes_a_body_that_means_the_same(api, operation):
    route = operation.name.removeprefix("register_")
    for example in JSON_EXAMPLES[operation.name].values():
        written = operation.body(**example["value"]).model_dump_json(exclude_none=True)
        assert api.ok(route, written) == api.ok(route, example["value"])


def test_options_come_as_the_context():
    body = {"matrix": [[0, 2], [-2, 0]]}
    with pytest.raises(ValidationError, match="scale=additive"):
        MatrixBody.model_validate(body)
    assert MatrixBody.model_validate(body, context=MatrixOptions(scale="additive")).matrix


def test_the_named_types_stand_alone():
    assert TypeAdapter(WeightMatrix).validate_python(ref.EXAMPLE_W).values.shape == (4, 4)
    with pytest.raises(ValidationError, match="not_positive_definite"):
        TypeAdapter(WeightMatrix).validate_json("[[1, 2], [2, 1]]")
    with pytest.raises(ValidationError, match="invalid_entry"):
        TypeAdapter(ReciprocalMatrix).validate_python(np.array(GOOD, complex))


def test_a_panel_may_be_a_stack():
    assert len(GroupBody(judges=np.array([GOOD, GOOD])).judges) == 2
