"""Scores that a few wild judgements cannot move, by iteratively reweighted least squares.

Least absolute residuals give a start that outliers have not dragged along. Cauchy's weights then
win back the precision on the rest. Unlike Tukey's they never reach 0, so no item is cut off.
"""

from dataclasses import dataclass

import numpy as np

from app.core.arrays import Floats, centred, peak
from app.core.errors import NotConvergedError
from app.core.interrupt import checkpoint
from app.core.judgements import Rows
from app.core.solvers.iteration import FULL_TOLERANCE
from app.core.solvers.laplacian import DIRECT_ITEMS, SparseLaplacian, grounded

_ABSOLUTE_ROUNDS, _CAUCHY_ROUNDS = 30, 20
# Both are in logarithms of ratios. Differences are first brought to that size.
_SMALLEST_RESIDUAL, _SMALLEST_SCALE = 0.01, 0.05
_NORMAL_MAD, _WIDTH = 1.4826, 1.5
_ROUGHLY = 1e-2  # each round starts from the last, and so mends what that left
_LIGHTEST = 1e-12


@dataclass(frozen=True, slots=True)
class RobustFit:
    rows: Rows
    scores: Floats
    shares: Floats
    """How much of its weight each row kept, from 0 to 1."""
    scale: float
    """The typical residual of a row of median weight."""


def robust_fit(n: int, rows: Rows, *, has_unit: bool) -> RobustFit:
    """Fit connected rows. `has_unit` says that they are differences, not logarithms of ratios."""
    count = len(rows.logs)
    if not count:
        return RobustFit(rows, np.zeros(n), np.ones(0), 0.0)
    sizes = np.abs(rows.logs[rows.logs != 0])
    unit = float(np.median(sizes)) if has_unit and sizes.size else 1.0
    unit = max(unit, peak(rows.logs) * 1e-100)
    given = rows.weights / rows.weights.max()
    given = np.maximum(given / np.median(given), _LIGHTEST)
    scaled, roots = Rows(rows.first, rows.second, rows.logs / unit), np.sqrt(given)
    scores = _step(scaled, given, np.zeros(n), FULL_TOLERANCE)
    if count < n:  # a tree fits exactly
        return RobustFit(rows, scores * unit, np.ones(count), 0.0)
    for _ in range(_ABSOLUTE_ROUNDS):
        misses = np.maximum(np.abs(scaled.residuals(scores)) * roots, _SMALLEST_RESIDUAL)
        scores = _step(scaled, given / misses, scores, _ROUGHLY)
    # That fit passes through n − 1 rows, whose residuals say nothing of the noise.
    misses = np.partition(np.abs(scaled.residuals(scores)) * roots, n - 1)[n - 1 :]
    scale = max(_SMALLEST_SCALE, _NORMAL_MAD * float(np.median(misses)))
    for left in reversed(range(_CAUCHY_ROUNDS)):
        shares = 1 / (1 + np.square(scaled.residuals(scores) * roots / (_WIDTH * scale)))
        scores = _step(scaled, given * shares, scores, _ROUGHLY if left else FULL_TOLERANCE)
    return RobustFit(rows, scores * unit, shares, scale * unit)


def _step(rows: Rows, weights: Floats, scores: Floats, tolerance: float) -> Floats:
    """Return the weighted least squares scores, starting from others."""
    checkpoint()
    n, weights = len(scores), np.maximum(weights / weights.max(), _LIGHTEST)
    flow = weights * rows.residuals(scores)
    load = (np.bincount(rows.first, flow, n) - np.bincount(rows.second, flow, n)).astype(np.float64)
    if n > DIRECT_ITEMS:
        laplacian = SparseLaplacian(n, rows.first, rows.second, weights)
        return scores + laplacian.solve(load, tolerance)
    matrix = -np.bincount(rows.first * n + rows.second, weights, n * n).reshape(n, n)
    matrix = matrix + matrix.T
    np.fill_diagonal(matrix, grounded(-matrix.sum(axis=1, dtype=np.float64)))
    try:
        return scores + centred(np.asarray(np.linalg.solve(matrix, load), np.float64))
    except np.linalg.LinAlgError:
        raise NotConvergedError from None
