"""Conjugate gradients and iterative refinement. Neither returns an unfinished answer."""

from collections.abc import Callable

import numpy as np

from app.core.arrays import Floats, peak
from app.core.errors import NotConvergedError
from app.core.interrupt import checkpoint

Operator = Callable[[Floats], Floats]

FULL_TOLERANCE = 1e-13
_CORRECTION_TOLERANCE = 1e-2
# Refinement stops at a relative error of _SETTLED, and fails if it ends above _USELESS.
_SETTLED = 1e-11
_USELESS = 1e-3
_PASSES = 12


def conjugate_gradients(
    operator: Operator, precondition: Operator, target: Floats, tolerance: float, steps: int
) -> Floats:
    """Solve operator(x) = target.

    Unlike SciPy's, this stops on the preconditioned residual, so that items of small weight
    are solved as well as the others.
    """
    solution = np.zeros_like(target)
    residual = target.copy()
    direction = precondition(residual)
    energy = _dot(residual, direction)
    goal = tolerance**2 * energy
    for _ in range(steps):
        if energy <= goal or energy == 0:
            return solution
        checkpoint()
        image = operator(direction)
        curvature = _dot(direction, image)
        if not curvature > 0:
            break
        solution += energy / curvature * direction
        residual -= energy / curvature * image
        steepest = precondition(residual)
        energy, previous = _dot(residual, steepest), energy
        direction = steepest + energy / previous * direction
    raise NotConvergedError


def _dot(left: Floats, right: Floats) -> float:
    # Waking BLAS threads for one short product costs more than the product.
    return float(np.einsum("i,i", left, right))


def refine(
    correction: Callable[[Floats, float], Floats], size: int, data_peak: float
) -> tuple[Floats, float]:
    """Add `correction(x, tolerance)` to x until it vanishes; return x and its relative error.

    Each correction is computed from the data, so rounding in the solver does not accumulate.
    """
    solution = correction(np.zeros(size), FULL_TOLERANCE)
    error = np.inf
    for _ in range(_PASSES):
        checkpoint()
        step = correction(solution, _CORRECTION_TOLERANCE)
        solution += step
        error, previous = peak(step) / (max(peak(solution), data_peak) or 1.0), error
        if error <= _SETTLED or not error < previous:
            break
    if not error <= _USELESS:
        raise NotConvergedError
    return solution, error
