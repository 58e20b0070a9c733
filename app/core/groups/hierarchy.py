"""Combines a tree of criteria into totals, and finds what change of priority alters the leader.

With `ideal`, a node without children scales its priorities so that the largest is 1, not their sum.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from app.core.arrays import Floats, Indices
from app.core.interrupt import checkpoint
from app.core.ranking import softmax

_TIE = 1e-12


class Drawable(Protocol):
    def draws(self, stream: int = 0) -> Floats:
        """Return versions of a node's scores, with a label per row and a version per column."""


@dataclass(slots=True)
class Node:
    """Local scores over some labels, each of which is a child node or a leaf."""

    scores: Floats
    leaves: Indices
    """The alternative that each label stands for; −1 where it has a child."""
    children: dict[int, "Node"]
    spread: Drawable | None = None
    """None for scores that are taken as exact."""

    def add_draws(
        self, totals: Floats, weight: Floats, ideal: bool, streams: Iterator[int]
    ) -> None:
        """Add this subtree's part to `totals`: an alternative per row, a random draw per column."""
        checkpoint()
        scores = self.spread.draws(next(streams)) if self.spread else self.scores[:, None]
        local = np.exp(scores - scores.max(axis=0))
        local = weight * (local if ideal and not self.children else local / local.sum(axis=0))
        is_leaf = self.leaves >= 0
        totals[self.leaves[is_leaf]] += local[is_leaf]
        for label, child in self.children.items():
            child.add_draws(totals, local[label], ideal, streams)

    def _local_logs(self, ideal: bool) -> Floats:
        logs = self.scores - float(self.scores.max())
        return logs if ideal and not self.children else logs - float(np.log(np.exp(logs).sum()))

    def carried(self, weight: float, ideal: bool) -> list[Floats]:
        """Return how much of the alternatives' totals passes through each label.

        There is one array for each node: this one, and then those below it, depth first.
        """
        own: Floats = weight * np.exp(self._local_logs(ideal))
        found = [own]
        for label, child in self.children.items():
            below = child.carried(float(own[label]), ideal)
            own[label] = below[0].sum()
            found += below
        return found

    def log_totals(self, ideal: bool) -> tuple[Indices, Floats]:
        """Return the alternatives below, in order, with the logarithms of their totals.

        A total is the sum, over the paths, of the products of local priorities. As logarithms,
        those too small for a double still have their order.
        """
        leaves, logs = map(np.concatenate, zip(*self._paths(0.0, ideal), strict=True))
        alternatives, position = np.unique(leaves, return_inverse=True)
        totals = np.full(len(alternatives), -np.inf)
        np.logaddexp.at(totals, position, logs)
        return alternatives, totals

    def _paths(self, log_weight: float, ideal: bool) -> Iterator[tuple[Indices, Floats]]:
        logs, is_leaf = log_weight + self._local_logs(ideal), self.leaves >= 0
        yield self.leaves[is_leaf], logs[is_leaf]
        for label, child in self.children.items():
            yield from child._paths(float(logs[label]), ideal)


def flips(root: Node, ideal: bool) -> Iterator[tuple[float, int] | None]:
    """Yield, for each top criterion, the nearest priority where the lead passes, and to whom.

    The other criteria keep their proportions, so every total is linear in that priority.
    """
    ideal = ideal and bool(root.children)  # on the root alone it only changes the scale
    totals = np.exp(root.log_totals(ideal)[1])
    order = np.argsort(-totals, kind="stable")
    for label, priority in enumerate(softmax(root.scores).tolist()):
        checkpoint()
        if priority > 1 - _TIE:  # the others have no proportions to keep
            yield None
            continue
        below, logs = root.leaves[label : label + 1], np.zeros(1)
        if label in root.children:
            below, logs = root.children[label].log_totals(ideal)
        # Of the alternatives not below this criterion, only the best can ever lead.
        rivals = np.union1d(below, order[: len(below) + 1])
        alone = np.zeros(len(rivals))
        alone[np.searchsorted(rivals, below)] = np.exp(logs)
        without = (totals[rivals] - priority * alone) / (1 - priority)
        leader = np.searchsorted(rivals, order[0])
        flip = _nearest_crossing(without[leader] - without, alone[leader] - alone, priority)
        yield flip and (flip[0], int(rivals[flip[1]]))


def _nearest_crossing(lead_at_0: Floats, lead_at_1: Floats, now: float) -> tuple[float, int] | None:
    """Return the priority nearest to `now` at which a rival overtakes the leader, and that rival.

    The arrays hold the leader's margin over each rival when the priority is 0 and when it is 1.
    """
    rivals = np.flatnonzero(np.minimum(lead_at_0, lead_at_1) < -_TIE)
    if not rivals.size:
        return None
    slopes = (lead_at_0 - lead_at_1)[rivals]
    crossings = np.clip(lead_at_0[rivals] / slopes, 0.0, 1.0)
    distances = np.abs(crossings - now)
    # Of rivals that cross together, the steepest leads just beyond.
    nearest = int((np.abs(slopes) * (distances <= distances.min() + _TIE)).argmax())
    return float(crossings[nearest]), int(rivals[nearest])
