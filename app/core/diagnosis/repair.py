"""Finds a few edits of judgements that bring the consistency ratio (CR) down to a threshold.

A small matrix is searched for the fewest edits, by `repair_search`. If that finds none, edits are
chosen greedily. Where all judgements are on Saaty's scale of 1/9 to 9, the edits stay on it.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from app.core.arrays import Floats, Indices, differences, largest_first
from app.core.diagnosis.indices import RandomIndex, consistency, consistency_of
from app.core.diagnosis.repair_search import MOST_PAIRS, Search
from app.core.paper.completion import Completion
from app.core.paper.projection import Projection, residuals
from app.core.paper.weights import Weights
from app.core.uncertainty.influence import Influence

MOST_EDITS = 100

_SAATY_LOGS = np.log([*(1 / np.arange(9, 1, -1)), *range(1, 10)])
_ON_SCALE = 0.05  # 0.33 and 0.13 are on the scale too
# A greedy round tries as many edits as fit in this many matrix entries, since each needs a λ_max.
_TRIAL_ENTRIES = 40_000
_MOST_TRIALS = 30
# With a residual beyond this, eigenvalues converge too slowly for the exhaustive search.
_WILDEST = 10.0
_SHARES = np.arange(32) / 32


@dataclass(frozen=True, slots=True)
class Edit:
    """Change b_ij from `old` to `new`, which with the edits before it gives `ratio`."""

    first: int
    second: int
    old: float
    new: float
    ratio: float


def repair(
    plain: Projection,
    choice: RandomIndex,
    threshold: float,
    own: Projection | None = None,
    *,
    has_unit: bool = False,
) -> list[Edit] | None:
    """Return edits after which CR ≤ threshold; None if none are found within MOST_EDITS.

    `own` is the projection under the request's weights, which say who leads and which pairs are
    trusted. `has_unit` says that the entries are differences, which have no scale to stay on.
    """
    return _Repair(plain, own or plain, choice, threshold, has_unit).edits()


def is_on_scale(logs: Floats) -> bool:
    return bool((np.abs(nearest_on_scale(logs) - logs) <= _ON_SCALE).all())


def nearest_on_scale(logs: Floats) -> Floats:
    """Return the logarithms of the nearest of 1/9, …, 1/2, 1, 2, …, 9."""
    return _SAATY_LOGS[np.searchsorted((_SAATY_LOGS[1:] + _SAATY_LOGS[:-1]) / 2, logs)]


class _Repair:
    """Pairs are numbered by their flat place i·n + j in the matrix."""

    def __init__(
        self, plain: Projection, own: Projection, choice: RandomIndex, limit: float, has_unit: bool
    ) -> None:
        self._plain, self._own, self._choice, self._limit = plain, own, choice, limit
        self._n, self._logs, self._has_unit = plain.judgements.n, plain.judgements.logs, has_unit
        self._on_scale = not has_unit and is_on_scale(self._logs)
        self._influence = Influence(plain)
        model = own.model.diagonal_model if isinstance(own.model, Completion) else own.model
        self._model, self._confidence = model, model.pair_confidence()

    def edits(self) -> list[Edit] | None:
        now = consistency_of(self._plain, self._choice)
        if not now.ratio[0] > self._limit:
            return []
        found = self._searched(float(now.random_index[0]))
        if found is None or not self._on_scale:
            if (found := found or self._greedy()) is None:
                return None
            self._soften(*found)
        pairs, changes = found
        pairs, changes = pairs[changes != 0], changes[changes != 0]
        edits = []
        for count, (at, change) in enumerate(zip(pairs.tolist(), changes.tolist(), strict=True), 1):
            (i, j), ratio = divmod(at, self._n), self._ratios(pairs[:count], changes[None, :count])
            old = float(self._logs[i, j])
            new = (
                float(nearest_on_scale(np.array(old + change))) if self._on_scale else old + change
            )
            edits.append(Edit(i, j, old, new, float(ratio[0])))
        return edits

    def _ratios(self, pairs: Indices, changes: Floats) -> Floats:
        """Return the CR after each row of changes to these pairs.

        Only the residual is edited, since adding a consistent matrix does not change λ_max.
        """
        n, known = self._n, self._plain.judgements.known
        added = np.zeros((len(changes), n, n))
        added[np.arange(len(changes))[:, None], pairs // n, pairs % n] = changes
        added = added - added.swapaxes(1, 2)
        if known is not None:  # the completion of missing pairs moves too
            added -= differences(2 * added.sum(axis=2) @ self._influence.covariance) * known
        missing = np.full(len(changes), self._plain.judgements.missing_pairs)
        stack = self._plain.residual + added
        return consistency(np.zeros((len(changes), n)), stack, missing, self._choice).ratio

    def _searched(self, random_index: float) -> tuple[Indices, Floats] | None:
        """Return the pairs and changes that `Search` finds; None if it fails or costs too much."""
        n, known = self._n, np.flatnonzero(np.triu(self._plain.judgements.known_mask()))
        if len(known) > MOST_PAIRS or not np.abs(self._plain.residual).max() < _WILDEST:
            return None
        (first, second), design = np.divmod(known, n), np.zeros((len(known), n))
        design[np.arange(len(known)), first], design[np.arange(len(known)), second] = 1.0, -1.0
        confidence = self._confidence.ravel()[known]
        found = Search(
            self._logs.ravel()[known],
            self._plain.residual.ravel()[known],
            np.eye(len(known)) - 2 * design @ self._influence.covariance @ design.T,
            self._limit * random_index * n * (n - 1) + 1e-9,
            confidence,
            self._own.scores,
            self._model.solve_normal(self._loads(first, second, confidence, design)),
            _SAATY_LOGS if self._on_scale else None,
            lambda pairs, changes: self._ratios(known[pairs], changes) <= self._limit,
        ).shortest()
        return found and (known[found[0]], found[1].copy())

    def _loads(self, first: Indices, second: Indices, weights: Floats, design: Floats) -> Floats:
        """Return ⟨E, f(e_k)⟩ for the direction E of each pair."""
        if not isinstance(self._model, Weights):
            return 2 * weights[:, None] * design
        sums = self._model.row_sums
        own = np.where(design > 0, sums[second, None], sums[first, None]) * design
        return own + self._model.times(design)

    def _greedy(self) -> tuple[Indices, Floats] | None:
        """Edit one pair at a time, to the value that the others imply, until CR is low enough.

        Each round shortlists the pairs whose edit lowers ‖B_h‖² most for their confidence, and
        takes the one that gives the lowest CR. It spares any with ten times the least confidence in
        the shortlist. Return the pairs and their changes, or None if the threshold is not reached.
        """
        n, edited = self._n, replace(self._plain.judgements, logs=self._logs.copy())
        logs, residual = edited.logs, self._plain.residual
        trials = int(np.clip(_TRIAL_ENTRIES // n**2, 1, _MOST_TRIALS))
        trust = np.where(edited.known_mask(), self._confidence, np.inf)
        trust /= trust.min()
        pairs: list[int] = []
        for _ in range(MOST_EDITS):
            stiffness, excess = self._influence.stiffness_and_excess(residual)
            implied = logs - excess
            targets = nearest_on_scale(implied) if self._on_scale else implied
            gains = stiffness * (excess**2 - (targets - implied) ** 2) / trust
            gains[np.abs(targets - logs) < 1e-9] = 0.0
            if not (tried := largest_first(gains, trials)).size:
                break
            every = np.union1d(np.array(pairs, np.intp), tried)
            changes = np.tile((logs - self._logs).ravel()[every], (len(tried), 1))
            wanted = (targets - self._logs).ravel()[tried]
            changes[np.arange(len(tried)), np.searchsorted(every, tried)] = wanted
            ratios = self._ratios(every, changes)
            harm = np.where(trust.ravel()[tried] < 10 * trust.ravel()[tried].min(), ratios, np.inf)
            best = int(np.round(harm, 12).argmin())
            i, j = divmod(int(tried[best]), n)
            pairs = list(dict.fromkeys([*pairs, i * n + j]))
            logs[i, j], logs[j, i] = targets[i, j], -targets[i, j]
            if ratios[best] <= self._limit:
                return np.array(pairs), (logs - self._logs).ravel()[pairs]
            residual = residuals(edited, self._plain.reproject(logs))
        return None

    def _soften(self, pairs: Indices, changes: Floats) -> None:
        """Shrink each change, in place, as far as CR stays within the threshold.

        Edits that reverse a preference go first. The step is skipped where it would cost too much.
        """
        if self._n**2 * len(pairs) > _TRIAL_ENTRIES * _MOST_TRIALS / 10:
            return
        olds = self._logs.ravel()[pairs]
        for at in np.argsort(olds * (olds + changes) >= 0, kind="stable").tolist():
            milder = self._milder(float(olds[at]), float(changes[at]))
            tried = np.tile(changes, (len(milder), 1))
            tried[:, at] = milder
            changes[at] = next(iter(milder[self._ratios(pairs, tried) <= self._limit]), changes[at])

    def _milder(self, old: float, change: float) -> Floats:
        """Return candidate changes in rising size, from 0 up to about `change`.

        They lead to values on Saaty's scale if the matrix is on it, and else to ratios of three
        significant digits. Differences and extreme ratios are not rounded.
        """
        if self._on_scale:
            steps = _SAATY_LOGS - old
            steps = steps[(steps / change > 0) & (steps / change < 1) & (np.abs(steps) > _ON_SCALE)]
            return np.append(0.0, steps[np.argsort(np.abs(steps))])
        news = old + change * np.append(_SHARES[1:], 1.0)
        if not self._has_unit and np.abs(news).max() < 20:
            short = (math.log(float(f"{math.exp(abs(new)):.3g}")) for new in news.tolist())
            news = np.copysign(list(short), news)
        return np.append(0.0, news - old)
