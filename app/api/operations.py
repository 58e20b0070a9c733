"""The routes that take a body, as a table."""

from app.api.pipeline import Operation
from app.formats import encode
from app.formats.decode import Decoder
from app.schemas import options, replies
from app.schemas.basis import BasisBody
from app.schemas.group import GroupBody
from app.schemas.hierarchy import Node
from app.schemas.matrix import MatrixBody
from app.schemas.weights import WeightsBody
from app.service import ranking
from app.service.basis import basis
from app.service.diagnosis import diagnosis
from app.service.group import group
from app.service.hierarchy import hierarchy
from app.service.tables import tables

_MATRIX_FILES = ("matrix", "weights", "confidence", "covariance")

OPERATIONS = (
    Operation(
        name="priorities",
        summary="Turn comparisons into priorities",
        description="The reply is O(n), and a list of comparisons stays sparse.",
        options=options.PrioritiesOptions,
        decode=Decoder.judgements,
        body=MatrixBody,
        plan=ranking.priorities,
        reply=replies.PrioritiesReply,
        files=_MATRIX_FILES,
        as_csv=encode.ranking_csv,
    ),
    Operation(
        name="approximation",
        summary="Find the closest consistent matrix",
        description="The priorities, and the matrix of their ratios.",
        options=options.MatrixOptions,
        decode=Decoder.judgements,
        body=MatrixBody,
        plan=ranking.approximation,
        reply=replies.ApproximationReply,
        files=_MATRIX_FILES,
        as_csv=encode.matrix_csv,
    ),
    Operation(
        name="factorization",
        summary="Split a matrix into its consistent and inconsistent factors",
        description="A = φ(B_h)·φ(B_l), entrywise, with B_h orthogonal to every consistent matrix.",
        options=options.FactorizationOptions,
        decode=Decoder.judgements,
        body=MatrixBody,
        plan=ranking.factorization,
        reply=replies.FactorizationReply,
        files=_MATRIX_FILES,
    ),
    Operation(
        name="diagnosis",
        summary="Judge how far to trust the priorities, and what to revisit",
        description="Consistency indices, standard errors, the worst judgements and a repair.",
        options=options.DiagnosisOptions,
        decode=Decoder.judgements,
        body=MatrixBody,
        plan=diagnosis,
        reply=replies.DiagnosisReply,
        files=_MATRIX_FILES,
        as_csv=encode.ranking_csv,
    ),
    Operation(
        name="group",
        summary="Combine the judgements of a panel",
        description="The panel's priorities and consensus, and each judge's own figures.",
        options=options.GroupOptions,
        decode=Decoder.judges,
        body=GroupBody,
        plan=group,
        reply=replies.GroupReply,
        files=("judges", "matrix"),
        takes_judges=True,
        as_csv=encode.ranking_csv,
    ),
    Operation(
        name="hierarchy",
        summary="Rank alternatives under a tree of criteria",
        description="Also finds the priority of each top criterion at which the lead would pass.",
        options=options.HierarchyOptions,
        decode=Decoder.hierarchy,
        body=Node,
        plan=hierarchy,
        reply=replies.HierarchyReply,
        files=("file", "matrix"),
        takes_judges=True,
        as_csv=encode.ranking_csv,
    ),
    Operation(
        name="tables",
        summary="List the tables in a file, and the decision that they form",
        description="Each matrix or list with its place, title, labels and any fault.",
        options=options.TablesOptions,
        decode=Decoder.inventory,
        body=Node,
        plan=tables,
        reply=replies.TablesReply,
        files=("file", "matrix"),
        takes_judges=True,
        reports_faults=True,
    ),
    Operation(
        name="basis",
        summary="Page through a basis of the consistent or the inconsistent matrices",
        description="Gram–Schmidt in the paper's order, under any W or confidences.",
        options=options.BasisOptions,
        decode=Decoder.json_only,
        body=BasisBody,
        plan=basis,
        reply=replies.BasisReply,
    ),
)

REGISTER_WEIGHTS = Operation(
    name="register_weights",
    summary="Register a W, to use by its id",
    description="Answers 201, or 200 if the same W is there already.",
    options=options.RegisterOptions,
    decode=Decoder.weights,
    body=WeightsBody,
    plan=lambda sent, _options, service: service.registry.register(sent, service.report),
    reply=replies.RegisteredWeights,
    files=("weights", "matrix"),
)
