"""A panel's verdict and how sure it is, for /v1/group and for a node of a hierarchy."""

from dataclasses import dataclass, replace

import numpy as np

from app.core import indices
from app.core.arrays import Floats
from app.core.camps import camps_of
from app.core.chances import Spread
from app.core.judgements import DenseJudgements
from app.core.panel import Panel, consensus
from app.core.ranking import softmax
from app.core.robust import robust_fit
from app.core.weights import Weights
from app.errors import RefusalError, listing, quote
from app.report import Report
from app.schemas.group import Survey
from app.schemas.options import GroupOptions, HierarchyOptions
from app.service import robust
from app.service.context import Service
from app.service.estimate import Estimate, estimate
from app.service.task import note_error
from app.service.verdict import consistency_ratio

Options = GroupOptions | HierarchyOptions


@dataclass(slots=True)
class Verdict:
    panel: Panel
    """With an importance of 0 for those who were excluded."""
    merged: DenseJudgements
    estimate: Estimate
    own_scores: Floats
    own_ratios: Floats
    excluded: list[str]

    @property
    def shares(self) -> Floats:
        """The importance of the judges who have priorities of their own."""
        shares = self.panel.importance * self.panel.connected
        return shares / (shares.sum() or 1.0)

    @property
    def consensus(self) -> float | None:
        return consensus(softmax(self.own_scores), self.shares) if self.shares.any() else None


def verdict_of(
    survey: Survey, weights: Weights | None, options: Options, service: Service
) -> Verdict:
    panel, report = survey.panel(), service.report
    own, ratios = _own_figures(panel, weights, options, report)
    excluded = _exclude(panel, survey.names, ratios, options.exclude_above, report)
    _warn_of_judges(panel, survey.names, report)
    merged = merged_judgements(panel, weights, report)
    if options.method == "eigenvector" and panel.has_uneven_support:
        _warn_support("The eigenvector", report)
    is_alone = np.count_nonzero(panel.importance) == 1
    plain = (
        options.model_copy(update={"method": "projection"})
        if options.method == "robust"
        else options
    )
    applied = weights if merged.confidence is None else None
    found = estimate(merged, applied, survey.items.labels, plain, service, with_noise=is_alone)
    kept, centre = None, found.scores
    if options.method == "robust":
        rows, judges = panel.rows()
        fit = robust_fit(panel.n, rows, has_unit=options.scale == "additive")
        names = [survey.names[judge] for judge in judges.tolist()]
        listed = robust.discounted(fit, survey.items.labels, options.scale, report, names)
        found = replace(found, scores=fit.scores, discounted=listed)
        voters = own[panel.connected & (panel.importance > 0)]
        # A camp that is outvoted is no outlier, so a split panel keeps the projection's doubt.
        if not (voters.size and camps_of(voters, has_unit=options.scale == "additive")):
            kept, centre = np.zeros(panel.logs.shape), fit.scores
            kept[judges, rows.first, rows.second] = fit.shares
            kept[judges, rows.second, rows.first] = fit.shares
    if not is_alone and panel.n <= service.limits.max_diagnosis_items:
        found.spread = _spread(panel, centre, own, weights, options, kept)
    elif found.spread:
        found.spread = replace(found.spread, scores=found.scores)
    return Verdict(panel, merged, found, own, ratios, excluded)


def _spread(
    panel: Panel,
    scores: Floats,
    own: Floats,
    weights: Weights | None,
    options: Options,
    kept: Floats | None,
) -> Spread | None:
    """Judges are the sample, not their answers: the merged matrix hides how they differ."""
    is_linear = options.method != "eigenvector" and (weights is None or weights.is_diagonal)
    if kept is None and not (is_linear and panel.missing_pairs.any()):
        return panel.spread_of_judges(scores, own)
    pair_weights = 1.0 if weights is None else weights.pair_confidence()
    return panel.spread_of_answers(scores, pair_weights if kept is None else kept, kept is not None)


def merged_judgements(panel: Panel, weights: Weights | None, report: Report) -> DenseJudgements:
    """Return the panel's matrix. If it has confidences, they hold a diagonal W already."""
    if panel.confidence:
        report.warn(
            "judge_confidence",
            "A judge's confidences and repeats shape only that judge's own figures. In the "
            "group's, a pair counts by the importance of those who judged it.",
        )
    is_full = weights is not None and not weights.is_diagonal
    if is_full and panel.has_uneven_support:
        _warn_support("A full W", report)
    merged = panel.merged(weigh_pairs=not is_full)
    if weights is not None and merged.confidence is not None:
        merged.confidence = np.maximum(merged.confidence * weights.pair_confidence(), 1e-300)
        merged.confidence *= merged.known_mask()
    return merged


def _warn_support(what: str, report: Report) -> None:
    report.warn(
        "ignored_support",
        f"{what} cannot weigh a pair by how many judged it, so a pair that one judge answered "
        "counts like one that all did. The projection can, with no W or a diagonal one.",
    )


def _exclude(
    panel: Panel, names: list[str], ratios: Floats, limit: float | None, report: Report
) -> list[str]:
    over = np.flatnonzero(ratios > (np.inf if limit is None else limit))
    if not over.size:
        return []
    importance = panel.importance.copy()
    importance[over] = 0.0
    if not importance.any():
        least = ratios[panel.importance > 0].min()
        detail = f"exclude_above={limit:g} leaves no judge: the best ratio is {least:.3g}."
        raise RefusalError("invalid_request", f"{detail} Raise it above that, or remove it.")
    panel.importance, excluded = importance / importance.sum(), [names[at] for at in over.tolist()]
    detail = f"have a consistency ratio above {limit:g}, and do not count"
    report.warn("excluded_judges", f"The judges {listing(excluded)} {detail}.")
    return excluded


def _warn_of_judges(panel: Panel, names: list[str], report: Report) -> None:
    if (judge := panel.mean_judge()) is not None:
        report.warn(
            "mean_judge",
            f"The judge {quote(names[judge])} is the mean of the others. If that is the panel's "
            "own result, remove it: it makes the judges seem to agree more than they do.",
        )
    if (partial := np.flatnonzero(~panel.connected & (panel.importance > 0))).size:
        report.warn(
            "partial_consensus",
            f"The answers of {listing([names[at] for at in partial.tolist()])} do not connect all "
            "items. They count in the priorities, but the consensus, the mean priorities and the "
            f"camps leave out these {len(partial):,} of the {len(names):,} judges.",
        )


def _own_figures(
    panel: Panel, weights: Weights | None, options: Options, report: Report
) -> tuple[Floats, Floats]:
    """Return each judge's scores and consistency ratio."""
    plain, error = panel.scores(None, use_confidence=False)
    consistency = indices.consistency(
        plain, panel.residuals(plain), panel.missing_pairs, options.random_index
    )
    scores = plain
    if options.method == "eigenvector":
        scores, error = consistency.eigen_scores, max(error, consistency.error)
    elif weights is not None or panel.confidence:
        scores, error = panel.scores(weights, use_confidence=True)
    note_error(error, report)
    return scores, np.where(panel.connected, consistency_ratio(consistency, report), np.nan)
