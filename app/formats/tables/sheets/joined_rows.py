"""A sheet's rows, each as one string of its cells."""

import csv
from dataclasses import dataclass
from itertools import compress, count

from app.core.interrupt import checkpoint
from app.formats.tables.sheets.sheet import Sheet

JOINT = "\x1f"

_CHUNK = 1 << 16


@dataclass(frozen=True, slots=True)
class JoinedRows:
    lines: list[str]
    """The rows that hold something, without the empty cells at their ends."""
    numbers: list[int]
    """The sheet's row for each."""
    height: int
    """The sheet's number of rows, including final ones that hold only delimiters."""


def joined_rows(sheet: Sheet) -> JoinedRows:
    return (_is_plain(sheet) and _replaced(sheet)) or _parsed(sheet)


def _parsed(sheet: Sheet) -> JoinedRows:
    lines, numbers, height = [], [], 0
    for number, row in enumerate(sheet.rows()):
        height = number + 1 if len(row) > 1 or any(row) else height
        if any(row):
            line = JOINT.join(row)
            if line.count(JOINT) >= len(row):
                line = JOINT.join(text.replace(JOINT, " ") for text in row)
            lines.append(line.rstrip(JOINT))
            numbers.append(number)
    return JoinedRows(lines, numbers, height)


def _is_plain(sheet: Sheet) -> bool:
    """Tell whether a CSV parser would do nothing but cut the text at its delimiters."""
    text = sheet.text
    if not sheet.is_large_text or sheet.lacks_corner or any(m in text for m in f'"\r\0{JOINT}'):
        return False
    return " " not in text or not (text[0] == " " or "\n " in text or f"{sheet.delimiter} " in text)


def _replaced(sheet: Sheet) -> JoinedRows | None:
    """Join plain text by replacing its delimiters; None if a long line needs the parser."""
    text, start, number, height = sheet.text, 0, 0, 0
    lines: list[str] = []
    numbers: list[int] = []
    while start < len(text):
        checkpoint()
        end = text.find("\n", start + _CHUNK)
        end = len(text) if end < 0 else end
        rows = text[start:end].replace(sheet.delimiter, JOINT).split("\n")
        if max(map(len, rows)) > csv.field_size_limit():  # the parser may refuse one of its cells
            return None
        height = max(compress(count(number + 1), rows), default=height)
        rows = [row.rstrip(JOINT) for row in rows]
        lines += filter(None, rows)
        numbers += compress(count(number), rows)
        start, number = end + 1, number + len(rows)
    return JoinedRows(lines, numbers, height)
