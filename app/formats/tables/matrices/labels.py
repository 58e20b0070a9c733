"""Finds the labels of a matrix, and finds by their labels the matrices that no run reveals."""

from collections.abc import Iterator
from itertools import pairwise, takewhile

import numpy as np

from app.cells import Kind
from app.formats.tables.model.outline import COLUMNS, ROWS, SAMPLE, Outline
from app.formats.tables.sheets.grid import Grid

# How many lines away labels are sought: a description or weights may stand before the values.
_REACH = 3
_MOST_HEADERS = 2000  # rows that `labelled_squares` tries as a header, to bound its time


def find_edges(outline: Outline) -> bool:
    """Set the outline's stub and header, and tell whether they share at least two labels.

    Of the few columns to the left and rows above, take the two that share the most labels, the
    nearer on a tie. If none do, take the nearest ones, which `settle_edges` checks later.
    """
    grid, rows, columns = outline.grid, outline.rows[:SAMPLE], outline.columns[:SAMPLE]
    stubs = grid.lines_before(COLUMNS, columns[0], rows[0], _REACH)
    headers = grid.lines_before(ROWS, rows[0], columns[0], _REACH)
    filled = (stub for stub in stubs if any(grid.kinds.item(row, stub) for row in rows))
    outline.edges, most = [next(filled, None), next(iter(headers), None)], 0
    for stub in stubs:
        names = {grid.key(row, stub) for row in rows if grid.may_be_label(row, stub)}
        is_worded = any(grid.kinds.item(row, stub) in (Kind.TEXT, Kind.SPOILED) for row in rows)
        for header in headers if names else ():
            # Rows may come in another order, so their labels may stand further along.
            beyond = range(columns[-1] + 1, len(grid.columns))
            heads = {grid.key(header, column) for column in columns}
            heads.update(takewhile(bool, (grid.key(header, column) for column in beyond[:_REACH])))
            corner = grid.key(header, columns[0] - 1)
            shift = corner in names and corner not in heads
            shared = len(names & heads) + shift
            is_enough = shared > most and (
                2 * shared > len(rows) or [stub, header] == outline.edges
            )
            if is_enough and (is_worded or _head_both(outline, stub, header, shift)):
                most, outline.edges, outline.shift = shared, [stub, header], int(shift)
            if most == len(names) and most > 1:
                return True
    return most > 1


def _head_both(outline: Outline, stub: int, header: int, shift: int) -> bool:
    """Tell whether a stub and a header made of numbers are labels rather than judgements.

    They must touch the outline, and hold the same distinct numbers in the same order. A number
    other than 0 in the corner suggests instead that they are the matrix's own first row and column.
    A shifted header has no corner, so its numbers must pass `is_numbering`.
    """
    grid, size = outline.grid, min(outline.size, SAMPLE)
    names = [grid.key(row, stub) for row in outline.rows[:size]]
    heads = [grid.key(header, column - shift) for column in outline.columns[:size]]
    is_adjacent = (header + 1, stub + 1) == (outline.rows[0], outline.columns[0])
    if names != heads or len(set(names)) < size or not is_adjacent:
        return False
    if shift:
        return is_numbering([grid.values.item(row, stub) for row in outline.rows[:size]])
    return grid.kinds.item(header, stub) != Kind.NUMBER or grid.values.item(header, stub) == 0


def prefer_names(outline: Outline) -> None:
    """Move the edges from the items' numbers out to their names, where a form has both.

    .      .  Rent  Light
    .      .  1     2
    Rent   1  1     2
    Light  2  1/2   1
    """
    grid, (stub, header) = outline.grid, outline.edges
    if not (stub and header and outline.is_square):
        return
    if not all(name.isdigit() for axis in (ROWS, COLUMNS) for name in outline.names(axis)):
        return
    names = [grid.key(row, stub - 1) for row in outline.rows]
    is_worded = grid.kinds.item(outline.rows[0], stub - 1) == Kind.TEXT
    if is_worded and names == [grid.key(header - 1, column) for column in outline.columns]:
        outline.edges = [stub - 1, header - 1]


def settle_edges(outline: Outline) -> None:
    """Once the outline has its final size, drop a stub or a header that does not look like labels.

    Both are kept if they share most of their labels. This also detects R's shifted header, and row
    labels that stand to the right of the matrix.
    """
    grid, (stub, header) = outline.grid, outline.edges
    outline.shared = _shared_labels(outline)
    if 2 * outline.shared > outline.size:
        return
    if header is not None and outline.columns[0]:
        corner, last = (
            grid.kinds[header, outline.columns[0] - 1],
            grid.kinds[header, outline.columns[-1]],
        )
        outline.shift = int(bool(corner) and not last and grid.sheet.name is None)
    if stub is not None and not _are_labels(grid, [(row, stub) for row in outline.rows]):
        outline.edges[ROWS] = None
    if header is not None and not _are_labels(
        grid, [(header, column - outline.shift) for column in outline.columns]
    ):
        outline.edges[COLUMNS] = None
    elif header is not None and grid.is_apart(ROWS, outline.rows, header):
        kinds = grid.kinds[header, outline.columns]
        # Words and numbers beyond a gap are a title split into cells, such as "Survey of 2024".
        if kinds.min() < Kind.NUMBER and kinds.max() == Kind.NUMBER:
            outline.edges[COLUMNS] = None
    if outline.edges[ROWS] is None and outline.columns[-1] + 1 < len(grid.columns):
        outline.edges[ROWS] = outline.columns[-1] + 1  # the row labels may be on the right
        if (shared := _shared_labels(outline)) < outline.size:
            outline.edges[ROWS] = None
        else:
            outline.shared = shared


def _shared_labels(outline: Outline) -> int:
    """Count the labels that head both a row and a column."""
    stub = outline.edges[ROWS]
    if stub is None:
        return 0
    grid = outline.grid
    names = {grid.key(row, stub) for row in outline.rows if grid.may_be_label(row, stub)}
    shared = names & {name.casefold() for name in outline.names(COLUMNS)}
    kinds = {grid.kinds.item(row, stub) for row in outline.rows}
    if kinds.isdisjoint((Kind.TEXT, Kind.SPOILED)) and (
        len(shared) < outline.size or len(kinds) > 1
    ):
        return 0  # numbers count as labels only if every one is on both sides
    return len(shared)


def _are_labels(grid: Grid, cells: list[tuple[int, int]]) -> bool:
    """Tell whether cells look like labels on their own, with no other side to confirm them.

    None may be empty, a formula or an error. They must be a numbering, or include text and be at
    most half numbers, all of them whole.
    """
    if not all(grid.may_be_label(*cell) for cell in cells):
        return False
    figures = [grid.values.item(cell) for cell in cells if grid.kinds.item(cell) == Kind.NUMBER]
    if len(figures) == len(cells):
        return is_numbering(figures)
    is_worded = any(grid.kinds.item(cell) == Kind.TEXT for cell in cells)
    return is_worded and 2 * len(figures) <= len(cells) and all(map(float.is_integer, figures))


def is_numbering(values: list[float]) -> bool:
    """Tell whether numbers look like labels rather than judgements.

    They must be whole and distinct, and either count up from 0 or 1, or all be at least 10, as
    years and ids are.
    """
    if not all(value.is_integer() for value in values) or len(set(values)) < len(values):
        return False
    counts = values[0] in (0, 1) and all(b - a == 1 for a, b in pairwise(values))
    return counts or min(values) >= 10


def labelled_squares(grid: Grid) -> Iterator[Outline]:
    """Yield the squares that have the same labels on both sides, but no diagonal of ones.

    This finds a matrix whose diagonal is blank, or whose rows are in another order than its
    columns:

           A    B  C
        C  1/3
        A       2
        B          4
    """
    kinds, values = grid.kinds[: _MOST_HEADERS + 2], grid.values[: _MOST_HEADERS + 2]
    worded = (kinds > Kind.EMPTY) & (kinds != Kind.NUMBER)
    whole = (values >= 0) & (values == np.floor(values))
    corners = worded[:-2, 1:] & worded[1:-1, :-1]
    corners |= whole[:-2, 1:] & whole[1:-1, :-1] & (kinds[:-2, :-1] <= Kind.TEXT)
    corners &= kinds[2:, :-1] > Kind.EMPTY
    for header in np.flatnonzero(corners.any(axis=1)).tolist():
        keys = grid.row_keys(header)
        for stub in corners[header].nonzero()[0][:SAMPLE].tolist():
            is_headed = grid.key(header + 1, stub) in keys[stub:]
            if is_headed and not _shows_ones(grid, header, stub):
                yield from filter(None, [_square_at(grid, header, stub, keys)])


def _shows_ones(grid: Grid, header: int, stub: int) -> bool:
    """Tell whether the rows are in the header's order, with a 1 in every diagonal cell.

    Such a matrix is found by its run, so this quick test saves the search by labels.
    """
    size = 0
    for row, column in zip(
        range(header + 1, len(grid.rows)), range(stub + 1, len(grid.columns)), strict=False
    ):
        if grid.key(row, stub) != grid.key(header, column) or grid.values.item(row, column) != 1:
            return size > 1 and grid.key(row, stub) not in grid.row_keys(header)[column:]
        size += 1
    return size > 1


def _square_at(grid: Grid, header: int, stub: int, keys: list[str]) -> Outline | None:
    """Return the square with this header and stub, or None if it is not one to propose.

    Its rows go on for as long as each has a label from the header that is not yet used. It is
    rejected if a run will find it, if its diagonal lies between 0 and 1 as in a normalised copy, or
    if its supposed labels are numbers that look like judgements.
    """
    unused = {key: at for at, key in reversed(list(enumerate(keys))) if key and at > stub}
    if not keys[-1] and grid.sheet.name is None:  # the header may be R's, one cell short
        unused.setdefault(keys[stub], stub)
    unused.pop("", None)
    below = (unused.pop(grid.key(row, stub), -1) for row in range(header + 1, len(grid.rows)))
    places = list(takewhile(lambda at: at >= 0, below))
    if stub in places and grid.positions[ROWS][header + len(places)] - grid.positions[ROWS][
        header
    ] > len(places):
        places = places[: places.index(stub)]  # that label is the next table's corner
    if len(places) < 2 or min(places) > stub + _REACH + 1:
        return None
    shift = int(min(places) == stub)
    left = min(places) + shift
    rows = list(range(header + 1, header + 1 + len(places)))
    columns = list(range(left, min(left + len(places), len(grid.columns))))
    own = [
        grid.values.item(row, at + shift)
        for row, at in zip(rows[:SAMPLE], places, strict=False)
        if at + shift < len(grid.columns)
    ]
    shows_ones = places == sorted(places) and own[:2] == [1, 1]
    is_normalised = all(0 < value < 1 for value in own)
    figures = sorted(grid.values.item(row, stub) for row in rows)
    are_judgements = figures[-1] < np.inf and not is_numbering(figures)
    if shows_ones or is_normalised or are_judgements or len(columns) < 2:
        return None
    return Outline(grid, (rows, columns), [stub, header], shift)
