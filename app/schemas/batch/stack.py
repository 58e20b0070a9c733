"""A batch that came as k matrices of the same items."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.core.arrays import Floats, Indices, Mask, row_blocks
from app.core.batches.block import Block, peak_of_each
from app.document import Numbers, Stack, TextColumn
from app.errors import RefusalError
from app.report import Report
from app.schemas import scales
from app.schemas.batch.problems import BLOCK_ENTRIES, Problems, are_tame
from app.schemas.fields import Context
from app.schemas.items import Items
from app.schemas.matrix import Problem, WeightsSource
from app.schemas.mirrors import RECIPROCAL, agree_as_logs, agree_as_ratios, are_all_one
from app.schemas.no_ratios import may_hold_no_ratios
from app.schemas.options import ScaleOptions
from app.schemas.reciprocity import read_matrix


class StackProblems(Problems):
    def __init__(
        self, numbers: Numbers, items: Items, weights: WeightsSource, options: ScaleOptions
    ) -> None:
        count, n = numbers.values.shape[:2]
        labels = TextColumn(items.labels, np.tile(np.arange(n), count))
        super().__init__(TextColumn.counting(count), np.full(count, n), labels)
        self._numbers, self._options, self._items = numbers, options, items
        self._faults = numbers.faults if isinstance(numbers, Stack) else {}
        self.shared_items, self.weights, self.nbytes = items, weights, numbers.values.nbytes

    def alone(self, at: int, context: Context) -> Problem:
        if fault := self._faults.get(at):
            raise RefusalError(fault.code, fault.detail, fault.faults)
        whole = self._numbers
        numbers = Numbers(
            whole.values[at].copy(),
            lambda index: whole.locate((at, *index)),
            lambda index: whole.explain((at, *index)),
        )
        return Problem(self._items, read_matrix(numbers, self._options, context.report))

    def blocks(self) -> Iterator[tuple[Indices, Block]]:
        values, options = self._numbers.values, self._options
        everyone, is_read = np.arange(len(values)), np.ones(len(values), bool)
        is_read[list(self._faults)] = False
        for rows in row_blocks(len(values), values[0].size, BLOCK_ENTRIES):
            layers, part = everyone[rows], values[rows]
            are_ratios = options.scale != "additive" and part.min() > 0
            if are_ratios and are_all_one(part * part.swapaxes(1, 2)):
                logs = np.log(part)
                yield layers, Block(np.negative(logs, out=logs) if options.reverse else logs)
                continue
            is_sound = self._are_sound(part, layers) & is_read[rows]
            if not is_sound.any():
                continue
            try:
                read = read_matrix(replace(self._numbers, values=part[is_sound]), options, Report())
            except RefusalError:  # a case on the edge of a tolerance; each is then read alone
                continue
            yield layers[is_sound], Block(read.logs, read.known)

    def _are_sound(self, values: Floats, layers: Indices) -> Mask:
        """Mark the matrices that `read_matrix` accepts, and note the warnings that it gives."""
        rule, additive = self._options.reciprocity, self._options.scale == "additive"
        is_sound, n = np.ones(len(values), bool), values.shape[-1]
        if not additive and rule not in {"upper", "lower"}:
            is_sound &= ~may_hold_no_ratios(values)
        if self._options.scale == "signed":
            scales.unsign(values := values.copy())
        diagonal, unit = np.einsum("kii->ki", values), 0 if additive else 1
        is_sound &= ~_any((diagonal != 0) & (np.abs(diagonal - unit) > RECIPROCAL))
        if n == 1:
            return is_sound
        i, j = np.triu_indices(n, 1)
        upper, lower = values[:, i, j], values[:, j, i]
        if rule in {"upper", "lower"}:
            (lower if rule == "upper" else upper)[...] = np.nan
        for side in upper, lower:
            is_sound &= ~_any(np.isinf(side) if additive else np.isinf(side) | (side < 0))
            is_sound &= are_tame(peak_of_each(np.nan_to_num(side))) if additive else True
        has_upper, has_lower = (np.isfinite(x) if additive else x > 0 for x in (upper, lower))
        if rule == "any":
            return is_sound & ~_any(~(has_upper & has_lower))
        exact, rounded = (
            agree_as_logs(upper, lower, (1,)) if additive else agree_as_ratios(upper, lower)
        )
        inexact = has_upper & has_lower & ~exact
        is_sound &= ~_any(inexact if rule == "strict" else inexact & ~rounded)
        zeros = ~(has_upper | has_lower) & ((upper == 0) | (lower == 0))
        self.warn("rounded_reciprocals", layers[_any(inexact)])
        self.warn("zeros_as_missing", layers[_any(zeros)])
        return is_sound


def _any(marks: Mask) -> Mask:
    return np.asarray(marks.any(axis=1))
