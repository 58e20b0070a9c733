"""Reads the tables that hold several judges: a judge column, or one judge a row."""

from collections import Counter

import numpy as np

from app.core.arrays import Floats, Indices, any_in_rows
from app.document import Document, JudgeTable, Numbers, Pairs
from app.errors import owner_name, refuse
from app.formats.tables.cells import Kind
from app.formats.tables.grid import Grid
from app.formats.tables.headings import pairs_in, role_of, starts_like_number, statistics_at_end
from app.formats.tables.long_table import LongTable, Numbering
from app.report import Report
from app.schemas.limits import require_judges
from app.settings import Settings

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
        # 1/2, 1/3 and 2/3 are headings too, after one for the judge.
        numbered = role_of(header[0]) == "judge"
        worded = {
            at: text
            for at, text in enumerate(header)
            if numbered or grid.kinds[top, at] == Kind.TEXT
        }
        pairs = pairs_in(worded)
        mentions = Counter(item for pair in pairs.values() for item in pair)
        for at, (a, b) in list(pairs.items()):  # such as Role/Department
            if mentions[a] == mentions[b] == 1 and (grid.kinds[top + 1 :, at] <= Kind.TEXT).all():
                del pairs[at]
        # The labels of a matrix may hold a slash too, but then they also head its rows.
        heads_rows = bool(set(grid.row_texts(top + 1)) & {header[at] for at in pairs})
        lone_pair = len(pairs) == 1 and len(header) <= 3 and grid.kinds[top, 0] == Kind.TEXT
        if (lone_pair or max(mentions.values(), default=0) > 1) and not heads_rows:
            return _read_judges(grid, top, pairs, limits, report)
    return None


def _read_judges(
    grid: Grid, top: int, pairs: dict[int, tuple[str, str]], limits: Settings, report: Report
) -> Document:
    header, columns, items = grid.row_texts(top), list(pairs), Numbering()
    first, second = np.array([(items[a], items[b]) for a, b in pairs.values()], np.intp).T
    others = [column for column in range(len(header)) if column not in pairs]
    roles = {role_of(header[at]): at for at in reversed(others)}
    weight = roles.get("importance", roles.get("confidence"))
    named = [at for at in others if header[at].lower() == "name"] + [
        at for at in others if at != weight
    ]
    naming = roles.get("judge", named[0] if named else None)
    answered = any_in_rows(grid.kinds[:, columns] > Kind.EMPTY)
    if columns[0] == 0:  # a note under the table stands in this column too
        for row in np.flatnonzero(
            ~any_in_rows(grid.kinds[:, 1:] > 0) & (grid.kinds[:, 0] == Kind.TEXT)
        ):
            answered[row] = starts_like_number(grid.text(int(row), 0))
    rows = (top + 1 + np.flatnonzero(answered[top + 1 :])).tolist()
    require_judges(len(rows), limits)
    names = [""] * len(rows) if naming is None else grid.column_texts(rows, naming)
    del rows[len(rows) - statistics_at_end(names) :]
    left_out = grid.kinds == Kind.NUMBER
    left_out[top] = False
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
    judges, each = [name or None for name in names[:count]], np.arange(count)
    weights = None
    if weight is not None:
        weights = table.reindexed(table.values[:, weight], lambda at: (at[0], weight))
    importance = _importance(weights, each, judges)
    return {
        "judges": JudgeTable(judges, importance, pairs=everyone, pair_judges=each.repeat(width))
    }
