"""The noise of one set of judgements, from their scatter or as the request stated it.

A matrix and a long list are measured alike: as a regression in which each comparison is one
observation. Norms count each pair twice, as the two triangles of a matrix do.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from app.core.arrays import Floats, peak
from app.core.judgements import Judgements, Rows, spare_pairs
from app.core.paper.completion import Completion
from app.core.paper.confidence import Confidence
from app.core.paper.inner_product import InnerProduct
from app.core.paper.projection import Projection, project
from app.core.paper.weights import IdentityWeights, Weights, identity
from app.core.uncertainty.chances import Spread
from app.core.uncertainty.scale import TYPICAL_FREEDOM, TYPICAL_NOISE, are_on_scale


@dataclass(frozen=True, slots=True)
class Noise:
    """The scores have the covariance σ²·`shape`."""

    scores: Floats
    shape: Floats | None
    """G⁺, unless W made the scores. It is None for a long list, which has no room for it."""
    misfit: float
    """The root of the weighted sum of squared residuals, so that σ̂ = misfit/√freedom."""
    freedom: int
    """How many comparisons there are beyond the n − 1 that the scores need."""
    stated: float | None
    """The σ that the request states, on the scale of `shape`."""
    typical: float | None = None
    """For judgements on the scale of 1 to 9: a typical judge's σ, on the scale of `shape`."""

    @property
    def pooled(self) -> "Noise":
        """The noise for chances. Rounded judgements often fit exactly, but only by luck."""
        if self.typical is None or not self.freedom:
            return self
        return self.with_typical()

    def with_typical(self) -> "Noise":
        """Pool a typical judge's noise with the scatter, even if there is none to be seen."""
        if self.typical is None:
            return self
        misfit = math.hypot(self.misfit, self.typical * math.sqrt(TYPICAL_FREEDOM))
        return replace(self, misfit=misfit, freedom=self.freedom + TYPICAL_FREEDOM, typical=None)

    @property
    def scale(self) -> float | None:
        """σ as stated, or else as estimated. It is None if no comparison checks another."""
        if self.stated is not None:
            return self.stated
        return self.misfit / math.sqrt(self.freedom) if self.freedom else None

    @property
    def scale_freedom(self) -> float:
        """The degrees of freedom behind `scale`. A stated σ counts as exact."""
        return self.freedom if self.stated is None else math.inf

    @property
    def spread(self) -> Spread | None:
        if self.scale is None or self.shape is None:
            return None
        return Spread(self.scores, self.shape, self.scale, self.scale_freedom)

    @property
    def reduced_chi_square(self) -> float | None:
        if self.stated is None or not self.freedom:
            return None
        ratio = self.misfit / self.stated
        return ratio * ratio / self.freedom


def noise_of(
    projection: Projection, shape: Floats | None = None, *, has_unit: bool = True
) -> Noise | None:
    """Return the noise of a matrix. With missing pairs under a full W it has no formula.

    `shape` is the projection's G⁺, if the caller has it already. Without `has_unit` the judgements
    are ratios, and may be on the scale of 1 to 9.
    """
    model, judgements, scores = projection.model, projection.judgements, projection.scores
    if isinstance(model, Completion):
        return None
    if isinstance(projection.product, Confidence | IdentityWeights):
        shape = model.normal_inverse() if shape is None else shape
        misfit = model.norm(projection.residual)[0]
        return measured_noise(judgements, scores, misfit, model.unit, shape, has_unit=has_unit)
    # W says what counts, and not how far judgements err. So σ is that of the fit without W.
    misfit = identity(judgements.n).norm(project(judgements).residual)[0]
    return measured_noise(
        judgements, scores, misfit, 1.0, covariance_under(model) / 2, has_unit=has_unit
    )


def covariance_under(model: InnerProduct) -> Floats:
    """Return the covariance of the scores if each known pair has its own error, of variance 1.

    The scores are G⁺ times a load, to which the pair (i, j) adds its error times a vector r_ij.
    So their covariance is G⁺(Σ rrᵀ)G⁺.
    """
    if isinstance(model, Weights):  # with w = W1, r_ij = w_j e_i − w_i e_j + W(e_i − e_j)
        n, w, matrix = model.n, model.row_sums, model.block(np.arange(model.n))
        loads = n * model.times(matrix) + 2 * model.total * matrix - 2 * np.outer(w, w)
        loads -= model.times(w) + model.times(w)[:, None]
        loads[np.diag_indices(n)] += w @ w
    else:  # r_ij = 2c_ij(e_i − e_j)
        loads = -np.square(2 * model.pair_confidence())
        np.fill_diagonal(loads, -loads.sum(axis=1))
    return model.solve_normal(model.solve_normal(loads).T)


def measured_noise(
    judgements: Judgements,
    scores: Floats,
    misfit: float,
    unit: float,
    shape: Floats | None,
    *,
    has_unit: bool = True,
) -> Noise:
    """Return the noise of a fit whose ‖B_h‖ is `misfit`, under weights divided by `unit`².

    B holds only the mean of a repeated pair. So where pairs repeat, the misfit is measured again
    over the single observations.
    """
    freedom = spare_pairs(judgements)
    if (rows := judgements.rows) is not None:
        misfit = norm_of_pairs(rows.residuals(scores) * (np.sqrt(rows.weights) / unit))
        freedom = len(rows.logs) - judgements.n + 1
    stated = math.sqrt(2) / unit if judgements.has_sigmas else None
    typical = None if has_unit else typical_noise(judgements, unit)
    return Noise(scores, shape, misfit, freedom, stated, typical)


def typical_noise(judgements: Judgements, unit: float) -> float | None:
    """Return `Noise.typical` for ratios under confidences divided by `unit`², or under none.

    It holds for a judgement of the mean confidence, so that scaling them all changes nothing.
    """
    answers = judgements.rows or judgements
    if judgements.has_sigmas or judgements.n == 1 or not are_on_scale(answers.logs):
        return None
    confidence = np.ones(1) if answers.confidence is None else answers.confidence
    return TYPICAL_NOISE * math.sqrt(2 * np.mean(confidence[confidence > 0] / unit / unit))


def norm_of_pairs(values: Floats) -> float:
    """Return the norm of the matrix that has these values in both of its triangles."""
    size = peak(values) or 1.0
    return size * math.sqrt(2 * np.square(values / size).sum())


def share_of_misfit(misfit: float, whole: float) -> float:
    """Return Barzilai's relative error, ‖B_h‖²/‖B‖², from the two norms."""
    return (misfit / whole) ** 2 if whole else 0.0


def misfit_of_lines(rows: Rows, scores: Floats) -> float:
    """Return the same over single observations, so that repeats which disagree show in it."""
    roots = np.sqrt(rows.weights / rows.weights.max())
    return share_of_misfit(
        norm_of_pairs(rows.residuals(scores) * roots), norm_of_pairs(rows.logs * roots)
    )
