"""The projection and the factorisation, against the paper and exact arithmetic."""

import numpy as np
import pytest

from tests import reference as ref
from tests.client import warnings_of
from tests.reference import close, f, skew


def factor(api, B, options=None, **fields):
    return api.ok("factorization", {"matrix": B, **fields}, scale="additive", **(options or {}))


def test_upper_triangle_2_3_4(api):
    reply = api.ok("priorities", {"matrix": ref.reciprocal([2, 3, 4])})
    close(reply["priorities"], [0.517134, 0.358560, 0.124306], 5e-7)
    assert reply["labels"] == ["1", "2", "3"]
    assert (reply["ranks"], reply["missing_pairs"], reply["warnings"]) == ([1, 2, 3], 0, [])


def test_weighted_example_in_exact_fractions(api):
    reply = factor(api, skew(ref.EXAMPLE_UPPER), weights=ref.EXAMPLE_W)
    close(reply["scores"], ref.EXAMPLE_SCORES, 1e-15)
    close(reply["norms"]["total"] ** 2, 149)
    close(reply["norms"]["inconsistent"] ** 2, 600517 / 5780)


def test_counterexample_to_theorem_4_1a(api):
    W = np.diag([1.0, 2, 3])
    reply = factor(api, skew([1, -1, 1]), weights=W)
    residual = np.array(reply["inconsistent"])
    close(residual, skew([60, -45, 36]) / 47)
    close(reply["norms"]["inconsistent"] ** 2, 540 / 47)
    close(residual @ W @ np.ones(3), np.array([-15, 48, -27]) / 47)
    close((residual @ W + W @ residual).sum(axis=1), 0)


def test_the_papers_formulas_for_three_items(api, rng):
    x, y, z = rng.normal(size=3)
    reply = factor(api, skew([x, y, z]))
    close(reply["inconsistent"], (x - y + z) / 3 * skew([1, -1, 1]))
    close(reply["consistent"], skew([2 * x + y - z, x + 2 * y + z, -x + y + 2 * z]) / 3)


@pytest.mark.parametrize("kind", ref.WEIGHTINGS)
@pytest.mark.parametrize("n", [2, 3, 5, 7])
def test_literal_route_in_exact_arithmetic(api, rng, n, kind):
    fields, W, C = ref.weighting(rng, n, kind)
    inner, B = ref.inner_product(W, C, ref.exact), ref.random_skew(rng, n)
    reply = factor(api, B, {"coordinates": True}, **fields)
    close(reply["scores"], ref.literal_scores(ref.exact(B), inner))
    basis = ref.literal_basis(n, inner, "consistent", "orthonormal")[0]
    close(reply["coordinates"], [ref.inner_product(W, C)(B, E) for E in basis])


@pytest.mark.parametrize("kind", ref.WEIGHTINGS)
def test_a_matrix_that_is_not_reciprocal(api, rng, kind):
    fields, W, C = ref.weighting(rng, 5, kind)
    B = rng.normal(size=(5, 5)) * (1 - np.eye(5))
    reply = api.ok("factorization", {"matrix": np.exp(B), **fields}, reciprocity="any")
    close(reply["scores"], ref.literal_scores(B, ref.inner_product(W, C)))
    close(np.multiply(reply["consistent"], reply["inconsistent"]), np.exp(B))


@pytest.mark.parametrize("kind", ref.WEIGHTINGS)
@pytest.mark.parametrize("n", [4, 9, 30, 140])
def test_properties(api, rng, n, kind):
    fields, W, C = ref.weighting(rng, n, kind)
    inner, A = ref.inner_product(W, C), np.exp(ref.random_skew(rng, n))
    reply = api.ok("factorization", {"matrix": A, **fields})
    consistent, inconsistent = np.array(reply["consistent"]), np.array(reply["inconsistent"])
    close(consistent * inconsistent / A, 1)
    for v in rng.normal(size=(3, n)):
        close(inner(np.log(inconsistent), f(v)) / n**2, 0)
    norms = reply["norms"]
    close(np.hypot(norms["consistent"], norms["inconsistent"]) / norms["total"], 1)
    assert (reply["is_consistent"], reply["is_totally_inconsistent"]) == (False, False)

    again = api.ok("factorization", {"matrix": consistent, **fields})
    close(again["scores"], reply["scores"])
    assert again["is_consistent"]
    assert api.ok("factorization", {"matrix": inconsistent, **fields})["is_totally_inconsistent"]

    order = rng.permutation(n)
    permuted = {k: x[order][:, order] if x.ndim == 2 else x[order] for k, x in fields.items()}
    moved = api.ok("approximation", {"matrix": A[order][:, order], **permuted})
    close(np.log(moved["consistent"]), np.log(consistent[order][:, order]))


@pytest.mark.parametrize("kind", ref.WEIGHTINGS[1:])
@pytest.mark.parametrize("scale", [1e-300, 1e-150, 7.0, 1e150, 1e300])
def test_scaling_the_weights_changes_only_the_norms(api, rng, kind, scale):
    fields, B = ref.weighting(rng, 5, kind)[0], ref.random_skew(rng, 5)
    plain = factor(api, B, **fields)
    scaled = factor(api, B, **{name: x * scale for name, x in fields.items()})
    close(scaled["priorities"], plain["priorities"])
    close(scaled["norms"]["total"] / scale**0.5, plain["norms"]["total"])
    assert scaled["warnings"] == []


@pytest.mark.parametrize("kind", ref.WEIGHTINGS)
@pytest.mark.parametrize("scale", [1e-300, 1e300])
@pytest.mark.parametrize("share", [0, 0.4])
def test_extreme_logarithms(api, rng, kind, scale, share):
    fields, B = ref.weighting(rng, 6, kind)[0], ref.with_gaps(rng, ref.random_skew(rng, 6), share)
    plain, scaled = factor(api, B, **fields), factor(api, B * scale, **fields)
    close(np.array(scaled["scores"]) / scale, plain["scores"])
    close(scaled["norms"]["inconsistent"] / scale, plain["norms"]["inconsistent"])


def test_extreme_ratios(api):
    reply = api.ok("approximation", {"matrix": [[1, 1e300], [1e-300, 1]]})
    close(np.divide(reply["consistent"], [[1, 1e300], [1e-300, 1]]), 1)
    chain = {"matrix": [[1, 1e300, None], [None, 1, 1e300], [None, None, 1]]}
    reply = api.ok("priorities", chain)
    assert (reply["ranks"], warnings_of(reply)) == ([1, 2, 3], ["underflow"])
    close(reply["scores"], np.log(1e300) * np.array([1, 0, -1]))
    assert "scale=additive" in api.refused("out_of_range", "approximation", chain)["detail"]


def hard_weights(rng, n, condition):
    yield ref.random_weights(rng, n, condition)
    yield np.diag(np.geomspace(1, condition, n))
    # With 1 in the weak eigenspace, s is tiny and M is as ill conditioned as W.
    Q = np.linalg.qr(np.column_stack([np.ones(n), rng.normal(size=(n, n - 1))]))[0]
    for weak in 1, 2, n - 1:
        W = Q * np.where(np.arange(n) < weak, 1 / condition, 1) @ Q.T
        yield (W + W.T) / 2


@pytest.mark.parametrize("condition", [1e3, 1e5, 1e7, 1e9, 1e12])
def test_nine_digits_or_a_warning(api, rng, condition):
    trusted = 0
    for W in hard_weights(rng, 5, condition):
        B, inner = ref.random_skew(rng, 5), ref.under_weights(ref.exact(W))
        reply = api.ok("priorities", {"matrix": B, "weights": W}, scale="additive")
        if "ill_conditioned" not in warnings_of(reply):
            trusted += 1
            close(reply["scores"], ref.literal_scores(ref.exact(B), inner), 1e-9)
        for space in "consistent", "inconsistent":
            reply = api.ok("basis", {"n": 5, "weights": W}, space=space)
            if "ill_conditioned" not in warnings_of(reply):
                basis, norms = ref.literal_basis(5, inner, space, "orthogonal")
                close(reply["elements"], basis, 1e-9 * np.abs(basis).max())
                close(reply["norms"] / norms, 1, 1e-9)
    assert trusted == 5 if condition < 1e4 else trusted >= 2


def test_one_and_two_items(api):
    one = api.ok("factorization", {"matrix": [[1]], "weights": [[3]]}, coordinates=True)
    assert (one["priorities"], one["consistent"], one["coordinates"]) == ([1], [[1]], [])
    assert api.ok("factorization", {"matrix": [[1]], "confidence": [[0]]})["is_consistent"]
    close(api.ok("priorities", {"matrix": [[1, 3], ["1/3", 1]]})["priorities"], [0.75, 0.25])


def test_equal_row_sums_give_the_unweighted_answer(api, rng):
    B = ref.random_skew(rng, 4)
    close(factor(api, B, weights=np.eye(4) + 0.5)["scores"], B.mean(axis=1))


def test_ties_share_a_rank(api):
    assert factor(api, f(np.array([3, 1, 1 + 1e-10, 0])))["ranks"] == [1, 2, 2, 4]
