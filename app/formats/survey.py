"""Reads the tables that hold several judges: a judge column, or one judge a row."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from app.core.arrays import Indices, any_in_rows
from app.document import Document, Numbers, Pairs
from app.errors import Place, quote, refuse
from app.formats.cells import Kind
from app.formats.grid import Grid
from app.formats.long_columns import role_of
from app.formats.long_table import LongTable, Numbering
from app.formats.margins import is_summary
from app.report import Report
from app.schemas.limits import require_judges
from app.settings import Settings

_VERSUS = re.compile(r"(.+?)[\s_.]+(?:vs\.?|versus)[\s_.]+(.+)", re.I | re.S)
_SLASH = re.compile(r"([^/]+)/([^/]+)")
_HEADER_ROWS = 10


def judges_of_long_table(table: LongTable, limits: Settings) -> Document:
    pairs = table.pairs
    if table.judge_of is None:
        return {"judges": [{"comparisons": pairs}]}
    require_judges(len(table.judges), limits)
    order = np.argsort(table.judge_of, kind="stable")
    ends = np.cumsum(np.bincount(table.judge_of))[:-1]
    judges = []
    for name, lines in zip(table.judges, np.split(order, ends), strict=False):
        judge: Document = {"name": name, "comparisons": _some_pairs(pairs, lines)}
        if table.importance is not None:
            judge["importance"] = _importance(_some(table.importance, lines), name)
        judges.append(judge)
    return {"judges": judges}


def _some(numbers: Numbers, lines: Indices) -> Numbers:
    return numbers.reindexed(numbers.values[lines], lambda index: (int(lines[index[0]]),))


def _some_pairs(pairs: Pairs, lines: Indices) -> Pairs:
    return Pairs(
        pairs.labels,
        pairs.first[lines],
        pairs.second[lines],
        _some(pairs.values, lines),
        pairs.confidence and _some(pairs.confidence, lines),
        lambda at, side: pairs.locate_item(int(lines[at]), side),
    )


def _importance(cells: Numbers, name: str) -> float:
    """Return a judge's importance, which may stand on one of their lines or on all."""
    given = np.flatnonzero(~np.isnan(cells.values))
    values = cells.values[given]
    wrong = given[(values != values[:1]) | ~np.isfinite(values) | (values < 0)]
    if given.size and not wrong.size:
        return float(values[0])
    place = cells.locate((int(wrong[0]) if wrong.size else 0,))
    raise refuse(
        "invalid_entry",
        place,
        f"{place} does not settle the importance of judge {quote(name)}. Give each judge one "
        "number, 0 or more.",
    )


def judges_of_wide_table(grid: Grid, limits: Settings, report: Report) -> Document | None:
    """Read one judge a row, under headings such as A/B or A vs B; None for any other table."""
    for top in range(min(len(grid.rows) - 1, _HEADER_ROWS)):
        header = grid.row_texts(top)
        pairs = {
            column: (match[1], match[2])
            for column, text in enumerate(header)
            if grid.kinds[top, column] <= Kind.TEXT or _is_numbered_pair(header, grid, top)
            if (match := _VERSUS.fullmatch(text[:2000]) or _SLASH.fullmatch(text[:2000]))
            if (grid.kinds[top + 1 :, column] != Kind.TEXT).mean() >= 0.5
        }
        mentions = Counter(item.strip() for pair in pairs.values() for item in pair)
        # The labels of a matrix may hold a slash too, but then they also head its rows.
        heads_rows = bool(set(grid.row_texts(top + 1)) & {header[at] for at in pairs})
        lone_pair = len(pairs) == 1 and len(header) <= 3 and grid.kinds[top, 0] == Kind.TEXT
        if (lone_pair or max(mentions.values(), default=0) > 1) and not heads_rows:
            return _read_judges(grid, top, pairs, limits, report)
    return None


def _is_numbered_pair(header: list[str], grid: Grid, top: int) -> bool:
    """Tell whether 1/2, 1/3, 2/3 are headings, as they are after a heading for the judge."""
    return role_of(header[0]) == "judge" and grid.kinds[top, 0] == Kind.TEXT


def _read_judges(
    grid: Grid, top: int, pairs: dict[int, tuple[str, str]], limits: Settings, report: Report
) -> Document:
    header, columns, items = grid.row_texts(top), list(pairs), Numbering()
    first, second = np.array([(items[a], items[b]) for a, b in pairs.values()], np.intp).T
    others = [column for column in range(len(header)) if column not in pairs]
    roles = {role_of(header[at]): at for at in reversed(others)}
    weight = roles.get("importance", roles.get("confidence"))
    naming = roles.get("judge", next((at for at in others if at != weight), None))
    answered = any_in_rows(grid.kinds[:, columns] >= Kind.MARK)
    rows = [row for row in range(top + 1, len(grid.rows)) if answered[row]]
    require_judges(len(rows), limits)
    names = {row: "" if naming is None else grid.text(row, naming) for row in rows}
    left_out = grid.kinds == Kind.NUMBER
    left_out[top] = False
    rows = [row for row in rows if not is_summary(names[row]) or len(names[row]) < 3]
    left_out[np.ix_(rows, [*columns, *(at for at in (naming, weight) if at is not None)])] = False
    if left_out.any():
        place = grid.place(*divmod(int(left_out.argmax()), left_out.shape[1]))
        report.warn("ignored_cells", f"Numbers that are no answers were left out, from {place}.")
    if not rows:
        place = grid.place(top, columns[0])
        raise refuse(
            "invalid_request", place, f"No answers stand under {place}. Add a judge a row."
        )
    table = grid.numbers(rows, range(len(header)), square=False)

    def heading(at: int, _side: int) -> Place:
        return grid.place(top, columns[at])

    def cells(judge: int, which: list[int]) -> Numbers:
        return table.reindexed(table.values[judge, which], lambda at: (judge, which[at[0]]))

    template = Pairs(items.labels, first, second, table, None, heading)
    judges = []
    for judge, row in enumerate(rows):
        entry: Document = {"comparisons": replace(template, values=cells(judge, columns))}
        if names[row]:
            entry["name"] = names[row]
        if weight is not None:
            entry["importance"] = _importance(cells(judge, [weight]), names[row] or str(judge + 1))
        judges.append(entry)
    return {"judges": judges}
