"""Recognises a long table, which has one comparison a line, and finds its header."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from app.cells import Kind
from app.formats.tables.language.headings import role_of
from app.formats.tables.lists.head import HEADER_ROWS, Head, Row, UnclearListError, first_rows
from app.formats.tables.lists.roles import Roles
from app.formats.tables.model.columns import Columns
from app.formats.tables.model.meanings import Meanings
from app.formats.tables.sheets.sheet import Sheet
from app.schemas.meanings import Role

_WIDEST_GUESS = 60  # a wider table is read as a list only if `role` says so


def given_columns(sheet: Sheet, skipped: Collection[int], meanings: Meanings) -> Columns | None:
    """Return the list that has every column named by `role`, if the sheet holds one."""
    rows = [row for row in first_rows(sheet, skipped) if len(row.filled) >= 2]
    if not rows:
        return None
    names, width = (
        [name for name, _ in meanings.list_roles],
        max(row.filled[-1] + 1 for row in rows),
    )
    bare = Head.without_header(sheet, rows[0].number, rows, width)
    heads = [replace(bare, header=row) for row in rows[:HEADER_ROWS]]
    heads = [head for head in heads if all(head.find(name) is not None for name in names)]
    if not heads:
        return None
    best = max(heads, key=lambda head: sum(map(head.find.is_heading, names)))
    is_named = any(map(best.find.is_heading, names))
    columns = {
        role: (best if is_named else bare).find(name) or 0 for name, role in meanings.list_roles
    }
    start, header = (rows[0], best.header) if is_named else _start_and_header(rows, columns)
    if header is None:
        head = Head.without_header(sheet, start.number, rows, width)
        filled = list(filter(head.texts, range(width)))
        return Roles(head, meanings, is_list=True).by_position({}, filled)
    head = Head.under(sheet, header, rows, max(columns.values()) + 1)
    found = Roles(head, meanings, is_list=True).by_header(among_several=True)
    return replace(found, has_known_header=True) if found and is_named else found


def _start_and_header(rows: list[Row], columns: dict[Role, int]) -> tuple[Row, Row | None]:
    """Find the first line of data, and any header, for columns that are named by letters alone.

    The header is the last row of words before the first value. If the values are words too, the
    first row is the header unless its items occur on other lines.
    """
    ends = [at for role, at in columns.items() if role in {"a", "b"}]
    lines = (row for row in rows if "value" in columns and all(map(row.text, ends)))
    valued = (row for row in lines if row.has_value(columns["value"]))
    if start := next(valued, None):
        above = reversed(rows[: min(rows.index(start), HEADER_ROWS)])
        return start, next((row for row in above if row.is_heading), None)
    first = rows[0]
    items = {row.text(at) for row in rows if row.texts != first.texts for at in ends}
    is_header = first.is_heading and items.isdisjoint(filter(None, map(first.text, ends)))
    return first, first if is_header else None


def find_columns(
    sheet: Sheet, skipped: Collection[int], meanings: Meanings, *, is_list: bool
) -> Columns | None:
    """Look for a list in a sheet's first rows, but for the `skipped` ones, which hold a matrix.

    `is_list` stands for layout=pairs, with which the items may be numbers.
    """
    rows = []
    for row in first_rows(sheet, skipped):
        if any(row.texts[_WIDEST_GUESS:]):
            return None
        if {"winner", "loser"} == {role_of(row.texts[at]) for at in row.filled[:3]}:
            raise _only_winners(Head.under(sheet, row, list(first_rows(sheet, skipped))))
        if len(row.filled) >= 3:
            rows.append(row)
    heads = [Head.under(sheet, row, rows) for row in rows[:HEADER_ROWS] if row.is_heading]
    for head in heads:
        if head.header.is_stacked:
            columns = _of_stack(head)
        else:
            columns = Roles(head, meanings, is_list=is_list).by_header()
        if columns:
            return columns
    columns = _by_position(sheet, rows, meanings, is_list=is_list)
    if columns or not heads or heads[0].header.is_stacked:
        return columns
    return Roles(heads[0], meanings, is_list=is_list).by_header(among_several=True)


def _only_winners(head: Head) -> UnclearListError:
    detail = (
        f"The list from {head.place} says which item won, but no column says by how much. Add a "
        "column `value` with how many times the winner outweighs the other, such as a ratio of "
        "wins."
    )
    return head.unclear("invalid_request", detail, {})


def _of_stack(head: Head) -> Columns | None:
    """Read what pandas writes for `stack()`, in which each row's label heads several lines."""
    (a, b, value), data = head.header.filled, head.data
    is_indexed = not a or all(row.kind(0) is Kind.NUMBER for row in data)
    if not is_indexed or len({row.text(a) for row in data[:3]}) == len(data[:3]):
        return None
    roles: dict[Role, int] = {"a": a, "b": b, "value": value}
    columns = Columns(head.header.number + 1, roles, head.summaries(roles))
    return replace(columns, has_known_header=True, names_items=True, is_stacked=True)


def _by_position(
    sheet: Sheet, rows: list[Row], meanings: Meanings, *, is_list: bool
) -> Columns | None:
    """Read lines with no header as a, b and value, and then a confidence and a judge."""
    data = [row for row in rows if any(kind >= Kind.NUMBER for kind in row.kinds)]
    if not data:
        return None
    filled = Counter(tuple(row.filled) for row in data).most_common(1)[0][0]
    head = Head.without_header(sheet, data[0].number, data, filled[-1] + 1)
    worded = list(filter(head.is_mostly_words, filled))
    is_like_list = worded[:2] == list(filled[:2]) and len(filled) - len(worded) in (1, 2)
    has_more = is_like_list and len(filled) > 3 and rows[0] is data[0]
    if has_more and (not is_list or filled[2] in worded):
        raise _needs_header(head, filled, worded)
    if not is_list and (len(filled) > 3 or not head.is_mostly_words(*filled[:2])):
        return None
    roles: dict[Role, int] = {"a": filled[0], "b": filled[1], "value": filled[2]}
    rest = list(filled[3:])
    if judges := [at for at in rest[:2] if at in worded]:
        roles["judge"] = rest.pop(rest.index(judges[0]))
    further: tuple[Role, ...] = "confidence", "judge"
    for role in further:
        if rest and role not in roles:
            roles[role] = rest.pop(0)
    start = next((row for row in rows if row.has_value(filled[2])), data[0]).number
    head = Head.without_header(sheet, start, rows, head.width)
    return Roles(head, meanings, is_list=True).by_position(roles, rest)


def _needs_header(head: Head, filled: tuple[int, ...], worded: list[int]) -> UnclearListError:
    value = next(at for at in filled if at not in worded)
    *_, a, b = (at for at in worded if at < value)
    example = head.advice({"a": a, "b": b, "value": value})
    detail = (
        f"The list from {head.place} has {len(filled)} columns, and nothing says what each holds. "
        f"Name them by their letters, as in {example}, with criterion, judge or confidence where "
        "those apply. Or add a first line with those names, and `note` over any other column."
    )
    return head.unclear("ambiguous_table", detail, {})
