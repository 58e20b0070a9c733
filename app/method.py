"""The paper's method for lists and arrays, with no server. `app` exports what is here.

Each function takes the way of a request, so its rules and answers are those of the route of the
same name. Bad input raises pydantic's ValidationError, whose types are the API's error codes. The
caller's arrays are never changed.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal

from numpy.typing import ArrayLike

from app.errors import too_large
from app.report import Report
from app.results import Approximation, Basis, Factorization, Norms, Priorities
from app.schemas.basis import BasisBody
from app.schemas.fields import Context
from app.schemas.matrix import MatrixBody
from app.schemas.options import (
    BasisOptions,
    FactorizationOptions,
    MatrixOptions,
    Method,
    PrioritiesOptions,
    Reciprocity,
    Scale,
)
from app.schemas.python import limits
from app.schemas.standalone import DEFERRED, raising_validation_errors
from app.service import ranking
from app.service.basis import basis as plan_basis
from app.service.context import Service
from app.service.registry import Registry
from app.service.store import WeightsStore
from app.service.task import Task, require_finite

Entries = ArrayLike | Sequence[Sequence[float | str | None]]
"""An array, a pandas frame, or rows of numbers, texts such as "1/3", and None."""
Labels = Sequence[str | int]

_WHOLE_BASIS = 2**53


def priorities(
    matrix: Entries,
    weights: Entries | None = None,
    *,
    labels: Labels | None = None,
    confidence: Entries | None = None,
    scale: Scale = "multiplicative",
    reciprocity: Reciprocity | Literal["any"] = "rounded",
    method: Method = "projection",
) -> Priorities:
    """Return the priorities of the consistent matrix that is closest to `matrix` under W.

    Entry (i, j) says how many times item i outweighs item j. `weights` is W, or its diagonal.

    >>> ratios = [[1, 2, 3], ["1/2", 1, 4], ["1/3", "1/4", 1]]
    >>> priorities(ratios).priorities.round(3)
    array([0.517, 0.359, 0.124])
    >>> priorities(ratios, weights=[[4, 1, 0], [1, 3, 1], [0, 1, 2]]).priorities.round(3)
    array([0.531, 0.345, 0.124])
    """
    options = PrioritiesOptions(scale=scale, reciprocity=reciprocity, method=method)
    body = {"matrix": matrix, "weights": weights, "labels": labels, "confidence": confidence}
    reply = _answer(ranking.priorities, MatrixBody, body, options)
    return Priorities(**reply)


def approximation(
    matrix: Entries,
    weights: Entries | None = None,
    *,
    labels: Labels | None = None,
    confidence: Entries | None = None,
    scale: Scale = "multiplicative",
    reciprocity: Reciprocity | Literal["any"] = "rounded",
) -> Approximation:
    """Return the closest consistent matrix, with its priorities.

    >>> approximation([[1, 2, None], [None, 1, 4], [None, None, 1]]).consistent.round(3)
    array([[1.   , 2.   , 8.   ],
           [0.5  , 1.   , 4.   ],
           [0.125, 0.25 , 1.   ]])
    """
    options = MatrixOptions(scale=scale, reciprocity=reciprocity)
    body = {"matrix": matrix, "weights": weights, "labels": labels, "confidence": confidence}
    return Approximation(**_answer(ranking.approximation, MatrixBody, body, options))


def factorization(
    matrix: Entries,
    weights: Entries | None = None,
    *,
    labels: Labels | None = None,
    confidence: Entries | None = None,
    scale: Scale = "multiplicative",
    reciprocity: Reciprocity | Literal["any"] = "rounded",
    coordinates: bool = False,
) -> Factorization:
    """Split A into φ(B_h)·φ(B_l): its inconsistent and its consistent factor.

    >>> split = factorization([[1, 2, 3], ["1/2", 1, 4], ["1/3", "1/4", 1]])
    >>> (split.inconsistent * split.consistent)[0].round(9)
    array([1., 2., 3.])
    >>> round(split.norms.inconsistent, 3), split.is_consistent
    (0.801, False)
    """
    options = FactorizationOptions(scale=scale, reciprocity=reciprocity, coordinates=coordinates)
    body = {"matrix": matrix, "weights": weights, "labels": labels, "confidence": confidence}
    reply = _answer(ranking.factorization, MatrixBody, body, options)
    reply["norms"] = Norms(**reply["norms"])
    return Factorization(**reply)


def basis(
    n: int | None = None,
    weights: Entries | None = None,
    *,
    confidence: Entries | None = None,
    space: Literal["consistent", "inconsistent"] = "consistent",
    form: Literal["orthogonal", "orthonormal", "plain"] = "orthogonal",
    representation: Literal["matrix", "vector", "generator"] = "matrix",
    offset: int = 0,
    limit: int | None = None,
) -> Basis:
    """Return a basis of the consistent matrices l_n, or of their complement h_{n,W}.

    n may be left to W. All elements from `offset` come, unless `limit` asks for fewer.

    >>> basis(3, representation="generator").elements
    array([[ 1., -1.,  0.],
           [ 1.,  1., -2.]])
    >>> basis(weights=[4, 3, 2, 5], space="inconsistent").elements.shape
    (3, 4, 4)
    """
    options = BasisOptions(
        space=space,
        form=form,
        representation=representation,
        offset=offset,
        limit=_WHOLE_BASIS if limit is None else limit,
    )

    def plan(*arguments: Any) -> Task[Any]:
        task, most = plan_basis(*arguments), limits().max_reply_numbers
        if limit is None and task.numbers > most:
            what = f"The whole basis holds {task.numbers:,} numbers"
            raise too_large(what, most, "max_reply_numbers", "Take a part, with `limit`.")
        return task

    body = {"n": n, "weights": weights, "confidence": confidence}
    return Basis(**_answer(plan, BasisBody, body, options))


def _answer(
    plan: Callable[[Any, Any, Service], Task[Any]],
    model: type[MatrixBody | BasisBody],
    fields: dict[str, Any],
    options: Any,
) -> dict[str, Any]:
    # With no `weights_id` the store is never opened, and a library should keep no cache.
    service = Service(Registry(WeightsStore(Path(), 0), 0), limits(), Report())
    body = model.model_validate(fields, context=DEFERRED)
    with raising_validation_errors(model.__name__):
        checked = body.checked(options, Context(service.limits, service.report))
        reply = plan(checked, options, service).run()
        require_finite(reply)
    return {**reply, "warnings": service.report.warnings}
