"""The projection under any inner product (the paper's Theorem 2.2): generalised least squares.

For comparisons x and y whose errors have the covariance Σ, ⟨x,y⟩ = 2xᵀΣ⁻¹y. The 2 counts both
triangles, so that a diagonal Σ gives the norms of the confidences 1/σ².
"""

import math

import numpy as np

from app.core.arrays import Floats, centred, peak, safe_unit
from app.core.judgements import Rows
from app.core.paper.inner_product import ROUNDING
from app.core.paper.weights import require_positive_definite, symmetrized
from app.core.solvers.cholesky import Cholesky
from app.core.solvers.iteration import refine
from app.core.solvers.laplacian import grounded
from app.core.uncertainty.noise import Noise


class Correlated:
    """The fit of a connected list. Row k of Σ belongs to comparison k, as a against b."""

    def __init__(self, n: int, rows: Rows, covariance: Floats) -> None:
        self._rows, self._sigmas = rows, np.sqrt(covariance.diagonal())
        correlation = symmetrized(covariance)
        correlation /= self._sigmas
        correlation /= self._sigmas[:, None]
        self._factor, condition = require_positive_definite(correlation)
        self._unit = float(self._sigmas.min(initial=np.inf)) if len(rows.logs) else 1.0
        self._gains = self._unit / self._sigmas
        design, lines = np.zeros((n, len(rows.logs))), np.arange(len(rows.logs))
        design[rows.first, lines], design[rows.second, lines] = self._gains, -self._gains
        self._weighed = self._factor.solve(design)
        self._normal = self._weighed @ design.T
        pinned = self._normal.copy()
        np.fill_diagonal(pinned, grounded(pinned.diagonal()))
        self._pinned = Cholesky(pinned)
        size = safe_unit(peak(rows.logs))

        def correction(scores: Floats, _tolerance: float) -> Floats:
            residuals = rows.logs / size - (scores[rows.first] - scores[rows.second])
            return centred(self._pinned.solve(self._weighed @ (self._gains * residuals)))

        scores, error = refine(correction, n, peak(rows.logs) / size)
        self.scores = scores * size
        spread = self._pinned.scaled_condition(pinned.diagonal()) / n**2
        self.error = max(error, ROUNDING * max(condition, spread))

    def norm(self, values: Floats) -> float:
        size = peak(values) or 1.0
        scaled = values / size * self._gains
        return (
            math.sqrt(2 * max(float(scaled @ self._factor.solve(scaled)), 0.0)) * size / self._unit
        )

    def norms(self) -> tuple[float, float, float]:
        """Return the norms of the comparisons, of their consistent part and of the residual."""
        residuals = self._rows.residuals(self.scores)
        return (
            self.norm(self._rows.logs),
            self.norm(self._rows.logs - residuals),
            self.norm(residuals),
        )

    def noise(self) -> Noise:
        n = len(self.scores)
        shape = centred(self._pinned.solve(centred(np.eye(n))))
        misfit = self.norm(self._rows.residuals(self.scores)) / math.sqrt(2) * self._unit
        return Noise(self.scores, shape, misfit, len(self._rows.logs) - n + 1, self._unit)

    def coordinates(self) -> Floats:
        """Return B_l's coordinates in the orthonormal basis made from the paper's generators."""
        n = len(self.scores)
        generators = np.tri(n - 1, n) - np.eye(n - 1, n, 1) * np.arange(1, n)[:, None]
        loads = generators @ self._normal
        gram = Cholesky(loads @ generators.T)
        coordinates: Floats = gram.solve(loads @ self.scores) @ gram.lower
        return coordinates * (math.sqrt(2) / self._unit)
