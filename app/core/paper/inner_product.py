"""The one interface through which projection, norms and bases see an inner product."""

import math
from abc import ABC, abstractmethod

import numpy as np

from app.core.arrays import (
    EPSILON,
    Floats,
    Indices,
    centred,
    peak,
    power_of_two,
    row_blocks,
    safe_unit,
)

# Condition estimates are from below, and rounding errors add up: allow a digit for both.
ROUNDING = 10 * EPSILON
NINE_DIGITS = 1e-9
"""An answer with a larger relative error than this gets a warning."""

_NORM_BLOCK = 1 << 22


class InnerProduct(ABC):
    """⟨X,Y⟩ = Σ_r x_r W_r y_rᵀ over the rows r, with W_r = W, or diag(c_r) for confidences.

    Weights are held scaled to about 1, so that no magnitude overflows. Every method works in
    that scale; a true norm is `unit` times the scaled one. G is the normal matrix
    ⟨f(e_i), f(e_j)⟩. Methods that take vectors take one, or the rows of a matrix.
    """

    n: int
    unit: float

    @property
    @abstractmethod
    def condition(self) -> float:
        """An estimate of how far a solve with G magnifies rounding."""

    @property
    def rounding_error(self) -> float:
        """An estimate of the relative error that rounding leaves in a projection."""
        return ROUNDING * self.condition

    @abstractmethod
    def project(self, logs: Floats) -> tuple[Floats, float]:
        """Return the scores v of sum 0 that minimise ‖B − f(v)‖, and their relative error."""

    @abstractmethod
    def solve_normal(self, loads: Floats) -> Floats:
        """Return G⁺r for loads r of sum 0."""

    @abstractmethod
    def normal_block(self, size: int) -> Floats:
        """Return G's leading block, up to terms that vanish on vectors of sum 0."""

    @abstractmethod
    def normal_form(self, generators: Floats) -> tuple[Floats, Floats]:
        """Return ‖f(y)‖² for each row y of sum 0, and the size of the terms that make it up."""

    @abstractmethod
    def weigh(self, matrix: Floats, rows: slice = slice(None)) -> Floats:
        """Return those rows of XW, or of C∘X, so that ⟨X,Y⟩ = Σ weigh(X)∘Y."""

    @abstractmethod
    def row_weights(self, row: int, items: Indices) -> Floats:
        """Return the block of W_r on the given items."""

    @abstractmethod
    def cycle_load(self, rows: Indices, columns: Indices) -> Floats:
        """Return what each entry (r, c) of a cycle N adds to ⟨N, f(e_r)⟩."""

    @abstractmethod
    def pair_confidence(self) -> Floats:
        """Return ‖e_i e_jᵀ − e_j e_iᵀ‖²/2 for each pair: c_ij, or (w_ii + w_jj)/2."""

    def cancellation(self, matrix: Floats, squared_norm: float) -> float:
        """Return how far cancellation magnified the rounding in a squared norm."""
        return 1.0

    def norm(self, matrix: Floats) -> tuple[float, float]:
        """Return ‖X‖ in the scaled weights, and its relative error."""
        size = safe_unit(peak(matrix))
        scaled = matrix if size == 1 else matrix / size
        square = sum(
            float(np.einsum("ij,ij", self.weigh(scaled, rows), scaled[rows]))
            for rows in row_blocks(self.n, self.n, _NORM_BLOCK)
        )
        norm = math.sqrt(max(square, 0.0)) * size
        return norm, ROUNDING * self.cancellation(scaled, square)

    def normal_inverse(self) -> Floats:
        """Return G⁺, the covariance of the scores up to a factor."""
        return self.solve_normal(centred(np.eye(self.n)))


def norm_unit(largest_weight: float) -> float:
    """Return the power of two whose square brings the largest weight to about 1."""
    return power_of_two(math.sqrt(largest_weight))
