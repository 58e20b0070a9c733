"""Finds whether a panel is split into camps that disagree, which its mean would hide.

The judges are placed along the first principal component of their scores, and cut in two where that
explains the most variance. Each side may be cut once more.
"""

from functools import lru_cache

import numpy as np

from app.core.arrays import Floats, Indices, peak

_SMALLEST_CAMP = 2
# The share of simulated panels, drawn from one normal distribution, whose best cut would pass.
_BY_CHANCE = 0.02
_SIMULATED_PANELS, _MOST_SIMULATED_JUDGES = 1000, 200
_WORTH_NAMING = 0.5
_MOST_SPLITS = 2


def camps_of(scores: Floats, *, has_unit: bool) -> list[Indices]:
    """Return the judges of each camp, the largest first; none for a panel that is not split.

    `scores` has a row for each judge. A cut must explain more variance than chance would. And the
    two sides' mean scores must differ enough to matter on some item: by 0.5 in logarithms or, for
    differences (`has_unit`), by half the standard deviation of all the scores.
    """
    size = peak(scores) or 1.0
    scores = scores / size
    least = _WORTH_NAMING * (float(scores.std()) if has_unit else 1 / size)
    camps = _divided(scores, np.arange(len(scores)), least, _MOST_SPLITS)
    return sorted(camps, key=lambda camp: (-len(camp), camp[0])) if len(camps) > 1 else []


def _divided(scores: Floats, judges: Indices, least: float, splits: int) -> list[Indices]:
    """Cut these judges in two, up to `splits` levels deep, where the gap is at least `least`."""
    if len(judges) < 2 * _SMALLEST_CAMP or not splits:
        return [judges]
    deviations = scores[judges] - scores[judges].mean(axis=0)
    if peak(deviations) < least / 2:
        return [judges]
    is_tall = len(judges) > scores.shape[1]
    axis = np.linalg.eigh(deviations.T @ deviations if is_tall else deviations @ deviations.T)[1]
    positions = deviations @ axis[:, -1] if is_tall else axis[:, -1]
    order = np.argsort(positions, kind="stable")
    explained = _explained(positions[order])
    cut = int(explained.argmax()) + _SMALLEST_CAMP
    sides = np.sort(judges[order[:cut]]), np.sort(judges[order[cut:]])
    gap = peak(scores[sides[0]].mean(axis=0) - scores[sides[1]].mean(axis=0))
    if gap < least or not explained.max() > _by_chance(min(len(judges), _MOST_SIMULATED_JUDGES)):
        return [judges]
    return [camp for side in sides for camp in _divided(scores, side, least, splits - 1)]


def _explained(ordered: Floats) -> Floats:
    """Return the share of the variance that each cut of sorted positions explains."""
    k = ordered.shape[-1]
    deviations = ordered - ordered.mean(axis=-1, keepdims=True)
    sizes = np.arange(_SMALLEST_CAMP, k - _SMALLEST_CAMP + 1)
    between = deviations.cumsum(axis=-1)[..., sizes - 1] ** 2 * k / (sizes * (k - sizes))
    return np.asarray(between / np.square(deviations).sum(axis=-1, keepdims=True))


@lru_cache(maxsize=_MOST_SIMULATED_JUDGES)
def _by_chance(k: int) -> float:
    """Return the share of variance that the best cut of k normal draws exceeds 2% of the time."""
    panels = np.sort(np.random.default_rng(0).standard_normal((_SIMULATED_PANELS, k)))
    return float(np.quantile(_explained(panels).max(axis=1), 1 - _BY_CHANCE))
