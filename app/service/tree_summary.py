"""A hierarchy in a few plain sentences: who leads, what is in doubt, and what would change it."""

from collections.abc import Iterable

from app.errors import listing, quote
from app.report import Report
from app.schemas.options import HierarchyOptions
from app.schemas.replies import HierarchyReply
from app.service import wording
from app.service.lead import lead_of
from app.service.tree_node import Local

_LENT = "A matrix that nothing checks, such as a 2×2, is taken to be as noisy as the rest."


def add_verdict(
    reply: HierarchyReply,
    results: list[Local],
    options: HierarchyOptions,
    report: Report,
    *,
    is_lent: bool,
) -> None:
    """Fill in `lead` and `summary`. A doubt about any node is a doubt about the whole."""
    doubts = (
        f"under {quote(node['path'][-1])} {local.doubt}"
        for node, local in zip(reply["nodes"], results, strict=True)
        if local.doubt
    )
    lead = lead_of(reply["ranks"], reply["chance_best"], next(doubts, ""), report)
    rest = [_of_nodes(reply, results, options)]
    is_split = any(each.is_split for each in results)
    if reply["consensus"] is not None and options.scale != "additive" and not is_split:
        words = wording.of_consensus(reply["consensus"])
        rest.append(f"The consensus of the judges on the whole decision is {words}.")
    if len(results) > 1 and lead.kind != "tied":
        rest.append(_of_nearest_flip(reply))
    if is_lent and reply["chance_best"] is not None:
        rest.append(_LENT)
    reply["lead"], reply["summary"] = lead.kind, wording.summary_of(reply, lead, None, report, rest)


def _of_nodes(reply: HierarchyReply, results: list[Local], options: HierarchyOptions) -> str:
    def under(words: str, marks: Iterable[bool]) -> str:
        names = [node["path"][-1] for node, mark in zip(reply["nodes"], marks, strict=True) if mark]
        return words.format(listing(names, 4)) if names else ""

    are_ratios = options.scale != "additive"
    is_over = (
        are_ratios and each.estimate.ratio > options.threshold and not each.estimate.is_capped
        for each in results
    )
    is_capped = (each.estimate.is_capped for each in results)
    discounted = list(dict.fromkeys(name for each in results for name in each.discounted_judges))
    return wording.sentence(
        under("the judges are split into camps on {}", (each.is_split for each in results)),
        under("the judgements contradict each other too much under {}", is_over),
        under(
            f"the consistency ratio is too high under {{}}, but {wording.END_OF_SCALE}", is_capped
        ),
        wording.of_discounted(discounted) if discounted else "",
    )


def _of_nearest_flip(reply: HierarchyReply) -> str:
    flips = [
        (each, each["flips_at"]) for each in reply["sensitivity"] if each["flips_at"] is not None
    ]
    if not flips:
        return ""
    nearest, flips_at = min(flips, key=lambda flip: abs(flip[1] - flip[0]["priority"]))
    now, then = wording.apart(100 * nearest["priority"], 100 * flips_at)
    return (
        f"The lead passes to {quote(nearest['new_leader'] or '')} if {quote(nearest['name'])} goes "
        f"from {now}% to {then}%."
    )
