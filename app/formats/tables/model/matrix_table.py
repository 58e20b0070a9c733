"""Reads a square table that was found: judgements, W or confidences."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from app import cells
from app.cells import Kind
from app.core.arrays import Floats
from app.document import Numbers
from app.errors import Place, RefusalError, listing, refuse
from app.formats.tables.language.headings import is_summary
from app.formats.tables.model.matrix_type import MatrixType
from app.formats.tables.model.outline import COLUMNS, MARGIN_ROWS, ROWS, Outline, Tally
from app.formats.tables.model.standing import Standing
from app.formats.tables.sheets.grid import Grid
from app.report import Report
from app.schemas.items import loosely

# Formulas that mirror the opposite cell, written here as @. _GUARD matches the start of what may
# be wrapped around one: IF with a test of that cell, IFERROR, ROUND or brackets.
_MIRRORS = {MatrixType.RATIOS: r"1/@|@\^\(?-1\)?|POWER\(@[,;]-1\)", MatrixType.LOGARITHMS: "-@"}
_GUARD = r'(?:IF\((?:@(?:=|<>|>)(?:""|0)|IS\w+\(@\))[,;](?:(?:""|0)[,;])?|IFERROR\(|ROUND\(|\()*'
_MOST_FORMULAS = 100_000  # each is matched singly, so this bounds the time taken


@dataclass(eq=False)
class MatrixTable:
    """A matrix that was found on a grid, with the evidence for it and the means to read it."""

    outline: Outline
    matrix_type: MatrixType
    has_same_labels: bool
    """Whether more than half of the labels head both a row and a column."""
    pairs: Tally = field(default_factory=Tally)
    standing: Standing = Standing.DOUBTFUL
    core: "MatrixTable | None" = None
    """If the outline grew into a shape that is not square, the candidate that it grew from."""

    @cached_property
    def place(self) -> Place:
        """The cells of the matrix with its labels: the `range` that reads it alone."""
        outline = self.outline
        if self.labels is None:  # any words along its edge are no part of it
            return outline.grid.span(outline.rows[0], outline.columns[0], *outline.bounds[2:])
        return outline.grid.span(*outline.bounds)

    @property
    def is_unmistakable(self) -> bool:
        """Whether it is a matrix even if its headings would also do for a list or a survey.

        It must not be doubtful, and needs either the same labels on both sides, or a square with no
        clash and at least two telling or three one-sided pairs.
        """
        is_telling = self.pairs.telling > 1 or self.pairs.one_sided > 2
        is_flawless = self.outline.is_square and not self.pairs.clashing and is_telling
        return self.standing > Standing.DOUBTFUL and (self.has_same_labels or is_flawless)

    @property
    def could_be_one(self) -> bool:
        """Whether a doubtful block is more like a faulty matrix than like some other table.

        It must be at most one line from square, and have pairs of which at most half clash.
        """
        is_near_square = abs(len(self.outline.rows) - len(self.outline.columns)) <= 1
        return (
            is_near_square
            and self.outline.size > 1
            and self.pairs.is_mostly_sound
            and self.pairs.given > 0
        )

    @property
    def has_corner(self) -> bool:
        """Whether something is written in the cell where the header and the stub meet."""
        stub, header = self.outline.edges
        return (
            stub is not None and header is not None and bool(self.outline.grid.kinds[header, stub])
        )

    @cached_property
    def values(self) -> Floats:
        return self.outline.grid.values[np.array(self.ordered_rows)[:, None], self.outline.columns]

    @cached_property
    def names(self) -> tuple[list[str], list[str]]:
        """The labels of the rows and of the columns, as written; empty for a side with none."""
        return self.outline.names(ROWS), self.outline.names(COLUMNS)

    @cached_property
    def _row_order(self) -> list[int] | None:
        """For each column, the index of the row with its label; None if the labels differ."""
        stub, header = self.names
        for fold in list, loosely:
            rows, columns = fold(stub), fold(header)
            if rows == columns:
                return list(range(len(self.outline.rows)))
            if set(rows) == set(columns) and len(set(rows)) == len(rows) == len(columns):
                row_of = {label: row for row, label in enumerate(rows)}
                return [row_of[label] for label in columns]
        return None

    @property
    def ordered_rows(self) -> list[int]:
        rows = self.outline.rows
        return rows if self._row_order is None else [rows[at] for at in self._row_order]

    @cached_property
    def labels(self) -> list[str] | None:
        """The items' labels, or None if there are none.

        If the two sides differ, prefer one whose labels are complete and distinct, then one that is
        not all numbers, then the stub.
        """
        stub, header = self.names
        if not stub and self._header_runs_on and self.outline.grid.sheet.is_spaced:
            return None  # a title that was split at its spaces, not a header
        if self._row_order is not None:
            return header or None
        usable = [names for names in (stub, header) if all(names) and len(set(names)) == len(names)]
        worded = [names for names in usable if not all(map(str.isdigit, names))]
        return next(filter(None, [*worded, *usable, stub, header]))

    @cached_property
    def _header_runs_on(self) -> bool:
        """Whether the header goes on past the last column, with a label that has nothing under it.

        Then either the matrix lacks an item, or the header is really a title.
        """
        outline, grid = self.outline, self.outline.grid
        beyond = outline.columns[-1] + 1
        if beyond == len(grid.columns) or grid.is_apart(COLUMNS, outline.columns, beyond):
            return False
        extra = outline.name(COLUMNS, beyond)
        return bool(extra) and not (is_summary(extra) or grid.kinds[outline.rows, beyond].any())

    def read(self, report: Report) -> Numbers:
        outline, grid = self.outline, self.outline.grid
        if not outline.is_square:
            raise self._not_square(f"{len(outline.rows)} by {len(outline.columns)}")
        self._check_labels(report)
        top, left, bottom, right = outline.bounds
        grid.sheet.warn_hidden(grid.rows[top : bottom + 1], grid.columns[left : right + 1], report)
        numbers = self._numbers(grid)
        if (grid.kinds[outline.cells] == Kind.AMBIGUOUS).any():
            numbers = self._settled_by_mirror(report) or numbers
        return replace(numbers, labels=self.labels)

    def _numbers(self, grid: Grid) -> Numbers:
        """Cut out the values. A formula that only mirrors its pair is read as a blank."""
        rows, columns = self.ordered_rows, self.outline.columns
        numbers = grid.numbers(rows, columns, square=True)
        faulty = np.isinf(numbers.values)
        if faulty.any() and np.count_nonzero(faulty := faulty & ~faulty.T) <= _MOST_FORMULAS:
            for i, j in np.argwhere(faulty).tolist():
                opposite = grid.place(rows[j], columns[i]).cell or ""
                if self._only_mirrors(grid.text(rows[i], columns[j]), opposite):
                    numbers.values[i, j] = np.nan
        return numbers

    def _only_mirrors(self, text: str, opposite: str) -> bool:
        """Tell whether a formula with no stored value merely mirrors the opposite cell.

        `=1/C2` and `=IF(C2="","",1/C2)` do if `opposite` is C2, so nothing is lost by skipping
        them.
        """
        if not text.startswith("=") or len(text) > 100:
            return False
        formula = re.sub(r"[\s$]", "", text[1:].upper()).replace(opposite, "@")
        mirror = _MIRRORS.get(self.matrix_type, "@")
        return bool(re.fullmatch(rf'\+?{_GUARD}(?:{mirror})(?:[,;](?:""|\d)|\))*', formula))

    def _not_square(self, shape: str) -> RefusalError:
        outline, grid = self.outline, self.outline.grid
        cure = "Add what is missing, or pick the matrix with `range`."
        has_ids = len(outline.columns) == 3 and not (grid.values[outline.cells][:, :2] % 1).any()
        is_tall = len(outline.rows) > len(outline.columns) + MARGIN_ROWS
        if "\n" not in grid.sheet.text.strip():
            cure = "The file has one line: with curl, use --data-binary, since -d drops line ends."
        elif self.matrix_type is not MatrixType.SYMMETRIC and (has_ids or is_tall):
            as_list = (
                ", of two numbered items, add layout=pairs or the header a,b,value"
                if has_ids
                else ", add role=COLUMN:a&role=COLUMN:b&role=COLUMN:value, with each column's "
                "heading or letter for COLUMN"
            )
            detail = (
                f"The table in {self.place} is {shape}. If each line is one comparison{as_list}. "
                "If it is a matrix, add what is missing, or pick the matrix with `range`."
            )
            return refuse("not_square", self.place, detail)
        return refuse(
            "not_square", self.place, f"The table in {self.place} is {shape}, not square. {cure}"
        )

    def _check_labels(self, report: Report) -> None:
        """Refuse labels that do not fit the matrix, and warn of those that had to be assumed."""
        (stub, header), labels = self.names, self.labels or []
        if header and not stub and labels and self._header_runs_on:
            raise self._not_square(f"{len(self.outline.rows)} rows under more labels than that")
        if not (stub and header):
            if labels and all(map(str.isdigit, labels)):
                detail = f"The numbers {listing(labels)} along the edge of {self.place} were"
                report.warn("assumed_labels", f"{detail} read as labels.")
            return
        if self._row_order is not None:
            return
        rows, columns = loosely(stub), loosely(header)
        shared = set(rows) & set(columns)
        # Labels that match only in part are accepted on a worksheet, where people shorten them to
        # fit narrow columns, if the matching ones are in the same places. In a text file a partial
        # match is taken for a mistake.
        in_step = all(a == b for a, b in zip(rows, columns, strict=True) if {a, b} & shared)
        if shared and not (in_step and self.outline.grid.sheet.name and self.pairs.is_mostly_sound):
            raise self._label_mismatch(columns, rows)
        report.warn(
            "assumed_labels",
            f"The rows and columns of {self.place} have different names. They were taken to be "
            f"in the same order, and named {listing(labels)}.",
        )

    def _label_mismatch(self, columns: list[str], rows: list[str]) -> RefusalError:
        outline, (stub, header), heads = self.outline, self.names, set(columns)
        odd = next((at for at, label in enumerate(rows) if label not in heads), None)
        if odd is None:
            odd = next((at for at, label in enumerate(rows) if label in rows[:at]), 0)
        place = outline.grid.place(outline.rows[odd], outline.edges[ROWS] or 0)
        lone = heads - set(rows)
        unmatched = [text for text, key in zip(header, columns, strict=True) if key in lone]
        return refuse(
            "label_mismatch",
            place,
            f"The row {listing([stub[odd]])} in {place} has no column of its own"
            + (f", and the column {listing(unmatched)} has no row" if unmatched else "")
            + ". Give rows and columns the same distinct labels.",
        )

    def _settled_by_mirror(self, report: Report) -> Numbers | None:
        """Read `1,000` as one and as a thousand; return the only reading whose pairs all agree."""
        sound = []
        for mark, notation in ("point", cells.POINT), ("comma", cells.COMMA):
            numbers = self._numbers(self.outline.grid.read_as(notation))
            values = numbers.values
            facing = np.isfinite(values) & (values != 0)
            facing &= facing.T
            if self.matrix_type.mirrors(values[facing], values.T[facing]).all():
                sound.append((mark, numbers))
        if len(sound) != 1:
            return None
        report.reading.needs("decimal", sound[0][0])
        return sound[0][1]
