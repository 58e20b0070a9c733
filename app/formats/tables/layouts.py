"""The layouts that a sheet may have, in the order in which they lay claim to its cells."""

from collections.abc import Callable, Iterable
from functools import cached_property, partial

import numpy as np

from app.cells import Kind
from app.core.arrays import Mask
from app.core.interrupt import checkpoint
from app.errors import Place
from app.formats.tables import unsupported
from app.formats.tables.language.pair_headings import is_chained, is_versus, pairs_in
from app.formats.tables.language.words import series_of
from app.formats.tables.lists.head import UnclearListError
from app.formats.tables.lists.long_columns import find_columns, given_columns
from app.formats.tables.lists.long_table import list_tables
from app.formats.tables.lists.records import pairs_down, unread_records
from app.formats.tables.lists.survey import survey_tables
from app.formats.tables.lists.survey_header import find_header
from app.formats.tables.matrices.hollow import hollow_matrix
from app.formats.tables.matrices.repeated_sheets import RepeatedSheets
from app.formats.tables.matrices.scan import find_matrices, largest_block
from app.formats.tables.model.columns import Columns
from app.formats.tables.model.matrix_table import MatrixTable
from app.formats.tables.model.matrix_type import MatrixType
from app.formats.tables.model.meanings import Meanings
from app.formats.tables.model.standing import Standing
from app.formats.tables.model.table import Table
from app.formats.tables.sheets.grid import Grid
from app.formats.tables.sheets.sheet import LARGE, Area, Sheet
from app.settings import Settings

_HEAD_ROWS = 64


class Page:
    """A sheet, and the tables found on it so far."""

    def __init__(
        self,
        sheet: Sheet,
        matrix_type: MatrixType,
        layout: str,
        meanings: Meanings,
        limits: Settings,
    ) -> None:
        self.meanings = meanings
        self.sheet, self.matrix_type, self.layout, self.limits = sheet, matrix_type, layout, limits
        self.tables: list[Table] = []
        self.claimed: list[Area] = []
        """The cells of lists and surveys, whose numbers may form a matrix by chance."""
        self.fills_sheet = False
        """Whether a large list or survey was found, which is not searched any further."""
        self.has_given_list = False
        """Whether the option `role` named the columns of a list here."""
        self.is_repeat = False
        """Whether it is an earlier sheet's form, filled in again."""

    def search(self, repeated: RepeatedSheets) -> "Page":
        is_form = self.sheet.name is not None and self.sheet.size <= LARGE
        if is_form and (matrices := repeated.recall(self.grid)):
            self.tables, self.is_repeat = _as_tables(matrices), True
            return self
        for find in LAYOUTS[self.layout]:
            checkpoint()
            found = find(self)  # this may also replace the tables found so far
            self.tables += found
        self.tables.sort(key=lambda table: Area.of(table.place).rows.start)
        if is_form:
            repeated.remember(self.grid, self.tables)
        return self

    @cached_property
    def grid(self) -> Grid:
        return Grid(self.sheet)

    @cached_property
    def head(self) -> Grid:
        """As much as a layout needs to be recognised: a million lines are never made a grid."""
        return self.grid if self.sheet.size <= LARGE else Grid(self.sheet.first_rows(_HEAD_ROWS))

    @cached_property
    def fuzzy(self) -> np.ndarray:
        return unsupported.fuzzy_cells(self.head)

    @cached_property
    def head_matrices(self) -> list[MatrixTable]:
        return find_matrices(self.head, self.matrix_type, self.fuzzy, self.limits)

    @cached_property
    def matrix_rows(self) -> set[int]:
        """The rows of the matrices that no list or survey can be part of."""
        grid, rows = self.head, set[int]()
        for matrix in self.head_matrices if self.layout == "auto" else ():
            if matrix.is_unmistakable:
                top, _, bottom, _ = matrix.outline.bounds
                rows.update(grid.positions[0][top : bottom + 1])
        return rows

    @cached_property
    def has_words_apart(self) -> bool:
        """Whether a row beside the matrices could head a list, a survey or a form, or be in one."""
        kinds, rows = self.head.kinds, self.head.positions[0]
        counts = np.count_nonzero((kinds == Kind.TEXT) | (kinds == Kind.MARK), axis=1).tolist()
        if not any(counts):
            return self.layout == "pairs"
        apart = (
            count for row, count in zip(rows, counts, strict=True) if row not in self.matrix_rows
        )
        return not self.matrix_rows or max(apart, default=0) > 1

    def next_matrix(self, row: int) -> int | None:
        return min((each for each in self.matrix_rows if each > row), default=None)

    def claim(self, place: Place) -> None:
        self.claimed.append(Area.of(place))
        self.fills_sheet = self.sheet.size > LARGE

    def first_number_outside(self, tables: Iterable[Table]) -> Place | None:
        """Return a number that is in none of some tables. A list reports those among its lines."""
        if self.layout == "pairs":
            return None
        grid = self.head if self.fills_sheet else self.grid
        outside = (grid.kinds == Kind.NUMBER) & self.cells_outside(grid, tables)
        if not outside.any():
            return None
        return grid.place(*divmod(int(outside.argmax()), outside.shape[1]))

    def cells_outside(self, grid: Grid, tables: Iterable[Table]) -> Mask:
        """Mark the cells that belong to none of some tables. A list takes up its whole rows."""
        outside = np.ones(grid.kinds.shape, bool)
        for table in tables:
            if table.matrix:
                top, left, bottom, right = table.matrix.outline.bounds
                outside[top : bottom + 1, left : right + 1] = False
            else:
                rows = self.sheet.rows_of(Area.of(table.place))
                outside[(grid.rows >= rows.start) & (grid.rows < rows.stop)] = False
        return outside


def _unsupported(page: Page) -> list[Table]:
    """Find tick-box forms and fuzzy matrices before lists, which parts of them resemble."""
    if page.has_given_list:
        return []
    if ticks := page.has_words_apart and unsupported.tick_form(page.head):
        page.claim(ticks.place)
    others = unsupported.fuzzy_table(page.head, page.fuzzy), unsupported.other_format(page.sheet)
    return [table for table in (ticks, *others) if table]


def _survey(page: Page) -> list[Table]:
    if page.has_given_list or not page.has_words_apart:
        return []
    sheet = page.sheet.with_corner(named_rows=True)
    head = page.head if sheet is page.sheet else Grid(sheet.first_rows(_HEAD_ROWS))
    if not (header := find_header(head, page.matrix_rows, page.meanings)):
        return []
    grid = page.grid if sheet is page.sheet else Grid(sheet)
    if not np.array_equal(grid.columns, head.columns) and not (
        header := find_header(grid, page.matrix_rows, page.meanings)
    ):
        return []
    end = page.next_matrix(grid.positions[0][header.top])
    stop = len(grid.rows) if end is None else grid.positions[0].index(end)
    tables = survey_tables(grid, header, stop, page.meanings.glossary, page.limits)
    for table in tables:
        page.claim(table.place)
    return tables


def _given_list(page: Page) -> list[Table]:
    if not page.meanings.list_roles:
        return []
    tables = _list_by(page, given_columns)
    page.has_given_list = bool(tables)
    return tables


def _list(page: Page) -> list[Table]:
    if page.claimed or page.has_given_list or not page.has_words_apart:
        return []
    return _list_by(page, partial(find_columns, is_list=page.layout == "pairs"))


def _list_by(
    page: Page, find: Callable[[Sheet, set[int], Meanings], Columns | None]
) -> list[Table]:
    sheet = page.sheet.with_corner(named_rows=False)
    try:
        columns = find(sheet, page.matrix_rows, page.meanings)
    except UnclearListError as unclear:
        if unclear.lines:
            page.claim(unclear.lines)
        return [unclear.table]
    if not columns:
        return []
    if (end := page.next_matrix(columns.start)) is not None:
        sheet = sheet.first_rows(end)
    tables = list_tables(sheet, columns, page.meanings.glossary, page.limits)
    if columns.is_given or columns.has_known_header or columns.names_items or sheet.size > LARGE:
        page.claim(tables[0].place)
    return tables


def _matrices(page: Page) -> list[Table]:
    if not page.fills_sheet and (hollow := hollow_matrix(page.grid)):
        return [hollow]
    found = page.head_matrices
    if not page.fills_sheet and page.head is not page.grid:
        found = find_matrices(
            page.grid, page.matrix_type, unsupported.fuzzy_cells(page.grid), page.limits
        )
    return _as_tables(
        matrix
        for matrix in found
        if matrix.is_unmistakable or not any(a.meets(Area.of(matrix.place)) for a in page.claimed)
    )


def _as_tables(matrices: Iterable[MatrixTable]) -> list[Table]:
    tables = [Table.of_matrix(matrix) for matrix in matrices]
    headings: dict[int, str] = {}
    for table in tables:
        if table.standing is Standing.SURE:
            title = table.title or ""
            if table.lane not in headings or _continues(headings[table.lane], title):
                headings[table.lane] = title
            table.heading = headings[table.lane]
    return tables


def _continues(heading: str, title: str) -> bool:
    """Tell "Expert 2" under "Expert 1"."""
    one, other = series_of(heading), series_of(title)
    return one is not None and other is not None and one[0] == other[0]


def _pairs_down(page: Page) -> list[Table]:
    """Refuse by name a table that has a whole pair, such as A/B, at the start of each row."""
    grid = page.head
    if not grid.kinds.size or any(table.standing > Standing.DOUBTFUL for table in page.tables):
        return []
    rows = np.flatnonzero((grid.kinds[:_HEAD_ROWS] == Kind.NUMBER).any(axis=1)).tolist()
    for column in range(min(2, len(grid.columns))):
        texts = {row: grid.text(row, column) for row in rows}
        pairs = pairs_in({r: t for r, t in texts.items() if grid.kinds[r, column] == Kind.TEXT})
        is_design = is_chained(list(pairs.values())) or all(is_versus(texts[r]) for r in pairs)
        # With no line of judges' names above, these may be the labels of a matrix.
        has_names = (grid.kinds[: min(pairs, default=0), column + 1 :] == Kind.TEXT).any()
        if is_design and has_names and 2 * len(pairs) > len(rows):
            return [pairs_down(page.sheet, grid.rows[min(pairs)], grid.columns[column])]
    return []


def _records(page: Page) -> list[Table]:
    """Let a table of records replace the doubtful matrices that its numbers happen to form."""
    largest = max(page.tables, key=lambda table: table.size, default=None)
    is_refused = all(table.standing is Standing.DOUBTFUL and table.matrix for table in page.tables)
    may_be_one = largest and largest.matrix and largest.matrix.could_be_one
    if is_refused and not may_be_one and (records := unread_records(page.sheet)):
        page.tables = [records]
    return []


def _block(page: Page) -> list[Table]:
    """With nothing else on the sheet, its largest block of numbers says what is wrong."""
    block = None if page.tables else largest_block(page.grid, page.matrix_type)
    return [Table.of_matrix(block)] if block else []


Layout = Callable[[Page], list[Table]]

LAYOUTS: dict[str, tuple[Layout, ...]] = {
    "auto": (_given_list, _unsupported, _survey, _list, _matrices, _pairs_down, _records, _block),
    "matrix": (_matrices, _block),
    "pairs": (_given_list, _survey, _list, _records),
}
"""By the option `layout`. Only a matrix that is unmistakable overrules what comes before it."""
