"""Searches a small matrix for the fewest edits that make it acceptable, and the least harmful.

It tries every set of one pair, then of two, and so on up to four, with a grid of new values for
each. A bound makes that affordable: with the residuals r of the projection, λ_max − n ≥ Σr²/n, and
Σr² is a quadratic in the edits. Only candidates with a small enough Σr² need an eigenvalue.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, product
from math import comb

import numpy as np

from app.core.arrays import Floats, Indices
from app.core.interrupt import checkpoint
from app.core.ranking import TIE

MOST_PAIRS = 500

_LONGEST = 4
# Caps on the work for each number of edits. Where one is reached, a repair may be missed.
_MOST_SUBSETS, _MOST_CANDIDATES = 25_000, 2_000_000
_MOST_ENTRIES, _BATCH_ENTRIES = 2_000_000, 5000
_MOST_KEPT = 20_000
# Off Saaty's scale, the changes tried are these multiples of the ones that minimise Σr².
_FRACTIONS = np.arange(1, 13) / 10
# A pair counts as trusted if it has at least this many times the least confidence.
_TRUSTED = 10.0


@dataclass(frozen=True, slots=True)
class Search:
    """One search for a repair. Arrays have an entry or a row per known pair, except `scores`."""

    logs: Floats
    residuals: Floats
    projector: Floats
    """Turns a change of the pairs into the change of their residuals."""
    allowed_squares: float
    confidence: Floats
    scores: Floats
    pull: Floats
    """The change of the request's own scores for a unit change of each pair."""
    steps: Floats | None
    """The logarithms that an edit may choose from; None for any."""
    passes: Callable[[Indices, Floats], np.ndarray]
    """Tells, for rows of pairs and of their changes, whether the matrix becomes acceptable."""

    def shortest(self) -> tuple[Indices, Floats] | None:
        """Return the pairs and their changes; None if the repair is too long to be searched."""
        for length in range(1, min(_LONGEST, len(self.logs)) + 1):
            checkpoint()
            if comb(len(self.logs), length) > _MOST_SUBSETS:
                break
            pairs, changes = self._candidates(length)
            order, batch = (
                self._by_harm(pairs, changes),
                1 + _BATCH_ENTRIES // len(self.scores) ** 2,
            )
            for start in range(0, min(len(order), _MOST_ENTRIES // len(self.scores) ** 2), batch):
                checkpoint()
                tried = order[start : start + batch]
                if (passed := tried[self.passes(pairs[tried], changes[tried])]).size:
                    return pairs[passed[0]], changes[passed[0]]
        return None

    def _candidates(self, length: int) -> tuple[Indices, Floats]:
        """Return the edits of `length` pairs that leave Σr² within `allowed_squares`.

        A row holds one candidate's pairs, or their changes. A set of pairs is dropped at once if
        even its least-squares changes leave too much.
        """
        subsets = np.array(list(combinations(range(len(self.logs)), length)))
        blocks = self.projector[subsets[:, :, None], subsets[:, None]]
        slopes, now = self.residuals[subsets], self.residuals @ self.residuals
        best = -np.linalg.solve(blocks + 1e-9 * np.eye(length), slopes[..., None])[..., 0]
        least = now + (slopes * best).sum(axis=1)
        count = len(_FRACTIONS if self.steps is None else self.steps)
        hopeful = np.flatnonzero(least <= self.allowed_squares)
        hopeful = hopeful[np.argsort(least[hopeful])][: _MOST_CANDIDATES // count**length]
        grid = np.indices((count,) * length, np.int8).reshape(length, -1).T
        pairs, changes, kept = [subsets[:0]], [np.zeros((0, length))], 0
        for at, start in product(hopeful.tolist(), range(0, len(grid), _BATCH_ENTRIES)):
            checkpoint()
            part = grid[start : start + _BATCH_ENTRIES]
            if self.steps is None:
                tried = _FRACTIONS[part] * best[at]
            else:
                tried = self.steps[part] - self.logs[subsets[at]]
            squares = now + ((2 * slopes[at] + tried @ blocks[at]) * tried).sum(axis=1)
            changes.append(tried[squares <= self.allowed_squares])
            pairs.append(np.broadcast_to(subsets[at], changes[-1].shape))
            if (kept := kept + len(changes[-1])) > _MOST_KEPT:
                break
        return np.concatenate(pairs), np.concatenate(changes)

    def _by_harm(self, pairs: Indices, changes: Floats) -> Indices:
        """Return the order of the candidates, the least harmful first.

        They are compared by the number of trusted pairs edited, then by whether the leader changes,
        then by the number of preferences reversed, and last by the confidence-weighted total
        change.
        """
        old, weights = self.logs[pairs], self.confidence[pairs]
        reversals = (old * (old + changes) < -TIE).sum(axis=1)
        scores = self.scores + sum(
            self.pull[p] * c[:, None] for p, c in zip(pairs.T, changes.T, strict=True)
        )
        leaders = self.scores >= self.scores.max() - TIE
        loses = scores[:, leaders].max(axis=1) < scores.max(axis=1) - TIE
        trusted = (weights >= _TRUSTED * self.confidence.min()).sum(axis=1)
        size = np.round((np.abs(changes) * weights / self.confidence.max()).sum(axis=1), 9)
        return np.lexsort((size, reversals, loses, trusted))
