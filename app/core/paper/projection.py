"""The closest consistent matrix to any judgements, under any inner product."""

from dataclasses import dataclass, replace

import numpy as np

from app.core.arrays import TINY, Floats, differences, peak, safe_unit, split_for_sums
from app.core.judgements import DenseJudgements, Judgements, SparseJudgements, spare_pairs
from app.core.paper.completion import Completion
from app.core.paper.confidence import BEYOND_REFINEMENT, EVEN_SPREAD, Confidence
from app.core.paper.inner_product import ROUNDING, InnerProduct
from app.core.paper.weights import Weights, identity
from app.core.solvers.iteration import refine
from app.core.solvers.laplacian import DIRECT_ITEMS, SparseLaplacian

_MEMBERSHIP = 1e-9


@dataclass(slots=True)
class Projection:
    """B = f(v) + B_h, where B is the closest completion if pairs are missing."""

    judgements: DenseJudgements
    product: InnerProduct
    """Measures norms and coordinates."""
    model: InnerProduct | Completion
    """Gave the scores. Unlike `product`, it knows which pairs are missing."""
    scores: Floats
    error: float
    """An estimate of the scores' relative error."""
    _residual: Floats | None = None

    @property
    def residual(self) -> Floats:
        """B_h."""
        if self._residual is None:
            self._residual = residuals(self.judgements, self.scores)
        return self._residual

    def completed(self) -> Floats:
        """Return B, with the closest completion where pairs are missing."""
        known, logs = self.judgements.known, self.judgements.logs
        if known is None:
            return logs
        return np.where(known, logs, differences(self.scores) + self.residual)

    def reproject(self, logs: Floats) -> Floats:
        """Return the scores of other values on the same pairs, reusing the factor."""
        if isinstance(self.model, Completion):
            return self.model.solve(logs)[0]
        return self.model.project(logs)[0]


def project(judgements: DenseJudgements, weights: Weights | None = None) -> Projection:
    """Project under the judgements' confidences if they have any, else under W, else I."""
    if (unit := safe_unit(judgements.magnitude)) != 1:
        scaled = project(replace(judgements, logs=judgements.logs / unit, magnitude=1.0), weights)
        scores, residual = scaled.scores * unit, scaled.residual * unit
        return Projection(judgements, scaled.product, scaled.model, scores, scaled.error, residual)
    judgements.require_connected()
    logs, known = judgements.logs, judgements.known
    product: InnerProduct
    model: InnerProduct | Completion
    if judgements.confidence is not None:
        product = model = Confidence(judgements.confidence)
    elif known is None:
        product = model = weights or identity(judgements.n)
    elif weights is None or weights.is_diagonal:
        product = weights or identity(judgements.n)
        model = Confidence(product.pair_confidence() * known)
    else:
        product, model = weights, Completion(weights, known)
    solver = (
        Confidence(known.astype(np.float64))
        if known is not None and _is_tree(judgements)
        else model
    )
    if isinstance(solver, Completion):
        scores, residual, error = solver.solve(logs)
        return Projection(judgements, product, model, scores, error, residual)
    return Projection(judgements, product, model, *solver.project(logs))


def _is_tree(judgements: Judgements) -> bool:
    """Tell whether the pairs form a tree, which fits exactly and so is best solved unweighted."""
    return spare_pairs(judgements) == 0


def stays_sparse(judgements: Judgements, diagonal_weights: bool) -> bool:
    """Tell whether `project_scores` gets by without an n×n matrix."""
    sparse = isinstance(judgements, SparseJudgements)
    return sparse and diagonal_weights and judgements.n > DIRECT_ITEMS


def project_scores(judgements: Judgements, weights: Weights | None = None) -> tuple[Floats, float]:
    """Return only the scores and their relative error; a list stays sparse where it can."""
    diagonal = weights is None or weights.is_diagonal
    if isinstance(judgements, SparseJudgements) and stays_sparse(judgements, diagonal):
        return _project_sparse(judgements, weights)
    projection = project(judgements.dense(), weights)
    return projection.scores, projection.error


def relative_confidences(pairs: SparseJudgements, weights: Weights | None) -> tuple[Floats, float]:
    """Return the pairs' confidences divided by the largest, and that largest.

    They come from the diagonal of W if there is one, and else from the pairs.
    """
    confidence = pairs.confidence
    if weights is not None:
        confidence = weights.diagonal[pairs.first] + weights.diagonal[pairs.second]
    if confidence is None:
        confidence = np.ones(len(pairs.logs))
    largest = float(confidence.max(initial=0.0))
    return np.maximum(confidence / largest, TINY), largest


def _project_sparse(pairs: SparseJudgements, weights: Weights | None) -> tuple[Floats, float]:
    n, first, second, unit = pairs.n, pairs.first, pairs.second, safe_unit(pairs.magnitude)
    logs, confidence = pairs.logs / unit, relative_confidences(pairs, weights)[0]
    laplacian = SparseLaplacian(n, first, second, confidence)
    if len(laplacian.order) < n:
        pairs.require_connected()
    if _is_tree(pairs):
        return laplacian.along_tree(first, second, logs) * unit, ROUNDING

    def correction(scores: Floats, tolerance: float) -> Floats:
        misfit = logs - (scores[first] - scores[second]) if scores.any() else logs
        flow = confidence * misfit
        load = np.zeros(n)
        for part in split_for_sums(flow, peak(flow)) if is_uneven else (flow,):
            load += np.bincount(first, part, n) - np.bincount(second, part, n)
        return laplacian.solve(load, tolerance)

    is_uneven = confidence.min() < 1 / EVEN_SPREAD
    scores, error = refine(correction, n, peak(logs))
    return scores * unit, max(error, BEYOND_REFINEMENT * ROUNDING / float(confidence.min()))


def residuals(judgements: Judgements, scores: Floats) -> Floats:
    """Return b_ij − (v_i − v_j) on the known pairs, in the shape of the judgements."""
    if isinstance(judgements, SparseJudgements):
        return judgements.logs - (scores[judgements.first] - scores[judgements.second])
    residual = differences(scores)
    np.subtract(judgements.logs, residual, out=residual)
    if judgements.known is not None:
        residual[~judgements.known] = 0.0
    return residual


def is_negligible(part: Floats, whole: Floats) -> bool:
    """Tell whether no entry of B_h or B_l exceeds 1e-9·max(1, max|B|)."""
    return peak(part) <= noise_floor(whole)


def noise_floor(logs: Floats) -> float:
    """Return the size up to which a logarithm counts as zero beside these."""
    return _MEMBERSHIP * max(1.0, peak(logs))
