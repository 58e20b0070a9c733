"""The uncertainty of a panel's scores, estimated from how much the judges disagree.

A judge's pull is the shift that their residuals cause in the panel's scores. The sum of the pulls'
outer products estimates the covariance, as in a sandwich estimator clustered by judge.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from app.core.arrays import Floats, Indices, peak, row_blocks
from app.core.judgements import Rows
from app.core.paper.confidence import Confidence
from app.core.uncertainty.chances import Spread

BLOCK_NUMBERS = 1 << 18
"""How many of the k×n pulls are held at a time."""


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
    pulls = (model.solve_normal(2 * each) / model.unit**2 for each in _loads(n, rows, judge, flows))
    shares = np.asarray(np.bincount(judge, rows.weights), np.float64)
    return spread_of_pulls(scores, pulls, shares / shares.sum())


def _has_two_judges_each(n: int, rows: Rows, judge: Indices) -> bool:
    some_judge, has_another = np.full(n, -1), np.zeros(n, bool)
    some_judge[rows.first] = some_judge[rows.second] = judge
    for items in rows.first, rows.second:
        has_another[items[judge != some_judge[items]]] = True
    return bool(has_another.all())


def _loads(n: int, rows: Rows, judge: Indices, flows: Floats) -> Iterator[Floats]:
    """Yield each judge's weighted residuals summed by item, for a block of judges at a time."""
    k = int(judge[-1]) + 1
    for block in row_blocks(k, n, BLOCK_NUMBERS):
        own = slice(*np.searchsorted(judge, (block.start, block.stop)))
        offsets, size = (judge[own] - block.start) * n, (min(block.stop, k) - block.start) * n
        loads = np.zeros(size)
        loads += np.bincount(offsets + rows.first[own], flows[own], size)
        loads -= np.bincount(offsets + rows.second[own], flows[own], size)
        yield loads.reshape(-1, n)
