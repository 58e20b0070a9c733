"""Finds where a matrix ends and its margins begin: the totals, weights and notes beside it.

A row or column is left out only on evidence that it is something else. Otherwise it stays, so that
a faulty matrix is refused and never cut down to a smaller, valid one.
"""

import math
from functools import cached_property

import numpy as np

from app.cells import Kind
from app.core.arrays import Floats
from app.formats.tables.language.headings import is_summary, is_total
from app.formats.tables.language.words import counted_from
from app.formats.tables.matrices.labels import find_edges, is_numbering, prefer_names, settle_edges
from app.formats.tables.model.matrix_type import MatrixType, is_on_scale
from app.formats.tables.model.outline import COLUMNS, ROWS, SAMPLE, Outline, Tally

_BACK, _ON = -1, 1  # the ways to grow: up and left, or down and right
# Up to this many of an outline's last items are taken off and judged again, since totals and
# weights can look like an item and extend a run (see `_are_margins`).
_RETRIED = 2


def measure(outline: Outline, matrix_type: MatrixType, owners: np.ndarray, own: int) -> None:
    """Grow an outline over every line that may belong to it, and find its labels.

    `owners` gives each cell the number of the run with telling pairs that covers it, or 0. `own` is
    the number of this outline's run.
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
    prefer_names(outline)
    _drop_padding(outline)
    settle_edges(outline)


class _Growth:
    """An outline while it grows, with the labels that its rows and columns have so far."""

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
        """Return the next line beyond the outline; None at the labels or the grid's end."""
        end = -1 if way == _ON else 0
        along, across = self.outline.lines[axis][end], self.outline.lines[1 - axis][end]
        at = self.grid.next_line(axis, along, across, way)
        is_there = 0 <= at < self.grid.kinds.shape[axis] and at != self.outline.edges[1 - axis]
        return _Line(self, axis, at) if is_there else None

    def _is_item(self, row: "_Line", column: "_Line") -> bool | None:
        """Tell whether the next row and column together are one more item of the matrix.

        The evidence is, in order: the same new label on both, pairs that mirror each other, and a
        cell where they cross that continues the diagonal. None means that each must be judged
        alone.
        """
        if row.is_wordy and column.is_wordy:
            return False
        grid, corner = self.grid, (row.at, column.at)
        kind, value = grid.kinds.item(corner), grid.values.item(corner)
        # The cell must be written like the diagonal's first: a 0 after ones is a form's padding.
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
        # In a triangle, the last item's row or column holds only its diagonal cell. A typo in that
        # cell must not make the item vanish.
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
        """Tell whether a row and a column are totals and weights rather than one more item.

        Column totals are the reciprocals of the weights in a consistent matrix, so they pass for a
        mirrored item. One of the two lines may be empty, if a real item would have values there.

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
        """Tell whether a single row or column is part of the matrix.

        It is if the other side has its label. Otherwise a gap, another matrix or a heading such as
        "Total" rules it out. It must then look like judgements, unless it comes after the outline
        and brings it nearer to square, in which case any content will do.
        """
        if line.is_label:
            return True
        if line.is_apart or line.is_anothers or is_summary(line.key):
            return False
        if len(self.outline.lines[line.axis]) < len(self.outline.lines[1 - line.axis]):
            return any(line.kinds) and (way == _ON or line.could_be_judgements(way))
        return line.could_be_judgements(way)

    def is_filled(self, axis: int) -> bool:
        """Tell whether the lower triangle (for ROWS) or the upper (for COLUMNS) has judgements.

        Only one row or column is checked: the last among the first `SAMPLE`.
        """
        lines, across = self.outline.lines[axis], self.outline.lines[1 - axis]
        values = self.grid.values.T if axis == COLUMNS else self.grid.values
        last = min(self.outline.size, SAMPLE) - 1
        return any(self.matrix_type.is_given(values.item(lines[last], at)) for at in across[:last])

    @cached_property
    def is_on_scale(self) -> bool:
        """Whether the entries are ratios, at least 80% of them numbers that people choose."""
        rows, columns = (lines[:SAMPLE] for lines in self.outline.lines)
        entries = [self.grid.values.item(row, column) for row in rows for column in columns]
        return self.matrix_type is MatrixType.RATIOS and _mostly_on_scale(entries, 0.8)


class _Line:
    """A row or a column next to the outline, which may or may not belong to the matrix.

    `key` is its case-folded label. Of a long line, only the cells at the two ends are sampled.
    """

    def __init__(self, growth: _Growth, axis: int, at: int) -> None:
        self._growth, self._outline, self.axis, self.at = growth, growth.outline, axis, at
        across, grid = self._outline.lines[1 - axis], growth.grid
        self.across = across if len(across) <= 2 * SAMPLE else across[:SAMPLE] + across[-SAMPLE:]
        self._cells = [(at, k) if axis == ROWS else (k, at) for k in self.across]
        self.kinds: list[int] = list(map(grid.kinds.item, self._cells))
        self.values: list[float] = list(map(grid.values.item, self._cells))
        self.given = list(filter(growth.matrix_type.is_given, self.values))
        self.key = self._outline.name(axis, at).casefold()

    @property
    def is_wordy(self) -> bool:
        """Whether it has no judgements and is mostly text."""
        return not self.given and 2 * self.kinds.count(Kind.TEXT) > len(self.kinds)

    @property
    def is_label(self) -> bool:
        """Whether its label is one that the other side has and its own side still lacks."""
        own, other = self._growth.labels[self.axis], self._growth.labels[1 - self.axis]
        return bool(self.key) and self.key in other and self.key not in own

    @property
    def is_apart(self) -> bool:
        return self._outline.grid.is_apart(self.axis, self._outline.lines[self.axis], self.at)

    @property
    def is_anothers(self) -> bool:
        """Whether it belongs to another matrix, as when judges are stacked with no gap."""
        filled = (cell for cell, kind in zip(self._cells, self.kinds, strict=True) if kind)
        owners = set(map(self._growth.owners.item, filled))
        return bool(owners) and owners.isdisjoint((0, self._growth.own))

    @property
    def is_summary(self) -> bool:
        return is_summary(self.key) or (
            self._growth.matrix_type is MatrixType.RATIOS and self.sums_up
        )

    def could_be_judgements(self, way: int) -> bool:
        """Tell whether the line may hold judgements, not labels, a remark or computed values."""
        count, size = len(self.given), len(self.values)
        if not count and Kind.AMBIGUOUS not in self.kinds:
            return self._is_empty_side(way)
        if way == _BACK and (2 * count <= size or is_numbering(self.values)):
            return False  # a number in a title, or numbered labels
        # 1, 2, 3, 4, 5… numbers the items. A shorter count could well be judgements.
        if count == size and size > 4 and self.values[0] == 1 and is_numbering(self.values):
            return False
        is_remark = self.key or Kind.TEXT in self.kinds
        # A row with text and few numbers is a remark. But so would seem the incomplete last row of
        # a lower triangle, so a header or a filled top row must show how wide the matrix is.
        top_row = self._outline.grid.kinds[self._outline.rows[0], self._outline.columns[1:SAMPLE]]
        is_bounded = top_row.any() or self._outline.edges[COLUMNS] is not None
        if self.axis == ROWS and is_remark and count < min(size, 3) and is_bounded:
            return False
        # If the matrix keeps to the 1–9 scale, a line that mostly does not was computed.
        is_computed = self._growth.is_on_scale and not _mostly_on_scale(self.given, 0.5)
        return not ((is_computed and (size > 2 or self.key)) or self.is_summary)

    def _is_empty_side(self, way: int) -> bool:
        """Tell whether a line with no judgements still belongs to a matrix given as one triangle.

        It must lie on the empty side, and show itself by a label or by placeholders. Here column C
        is kept, so that the missing row C is reported:

               A    B  C
            A  1    -  -
            B  1/2  1  -
        """
        growth, is_labelled = self._growth, self._outline.edges[1 - self.axis] is not None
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
        if len(self.given) < len(self.values) or not self._outline.is_square:
            return False
        is_plain = self.axis == ROWS or not self.key or not self._growth.is_filled(ROWS)
        if is_plain and set(self.values) == {1}:
            return False  # more likely an item tied with all the others than a line of means
        values = self._outline.grid.values
        matrix = values[np.ix_(*self._outline.lines)]
        matrix[np.isinf(matrix)] = np.nan
        if self.axis == ROWS:
            return _summarises(
                values[self.at, self._outline.columns], matrix, self._growth.matrix_type
            )
        return _summarises(values[self._outline.rows, self.at], matrix.T, self._growth.matrix_type)


def _mostly_on_scale(values: list[float], share: float) -> bool:
    """Tell whether at least `share` of the finite, non-zero values are ones that people choose."""
    given = [value for value in values if value and math.isfinite(value)]
    return sum(map(is_on_scale, given)) >= share * len(given)


def _summarises(line: Floats, matrix: Floats, matrix_type: MatrixType) -> bool:
    """Tell whether a line holds one summary for each column of a matrix, such as its sum or mean.

    For ratios it may also hold geometric means, products or priorities. A match may be off by 1%
    plus rounding to two decimals. Priorities that sum to 1 or 100 may be off by 30%, since methods
    differ.
    """
    n, sums = len(line), np.nansum(matrix, axis=0)
    summaries = [sums, sums / n]
    if matrix_type is MatrixType.RATIOS:
        logs = np.log(matrix, out=np.full(matrix.shape, np.nan), where=matrix > 0)
        logs = np.where(np.isnan(logs), -logs.T, logs)
        logs[np.isnan(logs)] = 0.0
        # Priorities come from the rows, but may be written beside or below the matrix. So try the
        # columns' geometric means and also their reciprocals, which are those of the rows.
        means = np.exp(np.outer([1, -1], logs.mean(axis=0)))
        shares, total = means / means.sum(axis=1, keepdims=True), line.sum()
        summaries += [np.exp(logs).sum(axis=0), *means, *means**n, matrix[0] / matrix[0].sum()]
        is_whole = min(abs(total - 1), abs(total / 100 - 1)) <= 0.02
        if is_whole and (np.abs(line / total - shares) <= 0.3 * shares + 0.01).all(axis=1).any():
            return True
    known = np.array(summaries)
    return bool((np.abs(line - known) <= 0.01 * np.abs(known) + 0.006).all(axis=1).any())


def _drop_padding(outline: Outline) -> None:
    """Drop the unused items at the end of a form, which hold only blanks, 0, 1 and errors.

    Their labels must be blank or 0, or be two or more presets such as "Item 5" and "Item 6" after
    items that were renamed. Ones count as unused only if both sides have labels.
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
    """Tell whether an item's pairs with the earlier items hold no number other than `fillers`."""
    values, (rows, columns) = outline.grid.values, outline.lines
    entries = (
        values.item(cell)
        for k in range(at)
        for cell in ((rows[at], columns[k]), (rows[k], columns[at]))
    )
    return all(entry in fillers or not math.isfinite(entry) for entry in entries)
