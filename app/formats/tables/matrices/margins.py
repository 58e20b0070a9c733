"""Where a matrix ends, and the totals, weights and notes beside it begin.

A row or column is left out only on evidence that it is something else. Lacking that it stays,
and a faulty matrix is an error, never a smaller matrix.
"""

import math
from functools import cached_property

import numpy as np

from app.cells import Kind
from app.core.arrays import Floats
from app.formats.tables.language.headings import is_summary, is_total
from app.formats.tables.language.words import counted_from
from app.formats.tables.matrices.labels import find_edges, is_numbering, settle_edges
from app.formats.tables.model.matrix_type import MatrixType, is_on_scale
from app.formats.tables.model.outline import COLUMNS, ROWS, SAMPLE, Outline, Tally

_BACK, _ON = -1, 1
_RETRIED = 2  # totals mirror the weights, so a run of ones may have gone too far


def measure(outline: Outline, matrix_type: MatrixType, owners: np.ndarray, own: int) -> None:
    """Grow an outline over every line that may belong to it, and find its labels.

    `owners` numbers the cells of each run that is surely a matrix; `own` is this outline's number.
    """
    growth, found = _Growth(outline, matrix_type, owners, own), outline.size
    is_run = outline.edges == [None, None]
    if is_run and not find_edges(outline):
        outline.edges = [None, None]
    growth.note_labels()
    while growth.step(_BACK):
        pass
    is_labelled = outline.edges != [None, None]
    for _ in range(min(_RETRIED, found - 2) if outline.is_square else 0):
        names = {outline.name(axis, outline.lines[axis][-1]).casefold() for axis in (ROWS, COLUMNS)}
        is_agreed = (
            len(names) == 1 and any(names) and is_run and matrix_type is not MatrixType.SYMMETRIC
        )
        if (len(names) == 1 or is_run) and not is_agreed:
            del outline.rows[-1], outline.columns[-1]
    if not is_labelled:
        find_edges(outline)
    growth.note_labels()
    while growth.step(_ON):
        pass
    _drop_padding(outline)
    settle_edges(outline)


class _Growth:
    def __init__(
        self, outline: Outline, matrix_type: MatrixType, owners: np.ndarray, own: int
    ) -> None:
        self.outline, self.grid, self.matrix_type = outline, outline.grid, matrix_type
        self.owners, self.own = owners, own
        self.labels: tuple[set[str], set[str]] = set(), set()
        self._diagonal = outline.rows[0], outline.columns[0]

    def note_labels(self) -> None:
        for axis, labels in enumerate(self.labels):
            labels.clear()
            labels.update(name.casefold() for name in self.outline.names(axis) if name)

    def step(self, way: int) -> bool:
        """Add the next row, column or both, and tell whether there was any to add."""
        outline = self.outline
        row, column = (self._line(axis, way) for axis in (ROWS, COLUMNS))
        lines = [line for line in (row, column) if line]
        verdict = self._is_item(row, column) if row and column and outline.is_square else None
        if verdict is None:
            lines = [line for line in lines if self._belongs(line, way)]
        for line in lines if verdict is not False else ():
            outline.lines[line.axis].insert(
                len(outline.lines[line.axis]) if way == _ON else 0, line.at
            )
            self.labels[line.axis].update(filter(None, [line.key]))
        return bool(lines) and verdict is not False

    def _line(self, axis: int, way: int) -> "_Line | None":
        end = -1 if way == _ON else 0
        along, across = self.outline.lines[axis][end], self.outline.lines[1 - axis][end]
        at = self.grid.next_line(axis, along, across, way)
        is_there = 0 <= at < self.grid.kinds.shape[axis] and at != self.outline.edges[1 - axis]
        return _Line(self, axis, at) if is_there else None

    def _is_item(self, row: "_Line", column: "_Line") -> bool | None:
        """Judge a row and a column together. None leaves each to be judged alone."""
        if row.is_wordy and column.is_wordy:
            return False
        grid, corner = self.grid, (row.at, column.at)
        kind, value = grid.kinds.item(corner), grid.values.item(corner)
        # Only a cell written like the rest of the diagonal counts: zeros also pad a form.
        is_unit = kind == grid.kinds.item(self._diagonal) and (
            kind != Kind.NUMBER or value == grid.values.item(self._diagonal)
        )
        is_unit &= kind == Kind.EMPTY or self.matrix_type.is_unit(kind, value)
        pairs = Tally()
        for other in zip(column.across, row.across, strict=True):
            pairs.add(grid, self.matrix_type, corner, other)
        if row.key == column.key and row.key and row.key not in self.labels[ROWS]:
            if self.matrix_type is not MatrixType.RATIOS:
                return is_unit or not (is_total(row.key) and row.sums_up)
            return is_unit or value == 1 or not (pairs.clashing and row.sums_up)
        names_differ = row.key != column.key and not self.labels[ROWS].isdisjoint(self.labels[1])
        may_be_totals = names_differ or is_total(row.key)
        has_corner = is_unit or (kind != Kind.EMPTY and value != 100)  # weights may sum to 100
        if has_corner and pairs.mirrored == len(row.values) and not may_be_totals:
            return not (row.is_apart and column.is_apart)
        if pairs.telling and pairs.mirrored >= pairs.clashing:
            return not ((row.is_apart and column.is_apart) or self._are_margins(row, column))
        # A triangle's last entry is alone in its line, so a slip there must not hide the item.
        is_slip = kind in {Kind.TEXT, Kind.SPOILED} and pairs.one_sided == len(row.values)
        is_slip = is_slip and not (
            row.key or column.key or all(map(self.is_filled, (ROWS, COLUMNS)))
        )
        if not ((is_unit and kind != Kind.EMPTY) or is_slip):
            return None
        if row.is_apart or column.is_apart or row.is_wordy or column.is_wordy:
            return None
        return not self._are_margins(row, column)

    def _are_margins(self, row: "_Line", column: "_Line") -> bool:
        """Tell totals and weights, one of which may be absent, from a further item.

        1     3  .75
        1/3   1  .25
        1.33  4  1
        """

        def is_absent(line: _Line) -> bool:
            return not line.given and self.is_filled(line.axis)

        if row.is_label or column.is_label:
            return False
        return (row.is_summary or is_absent(row)) and (column.is_summary or is_absent(column))

    def _belongs(self, line: "_Line", way: int) -> bool:
        if line.is_label:
            return True
        if line.is_apart or line.is_anothers or is_summary(line.key):
            return False
        if len(self.outline.lines[line.axis]) < len(self.outline.lines[1 - line.axis]):
            return any(line.kinds) and (way == _ON or line.could_be_judgements(way))
        return line.could_be_judgements(way)

    def is_filled(self, axis: int) -> bool:
        """Tell whether the outline's rows fill its lower triangle, or its columns the upper."""
        lines, across = self.outline.lines[axis], self.outline.lines[1 - axis]
        values = self.grid.values.T if axis == COLUMNS else self.grid.values
        last = min(self.outline.size, SAMPLE) - 1
        return any(self.matrix_type.is_given(values.item(lines[last], at)) for at in across[:last])

    @cached_property
    def is_on_scale(self) -> bool:
        rows, columns = (lines[:SAMPLE] for lines in self.outline.lines)
        entries = [self.grid.values.item(row, column) for row in rows for column in columns]
        return self.matrix_type is MatrixType.RATIOS and _mostly_on_scale(entries, 0.8)


class _Line:
    """A row or a column that touches the outline."""

    def __init__(self, growth: _Growth, axis: int, at: int) -> None:
        self._growth, self._frame, self.axis, self.at = growth, growth.outline, axis, at
        across, grid = self._frame.lines[1 - axis], growth.grid
        self.across = across if len(across) <= 2 * SAMPLE else across[:SAMPLE] + across[-SAMPLE:]
        self._cells = [(at, k) if axis == ROWS else (k, at) for k in self.across]
        self.kinds: list[int] = list(map(grid.kinds.item, self._cells))
        self.values: list[float] = list(map(grid.values.item, self._cells))
        self.given = list(filter(growth.matrix_type.is_given, self.values))
        self.key = self._frame.name(axis, at).casefold()

    @property
    def is_wordy(self) -> bool:
        return not self.given and 2 * self.kinds.count(Kind.TEXT) > len(self.kinds)

    @property
    def is_label(self) -> bool:
        """Whether its name is one that only the other side has had so far."""
        own, other = self._growth.labels[self.axis], self._growth.labels[1 - self.axis]
        return bool(self.key) and self.key in other and self.key not in own

    @property
    def is_apart(self) -> bool:
        return self._frame.grid.is_apart(self.axis, self._frame.lines[self.axis], self.at)

    @property
    def is_anothers(self) -> bool:
        """Whether it is the edge of another matrix, as where judges are stacked with no gap."""
        filled = (cell for cell, kind in zip(self._cells, self.kinds, strict=True) if kind)
        owners = set(map(self._growth.owners.item, filled))
        return bool(owners) and owners.isdisjoint((0, self._growth.own))

    @property
    def is_summary(self) -> bool:
        return is_summary(self.key) or (
            self._growth.matrix_type is MatrixType.RATIOS and self.sums_up
        )

    def could_be_judgements(self, way: int) -> bool:
        count, size = len(self.given), len(self.values)
        if not count and Kind.AMBIGUOUS not in self.kinds:
            return self._is_empty_side(way)
        if way == _BACK and (2 * count <= size or is_numbering(self.values)):
            return False  # a title's figure, or numbered labels
        if count == size and size > 4 and self.values[0] == 1 and is_numbering(self.values):
            return False
        is_remark = self.key or Kind.TEXT in self.kinds
        # The last row of a lower triangle, cut short, would look like a remark.
        top_row = self._frame.grid.kinds[self._frame.rows[0], self._frame.columns[1:SAMPLE]]
        is_bounded = top_row.any() or self._frame.edges[COLUMNS] is not None
        if self.axis == ROWS and is_remark and count < min(size, 3) and is_bounded:
            return False
        # People choose from a scale, and formulas do not.
        is_computed = self._growth.is_on_scale and not _mostly_on_scale(self.given, 0.5)
        return not ((is_computed and (size > 2 or self.key)) or self.is_summary)

    def _is_empty_side(self, way: int) -> bool:
        """Tell a triangle's line that has lost its other half, by its label or its placeholders.

           A    B  C
        A  1    -  -
        B  1/2  1  -
        """
        growth, is_labelled = self._growth, self._frame.edges[1 - self.axis] is not None
        if growth.is_filled(self.axis if way == _ON else 1 - self.axis):
            return False
        if min(self.kinds) >= Kind.MARK and Kind.SPOILED not in self.kinds:
            return self.key not in {"", "0"} or not growth.labels[self.axis]
        is_note = self.axis == ROWS and way == _ON
        has_any = growth.is_filled(ROWS) or growth.is_filled(COLUMNS)
        return bool(self.key) and is_labelled and has_any and not (any(self.kinds) or is_note)

    @cached_property
    def sums_up(self) -> bool:
        """Whether its numbers are the outline's sums, means or priorities."""
        if len(self.given) < len(self.values) or not self._frame.is_square:
            return False
        is_plain = self.axis == ROWS or not self.key or not self._growth.is_filled(ROWS)
        if is_plain and set(self.values) == {1}:
            return False  # ties are their own means
        values = self._frame.grid.values
        matrix = values[np.ix_(*self._frame.lines)]
        matrix[np.isinf(matrix)] = np.nan
        if self.axis == ROWS:
            return _summarises(
                values[self.at, self._frame.columns], matrix, self._growth.matrix_type
            )
        return _summarises(values[self._frame.rows, self.at], matrix.T, self._growth.matrix_type)


def _mostly_on_scale(values: list[float], share: float) -> bool:
    given = [value for value in values if value and math.isfinite(value)]
    return sum(map(is_on_scale, given)) >= share * len(given)


def _summarises(line: Floats, matrix: Floats, matrix_type: MatrixType) -> bool:
    """Tell whether a line holds a figure of each of a matrix's columns."""
    n, sums = len(line), np.nansum(matrix, axis=0)
    summaries = [sums, sums / n]
    if matrix_type is MatrixType.RATIOS:
        logs = np.log(matrix, out=np.full(matrix.shape, np.nan), where=matrix > 0)
        logs = np.where(np.isnan(logs), -logs.T, logs)
        logs[np.isnan(logs)] = 0.0
        # Priorities belong to the rows, on whichever side they stand.
        means = np.exp(np.outer([1, -1], logs.mean(axis=0)))
        shares, total = means / means.sum(axis=1, keepdims=True), line.sum()
        summaries += [np.exp(logs).sum(axis=0), *means, *means**n, matrix[0] / matrix[0].sum()]
        is_whole = min(abs(total - 1), abs(total / 100 - 1)) <= 0.02
        if is_whole and (np.abs(line / total - shares) <= 0.3 * shares + 0.01).all(axis=1).any():
            return True
    known = np.array(summaries)
    return bool((np.abs(line - known) <= 0.01 * np.abs(known) + 0.006).all(axis=1).any())


def _drop_padding(outline: Outline) -> None:
    """Drop the unused items of a form, which have nothing but 0, 1 and errors.

    Their labels are blank or 0, or are still "Item 5" and "Item 6" where others were renamed.
    """
    if (
        not outline.is_square
        or outline.size < 3
        or not _is_filler(outline, outline.size - 1, (0, 1))
    ):
        return
    sides = [names for names in map(outline.names, (ROWS, COLUMNS)) if names and names[0]]
    preset = max((counted_from(names) or outline.size for names in sides), default=outline.size)
    fillers = (0, 1) if len(sides) == 2 else (0,)
    size = outline.size
    while sides and size > 2 and _is_filler(outline, size - 1, fillers):
        if size <= preset and any(names[size - 1] not in {"", "0"} for names in sides):
            break
        size -= 1
    if not preset < outline.size or (size == preset and preset <= outline.size - 2):
        outline.is_padded = size < outline.size
        del outline.rows[size:], outline.columns[size:]


def _is_filler(outline: Outline, at: int, fillers: tuple[int, ...]) -> bool:
    values, (rows, columns) = outline.grid.values, outline.lines
    entries = (
        values.item(cell)
        for k in range(at)
        for cell in ((rows[at], columns[k]), (rows[k], columns[at]))
    )
    return all(entry in fillers or not math.isfinite(entry) for entry in entries)
