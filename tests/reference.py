"""Slow, literal routes to the same numbers. They share no code with the application.

Given arrays of Fractions, the paper's route is exact.
"""

from fractions import Fraction
from itertools import combinations

import numpy as np

EXAMPLE_W = np.array([[4, 1, 0, -1], [1, 3, 1, 0], [0, 1, 2, 0], [-1, 0, 0, 5]], float)
EXAMPLE_UPPER = (1, 2, -1, 3, 1, 2)
EXAMPLE_SCORES = [307 / 578, 809 / 1156, -4647 / 5780, -617 / 1445]


def exact(array):
    return np.vectorize(Fraction, otypes=[object])(np.asarray(array).astype(object))


def skew(upper):
    n = round((1 + (1 + 8 * len(upper)) ** 0.5) / 2)
    B = np.zeros((n, n))
    B[np.triu_indices(n, 1)] = upper
    return B - B.T


def reciprocal(upper):
    return np.exp(skew(np.log(upper)))


def f(v):
    return np.subtract.outer(v, v)


def softmax(v):
    return np.exp(v) / np.exp(v).sum()


def under_weights(W):
    return lambda X, Y: np.trace(X @ W @ Y.T)


def under_confidence(C):
    return lambda X, Y: (C * X * Y).sum()


def generators(n):
    """The paper's Algorithm 1."""
    return [np.array([1] * k + [-k] + [0] * (n - k - 1), object) for k in range(1, n)]


def cycle_matrices(n):
    """The paper's Algorithm 2."""
    for i, j in combinations(range(1, n), 2):
        N = np.zeros((n, n), object)
        N[0, i] = N[i, j] = N[j, 0] = 1
        yield N - N.T


def gram_schmidt(matrices, inner):
    done = []
    for X in matrices:
        done.append(X - fourier_sum(X, done, inner))
    return done


def fourier_sum(X, orthogonal, inner):
    return sum((inner(X, E) / inner(E, E) * E for E in orthogonal), X * 0)


def consistent_basis(n, inner):
    return gram_schmidt([f(y) for y in generators(n)], inner)


def literal_scores(B, inner):
    consistent = fourier_sum(B, consistent_basis(len(B), inner), inner)
    return (consistent.sum(axis=1) / len(B)).astype(float)


def literal_basis(n, inner, space, form):
    """Return a basis and its norms, as floats."""
    orthogonal = consistent_basis(n, inner)
    basis = [f(y) for y in generators(n)]
    if space == "inconsistent":
        basis = [N - fourier_sum(N, orthogonal, inner) for N in cycle_matrices(n)]
    if form != "plain":
        basis = gram_schmidt(basis, inner)
    norms = np.array([float(inner(E, E)) ** 0.5 for E in basis])
    basis = np.array(basis, float)
    if form == "orthonormal":
        return basis / norms[:, None, None], np.ones(len(norms))
    return basis, norms


def least_squares(B, W=None, C=None):
    """Minimise ‖B + X − f(v)‖ by brute force, with NaN for a missing pair. Return v and B_h."""
    n = len(B)
    root = np.linalg.cholesky(np.eye(n) if W is None else W)
    directions = [f(e) for e in np.eye(n)]
    for i, j in combinations(range(n), 2):
        if np.isnan(B[i, j]):
            directions.append(np.zeros((n, n)))
            directions[-1][i, j], directions[-1][j, i] = 1, -1

    def flat(X):
        return ((X if C is None else X * np.sqrt(C + np.isnan(B))) @ root).ravel()

    given = np.nan_to_num(B)
    x = np.linalg.lstsq(np.array([flat(D) for D in directions]).T, flat(given), rcond=1e-13)[0]
    return x[:n] - x[:n].mean(), given - np.tensordot(x, directions, 1)


def principal(A):
    values, vectors = np.linalg.eig(A)
    vector = vectors[:, values.real.argmax()].real
    return values.real.max(), vector / vector.sum()


def random_skew(rng, n, spread=1.0):
    return skew(rng.normal(0, spread, n * (n - 1) // 2))


def random_weights(rng, n, condition=10.0):
    Q = np.linalg.qr(rng.normal(size=(n, n)))[0]
    W = Q * np.geomspace(1, 1 / condition, n) @ Q.T
    return (W + W.T) / 2


def random_confidence(rng, n):
    return np.abs(skew(rng.uniform(0.2, 5, n * (n - 1) // 2)))


def with_gaps(rng, B, share):
    """Blank some pairs, keeping a random spanning tree."""
    n = len(B)
    missing = np.triu(rng.random((n, n)) < share, 1)
    missing |= missing.T
    order = rng.permutation(n)
    for k in range(1, n):
        i, j = order[k], order[rng.integers(k)]
        missing[i, j] = missing[j, i] = False
    return np.where(missing, np.nan, B)


WEIGHTINGS = ("none", "diagonal", "dense", "confidence")


def weighting(rng, n, kind):
    """Return a request's fields for a random inner product, with its W and C."""
    if kind == "confidence":
        C = random_confidence(rng, n)
        return {"confidence": C}, None, C
    if kind == "diagonal":
        d = rng.uniform(0.2, 5, n)
        return {"weights": d}, np.diag(d), None
    if kind == "dense":
        W = random_weights(rng, n)
        return {"weights": W}, W, None
    return {}, np.eye(n), None


def inner_product(W, C, number=np.asarray):
    return under_weights(number(W)) if C is None else under_confidence(number(C))


def close(actual, expected, tolerance=1e-12):
    np.testing.assert_allclose(np.array(actual, float), expected, rtol=0, atol=tolerance)
