"""Finds a matrix's labels, and by its labels a matrix whose diagonal does not show."""

from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from app.core.arrays import Mask
from app.formats.tables.cells import Kind
from app.formats.tables.frame import COLUMNS, ROWS, SAMPLE, Frame
from app.formats.tables.grid import Grid

_REACH = 3  # a description or a column of weights may stand between labels and values
_MOST_HEADERS = 2000


def find_edges(frame: Frame) -> None:
    """Take the nearest row and column that hold the same labels, or else the adjacent ones."""
    grid, rows, columns = frame.grid, frame.rows[:SAMPLE], frame.columns[:SAMPLE]
    stubs = grid.lines_before(COLUMNS, columns[0], rows[0], _REACH)
    headers = grid.lines_before(ROWS, rows[0], columns[0], _REACH)
    frame.edges = [
        next((stub for stub in stubs if any(grid.kinds.item(row, stub) for row in rows)), None),
        next(iter(headers), None),
    ]
    most = 0
    for stub in stubs:
        names = {grid.key(row, stub) for row in rows if grid.may_be_label(row, stub)}
        for header in headers if names else ():
            # Rows may come in another order, so their labels may stand further along.
            beyond = range(columns[0], min(columns[-1] + SAMPLE, len(grid.columns)))
            heads = {grid.key(header, column) for column in beyond}
            corner = grid.key(header, columns[0] - 1)
            shift = corner in names and corner not in heads
            if (shared := len(names & heads) + shift) > most:
                most, frame.edges, frame.shift = shared, [stub, header], int(shift)
            if most == len(names) > 1:
                return


def settle_edges(frame: Frame) -> None:
    """Once the frame is measured, let go of an edge that does not label all of it."""
    grid, (stub, header) = frame.grid, frame.edges
    if shared_labels(frame):
        return
    if header is not None and frame.columns[0]:
        corner, last = (
            grid.kinds[header, frame.columns[0] - 1],
            grid.kinds[header, frame.columns[-1]],
        )
        frame.shift = int(bool(corner) and not last and grid.sheet.name is None)
    if stub is not None and not _are_labels(grid, [(row, stub) for row in frame.rows]):
        frame.edges[ROWS] = None
    if header is not None and not _are_labels(
        grid, [(header, column - frame.shift) for column in frame.columns]
    ):
        frame.edges[COLUMNS] = None
    elif header is not None and grid.is_apart(ROWS, frame.rows, header):
        kinds = grid.kinds[header, frame.columns]
        if kinds.min() < kinds.max() == Kind.NUMBER:  # a title such as "Survey, of, 2024"
            frame.edges[COLUMNS] = None
    if frame.edges[ROWS] is None and frame.columns[-1] + 1 < len(grid.columns):
        frame.edges[ROWS] = frame.columns[-1] + 1  # the labels may come last
        if shared_labels(frame) < frame.size:
            frame.edges[ROWS] = None


def shared_labels(frame: Frame) -> int:
    """Count the labels that head both a row and a column."""
    stub = frame.edges[ROWS]
    if stub is None:
        return 0
    grid = frame.grid
    names = {grid.key(row, stub) for row in frame.rows if grid.may_be_label(row, stub)}
    shared = names & {name.casefold() for name in frame.names(COLUMNS)}
    kinds = {grid.kinds.item(row, stub) for row in frame.rows}
    if kinds.isdisjoint((Kind.TEXT, Kind.SPOILED)) and (len(shared) < frame.size or len(kinds) > 1):
        return 0  # figures are labels only if all of them come again
    return len(shared)


def _are_labels(grid: Grid, cells: list[tuple[int, int]]) -> bool:
    if not all(grid.may_be_label(*cell) for cell in cells):
        return False
    figures = [grid.values.item(cell) for cell in cells if grid.kinds.item(cell) == Kind.NUMBER]
    if len(figures) == len(cells):
        return is_numbering(figures)
    return any(grid.kinds.item(cell) == Kind.TEXT for cell in cells) and all(
        figure.is_integer() for figure in figures
    )


def is_numbering(values: list[float]) -> bool:
    """Tell whether numbers count from 0 or 1, or are distinct and too large for judgements."""
    if not all(value.is_integer() for value in values) or len(set(values)) < len(values):
        return False
    return min(values) >= 10 or values in (
        list(range(start, start + len(values))) for start in (0, 1)
    )


def labelled_squares(grid: Grid, taken: Mask) -> Iterator[Frame]:
    """Yield the squares with the same labels on both sides, in any order.

       A  B  C
    C  1/3
    A     2
    B        4
    """
    kinds, values = grid.kinds, grid.values
    if len(kinds) < 3:
        return
    worded = (kinds > Kind.EMPTY) & (kinds != Kind.NUMBER)
    corners = worded[:-2, 1:] & worded[1:-1, :-1]
    corners |= (values[:-2, 1:] == values[1:-1, :-1]) & (kinds[:-2, :-1] != Kind.NUMBER)
    corners &= (kinds[2:, :-1] > Kind.EMPTY) & ~taken[1:-1, 1:]
    for header in np.flatnonzero(corners.any(axis=1))[:_MOST_HEADERS].tolist():
        for stub in np.flatnonzero(corners[header])[:SAMPLE].tolist():
            if frame := _square_at(grid, header, stub):
                yield frame


def _square_at(grid: Grid, header: int, stub: int) -> Frame | None:
    keys = grid.row_keys(header)
    if grid.key(header + 1, stub) not in keys[stub:]:
        return None
    unused = {key: at for at, key in reversed(list(enumerate(keys))) if key and at > stub}
    unused.setdefault(keys[stub], stub)
    unused.pop("", None)
    below = (unused.pop(grid.key(row, stub), -1) for row in range(header + 1, len(grid.rows)))
    places = list(takewhile(lambda at: at >= 0, below))
    if len(places) < 2:
        return None
    left = max(min(places), stub + 1)
    columns = range(left, min(left + len(places), len(grid.columns)))
    return Frame(grid, (list(range(header + 1, header + 1 + len(places))), list(columns)))
