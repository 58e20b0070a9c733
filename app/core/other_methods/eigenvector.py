"""Saaty's principal eigenvector, real and positive for every positive matrix."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from app.core.arrays import Floats, centred, differences, peak
from app.core.errors import NotConvergedError
from app.core.interrupt import checkpoint

_TOLERANCE = 1e-13
_POWER_ROUNDS = 60
_SAFE_LOG = 50.0
_TAME_LOG = 3.0
_WIDE_GAP = 1e-2
_BALANCING_STEPS = 2000
_MANY_MATRICES, _FEW_ITEMS = 200, 12


def perron(residuals: Floats) -> tuple[Floats, Floats, float]:
    """Return ln λ_max and the centred log eigenvector of exp(B_h), for each B_h of a stack.

    exp(B) is similar to exp(B_h), so it has the same λ_max, and its log eigenvector is v more.
    Working on B_h keeps entries near 1, and a consistent matrix needs a single step.
    The third result is the largest error to expect in an eigenvector.
    """
    matrices = np.clip(residuals, -_SAFE_LOG, _SAFE_LOG)
    np.exp(matrices, out=matrices)
    times = _product_with(matrices)
    vectors = np.ones((*residuals.shape[:-1], 1))
    for _ in range(_POWER_ROUNDS):
        checkpoint()
        # A step costs less than looking at it, and three of them cannot overflow.
        vectors = times(times(times(vectors)))
        vectors /= vectors[:, :1].copy()
        ratios = (times(vectors) / vectors)[..., 0].T.copy()
        # λ_max lies between the least and the greatest ratio (Collatz and Wielandt).
        settled = ratios.min(axis=0) >= ratios.max(axis=0) * (1 - _TOLERANCE)
        vectors *= ratios.T[..., None]
        if settled.all():
            break
    log_roots, shifts = np.log(ratios.mean(axis=0)), np.log(vectors[..., 0])
    if (size := peak(residuals)) > _SAFE_LOG:
        settled &= np.abs(residuals).max(axis=(1, 2)) <= _SAFE_LOG
    for index in np.flatnonzero(~settled):
        log_roots[index], shifts[index] = _perron_by_balancing(residuals[index])
    # Entries of one order of magnitude keep the second eigenvalue well below the first.
    tame = size <= _TAME_LOG
    wild = np.flatnonzero(False if tame else np.abs(residuals).max(axis=(1, 2)) > _TAME_LOG)
    errors = (_error(residuals[k] - differences(shifts[k]) - log_roots[k]) for k in wild)
    return log_roots, centred(shifts), max(errors, default=_TOLERANCE) * max(1.0, size)


def _product_with(matrices: Floats) -> Callable[[Floats], Floats]:
    """Return the product with a stack. Many small matrices go fastest with the stack innermost."""
    if len(matrices) < _MANY_MATRICES or matrices.shape[-1] > _FEW_ITEMS:
        return lambda vectors: matrices @ vectors
    entries = matrices.transpose(1, 2, 0).copy()
    return lambda vectors: np.einsum("ijk,jk->ik", entries, vectors[..., 0].T).T[..., None]


def _error(balanced: Floats) -> float:
    """Bound the eigenvector's error, which grows as the second eigenvalue nears the first."""
    stochastic = np.exp(np.minimum(balanced, 0.0))
    gap = float(stochastic.min(axis=0).sum())  # Doeblin's bound, which takes no solve
    if gap > _WIDE_GAP:
        return _TOLERANCE / gap
    try:
        fundamental = np.linalg.inv(np.eye(len(balanced)) - stochastic + 1 / len(balanced))
    except np.linalg.LinAlgError:
        return np.inf
    return _TOLERANCE * float(np.abs(fundamental).sum(axis=1).max())


def _perron_by_balancing(residual: Floats) -> tuple[float, Floats]:
    """Make the row sums equal, in logarithms, where power steps circle or overflow.

    A half step damps the circling; Noda's inverse step then converges quadratically.
    """
    n = len(residual)
    shift = np.zeros(n)
    tolerance = _TOLERANCE * max(1.0, peak(residual))
    for _ in range(_BALANCING_STEPS):
        checkpoint()
        balanced = residual - differences(shift)
        tops = balanced.max(axis=1)
        sums = tops + np.log(np.exp(balanced - tops[:, None]).sum(axis=1))
        if np.ptp(sums) <= tolerance:
            return float(sums.mean()), shift
        half_step = centred(sums) / 2
        shift += half_step
        shifted = np.eye(n) * (1 + _TOLERANCE) - _below_unit_sums(balanced - differences(half_step))
        with suppress(np.linalg.LinAlgError):
            step = np.linalg.solve(shifted, np.ones(n))
            if (step > 0).all():
                shift += centred(np.log(step))
    raise NotConvergedError


def _below_unit_sums(logs: Floats) -> Floats:
    """Return exp(logs), scaled so that its largest row sum is 1."""
    matrix: Floats = np.exp(logs - logs.max())
    return matrix / float(matrix.sum(axis=1).max())
