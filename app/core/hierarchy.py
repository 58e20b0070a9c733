"""Synthesis over a tree of criteria, and how far each may move before the leader changes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.core.arrays import Floats, Indices
from app.core.interrupt import checkpoint

_TIE = 1e-12


@dataclass(slots=True)
class Node:
    """Local priorities over some labels, each of which is a child node or a leaf."""

    priorities: Floats
    leaves: Indices
    """The alternative that each label stands for; −1 where it has a child."""
    children: dict[int, "Node"]

    def local(self, ideal: bool) -> Floats:
        if ideal and not self.children:
            return self.priorities / float(self.priorities.max())
        return self.priorities

    def carried(self, weight: float, ideal: bool) -> list[Floats]:
        """Return, for this node and then all below it, what each label passes to the leaves."""
        own = weight * self.local(ideal)
        found = [own]
        for label, child in self.children.items():
            below = child.carried(float(own[label]), ideal)
            own[label] = below[0].sum()
            found += below
        return found

    def totals(self, alternatives: int, ideal: bool) -> Floats:
        """Return each alternative's sum, over its paths, of the products of local priorities."""
        totals = np.zeros(alternatives)
        for node, carried in zip(self._nodes(), self.carried(1.0, ideal), strict=True):
            is_leaf = node.leaves >= 0
            totals[node.leaves[is_leaf]] += carried[is_leaf]
        return totals

    def _nodes(self) -> Iterator["Node"]:
        yield self
        for child in self.children.values():
            yield from child._nodes()


def flips(root: Node, alternatives: int, ideal: bool) -> Iterator[tuple[float, int] | None]:
    """Yield, for each top criterion, the nearest priority where the lead passes, and to whom.

    The other criteria keep their proportions, so every total is linear in that priority.
    """
    ideal = ideal and bool(root.children)  # on the root alone it only changes the scale
    totals = root.totals(alternatives, ideal)
    leader = int(totals.argmax())
    for label, priority in enumerate(root.priorities.tolist()):
        checkpoint()
        if label in root.children:
            alone = root.children[label].totals(alternatives, ideal)
        else:
            alone = np.zeros(alternatives)
            alone[root.leaves[label]] = 1.0
        if priority > 1 - _TIE:  # the others have no proportions to keep
            yield None
            continue
        without = (totals - priority * alone) / (1 - priority)
        yield _nearest_crossing(without[leader] - without, alone[leader] - alone, priority)


def _nearest_crossing(lead_at_0: Floats, lead_at_1: Floats, now: float) -> tuple[float, int] | None:
    rivals = np.flatnonzero(np.minimum(lead_at_0, lead_at_1) < -_TIE)
    if not rivals.size:
        return None
    slopes = (lead_at_0 - lead_at_1)[rivals]
    crossings = np.clip(lead_at_0[rivals] / slopes, 0.0, 1.0)
    distances = np.abs(crossings - now)
    # Of rivals that cross together, the steepest leads just beyond.
    nearest = int((np.abs(slopes) * (distances <= distances.min() + _TIE)).argmax())
    return float(crossings[nearest]), int(rivals[nearest])
