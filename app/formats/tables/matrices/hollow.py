"""Finds a matrix that has no labels and no diagonal, and so shows only by the size of its sheet."""

import numpy as np

from app.cells import Kind
from app.document import Index, Numbers
from app.errors import Place
from app.formats.tables.model.standing import Standing
from app.formats.tables.model.table import Table
from app.formats.tables.sheets.grid import Grid


def hollow_matrix(grid: Grid) -> Table | None:
    """Find a sheet of n rows of up to n cells, with only numbers and an empty diagonal.

    The grid leaves out empty rows and columns, but here they belong to the matrix. This one is 3×3,
    though its first column and last row are empty:

        ,2,3
        ,,4
        ,,
    """
    n, sheet = grid.sheet_height, grid.sheet
    if not grid.kinds.size or grid.columns[-1] >= n or n * n > 4 * sheet.size:
        return None
    if grid.kinds[0, 0] and grid.rows[0] == grid.columns[0]:
        return None
    if not np.isin(grid.kinds, (Kind.EMPTY, Kind.NUMBER)).all():
        return None
    values = np.full((n, n), np.nan)
    values[np.ix_(grid.rows, grid.columns)] = grid.values
    if not np.isnan(values.diagonal()).all() or max(map(len, sheet.rows())) != n:
        return None

    def locate(index: Index) -> Place:
        return sheet.place(*index) if index else sheet.span(0, 0, n - 1, n - 1)

    return Table(
        locate(()), Standing.SURE, lambda _: {"matrix": Numbers(values.copy(), locate)}, size=n
    )
