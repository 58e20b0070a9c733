"""A sheet over the typed columns of a Parquet or Arrow file. Rows become text only on demand."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice

import numpy as np

from app.cells import Notation, read_cells
from app.core.arrays import Floats, Indices, row_blocks
from app.core.interrupt import checkpoint
from app.errors import Place, quote
from app.formats.stored_numbers import number_as_text
from app.formats.tables.sheets.sheet import Area, Sheet
from app.schemas.options import Decimal

TEXTS_AT_ONCE = 1 << 15
"""How many texts one call handles. Millions at once would hold the GIL for seconds."""

_NUMBER_CHARACTERS = 4
_FIRST_ROWS, _BATCH_CELLS = 16, 1 << 15
_EVIDENCE_TEXTS = 1 << 16


def _written(number: float) -> str:
    return "" if math.isnan(number) else number_as_text(number)


@dataclass(frozen=True, eq=False)
class Column:
    heading: str
    values: np.ndarray
    """Numbers with NaN for a blank, or which of `texts` each cell holds."""
    texts: list[str] | None = None

    def __len__(self) -> int:
        return len(self.values)

    def cells(self, start: int, stop: int) -> list[str]:
        values = self.values[start:stop].tolist()
        return list(map(_written if self.texts is None else self.texts.__getitem__, values))

    def distinct(self) -> tuple["Column", Indices]:
        """Return a column with each value once, and which of those each cell holds."""
        if self.texts is not None:
            return replace(self, values=np.arange(len(self.texts))), self.values
        numbers, cells = np.unique(self.values, return_inverse=True)
        return replace(self, values=numbers), cells

    def figures(self, notation: Notation) -> Floats:
        """Return the values, with infinity for a cell that is no number."""
        if self.texts is None:
            return np.where(np.isinf(self.values), np.inf, self.values.astype(np.float64))
        figures = np.empty(len(self.texts))
        for block in row_blocks(len(figures), 1, TEXTS_AT_ONCE):
            figures[block] = read_cells(self.texts[block], notation)[1]
        return figures.take(self.values)

    @cached_property
    def text_bytes(self) -> int:
        """Estimate the bytes of its cells as strings: twice their length unless all are ASCII."""
        if self.texts is None:
            return 0
        lengths, is_ascii = np.empty(len(self.texts), np.int64), True
        for block in row_blocks(len(lengths), 1, TEXTS_AT_ONCE):
            lengths[block] = list(map(len, self.texts[block]))
            is_ascii &= all(map(str.isascii, self.texts[block]))
        return (1 if is_ascii else 2) * int(lengths.take(self.values).sum())


@dataclass(frozen=True, slots=True)
class _NamedPlace(Place):
    """A cell named both as in a spreadsheet, such as C4, and by its column and data row."""

    within: str = ""

    def __str__(self) -> str:
        return f"{self.cell} ({self.within})" + (f" in the {self.file} file" if self.file else "")


@dataclass
class ColumnSheet(Sheet):
    """The headings are row 1. `text` holds only that row and the next."""

    columns: Sequence[Column] = ()

    @classmethod
    def of(
        cls, columns: list[Column], decimal: Decimal, area: Area | None, file: str | None
    ) -> "ColumnSheet":
        head = [c.heading for c in columns], [c.cells(0, 1)[0] for c in columns]
        text = "\n".join(map("\t".join, head))
        return cls(text, "\t", decimal, area, file=file, columns=columns)

    @cached_property
    def size(self) -> int:
        each = (
            _NUMBER_CHARACTERS * len(c) if c.texts is None else c.text_bytes + len(c)
            for c in self.columns
        )
        return len(self.text) + sum(each)

    @property
    def is_large_text(self) -> bool:
        return False

    @property
    def is_whole(self) -> bool:
        return self._shown == replace(self, area=None)._shown

    @property
    def _shown(self) -> Area:
        rows, columns = range(len(self.columns[0]) + 1), range(len(self.columns))
        area = self.area or Area(rows, columns)
        return Area(
            rows[area.rows.start : area.rows.stop], columns[area.columns.start : area.columns.stop]
        )

    def count_rows(self) -> int:
        return len(self._shown.rows)

    def row(self, number: int) -> list[str]:
        return next(replace(self, area=Area(self._shown.rows[number:], self._shown.columns)).rows())

    def rows(self) -> Iterator[list[str]]:
        area = self._shown
        if not (columns := [self.columns[at] for at in area.columns]):
            return
        if 0 in area.rows:
            yield [column.heading for column in columns]
        start, end = max(area.rows.start, 1) - 1, area.rows.stop - 1
        step = _FIRST_ROWS  # most callers want only the first few
        while start < end:
            checkpoint()
            stop = min(start + step, end)
            yield from map(list, zip(*(c.cells(start, stop) for c in columns), strict=True))
            start, step = stop, max(_FIRST_ROWS, min(2 * step, _BATCH_CELLS // len(columns)))

    def place(self, row: int, column: int) -> Place:
        cell = super().place(row, column).cell
        row, column = self._absolute(row, column)
        if column >= len(self.columns):
            return Place(cell=cell, file=self.file)
        heading = self.columns[column].heading
        name = f"column {quote(heading) if heading else column + 1}"
        within = f"{name}, data row {row}" if row else f"the heading of {name}"
        return _NamedPlace(cell=cell, file=self.file, within=within)

    @cached_property
    def notation(self) -> Notation:
        """The decimal mark, judged by the text cells alone, since stored numbers have none."""
        texts = chain.from_iterable(column.texts or () for column in self.columns)
        evidence = "\n".join(text for text in islice(texts, _EVIDENCE_TEXTS) if len(text) < 40)
        return Sheet(evidence, "\t", self.decimal).notation
