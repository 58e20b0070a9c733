"""The body of the four matrix routes."""

from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field

from app.core.judgements import DenseJudgements, Judgements, pair_count
from app.document import Numbers, Pairs
from app.errors import Place, RefusalError, refuse
from app.schemas import fields
from app.schemas.comparisons import read_comparisons, relabelled
from app.schemas.entries import require_square
from app.schemas.fields import Body, Context
from app.schemas.items import Items, check_labels
from app.schemas.options import MatrixOptions, MethodOptions, Options, ScaleOptions
from app.schemas.reciprocity import read_matrix
from app.schemas.symmetric import SentWeights, read_confidence, read_weights

WeightsSource = SentWeights | str | None
"""W as sent, the id of a registered one, or none."""


@dataclass(slots=True)
class Problem:
    items: Items
    judgements: Judgements
    weights: WeightsSource = None


class Judged(Body):
    """Whatever holds one set of judgements."""

    matrix: fields.Matrix | None = Field(None, description=fields.ABOUT_MATRIX)
    comparisons: fields.Comparisons | None = Field(None, description=fields.ABOUT_COMPARISONS)

    @property
    def states_confidence(self) -> bool:
        return self.comparisons is not None and self.comparisons.confidence is not None

    def read(
        self,
        labels: list[str] | None,
        options: ScaleOptions,
        context: Context,
        confidence: Numbers | None = None,
    ) -> Problem:
        if self.matrix is not None:
            n = require_square(self.matrix, "The matrix", context.limits)
            items = items_of(self.matrix, n, labels, context)
            dense = read_matrix(self.matrix, options, context.report)
            if confidence is not None:
                dense = _with_confidence(dense, confidence, items, context)
            return Problem(items, dense)
        assert self.comparisons is not None
        pairs = self.comparisons
        items = listed_items(pairs.labels, labels, pairs.values.locate(()), context)
        if labels is not None:
            pairs = relabelled(pairs, labels)
        if confidence is not None:
            pairs = _pairs_with_confidence(pairs, confidence, items, context)
        return Problem(items, read_comparisons(pairs, len(items.labels), options, context.report))


class MatrixBody(Judged):
    """One set of judgements, and optionally how much each counts."""

    labels: fields.Labels | None = Field(None, description=fields.ABOUT_LABELS)
    weights: fields.MatrixOrVector | None = Field(None, description=fields.ABOUT_WEIGHTS)
    confidence: fields.Matrix | None = Field(None, description=fields.ABOUT_CONFIDENCE)

    def checked(self, options: MatrixOptions, context: Context) -> Problem:
        self.require_one_of(context, "matrix", "comparisons")
        problem = self.read(self.labels, options, context, self.confidence)
        problem.weights = weights_source(self.weights, options.weights_id, context)
        require_one_weighting(
            options,
            weighted=problem.weights is not None,
            stated=self.confidence is not None or self.states_confidence,
            repeated=problem.judgements.confidence is not None,
        )
        return problem


def items_of(numbers: Numbers, n: int, labels: list[str] | None, context: Context) -> Items:
    """Return the items of an array: the `labels` given, else its table's, else 1…n."""
    place = numbers.locate(()) if labels is None else context.place("labels")
    if (labels := labels or numbers.labels) is None:
        return Items.numbered(n)
    if len(labels) != n:
        detail = f"{place} has {len(labels):,} labels for {n:,} items. Give one for each."
        raise refuse("size_mismatch", place, detail)
    check_labels(labels, place, context.report)
    return Items(labels)


def listed_items(
    seen: list[str], labels: list[str] | None, place: Place, context: Context
) -> Items:
    """Return the items of a list: the `labels` given, else those seen in it."""
    if not (labels or seen):
        raise refuse("invalid_request", place, "The list is empty. Give at least one comparison.")
    check_labels(labels or seen, context.place("labels") if labels else place, context.report)
    return Items(labels or seen, ordered=labels is not None)


def weights_source(
    weights: Numbers | None, weights_id: str | None, context: Context
) -> WeightsSource:
    if weights is None:
        return weights_id
    if weights_id is not None:
        detail = "W is given twice, as `weights` and as the option weights_id. Remove one."
        raise refuse("invalid_request", context.place("weights"), detail)
    if weights.labels is not None:
        check_labels(weights.labels, weights.locate(()), context.report)
    return read_weights(weights, context.limits, context.report)


def require_one_weighting(
    options: Options, *, weighted: bool, stated: bool, repeated: bool
) -> None:
    """Refuse W with confidences, `stated` or from repeats, and either with Saaty's method."""
    if weighted and (stated or repeated):
        other = "confidences" if stated else "repeated pairs, which count as confidences"
        detail = f"W cannot be combined with {other}. Remove one or the other."
        raise RefusalError("invalid_request", detail)
    if (
        (weighted or stated)
        and isinstance(options, MethodOptions)
        and options.method != "projection"
    ):
        detail = "method=eigenvector takes no W or confidence. Remove them, or use the projection."
        raise RefusalError("invalid_request", detail)


def _with_confidence(
    judgements: DenseJudgements, numbers: Numbers, items: Items, context: Context
) -> DenseJudgements:
    """Add confidences. A pair whose confidence is 0 becomes a missing pair."""
    needed = judgements.known_mask()
    confidence = read_confidence(numbers, items, needed, context.limits, context.report)
    known = confidence > 0
    judgements.logs[~known] = 0.0
    complete = np.count_nonzero(known) == 2 * pair_count(judgements.n)
    return replace(judgements, known=None if complete else known, confidence=confidence)


def _pairs_with_confidence(pairs: Pairs, numbers: Numbers, items: Items, context: Context) -> Pairs:
    if pairs.confidence is not None:
        detail = "Confidences are given both as a matrix and in the comparisons. Remove one."
        raise refuse("invalid_request", numbers.locate(()), detail)
    given = ~np.isnan(pairs.values.values)
    needed = pairs.first[given], pairs.second[given]
    matrix = read_confidence(numbers, items, needed, context.limits, context.report)
    return replace(pairs, confidence=replace(numbers, values=matrix[pairs.first, pairs.second]))
