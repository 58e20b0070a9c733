"""The closest completion: missing pairs under a full W."""

import numpy as np

from app.core.arrays import Floats, Mask, centred, differences, peak
from app.core.paper.confidence import Confidence
from app.core.paper.inner_product import ROUNDING
from app.core.paper.weights import Weights
from app.core.solvers.iteration import conjugate_gradients, refine

# A bound on rounding above _WORTH_MEASURING is checked by a second solve. The error is then taken
# as _MARGIN times the gap between the two answers, but at least _LEAST_SHARE of the bound.
_WORTH_MEASURING, _MARGIN, _LEAST_SHARE = 1e-9, 30, 1e-6


class Completion:
    """Minimises ‖B + X − f(v)‖ over v, and over skew X that is zero on the known pairs.

    The unknowns are v and the residual on each missing pair. Under W's diagonal these two
    separate into a Laplacian system and a scaling, which is the preconditioner. The number of
    steps thus depends on W's correlations, and not on how many pairs are missing.
    """

    def __init__(self, weights: Weights, known: Mask) -> None:
        self._weights, self._known = weights, known
        self._missing = np.triu(~known, 1)
        confidence = weights.pair_confidence()
        self._missing_weights = 2 * confidence[self._missing]
        self.diagonal_model = Confidence(confidence * known)
        """The same comparisons under the diagonal of W alone."""
        self._steps = int(np.clip(5e9 / weights.n**3, 3000, 50_000))

    def solve(self, logs: Floats) -> tuple[Floats, Floats, float]:
        """Return the scores, the residual B_h of the completion, and their relative error."""

        def correction(unknowns: Floats, tolerance: float) -> Floats:
            target = self._gradient(logs - self._expand(unknowns))
            return conjugate_gradients(
                lambda step: self._gradient(self._expand(step)),
                self._precondition,
                target,
                tolerance,
                self._steps,
            )

        n = self._weights.n
        unknowns, error = refine(correction, n + len(self._missing_weights), peak(logs))
        condition = self._weights.correlation_condition * self.diagonal_model.condition
        rounding, size = ROUNDING * condition, max(peak(unknowns), peak(logs)) or 1.0
        if _WORTH_MEASURING < rounding < 1:
            # That bound is far too high for most W, so measure the error instead: solve again from
            # a perturbed start, which rounds differently, and compare the answers.
            start = unknowns + np.random.default_rng(0).normal(0, 1e-6 * size, len(unknowns))
            moved = refine(
                lambda step, tolerance: correction(start + step, tolerance), len(start), size
            )[0]
            gap = peak(self._expand(start + moved - unknowns)) / size
            rounding = min(rounding, max(_MARGIN * gap, _LEAST_SHARE * rounding))
        residual = logs - self._expand(unknowns)
        return centred(unknowns[:n]), residual, max(error, rounding)

    def _expand(self, unknowns: Floats) -> Floats:
        n = self._weights.n
        matrix = differences(unknowns[:n])
        matrix[self._missing] = unknowns[n:]
        matrix.T[self._missing] = -unknowns[n:]
        return matrix

    def _gradient(self, matrix: Floats) -> Floats:
        weighed = self._weights.times(matrix)
        pull = weighed - weighed.T
        return np.concatenate([pull.sum(axis=1, where=self._known), pull[self._missing]])

    def _precondition(self, gradient: Floats) -> Floats:
        n, model = self._weights.n, self.diagonal_model
        scores = model.solve_normal(gradient[None, :n])[0] / model.unit**2
        return np.concatenate([scores, gradient[n:] / self._missing_weights])
