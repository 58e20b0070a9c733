"""The uncertainty of a panel's scores, estimated from how much the judges disagree.

A judge's pull is the shift that their residuals cause in the panel's scores. The sum of the pulls'
outer products estimates the covariance, as in a sandwich estimator clustered by judge.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from app.core.arrays import EPSILON, Floats, Indices, peak, row_blocks
from app.core.judgements import Rows
from app.core.paper.confidence import Confidence
from app.core.uncertainty.chances import SEATS, Spread, shared_draws
from app.core.uncertainty.scale import TYPICAL_NOISE

BLOCK_NUMBERS = 1 << 18
"""How many of the k×n pulls are held at a time."""

_SIGNS = np.random.default_rng(0).choice([-1.0, 1.0], 100_003)

Pulls = Callable[[], Iterable[tuple[Indices, Floats]]]
"""Gives blocks of judges, with a row of pulls for each."""


@dataclass(frozen=True)
class PanelSpread(Spread):
    """A spread that still knows which judge caused which part of it."""

    pulls: Pulls


def spread_by_judge(scores: Floats, pulls: Pulls, shares: Floats) -> Spread | None:
    found = spread_of_pulls(scores, (block for _, block in pulls()), shares)
    return found and PanelSpread(scores, found.shape, found.scale, found.freedom, pulls)


def spread_of_pulls(scores: Floats, blocks: Iterable[Floats], shares: Floats) -> Spread | None:
    """Return the spread from blocks of pulls, one judge per row; None if one judge has all weight.

    For k judges of equal `shares` this is cov(their scores)/k, with k − 1 degrees of freedom.
    """
    concentration = float(shares @ shares)
    if concentration > 1 - 1e-9:
        return None
    shape, size = np.zeros((len(scores), len(scores))), 0.0
    for pulls in blocks:
        if (largest := peak(pulls)) > size:  # squares are summed in units of the largest pull
            shape *= (size / largest) ** 2
            size = largest
        scaled = pulls / (size or 1.0)
        shape += scaled.T @ scaled
    shape /= 1 - concentration
    return Spread(scores, shape, size or 1.0, 1 / concentration - 1)


def spread_of_rows(
    scores: Floats, rows: Rows, judge: Indices, weights: Floats, is_robust: bool
) -> Spread | None:
    """Return the spread from single answers; None if they are too few to show disagreement.

    `judge` holds the judge of each row, in rising order. A row's weight is its entry of `weights`
    times its confidence.
    """
    n = len(scores)
    if len(judge) < n or not _has_two_judges_each(n, rows, judge):
        return None
    firmness = weights * rows.weights
    flows = firmness * rows.residuals(scores)
    # The slope of a Cauchy-weighted residual w·r is w(2w − 1), not w. The floor keeps it positive.
    if is_robust:
        firmness *= np.maximum(2 * weights - 1, 0.1)
    upper = np.bincount(rows.first * n + rows.second, firmness, n * n).reshape(n, n)
    model = Confidence(np.asarray(upper + upper.T, np.float64))

    def pulls() -> Iterator[tuple[Indices, Floats]]:
        for judges, loads in _loads(n, rows, judge, flows):
            yield judges, model.solve_normal(2 * loads) / model.unit**2

    shares = np.asarray(np.bincount(judge, rows.weights), np.float64)
    return spread_by_judge(scores, pulls, shares / shares.sum())


def shortfall(spread: Spread, support: Floats) -> Spread:
    """Return the further noise that raises a panel's spread to that of typical judges.

    Judges who round to the scale may agree exactly, but only by luck. `support` is the total
    importance of those who judged each pair. Nothing is added in a direction in which the judges
    differ by more than typical noise would make them.
    """
    strengths, axes = np.linalg.eigh(np.diag(support.sum(axis=1)) - support)
    roots, axes = np.sqrt(np.maximum(strengths[1:], EPSILON)), axes[:, 1:]
    least = TYPICAL_NOISE / math.sqrt(spread.freedom + 1)
    whitened = (axes * roots).T @ spread.shape @ (axes * roots) * (spread.scale / least) ** 2
    variances, turns = np.linalg.eigh(whitened)
    root = axes / roots @ turns * np.sqrt(np.maximum(1 - variances, 0.0))
    return Spread(spread.scores, root @ root.T, least, spread.freedom)


@dataclass(frozen=True, slots=True)
class Seated:
    """The draws of one panel in a tree, in which each judge has the same luck in every node."""

    rest: Spread
    """The scores, with the noise that belongs to no judge."""
    seats: Indices
    pulls: Floats
    """A row for each of the seats."""

    @classmethod
    def of(cls, spread: PanelSpread, rest: Spread | None, people: Indices) -> "Seated":
        """`people` numbers the panel's judges as the whole tree does.

        Judges get random signs, so that two who share a seat are still independent on average.
        """
        pulls = np.zeros((SEATS, len(spread.scores)))
        for judges, block in spread.pulls():
            person = people[judges]
            np.add.at(pulls, person % SEATS, _SIGNS[person % len(_SIGNS), None] * block)
        seats = np.flatnonzero(pulls.any(axis=1))
        rest = rest or Spread(spread.scores, np.zeros_like(spread.shape), 0.0, spread.freedom)
        return cls(rest, seats, pulls[seats] * math.sqrt(1 + 1 / spread.freedom))

    def draws(self, stream: int = 0) -> Floats:
        return self.rest.draws(stream) + self.pulls.T @ shared_draws(self.seats, self.rest.freedom)


def _has_two_judges_each(n: int, rows: Rows, judge: Indices) -> bool:
    some_judge, has_another = np.full(n, -1), np.zeros(n, bool)
    some_judge[rows.first] = some_judge[rows.second] = judge
    for items in rows.first, rows.second:
        has_another[items[judge != some_judge[items]]] = True
    return bool(has_another.all())


def _loads(n: int, rows: Rows, judge: Indices, flows: Floats) -> Iterator[tuple[Indices, Floats]]:
    """Yield each judge's weighted residuals summed by item, for a block of judges at a time."""
    k = int(judge[-1]) + 1
    for block in row_blocks(k, n, BLOCK_NUMBERS):
        own = slice(*np.searchsorted(judge, (block.start, block.stop)))
        offsets, size = (judge[own] - block.start) * n, (min(block.stop, k) - block.start) * n
        loads = np.zeros(size)
        loads += np.bincount(offsets + rows.first[own], flows[own], size)
        loads -= np.bincount(offsets + rows.second[own], flows[own], size)
        yield np.arange(block.start, min(block.stop, k)), loads.reshape(-1, n)
