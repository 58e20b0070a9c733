import sys

import numpy as np
import pytest

from app.core.errors import NotConvergedError
from app.core.paper import completion
from app.core.solvers import laplacian, preconditioner
from app.core.solvers.iteration import conjugate_gradients
from benchmarks.graphs import GRAPHS
from tests import reference as ref
from tests.client import warnings_of
from tests.reference import close


def as_csv(first, second, *columns):
    header = ",".join(["a", "b", "value", "confidence"][: 2 + len(columns)])
    rows = zip(first.tolist(), second.tolist(), *(c.tolist() for c in columns), strict=True)
    return "\n".join([header, *(",".join(map(repr, row)) for row in rows)])


def scores_by_number(reply):
    return np.array(reply["scores"])[np.argsort(np.array(reply["labels"], int))]


@pytest.mark.parametrize("kind", ref.WEIGHTINGS)
@pytest.mark.parametrize(("n", "share"), [(4, 0.3), (8, 0.5), (20, 0.85)])
def test_brute_force_least_squares(api, rng, kind, n, share):
    fields, W, C = ref.weighting(rng, n, kind)
    B = ref.with_gaps(rng, ref.random_skew(rng, n), share)
    scores, residual = ref.least_squares(B, W, C)
    reply = api.ok("factorization", {"matrix": B, **fields}, scale="additive")
    close(reply["scores"], scores, 1e-11)
    close(reply["inconsistent"], residual, 1e-11)
    assert (reply["missing_pairs"], reply["warnings"]) == (np.isnan(B).sum() // 2, [])
    whole = ref.f(scores) + residual
    inner = ref.inner_product(W, None if C is None else C * ~np.isnan(B))
    close(reply["norms"]["total"], inner(whole, whole) ** 0.5, 1e-10)


@pytest.mark.parametrize("kind", ref.WEIGHTINGS)
def test_a_spanning_tree_is_reproduced(api, rng, kind):
    B = ref.with_gaps(rng, ref.random_skew(rng, 12), 1)
    reply = api.ok("approximation", {"matrix": np.exp(B), **ref.weighting(rng, 12, kind)[0]})
    close(np.log(reply["consistent"])[~np.isnan(B)], B[~np.isnan(B)], 1e-14)


@pytest.mark.parametrize("condition", [1e3, 1e5])
def test_completion_under_strong_correlations(api, rng, condition):
    W, B = ref.random_weights(rng, 12, condition), ref.with_gaps(rng, ref.random_skew(rng, 12), 0.6)
    reply = api.ok("priorities", {"matrix": B, "weights": W}, scale="additive")
    close(reply["scores"], ref.least_squares(B, W)[0], 1e-9)


def graph(shape, rng, n=900):
    items = np.arange(n)
    if shape == "grid":
        cells = items.reshape(30, 30)
        return np.r_[cells[:-1].flat, cells[:, :-1].flat], np.r_[cells[1:].flat, cells[:, 1:].flat]
    first, second = items[:-1], items[1:]
    if shape == "band":
        return np.r_[first, items[:-3]], np.r_[second, items[3:]]
    mixed = {"chain": 0, "random": n, "random with a tail": n // 2}[shape]
    extra = rng.integers(mixed or 1, size=(2, 8 * mixed))
    return np.r_[first, extra[0]], np.r_[second, extra[1]]


@pytest.mark.parametrize("factor", ["as chosen", "approximate", "in a child"])
@pytest.mark.parametrize("shape", ["chain", "band", "grid", "random", "random with a tail"])
def test_sparse_graphs_against_a_dense_solve(fresh, rng, monkeypatch, shape, factor):
    if factor != "as chosen":
        monkeypatch.setattr(preconditioner, "_WIDEST_BAND", 0)
    if factor == "in a child":
        monkeypatch.setattr(preconditioner, "_QUICK_ITEMS", 0)
    first, second = graph(shape, rng)
    first, second = first[first != second], second[first != second]
    logs, confidence = rng.normal(size=len(first)), rng.uniform(0.1, 10, len(first))
    incidence = np.eye(900)[first] - np.eye(900)[second]
    normal, expected = incidence.T * confidence @ incidence + 1, np.zeros(900)
    for _ in range(2):  # the normal equations of a long path lose digits; a second pass finds them
        expected += np.linalg.solve(
            normal, incidence.T @ (confidence * (logs - incidence @ expected))
        )
    api = fresh(max_dense_items=10)  # so that making it dense would be refused
    reply = api.ok("priorities", as_csv(first, second, logs, confidence), scale="additive")
    close(scores_by_number(reply), expected - expected.mean(), 1e-9)


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("decades", [0, 6])
def test_every_kind_of_graph_is_solved_in_few_steps(api, rng, monkeypatch, name, decades):
    monkeypatch.setattr(laplacian, "_PRECONDITIONED_STEPS", 150)
    first, second = GRAPHS[name](rng, 3000).T
    truth, confidence = rng.normal(size=first.max() + 2), 10 ** rng.uniform(-decades, 0, len(first))
    text = as_csv(first, second, truth[first] - truth[second], confidence)
    scores = scores_by_number(api.ok("priorities", text, scale="additive"))
    close(np.diff(scores), np.diff(truth[: len(scores)]), 1e-9)


def test_a_large_tree_is_exact_without_iterating(api, rng, monkeypatch):
    monkeypatch.setattr(laplacian, "conjugate_gradients", None)
    children = rng.permutation(np.arange(1, 100_000))
    parents = np.where(children < 50_000, 0, children - rng.integers(1, 4, len(children)))
    first, second = np.where(
        rng.random(len(children)) < 0.5, [children, parents], [parents, children]
    )
    truth = rng.integers(-50, 50, 100_000)
    reply = api.ok(
        "priorities", as_csv(first, second, truth[first] - truth[second]), scale="additive"
    )
    close(scores_by_number(reply), truth - truth.mean())


@pytest.mark.parametrize(
    ("owner", "name", "value", "code"),
    [
        (preconditioner, "_START", "import os; os.kill(os.getpid(), 9)", "overloaded"),
        (preconditioner, "_START", "import os; os.abort()", "overloaded"),
        (sys, "executable", "/no/such/python", "overloaded"),
        (preconditioner, "_START", "import no_such_library", "internal_error"),
    ],
)
def test_a_child_that_dies_is_no_fault_of_the_request(
    api, rng, monkeypatch, owner, name, value, code
):
    monkeypatch.setattr(preconditioner, "_WIDEST_BAND", 0)
    monkeypatch.setattr(preconditioner, "_QUICK_ITEMS", 0)
    monkeypatch.setattr(owner, name, value)
    first, second = graph("grid", rng)
    api.refused(code, "priorities", as_csv(first, second, rng.uniform(1, 9, len(first))))


def test_sparse_list_with_a_diagonal_w(api, rng):
    B, d = ref.with_gaps(rng, ref.random_skew(rng, 320), 0.99), rng.uniform(1, 9, 320)
    pairs = [{"a": str(i), "b": str(j), "value": B[i, j]} for i, j in np.argwhere(B > 0)]
    body = {"comparisons": pairs, "labels": list(map(str, range(320))), "weights": d}
    C = np.add.outer(d, d) * ~np.isnan(B)
    expected = np.linalg.solve(np.diag(C.sum(1)) - C + 1, np.nansum(C * B, axis=1))
    close(api.ok("priorities", body, scale="additive")["scores"], expected, 1e-9)
    dense = api.ok("priorities", {"matrix": B, "weights": d}, scale="additive")
    close(dense["scores"], expected, 1e-9)


def test_a_long_chain_loses_no_digits(api, rng):
    steps, items = rng.normal(size=19_999), np.arange(20_000)
    text = as_csv(items[:-1], items[1:], steps, 10 ** rng.uniform(-9, 9, 19_999))
    reply = api.ok("priorities", text, scale="additive")
    close(-np.diff(reply["scores"]), steps, 1e-12)
    assert "ill_conditioned" not in warnings_of(reply)


@pytest.mark.parametrize("link", [1e-3, 1e-6, 1e-9, 1e-13])
def test_a_weak_link_gives_nine_digits_or_a_warning(api, rng, link):
    B, C = ref.random_skew(rng, 6), np.kron(np.eye(2), np.ones((3, 3)))
    C[2, 3] = C[3, 2] = link
    reply = api.ok("priorities", {"matrix": B, "confidence": C}, scale="additive")
    assert ("ill_conditioned" in warnings_of(reply)) == (link < 1e-10)
    if not reply["warnings"]:
        close(reply["scores"][2] - reply["scores"][3], B[2, 3], 1e-9)


@pytest.mark.parametrize("as_matrix", [True, False])
def test_disconnected_lists_the_groups(api, as_matrix):
    body = {"comparisons": [{"a": "A", "b": "C", "value": 2}, {"a": "B", "b": "D", "value": 3}]}
    if as_matrix:
        body = {"matrix": ref.reciprocal([np.nan, 2, np.nan, np.nan, 3, np.nan])}
    problem = api.refused("disconnected", "priorities", {**body, "labels": list("ABCD")})
    assert problem["groups"] == [["A", "C"], ["B", "D"]]
    assert 'comparison of "A" and "B"' in problem["detail"]


def test_a_large_disconnected_list_is_not_echoed(api):
    items = np.arange(0, 4000, 2)
    response = api.post("priorities", as_csv(items, items + 1, np.ones(2000)))
    assert "2,000 groups" in response.json()["detail"]
    assert len(response.content) < 2000


def test_an_unfinished_iteration_is_an_error(api, rng, monkeypatch):
    with pytest.raises(NotConvergedError):
        conjugate_gradients(lambda x: np.arange(1, 9) * x, lambda x: x, np.ones(8), 1e-12, 3)

    def two_steps(operator, precondition, target, tolerance, _):
        return conjugate_gradients(operator, precondition, target, tolerance, 2)

    monkeypatch.setattr(completion, "conjugate_gradients", two_steps)
    monkeypatch.setattr(laplacian, "conjugate_gradients", two_steps)
    B = ref.with_gaps(rng, ref.random_skew(rng, 9), 0.5)
    api.refused(
        "not_converged", "priorities", {"matrix": np.exp(B), "weights": ref.random_weights(rng, 9)}
    )
    first, second = graph("random", rng)
    api.refused("not_converged", "priorities", as_csv(first, second, rng.uniform(1, 9, len(first))))
