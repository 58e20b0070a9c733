"""What a panel's verdict takes, and what to do where that is too much."""

from app.core.groups.judge_spread import BLOCK_NUMBERS
from app.core.judgements import pair_count
from app.schemas.group import Survey
from app.service.context import Service
from app.service.estimate import BYTES_PER_DRAWN_ITEM
from app.service.ranking import COMPLETION_MATRICES, EIGENVECTOR_MATRICES, LAPLACIAN_MATRICES
from app.service.registry import WeightsPlan
from app.service.robust import BYTES_PER_ROW, MOST_LISTED

BYTES_PER_JUDGE = 800
READING_ADVICE = (
    "Send fewer judges or items, or a panel's full matrices as .npy. Where most pairs are blank, "
    "send only the answers, as a table with the columns judge, a, b and value."
)

# In n×n arrays: for each stacked judge, and for the panel as a whole.
_HELD_STACKS, _WORKING_STACKS = 3, 6
_HELD_MATRICES = 4
_BLOCKS_OF_PULLS = 8
_HELD_BYTES_PER_ANSWER, _WORKING_BYTES_PER_ANSWER = 64, 130
_BYTES_PER_DISCOUNTED = 400


def panel_memory(survey: Survey, weights: WeightsPlan, method: str, service: Service) -> int:
    """Bound `Survey.sparse_panel` and its verdict. Of the steps, only the largest counts."""
    k, n, stacked = len(survey.names), len(survey.items.labels), len(survey.stacked_judges())
    matrix, listed, repeats = 8 * n * n, 0, 0
    if survey.lists is not None:
        listed = len(survey.lists.logs)
        repeats = len(survey.lists.rows.logs) if survey.lists.rows else 0
    answers = listed + len(survey.matrix_judges) * pair_count(n)
    held = weights.memory + BYTES_PER_JUDGE * k + _HELD_BYTES_PER_ANSWER * (listed + repeats)
    held += matrix * (_HELD_STACKS * stacked + _HELD_MATRICES)
    solving = COMPLETION_MATRICES if weights.is_full else LAPLACIAN_MATRICES
    laplacian = matrix * LAPLACIAN_MATRICES
    pulls = 8 * _BLOCKS_OF_PULLS * min(k * n, BLOCK_NUMBERS)
    steps = [
        matrix * (_WORKING_STACKS * stacked + EIGENVECTOR_MATRICES + solving),
        laplacian + pulls + _WORKING_BYTES_PER_ANSWER * answers,
        laplacian + BYTES_PER_DRAWN_ITEM * min(n, service.limits.max_diagnosis_items),
    ]
    if method == "robust":
        held += _BYTES_PER_DISCOUNTED * min(answers, MOST_LISTED)
        steps.append(laplacian + pulls + BYTES_PER_ROW * answers)
    return held + max(steps)


def panel_advice(survey: Survey) -> str:
    n, stacked = len(survey.items.labels), len(survey.stacked_judges())
    cause, fewer = f"A panel of {n:,} items takes full matrices", ""
    if stacked > 1:
        cause += (
            f", and so does each of the {stacked:,} judges who send one or connect all the items"
        )
        fewer = "fewer such judges, or send "
    return (
        f"{cause}. Send {fewer}all the comparisons as one list to /v1/priorities, each with its "
        "judge's importance as its confidence, and without W or method=eigenvector."
    )
