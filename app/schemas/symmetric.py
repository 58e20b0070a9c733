"""Validates W in each of its kinds, and matrices of confidence."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.core.arrays import Floats, Indices, Mask, upper_tiles
from app.core.paper.weights import symmetrized
from app.document import Index, Numbers
from app.errors import Code, Fault, Place, refuse, refuse_all, too_large
from app.report import Report
from app.schemas.comparisons import CONFIDENCE_RULE
from app.schemas.entries import entry_fault, first_few, require_entries, require_square, show
from app.schemas.items import Items, check_labels
from app.schemas.limits import require_dense_size, require_list_size
from app.settings import Settings

StoredKind = Literal["matrix", "diagonal", "low_rank", "samples"]

_ASYMMETRY = 1e-3
_NOTICEABLE = 1e-9
_NUMBER_RULE = "Write a number there."


@dataclass(slots=True)
class SentWeights:
    """W as it was sent, sound but for being positive definite, which takes a factorisation."""

    kind: StoredKind
    arrays: list[Floats]
    """The matrix; the diagonal, then any factors; or the samples."""
    labels: list[str] | None
    shrinkage: float | None = None
    locate: Callable[[Index], Place] = lambda _: Place()
    is_proved: bool = False
    """True for one from the store, which takes none that is not positive definite."""

    @property
    def n(self) -> int:
        return int(self.arrays[0].shape[-1])


def read_weights(numbers: Numbers, limits: Settings, report: Report) -> SentWeights:
    """Read the field `weights`: a matrix, or its diagonal as a vector."""
    if numbers.values.ndim == 1 and numbers.values.size:
        return read_diagonal(numbers, None, limits)
    return read_full(numbers, limits, report)


def read_full(numbers: Numbers, limits: Settings, report: Report) -> SentWeights:
    require_square(numbers, "W", limits)
    diagonal = numbers.values.diagonal()
    _require_positive(numbers, diagonal, lambda i: (i, i))
    root = np.sqrt(diagonal)
    _require_symmetric(numbers, "W", lambda rows, columns: root[rows, None] * root[columns], report)
    return SentWeights("matrix", [numbers.values], numbers.labels, locate=numbers.locate)


def read_covariance(numbers: Numbers, count: int, limits: Settings, report: Report) -> Numbers:
    """Check the covariance of `count` comparisons like W, and return their sigmas."""
    if count > limits.max_covariance_comparisons:
        what, cure = f"The covariance is for {count:,} comparisons", "Give each a `sigma` instead."
        raise too_large(what, limits.max_covariance_comparisons, "max_covariance_comparisons", cure)
    if numbers.values.shape != (count, count):
        place, shape = numbers.locate(()), "×".join(map(str, numbers.values.shape))
        detail = f"{place} is {shape}. Give it a row and a column for each of the {count:,}"
        raise refuse("size_mismatch", place, f"{detail} comparisons.")
    diagonal = numbers.values.diagonal()
    _require_positive(numbers, diagonal, lambda i: (i, i), "A variance must be above 0.")
    root = np.sqrt(diagonal)
    _require_symmetric(
        numbers, "`covariance`", lambda rows, columns: root[rows, None] * root[columns], report
    )
    return numbers.reindexed(root, lambda at: (at[0], at[0]))


def read_diagonal(numbers: Numbers, factors: Numbers | None, limits: Settings) -> SentWeights:
    diagonal = numbers.values
    if diagonal.ndim != 1 or not diagonal.size:
        detail = "A diagonal is one number for each item. Send one row or one column."
        raise refuse("size_mismatch", numbers.locate(()), detail)
    require_list_size(len(diagonal), 0, limits)
    _require_positive(numbers, diagonal, lambda i: (i,))
    if factors is None:
        return SentWeights("diagonal", [diagonal], numbers.labels, locate=numbers.locate)
    shape = factors.values.shape
    if len(shape) != 2 or shape[0] != len(diagonal) or not shape[1]:
        detail = f"`factors` has the shape {shape}. Send one row for each of {len(diagonal)} items."
        raise refuse("size_mismatch", factors.locate(()), detail)
    require_dense_size(shape[1], limits)
    require_entries(factors, np.isfinite(factors.values), _NUMBER_RULE)
    return SentWeights(
        "low_rank", [diagonal, factors.values], numbers.labels, locate=numbers.locate
    )


def read_samples(numbers: Numbers, shrinkage: float | None, limits: Settings) -> SentWeights:
    shape = numbers.values.shape
    if len(shape) != 2 or shape[0] < 2 or not shape[1]:
        detail = (
            f"The samples have the shape {shape}. Send two rows or more, with an item a column."
        )
        raise refuse("size_mismatch", numbers.locate(()), detail)
    require_dense_size(min(shape), limits)
    require_list_size(shape[1], 0, limits)
    require_entries(numbers, np.isfinite(numbers.values), "Fill it in, or remove that sample.")
    return SentWeights("samples", [numbers.values], numbers.labels, shrinkage, numbers.locate)


def read_confidence(
    numbers: Numbers,
    items: Items,
    compared: Mask | tuple[Indices, Indices] | slice,
    limits: Settings,
    report: Report,
) -> Floats:
    """Return C in the items' order, with 0 on the diagonal and for pairs not `compared`."""
    n, values = require_square(numbers, "`confidence`", limits), numbers.values
    if numbers.labels is not None:
        check_labels(numbers.labels, numbers.locate(()), report)
    order = items.order_in(numbers.labels, n, "`confidence`", numbers.locate(()))
    np.fill_diagonal(values, 0.0)
    needed = np.zeros((n, n), bool)
    needed[compared] = needed.T[compared] = True
    if order is not None:
        back = np.argsort(order)
        needed = needed[np.ix_(back, back)]
    blank = np.isnan(values)
    require_entries(numbers, ~(values < 0) & ~(blank & blank.T & needed), CONFIDENCE_RULE)
    values[blank & blank.T] = 0.0
    _require_symmetric(numbers, "`confidence`", lambda rows, columns: values[rows, columns], report)
    confidence = symmetrized(values)
    confidence *= needed
    return confidence if order is None else confidence[np.ix_(order, order)]


def _require_positive(
    numbers: Numbers,
    diagonal: Floats,
    index_of: Callable[[int], Index],
    rule: str = "Each item's own weight must be above 0.",
) -> None:
    checks: dict[Code, Mask] = {
        "invalid_entry": np.isfinite(diagonal),
        "not_positive_definite": diagonal > 0,
    }
    for code, sound in checks.items():
        if not sound.all():
            faults = [entry_fault(numbers, index_of(i), rule) for (i,) in first_few(~sound)]
            raise refuse_all(code, faults)


def _require_symmetric(
    numbers: Numbers, what: str, scale: Callable[[slice, slice], Floats], report: Report
) -> None:
    """Check that each entry is within 1e-3·scale of its mirror, unless one of them is blank."""
    values = numbers.values
    for rows, columns in upper_tiles(len(values)):
        upper, lower = values[rows, columns], values[columns, rows].T.copy()
        gaps = np.abs(upper - lower)
        if gaps.max() == 0:
            continue
        if (np.isinf(upper) | np.isinf(lower) | (np.isnan(upper) & np.isnan(lower))).any():
            blank = np.isnan(values)
            require_entries(numbers, ~np.isinf(values) & ~(blank & blank.T), _NUMBER_RULE)
        sizes = scale(rows, columns)
        faults = []
        for i, j in first_few(gaps > _ASYMMETRY * sizes):
            at = rows.start + i, columns.start + j
            if at[0] < at[1] or not gaps[j, i] > _ASYMMETRY * sizes[j, i]:
                here, there = numbers.locate(at), numbers.locate(at[::-1])
                detail = (
                    f"{here} is {show(upper[i, j])} and {there} is {show(lower[i, j])}, but "
                    f"{what} must be symmetric. Make them equal, or leave one blank."
                )
                faults += [Fault(here, detail), Fault(there, detail)]
        if faults:
            raise refuse_all("not_symmetric", faults)
        if (gaps > _NOTICEABLE * sizes).any():
            report.warn(
                "symmetrized",
                f"{what} is not quite symmetric, and was averaged with its transpose.",
            )
