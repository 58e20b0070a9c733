"""The triads that a list has: Koczkodaj's index and cycles of preference, with bounded work.

Each pair is directed towards its item of higher degree. A triad is then found exactly once, as a
path u → v → w that a pair u → w closes, and an item with many pairs starts few paths. If there are
still too many paths, only a random sample is followed, plus those through the worst-fitting pairs.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.core.arrays import Floats, Indices, largest_first
from app.core.diagnosis.triads import Triad, Triple
from app.core.interrupt import checkpoint
from app.core.judgements import SparseJudgements
from app.core.paper.projection import noise_floor
from app.core.ranking import TIE

_PATHS, _PATHS_PER_PAIR = 50_000_000, 30
_SUSPECT_SHARE = 0.1  # of the paths, for the pairs that fit worst
_BLOCK = 1 << 16


@dataclass(frozen=True, slots=True)
class Triads:
    koczkodaj: float | None
    worst: list[Triad]
    cycle_count: int
    cycles: list[Triple]
    examined: float
    """The chance of each triad to be examined."""
    count_error: float
    """The standard error of `cycle_count`."""


def list_triads(pairs: SparseJudgements, residuals: Floats, count: int) -> Triads:
    n, first, second = pairs.n, pairs.first, pairs.second
    degrees = np.bincount(first, minlength=n) + np.bincount(second, minlength=n)
    is_upward = degrees[first] <= degrees[second]
    low, high = np.where(is_upward, first, second), np.where(is_upward, second, first)
    upward = np.where(is_upward, pairs.logs, -pairs.logs)
    arcs, found = _Arcs(n, low, high, upward), _Found(count, noise_floor(pairs.logs))
    budget = max(_PATHS, _PATHS_PER_PAIR * len(low))
    share = min(1.0, budget / max(1, int(arcs.degrees[high].sum())))
    chosen = np.flatnonzero(np.random.default_rng(0).random(len(low)) < share)
    cycles = squares = 0
    for start, items, logs in arcs.triads(arcs.tails[chosen], arcs.heads[chosen]):
        through = np.bincount(start[found.add(items, logs)])
        cycles, squares = cycles + int(through.sum()), squares + int(through @ through)
    if share < 1:
        del arcs, chosen
        arcs = _Arcs(n, np.r_[low, high], np.r_[high, low], np.r_[upward, -upward])
        suspects = largest_first(
            np.abs(residuals), int(_SUSPECT_SHARE * budget / degrees.max()) + 1
        )
        for _, items, logs in arcs.triads(high[suspects], low[suspects]):
            found.add(items, logs)
    worst = [
        Triad((a, b, c), -math.expm1(-gap))
        for (a, b, c), gap in zip(found.worst.T.tolist(), found.gaps.tolist(), strict=True)
    ]
    return Triads(
        (worst[0].koczkodaj if worst else 0.0) if found.has_any else None,
        worst,
        max(round(cycles / share), found.cycles.shape[1]),
        [(a, b, c) for a, b, c in found.cycles.T.tolist()],
        share,
        math.sqrt((1 - share) * max(squares, 1)) / share,
    )


class _Arcs:
    """Directed pairs with their logarithms, in order of tail and then of head."""

    def __init__(self, n: int, tails: Indices, heads: Indices, logs: Floats) -> None:
        self._n, keys = n, tails * n + heads
        order = np.argsort(keys)
        checkpoint()
        self._keys, self._logs = keys[order], logs[order]
        self.heads = self._keys % n
        self.degrees = np.bincount(tails, minlength=n)
        self._starts = np.r_[0, np.cumsum(self.degrees)]

    @property
    def tails(self) -> Indices:
        return self._keys // self._n

    def triads(self, tails: Indices, heads: Indices) -> Iterator[tuple[Indices, Indices, Floats]]:
        """Yield in blocks the triads u, v, w that start with the given arcs from u to v.

        A block has each triad's arc, counted from the block's first; the rows u, v and w; and
        the rows b_uv, b_vw and b_wu.
        """
        ends, begin = np.cumsum(self.degrees[heads]), 0
        while begin < len(tails):
            checkpoint()
            done = ends[begin - 1] if begin else 0
            stop = max(begin + 1, int(np.searchsorted(ends, done + _BLOCK, side="right")))
            yield self._closed(tails[begin:stop], heads[begin:stop])
            begin = stop

    def _closed(self, u: Indices, v: Indices) -> tuple[Indices, Indices, Floats]:
        # Only arcs from u can close a path, and so few are searched within the cache.
        near = slice(self._starts[u.min()], self._starts[u.max() + 1])
        keys, logs, lengths = self._keys[near], self._logs[near], self.degrees[v]
        arc = np.repeat(np.arange(len(u)), lengths)
        onward = np.arange(len(arc)) + (self._starts[v] - np.cumsum(lengths) + lengths)[arc]
        wanted = (u * self._n)[arc] + self.heads[onward]
        closing = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        closed = np.flatnonzero(keys[closing] == wanted)
        arc, onward, closing = arc[closed], onward[closed], closing[closed]
        own = logs[np.searchsorted(keys, u * self._n + v)]
        items = np.stack([u[arc], v[arc], self.heads[onward]])
        return arc, items, np.stack([own[arc], self._logs[onward], -logs[closing]])


class _Found:
    """The worst triads and the first cycles so far, one per column, ordered as for a matrix."""

    def __init__(self, count: int, floor: float) -> None:
        self._count, self._floor, self.has_any = count, floor, False
        self.worst = self.cycles = np.empty((3, 0), np.intp)
        self.gaps = np.empty(0)

    def add(self, items: Indices, logs: Floats) -> Indices:
        """Take in a block of triads, and return the places of those that are cycles."""
        self.has_any |= items.size > 0
        gaps = np.minimum(np.abs(logs.sum(axis=0)), 1e300)
        is_full = len(self.gaps) == self._count
        wild = np.flatnonzero(gaps > max(self._floor, self.gaps[-1] - 1e-10 if is_full else 0.0))
        if wild.size:
            triads = np.c_[self.worst, np.sort(items[:, wild], axis=0)]
            gaps = np.r_[self.gaps, gaps[wild]]
            kept = self._first(triads, -np.round(np.minimum(gaps, 1e290), 10))
            self.worst, self.gaps = triads[:, kept], gaps[kept]
        circular = np.flatnonzero((logs.min(axis=0) > TIE) | (logs.max(axis=0) < -TIE))
        if circular.size:
            cycles = np.where(logs[0, circular] > 0, items[:, circular], items[::-1, circular])
            turns = (cycles.argmin(axis=0) + np.arange(3)[:, None]) % 3
            cycles = np.c_[self.cycles, np.take_along_axis(cycles, turns, axis=0)]
            self.cycles = cycles[:, self._first(cycles, cycles[0])]
        return circular

    def _first(self, triples: Indices, keys: np.ndarray) -> Indices:
        """Return the places of the first distinct triples, by their keys and then their items."""
        # A triad comes once from the sample, and at most once from each of its pairs.
        last = min(4 * self._count, len(keys)) - 1
        places = np.flatnonzero(keys <= np.partition(keys, last)[last])
        places = places[np.lexsort((*triples[::-1, places], keys[places]))]
        is_new = np.r_[True, np.diff(triples[:, places]).any(axis=0)]
        return places[is_new][: self._count]
