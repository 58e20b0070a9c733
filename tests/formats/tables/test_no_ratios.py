"""Tables that look like matrices of ratios, or like a tree of them, and are not."""

import numpy as np
import pytest

from tests.client import warnings_of
from tests.files import xlsx

WINS = [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
SUPERMATRIX = [[0, 0, 0, 0], [0.7, 0, 0, 0], [0.3, 0, 0, 0.4], [0, 1, 1, 0.6]]


@pytest.mark.parametrize(
    ("matrix", "what"),
    [
        (WINS, "wins and losses"),
        ([[None, 1, 1], [0, None, 1], [0, 0, None]], "wins and losses"),
        ((np.array(WINS) + np.eye(3)).tolist(), "wins and losses"),
        (SUPERMATRIX, "holds priorities"),
        ([[0.75, 0.75], [0.25, 0.25]], "holds priorities"),
    ],
)
def test_they_are_refused_as_what_they_are(api, matrix, what):
    text = "\n".join(",".join("-" if x is None else str(x) for x in row) for row in matrix)
    sound = np.ones((len(matrix),) * 2).tolist()
    for route, body in [
        ("priorities", {"matrix": matrix}),
        ("priorities", text),
        ("group", {"judges": [{"matrix": sound}, {"matrix": matrix}]}),
    ]:
        assert what in api.refused("invalid_entry", route, body)["detail"]


def test_differences_confidences_and_a_chosen_triangle_are_left_alone(api):
    upper = [[0, 1, 1], [0, 0, 1], [0, 0, 0]]
    assert api.ok("priorities", {"matrix": upper}, reciprocity="upper")["ranks"] == [1, 1, 1]
    assert api.ok("priorities", {"matrix": upper}, reciprocity="upper", scale="additive")[
        "ranks"
    ] == [1, 2, 3]
    halves = np.full((3, 3), 0.5) - np.eye(3) / 2
    body = {"matrix": [[1, 2, 4], [0, 1, 2], [0, 0, 1]], "confidence": halves}
    assert api.ok("priorities", body)["priorities"] == pytest.approx([4 / 7, 2 / 7, 1 / 7])
    assert api.ok("priorities", {"matrix": [[0, 1, 0.5], [0, 0, 0.5], [0, 0, 0]]})["ranks"] == [
        2,
        2,
        1,
    ]


def test_a_triangle_of_ones_may_be_ties_and_is_doubted(api):
    reply = api.ok("diagnosis", {"matrix": [[1, 1, 1], [0, 1, 1], [0, 0, 1]]})
    assert warnings_of(reply) == ["zeros_as_missing"]
    assert "may be wins" in reply["summary"].split("share the lead")[0]


def test_fuzzy_triples_with_a_wide_diagonal(api):
    text = ",A,,,B,,\nA,1,1,3,1,3,5\nB,1/5,1/3,1,1,1,3"
    assert "fuzzy triples" in api.refused("invalid_request", "priorities", text)["detail"]


def calculator(n):
    labels = [f"Item {k + 1}" for k in range(n)]
    return [
        ["", *labels],
        *([label, *((j + 1) / (i + 1) for j in range(n))] for i, label in enumerate(labels)),
    ]


def test_one_calculator_in_several_sizes_is_no_tree(api):
    book = xlsx(**{f"Size {n}": calculator(n) for n in (3, 4, 5, 6)})
    assert len(api.refused("ambiguous_table", "hierarchy", book)["questions"]) == 4
    assert api.ok("tables", book)["hierarchy"] is None


def test_names_outside_the_items_numbers_are_the_labels(api):
    text = ",,Rent,Light,0\n,,1,2,3\nRent,1,1,3,0\nLight,2,1/3,1,0\n0,3,0,0,1"
    reply = api.ok("priorities", text)
    assert (reply["labels"], reply["priorities"]) == (
        ["Rent", "Light"],
        pytest.approx([0.75, 0.25]),
    )
