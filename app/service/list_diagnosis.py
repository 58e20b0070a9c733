"""The diagnosis of a long list, with no n×n matrix."""

import math
from dataclasses import replace

import numpy as np

from app.core.arrays import Floats
from app.core.diagnosis import indices
from app.core.errors import NotConvergedError
from app.core.judgements import SparseJudgements
from app.core.long_lists.chances import leading_chances
from app.core.long_lists.eigenvector import list_perron
from app.core.long_lists.fit import chance_of_no_signal, noise_of_list, relative_error
from app.core.long_lists.influence import shift_without, worst_judgements
from app.core.long_lists.network import Network, solve_cost
from app.core.long_lists.next_pairs import least_certain_pairs
from app.core.long_lists.sketch import Sketch, root_columns, sketch_of
from app.core.long_lists.triads import list_triads
from app.core.long_lists.weighted import EqualErrors
from app.core.paper.projection import noise_floor, project_scores, residuals
from app.core.paper.weights import Weights
from app.core.uncertainty.noise import Noise
from app.schemas.replies import DiagnosisReply
from app.service import wording
from app.service.examination import BY_CHANCE, Examination, gci
from app.service.task import note_error
from app.service.verdict import defined

_BYTES_PER_PAIR = 30
_BYTES_PER_COLUMN = 8  # the sketch, and the contenders' rows of it
_BLOCK_BYTES = 16 << 20


def list_memory(pairs: SparseJudgements) -> int:
    """Bound the bytes that the diagnosis takes beyond those of the projection."""
    sketch = _BYTES_PER_COLUMN * root_columns(solve_cost(pairs)) * pairs.n
    return sketch + _BYTES_PER_PAIR * len(pairs.logs) + _BLOCK_BYTES


class ListExamination(Examination):
    @property
    def _pairs(self) -> SparseJudgements:
        assert isinstance(self._problem.judgements, SparseJudgements)
        return self._problem.judgements

    def examine(self, weights: Weights | None) -> DiagnosisReply:
        pairs = self._pairs
        scores, error = project_scores(pairs, weights)
        reply, plain = self._start(scores, error), scores
        if weights is not None or pairs.confidence is not None:
            self.findings.is_even = False
            plain, error = project_scores(replace(pairs, confidence=None))
            note_error(error, self._report)
        self._add_indices(reply, plain)
        network = Network(pairs, weights)
        reply["relative_error"] = defined(relative_error(pairs, network, scores))
        # W says what counts, and not how far judgements err. So σ is that of the fit without W.
        even, fitted = (network, scores) if weights is None else (Network(pairs), plain)
        noise = noise_of_list(pairs, even, fitted, has_unit=self._has_unit)
        self._note_noise(reply, noise)
        self.findings.is_noise = chance_of_no_signal(noise.pooled, even) > BY_CHANCE
        del even
        is_solved = True
        try:
            self._add_estimates(reply, network, scores, noise, has_weights=weights is not None)
        except NotConvergedError:
            is_solved = False
        if reply["acceptable"] is not False:
            reply["repair"] = []
        self._warn_of_gaps(reply, is_solved=is_solved)
        if detail := wording.estimates(reply["accuracy"]):
            self._report.warn("estimated_diagnosis", detail)
        return reply

    def _add_indices(self, reply: DiagnosisReply, plain: Floats) -> None:
        pairs, misfits = self._pairs, residuals(self._pairs, plain)
        reply["gci"] = gci(pairs, misfits)
        self._add_triads(reply, misfits)
        perron = list_perron(pairs, misfits)
        consistency = indices.consistency_from(
            (plain if perron.shifts is None else plain + perron.shifts)[None],
            np.array([perron.excess]),
            np.array([pairs.missing_pairs]),
            self._options.random_index,
            perron.error,
        )
        if perron.shifts is not None:
            self._add_consistency(reply, consistency)
        else:
            reply["random_index"] = defined(consistency.random_index[0])
            reply["acceptable"] = False if consistency.ratio[0] > self._options.threshold else None
        if self._options.scale == "additive":
            self._warn_additive()
        elif rows := pairs.rows:
            keys = pairs.first * pairs.n + pairs.second  # merged repeats come in this order
            places = np.searchsorted(keys, rows.first * pairs.n + rows.second)
            self._note_repeats(reply, rows.logs - pairs.logs[places])

    def _add_triads(self, reply: DiagnosisReply, misfits: Floats) -> None:
        found = list_triads(self._pairs, misfits, self._options.top)
        reply["koczkodaj"], reply["cycle_count"] = found.koczkodaj, found.cycle_count
        self._name_triads(reply, found.worst, found.cycles)
        reply["accuracy"] = {"triads_examined": found.examined, "cycle_count": found.count_error}

    def _add_estimates(
        self,
        reply: DiagnosisReply,
        network: Network,
        scores: Floats,
        noise: Noise,
        *,
        has_weights: bool,
    ) -> None:
        sketch, accuracy = sketch_of(network, self._reference), reply["accuracy"]
        self._add_worst(reply, network, sketch, scores)
        if self._pairs.missing_pairs:
            reply["next_comparisons"] = [
                {"a": self._labels[a], "b": self._labels[b]}
                for a, b in least_certain_pairs(network, sketch, self._options.top)
            ]
            accuracy["next_comparisons"] = sketch.error
        pooled = noise.pooled
        if noise.scale is None or pooled.scale is None:
            return
        errors: Network | EqualErrors = network
        if has_weights:
            errors = EqualErrors(network)
            sketch = errors.sketch(sketch, self._reference)
        # The sketch is of L⁺, which is twice G⁺.
        reply["standard_errors"] = noise.scale * np.sqrt(sketch.anchored / 2)
        accuracy["standard_errors"] = sketch.anchored_error / 2
        scale = pooled.scale / math.sqrt(2)
        leading = leading_chances(errors, sketch, scores, scale, pooled.scale_freedom)
        reply["chance_best"], accuracy["chance_best"] = leading.best, leading.error

    def _add_worst(
        self, reply: DiagnosisReply, network: Network, sketch: Sketch, scores: Floats
    ) -> None:
        logs, misfits = self._pairs.logs, residuals(self._pairs, scores)
        top = self._options.top
        worst = worst_judgements(network, sketch, logs, misfits, noise_floor(logs), top)
        reply["worst_judgements"] = [
            self._suggestion(s.first, s.second, s.given, s.implied) for s in worst.suspects
        ]
        reply["accuracy"]["worst_judgements"] = worst.margin
        reply["accuracy"]["suggested"] = worst.excess_error
        if worst.first_pair is not None:
            suspect, shift = worst.suspects[0], shift_without(network, worst.first_pair)
            without = scores + (suspect.given - suspect.implied) * shift
            self._note_wild(self._pairs, suspect, scores, without)

    def _warn_of_gaps(self, reply: DiagnosisReply, *, is_solved: bool) -> None:
        gaps = []
        if reply["eigenvector"] is None:
            gaps.append(
                "The contradictions are too large for the eigenvector of a long list, so it, "
                "λ_max and the consistency ratio are null. Correct the worst judgements, or give "
                "differences in a larger unit."
            )
        if not is_solved:
            gaps.append(
                "The confidences span too many orders of magnitude for the estimates, so some "
                "are null. Narrow their range."
            )
        if reply["chance_best"] is not None:
            gaps.append("For so long a list, `rank_intervals` and `priority_intervals` are null.")
        if reply["repair"] is None:
            gaps.append("No `repair` is sought for so long a list; see `worst_judgements`.")
        if gaps:
            self._report.warn("partial_diagnosis", " ".join(gaps))
