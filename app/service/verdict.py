"""Saaty's figures as a reply gives them."""

import math

import numpy as np

from app.core import indices
from app.core.arrays import Floats
from app.core.judgements import DenseJudgements
from app.core.projection import project_scores
from app.core.weights import Weights
from app.report import Report
from app.schemas.options import GroupOptions, HierarchyOptions
from app.service.task import note_error


def defined(value: float | np.floating) -> float | None:
    """Return a figure, or None where the data cannot define it or a double cannot hold it."""
    return float(value) if math.isfinite(value) else None


def verdict(ratio: float | np.floating, threshold: float) -> bool | None:
    return None if math.isnan(ratio) else bool(ratio <= threshold)


def consistency_ratio(consistency: indices.Consistency, report: Report) -> Floats:
    """Return the ratios, with a warning if any is too large to give."""
    if np.isinf(consistency.lambda_max).any():
        report.warn("overflow", "λ_max is too large for a double, so its indices are null.")
    return consistency.ratio


def scores_and_ratio(
    judgements: DenseJudgements,
    weights: Weights | None,
    options: GroupOptions | HierarchyOptions,
    report: Report,
) -> tuple[Floats, float]:
    """Return one matrix's scores by the chosen method, and its consistency ratio."""
    plain = indices.unweighted(judgements)
    consistency = indices.consistency_of(plain, options.random_index)
    if options.method == "eigenvector":
        scores, error = consistency.eigen_scores[0], max(plain.error, consistency.error)
    elif weights is None and judgements.confidence is None:
        scores, error = plain.scores, plain.error
    else:
        scores, error = project_scores(judgements, weights)
    note_error(error, report)
    return scores, float(consistency_ratio(consistency, report)[0])
