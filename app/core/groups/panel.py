"""The answers of many judges about the same items, and the figures that combine them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.special import entr

from app.core.arrays import Floats, Indices, Mask, centred, differences, peak
from app.core.errors import NotConvergedError
from app.core.groups.answers import Answers, add_to_pairs
from app.core.groups.judge_spread import spread_by_judge, spread_of_rows
from app.core.groups.mean_judge import ITEMS_COMPARED, mean_judge
from app.core.interrupt import checkpoint
from app.core.judgements import DenseJudgements, Rows, pair_count
from app.core.paper.inner_product import ROUNDING
from app.core.paper.projection import project
from app.core.paper.weights import Weights, identity
from app.core.solvers.laplacian import grounded
from app.core.uncertainty.chances import Spread


@dataclass
class Panel:
    """The judges' matrices B as a stack of n×n layers, with 0 for a missing pair.

    A judge whose answers do not connect all items has no scores of their own, and so may be held as
    rows in `loose` instead. Scores and residuals are indexed by layer; `importance`,
    `missing_pairs` and `connected` are indexed by judge.
    """

    logs: Floats
    known: Mask
    importance: Floats
    """Sums to 1."""
    confidence: dict[int, Floats]
    """By layer, for those with confidences or repeats. It affects only that layer's own scores."""
    magnitude: float = 1.0
    layer_judges: Indices | None = None
    """Each layer's judge, in rising order. By default every judge has a layer."""
    loose: Answers = field(default_factory=Answers.none)
    """The answers of the judges without a layer, in the order of judges and pairs."""
    has_loose_confidence: bool = False

    @property
    def n(self) -> int:
        return int(self.logs.shape[-1])

    @cached_property
    def stacked(self) -> Indices:
        """The judge of each layer."""
        return np.arange(len(self.logs)) if self.layer_judges is None else self.layer_judges

    @cached_property
    def missing_pairs(self) -> Indices:
        counts = np.bincount(self.loose.judge, minlength=len(self.importance))
        counts[self.stacked] = np.count_nonzero(self.known, axis=(1, 2)) // 2
        return pair_count(self.n) - counts

    @cached_property
    def connected(self) -> Mask:
        """Mark the judges whose own answers connect all items."""
        connected = self.missing_pairs < max(self.n - 1, 1)
        doubtful = self._stacked_answers(~connected)
        return connected | doubtful.connecting(len(connected), self.n)

    def _stacked_answers(self, judges: Mask) -> Answers:
        layers = np.flatnonzero(judges[self.stacked])
        at, i, j = np.nonzero(np.triu(self.known[layers]))
        return Answers(self.stacked[layers][at], i, j, self.logs[layers[at], i, j])

    def support(self) -> Floats:
        """Return the total importance of those who judged each pair."""
        support: Floats = np.einsum("k,kij->ij", self.importance[self.stacked], self.known)
        add_to_pairs(
            support, self.loose.first, self.loose.second, self.importance[self.loose.judge]
        )
        return support

    def merged(self, *, weigh_pairs: bool) -> DenseJudgements:
        """Return the importance-weighted mean of the logarithms given for each pair.

        With `weigh_pairs`, a pair's confidence is the total importance of those who judged it.
        """
        support, loose = self.support(), self.loose
        known = support > 0
        total = np.einsum("k,kij->ij", self.importance[self.stacked], self.logs)
        weighed = self.importance[loose.judge] * loose.logs
        add_to_pairs(total, loose.first, loose.second, weighed, is_skew=True)
        logs = np.divide(total, support, out=np.zeros_like(total), where=known)
        complete = np.count_nonzero(known) == 2 * pair_count(self.n)
        is_shared = np.count_nonzero(self.importance) > 1  # one judge's pairs all count alike
        confidence = support if weigh_pairs and is_shared and self.missing_pairs.any() else None
        return DenseJudgements(logs, None if complete else known, confidence, self.magnitude)

    @property
    def has_uneven_support(self) -> bool:
        """Whether the judged pairs differ in the total importance of those who judged them."""
        if not self.missing_pairs.any():
            return False
        support = self.support()
        return bool(support.any() and support[support > 0].min() < support.max() * (1 - 1e-9))

    def rows(self) -> tuple[Rows, Indices]:
        """Return every answer of the judges with a positive importance, and the judge of each."""
        counts = self.importance > 0
        given = self._stacked_answers(counts).merged_with(self.loose.take(counts[self.loose.judge]))
        return Rows(
            given.first, given.second, given.logs, self.importance[given.judge]
        ), given.judge

    def spread_of_judges(self, scores: Floats, own: Floats) -> Spread | None:
        """Return the uncertainty of a mean of the layers' own scores."""
        shares = (self.importance * self.connected)[self.stacked]
        if np.count_nonzero(shares) < 2:
            return None
        shares /= shares.sum()
        pulls = shares[:, None] * (own - shares @ own)
        return spread_by_judge(scores, lambda: [(self.stacked, pulls)], shares)

    def spread_of_answers(
        self, scores: Floats, weights: Floats | float, is_robust: bool
    ) -> Spread | None:
        """Return the uncertainty of scores that were fitted to all the answers together.

        This suits judges who skip pairs. It is None if only one judge rated some item, since that
        item shows no disagreement however wrong it is.
        """
        rows, judge = self.rows()
        by_judge = np.broadcast_to(weights, (len(self.importance), self.n, self.n))
        by_row = by_judge[judge, rows.first, rows.second]
        return spread_of_rows(scores, rows, judge, by_row, is_robust)

    def mean_judge(self) -> int | None:
        """Return a judge whose answers are the others' geometric or arithmetic mean, if any."""
        k, n = len(self.importance), min(self.n, ITEMS_COMPARED)
        loose = self.loose.take(self.loose.second < n)

        def pairs() -> Iterator[tuple[Indices, Floats]]:
            for i, j in combinations(range(n), 2):
                known, own = self.known[:, i, j], (loose.first == i) & (loose.second == j)
                judges = np.concatenate([self.stacked[known], loose.judge[own]])
                yield judges, np.concatenate([self.logs[known, i, j], loose.logs[own]])

        size = max(peak(self.logs[:, :n, :n]), peak(loose.logs))
        return mean_judge(k, pairs(), size) if k >= 3 else None

    def scores(self, weights: Weights | None, *, use_confidence: bool) -> tuple[Floats, float]:
        """Return each layer's scores (0 where not connected), and the largest relative error."""
        product = weights or identity(self.n)
        connected, missing = self.connected[self.stacked], self.missing_pairs[self.stacked]
        scores, error = product.project(self.logs)
        scores[~connected] = 0.0
        alone = np.zeros(len(scores), bool)
        alone[list(self.confidence) if use_confidence else []] = True
        partial = connected & (missing > 0) & ~alone
        if not product.is_diagonal:
            alone |= partial  # a completion under a full W is an iteration of its own
        elif partial.any():
            scores[partial] = self._laplacian_scores(partial, product.pair_confidence())
            error = max(error, ROUNDING * float(product.diagonal.max() / product.diagonal.min()))
        for layer in np.flatnonzero(alone & connected).tolist():
            checkpoint()
            known = self.known[layer] if missing[layer] else None
            own = DenseJudgements(
                self.logs[layer], known, self.confidence.get(layer), self.magnitude
            )
            projection = project(own, weights)
            scores[layer], error = projection.scores, max(error, projection.error)
        return scores, error

    def residuals(self, scores: Floats) -> Floats:
        """Return each layer's B_h; 0 for a judge who is not connected."""
        residuals = differences(scores)
        np.subtract(self.logs, residuals, out=residuals)
        residuals *= self.known & self.connected[self.stacked, None, None]
        return residuals

    def _laplacian_scores(self, judges: Mask, pair_confidence: Floats) -> Floats:
        laplacians = -pair_confidence * self.known[judges]
        loads = -np.einsum("kij,kij->ki", laplacians, self.logs[judges])
        laplacians[:, np.arange(self.n), np.arange(self.n)] = grounded(-laplacians.sum(axis=2))
        try:
            solved = np.linalg.solve(laplacians, loads[..., None])
        except np.linalg.LinAlgError:
            raise NotConvergedError from None
        return centred(solved[..., 0].astype(np.float64, copy=False))


def consensus(priorities: Floats, importance: Floats) -> float | None:
    """Return Goepel's consensus, from 0 to 1, for importances that sum to 1."""
    n = priorities.shape[1]
    if n == 1:
        return None
    beta = entr(importance @ priorities).sum() - importance @ entr(priorities).sum(axis=1)
    least = np.exp(entr(9 / (n + 8)) + (n - 1) * entr(1 / (n + 8))) / n
    return float(np.clip((np.exp(-beta) - least) / (1 - least), 0.0, 1.0))
