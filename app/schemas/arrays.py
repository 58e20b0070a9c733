"""Makes `Numbers` of rows of entries, whether they come from JSON or from Python."""

import math
import struct
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from itertools import chain, islice
from numbers import Real
from typing import Any

import numpy as np

from app.cells import DIAGONAL_MARKS, Kind, Notation, explain_cell, read_cell
from app.core.arrays import Floats
from app.core.interrupt import checkpoint
from app.document import Index, Numbers
from app.errors import Place, RefusalError, pointer_to, refuse
from app.schemas.limits import STACK_ADVICE, require_list_size
from app.settings import Settings

Path = tuple[str | int, ...]

_MOST_REASONS = 1000
_MOST_REMEMBERED = 1 << 16


@dataclass(frozen=True, slots=True)
class Word:
    """true, false, NaN or the like. As a bool or a float, it would pass for a number or a blank."""

    text: str


def place_at(path: Path, index: Path = ()) -> Place:
    return Place(pointer_to(*path, *index))


class Entries:
    """Gathers entries as doubles, and notes why some are no numbers."""

    def __init__(self, notation: Notation) -> None:
        self._notation, self._doubles = notation, bytearray()
        self._reasons: dict[Index, str] = {}
        self._known: dict[object, float] = {None: math.nan}

    def __len__(self) -> int:
        return len(self._doubles) // 8

    def extend(self, entries: Sequence[Any], row: Index = ()) -> None:
        """Add a matrix's `row`, or with no row some more of a vector."""
        pack = struct.Struct(f"{len(entries)}d").pack
        # A few texts such as "1/3" fill most matrices that have any, so each is read only once.
        for attempt in entries, map(self._known.get, entries, entries):
            try:
                self._doubles += pack(*attempt)
            except (struct.error, TypeError, OverflowError):
                continue
            return
        start, known = 0 if row else len(self), self._known
        values = (
            known[entry]
            if type(entry) is str and entry in known
            else self._value(entry, (*row, at))
            for at, entry in enumerate(entries, start)
        )
        self._doubles += pack(*values)

    def values(self) -> Floats:
        return np.frombuffer(self._doubles)

    def numbers(self, shape: tuple[int, ...], locate: Callable[[Index], Place]) -> Numbers:
        return Numbers(self.values().reshape(shape), locate, self._reasons.get)

    def _value(self, entry: object, index: Index) -> float:
        """Return one entry's value; for one that is no number, note why and return infinity."""
        if entry is None:
            return math.nan
        if isinstance(entry, float | int | Real | Decimal):
            try:
                return float(entry)
            except (OverflowError, ValueError):
                entry = Word("beyond the range of a double")
        if isinstance(entry, str):
            if entry.strip() in DIAGONAL_MARKS and len(index) == 2 and index[0] == index[1]:
                return math.nan
            kind, value = read_cell(entry, self._notation)
            if kind is Kind.NUMBER or math.isnan(value):
                if len(self._known) < _MOST_REMEMBERED:
                    self._known[entry] = value
                return value
        if len(self._reasons) < _MOST_REASONS:
            self._reasons[index] = self._reason(entry)
        return math.inf

    def _reason(self, entry: object) -> str:
        if isinstance(entry, str):
            return explain_cell(entry, self._notation)
        what = entry.text if isinstance(entry, Word) else "a list or an object"
        return f"is {what}, which is not a finite number. Write a number, or null for a blank."


def numbers_of(
    elements: Iterable[Any], path: Path, notation: Notation, limits: Settings, is_square: bool
) -> Numbers:
    """Read a vector, or a matrix if the first element is a list. No row is kept."""
    entries, locate, elements = Entries(notation), partial(place_at, path), iter(elements)
    head = list(islice(elements, 1))
    if not head or not isinstance(head[0], list):
        entries.extend([*head, *islice(elements, limits.max_list_items)])
        require_list_size(len(entries), 0, limits)
        return entries.numbers((len(entries),), locate)
    if path == ("matrix",) and head[0] and all(isinstance(entry, list) for entry in head[0]):
        detail = f"{place_at(path)} holds matrices in place of rows. {STACK_ADVICE}"
        raise refuse("not_square", place_at(path), detail)
    lengths: list[int | None] = []
    for at, row in enumerate(chain(head, elements)):
        checkpoint()
        require_list_size(at + 1, 0, limits)
        lengths.append(len(row) if isinstance(row, list) else None)
        if lengths[at] == lengths[0]:
            entries.extend(row, (at,))
    if len(set(lengths)) > 1:
        raise _ragged(lengths, path, is_square)
    return entries.numbers((len(lengths), len(head[0])), locate)


def _ragged(lengths: list[int | None], path: Path, is_square: bool) -> RefusalError:
    width = len(lengths) if is_square else lengths[0]
    at = next(at for at, length in enumerate(lengths) if length != width)
    place = place_at(path, (at,))
    found = "is not a row" if lengths[at] is None else f"has {lengths[at]} entries"
    detail = f"{place} {found}, and each row needs {width}."
    if is_square:
        return refuse("not_square", place, f"{detail} Write null for an entry that is not given.")
    return refuse("size_mismatch", place, detail)
