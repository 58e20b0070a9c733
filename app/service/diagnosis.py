"""How far to trust the priorities, and what to revisit."""

import math
from dataclasses import replace

import numpy as np

from app.core import indices, triads
from app.core.arrays import Floats, peak, safe_unit
from app.core.influence import Influence, Suspect
from app.core.judgements import Judgements, SparseJudgements, spare_pairs
from app.core.noise import Noise, noise_of
from app.core.projection import Projection, project, project_scores, residuals, stays_sparse
from app.core.ranking import ranks, softmax
from app.core.repair import MOST_EDITS, is_on_scale, repair
from app.core.weights import IdentityWeights, Weights
from app.errors import quote
from app.schemas.entries import as_entry
from app.schemas.matrix import Problem
from app.schemas.options import DiagnosisOptions
from app.schemas.replies import DiagnosisReply, Suggestion
from app.service.context import Service
from app.service.estimate import BYTES_PER_DRAWN_ITEM, chanced, check_sigmas
from app.service.ranking import correlated_fit, planned_for, ranked
from app.service.summary import Findings, summary
from app.service.task import Task, explained, note_error, notices
from app.service.verdict import consistency_ratio, defined, verdict

_MATRICES = 12
_TRIAL_BYTES = 16 << 20
_BY_CHANCE = 0.01
_WILD = 3.0  # standard deviations of the other judgements


def diagnosis(
    problem: Problem, options: DiagnosisOptions, service: Service
) -> Task[DiagnosisReply]:
    weights = service.registry.plan(problem.weights, problem.items, service.report)
    judgements = problem.judgements
    as_list = judgements.n > service.limits.max_dense_items and stays_sparse(
        judgements, not weights.is_full
    )

    examination = _Examination(problem, options, service)

    def run() -> DiagnosisReply:
        with explained(problem.items.labels):
            reply = (examination.of_list if as_list else examination.of_matrix)(weights.load())
        reply["summary"] = summary(reply, options, examination.findings)
        reply["warnings"] = notices(service.report)
        return reply

    task = planned_for(problem, run, weights, 0 if as_list else _MATRICES, service)
    # The search for a repair may take many rounds.
    task.memory += (
        _TRIAL_BYTES if judgements.n > 7 else _TRIAL_BYTES // 4 if judgements.n > 4 else 0
    )
    task.memory += BYTES_PER_DRAWN_ITEM * min(judgements.n, service.limits.max_diagnosis_items)
    return replace(task, slow=True)


class _Examination:
    def __init__(self, problem: Problem, options: DiagnosisOptions, service: Service) -> None:
        self._problem, self._options, self._report = problem, options, service.report
        self._labels, self._most_items = problem.items.labels, service.limits.max_diagnosis_items
        self._reference = problem.items.position_of(options.reference)
        self.findings = Findings()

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
        fit = correlated_fit(self._problem, self._report)
        reply = self._start((fit or projection).scores, projection.error)
        self.findings.is_even = is_plain
        self._add_indices(reply, plain)
        affordable = judgements.n <= self._most_items
        if fit:
            whole, _, residual = fit.norms()
            reply["relative_error"] = defined((residual / whole) ** 2) if whole else 0.0
            self._add_noise(reply, fit.noise())
        elif affordable or weights is None or weights.is_diagonal:
            reply["relative_error"] = self._relative_error(projection)
        # With a diagonal W and every pair known, G⁺ has a closed form.
        if affordable or (isinstance(projection.model, Weights) and projection.model.is_diagonal):
            self._add_influence(reply, projection, is_own=fit is None)
        if affordable:
            self._add_triads(reply, plain)
        else:
            self._warn_partial("cost O(n³)")
        if reply["acceptable"] is not False:
            reply["repair"] = []
        elif affordable:
            self._add_repair(reply, plain, projection)
        return reply

    def _start(self, scores: Floats, error: float) -> DiagnosisReply:
        note_error(error, self._report)
        judgements = self._problem.judgements
        rows = judgements.rows
        return {
            "summary": "",
            **ranked(self._problem, scores, self._report, self._reference),
            "chance_best": None,
            "rank_intervals": None,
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
        if self._options.scale == "additive":
            self._report.warn(
                "additive_ratio",
                "The consistency ratio, `acceptable`, `repair` and the priorities take the entries "
                "as natural logarithms, so they change with the unit. The summary does not.",
            )
        elif rows := plain.judgements.rows:
            scatter = np.square(rows.logs - plain.judgements.logs[rows.first, rows.second]).sum()
            repeats = reply["degrees_of_freedom"] - spare_pairs(plain.judgements)
            self.findings.repeats_differ_by = math.exp(min(math.sqrt(2 * scatter / repeats), 700))

    def _add_noise(self, reply: DiagnosisReply, noise: Noise) -> None:
        reduced = noise.reduced_chi_square
        reply["reduced_chi_square"] = None if reduced is None else defined(reduced)
        self.findings.is_stated = noise.stated is not None
        self.findings.sigmas_too_small = check_sigmas(noise, self._report)
        if (spread := noise.spread) is None:
            return
        reply["standard_errors"] = spread.standard_errors(self._reference)
        if len(self._labels) <= self._most_items:
            chances = chanced(spread.draws())
            reply["chance_best"], reply["rank_intervals"] = (
                chances["chance_best"],
                chances["rank_intervals"],
            )
            self.findings.is_noise = spread.scale > 0 and spread.chance_of_no_signal() > _BY_CHANCE

    def _relative_error(self, projection: Projection) -> float | None:
        parts = projection.residual, projection.completed()
        (residual, whole), errors = zip(*map(projection.product.norm, parts), strict=True)
        note_error(max(errors), self._report)
        return defined((residual / whole) ** 2) if whole else 0.0

    def _add_influence(
        self, reply: DiagnosisReply, projection: Projection, *, is_own: bool
    ) -> None:
        """`is_own` is false under a covariance, where only its diagonal made the projection."""
        top, labels, influence = self._options.top, self._labels, Influence(projection)
        suspects, exhaustive, error = influence.worst_judgements(top)
        note_error(error, self._report)
        if is_own and (noise := noise_of(projection, influence.covariance)):
            self._add_noise(reply, noise)
        if suspects and is_own and len(labels) <= self._most_items:
            self._note_wild(suspects[0], projection)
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

    def _note_wild(self, worst: Suspect, projection: Projection) -> None:
        """Note a judgement far from the rest that decides the lead. Indices average it away."""
        judgements, spare = projection.judgements, spare_pairs(projection.judgements)
        self.findings.is_on_scale = self._options.scale != "additive" and is_on_scale(
            judgements.logs
        )
        scores = self._scores_with(projection, [(worst.first, worst.second, worst.implied)])
        if spare < 2 or not (leader := self._new_leader(projection.scores, scores)):
            return
        others = residuals(judgements, scores) / (worst.given - worst.implied)
        others[worst.first, worst.second] = others[worst.second, worst.first] = 0.0
        if _WILD**2 * np.square(others).sum() / 2 < spare - 1:
            self.findings.hidden_leader = leader

    def _scores_with(self, projection: Projection, edits: list[tuple[int, int, float]]) -> Floats:
        logs, unit = projection.judgements.logs.copy(), safe_unit(projection.judgements.magnitude)
        for i, j, new in edits:
            logs[i, j], logs[j, i] = new, -new
        return projection.reproject(logs / unit) * unit

    def _new_leader(self, before: Floats, after: Floats) -> str | None:
        size = peak(before) or 1.0
        keeps = (ranks(before / size) == 1) & (ranks(after / size) == 1)
        return None if keeps.any() else self._labels[int(after.argmax())]

    def _add_triads(self, reply: DiagnosisReply, plain: Projection) -> None:
        top, name = self._options.top, self._labels.__getitem__
        reply["koczkodaj"], worst = triads.worst_triads(plain.judgements, top)
        reply["worst_triads"] = [
            {"items": list(map(name, triad.items)), "koczkodaj": triad.koczkodaj} for triad in worst
        ]
        reply["cycle_count"], cycles = triads.preference_cycles(plain.judgements, top)
        reply["cycles"] = [list(map(name, cycle)) for cycle in cycles]

    def _add_repair(self, reply: DiagnosisReply, plain: Projection, own: Projection) -> None:
        options = self._options
        edits = repair(
            plain,
            options.random_index,
            options.threshold,
            own,
            has_unit=options.scale == "additive",
        )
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
        effects = []
        if turned := next((e for e in edits if e.old * e.new < 0), None):
            pair = f"{quote(self._labels[turned.first])} and {quote(self._labels[turned.second])}"
            effects.append(f"reverses the preference between {pair}")
            self._report.warn("repair_reverses", f"The repair {effects[-1]}.")
        scores = self._scores_with(own, [(e.first, e.second, e.new) for e in edits])
        if leader := self._new_leader(own.scores, scores):
            effects.append(f"makes {quote(leader)} the leader")
            self._report.warn("repair_changes_leader", f"The repair {effects[-1]}.")
        if effects:
            self.findings.repair_effects = f", though the repair {' and '.join(effects)}"

    def _suggestion(self, a: int, b: int, old: float, new: float) -> Suggestion:
        scale = self._options.scale
        return {
            "a": self._labels[a],
            "b": self._labels[b],
            "value": as_entry(old, scale),
            "suggested": as_entry(new, scale),
        }


def _gci(judgements: Judgements, residual: Floats) -> float | None:
    if (spare := spare_pairs(judgements)) == 0:
        return None
    size = peak(residual) or 1.0
    sides = 1 if isinstance(judgements, SparseJudgements) else 2
    return defined(float(np.square(residual / size).sum()) / sides / spare * size * size)
