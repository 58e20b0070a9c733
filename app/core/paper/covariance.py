"""W from raw samples: W = (1 − α)S + α(tr S/n)I, with S the sample covariance."""

import math

import numpy as np

from app.core.arrays import Floats, peak, power_of_two
from app.core.errors import NotPositiveDefiniteError
from app.core.paper.weights import DenseWeights, LowRankWeights, Weights

_NO_SHRINKAGE = 1e-12


def shrunk_covariance(samples: Floats, shrinkage: float | None) -> tuple[Weights, float]:
    """Return W for k samples (rows) of n items, and α: the one given, or Ledoit and Wolf's."""
    count, n = samples.shape
    unit = power_of_two(peak(samples))
    deviations = samples / unit
    deviations -= deviations[0].copy()  # so that a constant item has a variance of exactly 0
    deviations -= deviations.mean(axis=0)
    mean_variance = float(np.einsum("ki,ki", deviations, deviations)) / (count - 1) / n
    if not mean_variance > 0:
        raise NotPositiveDefiniteError(0, singular=True)
    if shrinkage is None:
        shrinkage = ledoit_wolf(deviations / math.sqrt(mean_variance))
    if count <= n and shrinkage < _NO_SHRINKAGE:
        raise NotPositiveDefiniteError(count - 1, singular=True)
    deviations *= math.sqrt((1 - shrinkage) / (count - 1))
    ridge = np.full(n, shrinkage * mean_variance)
    weights: Weights
    if count < n:
        weights = LowRankWeights(ridge, deviations.T)
    else:
        matrix = deviations.T @ deviations + np.diag(ridge)
        if not matrix.diagonal().all():
            raise NotPositiveDefiniteError(int(matrix.diagonal().argmin()), singular=True)
        weights = DenseWeights(matrix)
    weights.unit *= unit
    return weights, shrinkage


def ledoit_wolf(deviations: Floats) -> float:
    """Return Ledoit and Wolf's (2004) shrinkage toward a multiple of I, for centred samples."""
    count, n = deviations.shape
    # XXᵀ and XᵀX have the same Frobenius norm: form the smaller.
    gram = deviations @ deviations.T if count < n else deviations.T @ deviations
    squared_norm = float(np.einsum("ij,ij", gram, gram)) / count**2
    lengths = np.einsum("ki,ki->k", deviations, deviations)
    distance = squared_norm - float(lengths.mean()) ** 2 / n
    noise = (float((lengths**2).mean()) - squared_norm) / count
    return min(max(noise / distance, 0.0), 1.0) if distance > 0 else 0.0
