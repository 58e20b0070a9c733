"""Reads the tables that hold several judges: a judge column, or one judge a row."""

import re
from collections import Counter

import numpy as np

from app.core.arrays import Floats, Indices, any_in_rows
from app.document import Document, JudgeTable, Numbers, Pairs
from app.errors import owner_name, refuse
from app.formats.cells import Kind
from app.formats.grid import Grid
from app.formats.long_columns import role_of
from app.formats.long_table import LongTable, Numbering
from app.report import Report
from app.schemas.limits import require_judges
from app.settings import Settings

_VERSUS = re.compile(r"(.+?)[\s_.]+(?:vs\.?|versus)[\s_.]+(.+)", re.I | re.S)
_SLASH = re.compile(r"([^/]+)/([^/]+)")
_SUMMARY_ROW = re.compile(r"total|sum|average|median|(?:geo\w*\.? ?|arithmetic )?mean", re.I)
_HEADER_ROWS = 10


def judges_of_long_table(table: LongTable, limits: Settings) -> Document:
    if table.judge_of is None:
        return {"judges": [{"comparisons": table.pairs}]}
    require_judges(len(table.judges), limits)
    names: list[str | None] = list(table.judges)
    importance = _importance(table.importance, table.judge_of, names)
    return {"judges": JudgeTable(names, importance, pairs=table.pairs, pair_judges=table.judge_of)}


def _importance(cells: Numbers | None, judge_of: Indices, names: list[str | None]) -> Floats:
    """Return each judge's importance, which may stand on one of their lines or on all."""
    if cells is None:
        return np.ones(len(names))
    importance, given = np.full(len(names), np.nan), ~np.isnan(cells.values)
    importance[judge_of[given]] = cells.values[given]
    own = importance[judge_of]
    wrong = ~(own >= 0) | np.isinf(own) | (given & (cells.values != own))
    if wrong.any():
        line = int(wrong.argmax())
        place, judge = cells.locate((line,)), int(judge_of[line])
        raise refuse(
            "invalid_entry",
            place,
            f"{place} does not settle the importance of {owner_name('judge', names[judge], judge)}."
            " Give each judge one number, 0 or more.",
        )
    return importance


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
    rows = [row for row in rows if not _SUMMARY_ROW.fullmatch(names[row])]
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

    count, width = len(rows), len(columns)
    answers = table.reindexed(
        table.values[:, columns].ravel(), lambda at: (at[0] // width, columns[at[0] % width])
    )
    everyone = Pairs(
        items.labels,
        np.tile(first, count),
        np.tile(second, count),
        answers,
        None,
        lambda at, _side: grid.place(top, columns[at % width]),
    )
    named, each = [names[row] or None for row in rows], np.arange(count)
    weights = None
    if weight is not None:
        weights = table.reindexed(table.values[:, weight], lambda at: (at[0], weight))
    importance = _importance(weights, each, named)
    return {"judges": JudgeTable(named, importance, pairs=everyone, pair_judges=each.repeat(width))}
