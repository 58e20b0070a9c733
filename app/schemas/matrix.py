"""The body of the four matrix routes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from pydantic import Field

from app.core.arrays import Floats
from app.core.errors import NotPositiveDefiniteError
from app.core.judgements import DenseJudgements, Judgements, Rows, pair_count
from app.core.paper.weights import Weights, require_positive_definite, symmetrized
from app.document import Numbers, Pairs
from app.errors import Place, RefusalError, refuse
from app.schemas import fields
from app.schemas.comparisons import read_comparisons, relabelled, rows_as_listed
from app.schemas.entries import require_square
from app.schemas.fields import Body, Context
from app.schemas.items import Items, check_labels
from app.schemas.limits import STACK_ADVICE
from app.schemas.options import (
    UNWEIGHTED_METHODS,
    MatrixOptions,
    MethodOptions,
    Options,
    ScaleOptions,
)
from app.schemas.reciprocity import read_matrix
from app.schemas.symmetric import SentWeights, read_confidence, read_covariance, read_weights
from app.schemas.types import ReciprocalMatrix, WeightMatrix

WeightsSource = SentWeights | str | Weights | None
"""W as sent, the id of a registered one, one that is prepared already, or none."""


@dataclass(slots=True)
class Problem:
    items: Items
    judgements: Judgements
    weights: WeightsSource = None
    covariance: "Covariance | None" = None

    @property
    def is_plain_list(self) -> bool:
        """Whether it is a list with no `labels`, W or covariance, as /v1/batch takes one."""
        return not (self.items.ordered or self.weights or self.covariance)


@dataclass(slots=True)
class Covariance:
    """Of the errors of a list's comparisons; sound but for being positive definite."""

    rows: Rows
    matrix: Floats
    locate: Callable[[int], Place]
    """The place of a row's variance."""

    def refusal(self, error: NotPositiveDefiniteError) -> RefusalError:
        place = self.locate(error.item)
        cause = (
            "It is singular: some comparison follows from others. Leave that one out"
            if error.singular
            else "Its entries off the diagonal are too large for those on it: check them"
        )
        detail = f"`covariance` is not positive definite; that shows by {place}. {cause}."
        return refuse("not_positive_definite", place, detail)


class Judged(Body):
    """Whatever holds one set of judgements."""

    matrix: ReciprocalMatrix | None = Field(None, description=fields.ABOUT_MATRIX)
    comparisons: fields.Comparisons | None = Field(None, description=fields.ABOUT_COMPARISONS)

    @property
    def states_confidence(self) -> bool:
        return bool(self.comparisons and (self.comparisons.confidence or self.comparisons.sigma))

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
    weights: WeightMatrix | None = Field(None, description=fields.ABOUT_WEIGHTS)
    confidence: fields.SquareMatrix | None = Field(None, description=fields.ABOUT_CONFIDENCE)
    covariance: fields.SquareMatrix | None = Field(
        None,
        description="Instead of `weights`: the m×m covariance of the errors of m `comparisons`, "
        "in their order. For ratios, that of their logarithms.",
    )

    misplaced: ClassVar[dict[str, str]] = {"matrices": STACK_ADVICE}
    options_model = MatrixOptions

    def verify(self, options: MatrixOptions, context: Context) -> None:
        problem = self.checked(options, context)
        require_same_items(problem.weights, problem.items)
        if covariance := problem.covariance:
            try:
                require_positive_definite(symmetrized(covariance.matrix))
            except NotPositiveDefiniteError as error:
                raise covariance.refusal(error) from None

    def _correlated(self, numbers: Numbers, options: MatrixOptions, context: Context) -> Problem:
        place, pairs = numbers.locate(()), self.comparisons
        if pairs is None:
            detail = "`covariance` follows the order of a list. Send `comparisons`, not `matrix`."
            raise refuse("invalid_request", place, detail)
        others = self.weights, self.confidence, options.weights_id
        if (
            any(others)
            or self.states_confidence
            or getattr(options, "method", "projection") != "projection"
        ):
            detail = "`covariance` says how far each comparison counts, and takes no W, confidence,"
            raise refuse("invalid_request", place, f"{detail} sigma or other method. Remove that.")
        sigma = read_covariance(numbers, len(pairs.first), context.limits, context.report)
        listed = Judged.model_construct(comparisons=replace(pairs, sigma=sigma))
        problem = listed.read(self.labels, options, context)
        rows, lines = rows_as_listed(relabelled(pairs, problem.items.labels), options)
        matrix = (
            numbers.values
            if len(lines) == len(pairs.first)
            else numbers.values[np.ix_(lines, lines)]
        )
        if lines.size:
            problem.covariance = Covariance(
                rows, matrix, lambda at: sigma.locate((int(lines[at]),))
            )
        return problem

    def checked(self, options: MatrixOptions, context: Context) -> Problem:
        self.require_one_of(context, "matrix", "comparisons")
        if self.covariance is not None:
            return self._correlated(self.covariance, options, context)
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
        detail = "W is given twice, as `weights` and by weights_id. Remove one."
        raise refuse("invalid_request", context.place("weights"), detail)
    if weights.labels is not None:
        check_labels(weights.labels, weights.locate(()), context.report)
    return read_weights(weights, context.limits, context.report)


def require_same_items(weights: WeightsSource, items: Items) -> None:
    if isinstance(weights, SentWeights):
        items.order_in(weights.labels, weights.n, "W", weights.locate(()))


def require_one_weighting(
    options: Options, *, weighted: bool, stated: bool, repeated: bool
) -> None:
    """Refuse W with confidences, `stated` or from repeats, or with a method that takes none."""
    if weighted and (stated or repeated):
        other = "confidences" if stated else "repeated pairs, which count as confidences"
        detail = f"W cannot be combined with {other}. Remove one or the other."
        raise RefusalError("invalid_request", detail)
    method = options.method if isinstance(options, MethodOptions) else "projection"
    if weighted and method == "robust":
        detail = "method=robust weighs the pairs itself, and takes no W. Remove one or the other."
        raise RefusalError("invalid_request", detail)
    if (weighted or stated) and method in UNWEIGHTED_METHODS:
        detail = f"method={method} takes no W or confidence. Remove them, or use the projection."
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
    if pairs.confidence or pairs.sigma:
        detail = "Confidences are given both as a matrix and in the comparisons. Remove one."
        raise refuse("invalid_request", numbers.locate(()), detail)
    given = ~np.isnan(pairs.values.values)
    needed = pairs.first[given], pairs.second[given]
    matrix = read_confidence(numbers, items, needed, context.limits, context.report)
    return replace(pairs, confidence=replace(numbers, values=matrix[pairs.first, pairs.second]))
