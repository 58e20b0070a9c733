"""From scores to priorities and ranks."""

import numpy as np

from app.core.arrays import Floats, Indices

TIE = 1e-9


def softmax(scores: Floats) -> Floats:
    """Return exp(v) scaled to sum 1, for one vector or each row, without overflow."""
    priorities: Floats = np.exp(scores - scores.max(axis=-1, keepdims=True))
    priorities /= priorities.sum(axis=-1, keepdims=True)
    return priorities


def ranks(scores: Floats) -> Indices:
    """Rank from 1, the largest first. Scores within 1e-9 share a rank, as in 1, 2, 2, 4."""
    order = (-scores).argsort()
    ordered = scores[order]
    places = np.arange(1, len(scores) + 1)
    places[1:] *= ordered[1:] < ordered[:-1] - TIE
    result = np.empty_like(places)
    result[order] = np.maximum.accumulate(places)
    return result
