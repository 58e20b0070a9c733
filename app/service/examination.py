"""What the diagnosis of a matrix and that of a long list share."""

import math

import numpy as np

from app.core.arrays import Floats, peak
from app.core.diagnosis import triads
from app.core.diagnosis.indices import Consistency
from app.core.diagnosis.repair import is_on_scale
from app.core.judgements import Judgements, SparseJudgements, spare_pairs
from app.core.paper.projection import residuals
from app.core.ranking import ranks, softmax
from app.core.uncertainty.influence import Suspect
from app.core.uncertainty.noise import Noise, misfit_of_lines
from app.schemas.entries import as_entry
from app.schemas.matrix import Problem
from app.schemas.options import DiagnosisOptions
from app.schemas.replies import DiagnosisReply, Suggestion
from app.service.context import Service
from app.service.estimate import check_sigmas
from app.service.ranking import ranked
from app.service.summary import Findings
from app.service.task import note_error
from app.service.verdict import consistency_ratio, defined, verdict

BY_CHANCE = 0.05
_WILD = 3.0  # standard deviations of the other judgements


class Examination:
    def __init__(self, problem: Problem, options: DiagnosisOptions, service: Service) -> None:
        self._problem, self._options, self._report = problem, options, service.report
        self._labels, self._most_items = problem.items.labels, service.limits.max_diagnosis_items
        self._reference = problem.items.position_of(options.reference)
        self._has_unit = options.scale == "additive"
        self.findings = Findings(report=service.report)

    def _start(self, scores: Floats, error: float) -> DiagnosisReply:
        note_error(error, self._report)
        judgements = self._problem.judgements
        if (rows := judgements.rows) is not None:
            self.findings.misfit_of_lines = misfit_of_lines(rows, scores)
        return {
            "summary": "",
            "lead": "unknown",
            **ranked(self._problem, scores, self._report, self._reference),  # type: ignore[typeddict-item]
            "chance_best": None,
            "rank_intervals": None,
            "priority_intervals": None,
            "degrees_of_freedom": len(rows.logs) - judgements.n + 1
            if rows
            else spare_pairs(judgements),
            "reduced_chi_square": None,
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

    def _add_consistency(self, reply: DiagnosisReply, consistency: Consistency) -> None:
        ratio = consistency_ratio(consistency, self._report)[0]
        note_error(consistency.error, self._report)
        reply["eigenvector"] = softmax(consistency.eigen_scores[0])
        reply["lambda_max"] = defined(consistency.lambda_max[0])
        reply["consistency_index"] = defined(consistency.index[0])
        reply["random_index"] = defined(consistency.random_index[0])
        reply["consistency_ratio"] = defined(ratio)
        reply["acceptable"] = verdict(ratio, self._options.threshold)

    def _note_noise(self, reply: DiagnosisReply, noise: Noise) -> None:
        reduced = noise.reduced_chi_square
        reply["reduced_chi_square"] = None if reduced is None else defined(reduced)
        self.findings.is_pooled = noise.typical is not None
        self.findings.is_stated = noise.stated is not None
        self.findings.sigmas_too_small = check_sigmas(noise, self._report)

    def _warn_additive(self) -> None:
        self._report.warn(
            "additive_ratio",
            "The consistency ratio, `acceptable`, `repair` and the priorities take the entries "
            "as natural logarithms, so they change with the unit. The summary does not.",
        )

    def _note_repeats(self, reply: DiagnosisReply, deviations: Floats) -> None:
        """`deviations` are those of each observation from the mean of its pair."""
        scatter = np.square(deviations).sum()
        repeats = reply["degrees_of_freedom"] - spare_pairs(self._problem.judgements)
        self.findings.repeats_differ_by = math.exp(min(math.sqrt(2 * scatter / repeats), 700))

    def _name_triads(
        self, reply: DiagnosisReply, worst: list[triads.Triad], cycles: list[triads.Triple]
    ) -> None:
        name = self._labels.__getitem__
        reply["worst_triads"] = [
            {"items": list(map(name, triad.items)), "koczkodaj": triad.koczkodaj} for triad in worst
        ]
        reply["cycles"] = [list(map(name, cycle)) for cycle in cycles]

    def _note_wild(
        self, judgements: Judgements, worst: Suspect, scores: Floats, without: Floats
    ) -> None:
        """Note a judgement far from the rest that decides the lead. Indices average it away."""
        is_additive, spare = self._options.scale == "additive", spare_pairs(judgements)
        self.findings.is_on_scale = not is_additive and is_on_scale(judgements.logs)
        if spare < 2 or not (leader := self._new_leader(scores, without)):
            return
        excess = worst.given - worst.implied
        own = (worst.given - without[worst.first] + without[worst.second]) / excess
        others = _squares(judgements, residuals(judgements, without) / excess) - own * own
        if _WILD**2 * others < spare - 1:
            self.findings.hidden_leader = leader

    def _new_leader(self, before: Floats, after: Floats) -> str | None:
        size = peak(before) or 1.0
        keeps = (ranks(before / size) == 1) & (ranks(after / size) == 1)
        return None if keeps.any() else self._labels[int(after.argmax())]

    def _suggestion(self, a: int, b: int, old: float, new: float) -> Suggestion:
        scale = self._options.scale
        return {
            "a": self._labels[a],
            "b": self._labels[b],
            "value": as_entry(old, scale),
            "suggested": as_entry(new, scale),
        }


def gci(judgements: Judgements, residual: Floats) -> float | None:
    if (spare := spare_pairs(judgements)) == 0:
        return None
    size = peak(residual) or 1.0
    return defined(_squares(judgements, residual / size) / spare * size * size)


def _squares(judgements: Judgements, residual: Floats) -> float:
    """Add up the squares, each pair once."""
    sides = 1 if isinstance(judgements, SparseJudgements) else 2
    return float(np.square(residual).sum()) / sides
