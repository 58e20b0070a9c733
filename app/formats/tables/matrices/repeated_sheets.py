"""Saves searching every sheet of a workbook in which each judge fills in the same form.

The places of the matrices on one sheet are tried on later sheets that are laid out alike.
"""

from dataclasses import replace

import numpy as np

from app.formats.tables.matrices.scan import judged
from app.formats.tables.model.matrix_table import MatrixTable
from app.formats.tables.model.outline import COLUMNS, ROWS
from app.formats.tables.model.standing import Standing
from app.formats.tables.model.table import Table
from app.formats.tables.sheets.grid import Grid


class RepeatedSheets:
    """The matrices of the sheets searched so far, keyed by the position and kind of every cell."""

    def __init__(self) -> None:
        self._known: dict[tuple[bytes, ...], list[MatrixTable]] = {}

    def remember(self, grid: Grid, tables: list[Table]) -> None:
        """Keep a sheet whose judgements are all in matrices with the same labels on both sides."""
        kept = [t for t in tables if t.standing in {Standing.SURE, Standing.BLANK}]
        plain = [table.matrix for table in kept if table.matrix and _is_plain(table.matrix)]
        if plain and len(plain) == len(kept):
            self._known[_shape(grid)] = plain

    def recall(self, grid: Grid) -> list[MatrixTable] | None:
        """Return the matrices at the places remembered for this layout; None if a search is due.

        Each must be sure and have the same labels as before, and nothing outside them may look like
        the start of another matrix.
        """
        if not (earlier := self._known.get(_shape(grid))):
            return None
        outside, matrices = grid.values.copy(), []
        for before in earlier:
            matrix = judged(replace(before.outline, grid=grid), before.matrix_type, 0)
            if matrix.names != before.names or not _is_plain(matrix):
                return None
            outside[matrix.outline.cells] = np.nan
            matrices.append(matrix)
        matrix_type, above, below = earlier[0].matrix_type, outside[:-1, 1:], outside[1:, :-1]
        unit = matrix_type.is_unit(grid.kinds, outside)
        ones = outside == 1
        mirrored = matrix_type.is_given(above) & matrix_type.mirrors(above, below)
        starts = (unit[:-1, :-1] & unit[1:, 1:] & mirrored) | (ones[:-1, :-1] & ones[1:, 1:])
        return None if starts.any() else matrices


def _shape(grid: Grid) -> tuple[bytes, ...]:
    return grid.rows.tobytes(), grid.columns.tobytes(), grid.kinds.tobytes()


def _is_plain(matrix: MatrixTable) -> bool:
    """Tell whether a matrix is sure, has all its labels on both sides, and had no unused items."""
    outline = matrix.outline
    is_labelled = outline.shared == len(outline.lines[ROWS]) == len(outline.lines[COLUMNS])
    return matrix.standing is Standing.SURE and is_labelled and not outline.is_padded
