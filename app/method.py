"""The routes as functions, with no server. `app` exports what is here.

Each function takes the way of a request, so its rules and answers are those of the route of the
same name, and its keywords are that route's options. Bad data raise pydantic's ValidationError.
A fault in the numbers has the API's error code as its type, and an argument of the wrong kind or
range has one of pydantic's own types. The caller's arrays are never changed.
"""

import os
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from inspect import cleandoc
from itertools import chain
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from app.calling import answer, is_path
from app.cells import DIAGONAL_MARKS, POINT_ASSUMED, Kind, read_cell
from app.document import TextColumn
from app.errors import too_large
from app.formats.tables.language.headings import role_of
from app.operations import OPERATIONS
from app.results import Approximation, Basis, Factorization, Norms, Priorities, Reply
from app.schemas.python import limits
from app.schemas.records import names_comparisons
from app.service.task import Task

F = TypeVar("F", bound=Callable[..., Any])

Entries = ArrayLike | Sequence[Sequence[float | str | None]]
"""An array, a pandas frame, or rows of numbers, texts such as "1/3", and None."""
Labels = Sequence[str | int]

Comparisons = Entries | Sequence[Mapping[str, Any]] | os.PathLike[str]
"""A matrix, a list or a frame of pairs, or the path of any file that the routes read."""

_ROUTES = {operation.name: operation for operation in OPERATIONS}
_WHOLE_BASIS = 2**53
_SAMPLE_ROWS = 20


def _with_options(function: F) -> F:
    """Add the names of the route's options to a function's docstring, for `help`."""
    names = sorted(_ROUTES[function.__name__].options.model_fields.keys() - {"columns"})
    listed = textwrap.fill(f"Options, as in docs/api.md: {', '.join(names)}.", 88)
    function.__doc__ = f"{cleandoc(function.__doc__ or '')}\n\n{listed}"
    return function


@_with_options
def priorities(
    matrix: "Comparisons",
    weights: "Entries | None" = None,
    *,
    labels: "Labels | None" = None,
    confidence: "Entries | None" = None,
    covariance: "Entries | None" = None,
    **options: Any,
) -> Priorities:
    """Return the priorities of the consistent matrix that is closest to `matrix` under W.

    Entry (i, j) says how many times item i outweighs item j. `matrix` may also be a list or a
    frame of pairs, or the `Path` of a file. `weights` is W, or its diagonal.

    >>> ratios = [[1, 2, 3], ["1/2", 1, 4], ["1/3", "1/4", 1]]
    >>> priorities(ratios).priorities.round(3)
    array([0.517, 0.359, 0.124])
    >>> priorities(ratios, weights=[[4, 1, 0], [1, 3, 1], [0, 1, 2]]).priorities.round(3)
    array([0.531, 0.345, 0.124])
    >>> priorities([("Tea", "Coffee", 3)], reverse=True).priorities
    array([0.25, 0.75])
    """
    return Priorities(
        **_of_one("priorities", matrix, weights, labels, confidence, covariance, options)
    )


@_with_options
def approximation(
    matrix: "Comparisons",
    weights: "Entries | None" = None,
    *,
    labels: "Labels | None" = None,
    confidence: "Entries | None" = None,
    covariance: "Entries | None" = None,
    **options: Any,
) -> Approximation:
    """Return the closest consistent matrix, with its priorities.

    >>> approximation([[1, 2, None], [None, 1, 4], [None, None, 1]]).consistent.round(3)
    array([[1.   , 2.   , 8.   ],
           [0.5  , 1.   , 4.   ],
           [0.125, 0.25 , 1.   ]])
    """
    reply = _of_one("approximation", matrix, weights, labels, confidence, covariance, options)
    return Approximation(**reply)


@_with_options
def factorization(
    matrix: "Comparisons",
    weights: "Entries | None" = None,
    *,
    labels: "Labels | None" = None,
    confidence: "Entries | None" = None,
    covariance: "Entries | None" = None,
    **options: Any,
) -> Factorization:
    """Split A into φ(B_h)·φ(B_l): its inconsistent and its consistent factor.

    >>> split = factorization([[1, 2, 3], ["1/2", 1, 4], ["1/3", "1/4", 1]])
    >>> (split.inconsistent * split.consistent)[0].round(9)
    array([1., 2., 3.])
    >>> round(split.norms.inconsistent, 3), split.is_consistent
    (0.801, False)
    """
    reply = _of_one("factorization", matrix, weights, labels, confidence, covariance, options)
    reply["norms"] = Norms(**reply["norms"])
    return Factorization(**reply)


@_with_options
def diagnosis(
    matrix: "Comparisons",
    weights: "Entries | None" = None,
    *,
    labels: "Labels | None" = None,
    confidence: "Entries | None" = None,
    covariance: "Entries | None" = None,
    **options: Any,
) -> Reply:
    """Return the priorities, how far to trust them, and which judgements to revisit.

    >>> found = diagnosis([[1, 2, 3], ["1/2", 1, 4], ["1/3", "1/4", 1]])
    >>> round(found.consistency_ratio, 3), found.acceptable
    (0.104, False)
    """
    return Reply(**_of_one("diagnosis", matrix, weights, labels, confidence, covariance, options))


@_with_options
def group(judges: Any, *, labels: "Labels | None" = None, **options: Any) -> Reply:
    """Combine the judgements of a panel.

    `judges` is a list with a matrix, a list of pairs or the route's object for each judge. It may
    also be a k×n×n array, a frame, or the `Path` of a file.

    >>> group([[[1, 2], [0.5, 1]], {"name": "Ann", "matrix": [[1, 8], ["1/8", 1]]}]).priorities
    array([0.8, 0.2])
    """
    if is_path(judges) or _is_frame(judges):
        return Reply(**answer(_ROUTES["group"], judges, {"labels": labels}, options))
    if isinstance(judges, list | tuple | np.ndarray):
        judges = [
            each if isinstance(each, Mapping) else _as_field(each, "matrix") for each in judges
        ]
    return Reply(**answer(_ROUTES["group"], None, {"judges": judges, "labels": labels}, options))


@_with_options
def hierarchy(tree: Any, **options: Any) -> Reply:
    """Rank alternatives under a tree of criteria.

    `tree` is the route's body as a dict, whose matrices may be arrays or frames. It may also be a
    frame of pairs with a column `criterion`, or the `Path` of a file.

    >>> price = {"name": "Price", "labels": ["Bus", "Car"], "values": [1, 4], "better": "lower"}
    >>> speed = {"name": "Speed", "labels": ["Bus", "Car"], "matrix": [[1, "1/4"], [4, 1]]}
    >>> tree = {"labels": ["Price", "Speed"], "priorities": [3, 1], "children": [price, speed]}
    >>> hierarchy(tree).priorities
    array([0.65, 0.35])
    """
    if is_path(tree) or _is_frame(tree):
        return Reply(**answer(_ROUTES["hierarchy"], tree, {}, options))
    fields = dict(tree) if isinstance(tree, Mapping) else _as_field(tree, "matrix")
    return Reply(**answer(_ROUTES["hierarchy"], None, fields, options))


@_with_options
def batch(
    problems: Any,
    weights: "Entries | None" = None,
    *,
    labels: "Labels | None" = None,
    **options: Any,
) -> Reply:
    """Solve many separate problems. `items` and `problems` are each a dict of columns.

    `problems` is a k×n×n array, a list of matrices, a list or a frame of pairs with a `problem` on
    each, or the `Path` of a file. A faulty problem raises nothing, and has its `code` instead.

    >>> found = batch([[[1, 3], ["1/3", 1]], [[1, 2], [2, 1]]], labels=["Tea", "Coffee"])
    >>> found.items["priority"], found.problems["code"]
    (array([0.75, 0.25]), [None, 'not_reciprocal'])
    """
    source = problems if is_path(problems) or _is_frame(problems) else None
    fields = _as_field(problems, "matrices") if source is None else {}
    reply = answer(
        _ROUTES["batch"], source, fields | {"weights": weights, "labels": labels}, options
    )
    for table in reply["items"], reply["problems"]:
        table |= {name: each[:] for name, each in table.items() if isinstance(each, TextColumn)}
    return Reply(**reply)


@_with_options
def basis(
    n: int | None = None,
    weights: "Entries | None" = None,
    *,
    confidence: "Entries | None" = None,
    limit: int | None = None,
    **options: Any,
) -> Basis:
    """Return a basis of the consistent matrices l_n, or of their complement h_{n,W}.

    n may be left to W. All elements from `offset` come, unless `limit` asks for fewer.

    >>> basis(3, representation="generator").elements
    array([[ 1., -1.,  0.],
           [ 1.,  1., -2.]])
    >>> basis(weights=[4, 3, 2, 5], space="inconsistent").elements.shape
    (3, 4, 4)
    """

    def plan(*arguments: Any) -> Task[Any]:
        task, most = _ROUTES["basis"].plan(*arguments), limits().max_reply_numbers
        if limit is None and task.numbers > most:
            what = f"The whole basis holds {task.numbers:,} numbers"
            raise too_large(what, most, "max_reply_numbers", "Take a part, with `limit`.")
        return task

    fields = {"n": n, "weights": weights, "confidence": confidence}
    options["limit"] = _WHOLE_BASIS if limit is None else limit
    return Basis(**answer(replace(_ROUTES["basis"], plan=plan), None, fields, options))


def _of_one(
    route: str,
    data: Any,
    weights: Any,
    labels: Any,
    confidence: Any,
    covariance: Any,
    options: dict[str, Any],
) -> dict[str, Any]:
    fields = {
        "weights": weights,
        "labels": labels,
        "confidence": confidence,
        "covariance": covariance,
    }
    has_roles = options.get("role") or options.get("layout") == "pairs"
    if is_path(data) or (_is_frame(data) and (has_roles or _is_long_table(data))):
        return answer(_ROUTES[route], data, fields, options)
    return answer(_ROUTES[route], None, _as_field(data, "matrix") | fields, options)


def _as_field(data: Any, field: str) -> dict[str, Any]:
    """Return a list of pairs as the field `comparisons`, and anything else as `field`.

    A pair is a dict, or a row such as ("Tea", "Coffee", 3). A matrix never holds a word.
    """
    if _is_frame(data):
        return {
            "comparisons"
            if names_comparisons(data.columns) and not _is_labelled(data)
            else field: data
        }
    rows = data[:_SAMPLE_ROWS] if isinstance(data, list | tuple) else []
    triples = (row for row in rows if isinstance(row, list | tuple) and len(row) == 3)
    names = (row[:2] for row in triples if all(isinstance(cell, str) for cell in row[:2]))
    has_names = any(map(_is_word, chain.from_iterable(names)))
    return {"comparisons" if has_names or (rows and isinstance(rows[0], Mapping)) else field: data}


def _is_frame(data: Any) -> bool:
    return hasattr(data, "columns") and (hasattr(data, "to_csv") or hasattr(data, "write_csv"))


def _is_labelled(frame: Any) -> bool:
    return set(getattr(frame, "index", ())) == set(frame.columns)


def _is_long_table(frame: Any) -> bool:
    """Tell a frame of pairs from a matrix, by its headings or by a whole column of words."""
    roles = {role_of(str(heading)) for heading in frame.columns}
    columns = np.asarray(frame.head(_SAMPLE_ROWS).to_numpy(), object).T
    has_words = any(all(map(_is_word, column)) for column in columns if len(column))
    return (has_words or roles >= {"a", "b", "value"}) and not _is_labelled(frame)


def _is_word(cell: object) -> bool:
    is_text = isinstance(cell, str) and cell.strip() not in DIAGONAL_MARKS
    return is_text and read_cell(str(cell), POINT_ASSUMED)[0] is Kind.TEXT
