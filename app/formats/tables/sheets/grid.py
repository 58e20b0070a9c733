"""A sheet as arrays of kinds and values, without its empty rows and columns."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import chain, count, pairwise, repeat

import numpy as np

from app.cells import (
    DIAGONAL_MARKS,
    Kind,
    Notation,
    explain_cell,
    read_cell,
    read_cells,
    trim,
)
from app.core.arrays import Floats, Indices
from app.core.interrupt import checkpoint
from app.document import Index, Numbers
from app.errors import Place, RefusalError
from app.formats.tables.sheets.joined_rows import JOINT, joined_rows
from app.formats.tables.sheets.sheet import Sheet
from app.formats.tables.sheets.short_cells import read_short

Cell = tuple[int, int]

_BATCH = 1 << 14
_ALWAYS_ALLOWED = 50_000
_STUB_COLUMNS = 3


class Grid:
    """The kind and the value of every cell. Its indices skip the empty rows and columns.

    Each row's text is kept as one string, so that a large matrix needs no Python object per cell.
    """

    def __init__(self, sheet: Sheet, notation: Notation | None = None) -> None:
        self.sheet, self.notation = sheet, notation or sheet.notation
        joined = joined_rows(sheet)
        self._lines = joined.lines
        joints = list(map(str.count, self._lines, repeat(JOINT)))
        width = max(joints, default=-1) + 1
        self._require_compact(len(joints) * width)
        kinds, values = self._read(width, joints)
        rows, columns = np.flatnonzero(kinds.any(axis=1)), np.flatnonzero(kinds.any(axis=0))
        if (len(rows), len(columns)) != kinds.shape:
            self._lines = [self._lines[row] for row in rows]
            kinds, values = kinds[rows][:, columns], values[np.ix_(rows, columns)]
        self.kinds, self.values = kinds, values
        self.rows: Indices = np.array(joined.numbers, np.intp)[rows]
        """The sheet's row for each of the grid's."""
        self.columns: Indices = columns
        self.positions: tuple[list[int], list[int]] = self.rows.tolist(), columns.tolist()
        self.sheet_height = joined.height
        """The sheet's number of rows, including final ones that hold only delimiters."""
        self._split: dict[int, list[str]] = {}
        self._keys: dict[int, list[str]] = {}
        self._other_readings: dict[Notation, Grid] = {}
        self._covered: dict[Cell, Cell] = {}
        self.merged_corners = self._note_merged()

    def _require_compact(self, size: int) -> None:
        if size > max(_ALWAYS_ALLOWED, 2 * self.sheet.size):
            raise RefusalError(
                "too_large",
                f"The table spreads over {size:,} cells, nearly all empty. Pick the data with "
                "`range`, or send one comparison a line.",
            )

    def _read(self, width: int, joints: list[int]) -> tuple[np.ndarray, Floats]:
        kinds = np.zeros((len(self._lines), width), np.uint8)
        values = np.full(kinds.shape, np.nan)
        # A small sheet mixes labels and numbers, so it is read cell by cell, each distinct text
        # once.
        if kinds.size <= _BATCH:
            table = [line.split(JOINT) for line in self._lines]
            texts = list(chain.from_iterable(table))
            read = {text: read_cell(text, self.notation) for text in set(texts)}
            written = np.arange(width) < np.array(list(map(len, table)))[:, None]
            both = np.fromiter(chain.from_iterable(map(read.__getitem__, texts)), float)
            kinds[written], values[written] = both[::2], both[1::2]
            return kinds, values
        # The first row goes alone, since a header would send its whole batch down the slow path.
        step = max(1, _BATCH // width)
        for start, stop in pairwise([0, *range(1, len(kinds), step), len(kinds)]):
            checkpoint()
            rows = slice(start, stop)
            lines = self._lines[rows]
            # Whole rows or columns are often plain numbers: read along the longer of the two.
            if len(lines) > width:
                if min(joints[rows]) < width - 1:
                    gaps = (JOINT * (width - 1 - own) for own in joints[rows])
                    lines = list(map(str.__add__, lines, gaps))
                self._read_columns(JOINT.join(lines), kinds[rows], values[rows])
                continue
            table = [line.split(JOINT) for line in lines]
            for row, cells in enumerate(table, rows.start):
                for part in slice(0, 1), slice(1, len(cells)):  # a label may stand in front
                    kinds[row, part], values[row, part] = read_cells(cells[part], self.notation)
        return kinds, values

    def _read_columns(self, text: str, kinds: np.ndarray, values: Floats) -> None:
        width = kinds.shape[1]
        if short := read_short(text, JOINT, width, self.notation):
            kinds[:, short.columns], values[:, short.columns] = short.kinds, short.values
            others = short.others
        else:
            texts = text.split(JOINT)
            others = {column: texts[column::width] for column in range(width)}
        for column, texts in others.items():
            kinds[:, column], values[:, column] = self._column(texts)

    def _column(self, texts: list[str]) -> tuple[np.ndarray, Floats]:
        """Return a column's kinds and values. Each distinct text is read once: a survey has few."""
        if len(set(texts)) == len(texts):  # such as the judges' names
            kinds, values = read_cells(texts, self.notation)
            return np.asarray(kinds), np.array(values)
        distinct = defaultdict[str, int](count().__next__)
        cells = np.fromiter(map(distinct.__getitem__, texts), np.intp, len(texts))
        kinds, values = read_cells(list(distinct), self.notation)
        return np.broadcast_to(kinds, len(values))[cells], np.array(values)[cells]

    def _note_merged(self) -> list[Cell]:
        """Note which cells a merged one covers, and return the first cell of each."""
        corners, room = [], self.kinds.size  # overlapping ranges could cover it many times over
        for area in self.sheet.merged:
            rows, columns = (
                range(bisect_left(known, span[0]), bisect_right(known, span[-1]))
                for known, span in zip(self.positions, (area.rows, area.columns), strict=True)
            )
            size = len(rows) * len(columns)
            if 1 < size <= room and self.kinds[corner := (rows[0], columns[0])]:
                room -= size
                corners.append(corner)
                self._covered.update({(row, k): corner for row in rows for k in columns})
        return sorted(corners)

    def read_as(self, notation: Notation) -> "Grid":
        if notation not in self._other_readings:
            self._other_readings[notation] = Grid(self.sheet, notation)
        return self._other_readings[notation]

    def corner_of(self, row: int, column: int) -> Cell:
        """Return the top left cell of the merged range that covers this cell, or else the cell."""
        return self._covered.get((row, column), (row, column))

    def next_line(self, axis: int, along: int, across: int, way: int = 1) -> int:
        """Return the row (axis 0) or column beside a cell's, counting merged cells as one."""
        at = along + way
        if not self._covered:
            return at

        def corner(line: int) -> Cell:
            return self.corner_of(across, line) if axis else self.corner_of(line, across)

        while corner(at) == corner(along):
            at += way
        return corner(at)[axis] if way < 0 else at

    def lines_before(self, axis: int, along: int, across: int, most: int) -> list[int]:
        """Return up to `most` rows (axis 0) or columns before a cell's, the nearest first."""
        lines: list[int] = []
        while len(lines) < most and (along := self.next_line(axis, along, across, -1)) >= 0:
            lines.append(along)
        return lines

    def is_apart(self, axis: int, lines: list[int], line: int) -> bool:
        """Tell whether the gap between `line` and `lines` is wider than every gap within them."""
        at = self.positions[axis]
        gap = at[line] - at[lines[-1]] if line > lines[-1] else at[lines[0]] - at[line]
        return gap > 1 and len(lines) > 1 and all(gap > at[b] - at[a] for a, b in pairwise(lines))

    def text(self, row: int, column: int) -> str:
        if row in self._split:
            return self._split[row][column]
        if column >= _STUB_COLUMNS:
            return self.row_texts(row)[column]
        at = self.positions[1][column]  # a row's label is read without the rest of the row
        texts = self._lines[row].split(JOINT, at + 1)
        return trim(texts[at]) if at < len(texts) else ""

    def key(self, row: int, column: int) -> str:
        """Return a cell's text as labels are compared."""
        keys = self._keys.get(row)
        return keys[column] if keys else self.text(row, column).casefold()

    def may_be_label(self, row: int, column: int) -> bool:
        """Tell whether a cell is neither empty, nor an error, nor an uncomputed formula."""
        kind = self.kinds.item(row, column)
        return bool(kind) and not (kind == Kind.SPOILED and self.text(row, column)[0] in "=#")

    def column_texts(self, rows: Sequence[int], column: int) -> list[str]:
        if at := self.positions[1][column]:
            splits = (self._lines[row].split(JOINT, at + 1) for row in rows)
            cells = [texts[at] if at < len(texts) else "" for texts in splits]
        else:
            cells = [self._lines[row].partition(JOINT)[0] for row in rows]
        return list(map(_trimmer("".join(cells)), cells))

    def row_texts(self, row: int) -> list[str]:
        if row not in self._split:
            if len(self._split) * len(self.columns) > 4 * _BATCH:
                self._split.clear()
                self._keys.clear()
            texts = self._lines[row].split(JOINT)
            texts += [""] * (self.positions[1][-1] + 1 - len(texts))
            tidy = _trimmer(self._lines[row])
            self._split[row] = list(map(tidy, map(texts.__getitem__, self.positions[1])))
        return self._split[row]

    def row_keys(self, row: int) -> list[str]:
        if row not in self._keys:
            self._keys[row] = list(map(str.casefold, self.row_texts(row)))
        return self._keys[row]

    def place(self, row: int, column: int) -> Place:
        return self.sheet.place(self.rows[row], self.columns[column])

    def span(self, top: int, left: int, bottom: int, right: int) -> Place:
        rows, columns = self.positions
        return self.sheet.span(rows[top], columns[left], rows[bottom], columns[right])

    def numbers(self, rows: Sequence[int], columns: Sequence[int], *, square: bool) -> Numbers:
        """Cut out a block. In a `square` one, an x on the diagonal is a blank."""
        values = self.values[np.array(rows, np.intp)[:, None], columns]

        def cell(index: Index) -> Cell:
            return self.corner_of(rows[index[0]], columns[index[1]])

        for i, j in np.argwhere(np.isnan(values)).tolist() if self._covered else ():
            if self.kinds[cell((i, j))] != Kind.TEXT:  # a merged value stands for all its cells
                values[i, j] = self.values[cell((i, j))]
        for i, value in enumerate(values.diagonal().tolist() if square else ()):
            if value == np.inf and self.text(rows[i], columns[i]) in DIAGONAL_MARKS:
                values[i, i] = np.nan

        def locate(index: Index) -> Place:
            if not index:
                return self.span(min(rows), columns[0], max(rows), columns[-1])
            return self.place(*cell(index))

        return Numbers(values, locate, lambda at: explain_cell(self.text(*cell(at)), self.notation))


def _trimmer(text: str) -> Callable[[str], str]:
    """Return the quickest way to trim any part of a text."""
    return str.strip if text.isascii() and "\0" not in text else trim
