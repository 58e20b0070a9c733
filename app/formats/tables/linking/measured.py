"""Finds a table of measured values, and puts it under the lowest criteria of a tree.

Car   Range    Price
Ash   420      31000
Box   300      24000
Type  benefit  cost

The criteria may head its columns, as here, or its rows. The last line is optional, and says for
each criterion whether higher or lower is better.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.cells import Kind
from app.core.arrays import Mask
from app.core.interrupt import checkpoint
from app.document import Document
from app.errors import Place, RefusalError, nearest, quote
from app.formats.tables.language.headings import is_summary, statistics_at_end
from app.formats.tables.linking.naming import Names
from app.formats.tables.linking.tree import Branch, Slot
from app.formats.tables.model.standing import Standing
from app.formats.tables.model.table import Table
from app.formats.tables.sheets.grid import Grid
from app.report import Report
from app.schemas.items import loosely
from app.schemas.no_ratios import ROUNDED_SUM

_DIRECTION = re.compile(r"(cost|min(?:imi[sz]e|imum)?)\.?|benefit|max(?:imi[sz]e|imum)?\.?", re.I)
_REACH = 3  # lines around the values that may hold units, weights or directions
_MOST_HEADINGS = 5000  # cells looked at on one sheet, to bound the time


def lowest_criteria(root: Branch) -> dict[str, Slot]:
    """Return the labels with nothing under them, but for shared ones, which are alternatives."""
    leaves = [
        (key, (branch, at))
        for branch in root.branches()
        for at, key in enumerate(branch.keys)
        if at not in branch.children and not branch.labelled.is_anonymous
    ]
    counts = Counter(key for key, _ in leaves)
    return {key: slot for key, slot in leaves if counts[key] == 1}


@dataclass(frozen=True, slots=True)
class _View:
    """A grid as it stands, or transposed, so that the criteria always head its columns."""

    grid: Grid
    is_transposed: bool

    def cell(self, line: int, column: int) -> tuple[int, int]:
        return (column, line) if self.is_transposed else (line, column)

    def text(self, line: int, column: int) -> str:
        return self.grid.text(*self.cell(line, column))

    def turned(self, cells: np.ndarray) -> np.ndarray:
        return cells.T if self.is_transposed else cells

    def span(self, lines: Sequence[int], columns: Sequence[int]) -> Place:
        return self.grid.span(
            *self.cell(min(lines), min(columns)), *self.cell(max(lines), max(columns))
        )


@dataclass(frozen=True, slots=True)
class Measured:
    view: _View
    place: Place
    criteria: dict[int, Slot]
    """By their columns."""
    alternatives: dict[int, str]
    """By their lines."""
    lower: set[int] | None
    """The columns in which lower is better; None if no line says so."""

    def attach(self, lower_is_better: Sequence[str]) -> list[Table]:
        """Make a table of each column, and put it under its criterion."""
        names = {at: _label_of(slot) for at, slot in self.criteria.items()}
        lower = set(self.lower or ()) | {self._column_of(name, names) for name in lower_is_better}
        tables = []
        for column, (branch, at) in self.criteria.items():
            tables.append(
                self._table(column, names[column], "lower" if column in lower else "higher")
            )
            branch.children[at] = Branch(tables[-1:], branch, branch.keys[at])
        return tables

    def _column_of(self, name: str, names: dict[int, str]) -> int:
        for column, label in names.items():
            if loosely([name]) == loosely([label]):
                return column
        raise RefusalError(
            "invalid_request",
            f"The option lower_is_better names {quote(name)}, which is no criterion of the table "
            f"in {self.place}. {nearest(name, names.values())}",
        )

    def _table(self, column: int, name: str, better: str) -> Table:
        labels, lines = list(self.alternatives.values()), list(self.alternatives)

        def read(_: Report) -> Document:
            is_transposed = self.view.is_transposed
            rows, columns = ([column], lines) if is_transposed else (lines, [column])
            cells = self.view.grid.numbers(rows, columns, square=False)
            values = cells.reindexed(cells.values.ravel(), lambda at: self.view.cell(at[0], 0))
            return {"values": replace(values, labels=list(labels)), "better": better}

        table = Table(self.place, Standing.SURE, read, labels, len(labels), title=name)
        return replace(table, is_whole=False, better=better)


def _label_of(slot: Slot) -> str:
    branch, at = slot
    return (branch.labelled.labels or branch.keys)[at]


def measured_in(grid: Grid, free: Mask, root: Branch, names: Names) -> Iterator[Measured]:
    """Yield the tables of measured values among the `free` cells, which hold no comparisons."""
    lowest = lowest_criteria(root)
    if not lowest or not (free & (grid.kinds == Kind.NUMBER)).any():
        return
    named = {}
    for row, column in np.argwhere(free & (grid.kinds == Kind.TEXT))[:_MOST_HEADINGS].tolist():
        if keys := names.named_in(grid.text(row, column)):
            named[row, column] = keys[0]
    for view in _View(grid, False), _View(grid, True):
        headers: dict[int, dict[str, int]] = {}
        for cell, key in named.items():
            line, column = view.cell(*cell)
            if key in lowest:
                headers.setdefault(line, {}).setdefault(key, column)
        for line, header in sorted(headers.items()):
            checkpoint()
            if table := _under(view, line, header, lowest, view.turned(free)):
                yield table


def _under(
    view: _View, top: int, header: dict[str, int], lowest: dict[str, Slot], free: Mask
) -> Measured | None:
    """Return the table under a line that names some criteria, unless it is some other table."""
    columns = sorted(header.values())
    lines = _lines_of_numbers(view, top, columns, free)
    kinds = view.turned(view.grid.kinds)
    stubs = (at for at in reversed(range(columns[0])) if Kind.TEXT in kinds[lines, at])
    if (stub := next(stubs, None)) is None:
        return None
    names = {line: view.text(line, stub) for line in lines}
    names = {line: name for line, name in names.items() if name and not _is_margin(name)}
    keys = set(loosely(list(names.values())))
    # Where some criteria have matrices, the alternatives of those are lowest labels too.
    criteria = lowest.keys() - keys
    is_covered = len(header) >= min(2, len(criteria)) and 2 * len(header) >= len(criteria)
    # A table with the criteria on both sides is a copy of their matrix, such as a normalised one.
    if len(keys) < 2 or not is_covered or keys & header.keys():
        return None
    if any(lowest[key][0].children for key in keys & lowest.keys()):
        return None  # its lines are criteria, so it is to be read the other way round
    directions = _directions(
        view, range(max(0, top - _REACH), lines[-1] + _REACH + 1), top, columns
    )
    sums = view.turned(view.grid.values)[np.ix_(list(names), columns)].sum(axis=1)
    if directions is None and (np.abs(sums - 1) <= ROUNDED_SUM).any():
        return None  # the criteria's weights, with figures computed from them
    line, lower = directions or (top, None)
    place = view.span([top, line, *lines], [stub, *columns])
    slots = {
        column: lowest[key] for key, column in sorted(header.items(), key=lambda each: each[1])
    }
    return Measured(view, place, slots, names, lower)


def _is_margin(name: str) -> bool:
    return is_summary(name) or name.casefold() in {"min", "max"} or bool(statistics_at_end([name]))


def _lines_of_numbers(view: _View, top: int, columns: list[int], free: Mask) -> list[int]:
    """Return the first unbroken run of lines that have numbers in these columns."""
    kinds, at = view.turned(view.grid.kinds), view.grid.positions[view.is_transposed]
    lines: list[int] = []
    for line in range(top + 1, len(kinds)):
        has_numbers = (kinds[line, columns] >= Kind.NUMBER).any() and free[line, columns].all()
        if has_numbers and (not lines or at[line] == at[lines[-1]] + 1):
            lines.append(line)
        elif lines or line >= top + _REACH:
            break
    return lines


def _directions(
    view: _View, lines: range, top: int, columns: list[int]
) -> tuple[int, set[int]] | None:
    """Return a line of cost/benefit or min/max, and the columns in which lower is better."""
    for line in lines[: len(view.turned(view.grid.kinds)) - lines.start]:
        words = {at: _DIRECTION.fullmatch(view.text(line, at)) for at in columns}
        if line != top and all(words.values()):
            return line, {at for at, word in words.items() if word and word[1]}
    return None
