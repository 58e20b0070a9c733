"""Reads a long table into columns, a few thousand lines at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from operator import itemgetter

import numpy as np

from app.cells import Kind, explain_cell, read_cell, read_cells, trim
from app.core.arrays import Floats, Indices
from app.core.interrupt import checkpoint
from app.document import Document, Index, JudgeTable, Numbers, Pairs
from app.errors import Place, RefusalError, owner_name, quote, refuse
from app.formats.tables.bulk.regular_list import Cells, read_regular
from app.formats.tables.bulk.whole_columns import list_of_columns
from app.formats.tables.language.headings import is_summary, is_tie, side_named
from app.formats.tables.model.columns import Columns
from app.formats.tables.model.standing import Standing
from app.formats.tables.model.table import Table
from app.formats.tables.sheets.sheet import Sheet
from app.report import Report
from app.schemas.limits import require_judges, require_list_size, require_nodes
from app.schemas.numbering import renumbered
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
class _Lines:
    pairs: Pairs
    rows: Indices
    names: dict[str, tuple[list[str], Indices]]
    """For the columns `judge` and `criterion`: their distinct texts, and which each line has."""
    importance: Numbers | None

    def only(self, lines: Indices) -> "_Lines":
        def part(numbers: Numbers) -> Numbers:
            whole = numbers.reindexed(numbers.values[lines], lambda at: (lines[at[0]],))
            return replace(whole, locate=lambda at: whole.locate(at or (0,)))

        pairs = self.pairs
        ends = np.stack([pairs.first[lines], pairs.second[lines]], axis=1).ravel()
        labels, ends = renumbered(pairs.labels, ends)
        own = Pairs(
            labels,
            ends[::2],
            ends[1::2],
            part(pairs.values),
            pairs.confidence and part(pairs.confidence),
            lambda at, side: pairs.locate_item(lines[at], side),
            pairs.sigma and part(pairs.sigma),
        )
        names = {role: renumbered(texts, of[lines]) for role, (texts, of) in self.names.items()}
        return _Lines(own, self.rows[lines], names, self.importance and part(self.importance))

    def document(self) -> Document:
        pairs = replace(self.pairs)
        if "judge" not in self.names:
            return {"comparisons": pairs}
        names, judge_of = self.names["judge"]
        judges: list[str | None] = list(names)
        importance = importance_of(self.importance, judge_of, judges)
        return {"judges": JudgeTable(judges, importance, pairs=pairs, pair_judges=judge_of)}


def importance_of(cells: Numbers | None, judge_of: Indices, names: list[str | None]) -> Floats:
    """Return each judge's importance, which may stand on one of their lines or on all."""
    if cells is None:
        return np.ones(len(names))
    importance, given = np.full(len(names), np.nan), ~np.isnan(cells.values)
    importance[judge_of[given]] = cells.values[given]
    own = importance[judge_of]
    wrong = ~(own >= 0) | np.isinf(own) | (given & (cells.values != own))
    if wrong.any():
        line = int(wrong.argmax())
        place, judge = cells.locate((line,)), int(judge_of[line])
        raise refuse(
            "invalid_entry",
            place,
            f"{place} does not settle the importance of {owner_name('judge', names[judge], judge)}."
            " Give each judge one number, 0 or more.",
        )
    return importance


def list_tables(sheet: Sheet, columns: Columns, limits: Settings) -> list[Table]:
    """Return a table for each criterion of a list, or one for all of it."""
    standing = Standing.SURE if columns.named and columns.names_items else Standing.LIKELY
    notes, top = Report(), max(0, columns.start - 1)
    try:
        whole = _read_lines(sheet, columns, limits, notes)
    except RefusalError as refusal:
        bottom = max(top, sheet.count_rows() - 1)
        return [Table.refused(sheet.span(top, 0, bottom, columns.width - 1), standing, refusal)]
    rows = whole.rows if whole.rows.size else np.array([top])
    place = sheet.span(min(top, rows[0]), 0, rows[-1], columns.width - 1)
    sheet.warn_hidden(rows, np.arange(columns.width), notes)

    def table(lines: _Lines, criterion: str | None) -> Table:
        def read(report: Report) -> Document:
            for code, detail in notes.warnings.items():
                report.warn(code, detail)
            stacked = _unstacked(lines.pairs, place) if columns.is_stacked else None
            return {"matrix": stacked} if stacked else lines.document()

        return Table(
            place,
            standing,
            read,
            lines.pairs.labels,
            len(lines.pairs.labels),
            [criterion] if criterion else [],
            title=criterion or None,
            judges=len(lines.names["judge"][0]) if "judge" in lines.names else 0,
            is_whole=criterion is None,
            has_range=not sheet.lacks_corner,
            lines=len(lines.rows),
        )

    criteria, criterion_of = whole.names.get("criterion", ([], rows))
    if len(criteria) < 2:
        return [table(whole, None)]
    require_nodes(len(criteria), limits)
    starts = np.cumsum(np.bincount(criterion_of))[:-1]
    parts = np.split(np.argsort(criterion_of, kind="stable"), starts)
    return [table(whole.only(lines), name) for name, lines in zip(criteria, parts, strict=True)]


def _unstacked(pairs: Pairs, place: Place) -> Numbers | None:
    """Return the matrix of a list with a line for each cell, so that its two sides are checked."""
    n, count = len(pairs.labels), len(pairs.first)
    if n * n > 2 * count:
        return None
    line = np.full((n, n), count)
    line[pairs.first, pairs.second] = np.arange(count)
    if np.count_nonzero(line < count) < count:
        return None
    return Numbers(
        np.append(pairs.values.values, np.nan)[line],
        lambda at: pairs.values.locate((line[at],)) if at and line[at] < count else place,
        lambda at: pairs.values.explain((line[at],)),
        pairs.labels,
    )


def _read_lines(sheet: Sheet, columns: Columns, limits: Settings, report: Report) -> _Lines:
    table = _Reader(sheet, columns, report).read(limits)
    # A line above the data that names an item is a comparison with a fault, not a title.
    for number, row in enumerate(islice(sheet.rows(), 0 if columns.named else columns.start)):
        items = [trim(row[at]) for at in (columns.first, columns.second) if at < len(row)]
        if len(items) == 2 and all(items) and any(item in table.pairs.labels for item in items):
            return _Reader(sheet, replace(columns, start=number), report).read(limits)
    return table


class _Reader:
    def __init__(self, sheet: Sheet, columns: Columns, report: Report) -> None:
        self._sheet, self._columns, self._report = sheet, columns, report
        self._items = Numbering()
        self._header: list[str] = []
        self._lone_words: dict[str, int] = {}
        self._has_side_letters, self._two_way_line = False, -1

    def _read_carefully(self, limits: Settings) -> Cells:
        columns, count = self._columns, 0
        figures: dict[int, list[Floats]] = {column: [np.zeros(0)] for column in columns.numeric}
        lines, ends = [np.zeros(0, np.intp)], [np.zeros(0, np.intp)]
        named = {at: (Numbering(), lines[:]) for at in columns.naming}
        for numbers, rows, items in self._batches():
            checkpoint()
            lines.append(numbers)
            ends.append(np.fromiter(map(self._items.__getitem__, items), np.intp, len(items)))
            if columns.direction is not None:
                self._put_greater_first(ends[-1].reshape(-1, 2), numbers, rows, columns.direction)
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

    def read(self, limits: Settings) -> _Lines:
        columns = self._columns
        cells = (
            list_of_columns(self._sheet, columns, limits)
            or read_regular(self._sheet, columns)
            or self._read_carefully(limits)
        )
        (labels, ends), line = cells.items, cells.rows
        require_list_size(len(labels), len(line), limits)
        if columns.unread is not None:
            self._ignore(columns.start, columns.unread)
        first, second = ends.reshape(-1, 2).T

        def locate_item(at: int, side: int) -> Place:
            return self._sheet.place(line[at], (columns.first, columns.second)[side])

        def optional(at: int | None) -> Numbers | None:
            return None if at is None else self._numbers(cells.figures[at], line, at)

        values = self._numbers(cells.figures[columns.value], line, columns.value)
        pairs = Pairs(
            labels,
            first,
            second,
            values,
            optional(columns.confidence),
            locate_item,
            optional(columns.sigma),
        )
        self._require_whole_lines(pairs)
        naming = {"judge": columns.judge, "criterion": columns.criterion}
        texts = {role: cells.names[at] for role, at in naming.items() if at is not None}
        if columns.judge is not None:
            judges, judge_of = texts["judge"]
            require_judges(len(judges), limits)
            if "" in judges:
                place = self._sheet.place(
                    line[(judge_of == judges.index("")).argmax()], columns.judge
                )
                detail = f"{place} is empty. Name the judge on every line."
                raise refuse("invalid_entry", place, detail)
        return _Lines(pairs, line, texts, optional(columns.importance))

    def _put_greater_first(
        self, ends: Indices, numbers: Indices, rows: list[list[str]], column: int
    ) -> None:
        """Turn the lines whose `column` says that the second item is the greater."""
        columns, labels = self._columns, self._items.labels
        for pair, number, row in zip(ends, numbers, rows, strict=True):
            answer, items = trim(row[column]), (labels[pair[0]], labels[pair[1]])
            side = side_named(answer, *items)
            if answer.upper() in {"A", "B"}:
                self._note_letter(answer.upper(), items, number, column)
            value = read_cell(row[columns.value], self._sheet.notation)[1]
            if side is None and np.isnan(value) and is_tie(row[column]):
                row[columns.value] = "1"
            elif side is not None and np.isnan(value):
                place = self._sheet.place(number, columns.value)
                detail = f"{place} does not say by how much, so that line was left out."
                self._report.warn("ignored_cells", detail)
            if side == (0 if columns.names_lesser else 1):
                pair[:] = pair[1], pair[0]
            elif side is None and value not in {0, 1} and np.isfinite(value):
                place = self._sheet.place(number, column)
                which = "lesser" if columns.names_lesser else "greater"
                detail = f"{place} does not say which item is the {which}. Write its label, A or B."
                raise refuse("invalid_entry", place, detail)

    def _note_letter(self, letter: str, items: tuple[str, str], number: int, column: int) -> None:
        """Warn if A or B means a column on one line, and on another could mean the other item."""
        named = [item.upper() == letter for item in items]
        self._has_side_letters |= not any(named)
        if named[letter == "A"] and self._two_way_line < 0:
            self._two_way_line = number
        if self._has_side_letters and self._two_way_line >= 0:
            self._report.warn(
                "assumed_labels",
                f"{self._sheet.place(self._two_way_line, column)} was read as the item of that "
                "name, though other lines name a column by A or B. If it means the column too, "
                "write the item's name on every line.",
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
            return explain_cell(sheet.row(int(line[index[0]]))[column], sheet.notation)

        return Numbers(values, locate, explain)
