"""The child process of `workbook`: a workbook on standard input, its sheets out as TSV in JSON.

It imports nothing else of the app, so that it starts in a few milliseconds. python-calamine reads
the values. A module for each format adds what that leaves out: errors, formulas without a value,
and hidden rows and columns.
"""

import contextlib
import csv
import io
import json
import re
import sys
import zipfile
from typing import Any

from app.formats.workbook_child import ods, xls, xlsx
from app.formats.workbook_child.extras import Extras

UNREADABLE, SPREADS = 3, 4

_THREE_PLACES = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def _text(value: object) -> str:
    if not isinstance(value, float):
        return str(value).replace("\r", "")
    text = repr(value).removesuffix(".0")
    # A further zero keeps a stored 1.234 from being read as a thousand and more.
    return text + "0" if len(text) < 9 and _THREE_PLACES.fullmatch(text) else text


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


def _sheet(source: Any, extras: Extras) -> dict[str, object]:
    rows = source.to_python(skip_empty_area=False)
    for (row, column), error in extras.errors.items():
        rows += [[] for _ in range(len(rows), row + 1)]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = error
    table = io.StringIO()
    csv.writer(table, delimiter="\t", lineterminator="\n").writerows(
        [value if value == "" else _text(value) for value in row] for row in rows
    )
    return {
        "name": source.name,
        "text": table.getvalue(),
        "merged": extras.merged or [(*a, *b) for a, b in source.merged_cell_ranges or ()],
        "hidden_rows": extras.hidden_rows,
        "hidden_columns": extras.hidden_columns,
    }


def _convert(data: bytes, wanted: str) -> dict[str, object]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    is_archive = data.startswith(b"PK")
    data, extras = _mended(data) if is_archive else (data, {})
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    found = extras if is_archive else xls.extras(data)
    names = [s.name for s in workbook.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    alike = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    hidden = [s.name for s in workbook.sheets_metadata if s.visible != SheetVisibleEnum.Visible]
    shown = [name for name in names if name not in hidden]
    sheets = [
        _sheet(workbook.get_sheet_by_name(name), (found or {}).get(name, Extras()))
        for name in ([wanted] if wanted in names else alike if wanted else shown)
    ]
    return {"names": names, "hidden": hidden, "sheets": sheets, "checked": found is not None}


def main() -> None:
    job = json.loads(sys.argv[1])
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has the limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (job["memory"], job["memory"]))
    data = sys.stdin.buffer.read()
    try:
        result = _convert(data, job["sheet"])
    except BaseException as error:  # a panic in the reader is no Exception
        spreads = isinstance(error, MemoryError) or "limit exceeded" in str(error)
        sys.exit(SPREADS if spreads or ods.repeats_too_far(data) else UNREADABLE)
    sys.stdout.write(json.dumps(result))
