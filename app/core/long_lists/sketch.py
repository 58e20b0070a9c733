"""Estimates the variances and leverages of a long list from 64 to 256 random solves.

Pure noise is put on the pairs and projected, as by Spielman and Srivastava. The fitted scores are
draws with the covariance L⁺, and the fit and residual of each pair show its leverage. Two parts of
a variance need no sampling: that of an item given its neighbours, and that of the smoothest
directions, which dominate on a long or narrow graph.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from app.core.arrays import TINY, Floats
from app.core.errors import NotConvergedError
from app.core.interrupt import checkpoint
from app.core.long_lists.network import Network

_DRAW_WORK = 2e7
_FEWEST_DRAWS, _MOST_DRAWS = 64, 256
_SMOOTH_DIRECTIONS = 16
_LOOSEST, _TIGHTEST = 1e-3, 1e-10
_UNSOLVED = 0.03  # the share of any one direction of a draw that a solve may leave out
_WELL_MIXED = 0.05  # with a spectral gap above this, no direction stands out
_INDEPENDENT = 1e-10


@dataclass(frozen=True, slots=True)
class Sketch:
    root: NDArray[np.float32]
    """One row for each item, with root·rootᵀ ≈ L⁺."""
    variances: Floats
    """The diagonal of L⁺, better than `root` gives it."""
    anchored: Floats
    """The variances relative to the reference, or `variances` without one."""
    anchored_error: float
    """The largest relative standard error in `anchored`."""
    slack: Floats
    """Each pair's 1 − leverage: the share of a change in it that stays in its residual."""
    slack_errors: Floats
    """Their relative standard errors."""
    error: float
    """The relative standard error of a variance that is sampled in full."""


def root_columns(solve_cost: int) -> int:
    """Bound the width of `Sketch.root`."""
    return _draw_count(solve_cost) + _SMOOTH_DIRECTIONS + 1


def _draw_count(solve_cost: int) -> int:
    return int(np.clip(_DRAW_WORK / solve_cost, _FEWEST_DRAWS, _MOST_DRAWS))


def sketch_of(network: Network, reference: int | None = None) -> Sketch:
    rng, laplacian = np.random.default_rng(0), network.laplacian
    count, pairs = _draw_count(network.solve_cost), len(network.confidence)
    tolerance, is_mixed = _tolerance(network, rng)
    smooth = _orthonormal(network, _smooth_scores(network, reference, is_mixed, tolerance, rng))
    root = np.empty((len(smooth) + count, network.n), np.float32)
    root[: len(smooth)] = smooth
    centred = _Variances(network, None, smooth)
    anchored = centred if reference is None else _Variances(network, reference, smooth)
    fitted, left, roots = np.zeros(pairs), np.zeros(pairs), np.sqrt(network.confidence)
    for row in root[len(smooth) :]:
        checkpoint()
        noise = rng.standard_normal(pairs)
        load = network.load_of(roots * noise)
        known = np.einsum("k,ki->i", np.einsum("ki,i->k", smooth, load), smooth)
        rest = laplacian.solve(load - laplacian.times(known), tolerance)
        row[:] = scaled = rest / math.sqrt(count)
        for variances in {centred, anchored}:
            variances.add_draw(scaled)
        fit = network.across(known + rest)
        fit *= roots
        noise -= fit
        fitted += np.square(fit, out=fit)
        left += np.square(noise, out=noise)
    if not (np.isfinite(root).all() and np.isfinite(left).all()):
        raise NotConvergedError
    error = math.sqrt(2 / count)
    if (closed := network.closed_form) is not None:
        return _exact(network, closed, reference, root.T, error)
    slack, shares = _slack(fitted / count, left / count)
    anchored_error = error * anchored.sampled_share()
    return Sketch(
        root.T, centred.total(), anchored.total(), anchored_error, slack, error * shares, error
    )


class _Variances:
    """Accumulates the variance of each score, relative to the mean or to a reference item.

    A score is its neighbours' weighted mean plus an independent part of variance 1/degree. That
    part is known exactly, so only the variance of the mean is sampled.
    """

    def __init__(self, network: Network, reference: int | None, smooth: Floats) -> None:
        self._laplacian, self._reference = network.laplacian, reference
        # The mean of all scores holds a share of the item's own part.
        own = 1 - 2 / network.n if reference is None else 1.0
        self._exact = own / self._laplacian.degrees
        for direction in smooth:
            self._exact += self._squared_means(direction)
        self._sampled = np.zeros(network.n)

    def add_draw(self, scores: Floats) -> None:
        self._sampled += self._squared_means(scores)

    def total(self) -> Floats:
        total = self._exact + self._sampled
        if self._reference is not None:
            total[self._reference] = 0.0
        return total

    def sampled_share(self) -> float:
        return float((self._sampled / (self._exact + self._sampled)).max())

    def _squared_means(self, scores: Floats) -> Floats:
        means = scores - self._laplacian.times(scores) / self._laplacian.degrees
        return np.square(means if self._reference is None else means - scores[self._reference])


def _tolerance(network: Network, rng: np.random.Generator) -> tuple[float, bool]:
    """Return the solver's tolerance for a draw, and whether the graph is well mixed.

    Well mixed means a large spectral gap, which two steps of inverse iteration estimate.
    """
    laplacian, degrees = network.laplacian, network.laplacian.degrees
    # The residual of a heavy pair is small, and must still stand out from the solver's error.
    tolerance = min(_LOOSEST, _UNSOLVED * math.sqrt(network.confidence.min()))
    scores, gap = rng.standard_normal(network.n) / np.sqrt(degrees), 0.0
    for _ in range(2):
        if laplacian.uses_jacobi:
            scores = laplacian.solve(degrees * scores)
            scores -= (degrees * scores).sum() / degrees.sum()
            scores /= math.sqrt((degrees * scores * scores).sum())
            gap = float((scores * laplacian.times(scores)).sum())
    if not laplacian.uses_jacobi:
        return max(tolerance, _TIGHTEST), False
    # A weak link between clusters hardly shows in the residual of Jacobi steps.
    tolerance = min(tolerance, _UNSOLVED * math.sqrt(max(gap, 0.0) / network.n))
    return max(tolerance, _TIGHTEST), gap > _WELL_MIXED


def _smooth_scores(
    network: Network,
    reference: int | None,
    is_mixed: bool,
    tolerance: float,
    rng: np.random.Generator,
) -> Iterator[Floats]:
    """Yield the directions of large variance, which are then treated exactly and not sampled."""
    if reference is not None:
        yield network.column(reference)
    for _ in range(0 if is_mixed else _SMOOTH_DIRECTIONS):
        load = rng.standard_normal(network.n)
        yield network.laplacian.solve(load - load.mean(), tolerance)


def _orthonormal(network: Network, vectors: Iterator[Floats]) -> Floats:
    """Return rows q with qLqᵀ = I, by Gram–Schmidt. Then L⁺ − qᵀq is a covariance too."""
    basis, size = np.empty((_SMOOTH_DIRECTIONS + 1, network.n)), 0

    def energy(scores: Floats) -> float:
        return float((network.confidence * np.square(network.across(scores))).sum())

    for vector in vectors:
        checkpoint()
        before, rest = energy(vector), vector.copy()
        for _ in range(2):
            overlaps = np.einsum("ki,i->k", basis[:size], network.laplacian.times(rest))
            rest -= np.einsum("k,ki->i", overlaps, basis[:size])
        if (after := energy(rest)) > _INDEPENDENT * before:
            basis[size], size = rest / math.sqrt(after), size + 1
    return basis[:size]


def _slack(fitted: Floats, left: Floats) -> tuple[Floats, Floats]:
    """Estimate each pair's 1 − leverage from the mean squares of its fit and of its residual.

    The two estimates are independent, and are weighted by their inverse variances. The second array
    is the result's relative standard error, as a multiple of `Sketch.error`.
    """
    weight = fitted**2 / (fitted**2 + left**2)
    slack = weight * left + (1 - weight) * np.maximum(1 - fitted, 0.0)
    return np.clip(slack, TINY, 1.0), np.sqrt(weight)


def _exact(
    network: Network, closed: Floats, reference: int | None, root: NDArray[np.float32], error: float
) -> Sketch:
    """Return the sketch of a complete list, whose variances and leverages have a closed form."""

    def between(one: Floats, other: Floats) -> Floats:
        return one + other - np.square(one - other) / float(closed.sum())

    anchored = variances = closed - np.square(closed) / float(closed.sum())
    if reference is not None:
        anchored = between(closed, closed[reference])
        anchored[reference] = 0.0
    slack = 1 - network.confidence * between(closed[network.first], closed[network.second])
    return Sketch(root, variances, anchored, 0.0, slack, np.zeros(len(slack)), error)
