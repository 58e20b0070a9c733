"""Turns the tiles of a matrix into logarithms in place, where they mirror to the last digits."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import groupby

import numpy as np

from app.core.arrays import TILE, Floats, peak, upper_tiles
from app.core.interrupt import checkpoint
from app.machine import cpu_limit
from app.schemas.mirrors import are_all_one

Tile = tuple[slice, slice]

_ABOVE_DIAGONAL = np.triu(np.ones((TILE, TILE)), 1)
_THREADED_ITEMS = 2000
_MOST_THREADS = 4  # more would only wait for the GIL


def convert_exact_tiles(values: Floats, additive: bool) -> tuple[list[Tile], bool]:
    """Return the tiles that were left as they are, and whether any other holds a preference."""
    n = values.shape[-1]
    if n < _THREADED_ITEMS:
        return _convert(values, additive, upper_tiles(n))
    strips = [list(tiles) for _, tiles in groupby(upper_tiles(n), lambda tile: tile[0].start)]
    inexact, has_preference = list[Tile](), False
    with ThreadPoolExecutor(min(cpu_limit(), _MOST_THREADS), initializer=_ignore_overflow) as pool:
        for tiles, is_uneven in pool.map(partial(_convert, values, additive), strips):
            checkpoint()
            inexact += tiles
            has_preference |= is_uneven
    return inexact, has_preference


def _ignore_overflow() -> None:
    np.seterr(all="ignore")


def _convert(values: Floats, additive: bool, tiles: Iterable[Tile]) -> tuple[list[Tile], bool]:
    inexact, has_preference = [], False
    for rows, columns in tiles:
        logs = _exact_logs(*facing(values, rows, columns), additive)
        if logs is None:
            inexact.append((rows, columns))
        else:
            has_preference = has_preference or bool(logs.any())
            write_skew(values, rows, columns, logs)
    return inexact, has_preference


def facing(values: Floats, rows: slice, columns: slice) -> tuple[Floats, Floats]:
    """Return copies of a tile and of its mirror, entry against entry."""
    return values[..., rows, columns].copy(), values[..., columns, rows].swapaxes(-1, -2).copy()


def _exact_logs(upper: Floats, lower: Floats, additive: bool) -> Floats | None:
    if additive:
        return upper if peak(upper + lower) == 0 else None
    if are_all_one(np.multiply(upper, lower, out=lower)) and upper.min() > 0:
        return np.log(upper, out=upper)
    return None


def write_skew(values: Floats, rows: slice, columns: slice, logs: Floats) -> None:
    """Write a tile's logarithms, and their opposites in its mirror. This overwrites `logs`."""
    if rows == columns:
        size = logs.shape[-1]
        upper = logs * _ABOVE_DIAGONAL[:size, :size]
        logs = upper - upper.swapaxes(-1, -2)
    values[..., rows, columns] = logs
    values[..., columns, rows] = np.subtract(0.0, logs, out=logs).swapaxes(-1, -2)
