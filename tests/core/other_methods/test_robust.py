"""method=robust, against scores that are known."""

import numpy as np
import pytest

from tests import reference as ref
from tests.reference import close


def error_ratio(api, rng, reversed_share):
    """Of the robust scores to the projection's, on 1,000 items and 5,000 pairs."""
    n, m, truth = 1000, 5000, rng.normal(size=1000)
    a = np.append(np.arange(n), rng.integers(n, size=m - n))
    b = (a + np.append(np.ones(n, int), rng.integers(1, n, m - n))) % n
    logs = truth[a] - truth[b] + rng.normal(0, 0.1, m)
    logs[rng.random(m) < reversed_share] *= -1
    rows = zip(a, b, np.exp(logs), strict=True)
    text = "a,b,value\n" + "\n".join(f"i{i},i{j},{value}" for i, j, value in rows)

    def error(method):
        reply = api.ok("priorities", text, method=method)
        return np.std(reply["scores"] - truth[[int(label[1:]) for label in reply["labels"]]])

    return error("robust") / error("projection")


@pytest.mark.parametrize(("reversed_share", "most"), [(0.1, 0.5), (0, 1.15)])
def test_error_beside_the_projection(api, rng, reversed_share, most):
    assert error_ratio(api, rng, reversed_share) <= most


@pytest.mark.parametrize("route", ["priorities", "group", "hierarchy"])
def test_a_reversed_judgement_is_outvoted_and_listed(api, route):
    truth = np.log([8, 4, 3, 2, 1.5, 1])
    A = np.exp(ref.f(truth))
    A[0, 5], A[5, 0] = A[5, 0], A[0, 5]
    body = {"judges": [{"matrix": A}]} if route == "group" else {"matrix": A}
    reply = api.ok(route, {"labels": list("ABCDEF"), **body}, method="robust")
    close(reply["priorities"], ref.softmax(truth), 1e-3)
    (wild,) = (reply["nodes"][0] if route == "hierarchy" else reply)["discounted"]
    assert (wild["a"], wild["b"]) == ("A", "F")
    close([wild["value"], wild["suggested"]], [1 / 8, 8], 0.02)


def test_a_consistent_matrix_stays_exact(api, rng):
    truth = rng.normal(size=6)
    reply = api.ok("priorities", {"matrix": np.exp(ref.f(truth))}, method="robust")
    close(reply["priorities"], ref.softmax(truth))
    assert reply["discounted"] == []
