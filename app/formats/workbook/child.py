"""The child process of `workbook`: a workbook on standard input, its sheets out as TSV in JSON.

It runs as a script and imports nothing of the app, so that it starts in a few milliseconds.
"""

import contextlib
import csv
import io
import json
import math
import re
import sys
import zipfile

UNREADABLE, SPREADS = 3, 4

_SUSPECT = re.compile(rb't="e"|</f>(?!<v>[^<])|<f [^>]*/>(?!<v>[^<])')
_XLSX_CELL = re.compile(rb"<c( [^>]*)?(?<!/)>((?:[^<]++|<(?!/?c[ >]))*+)</c>")
_MOST_CELLS = 10**8  # the reader's own limit


def _text(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    text = repr(value).removesuffix(".0")
    # A further zero keeps a stored 1.234 from being read as a thousand and more.
    return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


def _xlsx_cell_as_text(cell: re.Match[bytes]) -> bytes:
    attributes, formula = cell[1] or b"", re.search(rb"<f\b[^>]*>([^<]*)", cell[2])
    if b't="e"' in attributes:
        return cell[0].replace(b't="e"', b't="str"', 1)
    if not formula or re.search(rb"<v>[^<]", cell[2]) or b't="str"' in attributes:
        return cell[0]
    return b'<c%b t="str"><v>=%b</v></c>' % (
        re.sub(rb' t="\w*"', b"", attributes),
        formula[1] or b"?",
    )


def _with_errors_as_text(data: bytes) -> bytes:
    """Turn errors, and formulas with no stored value, into text: the reader drops them."""
    if not data.startswith(b"PK"):
        return data
    patched = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(patched, "w") as new:
        for member in old.infolist():
            content = old.read(member)
            if member.filename == "content.xml":
                content = content.replace(b' office:string-value=""', b"")
            elif member.filename.startswith("xl/worksheets/") and _SUSPECT.search(content):
                content = _XLSX_CELL.sub(_xlsx_cell_as_text, content)
            new.writestr(member.filename, content)
    return patched.getvalue()


def _repeats_too_far(data: bytes) -> bool:
    """Tell why an ODS file was refused, which the reader does not."""
    counts = (
        re.findall(rb'%b-repeated="(\d{1,20})"' % axis, data) for axis in (b"rows", b"columns")
    )
    return math.prod(max(map(int, found), default=1) for found in counts) > _MOST_CELLS


def _convert(data: bytes, wanted: str) -> dict[str, object]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = [s.name for s in workbook.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    alike = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    hidden = [s.name for s in workbook.sheets_metadata if s.visible != SheetVisibleEnum.Visible]
    shown = [name for name in names if name not in hidden]
    sheets = []
    for name in [wanted] if wanted in names else alike if wanted else shown:
        rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
        table = io.StringIO()
        csv.writer(table, delimiter="\t", lineterminator="\n").writerows(
            [_text(value).replace("\r", "") for value in row] for row in rows
        )
        sheets.append((name, table.getvalue()))
    return {"names": names, "hidden": hidden, "sheets": sheets}


def main() -> None:
    job = json.loads(sys.argv[1])
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has the limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (job["memory"], job["memory"]))
    data = sys.stdin.buffer.read()
    try:
        data = _with_errors_as_text(data)
        result = _convert(data, job["sheet"])
    except BaseException as error:  # a panic in the reader is no Exception
        spreads = isinstance(error, MemoryError) or "limit exceeded" in str(error)
        sys.exit(SPREADS if spreads or _repeats_too_far(data) else UNREADABLE)
    json.dump(result, sys.stdout)


if __name__ == "__main__":
    main()
