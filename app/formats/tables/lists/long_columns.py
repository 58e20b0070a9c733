"""Recognises a long table, one comparison a line, and which column holds what."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from app.cells import Kind, read_cell, trim
from app.errors import RefusalError, listing, refuse
from app.formats.tables.language.headings import (
    asks_lesser,
    role_of,
    side_named,
    starts_like_number,
)
from app.formats.tables.model.columns import Columns
from app.formats.tables.sheets.sheet import Sheet

_HEAD_ROWS, _MOST_COLUMNS = 60, 60
_MARGIN_ROWS = 2  # under a matrix, for its sums and its weights
_WHOLE = re.compile(r"[0-9]+\.0")
_OF_NUMBERS = {"value", "confidence", "judge", "importance", "sigma"}


@dataclass(frozen=True)
class _Row:
    number: int
    texts: list[str]
    kinds: list[Kind]

    @cached_property
    def filled(self) -> list[int]:
        return [at for at, kind in enumerate(self.kinds) if kind]

    def kind(self, column: int) -> Kind:
        return self.kinds[column] if column < len(self.kinds) else Kind.EMPTY

    @property
    def is_heading(self) -> bool:
        words = self.filled[:-1] if self.is_stacked else self.filled
        return all(self.is_word(at) and not starts_like_number(self.texts[at]) for at in words)

    @property
    def is_stacked(self) -> bool:
        """pandas heads the values of `stack().reset_index()` with 0."""
        is_pandas = self.filled in ([1, 2, 3], [0, 1, 2]) and self.texts[self.filled[2]] == "0"
        roles = [role_of(self.texts[at]) for at in self.filled[:2]]
        return is_pandas and (self.filled[0] == 1 or roles == ["first", "second"])

    def text(self, column: int) -> str:
        return self.texts[column] if column < len(self.texts) else ""

    def has_value(self, column: int) -> bool:
        return self.kind(column) >= Kind.MARK or starts_like_number(self.text(column))

    def is_word(self, column: int) -> bool:
        kind = self.kind(column)
        return kind is Kind.TEXT or (kind is Kind.MARK and self.texts[column].isalpha())


def find_columns(sheet: Sheet, skipped: set[int], *, forced: bool) -> Columns | None:
    """Judge from a sheet's first rows, but for the `skipped` ones, which hold a matrix.

    `forced` is layout=pairs, where items may be numbers.
    """
    rows = []
    lines = (line for line in enumerate(sheet.filled_rows()) if any(line[1]))
    for number, cells in islice(lines, _HEAD_ROWS):
        if number in skipped:
            continue
        if any(cells[_MOST_COLUMNS:]):
            return None
        texts = [trim(text) for text in cells[:_MOST_COLUMNS]]
        row = _Row(number, texts, [read_cell(text, sheet.notation)[0] for text in texts])
        if {"winner", "loser"} == {role_of(texts[at]) for at in row.filled[:3]}:
            raise _no_amount(sheet, row)
        if len(row.filled) >= 3:
            rows.append(row)
    for at, header in enumerate(rows[:10]):
        if header.is_heading and (
            columns := _by_header(sheet, header, rows[at + 1 :], forced=forced)
        ):
            return columns
    return _by_position(sheet, rows, forced=forced)


def _no_amount(sheet: Sheet, header: _Row) -> RefusalError:
    place = sheet.place(header.number, header.filled[0])
    return refuse(
        "invalid_request",
        place,
        f"The list from {place} says which item won, but no column says by how much. Add a column "
        "`value` with how many times the winner outweighs the other, such as a ratio of wins.",
    )


def _mostly_words(rows: list[_Row], *columns: int) -> bool:
    return 2 * sum(all(map(row.is_word, columns)) for row in rows) > len(rows)


def _by_header(sheet: Sheet, header: _Row, data: list[_Row], *, forced: bool) -> Columns | None:
    roles = _roles(header)
    if header.is_stacked:
        return _of_stack(header, data)
    if "sigma" in roles and not any(row.kind(roles["sigma"]) >= Kind.NUMBER for row in data):
        del roles["sigma"]  # an empty column, or one of remarks
    names_items = {"first", "second"} <= roles.keys()
    if not names_items:
        taken = {
            roles.get(role) for role in ("value", "confidence", "judge", "importance", "sigma")
        }
        items = [at for at in header.filled if at not in taken]
        if not forced or len(items) != 2:
            items = [at for at in items if _mostly_words(data, at)]
        if len(items) == 3 and roles.get("criterion") in items:
            items.remove(roles["criterion"])
        if len(items) != 2:
            return None
        roles = {role: at for role, at in roles.items() if at not in items}
        roles["first"], roles["second"] = items
    first, second = roles["first"], roles["second"]
    worded = _mostly_words(data, first, second)
    is_plain = names_items and "value" in roles and _is_no_matrix(header, data, roles)
    if not (forced or worded or is_plain or _items_are_ids(data, first, second)):
        return None
    spare = [at for at in header.filled if at not in roles.values()]
    direction = next(
        (at for at in spare if _gives_direction(at, first, second, header, data)), None
    )
    spare = [at for at in spare if at != direction and role_of(header.texts[at]) != "remark"]
    for at in spare:
        if header.texts[at].lower() == "name":
            roles.setdefault("judge", at)
        elif worded and _names_criteria(at, first, second, data):
            roles.setdefault("criterion", at)
    if forced or worded or "value" in roles:
        _require_each_role_once(sheet, header, data, roles)
    if "value" not in roles:
        if not (forced or worded):
            return None
        if (value := _value_column(sheet, header, data, spare)) is None:
            if direction is not None:
                raise _no_amount(sheet, header)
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
        roles.get("criterion"),
        roles.get("sigma"),
        width=header.filled[-1] + 1,
        named=role_of(header.texts[roles["value"]]) is not None,
        names_items=names_items,
        names_lesser=direction is not None and asks_lesser(header.texts[direction]),
        unread=next((at for at in spare if at not in roles.values()), None),
    )


def _of_stack(header: _Row, data: list[_Row]) -> Columns | None:
    first, second, value = header.filled
    is_indexed = not first or all(row.kind(0) is Kind.NUMBER for row in data)
    if not is_indexed or len({row.text(first) for row in data[:3]}) == len(data[:3]):
        return None
    columns = Columns(header.number + 1, first, second, value, width=value + 1)
    return replace(columns, named=True, names_items=True, is_stacked=True)


def _roles(header: _Row) -> dict[str, int]:
    """Return the column of each role that the header names."""
    roles = {role_of(header.texts[at]) or "": at for at in reversed(header.filled)}
    if {"winner", "loser"} <= roles.keys():
        roles["first"], roles["second"] = roles["winner"], roles["loser"]
    for stand_in in "importance", "confidence":  # a lone "weight" is the judgement itself
        if "value" not in roles and stand_in in roles:
            roles["value"] = roles.pop(stand_in)
    wanted = "first", "second", "value", "confidence", "judge", "importance", "criterion", "sigma"
    return {role: at for role, at in roles.items() if role in wanted}


def _value_column(sheet: Sheet, header: _Row, data: list[_Row], spare: list[int]) -> int | None:
    figures = [at for at in spare if any(row.kind(at) is Kind.NUMBER for row in data)]
    if len(figures) > 1:
        raise _rival_columns(sheet, header, figures)
    return figures[0] if figures else None


def _require_each_role_once(
    sheet: Sheet, header: _Row, data: list[_Row], roles: dict[str, int]
) -> None:
    """Refuse columns of numbers that are headed alike, of which only one would be read."""
    alike = defaultdict(list)
    for at in header.filled:
        role, is_item = role_of(header.texts[at]), at in (roles["first"], roles["second"])
        if role in _OF_NUMBERS and not is_item and any(r.kind(at) is Kind.NUMBER for r in data):
            alike[header.texts[at].casefold() if "value" in roles else role].append(at)
    for columns in alike.values():
        if len(columns) > 1:
            raise _rival_columns(sheet, header, columns)


def _rival_columns(sheet: Sheet, header: _Row, columns: list[int]) -> RefusalError:
    place = sheet.place(header.number, columns[0])
    return refuse(
        "ambiguous_table",
        place,
        f"Any of the columns {listing([header.texts[at] for at in columns])}, from {place}, could "
        "hold the judgements. If each is a judge's, write one line for each judge and pair, under "
        "the header a,b,value,judge. Otherwise name just one `value`, at most one `confidence`, "
        "and the rest `note`.",
    )


def _gives_direction(at: int, first: int, second: int, header: _Row, data: list[_Row]) -> bool:
    worded = [row for row in data if not row.text(at).isdigit()]  # 1 and 2 may be values
    sides = [side_named(row.text(at), row.text(first), row.text(second)) for row in worded]
    is_named = role_of(header.texts[at]) in {"winner", "loser"}
    return is_named or (
        role_of(header.texts[at]) is None and 2 * (len(sides) - sides.count(None)) > len(data)
    )


def _names_criteria(at: int, first: int, second: int, data: list[_Row]) -> bool:
    """Tell, in any language, a column of criteria: it names the items of other lines."""
    items = {row.text(end) for row in data for end in (first, second)}
    names = {row.text(at) for row in data if row.is_word(at)}
    own = any(row.text(at) in (row.text(first), row.text(second)) for row in data)
    return 2 * len(names & items) > len(names) and not own


def _items_are_ids(data: list[_Row], first: int, second: int) -> bool:
    """Tell a list of numbered items from a matrix of items named A, B and Weight."""
    ids = [all(row.text(at).isdigit() or row.is_word(at) for at in (first, second)) for row in data]
    if ids.count(False) > len(ids) // 10:
        return False
    return [(row.text(first), row.text(second)) for row in data[:2]] != [("1", "1")] * 2


def _is_no_matrix(header: _Row, data: list[_Row], roles: dict[str, int]) -> bool:
    """Under a,b,value and the like, any id will do, such as the 1.0 that pandas may write."""
    columns = set(roles.values())
    if any(row.is_heading or not columns.issuperset(row.filled) for row in data):
        return False
    if len(data) > len(columns) + _MARGIN_ROWS:
        return True
    ids = [row.text(roles[end]) for row in data for end in ("first", "second")]
    has_diagonal = ids[0:4:3] == ["1.0"] * 2
    return bool(ids) and all(map(_WHOLE.fullmatch, ids)) and not has_diagonal


def _needs_header(sheet: Sheet, first: _Row, filled: tuple[int, ...]) -> RefusalError:
    place = sheet.place(first.number, filled[0])
    return refuse(
        "ambiguous_table",
        place,
        f"The list from {place} has {len(filled)} columns, and nothing says what each holds. Add a "
        "first line that names them: a, b and value, and criterion, judge or confidence where "
        "they apply. Name any other column `note`.",
    )


def _by_position(sheet: Sheet, rows: list[_Row], *, forced: bool) -> Columns | None:
    data = [row for row in rows if any(kind >= Kind.NUMBER for kind in row.kinds)]
    if not data:
        return None
    filled = Counter(tuple(row.filled) for row in data).most_common(1)[0][0]
    worded = [at for at in filled if _mostly_words(data, at)]
    is_list = worded[:2] == list(filled[:2]) and len(filled) - len(worded) in (1, 2)
    if is_list and len(filled) > 3 and rows[0] is data[0] and (not forced or filled[2] in worded):
        raise _needs_header(sheet, data[0], filled)
    if not forced and (len(filled) > 3 or not _mostly_words(data, *filled[:2])):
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
