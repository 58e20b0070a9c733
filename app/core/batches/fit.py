"""Projects every problem of a block, as `paper.projection` projects one."""

from dataclasses import dataclass

import numpy as np

from app.core.arrays import Floats, Mask, centred, differences
from app.core.batches.block import Block, dot_each, peak_of_each, times_each
from app.core.interrupt import checkpoint
from app.core.judgements import components
from app.core.paper.weights import Weights, identity

# Beyond these, the careful sums and the error estimates of a single projection are needed.
_WIDEST_SPREAD, _WORST_CORRELATION = 1e6, 1e4
_SETTLED = 1e-11
_TOLERANCE, _MOST_STEPS = 1e-14, 3000


@dataclass(slots=True)
class Fit:
    block: Block
    scores: Floats
    is_trusted: Mask
    error: float = 0.0
    """The relative error that W's condition leaves in all the scores."""
    confidence: Floats | None = None
    """The weight of each pair, unless the scores came from a closed form."""
    inverse: Floats | None = None
    """The pseudo-inverse L⁺ of the Laplacian of those weights."""
    _residual: Floats | None = None

    @property
    def residual(self) -> Floats:
        """B_h."""
        if self._residual is None:
            fitted = differences(self.scores)
            self._residual = np.subtract(self.block.logs, fitted, out=fitted)
            if self.block.known is not None:
                self._residual *= self.block.known
        return self._residual


def fit(block: Block, weights: Weights | None = None) -> Fit:
    """Project under the block's confidences if it has any, else under W, else under I."""
    if block.known is None:
        scores, error = (weights or identity(block.n)).project(block.logs)
        return Fit(block, scores, np.ones(len(scores), bool), error)
    if block.weighting:
        return _by_laplacians(block, block.weighting.confidence)
    found = _by_laplacians(block, (weights or identity(block.n)).pair_confidence() * block.known)
    if weights is not None and not weights.is_diagonal:
        _complete(found, weights, block.known)
    return found


def _by_laplacians(block: Block, confidence: Floats) -> Fit:
    n, known = block.n, confidence > 0
    largest = confidence.max(axis=(1, 2))
    smallest = confidence.min(axis=(1, 2), where=known, initial=np.inf)
    is_trusted = _are_connected(block, known) & (largest <= _WIDEST_SPREAD * smallest)
    # One singular matrix would stop the whole stack, so an untrusted problem gets harmless weights.
    confidence = np.where(is_trusted[:, None, None], confidence, 1 - np.eye(n))
    inverse, scores = _pseudo_inverses(confidence), np.zeros(block.logs.shape[:2])
    for _ in range(2):  # the second step corrects the rounding of the first, and measures it
        loads = np.einsum("kij,kij->ki", confidence, block.logs - differences(scores))
        step = centred(times_each(inverse, loads))
        scores += step
    is_trusted &= peak_of_each(step) <= _SETTLED * peak_of_each(block.logs)
    return Fit(block, scores, is_trusted, 0.0, confidence, inverse)


def _are_connected(block: Block, known: Mask) -> Mask:
    n = block.n
    is_connected: Mask = block.missing_pairs < max(n - 1, 1)  # too few are missing to cut it
    if (doubtful := np.flatnonzero(~is_connected)).size:
        layer, first, second = np.nonzero(np.triu(known[doubtful]))
        group = components(len(doubtful) * n, layer * n + first, layer * n + second).reshape(-1, n)
        is_connected[doubtful] = (group == group[:, :1]).all(axis=1)
    return is_connected


def _pseudo_inverses(confidence: Floats) -> Floats:
    """Adding one number to every entry of a Laplacian makes it invertible, and is easily undone."""
    n, degrees = confidence.shape[-1], confidence.sum(axis=2)
    shift = (degrees.mean(axis=1) / n + (n == 1))[:, None, None]
    shifted = shift - confidence
    np.einsum("kii->ki", shifted)[...] += degrees
    inverse: Floats = np.linalg.inv(shifted) - 1 / (shift * n * n)
    return inverse


def _complete(found: Fit, weights: Weights, known: Mask) -> None:
    """Go on from the fit under W's diagonal to the closest completion under the whole of W.

    These are the conjugate gradients of `paper.completion`, with a step length for each problem.
    """
    if weights.correlation_condition > _WORST_CORRELATION:
        found.is_trusted[:] = False
        return
    assert found.inverse is not None
    logs, residual, inverse = found.block.logs, found.residual, found.inverse
    pair_weights = 2 * weights.pair_confidence()

    def weighed(matrices: Floats) -> Floats:
        return weights.times(matrices.reshape(-1, weights.n)).reshape(matrices.shape)

    def descent() -> tuple[Floats, Floats, Floats]:
        """Return the best change under W's diagonal, of the scores and of the fitted matrix."""
        half = weighed(residual)
        pull = half - half.swapaxes(1, 2)
        scores = times_each(inverse, (pull * known).sum(axis=2)) / 2
        change = np.where(known, differences(scores), pull / pair_weights)
        return scores, change, dot_each(half, change)

    def ratio(above: Floats, below: Floats) -> Floats:
        quotients: Floats = np.divide(above, below, out=np.zeros(len(above)), where=energy > goal)
        return quotients

    goal = _TOLERANCE**2 * dot_each(weighed(logs), logs)
    goal[~found.is_trusted] = np.inf
    scores, change, energy = descent()
    for _ in range(_MOST_STEPS):
        if not (energy > goal).any():
            break
        checkpoint()
        length = ratio(energy, dot_each(weighed(change), change))
        found.scores += length[:, None] * scores
        residual -= length[:, None, None] * change
        previous, (new_scores, new_change, energy) = energy, descent()
        kept = ratio(energy, previous)
        scores = new_scores + kept[:, None] * scores
        change = new_change + kept[:, None, None] * change
    found.scores = centred(found.scores)
    found.is_trusted &= energy <= goal
