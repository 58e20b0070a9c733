"""Opens XLSX, XLS and ODS workbooks in a child process with a ceiling on its memory.

The reader allocates the whole rectangle that a sheet spans, and aborts when it cannot. Two
cells in opposite corners of a 5 kB file would otherwise end the server.
"""

import io
import json
import zipfile

from app.core.child_process.child_side import UNREADABLE
from app.core.child_process.server_side import run_child, starter
from app.errors import RefusalError, listing, nearest, quote, too_large
from app.formats import workbook_child
from app.formats.tables.sheets.sheet import Formatting, Sheet, cropped_to
from app.report import Report
from app.schemas.options import FileOptions
from app.settings import Settings

ZIP_MAGIC = b"PK\x03\x04"
XLS_MAGIC = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"

_BASE_MEMORY = 96 << 20
_MEMORY_PER_BYTE = 10
_START = starter(workbook_child.__name__)


def memory_needed(data: memoryview, limits: Settings) -> int:
    """Return the child's ceiling, from the size that the workbook declares when unpacked."""
    unpacked = len(data)
    if data[:4] == ZIP_MAGIC and unpacked <= limits.max_workbook_bytes:
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                unpacked = sum(member.file_size for member in archive.infolist())
        except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
            raise _unreadable() from None
    if unpacked > limits.max_workbook_bytes:
        raise too_large(
            f"The workbook unpacks to {unpacked:,} bytes",
            limits.max_workbook_bytes,
            "max_workbook_bytes",
            "Send the one sheet as CSV, or the matrix as .npy.",
        )
    return _BASE_MEMORY + _MEMORY_PER_BYTE * unpacked


def read_workbook(
    data: memoryview, options: FileOptions, file: str | None, limits: Settings, report: Report
) -> list[Sheet]:
    """Return every visible worksheet, or the one that `sheet` names."""
    area = cropped_to(options.range)
    job = {"memory": memory_needed(data, limits), "sheet": (options.sheet or "")[:200]}
    status, output = run_child(_START, job, data, "workbook")
    if status == UNREADABLE:
        raise _unreadable()
    if status:
        raise _spread()
    result = json.loads(output)
    if not result["names"]:
        raise _unreadable()
    if not result["sheets"]:
        raise RefusalError(
            "invalid_request",
            f"The workbook has no sheet {quote(options.sheet or '')}. "
            + nearest(options.sheet or "", result["names"]),
        )
    if result["hidden"] and not options.sheet:
        hidden = listing(result["hidden"])
        report.warn(
            "ignored_cells", f"Hidden sheets are read only if `sheet` names them: {hidden}."
        )
    if not result["checked"]:
        report.warn(
            "ignored_cells",
            "Only the values of this XLS file could be read, so a cell with an error such as "
            "#DIV/0! counts as blank. Save it as XLSX to be sure.",
        )
    return [
        Sheet(
            sheet["text"],
            "\t",
            options.decimal,
            area,
            sheet["name"],
            file,
            Formatting(sheet["merged"], sheet["hidden_rows"], sheet["hidden_columns"]),
        )
        for sheet in result["sheets"]
    ]


def _unreadable() -> RefusalError:
    return RefusalError(
        "malformed_body",
        "The file is not a readable workbook: it is damaged, protected by a password, or another "
        "kind of archive. Save it again as XLSX or CSV.",
    )


def _spread() -> RefusalError:
    return RefusalError(
        "too_large",
        "The workbook takes far more memory to open than its size warrants: a sheet spreads over "
        "millions of cells, or the file is damaged. Delete stray cells, or send the table as CSV.",
    )
