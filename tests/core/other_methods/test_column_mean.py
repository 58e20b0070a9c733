"""method=column_mean, against exact fractions."""

from fractions import Fraction

import numpy as np
import pytest

SAATY = [Fraction(k) for k in range(1, 10)] + [Fraction(1, k) for k in range(2, 10)]


def random_matrix(n, rng):
    matrix = [[Fraction(1)] * n for _ in range(n)]
    for i, j in zip(*np.triu_indices(n, 1), strict=True):
        matrix[i][j] = SAATY[rng.integers(len(SAATY))]
        matrix[j][i] = 1 / matrix[i][j]
    return matrix


def by_hand(matrix):
    sums = [sum(column) for column in zip(*matrix, strict=True)]
    return [
        float(sum(entry / total for entry, total in zip(row, sums, strict=True)) / len(row))
        for row in matrix
    ]


def written(matrix):
    return [list(map(str, row)) for row in matrix]


@pytest.mark.parametrize("seed", range(6))
def test_every_route_gives_the_mean_of_the_normalised_columns(api, seed):
    rng = np.random.default_rng(seed)
    one, other = (random_matrix(seed + 2, rng) for _ in range(2))
    body = {"matrix": written(one)}
    for route in "priorities", "hierarchy":
        reply = api.ok(route, body, method="column_mean")
        assert reply["priorities"] == pytest.approx(by_hand(one), rel=1e-12)

    panel = api.ok("group", {"judges": [body, {"matrix": written(other)}]}, method="column_mean")
    mean = np.sqrt(np.array(one, float) * np.array(other, float))
    assert panel["priorities"] == pytest.approx(by_hand(mean.tolist()), rel=1e-12)
    assert panel["judges"][1]["priorities"] == pytest.approx(by_hand(other), rel=1e-12)


def test_extreme_differences_do_not_overflow(api):
    body = {"matrix": [[0, 2000], [-2000, 0]]}
    reply = api.ok("priorities", body, method="column_mean", scale="additive")
    assert reply["scores"] == pytest.approx([1000, -1000])


def test_gaps_and_weights_are_refused(api):
    full = [[1, 2, 3], [None, 1, 4], [None, None, 1]]
    gap = [[1, 2, None], [None, 1, 4], [None, None, 1]]
    judges = [{"name": "Ann", "matrix": full}, {"name": "Bo", "matrix": gap}]
    for route, body, cause in [
        ("priorities", {"matrix": gap}, "lack 1 of the pairs"),
        ("hierarchy", {"matrix": gap}, "lack 1 of the pairs"),
        ("group", {"judges": judges}, '"Bo" did not judge 1 of the pairs'),
        ("priorities", {"matrix": full, "weights": [1, 2, 3]}, "takes no W"),
    ]:
        assert cause in api.refused("invalid_request", route, body, method="column_mean")["detail"]
