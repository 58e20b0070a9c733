"""How far to trust the priorities, and what to revisit."""

import math
from dataclasses import replace

from app.core.arrays import Floats, safe_unit
from app.core.diagnosis import indices, triads
from app.core.diagnosis.repair import MOST_EDITS, repair
from app.core.judgements import SparseJudgements
from app.core.paper.completion import Completion
from app.core.paper.projection import Projection, project, stays_sparse
from app.core.paper.weights import IdentityWeights, Weights
from app.core.uncertainty.influence import Influence
from app.core.uncertainty.noise import Noise, noise_of, share_of_misfit
from app.errors import quote
from app.schemas.matrix import Problem
from app.schemas.options import DiagnosisOptions
from app.schemas.replies import DiagnosisReply
from app.service.context import Service
from app.service.estimate import BYTES_PER_DRAWN_ITEM, chanced, is_capped
from app.service.examination import BY_CHANCE, Examination, gci
from app.service.list_diagnosis import ListExamination, list_memory
from app.service.ranking import correlated_fit, dense_cure, planned_for
from app.service.summary import lead_in, summary
from app.service.task import Task, explained, note_error, notices
from app.service.verdict import defined

_MATRICES = 12
_TRIAL_BYTES = 16 << 20


def diagnosis(
    problem: Problem, options: DiagnosisOptions, service: Service
) -> Task[DiagnosisReply]:
    weights = service.registry.plan(problem.weights, problem.items, service.report)
    judgements, limits = problem.judgements, service.limits
    cure = dense_cure(problem, weights)
    is_long = judgements.n > min(limits.max_diagnosis_items, limits.max_dense_items)
    as_list = is_long and not cure and stays_sparse(judgements, True)
    examination = (ListExamination if as_list else _MatrixExamination)(problem, options, service)

    def run() -> DiagnosisReply:
        with explained(problem.items.labels, may_split=problem.is_plain_list):
            reply = examination.examine(weights.load())
        reply["lead"] = lead_in(reply, examination.findings).kind
        reply["summary"] = summary(reply, options, examination.findings)
        reply["warnings"] = notices(service.report)
        return reply

    if as_list:
        assert isinstance(judgements, SparseJudgements)
        task = planned_for(problem, run, weights, 0, service)
        memory = task.memory + list_memory(judgements)
        advice = "Send fewer comparisons, or ask /v1/priorities, which needs less."
        return replace(task, memory=memory, numbers=6 * judgements.n, slow=True, advice=advice)
    task = planned_for(problem, run, weights, _MATRICES, service, cure=cure if is_long else "")
    # The search for a repair may take many rounds.
    task.memory += (
        _TRIAL_BYTES if judgements.n > 7 else _TRIAL_BYTES // 4 if judgements.n > 4 else 0
    )
    task.memory += BYTES_PER_DRAWN_ITEM * min(judgements.n, limits.max_diagnosis_items)
    return replace(task, slow=True)


class _MatrixExamination(Examination):
    def examine(self, weights: Weights | None) -> DiagnosisReply:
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
            reply["relative_error"] = defined(share_of_misfit(residual, whole))
            self._add_noise(reply, fit.noise())
        elif affordable or weights is None or weights.is_diagonal:
            reply["relative_error"] = self._relative_error(projection)
        # With a diagonal W and every pair known, G⁺ has a closed form.
        if affordable or (isinstance(projection.model, Weights) and projection.model.is_diagonal):
            self._add_influence(reply, projection, is_own=fit is None)
        if affordable:
            self._add_triads(reply, plain)
        else:
            self._report.warn(
                "partial_diagnosis",
                f"With {judgements.n:,} items, the parts that cost O(n³) are null. A list of "
                "comparisons, with no full W or `covariance`, gets most of them at any size.",
            )
        if reply["acceptable"] is not False:
            reply["repair"] = []
        elif affordable:
            self._add_repair(reply, plain, projection)
            self.findings.is_capped = not self.findings.is_stated and is_capped(
                plain, self._options
            )
        return reply

    def _add_indices(self, reply: DiagnosisReply, plain: Projection) -> None:
        self._add_consistency(reply, indices.consistency_of(plain, self._options.random_index))
        reply["gci"] = gci(plain.judgements, plain.residual)
        if self._options.scale == "additive":
            self._warn_additive()
        elif rows := plain.judgements.rows:
            self._note_repeats(reply, rows.logs - plain.judgements.logs[rows.first, rows.second])

    def _add_noise(self, reply: DiagnosisReply, noise: Noise) -> None:
        self._note_noise(reply, noise)
        if (spread := noise.spread) is None:
            return
        reply["standard_errors"] = spread.standard_errors(self._reference)
        if len(self._labels) <= self._most_items and (pooled := noise.pooled.spread):
            reply.update(chanced(pooled.draws()))  # type: ignore[typeddict-item]
            self.findings.is_noise = pooled.scale > 0 and pooled.chance_of_no_signal() > BY_CHANCE

    def _relative_error(self, projection: Projection) -> float | None:
        """Count only the pairs that were compared: the others fit by construction."""
        if isinstance(projection.model, Completion):  # a full W has no norm for some pairs alone
            norm, logs = projection.product.norm, projection.completed()
        else:
            norm, logs = projection.model.norm, projection.judgements.logs
        (residual, whole), errors = zip(norm(projection.residual), norm(logs), strict=True)
        note_error(max(errors), self._report)
        return defined(share_of_misfit(residual, whole))

    def _add_influence(
        self, reply: DiagnosisReply, projection: Projection, *, is_own: bool
    ) -> None:
        """`is_own` is false under a covariance, where only its diagonal made the projection."""
        top, labels, influence = self._options.top, self._labels, Influence(projection)
        suspects, exhaustive, error = influence.worst_judgements(top)
        note_error(error, self._report)
        noise = is_own and noise_of(projection, influence.covariance, has_unit=self._has_unit)
        if noise:
            self._add_noise(reply, noise)
        if suspects and is_own and len(labels) <= self._most_items:
            worst = suspects[0]
            without = self._scores_with(projection, [(worst.first, worst.second, worst.implied)])
            self._note_wild(projection.judgements, worst, projection.scores, without)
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

    def _scores_with(self, projection: Projection, edits: list[tuple[int, int, float]]) -> Floats:
        logs, unit = projection.judgements.logs.copy(), safe_unit(projection.judgements.magnitude)
        for i, j, new in edits:
            logs[i, j], logs[j, i] = new, -new
        return projection.reproject(logs / unit) * unit

    def _add_triads(self, reply: DiagnosisReply, plain: Projection) -> None:
        top = self._options.top
        reply["koczkodaj"], worst = triads.worst_triads(plain.judgements, top)
        reply["cycle_count"], cycles = triads.preference_cycles(plain.judgements, top)
        self._name_triads(reply, worst, cycles)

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
