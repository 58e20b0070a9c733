"""A list of comparisons as a graph, with each pair's confidence as the weight of its edge.

The pseudo-inverse L⁺ of its Laplacian is the scores' covariance, up to a factor. Confidences are
scaled so that the largest is 1. Nothing here is n×n.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from app.core.arrays import Floats, Indices, Mask
from app.core.judgements import SparseJudgements
from app.core.paper.projection import relative_confidences
from app.core.paper.weights import Weights
from app.core.solvers.laplacian import SparseLaplacian

_COLUMN_TOLERANCE = 1e-5  # a variance is then right to about the square of this
_LARGEST_FLOW = 1 << 26  # sums of these stay exact in a double
_PAIRS_PER_ITEM = 5  # an item costs a solve about as much as this many pairs


class Network:
    """The pairs of a connected list, under their confidences or a diagonal W."""

    def __init__(self, pairs: SparseJudgements, weights: Weights | None = None) -> None:
        self.n, self.first, self.second = pairs.n, pairs.first, pairs.second
        self.confidence, self.unit = relative_confidences(pairs, weights)
        self.laplacian = SparseLaplacian(self.n, self.first, self.second, self.confidence)
        self.solve_cost = solve_cost(pairs)
        self.closed_form: Floats | None = None
        """The d of L⁺ = diag(d) − ddᵀ/Σd, which holds under W if no pair is missing."""
        if not pairs.missing_pairs and pairs.confidence is None:
            diagonal = np.full(self.n, 0.5) if weights is None else weights.diagonal
            self.closed_form = self.unit / (diagonal.sum() + self.n * diagonal)

    def across(self, scores: Floats) -> Floats:
        """Return each pair's difference of scores."""
        return scores[self.first] - scores[self.second]

    def load_of(self, flows: Floats) -> Floats:
        """Sum the pairs' values by item, with + for a pair's first item and − for its second."""
        load = np.bincount(self.first, flows, self.n) - np.bincount(self.second, flows, self.n)
        return np.asarray(load, np.float64)

    def column(self, item: int) -> Floats:
        """Return a column of L⁺: the covariance of one item's score with every score."""
        load = np.full(self.n, -1 / self.n)
        load[item] += 1.0
        return self.laplacian.solve(load, _COLUMN_TOLERANCE)

    def covariance(self, rows: Indices, columns: Indices) -> Floats:
        """Return a block of L⁺, at one solve for each column."""
        return np.column_stack([self.column(item)[rows] for item in columns.tolist()])

    def potentials(self, pair: int, tolerance: float) -> Floats:
        """Return L⁺(e_i − e_j) for a known pair."""
        load = np.zeros(self.n)
        load[self.first[pair]], load[self.second[pair]] = 1.0, -1.0
        return self.laplacian.solve(load, tolerance)

    @cached_property
    def neighbours(self) -> Any:
        """A sparse matrix of each item's confidences, as shares of their sum."""
        ends = self.first.astype(np.int32), self.second.astype(np.int32)
        half = sparse.csr_array((self.confidence, ends), shape=(self.n, self.n))
        both = sparse.csr_array(half + half.T)
        degrees = np.repeat(self.laplacian.degrees, np.diff(both.indptr))
        shares = (both.data / degrees).astype(np.float32)
        return sparse.csr_array((shares, both.indices, both.indptr), shape=both.shape)

    def bridges(self) -> Mask:
        """Mark the pairs whose removal would disconnect the graph.

        Each pair outside a spanning tree gets a random integer flow, which returns through the
        tree. Only a bridge carries none of them. After two rounds, the chance that they cancel on
        another pair is 2⁻⁵².
        """
        parents, rng = self.laplacian.parents, np.random.default_rng(0)
        is_first_child = parents[self.first] == self.second
        in_tree: Mask = is_first_child | (parents[self.second] == self.first)
        is_crossed = np.zeros(self.n, bool)
        for _ in range(2):
            flows = np.where(in_tree, 0.0, rng.integers(1, _LARGEST_FLOW, len(in_tree)))
            is_crossed |= self.laplacian.subtree_sums(self.load_of(flows)) != 0
        return in_tree & ~is_crossed[np.where(is_first_child, self.first, self.second)]


def solve_cost(pairs: SparseJudgements) -> int:
    """Return the work of one solver step, in pairs. Budgets of solves are divided by it."""
    return len(pairs.logs) + _PAIRS_PER_ITEM * pairs.n
