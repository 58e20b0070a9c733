"""Reads the square tables of a sheet: judgements, W or confidences."""

from dataclasses import dataclass, replace

import numpy as np

from app.document import Index, Numbers
from app.errors import Place, listing, refuse
from app.formats.tables import cells
from app.formats.tables.blocks import Block, BlockFinder
from app.formats.tables.cells import Kind
from app.formats.tables.grid import Grid
from app.formats.tables.headings import is_summary
from app.formats.tables.margins import Nature
from app.report import Report


@dataclass(slots=True)
class MatrixTable:
    """A block that may be the matrix that the user means."""

    grid: Grid
    block: Block
    nature: Nature

    @property
    def place(self) -> Place:
        """The cells of the block with its labels: the `range` that reads it alone."""
        block = self.block
        left = block.columns[0] if block.stub_column is None else block.stub_column
        top = block.rows[0] - bool(block.header)
        return self.grid.span(top, left, block.rows[-1], block.columns[-1])

    @property
    def size(self) -> int:
        return len(self.block.rows) * len(self.block.columns)

    def looks_right(self) -> bool:
        """Tell a matrix, even a faulty one, from the normalised copies and figures near it."""
        block = self.block
        kinds, values = self.grid.kinds[self._area], self.grid.values[self._area]
        if min(kinds.shape) < 2:
            return False
        if self.nature is Nature.SYMMETRIC:
            return block.is_square
        if block.header and block.stub and block.is_square:
            # Rows may come in any order, so each row's own entry may stand anywhere.
            own = self.nature.is_unit(kinds, values) | (kinds == Kind.EMPTY)
            return bool(own.any(axis=1).mean() >= 0.5)
        if block.is_square and not kinds.diagonal().any():
            return True
        return bool(self.nature.is_unit(kinds.diagonal(), values.diagonal()).mean() >= 0.5)

    def same_as(self, other: "MatrixTable") -> bool:
        mine, theirs = self.grid.values[self._area], other.grid.values[other._area]
        labels = (self.block.header, self.block.stub) == (other.block.header, other.block.stub)
        return labels and np.array_equal(mine, theirs, equal_nan=True)

    def first_number_outside(self) -> Place | None:
        block = self.block
        outside = self.grid.kinds == Kind.NUMBER
        outside[self._area] = False
        if block.header:
            outside[block.rows[0] - 1, max(0, block.columns[0] - 1) : block.columns.stop] = False
        if block.stub_column is not None:
            outside[self._area[0], block.stub_column] = False
        if not outside.any():
            return None
        return self.grid.place(*divmod(int(outside.argmax()), outside.shape[1]))

    @property
    def _area(self) -> tuple[slice, slice]:
        rows, columns = self.block.rows, self.block.columns
        return slice(rows.start, rows.stop), slice(columns.start, columns.stop)

    def read(self, report: Report) -> Numbers:
        block = self.block
        if not block.is_square:
            raise self._not_square(f"{len(block.rows)} by {len(block.columns)}")
        labels, order = self._labels(report)
        rows = [block.rows[row] for row in order]
        numbers = self.grid.numbers(rows, block.columns, square=True)
        if (self.grid.kinds[self._area] == Kind.AMBIGUOUS).any():
            numbers = self._settled_by_mirror(rows) or numbers
        return replace(numbers, labels=labels)

    def _not_square(self, shape: str) -> Exception:
        cure = (
            "Add what is missing, or pick the matrix with `range`. For one comparison a line, "
            "add the header a,b,value or the option layout=pairs."
        )
        if "\n" not in self.grid.sheet.text.strip():
            cure = "The file has one line: with curl, use --data-binary, since -d drops line ends."
        return refuse(
            "not_square", self.place, f"The table in {self.place} is {shape}, not square. {cure}"
        )

    def _labels(self, report: Report) -> tuple[list[str] | None, list[int]]:
        """Return the labels, and the block's row for each of them."""
        block = self.block
        header, stub, in_order = self._header(), block.stub, list(range(len(block.rows)))
        if not header or not stub:
            if block.numbers_as_labels:
                report.warn(
                    "assumed_labels",
                    f"The numbers {listing(header or stub)} along the edge of {self.place} were "
                    "read as labels.",
                )
            return header or stub or None, in_order
        for fold in str, str.casefold:
            columns, rows = list(map(fold, header)), list(map(fold, stub))
            if columns == rows:
                return header, in_order
            if set(columns) == set(rows) and len(set(rows)) == len(rows):
                row_of = {label: row for row, label in enumerate(rows)}
                return header, [row_of[label] for label in columns]
        if set(columns) & set(rows):
            raise self._label_mismatch(columns, rows)
        labels = header if all(map(str.isdigit, stub)) else stub
        report.warn(
            "assumed_labels",
            f"The rows and columns of {self.place} have different names. They were taken to be "
            f"in the same order, and named {listing(labels)}.",
        )
        return labels, in_order

    def _header(self) -> list[str]:
        """Return the header, unless it runs on past the values and so may not be theirs."""
        block, grid = self.block, self.grid
        beyond = block.columns.stop
        if block.stub or not block.header or beyond == len(grid.columns):
            return block.header
        extra = grid.text(block.rows[0] - 1, beyond)
        if not extra or is_summary(extra) or grid.kinds[self._area[0], beyond].any():
            return block.header
        if grid.sheet.is_spaced:  # the words of a title
            return []
        raise self._not_square(f"{len(block.rows)} rows under more labels than that")

    def _label_mismatch(self, columns: list[str], rows: list[str]) -> Exception:
        block, heads = self.block, set(columns)
        odd = next((at for at, label in enumerate(rows) if label not in heads), None)
        if odd is None:
            odd = next((at for at, label in enumerate(rows) if label in rows[:at]), 0)
        place = self.grid.place(block.rows[odd], block.stub_column or 0)
        unmatched = [text for text in block.header if text.casefold() not in set(rows)]
        return refuse(
            "label_mismatch",
            place,
            f"The row {listing([block.stub[odd]])} in {place} has no column of its own"
            + (f", and the column {listing(unmatched)} has no row" if unmatched else "")
            + ". Give rows and columns the same distinct labels.",
        )

    def _settled_by_mirror(self, rows: list[int]) -> Numbers | None:
        """Read `1,000` both ways, and keep the reading if only one gives a sound matrix."""
        sound = []
        for notation in cells.POINT, cells.COMMA:
            numbers = Grid(self.grid.sheet, notation).numbers(rows, self.block.columns, square=True)
            values = numbers.values
            facing = np.isfinite(values) & (values != 0)
            facing &= facing.T
            if self.nature.mirrors(values[facing], values.T[facing]).all():
                sound.append(numbers)
        return sound[0] if len(sound) == 1 else None


def matrix_tables(grid: Grid, nature: Nature) -> list[MatrixTable]:
    """Return every block of values on a sheet."""
    return [MatrixTable(grid, block, nature) for block in BlockFinder(grid, nature).blocks()]


def hollow_matrix(grid: Grid) -> Numbers | None:
    """Read a bare square sheet with an empty diagonal, whose empty edge rows are part of it."""
    n, sheet = grid.sheet_height, grid.sheet
    if not grid.kinds.size or grid.columns[-1] >= n or n * n > 4 * len(sheet.text):
        return None
    if not np.isin(grid.kinds, (Kind.EMPTY, Kind.NUMBER)).all():
        return None
    values = np.full((n, n), np.nan)
    values[np.ix_(grid.rows, grid.columns)] = grid.values
    if not np.isnan(values.diagonal()).all() or max(map(len, sheet.rows())) != n:
        return None

    def locate(index: Index) -> Place:
        return sheet.place(*index) if index else sheet.span(0, 0, n - 1, n - 1)

    return Numbers(values, locate)
