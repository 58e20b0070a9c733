"""The verdict on the leader. It is decided here, once, and a summary only puts it into words."""

from dataclasses import dataclass

import numpy as np

from app.core.arrays import Floats, Indices
from app.report import Report
from app.schemas.replies import LeadKind

LIKELY = 0.9
CLEAR = 0.975
"""The chance of a clear leader. One of two items that truly tie reaches it 5% of the time."""
SIGMAS_BELIED = "the stated uncertainties are too small to say how surely"

_MISREAD = "that holds only if the input was read as you meant it (see `warnings`)"


@dataclass(frozen=True, slots=True)
class Lead:
    kind: LeadKind
    chance: float | None = None
    """The leader's chance of being best."""
    doubt: str = ""
    """Why the lead is open although that chance is high, as the end of a sentence."""

    @property
    def is_within_noise(self) -> bool:
        return self.kind == "open" and not self.doubt


def lead_of(ranks: Indices, chances: Floats | None, doubt: str, report: Report) -> Lead:
    """A `doubt` keeps the lead open whatever the chances, and so does one about the reading."""
    if np.count_nonzero(ranks == 1) > 1:
        return Lead("tied")
    if chances is None:
        return Lead("unknown")
    chance = float(chances[ranks.argmin()])
    if chance < LIKELY:
        return Lead("open", chance)
    if doubt := _MISREAD if report.doubts else doubt:
        return Lead("open", chance, doubt)
    return Lead("clear" if chance >= CLEAR else "likely", chance)
