"""Solves (diag(C1) − C)v = r, the normal equations of a weighted comparison graph.

C holds the weight of each pair. The right-hand side r is called the load.
"""

from abc import ABC, abstractmethod
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve_triangular

from app.core.arrays import Floats, Indices, centred
from app.core.errors import NotConvergedError
from app.core.solvers.cholesky import Cholesky
from app.core.solvers.iteration import FULL_TOLERANCE, Operator, conjugate_gradients
from app.core.solvers.preconditioner import approximate_factor, band_factor

DIRECT_ITEMS = 300  # up to here a dense factor is as quick as anything

# Steps with the diagonal as preconditioner: enough for a well-connected graph, and cheap if wasted.
_JACOBI_STEPS = 40
_PRECONDITIONED_STEPS = 2000


def grounded(degrees: Floats) -> Floats:
    """Double the largest degree: that pins its item at 0, and changes no difference of scores."""
    is_ground = np.arange(degrees.shape[-1]) == degrees.argmax(axis=-1)[..., None]
    return np.where(is_ground, 2 * degrees, degrees)


class Laplacian(ABC):
    """The Laplacian of a connected graph.

    A large one is first solved by conjugate gradients with the diagonal (Jacobi) preconditioner,
    which needs no factor. If that does not converge soon, a factor is used from then on.
    """

    def __init__(self, degrees: Floats) -> None:
        self.degrees = degrees
        self._try_jacobi = len(degrees) > DIRECT_ITEMS
        self._grounded = grounded(degrees)

    def solve(self, load: Floats, tolerance: float = FULL_TOLERANCE) -> Floats:
        """Return the solution of sum 0, for a load of sum 0 or for each row of a matrix."""
        # Rounding leaves the load's sum not quite 0. Remove it by degree, which harms least.
        load = load - load.sum(axis=-1, keepdims=True) * (self.degrees / self.degrees.sum())
        if self._try_jacobi and load.ndim == 1:
            with suppress(NotConvergedError):
                return centred(self._iterate(self._jacobi, load, tolerance, _JACOBI_STEPS))
            self._try_jacobi = False
        return centred(self._solve_hard(load, tolerance))

    @property
    def uses_jacobi(self) -> bool:
        """Whether Jacobi steps have been enough so far."""
        return bool(self._try_jacobi)

    def times(self, scores: Floats) -> Floats:
        """Return the Laplacian times the scores."""
        return self.degrees * scores - self._neighbour_sums(scores)

    def _jacobi(self, residual: Floats) -> Floats:
        return residual / self.degrees

    def _iterate(
        self, precondition: Operator, load: Floats, tolerance: float, steps: int
    ) -> Floats:
        return conjugate_gradients(self.times, precondition, load, tolerance, steps)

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
    """C is given as a list of distinct pairs, and no dense matrix is ever formed."""

    def __init__(self, n: int, first: Indices, second: Indices, confidence: Floats) -> None:
        ends = first.astype(np.int32), second.astype(np.int32)
        self._edges: Any = sparse.csr_array((confidence, ends), shape=(n, n))
        self._mirrored: Any = self._edges.T
        super().__init__(self._neighbour_sums(np.ones(n)))
        self.order, self.parents = csgraph.breadth_first_order(self._edges, 0, directed=False)
        """The items in breadth-first order from item 0, and each item's parent in that search."""
        # Each Jacobi step reaches one pair further, so skip them on a graph deeper than that.
        farthest = self.order[-1]
        for _ in range(_JACOBI_STEPS):
            farthest = max(0, self.parents[farthest])
        self._try_jacobi &= farthest == 0

    def _neighbour_sums(self, scores: Floats) -> Floats:
        sums: Floats = self._edges @ scores
        sums += self._mirrored @ scores
        return sums

    def _solve_hard(self, load: Floats, tolerance: float) -> Floats:
        return self._iterate(self._preconditioner, load, tolerance, _PRECONDITIONED_STEPS)

    @cached_property
    def _preconditioner(self) -> Operator:
        exact = band_factor(self._edges, self._grounded, self.order.astype(np.intp))
        return exact or approximate_factor(self._edges, self.degrees)

    def along_tree(self, first: Indices, second: Indices, differences: Floats) -> Floats:
        """Return the scores that have these differences, if the pairs form a tree."""
        place, links = self._search_tree()
        is_first_child = self.parents[first] == second
        steps = np.zeros(len(place))
        steps[place[np.where(is_first_child, first, second)]] = np.where(
            is_first_child, differences, -differences
        )
        sums = spsolve_triangular(links, steps, unit_diagonal=True)
        return centred(np.asarray(sums[place], np.float64))

    def subtree_sums(self, values: Floats) -> Floats:
        """Return each item's value plus those of its descendants in the breadth-first tree."""
        place, links = self._search_tree()
        sums = spsolve_triangular(links.T, values[self.order], lower=False, unit_diagonal=True)
        return np.asarray(sums[place], np.float64)

    def _search_tree(self) -> tuple[Any, Any]:
        """Return each item's place in the search, and a matrix with −1 from child to parent.

        A parent comes before its child, so one substitution adds up along the tree.
        """
        n, place = len(self.order), np.empty(len(self.order), np.int32)
        place[self.order] = np.arange(n)
        starts, parents = np.r_[0, 0:n].astype(np.int32), place[self.parents[self.order[1:]]]
        return place, sparse.csr_array((np.full(n - 1, -1.0), parents, starts), shape=(n, n))
