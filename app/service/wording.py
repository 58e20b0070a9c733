"""The sentences that the summaries of a diagnosis, a panel and a hierarchy share."""

from bisect import bisect
from collections.abc import Sequence

import numpy as np

from app.core.arrays import Floats, peak
from app.core.ranking import TIE
from app.errors import listing, quote
from app.report import Report
from app.schemas.replies import Accuracy, Ranking
from app.service.lead import LIKELY, Lead

END_OF_SCALE = "only because the scale ends at 9"

_MOST_DOUBTS, _MOST_SENTENCES = 2, 4
# Goepel's words for a consensus, and where each next one starts.
_CONSENSUS = ("very low", "low", "moderate", "high", "very high"), (0.5, 0.625, 0.75, 0.875)


def summary_of(
    reply: Ranking, lead: Lead, scores: Floats | None, report: Report, rest: Sequence[str]
) -> str:
    """Give any doubts about the reading, then who leads, and as much of the `rest` as fits.

    For differences, `scores` are named in place of shares.
    """
    doubts = list(report.doubts.values())[:_MOST_DOUBTS]
    sentences = [*doubts, *_of_lead(reply, lead, scores), *filter(None, rest)]
    return " ".join(sentences[:_MOST_SENTENCES])


def _of_lead(reply: Ranking, lead: Lead, scores: Floats | None) -> list[str]:
    labels = reply["labels"]
    if len(labels) == 1:
        return [f"{quote(labels[0])} leads, as the only item."]
    first, second = np.argsort(reply["ranks"], kind="stable")[:2].tolist()
    second = first if lead.kind == "tied" else second
    if scores is None:
        shares = 100 * reply["priorities"]
        one, other = (f"{text}%" for text in apart(shares[first], shares[second]))
        one = "over 99.9%" if one == "100%" and shares[second] else one
    else:
        shown = np.where(np.abs(scores) <= TIE * peak(scores), 0.0, scores)  # 0 but for rounding
        one, other = (f"a score of {text}" for text in apart(shown[first], shown[second], 4))
    if lead.kind == "tied":
        names = listing([labels[item] for item in np.flatnonzero(reply["ranks"] == 1)], 4)
        return [f"{names} share the lead, with {one} each."]
    order = (
        f"{quote(labels[first])} leads with {one}, ahead of {quote(labels[second])} with {other}"
    )
    if lead.chance is None:
        return [f"{order}, but nothing shows how sure that is."]
    if lead.doubt:
        return [f"{order}, but {lead.doubt}."]
    if lead.kind == "open":
        chance = min(lead.chance, LIKELY - 0.01)  # so that it is never rounded up to the limit
        odds = f"its chance of being best is {chance:.0%}"
        return [f"{order}, a gap within the noise of the judgements: {odds}."]
    verdict = "clear" if lead.kind == "clear" else "likely but not sure"
    figure = "over 99%" if lead.chance > 0.99 else f"{lead.chance:.0%}"
    return [f"{order}.", f"The lead is {verdict}: its chance of being best is {figure}."]


def apart(one: float, other: float, digits: int = 3) -> tuple[str, str]:
    """Write two numbers with more digits than usual, if it takes those to tell them apart."""
    is_apart = (more for more in range(digits, 13) if f"{one:.{more}g}" != f"{other:.{more}g}")
    digits = next(is_apart, digits)
    return f"{one:.{digits}g}", f"{other:.{digits}g}"


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def of_consensus(consensus: float) -> str:
    words, starts = _CONSENSUS
    return f"{consensus:.0%}, which is {words[bisect(starts, consensus)]}"


def of_discounted(judges: Sequence[str]) -> str:
    return f"the robust fit discounts most answers of {listing(judges, 3)}"


def sentence(*clauses: str) -> str:
    """Join the clauses that are not empty. Each must start with a word of ours."""
    text = "; ".join(filter(None, clauses))
    return f"{text[0].upper()}{text[1:]}." if text else ""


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
