"""A table as rows of text, from a CSV file or from one sheet of a workbook."""

import csv
import io
import re
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice

import numpy as np

from app import cells
from app.cells import Kind, Notation, read_cell
from app.core.arrays import Indices
from app.errors import Place, RefusalError, quote
from app.report import Report
from app.schemas.options import Decimal, Separator

LARGE = 1 << 18
"""Characters, beyond which a text is not searched cell by cell if that can be helped."""

_HARD_DELIMITERS = "\t;,|"
_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "colon": ":", "space": " "}
_WIDE_GAP = "  "  # columns set apart by two spaces or more, so that labels may hold one
_HEAD_LINES, _HEAD_WIDTH = 50, 2000
_CHUNK = 1 << 16
_EVIDENCE_CHARACTERS = 1 << 21
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.I)
_AREA = re.compile(r"\$?([A-Z]{1,3})\$?([1-9]\d{0,8}):\$?([A-Z]{1,3})\$?([1-9]\d{0,8})", re.I)
_QUOTED_CELL = re.compile(r'"(?<![^\n\t;,|]")(?:[^"]++|"")*+"(?![^\n\t;,|])')
_ONLY_NUMBERS = re.compile(r"[\d./ ]+")


@dataclass(frozen=True, slots=True)
class Area:
    """A rectangle of cells, counted from 0."""

    rows: range
    columns: range

    @classmethod
    def parse(cls, text: str) -> "Area":
        if not (match := _AREA.fullmatch(text.strip())):
            raise RefusalError(
                "invalid_request",
                f"The option range is {quote(text)}. Give two corners, such as range=A3:F8.",
            )
        top, bottom = sorted((int(match[2]), int(match[4])))
        left, right = sorted((_column_number(match[1]), _column_number(match[3])))
        return cls(range(top - 1, bottom), range(left - 1, right))

    @classmethod
    def of(cls, place: Place) -> "Area":
        cell = place.cell or "A1"
        return cls.parse(cell if ":" in cell else f"{cell}:{cell}")

    def holds(self, other: "Area") -> bool:
        spans = (self.rows, other.rows), (self.columns, other.columns)
        return all(
            mine.start <= theirs.start and theirs.stop <= mine.stop for mine, theirs in spans
        )

    def meets(self, other: "Area") -> bool:
        spans = (self.rows, other.rows), (self.columns, other.columns)
        return all(mine.start < theirs.stop and theirs.start < mine.stop for mine, theirs in spans)

    def __str__(self) -> str:
        first = cell_name(self.rows[0], self.columns[0])
        return f"{first}:{cell_name(self.rows[-1], self.columns[-1])}"


def areas_of(option: str | None) -> list[Area]:
    """Return the areas of the option `range`, which may list several with commas between."""
    return [Area.parse(part) for part in option.split(",")] if option else []


def cropped_to(option: str | None) -> Area | None:
    """Return the area to cut the sheet down to. Several areas cut nothing, but choose tables."""
    areas = areas_of(option)
    return areas[0] if len(areas) == 1 else None


@dataclass(frozen=True, slots=True)
class Formatting:
    """What a worksheet has and a text file lacks. Each line counts from 0, both ends included."""

    merged: Sequence[Sequence[int]] = ()
    """Top, left, bottom and right."""
    hidden_rows: Sequence[Sequence[int]] = ()
    hidden_columns: Sequence[Sequence[int]] = ()


def _column_number(letters: str) -> int:
    return sum((ord(c) - 64) * 26**i for i, c in enumerate(reversed(letters.upper())))


def cell_name(row: int, column: int) -> str:
    """Return a spreadsheet's name for a cell, such as C4 for (3, 2)."""
    letters, column = "", column + 1
    while column:
        column, digit = divmod(column - 1, 26)
        letters = chr(65 + digit) + letters
    return f"{letters}{row + 1}"


@dataclass
class Sheet:
    """Rows and columns count from the corner of `area`; `place` turns them back into cells."""

    text: str
    delimiter: str
    decimal: Decimal
    area: Area | None = None
    name: str | None = None
    file: str | None = None
    formatting: Formatting = field(default_factory=Formatting)
    lacks_corner: bool = False

    @classmethod
    def from_text(
        cls,
        text: str,
        decimal: Decimal,
        area: Area | None,
        file: str | None,
        separator: Separator | None = None,
    ) -> "Sheet":
        delimiter = separator and _DELIMITERS[separator]
        text = text.rstrip("\x1a\0").lstrip("\ufeff")
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        if (declared := _SEP_LINE.match(text)) and declared[1] != '"':
            # A spreadsheet hides this line, so it is not counted as a row.
            text, delimiter = text[declared.end() :], delimiter or declared[1]
        return cls(text, delimiter or _find_delimiter(text, decimal), decimal, area, file=file)

    @property
    def size(self) -> int:
        """Its length in characters, even where `text` holds only its start."""
        return len(self.text)

    @property
    def is_spaced(self) -> bool:
        return self.delimiter.startswith(" ")

    @property
    def is_large_text(self) -> bool:
        """Whether the readers of regular text should try it."""
        is_text_file = self.name is None and self.delimiter in _HARD_DELIMITERS
        return len(self.text) > LARGE and is_text_file and self.is_whole

    @property
    def is_whole(self) -> bool:
        """Whether `area` cuts off no line, and no cell of the first line."""
        if self.area is None:
            return True
        start = self.text[:LARGE].rstrip("\n")
        if start.count("\n") >= self.area.rows.stop:  # this spares counting a million lines
            return False
        lines = self.text.count("\n", 0, len(self.text.rstrip("\n"))) + 1
        width = len(next(replace(self, area=None).rows(), []))
        return self.area.holds(Area(range(lines), range(width)))

    @cached_property
    def has_open_quote(self) -> bool:
        return '"' in self.text and self.text.count('"') % 2 == 1

    def lines(self) -> Iterator[str]:
        """Yield the lines without their ends, whatever their quotes."""
        start = 0
        while start < len(self.text):
            end = self.text.find("\n", start)
            end = len(self.text) if end < 0 else end
            yield self.text[start:end]
            start = end + 1

    def rows(self) -> Iterator[list[str]]:
        # An odd quote would swallow the rest of the file, unless the reader is strict.
        rows = _split(_lines(self.text), self.delimiter, strict=self.has_open_quote)
        if self.lacks_corner:
            rows = chain([["", *next(rows)]], rows)
        if self.area:
            columns = slice(self.area.columns.start, self.area.columns.stop)
            rows = (row[columns] for row in islice(rows, self.area.rows.start, self.area.rows.stop))
        return rows

    @cached_property
    def merged(self) -> list[Area]:
        """The merged cells that start within `area`, counted from its corner."""
        down, right = self._absolute(0, 0)
        return [
            Area(range(top - down, bottom - down + 1), range(left - right, last - right + 1))
            for top, left, bottom, last in self.formatting.merged
            if down <= top <= bottom and right <= left <= last
        ]

    def filled_rows(self) -> Iterator[list[str]]:
        """Return the rows, with a cell that is merged down repeated in each that has others."""
        tall = sorted((a for a in self.merged if len(a.rows) > 1), key=lambda a: -a.rows.start)
        return _filled_down(self.rows(), tall) if tall else self.rows()

    def row(self, number: int) -> list[str]:
        return next(islice(self.filled_rows(), number, None))

    def count_rows(self) -> int:
        return sum(1 for _ in self.rows())

    def warn_hidden(self, rows: Indices, columns: Indices, report: Report) -> None:
        """Warn if any of the lines that a table was read from, in rising order, is hidden."""
        spans = self.formatting.hidden_rows, self.formatting.hidden_columns
        for axis, lines in enumerate((rows, columns)):
            if not spans[axis]:
                continue
            first, last = np.transpose(spans[axis]) - self._absolute(0, 0)[axis]
            starts = np.searchsorted(lines, first)
            if (hidden := starts[starts < np.searchsorted(lines, last, "right")]).size:
                at = hidden.min()
                place = (
                    self.place(rows[0], columns[at]) if axis else self.place(rows[at], columns[0])
                )
                report.warn(
                    "hidden_cells",
                    f"The {('row', 'column')[axis]} of {place} is hidden, and was read like the "
                    "others. If it should not count, delete it.",
                )

    def with_corner(self, *, named_rows: bool) -> "Sheet":
        """Add the empty corner cell that R leaves out of a header, above its row names.

        Row names are 1, 2, 3…, or with `named_rows` any words.
        """
        header, *rows = list(islice(self.rows(), _HEAD_LINES)) or [[]]
        if (
            self.area
            or not rows
            or not all(header)
            or {len(row) for row in rows} != {len(header) + 1}
        ):
            return self
        names = [row[0] for row in rows]
        numbered = names == [str(k + 1) for k in range(len(rows))]
        worded = named_rows and all(read_cell(name, cells.POINT)[0] is Kind.TEXT for name in names)
        shifted = (numbered or worded) and all(row[-1] for row in rows)
        return replace(self, lacks_corner=True) if shifted else self

    def first_rows(self, count: int) -> "Sheet":
        area = self.area or Area(range(count), range(sys.maxsize))
        return replace(self, area=Area(area.rows[:count], area.columns))

    def rows_of(self, area: Area) -> range:
        """Return the rows of an area that a place names, as `rows` counts them."""
        down = self._absolute(0, 0)[0]
        return range(area.rows.start - down, area.rows.stop - down)

    def place(self, row: int, column: int) -> Place:
        return Place(cell=cell_name(*self._absolute(row, column)), sheet=self.name, file=self.file)

    def without_text(self) -> "Sheet":
        """Return a sheet that can still name places, for results that outlive a large text."""
        return replace(self, text="")

    def letter(self, column: int) -> str:
        return cell_name(0, self._absolute(0, column)[1])[:-1]

    def span(self, top: int, left: int, bottom: int, right: int) -> Place:
        """Return the place of a rectangle, as the option `range` would name it."""
        (top, left), (bottom, right) = self._absolute(top, left), self._absolute(bottom, right)
        area = Area(range(top, bottom + 1), range(left, right + 1))
        return Place(cell=str(area), sheet=self.name, file=self.file)

    def _absolute(self, row: int, column: int) -> tuple[int, int]:
        if self.area is None:
            return int(row), int(column)
        return int(row) + self.area.rows.start, int(column) + self.area.columns.start

    @cached_property
    def notation(self) -> Notation:
        """The decimal mark: as the option says, or as the numbers that leave no doubt show."""
        if self.decimal != "auto":
            return cells.POINT if self.decimal == "point" else cells.COMMA
        comma = self._shows_decimal(",")
        if self.name is not None:  # a workbook's own numbers say nothing of those typed as text
            return Notation(True, comma or None)
        point = self._shows_decimal(".")
        if point != comma:
            return cells.POINT if point else cells.COMMA
        return cells.UNKNOWN if point or self.delimiter == ";" else cells.POINT_ASSUMED

    def _shows_decimal(self, mark: str) -> bool:
        head = self.text[:_EVIDENCE_CHARACTERS]
        quoted_only = mark == self.delimiter
        if mark not in head or (quoted_only and '"' not in head):
            return False
        edge = '"' if quoted_only else rf'\s"{re.escape(self.delimiter)}'
        mark = re.escape(mark)
        number = rf"-?(?![1-9]\d{{0,2}}{mark}\d{{3}}(?![\deE]))\d+{mark}\d+(?:[eE][+-]?\d+)?"
        return re.search(rf"[{edge}]{number}[{edge}]", f"\n{head}\n") is not None


def _filled_down(rows: Iterator[list[str]], tall: list[Area]) -> Iterator[list[str]]:
    running: dict[int, tuple[str, int]] = {}
    for number, row in enumerate(rows):
        for column, (text, stop) in running.items() if any(row) else ():
            if number < stop and row[column : column + 1] == [""]:
                row[column] = text
        while tall and tall[-1].rows.start == number:
            area = tall.pop()
            if area.columns.start < len(row):
                running[area.columns.start] = row[area.columns.start], area.rows.stop
        yield row


def _lines(text: str) -> Iterator[str]:
    """Yield lines without holding them all, or StringIO's four bytes for each character."""

    def chunks() -> Iterator[io.StringIO]:
        start = 0
        while start < len(text):
            end = text.find("\n", start + _CHUNK) + 1 or len(text)
            yield io.StringIO(text[start:end])
            start = end

    return chain.from_iterable(chunks())


def _split(lines: Iterator[str], delimiter: str, *, strict: bool = False) -> Iterator[list[str]]:
    if delimiter.startswith(" "):
        lines = (re.sub(r"(?<=\d) ([/:]) (?=\d)", r"\1", line.strip()) for line in lines)
    if delimiter == _WIDE_GAP:
        lines, delimiter = (re.sub("  +", "\x1f", line) for line in lines), "\x1f"
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _find_delimiter(text: str, decimal: Decimal) -> str:
    """Choose the delimiter that splits the most lines cleanly into numbers and words."""
    # A form's question may run over several lines of one cell, and those lines are not rows.
    start = text[:LARGE]
    short = _QUOTED_CELL.sub(lambda cell: '"text"' if "\n" in cell[0] else cell[0], start)
    text = text if short == start else short
    lines = [line[:_HEAD_WIDTH] for line in islice(filter(str.strip, _lines(text)), _HEAD_LINES)]
    lines = [line for line in lines if not line.startswith("# ")] or lines  # comments are prose
    head = "".join(lines)
    candidates = [mark for mark in (*_HARD_DELIMITERS, _WIDE_GAP, " ") if mark in head]
    if decimal == "comma" and '"' not in head and "," in candidates:
        candidates.remove(",")
    if len(candidates) < 2:
        return candidates[0] if candidates else "\t"
    return max(candidates, key=lambda delimiter: _score(lines, delimiter))


def _score(lines: list[str], delimiter: str) -> tuple[int, int]:
    """Give a line with numbers 2 points if it splits cleanly, and 1 if it does so in part."""
    others = set(_HARD_DELIMITERS) - {delimiter}
    points, widths, has_header = 0, Counter[int](), False
    for at, row in enumerate(_split(iter(lines), delimiter)):
        if len(row) < 2:
            continue
        widths[len(row)] += 1
        kinds = [(text, read_cell(text, cells.UNKNOWN)[0]) for text in row[:20]]
        words = [text for text, kind in kinds if kind <= Kind.TEXT and text.strip(" ")]
        unsplit = any(others & set(word) or _ONLY_NUMBERS.fullmatch(word) for word in words)
        if any(kind >= Kind.NUMBER for _, kind in kinds):
            points += 1 if unsplit else 2
        elif at == 0:
            has_header = not unsplit
    width, cut_short = max(widths, default=0), sum(len(line) == _HEAD_WIDTH for line in lines)
    if delimiter in _HARD_DELIMITERS and width > 2 and widths[width] + cut_short >= len(lines):
        # A form's export has even columns under its header, whatever its cells hold.
        points = max(points, len(lines) * (1 + has_header))
    return points, max(widths.values(), default=0)
