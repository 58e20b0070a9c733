"""What a panel thinks together, and how far each judge agrees."""

import numpy as np

from app.core import indices
from app.core.arrays import Floats, Mask, peak
from app.core.judgements import DenseJudgements
from app.core.panel import Panel, consensus
from app.core.ranking import softmax
from app.core.weights import Weights
from app.errors import quote
from app.report import Report
from app.schemas.group import Survey
from app.schemas.options import GroupOptions
from app.schemas.replies import GroupReply, JudgeReply
from app.service.context import Service
from app.service.ranking import (
    COMPLETION_MATRICES,
    EIGENVECTOR_MATRICES,
    LAPLACIAN_MATRICES,
    on_scale,
    scored,
)
from app.service.registry import WeightsPlan
from app.service.task import Task, explained, note_error, require_finite
from app.service.verdict import consistency_ratio, defined, scores_and_ratio, verdict

_STACKS = 7
_BYTES_PER_JUDGE = 800


def group(survey: Survey, options: GroupOptions, service: Service) -> Task[GroupReply]:
    report, labels = service.report, survey.items.labels
    plan = service.registry.plan(survey.weights_id, survey.items, report)

    def run() -> GroupReply:
        panel, weights = survey.panel(), plan.load()
        merged = merged_judgements(panel, weights, report)
        with explained(labels):
            scores, ratio = scores_and_ratio(merged, weights, options, report)
            own, ratios = _own_figures(panel, weights, options, report)
        warn_of_odd_panel(panel, survey.names, report)
        if len(survey.names) == 1:
            report.warn(
                "single_judge",
                "The panel has one judge. If a file holds more, /v1/tables shows what was read.",
            )
        priorities = softmax(own)
        shares = panel.importance * panel.connected
        shares /= shares.sum() or 1.0
        unjudged = ~merged.known_mask() & ~np.eye(len(labels), dtype=bool)
        size = peak(own) or 1.0
        distances = np.sqrt(np.square((own - scores) / size).mean(axis=1)) * size
        require_finite(distances)
        judges = _judges(survey.names, panel.connected, priorities, ratios, distances, options)
        return {
            **scored(labels, scores, report),
            "consistency_ratio": defined(ratio),
            "consensus": consensus(priorities, shares) if shares.any() else None,
            "mean_priorities": shares @ priorities if shares.any() else None,
            "matrix": np.ma.MaskedArray(on_scale(merged.logs, options.scale), unjudged),
            "judges": judges,
        }

    k, n = len(survey.names), len(labels)
    return Task(run, survey_memory(survey, plan), n * n + (k + 4) * (n + 2), slow=True)


def _judges(
    names: list[str],
    connected: Mask,
    priorities: Floats,
    ratios: Floats,
    distances: Floats,
    options: GroupOptions,
) -> list[JudgeReply]:
    columns = (column.tolist() for column in (connected, ratios, distances))
    return [
        {
            "name": name,
            "priorities": own if has_figures else None,
            "consistency_ratio": defined(ratio),
            "acceptable": verdict(ratio, options.threshold),
            "distance": distance if has_figures else None,
        }
        for name, own, has_figures, ratio, distance in zip(names, priorities, *columns, strict=True)
    ]


def merged_judgements(panel: Panel, weights: Weights | None, report: Report) -> DenseJudgements:
    if panel.confidence:
        report.warn(
            "judge_confidence",
            "A judge's confidences and repeats shape only that judge's own figures. In the "
            "group's, a pair counts by the importance of those who judged it.",
        )
    return panel.merged(weigh_pairs=weights is None)


def warn_of_odd_panel(panel: Panel, names: list[str], report: Report) -> None:
    if (judge := panel.mean_judge()) is not None:
        report.warn(
            "mean_judge",
            f"The judge {quote(names[judge])} is the mean of the others. If that is the panel's "
            "own result, remove it: it makes the judges seem to agree more than they do.",
        )


def survey_memory(survey: Survey, weights: WeightsPlan) -> int:
    k, n = len(survey.names), len(survey.items.labels)
    matrices = (
        _STACKS * k
        + EIGENVECTOR_MATRICES
        + (COMPLETION_MATRICES if weights.is_full else LAPLACIAN_MATRICES)
    )
    return weights.memory + 8 * n * n * matrices + _BYTES_PER_JUDGE * k


def _own_figures(
    panel: Panel, weights: Weights | None, options: GroupOptions, report: Report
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
