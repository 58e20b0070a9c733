"""The uncertainty of a long list's scores under a diagonal W.

W says what counts, and not how far judgements err. With equal errors on all pairs the scores have
the covariance L⁺L₂L⁺, where L₂ is the Laplacian of the squared weights.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from app.core.arrays import Floats, Indices
from app.core.interrupt import checkpoint
from app.core.long_lists.network import Network
from app.core.long_lists.sketch import Sketch

_TOLERANCE = 1e-7


@dataclass(frozen=True, slots=True)
class EqualErrors:
    """Stands in for a `Network` where its covariance is asked for."""

    network: Network

    @property
    def n(self) -> int:
        return self.network.n

    def covariance(self, rows: Indices, columns: Indices) -> Floats:
        network = self.network
        flows = (network.confidence * network.across(network.column(at)) for at in columns.tolist())
        return np.column_stack([self._scores(each)[rows] for each in flows])

    def sketch(self, like: Sketch, reference: int | None) -> Sketch:
        """Return a sketch of that covariance, of the same size as another."""
        rng, width = np.random.default_rng(1), like.root.shape[1]
        root, variances, anchored = np.empty((width, self.n), np.float32), *np.zeros((2, self.n))
        count = width * 3 // 2  # more than `root` keeps, so that `like.error` is a cautious bound
        for at in range(count):
            checkpoint()
            scores = self._scores(rng.standard_normal(len(self.network.confidence)))
            root[at % width] = scores / math.sqrt(width)
            variances += np.square(scores) / count
            anchored += (
                np.square(scores if reference is None else scores - scores[reference]) / count
            )
        return replace(
            like, root=root.T, variances=variances, anchored=anchored, anchored_error=like.error
        )

    def _scores(self, values: Floats) -> Floats:
        network = self.network
        return network.laplacian.solve(network.load_of(network.confidence * values), _TOLERANCE)
