"""Many problems in one request.

Sound problems are solved in blocks. Each of the others goes through the use cases for one matrix,
so that it gets their numbers, or fails with their refusal.
"""

import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

import numpy as np

from app.core.arrays import Indices, Mask, differences
from app.core.batches import figures
from app.core.batches.block import Block
from app.core.batches.fit import Fit, fit
from app.core.errors import NotConvergedError
from app.core.interrupt import checkpoint
from app.core.paper.inner_product import NINE_DIGITS
from app.core.paper.weights import Weights
from app.core.ranking import ranks, softmax
from app.document import TextColumn
from app.errors import RefusalError, quote
from app.report import Report, WarningCode
from app.schemas.batch.problems import BLOCK_ENTRIES, FLAGS, Problems
from app.schemas.fields import Context
from app.schemas.options import (
    BatchOptions,
    DiagnosisOptions,
    FactorizationOptions,
    PrioritiesOptions,
)
from app.schemas.replies import BatchReply
from app.service import ranking
from app.service.context import Service
from app.service.diagnosis import diagnosis
from app.service.estimate import belied_sigmas
from app.service.registry import WeightsPlan
from app.service.task import Task, notices

Columns = dict[str, Any]

_BLOCK_COPIES = 20
_BYTES_PER_ITEM, _BYTES_PER_PROBLEM = 120, 150
_LARGEST_LOG = 709.0  # whose exponential a double still holds
_NORMS = ("norm_total", "norm_consistent", "norm_inconsistent")
_FACTORS = ("consistent", "inconsistent")
# Of a diagnosis, a batch keeps only the warnings about the figures that it was asked for.
_WARNINGS_OF: dict[str, set[WarningCode]] = {
    "consistency_ratio": {"ill_conditioned", "overflow", "additive_ratio"},
    "standard_errors": {"ill_conditioned", "sigma_mismatch", "estimated_diagnosis"},
}


def batch(problems: Problems, options: BatchOptions, service: Service) -> Task[BatchReply]:
    weights, n, count = WeightsPlan(), 0, len(problems.names)
    if items := problems.shared_items:
        weights, n = (
            service.registry.plan(problems.weights, items, service.report),
            len(items.labels),
        )
    work = 8 * _BLOCK_COPIES * max(n * n, 2 * BLOCK_ENTRIES)
    for at in problems.large:
        with suppress(RefusalError):  # it is refused again when its turn comes
            work = max(work, _Alone(problems, at, None, options, service).memory)
    factors = 2 * count * n * n * ("factorization" in options.figures)
    rows = len(problems.labels)
    memory = weights.memory + work + 8 * factors + _BYTES_PER_ITEM * rows
    memory += _BYTES_PER_PROBLEM * count + problems.nbytes

    def run() -> BatchReply:
        return _Batch(problems, weights.load(), options, service).reply()

    advice = "Send the problems in several requests."
    return Task(run, memory, factors + 4 * rows + 4 * count, True, advice, has_nulls=True)


class _Alone:
    """One problem, planned by the use cases of the routes that have the figures asked for."""

    def __init__(
        self,
        problems: Problems,
        at: int,
        weights: Weights | None,
        options: BatchOptions,
        service: Service,
    ) -> None:
        self.report, self._examined, self._figures = Report(), Report(), options.figures
        problem = problems.alone(at, Context(service.limits, self.report))
        problem.weights = weights
        shared = options.model_dump(include={"scale", "reference"})
        own = replace(service, report=self.report)
        self._ranking: Task[Any]
        if "factorization" in self._figures:
            self._ranking = ranking.factorization(problem, FactorizationOptions(**shared), own)
        elif "norms" in self._figures:  # as logarithms, no factor that goes unused can overflow
            as_logs = FactorizationOptions(scale="additive", reference=options.reference)
            self._ranking = ranking.factorization(problem, as_logs, own)
        else:
            self._ranking = ranking.priorities(problem, PrioritiesOptions(**shared), own)
        self._diagnosis, self.memory = None, self._ranking.memory
        if self._figures & _WARNINGS_OF.keys():
            shared |= {"random_index": options.random_index, "top": 1}
            no_repair = DiagnosisOptions(threshold=sys.float_info.max, **shared)
            self._diagnosis = diagnosis(problem, no_repair, replace(service, report=self._examined))
            self.memory += self._diagnosis.memory

    def solve(self) -> Columns:
        reply = self._ranking.finished()
        found = {"priority": reply["priorities"], "score": reply["scores"], "rank": reply["ranks"]}
        found |= {f"norm_{name}": norm for name, norm in reply.get("norms", {}).items()}
        found |= {name: reply.get(name) for name in _FACTORS}
        if self._diagnosis:
            examined = self._diagnosis.finished()
            found["consistency_ratio"] = examined["consistency_ratio"]
            found["standard_error"] = examined["standard_errors"]
        for code, detail in self._examined.warnings.items():
            if any(code in _WARNINGS_OF.get(figure, ()) for figure in self._figures):
                self.report.warn(code, detail)
        return found


class _Batch:
    def __init__(
        self, problems: Problems, weights: Weights | None, options: BatchOptions, service: Service
    ) -> None:
        self._problems, self._weights = problems, weights
        self._options, self._service, self._figures = options, service, options.figures
        count, rows, n = len(problems.names), len(problems.labels), int(problems.sizes[0])
        self._is_solved = np.zeros(count, bool)
        self._refusals: dict[int, tuple[str, str]] = {}
        self._details: dict[WarningCode, tuple[int, str]] = {}
        """For each code, the first problem that gave that warning when it was solved alone."""

        def nulls(figure: str, names: tuple[str, ...], *shape: int) -> Columns:
            return {name: np.full(shape, np.nan) for name in names if figure in self._figures}

        self._of_items: Columns = {"priority": np.empty(rows), "score": np.empty(rows)}
        self._of_items["rank"] = np.empty(rows, np.intp)
        self._of_items |= nulls("standard_errors", ("standard_error",), rows)
        self._of_problems = nulls("norms", _NORMS, count)
        self._of_problems |= nulls("consistency_ratio", ("consistency_ratio",), count)
        self._of_problems |= nulls("factorization", _FACTORS, count, n, n)

    def reply(self) -> BatchReply:
        problems = self._problems
        for at, block in problems.blocks():
            with suppress(NotConvergedError, np.linalg.LinAlgError):  # each is then tried alone
                self._solve_block(at, block)
        for one in np.flatnonzero(~self._is_solved).tolist():
            checkpoint()
            self._solve_alone(one)
        self._warn()
        count, is_solved = len(problems.names), self._is_solved
        kept = slice(None) if is_solved.all() else np.repeat(is_solved, problems.sizes)
        items = {
            "problem": TextColumn(
                problems.names.texts, np.repeat(np.arange(count), problems.sizes)[kept]
            ),
            "label": TextColumn(problems.labels.texts, problems.labels.codes[kept]),
            **{name: column[kept] for name, column in self._of_items.items()},
        }
        factors = {
            name: self._of_problems.pop(name) for name in _FACTORS if name in self._of_problems
        }
        failure = np.cumsum(~is_solved) * ~is_solved
        codes, details = zip((None, None), *self._refusals.values(), strict=True)
        table = {
            "name": problems.names,
            "code": TextColumn(codes, failure),
            "detail": TextColumn(details, failure),
            "warnings": _as_codes(problems.flags),
            **self._of_problems,
        }
        reply = {"items": items, "problems": table, **factors}
        return cast("BatchReply", reply | {"warnings": notices(self._service.report)})

    def _solve_block(self, at: Indices, block: Block) -> None:
        problems, own = self._problems, fit(block, self._weights)
        rows = problems.starts[at, None] + np.arange(block.n)
        # Sums along short rows are far quicker if each column is contiguous.
        shares = softmax(np.asfortranarray(own.scores))
        found: Columns = {"priority": shares, "rank": ranks(own.scores)}
        found["score"], reference = own.scores, None
        if self._options.reference is not None:
            is_reference = problems.labels.codes[rows] == problems.code_of(self._options.reference)
            reference = is_reference.argmax(axis=1)
            own.is_trusted &= is_reference.any(axis=1)
            found["score"] = own.scores - own.scores[np.arange(len(at)), reference, None]

        def warn(code: WarningCode, marks: Mask | bool) -> None:
            problems.warn(code, at[np.broadcast_to(marks, at.shape)])

        warn("ill_conditioned", own.error > NINE_DIGITS)
        if found["priority"].min() < ranking.SMALLEST_NORMAL:
            warn("underflow", found["priority"].min(axis=1) < ranking.SMALLEST_NORMAL)
        found |= self._split(own, warn) | self._examined(own, reference, warn)
        self._is_solved[at] = own.is_trusted
        self._write(at, rows, found)

    def _split(self, own: Fit, warn: Callable[[WarningCode, Mask], None]) -> Columns:
        """Return the figures of /v1/factorization."""
        found: Columns = {}
        if self._figures & {"norms", "factorization"}:
            norms, errors = figures.norms(own, self._weights)
            own.is_trusted &= np.isfinite(norms[0])
            warn("ill_conditioned", errors > NINE_DIGITS)
            found |= zip(_NORMS, norms, strict=True)
        if "factorization" in self._figures:
            for name, logs in zip(
                _FACTORS, (differences(own.scores), own.residual.copy()), strict=True
            ):
                if self._options.scale != "additive" and logs.max() > _LARGEST_LOG:
                    own.is_trusted &= logs.max(axis=(1, 2)) <= _LARGEST_LOG
                found[name] = ranking.on_scale(logs, self._options.scale)
        return found

    def _examined(
        self, own: Fit, reference: Indices | None, warn: Callable[[WarningCode, Mask | bool], None]
    ) -> Columns:
        """Return the figures of /v1/diagnosis."""
        found: Columns = {}
        if not self._figures & _WARNINGS_OF.keys():
            return found
        plain, weighting = own, own.block.weighting
        if self._weights or (weighting and weighting.is_weighted.any()):
            plain = fit(replace(own.block, weighting=None))
            own.is_trusted &= plain.is_trusted
        if "consistency_ratio" in self._figures:
            ratios, is_trusted = figures.consistency_ratios(plain, self._options.random_index)
            found["consistency_ratio"] = ratios
            own.is_trusted &= is_trusted
            warn("additive_ratio", self._options.scale == "additive")
        if "standard_errors" in self._figures:
            errors = figures.errors(own, plain, self._weights, reference)
            found["standard_error"] = errors.standard_errors
            too_small, too_large = belied_sigmas(errors.reduced_chi_square, errors.freedom)
            warn("sigma_mismatch", too_small | too_large)
        return found

    def _solve_alone(self, at: int) -> None:
        problems = self._problems
        rows = slice(problems.starts[at], problems.starts[at] + problems.sizes[at])
        problems.flags[at] = 0
        try:
            alone = self._alone(at)
            self._write(at, rows, alone.solve())
        except RefusalError as refusal:
            self._refusals[at] = refusal.code, refusal.detail.replace(" `errors` lists more.", "")
            self._write(at, rows, dict.fromkeys(self._of_problems))
        else:
            self._is_solved[at] = True
            problems.flags[at] = sum(map(FLAGS.__getitem__, alone.report.warnings))
            for code, detail in alone.report.warnings.items():
                self._details.setdefault(code, (at, detail))

    def _alone(self, at: int) -> _Alone:
        return _Alone(self._problems, at, self._weights, self._options, self._service)

    def _write(self, at: Indices | int, rows: Indices | slice, found: Columns) -> None:
        for columns, where in (self._of_items, rows), (self._of_problems, at):
            for name in columns.keys() & found.keys():
                columns[name][where] = np.nan if found[name] is None else found[name]

    def _warn(self) -> None:
        """Give the request one warning for each code, in the words of the first problem with it."""
        problems, report = self._problems, self._service.report
        shared = report.warnings.keys() & {"similar_labels", "symmetrized"}
        present = int(np.bitwise_or.reduce(problems.flags))
        for code, flag in FLAGS.items():
            if present & flag:
                marked = np.flatnonzero(problems.flags & flag)
                report.add(
                    code, self._first_of(marked, "this warning", self._detail(marked[0], code))
                )
        for code in shared:  # the labels and W of a stack belong to each of its problems
            problems.warn(code, np.flatnonzero(self._is_solved))
        if self._refusals:
            failed = np.flatnonzero(~self._is_solved)
            detail = self._first_of(failed, "no answer", self._refusals[failed[0]][1])
            report.warn("failed_problems", f"{detail} `problems.detail` gives each one's fault.")

    def _detail(self, at: int, code: WarningCode) -> str:
        """A block only marks its warnings, so one problem is read again to get the words."""
        solved_alone, detail = self._details.get(code, (-1, ""))
        if at != solved_alone:
            with suppress(RefusalError):
                alone = self._alone(int(at))
                if code not in alone.report.warnings:
                    alone.solve()
                return alone.report.warnings.get(code, "")
        return detail if at == solved_alone else ""

    def _first_of(self, marked: Indices, what: str, detail: str) -> str:
        names, verb = self._problems.names, "has" if len(marked) == 1 else "have"
        return (
            f"{len(marked):,} of the {len(names):,} problems {verb} {what}. "
            f"In {quote(str(names.texts[marked[0]]))}: {detail}"
        )


def _as_codes(flags: Indices) -> TextColumn:
    distinct, codes = np.unique(flags, return_inverse=True)
    texts = [
        ",".join(code for code, flag in FLAGS.items() if bits & flag) for bits in distinct.tolist()
    ]
    return TextColumn(texts, codes)
