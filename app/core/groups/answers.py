"""Judges' answers as rows, so that memory grows with the answers given and not as k×n×n."""

from dataclasses import dataclass

import numpy as np

from app.core.arrays import Floats, Indices, Mask
from app.core.judgements import components, pair_count


@dataclass(frozen=True, slots=True)
class Answers:
    """One row for each answer. A judge has each pair at most once, with first < second."""

    judge: Indices
    first: Indices
    second: Indices
    logs: Floats

    @classmethod
    def none(cls) -> "Answers":
        nobody = np.zeros(0, np.intp)
        return cls(nobody, nobody, nobody, np.zeros(0))

    def __len__(self) -> int:
        return len(self.logs)

    def take(self, which: Mask | Indices) -> "Answers":
        return Answers(self.judge[which], self.first[which], self.second[which], self.logs[which])

    def merged_with(self, others: "Answers") -> "Answers":
        """Return these and other judges' answers, in the order of the judges."""
        if not others:
            return self
        both = Answers(
            np.concatenate([self.judge, others.judge]),
            np.concatenate([self.first, others.first]),
            np.concatenate([self.second, others.second]),
            np.concatenate([self.logs, others.logs]),
        )
        return both.take(np.argsort(both.judge, kind="stable"))

    def connecting(self, k: int, n: int) -> Mask:
        """Mark those of k judges whose own answers connect all n items."""
        counts = np.bincount(self.judge, minlength=k)
        connected: Mask = counts > pair_count(n - 1) if n > 1 else np.ones(k, bool)
        # Fewer than n − 1 answers cannot connect n items. Leaving those judges out keeps the graph
        # below no larger than the answers.
        doubtful = ~connected & (counts >= n - 1)
        if doubtful.any():
            own = self.take(doubtful[self.judge])
            offsets = (np.cumsum(doubtful) - 1)[own.judge] * n
            size = int(np.count_nonzero(doubtful)) * n
            group = components(size, offsets + own.first, offsets + own.second)
            connected[doubtful] = np.ptp(group.reshape(-1, n), axis=1) == 0
        return connected


def add_to_pairs(
    matrix: Floats, first: Indices, second: Indices, values: Floats, *, is_skew: bool = False
) -> None:
    """Add each value to its pair's two entries."""
    np.add.at(matrix, (first, second), values)
    np.add.at(matrix, (second, first), -values if is_skew else values)
