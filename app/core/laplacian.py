"""Solves (diag(C1) − C)v = r, the normal equations of a weighted comparison graph."""

from abc import ABC, abstractmethod
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from app.core.arrays import Floats, Indices, centred
from app.core.cholesky import Cholesky
from app.core.errors import NotConvergedError
from app.core.iteration import FULL_TOLERANCE, Operator, conjugate_gradients

DIRECT_ITEMS = 300  # up to here a dense factor is as quick as anything

_JACOBI_STEPS = 40  # enough for a well-mixed graph, and little to lose on any other
_PRECONDITIONED_STEPS = 10_000
_THIN_LEVEL = 100
_STRONG_SHARE = 0.3
_CLUSTER_SIZE = 32
_MOST_CLUSTERS = 3000  # even a coarse graph that fills in wholly then takes about 100 MB


def grounded(degrees: Floats) -> Floats:
    """Double the largest degree: that pins its item at 0, and changes no difference of scores."""
    is_ground = np.arange(degrees.shape[-1]) == degrees.argmax(axis=-1)[..., None]
    return np.where(is_ground, 2 * degrees, degrees)


class Laplacian(ABC):
    """The Laplacian of a connected graph. Tries Jacobi steps, then something stronger."""

    def __init__(self, degrees: Floats) -> None:
        self.degrees = degrees
        self._try_jacobi = len(degrees) > DIRECT_ITEMS
        self._grounded = grounded(degrees)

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
        """Factor the parts of the graph that are slow for CG but fill in little.

        These are its narrow stretches, such as chains and bands, and a forest of the strong
        pairs. Where the graph is wide, a coarse copy of it carries errors over long distances.
        """
        ground = int(self.degrees.argmax())
        hops = csgraph.dijkstra(self._adjacency, indices=[ground], unweighted=True)[0]
        level = hops.astype(np.intp)
        thin = np.bincount(level)[level] <= _THIN_LEVEL  # few others are as far from the ground
        diagonal = sparse.diags_array(self._grounded)
        if thin.all():
            return _factored(diagonal - self._adjacency)
        keep, forest = sparse.diags_array(thin.astype(np.float64)), self._strong_forest()
        kept = (keep @ self._adjacency @ keep).maximum(forest + forest.T).tocsr()
        linked = np.union1d(np.flatnonzero(np.diff(kept.indptr)), [ground])
        solve_linked = _factored((diagonal - kept).tocsr()[linked][:, linked])
        cluster = self._clusters(int(level.max()))
        members = sparse.csr_array((np.ones(len(cluster)), (np.arange(len(cluster)), cluster)))
        solve_coarse = _factored(members.T @ ((diagonal - self._adjacency) @ members))

        def precondition(residual: Floats) -> Floats:
            step = self._jacobi(residual)
            step[linked] = solve_linked(residual[linked])
            step += solve_coarse(np.bincount(cluster, residual).astype(np.float64, copy=False))[
                cluster
            ]
            return step

        return precondition

    def _strong_forest(self) -> Any:
        """Return a heaviest spanning forest of the pairs that carry much of an item's weight."""
        edges = self._edges.tocoo()
        lighter = np.minimum(self.degrees[edges.row], self.degrees[edges.col])
        edges.data = np.where(edges.data >= _STRONG_SHARE * lighter, -edges.data, 0.0)
        edges.eliminate_zeros()
        return -csgraph.minimum_spanning_tree(edges)

    def _clusters(self, depth: int) -> Indices:
        """Number each item by the nearest of some items drawn at random."""
        n = len(self.degrees)
        count = min(1 + n // _CLUSTER_SIZE, _MOST_CLUSTERS, depth**2)  # a shallow graph needs few
        seeds = np.sort(np.random.default_rng(0).choice(n, count, replace=False))
        search = csgraph.dijkstra(
            self._adjacency, indices=seeds, unweighted=True, min_only=True, return_predecessors=True
        )
        return np.searchsorted(seeds, search[2])


def _factored(matrix: Any) -> Operator:
    """Return the solver of a sparse symmetric positive definite matrix."""
    try:
        return splu(
            matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        ).solve
    except RuntimeError:  # SuperLU's word for a singular matrix
        raise NotConvergedError from None
