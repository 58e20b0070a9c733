"""The norms, consistency ratios and standard errors of a block's problems."""

from dataclasses import dataclass

import numpy as np

from app.core.arrays import TINY, Floats, Indices, Mask, differences
from app.core.batches.block import dot_each, peak_of_each
from app.core.batches.fit import Fit
from app.core.diagnosis import indices
from app.core.judgements import pair_count
from app.core.paper.inner_product import NINE_DIGITS, ROUNDING
from app.core.paper.weights import Weights, identity
from app.core.uncertainty.noise import covariance_under

_TAME_RESIDUAL, _WILD_RESIDUAL = 3.0, 20.0


def norms(fit: Fit, weights: Weights | None) -> tuple[Floats, Floats]:
    """Return the norms of B, B_l and B_h as three rows, and each problem's relative error."""
    n, scores, residual, weighting = fit.block.n, fit.scores, fit.residual, fit.block.weighting
    product = weights or identity(n)
    consistent, error = product.normal_form(scores)[0], np.zeros(len(scores))
    weighed = residual if weights is None else weights.times(residual.reshape(-1, n))
    inconsistent = dot_each(weighed.reshape(residual.shape), residual)
    if weighting and weighting.is_weighted.any():
        fitted = differences(scores)
        on_known_pairs = dot_each(weighting.confidence * fitted, fitted)
        consistent = np.where(weighting.is_weighted, on_known_pairs, consistent)
        inconsistent = dot_each(weighting.confidence * residual, residual)
    if not product.is_diagonal:  # the terms of a norm under a full W may cancel each other
        error = (ROUNDING * product.spectral_norm) * np.maximum(
            dot_each(residual, residual) / np.maximum(inconsistent, TINY),
            2 * n * dot_each(scores, scores) / np.maximum(consistent, TINY),
        )
    squares = np.maximum([consistent + inconsistent, consistent, inconsistent], 0.0)
    return np.sqrt(squares) * product.unit, error


def consistency_ratios(plain: Fit, choice: indices.RandomIndex) -> tuple[Floats, Mask]:
    """Return the ratios of an unweighted fit, and which of them can be trusted."""
    sizes = peak_of_each(plain.residual)
    is_trusted = plain.is_trusted & (sizes <= _WILD_RESIDUAL)
    residual = np.where(is_trusted[:, None, None], plain.residual, 0.0)
    found = indices.consistency(plain.scores, residual, plain.block.missing_pairs, choice)
    if found.error > NINE_DIGITS:  # only a large residual can be the cause
        is_trusted &= sizes <= _TAME_RESIDUAL
    return found.ratio, is_trusted


@dataclass(frozen=True, slots=True)
class Errors:
    standard_errors: Floats
    """NaN for a problem whose judgements do not show their noise."""
    freedom: Indices
    reduced_chi_square: Floats
    """NaN for a problem without sigmas, or without a spare comparison."""


def errors(fit: Fit, plain: Fit, weights: Weights | None, reference: Indices | None) -> Errors:
    """Follow the rules of `uncertainty.noise`. `plain` is the fit without W."""
    block, weighting, count = fit.block, fit.block.weighting, len(fit.scores)
    freedom = pair_count(block.n - 1) - block.missing_pairs
    has_sigmas, squares = np.zeros(count, bool), dot_each(plain.residual, plain.residual) / 2
    if weighting:
        freedom, has_sigmas = weighting.observations - block.n + 1, weighting.has_sigmas
        squares = dot_each(weighting.confidence * fit.residual, fit.residual) / 2
        squares += weighting.scatter
    variance = np.divide(squares, freedom, out=np.full(count, np.nan), where=freedom > 0)
    covariance = _covariances(fit, weights)
    shape = np.einsum("kii->ki", covariance)
    if reference is not None:
        column = covariance[np.arange(count), reference]
        shape = shape + column[np.arange(count), reference, None] - 2 * column
    scale = np.where(has_sigmas, 1.0, variance)
    standard_errors = np.sqrt(scale[:, None] * np.maximum(shape, 0.0))
    return Errors(standard_errors, freedom, np.where(has_sigmas, variance, np.nan))


def _covariances(fit: Fit, weights: Weights | None) -> Floats:
    """Return the covariance of each problem's scores, for errors of variance 1."""
    shape = fit.block.logs.shape
    if fit.inverse is None or fit.confidence is None:
        return np.broadcast_to(covariance_under(weights or identity(fit.block.n)), shape)
    if weights is None:
        return fit.inverse
    if not weights.is_diagonal:
        is_complete = fit.block.missing_pairs == 0
        return np.where(is_complete[:, None, None], covariance_under(weights), np.nan)
    laplacian = -np.square(fit.confidence)
    np.einsum("kii->ki", laplacian)[...] = -laplacian.sum(axis=2)
    return fit.inverse @ laplacian @ fit.inverse
