"""Says how a file was read, and finds the options that would read it the same way again."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from app.cells import Notation
from app.document import Numbers, Position
from app.errors import quote
from app.formats.tables.model.choices import MOST_AREAS, listed
from app.formats.tables.model.standing import Standing
from app.formats.tables.model.table import Table
from app.formats.tables.sheets.sheet import Area, Sheet
from app.report import Reading
from app.schemas.options import FileOptions

_REPEATED = (
    "separator",
    "question",
    "layout",
    "answer",
    "pair",
    "scale",
    "reverse",
    "reciprocity",
    "measured",
    "lower_is_better",
    "kind",
)
"""The options that bear on the reading, and are handed back as the caller gave them."""

_PLACED = {
    "name": "by its name",
    "likeness": "by a similar name",
    "order": "by its order in the file",
}


def matrix_as_table(matrix: Numbers) -> Table:
    """Describe a large matrix that fills its file, and so was never searched for."""
    values = matrix.locate(())
    area = Area.of(values)
    place = replace(values, cell=str(Area(range(area.rows.stop), range(area.columns.stop))))
    return Table(place, Standing.SURE, lambda _: {"matrix": matrix}, size=len(matrix.values))


def described(table: Table) -> str:
    """Return words such as `A1:D7 as a list of 6 comparisons among 4 items`."""
    if not table.size:
        return f"{table.place} as a table with a fault"
    items = _count(table.size, "item")
    if table.better:
        return f"{table.place} as the measured values of {items}, {table.better} being better"
    if not table.columns:
        return f"{table.place} as a matrix of {items}"
    judges = _count(table.judges, "judge")
    if table.is_wide:
        pairs = _count(table.lines // table.judges, "pair")
        what = f"a survey of {judges}, one a row, on {pairs} among {items}"
    else:
        what = f"a list of {_count(table.lines, 'comparison')} among {items}"
        what += f" by {judges}" if table.judges else ""
    roles = [
        f"{quote(column.heading) if column.heading else f'column {column.letter}'} as {column.role}"
        for column in table.columns
        if column.role not in {None, "note"} and not column.pair
    ]
    return f"{table.place} as {what}" + (f", with {', '.join(roles)}" if roles else "")


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def of_tables(tables: Sequence[Table]) -> str:
    return f"Read {listed(list(map(described, tables)))}." if tables else "No table was found."


def of_panel(tables: Sequence[Table], names: Sequence[str | None]) -> str:
    if len(tables) == 1:
        return of_tables(tables)
    judges = [
        described(table) + (f", by {quote(name)}" if name and name != str(table.place) else "")
        for table, name in zip(tables, names, strict=True)
    ]
    return f"Read {len(tables):,} tables, each as one judge's: {listed(judges)}."


def of_tree(positions: Mapping[Table, Position]) -> str:
    if len(positions) == 1:
        return of_tables(list(positions))
    placings = [
        f"{described(table)}, "
        + (f"placed under {quote(path[-1])} {_PLACED[how]}" if path else "placed at the top")
        for table, (path, how, _) in positions.items()
    ]
    return f"Read {len(positions):,} tables as one tree: {listed(placings, 24)}."


def options_for(tables: Sequence[Table], given: FileOptions) -> list[tuple[str, str]]:
    """Return the options that find these tables, and no others, with the same roles."""
    cells = {"sheet": given.sheet, "range": given.range}
    if tables and not given.range:
        sheet, cells["range"] = _cells_of(tables)
        cells["sheet"] = sheet or given.sheet
    roles = {tuple(table.role_options) for table in tables}
    agreed = roles.pop() if len(roles) == 1 else ()
    options = [(name, value) for name, value in cells.items() if value]
    options += [("role", role) for role in agreed or getattr(given, "role", ())]
    changed = given.model_dump(mode="json", exclude_defaults=True)
    for name in filter(changed.__contains__, _REPEATED):
        values = changed[name] if isinstance(changed[name], list) else [changed[name]]
        options += [(name, each if isinstance(each, str) else str(each).lower()) for each in values]
    return options


def _cells_of(tables: Sequence[Table]) -> tuple[str | None, str | None]:
    """Return the values of `sheet` and `range`.

    One range cuts the sheet down to its cells. Several only choose among the tables that are found
    on whole sheets, which keeps the titles and legends that link those tables.
    """
    first, cells = tables[0], list(dict.fromkeys(table.place.cell or "" for table in tables))
    is_on_one_sheet = len({table.place.sheet for table in tables}) == 1
    if not all(table.has_range for table in tables) or len(cells) > MOST_AREAS:
        return None, None
    if len(tables) == 1:
        return first.place.sheet, cells[0]
    if is_on_one_sheet and all(table.columns for table in tables):
        # The questions of one survey share its judges' names, and any headings above its header.
        areas = [Area.parse(f"A1:{table.columns[-1].letter}1") for table in tables]
        areas += map(Area.parse, cells)
        bottom = max(area.rows.stop for area in areas)
        right = max(area.columns.stop for area in areas)
        return first.place.sheet, str(Area(range(bottom), range(right)))
    return None, ",".join(cells if len(cells) > 1 else cells * 2)


def note_decimal_marks(sheets: Sequence[Sheet], reading: Reading) -> None:
    """Note which value of `decimal` reads these sheets as they were read."""
    for sheet in sheets:
        point, comma = sheet.notation
        if sheet.name is not None and sheet.decimal == "auto":
            # A workbook stores numbers with a point, and its texts may have a comma.
            reading.needs("decimal", None if comma else "point")
        elif sheet.notation != Notation(None, None) or "decimal" not in reading.shared:
            reading.needs("decimal", "comma" if comma and not point else "point")
