"""The worst judgements of a long list: ranked by the sketch, with exact solves for the top ones.

A pair's slack is 1 − leverage. Without a pair of confidence c and residual r, the squared misfit
falls by c·r²/slack, and the other pairs imply a value that is r/slack away: the pair's excess.
"""

from dataclasses import dataclass

import numpy as np

from app.core.arrays import Floats, largest_first, peak, power_of_two
from app.core.interrupt import checkpoint
from app.core.long_lists.network import Network
from app.core.long_lists.sketch import Sketch
from app.core.solvers.iteration import FULL_TOLERANCE
from app.core.uncertainty.influence import Suspect

_TOLERANCE = 1e-6
_CANCELS = 1e-3  # a slack below this loses too many digits as 1 − leverage
# An estimate is taken to be too low by at most this many standard errors.
_SURE = 4.0
# Budgets, in `solve_cost`, for solving the pairs to be listed and the rivals that may displace
# them.
_LISTED_WORK, _RIVAL_WORK = 3e8, 2e7
_FEWEST_RIVALS, _MOST_RIVALS = 20, 200


@dataclass(frozen=True, slots=True)
class Worst:
    suspects: list[Suspect]
    margin: float
    """The share by which a pair that is not listed may be worse than the last that is."""
    excess_error: float
    """The largest relative standard error of a listed pair's excess."""
    first_pair: int | None
    """The place of the first suspect in the list of pairs."""


def worst_judgements(
    network: Network, sketch: Sketch, logs: Floats, residuals: Floats, floor: float, count: int
) -> Worst:
    """Return the pairs whose removal lowers the misfit most. An excess up to `floor` is none."""
    size = power_of_two(peak(residuals))
    residuals, floor = residuals / size, floor / size
    excess, errors = residuals / sketch.slack, sketch.slack_errors.copy()
    excess[network.bridges() | (np.abs(excess) <= floor)] = 0.0
    drops = network.confidence * residuals * excess
    ceilings = drops * np.exp(_SURE * errors)
    rivals = int(np.clip(_RIVAL_WORK / network.solve_cost, _FEWEST_RIVALS, _MOST_RIVALS))
    solves = min(count, int(_LISTED_WORK / network.solve_cost)) + rivals
    settled: list[float] = []
    for pair in largest_first(drops, solves).tolist():
        checkpoint()
        if len(settled) >= count and ceilings[pair] < sorted(settled)[-count]:
            continue
        if errors[pair]:
            slack, found = _left_out(network, residuals, pair)
            excess[pair], errors[pair] = found if abs(found) > floor else 0.0, 0.0
            ceilings[pair] = drops[pair] = network.confidence[pair] * slack * excess[pair] ** 2
        settled.append(float(drops[pair]))
    # If the budget covered the whole list, only pairs with exact figures may enter it. An estimate
    # could outrank them by sampling error alone.
    listed = largest_first(drops * (errors == 0) if solves - rivals == count else drops, count)
    if not listed.size:
        return Worst([], 0.0, 0.0, None)
    ceilings[listed] = 0.0
    suspects = [
        Suspect(
            int(network.first[pair]),
            int(network.second[pair]),
            float(logs[pair]),
            float(logs[pair] - excess[pair] * size),
        )
        for pair in listed
    ]
    margin = max(0.0, round(float(ceilings.max() / drops[listed[-1]]) - 1, 9))
    return Worst(suspects, margin, float(errors[listed].max()), int(listed[0]))


def _left_out(network: Network, residuals: Floats, pair: int) -> tuple[float, float]:
    """Return the slack and the excess of a pair that is no bridge."""
    potentials = network.potentials(pair, _TOLERANCE)
    resistance = potentials[network.first[pair]] - potentials[network.second[pair]]
    slack = float(1 - network.confidence[pair] * resistance)
    if slack > _CANCELS:
        return slack, float(residuals[pair] / slack)
    # 1 − leverage has lost its digits. Read the graph as a circuit: the currents through the other
    # pairs give the slack and the excess without that subtraction.
    voltages = network.across(network.potentials(pair, FULL_TOLERANCE))
    currents = network.confidence * voltages
    currents[pair] = 0.0
    slack = float((currents * voltages).sum() / voltages[pair])
    if not slack > 0:
        return 0.0, 0.0
    return slack, float(residuals[pair] - (currents * residuals).sum() / slack)


def shift_without(network: Network, pair: int) -> Floats:
    """Return how the scores move when a pair is left out, for each unit of its excess."""
    return -float(network.confidence[pair]) * network.potentials(pair, FULL_TOLERANCE)
