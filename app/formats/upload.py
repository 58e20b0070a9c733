"""A request's body: which formats it holds, and what reading them will cost."""

import math
import re
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from app.errors import RefusalError, quote
from app.formats import npy, npz, workbook
from app.formats.columnar import reader as columnar
from app.formats.columnar.declared import Declared
from app.formats.multipart import form_parts
from app.formats.text import unicode_encoding
from app.settings import Settings

JSON = "application/json"
CSV = "text/csv"
TSV = "text/tab-separated-values"
NPY = "application/x-npy"
NPZ = "application/x-npz"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
XLS = "application/vnd.ms-excel"
ODS = "application/vnd.oasis.opendocument.spreadsheet"
PARQUET = "application/vnd.apache.parquet"
ARROW_FILE = "application/vnd.apache.arrow.file"
ARROW_STREAM = "application/vnd.apache.arrow.stream"
FORM = "multipart/form-data"
GZIP_TYPES = ("application/gzip", "application/x-gzip")

HEAD_BYTES = 256
"""How much of a file shows its format."""

# Types that say nothing sure of the content. Windows gives a CSV file the type of XLS.
_OPEN_TYPES = frozenset(
    {
        *("", "*/*", CSV, TSV, XLS, "text/plain", "text/tsv", "text/x-csv", "application/csv"),
        *("application/octet-stream", "application/x-www-form-urlencoded"),
    }
)
# A comment or a code fence makes it broken JSON, not a table.
_STARTS_JSON = re.compile(
    r"(?:\s*(?://|/\*|```).*\n)*\s*"
    r"""(?:\{\s*(?:["}']|\w+\s*:|$)|\[\s*(?:[\[\]{"]|[-\d][\d\s.]*[,\]]))"""
)
_CHARSET = re.compile(r"""charset\s*=\s*["']?([\w.:-]{1,40})""", re.I)
_SMALL = 1 << 14
_CHUNK = 1 << 18
_WORST_EXPANSION = 40
_BYTES_PER_TABLE = 4000


class Format(Enum):
    JSON = auto()
    TABLE = auto()
    NPY = auto()
    WORKBOOK = auto()
    FORM = auto()
    NPZ = auto()
    COLUMNAR = auto()
    """Parquet or Arrow."""
    GZIP = auto()
    """Any of the others, compressed. It is unpacked before anything else reads it."""

    @property
    def is_text(self) -> bool:
        return self in {Format.JSON, Format.TABLE}

    @property
    def has_cells(self) -> bool:
        return self in {Format.TABLE, Format.WORKBOOK, Format.COLUMNAR}


def sniff(head: bytes | memoryview, content_type: str) -> Format:
    """Tell the format from the first bytes, and from the declared type where they do not say."""
    head = bytes(head[:HEAD_BYTES])
    declared = content_type.partition(";")[0].strip().lower()
    if declared == FORM:
        return Format.FORM
    if head.startswith(b"\x1f\x8b") or declared in GZIP_TYPES:
        return Format.GZIP
    if head.startswith(npy.MAGIC):
        return Format.NPY
    if npz.is_npz(head):
        return Format.NPZ
    if head.startswith((workbook.ZIP_MAGIC, workbook.XLS_MAGIC)):
        return Format.WORKBOOK
    if columnar.is_columnar(head):
        return Format.COLUMNAR
    if declared == JSON or declared.endswith("+json"):
        return Format.JSON
    if declared in _OPEN_TYPES:
        text = head.decode(unicode_encoding(head) or "utf-8", "ignore")
        return Format.JSON if _STARTS_JSON.match(text) else Format.TABLE
    if declared in {NPY, NPZ, XLSX, ODS, PARQUET, ARROW_FILE, ARROW_STREAM}:
        raise RefusalError(
            "malformed_body",
            f"The body is declared as {declared}, but does not begin like such a file. Send the "
            "file's own bytes: with curl, use --data-binary.",
        )
    raise RefusalError(
        "unsupported_media_type",
        f"The type {quote(declared)} is not read. Send JSON, CSV, TSV, XLSX, XLS, ODS, .npy, "
        ".npz, Parquet, Arrow or multipart/form-data.",
    )


def require_body_size(size: int, is_text: bool, limits: Settings, what: str = "The body") -> None:
    limit = limits.max_text_bytes if is_text else limits.max_binary_bytes
    if size > limit:
        setting = "ORTHOPC_MAX_TEXT_BYTES" if is_text else "ORTHOPC_MAX_BINARY_BYTES"
        cure = "Send the matrix as .npy" if is_text else "Register W apart from the matrix"
        raise RefusalError(
            "body_too_large",
            f"{what} has more than {limit:,} bytes ({setting}). {cure}, or send only the "
            "pairs that were compared.",
        )


@dataclass(frozen=True, slots=True)
class File:
    format: Format
    data: memoryview
    charset: str | None = None
    """As its Content-Type declares it."""
    _sizes: list[Declared] = field(default_factory=list, init=False, repr=False, compare=False)

    def declared(self, limits: Settings) -> Declared:
        """Return the sizes of a Parquet or Arrow file. A long footer is read only once."""
        if not self._sizes:
            self._sizes.append(columnar.declared_by(self.data, limits))
        return self._sizes[0]

    def memory_needed(self, limits: Settings, *, of_judges: bool) -> int:
        """Return a bound on the memory that reading takes, beside the file itself."""
        data, size = self.data, len(self.data)
        if self.format is Format.WORKBOOK:
            return workbook.memory_needed(data, limits)
        if self.format is Format.NPY:
            header = npy.read_header(data)
            entries, records, memory = (
                math.prod(header.shape),
                header.shape[0],
                header.converted_bytes,
            )
        elif self.format is Format.NPZ:
            memory, entries, records = npz.memory_needed(data, limits)
        elif self.format is Format.COLUMNAR:
            declared = self.declared(limits)
            entries, records = max(0, declared.cells - declared.rows), declared.rows
            memory = columnar.memory_needed(declared, size)
        elif size <= _SMALL and not of_judges:
            return _WORST_EXPANSION * size
        elif self.format is Format.JSON:
            entries, records, quotes = count_bytes(data, b',{"')
            memory = 2 * size + 40 * entries + 60 * records + 30 * quotes
        else:
            feeds, returns, *delimiters = count_bytes(data, b"\n\r,;\t| ")
            entries, records = sum(delimiters), feeds or returns
            memory = 5 * size + 40 * entries + 200 * records
            memory += _BYTES_PER_TABLE * min(records // 3, limits.max_hierarchy_nodes)
        if of_judges:  # each becomes a few objects, and their answers are checked all at once
            memory += 1200 * min(records, limits.max_judges) + 80 * entries
        return memory


def count_bytes(data: memoryview, marks: bytes) -> list[int]:
    """Count each of some bytes in a body of any size, in one pass through memory."""
    counts = [0] * len(marks)
    for start in range(0, len(data), _CHUNK):
        chunk = bytes(data[start : start + _CHUNK])
        for k, mark in enumerate(marks):
            if len(chunk) < 4096:
                counts[k] += chunk.count(mark)
            elif mark in chunk:
                counts[k] += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == mark))
    return counts


def reading_memory(files: dict[str, File], limits: Settings, *, of_judges: bool) -> int:
    memory = 0
    for name, file in files.items():
        whole = len(file.data) + file.memory_needed(limits, of_judges=of_judges)
        if name == "confidence":  # it is copied to be made symmetric
            is_columnar = file.format is Format.COLUMNAR
            whole += 3 * (file.declared(limits).unpacked if is_columnar else whole)
        memory += whole
    return memory


def files_of(
    body: File, content_type: str, names: tuple[str, ...], limits: Settings
) -> dict[str, File]:
    """Return the files of a form by name, or a plain body under the first of the names."""
    if body.format is not Format.FORM:
        return {names[0]: File(body.format, body.data, _charset(content_type))}
    files = {}
    for name, (data, declared) in form_parts(body.data, content_type, names).items():
        files[name] = File(sniff(data, ""), data, _charset(declared))
        require_body_size(len(data), files[name].format.is_text, limits)
    return files


def _charset(content_type: str) -> str | None:
    declared = _CHARSET.search(content_type)
    return declared[1] if declared else None
