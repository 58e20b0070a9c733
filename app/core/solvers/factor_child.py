"""The child process of `preconditioner`. It factors a Laplacian, then solves with the factor.

It reads the matrix once, and then answers each right-hand side with a solution. It imports little
of the app, and no SciPy, so that it starts quickly.
"""

import sys
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

import numpy as np

REFUSED = 3


def factored(starts: Any, columns: Any, values: Any) -> Callable[[Any], Any]:
    """Return the approximate solver of a Laplacian in CSR form. Its seed is fixed."""
    from approx_chol import Backend, Config, factorize_raw

    config = Config(backend=Backend.Approximate())
    return factorize_raw(starts, columns, values, len(starts) - 1, config).solve


def send(pipe: IO[bytes], *arrays: np.ndarray) -> None:
    for array in arrays:
        pipe.write(array.data)
    pipe.flush()


def receive(pipe: Any, size: int, kind: type[np.generic]) -> Any:
    array = np.empty(size, kind)
    if pipe.readinto(array) < array.nbytes:
        raise EOFError
    return array


def main() -> None:
    source, sink = sys.stdin.buffer, sys.stdout.buffer
    n, entries = receive(source, 2, np.int64)
    shapes = (n + 1, np.uint32), (entries, np.uint32), (entries, np.float64)
    try:
        solve = factored(*(receive(source, *shape) for shape in shapes))
    except ValueError:
        sys.exit(REFUSED)
    send(sink, np.zeros(1))
    with suppress(EOFError):
        while True:
            send(sink, solve(receive(source, n, np.float64)))
