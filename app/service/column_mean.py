"""The method `column_mean`, which has no meaning for a matrix with gaps."""

from app.core.arrays import Floats
from app.core.judgements import Judgements
from app.core.other_methods.column_mean import column_mean_scores
from app.errors import RefusalError


def scores_of(judgements: Judgements) -> Floats:
    require_complete(judgements.missing_pairs, "The judgements lack")
    return column_mean_scores(judgements.dense().logs)


def require_complete(missing_pairs: int, who_lacks: str) -> None:
    if missing_pairs:
        raise RefusalError(
            "invalid_request",
            f"{who_lacks} {missing_pairs:,} of the pairs, and method=column_mean needs them all. "
            "Compare the missing pairs, or leave `method` out: the default method allows gaps.",
        )
