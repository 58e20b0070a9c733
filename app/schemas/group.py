"""The body of /v1/group. All judges are validated at once, as one stack and one list."""

from dataclasses import dataclass, replace
from itertools import chain
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from app.core.arrays import Floats, Indices
from app.core.judgements import DenseJudgements, SparseJudgements
from app.core.panel import Panel
from app.document import Index, Numbers, Pairs
from app.errors import Place, RefusalError, inside, owner_name, refuse
from app.report import Report
from app.schemas import fields
from app.schemas.comparisons import positions_in, read_comparisons
from app.schemas.entries import require_square
from app.schemas.fields import Body, Context
from app.schemas.items import Items, check_labels
from app.schemas.limits import require_dense_size
from app.schemas.matrix import Judged, items_of, listed_items, require_one_weighting
from app.schemas.options import GroupOptions, ScaleOptions
from app.schemas.reciprocity import read_matrix

WEIGHTS_ADVICE = (
    "For how much a judge counts, use `importance`; for a criterion's own weights, `priorities`; "
    "for W, register it at /v1/weights and use `weights_id`."
)


class Judge(Judged):
    """One member of a panel."""

    name: fields.Label | None = Field(None, description="By default the position, from 1.")
    importance: float = Field(1.0, ge=0, description="How much this judge counts.")

    misplaced: ClassVar[dict[str, str]] = {"weights": WEIGHTS_ADVICE, "weight": WEIGHTS_ADVICE}


Judges = Annotated[list[Judge], Field(min_length=1, fail_fast=True)]


@dataclass(slots=True)
class Survey:
    """Validated judges. Lists stay lists until `panel`, whose memory must be admitted first."""

    items: Items
    names: list[str]
    importance: Floats
    weights_id: str | None
    matrix_judges: list[int]
    matrices: DenseJudgements | None
    lists: SparseJudgements | None
    """Judge j's item i is item j·n + i here."""

    def panel(self) -> Panel:
        k, n = len(self.names), len(self.items.labels)
        logs, known = np.zeros((k, n, n)), np.zeros((k, n, n), bool)
        confidence: dict[int, Floats] = {}
        magnitude = max(part.magnitude for part in (self.matrices, self.lists) if part)
        if self.matrices is not None:
            logs[self.matrix_judges] = self.matrices.logs
            given = self.matrices.known
            known[self.matrix_judges] = ~np.eye(n, dtype=bool) if given is None else given
        if self.lists is not None:
            (judge, i), j = np.divmod(self.lists.first, n), self.lists.second % n
            logs[judge, i, j], logs[judge, j, i] = self.lists.logs, -self.lists.logs
            known[judge, i, j] = known[judge, j, i] = True
            if self.lists.confidence is not None:
                stack = np.zeros((k, n, n))
                stack[judge, i, j] = stack[judge, j, i] = self.lists.confidence
                uneven = np.unique(judge[self.lists.confidence != 1])
                confidence = {int(one): stack[one] for one in uneven}
        return Panel(logs, known, self.importance, confidence, magnitude)


class GroupBody(Body):
    """A panel of judges of the same items."""

    judges: Judges
    labels: fields.Labels | None = Field(None, description=fields.ABOUT_LABELS)

    misplaced: ClassVar[dict[str, str]] = {"weights": WEIGHTS_ADVICE}

    def checked(self, options: GroupOptions, context: Context) -> Survey:
        return read_judges(self.judges, self.labels, options.weights_id, options, context)


def read_judges(
    judges: list[Judge],
    labels: list[str] | None,
    weights_id: str | None,
    options: ScaleOptions,
    context: Context,
) -> Survey:
    importance = np.array([judge.importance for judge in judges])
    if not importance.any():
        detail = "Every judge has importance 0. Give at least one of them more."
        raise refuse("invalid_request", context.place("judges"), detail)
    importance /= importance.max()
    items = _items(judges, labels, context)
    require_dense_size(len(items.labels), context.limits)
    try:
        matrices = _read_matrices(judges, items, options, context)
        lists = _read_lists(judges, items, options, context)
    except RefusalError:
        # Going through them one by one is slow, and only needed to name the judge at fault.
        for position, judge in enumerate(judges):
            with inside(owner_name("judge", judge.name, position)):
                _read_matrices([judge], items, options, replace(context, report=Report()))
                _read_lists([judge], items, options, replace(context, report=Report()))
        raise
    require_one_weighting(
        options,
        weighted=weights_id is not None,
        stated=any(judge.states_confidence for judge in judges),
        repeated=lists is not None and lists.confidence is not None,
    )
    names = [str(at + 1) if judge.name is None else judge.name for at, judge in enumerate(judges)]
    with_matrix = [at for at, judge in enumerate(judges) if judge.matrix is not None]
    shares = importance / importance.sum()
    return Survey(items, names, shares, weights_id, with_matrix, matrices, lists)


def _items(judges: list[Judge], labels: list[str] | None, context: Context) -> Items:
    for position, judge in enumerate(judges):
        if (judge.matrix is None) == (judge.comparisons is None):
            with inside(owner_name("judge", judge.name, position)):
                judge.require_one_of(context.within("judges", position), "matrix", "comparisons")
    matrices = [(at, judge.matrix) for at, judge in enumerate(judges) if judge.matrix is not None]
    if matrices:
        position, matrix = next((each for each in matrices if each[1].labels), matrices[0])
        with inside(owner_name("judge", judges[position].name, position)):
            return items_of(
                matrix, require_square(matrix, "The matrix", context.limits), labels, context
            )
    # The judges of one table share one list of labels.
    lists = {
        id(judge.comparisons.labels): judge.comparisons.labels
        for judge in judges
        if judge.comparisons
    }
    seen = list(dict.fromkeys(chain.from_iterable(lists.values())))
    return listed_items(seen, labels, context.place("judges"), context)


def _read_matrices(
    judges: list[Judge], items: Items, options: ScaleOptions, context: Context
) -> DenseJudgements | None:
    matrices = [_in_order(judge.matrix, items, context) for judge in judges if judge.matrix]
    if not matrices:
        return None
    stack = Numbers(
        np.array([matrix.values for matrix in matrices]),
        lambda index: matrices[index[0]].locate(index[1:]),
        lambda index: matrices[index[0]].explain(index[1:]),
    )
    return read_matrix(stack, options, context.report)


def _in_order(matrix: Numbers, items: Items, context: Context) -> Numbers:
    n = len(items.labels)
    if matrix.labels is None and matrix.values.shape == (n, n):
        return matrix
    size, place = require_square(matrix, "The matrix", context.limits), matrix.locate(())
    check_labels(matrix.labels or [], place, context.report)
    if (order := items.order_in(matrix.labels, size, "The matrix", place)) is None:
        return matrix
    return matrix.reindexed(matrix.values[np.ix_(order, order)], lambda at: tuple(order[list(at)]))


def _read_lists(
    judges: list[Judge], items: Items, options: ScaleOptions, context: Context
) -> SparseJudgements | None:
    lists = {at: judge.comparisons for at, judge in enumerate(judges) if judge.comparisons}
    if not lists:
        return None
    n, parts = len(items.labels), list(lists.values())
    numbering = {label: at for at, label in enumerate(items.labels)}
    distinct = {id(pairs.labels): pairs for pairs in parts}
    positions = {key: positions_in(numbering, pairs) for key, pairs in distinct.items()}
    counts = [len(pairs.first) for pairs in parts]
    starts, offsets = np.cumsum([0, *counts]), np.repeat(np.array(list(lists)) * n, counts)

    def origin(at: int) -> tuple[int, int]:
        part = int(np.searchsorted(starts, at, side="right")) - 1
        return part, at - int(starts[part])

    def joined(columns: list[Numbers]) -> Numbers:
        def locate(index: Index) -> Place:
            part, at = origin(index[0])
            return columns[part].locate((at,))

        def explain(index: Index) -> str | None:
            part, at = origin(index[0])
            return columns[part].explain((at,))

        return Numbers(np.concatenate([column.values for column in columns]), locate, explain)

    def ends(side: str) -> Indices:
        own = [positions[id(pairs.labels)][getattr(pairs, side)] for pairs in parts]
        everyone: Indices = np.concatenate(own) + offsets
        return everyone

    confidence = None
    if any(pairs.confidence for pairs in parts):
        confidence = joined(
            [p.confidence or replace(p.values, values=np.ones(len(p.first))) for p in parts]
        )
    values = joined([pairs.values for pairs in parts])
    everything = Pairs(
        items.labels,
        ends("first"),
        ends("second"),
        values,
        confidence,
        lambda at, _: values.locate((at,)),
    )
    return read_comparisons(everything, len(judges) * n, options, context.report)
