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
    """Rank one vector or each row from 1, the largest first.

    Scores within 1e-9 share a rank, as in 1, 2, 2, 4.
    """
    n, order = scores.shape[-1], (-scores).argsort(axis=-1)
    if scores.ndim > 1:
        order += np.arange(0, scores.size, n)[:, None]
    ordered, places = scores.take(order), np.ones(scores.shape, np.intp)
    places[..., 1:] = np.arange(2, n + 1) * (ordered[..., 1:] < ordered[..., :-1] - TIE)
    result = np.empty_like(places)
    result.put(order, np.maximum.accumulate(places, axis=-1))
    return result
