"""Priorities, the closest consistent matrix and the factorisation."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from app.core import bases
from app.core.arrays import Floats, differences
from app.core.eigenvector import perron
from app.core.indices import unweighted
from app.core.judgements import Judgements, SparseJudgements
from app.core.projection import is_negligible, project, project_scores, stays_sparse
from app.core.ranking import ranks, softmax
from app.core.weights import IdentityWeights, Weights
from app.report import Report
from app.schemas.limits import require_dense_size
from app.schemas.matrix import Problem
from app.schemas.options import FactorizationOptions, MatrixOptions, PrioritiesOptions, Scale
from app.schemas.replies import ApproximationReply, FactorizationReply, PrioritiesReply, Scored
from app.service.context import Service
from app.service.registry import WeightsPlan
from app.service.task import Task, explained, note_error, notices

R = TypeVar("R")

_SMALLEST_NORMAL = float(np.finfo(np.float64).tiny)
_BYTES_PER_ITEM = 256
_SPARSE_BYTES_PER_ITEM = 1500  # mostly the fill of a sparse factor
_SPARSE_BYTES_PER_PAIR = 150
# The n×n arrays that each kind of work holds.
EIGENVECTOR_MATRICES, LAPLACIAN_MATRICES, COMPLETION_MATRICES = 7, 5, 12


def priorities(
    problem: Problem, options: PrioritiesOptions, service: Service
) -> Task[PrioritiesReply]:
    weights = service.registry.plan(problem.weights, problem.items, service.report)
    by_eigenvector = options.method == "eigenvector"

    def run() -> PrioritiesReply:
        with explained(problem.items.labels):
            scores = _scores_by(options.method, problem.judgements, weights.load(), service.report)
        return ranked(problem, scores, service.report)

    matrices = EIGENVECTOR_MATRICES if by_eigenvector else 0
    task = planned(run, problem.judgements, weights, matrices, service)
    return replace(task, slow=True) if by_eigenvector and problem.judgements.n > 15 else task


def approximation(
    problem: Problem, options: MatrixOptions, service: Service
) -> Task[ApproximationReply]:
    weights = service.registry.plan(problem.weights, problem.items, service.report)

    def run() -> ApproximationReply:
        with explained(problem.items.labels):
            scores = _scores_by("projection", problem.judgements, weights.load(), service.report)
        consistent = on_scale(differences(scores), options.scale)
        return {**ranked(problem, scores, service.report), "consistent": consistent}

    return planned(run, problem.judgements, weights, 1, service, reply_matrices=1)


def factorization(
    problem: Problem, options: FactorizationOptions, service: Service
) -> Task[FactorizationReply]:
    weights = service.registry.plan(problem.weights, problem.items, service.report)

    def run() -> FactorizationReply:
        with explained(problem.items.labels):
            projection = project(problem.judgements.dense(), weights.load())
            product, scores = projection.product, projection.scores
            coordinates, error = None, 0.0
            if options.coordinates:
                metric = None if isinstance(product, IdentityWeights) else product
                coordinates, error = bases.coordinates(scores, metric)
        whole, residual = projection.completed(), projection.residual
        consistent = differences(scores)
        norms, errors = zip(*map(product.norm, (whole, consistent, residual)), strict=True)
        note_error(max(projection.error, error, *errors), service.report)
        reply: FactorizationReply = {
            **ranked(problem, scores, service.report),  # type: ignore[typeddict-item]
            "norms": {
                "total": norms[0] * product.unit,
                "consistent": norms[1] * product.unit,
                "inconsistent": norms[2] * product.unit,
            },
            "is_consistent": is_negligible(residual, whole),
            "is_totally_inconsistent": is_negligible(consistent, whole),
            "consistent": on_scale(consistent, options.scale),
            "inconsistent": on_scale(residual, options.scale),
        }
        if coordinates is not None:
            reply["coordinates"] = coordinates
        return reply

    matrices = 5 if options.coordinates else 4
    return planned(run, problem.judgements, weights, matrices, service, reply_matrices=2)


def _scores_by(
    method: str, judgements: Judgements, weights: Weights | None, report: Report
) -> Floats:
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
    if shares.min() < _SMALLEST_NORMAL and np.isfinite(scores[shares < _SMALLEST_NORMAL]).any():
        report.warn(
            "underflow",
            "Some priorities are too small for a double, and are 0 or imprecise. The scores and "
            "ranks are right.",
        )
    return shares


def scored(labels: list[str], scores: Floats, report: Report) -> Scored:
    """Return the start of a reply. Call it last: it carries the warnings given so far."""
    return {
        "labels": labels,
        "priorities": priorities_of(scores, report),
        "scores": scores,
        "ranks": ranks(scores),
        "warnings": notices(report),
    }


def ranked(problem: Problem, scores: Floats, report: Report) -> PrioritiesReply:
    reply = scored(problem.items.labels, scores, report)
    return {**reply, "missing_pairs": problem.judgements.missing_pairs}


def on_scale(logs: Floats, scale: Scale) -> Floats:
    """Return a matrix as the reply gives it. This overwrites `logs`."""
    if scale != "additive":
        np.exp(logs, out=logs)
    return logs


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
    completes = weights.is_full and judgements.missing_pairs > 0
    if matrices or not stays_sparse(judgements, not weights.is_full):
        require_dense_size(n, service.limits)
        has_laplacian = judgements.missing_pairs > 0 or judgements.confidence is not None
        solver = COMPLETION_MATRICES if completes else LAPLACIAN_MATRICES * has_laplacian
        memory += 8 * n * n * (1 + matrices + solver)
    else:
        memory += _SPARSE_BYTES_PER_ITEM * n
    return Task(run, memory, reply_matrices * n * n + 3 * n, weights.reads_file or completes)
