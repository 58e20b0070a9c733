"""The replies. They are plain dicts that hold arrays, so that no entry becomes an object."""

from typing import Annotated, Any, Literal, NotRequired

from pydantic import Field, GetPydanticSchema
from typing_extensions import TypedDict

from app.core.arrays import Floats, Indices
from app.document import How, TextColumn
from app.errors import Fault
from app.schemas.hierarchy import Node
from app.schemas.symmetric import StoredKind


def _written_as(kind: Any) -> GetPydanticSchema:
    return GetPydanticSchema(lambda _, handler: handler(kind))


def _about(description: str) -> Any:
    return Field(description=description)


Vector = Annotated[Floats, _written_as(list[float])]
Matrix = Annotated[Floats, _written_as(list[list[float]])]
Priorities = Annotated[Vector, _about("Each item's share, in the order of `labels`; sum 1.")]
Ranks = Annotated[
    Indices,
    _written_as(list[int]),
    _about("Each item's rank. 1 is best; ties share, as in 1, 2, 2, 4."),
]
ItemTuples = Annotated[Indices, _written_as(list[list[int]])]
Ratio = Annotated[
    float | None, _about("Saaty's consistency ratio, CI/RI; null where the data define none.")
]


class Notice(TypedDict):
    """Something that was assumed or adjusted."""

    code: Annotated[str, _about("Stable, for programs, such as `rounded_reciprocals`.")]
    detail: Annotated[str, _about("What was assumed or adjusted, and where.")]


class Reading(TypedDict):
    """How a table was read."""

    description: Annotated[str, _about("Which cells, columns and judges were taken, and as what.")]
    query: Annotated[
        str, _about("The options that read the same file the same way, escaped for a URL.")
    ]


class Computed(TypedDict):
    warnings: Annotated[
        list[Notice], _about("What was assumed or adjusted on the way; usually empty.")
    ]
    reading: NotRequired[Annotated[Reading, _about("Present if the request sent a table.")]]


class Ranking(Computed):
    labels: Annotated[
        list[str], _about("The items. Every array with a value for each item follows this order.")
    ]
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
    rank_intervals: Annotated[
        ItemTuples | None,
        _about("For each item, the range that holds its rank with a chance of 90%."),
    ]
    priority_intervals: Annotated[
        Matrix | None, _about("For each item, the range that holds its share with a chance of 90%.")
    ]


LeadKind = Literal["clear", "likely", "open", "tied", "unknown"]
Lead = Annotated[
    LeadKind,
    _about(
        "The verdict on the leader. It is `clear` from a chance of 97.5%, and `likely` from 90%. "
        "It is `open` if the chance is lower, or if the summary names a doubt. It is `tied` if "
        "several items have rank 1, and `unknown` if there are no chances."
    ),
]


class Pair(TypedDict):
    a: Annotated[str, _about("The label of the first item.")]
    b: Annotated[str, _about("The label of the second item.")]


class Suggestion(Pair):
    value: Annotated[float, _about("The judgement of `a` against `b`.")]
    suggested: Annotated[float, _about("The value to consider in its place.")]


class Discounted(Suggestion):
    weight: Annotated[float, _about("The share of its weight that the judgement kept.")]
    judge: NotRequired[Annotated[str, _about("Who gave it, in a panel.")]]


DiscountedList = Annotated[
    list[Discounted],
    _about(
        "With method=robust: the judgements that kept under a fifth of their weight, "
        "the wildest first."
    ),
]


class PrioritiesReply(Scored):
    missing_pairs: Annotated[int, _about("How many pairs of items were not compared.")]
    discounted: NotRequired[DiscountedList]


class ApproximationReply(PrioritiesReply):
    consistent: Annotated[
        Matrix, _about("The closest consistent matrix, φ(B_l): the ratios of the priorities.")
    ]


class Norms(TypedDict):
    """Of B, B_l and B_h, under the request's inner product."""

    total: Annotated[float, _about("‖B‖, for the logarithms B of the matrix or of its completion.")]
    consistent: Annotated[float, _about("‖B_l‖, the part that the priorities explain.")]
    inconsistent: Annotated[float, _about("‖B_h‖, the distance to the closest consistent matrix.")]


class FactorizationReply(ApproximationReply):
    inconsistent: Annotated[Matrix, _about("φ(B_h). Times `consistent`, entrywise, it gives A.")]
    norms: Annotated[Norms, _about("The sizes of the whole and of its two parts.")]
    is_consistent: Annotated[
        bool, _about("Whether no entry of B_h exceeds 1e-9·max(1, max|B|) in size.")
    ]
    is_totally_inconsistent: Annotated[
        bool, _about("Whether no entry of B_l exceeds 1e-9·max(1, max|B|) in size.")
    ]
    coordinates: NotRequired[
        Annotated[
            Vector,
            _about(
                "The consistent part's coordinates in the orthonormal basis that /v1/basis gives."
            ),
        ]
    ]


class BasisReply(Computed):
    dimension: Annotated[int, _about("How many elements the whole basis has.")]
    offset: Annotated[int, _about("The position of this page's first element, from 0.")]
    next_offset: Annotated[int | None, _about("The `offset` of the next page; null on the last.")]
    elements: Annotated[
        Floats,
        _written_as(list[list[float | list[float]]]),
        _about("This page's elements: matrices or vectors, by `representation`."),
    ]
    norms: Annotated[
        Vector, _about("The norm of each element's matrix, under the request's inner product.")
    ]
    edges: NotRequired[Annotated[ItemTuples, _about("The pair [i, j] of each coordinate, from 1.")]]
    cycles: NotRequired[Annotated[ItemTuples, _about("The cycle [1, i, j] of each element.")]]


class RepairEdit(Suggestion):
    consistency_ratio: Annotated[float, _about("After this edit and those before it.")]


class Triad(TypedDict):
    items: Annotated[list[str], _about("The labels of three items that were all compared.")]
    koczkodaj: Annotated[float, _about("How far their three judgements disagree, from 0 to 1.")]


class Accuracy(TypedDict):
    """How well the figures of a long list are known. Each is absent if its figure is null."""

    standard_errors: NotRequired[
        Annotated[
            float,
            _about("Their relative error, at worst. 0.05 means that one may be off by about 5%."),
        ]
    ]
    chance_best: NotRequired[
        Annotated[float, _about("A cautious standard error for any one item's chance.")]
    ]
    worst_judgements: NotRequired[
        Annotated[
            float,
            _about(
                "Whether a worse pair may have been missed. 0.1 means that a missed pair fits at "
                "most 10% worse than the last one named."
            ),
        ]
    ]
    suggested: NotRequired[
        Annotated[
            float,
            _about(
                "The largest relative standard error of the step from `value` to `suggested` in "
                "`worst_judgements`, in logarithms for ratios; 0 if all are exact."
            ),
        ]
    ]
    next_comparisons: NotRequired[
        Annotated[
            float,
            _about("The relative error of the uncertainties by which those pairs were chosen."),
        ]
    ]
    triads_examined: Annotated[
        float,
        _about(
            "The share of the triads that was examined. Below 1, `koczkodaj` is a lower bound, "
            "`worst_triads` and `cycles` are of those examined, and `cycle_count` is estimated."
        ),
    ]
    cycle_count: Annotated[float, _about("Its standard error; 0 if it is exact.")]


class DiagnosisReply(PrioritiesReply, Chanced):
    lead: Lead
    degrees_of_freedom: Annotated[
        int, _about("The comparisons, repeats included, beyond the n − 1 that the scores need.")
    ]
    reduced_chi_square: Annotated[
        float | None, _about("With sigmas or a covariance: near 1 if the scatter fits them.")
    ]
    eigenvector: Annotated[Vector | None, _about("Saaty's priorities.")]
    lambda_max: Annotated[
        float | None, _about("The principal eigenvalue; n for a consistent matrix.")
    ]
    consistency_index: Annotated[float | None, _about("Saaty's CI, (λ_max − n)/(n − 1).")]
    random_index: Annotated[float | None, _about("RI, the CI expected of random judgements.")]
    consistency_ratio: Ratio
    acceptable: Annotated[bool | None, _about("Whether the ratio is within `threshold`.")]
    gci: Annotated[float | None, _about("The geometric consistency index.")]
    koczkodaj: Annotated[
        float | None, _about("Koczkodaj's index, from 0 to 1: that of the worst fully known triad.")
    ]
    relative_error: Annotated[float | None, _about("Barzilai's ‖B_h‖²/‖B‖².")]
    standard_errors: Annotated[Vector | None, _about("The standard error of each of `scores`.")]
    worst_judgements: Annotated[
        list[Suggestion] | None,
        _about("The judgements to revisit, by how far ‖B_h‖² falls without each."),
    ]
    worst_triads: Annotated[
        list[Triad] | None, _about("The triples of items whose judgements disagree most.")
    ]
    cycle_count: Annotated[
        int | None, _about("How many triples of items beat each other in a circle.")
    ]
    cycles: Annotated[
        list[list[str]] | None,
        _about("Up to `top` of them, as [a, b, c]: a beats b, b beats c, and c beats a."),
    ]
    repair: Annotated[
        list[RepairEdit] | None, _about("Edits that, in order, make the matrix acceptable.")
    ]
    next_comparisons: Annotated[list[Pair] | None, _about("The least certain missing pairs.")]
    accuracy: NotRequired[
        Annotated[Accuracy, _about("For a long list: which figures are estimates, and how good.")]
    ]
    summary: Annotated[
        str, _about("In words: who leads, how far to trust it, and what to look at first.")
    ]


class JudgeReply(TypedDict):
    """The figures are null for a judge whose own answers do not connect all items."""

    name: Annotated[str, _about("As sent, or the judge's position from 1.")]
    priorities: Annotated[
        Vector | None, _about("From this judge's answers alone. They follow the group's `labels`.")
    ]
    consistency_ratio: Ratio
    acceptable: Annotated[bool | None, _about("Whether this judge's ratio is within `threshold`.")]
    distance: Annotated[
        float | None, _about("Root mean square difference from the group's scores.")
    ]


class Camp(TypedDict):
    judges: Annotated[list[str], _about("The names of the judges on this side.")]
    priorities: Priorities
    consensus: Annotated[float | None, _about("The agreement among its own judges, from 0 to 1.")]


class GroupReply(Scored, Chanced):
    lead: Lead
    summary: Annotated[str, _about("In words: who leads, and how far the panel agrees.")]
    standard_errors: Annotated[Vector | None, _about("Of `scores`, from how the judges differ.")]
    camps: Annotated[list[Camp], _about("The sides of a split panel; otherwise empty.")]
    excluded: Annotated[list[str], _about("The judges that `exclude_above` left out.")]
    discounted: NotRequired[DiscountedList]
    matrix: Annotated[
        Floats,
        _written_as(list[list[float | None]]),
        _about("The weighted geometric mean of the judgements; null for a pair nobody judged."),
    ]
    consistency_ratio: Ratio
    mean_priorities: Annotated[
        Vector | None, _about("The weighted mean of the judges' own priorities.")
    ]
    consensus: Annotated[float | None, _about("Goepel's agreement among the judges, from 0 to 1.")]
    judges: Annotated[list[JudgeReply], _about("Each judge's own figures.")]


class NodeReply(TypedDict):
    path: Annotated[list[str], _about("The names from the root to this node.")]
    labels: Annotated[list[str], _about("What this node compares.")]
    local_priorities: Annotated[Vector, _about("The priorities within this node. They sum to 1.")]
    global_priorities: Annotated[Vector, _about("The share of the result that each label carries.")]
    consistency_ratio: Ratio
    acceptable: Annotated[bool | None, _about("Whether this node's ratio is within `threshold`.")]
    consensus: Annotated[
        float | None, _about("For a panel: Goepel's agreement among its judges, from 0 to 1.")
    ]
    discounted: NotRequired[DiscountedList]


class Sensitivity(TypedDict):
    name: Annotated[str, _about("A criterion directly under the root.")]
    priority: Annotated[float, _about("Its present priority.")]
    flips_at: Annotated[
        float | None, _about("The nearest priority at which the lead passes; null if none.")
    ]
    new_leader: Annotated[str | None, _about("The alternative that would then lead.")]


class OwnPriorities(TypedDict):
    name: Annotated[str, _about("The judge's name, which is the same in every node.")]
    priorities: Annotated[
        Vector,
        _about(
            "The result from this judge's own answers, with the panel's in any node that they did "
            "not complete. It follows the reply's `labels`."
        ),
    ]


class HierarchyReply(Ranking, Chanced):
    lead: Lead
    judges: Annotated[list[OwnPriorities], _about("Each named judge's own overall result.")]
    consensus: Annotated[
        float | None, _about("Goepel's agreement among those results; null without two of them.")
    ]
    summary: Annotated[
        str, _about("In words: who leads, how far to trust it, and what would change it.")
    ]
    nodes: Annotated[list[NodeReply], _about("The figures of each node, the root first.")]
    sensitivity: Annotated[
        list[Sensitivity], _about("How far each top criterion must move to change the leader.")
    ]


Texts = Annotated[TextColumn, _written_as(list[str])]
OptionalTexts = Annotated[TextColumn, _written_as(list[str | None])]
OptionalNumbers = Annotated[Floats, _written_as(list[float | None])]
OptionalStack = Annotated[Floats, _written_as(list[list[list[float | None]]])]


class BatchItems(TypedDict):
    """A table with a row for each item of each problem that has an answer, problem by problem."""

    problem: Annotated[Texts, _about("The name of the item's problem.")]
    label: Annotated[Texts, _about("The item.")]
    priority: Annotated[Vector, _about("Its share. Those of one problem sum to 1.")]
    score: Annotated[
        Vector, _about("The logarithm of its share, shifted to sum 0 or to put `reference` at 0.")
    ]
    rank: Ranks
    standard_error: NotRequired[
        Annotated[
            OptionalNumbers,
            _about("With `include=standard_errors`: that of its score, as /v1/diagnosis gives it."),
        ]
    ]


class BatchProblems(TypedDict):
    """A table with a row for each problem. The figures of one that failed are null."""

    name: Annotated[Texts, _about("As it was sent, or its position in a stack, from 1.")]
    code: Annotated[OptionalTexts, _about("Why it failed, as an error code; else null.")]
    detail: Annotated[OptionalTexts, _about("The place, the cause and the cure; else null.")]
    warnings: Annotated[Texts, _about("The codes of its warnings, with commas between.")]
    norm_total: NotRequired[
        Annotated[
            OptionalNumbers, _about("With `include=norms`: the size of the matrix's logarithms.")
        ]
    ]
    norm_consistent: NotRequired[
        Annotated[
            OptionalNumbers, _about("With `include=norms`: the size of their consistent part.")
        ]
    ]
    norm_inconsistent: NotRequired[
        Annotated[
            OptionalNumbers, _about("With `include=norms`: the size of their inconsistent part.")
        ]
    ]
    consistency_ratio: NotRequired[
        Annotated[OptionalNumbers, _about("With `include=consistency_ratio`: Saaty's CI/RI.")]
    ]


class BatchReply(Computed):
    """Two tables, each an object of equally long columns."""

    items: Annotated[BatchItems, _about("The ranking of each problem that has an answer.")]
    problems: Annotated[BatchProblems, _about("Whether each problem was solved, and its figures.")]
    consistent: NotRequired[
        Annotated[
            OptionalStack,
            _about(
                "With `include=factorization`: each φ(B_l). A failed problem's entries are null."
            ),
        ]
    ]
    inconsistent: NotRequired[
        Annotated[OptionalStack, _about("With `include=factorization`: each φ(B_h).")]
    ]


class WeightsEntry(TypedDict):
    id: Annotated[str, _about("A digest of the content. Pass it as `weights_id`.")]
    n: Annotated[int, _about("The number of items.")]
    kind: Annotated[StoredKind, _about("The form in which W was sent.")]
    shrinkage: Annotated[float | None, _about("The α in use, for samples.")]


class WeightsRecord(WeightsEntry):
    labels: Annotated[list[str] | None, _about("The names of its items; null if it has none.")]


class RegisteredWeights(WeightsRecord, Computed):
    pass


class WeightsPage(TypedDict):
    weights: Annotated[list[WeightsEntry], _about("This page's entries, in order of id.")]
    total: Annotated[int, _about("How many are registered.")]
    offset: Annotated[int, _about("The position of this page's first entry, from 0.")]
    next_offset: Annotated[int | None, _about("The `offset` of the next page; null on the last.")]


class Health(TypedDict):
    status: Annotated[str, _about("`ok` from /healthz, and `ready` from /readyz.")]


class ProblemEntry(TypedDict):
    detail: Annotated[str, _about("What is wrong at this place.")]
    pointer: NotRequired[Annotated[str, _about("A JSON Pointer into the body.")]]
    cell: NotRequired[Annotated[str, _about("A cell such as C4, or a range.")]]
    sheet: NotRequired[Annotated[str, _about("The sheet of the cell, in a workbook.")]]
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

    code: Annotated[str, _about("The problem code, such as `not_reciprocal`.")]
    detail: Annotated[str, _about("The place, the cause and the cure.")]
    errors: Annotated[list[ProblemEntry], _about("Up to 20 places at fault.")]


class TablePlacing(TypedDict):
    """Where a table stands in the tree."""

    path: Annotated[list[str], _about("The labels that lead to it; empty for the top criteria.")]
    how: Annotated[
        How,
        _about("It is the `top` table, or was placed by its `name`, a `likeness` or its `order`."),
    ]
    judge: NotRequired[
        Annotated[str, _about("Whose answers it holds, if it forms a panel with other tables.")]
    ]


class TableColumn(TypedDict):
    """One column of a list or a survey."""

    letter: Annotated[str, _about("Its letter, as in a spreadsheet.")]
    heading: Annotated[str, _about("Its heading; empty if it has none.")]
    role: Annotated[
        str | None, _about("What it was taken for, as the option `role` names it; null if unread.")
    ]
    values: Annotated[list[str], _about("Its first distinct values, up to 20.")]
    pair: NotRequired[
        Annotated[list[str], _about("The two items that a survey's column compares.")]
    ]


class TableReply(TypedDict):
    sheet: Annotated[str | None, _about("The name of its sheet; null for a file without sheets.")]
    range: Annotated[str | None, _about("Its cells, with the labels.")]
    title: Annotated[str | None, _about("What stands in its corner or above it.")]
    labels: Annotated[list[str] | None, _about("The names of its items; null if it has none.")]
    matrix: Annotated[
        Floats | None,
        _written_as(list[list[float | None]] | None),
        _about("With both triangles, or as it stands if it has a fault. Null for a survey."),
    ]
    problem: Annotated[TableProblem | None, _about("Its fault; null if it has none.")]
    columns: NotRequired[
        Annotated[list[TableColumn], _about("For a list or a survey, even one with a fault.")]
    ]
    placing: NotRequired[
        Annotated[TablePlacing | None, _about("Its place in the tree; null if it has none.")]
    ]
    node: NotRequired[
        Annotated[
            dict[str, Any] | None,
            _written_as(Node | None),
            _about(
                "With nodes=true: the table as a node; null if it has an entry that is no number."
            ),
        ]
    ]


class TablesReply(Computed):
    tables: Annotated[
        list[TableReply], _about("Each matrix, list or survey question that was found.")
    ]
    hierarchy: Annotated[
        dict[str, Any] | None,
        _written_as(Node | None),
        _about("The body of /v1/hierarchy that the file amounts to, if it does."),
    ]


class TableChoice(TypedDict):
    """The options that read one table, or one question of a panel, and nothing else."""

    sheet: Annotated[str | None, _about("The value for the option `sheet`, if one is needed.")]
    range: Annotated[str | None, _about("The value for the option `range`, if one is needed.")]


class QuestionChoice(TypedDict):
    description: Annotated[str, _about("Its title, its items and how many judges it has.")]
    query: Annotated[str, _about("The options that read it whole, escaped for a URL.")]


class ProblemDocument(TypedDict):
    """An error, after RFC 9457."""

    type: Annotated[str, _about("`urn:orthopc:problem:` and the code.")]
    title: Annotated[str, _about("The code, in words.")]
    status: Annotated[int, _about("The HTTP status.")]
    detail: Annotated[str, _about("The place, the cause and the cure.")]
    code: Annotated[str, _about("Stable, for programs, such as `not_reciprocal`.")]
    errors: Annotated[list[ProblemEntry], _about("Up to 20 places at fault.")]
    request_id: NotRequired[
        Annotated[str, _about("For `internal_error`: what to quote in a report.")]
    ]
    groups: NotRequired[
        Annotated[
            list[list[str]],
            _about("For `disconnected`: the first 20 items of the first 20 groups."),
        ]
    ]
    tables: NotRequired[
        Annotated[list[TableChoice], _about("For `ambiguous_table`: the tables to choose from.")]
    ]
    questions: NotRequired[
        Annotated[
            list[QuestionChoice], _about("For `ambiguous_table`: the questions to choose from.")
        ]
    ]
