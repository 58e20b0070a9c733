"""The errors and hidden lines of an XLS workbook."""

import io

from app.formats.workbook_child.extras import Extras


def extras(data: bytes) -> dict[str, Extras] | None:
    """Return them by sheet, or None for a file whose values alone can be read."""
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            formatting_info=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,
        )
    except Exception:  # xlrd raises what it happens to, on records that it does not know
        return None
    found = {}
    for sheet in book.sheets():
        found[sheet.name] = own = Extras()
        own.errors = {
            (row, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#VALUE!")
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        }
        own.hidden_rows = [(at, at) for at, row in sheet.rowinfo_map.items() if row.hidden]
        own.hidden_columns = [(at, at) for at, line in sheet.colinfo_map.items() if line.hidden]
    return found
