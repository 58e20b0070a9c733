"""Saaty's eigenvector of a long list, by power iteration.

A missing pair has residual 0, so the entrywise exp(B_h) is a matrix of ones plus a sparse matrix.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from app.core.arrays import EPSILON, Floats, centred
from app.core.interrupt import checkpoint
from app.core.judgements import SparseJudgements
from app.core.long_lists.network import solve_cost

_TOLERANCE = 1e-13
_USELESS = 1e-6
_SAFE_LOG = 300.0
_PLAIN_STEPS = 20
_WORK = 5e8
_FEWEST_STEPS, _MOST_STEPS = 100, 20_000


@dataclass(frozen=True, slots=True)
class Perron:
    shifts: Floats | None
    """The centred log eigenvector of exp(B_h); None if the steps did not settle."""
    excess: float
    """λ_max − n, or a lower bound of it if they did not."""
    error: float = 0.0


def list_perron(pairs: SparseJudgements, residuals: Floats) -> Perron:
    """Take power steps, given the residuals of the unweighted projection."""
    n, tame = pairs.n, np.clip(residuals, -_SAFE_LOG, _SAFE_LOG)
    least = _loop_bound(pairs, residuals) - n
    if (tame != residuals).any():
        return Perron(None, least)
    ends = pairs.first.astype(np.int32), pairs.second.astype(np.int32)
    upper = sparse.csr_array((np.expm1(tame), ends), shape=(n, n))
    lower = sparse.csr_array((np.expm1(-tame), ends), shape=(n, n)).T
    vector = np.ones(n)
    for step in range(int(np.clip(_WORK / solve_cost(pairs), _FEWEST_STEPS, _MOST_STEPS))):
        checkpoint()
        total, added = float(vector.sum()), upper @ vector + lower @ vector
        image = np.maximum(total + added, vector)  # the diagonal is 1, whatever cancels
        ratios, rounding = image / vector, 8 * EPSILON * total / float(image.min())
        # λ_max lies between the least and the greatest ratio (Collatz and Wielandt).
        tolerance = max(_TOLERANCE, rounding)
        if rounding < _USELESS:
            least = max(least, float(ratios.min()) - n)
            if ratios.min() >= ratios.max() * (1 - tolerance):
                excess = float(added.sum()) / total
                return Perron(centred(np.log(image)), excess, tolerance * (step + 1))
        # A very inconsistent cycle makes plain steps oscillate. Half steps, in logarithms, damp
        # that.
        vector = image if step < _PLAIN_STEPS else vector * np.sqrt(ratios)
        vector /= vector.max()
    return Perron(None, least)


def _loop_bound(pairs: SparseJudgements, residuals: Floats) -> float:
    """Bound λ_max from below by the geometric mean of a 3-cycle through the largest residual."""
    pair = int(np.abs(residuals).argmax())
    start, end = int(pairs.first[pair]), int(pairs.second[pair])
    loops = np.full(pairs.n, residuals[pair])
    for item, sign in (end, 1.0), (start, -1.0):
        leaves, arrives = pairs.first == item, pairs.second == item
        loops[pairs.second[leaves]] += sign * residuals[leaves]
        loops[pairs.first[arrives]] -= sign * residuals[arrives]
    return float(np.exp(min(np.abs(loops).max() / 3, _SAFE_LOG)))
