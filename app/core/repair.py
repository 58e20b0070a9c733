"""A short list of edits that brings the consistency ratio under a threshold."""

from dataclasses import dataclass, replace

import numpy as np

from app.core.arrays import Floats, largest_first
from app.core.indices import RandomIndex, consistency, consistency_of
from app.core.influence import Influence
from app.core.projection import Projection, residuals

MOST_EDITS = 100

_SAATY_LOGS = np.log([*(1 / np.arange(9, 1, -1)), *range(1, 10)])
_ON_SCALE = 0.05  # 0.33 and 0.13 are on the scale too
_TRIAL_ENTRIES = 40_000
_MOST_TRIALS = 30


@dataclass(frozen=True, slots=True)
class Edit:
    """Change b_ij from `old` to `new`, which with the edits before it gives `ratio`."""

    first: int
    second: int
    old: float
    new: float
    ratio: float


def repair(plain: Projection, choice: RandomIndex, threshold: float) -> list[Edit] | None:
    """Edit greedily until CR ≤ threshold; return None if that fails within MOST_EDITS.

    Each round tries the pairs whose edit lowers the unweighted ‖B_h‖² most, and keeps the one
    that lowers the consistency ratio most.
    """
    n, influence = plain.judgements.n, Influence(plain)
    edited = replace(plain.judgements, logs=plain.judgements.logs.copy())
    logs, residual = edited.logs, plain.residual
    on_scale = bool((np.abs(_nearest_on_scale(logs) - logs) <= _ON_SCALE).all())
    trials = int(np.clip(_TRIAL_ENTRIES // n**2, 1, _MOST_TRIALS))
    ratio = float(consistency_of(plain, choice).ratio[0])
    edits: list[Edit] = []
    while ratio > threshold:
        stiffness, excess = influence.stiffness_and_excess(residual)
        implied = logs - excess
        targets = _nearest_on_scale(implied) if on_scale else implied
        gains = stiffness * (excess**2 - (targets - implied) ** 2)
        gains[np.abs(targets - logs) < 1e-9] = 0.0
        first, second = np.divmod(largest_first(gains, trials), n)
        if len(edits) == MOST_EDITS or not first.size:
            return None
        # CR is the same for a matrix and for its residual, so a trial needs no projection.
        tried, each = np.repeat(residual[None], len(first), axis=0), np.arange(len(first))
        change = (targets - logs)[first, second]
        tried[each, first, second] += change
        tried[each, second, first] -= change
        if edited.known is not None:  # except that the completion of missing pairs moves
            tried = np.array(
                [residuals(replace(edited, logs=x), plain.reproject(x)) for x in tried]
            )
        missing = np.full(len(first), edited.missing_pairs)
        ratios = consistency(np.zeros((len(first), n)), tried, missing, choice).ratio
        best = int(np.round(ratios, 12).argmin())
        i, j, ratio = int(first[best]), int(second[best]), float(ratios[best])
        edits.append(Edit(i, j, float(logs[i, j]), float(targets[i, j]), ratio))
        logs[i, j], logs[j, i] = targets[i, j], -targets[i, j]
        residual = residuals(edited, plain.reproject(logs))
    return edits


def _nearest_on_scale(logs: Floats) -> Floats:
    """Return the logarithms of the nearest of 1/9, …, 1/2, 1, 2, …, 9."""
    return _SAATY_LOGS[np.searchsorted((_SAATY_LOGS[1:] + _SAATY_LOGS[:-1]) / 2, logs)]
