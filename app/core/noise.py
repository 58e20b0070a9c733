"""The noise of one set of judgements, from its scatter or as it was stated."""

import math
from dataclasses import dataclass

import numpy as np

from app.core.arrays import Floats, peak
from app.core.chances import Spread
from app.core.completion import Completion
from app.core.judgements import spare_pairs
from app.core.projection import Projection


@dataclass(frozen=True, slots=True)
class Noise:
    """Of a regression whose scores have the covariance σ²·`shape`."""

    scores: Floats
    shape: Floats
    misfit: float
    """The root of the weighted sum of squared residuals, so that σ̂ = misfit/√freedom."""
    freedom: int
    stated: float | None
    """The σ that the request states, on the scale of `shape`."""

    @property
    def spread(self) -> Spread | None:
        if self.stated is not None:
            return Spread(self.scores, self.shape, self.stated, math.inf)
        if not self.freedom:
            return None
        return Spread(self.scores, self.shape, self.misfit / math.sqrt(self.freedom), self.freedom)

    @property
    def reduced_chi_square(self) -> float | None:
        if self.stated is None or not self.freedom:
            return None
        ratio = self.misfit / self.stated
        return ratio * ratio / self.freedom


def noise_of(projection: Projection, shape: Floats | None = None) -> Noise | None:
    """Return the noise, with each repeat an observation. A completion has no closed form of it."""
    model, judgements = projection.model, projection.judgements
    if isinstance(model, Completion):
        return None
    shape = model.normal_inverse() if shape is None else shape
    misfit, freedom = model.norm(projection.residual)[0], spare_pairs(judgements)
    if (rows := judgements.rows) is not None:
        residuals = rows.residuals(projection.scores) * (np.sqrt(rows.weights) / model.unit)
        size = peak(residuals) or 1.0
        # A norm counts each pair in both triangles.
        misfit = size * math.sqrt(2 * np.square(residuals / size).sum())
        freedom = len(residuals) - judgements.n + 1
    stated = math.sqrt(2) / model.unit if judgements.has_sigmas else None
    return Noise(projection.scores, shape, misfit, freedom, stated)
