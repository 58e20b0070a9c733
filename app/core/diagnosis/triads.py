"""What triples of items reveal: Koczkodaj's index and cycles of preference. Both are O(n³)."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from app.core.arrays import Floats, Mask, largest_first
from app.core.interrupt import checkpoint
from app.core.judgements import DenseJudgements
from app.core.paper.projection import noise_floor
from app.core.ranking import TIE

Triple = tuple[int, int, int]


@dataclass(frozen=True, slots=True)
class Triad:
    items: Triple
    koczkodaj: float


def worst_triads(judgements: DenseJudgements, count: int) -> tuple[float | None, list[Triad]]:
    """Return Koczkodaj's index (None with no fully known triad) and the worst triads."""
    logs = np.where(judgements.known_mask(), judgements.logs, np.nan)
    logs[np.tri(judgements.n, dtype=bool)] = np.nan
    floor, any_known = noise_floor(judgements.logs), False
    worst: list[tuple[float, Triple]] = []
    for i in range(judgements.n - 2):
        checkpoint()
        row = logs[i, i + 1 :]
        gaps = logs[i + 1 :, i + 1 :] + row[:, None]
        gaps -= row
        np.abs(gaps, out=gaps)
        largest = np.fmax.reduce(gaps, axis=None)
        any_known |= not np.isnan(largest)
        if largest > floor:
            gaps = np.where(gaps > floor, np.minimum(gaps, 1e300), 0.0)
            for j, k in zip(*np.divmod(largest_first(gaps, count), len(row)), strict=True):
                worst.append((float(gaps[j, k]), (i, i + 1 + int(j), i + 1 + int(k))))
            worst = heapq.nlargest(count, worst, key=lambda triad: round(triad[0], 10))
            if len(worst) == count:
                floor = max(floor, worst[-1][0])
    triads = [Triad(items, -float(np.expm1(-gap))) for gap, items in worst]
    return (triads[0].koczkodaj if triads else 0.0) if any_known else None, triads


def preference_cycles(judgements: DenseJudgements, count: int) -> tuple[int, list[Triple]]:
    """Count the triples where a beats b, b beats c and c beats a, and list the first ones."""
    beats = judgements.logs > TIE
    steps = beats.astype(np.float64)
    through_item = np.einsum("ij,ji->i", steps @ steps, steps)
    return round(through_item.sum() / 3), list(islice(_cycles(beats, through_item > 0), count))


def _cycles(beats: Mask, on_a_cycle: Mask) -> Iterator[Triple]:
    for a in np.flatnonzero(on_a_cycle).tolist():
        checkpoint()
        rest = slice(a + 1, None)
        closing = beats[rest, rest] & beats[a, rest, None] & beats[rest, a]
        for b, c in zip(*np.nonzero(closing), strict=True):
            yield a, a + 1 + int(b), a + 1 + int(c)


def circle_through(item: int, logs: Floats) -> Mask:
    """Mark the matrices of a stack in which a chain of wins leads from an item back to itself."""
    beats = logs > TIE
    beaten = frontier = beats[:, item]
    while frontier.any():
        checkpoint()
        frontier = (beats & frontier[:, :, None]).any(axis=1) & ~beaten
        beaten = beaten | frontier
    return np.asarray(beaten[:, item])
