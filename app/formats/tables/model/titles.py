"""Collects the texts around a matrix, which may name its judge or its criterion.

Here "Step 2" and "With respect to Cost" stand above the matrix, "Ann" stands before it (to its
left), and "Laptops" is in its corner:

    Step 2   With respect to Cost
    Ann      Laptops   Acme   Bolt
             Acme      1      3
             Bolt      1/3    1
"""

from dataclasses import dataclass

import numpy as np

from app.cells import Kind
from app.formats.tables.model.outline import COLUMNS, ROWS, Outline
from app.formats.tables.sheets.grid import Grid

# Captions are sought in the 5 non-empty rows above a matrix, up to 15 rows of the sheet away.
# Those within 2 rows are close, and are preferred to the others.
_ROWS_ABOVE, _FARTHEST, _CLOSE = 5, 15, 2
_COLUMNS_BEFORE = 4  # how many non-empty columns to the left are searched
_LONGEST = 300  # characters kept of a cell's text


@dataclass(slots=True)
class Titles:
    captions: list[str]
    """Every text that may name the matrix, the likeliest first."""
    title: str | None
    """The one text to call the matrix by."""
    footer: str
    """A lone text just below the matrix, or an empty string."""


def titles_of(outline: Outline) -> Titles:
    """Gather the texts above, before, in the corner of and below a matrix."""
    grid, (top, left, bottom, right) = outline.grid, outline.bounds
    stub, header = outline.edges
    corner = []
    if stub is not None and header is not None and not outline.shift:
        corner = _words(grid, header, range(left, outline.columns[0]))
    before, repeated, start = [], [], left
    # Search leftwards until another table's numbers begin. A column gives a caption if it holds one
    # text, or the same text on every row. Several different texts are a legend, and are skipped.
    while start > max(0, left - _COLUMNS_BEFORE):
        kinds = grid.kinds[top : bottom + 1, start - 1].tolist()
        if kinds.count(Kind.NUMBER) > 1:
            break
        start -= 1
        if kinds.count(Kind.TEXT) == 1:
            before += _words(grid, top + kinds.index(Kind.TEXT), range(start, start + 1))
        elif kinds[-1] == Kind.TEXT and len(set(grid.column_texts(outline.rows, start))) == 1:
            repeated += _words(grid, outline.rows[0], range(start, start + 1))
    columns = range(start, right + 1)
    close, far = _above(grid, top, columns, left)
    rest = range(top + 1, outline.rows[0]) if header is not None else ()
    between = [text for row in rest for text in _words(grid, row, columns)]
    title = next(iter([*repeated, *close, *corner, *before, *far]), None)
    captions = [*repeated, *corner, *between, *close, *before, *far]
    return Titles(captions, title, _below(outline, columns))


def _above(grid: Grid, top: int, columns: range, left: int) -> tuple[list[str], list[str]]:
    """Return the texts close above a matrix and those further up, each the nearest first.

    The search stops at what looks like another table: a row with more than two values, two adjacent
    rows with values, or the end of a column of labels.
    """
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
    """Tell whether a row is the last of another table, so that its label is not a caption.

    It is if it ends three adjacent rows with text in the same column, and has a value anywhere to
    the right of that text, even beyond `columns`.
    """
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
    """Return a row's texts within some columns, and that of a merged cell reaching into them.

    A whole number joins the text before it, so the cells "Expert" and 2 give "Expert 2".
    """
    words: list[str] = []
    if (corner := grid.corner_of(row, columns.start))[COLUMNS] < columns.start:
        words.append(grid.text(*corner))
    for column, kind in enumerate(grid.kinds[row, columns.start : columns.stop].tolist()):
        if kind == Kind.TEXT:
            words.append(grid.text(row, columns.start + column)[:_LONGEST])
        elif kind == Kind.NUMBER and words and grid.text(row, columns.start + column).isdigit():
            words[-1] += " " + grid.text(row, columns.start + column)
    return [word for word in words if any(map(str.isalnum, word))]
