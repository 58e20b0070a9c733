"""How sure a ranking is: draws of the scores, and what share of them each item wins.

The draws come from a multivariate t, or from a normal where the noise was stated. They are made
from fixed seeds, so that the same request gets the same answer.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import chdtrc, chdtri, fdtrc

from app.core.arrays import EPSILON, Floats, Indices, peak

DRAWS = 2000
SEATS = 256
"""How many judges of a tree get draws of their own. Any further ones share those."""

_CACHED_ITEMS, _CACHED_STREAMS = 32, 64
_TAIL = 0.05
_TIE = 1e-10  # exact ties share the draws, as they share a rank


@dataclass(frozen=True)
class Spread:
    """Scores with the covariance scale²·shape. The two are apart so that neither overflows."""

    scores: Floats
    shape: Floats
    scale: float
    freedom: float
    """The degrees of freedom behind `scale`; infinite if it was stated."""

    def standard_errors(self, reference: int | None = None) -> Floats:
        variances = self.shape.diagonal()
        if reference is not None:
            variances = variances + variances[reference] - 2 * self.shape[reference]
            variances[reference] = 0.0
        return self.scale * np.sqrt(np.maximum(variances, 0.0))

    @cached_property
    def _axes(self) -> tuple[Floats, Floats]:
        variances, directions = np.linalg.eigh(np.nan_to_num(self.shape))
        # The root of a variance that is only rounding error would be far larger than that error.
        variances[variances < len(variances) * EPSILON * variances.max()] = 0.0
        return np.sqrt(variances), np.asarray(directions, np.float64)

    def draws(self, stream: int = 0) -> Floats:
        """Return random scores, an item per row and a draw per column. `stream` picks the seed."""
        n, (lengths, directions) = len(self.scores), self._axes
        # The symmetric root does not depend on how LAPACK orients the axes.
        root = (
            directions * (self.scale * lengths + _TIE * (peak(self.scores) or 1))
        ) @ directions.T
        noise: Floats = root @ _normals(n, stream)
        if math.isfinite(self.freedom):
            noise *= _widenings(round(self.freedom, 1))
        noise += self.scores[:, None]
        return noise

    def chance_of_no_signal(self) -> float:
        """Return the p-value of the claim that all items are equal."""
        lengths, directions = self._axes
        kept = lengths > 1e-6 * lengths.max()
        if not (self.scale and kept.any()):
            return float(not self.scores.any())
        squares = float(
            np.square(self.scores @ directions[:, kept] / lengths[kept] / self.scale).sum()
        )
        return chance_of_squares(squares, int(kept.sum()), self.freedom)


def chance_of_squares(squares: float, count: int, freedom: float) -> float:
    """Return how often noise alone gives so large a sum of `count` standardised squares."""
    if math.isinf(freedom):
        return float(chdtrc(count, squares))
    return float(fdtrc(count, freedom, squares / count))


def standard_draws(n: int, freedom: float) -> Floats:
    """Return n rows of draws from a standard t. The second half mirrors the first."""
    normals = _normals(n, 0)
    return normals * _widenings(round(freedom, 1)) if math.isfinite(freedom) else normals


@dataclass(frozen=True, slots=True)
class Chances:
    best: Floats
    intervals: Indices
    """Each item's ranks at 5% and 95%."""


def chances_of(draws: Floats) -> Chances:
    n, count = draws.shape
    if n <= _CACHED_ITEMS:
        ranks = (draws[:, None] < draws).sum(axis=1, dtype=np.uint8)
    else:
        ranks = np.argsort(np.argsort(-draws, axis=0), axis=0)
    times = np.bincount((ranks + n * np.arange(n)[:, None]).ravel(), minlength=n * n).reshape(n, n)
    within = times.cumsum(axis=1)
    ends = [(within <= _TAIL * count).sum(axis=1), (within < (1 - _TAIL) * count).sum(axis=1)]
    return Chances(times[:, 0] / times[:, 0].sum(), np.stack(ends, axis=1) + 1)


def share_intervals(shares: Floats) -> Floats:
    """Return each item's share at 5% and at 95% of some draws. This sorts `shares` in place."""
    shares.sort(axis=1)
    tail = int(_TAIL * shares.shape[1])
    return shares[:, [tail, -tail - 1]]


def shared_draws(seats: Indices, freedom: float) -> Floats:
    """Return a row of draws from a standard t for each seat, the same in every call."""
    normals: Floats = _normals_of_seats()[seats]
    return normals * _widenings(round(freedom, 1))


@lru_cache(maxsize=1)
def _normals_of_seats() -> Floats:
    half = np.random.default_rng([1, 0]).standard_normal((SEATS, DRAWS // 2))
    return np.concatenate([half, -half], axis=1)


def _normals(n: int, stream: int) -> Floats:
    if n <= _CACHED_ITEMS and stream < _CACHED_STREAMS:
        return _few_normals(stream)[:n]
    return _new_normals(n, stream)


def _new_normals(n: int, stream: int) -> Floats:
    """Each draw comes with its mirror image, which halves the sampling error of a near tie."""
    half = np.random.default_rng([0, stream]).standard_normal((n, DRAWS // 2))
    return np.concatenate([half, -half], axis=1)


@lru_cache(maxsize=16)
def _few_normals(stream: int) -> Floats:
    return _new_normals(_CACHED_ITEMS, stream)


@lru_cache(maxsize=256)
def _widenings(freedom: float) -> Floats:
    """Return the factor for each draw that turns normal draws into those of a t.

    All streams use the same quantile for a draw. Independent ones would understate the chances in a
    hierarchy.
    """
    freedom, half = max(freedom, 0.5), DRAWS // 2
    squares = chdtri(freedom, (np.arange(half) + 0.5) / half)
    return np.tile(np.sqrt(freedom / squares), 2)
