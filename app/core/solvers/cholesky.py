"""Cholesky factors that leave the GIL free, and estimates of their condition."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas, solve_triangular

from app.core.arrays import Floats, row_blocks
from app.core.errors import NotConvergedError
from app.core.interrupt import checkpoint

_POWER_STEPS = 4
_SOLVE_BLOCK = 1 << 19  # SciPy holds the GIL for a whole call, so calls are kept short


class Cholesky:
    """The factor L of a symmetric positive definite matrix LLᵀ."""

    def __init__(self, matrix: Floats) -> None:
        """Factor `matrix`, or raise NotConvergedError if it is not numerically definite."""
        try:
            # NumPy releases the GIL here and SciPy does not. The transpose is LAPACK's order.
            self.lower: Floats = np.asarray(np.linalg.cholesky(matrix.T), np.float64)
        except np.linalg.LinAlgError:
            raise NotConvergedError from None

    def solve(self, vectors: Floats) -> Floats:
        """Return (LLᵀ)⁻¹x for one vector x, or for each row of a matrix."""
        if vectors.ndim == 1:
            upper = self.lower.T  # in Fortran order, so BLAS takes it without a copy
            solved: Floats = blas.dtrsv(upper, blas.dtrsv(upper, vectors, trans=1))
            return solved
        return self._substitute(self._substitute(vectors, transposed=False), transposed=True)

    def orthogonalizer(self, start: int) -> Floats:
        """Return the rows from `start` of T = diag(L)·L⁻¹.

        If LLᵀ is the Gram matrix of some vectors, row k of T combines them into the k-th
        result of Gram–Schmidt, whose norm is L[k, k].
        """
        size = len(self.lower)
        units = np.eye(size - start, size, start) * self.lower.diagonal()
        return self._substitute(units, transposed=True)

    def _substitute(self, rows: Floats, *, transposed: bool) -> Floats:
        solved = np.empty(rows.shape)
        for block in row_blocks(len(rows), len(self.lower), _SOLVE_BLOCK):
            solved[block] = solve_triangular(
                self.lower.T, rows[block].T, trans=0 if transposed else 1, check_finite=False
            ).T
        return solved

    def largest_eigenvalue(self) -> float:
        """Estimate λ_max of LLᵀ."""
        return dominant_eigenvalue(lambda x: self.lower @ (x @ self.lower), len(self.lower))

    def inverse_norm(self) -> float:
        """Estimate 1/λ_min of LLᵀ."""
        return dominant_eigenvalue(self.solve, len(self.lower))

    def condition(self) -> float:
        """Estimate the condition number of LLᵀ."""
        return self.largest_eigenvalue() * self.inverse_norm()

    def scaled_condition(self, diagonal: Floats) -> float:
        """Estimate the condition of LLᵀ scaled to a unit diagonal, which governs its rounding."""
        root, size = np.sqrt(diagonal), len(diagonal)
        largest = dominant_eigenvalue(lambda x: self.lower @ (x / root @ self.lower) / root, size)
        return largest * dominant_eigenvalue(lambda x: root * self.solve(root * x), size)


def dominant_eigenvalue(operator: Callable[[Floats], Floats], size: int) -> float:
    """Estimate a symmetric operator's largest eigenvalue, from below, by a few power steps."""
    vector = np.random.default_rng(0).standard_normal(size)
    length = float(np.linalg.norm(vector))
    for _ in range(_POWER_STEPS):
        checkpoint()
        vector = operator(vector / length)
        length = float(np.linalg.norm(vector))
        if not 0 < length < np.inf:
            return 0.0 if length == 0 else np.inf
    return length
