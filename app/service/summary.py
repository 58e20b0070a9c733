"""A diagnosis in three plain sentences."""

import numpy as np

from app.errors import listing, quote
from app.schemas.entries import show
from app.schemas.options import DiagnosisOptions
from app.schemas.replies import DiagnosisReply, Suggestion


def summary(reply: DiagnosisReply, options: DiagnosisOptions) -> str:
    sentences = _leader(reply), _trust(reply, options.threshold), _next_step(reply, options)
    return " ".join(filter(None, sentences))


def _leader(reply: DiagnosisReply) -> str:
    labels, priorities = reply["labels"], reply["priorities"]
    leaders = np.flatnonzero(reply["ranks"] == 1).tolist()
    first = leaders[0]
    if len(labels) == 1:
        return f"{quote(labels[0])} leads, as the only item."
    if len(leaders) > 1:
        names = listing([labels[item] for item in leaders], 4)
        return f"{names} share the lead, with {_percent(priorities[first])} each."
    second = int((reply["ranks"] == 2).argmax())
    sentence = (
        f"{quote(labels[first])} leads with {_percent(priorities[first])}, ahead of "
        f"{quote(labels[second])} with {_percent(priorities[second])}"
    )
    errors, gap = reply["standard_errors"], reply["scores"][first] - reply["scores"][second]
    if errors is not None and gap < np.hypot(errors[first], errors[second]):
        sentence += ", a gap within the noise of the judgements"
    return sentence + "."


def _trust(reply: DiagnosisReply, threshold: float) -> str:
    ratio, acceptable = reply["consistency_ratio"], reply["acceptable"]
    if reply["eigenvector"] is None:
        return "There are too many items for a consistency ratio; see `gci`."
    if acceptable is None or len(reply["labels"]) <= 2:
        return "No comparison is checked by another, so nothing shows how far to trust this."
    figure = "" if ratio is None else f"the consistency ratio is {ratio:.3g}, "
    if acceptable:
        return f"The judgements hold together: {figure}within the limit of {threshold:g}."
    return (
        f"The judgements contradict each other too much: {figure}above the limit of {threshold:g}."
    )


def _next_step(reply: DiagnosisReply, options: DiagnosisOptions) -> str:
    worst, missing = reply["worst_judgements"], reply["next_comparisons"]
    if worst and len(reply["labels"]) == 3:
        return "With three items, any of the three judgements may be the one that is off."
    if worst and not (reply["acceptable"] and missing):
        return _revisit(worst[0], options)
    if missing:
        return f"Compare {quote(missing[0]['a'])} with {quote(missing[0]['b'])} next."
    return ""


def _revisit(judgement: Suggestion, options: DiagnosisOptions) -> str:
    def brief(value: float) -> str:
        if options.scale != "additive" and 1e-3 < value < 0.5:
            return f"1/{1 / value:.3g}"
        return show(float(f"{value:.3g}"))

    return (
        f"Look first at {quote(judgement['a'])} against {quote(judgement['b'])}: it is "
        f"{brief(judgement['value'])}, and the others imply {brief(judgement['suggested'])}."
    )


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"
