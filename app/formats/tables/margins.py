"""Where a matrix ends, and the totals, weights and notes beside it begin.

A row or column is left out only on evidence that it is something else. Lacking that it stays,
and a faulty matrix is an error, never a smaller matrix.
"""

from dataclasses import dataclass
from enum import Enum, IntEnum

import numpy as np

from app.core.arrays import Floats, Indices, Mask
from app.formats.tables.cells import Kind
from app.formats.tables.headings import is_summary, is_total

_ROUGHLY = 0.051
_NEAR_THE_EDGE = 8  # summaries known by their numbers alone are sought this far in


class Nature(Enum):
    """What a square table holds, which decides how it mirrors and what its diagonal is."""

    RATIOS = 1.0
    LOGARITHMS = 0.0
    SYMMETRIC = None

    def mirrors(self, one: Floats, other: Floats) -> Mask:
        """Mark the entries that face each other, roughly."""
        if self is Nature.RATIOS:
            return np.abs(one * other - 1) <= _ROUGHLY
        facing = -other if self is Nature.LOGARITHMS else other
        return np.abs(one - facing) <= _ROUGHLY * np.abs(one)

    def is_unit(self, kinds: np.ndarray, values: Floats) -> Mask:
        """Mark the cells that are written like a diagonal entry."""
        unit: Mask = kinds == Kind.MARK
        if self is not Nature.SYMMETRIC:
            unit |= (values == self.value) | (values == 0)
        return unit


class _Evidence(IntEnum):
    NONE = 0
    WEAK = 1
    STRONG = 2


@dataclass(frozen=True, slots=True)
class Side:
    """A block seen along its rows, or, transposed, along its columns."""

    kinds: np.ndarray
    values: Floats
    names: list[str]
    """Case-folded, and empty for a line without one."""
    positions: Indices

    def is_apart(self, k: int) -> bool:
        """Tell whether a gap precedes line k, wider than the table's own spacing."""
        gaps = np.diff(self.positions[: k + 1])
        return k > 1 and bool(gaps[-1] > gaps[:-1].max())


def matrix_size(rows: Side, columns: Side, nature: Nature) -> int | None:
    """Return the size of the matrix in a block's corner, or None if the block is not square."""
    size = min(len(rows.kinds), len(columns.kinds))
    for k in range(1, size):
        if _ends_before(k, rows, columns, nature, by_numbers=size - k <= _NEAR_THE_EDGE):
            return k
    both = (_evidence(side, size, nature, by_numbers=True) for side in (rows, columns))
    if all(both) or _is_note(rows, columns, size):
        return size
    return None


def _ends_before(k: int, rows: Side, columns: Side, nature: Nature, *, by_numbers: bool) -> bool:
    unit = bool(nature.is_unit(rows.kinds[k, k : k + 1], rows.values[k, k : k + 1])[0])
    name = columns.names[k]
    if name and name in rows.names and name not in columns.names[:k]:
        return (
            is_total(name)
            and not unit
            and _summarises(rows.values[k, :k], rows.values[:k, :k], nature)
        )
    if is_summary(name) and is_summary(rows.names[k]):
        return True
    by_numbers &= nature is Nature.RATIOS
    weaker, stronger = sorted(
        _evidence(side, k, nature, by_numbers=by_numbers) for side in (rows, columns)
    )
    row, column = rows.values[k, :k], columns.values[k, :k]
    facing = np.isfinite(row) & np.isfinite(column) & (row != 0) & (column != 0)
    mirrored = nature.mirrors(row[facing], column[facing]).mean() if facing.any() else 0.0
    if weaker is _Evidence.STRONG:
        # Column sums are near the reciprocals of the priorities, so totals mirror roughly too.
        lacks_diagonal = rows.kinds[k, k] == Kind.EMPTY != rows.kinds[0, 0]
        return bool(mirrored < 1 or lacks_diagonal) or (is_total(rows.names[k]) and not unit)
    if mirrored >= 0.5:
        return False
    set_off = stronger is _Evidence.STRONG or rows.is_apart(k) or columns.is_apart(k)
    mistyped = rows.kinds[k, k] in {Kind.SPOILED, Kind.TEXT} and not rows.is_apart(k)
    return weaker is _Evidence.WEAK and set_off and not unit and not mistyped


def _evidence(side: Side, k: int, nature: Nature, *, by_numbers: bool) -> _Evidence:
    """Weigh the signs that line k is no part of the matrix before it."""
    if k == len(side.kinds) or is_summary(side.names[k]):
        return _Evidence.STRONG
    if by_numbers and k > 1 and _summarises(side.values[k, :k], side.values[:k, :k], nature):
        return _Evidence.STRONG
    if side.is_apart(k) or (side.kinds[k, :k] == Kind.EMPTY).all():
        return _Evidence.WEAK
    return _Evidence.NONE


def _is_note(rows: Side, columns: Side, k: int) -> bool:
    """Tell whether row k, under a whole matrix, is a remark with a figure or two in it."""
    if k == len(rows.kinds) or k < len(columns.kinds):
        return False
    worded = bool(rows.names[k]) or bool((rows.kinds[k] == Kind.TEXT).any())
    # The last row of a lower triangle, cut short, would look the same.
    bounded = any(columns.names) or bool(rows.kinds[0, 1:k].any())
    return worded and bounded and int((rows.kinds[k] >= Kind.NUMBER).sum()) < min(k, 3)


def _summarises(line: Floats, matrix: Floats, nature: Nature) -> bool:
    """Tell whether a line holds the sums, means or priorities of a matrix."""
    if not np.isfinite(line).all():
        return False
    sums = np.nansum(matrix, axis=0)
    summaries = [sums, sums / len(line)]
    if nature is Nature.RATIOS:
        logs = np.log(np.where(matrix > 0, matrix, np.nan))
        logs = np.nan_to_num(np.where(np.isnan(logs), -logs.T, logs))
        for sign in 1, -1:  # priorities belong to the rows, on whichever side they stand
            means = np.exp(sign * logs.mean(axis=0))
            summaries += [means, means ** len(line)]
            for whole in 1, 100:
                near = np.allclose(line / whole, means / means.sum(), rtol=0.3, atol=0.01)
                if near and abs(line.sum() / whole - 1) <= 0.02:
                    return True
    return any(np.allclose(line, summary, rtol=0.01, atol=0.006) for summary in summaries)
