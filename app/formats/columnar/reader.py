"""Opens a Parquet or Arrow file in a child process, within the memory that its sizes warrant.

The reader trusts a file's lengths, and aborts when it cannot allocate one. A few hundred bytes
would otherwise end the server.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from app.core.arrays import row_blocks
from app.core.child_process.child_side import UNREADABLE
from app.core.child_process.server_side import run_child, starter
from app.core.interrupt import checkpoint
from app.errors import RefusalError, quote, too_large
from app.formats.columnar import ipc_messages, parquet_footer, unpack
from app.formats.columnar.arrange import arranged
from app.formats.columnar.declared import Declared, damaged
from app.formats.columnar.extensions import as_texts
from app.formats.tables.sheets.column_sheet import TEXTS_AT_ONCE, Column, ColumnSheet
from app.formats.tables.sheets.sheet import cropped_to
from app.schemas.limits import require_list_size
from app.schemas.options import FileOptions
from app.settings import Settings

# A CSV file may start with the label PAR1, but no control character follows it.
_START_OF_FILE = re.compile(
    rb"(?:PAR[1E]|FEA1).{0,60}[\0-\x08\x0e-\x19]|ARROW1\0\0|\xff{4}...\0", re.DOTALL
)
_START = starter(unpack.__name__)
_BASE_MEMORY = 96 << 20
_MEMORY_PER_BYTE, _MEMORY_PER_CELL, _MEMORY_PER_ROW = 3, 48, 200
_MEMORY_PER_COLUMN, _MEMORY_PER_PIECE = 16 << 10, 1 << 10


def is_columnar(head: bytes) -> bool:
    return _START_OF_FILE.match(head) is not None


def declared_by(data: memoryview, limits: Settings) -> Declared:
    """Return the sizes that a file declares, if they are within the limits."""
    magic = bytes(data[:4])
    if magic == b"FEA1":
        raise RefusalError(
            "unsupported_media_type",
            "The file is Feather version 1, which is not read. Write it as Feather 2, with "
            "pandas' to_feather or R's arrow::write_feather, or as Parquet.",
        )
    is_parquet = magic.startswith(b"PAR")
    declared = parquet_footer.declared_by(data) if is_parquet else ipc_messages.declared_by(data)
    if declared.unpacked > limits.max_binary_bytes:
        raise too_large(
            f"The Parquet or Arrow file unpacks to {declared.unpacked:,} bytes",
            limits.max_binary_bytes,
            "max_binary_bytes",
            "Send only the columns that are needed, and the pairs that were compared.",
        )
    if declared.rows > max(limits.max_dense_items, limits.max_list_items, limits.max_judges):
        require_list_size(0, declared.rows, limits)  # nothing but a list may be so long
    return declared


def memory_needed(declared: Declared, size: int) -> int:
    """Return the child's ceiling. Once it has ended, the same memory serves to read the table."""
    return (
        _BASE_MEMORY
        + _MEMORY_PER_BYTE * max(declared.uncompressed, size)
        + _MEMORY_PER_CELL * declared.cells
        + _MEMORY_PER_ROW * declared.rows
        + _MEMORY_PER_COLUMN * declared.columns
        + _MEMORY_PER_PIECE * declared.pieces
    )


def read_columnar(
    data: memoryview, declared: Declared, options: FileOptions, file: str | None
) -> ColumnSheet:
    """Return the file as the sheet that its CSV would be."""
    if options.sheet:
        detail = "A Parquet or Arrow file has no sheets. Remove `sheet`; `range` picks cells."
        raise RefusalError("invalid_request", detail)
    if not declared.cells:
        detail = "The Parquet or Arrow file has no rows or no columns. Send a matrix or a list."
        raise RefusalError("invalid_request", detail)
    area, memory = cropped_to(options.range), memory_needed(declared, len(data))
    is_list = getattr(options, "layout", None) == "pairs"
    columns = arranged(*_unpacked(data, declared, memory), is_list=is_list)
    # Repeated texts are held once, but a search of the cells writes each out.
    if sum(column.text_bytes for column in columns) > memory // 2:
        raise _swells()
    return ColumnSheet.of(columns, options.decimal, area, file)


def _unpacked(data: memoryview, declared: Declared, memory: int) -> tuple[list[Column], list[Any]]:
    """Return the columns, and what pandas says of its index."""
    job = {"container": declared.container, "rows": declared.rows, "columns": declared.columns}
    # The output is held here as bytes, as Arrow's arrays and as Python's texts.
    job |= {"memory": memory, "output": memory // 4}
    status, output = run_child(_START, job, data, "Parquet or Arrow file")
    if status == UNREADABLE:
        raise damaged()
    if status == unpack.ODD_COLUMN:
        raise RefusalError(
            "invalid_request",
            f"The column {quote(output.decode())} holds lists, records, bytes that are not "
            "UTF-8, or another type that has no text. Drop it, or write one number or text in "
            "each cell.",
        )
    if status:
        raise _swells()
    parts = _parts(memoryview(output))
    headings, extensions, index = json.loads(bytes(next(parts)))
    return list(map(_column, headings, extensions, parts)), index


def _parts(output: memoryview) -> Iterator[memoryview]:
    while output:
        end = unpack.LENGTH_BYTES + int.from_bytes(output[: unpack.LENGTH_BYTES])
        yield output[unpack.LENGTH_BYTES : end]
        output = output[end:]


def _column(heading: str, extension: list[str], stream: memoryview) -> Column:
    from arro3.core import DataType, dictionary_dictionary, dictionary_indices
    from arro3.io import read_ipc_stream

    checkpoint()
    array = read_ipc_stream(stream).read_next_batch().column(0)
    if DataType.is_numeric(array.type):
        return Column(heading, _filled(array, np.nan))
    distinct, texts = dictionary_dictionary(array), list[str]()
    for block in row_blocks(len(distinct), 1, TEXTS_AT_ONCE):
        values = distinct.slice(block.start, min(block.stop, len(distinct)) - block.start)
        texts += as_texts(values.to_pylist(), heading, *extension)
    texts.append("")
    return Column(heading, _filled(dictionary_indices(array), len(distinct)), texts)


def _filled(array: Any, blank: float) -> np.ndarray:
    from arro3.compute import filter, is_not_null

    if not array.null_count:
        return np.asarray(array.to_numpy())
    given, values = is_not_null(array), np.full(len(array), blank)
    values[given.to_numpy()] = filter(array, given).to_numpy()
    return values


def _swells() -> RefusalError:
    return RefusalError(
        "too_large",
        "The Parquet or Arrow file unpacks to far more than the sizes that it declares: long texts "
        "repeat in many rows, or the file is damaged. Drop the columns of long text, shorten the "
        "labels, or send the table as CSV.",
    )
