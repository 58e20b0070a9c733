"""Finds the matrices on a sheet, among titles, notes and each other."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.core.arrays import Floats, Mask, any_in_rows
from app.formats.tables.cells import Kind
from app.formats.tables.grid import Grid
from app.formats.tables.margins import Nature, Side, matrix_size

_MOST_HEADERS = 2000
_MOST_STUBS = 30
_MOST_BLOCKS = 300
_SCANNED_CELLS = 3 * 10**8


@dataclass(frozen=True, slots=True)
class Block:
    """A rectangle of values, with what is written above its columns and before its rows."""

    rows: range
    columns: range
    header: list[str]
    stub: list[str]
    stub_column: int | None
    is_square: bool
    numbers_as_labels: bool = False


class BlockFinder:
    """Takes blocks off a grid one by one: first those labelled on both sides, then the rest."""

    def __init__(self, grid: Grid, nature: Nature) -> None:
        self._grid, self._nature = grid, nature
        self._free = grid.kinds.copy()
        self._taken = np.zeros(grid.kinds.shape, bool)

    def blocks(self) -> Iterator[Block]:
        tries = int(np.clip(_SCANNED_CELLS // max(1, self._free.size), 8, _MOST_BLOCKS))
        for row in range(min(len(self._free) - 1, _MOST_HEADERS)):
            for column in self._stub_candidates(row):
                if tries and (block := self._labelled(row, column)):
                    tries -= 1
                    yield block
        while tries and (self._free >= Kind.MARK).any():
            tries -= 1
            if block := self._unlabelled():
                yield block

    def _stub_candidates(self, row: int) -> list[int]:
        if not self._free[row].any():
            return []
        below = self._free[row + 1]
        first = np.flatnonzero(below)[:1]
        return sorted({*first.tolist(), *np.flatnonzero(below == Kind.TEXT)[:_MOST_STUBS].tolist()})

    def _labelled(self, row: int, column: int) -> Block | None:
        """Try a row as a header, and a column below it as the same labels."""
        free, grid = self._free, self._grid
        worded = np.count_nonzero(free[row + 1 : row + 3, column] == Kind.NUMBER) == 0
        cornered = free[row, column] <= Kind.TEXT or _is_whole(grid.values[row + 1, column])
        if not free[row + 1, column] or not (worded or cornered):
            return None
        header = [text.casefold() for text in grid.row_texts(row)[column:]]
        if not any(key and key in header for key in self._stub_keys(row + 1, column, 2)):
            return None
        stub = self._stub_keys(row + 1, column, len(header))
        # R writes no corner cell, which leaves each label one column to the left.
        shift = int(bool(header[0]) and header[0] in stub and header[0] not in header[1:])
        labels = header[1 - shift :]
        shared = (set(labels) & set(stub)) - {""}
        if worded:
            spelled = np.isin(free[row, column:], (Kind.TEXT, Kind.SPOILED)).any()  # months too
            if len(shared) < min(2, len(labels)) or not spelled:
                return None
        elif not self._numbers_are_labels(row, column, shift, labels, stub):
            return None
        left = column + 1
        while left < free.shape[1] and self._is_remark(row, left, len(shared), stub, shift):
            left += 1
        if left == free.shape[1]:
            return None
        return self._take(row + 1, left, column, shift, shared)

    def _stub_keys(self, top: int, column: int, count: int) -> list[str]:
        rows = range(top, min(top + count, len(self._free)))
        return _fold(self._grid.column_texts(rows, column))

    def _numbers_are_labels(
        self, row: int, column: int, shift: int, labels: list[str], stub: list[str]
    ) -> bool:
        """Years or ids are labels only if the same distinct ones head both rows and columns."""
        kinds = self._free[row, column + 1 - shift :]
        count = _run(kinds == Kind.NUMBER)
        same = set(labels[:count]) == set(stub[:count]) and len(set(labels[:count])) == count
        if not all(map(_is_whole, self._grid.values[row, column + 1 - shift :][:count])):
            same &= labels[:count] == stub[:count]  # in another order, 2 and 0.5 are judgements
        if shift:
            return count > 1 and same and count < len(kinds) and kinds[count] == Kind.EMPTY
        corner = self._free[row, column] != Kind.NUMBER or (
            self._nature is Nature.RATIOS and self._grid.values[row, column] == 0
        )
        return count > 1 and same and bool(corner)

    def _is_remark(self, row: int, column: int, count: int, stub: list[str], shift: int) -> bool:
        """Tell whether a column between the labels and the values holds only words."""
        worded = (self._free[row + 1 : row + 1 + count, column] == Kind.TEXT).all()
        return bool(worded) and self._grid.text(row, column - shift).casefold() not in stub

    def _unlabelled(self) -> Block | None:
        """Take the topmost run of values, or clear a title's figure and return None."""
        free = self._free
        valued: Mask = free >= Kind.MARK
        top = int(valued.any(axis=1).argmax())
        band = slice(top, top + _run(any_in_rows(valued[top:])))
        counts = valued[band].sum(axis=0)
        is_data = (counts > 0) & (counts >= (free[band] == Kind.TEXT).sum(axis=0))
        is_data &= ~self._taken[top]
        if not is_data.any():
            self._pass_over(top, slice(None))
            return None
        left = int(is_data.argmax())
        width = _run(is_data[left:])
        filled = any_in_rows(valued[band, left : left + width])
        top += int(filled.argmax())
        height = _run(filled[filled.argmax() :])
        height, width = self._with_last_diagonal(top, left, height, width)
        if offset := self._numbered_edges(top, left, height, width):
            down, right = offset
            return self._take(top + down, left + right, left + right - 1, None, set(), offset)
        if self._is_title(top, left, height, width):
            self._pass_over(top, slice(left, left + width))
            return None
        return self._take(top, left, left - 1, None, set())

    def _with_last_diagonal(self, top: int, left: int, height: int, width: int) -> tuple[int, int]:
        """A triangle's last diagonal entry is alone in its line, so a typing error hides it."""
        size = max(height, width)
        corner = self._free[top : top + size, left : left + size]
        if abs(height - width) != 1 or corner.shape != (size, size) or size < 3:
            return height, width
        line = corner[-1] if height < width else corner[:, -1]
        if line[-1] != Kind.TEXT or line[:-1].any():
            return height, width
        corner[-1, -1] = Kind.SPOILED
        return size, size

    def _pass_over(self, row: int, columns: slice) -> None:
        """Count a row's values as words: they may be a title's, or labels such as x and NA."""
        kinds = self._free[row, columns]
        kinds[kinds >= Kind.MARK] = Kind.TEXT

    def _is_dated_title(self, row: int) -> bool:
        """Tell whether a row, such as "Year, 2024", has a figure and stands apart."""
        gaps = np.diff(self._grid.rows[max(row, 0) : row + 3])
        return (
            len(gaps) == 2
            and gaps[0] > gaps[1]
            and bool((self._grid.kinds[row] >= Kind.NUMBER).any())
        )

    def _is_title(self, top: int, left: int, height: int, width: int) -> bool:
        kinds, values = self._free[top, left : left + width], self._grid.values[top, left:]
        figures = np.count_nonzero(kinds >= Kind.NUMBER)
        if height == 1 or not figures:
            return not figures and bool((kinds == Kind.TEXT).any())
        starts_well = kinds[0] == Kind.EMPTY or self._nature.is_unit(kinds[:1], values[:1])[0]
        if self._nature is Nature.SYMMETRIC:
            starts_well = kinds[0] != Kind.TEXT
        gaps = np.diff(self._grid.rows[top : top + 3])
        if figures == 1 and width > 1 and not (height == width and kinds.all()):
            below = self._free[top + 1 : top + height, left : left + width]
            tops_a_matrix = height == width + 1 and below.all()
            return not starts_well or bool(tops_a_matrix or gaps[0] > gaps[-1])
        return not starts_well and height > width and bool(gaps[0] > gaps[-1])

    def _numbered_edges(
        self, top: int, left: int, height: int, width: int
    ) -> tuple[int, int] | None:
        """Return how many of the first row and column are numbers that serve as labels."""
        kinds = self._free[top : top + height, left : left + width]
        values = self._grid.values[top : top + height, left : left + width]

        def has_unit_diagonal(down: int, right: int) -> bool:
            diagonals = kinds[down:, right:].diagonal(), values[down:, right:].diagonal()
            return bool(self._nature.is_unit(*diagonals).all())

        for down, right in (1, 0), (0, 1), (1, 1):
            size = min(height - down, width - right)
            if size < 2 or (down and right and kinds[0, 0] == Kind.NUMBER):
                continue
            if down and not _is_serial(values[0, right : right + size]):
                continue
            if right and not _is_serial(values[down : down + size, 0]):
                continue
            square = height - down == width - right
            if self._nature is Nature.SYMMETRIC:
                if square and down != right:
                    return down, right
            elif has_unit_diagonal(down, right) and (square or not has_unit_diagonal(0, 0)):
                return down, right
        return None

    def _take(
        self,
        top: int,
        left: int,
        stub_column: int,
        shift: int | None,
        shared: set[str],
        numbered: tuple[int, int] = (0, 0),
    ) -> Block:
        """Measure the block whose first value is at (top, left), and clear it from the grid."""
        free, grid = self._free, self._grid
        right = left + max(1, _run(~self._taken[top, left:]))
        valued: Mask = free[top:, left:right] >= Kind.MARK

        def stub_text(row: int) -> str:
            has_stub = stub_column >= 0 and free[row, stub_column]
            return grid.text(row, stub_column) if has_stub else ""

        def height_within(width: int) -> int:
            filled = any_in_rows(valued[:, :width])
            for row in range(min(len(filled), len(shared) + 1)):
                filled[row] |= stub_text(top + row).casefold() in shared
            return max(1, _run(filled & ~self._taken[top:, left]))

        above = grid.row_texts(top - 1) if top and free[top - 1].any() else [""] * free.shape[1]
        named = np.array([text.casefold() in shared for text in above[left - (shift or 0) :]])
        filled = any_in_rows(valued[: height_within(valued.shape[1])].T)
        width = max(1, _run(filled | named[: len(filled)]))
        height = height_within(width)
        if shift is None:
            shift = int(left > 0 and bool(above[left - 1]) and not above[left + width - 1])
        header = above[left - shift : left - shift + width]
        if not shared and not numbered[0] and self._is_dated_title(top - 1):
            header = [""] * width
        stub = [stub_text(row) for row in range(top, top + height)]
        area = slice(top, top + height), slice(left, left + width)
        kinds, values = free[area], grid.values[area]
        size = matrix_size(
            Side(kinds, values, _fold(stub), grid.rows[area[0]]),
            Side(kinds.T, values.T, _fold(header), grid.columns[area[1]]),
            self._nature,
        )
        height, width = (size, size) if size else (height, width)
        header, stub = header[:width], stub[:height]
        free[top : top + height, left : left + width] = Kind.EMPTY
        self._taken[top : top + height, left : left + width] = size is not None
        if shared or all(header):
            free[top - 1, left - shift : left - shift + width] = Kind.EMPTY
        if shared or all(stub):
            free[top : top + height, stub_column] = Kind.EMPTY
        return Block(
            range(top, top + height),
            range(left, left + width),
            header if shared or all(header) else [],
            stub if shared or all(stub) else [],
            stub_column if shared or all(stub) else None,
            size is not None,
            any(numbered),
        )


def _run(flags: Mask) -> int:
    """Count the leading true flags."""
    return len(flags) if flags.all() else int(flags.argmin())


def _fold(texts: list[str]) -> list[str]:
    return [text.casefold() for text in texts]


def _is_whole(value: float) -> bool:
    return float(value).is_integer()


def _is_serial(values: Floats) -> bool:
    """Tell whether numbers count from 0 or 1, or are distinct and too large for judgements."""
    if not all(map(_is_whole, values)) or len(set(values.tolist())) < len(values):
        return False
    return bool(values.min() >= 10 or (values[0] in (0, 1) and (np.diff(values) == 1).all()))
