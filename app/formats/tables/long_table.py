"""Reads a long table into columns, a few thousand lines at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from operator import itemgetter

import numpy as np

from app.core.arrays import Floats, Indices
from app.document import Index, Numbers, Pairs
from app.errors import Place, quote, refuse
from app.formats.tables.cells import Kind, explain_cell, read_cell, read_cells, trim
from app.formats.tables.headings import is_summary
from app.formats.tables.long_columns import Columns, side_named
from app.formats.tables.sheet import Sheet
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


@dataclass(slots=True)
class LongTable:
    pairs: Pairs
    judges: list[str]
    judge_of: Indices | None
    importance: Numbers | None


def read_long_table(sheet: Sheet, columns: Columns, limits: Settings, report: Report) -> LongTable:
    reader = _Reader(sheet, columns, report)
    table = reader.read(limits)
    # A line above the data that names an item is a comparison with a fault, not a title.
    for number, row in enumerate(islice(sheet.rows(), 0 if columns.named else columns.start)):
        items = [trim(row[at]) for at in (columns.first, columns.second) if at < len(row)]
        if len(items) == 2 and all(items) and any(item in reader.items for item in items):
            return _Reader(sheet, replace(columns, start=number), report).read(limits)
    return table


class _Reader:
    def __init__(self, sheet: Sheet, columns: Columns, report: Report) -> None:
        self._sheet, self._columns, self._report = sheet, columns, report
        self.items, self._judges = Numbering(), Numbering()
        self._header: list[str] = []
        self._lone_words: dict[str, int] = {}

    def read(self, limits: Settings) -> LongTable:
        columns, count = self._columns, 0
        numeric = [
            c for c in (columns.value, columns.confidence, columns.importance) if c is not None
        ]
        figures: dict[int, list[Floats]] = {column: [np.zeros(0)] for column in numeric}
        lines, ends, judges = ([np.zeros(0, np.intp)] for _ in range(3))
        for numbers, rows, items in self._batches():
            lines.append(numbers)
            ends.append(np.fromiter(map(self.items.__getitem__, items), np.intp, len(items)))
            if columns.direction is not None:
                self._put_greater_first(ends[-1].reshape(-1, 2), numbers, rows, columns.direction)
            for column in numeric:
                texts = list(map(itemgetter(column), rows))
                figures[column].append(np.array(read_cells(texts, self._sheet.notation)[1]))
            if columns.judge is not None:
                names = map(itemgetter(columns.judge), rows)
                judges.append(np.fromiter(map(self._judges.__getitem__, names), np.intp))
            count += len(rows)
            require_list_size(len(self.items.labels), count, limits)
        for word in self._lone_words.keys() & self.items.keys():  # a line that was cut short
            self._ignore(self._lone_words[word], columns.first)
        if columns.unread is not None:
            self._ignore(columns.start, columns.unread)
        line, (first, second) = np.concatenate(lines), np.concatenate(ends).reshape(-1, 2).T

        def locate_item(at: int, side: int) -> Place:
            return self._sheet.place(line[at], (columns.first, columns.second)[side])

        def optional(at: int | None) -> Numbers | None:
            return None if at is None else self._numbers(np.concatenate(figures[at]), line, at)

        values = self._numbers(np.concatenate(figures[columns.value]), line, columns.value)
        pairs = Pairs(
            self.items.labels, first, second, values, optional(columns.confidence), locate_item
        )
        self._require_whole_lines(pairs)
        judge_of = None if columns.judge is None else np.concatenate(judges)
        if judge_of is not None and "" in self._judges:
            place = self._sheet.place(
                line[(judge_of == self._judges[""]).argmax()], columns.judge or 0
            )
            raise refuse("invalid_entry", place, f"{place} is empty. Name the judge on every line.")
        return LongTable(pairs, self._judges.labels, judge_of, optional(columns.importance))

    def _put_greater_first(
        self, ends: Indices, numbers: Indices, rows: list[list[str]], column: int
    ) -> None:
        """Turn the lines whose `column` says that the second item is the greater."""
        columns, labels = self._columns, self.items.labels
        for pair, number, row in zip(ends, numbers, rows, strict=True):
            side = side_named(trim(row[column]), labels[pair[0]], labels[pair[1]])
            value = read_cell(row[columns.value], self._sheet.notation)[1]
            if side == 1:
                pair[:] = pair[1], pair[0]
            elif side is None and value not in {0, 1} and np.isfinite(value):
                place = self._sheet.place(number, column)
                detail = f"{place} does not say which item is the greater. Write its label, A or B."
                raise refuse("invalid_entry", place, detail)

    def _batches(self) -> Iterator[tuple[Indices, list[list[str]], list[str]]]:
        """Yield the numbers, cells and items (first, second, first, …) of the lines of data."""
        columns, source = self._columns, self._sheet.rows()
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
            trim(row[at]) for at in (columns.first, columns.second, columns.value)
        )
        kind = read_cell(value, sheet.notation)[0]
        is_comment = first.startswith("#") and kind < Kind.MARK
        if first and second and not is_comment:
            if read_cell(row[columns.width], sheet.notation)[0] >= Kind.NUMBER:
                place = sheet.place(number, columns.width)
                raise refuse(
                    "invalid_entry",
                    place,
                    f"{place} holds a number beyond the table's columns. If a decimal comma "
                    "split the value, put it in quotes; otherwise give the column a heading.",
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

    def _require_whole_lines(self, pairs: Pairs) -> None:
        """Two stray quotes would fold the lines between them into one label."""
        if '"' not in self._sheet.text or self._sheet.name is not None:
            return
        for item, label in enumerate(pairs.labels):
            if "\n" in label and self._sheet.delimiter in label:
                place = pairs.first_mention(item)
                raise refuse(
                    "invalid_entry",
                    place,
                    f"{place} runs over several lines: {quote(label)}. Close or remove its quote.",
                )

    def _numbers(self, values: Floats, line: Indices, column: int) -> Numbers:
        sheet, start = self._sheet, self._columns.start

        def locate(index: Index) -> Place:
            return sheet.place(line[index[0]] if index else start, column)

        def explain(index: Index) -> str:
            row = next(islice(sheet.rows(), int(line[index[0]]), None))
            return explain_cell(row[column], sheet.notation)

        return Numbers(values, locate, explain)
