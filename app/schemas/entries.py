"""Checks that every array of a request shares: its shape, and the entries that are no numbers."""

import math
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from app.core.arrays import Mask
from app.document import Index, Numbers
from app.errors import MOST_FAULTS, Fault, refuse, refuse_all
from app.schemas.limits import STACK_ADVICE, require_dense_size
from app.schemas.options import Scale
from app.settings import Settings


def require_square(numbers: Numbers, what: str, limits: Settings) -> int:
    """Return n for an n×n array with n ≥ 1."""
    shape = numbers.values.shape
    if len(shape) != 2 or shape[0] != shape[1]:
        found = "is empty" if 0 in shape else f"has the shape {'×'.join(map(str, shape))}"
        detail = f"{what} {found}. Send n rows of n entries each, with n at least 1."
        detail += f" {STACK_ADVICE}" * (len(shape) == 3)
        raise refuse("not_square", numbers.locate(()), detail)
    require_dense_size(shape[0], limits)
    return int(shape[0])


def first_few(marked: Mask) -> Iterator[Index]:
    """Yield the first marked entries, as many as a refusal lists."""
    rows = marked.reshape(-1, marked.shape[-1])
    flat = (
        row * rows.shape[1] + column
        for row in np.flatnonzero(rows.any(axis=1))
        for column in np.flatnonzero(rows[row])
    )
    for at in islice(flat, MOST_FAULTS):
        yield tuple(map(int, np.unravel_index(at, marked.shape)))


def entry_fault(numbers: Numbers, index: Index, rule: str) -> Fault:
    """Describe an entry that is no number, or a blank or a number that breaks `rule`."""
    place, value = numbers.locate(index), float(numbers.values[index])
    if np.isinf(value):
        reason = numbers.explain(index) or "is not a finite number. Write a number there."
    else:
        reason = f"is {'blank' if np.isnan(value) else show(value)}. {rule}"
    return Fault(place, f"{place} {reason}")


def require_entries(numbers: Numbers, sound: Mask, rule: str | Callable[[Index], str]) -> None:
    """Refuse with `invalid_entry` unless every entry is marked sound."""
    if not sound.all():
        faults = [
            entry_fault(numbers, index, rule if isinstance(rule, str) else rule(index))
            for index in first_few(~sound)
        ]
        raise refuse_all("invalid_entry", faults)


def show(value: float) -> str:
    """Write a number briefly, and a reciprocal of a small integer as a fraction."""
    if 0.01 <= value < 0.51 and abs(1 / value - round(1 / value)) < 1e-9:
        return f"1/{round(1 / value)}"
    return f"{value:.6g}"


def as_entry(log: float, scale: Scale) -> float:
    """Return a judgement as people wrote it: 3 and 1/3, not what exp(ln 3) rounds to."""
    if scale == "additive":
        return log
    for sign in 1, -1:
        value = float(np.exp(sign * log))
        if 0 < value < math.inf and math.isclose(
            short := float(f"{value:.9g}"), value, rel_tol=1e-13
        ):
            return short if sign == 1 else 1 / short
    return float(np.exp(log)) or math.inf  # an underflow is as far out of range as an overflow
