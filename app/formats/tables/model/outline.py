"""The rows and columns that a matrix takes up on a grid, and a count of its pairs.

A line is a row or a column. The header is the row that holds the columns' labels, and the stub is
the column that holds the rows' labels. The corner is the cell where the two meet.
"""

from dataclasses import dataclass, field

from app.cells import Kind
from app.formats.tables.model.matrix_type import MatrixType
from app.formats.tables.sheets.grid import Grid

ROWS, COLUMNS = 0, 1
SAMPLE = 12
"""How many lines of a matrix the heuristics look at, so that they need not read every cell."""
MARGIN_ROWS = 2
"""How many rows may stand under a matrix, for its sums and its weights."""


@dataclass(slots=True)
class Tally:
    """Counts of a matrix's pairs by kind. A pair is the two cells (i, j) and (j, i).

    A pair with no judgement and no text in either cell is not counted.
    """

    mirrored: int = 0
    """Pairs whose two entries agree, such as 3 and 1/3."""
    telling: int = 0
    """Mirrored pairs that are unlikely by chance, and so are good evidence of a matrix.

    3 and 1/3 is a telling pair, and the tie 1 and 1 is not. In a symmetric matrix, any mirrored
    pair but 0 and 0 is telling.
    """
    one_sided: int = 0
    """Pairs with a judgement in one cell only, as when one triangle is filled in."""
    clashing: int = 0
    """Pairs whose entries disagree, such as 3 and 5, or that have text in either cell."""

    @property
    def is_mostly_sound(self) -> bool:
        """Whether at most half of the counted pairs clash."""
        return self.clashing <= self.mirrored + self.one_sided

    @property
    def given(self) -> int:
        return self.mirrored + self.one_sided + self.clashing

    def add(
        self, grid: Grid, matrix_type: MatrixType, own: tuple[int, int], other: tuple[int, int]
    ) -> None:
        """Count the pair of two items, each given by its cell on the diagonal."""
        here, there = (own[0], other[1]), (other[0], own[1])
        one, two = grid.values.item(here), grid.values.item(there)
        if matrix_type.is_given(one) and matrix_type.is_given(two):
            if matrix_type.mirrors(one, two):
                self.mirrored += 1
                self.telling += one != two or (matrix_type is MatrixType.SYMMETRIC and one != 0)
            else:
                self.clashing += 1
        elif Kind.TEXT in (grid.kinds.item(here), grid.kinds.item(there)):
            self.clashing += 1
        elif matrix_type.is_given(one) or matrix_type.is_given(two):
            self.one_sided += 1


@dataclass(slots=True, eq=False)
class Outline:
    """Where a matrix, or a candidate for one, stands: its rows, its columns and its labels.

    The lines are lists and not ranges, since merged cells leave gaps between them.
    """

    grid: Grid
    lines: tuple[list[int], list[int]]
    edges: list[int | None] = field(default_factory=lambda: [None, None])
    """The stub's column and the header's row, each None if that side has no labels."""
    shift: int = 0
    """1 if the header stands one cell too far left, as R writes it with no corner; else 0."""
    shared: int = 0
    """How many labels head both a row and a column."""
    is_padded: bool = False
    """Whether the unused last items of a form, such as "Item 5" and "Item 6", were dropped."""

    @property
    def rows(self) -> list[int]:
        return self.lines[ROWS]

    @property
    def columns(self) -> list[int]:
        return self.lines[COLUMNS]

    @property
    def size(self) -> int:
        return min(map(len, self.lines))

    @property
    def is_square(self) -> bool:
        return len(self.rows) == len(self.columns)

    @property
    def cells(self) -> tuple[slice, slice]:
        return slice(self.rows[0], self.rows[-1] + 1), slice(self.columns[0], self.columns[-1] + 1)

    @property
    def bounds(self) -> tuple[int, int, int, int]:
        """The top row, left column, bottom row and right column, labels included."""
        stub, header = self.edges
        rows = self.rows[0], self.rows[-1], self.rows[0] if header is None else header
        columns = self.columns[0], self.columns[-1], self.columns[0] if stub is None else stub
        return min(rows), min(columns), max(rows), max(columns)

    def name(self, axis: int, line: int) -> str:
        """Return the label of a row or a column, which may lie beyond the outline."""
        edge = self.edges[axis]
        if edge is None:
            return ""
        return (
            self.grid.text(line, edge) if axis == ROWS else self.grid.text(edge, line - self.shift)
        )

    def names(self, axis: int) -> list[str]:
        if self.edges[axis] is None:
            return []
        return [self.name(axis, line) for line in self.lines[axis]]


def tally_of(grid: Grid, matrix_type: MatrixType, diagonal: list[tuple[int, int]]) -> Tally:
    """Count the pairs among the first `SAMPLE` items, given by their diagonal cells."""
    tally = Tally()
    for at, own in enumerate(diagonal[:SAMPLE]):
        for other in diagonal[:at]:
            tally.add(grid, matrix_type, own, other)
    return tally
