"""Validated comparisons as logarithms, held either as a matrix or as a list of pairs."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from app.core.arrays import Floats, Indices, Mask
from app.core.errors import DisconnectedError
from app.core.interrupt import checkpoint


@dataclass(frozen=True, slots=True)
class Rows:
    """Observations one by one, so that a pair may come several times."""

    first: Indices
    second: Indices
    logs: Floats
    confidence: Floats | None = None

    @property
    def weights(self) -> Floats:
        return np.ones(len(self.logs)) if self.confidence is None else self.confidence

    def residuals(self, scores: Floats) -> Floats:
        return self.logs - (scores[self.first] - scores[self.second])


@dataclass(slots=True)
class DenseJudgements:
    """The skew matrix B of logarithms, with 0 for a missing pair."""

    logs: Floats
    known: Mask | None = None
    """False on the diagonal and for missing pairs; None when no pair is missing."""
    confidence: Floats | None = None
    """Positive exactly where a pair is known."""
    magnitude: float = 1.0
    """Roughly max |B|, by which huge or tiny differences are rescaled. It stays 1 for ratios."""
    rows: Rows | None = None
    """Where pairs were repeated, the observations that were averaged."""
    has_sigmas: bool = False
    """Whether each confidence is 1/σ² of a stated σ."""

    @property
    def n(self) -> int:
        return len(self.logs)

    @property
    def missing_pairs(self) -> int:
        if self.known is None:
            return 0
        return pair_count(self.n) - int(np.count_nonzero(self.known)) // 2

    def known_mask(self) -> Mask:
        return ~np.eye(self.n, dtype=bool) if self.known is None else self.known

    def dense(self) -> "DenseJudgements":
        return self

    def require_connected(self) -> None:
        """Raise DisconnectedError unless a chain of comparisons joins every two items."""
        if self.known is None or self.missing_pairs < self.n - 1:
            return
        group = np.full(self.n, -1)
        while (unseen := np.flatnonzero(group < 0)).size:
            frontier, number = unseen[:1], group.max() + 1
            while frontier.size:
                checkpoint()
                group[frontier] = number
                frontier = np.flatnonzero(self.known[frontier].any(axis=0) & (group < 0))
        if group.any():
            raise DisconnectedError(group)


@dataclass(slots=True)
class SparseJudgements:
    """Distinct pairs with first < second, and the logarithm b of each."""

    n: int
    first: Indices
    second: Indices
    logs: Floats
    confidence: Floats | None = None
    magnitude: float = 1.0
    rows: Rows | None = None
    has_sigmas: bool = False

    @property
    def missing_pairs(self) -> int:
        return pair_count(self.n) - len(self.logs)

    def dense(self) -> DenseJudgements:
        known = self._matrix(np.ones(len(self.logs), bool)) if self.missing_pairs else None
        logs = self._matrix(self.logs)
        logs[self.second, self.first] = -self.logs
        confidence = None if self.confidence is None else self._matrix(self.confidence)
        return DenseJudgements(logs, known, confidence, self.magnitude, self.rows, self.has_sigmas)

    def _matrix(self, values: np.ndarray) -> np.ndarray:
        matrix = np.zeros((self.n, self.n), values.dtype)
        matrix[self.first, self.second] = matrix[self.second, self.first] = values
        return matrix

    def require_connected(self) -> None:
        """Raise DisconnectedError unless a chain of comparisons joins every two items."""
        group = components(self.n, self.first, self.second)
        if group.any():
            raise DisconnectedError(group)


Judgements = DenseJudgements | SparseJudgements


def rows_of(judgements: Judgements) -> Rows:
    if judgements.rows is not None:
        return judgements.rows
    if isinstance(judgements, SparseJudgements):
        return Rows(judgements.first, judgements.second, judgements.logs, judgements.confidence)
    i, j = np.nonzero(np.triu(judgements.known_mask()))
    confidence = None if judgements.confidence is None else judgements.confidence[i, j]
    return Rows(i, j, judgements.logs[i, j] / 2 - judgements.logs[j, i] / 2, confidence)


def pair_count(n: int) -> int:
    return n * (n - 1) // 2


def spare_pairs(judgements: Judgements) -> int:
    """Count the known pairs beyond the n − 1 that fix the scores: the degrees of freedom."""
    return pair_count(judgements.n - 1) - judgements.missing_pairs


def components(n: int, first: Indices, second: Indices) -> Indices:
    """Number the connected group of each item, from 0."""
    graph = sparse.coo_array((np.ones(len(first), np.int8), (first, second)), shape=(n, n))
    return csgraph.connected_components(graph, directed=False)[1].astype(np.intp)
