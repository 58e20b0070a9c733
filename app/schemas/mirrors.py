"""When a judgement of a against b and one of b against a say the same thing."""

import numpy as np

from app.core.arrays import EPSILON, Floats, Indices, Mask

# The slack lets 3 and 0.333333, which miss 1 by exactly the tolerance, pass.
RECIPROCAL = 1e-6 * (1 + 1e-6)
"""How far a pair's product may miss 1 and still count as exact."""
ROUNDED = 0.05 * (1 + 1e-9)
"""How far it may miss 1 and still count as rounding."""
_ROUNDED_LARGE = 0.005


def are_all_one(products: Floats) -> bool:
    """Tell whether all pairs multiply to 1 to the last digits, as when a program wrote them."""
    return bool(products.min() >= 1 - 8 * EPSILON and products.max() <= 1 + 8 * EPSILON)


def agree_as_ratios(upper: Floats, lower: Floats) -> tuple[Mask, Mask]:
    """Mark the pairs that are reciprocal, and those that are so but for rounding."""
    gap = np.abs(upper * lower - 1)
    straddles = (np.maximum(upper, lower) >= 1) & (np.minimum(upper, lower) <= 1)
    return gap <= RECIPROCAL, (gap <= ROUNDED) & straddles


def agree_as_logs(
    upper: Floats, lower: Floats, axes: tuple[int, ...] | None = None
) -> tuple[Mask, Mask]:
    """Mark the pairs that are opposite, and those that are so but for rounding.

    A gap also counts as exact if it is tiny beside the largest entry along `axes`.
    """
    gap, size = np.abs(upper + lower), np.maximum(np.abs(upper), np.abs(lower))
    typical = np.minimum(1.0, size.max(axes, keepdims=True, where=np.isfinite(size), initial=0.0))
    rounding = np.maximum(ROUNDED * np.minimum(size, 1.0), _ROUNDED_LARGE * size)
    return gap <= RECIPROCAL * np.maximum(size, typical), gap <= rounding


def stand_both_ways(
    pair: Indices, is_turned: Mask, logs: Floats, count: int, additive: bool
) -> Mask:
    """Mark those of `count` pairs that a list holds once each way, with values that mirror.

    Each line has its `pair`. Its `logs` run from the pair's first item, and `is_turned` says that
    it was written from the second.
    """
    ways = 2 * pair + is_turned
    is_once_each_way = (np.bincount(ways, minlength=2 * count).reshape(-1, 2) == 1).all(axis=1)
    if not is_once_each_way.any():
        return np.asarray(is_once_each_way)
    one, other = np.bincount(ways, logs, 2 * count).astype(float).reshape(-1, 2).T
    if additive:
        exact, rounded = agree_as_logs(one, -other, ())
    else:
        exact, rounded = agree_as_ratios(np.exp(one), np.exp(-other))
    return np.asarray(is_once_each_way & (exact | rounded))
