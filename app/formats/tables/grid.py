"""A sheet as arrays of kinds and values, without its empty rows and columns."""

from collections.abc import Sequence
from itertools import pairwise, zip_longest

import numpy as np

from app.core.arrays import Floats, Indices
from app.document import Index, Numbers
from app.errors import Place, RefusalError
from app.formats.tables.cells import DIAGONAL_MARKS, Kind, Notation, explain_cell, read_cells, trim
from app.formats.tables.sheet import Sheet

_JOINT = "\x1f"
_BATCH = 1 << 14
_ALWAYS_ALLOWED = 50_000


class Grid:
    """Each row's text is kept as one string, so that a large matrix holds no object a cell."""

    def __init__(self, sheet: Sheet, notation: Notation | None = None) -> None:
        self.sheet, self.notation = sheet, notation or sheet.notation
        self._lines: list[str] = []
        numbers, width, height = [], 0, 0
        for number, row in enumerate(sheet.rows()):
            height = number + 1 if len(row) > 1 or any(row) else height
            if any(row):
                line = _JOINT.join(row)
                if line.count(_JOINT) >= len(row):
                    line = _JOINT.join(text.replace(_JOINT, " ") for text in row)
                self._lines.append(line.rstrip(_JOINT))
                numbers.append(number)
                width = max(width, self._lines[-1].count(_JOINT) + 1)
        self._require_compact(len(numbers) * width)
        kinds, values = self._read(width)
        rows, columns = np.flatnonzero(kinds.any(axis=1)), np.flatnonzero(kinds.any(axis=0))
        if (len(rows), len(columns)) != kinds.shape:
            self._lines = [self._lines[row] for row in rows]
            kinds, values = kinds[np.ix_(rows, columns)], values[np.ix_(rows, columns)]
        self.kinds, self.values = kinds, values
        self.rows: Indices = np.array(numbers, np.intp)[rows]
        """The sheet's row for each of the grid's."""
        self.columns: Indices = columns
        self.sheet_height = height
        """Counts the rows of nothing but delimiters too."""
        self._bring_labels_first()

    def _bring_labels_first(self) -> None:
        """Where the rows' labels stand in the last column, treat that as the first."""
        kinds = self.kinds
        if min(kinds.shape) < 3 or kinds[1, 0] == Kind.TEXT or kinds[1, -1] != Kind.TEXT:
            return
        header = {text.casefold() for text in self.row_texts(0)[:-1]}
        rows = range(1, min(len(kinds), len(header) + 1))
        if {self.text(row, -1).casefold() for row in rows} == header:
            self.kinds, self.values = np.roll(kinds, 1, 1), np.roll(self.values, 1, 1)
            self.columns = np.roll(self.columns, 1)

    def _require_compact(self, size: int) -> None:
        if size > max(_ALWAYS_ALLOWED, 2 * len(self.sheet.text)):
            raise RefusalError(
                "too_large",
                f"The table spreads over {size:,} cells, nearly all empty. Pick the data with "
                "`range`, or send one comparison a line.",
            )

    def _read(self, width: int) -> tuple[np.ndarray, Floats]:
        kinds = np.zeros((len(self._lines), width), np.uint8)
        values = np.full(kinds.shape, np.nan)
        # The first row goes alone, since a header would send its whole batch down the slow path.
        step = max(1, _BATCH // max(1, width))
        for start, stop in pairwise([0, *range(1, len(kinds), step), len(kinds)]):
            rows = slice(start, stop)
            table = [line.split(_JOINT) for line in self._lines[rows]]
            # Whole rows or columns are often plain numbers: read along the longer of the two.
            if len(table) > width:
                for column, texts in enumerate(zip_longest(*table, fillvalue="")):
                    kinds[rows, column], values[rows, column] = read_cells(texts, self.notation)
                continue
            for row, cells in enumerate(table, rows.start):
                for part in slice(0, 1), slice(1, len(cells)):  # a label may stand in front
                    kinds[row, part], values[row, part] = read_cells(cells[part], self.notation)
        return kinds, values

    def text(self, row: int, column: int) -> str:
        return self.column_texts([row], column)[0]

    def column_texts(self, rows: Sequence[int], column: int) -> list[str]:
        at = int(self.columns[column])
        splits = (self._lines[row].split(_JOINT, at + 1) for row in rows)
        return [trim(texts[at]) if at < len(texts) else "" for texts in splits]

    def row_texts(self, row: int) -> list[str]:
        texts = self._lines[row].split(_JOINT)
        return [trim(texts[at]) if at < len(texts) else "" for at in self.columns.tolist()]

    def place(self, row: int, column: int) -> Place:
        return self.sheet.place(self.rows[row], self.columns[column])

    def span(self, top: int, left: int, bottom: int, right: int) -> Place:
        columns = self.columns[left : right + 1]
        return self.sheet.span(self.rows[top], columns.min(), self.rows[bottom], columns.max())

    def numbers(self, rows: Sequence[int], columns: range, *, square: bool) -> Numbers:
        """Cut out a block. In a `square` one, an x on the diagonal is a blank."""
        values = self.values[list(rows), columns.start : columns.stop]
        if square:
            for i in np.flatnonzero(np.isinf(values.diagonal())).tolist():
                if self.text(rows[i], columns[i]) in DIAGONAL_MARKS:
                    values[i, i] = np.nan

        def locate(index: Index) -> Place:
            if not index:
                return self.span(min(rows), columns[0], max(rows), columns[-1])
            return self.place(rows[index[0]], columns[index[1]])

        def explain(index: Index) -> str:
            return explain_cell(self.text(rows[index[0]], columns[index[1]]), self.notation)

        return Numbers(values, locate, explain)
