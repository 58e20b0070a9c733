"""What a panel thinks together, and how far each judge agrees."""

import numpy as np

from app.core.arrays import Floats, Mask, peak
from app.core.camps import camps_of
from app.core.panel import consensus
from app.core.ranking import softmax
from app.errors import listing, quote
from app.schemas.group import Survey
from app.schemas.options import GroupOptions, ScaleOptions
from app.schemas.replies import Camp, GroupReply, JudgeReply
from app.service import wording
from app.service.context import Service
from app.service.estimate import BYTES_PER_DRAWN_ITEM, chanced
from app.service.panel import Verdict, verdict_of
from app.service.panel import merged_judgements as merged_judgements  # a public name here too
from app.service.ranking import (
    COMPLETION_MATRICES,
    EIGENVECTOR_MATRICES,
    LAPLACIAN_MATRICES,
    on_scale,
    scored,
)
from app.service.registry import WeightsPlan
from app.service.robust import BYTES_PER_ROW
from app.service.task import Task, explained, require_finite
from app.service.verdict import defined, verdict

_STACKS = 9
_BYTES_PER_JUDGE = 800


def group(survey: Survey, options: GroupOptions, service: Service) -> Task[GroupReply]:
    report, labels = service.report, survey.items.labels
    plan = service.registry.plan(survey.weights_id, survey.items, report)

    reference = survey.items.position_of(options.reference)

    def run() -> GroupReply:
        with explained(labels):
            found = verdict_of(survey, plan.load(), options, service)
        if len(survey.names) == 1:
            detail = "If a file holds more, /v1/tables shows what was read."
            report.warn("single_judge", f"The panel has one judge. {detail}")
        scores, spread, own = found.estimate.scores, found.estimate.spread, found.own_scores
        priorities, shares = softmax(own), found.shares
        unjudged = ~found.merged.known_mask() & ~np.eye(len(labels), dtype=bool)
        size = peak(own) or 1.0
        distances = np.sqrt(np.square((own - scores) / size).mean(axis=1)) * size
        require_finite(distances)
        connected, ratios = found.panel.connected, found.own_ratios
        draws = spread.draws() if spread else None
        reply: GroupReply = {
            "summary": "",
            **scored(labels, scores, report, reference),
            **chanced(draws),  # type: ignore[typeddict-item]  # `discounted` comes below
            "standard_errors": spread.standard_errors(reference) if spread else None,
            "consistency_ratio": defined(found.estimate.ratio),
            "consensus": found.consensus,
            "camps": camps(found, survey.names, options),
            "excluded": found.excluded,
            "mean_priorities": shares @ priorities if shares.any() else None,
            "matrix": np.ma.MaskedArray(on_scale(found.merged.logs, options.scale), unjudged),
            "judges": _judges(survey.names, connected, priorities, ratios, distances, options),
        }
        if found.estimate.discounted is not None:
            reply["discounted"] = found.estimate.discounted
        reply["summary"] = _summary(reply, found, options)
        return reply

    k, n = len(survey.names), len(labels)
    memory = survey_memory(survey, plan) + extra_memory(k, n, options.method, service)
    return Task(run, memory, n * n + (k + 8) * (n + 2), slow=True)


def extra_memory(k: int, n: int, method: str, service: Service) -> int:
    """Return what the draws and any robust fit take, for k judges of n items."""
    fit = BYTES_PER_ROW * k * n * n // 2 if method == "robust" else 0
    return fit + BYTES_PER_DRAWN_ITEM * min(n, service.limits.max_diagnosis_items)


def camps(found: Verdict, names: list[str], options: ScaleOptions) -> list[Camp]:
    voters, listed = np.flatnonzero(found.shares), list[Camp]()
    own = found.own_scores[voters]
    for members in camps_of(own, has_unit=options.scale == "additive") if voters.size else ():
        shares = found.shares[voters[members]] / found.shares[voters[members]].sum()
        listed.append(
            {
                "judges": [names[at] for at in voters[members].tolist()],
                "priorities": softmax(shares @ own[members]),
                "consensus": consensus(softmax(own[members]), shares),
            }
        )
    return listed


def _summary(reply: GroupReply, found: Verdict, options: GroupOptions) -> str:
    additive, count = options.scale == "additive", np.count_nonzero(found.panel.importance)
    doubt = "the panel is split" if reply["camps"] else ""
    if found.estimate.spread and found.estimate.spread.freedom < 1.5:
        doubt = "there are too few judges to say how surely"
    sentences = [wording.leader(reply, reply, reply["scores"] if additive else None, doubt)]
    if reply["camps"]:
        sides = (
            f"{len(camp['judges']):,} judges favour "
            + quote(reply["labels"][camp["priorities"].argmax()])
            for camp in reply["camps"]
        )
        sentences.append(
            f"The panel is split into {len(reply['camps'])} camps: {'; '.join(sides)}."
        )
    elif count > 1 and reply["consensus"] is not None and not additive:
        judges = (
            f"{np.count_nonzero(found.shares):,} of the {count:,}"
            if not found.panel.connected.all()
            else f"the {count:,}"
        )
        sentences.append(f"The consensus of {judges} judges is {reply['consensus']:.0%}.")
    over = np.flatnonzero((found.own_ratios > options.threshold) & (found.panel.importance > 0))
    if over.size and not additive:
        names = listing([reply["judges"][at]["name"] for at in over.tolist()], 3)
        sentences.append(f"The consistency ratio is above {options.threshold:g} for {names}.")
    if reply["excluded"]:
        sentences.append(f"Left out as inconsistent: {listing(reply['excluded'], 3)}.")
    return " ".join(sentences)


def _judges(
    names: list[str],
    connected: Mask,
    priorities: Floats,
    ratios: Floats,
    distances: Floats,
    options: GroupOptions,
) -> list[JudgeReply]:
    columns = (column.tolist() for column in (connected, ratios, distances))
    return [
        {
            "name": name,
            "priorities": own if has_figures else None,
            "consistency_ratio": defined(ratio),
            "acceptable": verdict(ratio, options.threshold),
            "distance": distance if has_figures else None,
        }
        for name, own, has_figures, ratio, distance in zip(names, priorities, *columns, strict=True)
    ]


def survey_memory(survey: Survey, weights: WeightsPlan) -> int:
    k, n = len(survey.names), len(survey.items.labels)
    matrices = (
        _STACKS * k
        + EIGENVECTOR_MATRICES
        + (COMPLETION_MATRICES if weights.is_full else LAPLACIAN_MATRICES)
    )
    return weights.memory + 8 * n * n * matrices + _BYTES_PER_JUDGE * k
