"""Array types, and ways to walk a large matrix without copying it. Each step is a checkpoint."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.core.interrupt import checkpoint

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = np.ndarray[Any, np.dtype[np.bool_]]

EPSILON = 2.0**-52
TINY = 1e-300

TILE = 168  # a few tiles fit in a core's cache; at a power of two their rows would collide in it
_BLOCK = 1 << 17


def upper_tiles(n: int) -> Iterator[tuple[slice, slice]]:
    """Yield the tiles on and above the diagonal, so that a transpose is read from cache."""
    for top in range(0, n, TILE):
        for left in range(top, n, TILE):
            checkpoint()
            yield slice(top, top + TILE), slice(left, left + TILE)


def row_blocks(rows: int, width: int, numbers: int = _BLOCK) -> Iterator[slice]:
    """Yield runs of rows that hold about `numbers` entries, and at least one row."""
    step = max(1, numbers // max(1, width))
    for top in range(0, rows, step):
        checkpoint()
        yield slice(top, top + step)


def any_in_rows(marked: Mask) -> Mask:
    return np.asarray(marked.any(axis=1))


def peak(values: Floats) -> float:
    """Return max |values|, with no temporary array."""
    return max(float(values.max(initial=0.0)), -float(values.min(initial=0.0)))


def power_of_two(size: float) -> float:
    """Return the largest power of two not above `size`; dividing by it rounds nothing."""
    return math.ldexp(1.0, math.frexp(size)[1] - 1) if size > 0 else 1.0


def safe_unit(size: float) -> float:
    """Return what to divide values of this size by, so that no square overflows or vanishes."""
    return 1.0 if 1e-50 < size < 1e50 else power_of_two(size)


def differences(scores: Floats) -> Floats:
    """Return f(v) = v1ᵀ − 1vᵀ, for one vector of scores or a stack of them."""
    return scores[..., :, None] - scores[..., None, :]


def centred(scores: Floats) -> Floats:
    """Shift each vector of scores to sum 0."""
    mean: Floats = (scores / scores.shape[-1]).sum(axis=-1, keepdims=True)
    return scores - mean


def largest_first(values: Floats, count: int) -> Indices:
    """Return the flat positions of the `count` largest positive values.

    Values equal to ten digits come in order of position, so that rounding never orders a tie.
    """
    flat = values.ravel()
    positions = np.flatnonzero(flat > 0)
    if not positions.size:
        return positions
    keys = np.round(flat[positions] / flat[positions].max(), 10)
    if count < keys.size:
        keep = keys >= np.partition(keys, -count)[-count]
        positions, keys = positions[keep], keys[keep]
    return positions[np.argsort(-keys, kind="stable")[:count]]


def split_for_sums(values: Floats, size: float) -> tuple[Floats, Floats]:
    """Split values of up to `size` into a coarse part whose sums are exact, and a tiny remainder.

    The weighted residuals summed for each item should cancel within a cluster of items. A plain sum
    leaves a rounding error, which a weak link between two clusters magnifies in the scores.
    """
    shift = power_of_two(size) * 2.0**27
    coarse = (values + shift) - shift
    return coarse, values - coarse
