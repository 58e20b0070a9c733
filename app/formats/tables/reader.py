"""Chooses, among the sheets of a file, the one table that the user means."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from app.document import Document, JudgeTable, Numbers
from app.errors import Fault, Place, RefusalError, quote
from app.formats.tables.cells import Kind
from app.formats.tables.grid import Grid
from app.formats.tables.long_columns import find_columns
from app.formats.tables.long_table import LongTable, read_long_table
from app.formats.tables.margins import Nature
from app.formats.tables.matrix_table import MatrixTable, hollow_matrix, matrix_tables
from app.formats.tables.plain_table import Rectangle
from app.formats.tables.sheet import Sheet
from app.formats.tables.survey import judges_of_long_table, judges_of_wide_table
from app.report import Report
from app.schemas.options import MatrixOptions, WeightsKind
from app.settings import Settings


@dataclass(slots=True)
class _Candidate:
    """A table on a sheet. `read` runs only for the chosen, so a fault elsewhere is no fault."""

    place: Place
    read: Callable[[], Numbers | LongTable]
    matrix: MatrixTable | None = None


class TableReader:
    def __init__(self, sheets: list[Sheet], limits: Settings, report: Report) -> None:
        self._sheets, self._limits, self._report = sheets, limits, report
        self._passed_over: list[MatrixTable] = []

    def judgements(self, options: MatrixOptions) -> Document:
        found = [each for sheet in self._sheets for each in self._judgements_on(sheet, options)]
        table = self._read_only(found)
        if isinstance(table, Numbers):
            return {"matrix": table}
        if len(table.judges) > 1:
            self._report.warn(
                "pooled_judges",
                f"The answers of {len(table.judges):,} judges were pooled as repeats. "
                "/v1/group keeps them apart.",
            )
        return {"comparisons": table.pairs}

    def judges(self, options: MatrixOptions) -> Document:
        """Read a survey, or else one judge a sheet."""
        panels: list[tuple[Sheet, Document]] = []
        for sheet in self._sheets:
            if panel := self._judges_on(sheet, options):
                panels.append((sheet, panel))
        if not panels:
            panels = [(self._sheets[0], {"judges": [{"matrix": self._read_only([])}]})]
        elif self._passed_over:
            self._warn_ignored(self._passed_over[0].place)
        if len(panels) == 1:
            return panels[0][1]
        if any(isinstance(panel["judges"], JudgeTable) for _, panel in panels):
            raise _ambiguous([_whole(sheet) for sheet, _ in panels])
        return {"judges": [{"name": sheet.name, **panel["judges"][0]} for sheet, panel in panels]}

    def symmetric(self, kind: WeightsKind | None) -> Numbers:
        """Read W, its diagonal, samples or confidences. With no `kind`, the shape decides."""
        found: list[_Candidate] = []
        for grid in map(Grid, self._sheets):
            if not np.isin(grid.kinds, (Kind.NUMBER, Kind.AMBIGUOUS)).any():
                continue
            rectangle, place = Rectangle(grid), _whole(grid.sheet)
            if kind in {None, "diagonal"} and rectangle.is_vector:
                found.append(_Candidate(place, partial(rectangle.vector, self._report)))
            elif kind in {"samples", "diagonal"}:
                found.append(_Candidate(place, partial(rectangle.table, self._report)))
            else:
                found += self._matrices_on(grid, Nature.SYMMETRIC)
        table = self._read_only(found)
        assert isinstance(table, Numbers)  # no long table was sought
        return table

    def _judges_on(self, sheet: Sheet, options: MatrixOptions) -> Document | None:
        found = self._long_table_on(sheet, options)
        if not found:
            grid = Grid(sheet.with_corner(named_rows=True))
            if options.layout != "matrix" and (
                survey := judges_of_wide_table(grid, self._limits, self._report)
            ):
                return survey
            grid = grid if grid.sheet is sheet else Grid(sheet)
            if not (found := self._matrices_on(grid, _nature(options))):
                return None
        table = self._read_only(found)
        if isinstance(table, LongTable):
            return judges_of_long_table(table, self._limits)
        return {"judges": [{"matrix": table} | ({"name": sheet.name} if sheet.name else {})]}

    def _judgements_on(self, sheet: Sheet, options: MatrixOptions) -> list[_Candidate]:
        found = self._long_table_on(sheet, options)
        if found or options.layout == "pairs":
            return found
        return self._matrices_on(Grid(sheet), _nature(options))

    def _long_table_on(self, sheet: Sheet, options: MatrixOptions) -> list[_Candidate]:
        if options.layout == "matrix":
            return []
        sheet, forced = sheet.with_corner(named_rows=False), options.layout == "pairs"
        if not (columns := find_columns(sheet, forced=forced)):
            return []
        read = partial(read_long_table, sheet, columns, self._limits, self._report)
        found = [_Candidate(_whole(sheet), read)]
        if forced or columns.start < 3:
            return found
        # Under a matrix, three columns are its results or its legend, unless surely a list.
        above = matrix_tables(Grid(sheet.first_rows(columns.start - 1)), _nature(options))
        if not (matrices := [self._candidate(table) for table in above if table.looks_right()]):
            return found
        if not columns.names_items:
            return []
        found[0].place = sheet.span(
            columns.start - 1, 0, sum(1 for _ in sheet.rows()) - 1, columns.width - 1
        )
        return matrices + found

    def _matrices_on(self, grid: Grid, nature: Nature) -> list[_Candidate]:
        if (hollow := hollow_matrix(grid)) is not None:
            return [_Candidate(hollow.locate(()), partial(_itself, hollow))]
        tables = matrix_tables(grid, nature)
        likely = [table for table in tables if table.looks_right()]
        if not likely:
            self._passed_over += tables
        return list(map(self._candidate, likely))

    def _candidate(self, table: MatrixTable) -> _Candidate:
        return _Candidate(table.place, partial(table.read, self._report), table)

    def _read_only(self, found: list[_Candidate]) -> Numbers | LongTable:
        """Read the only table found; with none, let the largest block say what is wrong."""
        if not found and self._passed_over:
            found = [self._candidate(max(self._passed_over, key=lambda table: table.size))]
        if not found:
            raise _no_table()
        chosen, matrix = found[0], found[0].matrix
        if not all(matrix and other.matrix and matrix.same_as(other.matrix) for other in found[1:]):
            raise _ambiguous([candidate.place for candidate in found])
        table = chosen.read()
        elsewhere = next((other.place for other in self._passed_over if other is not matrix), None)
        outside = (matrix and matrix.first_number_outside()) or elsewhere
        if outside and matrix and matrix.size == 1:
            raise _no_table()
        if outside:
            self._warn_ignored(outside)
        return table

    def _warn_ignored(self, place: Place) -> None:
        self._report.warn(
            "ignored_cells",
            f"Numbers outside the table were left out, the first at {place}. If they belong to "
            "it, remove what sets them apart.",
        )


def _nature(options: MatrixOptions) -> Nature:
    return Nature.LOGARITHMS if options.scale == "additive" else Nature.RATIOS


def _itself(numbers: Numbers) -> Numbers:
    return numbers


def _whole(sheet: Sheet) -> Place:
    return sheet.place(0, 0)


def _no_table() -> RefusalError:
    return RefusalError(
        "invalid_request",
        "The file holds no table of numbers, or none within `range`. Send a square matrix, or "
        "one comparison a line under the header a,b,value.",
    )


def _ambiguous(places: Sequence[Place]) -> RefusalError:
    def options(place: Place) -> str:
        sheet = [f"sheet={quote(place.sheet)[1:-1]}"] if place.sheet else []
        return "&".join(sheet + [f"range={place.cell}"] * (":" in (place.cell or "")))

    choices = [options(place) or str(place) for place in places[:20]]
    file = places[0].file
    cure = f"Save the {file} in a file of its own" if file else "Choose one with the options"
    return RefusalError(
        "ambiguous_table",
        f"The file holds {len(places)} different tables. {cure}: {'; '.join(choices)}.",
        [
            Fault(place, f"A table at {choice}.")
            for place, choice in zip(places, choices, strict=False)
        ],
        tables=[
            {"sheet": place.sheet, "range": place.cell if ":" in (place.cell or "") else None}
            for place in places[:20]
        ],
    )
