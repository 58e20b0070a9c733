"""Takes a large list or matrix straight from a file's typed columns, without writing its cells.

Like the readers of regular text, these give up at anything unusual, and the careful ones take over.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import count

import numpy as np

from app.cells import trim
from app.core.arrays import row_blocks
from app.core.interrupt import checkpoint
from app.document import Index, Numbers
from app.errors import Place
from app.formats.tables.bulk.regular_list import Cells
from app.formats.tables.bulk.regular_matrix import are_items, is_one_matrix
from app.formats.tables.model.columns import Columns
from app.formats.tables.model.matrix_type import MatrixType
from app.formats.tables.model.outline import SAMPLE
from app.formats.tables.sheets.column_sheet import TEXTS_AT_ONCE, Column, ColumnSheet
from app.formats.tables.sheets.sheet import LARGE, Sheet
from app.schemas.numbering import Named, renumbered
from app.settings import Settings


class _TooManyError(Exception):
    pass


def _large_columns(sheet: Sheet) -> Sequence[Column]:
    if isinstance(sheet, ColumnSheet) and sheet.is_whole and sheet.size > LARGE:
        return sheet.columns
    return ()


def list_of_columns(sheet: Sheet, roles: Columns, limits: Settings) -> Cells | None:
    columns = _large_columns(sheet)
    if not columns or len(columns) != roles.width or roles.start != 1:
        return None
    ends = [columns[roles.first], columns[roles.second]]
    try:
        labels, items = _named(ends, limits.max_list_items)
        names = {at: _named([columns[at]], limits.max_list_items) for at in roles.naming}
    except _TooManyError:
        return None
    if "" in labels or all(trim(end.heading) in labels for end in ends):
        return None  # a note, a line cut short or the header again may stand among the lines
    figures = {at: columns[at].figures(sheet.notation) for at in roles.numeric}
    return Cells(np.arange(1, len(columns[0]) + 1), (labels, items), figures, names)


def _named(columns: list[Column], most: int) -> Named:
    """Number the texts of some columns together, line by line."""
    numbers = defaultdict[str, int](count().__next__)
    cells = np.empty((len(columns[0]), len(columns)), np.intp)
    for at, column in enumerate(columns):
        distinct, codes = column.distinct()
        own = np.empty(len(distinct), np.intp)
        for block in row_blocks(len(distinct), 1, TEXTS_AT_ONCE):
            own[block] = [numbers[trim(text)] for text in distinct.cells(block.start, block.stop)]
            if len(numbers) > most + 1:  # a column of text lists the blank, used or not
                raise _TooManyError
        cells[:, at] = own.take(codes)
    return renumbered(list(numbers), cells.ravel())


def matrix_of_columns(sheet: Sheet, matrix_type: MatrixType) -> Numbers | None:
    columns = _large_columns(sheet)
    n = len(columns[0]) if columns else 0
    left = len(columns) - n
    if n <= SAMPLE or left not in (0, 1):
        return None
    labels = [trim(column.heading) for column in columns[left:]]
    if left and list(map(trim, columns[0].cells(0, n))) != labels:
        return None
    if (left or any(labels)) and not are_items(labels):
        return None
    values = np.empty((n, n))
    for at, column in enumerate(columns[left:]):
        checkpoint()
        values[:, at] = column.figures(sheet.notation)

    def locate(index: Index) -> Place:
        if not index:
            return sheet.span(1, left, n, left + n - 1)
        return sheet.place(index[0] + 1, index[1] + left)

    if not is_one_matrix(values, matrix_type):
        return None
    return Numbers(values, locate, labels=labels if any(labels) else None)
