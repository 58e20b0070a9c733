"""Writes a reply as JSON, npz or CSV, in chunks, so that a large one is never held twice."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import orjson

from app.core.arrays import row_blocks
from app.document import TextColumn
from app.formats.npz_writer import archive_chunks
from app.schemas.options import RANKING_COLUMNS

Reply = Mapping[str, Any]
Chunks = Iterator[bytes | memoryview]
Encoder = Callable[..., Iterator[bytes]]
"""Writes a reply as CSV. If its route has the option `columns`, it takes those too."""

_FIELDS = {"priority": "priorities", "chance_best": "chance_best"}
_CHUNK_NUMBERS = 1 << 13
_CHUNK_RECORDS = 512
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
_NUL_WARNING = {
    "code": "trailing_nul",
    "detail": "A label or name ends in NUL, which NumPy drops on reading. Its array has a second, "
    "such as `labels.lengths`, with the true lengths: pad each string with NULs to its length.",
}


def _fallback(value: object) -> object:
    """Handle what orjson does not: masked entries, which become null, strided arrays and texts."""
    if isinstance(value, np.ma.MaskedArray):
        return np.ascontiguousarray(value.filled(np.nan))
    if isinstance(value, np.ndarray):
        return np.ascontiguousarray(value)
    if isinstance(value, TextColumn):
        return value[:]
    raise TypeError


def to_json(value: object) -> bytes:
    return orjson.dumps(value, _fallback, orjson.OPT_SERIALIZE_NUMPY)


def json_chunks(reply: Reply) -> Chunks:
    opening = b"{"
    for name, value in reply.items():
        yield opening + to_json(name) + b":"
        yield from _json_value(value)
        opening = b","
    yield b"}"


def _json_value(value: Any) -> Chunks:
    if isinstance(value, dict) and value:
        yield from json_chunks(value)
        return
    if isinstance(value, np.ndarray) and value.size > _CHUNK_NUMBERS:
        width = value.size // len(value)
    elif isinstance(value, list | TextColumn) and len(value) > _CHUNK_RECORDS:
        width = _CHUNK_NUMBERS // _CHUNK_RECORDS
    else:
        yield to_json(value)
        return
    for rows in row_blocks(len(value), width, _CHUNK_NUMBERS):
        yield b"," if rows.start else b"["
        if width > _CHUNK_NUMBERS:
            yield from _json_value(value[rows.start])
        else:
            yield memoryview(to_json(value[rows]))[1:-1]
    yield b"]"


def npz_chunks(reply: Reply) -> Iterator[bytes]:
    """Write each array and number under its JSON name, such as `norms.total`; nulls are absent."""
    return archive_chunks(_npz_arrays(reply))


def _npz_arrays(reply: Reply) -> Iterator[tuple[str, Any]]:
    """NumPy drops the NULs that end a string, so such strings come with their true lengths."""
    has_nul = False
    fields = {name: value for name, value in reply.items() if name != "warnings"}
    for name, value in _flattened("", fields):
        yield name, value
        if _ends_in_nul(value):
            has_nul = True
            yield f"{name}.lengths", _lengths(value)
    # The warnings come last, because only now is it known whether they gain one.
    warnings = reply.get("warnings")
    yield from _flattened("warnings", [*(warnings or ()), _NUL_WARNING] if has_nul else warnings)


def _ends_in_nul(value: object) -> bool:
    if isinstance(value, str):
        return value.endswith("\0")
    if isinstance(value, TextColumn):
        return value.texts.dtype.kind != "U" and _ends_in_nul(list(filter(None, value.texts)))
    if not (isinstance(value, list) and value and isinstance(value[0], str | list)):
        return False
    if isinstance(value[0], str):
        # A search of joined labels is far faster than a look at each.
        blocks = row_blocks(len(value), 1, _CHUNK_RECORDS)
        if not any("\0" in "".join(value[rows]) for rows in blocks):
            return False
    return any(map(_ends_in_nul, value))


def _lengths(texts: Any) -> Any:
    if isinstance(texts, TextColumn):
        return np.array([len(text or "") for text in texts.texts])[texts.codes]
    return len(texts) if isinstance(texts, str) else list(map(_lengths, texts))


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    is_records = isinstance(value, list) and value and isinstance(value[0], Mapping)
    if isinstance(value, Mapping) or is_records:
        for key, item in enumerate(value) if is_records else value.items():
            yield from _flattened(f"{name}.{key}" if name else str(key), item)
    elif isinstance(value, np.ma.MaskedArray):
        yield name, value.filled(0.0)
        yield f"{name}.missing", np.ma.getmaskarray(value)
    elif value is not None:
        yield name, value


def ranking_csv(reply: Reply, columns: Sequence[str] = RANKING_COLUMNS) -> Iterator[bytes]:
    return _table_csv({name: reply[_FIELDS.get(name, name + "s")] for name in columns})


def items_csv(reply: Reply, columns: Sequence[str] = ()) -> Iterator[bytes]:
    return _table_csv({name: reply["items"][name] for name in columns or reply["items"]})


def _table_csv(table: Mapping[str, Any]) -> Iterator[bytes]:
    """Write columns of texts or of numbers. A null, or a whole column of them, is left empty."""

    def cells(column: Any, rows: slice) -> Iterable[object]:
        if column is None:
            return [""] * len(table["label"][rows])
        if not isinstance(column, np.ndarray):
            return map(as_text, column[rows])
        return np.ma.masked_invalid(column[rows]).tolist()  # type: ignore[no-any-return]

    yield ",".join(table).encode() + b"\r\n"
    for rows in row_blocks(len(table["label"]), 8, _CHUNK_NUMBERS):
        text, as_text = io.StringIO(), cache(_as_text)
        csv.writer(text).writerows(
            zip(*(cells(each, rows) for each in table.values()), strict=True)
        )
        yield text.getvalue().encode()


def matrix_csv(reply: Reply) -> Iterator[bytes]:
    labels = [_csv_cell(label) for label in reply["labels"]]
    yield b",".join([b"", *labels]) + b"\r\n"
    for label, row in zip(labels, reply["consistent"], strict=True):
        yield b"%b,%b\r\n" % (label, to_json(row)[1:-1])


def _csv_cell(label: str) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerow([_as_text(label)])
    return text.getvalue().removesuffix("\r\n").encode()


def _as_text(label: str) -> str:
    """Put an apostrophe before a label that a spreadsheet would run as a formula."""
    # Where the list separator is a semicolon or a tab, a cell also starts after one.
    label = re.sub(r"(?<=[;\t])(?=[ \"]*[=+\-@])", "'", label)
    return "'" + label if _FORMULA.match(label) else label
