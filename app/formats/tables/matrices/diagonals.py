"""Finds where matrices may stand, by their numbers alone.

A run is a chain of cells going down and to the right that could be a matrix's diagonal, with pairs
around it that mostly agree. Its cells are usually ones, but may be zeros, marks such as x, blanks
or, in a symmetric matrix, any positive numbers. This is a run of three:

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

# A run this long does not arise by chance, so no other run is sought inside its square.
_LARGE = 8
# After this many starts, only those with a mirrored pair of unequal entries are followed. A large
# table of zeros and ones would otherwise start a run in nearly every cell.
_MOST_BY_CHANCE = 20_000
_BLOCK_CELLS = 1 << 16  # cells searched at a time, to keep the temporary arrays small


@dataclass(slots=True)
class Run:
    """A run's outline, how many telling pairs were seen around it, and its score."""

    outline: Outline
    telling: int
    score: int
    """Ranks runs: a telling pair adds 2, another sound pair adds 1, and a clash takes away 2.

    Ties can form a run of ones beside the true diagonal, which should rank above it.
    """


def runs(grid: Grid, matrix_type: MatrixType) -> list[Run]:
    """Return the runs of at least two cells, the best first.

    A run stops at a faulty line, so it may cover only part of a matrix; `margins` finds the rest.
    """
    found, seen = [], np.zeros(grid.kinds.shape, bool)
    for row, column in _starts(grid, matrix_type, seen):
        run = _follow(grid, matrix_type, row, column)
        if run.outline.size > 1:
            found.append(run)
        if run.outline.size > 2:
            seen[run.outline.cells if run.outline.size >= _LARGE else run.outline.lines] = True
    return sorted(found, key=lambda run: (-run.score, -run.outline.size))


def _starts(grid: Grid, matrix_type: MatrixType, seen: Mask) -> Iterator[tuple[int, int]]:
    """Yield the cells where a run may start, except those that the caller has marked as `seen`.

    A start is a merged cell that holds 1, or the top left of a 2×2 block that looks like a matrix
    of two items. If the block's diagonal is blank, its pair must be mirrored, or be a judgement
    opposite a mark or a 0.
    """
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
            if count > _MOST_BY_CHANCE:
                starts[row] &= mirrored[row] & (above[row] != below[row])
            for column in np.flatnonzero(starts[row] & ~seen[block.start + row, :-1]).tolist():
                if not seen[block.start + row, column]:
                    count += 1
                    yield block.start + row, column


def _follow(grid: Grid, matrix_type: MatrixType, row: int, column: int) -> Run:
    """Follow a diagonal down and to the right from a cell, as far as it looks like one matrix.

    Each further cell must be written like the first, and its pairs with the earlier ones must be
    mostly sound. The second cell is taken even if it fails this test, but then the run ends there.
    """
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
        # A run crosses a gap in the rows or in the columns only with a telling pair. A gap in both
        # means that another table begins.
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
        starts_well = goes_on  # if not, the matrix may really start at the second cell
        diagonal.append((row, column))
        rows.append(row)
        columns.append(column)
        telling += pairs.telling
        score += pairs.telling + pairs.given - 3 * pairs.clashing - (not goes_on)
    return Run(Outline(grid, (rows, columns)), telling, score)
