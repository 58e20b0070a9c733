"""The body of /v1/batch, and the faults that concern all its problems."""

from typing import ClassVar

from pydantic import Field

from app.document import Numbers, Pairs
from app.errors import RefusalError, quote, refuse
from app.schemas import fields
from app.schemas.batch.listed import ListProblems, by_connected_group, by_problem
from app.schemas.batch.problems import Problems
from app.schemas.batch.stack import StackProblems
from app.schemas.comparisons import require_list_options
from app.schemas.fields import Body, Context
from app.schemas.items import LONGEST_LABEL
from app.schemas.limits import require_dense_size, require_problems
from app.schemas.matrix import items_of, require_same_items, weights_source
from app.schemas.options import BatchOptions
from app.schemas.types import WeightMatrix


class BatchBody(Body):
    """Many separate problems: a stack of matrices, or one list whose lines name their problems."""

    matrices: fields.Matrices | None = Field(
        None, description="k matrices of the same n items. Their problems are named 1…k."
    )
    comparisons: fields.BatchComparisons | None = Field(
        None, description="Instead of `matrices`. A problem's comparisons may stand anywhere."
    )
    labels: fields.Labels | None = Field(
        None, description=f"With `matrices`. {fields.ABOUT_LABELS}"
    )
    weights: WeightMatrix | None = Field(
        None, description=f"With `matrices`, for all of them. {fields.ABOUT_WEIGHTS}"
    )

    misplaced: ClassVar[dict[str, str]] = {
        "matrix": "Send a list of matrices as `matrices`, or one matrix to /v1/priorities."
    }
    options_model = BatchOptions

    def verify(self, options: BatchOptions, context: Context) -> None:
        problems = self.checked(options, context)
        if problems.shared_items:
            require_same_items(problems.weights, problems.shared_items)

    def checked(self, options: BatchOptions, context: Context) -> Problems:
        self.require_one_of(context, "matrices", "comparisons")
        if self.matrices is not None:
            return self._stack(self.matrices, options, context)
        assert self.comparisons is not None
        return self._list(self.comparisons, options, context)

    def _stack(self, numbers: Numbers, options: BatchOptions, context: Context) -> Problems:
        shape = numbers.values.shape
        if len(shape) != 3 or shape[1] != shape[2] or 0 in shape:
            detail = (
                f"/matrices has the shape {'×'.join(map(str, shape))}. Send k×n×n numbers, with k "
                "and n at least 1, or send one matrix to /v1/priorities."
            )
            raise refuse("not_square", numbers.locate(()), detail)
        require_problems(shape[0], context.limits)
        require_dense_size(shape[1], context.limits)
        if options.split:
            raise _invalid("split=true is for a list. Remove it, or send `comparisons`.")
        if options.reciprocity == "any" and options.figures & {
            "consistency_ratio",
            "standard_errors",
        }:
            raise _invalid(
                "A consistency ratio and standard errors need reciprocal matrices. Leave them out "
                "of `include`, or remove reciprocity=any."
            )
        items = items_of(numbers, shape[1], self.labels, context)
        items.position_of(options.reference)
        weights = weights_source(self.weights, options.weights_id, context)
        return StackProblems(numbers, items, weights, options)

    def _list(self, pairs: Pairs, options: BatchOptions, context: Context) -> Problems:
        require_list_options(options)
        if self.labels or self.weights or options.weights_id or "factorization" in options.figures:
            raise _invalid(
                "In a list each problem has its own items, so `labels`, W and "
                "include=factorization do not apply. Remove them, or send a stack of `matrices`."
            )
        if not len(pairs.first):
            raise _invalid("The list is empty. Give at least one comparison.")
        if pairs.problems is None and not options.split:
            raise _invalid(
                "Nothing says which problem each comparison belongs to. Add the field or column "
                "`problem`, or name a table's column with role=HEADING:problem. To make each "
                "connected group of items a problem, add split=true."
            )
        if pairs.problems and len(name := max(pairs.problems[0], key=len)) > LONGEST_LABEL:
            raise _invalid(
                f"The name {quote(name)} has over {LONGEST_LABEL:,} characters. Shorten it."
            )
        found = (
            by_connected_group(pairs, options, context.report)
            if options.split
            else by_problem(pairs)
        )
        require_problems(len(found.names), context.limits)
        return ListProblems(pairs, found, options)


def _invalid(detail: str) -> RefusalError:
    return RefusalError("invalid_request", detail)
