"""Recognises a long table, one comparison a line, and which column holds what."""

from collections import Counter
from dataclasses import dataclass
from itertools import islice

from app.errors import listing, refuse
from app.formats.tables.cells import Kind, read_cell, trim
from app.formats.tables.headings import is_versus, role_of, starts_like_number
from app.formats.tables.sheet import Sheet

_HEAD_ROWS, _MOST_COLUMNS = 60, 60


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
    direction: int | None = None
    """A column that says which of the two items is the greater."""
    width: int = 0
    """The columns that the table accounts for; a number just beyond them is a fault."""
    named: bool = False
    """Whether the header was recognised by its words, and so is surely no comparison."""
    names_items: bool = False
    """Whether even the items' columns have known headings, such as a and b."""
    unread: int | None = None
    """A column that has no role."""


@dataclass(frozen=True, slots=True)
class _Row:
    number: int
    texts: list[str]
    kinds: list[Kind]

    @property
    def filled(self) -> list[int]:
        return [at for at, kind in enumerate(self.kinds) if kind]

    def kind(self, column: int) -> Kind:
        return self.kinds[column] if column < len(self.kinds) else Kind.EMPTY

    @property
    def is_all_words(self) -> bool:
        return all(
            self.is_word(at) and not starts_like_number(self.texts[at]) for at in self.filled
        )

    def text(self, column: int) -> str:
        return self.texts[column] if column < len(self.texts) else ""

    def has_value(self, column: int) -> bool:
        return self.kind(column) >= Kind.MARK or starts_like_number(self.text(column))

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
        rows.append(_Row(number, texts, [read_cell(text, sheet.notation)[0] for text in texts]))
    stubs = {row.texts[row.filled[0]].casefold() for row in rows if 0 < len(row.filled) < 3}
    rows = [row for row in rows if len(row.filled) >= 3]
    for at, header in enumerate(rows[:10]):
        if len(stubs & {header.texts[at].casefold() for at in header.filled[1:]}) > 1:
            return None  # the short rows of a triangle
        if sum(map(is_versus, header.texts)) > 1:  # one judge a row
            return None
        if header.is_all_words and (
            columns := _by_header(sheet, header, rows[at + 1 :], forced=forced)
        ):
            return columns
    return _by_position(rows, forced=forced)


def _mostly_words(rows: list[_Row], *columns: int) -> bool:
    return 2 * sum(all(map(row.is_word, columns)) for row in rows) > len(rows)


def _by_header(sheet: Sheet, header: _Row, data: list[_Row], *, forced: bool) -> Columns | None:
    roles = _roles(header)
    names_items = {"first", "second"} <= roles.keys()
    if not names_items:
        taken = {roles.get(role) for role in ("value", "confidence", "judge", "importance")}
        items = [at for at in header.filled if at not in taken]
        if not forced or len(items) != 2:
            items = [at for at in items if _mostly_words(data, at)]
        if len(items) != 2 or _heads_a_matrix(header, data):
            return None
        roles = {role: at for role, at in roles.items() if at not in items}
        roles["first"], roles["second"] = items
    first, second = roles["first"], roles["second"]
    worded = _mostly_words(data, first, second)
    if not (forced or worded or _items_are_ids(header, data, first, second)):
        return None
    spare = [at for at in header.filled if at not in roles.values()]
    direction = next(
        (at for at in spare if _gives_direction(at, first, second, header, data)), None
    )
    spare = [at for at in spare if at != direction and role_of(header.texts[at]) != "remark"]
    if "judge" not in roles and (
        named := [at for at in spare if header.texts[at].lower() == "name"]
    ):
        roles["judge"] = named[0]
    if "value" not in roles:
        if not (forced or worded) or (value := _value_column(sheet, header, data, spare)) is None:
            return None
        roles["value"] = value
    return Columns(
        header.number + 1,
        first,
        second,
        roles["value"],
        roles.get("confidence"),
        roles.get("judge"),
        roles.get("importance"),
        direction,
        width=header.filled[-1] + 1,
        named=role_of(header.texts[roles["value"]]) is not None,
        names_items=names_items,
        unread=next((at for at in spare if at not in roles.values()), None),
    )


def _roles(header: _Row) -> dict[str, int]:
    """Return the column of each role that the header names."""
    roles = {role_of(header.texts[at]) or "": at for at in reversed(header.filled)}
    if {"winner", "loser"} <= roles.keys():
        roles["first"], roles["second"] = roles["winner"], roles["loser"]
    for stand_in in "importance", "confidence":  # a lone "weight" is the judgement itself
        if "value" not in roles and stand_in in roles:
            roles["value"] = roles.pop(stand_in)
    wanted = "first", "second", "value", "confidence", "judge", "importance"
    return {role: at for role, at in roles.items() if role in wanted}


def _value_column(sheet: Sheet, header: _Row, data: list[_Row], spare: list[int]) -> int | None:
    figures = [at for at in spare if any(row.kind(at) is Kind.NUMBER for row in data)]
    if len(figures) > 1:
        place = sheet.place(header.number, figures[0])
        raise refuse(
            "ambiguous_table",
            place,
            f"Any of the columns {listing([header.texts[at] for at in figures])}, from {place}, "
            "could hold the judgements. Name them value, confidence or judge.",
        )
    return figures[0] if figures else None


def side_named(text: str, first: str, second: str) -> int | None:
    """Return which item of a line a cell names, 0 or 1: by its label, or as A or B."""
    if text.casefold() in (items := (first.casefold(), second.casefold())):
        return items.index(text.casefold())
    return {"first": 0, "second": 1}.get(role_of(text) or "")


def _gives_direction(at: int, first: int, second: int, header: _Row, data: list[_Row]) -> bool:
    sides = [side_named(row.text(at), row.text(first), row.text(second)) for row in data]
    is_named = role_of(header.texts[at]) == "winner"
    return is_named or (role_of(header.texts[at]) is None and 2 * sides.count(None) < len(sides))


def _items_are_ids(header: _Row, data: list[_Row], first: int, second: int) -> bool:
    """Tell a list of numbered items from a matrix of items named A, B and Weight."""
    ids = [all(row.text(at).isdigit() or row.is_word(at) for at in (first, second)) for row in data]
    if ids.count(False) > len(ids) // 10 or _heads_a_matrix(header, data):
        return False
    return [(row.text(first), row.text(second)) for row in data[:2]] != [("1", "1")] * 2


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
    start = next((row for row in rows if row.has_value(filled[2])), data[0]).number
    first, second, value = filled[:3]
    return Columns(
        start, first, second, value, confidence, judge, width=filled[-1] + 1, unread=unread
    )
