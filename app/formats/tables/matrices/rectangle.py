"""Reads a rectangle of numbers under an optional header: samples, or W's diagonal."""

from dataclasses import replace

import numpy as np

from app.cells import Kind
from app.document import Numbers
from app.errors import listing, refuse
from app.formats.tables.language.headings import role_of, starts_like_number, statistics_at_end
from app.formats.tables.sheets.grid import Grid
from app.report import Report


class Rectangle:
    """The values from the first row with a number to the last. The grid must hold a number."""

    def __init__(self, grid: Grid) -> None:
        self._grid, kinds = grid, grid.kinds
        figures = (kinds == Kind.NUMBER) | (kinds == Kind.AMBIGUOUS)
        rows = np.flatnonzero(figures.any(axis=1))
        top, bottom = int(rows[0]), int(rows[-1])
        # Numbers are a header when the corner before them is empty, as pandas writes it,
        # or when they stand among words.
        cornerless = not kinds[top, 0] and kinds[top + 1 : bottom + 1, 0].all()
        worded = (kinds[top] == Kind.TEXT).sum() > max(1, figures[top].sum())
        if top == 0 and bottom > 0 and (cornerless or worded) and not self._mistyped(top):
            top += 1
        columns = np.flatnonzero(figures[top : bottom + 1].any(axis=0))
        left, right = int(columns[0]), int(columns[-1])
        self._header = grid.row_texts(top - 1) if top else []
        if self._header and not self._header[right] and all(self._header[:right]):
            self._header = ["", *self._header]  # R writes no corner cell
        if self._header and all(self._header[left + 1 : right + 1]):
            while left < right and role_of(self._header[left]) == "index":
                left += 1
        self._rows, self._columns = range(top, bottom + 1), range(left, right + 1)
        self._take_in_mistyped_edges()

    def _mistyped(self, row: int) -> bool:
        """Tell whether a row is data with a typo such as 3x, and so is not a header."""
        grid = self._grid
        return any(
            kind == Kind.TEXT and starts_like_number(text)
            for kind, text in zip(grid.kinds[row, 1:], grid.row_texts(row)[1:], strict=True)
        ) and bool(grid.kinds[row, 0])

    def _take_in_mistyped_edges(self) -> None:
        """Extend the rectangle over entries at its edges that were meant as numbers.

        A first or last entry such as 3x must be refused with its cell, not skipped as a title or a
        note.
        """
        grid, (height, width) = self._grid, self._grid.kinds.shape
        top, bottom, left, right = (
            self._rows[0],
            self._rows[-1],
            self._columns[0],
            self._columns[-1],
        )

        def is_entry(row: int, column: int, *, labelled: bool) -> bool:
            text = grid.text(row, column) if 0 <= row < height and 0 <= column < width else ""
            return bool(text) and (labelled or starts_like_number(text))

        def is_item(column: int) -> bool:
            """Tell whether a column holds mistyped values, such as "2 kg", and not labels."""
            heading = "".join(self._header[column : column + 1]) if column >= 0 else ""
            named = bool(heading) and role_of(heading) not in {"index", "note"}
            return (
                named
                and is_entry(top, column, labelled=False)
                and grid.kinds[top, column] == Kind.TEXT
            )

        if top == bottom and left < right:
            while is_entry(top, right + 1, labelled=any(self._header[right + 1 : right + 2])):
                right += 1
            while is_entry(top, left - 1, labelled=False):
                left -= 1
        else:
            while left < right and is_item(left - 1):
                left -= 1
            while left < right and is_item(right + 1):
                right += 1
            while is_entry(bottom + 1, right, labelled=right > 0):
                bottom += 1
            while (
                left == right and is_entry(top - 1, left, labelled=False) and grid.kinds[top - 1, 0]
            ):
                top -= 1
        self._rows, self._columns = range(top, bottom + 1), range(left, right + 1)

    @property
    def is_vector(self) -> bool:
        return min(len(self._rows), len(self._columns)) == 1

    def table(self, report: Report) -> Numbers:
        """Return the values, labelled by column, without any last rows of statistics."""
        grid, rows, columns = self._grid, self._rows, self._columns
        names = [grid.text(row, 0) for row in rows[1:][-12:]] if columns.start else []
        if count := statistics_at_end(names):
            place, rows = grid.place(rows[-count], 0), rows[:-count]
            report.warn("ignored_cells", f"The statistics from {place} on were left out.")
        header = self._header[columns.start : columns.stop]
        above = grid.kinds[max(0, rows.start - 2) : rows.start, columns.start : columns.stop]
        if len(columns) > 1 and len(above) == 2 and above.all():
            detail = f"Two rows could hold the labels; the lower, {listing(header)}, was taken."
            report.warn("assumed_labels", detail)
        numbers = grid.numbers(rows, columns, square=False)
        return replace(numbers, labels=header if header and all(header) else None)

    def vector(self, report: Report) -> Numbers:
        """Return the values of the single row or column, with their labels."""
        numbers = self.table(report)
        if len(self._columns) > 1:
            row = numbers.reindexed(numbers.values[0], lambda index: (0, *index))
            return replace(row, labels=numbers.labels)
        column = numbers.reindexed(numbers.values[:, 0], lambda index: (*index, 0))
        return replace(column, labels=self._stub(self._rows[: len(column.values)]))

    def _stub(self, rows: range) -> list[str] | None:
        """Return the labels beside a column of values; None if absent or mere row numbers."""
        grid, at = self._grid, self._columns.start
        beside = at - 1 if at else at + 1
        if beside == len(grid.columns):
            return None
        stub = grid.column_texts(rows, beside)
        counting = ([str(k) for k in range(start, start + len(stub))] for start in (0, 1))
        if not any(stub) or stub in counting:
            return None
        if not all(stub):
            place = grid.place(rows[stub.index("")], beside)
            raise refuse("label_mismatch", place, f"{place} is empty. Label every weight, or none.")
        return stub
