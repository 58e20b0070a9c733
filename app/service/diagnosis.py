"""How far to trust the priorities, and what to revisit."""

import math
from dataclasses import replace

import numpy as np

from app.core import indices, triads
from app.core.arrays import Floats, peak
from app.core.influence import Influence
from app.core.judgements import Judgements, SparseJudgements, spare_pairs
from app.core.projection import Projection, project, project_scores, residuals, stays_sparse
from app.core.ranking import softmax
from app.core.repair import MOST_EDITS, repair
from app.core.weights import IdentityWeights, Weights
from app.schemas.matrix import Problem
from app.schemas.options import DiagnosisOptions, Scale
from app.schemas.replies import DiagnosisReply, Suggestion
from app.service.context import Service
from app.service.ranking import planned, ranked
from app.service.summary import summary
from app.service.task import Task, explained, note_error, notices
from app.service.verdict import consistency_ratio, defined, verdict

_MATRICES = 12
_TRIAL_BYTES = 2 << 20


def diagnosis(
    problem: Problem, options: DiagnosisOptions, service: Service
) -> Task[DiagnosisReply]:
    weights = service.registry.plan(problem.weights, problem.items, service.report)
    judgements = problem.judgements
    as_list = judgements.n > service.limits.max_dense_items and stays_sparse(
        judgements, not weights.is_full
    )

    def run() -> DiagnosisReply:
        examination = _Examination(problem, options, service)
        with explained(problem.items.labels):
            reply = (examination.of_list if as_list else examination.of_matrix)(weights.load())
        reply["summary"] = summary(reply, options)
        reply["warnings"] = notices(service.report)
        return reply

    task = planned(run, judgements, weights, 0 if as_list else _MATRICES, service)
    # The search for a repair may take many rounds.
    return replace(task, memory=task.memory + _TRIAL_BYTES * (judgements.n > 15), slow=True)


class _Examination:
    def __init__(self, problem: Problem, options: DiagnosisOptions, service: Service) -> None:
        self._problem, self._options, self._report = problem, options, service.report
        self._labels, self._most_items = problem.items.labels, service.limits.max_diagnosis_items

    def of_list(self, weights: Weights | None) -> DiagnosisReply:
        """Give the figures that need no n×n matrix."""
        pairs = self._problem.judgements
        assert isinstance(pairs, SparseJudgements)
        reply = self._start(*project_scores(pairs, weights))
        plain = reply["scores"]
        if weights is not None or pairs.confidence is not None:
            plain = project_scores(replace(pairs, confidence=None))[0]
        reply["gci"] = _gci(pairs, residuals(pairs, plain))
        self._warn_partial("need a full matrix")
        return reply

    def of_matrix(self, weights: Weights | None) -> DiagnosisReply:
        judgements = self._problem.judgements.dense()
        projection = project(judgements, weights)
        is_plain = isinstance(projection.product, IdentityWeights)
        plain = projection if is_plain else indices.unweighted(judgements)
        reply = self._start(projection.scores, projection.error)
        self._add_indices(reply, plain)
        affordable = judgements.n <= self._most_items
        if affordable or weights is None or weights.is_diagonal:
            reply["relative_error"] = self._relative_error(projection)
        # With a diagonal W and every pair known, G⁺ has a closed form.
        if affordable or (isinstance(projection.model, Weights) and projection.model.is_diagonal):
            self._add_influence(reply, Influence(projection))
        if affordable:
            self._add_triads(reply, plain)
        else:
            self._warn_partial("cost O(n³)")
        if reply["acceptable"] is not False:
            reply["repair"] = []
        elif affordable:
            self._add_repair(reply, plain)
        return reply

    def _start(self, scores: Floats, error: float) -> DiagnosisReply:
        note_error(error, self._report)
        return {
            "summary": "",
            **ranked(self._problem, scores, self._report),
            "acceptable": None,
            "consistency_ratio": None,
            "consistency_index": None,
            "random_index": None,
            "lambda_max": None,
            "eigenvector": None,
            "gci": None,
            "koczkodaj": None,
            "relative_error": None,
            "standard_errors": None,
            "worst_judgements": None,
            "worst_triads": None,
            "cycle_count": None,
            "cycles": None,
            "repair": None,
            "next_comparisons": None if self._problem.judgements.missing_pairs else [],
        }

    def _warn_partial(self, reason: str) -> None:
        self._report.warn(
            "partial_diagnosis",
            f"With {len(self._labels):,} items, the parts that {reason} are null.",
        )

    def _add_indices(self, reply: DiagnosisReply, plain: Projection) -> None:
        consistency = indices.consistency_of(plain, self._options.random_index)
        ratio = consistency_ratio(consistency, self._report)[0]
        note_error(consistency.error, self._report)
        reply["eigenvector"] = softmax(consistency.eigen_scores[0])
        reply["lambda_max"] = defined(consistency.lambda_max[0])
        reply["consistency_index"] = defined(consistency.index[0])
        reply["random_index"] = defined(consistency.random_index[0])
        reply["consistency_ratio"] = defined(ratio)
        reply["acceptable"] = verdict(ratio, self._options.threshold)
        reply["gci"] = _gci(plain.judgements, plain.residual)

    def _relative_error(self, projection: Projection) -> float | None:
        parts = projection.residual, projection.completed()
        (residual, whole), errors = zip(*map(projection.product.norm, parts), strict=True)
        note_error(max(errors), self._report)
        return defined((residual / whole) ** 2) if whole else 0.0

    def _add_influence(self, reply: DiagnosisReply, influence: Influence) -> None:
        top, labels = self._options.top, self._labels
        suspects, exhaustive, error = influence.worst_judgements(top)
        note_error(error, self._report)
        reply["standard_errors"] = influence.standard_errors()
        reply["worst_judgements"] = [
            self._suggestion(s.first, s.second, s.given, s.implied) for s in suspects
        ]
        reply["next_comparisons"] = [
            {"a": labels[a], "b": labels[b]} for a, b in influence.least_certain_pairs(top)
        ]
        if not exhaustive:
            self._report.warn(
                "partial_diagnosis",
                "With a full W and missing pairs, `worst_judgements` is chosen from a shortlist "
                "of the likeliest pairs, not from all.",
            )

    def _add_triads(self, reply: DiagnosisReply, plain: Projection) -> None:
        top, name = self._options.top, self._labels.__getitem__
        reply["koczkodaj"], worst = triads.worst_triads(plain.judgements, top)
        reply["worst_triads"] = [
            {"items": list(map(name, triad.items)), "koczkodaj": triad.koczkodaj} for triad in worst
        ]
        reply["cycle_count"], cycles = triads.preference_cycles(plain.judgements, top)
        reply["cycles"] = [list(map(name, cycle)) for cycle in cycles]

    def _add_repair(self, reply: DiagnosisReply, plain: Projection) -> None:
        edits = repair(plain, self._options.random_index, self._options.threshold)
        if edits is None or not all(math.isfinite(edit.ratio) for edit in edits):
            self._report.warn(
                "no_repair",
                f"No list of up to {MOST_EDITS} edits was found that makes the matrix acceptable.",
            )
            return
        reply["repair"] = [
            {**self._suggestion(e.first, e.second, e.old, e.new), "consistency_ratio": e.ratio}
            for e in edits
        ]

    def _suggestion(self, a: int, b: int, old: float, new: float) -> Suggestion:
        scale = self._options.scale
        return {
            "a": self._labels[a],
            "b": self._labels[b],
            "value": _as_entry(old, scale),
            "suggested": _as_entry(new, scale),
        }


def _gci(judgements: Judgements, residual: Floats) -> float | None:
    if (spare := spare_pairs(judgements)) == 0:
        return None
    size = peak(residual) or 1.0
    sides = 1 if isinstance(judgements, SparseJudgements) else 2
    return defined(float(np.square(residual / size).sum()) / sides / spare * size * size)


def _as_entry(log: float, scale: Scale) -> float:
    """Return a judgement as people wrote it: 3 and 1/3, not what exp(ln 3) rounds to."""
    if scale == "additive":
        return log
    for sign in 1, -1:
        value = float(np.exp(sign * log))
        if 0 < value < math.inf and math.isclose(
            short := float(f"{value:.9g}"), value, rel_tol=1e-13
        ):
            return short if sign == 1 else 1 / short
    return float(np.exp(log)) or math.inf  # an underflow is as far out of range as an overflow
