"""The sentences that the summaries of a diagnosis, a panel and a hierarchy share."""

import numpy as np

from app.core.arrays import Floats, peak
from app.core.ranking import TIE
from app.errors import listing, quote
from app.report import Report
from app.schemas.replies import Accuracy, Chanced, Ranking

_LIKELY = 0.9
CLEAR = 0.975
"""The chance of a clear leader. One of two items that truly tie reaches it 5% of the time."""
_MOST_DOUBTS = 2


def opening(
    reply: Ranking, chances: Chanced, scores: Floats | None, doubt: str, report: Report
) -> str:
    """Start a summary: first any doubts about how the input was read, and then who leads."""
    findings = list(report.doubts.values())[:_MOST_DOUBTS]
    if findings:
        doubt = "that holds only if the input was read as you meant it (see `warnings`)"
    return " ".join([*findings, leader(reply, chances, scores, doubt)])


def leader(reply: Ranking, chances: Chanced, scores: Floats | None, doubt: str = "") -> str:
    """Say who leads, and how surely. For differences, `scores` are named instead of shares.

    A `doubt` is a reason not to call the lead clear, whatever the chances.
    """
    labels, order = (
        reply["labels"],
        np.argsort(reply["ranks"] if scores is None else -scores, kind="stable"),
    )
    first = int(order[0])
    if len(labels) == 1:
        return f"{quote(labels[0])} leads, as the only item."

    def figure(item: int) -> str:
        if scores is None:
            return percent(reply["priorities"][item])
        is_zero = abs(scores[item]) <= TIE * peak(scores)  # but for rounding
        return f"a score of {0 if is_zero else scores[item]:.4g}"

    leaders = np.flatnonzero(reply["ranks"] == 1).tolist()
    if len(leaders) > 1:
        names = listing([labels[item] for item in leaders], 4)
        return f"{names} share the lead, with {figure(first)} each."
    second = int(order[1])
    lead = (
        f"{quote(labels[first])} leads with {figure(first)}, "
        f"ahead of {quote(labels[second])} with {figure(second)}"
    )
    if chances["chance_best"] is None:
        return f"{lead}, but nothing shows how sure that is."
    chance = float(chances["chance_best"][first])
    odds = f"its chance of being best is {'over 99%' if chance > 0.99 else f'{chance:.0%}'}"
    if chance < _LIKELY:
        return f"{lead}, a gap within the noise of the judgements: {odds}."
    if doubt:
        return f"{lead}, but {doubt}."
    return f"{lead}. The lead is {'likely but not sure' if chance < CLEAR else 'clear'}: {odds}."


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def estimates(accuracy: Accuracy) -> str:
    """Say which figures of a long list are estimates, and how good. Empty if none is."""
    parts = []
    if error := accuracy.get("standard_errors"):
        parts.append(f"`standard_errors` are good to about {100 * error:.2g}%")
    if error := accuracy.get("chance_best"):
        parts.append(f"`chance_best` is good to about {error:.2g}")
    if margin := accuracy.get("worst_judgements"):
        parts.append(f"a pair up to {percent(margin)} worse may be missing from `worst_judgements`")
    if error := accuracy.get("suggested"):
        parts.append(f"some changes in `worst_judgements` are good to about {100 * error:.2g}%")
    if error := accuracy.get("next_comparisons"):
        parts.append(f"`next_comparisons` were sought by variances good to {100 * error:.2g}%")
    if (share := accuracy["triads_examined"]) < 1:
        parts.append(
            f"{percent(share)} of the triads were examined, so `koczkodaj` is a lower bound and "
            f"`cycle_count` is good to about {accuracy['cycle_count']:,.0f}"
        )
    if not parts:
        return ""
    return f"Some figures of so long a list are estimates: {'; '.join(parts)}. See `accuracy`."
