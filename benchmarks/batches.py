"""Many problems in one request, against the scripts that a data engineer would write."""

import io
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from benchmarks import harness as h
from benchmarks.dense import with_weights
from benchmarks.harness import Row, megabytes, post
from tests.server import Server

AS_NPZ = {"Accept": "application/x-npz"}


def stack_of(count: int, n: int) -> bytes:
    rng = np.random.default_rng(0)
    B = rng.normal(0, 0.2, (count, n, n)) + rng.normal(0, 0.7, (count, n, 1))
    return h.as_npy(np.exp(B - B.swapaxes(1, 2)))


def table_of(count: int) -> bytes:
    """Return problems of 8 to 20 items. Each has a chain of pairs, and half of the other pairs."""
    rng, frames = np.random.default_rng(0), []
    for problem in range(count):
        n = rng.integers(8, 21)
        i, j = np.triu_indices(n, 1)
        kept = (j == i + 1) | (rng.random(len(i)) < 0.5)
        i, j, scores = i[kept], j[kept], rng.normal(size=n)
        values = np.exp(scores[i] - scores[j] + rng.normal(0, 0.2, len(i)))
        frames.append(np.column_stack([np.full(len(i), problem), i, j, values]))
    lines = np.concatenate(frames).tolist()
    rows = (f"P{p:.0f},s{a:.0f},s{b:.0f},{value!r}\n" for p, a, b, value in lines)
    return ("problem,a,b,value\n" + "".join(rows)).encode()


def stack_script(body: bytes, W: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Check and project a stack. Only one of the three norms costs a product with W."""
    A = np.load(io.BytesIO(body))
    assert (A > 0).all()
    assert np.abs(A * A.swapaxes(1, 2) - 1).max() < 1e-6
    B, n, w, s = np.log(A), len(W), W.sum(axis=1), W.sum()
    M, u = s * np.eye(n) + n * W, B.mean(axis=2)
    x, z = u + np.linalg.solve(M, (B @ w - s * u).T).T, np.linalg.solve(M, np.ones(n))
    v = x - x.sum(axis=1, keepdims=True) / z.sum() * z
    total = np.einsum("kij,kij->k", (B.reshape(-1, n) @ W).reshape(B.shape), B)
    consistent = np.einsum("ki,ki->k", v @ M, v)
    shares = np.exp(v) / np.exp(v).sum(axis=1, keepdims=True)
    return shares.ravel(), np.sqrt([total, consistent, total - consistent])


def table_script(body: bytes) -> np.ndarray:
    shares = []
    for _, lines in pd.read_csv(io.BytesIO(body)).groupby("problem", sort=False):
        ends = np.column_stack([lines["a"].to_numpy(), lines["b"].to_numpy()])
        codes, labels = pd.factorize(ends.ravel())
        design = np.eye(len(labels))[codes[::2]] - np.eye(len(labels))[codes[1::2]]
        scores = np.linalg.solve(
            design.T @ design + 1, design.T @ np.log(lines["value"].to_numpy())
        )
        shares.append(np.exp(scores) / np.exp(scores).sum())
    return np.concatenate(shares)


def batches(ours: Server, _: Server) -> Iterator[Row]:
    for count, n, target in (50_000, 6, 3), (100, 300, 2):
        body, W = stack_of(count, n), h.covariance(n)
        path = with_weights(ours, W).replace("priorities", "batch") + "&include=norms"
        works = partial(post, ours, path, body, **AS_NPZ), partial(stack_script, body, W)
        (fast, reply), (slow, (shares, norms)) = h.side_by_side(*works, rounds=15)
        h.same(np.load(io.BytesIO(reply))["items.priority"], shares)
        h.same(np.load(io.BytesIO(reply))["problems.norm_inconsistent"], norms[2], 1e-7)
        work = f"`batch`, .npy, {count:,} matrices of {n}×{n}, a full W and norms"
        yield h.within(work, fast, "a NumPy script", slow, target)
        yield memory_row(ours, path, body, reply)
    body = table_of(5000)
    works = partial(post, ours, "/v1/batch", body, **AS_NPZ), partial(table_script, body)
    (fast, reply), (slow, shares) = h.side_by_side(*works)
    h.same(np.load(io.BytesIO(reply))["items.priority"], shares)
    yield h.within("`batch`, CSV, 5,000 problems of 8 to 20 items", fast, "pandas", slow, 0.5)
    yield memory_row(ours, "/v1/batch", body, reply)


def memory_row(ours: Server, path: str, body: bytes, reply: bytes) -> Row:
    added, allowed = h.added_memory(ours, path, body, **AS_NPZ), 3 * len(body) + len(reply)
    against, result = f"3 bodies and the reply: {megabytes(allowed)}", f"{added / allowed:.2f}×"
    return Row(
        "Peak memory that it adds", megabytes(added), against, result, "≤ 1×", added <= allowed
    )


def batch_growth(ours: Server, _: Server) -> Iterator[Row]:
    stacks, tables = (stack_of(20_000, 6), stack_of(200_000, 6)), (table_of(2000), table_of(20_000))
    yield from h.tenfold("200,000 matrices", ours, "/v1/batch", *stacks, most=12, **AS_NPZ)
    yield from h.tenfold("20,000 listed problems", ours, "/v1/batch", *tables, most=12, **AS_NPZ)
