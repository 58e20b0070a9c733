"""Reads the cells of a list: in bulk if it is large and regular, and otherwise line by line."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from operator import itemgetter

import numpy as np

from app.cells import Kind, read_cell, read_cells, trim
from app.core.arrays import Floats, Indices
from app.core.interrupt import checkpoint
from app.errors import refuse
from app.formats.tables.bulk.regular_list import Cells, read_regular
from app.formats.tables.bulk.whole_columns import list_of_columns
from app.formats.tables.language.headings import is_summary
from app.formats.tables.model.columns import Columns
from app.formats.tables.sheets.sheet import Sheet
from app.report import Report
from app.schemas.limits import require_list_size
from app.settings import Settings

_BATCH = 500  # larger batches outlive the garbage collector's youngest generation


class Numbering(dict[str, int]):
    """Numbers labels in order of first appearance, ignoring the padding of cells."""

    def __init__(self) -> None:
        self.labels: list[str] = []

    def __missing__(self, text: str) -> int:
        label = trim(text)
        if label != text:
            self[text] = self[label]
        else:
            self[text] = len(self.labels)
            self.labels.append(label)
        return self[text]


def read_cells_of(sheet: Sheet, columns: Columns, limits: Settings, report: Report) -> Cells:
    cells = (
        list_of_columns(sheet, columns, limits)
        or read_regular(sheet, columns)
        or LineReader(sheet, columns, report).read(limits)
    )
    labels = cells.items[0]
    require_list_size(len(labels), len(cells.rows), limits)
    # A line above the data that names an item is a comparison with a fault, not a title.
    above = islice(sheet.rows(), 0 if columns.has_known_header else columns.start)
    for number, row in enumerate(above):
        items = [trim(row[at]) for at in (columns.first, columns.second) if at < len(row)]
        if len(items) == 2 and all(items) and any(item in labels for item in items):
            columns = replace(columns, start=number, has_known_header=True)
            return read_cells_of(sheet, columns, limits, report)
    return cells


class LineReader:
    """Reads a few hundred lines at a time, passing over notes, totals and repeated headers."""

    def __init__(self, sheet: Sheet, columns: Columns, report: Report) -> None:
        self._sheet, self._columns, self._report = sheet, columns, report
        self._items = Numbering()
        self._header: list[str] = []
        self._lone_words: dict[str, int] = {}

    def read(self, limits: Settings) -> Cells:
        columns, count = self._columns, 0
        figures: dict[int, list[Floats]] = {column: [np.zeros(0)] for column in columns.numeric}
        lines, ends = [np.zeros(0, np.intp)], [np.zeros(0, np.intp)]
        named = {at: (Numbering(), lines[:]) for at in columns.naming}
        for numbers, rows, items in self._batches():
            checkpoint()
            lines.append(numbers)
            ends.append(np.fromiter(map(self._items.__getitem__, items), np.intp, len(items)))
            for column, parts in figures.items():
                cells = list(map(itemgetter(column), rows))
                parts.append(np.array(read_cells(cells, self._sheet.notation)[1]))
            for column, (numbering, used) in named.items():
                names = map(itemgetter(column), rows)
                used.append(np.fromiter(map(numbering.__getitem__, names), np.intp))
            count += len(rows)
            require_list_size(len(self._items.labels), count, limits)
        for word in self._lone_words.keys() & self._items.keys():  # a line that was cut short
            self._ignore(self._lone_words[word], columns.first)
        return Cells(
            np.concatenate(lines),
            (self._items.labels, np.concatenate(ends)),
            {at: np.concatenate(parts) for at, parts in figures.items()},
            {at: (texts.labels, np.concatenate(used)) for at, (texts, used) in named.items()},
        )

    def _batches(self) -> Iterator[tuple[Indices, list[list[str]], list[str]]]:
        """Yield the numbers, cells and items (first, second, first, …) of the lines of data."""
        columns, source = self._columns, self._sheet.filled_rows()
        above = list(islice(source, columns.start))
        self._header = [trim(text) for text in above[-1]] if above else []
        both, number = itemgetter(columns.first, columns.second), columns.start
        while rows := list(islice(source, _BATCH)):
            numbers = np.arange(number, number + len(rows))
            number += len(rows)
            regular = set(map(len, rows)) == {columns.width} and not (above and above[-1] in rows)
            items = list(chain.from_iterable(map(both, rows))) if regular else []
            if not regular or "" in items:
                keep = [
                    self._is_comparison(*line) for line in zip(numbers.tolist(), rows, strict=True)
                ]
                numbers, rows = numbers[keep], [r for r, k in zip(rows, keep, strict=True) if k]
                items = list(chain.from_iterable(map(both, rows)))
            if rows:
                yield numbers, rows, items

    def _is_comparison(self, number: int, row: list[str]) -> bool:
        """Tell a comparison from an empty line, a note or a total. Pads a short row."""
        columns, sheet = self._columns, self._sheet
        if not any(row) or [trim(text) for text in row] == self._header:
            return False
        row += [""] * (columns.width + 1 - len(row))
        first, second, value = (
            trim(row[at]) for at in (columns.first, columns.second, columns.roles["value"])
        )
        kind = read_cell(value, sheet.notation)[0]
        is_comment = first.startswith("#") and kind < Kind.MARK
        has_problem = "problem" in columns.roles and trim(row[columns.roles["problem"]])
        if ((first and second) or (has_problem and kind >= Kind.NUMBER)) and not is_comment:
            if read_cell(row[columns.width], sheet.notation)[0] >= Kind.NUMBER:
                place = sheet.place(number, columns.width)
                raise refuse(
                    "invalid_entry",
                    place,
                    f"{place} holds a number beyond the table's columns. If a decimal comma "
                    "split the value, put it in quotes. Otherwise give the column a heading, or "
                    "leave it out with the option `range`.",
                )
            return True
        if kind >= Kind.NUMBER and not any(is_summary(trim(text)) for text in row):
            place = sheet.place(number, columns.second if first else columns.first)
            raise refuse(
                "invalid_entry", place, f"{place} is empty. Name both items on every line."
            )
        if any(character.isdigit() for text in row for character in text):
            self._ignore(number, next(at for at, text in enumerate(row) if text))
        elif len(self._lone_words) < _BATCH:
            self._lone_words.setdefault(first, number)
        return False

    def _ignore(self, row: int, column: int) -> None:
        self._report.warn(
            "ignored_cells",
            f"Cells that are no part of a comparison were left out, the first at "
            f"{self._sheet.place(row, column)}.",
        )
