"""Reads long arrays of comparisons, judges or matrices, many elements to a call.

A run is taken only if it is plainly sound. Any other is left to the reader that names faults.
"""

from collections.abc import Iterator, Sequence
from itertools import chain
from operator import attrgetter
from typing import Annotated, Any, TypeVar

import msgspec
import numpy as np
from msgspec import UNSET, Meta, Struct, UnsetType
from msgspec.json import Decoder

from app.cells import Notation
from app.core.arrays import Floats
from app.core.interrupt import checkpoint
from app.document import Index, JudgeTable, Numbers
from app.errors import Place, pointer_to
from app.formats.json.cursor import Cursor
from app.schemas.arrays import Entries, Path
from app.schemas.items import LONGEST_LABEL
from app.schemas.limits import require_judges
from app.schemas.records import Comparison
from app.settings import Settings

S = TypeVar("S", bound=Struct)


class _Judge(Struct, forbid_unknown_fields=True, gc=False):
    matrix: list[list[float]]
    name: Annotated[str, Meta(max_length=LONGEST_LABEL)] | UnsetType | None = UNSET
    importance: Annotated[float, Meta(ge=0)] | UnsetType = UNSET


_COMPARISONS = Decoder(list[Comparison])
_JUDGES = Decoder(list[_Judge])
_MATRICES = Decoder(list[list[list[float | str | None]]])


def comparison_runs(cursor: Cursor) -> Iterator[Any]:
    """Yield each run of sound comparisons as a tuple, and any other element by itself."""
    refused_until = 0
    for _ in cursor.elements():
        if cursor.at >= refused_until:
            checkpoint()
            text = cursor.run_of_objects()
            if run := _take(cursor, text, _COMPARISONS):
                yield tuple(run)
                continue
            refused_until = cursor.at + len(text)
        yield cursor.value()


def matrix_runs(cursor: Cursor, notation: Notation) -> Iterator[Any]:
    """Yield each run of matrices of one size as an array, and any other element by itself."""
    refused_until = 0
    for _ in cursor.elements():
        if cursor.at >= refused_until:
            start, text = cursor.mark(), cursor.run_of_matrices()
            matrices = cursor.take(text, _MATRICES) or []
            rows, entries = list(chain.from_iterable(matrices)), Entries(notation)
            if rows and {*map(len, matrices), *map(len, rows)} == {n := len(rows[0])}:
                entries.extend(list(chain.from_iterable(rows)))
                if not np.isinf(entries.values()).any():
                    yield entries.values().reshape(-1, n, n)
                    continue
            cursor.rewind(start)
            refused_until = cursor.at + len(text)
        yield list(cursor.values()) if cursor.peek() == b"[" else cursor.value()


def stack_judges(cursor: Cursor, path: Path, limits: Settings) -> JudgeTable | None:
    """Read judges who all gave a matrix of plain numbers, of one size, as one stack."""
    start, blocks, sizes = cursor.mark(), list[Floats](), set[int]()
    names: list[str | None] = []
    importance: list[float] = []
    for _ in cursor.elements():
        checkpoint()
        run = _take(cursor, cursor.run_of_objects(), _JUDGES) or []
        matrices = list(map(attrgetter("matrix"), run))
        rows = list(chain.from_iterable(matrices))
        sizes.update(map(len, matrices), map(len, rows))
        if not rows or len(sizes) > 1:
            blocks.clear()
            break
        blocks.append(np.fromiter(chain.from_iterable(rows), float, len(rows) * len(rows[0])))
        names += [None if judge.name is UNSET else judge.name for judge in run]
        importance += [1.0 if judge.importance is UNSET else judge.importance for judge in run]
        require_judges(len(names), limits)
    if not blocks:
        cursor.rewind(start)
        return None
    (n,) = sizes

    def locate(index: Index) -> Place:
        return Place(pointer_to(*path, *(index[:1] or (0,)), "matrix", *index[1:]))

    stack = Numbers(np.concatenate(blocks).reshape(-1, n, n), locate)
    return JudgeTable(names, np.array(importance), stack, range(len(names)))


def _take(cursor: Cursor, text: bytes, decoder: Decoder[list[S]]) -> list[S] | None:
    start = cursor.mark()
    run = cursor.take(text, decoder)
    if run and _may_repeat_a_field(text, run):
        cursor.rewind(start)
        return None
    return run


def _may_repeat_a_field(text: bytes, run: Sequence[Struct]) -> bool:
    """Tell whether the decoder may have dropped a field: its text then has quotes to spare."""
    required = len(run[0].__struct_fields__) - len(run[0].__struct_defaults__)
    if text.count(b":") == required * len(run):  # no room for any further field
        return False
    return b"\\u0022" in text or text.count(b'"') != msgspec.json.encode(run).count(b'"')
