"""What a panel thinks together, and how far each judge agrees."""

from typing import Any

import numpy as np

from app.core.arrays import Floats, Mask, peak
from app.core.diagnosis.indices import pass_beyond_the_end
from app.core.groups.panel import consensus
from app.core.ranking import ranks, softmax
from app.errors import listing, quote
from app.schemas.group import Survey
from app.schemas.options import GroupOptions, ScaleOptions
from app.schemas.replies import Camp, GroupReply, JudgeReply
from app.service import wording
from app.service.context import Service
from app.service.estimate import BYTES_PER_DRAWN_ITEM, chanced
from app.service.lead import lead_of
from app.service.panel import Verdict, verdict_on
from app.service.panel_memory import panel_advice, panel_memory
from app.service.ranking import (
    on_scale,
    scored,
)
from app.service.robust import BYTES_PER_ROW
from app.service.task import Task, explained, require_finite
from app.service.verdict import defined


def group(survey: Survey, options: GroupOptions, service: Service) -> Task[GroupReply]:
    report, labels = service.report, survey.items.labels
    plan = service.registry.plan(survey.weights_id, survey.items, report)

    reference = survey.items.position_of(options.reference)

    def run() -> GroupReply:
        with explained(labels):
            found = verdict_on(survey.sparse_panel(), survey, plan.load(), options, service)
        if len(survey.names) == 1:
            detail = "If a file holds more, /v1/tables shows what was read."
            report.warn("single_judge", f"The panel has one judge. {detail}")
        scores, spread, own = found.estimate.scores, found.estimate.spread, found.own_scores
        priorities, shares = softmax(own), found.shares[found.panel.stacked]
        unjudged = ~found.merged.known_mask() & ~np.eye(len(labels), dtype=bool)
        size = peak(own) or 1.0
        distances = np.sqrt(np.square((own - scores) / size).mean(axis=1)) * size
        require_finite(distances)
        doubt = found.doubt(options)  # before the reply's `matrix` overwrites the logarithms
        reply: GroupReply = {
            "summary": "",
            "lead": "unknown",
            **scored(labels, scores, report, reference),
            **chanced(found.draws()),  # type: ignore[typeddict-item]  # `discounted` comes below
            "standard_errors": spread.standard_errors(reference) if spread else None,
            "consistency_ratio": defined(found.estimate.ratio),
            "consensus": found.consensus,
            "camps": camps(found, survey.names, options),
            "excluded": found.excluded,
            "mean_priorities": shares @ priorities if shares.any() else None,
            "matrix": np.ma.MaskedArray(on_scale(found.merged.logs, options.scale), unjudged),
            "judges": _judges(survey.names, found, priorities, distances, options),
        }
        if found.estimate.discounted is not None:
            reply["discounted"] = found.estimate.discounted
        lead = lead_of(reply["ranks"], reply["chance_best"], doubt, report)
        rest = _of_agreement(reply, found, options), _of_judges(reply, found, options)
        shown = reply["scores"] if options.scale == "additive" else None
        reply["lead"] = lead.kind
        reply["summary"] = wording.summary_of(reply, lead, shown, report, rest)
        return reply

    n, stacked = len(labels), len(survey.stacked_judges())
    numbers = n * n + (stacked + 8) * n + 2 * (len(survey.names) + 8)
    memory = panel_memory(survey, plan, options.method, service)
    return Task(run, memory, numbers, slow=True, advice=panel_advice(survey))


def extra_memory(k: int, n: int, method: str, service: Service) -> int:
    """Return what the draws and any robust fit take, for k judges of n items."""
    fit = BYTES_PER_ROW * k * n * n // 2 if method == "robust" else 0
    return fit + BYTES_PER_DRAWN_ITEM * min(n, service.limits.max_diagnosis_items)


def camps(found: Verdict, names: list[str], options: ScaleOptions) -> list[Camp]:
    listed: list[Camp] = []
    for layers in found.find_camps(options):
        judges, own = found.panel.stacked[layers], found.own_scores[layers]
        shares = found.shares[judges] / found.shares[judges].sum()
        listed.append(
            {
                "judges": [names[at] for at in judges.tolist()],
                "priorities": softmax(found.camp_scores(layers)),
                "consensus": consensus(softmax(own), shares),
            }
        )
    return listed


def _of_agreement(reply: GroupReply, found: Verdict, options: GroupOptions) -> str:
    count, voters = np.count_nonzero(found.panel.importance), np.count_nonzero(found.shares)
    consensus = camps = ""
    if voters > 1 and reply["consensus"] is not None and options.scale != "additive":
        judges = f"{voters:,} of the {count:,}" if voters < count else f"the {count:,}"
        consensus = (
            f"the consensus of {judges} judges is {wording.of_consensus(reply['consensus'])}"
        )
    if found.is_split:
        sides = ", and ".join(_of_camp(camp, reply["labels"]) for camp in reply["camps"])
        camps = f"the panel is split into {len(reply['camps'])} camps: on average, {sides}"
    elif reply["camps"]:
        camps = f"the judges form {len(reply['camps'])} camps, but those agree on what comes first"
    return wording.sentence(camps, consensus)


def _of_camp(camp: Camp, labels: list[str]) -> str:
    firsts = np.flatnonzero(ranks(camp["priorities"]) == 1)
    view = f"favour {quote(labels[firsts[0]])}" if len(firsts) == 1 else "have no one favourite"
    return f"{len(camp['judges']):,} judges {view}"


def _of_judges(reply: GroupReply, found: Verdict, options: GroupOptions) -> str:
    """Name those who are inconsistent, or who do not count."""
    panel, clauses = found.panel, []
    is_over = (found.own_ratios > options.threshold) & (panel.importance > 0)
    if is_over.any() and options.scale != "additive":
        names = listing([reply["judges"][at]["name"] for at in np.flatnonzero(is_over).tolist()], 3)
        layers = is_over[panel.stacked]
        own = panel.logs[layers], panel.known[layers], found.own_scores[layers]
        is_capped = pass_beyond_the_end(*own, options.random_index, options.threshold)
        cause = f", but {wording.END_OF_SCALE}" if is_capped else ""
        clauses.append(f"the consistency ratio is above {options.threshold:g} for {names}{cause}")
    if reply["excluded"]:
        clauses.append(f"left out as inconsistent: {listing(reply['excluded'], 3)}")
    if found.discounted_judges:
        clauses.append(wording.of_discounted(found.discounted_judges))
    return wording.sentence(*clauses)


def _judges(
    names: list[str], found: Verdict, priorities: Floats, distances: Floats, options: GroupOptions
) -> list[JudgeReply]:
    """`priorities` and `distances` come by layer."""
    panel, ratios = found.panel, found.own_ratios
    own: list[Floats | None] = [None] * len(names)
    has_figures = panel.connected[panel.stacked]
    for judge, row in zip(
        panel.stacked[has_figures].tolist(), priorities[has_figures], strict=True
    ):
        own[judge] = row
    by_judge = np.zeros(len(names))
    by_judge[panel.stacked] = distances
    columns = (
        _or_null(ratios, np.isfinite(ratios)),
        _or_null(ratios <= options.threshold, ~np.isnan(ratios)),
        _or_null(by_judge, panel.connected),
    )
    return [
        {
            "name": name,
            "priorities": row,
            "consistency_ratio": ratio,
            "acceptable": is_acceptable,
            "distance": distance,
        }
        for name, row, ratio, is_acceptable, distance in zip(names, own, *columns, strict=True)
    ]


def _or_null(column: Floats | Mask, is_defined: Mask) -> list[Any]:
    cells = column.astype(object)
    cells[~is_defined] = None
    listed: list[Any] = cells.tolist()
    return listed
