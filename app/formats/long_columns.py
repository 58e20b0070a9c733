"""Recognises a long table, one comparison a line, and which column holds what."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

import numpy as np

from app.errors import listing, refuse
from app.formats.cells import Kind, read_cell, trim
from app.formats.margins import Nature
from app.formats.sheet import Sheet

_HEAD_ROWS, _MOST_COLUMNS = 60, 60
_ITEM = r"(?:item|criterion|criteria|alternative|alt|option|object|element|factor|label|name|id)"
_ROLES = {
    "first": rf"{_ITEM}?(?:a|i|x|first|left|from|row|source|winner){_ITEM}?|(?:{_ITEM}|var)1",
    "second": (
        rf"{_ITEM}?(?:b|j|y|second|right|to|col|column|target|loser){_ITEM}?|(?:{_ITEM}|var)2"
    ),
    "value": r"(?:log)?(?:value|val|ratio|judge?ment|score|rating|preference|intensity|rate)s?",
    "confidence": r"confidence|conf|certainty|reliability|weight",
    "judge": r"(?:judge|respondent|expert|rater|participant|user|voter|evaluator|dm)(?:id|name)?",
    "importance": r"(?:judge)?importance|judgeweight",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in _ROLES.items()}


@dataclass(frozen=True, slots=True)
class Columns:
    start: int
    """The first row of data."""
    first: int
    second: int
    value: int
    confidence: int | None = None
    judge: int | None = None
    importance: int | None = None
    width: int = 0
    """The columns that the table accounts for; a number just beyond them is a fault."""
    named: bool = False
    """Whether the header was recognised by its words, and so is surely no comparison."""
    unread: int | None = None
    """A column of numbers that has no role."""


def role_of(heading: str) -> str | None:
    word = re.sub(r"[\W_]", "", heading[:40].casefold())
    return next((role for role, pattern in _PATTERNS.items() if pattern.fullmatch(word)), None)


@dataclass(frozen=True, slots=True)
class _Row:
    number: int
    texts: list[str]
    kinds: tuple[Kind, ...]
    values: tuple[float, ...]

    @property
    def filled(self) -> list[int]:
        return [at for at, kind in enumerate(self.kinds) if kind]

    def kind(self, column: int) -> Kind:
        return self.kinds[column] if column < len(self.kinds) else Kind.EMPTY

    def is_word(self, column: int) -> bool:
        kind = self.kind(column)
        return kind is Kind.TEXT or (kind is Kind.MARK and self.texts[column].isalpha())


def find_columns(sheet: Sheet, *, forced: bool) -> Columns | None:
    """Judge from a sheet's first rows. `forced` is layout=pairs, where items may be numbers."""
    rows = []
    for number, cells in islice(
        filter(lambda row: any(row[1]), enumerate(sheet.rows())), _HEAD_ROWS
    ):
        if any(cells[_MOST_COLUMNS:]):
            return None
        texts = [trim(text) for text in cells[:_MOST_COLUMNS]]
        kinds, values = zip(*(read_cell(text, sheet.notation) for text in texts), strict=True)
        rows.append(_Row(number, texts, kinds, values))
    rows = [row for row in rows if len(row.filled) >= 3]
    for at, header in enumerate(rows[:10]):
        if all(map(header.is_word, header.filled)) and (
            columns := _by_header(sheet, header, rows[at + 1 :], forced=forced)
        ):
            return columns
    return _by_position(rows, forced=forced)


def _mostly_words(rows: list[_Row], *columns: int) -> bool:
    return 2 * sum(all(map(row.is_word, columns)) for row in rows) > len(rows)


def _by_header(sheet: Sheet, header: _Row, data: list[_Row], *, forced: bool) -> Columns | None:
    roles: dict[str, int] = {}
    for column in header.filled:
        roles.setdefault(role_of(header.texts[column]) or f"other {column}", column)
    for stand_in in "importance", "confidence":  # a lone "weight" is the judgement itself
        if "value" not in roles and stand_in in roles:
            roles["value"] = roles.pop(stand_in)
    if "first" not in roles or "second" not in roles:
        taken = {roles.get(role) for role in ("value", "confidence", "judge", "importance")}
        items = [at for at in header.filled if at not in taken]
        items = (
            items if forced and len(items) == 2 else [c for c in items if _mostly_words(data, c)]
        )
        if len(items) != 2 or _heads_a_matrix(header, data):
            return None
        roles = {role: at for role, at in roles.items() if at not in items}
        roles["first"], roles["second"] = items
    elif not forced and _is_square_of_ratios(header, data):
        return None
    others = [at for role, at in roles.items() if role.startswith("other")]
    figures = [at for at in others if any(row.kind(at) is Kind.NUMBER for row in data)]
    if "value" not in roles:
        if not forced and not _mostly_words(data, roles["first"], roles["second"]):
            return None
        if len(figures) > 1:
            place = sheet.place(header.number, figures[0])
            raise refuse(
                "ambiguous_table",
                place,
                f"Any of the columns {listing([header.texts[at] for at in figures])}, from "
                f"{place}, could hold the judgements. Name them value, confidence or judge.",
            )
        if not figures:
            return None
        roles["value"] = figures.pop()
    return Columns(
        header.number + 1,
        roles["first"],
        roles["second"],
        roles["value"],
        roles.get("confidence"),
        roles.get("judge"),
        roles.get("importance"),
        width=header.filled[-1] + 1,
        named=role_of(header.texts[roles["value"]]) is not None,
        unread=figures[0] if figures else None,
    )


def _is_square_of_ratios(header: _Row, data: list[_Row]) -> bool:
    """Tell a matrix of items named A, B and Weight from a list whose items are numbered."""
    if len(data) != len(header.filled) or any(row.filled != header.filled for row in data):
        return False
    values = np.array([[row.values[at] for at in header.filled] for row in data])
    return bool(Nature.RATIOS.mirrors(values, values.T).all())


def _heads_a_matrix(header: _Row, data: list[_Row]) -> bool:
    """Tell whether the header's words come again as the labels of rows."""
    stubs = {text.casefold() for row in data for text in row.texts[: row.filled[1] + 1]}
    return len({header.texts[at].casefold() for at in header.filled[1:]} & stubs) >= 2


def _by_position(rows: list[_Row], *, forced: bool) -> Columns | None:
    data = [row for row in rows if any(kind >= Kind.NUMBER for kind in row.kinds)]
    if not data:
        return None
    filled = Counter(tuple(row.filled) for row in data).most_common(1)[0][0]
    if not forced and (len(filled) > 3 or not _mostly_words(data, *filled[:2])):
        return None
    if not forced and rows[0] is not data[0] and _heads_a_matrix(rows[0], data):
        return None
    judge = next((at for at in filled[3:5] if _mostly_words(data, at)), None)
    figures = [at for at in filled[3:] if at != judge]
    confidence = figures.pop(0) if figures else None
    if judge is None and figures:
        judge = figures.pop(0)
    unread = figures[0] if figures else None
    start = next((row for row in data if row.kind(filled[2]) >= Kind.MARK), data[0]).number
    first, second, value = filled[:3]
    return Columns(
        start, first, second, value, confidence, judge, width=filled[-1] + 1, unread=unread
    )
