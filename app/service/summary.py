"""A diagnosis in a few plain sentences: who leads, how far to trust it, and what to do next."""

import math
from dataclasses import dataclass, field, replace

from app.core.uncertainty.scale import SCALE_END
from app.errors import quote
from app.report import Report
from app.schemas.entries import show
from app.schemas.options import DiagnosisOptions
from app.schemas.replies import DiagnosisReply, Suggestion
from app.service import wording
from app.service.lead import SIGMAS_BELIED, Lead, lead_of

_NEGLIGIBLE = 0.01  # of ‖B‖², so that the misfit is a tenth of the judgements' size
_ALIKE = 1.051


@dataclass(slots=True)
class Findings:
    """What the summary knows beside the reply's own fields."""

    is_noise: bool = False
    """Whether a test finds that the items may differ by noise alone."""
    is_stated: bool = False
    sigmas_too_small: bool = False
    repeats_differ_by: float = 1.0
    """The typical factor between two repeats of a ratio."""
    hidden_leader: str | None = None
    """Who would lead but for the worst judgement, if that is a wild one."""
    is_on_scale: bool = False
    is_even: bool = True
    """Whether all pairs count alike."""
    repair_effects: str = ""
    is_pooled: bool = False
    """Whether a typical judge's noise stands behind the chances, beside the observed scatter."""
    is_capped: bool = False
    """Whether the judgements contradict each other only because the scale ends at 9."""
    misfit_of_lines: float | None = None
    """Where pairs repeat: the relative error over the single lines, and not over their means."""
    report: Report = field(default_factory=Report)


def lead_in(reply: DiagnosisReply, found: Findings) -> Lead:
    doubt = ""
    if found.hidden_leader and not found.is_capped:
        doubt = "that hangs on one judgement"
    elif found.sigmas_too_small:
        doubt = SIGMAS_BELIED
    elif _rests_on_one(reply, found):
        doubt = "one spare comparison is too little to say how surely"
    return lead_of(reply["ranks"], reply["chance_best"], doubt, found.report)


def _rests_on_one(reply: DiagnosisReply, found: Findings) -> bool:
    return reply["degrees_of_freedom"] == 1 and not (found.is_stated or found.is_pooled)


def summary(reply: DiagnosisReply, options: DiagnosisOptions, found: Findings | None = None) -> str:
    found, additive = found or Findings(), options.scale == "additive"
    lead = lead_in(reply, found)
    found = replace(found, is_noise=found.is_noise and lead.is_within_noise)
    trust = _fit(reply, found) if additive or found.is_stated else _trust(reply, options, found)
    scores = reply["scores"] if additive else None
    rest = [trust, *_next_step(reply, options, found)]
    return wording.summary_of(reply, lead, scores, found.report, rest)


_UNCHECKED = "No comparison is checked by another."
_NOISE = "the items differ by no more than noise would make them"


def _trust(reply: DiagnosisReply, options: DiagnosisOptions, found: Findings) -> str:
    ratio, limit = reply["consistency_ratio"], f"the limit of {options.threshold:g}"
    repeats = f"repeats of a pair differ by a factor of about {found.repeats_differ_by:.2g}"
    if found.repeats_differ_by < _ALIKE:
        repeats = "they agree to within 5%"
    if reply["eigenvector"] is None and reply["acceptable"] is None:
        return "The contradictions are too large to find a consistency ratio; see `gci`."
    if reply["acceptable"] is None or len(reply["labels"]) <= 2:
        is_repeated = reply["degrees_of_freedom"]
        return f"Only repeats check the judgements, and {repeats}." if is_repeated else _UNCHECKED
    figure = ""
    if ratio is not None:
        shown = wording.apart(ratio, options.threshold)[0] if ratio > 1e-9 else 0
        figure = f"the consistency ratio is {shown}, "
    if found.is_capped:
        return (
            f"{figure.capitalize()}above {limit}, but {wording.END_OF_SCALE}: the judgements hold "
            'together if each 9 is read as "9 or more".'
        )
    if not reply["acceptable"]:
        return f"The judgements contradict each other too much: {figure}above {limit}."
    reservations = {
        "one judgement is far from all the others": found.hidden_leader,
        repeats: found.repeats_differ_by > 2,
        "it rests on one spare comparison, and so says little": _rests_on_one(reply, found),
        _NOISE: found.is_noise,
    }
    if reservation := next((text for text, holds in reservations.items() if holds), None):
        return f"{figure.capitalize()}within {limit}, but {reservation}."
    return f"The judgements hold together: {figure}within {limit}."


def _fit(reply: DiagnosisReply, found: Findings) -> str:
    """Judge without the consistency ratio, which knows neither units nor sigmas."""
    if not reply["degrees_of_freedom"]:
        return (
            "No comparison is checked by another, so the errors are only as stated."
            if found.is_stated
            else _UNCHECKED
        )
    if (reduced := reply["reduced_chi_square"]) is not None:
        verdict = "is too large for" if found.sigmas_too_small else "is within"
        shown = round(reduced, 12)  # rounding error reads as 0
        return f"The scatter {verdict} the stated uncertainties: the reduced χ² is {shown:.3g}."
    if (error := _relative_error(reply, found)) is None:
        return ""
    share = math.sqrt(round(error, 18))  # rounding error reads as 0
    misfit = f"The misfit is {wording.percent(share)} of the differences' size"
    if reply["degrees_of_freedom"] == 1:
        return f"{misfit}, from one spare comparison."
    return f"{misfit}, and {_NOISE}." if found.is_noise else f"{misfit}."


def _relative_error(reply: DiagnosisReply, found: Findings) -> float | None:
    return reply["relative_error"] if found.misfit_of_lines is None else found.misfit_of_lines


def _next_step(reply: DiagnosisReply, options: DiagnosisOptions, found: Findings) -> list[str]:
    worst, missing, edits = reply["worst_judgements"], reply["next_comparisons"], reply["repair"]
    additive = options.scale == "additive"
    is_off = (
        (reply["relative_error"] or 0) > _NEGLIGIBLE if additive else reply["acceptable"] is False
    )
    if found.is_stated:
        is_off = found.sigmas_too_small
    is_loop = len(reply["labels"]) == 3 and found.is_even
    loop = "With three items, any of the three judgements may be the one that is off"
    if edits and is_off and not (additive or found.is_stated or found.is_capped):
        change = f"changing it to {_brief(edits[0]['suggested'], options)}"
        effect = "is enough" if len(edits) == 1 else f"is the first of {len(edits)} edits"
        advice = f"{_look_at(edits[0], options)}, and {change} {effect}{found.repair_effects}"
        return [wording.sentence(loop * is_loop, advice)]
    if worst and (is_off or found.hidden_leader) and not found.is_capped:
        if is_loop:
            return [f"{loop}."]
        without = (
            [f"Without it, {quote(found.hidden_leader)} leads."] if found.hidden_leader else []
        )
        return [wording.sentence(_revisit(worst[0], options, found)), *without]
    if missing:
        return [f"Compare {quote(missing[0]['a'])} with {quote(missing[0]['b'])} next."]
    return []


def _revisit(judgement: Suggestion, options: DiagnosisOptions, found: Findings) -> str:
    implied = _brief(judgement["suggested"], options)
    if found.is_on_scale and not 1 / SCALE_END <= judgement["suggested"] <= SCALE_END:
        implied = f"{'9' if judgement['suggested'] > 1 else '1/9'}, the end of the scale"
    return f"{_look_at(judgement, options)}, and the others imply {implied}"


def _look_at(judgement: Suggestion, options: DiagnosisOptions) -> str:
    pair = f"{quote(judgement['a'])} against {quote(judgement['b'])}"
    return f"look first at {pair}: it is {_brief(judgement['value'], options)}"


def _brief(value: float, options: DiagnosisOptions) -> str:
    if options.scale == "additive":
        return f"{value:.4g}"
    return f"1/{1 / value:.3g}" if 1e-3 < value < 1 else show(float(f"{value:.3g}"))
