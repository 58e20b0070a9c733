"""Finds where matrices may stand, by their numbers alone: a run of ones with pairs around it.

1    3    5
1/3  1    2
1/5  1/2  1
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.cells import Kind
from app.core.arrays import Mask, row_blocks
from app.core.interrupt import checkpoint
from app.formats.tables.model.matrix_type import MatrixType
from app.formats.tables.model.outline import COLUMNS, ROWS, SAMPLE, Outline, Tally
from app.formats.tables.sheets.grid import Grid

_LARGE = 8  # no chance run is this long, so no other is sought within it
_MOST_BY_CHANCE = 20_000
_BLOCK_CELLS = 1 << 16


@dataclass(slots=True)
class Run:
    outline: Outline
    telling: int
    score: int
    """Its sound pairs less its clashing ones. Ties also run beside a true diagonal."""


def runs(grid: Grid, matrix_type: MatrixType) -> list[Run]:
    """Return the runs, the best first. A faulty line ends one; `margins` goes on."""
    found, seen = [], np.zeros(grid.kinds.shape, bool)
    for row, column in _starts(grid, matrix_type, seen):
        run = _follow(grid, matrix_type, row, column)
        if run.outline.size > 1:
            found.append(run)
        if run.outline.size > 2:
            seen[run.outline.cells if run.outline.size >= _LARGE else run.outline.lines] = True
    return sorted(found, key=lambda run: (-run.score, -run.outline.size))


def _starts(grid: Grid, matrix_type: MatrixType, seen: Mask) -> Iterator[tuple[int, int]]:
    """Yield each cell that could be on a diagonal, with the next one down and to the right."""
    for row, column in grid.merged_corners:
        if grid.values[row, column] == 1 and not seen[row, column]:
            yield row, column
    (height, width), count = grid.kinds.shape, 0
    for block in row_blocks(height - 1, width, _BLOCK_CELLS):
        checkpoint()
        rows = slice(block.start, block.stop + 1)
        if seen[block, :-1].all():
            continue
        kinds, values = grid.kinds[rows], grid.values[rows]
        above, below = values[:-1, 1:], values[1:, :-1]
        given = matrix_type.is_given(above), matrix_type.is_given(below)
        mirrored = given[0] & matrix_type.mirrors(above, below)
        if matrix_type is MatrixType.SYMMETRIC:
            unit = (values > 0) | (kinds == Kind.MARK)
            starts = unit[:-1, :-1] & unit[1:, 1:] & (mirrored | (given[0] ^ given[1]))
        else:
            unit = matrix_type.is_unit(kinds, values)
            are_ones = (values[:-1, :-1] == 1) & (values[1:, 1:] == 1)
            starts = unit[:-1, :-1] & unit[1:, 1:] & (given[0] | given[1] | are_ones)
        blank = kinds == Kind.EMPTY
        held = (kinds == Kind.MARK) | (values == 0)
        is_marked = (given[0] & held[1:, :-1]) | (given[1] & held[:-1, 1:])
        starts |= blank[:-1, :-1] & blank[1:, 1:] & (mirrored | is_marked)
        for row in np.flatnonzero(starts.any(axis=1)).tolist():
            if count > _MOST_BY_CHANCE:  # a table of noughts and ones has a run in every cell
                starts[row] &= mirrored[row] & (above[row] != below[row])
            for column in np.flatnonzero(starts[row] & ~seen[block.start + row, :-1]).tolist():
                if not seen[block.start + row, column]:
                    count += 1
                    yield block.start + row, column


def _follow(grid: Grid, matrix_type: MatrixType, row: int, column: int) -> Run:
    diagonal, telling, score = [(row, column)], 0, 0
    first, unit = grid.kinds.item(row, column), grid.values.item(row, column)
    starts_well, is_symmetric = True, matrix_type is MatrixType.SYMMETRIC
    rows, columns = [row], [column]
    while True:
        row, column = grid.next_line(ROWS, row, column), grid.next_line(COLUMNS, column, row)
        if row == len(grid.rows) or column == len(grid.columns):
            break
        kind, value = grid.kinds.item(row, column), grid.values.item(row, column)
        is_unit = matrix_type.is_unit(kind, value) or (is_symmetric and value > 0)
        if not (is_unit or kind == first == Kind.EMPTY):
            break
        pairs = Tally()
        for other in diagonal[-SAMPLE:]:
            pairs.add(grid, matrix_type, (row, column), other)
        gaps = grid.is_apart(ROWS, rows, row) + grid.is_apart(COLUMNS, columns, column)
        # Beyond a gap only mirrored pairs will do, and beyond two gaps stands another table.
        goes_on = pairs.is_mostly_sound and (pairs.given > 0 or value == 1)
        goes_on = goes_on and gaps < 1 + bool(pairs.telling)
        goes_on &= kind == first and (kind != Kind.NUMBER or value == unit or is_symmetric)
        if len(diagonal) == 2:  # the first step may have crossed a gap, from another table
            starts_well &= not (
                grid.is_apart(ROWS, [rows[1], row], rows[0])
                or grid.is_apart(COLUMNS, [columns[1], column], columns[0])
            )
        if len(diagonal) > 1 and not (goes_on and starts_well):
            break
        starts_well = goes_on  # else the first cell may be a label, and the next the start
        diagonal.append((row, column))
        rows.append(row)
        columns.append(column)
        telling += pairs.telling
        score += pairs.telling + pairs.given - 3 * pairs.clashing - (not goes_on)
    return Run(Outline(grid, (rows, columns)), telling, score)
