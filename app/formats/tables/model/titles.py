"""What is written around a matrix, and so may say whose it is or what it is about.

Step 2   With respect to Cost        above it
Ann      #      Acme   Bolt          before it, and in its corner
         Acme   1      3
"""

from dataclasses import dataclass

import numpy as np

from app.cells import Kind
from app.formats.tables.model.outline import COLUMNS, ROWS, Outline
from app.formats.tables.sheets.grid import Grid

_ROWS_ABOVE, _FARTHEST, _CLOSE = 5, 15, 2
_COLUMNS_BEFORE = 4
_LONGEST = 300


@dataclass(slots=True)
class Titles:
    captions: list[str]
    title: str | None
    footer: str


def titles_of(outline: Outline) -> Titles:
    grid, (top, left, bottom, right) = outline.grid, outline.bounds
    stub, header = outline.edges
    corner = []
    if stub is not None and header is not None and not outline.shift:
        corner = _words(grid, header, range(left, outline.columns[0]))
    before, repeated, start = [], [], left
    # Leftwards as far as another table's numbers; a column of several words is a legend.
    while start > max(0, left - _COLUMNS_BEFORE):
        kinds = grid.kinds[top : bottom + 1, start - 1].tolist()
        if kinds.count(Kind.NUMBER) > 1:
            break
        start -= 1
        if kinds.count(Kind.TEXT) == 1:
            before += _words(grid, top + kinds.index(Kind.TEXT), range(start, start + 1))
        elif kinds[-1] == Kind.TEXT and len(set(grid.column_texts(outline.rows, start))) == 1:
            repeated += _words(grid, outline.rows[0], range(start, start + 1))  # one on every row
    columns = range(start, right + 1)
    close, far = _above(grid, top, columns, left)
    rest = range(top + 1, outline.rows[0]) if header is not None else ()
    between = [text for row in rest for text in _words(grid, row, columns)]
    title = next(iter([*repeated, *close, *corner, *before, *far]), None)
    captions = [*repeated, *corner, *between, *close, *before, *far]
    return Titles(captions, title, _below(outline, columns))


def _above(grid: Grid, top: int, columns: range, left: int) -> tuple[list[str], list[str]]:
    """Return the captions close above a row and those further up, as far as other figures."""
    close: list[str] = []
    far: list[str] = []
    first = max(0, top - _ROWS_ABOVE - 1)
    block = grid.kinds[first:top, columns.start : columns.stop]
    figures = np.count_nonzero(block >= Kind.NUMBER, axis=1).tolist()
    for row in range(top - 1, max(-1, top - _ROWS_ABOVE - 1), -1):
        distance, own = grid.positions[ROWS][top] - grid.positions[ROWS][row], figures[row - first]
        touches = row > 0 and grid.positions[ROWS][row] - grid.positions[ROWS][row - 1] == 1
        if distance > _FARTHEST or own > 2 or (own and touches and figures[row - first - 1]):
            break
        if _is_of_a_table(grid, row, columns):
            break
        words = _words(grid, row, range(left, columns.stop))
        words += _words(grid, row, range(columns.start, left))[::-1]
        if not own or distance <= _CLOSE:
            (close if distance <= _CLOSE else far).extend(words)
    return close, far


def _is_of_a_table(grid: Grid, row: int, columns: range) -> bool:
    """Tell the last labels of a table above, whose numbers may stand elsewhere or be blank."""
    rows = grid.positions[ROWS]
    if row < 2 or rows[row] - rows[row - 2] > 2:
        return False
    kinds = grid.kinds[row - 2 : row + 1, columns.start :]
    is_stub = (kinds[:, : len(columns)] == Kind.TEXT).all(axis=0)
    return bool(is_stub.any() and (kinds[-1, is_stub.argmax() :] >= Kind.NUMBER).any())


def _below(outline: Outline, columns: range) -> str:
    """Return a lone text close under the matrix, where a figure's caption would stand."""
    grid, bottom = outline.grid, outline.rows[-1]
    for row in range(bottom + 1, min(bottom + 1 + _CLOSE, len(grid.rows))):
        is_close = grid.positions[ROWS][row] - grid.positions[ROWS][bottom] <= _CLOSE + 1
        kinds = grid.kinds[row, columns.start : columns.stop].tolist()
        if is_close and sum(kinds) == Kind.TEXT:
            return "".join(_words(grid, row, columns))
    return ""


def _words(grid: Grid, row: int, columns: range) -> list[str]:
    """Return a row's texts. A whole number joins the one before it, as in Expert, 2."""
    words: list[str] = []
    if (corner := grid.corner_of(row, columns.start))[COLUMNS] < columns.start:
        words.append(grid.text(*corner))
    for column, kind in enumerate(grid.kinds[row, columns.start : columns.stop].tolist()):
        if kind == Kind.TEXT:
            words.append(grid.text(row, columns.start + column)[:_LONGEST])
        elif kind == Kind.NUMBER and words and grid.text(row, columns.start + column).isdigit():
            words[-1] += " " + grid.text(row, columns.start + column)
    return [word for word in words if any(map(str.isalnum, word))]
