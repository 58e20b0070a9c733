"""The errors, uncomputed formulas and hidden lines of an XLS workbook."""

import io
import re
import struct
from collections.abc import Iterator
from typing import Any

from app.formats.workbook_child.extras import NEVER_ZERO, Extras

# The records are those of Microsoft's [MS-XLS], section 2.4.
_BOF, _FORMULA, _WORKSHEET = 0x0809, 0x0006, b"\x10\x00"
_RESULT, _TOKENS = slice(6, 14), 22
_ZERO = bytes(8)


def extras(data: bytes) -> dict[str, Extras] | None:
    """Return each sheet's extras by its name, or None if xlrd cannot read the file."""
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            formatting_info=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,
            on_demand=True,  # keeps the file's bytes, in which the formulas are sought
        )
        sheets, formulas = book.sheets(), list(_formulas(book))
    except Exception:  # xlrd raises what it happens to, on records that it does not know
        return None
    found = {}
    for sheet in sheets:
        found[sheet.name] = own = Extras()
        own.errors = {
            (row, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#VALUE!")
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        }
        own.hidden_rows = [(at, at) for at, row in sheet.rowinfo_map.items() if row.hidden]
        own.hidden_columns = [(at, at) for at, line in sheet.colinfo_map.items() if line.hidden]
    # A spreadsheet also stores empty text for =IF(A1="","",1/A1). But if no formula at all has
    # another value, then the file was written by a library, such as xlwt, that computes nothing.
    is_computed = not all(_is_empty_text(record[_RESULT]) for _, record in formulas)
    for number, record in formulas:
        if number < len(sheets) and (not is_computed or record[_RESULT] == _ZERO):
            row, column = struct.unpack_from("<2H", record)
            text = _text_of(book, record, row, column)
            if not is_computed or NEVER_ZERO.fullmatch(text.encode(errors="replace")):
                found[sheets[number].name].errors[row, column] = f"={text}"
    return found


def _formulas(book: Any) -> Iterator[tuple[int, bytes]]:
    """Yield each formula's record, with the number of its worksheet. xlrd keeps only the values."""
    at, end, sheet = book.base, min(book.base + book.stream_len, len(book.mem)), -1
    while at + 4 <= end:
        code, length = struct.unpack_from("<2H", book.mem, at)
        record, at = book.mem[at + 4 : at + 4 + length], at + 4 + length
        sheet += code == _BOF and record[2:4] == _WORKSHEET
        if code == _FORMULA and sheet >= 0 and len(record) > _TOKENS:
            yield sheet, record


def _is_empty_text(result: bytes) -> bool:
    return result[0] == 3 and result[6:] == b"\xff\xff"


def _text_of(book: Any, record: bytes, row: int, column: int) -> str:
    from xlrd.formula import FMLA_TYPE_CELL, decompile_formula

    (length,) = struct.unpack_from("<H", record, _TOKENS - 2)
    try:
        text = decompile_formula(book, record[_TOKENS:], length, FMLA_TYPE_CELL, row, column)
    except Exception:  # xlrd does not know every function
        text = None
    return re.sub(r"(?<=\d)\.0\b", "", text or "?")  # xlrd writes 1 as 1.0
