"""Arranges a data frame's columns as in its CSV: row labels first, under a clear header."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from app.cells import POINT_ASSUMED, Kind, read_cell, trim
from app.formats.tables.language.headings import role_of
from app.formats.tables.sheets.column_sheet import Column

_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")
_SAMPLE = 50  # cells read to tell a column of labels from one of values


def arranged(columns: list[Column], pandas_index: list[Any], *, is_list: bool) -> list[Column]:
    """Return the columns with the row labels first, and without pandas' default numbering.

    An index or column names that only count 0, 1, 2… are dropped, unless they label a matrix.
    `pandas_index` lists the index's columns by name, or the range that stands for one. `is_list`
    says that the caller asked for a list, so a square table is not assumed to be a matrix.
    """
    index, rest = list[Column](), list[Column]()
    for column in columns:
        is_index = column.heading in pandas_index or _UNNAMED_INDEX.fullmatch(column.heading)
        (index if is_index else rest).append(column)
    index = _named(index) or _stored_range(pandas_index, len(columns[0]))
    if len(index) == 1 and not index[0].heading and _counts_rows(index[0]):
        index = []
    if rest and (stub := _stub_among(rest)):
        index, rest = [*index, stub], [column for column in rest if column is not stub]
    if not index and rest:
        headings, counting = [c.heading for c in rest], [str(at) for at in range(len(rest))]
        is_matrix = len(rest) == len(rest[0]) and not is_list and not _holds_words(rest[0])
        if headings == counting and not is_matrix:  # pandas' default names are not a header
            return [replace(column, heading="") for column in rest]
        if is_matrix and pandas_index and set(headings) == set(counting):
            index = [Column("", np.arange(len(rest)))]  # here the default index does name the rows
    if any(_kind(column.heading) >= Kind.NUMBER for column in rest):
        return _with_empty_corner(index, rest)
    return index + rest


def _kind(text: str) -> Kind:
    return read_cell(text, POINT_ASSUMED)[0]


def _holds_words(column: Column) -> bool:
    """Tell whether a column starts with labels or dates, and no numbers written as text."""
    kinds = set(map(_kind, column.cells(0, _SAMPLE)))
    return Kind.NUMBER not in kinds and bool(kinds & {Kind.TEXT, Kind.SPOILED})


def _named(index: list[Column]) -> list[Column]:
    """Give an unnamed index an empty heading, or "level_0", "level_1"… if it has several levels."""
    return [
        replace(column, heading=f"level_{level}" if len(index) > 1 else "")
        if _UNNAMED_INDEX.fullmatch(column.heading)
        else column
        for level, column in enumerate(index)
    ]


def _stored_range(pandas_index: list[Any], rows: int) -> list[Column]:
    """Rebuild a pandas RangeIndex, which is stored as a start, stop and step, not as a column."""
    try:
        (stored,) = pandas_index
        numbers = range(stored["start"], stored["stop"], stored["step"])
        if len(numbers) != rows:  # another tool dropped rows, and kept the metadata
            return []
        heading = str(stored.get("name") or "").encode(errors="replace").decode()
        return [Column(heading, np.fromiter(numbers, np.int64, rows))]
    except (KeyError, TypeError, ValueError, OverflowError):
        return []


def _counts_rows(column: Column) -> bool:
    return column.texts is None and np.array_equal(column.values, np.arange(len(column)))


def _stub_among(columns: list[Column]) -> Column | None:
    """Find the column of a matrix's row labels: the one that holds the other columns' headings."""
    if len(columns) != len(columns[0]) + 1:
        return None
    headings = {trim(column.heading).casefold() for column in columns}
    for column in columns:
        own = trim(column.heading).casefold()
        # Numbers under a numeric heading are one of the matrix's own columns.
        is_odd = column.texts is not None or _kind(own) < Kind.NUMBER
        if is_odd and trim(column.cells(0, 1)[0]).casefold() in headings:
            labels = {trim(text).casefold() for text in column.cells(0, len(column))}
            if labels == headings - {own}:
                return column
    return None


def _with_empty_corner(index: list[Column], rest: list[Column]) -> list[Column]:
    """Make the first heading empty, so that headings such as years are not read as values.

    A row of numbers is taken for a header when its first cell is empty. So the heading of the row
    labels is cleared, or a column of row labels is added. A table whose first heading has a known
    role other than an index, such as `judge`, is left alone.
    """
    first, *others = index + rest
    if role_of(first.heading) not in {None, "index"}:
        return index + rest
    if index or _holds_words(first):
        return [replace(first, heading=""), *others]
    labels = None
    if len(first) == len(rest):
        labels = [column.heading for column in rest]
    elif len(first) == 1:  # a number before a lone row would pass for one of its values
        labels = ["row"]
    return [Column("", np.arange(len(first)), labels), *rest]
