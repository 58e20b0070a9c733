"""One set of judgements' scores by the chosen method, with their uncertainty."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtr, chdtrc

from app.core.arrays import Floats, Indices, Mask
from app.core.diagnosis import indices
from app.core.judgements import DenseJudgements
from app.core.paper.projection import Projection, project
from app.core.paper.weights import Weights
from app.core.uncertainty.chances import Spread, chances_of, share_intervals
from app.core.uncertainty.noise import Noise, noise_of
from app.report import Report
from app.schemas.options import UNWEIGHTED_METHODS, GroupOptions, HierarchyOptions, VerdictOptions
from app.schemas.replies import Chanced, Discounted
from app.service import column_mean, robust
from app.service.context import Service
from app.service.task import note_error
from app.service.verdict import consistency_ratio

BYTES_PER_DRAWN_ITEM = 80_000

_UNLIKELY = 0.01


@dataclass(slots=True)
class Estimate:
    scores: Floats
    ratio: float = np.nan
    spread: Spread | None = None
    plain_noise: Noise | None = None
    """Where every pair counts alike, so that its σ compares with another node's."""
    discounted: list[Discounted] | None = None
    noise: Noise | None = None
    """That of one set of judgements. A panel of several has only a `spread`."""
    sigmas_too_small: bool = False
    is_capped: bool = False
    """Whether the judgements contradict each other only because the scale ends at 9."""


def estimate(
    judgements: DenseJudgements,
    weights: Weights | None,
    labels: list[str],
    options: GroupOptions | HierarchyOptions,
    service: Service,
    *,
    with_noise: bool = True,
) -> Estimate:
    report, plain = service.report, indices.unweighted(judgements)
    consistency = indices.consistency_of(plain, options.random_index)
    is_unweighted = options.method in UNWEIGHTED_METHODS
    is_plain = is_unweighted or (weights is None and judgements.confidence is None)
    if is_unweighted:  # such a method takes the mean of repeats as one judgement
        plain.judgements = replace(plain.judgements, rows=None)
    projection = plain if is_plain else project(judgements, weights)
    found = Estimate(projection.scores, float(consistency_ratio(consistency, report)[0]))
    note_error(projection.error, report)
    if options.method == "eigenvector":
        found.scores = consistency.eigen_scores[0]
        note_error(consistency.error, report)
    elif options.method == "column_mean":
        found.scores = column_mean.scores_of(judgements)
    elif options.method == "robust":
        fit = robust.fit_of(judgements, options.scale)
        found.scores, found.discounted = (
            fit.scores,
            robust.discounted(fit, labels, options.scale, report),
        )
    found.is_capped = found.ratio > options.threshold and is_capped(plain, options)
    if not (with_noise and affords_chances(judgements.n, service)):
        return found
    if noise := noise_of(projection, has_unit=options.scale == "additive"):
        found.sigmas_too_small = check_sigmas(noise, report)
        noise = found.noise = replace(noise, scores=found.scores)
        found.spread, found.plain_noise = noise.spread, noise if is_plain else None
    return found


def is_capped(plain: Projection, options: VerdictOptions) -> bool:
    """Tell whether judgements that are not acceptable would be so if the scale went beyond 9."""
    stack = plain.judgements.logs[None], plain.judgements.known_mask()[None], plain.scores[None]
    return options.scale != "additive" and indices.pass_beyond_the_end(
        *stack, options.random_index, options.threshold
    )


def affords_chances(n: int, service: Service) -> bool:
    """Tell whether the uncertainty of n items may be found, which is O(n³). Warn if not."""
    most = service.limits.max_diagnosis_items
    if n > most:
        service.report.warn(
            "partial_diagnosis",
            f"With {n:,} items, the figures that say how sure the ranking is are null. They stop "
            f"at {most:,} (ORTHOPC_MAX_DIAGNOSIS_ITEMS), and raising that costs time and memory.",
        )
    return n <= most


def check_sigmas(noise: Noise, report: Report) -> bool:
    """Tell whether the scatter is too large for the stated sigmas, and warn if they do not fit."""
    return check_scatter(noise.reduced_chi_square, noise.freedom, report)


def check_scatter(reduced: float | None, freedom: int, report: Report) -> bool:
    """Do the same as `check_sigmas`, given the reduced χ² and its degrees of freedom."""
    if reduced is None:
        return False
    too_small, too_large = belied_sigmas(np.array(reduced), freedom)
    if too_small or too_large:
        report.warn(
            "sigma_mismatch",
            f"The scatter is {reduced**0.5:.3g} times what the stated uncertainties predict (the "
            f"reduced χ² is {reduced:.3g}), so the standard errors are probably too "
            f"{'small' if too_small else 'large'}. Check the sigmas and the worst judgements.",
        )
    return bool(too_small)


def belied_sigmas(reduced: Floats, freedom: int | Indices) -> tuple[Mask, Mask]:
    """Mark where the stated sigmas are too small for the scatter, and where they are too large."""
    squares = reduced * freedom
    return chdtrc(freedom, squares) < _UNLIKELY, chdtr(freedom, squares) < _UNLIKELY / 10


def chanced(draws: Floats | None, *, are_totals: bool = False) -> Chanced:
    """Return the figures of random scores, or of a tree's random totals."""
    if draws is None or np.isnan(draws).any():
        return {"chance_best": None, "rank_intervals": None, "priority_intervals": None}
    chances = chances_of(draws)
    sizes = draws if are_totals else np.exp(draws - draws.max(axis=0))
    shares = share_intervals(sizes / sizes.sum(axis=0))
    return {
        "chance_best": chances.best,
        "rank_intervals": chances.intervals,
        "priority_intervals": shares if np.isfinite(shares).all() else None,
    }
