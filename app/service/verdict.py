"""Saaty's figures as a reply gives them."""

import math

import numpy as np

from app.core.arrays import Floats
from app.core.diagnosis import indices
from app.report import Report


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
