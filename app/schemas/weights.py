"""The body of POST /v1/weights."""

from pydantic import Field

from app.errors import RefusalError, refuse
from app.schemas import fields
from app.schemas.definite import prepare
from app.schemas.fields import Body, Context
from app.schemas.matrix import items_of
from app.schemas.options import RegisterOptions, Shrinkage
from app.schemas.symmetric import SentWeights, read_diagonal, read_full, read_samples


class WeightsBody(Body):
    """A W to register: one of `matrix`, `diagonal` and `samples`."""

    labels: fields.Labels | None = Field(
        None, description="W's items. They are matched to those of each request."
    )
    matrix: fields.SquareMatrix | None = Field(None, description="Symmetric and positive definite.")
    diagonal: fields.Vector | None = Field(None, description="A weight above 0 for each item.")
    factors: fields.Matrix | None = Field(None, description="n×k, for W = diag(diagonal) + FFᵀ.")
    samples: fields.Matrix | None = Field(None, description="k×n; W is their shrunk covariance.")
    shrinkage: Shrinkage | None = Field(
        None, description="How far to shrink, from 0 to 1. By default it is estimated."
    )

    options_model = RegisterOptions

    def verify(self, options: RegisterOptions, context: Context) -> None:
        prepare(self.checked(options, context))

    def checked(self, options: RegisterOptions, context: Context) -> SentWeights:
        self.require_one_of(context, "matrix", "diagonal", "samples")
        if options.kind and getattr(self, options.kind) is None:
            detail = f"The option kind={options.kind} disagrees with the body. Remove the option."
            raise RefusalError("invalid_request", detail)
        shrinkages = {self.shrinkage, options.shrinkage} - {None}
        if len(shrinkages) > 1 or (shrinkages and self.samples is None):
            detail = "`shrinkage` goes with samples (for a file, kind=samples). Give it once."
            raise RefusalError("invalid_request", detail)
        if self.factors is not None and self.diagonal is None:
            detail = "`factors` goes with `diagonal`. Add that, or remove it."
            raise refuse("invalid_request", context.place("factors"), detail)
        if numbers := self.matrix:
            weights = read_full(numbers, context.limits, context.report)
        elif numbers := self.diagonal:
            weights = read_diagonal(numbers, self.factors, context.limits)
        else:
            assert self.samples is not None
            numbers = self.samples
            weights = read_samples(numbers, next(iter(shrinkages), None), context.limits)
        if self.labels or numbers.labels:
            weights.labels = items_of(numbers, weights.n, self.labels, context).labels
        return weights
