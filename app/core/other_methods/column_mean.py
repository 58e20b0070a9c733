"""The mean of the normalised columns, which most AHP spreadsheets use for priorities."""

from scipy.special import log_softmax, logsumexp

from app.core.arrays import Floats


def column_mean_scores(logs: Floats) -> Floats:
    """Return the centred log priorities of a complete matrix exp(B), or of each of a stack.

    Each column is divided by its sum, and each row is then averaged. The work is done on
    logarithms, so that extreme ratios do not overflow.
    """
    scores: Floats = logsumexp(log_softmax(logs, axis=-2), axis=-1)
    scores -= scores.mean(axis=-1, keepdims=True)
    return scores
