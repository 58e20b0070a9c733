"""Solves (diag(C1) − C)v = r, the normal equations of a weighted comparison graph."""

import math
from abc import ABC, abstractmethod
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from app.core.arrays import Floats, Indices, Mask, centred
from app.core.cholesky import Cholesky
from app.core.errors import NotConvergedError
from app.core.iteration import FULL_TOLERANCE, Operator, conjugate_gradients

DIRECT_ITEMS = 300  # up to here a dense factor is as quick as anything

_JACOBI_STEPS = 40  # enough for a well-mixed graph, and little to lose on any other
_PRECONDITIONED_STEPS = 10_000
_THIN_LEVEL = 100
_PLANAR_DEGREE = 6.5
_PLANAR_FILL = 10**8


class Laplacian(ABC):
    """The Laplacian of a connected graph. Tries Jacobi steps, then something stronger."""

    def __init__(self, degrees: Floats) -> None:
        self.degrees = degrees
        self._try_jacobi = len(degrees) > DIRECT_ITEMS
        # Doubling one diagonal entry pins that item at 0, and changes no difference of scores.
        self._ground = int(degrees.argmax())
        self._grounded = degrees.copy()
        self._grounded[self._ground] *= 2

    def solve(self, load: Floats, tolerance: float = FULL_TOLERANCE) -> Floats:
        """Return the solution of sum 0, for a load of sum 0 or for each row of a matrix."""
        # Rounding leaves a net load, which the heavy items can absorb without harm.
        load = load - load.sum(axis=-1, keepdims=True) * (self.degrees / self.degrees.sum())
        if self._try_jacobi and load.ndim == 1:
            with suppress(NotConvergedError):
                return centred(self._iterate(self._jacobi, load, tolerance, _JACOBI_STEPS))
            self._try_jacobi = False
        return centred(self._solve_hard(load, tolerance))

    def _jacobi(self, residual: Floats) -> Floats:
        return residual / self.degrees

    def _iterate(
        self, precondition: Operator, load: Floats, tolerance: float, steps: int
    ) -> Floats:
        def times(scores: Floats) -> Floats:
            return self.degrees * scores - self._neighbour_sums(scores)

        return conjugate_gradients(times, precondition, load, tolerance, steps)

    @abstractmethod
    def _neighbour_sums(self, scores: Floats) -> Floats:
        """Return Cv."""

    @abstractmethod
    def _solve_hard(self, load: Floats, tolerance: float) -> Floats:
        """Solve where Jacobi steps do not."""


class DenseLaplacian(Laplacian):
    """C is a symmetric matrix with a zero diagonal."""

    def __init__(self, confidence: Floats) -> None:
        super().__init__(confidence.sum(axis=1))
        self._confidence = confidence

    def condition(self) -> float:
        """Estimate how far the system magnifies rounding."""
        return self._factor.scaled_condition(self._grounded)

    @cached_property
    def _factor(self) -> Cholesky:
        matrix = -self._confidence
        np.fill_diagonal(matrix, self._grounded)
        return Cholesky(matrix)

    def _neighbour_sums(self, scores: Floats) -> Floats:
        return self._confidence @ scores

    def _solve_hard(self, load: Floats, tolerance: float) -> Floats:
        return self._factor.solve(load)


class SparseLaplacian(Laplacian):
    """C is a list of distinct pairs, and stays one."""

    def __init__(self, n: int, first: Indices, second: Indices, confidence: Floats) -> None:
        ends = first.astype(np.int32), second.astype(np.int32)
        self._edges = sparse.csr_array((confidence, ends), shape=(n, n))
        self._adjacency: Any = self._edges + self._edges.T
        super().__init__(self._neighbour_sums(np.ones(n)))

    def _neighbour_sums(self, scores: Floats) -> Floats:
        sums: Floats = self._adjacency @ scores
        return sums

    def _solve_hard(self, load: Floats, tolerance: float) -> Floats:
        return self._iterate(self._preconditioner, load, tolerance, _PRECONDITIONED_STEPS)

    @cached_property
    def _preconditioner(self) -> Operator:
        """Factor the part of the graph that is cheap to factor, and leave the rest to CG.

        Narrow stretches (chains, bands, plane grids) are slow for CG but fill in little; wide
        ones are the reverse. Of those, only the strongest spanning tree is kept.
        """
        thin = self._in_thin_level()
        kept = self._adjacency
        if not thin.all():
            keep = sparse.diags_array(thin.astype(np.float64))
            tree = -csgraph.minimum_spanning_tree(-self._edges)
            kept = (keep @ kept @ keep).maximum(tree + tree.T)
        matrix = sparse.csc_array(sparse.diags_array(self._grounded) - kept)
        try:
            factor = splu(
                matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
            )
        except RuntimeError:  # SuperLU's word for a singular matrix
            raise NotConvergedError from None
        return factor.solve

    def _in_thin_level(self) -> Mask:
        """Mark the items whose level in a breadth-first search has few others."""
        n = len(self.degrees)
        hops = csgraph.dijkstra(self._adjacency, indices=[self._ground], unweighted=True)[0]
        level: Indices = hops.astype(np.intp)
        width: float = _THIN_LEVEL
        if self._adjacency.nnz <= _PLANAR_DEGREE * n:
            width = max(width, min(3 * math.sqrt(n), _PLANAR_FILL / n))
        return np.bincount(level)[level] <= width
