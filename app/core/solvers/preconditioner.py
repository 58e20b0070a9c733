"""Factors of a sparse Laplacian, for conjugate gradients. The residual still judges the answer.

The approximate one is that of Gao, Kyng and Spielman, "AC(k): Robust Solution of Laplacian
Equations by Randomized Approximate Cholesky Factorization" (2025), from the library approx-chol.
"""

from typing import IO, Any

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded

from app.core.arrays import Floats, Indices
from app.core.child_process.server_side import Child, starter
from app.core.errors import NotConvergedError
from app.core.solvers import factor_child
from app.core.solvers.iteration import Operator

_WIDEST_BAND = 40
_BAND_WORK = 4e8
_BAND_SPREAD = 1e4  # beyond it, plain elimination cancels digits that the approximate one keeps
# approx-chol holds the GIL while it factors. Up to these sizes that takes under half a second; a
# larger graph is factored in a child process.
_QUICK_ITEMS, _QUICK_SPARE_PAIRS = 300_000, 120_000
_START = starter(factor_child.__name__)


def band_factor(edges: Any, grounded: Floats, order: Indices) -> Operator | None:
    """Return an exact solver if the matrix is a narrow band in this order, and else None."""
    n, pairs, place = len(order), edges.tocoo(), np.empty(len(order), np.int32)
    place[order] = np.arange(n)
    one, other = place[pairs.row], place[pairs.col]
    distance = np.abs(one - other)
    width = int(distance.max())
    is_even = pairs.data.max() <= _BAND_SPREAD * pairs.data.min()
    if width > _WIDEST_BAND or n * width**2 > _BAND_WORK or not is_even:
        return None
    bands = np.zeros((width + 1, n), order="F")
    bands[0], bands[distance, np.minimum(one, other)] = grounded[order], -pairs.data
    try:
        factor = cholesky_banded(bands, overwrite_ab=True, lower=True, check_finite=False)
    except np.linalg.LinAlgError:
        return None
    return lambda load: cho_solve_banded((factor, True), load[order], check_finite=False)[place]


def approximate_factor(edges: Any, degrees: Floats) -> Operator:
    """Return an approximate solver that preconditions any graph well, in nearly linear time."""
    n, matrix = len(degrees), sparse.csr_array(sparse.diags_array(degrees) - edges - edges.T)
    parts = matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data
    if n > _QUICK_ITEMS or edges.nnz - n > _QUICK_SPARE_PAIRS:
        return _ChildFactor(parts)
    try:
        return factor_child.factored(*parts)
    except ValueError:
        raise NotConvergedError from None


class _ChildFactor:
    """A factor that a child process makes and keeps, so that the server's GIL stays free."""

    def __init__(self, parts: tuple[np.ndarray, ...]) -> None:
        self._child = Child(_START, {}, "factors a large list")
        sizes = np.array([len(parts[0]) - 1, len(parts[1])], np.int64)
        self._exchange((sizes, *parts), 1)

    def __call__(self, load: Floats) -> Floats:
        return self._exchange((np.ascontiguousarray(load),), len(load))

    def _exchange(self, arrays: tuple[np.ndarray, ...], size: int) -> Floats:
        def exchange(source: IO[bytes], output: IO[bytes]) -> Floats:
            factor_child.send(source, *arrays)
            solution: Floats = factor_child.receive(output, size, np.float64)
            return solution

        try:
            return self._child.talk(exchange)
        except (OSError, EOFError):
            if self._child.status() == factor_child.REFUSED:
                raise NotConvergedError from None
            raise MemoryError from None  # the library aborts when it cannot allocate
