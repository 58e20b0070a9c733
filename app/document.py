"""What every format is read into: a dict of the body's fields, with arrays for its numbers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from app.core.arrays import Floats, Indices
from app.errors import Place, RefusalError
from app.report import Report

Document = dict[str, Any]
Index = tuple[int, ...]
How = Literal["top", "name", "likeness", "order"]


@dataclass(slots=True)
class Numbers:
    """An array as it was sent: NaN for a blank, infinity for an entry that is no number.

    Bad entries are judged by the schema, not by the reader, because `reciprocity=upper` must
    be able to pass over them.
    """

    values: Floats
    locate: Callable[[Index], Place]
    """The place of an entry; of the whole array for ()."""
    explain: Callable[[Index], str | None] = lambda _: None
    """Why an entry is no number, as the rest of a sentence that starts with its place."""
    labels: list[str] | None = None

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype, copy=copy)

    def __deepcopy__(self, _memo: object) -> "Numbers":
        """Copy only what validation overwrites: the places may hold a whole workbook."""
        return replace(self, values=self.values.copy())

    def reindexed(self, values: Floats, index_of: Callable[[Index], Index]) -> "Numbers":
        """Return some of the entries in another shape, still knowing their places."""
        return Numbers(
            values,
            lambda index: self.locate(index_of(index) if index else ()),
            lambda index: self.explain(index_of(index)),
        )

    def on_lines(self, lines: Indices) -> "Numbers":
        """Return some entries of a list's column. Their place as a whole is that of the first."""
        return Numbers(
            self.values[lines],
            lambda index: self.locate(
                (int(lines[index[0]]),) if index else tuple(lines[:1].tolist())
            ),
            lambda index: self.explain((int(lines[index[0]]),)),
        )


@dataclass(slots=True)
class Stack(Numbers):
    """k×n×n numbers that were sent as lists. A matrix of another shape leaves its layer blank."""

    faults: dict[int, RefusalError] = field(default_factory=dict)


@dataclass(slots=True)
class Pairs:
    """A list of comparisons as columns. `first` and `second` index `labels`."""

    labels: list[str]
    first: Indices
    second: Indices
    values: Numbers
    confidence: Numbers | None
    locate_item: Callable[[int, int], Place]
    """The place of a comparison's first (0) or second (1) item."""
    sigma: Numbers | None = None
    """Instead of `confidence`: the standard deviation of each comparison's error."""
    problems: tuple[list[str], Indices] | None = None
    """In a batch: the names of the problems, and which of them each comparison belongs to."""
    faults: dict[int, RefusalError] = field(default_factory=dict)
    """In a batch: why some comparisons could not be read. Each fails only its own problem."""

    def first_mention(self, item: int) -> Place:
        line = int(((self.first == item) | (self.second == item)).argmax())
        return self.locate_item(line, int(self.first[line] != item))


@dataclass(slots=True)
class JudgeTable:
    """Many judges as columns, so that none of them costs an object."""

    names: list[str | None]
    importance: Floats
    matrices: Numbers | None = None
    """A stack, with a layer for each of `matrix_judges`."""
    matrix_judges: Sequence[int] = ()
    pairs: Pairs | None = None
    pair_judges: Indices | None = None
    """Who made each of the comparisons."""
    may_count_boxes: bool = False
    """Whether the answers could number a form's boxes, since none favours the second item."""

    @classmethod
    def of_stack(cls, stack: Numbers) -> "JudgeTable":
        count = len(stack.values)
        return cls([None] * count, np.ones(count), stack, range(count))


class TextColumn:
    """A column of a reply whose texts repeat, held so that no cell costs an object."""

    def __init__(self, texts: Sequence[str | None] | np.ndarray, codes: Indices) -> None:
        self.texts = texts if isinstance(texts, np.ndarray) else np.array(texts, object)
        self.codes = codes

    @classmethod
    def counting(cls, count: int) -> "TextColumn":
        """Return "1", "2" and so on. Writing their digits is ten times as quick as `str`."""
        width = len(str(count))
        letters = np.zeros((count, width), np.uint32)
        for digits in range(1, width + 1):
            numbers = np.arange(10 ** (digits - 1), min(10**digits, count + 1), dtype=np.uint32)
            for place in range(digits):
                letters[numbers - 1, place] = numbers // 10 ** (digits - 1 - place) % 10 + ord("0")
        return cls(letters.view(f"U{width}").ravel(), np.arange(count))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: slice) -> list[str | None]:
        cells: list[str | None] = self.texts[self.codes[rows]].tolist()
        return cells


class Position(NamedTuple):
    """Where a table stands in a tree, and by which rule."""

    path: list[str]
    """The labels that lead to it from the top."""
    how: How
    judge: str | None = None
    """Whose answers it holds, where several tables of one place form a panel."""


@dataclass(frozen=True, slots=True)
class ColumnSummary:
    """One column of a list or a survey, and what it was taken for."""

    letter: str
    heading: str
    role: str | None
    """A value of the option `role`; None for a column that was not read."""
    first_values: Callable[[], list[str]]
    pair: tuple[str, str] | None = None
    """The items that a survey's column compares."""


@dataclass(slots=True)
class Listed:
    """One of the tables of a file, not yet read."""

    place: Place
    has_range: bool
    title: str | None
    labels: list[str] | None
    size: int
    lines: int
    """How many comparisons it lists; 0 for a matrix."""
    read: Callable[[Report], Document]
    position: Position | None = None
    columns: Sequence[ColumnSummary] = ()


@dataclass(slots=True)
class Inventory:
    tables: list[Listed]
    hierarchy: Callable[[Report], Document] | None
    """Reads the tables as one tree, if they form one."""
