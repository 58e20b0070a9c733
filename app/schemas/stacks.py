"""Makes one k×n×n array of a list of matrices, whether they come from JSON or from Python."""

from collections import Counter
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from app.cells import Notation
from app.core.arrays import Floats
from app.core.interrupt import checkpoint
from app.document import Index, Numbers, Stack
from app.errors import RefusalError, refuse
from app.schemas.arrays import Path, numbers_of, place_at
from app.schemas.entries import require_square
from app.schemas.limits import require_problems
from app.settings import Settings

_SPARE_ENTRIES = 1 << 20
_NO_STACK = "holds no matrices. Send a list of them, or send one matrix to /v1/priorities."
_ONE_SIZE = "Send matrices of one size, or a list of `comparisons` with a `problem` on each."


def stack_of(elements: Iterable[Any], path: Path, notation: Notation, limits: Settings) -> Stack:
    """Each element is a list of rows, `Numbers`, or an array of several matrices.

    The most common size is the stack's. A matrix of any other shape is a fault of its own problem.
    """
    runs: dict[int, Floats] = {}
    with_words: dict[int, Numbers] = {}
    faults: dict[int, RefusalError] = {}
    sizes, count, labels = Counter[int](), 0, None
    for element in elements:
        checkpoint()
        run = element
        if not count and isinstance(element, list) and element and not isinstance(element[0], list):
            raise refuse("not_square", place_at(path), f"{place_at(path)} {_NO_STACK}")
        if not isinstance(element, np.ndarray):
            try:
                numbers = _matrix(element, (*path, count), notation, limits, labels)
            except RefusalError as refusal:
                faults[count], run = refusal.with_traceback(None), None
            else:
                run, labels = numbers.values[None], labels or numbers.labels
                if np.isinf(run).any():
                    with_words[count] = numbers
        if run is not None:
            runs[count] = run
            sizes[run.shape[1]] += len(run)
        count += 1 if run is None else len(run)
        require_problems(count, limits)
    if not count:
        raise refuse("not_square", place_at(path), f"{place_at(path)} {_NO_STACK}")
    n, regular = sizes.most_common(1)[0] if sizes else (1, 0)
    if (count - 2 * regular) * n * n > _SPARE_ENTRIES:  # blank layers must not fill the memory
        detail = f"Most of the matrices in {place_at(path)} differ in size. {_ONE_SIZE}"
        raise refuse("size_mismatch", place_at(path), detail)
    values = np.full((count, n, n), np.nan)
    for start, run in runs.items():
        if run.shape[1] == n:
            values[start : start + len(run)] = run
        else:
            layers = range(start, start + len(run))
            faults |= {at: _other_size((*path, at), run.shape[1], n) for at in layers}

    def explain(index: Index) -> str | None:
        return with_words[index[0]].explain(index[1:]) if index[0] in with_words else None

    return Stack(values, partial(place_at, path), explain, labels, faults)


def _matrix(
    rows: object, path: Path, notation: Notation, limits: Settings, labels: list[str] | None
) -> Numbers:
    numbers = rows
    if not isinstance(numbers, Numbers):
        numbers = numbers_of(rows if isinstance(rows, list) else [], path, notation, limits, True)
    require_square(numbers, f"The matrix {place_at(path)}", limits)
    if labels and numbers.labels and numbers.labels != labels:
        detail = f"{place_at(path)} needs the same labels as the first, in the same order."
        raise refuse("label_mismatch", place_at(path), detail)
    return numbers


def _other_size(path: Path, size: int, n: int) -> RefusalError:
    detail = f"{place_at(path)} has {size:,} rows, and most of the stack has {n:,}. {_ONE_SIZE}"
    return refuse("size_mismatch", place_at(path), detail)
