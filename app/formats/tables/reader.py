"""Gives each route what it needs from the tables of a file."""

from functools import partial

import numpy as np

from app.cells import Kind
from app.document import Document, Inventory, JudgeTable, Listed, Numbers
from app.errors import MOST_FAULTS, Fault, RefusalError, refuse
from app.formats.tables import reading
from app.formats.tables.bulk.regular_matrix import read_regular
from app.formats.tables.bulk.whole_columns import matrix_of_columns
from app.formats.tables.contents import Contents
from app.formats.tables.layouts import Page
from app.formats.tables.linking.copies import have_same_items, twins_among
from app.formats.tables.linking.panel import (
    judges_names,
    judges_of,
    questions_of,
    without_bystanders,
)
from app.formats.tables.linking.tree_body import body_of, positions_of
from app.formats.tables.matrices.rectangle import Rectangle
from app.formats.tables.matrices.repeated_sheets import RepeatedSheets
from app.formats.tables.model.choices import listed, several
from app.formats.tables.model.matrix_type import MatrixType
from app.formats.tables.model.meanings import Meanings
from app.formats.tables.model.standing import Standing
from app.formats.tables.model.table import Table
from app.formats.tables.sheets.grid import Grid
from app.formats.tables.sheets.sheet import Sheet, areas_of
from app.report import Report
from app.schemas.options import FileOptions, LayoutOptions, MatrixOptions, TreeOptions, WeightsKind
from app.settings import Settings


class TableReader:
    def __init__(self, sheets: list[Sheet], limits: Settings, report: Report) -> None:
        self._sheets, self._limits, self._report = sheets, limits, report

    def _contents(self, options: LayoutOptions) -> Contents:
        matrix_type, repeated = MatrixType.of(options.scale), RepeatedSheets()
        meanings = Meanings(options)
        pages = [
            Page(sheet, matrix_type, options.layout, meanings, self._limits).search(repeated)
            for sheet in self._sheets
        ]
        meanings.require_found([table.columns for page in pages for table in page.tables])
        return Contents(pages, areas_of(options.range), self._limits)

    def _lone_matrix(self, matrix_type: MatrixType) -> Numbers | None:
        return matrix_of_columns(self._sheets[0], matrix_type) or read_regular(
            self._sheets[0], matrix_type
        )

    def judgements(self, options: MatrixOptions) -> Document:
        has_ranges = len(areas_of(options.range)) > 1
        is_plain = not (
            options.layout == "pairs" or options.question or has_ranges or Meanings(options)
        )
        if is_plain and (matrix := self._lone_matrix(MatrixType.of(options.scale))):
            table = reading.matrix_as_table(matrix)
            self._note(reading.of_tables([table]), [table], options)
            return {"matrix": matrix}
        contents = self._contents(options)
        contents.require_any()
        tables = [table for table in contents.tables if not table.is_wide]
        if not tables:
            route = "hierarchy" if contents.is_tree else "group"
            detail = f"{contents.tables[0].place} is a survey, with one judge a row."
            raise RefusalError("invalid_request", f"{detail} Send it to /v1/{route}.")
        if len(tables) < len(contents.tables):
            detail = "A survey with one judge a row was left out; /v1/group reads it."
            self._report.warn("ignored_cells", detail)
        if _are_all_equal(tables) and not options.question:
            tables = tables[:1]
        (table,) = _chosen([[table] for table in tables], contents, options.question)
        document = table.read(self._report)
        contents.warn_left_out(self._report)
        if table.matrix and not options.range:
            # Its own cells find it, whatever else the file holds.
            alone = options.model_copy(update={"question": None})
            self._note(reading.of_tables([table]), [table], alone)
        else:
            self._note(reading.of_tables([table]), contents.candidates, options)
        judges = document.get("judges")
        if not isinstance(judges, JudgeTable):
            return document
        if len(judges.names) > 1:
            self._report.warn(
                "pooled_judges",
                f"The answers of {len(judges.names):,} judges were pooled as repeats. "
                "/v1/group keeps them apart.",
            )
        return {"comparisons": judges.pairs}

    def problems(self, options: MatrixOptions) -> Document:
        try:
            document = self.judgements(options)
        except RefusalError as refusal:
            if refusal.code in {"not_square", "ambiguous_table"}:
                refusal.detail += (
                    " For /v1/batch, name the column of the problems with role=HEADING:problem."
                )
            raise
        if "matrix" in document:
            place = document["matrix"].locate(())
            detail = (
                f"{place} is one matrix, which /v1/priorities reads. For /v1/batch, write one "
                "comparison a line, under the header problem,a,b,value."
            )
            raise refuse("invalid_request", place, detail)
        return document

    def judges(self, options: MatrixOptions) -> Document:
        contents = self._contents(options)
        contents.require_any()
        questions = questions_of(contents.tables, contents.item_sets)
        chosen = _chosen(questions, contents, options.question)
        (panel,) = without_bystanders([chosen], self._report)
        document = judges_of(panel, self._report)
        contents.warn_left_out(self._report)
        self._note(reading.of_panel(panel, judges_names(panel)), contents.candidates, options)
        return document

    def hierarchy(self, options: TreeOptions) -> Document:
        contents = self._contents(options)
        contents.require_any()
        for table in contents.tables:
            if not table.size:  # a list that could not be read has no labels to be linked by
                table.read(self._report)
            if table.doubt and len(contents.tables) == 1:  # a tree was asked for, and may be meant
                raise refuse("ambiguous_table", table.place, f"{table.place}: {table.doubt}")
        contents.add_measured(options, self._report)
        if contents.lacks_links:
            raise _unlinked(contents)
        document = body_of(contents.linked, self._report)
        contents.warn_left_out(self._report)
        self._note(reading.of_tree(positions_of(contents.linked)), contents.candidates, options)
        return document

    def inventory(self, options: TreeOptions) -> Inventory:
        contents = self._contents(options)
        if contents.standing <= Standing.BLANK:
            faulty = [t for t in contents.tables if t.standing is Standing.DOUBTFUL]
            contents.tables = [
                t for t in faulty if t.columns or (t.matrix and t.matrix.could_be_one)
            ]
        is_linked = bool(contents.tables) and all(table.size for table in contents.tables)
        if is_linked:
            contents.add_measured(options, self._report)
        lacks_links = is_linked and contents.lacks_links
        positions = positions_of(contents.linked) if is_linked else {}
        tables = [
            Listed(
                table.place,
                table.has_range,
                _title(table, contents),
                table.labels,
                table.size,
                table.lines,
                table.read,
                positions.get(table),
                table.columns,
            )
            for table in contents.tables
        ]
        contents.warn_left_out(self._report)
        is_tree = is_linked and not lacks_links and len(positions) == len(tables)
        sentence = reading.of_tree(positions) if is_tree else reading.of_tables(contents.tables)
        # The cells of a table with a fault are not settled, so no range is offered for it.
        is_settled = is_linked and contents.standing > Standing.BLANK
        self._note(sentence, contents.candidates if is_settled else [], options)
        if lacks_links:
            self._report.warn("unplaced_tables", _unlinked(contents).detail)
        if lacks_links or not is_linked:
            return Inventory(tables, None)
        return Inventory(tables, partial(body_of, contents.linked))

    def symmetric(self, kind: WeightsKind | None, options: FileOptions) -> Numbers:
        """Read W, its diagonal, samples or confidences. With no `kind`, the shape decides."""
        if kind in {None, "matrix"} and (matrix := self._lone_matrix(MatrixType.SYMMETRIC)):
            return self._noted_symmetric(matrix, reading.matrix_as_table(matrix), options)
        pages = []
        for sheet in self._sheets:
            page = Page(
                sheet, MatrixType.SYMMETRIC, "matrix", Meanings(LayoutOptions()), self._limits
            )
            plain = _plain_table(page.grid, kind)
            if plain:
                page.tables.append(plain)
            pages.append(page if plain else page.search(RepeatedSheets()))
        contents = Contents(pages, [], self._limits)
        contents.require_any()
        tables = contents.tables[:1] if _are_all_equal(contents.tables) else contents.tables
        if len(tables) > 1:
            raise several([[table] for table in tables], contents.everything)
        numbers: Numbers = tables[0].read(self._report)["matrix"]
        contents.warn_left_out(self._report)
        return self._noted_symmetric(numbers, tables[0], options)

    def _noted_symmetric(self, numbers: Numbers, table: Table, options: FileOptions) -> Numbers:
        shape = " by ".join(f"{length:,}" for length in numbers.values.shape)
        self._note(f"Read {table.place} as {shape} numbers.", [table], options)
        return numbers

    def _note(self, sentence: str, tables: list[Table], options: FileOptions) -> None:
        """Add to the reply's `reading`. `tables` are those that its options must find again."""
        noted = self._report.reading
        noted.sentences.append(sentence)
        if self._sheets[0].file is None:  # `sheet` and `range` do not reach a W sent beside it
            noted.options = reading.options_for(tables, options)
        used = {table.place.sheet for table in tables}
        sheets = [sheet for sheet in self._sheets if sheet.name in used]
        reading.note_decimal_marks(sheets, noted)


def _plain_table(grid: Grid, kind: WeightsKind | None) -> Table | None:
    if kind == "matrix" or not np.isin(grid.kinds, (Kind.NUMBER, Kind.AMBIGUOUS)).any():
        return None
    rectangle = Rectangle(grid)
    if kind is None and not rectangle.is_vector:
        return None
    read = rectangle.vector if kind != "samples" and rectangle.is_vector else rectangle.table
    place = grid.span(0, 0, len(grid.rows) - 1, len(grid.columns) - 1)
    return Table(place, Standing.SURE, lambda report: {"matrix": read(report)})


def _title(table: Table, contents: Contents) -> str | None:
    """Prefer the caption that names the table's criterion."""
    naming = (text for text in table.captions if table.criterion in contents.names.named_in(text))
    return next(naming, table.title) if table.criterion else table.title


def _are_all_equal(tables: list[Table]) -> bool:
    """Tell whether all tables hold the same judgements, so that any one of them will do."""
    twins = twins_among(tables) if len(tables) > 1 else []
    is_one_group = len(twins) == 1 and len(twins[0]) == len(tables)
    return is_one_group and all(have_same_items(tables[0], table) for table in tables)


def _chosen(questions: list[list[Table]], contents: Contents, number: int | None) -> list[Table]:
    if number is not None and number > len(questions):
        detail = f"The option question is {number}, and the file holds {len(questions):,}."
        raise RefusalError("invalid_request", f"{detail} Remove it to have them listed.")
    if number is not None or len(questions) == 1:
        return questions[(number or 1) - 1]
    for table in contents.tables:
        table.title = _title(table, contents)
    refusal = several(questions, contents.everything, _other_route(contents, len(questions)))
    firsts = [tables[0] for tables in questions]
    labels = [label for table in firsts for label in table.labels or ()]
    is_one_survey = (
        all(table.is_wide for table in firsts) and len({t.place.sheet for t in firsts}) == 1
    )
    if is_one_survey and len(set(labels)) == len(labels):
        refusal.code = "disconnected"
        refusal.extra["groups"] = [(t.labels or [])[:MOST_FAULTS] for t in firsts[:MOST_FAULTS]]
    raise refusal


def _other_route(contents: Contents, count: int) -> str:
    if contents.is_tree:
        linked = contents.linked
        is_sure = not linked.has_gaps and all(b.how == "name" for b in linked.root.branches())
        return f"They {'form' if is_sure else 'may form'} one decision, which /v1/hierarchy reads."
    pooled = len(questions_of(contents.tables, contents.item_sets))
    if pooled == 1:
        return "They compare the same items: if they are judges' answers, /v1/group pools them."
    hint = "If one compares criteria, write each criterion in the corner cell of its own table, "
    hint += "and /v1/hierarchy reads them as one decision."
    return hint if pooled == count else f"{hint} /v1/group pools those with the same items."


def _unlinked(contents: Contents) -> RefusalError:
    if contents.is_series:
        hint = (
            "They do not form one tree: the sheets hold one form in several sizes, and none is "
            "named after a criterion. If they are one decision, rename them so."
        )
        return several([[table] for table in contents.tables], contents.everything, hint)
    root, unplaced = contents.linked.root, contents.linked.unplaced
    bare = [
        f'"{label[:60]}"'
        for branch in root.branches()
        if branch.children or branch is root
        for at, label in enumerate(branch.labelled.labels or branch.keys)
        if at not in branch.children
    ]
    return RefusalError(
        "ambiguous_table",
        f"The tables do not form one tree. With {root.labelled} as the criteria, nothing says "
        f"where to put {listed(unplaced)}, and no table is named after {listed(bare)}. Write each "
        "table's criterion in its corner cell, and delete those that are no part of the decision.",
        [
            Fault(table.place, f"{table} names no criterion that lacks a table.")
            for table in unplaced
        ],
    )
