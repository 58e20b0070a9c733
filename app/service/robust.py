"""method=robust, and the list of what it discounted."""

import numpy as np

from app.core.arrays import Mask
from app.core.judgements import Judgements, rows_of
from app.core.other_methods.robust import RobustFit, robust_fit
from app.report import Report
from app.schemas.entries import as_entry
from app.schemas.options import Scale
from app.schemas.replies import Discounted

BYTES_PER_ROW = 200
MOST_LISTED = 10_000

_DISCOUNTED = 0.2  # the share that a residual of three typical ones keeps


def fit_of(judgements: Judgements, scale: Scale) -> RobustFit:
    judgements.require_connected()
    return robust_fit(judgements.n, rows_of(judgements), has_unit=scale == "additive")


def is_discounted(fit: RobustFit) -> Mask:
    return fit.shares < _DISCOUNTED


def discounted(
    fit: RobustFit, labels: list[str], scale: Scale, report: Report, judges: list[str] | None = None
) -> list[Discounted]:
    """List the most discounted first. `judges` names who made each row."""
    lines = np.flatnonzero(is_discounted(fit))
    if len(lines) > MOST_LISTED:
        detail = f"{len(lines):,} judgements were discounted, and the first {MOST_LISTED:,} are"
        report.warn("partial_diagnosis", f"{detail} listed.")
    entries = []
    for at in lines[np.argsort(fit.shares[lines], kind="stable")][:MOST_LISTED].tolist():
        a, b = fit.rows.first[at], fit.rows.second[at]
        entry: Discounted = {
            "a": labels[a],
            "b": labels[b],
            "value": as_entry(float(fit.rows.logs[at]), scale),
            "suggested": as_entry(float(fit.scores[a] - fit.scores[b]), scale),
            "weight": float(fit.shares[at]),
        }
        if judges:
            entry["judge"] = judges[at]
        entries.append(entry)
    return entries
