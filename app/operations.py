"""The routes that take a body, as a table. The server and the Python functions both follow it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from app.formats import encode
from app.formats.decode import Decoder
from app.formats.tables.model.meanings import query_of
from app.formats.upload import CSV, JSON, NPZ, File
from app.report import Report
from app.schemas import options, replies
from app.schemas.basis import BasisBody
from app.schemas.batch.body import BatchBody
from app.schemas.fields import Context
from app.schemas.group import GroupBody
from app.schemas.hierarchy import Node
from app.schemas.matrix import MatrixBody
from app.schemas.validate import validate_body
from app.schemas.weights import WeightsBody
from app.service import ranking
from app.service.basis import basis
from app.service.batch import batch
from app.service.context import Service
from app.service.diagnosis import diagnosis
from app.service.group import group
from app.service.hierarchy import hierarchy
from app.service.tables import tables
from app.service.task import Task


@dataclass(frozen=True)
class Operation:
    """A route that takes a body."""

    name: str
    summary: str
    description: str
    options: type[options.Options]
    decode: Callable[[Decoder, Any], Any]
    body: Any
    """A `Body` with a method `checked(options, context)`."""
    plan: Callable[[Any, Any, Service], Task[Any]]
    reply: Any
    files: tuple[str, ...] = ()
    """The parts of a form; none for a route that takes JSON only."""
    as_csv: encode.Encoder | None = None
    takes_judges: bool = False
    reports_faults: bool = False
    """Whether the use case validates the body itself, to report each part's fault."""

    @property
    def media_types(self) -> tuple[str, ...]:
        return (JSON, NPZ, CSV) if self.as_csv else (JSON, NPZ)

    def task_for(self, files: dict[str, File], options: Any, service: Service) -> Task[Any]:
        """Decode, validate and plan."""
        decoder = Decoder(files, service.limits, service.report, owns_files=True)
        subject = self.decode(decoder, options)
        if not self.reports_faults:
            subject = validate_body(self.body, subject, options)
        return self.task_of(subject, options, service)

    def task_of(self, subject: Any, options: Any, service: Service) -> Task[Any]:
        """Check the numbers of a body whose fields are valid, and plan."""
        if not self.reports_faults:
            with service.report.explaining():
                subject = subject.checked(options, Context(service.limits, service.report))
        task = self.plan(subject, options, service)
        if service.report.reading.sentences:
            task.run = partial(_with_reading, task.run, service.report)
        return task


def _with_reading(run: Callable[[], dict[str, Any]], report: Report) -> dict[str, Any]:
    with report.explaining():
        reply = run()
    description, query = " ".join(report.reading.sentences), query_of(report.reading.all_options())
    return reply | {"reading": {"description": description, "query": query}}


_MATRIX_FILES = ("matrix", "weights", "confidence", "covariance")

# In the order of /docs: the paper's four routes come first.
OPERATIONS = (
    Operation(
        name="priorities",
        summary="Turn comparisons into priorities",
        description="Start here. Say how many times each item outweighs another, as a matrix or "
        "as a list of pairs, and get each item's share of the whole and its rank. Pairs may be "
        "missing, as long as the rest connect all items.",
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
        description="Judgements seldom agree exactly: A is twice B and B is twice C, yet A is "
        "three times C. This gives the nearest matrix with no such contradiction, and its "
        "priorities.",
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
        description="Shows where the contradictions are, and how large. One factor is the closest "
        "consistent matrix; the other is what is left, and is 1 wherever a judgement fits. Entry "
        "by entry, their product is your matrix: the paper's A = φ(B_h)·φ(B_l).",
        options=options.FactorizationOptions,
        decode=Decoder.judgements,
        body=MatrixBody,
        plan=ranking.factorization,
        reply=replies.FactorizationReply,
        files=_MATRIX_FILES,
    ),
    Operation(
        name="basis",
        summary="Page through a basis of the consistent or the inconsistent matrices",
        description="For work on the method itself. This gives the matrices that span the "
        "consistent space, or its orthogonal complement, as logarithms. They come by Gram–Schmidt "
        "in the paper's order, under any W or confidences.",
        options=options.BasisOptions,
        decode=Decoder.json_only,
        body=BasisBody,
        plan=basis,
        reply=replies.BasisReply,
    ),
    Operation(
        name="diagnosis",
        summary="Judge how far to trust the priorities, and what to revisit",
        description="Use this before acting on a ranking. With the priorities come a summary in "
        "words, Saaty's consistency ratio, each item's chance of being best, the judgements that "
        "fit worst, and a few edits that would make the matrix acceptable.",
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
        description="Several people compared the same items. This gives their joint priorities, "
        "how far they agree, any camps that they fall into, and each judge's own figures.",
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
        description="For a whole decision: compare the criteria, and then the alternatives under "
        "each. This gives the overall ranking, and how far each top criterion's priority must "
        "move before another alternative leads.",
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
        name="batch",
        summary="Solve many separate problems in one request",
        description="Send a stack of matrices, which may share one W, or one list whose lines name "
        "their problems. The reply has two tables, `items` and `problems`, and each is a data "
        "frame as it stands. A faulty problem fails alone.",
        options=options.BatchOptions,
        decode=Decoder.problems,
        body=BatchBody,
        plan=batch,
        reply=replies.BatchReply,
        files=("matrices", "weights", "matrix"),
        as_csv=encode.items_csv,
    ),
    Operation(
        name="tables",
        summary="List the tables in a file, and the decision that they form",
        description="Shows how a spreadsheet is read, before anything is ranked: each table with "
        "its place, title, labels and any fault, and the body for /v1/hierarchy that they amount "
        "to.",
        options=options.TablesOptions,
        decode=Decoder.inventory,
        body=Node,
        plan=tables,
        reply=replies.TablesReply,
        files=("file", "matrix"),
        takes_judges=True,
        reports_faults=True,
    ),
)

REGISTER_WEIGHTS = Operation(
    name="register_weights",
    summary="Register a W, to use by its id",
    description="W is a matrix, such as a covariance, that says how much each item's comparisons "
    "count. Send it once, and pass its id as `weights_id` from then on, so that a large W is not "
    "uploaded with every request.",
    options=options.RegisterOptions,
    decode=Decoder.weights,
    body=WeightsBody,
    plan=lambda sent, _options, service: service.registry.register(sent, service.report),
    reply=replies.RegisteredWeights,
    files=("weights", "matrix"),
)
