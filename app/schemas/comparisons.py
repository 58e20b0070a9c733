"""Validates a list of comparisons, and merges its repeats."""

from dataclasses import dataclass, replace

import numpy as np

from app.core.arrays import Floats, Indices, Mask, peak
from app.core.judgements import Rows, SparseJudgements
from app.document import Pairs
from app.errors import RefusalError, nearest, quote, refuse
from app.report import Report
from app.schemas.entries import require_entries
from app.schemas.mirrors import stand_both_ways
from app.schemas.options import ScaleOptions
from app.schemas.reciprocity import warn_zeros
from app.schemas.scales import negative_rule, unsign

CONFIDENCE_RULE = "A confidence is a number, 0 or more."

_WIDEST_SIGMA = 1e150


def relabelled(pairs: Pairs, labels: list[str], numbering: dict[str, int] | None = None) -> Pairs:
    """Return the same comparisons, numbered by `labels`. Many calls can share one `numbering`."""
    numbering = numbering or {label: at for at, label in enumerate(labels)}
    for item, label in enumerate(pairs.labels):
        if label not in numbering:
            place = pairs.first_mention(item)
            detail = f"{place} names {quote(label)}, which is not in `labels`."
            raise refuse("label_mismatch", place, f"{detail} {nearest(label, labels)}")
    position = np.array([numbering[label] for label in pairs.labels], np.intp)
    return replace(pairs, labels=labels, first=position[pairs.first], second=position[pairs.second])


@dataclass(slots=True)
class _Observations:
    """The comparisons that count, each turned so that first < second."""

    line: Indices
    first: Indices
    second: Indices
    logs: Floats
    confidence: Floats | None


def read_comparisons(
    pairs: Pairs, n: int, options: ScaleOptions, report: Report, judges: int = 1
) -> SparseJudgements:
    """Return distinct pairs: repeats are averaged by confidence, and their confidences add.

    A list that only writes out both triangles of a matrix has no repeats. With several `judges`,
    each has a run of the n items, and that is decided for each.
    """
    require_list_options(options)
    additive = options.scale == "additive"
    has_sigmas, pairs, rows = pairs.sigma is not None, with_confidences(pairs), None
    seen = _observations(pairs, options, report)
    order, keys = _sorted_with_order(seen.first * n + seen.second)
    is_new = np.diff(keys, prepend=-1) > 0
    first, second, logs, confidence = seen.first, seen.second, seen.logs, seen.confidence
    if not is_new.all():
        rows, (first, second) = Rows(first, second, logs, confidence), np.divmod(keys[is_new], n)
        logs, confidence = _merged(seen, order, is_new, pairs, report)
        # The search is slow, and a lone judge's mirrors need exactly two lines for each pair.
        if judges > 1 or len(keys) == 2 * len(logs):
            is_turned = (pairs.first > pairs.second)[seen.line[order]]
            pair, judge = np.cumsum(is_new) - 1, first // (n // judges)
            is_mirror = stand_both_ways(pair, is_turned, seen.logs[order], len(logs), additive)
            is_mirror &= ~np.isin(judge, judge[~is_mirror])
            confidence[is_mirror] /= 2
            if (is_mirror | (np.bincount(pair) == 1)).all():
                rows, confidence = None, None if seen.confidence is None else confidence
    magnitude = peak(logs) if additive else 1.0
    return SparseJudgements(n, first, second, logs, confidence, magnitude, rows, has_sigmas)


def require_list_options(options: ScaleOptions) -> None:
    if options.reciprocity == "any":
        detail = "reciprocity=any needs a complete matrix; in a list, b against a is a repeat."
        raise RefusalError("invalid_request", f"{detail} Send a matrix, or remove the option.")


def with_confidences(pairs: Pairs) -> Pairs:
    """Return the same comparisons, with the confidence 1/σ² for each sigma."""
    if (sigma := pairs.sigma) is None:
        return pairs
    if pairs.confidence is not None:
        place = pairs.confidence.locate((int((~np.isnan(pairs.confidence.values)).argmax()),))
        detail = f"{place} gives a confidence, in a list with sigmas. Keep one of the two."
        raise refuse("invalid_request", place, detail)
    is_unused = np.isnan(pairs.values.values) | (pairs.first == pairs.second)
    sound = (sigma.values >= 1 / _WIDEST_SIGMA) & (sigma.values <= _WIDEST_SIGMA)
    rule = "Give every comparison a sigma above 0, between 1e-150 and 1e150."
    require_entries(sigma, sound | is_unused, rule)
    confidence = replace(sigma, values=np.where(sound, sigma.values, 1.0) ** -2)
    return replace(pairs, confidence=confidence, sigma=None)


def rows_as_listed(pairs: Pairs, options: ScaleOptions) -> tuple[Rows, Indices]:
    """Return the comparisons that count, each as a against b, and their places in the list."""
    seen = _observations(pairs, options, Report())
    first, second = pairs.first[seen.line], pairs.second[seen.line]
    return Rows(first, second, np.where(first < second, seen.logs, -seen.logs)), seen.line


def _observations(pairs: Pairs, options: ScaleOptions, report: Report) -> _Observations:
    values, distinct = pairs.values.values, pairs.first != pairs.second
    additive = options.scale == "additive"
    if options.scale == "signed":
        unsign(values)
    sound = ~np.isinf(values) if additive else ~(np.isinf(values) | (values < 0))
    if not (sound := sound | ~distinct).all():
        require_entries(pairs.values, sound, negative_rule(values, options.scale))
    counts = distinct & ~np.isnan(values)
    odd = ~distinct & np.isfinite(values) & (values != 0) & (values != (0 if additive else 1))
    if odd.any():
        place = pairs.values.locate((int(odd.argmax()),))
        report.warn("self_comparisons", f"{place} compares an item with itself, and was left out.")
    if not additive and (zeros := counts & (values == 0)).any():
        warn_zeros(pairs.values.locate((int(zeros.argmax()),)), report)
        counts &= ~zeros
    confidence = None
    if pairs.confidence is not None:
        confidence = np.nan_to_num(pairs.confidence.values, nan=1.0, posinf=np.inf)
        require_entries(
            pairs.confidence, (confidence >= 0) & (confidence < np.inf), CONFIDENCE_RULE
        )
        counts &= confidence > 0
    line = np.flatnonzero(counts)
    kept = slice(None) if len(line) == len(counts) else line
    first, second = pairs.first[kept], pairs.second[kept]
    logs = values[kept] if additive else np.log(values[kept])
    return _Observations(
        line,
        np.minimum(first, second),
        np.maximum(first, second),
        np.where((first < second) != options.reverse, logs, -logs),
        None if confidence is None else confidence[kept],
    )


def _merged(
    seen: _Observations, order: Indices, is_new: Mask, pairs: Pairs, report: Report
) -> tuple[Floats, Floats]:
    """Return each pair's mean and confidence. `is_new` marks where a pair starts in `order`."""
    each = np.ones(len(order)) if seen.confidence is None else seen.confidence[order]
    pair, logs = np.cumsum(is_new) - 1, seen.logs[order]
    total = np.bincount(pair, each).astype(np.float64, copy=False)
    if not np.isfinite(total).all():
        detail = "The confidences of a repeated pair add up to more than a double holds."
        raise RefusalError("out_of_range", f"{detail} Divide them all by one number.")
    means = np.bincount(pair, each / total[pair] * logs).astype(np.float64, copy=False)
    again, sides = np.flatnonzero(~is_new), np.zeros((2, len(total)), bool)
    for repeats in again, again - 1:
        sides[0, pair[repeats[logs[repeats] > 0]]] = True
        sides[1, pair[repeats[logs[repeats] < 0]]] = True
    if (split := sides[0] & sides[1]).any():
        is_own = pair == split.argmax()
        lines = (seen.line[order[(is_own & side).argmax()]] for side in (logs > 0, logs < 0))
        one, other = (pairs.values.locate((int(line),)) for line in sorted(lines))
        report.warn(
            "conflicting_repeats",
            f"Repeats disagree on which item is greater for {np.count_nonzero(split):,} of the "
            f"pairs, such as at {one} and {other}. They were averaged.",
        )
    return means, total


def _sorted_with_order(keys: Indices) -> tuple[Indices, Indices]:
    """Return a stable argsort, and the sorted keys. A plain sort is several times as quick."""
    if (keys[1:] >= keys[:-1]).all():
        return np.arange(len(keys)), keys
    bits = len(keys).bit_length()
    if int(keys.max(initial=0)).bit_length() + bits > 63:
        order = np.argsort(keys, kind="stable")
        return order, keys[order]
    both = np.sort(keys << bits | np.arange(len(keys)))
    return both & ((1 << bits) - 1), both >> bits
