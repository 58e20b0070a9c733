"""A batch that came as one list, in which each problem has its own items and pairs.

An item of one problem is called a *member* here, since the same label may stand in many problems.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.core.arrays import Floats, Indices, Mask, row_blocks
from app.core.batches.block import Block, Weighting, peak_of_each
from app.core.judgements import components
from app.core.solvers.laplacian import DIRECT_ITEMS
from app.document import Numbers, Pairs, TextColumn
from app.errors import RefusalError
from app.report import Report
from app.schemas.batch.problems import BLOCK_ENTRIES, Problems, are_tame
from app.schemas.fields import Context
from app.schemas.items import LONGEST_LABEL, loosely
from app.schemas.matrix import Judged, Problem
from app.schemas.mirrors import stand_both_ways
from app.schemas.numbering import by_dict, numbered_keys
from app.schemas.options import ScaleOptions
from app.schemas.reciprocity import warn_zeros
from app.schemas.scales import unsign

_BYTES_PER_LINE = 250  # most of it is needed only if one block holds nearly all the lines


@dataclass(slots=True)
class Sorted:
    """The lines and the members of a list, both problem by problem."""

    names: list[str]
    lines: Indices
    ends: Indices
    """The two members of each of those lines."""
    problem: Indices
    """Each member's problem."""
    item: Indices
    """Each member's label."""


def by_problem(pairs: Pairs) -> Sorted:
    names, problem = pairs.problems or ([], np.zeros(len(pairs.first), np.intp))
    lines, n = np.argsort(problem, kind="stable"), len(pairs.labels)
    keys = np.stack([pairs.first, pairs.second], axis=1)
    keys += problem[:, None] * n
    keys = keys.take(lines, axis=0).ravel()
    firsts, ends = numbered_keys(keys)
    return Sorted(names, lines, ends.reshape(-1, 2), *np.divmod(keys[firsts], n))


def by_connected_group(pairs: Pairs, options: ScaleOptions, report: Report) -> Sorted:
    """Split each problem further. A line that compares nothing, such as a blank, joins nothing."""
    whole = by_problem(pairs)
    values = pairs.values.values[whole.lines]
    is_zero = (values == 0) & (options.scale != "additive")
    joins = ~(np.isnan(values) | is_zero)
    if pairs.confidence is not None:
        joins &= pairs.confidence.values[whole.lines] != 0
    firsts, group = numbered_keys(components(len(whole.item), *whole.ends[joins].T))
    one, other = group[whole.ends].T
    if (is_zero := is_zero & (one != other)).any():  # such a line is in no problem to warn of it
        warn_zeros(pairs.values.locate((int(whole.lines[is_zero].min()),)), report)
    within = np.flatnonzero(one == other)
    within = within[np.argsort(one[within], kind="stable")]
    order = np.argsort(group, kind="stable")
    names = TextColumn(pairs.labels, whole.item[firsts])[:]
    if whole.names:
        problems = TextColumn(whole.names, whole.problem[firsts])[:]
        names = list(map("{}/{}".format, problems, names))
    ends = np.argsort(order)[whole.ends[within]]
    return Sorted(list(map(str, names)), whole.lines[within], ends, group[order], whole.item[order])


class ListProblems(Problems):
    def __init__(self, pairs: Pairs, found: Sorted, options: ScaleOptions) -> None:
        count = len(found.names)
        sizes = np.bincount(found.problem, minlength=count)
        super().__init__(
            TextColumn(found.names, np.arange(count)), sizes, TextColumn(pairs.labels, found.item)
        )
        self._pairs, self._sorted, self._options = pairs, found, options
        self.nbytes = _BYTES_PER_LINE * len(pairs.first)
        self._line_counts = np.bincount(found.problem[found.ends[:, 0]], minlength=count)
        self._line_starts = np.cumsum(self._line_counts) - self._line_counts

    @property
    def large(self) -> list[int]:
        return list(np.flatnonzero(self.sizes > DIRECT_ITEMS))

    def alone(self, at: int, context: Context) -> Problem:
        pairs, start = self._pairs, self.starts[at]
        rows = slice(self._line_starts[at], self._line_starts[at] + self._line_counts[at])
        lines, (first, second) = self._sorted.lines[rows], (self._sorted.ends[rows] - start).T

        if pairs.faults and (faulty := pairs.faults.keys() & lines.tolist()):
            fault = pairs.faults[min(faulty)]
            raise RefusalError(fault.code, fault.detail, fault.faults)

        def stated(column: Numbers | None) -> Numbers | None:
            own = column and column.on_lines(lines)
            return own if own and not np.isnan(own.values).all() else None

        own = Pairs(
            list(map(str, self.labels[start : start + self.sizes[at]])),
            first,
            second,
            pairs.values.on_lines(lines),
            stated(pairs.confidence),
            lambda line, side: pairs.locate_item(int(lines[line]), side),
            stated(pairs.sigma),
        )
        return Judged.model_construct(comparisons=own).read(None, self._options, context)

    def blocks(self) -> Iterator[tuple[Indices, Block]]:
        fit = np.flatnonzero((self.sizes <= DIRECT_ITEMS) & self._are_readable())
        fit = fit[np.argsort(self.sizes[fit], kind="stable")]
        for same_size in np.split(fit, np.flatnonzero(np.diff(self.sizes[fit])) + 1):
            n = int(self.sizes[same_size].max(initial=0))
            for rows in row_blocks(len(same_size), n * n, BLOCK_ENTRIES):
                problems = same_size[rows]
                block, is_sound = self._block(problems, n)
                if not is_sound.all():  # without the others, whose numbers could spoil the block
                    problems = problems[is_sound]
                    block = self._block(problems, n)[0] if problems.size else block
                if problems.size:
                    yield problems, block

    def _are_readable(self) -> Mask:
        """Mark the problems whose lines were all read, and whose labels are sound."""
        labels, problem, item = self._pairs.labels, self._sorted.problem, self._sorted.item
        count = len(self.names)
        folded, fold_of = by_dict(loosely(labels))
        if len(folded) < len(labels):
            distinct = numbered_keys(problem * len(folded) + fold_of[item])[0]
            has_fewer = np.bincount(problem[distinct], minlength=count) < self.sizes
            self.warn("similar_labels", np.flatnonzero(has_fewer))
        is_long = np.fromiter(map(len, labels), np.intp) > LONGEST_LABEL
        is_unread = np.isin(self._sorted.lines, list(self._pairs.faults))
        has_unread = _some(problem, self._sorted.ends[is_unread, 0], count)
        return ~(_some(problem, is_long[item], count) | has_unread)

    def _block(self, problems: Indices, n: int) -> tuple[Block, Mask]:
        """Apply the rules of `read_comparisons` to problems of n items, and mark the sound ones."""
        options, count, lengths = self._options, len(problems), self._line_counts[problems]
        additive, layer = options.scale == "additive", np.repeat(np.arange(count), lengths)
        offsets = self._line_starts[problems] - (np.cumsum(lengths) - lengths)
        rows = np.arange(len(layer)) + offsets[layer]
        lines, ends = self._sorted.lines[rows], self._sorted.ends.take(rows, axis=0)
        first, second = ends.T - self.starts[problems][layer]
        values, is_pair = self._pairs.values.values[lines], first != second
        if options.scale == "signed":
            unsign(values)
        is_given = is_pair & ~np.isnan(values)
        confidence, is_stated, has_sigmas, is_sound = self._confidences(
            lines, layer, is_given, count
        )
        is_sound &= ~_some(
            layer, is_pair & (np.isinf(values) | (values < 0) & (not additive)), count
        )
        is_odd = ~is_pair & np.isfinite(values) & (values != 0) & (values != (0 if additive else 1))
        is_zero = is_given & (values == 0) & (not additive)
        self.warn("self_comparisons", problems[layer[is_odd]])
        self.warn("zeros_as_missing", problems[layer[is_zero]])

        kept = np.flatnonzero(is_given & ~is_zero & (confidence > 0) & is_sound[layer])
        layer, first, second, confidence = layer[kept], first[kept], second[kept], confidence[kept]
        logs = values[kept] if additive else np.log(values[kept])
        logs = np.where((first < second) != options.reverse, logs, -logs)
        cell = (layer * n + np.minimum(first, second)) * n + np.maximum(first, second)

        def summed(weights: Floats | Mask) -> Floats:
            return np.bincount(cell, weights, count * n * n).astype(float).reshape(count, n, n)

        total = summed(confidence)
        means = summed(confidence / total.take(cell) * logs)
        observations, scatter = np.bincount(layer, minlength=count), np.zeros(count)
        distinct = np.count_nonzero(total, axis=(1, 2))
        if (observations > distinct).any():
            conflicts = (summed(logs > 0) * summed(logs < 0)).any(axis=(1, 2))
            self.warn("conflicting_repeats", problems[conflicts])
            mirrors = stand_both_ways(cell, first > second, logs, total.size, additive)
            is_matrix = ~_some(layer, ~mirrors[cell], count)
            total[is_matrix] /= 2
            observations[is_matrix] = distinct[is_matrix]
            squares = confidence * np.square(logs - means.take(cell))
            scatter += np.bincount(layer, squares, count) * ~is_matrix
        if additive:
            is_sound &= are_tame(peak_of_each(summed(np.abs(logs))))
        total = total + total.swapaxes(1, 2)
        is_weighted = is_stated | (observations > distinct)
        weighting = Weighting(total, is_weighted, has_sigmas, observations, scatter)
        return Block(means - means.swapaxes(1, 2), total > 0, weighting), is_sound

    def _confidences(
        self, lines: Indices, layer: Indices, is_given: Mask, count: int
    ) -> tuple[Floats, Mask, Mask, Mask]:
        """Return each line's confidence, and mark the problems: stated, by sigmas, and sound."""
        confidence, is_faulty = np.ones(len(lines)), np.zeros(len(lines), bool)
        has_confidence = has_sigmas = np.zeros(count, bool)
        if self._pairs.confidence is not None:
            stated = self._pairs.confidence.values[lines]
            has_confidence = _some(layer, ~np.isnan(stated), count)
            confidence = np.where(np.isnan(stated), 1.0, stated)
        if self._pairs.sigma is not None:
            sigma = self._pairs.sigma.values[lines]
            has_sigmas = _some(layer, ~np.isnan(sigma), count)
            is_needed = has_sigmas[layer] & is_given
            is_faulty = is_needed & ~(are_tame(sigma) & (sigma > 0))
            confidence = np.where(is_needed, sigma**-2.0, confidence)
        is_faulty |= ~are_tame(confidence)
        is_sound = ~(_some(layer, is_faulty, count) | (has_confidence & has_sigmas))
        return confidence, has_confidence | has_sigmas, has_sigmas, is_sound


def _some(owner: Indices, marks: Mask | Indices, count: int) -> Mask:
    """Mark those of `count` problems that own a marked line or member."""
    marked = np.zeros(count, bool)
    marked[owner[marks]] = True
    return marked
