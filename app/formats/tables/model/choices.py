"""The refusal of a file that holds several questions, with options that pick each of them whole."""

from collections import defaultdict
from collections.abc import Sequence

from app.errors import MOST_FAULTS, Fault, RefusalError, listing, quote
from app.formats.tables.model.meanings import query_of
from app.formats.tables.model.table import Table
from app.formats.tables.sheets.sheet import Area

MOST_AREAS = 200
_MOST_NAMED = 8


def listed(things: Sequence[object], most: int = _MOST_NAMED) -> str:
    rest = f" and {len(things) - most:,} more" if len(things) > most else ""
    return "; ".join(map(str, things[:most])) + rest


def several(questions: list[list[Table]], everything: list[Table], hint: str = "") -> RefusalError:
    """Refuse a file with several questions. A range must take in no other of `everything`."""
    on_sheet = defaultdict(list)
    for table in everything:
        on_sheet[table.place.sheet].append((table, Area.of(table.place)))
    faults, picked, described = [], [], []
    for number, tables in enumerate(questions[:MOST_FAULTS], 1):
        sheet, cells = _picking(tables, on_sheet)
        options = {name: value for name, value in (("sheet", sheet), ("range", cells)) if value}
        if options:
            picked.append({"sheet": sheet, "range": cells})
        if not options or "," in (cells or ""):
            options = {"question": str(number)}
        query = query_of(options.items())
        faults.append(Fault(tables[0].place, f"{query} reads {_describe(tables)}."))
        described.append({"description": _describe(tables), "query": query})
    if file := questions[0][0].place.file:
        cure = f"Save the {file} in a file of its own: {listed([q[0] for q in questions])}."
    else:
        cure = "To read one, set its options: " + " ".join(f.detail for f in faults[:_MOST_NAMED])
        cure += " /v1/tables lists them all." if len(questions) > _MOST_NAMED else ""
    what = "different tables" if all(len(tables) == 1 for tables in questions) else "questions"
    detail = f"The file holds {len(questions):,} {what}. {hint + ' ' if hint else ''}{cure}"
    return RefusalError("ambiguous_table", detail, faults, tables=picked, questions=described)


def _describe(tables: list[Table]) -> str:
    first = tables[0]
    judges = sum(table.judges or 1 for table in tables)
    titles = {table.title for table in tables}
    parts = [quote(first.title)] if first.title and len(titles) == 1 else []
    parts.append(f"the items {listing(first.labels, 4)}" if first.labels else f"{first.size} items")
    if judges > 1:
        parts.append(f"{judges:,} judges")
    return ", ".join(parts) if first.size else "a table with a fault"


def _picking(
    tables: list[Table], on_sheet: dict[str | None, list[tuple[Table, Area]]]
) -> tuple[str | None, str | None]:
    """Return the `sheet` and `range` that read these tables and no other, if any do."""
    if not all(table.is_whole for table in tables):
        return None, None
    sheets = {table.place.sheet for table in tables}
    sheet = tables[0].place.sheet if len(sheets) == 1 else None
    cells = list(dict.fromkeys(table.place.cell or "" for table in tables))
    if len(cells) > MOST_AREAS or not all(table.has_range for table in tables):
        return (sheet if len(on_sheet[sheet]) == len(tables) else None), None
    if len(tables) == 1:
        return sheet, cells[0]
    wanted = {each for table in tables for each in (table, *table.copies)}
    areas = list(map(Area.parse, cells))
    others = (
        area
        for name in (sheets if len(sheets) == 1 else on_sheet)
        for table, area in on_sheet[name]
        if table not in wanted
    )
    if any(mine.meets(area) for area in others for mine in areas):
        return None, None
    return sheet, ",".join(cells)
