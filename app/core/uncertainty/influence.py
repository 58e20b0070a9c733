"""The projection as a regression: standard errors, and what each pair does to the fit.

Leaving out a pair frees the direction E = e_i e_jᵀ − e_j e_iᵀ. With P the projection that gave
B_h, the pair's *stiffness* is ‖PE‖² and its *excess* is ⟨B_h, E⟩/‖PE‖²: how far b_ij lies from
what the other pairs imply. ‖B_h‖² then falls by stiffness × excess².
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.core.arrays import TINY, Floats, Indices, Mask, largest_first, peak, power_of_two
from app.core.interrupt import checkpoint
from app.core.paper.completion import Completion
from app.core.paper.confidence import Confidence
from app.core.paper.inner_product import ROUNDING, InnerProduct
from app.core.paper.projection import Projection, noise_floor, residuals
from app.core.paper.weights import Weights

_COMPLETION_WORK = 5e7  # the n³ that a shortlist of completions may add up to
_REFIT_WORK = 1e9
_REFIT_ERROR = 1e-10
_SHORTLIST = (5, 120)


@dataclass(frozen=True, slots=True)
class Suspect:
    """A known pair, its logarithm, and the one that all the other pairs imply for it."""

    first: int
    second: int
    given: float
    implied: float


class Influence:
    """The statistics of one projection, which share its G⁺."""

    def __init__(self, projection: Projection) -> None:
        self._projection = projection
        self._judgements = projection.judgements
        model = projection.model
        self._model = model.diagonal_model if isinstance(model, Completion) else model

    @cached_property
    def covariance(self) -> Floats:
        """G⁺, in the model's scaled weights."""
        return self._model.normal_inverse()

    def least_certain_pairs(self, count: int) -> list[tuple[int, int]]:
        """Return the missing pairs whose implied ratio has the largest variance."""
        if self._judgements.known is None:
            return []
        variances = _pair_variances(self.covariance) * np.triu(~self._judgements.known, 1)
        return [divmod(int(at), self._judgements.n) for at in largest_first(variances, count)]

    def worst_judgements(self, count: int) -> tuple[list[Suspect], bool, float]:
        """Return the pairs whose removal lowers ‖B_h‖² most.

        Also whether all pairs were examined, and the relative error to expect.
        """
        model, exhaustive, error = self._projection.model, True, 0.0
        if isinstance(model, Completion):
            stiffness, excess, exhaustive = self._under_completion(model)
        else:
            stiffness, excess = self.stiffness_and_excess(self._projection.residual)
            error = self._refit_dominant_pairs(stiffness, excess)
        logs = self._judgements.logs
        excess[np.abs(excess) <= noise_floor(logs)] = 0.0
        pairs = (divmod(int(at), len(logs)) for at in _by_drop(stiffness, excess, count))
        suspects = [
            Suspect(i, j, float(logs[i, j]), float(logs[i, j] - excess[i, j])) for i, j in pairs
        ]
        return suspects, exhaustive, error

    def stiffness_and_excess(self, residual: Floats) -> tuple[Floats, Floats]:
        """Return both for every pair i < j; the excess is 0 for one that cannot be left out."""
        weighed = self._model.weigh(residual)
        usable = self._removable & (self._stiffness > 0)
        excess = np.zeros(residual.shape)
        np.divide(weighed - weighed.T, self._stiffness, out=excess, where=usable)
        return self._stiffness, excess

    @cached_property
    def _stiffness(self) -> Floats:
        return _stiffness(self._model, self.covariance)

    @cached_property
    def _removable(self) -> Mask:
        """Mark the pairs i < j that are known and are not bridges."""
        known, n = self._judgements.known, self._judgements.n
        if known is None:
            return np.triu(np.full((n, n), n > 2), 1)
        # With unit weights a bridge has resistance 1, and any other pair at most 1 − 1/n.
        resistance = 2 * _pair_variances(Confidence(known.astype(np.float64)).normal_inverse())
        return np.triu(known & (resistance < 1 - 0.5 / n))

    def _refit_dominant_pairs(self, stiffness: Floats, excess: Floats) -> float:
        """Correct both arrays, in place, for pairs whose leverage is too near 1 for the formula.

        Each such pair is left out and the rest are fitted again. Return the largest relative error
        that remains, since only so many are refitted, and none under a full W.
        """
        model, n, variances = self._model, self._judgements.n, self.covariance.diagonal()
        confidence = model.pair_confidence()
        errors = np.square(2 * confidence) * (variances[:, None] + variances)
        errors *= ROUNDING * self._removable / np.maximum(np.abs(stiffness), TINY)
        errors[errors < _REFIT_ERROR] = 0.0
        if not isinstance(model, Weights) or model.is_diagonal:
            for at in largest_first(np.minimum(errors, 1.0), 1 + int(_REFIT_WORK / (n + 100) ** 3)):
                checkpoint()
                (i, j), others = divmod(int(at), n), confidence * self._judgements.known_mask()
                others[i, j] = others[j, i] = 0.0
                without, ends = Confidence(others), np.zeros(n)
                ends[i], ends[j] = 1.0, -1.0
                scores, errors[i, j] = without.project(self._judgements.logs)
                excess[i, j] = self._judgements.logs[i, j] - ends @ scores
                variance = ends @ without.solve_normal(ends) / without.unit**2
                stiffness[i, j] = 1 / (0.5 / confidence[i, j] + variance)
        return float(errors.max())

    def _under_completion(self, completion: Completion) -> tuple[Floats, Floats, bool]:
        """Return stiffness and excess under a full W with missing pairs, and if all were examined.

        Each pair costs a completion. If they are too many, only a shortlist is examined, which is
        chosen with the stiffness under W's diagonal.
        """
        n, product = self._judgements.n, self._projection.product
        budget = int(np.clip(_COMPLETION_WORK / n**3, *_SHORTLIST))
        shortlist = np.flatnonzero(self._removable)
        exhaustive = len(shortlist) <= budget
        weighed = product.weigh(self._projection.residual)
        pull = (weighed - weighed.T) * self._removable
        if not exhaustive:
            rough = residuals(self._judgements, self._model.project(self._judgements.logs)[0])
            stiffness, excess = self.stiffness_and_excess(rough)
            by_pull = np.divide(pull, stiffness, out=np.zeros((n, n)), where=stiffness > 0)
            shortlist = np.union1d(*(_by_drop(stiffness, x, budget) for x in (excess, by_pull)))
        stiffness, excess = np.zeros((2, n, n))
        for i, j in zip(*np.divmod(shortlist, n), strict=True):
            checkpoint()
            direction = np.zeros((n, n))
            direction[i, j], direction[j, i] = 1.0, -1.0
            stiffness[i, j] = product.norm(completion.solve(direction)[1])[0] ** 2
        np.divide(pull, stiffness, out=excess, where=stiffness > 0)
        return stiffness, excess, exhaustive


def _by_drop(stiffness: Floats, excess: Floats, count: int) -> Indices:
    """Return the flat positions of the pairs whose removal lowers ‖B_h‖² most."""
    return largest_first(stiffness * (excess / power_of_two(peak(excess))) ** 2, count)


def _pair_variances(covariance: Floats) -> Floats:
    """Return (e_i − e_j)ᵀ·covariance·(e_i − e_j)."""
    diagonal = covariance.diagonal()
    return diagonal[:, None] + diagonal - covariance - covariance.T


def _stiffness(model: InnerProduct, covariance: Floats) -> Floats:
    """Return ‖PE‖² = ‖E‖² − rᵀG⁺r for every pair, where r_k = ⟨E, f(e_k)⟩."""
    own = 2 * model.pair_confidence()
    if not isinstance(model, Weights) or model.is_diagonal:
        return own * (1 - own * _pair_variances(covariance))  # r = ‖E‖²(e_i − e_j)
    # r = w_j e_i − w_i e_j + W(e_i − e_j), expanded into what i gives plus what j gives.
    w, mixed = model.row_sums, model.times(covariance)
    half = w * (w * covariance.diagonal()[:, None] - w[:, None] * covariance)
    half += 2 * w * (mixed.diagonal()[:, None] - mixed)
    stiffness: Floats = own - half - half.T - _pair_variances(model.times(mixed.T))
    return stiffness
