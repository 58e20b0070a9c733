"""Saaty's scale of 1 to 9: which judgements are on it, and what its end does to them."""

import math

import numpy as np

from app.core.arrays import Floats, Mask, differences, row_blocks
from app.core.interrupt import checkpoint

TYPICAL_NOISE, TYPICAL_FREEDOM = 0.3, 4
"""A typical judge's error in logarithms, and how many spare comparisons that belief counts as."""

SCALE_END = 9
_EXACT = 2e-4
_MOST_ROUNDS, _SETTLED = 200, 1e-6
# The reciprocals of decimals such as 0.33 and 0.167, rounded or cut short.
_AS_DECIMALS = np.array(
    [
        10**digits / cut(10**digits / step)
        for step in range(2, SCALE_END + 1)
        for digits in (2, 3, 4)
        for cut in (math.floor, math.ceil)
    ]
)


def are_on_scale(logs: Floats) -> bool:
    """Tell whether every judgement is one of 1/9, …, 9. A measured 1.004 is not."""
    flat = logs.ravel(order="K")
    for block in row_blocks(len(flat), 1, 1 << 14):
        ratios = np.exp(np.abs(flat[block]))
        odd = ratios[~(np.abs(ratios - np.minimum(ratios.round(), SCALE_END)) <= _EXACT)]
        for some in odd[:1], np.unique(odd):  # the first is enough to tell most measurements
            if not (np.abs(some[:, None] - _AS_DECIMALS) <= _EXACT).any(axis=1).all():
                return False
    return True


def beyond_the_end(logs: Floats, known: Mask, scores: Floats) -> tuple[Floats, Floats]:
    """Read each 9 in a stack of matrices as "at least 9". Return their new scores and residuals.

    A 9 is raised to the fitted ratio wherever that is greater, and the fit is repeated.
    """
    is_end, residual = np.abs(logs) >= math.log(SCALE_END) - _EXACT, np.zeros(logs.shape)
    for _ in range(_MOST_ROUNDS if is_end.any() else 1):
        checkpoint()
        residual = (logs - differences(scores)) * known
        residual[is_end & (residual * logs < 0)] = 0.0
        step = residual.mean(axis=-1)
        if np.abs(step).max() <= _SETTLED:
            break
        scores = scores + step
    return scores, residual
