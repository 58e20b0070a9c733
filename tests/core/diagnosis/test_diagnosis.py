import math
from itertools import combinations, permutations

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from app.core.judgements import DenseJudgements
from app.core.paper.projection import project
from app.core.paper.weights import DenseWeights, DiagonalWeights
from app.core.uncertainty.influence import Influence
from tests import reference as ref
from tests.client import warnings_of
from tests.reference import close

SAATY = ref.reciprocal([1 / 5, 3, 1 / 2, 5, 7, 1, 7, 1 / 4, 3, 7])
SCALE = [1 / k for k in range(9, 1, -1)] + list(range(1, 10))


def pair_of(entry):
    return int(entry["a"]) - 1, int(entry["b"]) - 1


def single(pair):
    return np.outer(*np.eye(7, dtype=bool)[pair])


def test_saatys_published_figures(api):
    reply = api.ok("diagnosis", {"matrix": SAATY})
    close(reply["eigenvector"], [0.152167, 0.433454, 0.071556, 0.305006, 0.037816], 5e-7)
    close(reply["consistency_ratio"], 0.0507, 5e-5)
    assert (reply["acceptable"], reply["repair"]) == (True, [])
    other = api.ok("diagnosis", {"matrix": SAATY}, random_index="donegan_dodd", threshold=0.05)
    close(other["consistency_ratio"], 0.0532, 5e-5)
    assert other["acceptable"] is False
    ranking = api.ok("priorities", {"matrix": SAATY}, method="eigenvector")
    close(ranking["priorities"], reply["eigenvector"])
    close(sum(ranking["scores"]), 0)


def test_figures_of_the_r_package_mcda(api):
    A = ref.reciprocal([1 / 4, 4, 1 / 6, 4, 1 / 4, 1 / 5])
    reply = api.ok("diagnosis", {"matrix": A}, random_index=0.882)
    close([reply["koczkodaj"], reply["consistency_ratio"]], [0.792, 0.164], 5e-4)


def test_upper_triangle_2_3_4(api):
    reply = api.ok("diagnosis", {"matrix": ref.reciprocal([2, 3, 4]), "labels": list("xyz")})
    figures = [reply[name] for name in ("lambda_max", "consistency_ratio", "gci", "koczkodaj")]
    close(figures, [3.107847, 0.103699, 0.320675, 0.625], 5e-7)
    assert reply["summary"].startswith('"x" leads with 51.7%')
    ratio = (ref.principal(ref.reciprocal([2, 3, 3]))[0] - 3) / 2 / 0.52
    assert reply["repair"] == [
        {"a": "y", "b": "z", "value": 4, "suggested": 3, "consistency_ratio": pytest.approx(ratio)}
    ]


@pytest.mark.parametrize("spread", [0, 0.5, 3, 8])
@pytest.mark.parametrize("n", [3, 4, 9, 40])
def test_eigenvector_against_lapack(api, rng, n, spread):
    A = np.exp(ref.f(rng.normal(size=n)) + ref.random_skew(rng, n, spread))
    reply, (value, vector) = api.ok("diagnosis", {"matrix": A}), ref.principal(A)
    close(reply["eigenvector"], vector, 1e-9)
    close(reply["lambda_max"] / value, 1, 1e-9)


@pytest.mark.parametrize("spread", [20, 200])
@pytest.mark.parametrize("n", [3, 4, 6, 12, 30])
def test_eigenvector_of_wild_matrices_satisfies_its_equation(api, rng, n, spread):
    for _ in range(5):
        B = ref.random_skew(rng, n, spread)
        v = np.array(
            api.ok("priorities", {"matrix": B}, scale="additive", method="eigenvector")["scores"]
        )
        close(np.ptp(np.logaddexp.reduce(B + v, axis=1) - v), 0, 1e-9)


def test_missing_pairs_reduce_the_random_index(api, rng):
    B = ref.with_gaps(rng, ref.random_skew(rng, 7), 0.3)
    scores, residual = ref.least_squares(B)
    reply, m = (
        api.ok("diagnosis", {"matrix": np.exp(B), "weights": np.arange(1.0, 8)}),
        np.isnan(B).sum() // 2,
    )
    close(reply["lambda_max"], ref.principal(np.exp(ref.f(scores) + residual))[0], 1e-10)
    close(reply["random_index"], 1.35 * (1 - 2 * m / 30))
    close(reply["gci"], (residual**2).sum() / 2 / (15 - m))


@pytest.mark.parametrize("n", [1, 2, 16, 200])
def test_any_size_gives_finite_figures(api, rng, n):
    reply = api.ok("diagnosis", {"matrix": np.exp(ref.random_skew(rng, n, 0.3))})
    assert all(
        math.isfinite(reply[k]) for k in ("lambda_max", "consistency_ratio", "relative_error")
    )
    close(reply["random_index"], (1.7699 * n - 4.3513) / (n - 1) if n > 2 else 0)
    assert (reply["gci"] is None) == (reply["standard_errors"] is None) == (n <= 2)


def test_a_tree_defines_no_ratio(api, rng):
    reply = api.ok("diagnosis", {"matrix": np.exp(ref.with_gaps(rng, ref.random_skew(rng, 5), 1))})
    assert [reply[k] for k in ("consistency_ratio", "acceptable", "gci", "koczkodaj")] == [None] * 4
    assert (reply["worst_judgements"], len(reply["next_comparisons"])) == ([], 5)


@pytest.mark.parametrize("kind", ref.WEIGHTINGS)
@pytest.mark.parametrize(("n", "share"), [(4, 0), (9, 0), (9, 0.2), (25, 0.3)])
def test_a_planted_error_comes_first(api, rng, kind, n, share):
    truth = ref.f(rng.normal(size=n))
    B = ref.with_gaps(rng, truth, share)
    B[1, 3], B[3, 1] = truth[1, 3] + 2, truth[3, 1] - 2
    reply = api.ok("diagnosis", {"matrix": np.exp(B), **ref.weighting(rng, n, kind)[0]})
    assert pair_of(reply["worst_judgements"][0]) == (1, 3)
    close(np.log(reply["worst_judgements"][0]["suggested"]), truth[1, 3], 1e-9)


@pytest.mark.parametrize("kind", ref.WEIGHTINGS)
@pytest.mark.parametrize("share", [0, 0.3])
def test_worst_judgements_against_leaving_each_out(api, rng, kind, share):
    fields, W, C = ref.weighting(rng, 7, kind)
    B, inner = ref.with_gaps(rng, ref.random_skew(rng, 7), share), ref.inner_product(W, C)
    if share:  # a bridge
        B[0, 1:], B[1:, 0] = [0.5] + [np.nan] * 5, [-0.5] + [np.nan] * 5
    reply = api.ok("diagnosis", {"matrix": B, **fields}, scale="additive", top=50)
    left = []
    for entry in reply["worst_judgements"]:
        (i, j), without = pair_of(entry), B.copy()
        without[i, j] = without[j, i] = np.nan
        scores, residual = ref.least_squares(without, W, C)
        close(entry["suggested"], scores[i] - scores[j] + residual[i, j], 1e-9)
        left.append(inner(residual, residual))
    assert np.diff(left).min() > -1e-9
    known = np.triu(np.isfinite(B), 1)
    pairs = np.argwhere(known)
    spare = [p for p in pairs if connected_components(known & ~single(p), directed=False)[0] == 1]
    assert sorted(map(pair_of, reply["worst_judgements"])) == list(map(tuple, spare))


@pytest.mark.parametrize("heavy", [1e3, 1e6, 1e9, 1e12])
def test_a_wrong_pair_that_dominates_the_fit(api, heavy):
    A = ref.reciprocal([4, 1, 1, 1, 1, 1])
    for fields in (
        {"confidence": np.abs(ref.skew([heavy, 1, 1, 1, 1, 1]))},
        {"weights": [heavy, 1, 1, 1]},
    ):
        worst = api.ok("diagnosis", {"matrix": A, **fields})["worst_judgements"][0]
        assert pair_of(worst) == (0, 1)
        close(worst["suggested"], 1, 1e-9)


@pytest.mark.parametrize(("size", "doubtful"), [(9, False), (1e12, True), (1e100, True)])
def test_an_eigenvector_that_rounding_cannot_fix_is_flagged(api, size, doubtful):
    B = np.kron(np.eye(2), ref.skew(np.log(size) * np.array([1, -1, 1])))
    B[0, 3], B[3, 0] = 2, -2
    reply = api.ok("priorities", {"matrix": np.exp(B)}, method="eigenvector")
    assert warnings_of(reply) == ["ill_conditioned"] * doubtful


def test_triads_and_cycles_against_a_triple_loop(api, rng):
    B = ref.with_gaps(rng, ref.random_skew(rng, 9), 0.2)
    reply = api.ok("diagnosis", {"matrix": np.exp(B)}, top=7)
    gaps = {
        t: abs(B[t[0], t[1]] + B[t[1], t[2]] - B[t[0], t[2]]) for t in combinations(range(9), 3)
    }
    worst = sorted((t for t in gaps if gaps[t] > 0), key=gaps.get, reverse=True)[:7]
    assert [t["items"] for t in reply["worst_triads"]] == [[str(i + 1) for i in t] for t in worst]
    close(reply["koczkodaj"], 1 - np.exp(-gaps[worst[0]]))
    cycles = [
        [str(a + 1), str(b + 1), str(c + 1)]
        for a, b, c in permutations(range(9), 3)
        if a < min(b, c) and B[a, b] > 0 and B[b, c] > 0 and B[c, a] > 0
    ]
    assert (reply["cycle_count"], reply["cycles"]) == (len(cycles), cycles[:7])


@pytest.mark.parametrize("on_scale", [True, False])
@pytest.mark.parametrize(("n", "share"), [(3, 0), (4, 0), (7, 0), (8, 0.3), (12, 0)])
def test_applying_the_repair(api, rng, n, share, on_scale):
    for _ in range(4):
        upper = rng.choice(SCALE, n * (n - 1) // 2) * (1 if on_scale else 1.13)
        A = ref.with_gaps(rng, ref.reciprocal(upper), share)
        reply = api.ok("diagnosis", {"matrix": A})
        ratio = reply["consistency_ratio"]
        for edit in reply["repair"]:
            (i, j), ratio = pair_of(edit), edit["consistency_ratio"]
            close(edit["value"], A[i, j])
            assert not on_scale or edit["suggested"] in SCALE
            A[i, j], A[j, i] = edit["suggested"], 1 / edit["suggested"]
        mended = api.ok("diagnosis", {"matrix": A})
        assert mended["acceptable"]
        close(mended["consistency_ratio"], ratio, 1e-10)


def test_no_repair_is_said(api, rng):
    reply = api.ok("diagnosis", {"matrix": ref.reciprocal(rng.choice(SCALE, 40 * 39 // 2))})
    assert (reply["repair"], warnings_of(reply)) == (None, ["no_repair"])


@pytest.mark.parametrize("kind", ref.WEIGHTINGS)
def test_standard_errors_match_a_simulation(rng, kind):
    """A confidence is the inverse of an error's variance. W is no model of the errors."""
    fields, _, C = ref.weighting(rng, 5, kind)
    inner, edges = ref.inner_product(np.eye(5), C), [ref.skew(e) for e in np.eye(10)]
    covariance = np.linalg.inv([[inner(X, Y) for Y in edges] for X in edges])
    prepare = {"dense": DenseWeights, "diagonal": DiagonalWeights}.get(kind)
    weights = prepare and prepare(fields["weights"])
    noises = rng.multivariate_normal(np.zeros(10), covariance, 3000)
    fits = [project(DenseJudgements(ref.skew(noise), None, C), weights) for noise in noises]
    claimed = np.mean([Influence(fit).standard_errors() ** 2 for fit in fits], axis=0) ** 0.5
    close(claimed / np.std([fit.scores for fit in fits], axis=0), 1, 0.05)


def test_next_comparison_closes_the_longest_path(api):
    chain = [{"a": a, "b": b, "value": 2} for a, b in ("AB", "BC", "CD", "DE")]
    reply = api.ok("diagnosis", {"comparisons": chain}, top=1)
    assert reply["next_comparisons"] == [{"a": "A", "b": "E"}]
    assert reply["summary"].endswith('Compare "A" with "E" next.')


def test_cubic_parts_are_null_above_the_limit(fresh, api, rng):
    body = {"matrix": np.exp(ref.random_skew(rng, 9))}
    reply, whole = fresh(max_diagnosis_items=8).ok("diagnosis", body), api.ok("diagnosis", body)
    assert warnings_of(reply) == ["partial_diagnosis"]
    assert [reply[k] for k in ("koczkodaj", "worst_triads", "cycles", "repair")] == [None] * 4
    assert all(reply[k] == whole[k] for k in ("consistency_ratio", "gci", "worst_judgements"))


def test_a_list_too_long_for_a_matrix_still_gets_its_gci(fresh, api, rng):
    pairs = [
        {"a": str(i), "b": str((i + k) % 400), "value": rng.uniform(1, 3)}
        for i in range(400)
        for k in (1, 7)
    ]
    reply = fresh(max_dense_items=100).ok("diagnosis", {"comparisons": pairs})
    whole = api.ok("diagnosis", {"comparisons": pairs})
    close(reply["gci"], whole["gci"])
    close(reply["eigenvector"], whole["eigenvector"])


def test_an_index_beyond_a_double_is_null(api):
    reply = api.ok("diagnosis", {"matrix": ref.skew([2000, -2000, 2000])}, scale="additive")
    assert (reply["lambda_max"], reply["acceptable"]) == (None, False)
    assert "overflow" in warnings_of(reply)


@pytest.mark.parametrize("extra", [{}, {"confidence": 1}])
def test_the_relative_error_leaves_out_pairs_that_were_not_compared(api, extra):
    """The loop misses by 3, so each pair by 3/4: 4·(3/4)² over 1 + 1 + 1 + 0."""
    loop = zip("ABCD", "BCDA", [1, 1, 1, 0], strict=True)
    body = {"comparisons": [{"a": a, "b": b, "value": value, **extra} for a, b, value in loop]}
    close(api.ok("diagnosis", body, scale="additive")["relative_error"], 3 / 4)
