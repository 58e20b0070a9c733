"""Finds a "judge" who is really the mean of the others, such as a survey's row of averages.

Counting it as a judge would make the panel look larger and more united than it is.
"""

from collections.abc import Iterable

import numpy as np

from app.core.arrays import Floats, Indices
from app.core.interrupt import checkpoint

# Only the pairs among this many first items are checked, which bounds the work.
ITEMS_COMPARED = 12

# Allows for a mean that was rounded to two decimal places.
_TWO_PLACES = 0.006


def mean_judge(k: int, pairs: Iterable[tuple[Indices, Floats]], size: float) -> int | None:
    """Return the one of k judges who gave the others' geometric or arithmetic mean, if any.

    Each of `pairs` holds the judges who answered that pair, and their logarithms. `size` is the
    largest absolute logarithm. Exactly one judge must match on all the pairs that they answered.
    """
    tolerance = _TWO_PLACES * min(1.0, size)
    # The arithmetic mean may have been taken on either side of the diagonal.
    fits, telling = np.ones((3, k), bool), np.zeros(k, np.intp)
    for judges, logs in pairs:
        checkpoint()
        mean = _mean_of_others(logs)
        fits[0, judges] &= np.abs(logs - mean) <= tolerance
        for row, sign in (1, 1), (2, -1):
            arithmetic = sign * np.log(_mean_of_others(np.exp(sign * logs)))
            fits[row, judges] &= np.abs(logs - arithmetic) <= tolerance
        if not fits.any():
            return None
        # Where the others agree, anybody may match their mean. So a match counts as evidence only
        # where they differ, and it takes two such pairs, or one if there are only three judges.
        telling[judges] += np.sqrt(np.abs(_mean_of_others(logs**2) - mean**2)) > 10 * tolerance
    for found in fits & (telling > (k > 3)):
        if np.count_nonzero(found) == 1:
            return int(found.argmax())
    return None


def _mean_of_others(values: Floats) -> Floats:
    return np.asarray((values.sum() - values) / max(len(values) - 1, 1))
