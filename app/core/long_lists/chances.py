"""Each item's chance of being best in a long list, from random draws of the scores.

A pilot run picks the likeliest leaders, whose exact covariances cost one solve each. The noise of
every other contender is its regression on those leaders, plus a remainder taken from the sketch.
"""

import math
from dataclasses import dataclass

import numpy as np

from app.core.arrays import TINY, Floats, Indices, largest_first, peak, row_blocks
from app.core.long_lists.network import Network
from app.core.long_lists.sketch import Sketch
from app.core.long_lists.weighted import EqualErrors
from app.core.ranking import ranks
from app.core.uncertainty.chances import DRAWS, standard_draws

_LEADERS = 16
# An item that trails the leader by more standard deviations of their gap than this gets no chance.
_OUT_OF_REACH = 5.5
_PILOT_STRIDE = 4
_BLOCK = 1 << 18
_EXACT_FIT = 1e-10  # noise below this share of the scores is rounding
_INDEPENDENT = 1e-9


@dataclass(frozen=True, slots=True)
class Leading:
    best: Floats
    error: float
    """A cautious standard error of any one chance."""


def leading_chances(
    network: Network | EqualErrors, sketch: Sketch, scores: Floats, scale: float, freedom: float
) -> Leading:
    """Return the chances, for scores with the covariance scale²·L⁺."""
    if scale * math.sqrt(sketch.variances.max()) <= _EXACT_FIT * peak(scores):
        is_first = ranks(scores / (peak(scores) or 1.0)) == 1
        return Leading(is_first / is_first.sum(), 0.0)
    gaps = (scores - scores.max()) / scale
    draws = standard_draws(_LEADERS + sketch.root.shape[1], freedom)[:, : DRAWS // 2]
    # A t with few degrees of freedom scales up whole draws, so items further behind can win.
    widest = max(1.0, math.sqrt(np.square(draws).mean(axis=0).max()) / 1.25)
    contenders = _contenders(sketch, gaps, _OUT_OF_REACH * widest)
    gaps, root = gaps[contenders], sketch.root[contenders]
    pilot = _shares(gaps, [root], draws[:, ::_PILOT_STRIDE])
    # If too few items won a pilot draw, the tiny second term adds those with the highest scores.
    leaders = largest_first(pilot + 1e-5 / (1 + gaps / (gaps.min() - TINY)), _LEADERS)
    covariance = network.covariance(contenders, contenders[leaders])
    variances, axes = np.linalg.eigh((covariance[leaders] + covariance[leaders].T) / 2)
    kept = variances > _INDEPENDENT * variances.max()
    whitening = axes[:, kept] / np.sqrt(variances[kept])
    exact, sampled = covariance @ whitening, whitening.T @ root[leaders]
    for rows in row_blocks(len(root), root.shape[1]):
        rest = root[rows] - exact[rows] @ sampled
        wanted = sketch.variances[contenders[rows]] - np.square(exact[rows]).sum(axis=1)
        ratios = wanted / np.maximum(np.square(rest).sum(axis=1), TINY)
        root[rows] = rest * np.sqrt(np.clip(ratios, 0.5, 2.0))[:, None]
    shares, best = _shares(gaps, [exact, root], draws), np.zeros(network.n)
    best[contenders] = shares
    outside = max(0.0, 1 - float(shares[leaders].sum()))
    return Leading(best, math.sqrt(0.25 / DRAWS) + outside * sketch.error / 2)


def _contenders(sketch: Sketch, gaps: Floats, reach: float) -> Indices:
    """Return the items whose gap to the leader is within `reach` of its standard deviations."""
    leader, deviations = sketch.root[gaps.argmax()], np.empty(len(gaps))
    for rows in row_blocks(*sketch.root.shape):
        deviations[rows] = np.linalg.norm(sketch.root[rows] - leader, axis=1)
    return np.flatnonzero(gaps >= -reach * deviations)


def _shares(gaps: Floats, roots: list[np.ndarray], draws: Floats) -> Floats:
    """Return the share that each item wins, of the draws and of their mirror images."""
    count, width = draws.shape[1], sum(root.shape[1] for root in roots)
    factors = draws[:width].T.astype(np.float32)
    tops, winners = np.full((2, count), -np.inf), np.zeros((2, count), np.intp)
    for rows in row_blocks(len(gaps), count, _BLOCK):
        noise = factors @ np.hstack([root[rows] for root in roots], dtype=np.float32).T
        means = gaps[rows].astype(np.float32)
        for top, winner, drawn in zip(tops, winners, (means + noise, means - noise), strict=True):
            places = drawn.argmax(axis=1)
            values = drawn[np.arange(count), places]
            is_new = values > top
            top[is_new], winner[is_new] = values[is_new], rows.start + places[is_new]
    return np.bincount(winners.ravel(), minlength=len(gaps)) / winners.size
