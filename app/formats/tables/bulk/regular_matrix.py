"""Reads a large text that is one matrix and nothing else, without searching it.

,A,B          A,B          1,3
A,1,3         1,3          1/3,1
B,1/3,1       1/3,1

Anything else makes it give up, and the search of `layouts` then says what the text holds.
"""

import csv

import numpy as np

from app.cells import Kind, read_cell, trim
from app.core.arrays import Floats
from app.core.interrupt import checkpoint
from app.document import Index, Numbers
from app.errors import Place
from app.formats.tables.bulk.regular_numbers import entries_in
from app.formats.tables.language.headings import is_summary
from app.formats.tables.model.matrix_type import MatrixType
from app.formats.tables.model.outline import SAMPLE
from app.formats.tables.sheets.sheet import Sheet
from app.schemas.arrays import Entries
from app.schemas.items import loosely


def read_regular(sheet: Sheet, matrix_type: MatrixType) -> Numbers | None:
    if not sheet.is_large_text or sheet.has_open_quote:
        return None
    lines = sheet.lines()
    header = _cells(first := next(lines), sheet)
    has_stub = read_cell(header[0], sheet.notation)[0] <= Kind.TEXT and _has_stub(sheet, header)
    has_header = has_stub or all(read_cell(t, sheet.notation)[0] is Kind.TEXT for t in header)
    labels = header[has_stub:] if has_header else None
    n, entries = len(header) - has_stub, Entries(sheet.notation)
    if n <= SAMPLE or n * n > len(sheet.text) or (labels and not are_items(labels)):
        return None
    row = 0
    for line in lines if has_header else (first, *lines):
        checkpoint()
        if row == n and not line:
            continue
        label, figures = _cut_label(line, sheet) if has_stub else ("", line)
        cells = entries_in(figures, sheet.delimiter, sheet.notation)
        if row == n or len(cells) != n or (has_stub and label != header[row + 1]):
            return None
        entries.extend(cells, (row,))
        row += 1
    if row < n:
        return None

    def locate(index: Index) -> Place:
        if not index:
            return sheet.span(has_header, has_stub, has_header + n - 1, has_stub + n - 1)
        return sheet.place(index[0] + has_header, index[1] + has_stub)

    values = entries.values().reshape(n, n)
    return Numbers(values, locate, labels=labels) if is_one_matrix(values, matrix_type) else None


def _cells(line: str, sheet: Sheet) -> list[str]:
    cells = next(csv.reader([line], delimiter=sheet.delimiter, skipinitialspace=True))
    return list(map(trim, cells or [""]))


def _has_stub(sheet: Sheet, header: list[str]) -> bool:
    """Tell whether rows start with a label: the second row starts with the header's second cell."""
    lines = sheet.lines()
    next(lines)
    return header[1:2] == [_cut_label(next(lines, ""), sheet)[0]]


def _cut_label(line: str, sheet: Sheet) -> tuple[str, str]:
    end = line.find(sheet.delimiter, line.rfind('"') + 1)
    cells = _cells(line[: max(end, 0)], sheet)
    return (cells[0], line[end + 1 :]) if len(cells) == 1 else ("", "")


def are_items(labels: list[str]) -> bool:
    """Tell whether the labels can be taken as items without the full search.

    They must be distinct and not blank. The first two and the last two must not name a summary,
    since that is where a line of totals or weights would stand.
    """
    is_distinct = all(labels) and len(set(loosely(labels))) == len(labels)
    return is_distinct and not any(map(is_summary, [*labels[:2], *labels[-2:]]))


def is_one_matrix(values: Floats, matrix_type: MatrixType) -> bool:
    """Tell whether the values are surely one matrix, by a stricter test than the full search's.

    The diagonal must suit the type, and entries near it must mirror each other. Most items, and the
    last two in any case, must have a judgement other than a tie with one of the `SAMPLE` items
    before them.
    """
    diagonal = values.diagonal()
    unit = 1 if matrix_type is MatrixType.RATIOS else 0
    if not (diagonal > 0 if matrix_type is MatrixType.SYMMETRIC else diagonal == unit).all():
        return False
    is_judged = np.zeros(len(values) - 1, bool)
    for step in range(1, SAMPLE + 1):
        above, below = values.diagonal(step), values.diagonal(-step)
        given = matrix_type.is_given(above), matrix_type.is_given(below)
        if (given[0] & given[1] & ~matrix_type.mirrors(above, below)).any():
            return False
        is_judged[step - 1 :] |= (given[0] & (above != unit)) | (given[1] & (below != unit))
    return bool(is_judged[-2:].all() and is_judged.mean() > 0.5) and not np.isinf(values).any()
