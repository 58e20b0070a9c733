"""Finds the matrices of a sheet: gathers candidates, then gives each one a standing."""

from itertools import pairwise

import numpy as np

from app.cells import Kind
from app.core.arrays import Mask, any_in_rows
from app.core.interrupt import checkpoint
from app.formats.tables.language.words import counted_from
from app.formats.tables.matrices.diagonals import runs
from app.formats.tables.matrices.labels import find_edges, labelled_squares, settle_edges
from app.formats.tables.matrices.margins import measure
from app.formats.tables.model.matrix_table import MatrixTable
from app.formats.tables.model.matrix_type import MatrixType
from app.formats.tables.model.outline import SAMPLE, Outline, Tally, tally_of
from app.formats.tables.model.standing import Standing
from app.formats.tables.sheets.grid import Grid
from app.schemas.limits import require_tables
from app.settings import Settings

_MOST_DOUBTFUL = 300  # each pass gives up on weak candidates after this many prove doubtful
_BEYOND_CHANCE = 3  # this many telling pairs are not a coincidence
_LONG_FORM = 8  # a judge is unlikely to rate this many items all equal


def find_matrices(
    grid: Grid, matrix_type: MatrixType, excluded: Mask, limits: Settings
) -> list[MatrixTable]:
    """Return the matrices in reading order, including blank forms and doubtful blocks."""
    found: list[MatrixTable] = []
    owners = np.zeros(grid.kinds.shape, np.int32)
    taken, tried = excluded.copy(), np.zeros(grid.kinds.shape, bool)
    candidates = runs(grid, matrix_type)
    require_tables(sum(run.telling >= _BEYOND_CHANCE for run in candidates), limits)
    for number, run in enumerate(candidates, 1):
        if run.telling and not owners[run.outline.cells].any():
            owners[run.outline.cells] = number

    def consider(outline: Outline, number: int, telling: int) -> bool:
        """Measure and judge a candidate, and tell whether it is in doubt."""
        checkpoint()
        core = Outline(grid, (outline.rows[:], outline.columns[:]))
        measure(outline, matrix_type, owners, number)
        if telling < _BEYOND_CHANCE and taken[outline.cells].any():
            return True
        found.append(matrix := judged(outline, matrix_type, telling))
        require_tables(len(found) - 2 * _MOST_DOUBTFUL, limits)
        matrix.core = None if outline.is_square else MatrixTable(core, matrix_type, False)
        marks = tried if matrix.standing is Standing.DOUBTFUL else taken
        marks[outline.cells] = marks[core.cells] = True  # with any padding that was dropped
        return marks is tried

    # Labelled squares go first: if the rows are out of order, a run finds only part of a matrix.
    doubts = 0
    for outline in labelled_squares(grid):
        if doubts >= _MOST_DOUBTFUL:
            break
        if not taken[outline.cells].any():
            doubts += consider(outline, int(owners[outline.cells].max()), 0)
    doubts, tried[...] = 0, False
    for number, run in enumerate(candidates, 1):
        is_tried = tried[run.outline.rows[0], run.outline.columns[0]] or doubts >= _MOST_DOUBTFUL
        if (run.telling >= _BEYOND_CHANCE or not is_tried) and not taken[run.outline.cells].any():
            doubts += consider(run.outline, number, run.telling)
    return sorted(found, key=lambda matrix: (matrix.outline.rows[0], matrix.outline.columns[0]))


def judged(outline: Outline, matrix_type: MatrixType, telling: int) -> MatrixTable:
    """Make a matrix of a measured outline, and give it its standing.

    `telling` counts the telling pairs of its run. Enough of them make even a faulty matrix sure, so
    that it is refused rather than overlooked. One is enough if the matrix only lacks a row or a
    column.
    """
    matrix = MatrixTable(outline, matrix_type, has_same_labels=2 * outline.shared > outline.size)
    matrix.has_same_labels &= not {*matrix.names[0]} <= {"0", "1"}
    diagonal = list(zip(matrix.ordered_rows, outline.columns, strict=False))
    matrix.pairs = tally_of(outline.grid, matrix_type, diagonal)
    matrix.standing = _standing(matrix, diagonal[:SAMPLE], matrix.pairs)
    if matrix.standing is not Standing.DOUBTFUL:
        return matrix
    lacks_a_line = (
        abs(len(outline.rows) - len(outline.columns)) == 1
        and matrix_type is not MatrixType.SYMMETRIC
    )
    enough = (
        1 if lacks_a_line and (outline.grid.values[outline.cells] == 1).any() else _BEYOND_CHANCE
    )
    if telling >= enough:
        matrix.standing = Standing.SURE
    return matrix


def _standing(matrix: MatrixTable, diagonal: list[tuple[int, int]], pairs: Tally) -> Standing:
    """Decide whether an outline holds a matrix, a blank form or something doubtful.

    At least half of the diagonal must look like one. Beyond that, the less the labels and the
    diagonal show, the more the pairs must: shared labels are nearly enough, a diagonal of ones
    needs one telling pair, and any other diagonal needs more. A symmetric matrix need only be
    square.
    """
    outline, grid, matrix_type = matrix.outline, matrix.outline.grid, matrix.matrix_type
    if matrix_type is MatrixType.SYMMETRIC:
        return Standing.SURE if outline.is_square else Standing.DOUBTFUL
    cells = [(grid.kinds.item(cell), grid.values.item(cell)) for cell in diagonal]
    units = sum(kind == Kind.EMPTY or matrix_type.is_unit(kind, value) for kind, value in cells)
    ones = sum(value == (1 if matrix_type is MatrixType.RATIOS else 0) for _, value in cells)
    if 2 * units < len(cells) or (not pairs.telling and _is_another_table(matrix, pairs)):
        return Standing.DOUBTFUL
    if not pairs.telling and _is_blank(matrix):
        return Standing.BLANK if outline.is_square else Standing.DOUBTFUL
    if matrix.has_same_labels:
        is_sure = 2 * ones >= len(cells) or pairs.is_mostly_sound
        is_sure &= outline.is_square or pairs.telling > 0 or not outline.names(0)[0].isdigit()
    elif not outline.is_square:
        lacks_a_line = abs(len(outline.rows) - len(outline.columns)) == 1 and ones == len(cells)
        is_sure = lacks_a_line and pairs.one_sided >= _BEYOND_CHANCE and not pairs.clashing
    elif ones == len(cells):
        is_sure = (
            pairs.telling > 0
            or (outline.size > 2 and pairs.given >= outline.size)
            or _stands_alone(outline)
        )
    elif pairs.is_mostly_sound:
        is_full = 4 * pairs.given > len(cells) * (len(cells) - 1)
        is_strong = outline.size > 2 and (pairs.telling > 1 or (is_full and ones > 1))
        is_sure = is_strong or (
            (pairs.telling > 0 or outline.size > 2) and is_full and _stands_alone(outline)
        )
    else:
        is_sure = False
    return Standing.SURE if is_sure else Standing.DOUBTFUL


def _stands_alone(outline: Outline) -> bool:
    """Tell whether no other numbers touch the outline, or else both its sides have worded labels.

    Ties and one-sided pairs arise by chance in the midst of other numbers, so such weak evidence
    counts only for a block that stands alone.
    """
    (top, left, bottom, right), grid = outline.bounds, outline.grid
    for axis, (first, last) in enumerate(((top, bottom), (left, right))):
        kinds = grid.kinds.T[:, top : bottom + 1] if axis else grid.kinds[:, left : right + 1]
        for line in {first - 1, last + 1} - {-1, len(kinds)}:
            if Kind.NUMBER in kinds[line] and not grid.is_apart(axis, outline.lines[axis], line):
                return not any(all(map(str.isdigit, outline.names(side))) for side in (0, 1))
    return True


def _is_blank(matrix: MatrixTable) -> bool:
    """Tell whether a matrix is a form that nobody filled in.

    It must have no judgement other than 1. Any ones are taken for presets, not ties, if the form is
    long and still labelled "Item 1", "Item 2"…, or if it has at least twice as many errors as ones.
    """
    values = matrix.values.copy()
    np.fill_diagonal(values, np.nan)
    given = values[matrix.matrix_type.is_given(values)]
    if not (given == 1).all():
        return False
    is_preset = len(values) >= _LONG_FORM and counted_from(matrix.labels or []) == 0
    return is_preset or 2 * len(given) <= int(np.isinf(values).sum())


def _is_another_table(matrix: MatrixTable, pairs: Tally) -> bool:
    """Tell whether a square with a plausible diagonal is some other kind of table.

    A column of nothing but text suggests part of a list. Among ratios, a symmetric table within ±1
    suggests correlations. Zeros on both sides of the diagonal suggest counts, such as of wins, if
    the other entries are all 1, or if they fill both triangles and the labels are not shared.
    """
    outline = matrix.outline
    kinds, values = (
        a[outline.cells][:SAMPLE, :SAMPLE] for a in (outline.grid.kinds, outline.grid.values)
    )
    if (kinds == Kind.TEXT).all(axis=0).any():
        return True
    if matrix.matrix_type is not MatrixType.RATIOS:
        return False
    if pairs.clashing and np.abs(values).max() == 1 and np.array_equal(values, values.T):
        return True
    zeros, given = values == 0, matrix.matrix_type.is_given(values)
    if not (pairs.given and np.triu(zeros, 1).any() and np.tril(zeros, -1).any()):
        return False
    is_triangle = not (np.triu(given, 1).any() and np.tril(given, -1).any())
    return bool((values[given] == 1).all()) or not (is_triangle or matrix.has_same_labels)


def largest_block(grid: Grid, matrix_type: MatrixType) -> MatrixTable | None:
    """Return the largest rectangle of values, so that a sheet with no matrix can be explained."""
    valued = grid.kinds >= Kind.NUMBER
    if not valued.any():
        return None
    rows = _longest_run(any_in_rows(valued), valued.sum(axis=1))
    counts = valued[rows].sum(axis=0)
    is_data = (counts > 0) & (counts >= (grid.kinds[rows] == Kind.TEXT).sum(axis=0))
    columns = _longest_run(is_data if is_data.any() else counts > 0, counts)
    outline = Outline(
        grid, (list(range(rows.start, rows.stop)), list(range(columns.start, columns.stop)))
    )
    find_edges(outline)
    settle_edges(outline)
    return MatrixTable(outline, matrix_type, has_same_labels=False)


def _longest_run(flags: np.ndarray, weights: np.ndarray) -> slice:
    """Return the stretch of consecutive true flags that has the greatest total weight."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    totals = np.cumulative_sum(weights, include_initial=True)
    start, stop = max(list(pairwise(edges))[::2], key=lambda run: totals[run[1]] - totals[run[0]])
    return slice(start, stop)
