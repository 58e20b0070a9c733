"""Indices of inconsistency. All are unweighted, so that they compare with published figures."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from app.core.arrays import Floats, Indices, Mask, row_blocks
from app.core.judgements import DenseJudgements, pair_count
from app.core.other_methods.eigenvector import perron
from app.core.paper.projection import Projection, project
from app.core.uncertainty.scale import are_on_scale, beyond_the_end

RandomIndexTable = Literal["saaty", "saaty1980", "donegan_dodd", "alonso_lamata"]
RandomIndex = RandomIndexTable | float

_FEW_ENTRIES = 1 << 10  # most panels are settled by their first few judges

# For n = 3…15, as AHPy, pyDecision and AHP-OS give them.
_TABLES = {
    "saaty": (0.52, 0.89, 1.11, 1.25, 1.35, 1.40, 1.45, 1.49, 1.52, 1.54, 1.56, 1.58, 1.59),
    "saaty1980": (0.58, 0.90, 1.12, 1.24, 1.32, 1.41, 1.45, 1.49, 1.51, 1.48, 1.56, 1.57, 1.59),
    "donegan_dodd": (
        *(0.4914, 0.8286, 1.0591, 1.1797, 1.2519, 1.3171, 1.3733),
        *(1.4055, 1.4213, 1.4497, 1.4643, 1.4822, 1.4969),
    ),
    "alonso_lamata": (),
}


@dataclass(frozen=True, slots=True)
class Consistency:
    """Saaty's figures for a stack of matrices. NaN marks one that the data cannot define."""

    eigen_scores: Floats
    lambda_max: Floats
    index: Floats
    random_index: Floats
    ratio: Floats
    error: float
    """The largest error to expect in `eigen_scores`."""


def random_index(n: int, choice: RandomIndex, missing_pairs: Indices) -> Floats:
    """Return RI, reduced for missing pairs by Ágoston and Csató's approximation."""
    if n <= 2:
        return np.zeros(len(missing_pairs))
    if not isinstance(choice, str):
        complete = choice
    elif n - 3 < len(_TABLES[choice]):
        complete = _TABLES[choice][n - 3]
    else:
        complete = (1.7699 * n - 4.3513) / (n - 1)  # Alonso and Lamata's fit
    return complete * (1 - missing_pairs / pair_count(n - 1))


def consistency(
    scores: Floats, residuals: Floats, missing_pairs: Indices, choice: RandomIndex
) -> Consistency:
    """Return Saaty's figures for a stack of unweighted projections."""
    log_roots, shifts, error = perron(residuals)
    excess = np.exp(log_roots) - scores.shape[-1]
    return consistency_from(scores + shifts, excess, missing_pairs, choice, error)


def consistency_from(
    eigen_scores: Floats, excess: Floats, missing_pairs: Indices, choice: RandomIndex, error: float
) -> Consistency:
    """Return Saaty's figures for a stack of log eigenvectors, and λ_max − n for each."""
    n = eigen_scores.shape[-1]
    excess = np.where(excess < 1e-13 * n, 0.0, excess)  # λ_max ≥ n, and the rest is rounding
    index = excess / max(n - 1, 1)
    random = random_index(n, choice, missing_pairs)
    undefined = np.full(len(index), 0.0 if n <= 2 else np.nan)
    ratio = np.divide(index, random, out=undefined, where=random > 0)
    return Consistency(eigen_scores, n + excess, index, random, ratio, error)


def consistency_of(plain: Projection, choice: RandomIndex) -> Consistency:
    """Return Saaty's figures for one unweighted projection, as a stack of one."""
    missing = np.array([plain.judgements.missing_pairs])
    return consistency(plain.scores[None], plain.residual[None], missing, choice)


def unweighted(judgements: DenseJudgements) -> Projection:
    """Project with every known pair counting alike."""
    return project(replace(judgements, confidence=None))


def pass_beyond_the_end(
    logs: Floats, known: Mask, scores: Floats, choice: RandomIndex, limit: float
) -> bool:
    """Tell whether unacceptable matrices are on the scale, and fail only since it ends at 9."""
    if not are_on_scale(logs):
        return False
    for rows in row_blocks(len(logs), logs[0].size, _FEW_ENTRIES):
        missing = pair_count(logs.shape[-1]) - np.count_nonzero(known[rows], axis=(1, 2)) // 2
        raised = beyond_the_end(logs[rows], known[rows], scores[rows])
        if not (consistency(*raised, missing, choice).ratio <= limit).all():
            return False
    return True
