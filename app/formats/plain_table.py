"""Reads a rectangle of numbers under an optional header: samples, or W's diagonal."""

from dataclasses import replace

import numpy as np

from app.document import Numbers
from app.formats.cells import Kind
from app.formats.grid import Grid

_ID_HEADINGS = frozenset({"", "id", "index", "no", "no.", "#", "sample", "sample id", "sample_id"})


def read_rectangle(grid: Grid) -> Numbers:
    """Return the values from the first row with a number to the last, labelled by column."""
    return _Rectangle(grid).numbers()


def read_vector(grid: Grid) -> Numbers | None:
    """Return the values of a single row or column, or None if there are several of both."""
    rectangle = _Rectangle(grid)
    if min(len(rectangle.rows), len(rectangle.columns)) > 1:
        return None
    numbers = rectangle.numbers()
    if len(rectangle.rows) == 1 and len(rectangle.columns) > 1:
        vector = numbers.reindexed(numbers.values[0], lambda index: (0, *index))
        return replace(vector, labels=numbers.labels)
    vector = numbers.reindexed(numbers.values[:, 0], lambda index: (*index, 0))
    left = rectangle.columns.start
    stub = [grid.text(row, left - 1) if left else "" for row in rectangle.rows]
    return replace(vector, labels=stub if all(stub) and not "".join(stub).isdigit() else None)


class _Rectangle:
    """The grid must hold a number."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        figures = grid.kinds >= Kind.NUMBER
        rows = np.flatnonzero(figures.any(axis=1))
        top, bottom = int(rows[0]), int(rows[-1])
        # Numbers are a header when the corner before them is empty, as pandas writes it,
        # or when they stand among words.
        words = np.count_nonzero(grid.kinds[top] == Kind.TEXT)
        cornerless = not grid.kinds[top, 0] and grid.kinds[top + 1 : bottom + 1, 0].all()
        if top == 0 and bottom > 0 and (cornerless or words > max(1, figures[top].sum())):
            top += 1
        columns = np.flatnonzero(figures[top : bottom + 1].any(axis=0))
        left, right = int(columns[0]), int(columns[-1])
        self._header = grid.row_texts(top - 1) if top else []
        if self._header and left > 0 and not self._header[right]:  # R writes no corner cell
            self._header = ["", *self._header]
        named = self._header and all(self._header[left + 1 : right + 1])
        if named and left < right and self._header[left].casefold() in _ID_HEADINGS:
            left += 1
        self.rows, self.columns = range(top, bottom + 1), range(left, right + 1)

    def numbers(self) -> Numbers:
        header = self._header[self.columns.start : self.columns.stop]
        numbers = self._grid.numbers(self.rows, self.columns, square=False)
        return replace(numbers, labels=header if header and all(header) else None)
