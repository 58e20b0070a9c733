"""Released functions that the service no longer calls. `moved` lists their old addresses."""

import math
from dataclasses import dataclass

import numpy as np

from app.core.arrays import Floats
from app.core.diagnosis import indices
from app.core.groups.panel import Panel
from app.core.judgements import DenseJudgements, SparseJudgements
from app.core.long_lists.fit import chance_of_no_signal, noise_of_list
from app.core.long_lists.network import Network
from app.core.paper.projection import project_scores
from app.core.paper.weights import Weights
from app.core.uncertainty.influence import Influence
from app.core.uncertainty.noise import noise_of
from app.formats.multipart import form_parts
from app.report import Report
from app.schemas.group import Survey
from app.schemas.options import GroupOptions, HierarchyOptions
from app.schemas.replies import Chanced, Ranking
from app.service.context import Service
from app.service.lead import lead_of
from app.service.panel import Verdict, verdict_on
from app.service.panel_memory import BYTES_PER_JUDGE
from app.service.ranking import COMPLETION_MATRICES, EIGENVECTOR_MATRICES, LAPLACIAN_MATRICES
from app.service.registry import WeightsPlan
from app.service.task import note_error
from app.service.verdict import consistency_ratio
from app.service.wording import summary_of

_STACKS_PER_JUDGE = 9


def split_form(
    body: memoryview, content_type: str, allowed: tuple[str, ...]
) -> dict[str, memoryview]:
    """Return the files' bytes by name. This overwrites `body`."""
    return {name: part.data for name, part in form_parts(body, content_type, allowed).items()}


def panel(survey: Survey) -> Panel:
    """Return the panel with a layer for every judge."""
    return survey.panel_with_layers(np.arange(len(survey.names)))


def verdict_of(
    survey: Survey,
    weights: Weights | None,
    options: GroupOptions | HierarchyOptions,
    service: Service,
) -> Verdict:
    """Return the verdict with a row of `own_scores` for every judge, from the whole stack."""
    return verdict_on(panel(survey), survey, weights, options, service)


def survey_memory(survey: Survey, weights: WeightsPlan) -> int:
    """Bound `verdict_of`, which stacks every judge."""
    k, n = len(survey.names), len(survey.items.labels)
    matrices = (
        _STACKS_PER_JUDGE * k
        + EIGENVECTOR_MATRICES
        + (COMPLETION_MATRICES if weights.is_full else LAPLACIAN_MATRICES)
    )
    return weights.memory + 8 * n * n * matrices + BYTES_PER_JUDGE * k


def scores_and_ratio(
    judgements: DenseJudgements,
    weights: Weights | None,
    options: GroupOptions | HierarchyOptions,
    report: Report,
) -> tuple[Floats, float]:
    """Return one matrix's scores by the chosen method, and its consistency ratio."""
    plain = indices.unweighted(judgements)
    consistency = indices.consistency_of(plain, options.random_index)
    if options.method == "eigenvector":
        scores, error = consistency.eigen_scores[0], max(plain.error, consistency.error)
    elif weights is None and judgements.confidence is None:
        scores, error = plain.scores, plain.error
    else:
        scores, error = project_scores(judgements, weights)
    note_error(error, report)
    return scores, float(consistency_ratio(consistency, report)[0])


def standard_errors(influence: Influence) -> Floats | None:
    """Return the roots of the diagonal of σ²G⁺; None where the data define none."""
    noise = noise_of(influence._projection, influence.covariance)
    return noise.spread.standard_errors() if noise and noise.spread else None


@dataclass(frozen=True, slots=True)
class ListNoise:
    """The scores have the covariance scale²·L⁺."""

    scale: float
    freedom: float
    reduced_chi_square: float | None
    chance_of_no_signal: float


def list_noise(pairs: SparseJudgements, network: Network, scores: Floats) -> ListNoise | None:
    """Return the noise of a list; None if nothing shows it."""
    noise = noise_of_list(pairs, network, scores)
    if noise.scale is None:
        return None
    chance = chance_of_no_signal(noise, network)
    return ListNoise(
        noise.scale / math.sqrt(2), noise.scale_freedom, noise.reduced_chi_square, chance
    )


def leader(reply: Ranking, chances: Chanced, scores: Floats | None, doubt: str = "") -> str:
    """Say who leads, and how surely."""
    lead = lead_of(reply["ranks"], chances["chance_best"], doubt, Report())
    return summary_of(reply, lead, scores, Report(), ())
