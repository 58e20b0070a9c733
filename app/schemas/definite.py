"""The last rule for W, that it is positive definite. Factoring it is what shows that."""

from app.core.errors import NotConvergedError, NotPositiveDefiniteError
from app.core.paper.covariance import shrunk_covariance
from app.core.paper.weights import DenseWeights, DiagonalWeights, LowRankWeights, Weights
from app.errors import RefusalError, quote, refuse
from app.schemas.symmetric import SentWeights


def prepare(sent: SentWeights) -> tuple[Weights, float | None]:
    """Return W ready for use, and the shrinkage that any samples were given."""
    try:
        if sent.kind == "samples":
            return shrunk_covariance(sent.arrays[0], sent.shrinkage)
        if sent.kind == "matrix":
            return DenseWeights(sent.arrays[0], is_proved=sent.is_proved), None
        if sent.kind == "low_rank":
            return LowRankWeights(*sent.arrays), None
        return DiagonalWeights(*sent.arrays), None
    except NotPositiveDefiniteError as error:
        raise _not_definite(sent, error) from None
    except NotConvergedError:
        raise _not_definite(sent, NotPositiveDefiniteError(0, singular=True)) from None


def _not_definite(sent: SentWeights, error: NotPositiveDefiniteError) -> RefusalError:
    place = sent.locate(())
    if sent.kind == "samples":
        detail = (
            "The covariance of these samples is singular: they are too few, or some items do not "
            "vary. Give a `shrinkage` above 0, such as 0.1; at least one item must vary."
        )
    elif sent.kind == "low_rank":
        detail = "The diagonal is too small beside the factors for a double to hold W. Raise it."
    else:
        place = sent.locate((error.item, error.item))
        item = quote(sent.labels[error.item]) if sent.labels else str(error.item + 1)
        cause = (
            "It is singular, as the covariance of fewer samples than items always is."
            if error.singular
            else "Its entries off the diagonal are too large for those on it: check them."
        )
        detail = (
            f"W is not positive definite; that shows by item {item}, at {place}. {cause} If it is "
            "a sample covariance, register the raw `samples` at /v1/weights, which shrinks it."
        )
    return refuse("not_positive_definite", place, detail)
