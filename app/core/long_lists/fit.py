"""The misfit and the noise of a long list, computed from its pairs without an n×n matrix."""

import math

import numpy as np

from app.core.arrays import Floats, peak, power_of_two
from app.core.judgements import SparseJudgements
from app.core.long_lists.network import Network
from app.core.uncertainty.chances import chance_of_squares
from app.core.uncertainty.noise import Noise, measured_noise, norm_of_pairs, share_of_misfit


def relative_error(pairs: SparseJudgements, network: Network, scores: Floats) -> float:
    """Return ‖B_h‖²/‖B‖², over the pairs that were compared."""
    size = power_of_two(max(peak(pairs.logs), peak(scores)))
    logs = pairs.logs / size
    misfit = _norm(logs - network.across(scores / size), network)
    return share_of_misfit(misfit, _norm(logs, network))


def noise_of_list(
    pairs: SparseJudgements, network: Network, scores: Floats, *, has_unit: bool = True
) -> Noise:
    """Return the noise. Its `shape` is None, and stands for half of the network's L⁺."""
    misfit = _norm(pairs.logs - network.across(scores), network)
    return measured_noise(pairs, scores, misfit, math.sqrt(network.unit), None, has_unit=has_unit)


def chance_of_no_signal(noise: Noise, network: Network) -> float:
    """Return the p-value of the claim that all items are equal."""
    if not noise.scale:
        return 0.0
    signal = _norm(network.across(noise.scores), network) / noise.scale
    return chance_of_squares(signal * signal, network.n - 1, noise.scale_freedom)


def _norm(values: Floats, network: Network) -> float:
    return norm_of_pairs(values * np.sqrt(network.confidence))
