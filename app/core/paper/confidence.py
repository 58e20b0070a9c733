"""The inner product Σ c_ij x_ij y_ij, with a confidence for each pair."""

from functools import cached_property

import numpy as np

from app.core.arrays import TINY, Floats, Indices, peak, row_blocks, split_for_sums
from app.core.paper.inner_product import InnerProduct, norm_unit
from app.core.solvers.iteration import refine
from app.core.solvers.laplacian import DenseLaplacian

EVEN_SPREAD = 10.0
"""Up to this ratio of confidences, plain sums lose nothing that matters."""
BEYOND_REFINEMENT = 1e-5
"""The share of a weak link's rounding error that refinement with exact sums may leave."""

_HARMLESS_SPREAD = 1e4


class Confidence(InnerProduct):
    """C is symmetric with a zero diagonal, and its positive entries connect all items."""

    def __init__(self, confidence: Floats) -> None:
        self.n = len(confidence)
        self.unit = norm_unit(float(confidence.max()))
        self.matrix = confidence
        if self.unit != 1:
            self.matrix = np.maximum(confidence / self.unit / self.unit, TINY * (confidence > 0))

    @cached_property
    def _laplacian(self) -> DenseLaplacian:
        return DenseLaplacian(self.matrix)

    def project(self, logs: Floats) -> tuple[Floats, float]:
        if self.n == 1:
            return np.zeros(1), 0.0

        def correction(scores: Floats, tolerance: float) -> Floats:
            loads = np.zeros((2, self.n))
            size = 4 * (peak(logs) + 2 * peak(scores))  # no confidence is above 4
            for rows in row_blocks(self.n, self.n):
                flow = self.matrix[rows] * (logs[rows] - (scores[rows, None] - scores))
                parts = split_for_sums(flow, size) if self._spread > EVEN_SPREAD else (flow,)
                for load, part in zip(loads, parts, strict=False):
                    load[rows] += part.sum(axis=1)
                    load -= part.sum(axis=0)
            return self._laplacian.solve(loads.sum(axis=0) / 2, tolerance)

        scores, error = refine(correction, self.n, peak(logs))
        return scores, max(error, BEYOND_REFINEMENT * self.rounding_error)

    @cached_property
    def _spread(self) -> float:
        return float(self.matrix.max() / self.matrix.min(where=self.matrix > 0, initial=np.inf))

    @cached_property
    def condition(self) -> float:
        spread = self._spread
        return spread if spread < _HARMLESS_SPREAD else min(spread, self._laplacian.condition())

    def solve_normal(self, loads: Floats) -> Floats:
        return self._laplacian.solve(loads / 2) if self.n > 1 else np.zeros_like(loads)

    def normal_block(self, size: int) -> Floats:
        block = -2 * self.matrix[:size, :size]
        np.fill_diagonal(block, 2 * self._laplacian.degrees[:size])
        return block

    def normal_form(self, generators: Floats) -> tuple[Floats, Floats]:
        sizes = 2 * np.square(generators) @ self._laplacian.degrees
        return sizes - 2 * np.einsum("ki,ki->k", generators @ self.matrix, generators), sizes

    def weigh(self, matrix: Floats, rows: slice = slice(None)) -> Floats:
        return self.matrix[rows] * matrix[rows]

    def row_weights(self, row: int, items: Indices) -> Floats:
        return np.diag(self.matrix[row, items])

    def cycle_load(self, rows: Indices, columns: Indices) -> Floats:
        return 2 * self.matrix[rows, columns]

    def pair_confidence(self) -> Floats:
        return self.matrix
