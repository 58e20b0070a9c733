"""Validated problems of one size, as k×n×n arrays."""

from dataclasses import dataclass

import numpy as np

from app.core.arrays import Floats, Indices, Mask
from app.core.judgements import pair_count


@dataclass(slots=True)
class Weighting:
    """What the lines of a list add to their matrices. Each array has one entry for a problem."""

    confidence: Floats
    """A symmetric matrix, which is positive exactly where a pair is known."""
    is_weighted: Mask
    """False where no confidence was stated and no pair was repeated."""
    has_sigmas: Mask
    observations: Indices
    scatter: Floats
    """The weighted sum of the squared deviations of repeats from their pair's mean."""


@dataclass(slots=True)
class Block:
    logs: Floats
    """Each problem's B, with 0 for a missing pair."""
    known: Mask | None = None
    """False on the diagonals and for missing pairs; None when no pair is missing."""
    weighting: Weighting | None = None

    @property
    def n(self) -> int:
        return int(self.logs.shape[-1])

    @property
    def missing_pairs(self) -> Indices:
        if self.known is None:
            return np.zeros(len(self.logs), np.intp)
        known: Indices = np.count_nonzero(self.known, axis=(1, 2))
        return pair_count(self.n) - known // 2


def dot_each(left: Floats, right: Floats) -> Floats:
    """Return, for each problem, the sum of the products of its entries."""
    count = len(left)
    sums: Floats = np.einsum("ki,ki->k", left.reshape(count, -1), right.reshape(count, -1))
    return sums


def peak_of_each(values: Floats) -> Floats:
    peaks: Floats = np.abs(values).reshape(len(values), -1).max(axis=1)
    return peaks


def times_each(matrices: Floats, vectors: Floats) -> Floats:
    products: Floats = np.einsum("kij,kj->ki", matrices, vectors)
    return products
