"""A panel's verdict and how sure it is, for /v1/group and for a node of a hierarchy."""

from dataclasses import dataclass, field, replace

import numpy as np

from app.core.arrays import Floats, Indices
from app.core.diagnosis import indices
from app.core.diagnosis.triads import circle_through
from app.core.groups.camps import camps_of
from app.core.groups.judge_spread import shortfall, spread_of_rows
from app.core.groups.panel import Panel, consensus
from app.core.judgements import DenseJudgements
from app.core.other_methods.column_mean import column_mean_scores
from app.core.other_methods.robust import RobustFit, robust_fit
from app.core.paper.weights import Weights
from app.core.ranking import ranks, softmax
from app.core.uncertainty.chances import Spread
from app.errors import RefusalError, listing, quote
from app.report import Report
from app.schemas.group import Survey
from app.schemas.options import GroupOptions, HierarchyOptions, ScaleOptions
from app.service import column_mean, robust
from app.service.context import Service
from app.service.estimate import Estimate, affords_chances, estimate
from app.service.task import note_error
from app.service.verdict import consistency_ratio

Options = GroupOptions | HierarchyOptions

_USUAL_LIMIT = 0.1  # of the consistency ratio, whatever `threshold` the caller accepts
_NINE_BOXES = "&".join(
    f"answer={box}:{ratio}"
    for box, ratio in enumerate(["9", "7", "5", "3", "1", "1/3", "1/5", "1/7", "1/9"], 1)
)


@dataclass(slots=True)
class Verdict:
    panel: Panel
    """With an importance of 0 for those who were excluded."""
    merged: DenseJudgements
    estimate: Estimate
    own_scores: Floats
    """A row for each of the panel's layers."""
    own_ratios: Floats
    excluded: list[str]
    camps: list[Indices] | None = None
    """The layers of each camp, once they have been looked for."""
    shortfall: Spread | None = None
    """For answers on the scale: the noise that chances need beyond the judges' own spread."""
    discounted_judges: list[str] = field(default_factory=list)

    def draws(self) -> Floats | None:
        noise = self.estimate.noise
        spread = noise.pooled.spread if noise else self.estimate.spread
        if spread and (more := self.shortfall):
            shape = more.shape + spread.shape * (spread.scale / more.scale) ** 2
            spread = replace(more, shape=shape)
        return spread.draws() if spread else None

    def camp_scores(self, layers: Indices) -> Floats:
        shares = self.shares[self.panel.stacked[layers]]
        scores: Floats = shares @ self.own_scores[layers] / shares.sum()
        return scores

    @property
    def is_split(self) -> bool:
        """Whether there are camps, and no one item is first in all of them."""
        firsts = [ranks(self.camp_scores(layers)) == 1 for layers in self.camps or ()]
        return not np.all(firsts, axis=0).any()

    def goes_in_a_circle(self, options: Options) -> bool:
        """Tell whether a circle of wins goes through the leader, for the panel or for most judges.

        Judges who all go round the same circle agree, so their spread would call the lead clear.
        """
        leader, limit = int(self.estimate.scores.argmax()), options.threshold
        if options.scale == "additive":  # a consistency ratio would depend on the unit
            limit = 0.0
        if self.estimate.ratio > limit and circle_through(leader, self.merged.logs[None])[0]:
            return True
        shares = (self.shares * (self.own_ratios > limit))[self.panel.stacked]
        return bool(shares.sum() > 0.5 and shares @ circle_through(leader, self.panel.logs) > 0.5)

    def doubt(self, options: Options) -> str:
        """Return any reason not to call the lead clear, whatever the chances."""
        noise, spread = self.estimate.noise, self.estimate.spread
        if self.goes_in_a_circle(options):
            return "the judgements go round in a circle"
        if self.is_split:
            return "the judges disagree on what comes first"
        if spread and spread.freedom < 1.5 and not (noise and noise.typical):
            return "there are too few judges to say how surely"
        return ""

    @property
    def shares(self) -> Floats:
        """The importance of the judges who have priorities of their own."""
        shares = self.panel.importance * self.panel.connected
        return shares / (shares.sum() or 1.0)

    @property
    def consensus(self) -> float | None:
        shares = self.shares[self.panel.stacked]
        return consensus(softmax(self.own_scores), shares) if shares.any() else None

    def find_camps(self, options: ScaleOptions) -> list[Indices]:
        if self.camps is None:
            voters = np.flatnonzero(self.shares[self.panel.stacked])
            own, has_unit = self.own_scores[voters], options.scale == "additive"
            is_sound = voters.size and np.isfinite(own).all()  # an overflow is refused later
            found = camps_of(own, has_unit=has_unit) if is_sound else []
            self.camps = [voters[members] for members in found]
        return self.camps


def verdict_on(
    panel: Panel, survey: Survey, weights: Weights | None, options: Options, service: Service
) -> Verdict:
    report = service.report
    if options.method == "column_mean":
        worst = int(panel.missing_pairs.argmax())
        who_lacks = f"The judge {quote(survey.names[worst])} did not judge"
        column_mean.require_complete(int(panel.missing_pairs[worst]), who_lacks)
    own, ratios = _own_figures(panel, weights, options, report)
    if survey.may_count_boxes:
        _check_scale(ratios, report)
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
    verdict = Verdict(panel, merged, found, own, ratios, excluded)
    is_split, centre = bool(verdict.find_camps(options)), found.scores
    has_spread = not is_alone and affords_chances(panel.n, service)
    if options.method == "robust":
        fit, judges = _fit_robustly(verdict, survey, options, report)
        # A camp that is outvoted is no outlier, so a split panel keeps the projection's doubt.
        if has_spread and not is_split:
            found.spread = spread_of_rows(fit.scores, fit.rows, judges, fit.shares, is_robust=True)
            has_spread = False
        del fit, judges  # `_spread` makes rows of its own
    if has_spread:
        found.spread = _spread(panel, centre, own, weights, options)
    if found.noise:
        found.noise = replace(found.noise, scores=found.scores)
        found.spread = found.noise.spread
    elif found.spread and options.scale != "additive" and survey.is_on_scale():
        verdict.shortfall = shortfall(found.spread, panel.support())
    return verdict


def _fit_robustly(
    verdict: Verdict, survey: Survey, options: Options, report: Report
) -> tuple[RobustFit, Indices]:
    """Put the robust scores in the verdict, and return the fit with the judge of each row."""
    rows, judges = verdict.panel.rows()
    fit = robust_fit(verdict.panel.n, rows, has_unit=options.scale == "additive")
    names = [survey.names[judge] for judge in judges.tolist()]
    listed = robust.discounted(fit, survey.items.labels, options.scale, report, names)
    verdict.estimate.scores, verdict.estimate.discounted = fit.scores, listed
    answers, lost = (
        np.bincount(judges, each, len(survey.names)) for each in (None, robust.is_discounted(fit))
    )
    if np.count_nonzero(answers) > 1 and (outvoted := np.flatnonzero(2 * lost > answers)).size:
        verdict.discounted_judges = [survey.names[judge] for judge in outvoted.tolist()]
        report.add(
            "discounted_judges",
            f"The robust fit gave almost no weight to most answers of "
            f"{listing(verdict.discounted_judges)}. If they hold another view and made no "
            "mistake, remove method=robust.",
        )
    return fit, judges


def _spread(
    panel: Panel, scores: Floats, own: Floats, weights: Weights | None, options: Options
) -> Spread | None:
    """Judges are the sample, not their answers: the merged matrix hides how they differ."""
    is_linear = options.method != "eigenvector" and (weights is None or weights.is_diagonal)
    if not (is_linear and panel.missing_pairs.any()):
        return panel.spread_of_judges(scores, own)
    pair_weights = 1.0 if weights is None else weights.pair_confidence()
    return panel.spread_of_answers(scores, pair_weights, is_robust=False)


def merged_judgements(panel: Panel, weights: Weights | None, report: Report) -> DenseJudgements:
    """Return the panel's matrix. If it has confidences, they hold a diagonal W already."""
    if panel.confidence or panel.has_loose_confidence:
        report.warn(
            "judge_confidence",
            "Some judge gave confidences, or answered a pair twice. That counts only in the "
            "judge's own figures. In the group's, each judge has one averaged answer on a pair.",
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


def _check_scale(ratios: Floats, report: Report) -> None:
    """Doubt answers that are never below 1, if they also make most judges inconsistent."""
    if 2 * np.count_nonzero(ratios > _USUAL_LIMIT) > np.count_nonzero(~np.isnan(ratios)):
        report.doubt(
            "doubtful_scale",
            "No answer is below 1 and most judges are inconsistent, so the answers may be the "
            "numbers of a form's boxes, and not ratios.",
            "If so, say what each box means with the option `answer`. For nine boxes with "
            f'"equal" in the middle and the first item on the left, add {_NINE_BOXES}.',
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
            f"camps leave out {len(partial):,} of the {len(names):,} judges.",
        )


def _own_figures(
    panel: Panel, weights: Weights | None, options: Options, report: Report
) -> tuple[Floats, Floats]:
    """Return each layer's scores, and each judge's consistency ratio."""
    ratios = np.full(len(panel.importance), np.nan)
    scores, error = panel.scores(None, use_confidence=False)
    consistency = None
    if panel.stacked.size:
        missing, choice = panel.missing_pairs[panel.stacked], options.random_index
        consistency = indices.consistency(scores, panel.residuals(scores), missing, choice)
    if consistency and options.method == "eigenvector":
        scores, error = consistency.eigen_scores, max(error, consistency.error)
    elif options.method == "column_mean":
        scores = column_mean_scores(panel.logs)
    elif weights is not None or panel.confidence:
        scores, error = panel.scores(weights, use_confidence=True)
    note_error(error, report)
    if consistency:
        ratios[panel.stacked] = consistency_ratio(consistency, report)
    return scores, np.where(panel.connected, ratios, np.nan)
