"""The inner product tr(XWYᵀ), with one class for each way of holding W."""

import math
from abc import abstractmethod
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import lapack

from app.core.arrays import TINY, Floats, Indices, centred, peak, power_of_two, upper_tiles
from app.core.errors import NotConvergedError, NotPositiveDefiniteError
from app.core.paper.inner_product import ROUNDING, InnerProduct, norm_unit
from app.core.solvers.cholesky import Cholesky, dominant_eigenvalue

# A rank-deficient W can pass Cholesky by luck of rounding, but not with a condition below this.
_SINGULAR = 1e15
_LOCATABLE_ITEMS = 3000


class Weights(InnerProduct):
    """A symmetric positive definite W, prepared once and never changed.

    With w = W1 and s = 1ᵀw, the projection needs only w, s and solves with M = sI + nW.
    """

    is_diagonal = False
    diagonal: Floats
    row_sums: Floats
    nbytes: int
    spectral_norm = 1.0
    m_condition = 1.0
    """The condition number of M, which governs the error of the projection."""

    @cached_property
    def correlation_condition(self) -> float:
        """The condition number of W scaled to a unit diagonal, which governs the completion."""
        return 1.0

    @abstractmethod
    def times(self, vectors: Floats) -> Floats:
        """Return xW."""

    @abstractmethod
    def solve_m(self, vectors: Floats) -> Floats:
        """Return M⁻¹x."""

    @abstractmethod
    def block(self, items: Indices) -> Floats:
        """Return W on the given items, as a new array."""

    @property
    def condition(self) -> float:
        return self.m_condition

    @cached_property
    def total(self) -> float:
        """The sum s of W's entries."""
        return max(float(self.row_sums.sum()), 0.0)

    @cached_property
    def _z(self) -> Floats:
        z = self.solve_m(np.ones(self.n))
        return z / float(z.sum())

    def _to_sum_zero(self, x: Floats) -> Floats:
        excess: Floats = x.sum(axis=-1, keepdims=True)
        return centred(x - excess * self._z)

    def project(self, logs: Floats) -> tuple[Floats, float]:
        """Project one matrix or a stack, skew or not: x = u + M⁻¹(Bw − su), u = −Bᵀ1/n."""
        n = self.n
        if logs.ndim == 2:
            u, weighed = np.ones(n) @ logs / -n, logs @ self.row_sums
        else:  # a call of BLAS for each small matrix would cost more than its sums
            u = np.einsum("kij->kj", logs) / -n
            weighed = (logs.reshape(-1, n) @ self.row_sums).reshape(u.shape)
        x = u + self.solve_m(weighed - self.total * u)
        return self._to_sum_zero(x), self.rounding_error

    def solve_normal(self, loads: Floats) -> Floats:
        return self._to_sum_zero(self.solve_m(loads))

    def normal_block(self, size: int) -> Floats:
        block = self.block(np.arange(size))
        block *= self.n
        np.fill_diagonal(block, block.diagonal() + self.total)
        return block

    def normal_form(self, generators: Floats) -> tuple[Floats, Floats]:
        squares = np.square(generators)
        own = self.total * squares.sum(axis=1)
        mixed = np.einsum("ki,ki->k", self.times(generators), generators)
        return own + self.n * mixed, own + self.n * self.spectral_norm * squares.sum(axis=1)

    def weigh(self, matrix: Floats, rows: slice = slice(None)) -> Floats:
        return self.times(matrix[rows])

    def row_weights(self, row: int, items: Indices) -> Floats:
        return self.block(items)

    def cycle_load(self, rows: Indices, columns: Indices) -> Floats:
        return self.row_sums[columns]

    def cancellation(self, matrix: Floats, squared_norm: float) -> float:
        if self.is_diagonal:
            return 1.0
        bound = self.spectral_norm * float(np.einsum("ij,ij", matrix, matrix))
        return bound / max(squared_norm, TINY)

    def pair_confidence(self) -> Floats:
        return (self.diagonal[:, None] + self.diagonal) / 2


class DiagonalWeights(Weights):
    """W = diag(d), with d > 0."""

    is_diagonal = True

    def __init__(self, diagonal: Floats) -> None:
        self.n = len(diagonal)
        self.unit = norm_unit(float(diagonal.max()))
        self.diagonal = self.row_sums = np.maximum(diagonal / self.unit / self.unit, TINY)
        self.nbytes = 3 * diagonal.nbytes

    def times(self, vectors: Floats) -> Floats:
        return vectors * self.diagonal

    def solve_m(self, vectors: Floats) -> Floats:
        return vectors / (self.total + self.n * self.diagonal)

    def block(self, items: Indices) -> Floats:
        return np.diag(self.diagonal[items])


class IdentityWeights(DiagonalWeights):
    """W = I: the Frobenius inner product, whose priorities are row geometric means."""

    def __init__(self, n: int) -> None:
        super().__init__(np.ones(n))

    def project(self, logs: Floats) -> tuple[Floats, float]:
        ones = self.diagonal
        return (logs @ ones - ones @ logs) / (2 * self.n), ROUNDING


_small_identity = lru_cache(maxsize=None)(IdentityWeights)


def identity(n: int) -> IdentityWeights:
    """Return W = I. Small ones are shared: building one costs as much as using it."""
    return _small_identity(n) if n <= 100 else IdentityWeights(n)


class LowRankWeights(Weights):
    """W = diag(d) + FFᵀ, with d > 0. Woodbury's identity needs only a k×k factor."""

    def __init__(self, diagonal: Floats, factors: Floats) -> None:
        n = self.n = len(diagonal)
        self.unit = power_of_two(max(math.sqrt(diagonal.max()), peak(factors)))
        self._d = np.maximum(diagonal / self.unit / self.unit, TINY)
        f = self._factors = factors / self.unit
        self.diagonal = self._d + np.einsum("ik,ik->i", f, f)
        self.row_sums = self.times(np.ones(n))
        self._m_diagonal = self.total + n * self._d
        self._capacitance = Cholesky(np.eye(f.shape[1]) / n + (f.T / self._m_diagonal) @ f)
        self.nbytes = f.nbytes + self._capacitance.lower.nbytes + 5 * diagonal.nbytes
        self.spectral_norm = dominant_eigenvalue(self.times, n)
        self.m_condition = (self.total + n * self.spectral_norm) / float(self._m_diagonal.min())
        root = np.sqrt(self.diagonal)
        largest = dominant_eigenvalue(lambda x: self.times(x / root) / root, n)
        self.correlation_condition = largest * float((self.diagonal / self._d).max())

    def times(self, vectors: Floats) -> Floats:
        return vectors * self._d + vectors @ self._factors @ self._factors.T

    def solve_m(self, vectors: Floats) -> Floats:
        along = self._capacitance.solve(vectors / self._m_diagonal @ self._factors)
        solved: Floats = (vectors - along @ self._factors.T) / self._m_diagonal
        return solved

    def block(self, items: Indices) -> Floats:
        rows = self._factors[items]
        block: Floats = rows @ rows.T
        np.fill_diagonal(block, self.diagonal[items])
        return block


class DenseWeights(Weights):
    """A full W, with the Cholesky factor of M."""

    def __init__(self, matrix: Floats, *, is_proved: bool = False) -> None:
        """Prepare a nearly symmetric matrix with a positive diagonal, as `symmetrized` reads it.

        `is_proved` says that it is known to be positive definite, which halves the work.
        """
        n = self.n = len(matrix)
        self.unit = norm_unit(float(matrix.diagonal().max()))
        w = self._matrix = symmetrized(matrix, self.unit)
        self.diagonal = np.maximum(w.diagonal(), TINY)
        np.fill_diagonal(w, self.diagonal)
        self.is_diagonal = bool(np.count_nonzero(w) == n)
        if not is_proved:  # M can be positive definite when W is not, so W is factored too
            self.correlation_condition = require_positive_definite(w)[1]
        self.row_sums = w.sum(axis=1)
        self.spectral_norm = dominant_eigenvalue(self.times, n)
        # M/n differs from W on the diagonal alone, so it borrows W's memory.
        np.fill_diagonal(w, self.diagonal + self.total / n)
        self._factor = Cholesky(w)
        np.fill_diagonal(w, self.diagonal)
        self.m_condition = (self.total / n + self.spectral_norm) * self._factor.inverse_norm()
        self.nbytes = 2 * w.nbytes + 3 * self.diagonal.nbytes

    @cached_property
    def correlation_condition(self) -> float:
        return Cholesky(self._matrix).scaled_condition(self.diagonal)

    def times(self, vectors: Floats) -> Floats:
        return vectors @ self._matrix

    def solve_m(self, vectors: Floats) -> Floats:
        return self._factor.solve(vectors) / self.n

    def block(self, items: Indices) -> Floats:
        return self._matrix[np.ix_(items, items)]


class ReorderedWeights(Weights):
    """A prepared W with its items in another order, sharing its factor."""

    def __init__(self, source: Weights, order: Indices) -> None:
        """Item i here is item `order[i]` of the source."""
        self._source, self._order, self._back = source, order, np.argsort(order)
        self.n, self.unit, self.nbytes = source.n, source.unit, source.nbytes
        self.diagonal, self.row_sums = source.diagonal[order], source.row_sums[order]
        self.is_diagonal, self.spectral_norm = source.is_diagonal, source.spectral_norm
        self.m_condition = source.condition

    @cached_property
    def correlation_condition(self) -> float:
        return self._source.correlation_condition

    def times(self, vectors: Floats) -> Floats:
        return self._source.times(vectors[..., self._back])[..., self._order]

    def solve_m(self, vectors: Floats) -> Floats:
        return self._source.solve_m(vectors[..., self._back])[..., self._order]

    def block(self, items: Indices) -> Floats:
        return self._source.block(self._order[items])


def symmetrized(matrix: Floats, unit: float = 1.0) -> Floats:
    """Return the mean of a matrix and its transpose, over unit². A NaN takes the entry opposite."""
    result = np.empty(matrix.shape)
    for rows, columns in upper_tiles(len(matrix)):
        upper, lower = matrix[rows, columns], matrix[columns, rows].T.copy()
        low, high = np.fmin(upper, lower), np.fmax(upper, lower)
        mean = (low + (high - low) / 2) / unit / unit
        result[rows, columns], result[columns, rows] = mean, mean.T
    return result


def require_positive_definite(matrix: Floats) -> tuple[Cholesky, float]:
    """Return the factor and the correlation matrix's condition, or raise with the failing item."""
    diagonal = matrix.diagonal().copy()
    try:
        factor = Cholesky(matrix)
    except NotConvergedError:
        raise _diagnose_failure(matrix, diagonal) from None
    condition = factor.scaled_condition(diagonal)
    if not condition < _SINGULAR:
        weakest = int((factor.lower.diagonal() ** 2 / diagonal).argmin())
        raise NotPositiveDefiniteError(weakest, singular=True)
    return factor, condition


def _diagnose_failure(matrix: Floats, diagonal: Floats) -> NotPositiveDefiniteError:
    """Find the first item whose leading block is not definite. Overwrites `matrix`."""
    # Only SciPy says where the factor broke down, and it holds the GIL: give it a small block.
    size = min(len(matrix), _LOCATABLE_ITEMS)
    order: int = lapack.dpotrf(matrix[:size, :size])[1]
    item = order - 1 if order > 0 else len(matrix) - 1
    # If a slightly larger diagonal makes it definite, call it singular rather than indefinite: a
    # singular matrix that was rounded in a file can fail by that much.
    np.fill_diagonal(matrix, diagonal * (1 + 1e-6))
    try:
        singular = bool(np.isfinite(Cholesky(matrix).lower[-1, -1]))
    except NotConvergedError:
        singular = False
    return NotPositiveDefiniteError(item, singular=singular)
