"""Long lists, against a script that reads the same CSV and calls the best SciPy solver."""

import csv
import io
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import sparse
from scipy.linalg import solveh_banded
from scipy.sparse.linalg import cg, splu

from benchmarks import harness as h
from benchmarks.harness import Row
from tests.server import Server

ITEMS, COMPARISONS = 100_000, 1_000_000

Solver = Callable[[sparse.csr_array, np.ndarray], np.ndarray]


def jacobi_cg(L: sparse.csr_array, load: np.ndarray) -> np.ndarray:
    scores, failed = cg(L, load, rtol=1e-12, M=sparse.diags_array(1 / L.diagonal()))
    assert not failed
    return scores


def lu(L: sparse.csr_array, load: np.ndarray) -> np.ndarray:
    options = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    return np.r_[0, splu(L[1:, 1:].tocsc(), "MMD_AT_PLUS_A", **options).solve(load[1:])]


def banded(L: sparse.csr_array, load: np.ndarray) -> np.ndarray:
    grounded = L[1:, 1:]
    bands = [np.pad(grounded.diagonal(k), (0, k)) for k in range(11)]
    return np.r_[0, solveh_banded(bands, load[1:], lower=True)]


def grid(steps: list[tuple[int, int]]) -> np.ndarray:
    x, y = np.divmod(np.arange(ITEMS), 400)
    pairs = []
    for dx, dy in steps:
        inside = np.flatnonzero((x + dx < 250) & (y + dy >= 0) & (y + dy < 400))
        pairs.append(np.column_stack([inside, inside + 400 * dx + dy]))
    return np.resize(np.concatenate(pairs), (COMPARISONS, 2))  # repeats fill up the million


def graphs(rng: np.random.Generator) -> Iterator[tuple[str, np.ndarray, list[Solver]]]:
    first = np.arange(COMPARISONS) % ITEMS
    yield (
        "random",
        np.column_stack([first, (first + rng.integers(1, ITEMS, COMPARISONS)) % ITEMS]),
        [jacobi_cg],
    )
    first, step = np.divmod(np.arange(COMPARISONS), 10)
    band = np.column_stack([first, first + step + 1])
    yield "banded chain", band[band[:, 1] < ITEMS], [banded, lu]
    yield "grid, 4 neighbours", grid([(0, 1), (1, 0)]), [lu, jacobi_cg]
    far = [
        (dx, dy) for dx in range(3) for dy in range(-2, 3) if (dx, dy) > (0, 0) and dx * abs(dy) < 4
    ]
    yield "grid, 20 neighbours", grid(far), [jacobi_cg, lu]


def script(text: str, solve: Solver) -> np.ndarray:
    index: dict[str, int] = {}
    first, second, values = [], [], []
    for a, b, value in csv.reader(io.StringIO(text)):
        first.append(index.setdefault(a, len(index)))
        second.append(index.setdefault(b, len(index)))
        values.append(float(value))
    n, i, j, logs = len(index), np.array(first), np.array(second), np.log(values)
    C = sparse.csr_array((np.ones(len(i)), (i, j)), shape=(n, n))
    C = C + C.T
    L = sparse.csr_array(sparse.diags_array(C.sum(axis=1)) - C)
    scores = solve(L, np.bincount(i, logs, n) - np.bincount(j, logs, n))
    return scores - scores.mean()


def lists(ours: Server, _: Server) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    for name, pairs, solvers in graphs(rng):
        truth = rng.normal(size=ITEMS)
        values = np.exp(truth[pairs[:, 0]] - truth[pairs[:, 1]] + rng.normal(0, 0.3, len(pairs)))
        lines = zip(pairs.tolist(), values.tolist(), strict=True)
        text = "".join(f"item{a},item{b},{value:.6g}\n" for (a, b), value in lines)
        works = [partial(script, text, solver) for solver in solvers]
        with h.watched(ours) as memory:
            request = partial(h.post, ours, "/v1/priorities", text.encode())
            (seconds, reply), *others = h.side_by_side(request, *works, rounds=3)
        best = min(range(len(solvers)), key=lambda k: others[k][0])
        np.testing.assert_allclose(h.field(reply, "scores"), others[best][1], rtol=0, atol=1e-6)
        against = f"csv and {solvers[best].__name__}"
        row = h.within(
            f"100,000 items, 1,000,000 lines: {name}", seconds, against, others[best][0], 2
        )
        row.ours += f", peak {memory.peak / h.MB:.0f} MB"
        row.target += ", < 1 GB"
        row.met = row.met and memory.peak < 1e9
        yield row
