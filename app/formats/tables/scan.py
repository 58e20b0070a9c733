"""Finds the matrices of a sheet: candidates, then how far each is to be believed."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from app.core.arrays import Mask, any_in_rows
from app.core.interrupt import checkpoint
from app.formats.tables.cells import Kind
from app.formats.tables.diagonals import runs
from app.formats.tables.frame import SAMPLE, Frame, Tally, tally_of
from app.formats.tables.grid import Grid
from app.formats.tables.labels import find_edges, labelled_squares, settle_edges, shared_labels
from app.formats.tables.margins import measure
from app.formats.tables.matrix_table import MatrixTable
from app.formats.tables.nature import Nature
from app.formats.tables.table import Standing

_MOST_DOUBTFUL = 300


def find_matrices(grid: Grid, nature: Nature, excluded: Mask) -> list[MatrixTable]:
    """Return the matrices in reading order, with blank forms and blocks that are in doubt."""
    found: list[MatrixTable] = []
    owners = np.zeros(grid.kinds.shape, np.int32)
    taken, tried = excluded.copy(), np.zeros(grid.kinds.shape, bool)
    candidates = runs(grid, nature)
    for number, run in enumerate(candidates, 1):
        if run.telling and not owners[run.frame.cells].any():
            owners[run.frame.cells] = number

    def seeds() -> Iterator[tuple[Frame, int]]:
        yield from ((run.frame, number) for number, run in enumerate(candidates, 1))
        tried[...] = False
        yield from ((frame, 0) for frame in labelled_squares(grid, taken) if _has_own_cells(frame))

    doubts = 0
    for frame, number in seeds():
        start = frame.rows[0], frame.columns[0]
        if taken[frame.cells].any() or (tried[start] and owners[start] != number):
            continue
        checkpoint()
        measure(frame, nature, owners, number)
        if taken[frame.cells].any():
            continue
        found.append(matrix := _judged(frame, nature))
        (tried if matrix.standing is Standing.DOUBTFUL else taken)[frame.cells] = True
        if (doubts := doubts + (matrix.standing is Standing.DOUBTFUL)) > _MOST_DOUBTFUL:
            break
    return sorted(found, key=lambda matrix: (matrix.frame.rows[0], matrix.frame.columns[0]))


def _has_own_cells(frame: Frame) -> bool:
    """Tell cheaply that a labelled square is no normalised copy, which has no blank, 0 or 1."""
    values = frame.grid.values[frame.cells][:SAMPLE]
    is_share = (values > 0) & (values < 1)
    return not is_share.all()


def _judged(frame: Frame, nature: Nature) -> MatrixTable:
    matrix = MatrixTable(frame, nature, has_same_labels=2 * shared_labels(frame) > frame.size)
    diagonal = list(zip(matrix.ordered_rows, frame.columns, strict=False))
    matrix.pairs = tally_of(frame.grid, nature, diagonal)
    matrix.standing = _standing(matrix, diagonal[:SAMPLE], matrix.pairs)
    return matrix


def _standing(matrix: MatrixTable, diagonal: list[tuple[int, int]], pairs: Tally) -> Standing:
    frame, grid, nature = matrix.frame, matrix.frame.grid, matrix.nature
    if nature is Nature.SYMMETRIC:
        return Standing.SURE if frame.is_square else Standing.DOUBTFUL
    cells = [(grid.kinds.item(cell), grid.values.item(cell)) for cell in diagonal]
    units = sum(kind == Kind.EMPTY or nature.is_unit(kind, value) for kind, value in cells)
    ones = sum(value == (1 if nature is Nature.RATIOS else 0) for _, value in cells)
    has_worded_column = (grid.kinds[frame.cells][:SAMPLE, :SAMPLE] == Kind.TEXT).all(axis=0).any()
    if 2 * units < len(cells) or has_worded_column or _is_correlation(matrix, pairs):
        return Standing.DOUBTFUL
    if not pairs.given and _is_blank(matrix):
        return Standing.BLANK if frame.is_square else Standing.DOUBTFUL
    if matrix.has_same_labels:
        is_sure = 2 * ones >= len(cells) or pairs.is_mostly_sound
    elif not frame.is_square:
        lacks_a_line = abs(len(frame.rows) - len(frame.columns)) == 1 and ones == len(cells)
        is_triangle = pairs.one_sided > 2 and not pairs.clashing
        is_sure = pairs.telling > 2 or (lacks_a_line and (pairs.telling > 0 or is_triangle))
        is_sure &= pairs.is_mostly_sound
    elif frame.size > 2:
        is_sure = ones == len(cells) or (pairs.is_mostly_sound and _stands_out(matrix, pairs, ones))
    else:
        is_sure = (ones == 2 or pairs.telling > 0) and _stands_out(matrix, pairs, 0)
    return Standing.SURE if is_sure else Standing.DOUBTFUL


def _stands_out(matrix: MatrixTable, pairs: Tally, ones: int) -> bool:
    """Ties and one-sided pairs also come about by chance, in the midst of other numbers."""
    rows, columns = matrix.frame.cells
    around = slice(max(rows.start - 1, 0), rows.stop + 1), slice(max(columns.start - 1, 0), None)
    kinds = matrix.frame.grid.kinds
    near = kinds[around][:, : columns.stop + 1 - around[1].start] == Kind.NUMBER
    is_alone = near.sum() == (kinds[rows, columns] == Kind.NUMBER).sum()
    return bool(pairs.telling or ones > 1 or is_alone or len(kinds) <= matrix.frame.size + 1)


def _is_blank(matrix: MatrixTable) -> bool:
    """Tell a form that nobody filled in. Its formulas give 0 or errors."""
    values = matrix.frame.grid.values[np.ix_(matrix.ordered_rows, matrix.frame.columns)]
    np.fill_diagonal(values, np.nan)
    return not matrix.nature.is_given(values).any()


def _is_correlation(matrix: MatrixTable, pairs: Tally) -> bool:
    if not (pairs.clashing and matrix.frame.is_square):
        return False
    values = matrix.frame.grid.values[matrix.frame.cells][:SAMPLE, :SAMPLE]
    return bool(np.abs(values).max() == 1 and np.array_equal(values, values.T))


def largest_block(grid: Grid, nature: Nature) -> MatrixTable | None:
    """Return the largest rectangle of values. Where nothing else is found, it says what is wrong."""
    valued = grid.kinds >= Kind.NUMBER
    if not valued.any():
        return None
    rows = _longest_run(any_in_rows(valued), valued.sum(axis=1))
    counts = valued[rows].sum(axis=0)
    is_data = (counts > 0) & (counts >= (grid.kinds[rows] == Kind.TEXT).sum(axis=0))
    columns = _longest_run(is_data if is_data.any() else counts > 0, counts)
    frame = Frame(
        grid, (list(range(rows.start, rows.stop)), list(range(columns.start, columns.stop)))
    )
    find_edges(frame)
    settle_edges(frame)
    return MatrixTable(frame, nature, has_same_labels=False)


def _longest_run(flags: np.ndarray, weights: np.ndarray) -> slice:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    totals = np.cumulative_sum(weights, include_initial=True)
    start, stop = max(list(pairwise(edges))[::2], key=lambda run: totals[run[1]] - totals[run[0]])
    return slice(start, stop)
