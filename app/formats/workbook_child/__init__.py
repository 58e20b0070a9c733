"""The child process of `app.formats.workbook`: it reads a workbook from standard input.

It writes JSON that holds each sheet as tab-separated text, and imports little else of the app, so
that it starts in a few milliseconds. python-calamine reads the values. A module for each format
adds what that leaves out: errors, formulas without a value, and hidden rows and columns.
"""

import csv
import io
import json
import sys
import zipfile
from typing import Any

from app.core.child_process.child_side import parsing, take_job
from app.formats.stored_numbers import number_as_text
from app.formats.workbook_child import ods, xls, xlsx
from app.formats.workbook_child.extras import Extras


def _text(value: object) -> str:
    return number_as_text(value) if isinstance(value, float) else str(value).replace("\r", "")


def _mended(data: bytes) -> tuple[bytes, dict[str, Extras]]:
    """Return the archive with its errors as text, and the extras of its sheets by name."""
    with zipfile.ZipFile(io.BytesIO(data)) as old:
        members = {member.filename: old.read(member) for member in old.infolist()}
    changed, extras = (ods if "content.xml" in members else xlsx).mend(members)
    if not changed:
        return data, extras
    patched = io.BytesIO()
    with zipfile.ZipFile(patched, "w") as new:
        for name, content in (members | changed).items():
            new.writestr(name, content)
    return patched.getvalue(), extras


def _sheet(name: str, rows: list[list[Any]], merged: Any, extras: Extras) -> dict[str, object]:
    for (row, column), error in extras.errors.items():
        rows += [[] for _ in range(len(rows), row + 1)]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = error
    table = io.StringIO()
    csv.writer(table, delimiter="\t", lineterminator="\n").writerows(
        [value if value == "" else _text(value) for value in row] for row in rows
    )
    return {
        "name": name,
        "text": table.getvalue(),
        "merged": extras.merged or [(*a, *b) for a, b in merged or ()],
        "hidden_rows": extras.hidden_rows,
        "hidden_columns": extras.hidden_columns,
    }


def _convert(data: bytes, wanted: str) -> dict[str, object]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    def spreads_too_far(error: BaseException) -> bool:
        return "limit exceeded" in str(error) or ods.repeats_too_far(data)

    is_archive = data.startswith(b"PK")
    with parsing(spreads_too_far):
        mended, extras = _mended(data) if is_archive else (data, {})
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(mended))
    found = extras if is_archive else xls.extras(data)
    names = [s.name for s in workbook.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    alike = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    hidden = [s.name for s in workbook.sheets_metadata if s.visible != SheetVisibleEnum.Visible]
    shown = [name for name in names if name not in hidden]
    sheets = []
    for name in [wanted] if wanted in names else alike if wanted else shown:
        with parsing(spreads_too_far):
            source = workbook.get_sheet_by_name(name)
            rows, merged = source.to_python(skip_empty_area=False), source.merged_cell_ranges
        sheets.append(_sheet(name, rows, merged, (found or {}).get(name, Extras())))
    return {"names": names, "hidden": hidden, "sheets": sheets, "checked": found is not None}


def main() -> None:
    import python_calamine  # noqa: F401  # loaded before the limit on memory is set

    job = take_job()
    sys.stdout.write(json.dumps(_convert(sys.stdin.buffer.read(), job["sheet"])))
