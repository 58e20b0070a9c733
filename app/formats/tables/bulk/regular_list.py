"""Reads a large list in bulk, where each line is one whole comparison.

Anything else, such as a note, a short line or a word for a number, makes it give up. The careful
reader in `lists.lines` then goes line by line, and says what it found.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from app.cells import trim
from app.core.arrays import Floats, Indices
from app.core.interrupt import checkpoint
from app.formats.tables.bulk.regular_numbers import entries_in
from app.formats.tables.model.columns import Columns
from app.formats.tables.sheets.sheet import Sheet
from app.schemas.arrays import Entries
from app.schemas.items import LONGEST_LABEL, are_made_of
from app.schemas.numbering import Named, Texts, merged

_CHUNK = 1 << 19
_NEWLINE, _QUOTE = b'\n"'
_NEVER_TIDIED = bytes(range(ord("!"), ord("~") + 1)).replace(b'"', b"")


@dataclass(slots=True)
class Cells:
    """What the lines of a list hold, by the number of each column."""

    rows: Indices
    items: Named
    """First, second, first, second and so on."""
    figures: dict[int, Floats]
    names: dict[int, Named]


class _IrregularError(Exception):
    pass


def read_regular(sheet: Sheet, columns: Columns) -> Cells | None:
    if not sheet.is_large_text:
        return None
    try:
        return _read(sheet, columns)
    except _IrregularError:
        return None


def _read(sheet: Sheet, columns: Columns) -> Cells:
    above = list(islice(sheet.rows(), columns.start))
    if sheet.has_open_quote or any("\n" in text for row in above for text in row):
        raise _IrregularError
    both = [columns.first, columns.second]
    ends, names = Texts(), {at: Texts() for at in columns.naming}
    figures = {at: Entries(sheet.notation) for at in columns.numeric}
    for data in _chunks(sheet.text, len(above)):
        checkpoint()
        starts, lengths = _cells(data, ord(sheet.delimiter), columns.width)
        if any(lengths[:, at].max() > LONGEST_LABEL for at in (*both, *names)):
            raise _IrregularError
        ends.add_spans(data, starts.take(both, 1).ravel(), lengths.take(both, 1).ravel())
        for at, texts in names.items():
            texts.add_spans(data, starts[:, at], lengths[:, at])
        for at, entries in figures.items():
            column = entries_in(_joined(data, starts[:, at], lengths[:, at]), "\n", sheet.notation)
            if len(column) != len(starts):
                raise _IrregularError
            entries.extend(column)
    labels, items = _tidied(ends)
    header = [*map(trim, above[-1]), *[""] * columns.width] if above else None
    may_repeat_header = header and all(header[at] in labels for at in both)
    values = {at: entries.values() for at, entries in figures.items()}
    has_fault = "" in labels or any(np.isinf(column).any() for column in values.values())
    if not labels or may_repeat_header or has_fault:
        raise _IrregularError
    rows = np.arange(columns.start, columns.start + len(items) // 2)
    return Cells(rows, (labels, items), values, {at: _tidied(texts) for at, texts in names.items()})


def _chunks(text: str, skipped: int) -> Iterator[bytes]:
    """Yield whole lines, each with its end, but for the first few and any empty last ones."""
    start, stop = 0, len(text)
    for _ in range(skipped):
        start = text.find("\n", start) + 1 or stop
    while stop > start and text[stop - 1] == "\n":
        stop -= 1
    while start < stop:
        end = text.find("\n", start + _CHUNK, stop)
        end = stop if end < 0 else end
        yield text[start:end].encode(errors="surrogatepass") + b"\n"
        start = end + 1


def _cells(data: bytes, delimiter: int, width: int) -> tuple[Indices, Indices]:
    """Return where each cell starts and how long it is, within any quotes, a row for each line."""
    codes = np.frombuffer(data, np.uint8)
    is_newline = codes == _NEWLINE
    ends = np.flatnonzero(is_newline | (codes == delimiter))
    if has_quotes := _QUOTE in data:
        quotes = np.flatnonzero(codes == _QUOTE)
        # A quote must open or close a whole cell, or be doubled. The chunk ends with a newline.
        beside = np.r_[codes[quotes[::2] - 1], codes[quotes[1::2] + 1]]
        if not np.isin(beside, (_NEWLINE, _QUOTE, delimiter)).all():
            raise _IrregularError
        ends = ends[np.searchsorted(quotes, ends) % 2 == 0]
    lines = np.count_nonzero(is_newline)
    if len(ends) != lines * width or not is_newline[ends[width - 1 :: width]].all():
        raise _IrregularError
    starts = np.r_[0, ends[:-1] + 1]
    if has_quotes:
        is_quoted = codes[starts] == _QUOTE
        starts, ends = starts + is_quoted, ends - is_quoted
    return starts.reshape(lines, width), (ends - starts).reshape(lines, width)


def _joined(data: bytes, starts: Indices, lengths: Indices) -> str:
    """Return the cells of one column, a line each."""
    stops = np.cumsum(lengths + 1)
    sources = np.repeat(starts + lengths + 1 - stops, lengths + 1) + np.arange(stops[-1])
    column = np.frombuffer(data, np.uint8).take(sources)
    column[stops - 1] = _NEWLINE
    return column[:-1].tobytes().decode(errors="replace")


def _tidied(cells: Texts) -> Named:
    """Read the distinct texts as a CSV reader would, which may make some of them one."""
    texts, numbers = cells.numbered()
    if are_made_of(texts, _NEVER_TIDIED):
        return texts, numbers
    return merged([trim(text.replace('""', '"')) for text in texts], numbers)
