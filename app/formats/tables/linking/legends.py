"""Finds the other names that a file gives to labels, in a legend such as one of these three.

C1  Cost          C1 = Cost          Cost (C1)
C2  Quality       C2 = Quality       Quality (C2)
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from app.cells import Kind
from app.formats.tables.sheets.grid import Grid
from app.schemas.items import loosely

_TWO_NAMES = re.compile(r"(.{1,80}?)\s*(?:[=:(（]|[.)]\s|\s[-–—]\s)\s*(.{1,200}?)[)）]?", re.S)
_BETWEEN_ENTRIES = re.compile(r"[;,\n；，]")
_OPENING = re.compile(r"^[^:=]*:(?=.*=)")  # as in "Legend: C1 = Cost"
# To bound the time: text cells read per sheet, and characters per entry and per cell of entries.
_MOST_CELLS, _LONGEST, _LONGEST_LIST = 20_000, 300, 1000


@lru_cache(maxsize=4096)
def _key(text: str) -> str:
    return loosely([text])[0]


def parts_of(text: str) -> tuple[str, ...]:
    """Split a text such as "C1 = Cost" or "Cost (C1)" into its two names, or return ()."""
    both = _TWO_NAMES.fullmatch(text) if len(text) <= _LONGEST else None
    return both.groups() if both else ()


def aliases(grids: Iterable[Grid], label_sets: list[set[str]]) -> Iterator[tuple[str, str]]:
    """Yield each other name that a legend gives, with the key of the label that it stands for.

    A column, a row or a single cell is a legend if it gives different names to more than half the
    labels of one item set, and none of those names is itself a label of that set.
    """
    sets_with = defaultdict(list)
    for labels in label_sets:
        for key in labels:
            sets_with[key].append(labels)
    for grid in grids:
        lines: dict[tuple[str, int], dict[str, str]] = defaultdict(dict)
        for line, text, other in _neighbours(grid):
            for name, alias in (text, other), (other, text):
                if (key := _key(name[:_LONGEST])) in sets_with:
                    lines[line[0] + str(name is text), line[1]].setdefault(key, alias)
        for legend in lines.values():
            for labels in sets_with[next(iter(legend))]:
                named = {alias: key for key, alias in legend.items() if key in labels}
                if 2 * len(named) > len(labels) and labels.isdisjoint(loosely(named)):
                    yield from named.items()


def _neighbours(grid: Grid) -> Iterator[tuple[tuple[str, int], str, str]]:
    """Yield every two texts that could be an entry of a legend, as (line, first, second).

    They are the two parts of one text, or two cells side by side or one above the other. `line`
    identifies the column, row or cell, so that the entries of one legend can be gathered.
    """
    for row, column in np.argwhere(grid.kinds == Kind.TEXT)[:_MOST_CELLS].tolist():
        text = grid.text(row, column)
        if parts := parts_of(text):
            yield ("in a column", column), *parts  # type: ignore[misc]
            yield ("in a row", row), *parts  # type: ignore[misc]
        entries = _BETWEEN_ENTRIES.split(text[:_LONGEST_LIST])
        for entry in entries if len(entries) > 1 else ():
            if parts := parts_of(_OPENING.sub("", entry).strip(" .")):
                yield (f"in row {row}", column), *parts  # type: ignore[misc]
        if column and grid.kinds.item(row, column - 1):
            yield ("beside", column), grid.text(row, column - 1), text
        if grid.kinds[row, column + 1 : column + 2].tolist() == [Kind.NUMBER]:
            yield ("beside", column + 1), text, grid.text(row, column + 1)
        if row and grid.kinds.item(row - 1, column) == Kind.TEXT:
            yield ("under", row), grid.text(row - 1, column), text
