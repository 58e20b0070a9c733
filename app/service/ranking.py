"""Priorities, the closest consistent matrix and the factorisation."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from app.core.arrays import Floats, differences, peak
from app.core.diagnosis.indices import unweighted
from app.core.errors import NotPositiveDefiniteError
from app.core.judgements import Judgements, SparseJudgements
from app.core.other_methods.eigenvector import perron
from app.core.paper import bases
from app.core.paper.projection import (
    is_negligible,
    project,
    project_scores,
    residuals,
    stays_sparse,
)
from app.core.paper.weights import IdentityWeights, Weights
from app.core.ranking import ranks, softmax
from app.core.uncertainty.correlated import Correlated
from app.errors import RefusalError
from app.report import Report
from app.schemas.limits import SEND_A_LIST, require_dense_size
from app.schemas.matrix import Problem
from app.schemas.options import (
    UNWEIGHTED_METHODS,
    FactorizationOptions,
    MatrixOptions,
    PrioritiesOptions,
    Scale,
)
from app.schemas.replies import ApproximationReply, FactorizationReply, PrioritiesReply, Scored
from app.service import column_mean, robust
from app.service.context import Service
from app.service.registry import WeightsPlan
from app.service.task import Task, explained, note_error, notices

R = TypeVar("R")

SMALLEST_NORMAL = float(np.finfo(np.float64).tiny)
_TAME_LOG = 5.0
_BYTES_PER_ITEM = 256
_SPARSE_BYTES_PER_ITEM = 1500  # mostly the fill of a sparse factor
_SPARSE_BYTES_PER_PAIR = 150
_COVARIANCE_MATRICES = 12
_EIGENVECTOR_CURE = (
    "`method=eigenvector` makes a list a full matrix. Leave it out, or read `eigenvector` from "
    "/v1/diagnosis."
)
# The n×n arrays that each kind of work holds.
EIGENVECTOR_MATRICES, LAPLACIAN_MATRICES, COMPLETION_MATRICES = 7, 5, 12


def priorities(
    problem: Problem, options: PrioritiesOptions, service: Service
) -> Task[PrioritiesReply]:
    weights = service.registry.plan(problem.weights, problem.items, service.report)
    reference, report = problem.items.position_of(options.reference), service.report

    def run() -> PrioritiesReply:
        with explained(problem.items.labels, may_split=problem.is_plain_list):
            if options.method != "robust":
                return ranked(
                    problem,
                    _scores_by(options.method, problem, weights.load(), report),
                    report,
                    reference,
                )
            fit = robust.fit_of(problem.judgements, options.scale)
        listed = robust.discounted(fit, problem.items.labels, options.scale, report)
        return {**ranked(problem, fit.scores, report, reference), "discounted": listed}

    if options.method == "column_mean":  # before a sparse list is refused for its size as a matrix
        column_mean.require_complete(problem.judgements.missing_pairs, "The judgements lack")
    matrices = EIGENVECTOR_MATRICES if options.method in UNWEIGHTED_METHODS else 0
    cure = _EIGENVECTOR_CURE if matrices else dense_cure(problem, weights)
    task = planned_for(problem, run, weights, matrices, service, cure=cure)
    if options.method == "robust":
        task.memory += robust_memory(problem.judgements)
        task.slow = True
    elif options.method == "eigenvector":
        # Absurd entries make the iteration long even for a few items.
        task.slow |= problem.judgements.n > 15 or peak(problem.judgements.logs) > _TAME_LOG
    return task


def approximation(
    problem: Problem, options: MatrixOptions, service: Service
) -> Task[ApproximationReply]:
    weights = service.registry.plan(problem.weights, problem.items, service.report)
    reference = problem.items.position_of(options.reference)

    def run() -> ApproximationReply:
        with explained(problem.items.labels, may_split=problem.is_plain_list):
            scores = _scores_by("projection", problem, weights.load(), service.report)
        consistent = on_scale(differences(scores), options.scale)
        return {**ranked(problem, scores, service.report, reference), "consistent": consistent}

    return planned_for(problem, run, weights, 1, service, reply_matrices=1)


def factorization(
    problem: Problem, options: FactorizationOptions, service: Service
) -> Task[FactorizationReply]:
    weights = service.registry.plan(problem.weights, problem.items, service.report)
    reference = problem.items.position_of(options.reference)
    if problem.covariance and problem.judgements.rows:
        raise RefusalError(
            "invalid_request",
            "With `covariance` and a repeated pair there is no one matrix to split. Give each "
            "pair once, or use /v1/approximation.",
        )

    def run() -> FactorizationReply:
        with explained(problem.items.labels, may_split=problem.is_plain_list):
            split = _split(problem, weights.load(), options.coordinates, service.report)
        scores, whole, residual, norms, coordinates = split
        consistent = differences(scores)
        reply: FactorizationReply = {
            **ranked(problem, scores, service.report, reference),  # type: ignore[typeddict-item]
            "norms": {"total": norms[0], "consistent": norms[1], "inconsistent": norms[2]},
            "is_consistent": is_negligible(residual, whole),
            "is_totally_inconsistent": is_negligible(consistent, whole),
            "consistent": on_scale(consistent, options.scale),
            "inconsistent": on_scale(residual, options.scale),
        }
        if coordinates is not None:
            reply["coordinates"] = coordinates
        return reply

    matrices = 5 if options.coordinates else 4
    return planned_for(problem, run, weights, matrices, service, reply_matrices=2)


def _split(
    problem: Problem, weights: Weights | None, with_coordinates: bool, report: Report
) -> tuple[Floats, Floats, Floats, Sequence[float], Floats | None]:
    """Return the scores, B, B_h, the norms of B, B_l and B_h, and the coordinates if asked."""
    judgements = problem.judgements.dense()
    if fit := correlated_fit(problem, report):
        residual = residuals(judgements, fit.scores)
        whole = differences(fit.scores) + residual
        return (
            fit.scores,
            whole,
            residual,
            fit.norms(),
            fit.coordinates() if with_coordinates else None,
        )
    projection = project(judgements, weights)
    product, scores = projection.product, projection.scores
    coordinates, error = None, 0.0
    if with_coordinates:
        metric = None if isinstance(product, IdentityWeights) else product
        coordinates, error = bases.coordinates(scores, metric)
    whole, residual = projection.completed(), projection.residual
    norms, errors = zip(*map(product.norm, (whole, differences(scores), residual)), strict=True)
    note_error(max(projection.error, error, *errors), report)
    return scores, whole, residual, [norm * product.unit for norm in norms], coordinates


def correlated_fit(problem: Problem, report: Report) -> Correlated | None:
    if (covariance := problem.covariance) is None:
        return None
    problem.judgements.require_connected()
    try:
        fit = Correlated(problem.judgements.n, covariance.rows, covariance.matrix)
    except NotPositiveDefiniteError as error:
        raise covariance.refusal(error) from None
    note_error(fit.error, report)
    return fit


def _scores_by(method: str, problem: Problem, weights: Weights | None, report: Report) -> Floats:
    judgements = problem.judgements
    if fit := correlated_fit(problem, report):
        return fit.scores
    if method == "column_mean":
        return column_mean.scores_of(judgements)
    if method == "eigenvector":
        plain = unweighted(judgements.dense())
        _, shifts, eigen_error = perron(plain.residual[None])
        scores: Floats = plain.scores + shifts[0]
        error = max(plain.error, eigen_error)
    else:
        scores, error = project_scores(judgements, weights)
    note_error(error, report)
    return scores


def priorities_of(scores: Floats, report: Report) -> Floats:
    shares = softmax(scores)
    if shares.min() < SMALLEST_NORMAL and np.isfinite(scores[shares < SMALLEST_NORMAL]).any():
        report.warn(
            "underflow",
            "Some priorities are too small for a double, and are 0 or imprecise. The scores and "
            "ranks are right.",
        )
    return shares


def scored(
    labels: list[str], scores: Floats, report: Report, reference: int | None = None
) -> Scored:
    """Return the start of a reply. Call it last: it carries the warnings given so far."""
    return {
        "labels": labels,
        "priorities": priorities_of(scores, report),
        "scores": scores if reference is None else scores - scores[reference],
        "ranks": ranks(scores),
        "warnings": notices(report),
    }


def ranked(
    problem: Problem, scores: Floats, report: Report, reference: int | None = None
) -> PrioritiesReply:
    reply = scored(problem.items.labels, scores, report, reference)
    missing = problem.judgements.missing_pairs
    return {**reply, "missing_pairs": missing}  # type: ignore[typeddict-item]  # no `discounted`


def on_scale(logs: Floats, scale: Scale) -> Floats:
    """Return a matrix as the reply gives it. This overwrites `logs`."""
    if scale != "additive":
        np.exp(logs, out=logs)
    return logs


def robust_memory(judgements: Judgements) -> int:
    rows = judgements.rows or judgements
    return robust.BYTES_PER_ROW * rows.logs.size // rows.logs.ndim


def dense_cure(problem: Problem, weights: WeightsPlan) -> str:
    """Say what to change so that a list stays sparse; empty if nothing in it needs a matrix."""
    if problem.covariance:
        return "`covariance` makes a list a full matrix. Give each comparison a `sigma` instead."
    if weights.is_full:
        return "A full W makes a list a full matrix. Send only W's diagonal, as a vector, or no W."
    return ""


def planned_for(
    problem: Problem,
    run: Callable[[], R],
    weights: WeightsPlan,
    matrices: int,
    service: Service,
    reply_matrices: int = 0,
    *,
    cure: str = "",
) -> Task[R]:
    """Return the same as `planned`, with room for any covariance.

    `cure` is for a long list that is too large as a matrix.
    """
    judgements, advice = problem.judgements, ""
    if stays_sparse(judgements, True) and (cure or matrices):
        advice = cure or SEND_A_LIST
        require_dense_size(judgements.n, service.limits, advice)
    task = planned(run, judgements, weights, matrices, service, reply_matrices)
    task.advice = advice
    if problem.covariance:
        task.memory += _COVARIANCE_MATRICES * problem.covariance.matrix.nbytes
    return task


def planned(
    run: Callable[[], R],
    judgements: Judgements,
    weights: WeightsPlan,
    matrices: int,
    service: Service,
    reply_matrices: int = 0,
) -> Task[R]:
    """Return the task of a projection, followed by work that holds so many n×n `matrices`."""
    n = judgements.n
    memory = weights.memory + _BYTES_PER_ITEM * n
    if isinstance(judgements, SparseJudgements):
        memory += _SPARSE_BYTES_PER_PAIR * len(judgements.logs)
        memory += 4 * judgements.rows.logs.nbytes if judgements.rows else 0
    completes = weights.is_full and judgements.missing_pairs > 0
    if matrices or not stays_sparse(judgements, not weights.is_full):
        require_dense_size(n, service.limits)
        has_laplacian = judgements.missing_pairs > 0 or judgements.confidence is not None
        solver = COMPLETION_MATRICES if completes else LAPLACIAN_MATRICES * has_laplacian
        memory += 8 * n * n * (1 + matrices + solver)
    else:
        memory += _SPARSE_BYTES_PER_ITEM * n
    return Task(run, memory, reply_matrices * n * n + 3 * n, weights.reads_file or completes)
