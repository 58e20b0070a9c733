"""What a file holds: each table with its fault, and the tree that they form."""

from collections.abc import Callable

import numpy as np

from app.core.interrupt import checkpoint
from app.core.paper.weights import symmetrized
from app.document import ColumnSummary, Document, Inventory, Listed, Numbers
from app.errors import RefusalError
from app.report import Report
from app.schemas.fields import Context
from app.schemas.hierarchy import Node
from app.schemas.matrix import Problem
from app.schemas.options import HierarchyOptions, RegisterOptions, TablesOptions
from app.schemas.replies import TableColumn, TableReply, TablesReply, problem_entry
from app.schemas.validate import validate_body
from app.schemas.weights import WeightsBody
from app.service.context import Service
from app.service.plain_body import PlainWriter
from app.service.task import Task, explained, notices

_LARGEST_LIST = 1000  # a list of more items is not written out as a matrix
_BYTES_PER_NUMBER = 100
_BYTES_PER_TABLE = 4096
_BYTES_PER_COLUMN = 8192
_NUMBERS_PER_LINE = 8
# JSON can hold these faults. It would turn any other, such as a word for a number, into a blank.
_WRITABLE = {"not_reciprocal", "disconnected"}


def tables(inventory: Inventory, options: TablesOptions, service: Service) -> Task[TablesReply]:
    writer = PlainWriter(HierarchyOptions(**options.model_dump(exclude={"kind", "nodes"})))
    context = Context(service.limits, service.report)

    def fill_in(entry: TableReply, document: Document) -> None:
        if options.kind == "weights":
            _fill_in_weights(entry, document, context)
        else:
            _fill_in(entry, document, writer, context)

    def run() -> TablesReply:
        entries = [_entry(table, fill_in, service.report) for table in inventory.tables]
        if options.nodes and options.kind == "judgements":
            for table, entry in zip(inventory.tables, entries, strict=True):
                checkpoint()
                entry["node"] = writer.node(table.read(Report())) if _is_writable(entry) else None
        body = None
        if inventory.hierarchy and all(map(_is_writable, entries)):
            try:
                body = writer.node(inventory.hierarchy(service.report))
            except RefusalError as refusal:
                service.report.warn("unplaced_tables", refusal.detail)
        return {"tables": entries, "hierarchy": body, "warnings": notices(service.report)}

    numbers = sum(map(_numbers_of, inventory.tables)) * (2 if options.nodes else 1)
    # Each table repeats the labels above it.
    text = sum(len(name) for t in inventory.tables if t.position for name in t.position.path)
    text += _BYTES_PER_COLUMN * sum(len(table.columns) for table in inventory.tables)
    memory = _BYTES_PER_NUMBER * numbers + _BYTES_PER_TABLE * len(inventory.tables) + text
    return Task(run, memory, numbers, slow=True)


def _is_writable(entry: TableReply) -> bool:
    return entry["problem"] is None or entry["problem"]["code"] in _WRITABLE


def _numbers_of(table: Listed) -> int:
    if not table.lines:
        return 2 * table.size**2
    return _NUMBERS_PER_LINE * table.lines + min(table.size, _LARGEST_LIST) ** 2


def _entry(
    table: Listed, fill_in: Callable[[TableReply, Document], None], report: Report
) -> TableReply:
    checkpoint()
    entry: TableReply = {
        "sheet": table.place.sheet,
        "range": table.place.cell if table.has_range else None,
        "title": table.title,
        "labels": table.labels,
        "matrix": None,
        "problem": None,
        "placing": table.position and {"path": table.position.path, "how": table.position.how},
    }
    if entry["placing"] and table.position and table.position.judge:
        entry["placing"]["judge"] = table.position.judge
    if table.columns:
        entry["columns"] = list(map(_column, table.columns))
    try:
        fill_in(entry, table.read(report))
    except RefusalError as refusal:
        if table.place.cell is None and refusal.code not in _WRITABLE:
            raise  # JSON is written by a program, and has no cells to be looked over
        errors = list(map(problem_entry, refusal.faults))
        entry["problem"] = {"code": refusal.code, "detail": refusal.detail, "errors": errors}
    return entry


def _column(column: ColumnSummary) -> TableColumn:
    entry: TableColumn = {
        "letter": column.letter,
        "heading": column.heading,
        "role": column.role,
        "values": column.first_values(),
    }
    if column.pair:
        entry["pair"] = list(column.pair)
    return entry


def _fill_in(entry: TableReply, document: Document, writer: PlainWriter, context: Context) -> None:
    """Validate a table as /v1/hierarchy would, and note what is known of it on the way."""
    if isinstance(numbers := document.get("matrix"), Numbers):
        entry["matrix"] = writer.matrix(numbers)
    source = validate_body(Node, document, writer.options).source(writer.options, context)
    if source.items.named:
        entry["labels"] = source.items.labels
    if isinstance(source, Problem):
        if entry["matrix"] is None and source.judgements.n <= _LARGEST_LIST:
            entry["matrix"] = writer.completed(source.judgements)
        with explained(source.items.labels):
            source.judgements.require_connected()


def _fill_in_weights(entry: TableReply, document: Document, context: Context) -> None:
    options = RegisterOptions()
    sent = validate_body(WeightsBody, document, options).checked(options, context)
    entry["labels"] = sent.labels
    if sent.kind == "matrix":
        entry["matrix"] = symmetrized(sent.arrays[0])
    elif sent.n <= _LARGEST_LIST:
        entry["matrix"] = np.diag(sent.arrays[0])
