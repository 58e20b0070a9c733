"""A use case is planned first and run later, so that its memory can be admitted between."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from app.core.arrays import Indices, peak
from app.core.errors import DisconnectedError, NotConvergedError
from app.core.paper.inner_product import NINE_DIGITS
from app.errors import MOST_FAULTS, RefusalError, listing, quote
from app.report import Report
from app.schemas.replies import Notice

R_co = TypeVar("R_co", covariant=True)

_MOST_RECORDS = 1000


@dataclass(slots=True)
class Task(Generic[R_co]):
    run: Callable[[], R_co]
    memory: int
    """A bound on the bytes in use while it runs, its input and reply included."""
    numbers: int = 0
    """About how many numbers the reply holds."""
    slow: bool = False
    """Whether it may wait or iterate for long, however little memory it takes."""
    advice: str = ""
    """What to do if there is not that much memory, where the general advice would not help."""
    has_nulls: bool = False
    """Whether NaN in the reply stands for null. The use case then checks its numbers itself."""

    def finished(self) -> R_co:
        reply = self.run()
        if not self.has_nulls:
            require_finite(reply)
        return reply


def notices(report: Report) -> list[Notice]:
    return [{"code": code, "detail": detail} for code, detail in report.warnings.items()]


def note_error(error: float, report: Report) -> None:
    """Warn when an estimated relative error leaves fewer than nine digits."""
    if not error <= NINE_DIGITS:
        digits = max(0, int(-math.log10(error))) if error < 1 else 0
        report.warn(
            "ill_conditioned",
            f"Rounding may leave only {digits} digits of the answer right, because W is nearly "
            "singular, or weights or contradictions span many orders of magnitude.",
        )


def require_finite(reply: Any) -> None:
    """Refuse a reply that holds NaN or infinity.

    Walking a very long list of records would cost more than computing it, so whoever builds
    one passes its columns here.
    """
    if not _is_finite(reply):
        raise RefusalError(
            "out_of_range",
            "The answer does not fit a double. Send logarithms with scale=additive; if they are "
            "logarithms already, divide them or W by a common factor.",
        )


def _is_finite(value: Any) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        data = np.asarray(value)
        return bool(np.isfinite(data).all()) if data.size < 4096 else math.isfinite(peak(data))
    if isinstance(value, dict):
        return all(map(_is_finite, value.values()))
    if isinstance(value, list) and 0 < len(value) <= _MOST_RECORDS and isinstance(value[0], dict):
        return all(map(_is_finite, value))
    return True


@contextmanager
def explained(labels: list[str], *, may_split: bool = False) -> Iterator[None]:
    """Turn the core's errors into refusals that speak of the user's items.

    `may_split` says that the judgements are a list which /v1/batch would take as it is.
    """
    try:
        yield
    except DisconnectedError as error:
        raise _disconnected(error.group_of_item, labels, may_split) from None
    except NotConvergedError:
        raise RefusalError(
            "not_converged",
            "The computation did not reach an answer that can be trusted: W is nearly singular, "
            "or the weights or entries span too many orders of magnitude. Narrow their range, "
            "or compare more pairs.",
        ) from None


def _disconnected(group_of_item: Indices, labels: list[str], may_split: bool) -> RefusalError:
    sizes = np.bincount(group_of_item)
    members = [
        np.flatnonzero(group_of_item == group) for group in range(min(len(sizes), MOST_FAULTS))
    ]
    groups = [[labels[item] for item in items[:MOST_FAULTS]] for items in members]
    shown = [
        listing(group[:6]) + (f" and {size - 6:,} more" if size > 6 else "")
        for group, size in zip(groups[:8], sizes.tolist(), strict=False)
    ]
    apart = "send each group on its own"
    if may_split:
        apart = "have each group ranked on its own by /v1/batch with split=true"
    more = ", …" if len(sizes) > len(shown) else ""
    return RefusalError(
        "disconnected",
        f"The comparisons split the items into {len(sizes):,} groups with none between them, so "
        f"the groups cannot be ranked against each other: {{{'}, {'.join(shown)}}}"
        f"{more}. Join them, starting with a comparison of "
        f"{quote(groups[0][0])} and {quote(groups[1][0])}, or {apart}.",
        groups=groups,
    )
