"""The replies. They are plain dicts that hold arrays, so that no entry becomes an object."""

from typing import Annotated, Any, NotRequired

from pydantic import Field, GetPydanticSchema
from typing_extensions import TypedDict

from app.core.arrays import Floats, Indices
from app.errors import Fault
from app.schemas.hierarchy import Node
from app.schemas.symmetric import StoredKind


def _written_as(kind: Any) -> GetPydanticSchema:
    return GetPydanticSchema(lambda _, handler: handler(kind))


def _about(description: str) -> Any:
    return Field(description=description)


Vector = Annotated[Floats, _written_as(list[float])]
Matrix = Annotated[Floats, _written_as(list[list[float]])]
Priorities = Annotated[Vector, _about("They sum to 1, and follow `labels`.")]
Ranks = Annotated[
    Indices, _written_as(list[int]), _about("1 is best; ties share, as in 1, 2, 2, 4.")
]
ItemTuples = Annotated[Indices, _written_as(list[list[int]])]
Ratio = Annotated[float | None, _about("Saaty's CI/RI; null where the data define none.")]


class Notice(TypedDict):
    """Something that was assumed or adjusted."""

    code: str
    detail: str


class Computed(TypedDict):
    warnings: list[Notice]


class Ranking(Computed):
    labels: list[str]
    priorities: Priorities
    ranks: Ranks


class Scored(Ranking):
    scores: Annotated[
        Vector,
        _about("The logarithms of the priorities, shifted to sum 0 or to put `reference` at 0."),
    ]


class Chanced(TypedDict):
    chance_best: Annotated[
        Vector | None, _about("Each item's chance of being the best. Null where data cannot say.")
    ]
    rank_intervals: Annotated[ItemTuples | None, _about("Each item's rank at 5% and at 95%.")]


class Pair(TypedDict):
    a: str
    b: str


class Suggestion(Pair):
    value: float
    suggested: float


class Discounted(Suggestion):
    weight: Annotated[float, _about("The share of its weight that the judgement kept.")]
    judge: NotRequired[str]


DiscountedList = Annotated[list[Discounted], _about("With method=robust; the wildest first.")]


class PrioritiesReply(Scored):
    missing_pairs: int
    discounted: NotRequired[DiscountedList]


class ApproximationReply(PrioritiesReply):
    consistent: Annotated[Matrix, _about("The closest consistent matrix, φ(B_l).")]


class Norms(TypedDict):
    """Of B, B_l and B_h, under the request's inner product."""

    total: float
    consistent: float
    inconsistent: float


class FactorizationReply(ApproximationReply):
    inconsistent: Annotated[Matrix, _about("φ(B_h). Times `consistent`, entrywise, it gives A.")]
    norms: Norms
    is_consistent: bool
    is_totally_inconsistent: bool
    coordinates: NotRequired[Annotated[Vector, _about("Of B_l, in l_n's orthonormal basis.")]]


class BasisReply(Computed):
    dimension: int
    offset: int
    next_offset: Annotated[int | None, _about("Null on the last page.")]
    elements: Annotated[Floats, _written_as(list[list[float | list[float]]])]
    norms: Vector
    edges: NotRequired[Annotated[ItemTuples, _about("The pair [i, j] of each coordinate, from 1.")]]
    cycles: NotRequired[Annotated[ItemTuples, _about("The cycle [1, i, j] of each element.")]]


class RepairEdit(Suggestion):
    consistency_ratio: Annotated[float, _about("After this edit and those before it.")]


class Triad(TypedDict):
    items: list[str]
    koczkodaj: float


class DiagnosisReply(PrioritiesReply, Chanced):
    degrees_of_freedom: Annotated[int, _about("The observations beyond the n − 1 that must be.")]
    reduced_chi_square: Annotated[
        float | None, _about("With sigmas or a covariance: near 1 if the scatter fits them.")
    ]
    eigenvector: Annotated[Vector | None, _about("Saaty's priorities.")]
    lambda_max: float | None
    consistency_index: float | None
    random_index: float | None
    consistency_ratio: Ratio
    acceptable: Annotated[bool | None, _about("Whether the ratio is within `threshold`.")]
    gci: Annotated[float | None, _about("The geometric consistency index.")]
    koczkodaj: Annotated[float | None, _about("Of the worst fully known triad.")]
    relative_error: Annotated[float | None, _about("Barzilai's ‖B_h‖²/‖B‖².")]
    standard_errors: Annotated[Vector | None, _about("Of `scores`.")]
    worst_judgements: Annotated[
        list[Suggestion] | None, _about("By how far ‖B_h‖² falls when the pair is left out.")
    ]
    worst_triads: list[Triad] | None
    cycle_count: int | None
    cycles: Annotated[list[list[str]] | None, _about("a beats b, b beats c, and c beats a.")]
    repair: Annotated[
        list[RepairEdit] | None, _about("Edits that, in order, make the matrix acceptable.")
    ]
    next_comparisons: Annotated[list[Pair] | None, _about("The least certain missing pairs.")]
    summary: str


class JudgeReply(TypedDict):
    """The figures are null for a judge whose own answers do not connect all items."""

    name: str
    priorities: Vector | None
    consistency_ratio: Ratio
    acceptable: bool | None
    distance: Annotated[
        float | None, _about("Root mean square difference from the group's scores.")
    ]


class Camp(TypedDict):
    judges: list[str]
    priorities: Priorities
    consensus: Annotated[float | None, _about("Among its own judges.")]


class GroupReply(Scored, Chanced):
    summary: str
    standard_errors: Annotated[Vector | None, _about("Of `scores`, from how the judges differ.")]
    camps: Annotated[list[Camp], _about("Empty unless the panel is split.")]
    excluded: Annotated[list[str], _about("The judges that `exclude_above` left out.")]
    discounted: NotRequired[DiscountedList]
    matrix: Annotated[
        Floats,
        _written_as(list[list[float | None]]),
        _about("The weighted geometric mean of the judgements; null for a pair nobody judged."),
    ]
    consistency_ratio: Ratio
    mean_priorities: Annotated[Vector | None, _about("The weighted mean of the judges' own.")]
    consensus: Annotated[float | None, _about("Goepel's, from 0 to 1.")]
    judges: list[JudgeReply]


class NodeReply(TypedDict):
    path: Annotated[list[str], _about("The names from the root to this node.")]
    labels: list[str]
    local_priorities: Vector
    global_priorities: Annotated[Vector, _about("The share of the result that each label carries.")]
    consistency_ratio: Ratio
    acceptable: bool | None
    consensus: Annotated[float | None, _about("Goepel's, for a panel.")]
    discounted: NotRequired[DiscountedList]


class Sensitivity(TypedDict):
    name: str
    priority: float
    flips_at: Annotated[float | None, _about("The nearest priority at which the lead passes.")]
    new_leader: str | None


class HierarchyReply(Ranking, Chanced):
    summary: str
    nodes: list[NodeReply]
    sensitivity: list[Sensitivity]


class WeightsEntry(TypedDict):
    id: str
    n: int
    kind: StoredKind
    shrinkage: Annotated[float | None, _about("The α in use, for samples.")]


class WeightsRecord(WeightsEntry):
    labels: list[str] | None


class RegisteredWeights(WeightsRecord, Computed):
    pass


class WeightsPage(TypedDict):
    weights: list[WeightsEntry]
    total: int
    offset: int
    next_offset: Annotated[int | None, _about("Null on the last page.")]


class Health(TypedDict):
    status: str


class ProblemEntry(TypedDict):
    detail: str
    pointer: NotRequired[Annotated[str, _about("A JSON Pointer into the body.")]]
    cell: NotRequired[Annotated[str, _about("A cell such as C4, or a range.")]]
    sheet: NotRequired[str]
    file: NotRequired[Annotated[str, _about("The part of a form, if not `matrix`.")]]


def problem_entry(fault: Fault) -> ProblemEntry:
    place = fault.place
    entry: ProblemEntry = {"detail": fault.detail}
    if place.cell:
        entry["cell"] = place.cell
    else:
        entry["pointer"] = place.pointer or ""
    if place.sheet:
        entry["sheet"] = place.sheet
    if place.file:
        entry["file"] = place.file
    return entry


class TableProblem(TypedDict):
    """The refusal that a table would get."""

    code: str
    detail: str
    errors: list[ProblemEntry]


class TableReply(TypedDict):
    sheet: Annotated[str | None, _about("Null for a file without sheets.")]
    range: Annotated[str | None, _about("Its cells, with the labels.")]
    title: Annotated[str | None, _about("What stands in its corner or above it.")]
    labels: list[str] | None
    matrix: Annotated[
        Floats | None,
        _written_as(list[list[float | None]] | None),
        _about("With both triangles, or as it stands if it has a fault. Null for a survey."),
    ]
    problem: TableProblem | None


class TablesReply(Computed):
    tables: list[TableReply]
    hierarchy: Annotated[
        dict[str, Any] | None,
        _written_as(Node | None),
        _about("The body of /v1/hierarchy that the file amounts to, if it does."),
    ]


class TableChoice(TypedDict):
    """The options that read one table, or one question of a panel, and nothing else."""

    sheet: str | None
    range: str | None


class QuestionChoice(TypedDict):
    description: Annotated[str, _about("Its title, its items and how many judges it has.")]
    query: Annotated[str, _about("The options that read it whole, escaped for a URL.")]


class ProblemDocument(TypedDict):
    """An error, after RFC 9457."""

    type: str
    title: str
    status: int
    detail: Annotated[str, _about("The place, the cause and the cure.")]
    code: Annotated[str, _about("Stable, for programs.")]
    errors: list[ProblemEntry]
    request_id: NotRequired[str]
    groups: NotRequired[Annotated[list[list[str]], _about("For `disconnected`: the first ones.")]]
    tables: NotRequired[Annotated[list[TableChoice], _about("For `ambiguous_table`.")]]
    questions: NotRequired[Annotated[list[QuestionChoice], _about("For a file with several.")]]
