"""The child process of `workbook`: a workbook on standard input, its sheets out as TSV in JSON.

It runs as a script and imports nothing of the app, so that it starts in a few milliseconds.
"""

import contextlib
import csv
import html
import io
import json
import posixpath
import re
import sys
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

UNREADABLE = 3

_CELL = re.compile(rb'<c ([^>]*?r="([A-Z]+)(\d+)"[^>]*?)(?<!/)>(.*?)</c>', re.S)
_SUSPECT = re.compile(rb't="e"|</f>(?!<v>[^<])|<f [^>]*/>(?!<v>[^<])')


def _text(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    text = repr(value).removesuffix(".0")
    # A further zero keeps a stored 1.234 from being read as a thousand and more.
    return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


def _lost_cells(data: bytes, sheet: str) -> Iterator[tuple[int, int, str]]:
    """Yield the XLSX cells that the reader gives as empty: errors, and formulas with no value."""
    if not data.startswith(b"PK"):
        return
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "xl/workbook.xml" not in archive.namelist():
        return
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for entry in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        if entry.get("name") != sheet:
            continue
        link = next(value for key, value in entry.items() if key.endswith("}id"))
        xml = archive.read(posixpath.normpath(posixpath.join("xl", targets[link])).lstrip("/"))
        for cell in _CELL.finditer(xml) if _SUSPECT.search(xml) else ():
            value = re.search(rb"<v>([^<]+)", cell[4])
            formula = re.search(rb"<f\b[^>]*>([^<]*)", cell[4])
            if value and b't="e"' in cell[1]:
                text = value[1]
            elif formula and not value and b't="str"' not in cell[1]:
                text = b"=" + (formula[1] or b"...")
            else:
                continue
            column = sum((c - 64) * 26**i for i, c in enumerate(reversed(cell[2])))
            yield int(cell[3]) - 1, column - 1, html.unescape(text.decode())


def _convert(data: bytes, wanted: str) -> dict[str, object]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = [s.name for s in workbook.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    alike = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    sheets = []
    for name in [wanted] if wanted in names else alike if wanted else names:
        values = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
        for row, column, text in _lost_cells(data, name):
            values += [[] for _ in range(row + 1 - len(values))]
            values[row] += [""] * (column + 1 - len(values[row]))
            values[row][column] = text
        table = io.StringIO()
        csv.writer(table, delimiter="\t", lineterminator="\n").writerows(
            [_text(value).replace("\r", "") for value in row] for row in values
        )
        sheets.append((name, table.getvalue()))
    return {"names": names, "sheets": sheets}


def main() -> None:
    job = json.loads(sys.argv[1])
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has the limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (job["memory"], job["memory"]))
    try:
        result = _convert(sys.stdin.buffer.read(), job["sheet"])
    except MemoryError:
        raise
    except BaseException:  # a panic in the reader is no Exception
        sys.exit(UNREADABLE)
    json.dump(result, sys.stdout)


if __name__ == "__main__":
    main()
