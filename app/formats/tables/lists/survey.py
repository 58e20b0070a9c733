"""Reads a survey with one judge a row.

who   A/B  A/C  B/C            who   A or B?  By how much?  A or C?  By how much?
Ann   2    3    4              Ann   A        2             C        3
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace

import numpy as np

from app.cells import Kind
from app.core.arrays import Floats, Indices, any_in_rows
from app.core.judgements import components
from app.document import Document, Index, JudgeTable, Numbers, Pairs
from app.errors import refuse
from app.formats.tables.language.headings import (
    asks_amount,
    asks_certainty,
    asks_lesser,
    is_tie,
    role_of,
    side_named,
    starts_like_number,
    statistics_at_end,
)
from app.formats.tables.language.pair_headings import Asked, doubt_about, is_chained, pairs_in
from app.formats.tables.lists.long_table import Numbering, importance_of
from app.formats.tables.model.standing import Standing
from app.formats.tables.model.table import Table
from app.formats.tables.sheets.grid import Grid
from app.report import Report
from app.schemas.limits import require_judges
from app.settings import Settings

_HEADER_ROWS, _SAMPLED_ROWS = 10, 200


@dataclass(frozen=True, slots=True)
class Header:
    top: int
    pairs: dict[int, Asked]
    """By the column that holds the answer."""
    sides: dict[int, int]
    """For an answer that only says how much, the column that says which item."""


def find_header(grid: Grid, skipped: set[int]) -> Header | None:
    """Return the header of a survey. `skipped` are the sheet's rows that hold a matrix."""
    worded = np.count_nonzero(grid.kinds[:_HEADER_ROWS] == Kind.TEXT, axis=1).tolist()
    for top in range(min(len(grid.rows) - 1, _HEADER_ROWS)):
        if not worded[top] or grid.positions[0][top] in skipped:
            continue
        texts = grid.row_texts(top)
        header = _in_two_columns(grid, top, texts) or _in_one_column(grid, top, texts)
        mentions = Counter(item for pair in header.pairs.values() for item in pair[:2])
        is_lone = len(header.pairs) == 1 and len(texts) <= 3 + len(header.sides)
        # The labels of a matrix may hold a slash too, but then they also head its rows.
        heads_rows = not {texts[at] for at in header.pairs}.isdisjoint(grid.row_texts(top + 1))
        if (is_lone or max(mentions.values(), default=0) > 1) and not heads_rows:
            return header
    return None


def _in_one_column(grid: Grid, top: int, texts: list[str]) -> Header:
    numbered = role_of(texts[0]) == "judge"  # then 1/2, 1/3 and 2/3 are headings too
    kinds = grid.kinds[top].tolist()
    worded = (Kind.TEXT, Kind.NUMBER) if numbered else (Kind.TEXT,)
    pairs = pairs_in({at: text for at, text in enumerate(texts) if kinds[at] in worded})
    mentions = Counter(item for pair in pairs.values() for item in pair[:2])
    for at, (a, b, _) in list(pairs.items()):  # such as Role/Department
        if mentions[a] == mentions[b] == 1 and (grid.kinds[top + 1 :, at] <= Kind.TEXT).all():
            del pairs[at]
    if len(pairs) == 1 and kinds[0] != Kind.TEXT:
        return Header(top, {}, {})
    return _with_coded_sides(grid, top, pairs) or Header(top, pairs, {})


def _with_coded_sides(grid: Grid, top: int, pairs: dict[int, Asked]) -> Header | None:
    """Tell answers that only say which item, as 1 or 2, each before a column that says how much."""
    values = grid.values[top + 1 : top + 1 + _SAMPLED_ROWS]
    sides = [
        at
        for at, pair in pairs.items()
        if at + 1 < len(grid.columns) and pairs.get(at + 1, pair)[:2] == pair[:2]
    ]
    sides = [at for at in sides if at - 1 not in pairs or pairs[at - 1][:2] != pairs[at][:2]]
    if len(sides) < 2 or not pairs.keys() <= {*sides, *(at + 1 for at in sides)}:
        return None
    if all(asks_certainty(grid.text(top, at + 1)) for at in sides):
        return None
    codes, amounts = values[:, sides], values[:, [at + 1 for at in sides]]
    if not np.isin(codes[~np.isnan(codes)], (-1, 0, 1, 2, 3)).all() or not (amounts > 1).any():
        return None
    return Header(top, {at + 1: pairs[at] for at in sides}, {at + 1: at for at in sides})


def _in_two_columns(grid: Grid, top: int, texts: list[str]) -> Header | None:
    """Find columns of words that name an item, each beside one of numbers."""
    rows = range(top + 1, min(top + 1 + _SAMPLED_ROWS, len(grid.rows)))
    kinds = grid.kinds[rows.start : rows.stop]
    if np.count_nonzero(grid.kinds[top] == Kind.TEXT) < 2:
        return None
    words, figures = (kinds == Kind.TEXT).sum(axis=0), (kinds == Kind.NUMBER).sum(axis=0)
    headed = (grid.kinds[top] == Kind.TEXT) & (words > figures)
    # Judges may be called A and B, as sides are.
    worded = [at for at in np.flatnonzero(headed).tolist() if role_of(texts[at]) != "judge"]
    holds_amounts = (words <= figures) & (grid.kinds[top] <= Kind.TEXT)
    best = Header(top, {}, {})
    for step in 1, -1:
        sides = [at for at in worded if 0 <= at + step < len(texts) and holds_amounts[at + step]]
        answers = {at: set(grid.column_texts(rows, at)) - {""} for at in sides}
        answers = {at: {t for t in given if not is_tie(t)} for at, given in answers.items()}
        answers = {at: given for at, given in answers.items() if len(given) <= 4}
        asked = _by_answers(answers, texts)
        for offset in step, 0:
            asked |= pairs_in({at: texts[at + offset] for at in answers})
        pairs = {
            at + step: pair
            for at, pair in sorted(asked.items())
            if not answers[at] or any(side_named(t, *pair[:2]) is not None for t in answers[at])
        }
        if any(answers[at - step] for at in pairs) and len(pairs) > len(best.pairs):
            best = Header(top, pairs, {at: at - step for at in pairs})
    return best if best.pairs else None


def _by_answers(answers: dict[int, set[str]], texts: list[str]) -> dict[int, Asked]:
    """Take a column's pair from the two items that it holds, or that its heading mentions."""
    items = {text for given in answers.values() for text in given if not role_of(text)}
    pairs = {}
    for at, given in answers.items():
        named = [item for item in items if item in texts[at]] if len(items) <= _SAMPLED_ROWS else []
        named = [item for item in named if not any(item in other for other in {*named} - {item})]
        pair = sorted(named, key=texts[at].find) if len(named) == 2 else sorted(given & items)
        if len(pair) == 2:
            pairs[at] = Asked(*pair)
    # Yes and no, or two sexes, are a pair that meets no other.
    rivals = Counter(item for pair in {pair[:2] for pair in pairs.values()} for item in pair)
    return {at: pair for at, pair in pairs.items() if rivals[pair.a] + rivals[pair.b] > 2}


def survey_tables(grid: Grid, header: Header, stop: int, limits: Settings) -> list[Table]:
    """Return a table for each question of a survey that ends before the grid's row `stop`."""
    survey = _Survey(grid, header, stop, limits)
    questions = [
        question
        for columns in _joined(header.pairs)
        for question in _by_context(grid, header, columns)
    ]
    return [survey.table(columns, title, len(questions) == 1) for title, columns in questions]


def _joined(pairs: dict[int, Asked]) -> list[list[int]]:
    """Group the columns whose items a chain of pairs joins."""
    items = Numbering()
    first, second = np.array([(items[a], items[b]) for a, b, _ in pairs.values()], np.intp).T
    groups = defaultdict(list)
    for column, group in zip(pairs, components(len(items), first, second)[first], strict=True):
        groups[group].append(column)
    return list(groups.values())


def _by_context(grid: Grid, header: Header, columns: list[int]) -> list[tuple[str, list[int]]]:
    """Split columns that ask a pair again in another context, in their headings or above them."""
    contexts, above = {}, ""
    for at in columns:
        if header.top:
            above = grid.text(*grid.corner_of(header.top - 1, header.sides.get(at, at))) or above
        contexts[at] = header.pairs[at].context or above
    asked = {(frozenset(header.pairs[at][:2]), contexts[at].casefold()) for at in columns}
    if len(asked) == len({pair for pair, _ in asked}):
        return [(contexts[columns[0]], columns)]
    groups = defaultdict(list)
    for at in columns:
        groups[contexts[at].casefold()].append(at)
    return [(contexts[group[0]], group) for group in groups.values()]


class _Survey:
    def __init__(self, grid: Grid, header: Header, stop: int, limits: Settings) -> None:
        self._grid, self._header = grid, header
        texts, self._asked = grid.row_texts(header.top), [*header.pairs, *header.sides.values()]
        others = sorted(set(range(len(texts))) - set(self._asked))
        roles = {role_of(texts[at]): at for at in reversed(others)}
        if sum(role_of(texts[at]) == "confidence" for at in others) > 1:
            del roles["confidence"]  # that of each answer, and so not the judge's weight
        self._weight = roles.get("importance", roles.get("confidence"))
        named = [at for at in others if texts[at].lower() == "name"]
        named += [at for at in others if at != self._weight]
        self._naming = roles.get("judge", next(iter(named), None))
        rows = self._answered(stop)
        require_judges(len(rows), limits)
        names = [""] * len(rows) if self._naming is None else grid.column_texts(rows, self._naming)
        count = len(rows) - statistics_at_end(names)
        self._rows, self._names = rows[:count], [name or None for name in names[:count]]
        self._bottom = max([header.top, *self._rows[-1:]])
        self._place = grid.span(header.top, 0, max([header.top, *rows[-1:]]), len(texts) - 1)
        self._stop = stop
        # Without a chain of pairs, headings such as m/s and km/s would do.
        is_sure = header.sides or is_chained(list(header.pairs.values()))
        self._standing = Standing.SURE if is_sure else Standing.LIKELY

    def _answered(self, stop: int) -> list[int]:
        grid, top = self._grid, self._header.top
        answered = any_in_rows(grid.kinds[:, self._asked] > Kind.EMPTY)
        if 0 in self._asked:  # a note under the table stands in this column too
            alone = ~any_in_rows(grid.kinds[:, 1:] > 0) & (grid.kinds[:, 0] == Kind.TEXT)
            for row in np.flatnonzero(alone).tolist():
                answered[row] = starts_like_number(grid.text(row, 0))
        rows: list[int] = (top + 1 + np.flatnonzero(answered[top + 1 : stop])).tolist()
        return rows

    def table(self, columns: list[int], context: str, is_only: bool) -> Table:
        items = Numbering()
        ends = np.array([[items[item] for item in self._header.pairs[at][:2]] for at in columns])
        own = sorted([*columns, *(self._header.sides.get(at, at) for at in columns)])
        between = {at for at in self._asked if own[0] <= at <= own[-1]}
        place, has_own_cells = self._place, between == set(own) and self._weight is None
        if has_own_cells and not is_only:
            left = 0 if own[0] == min(self._asked) else own[0]
            place = self._grid.span(self._header.top, left, self._bottom, own[-1])
        return Table(
            place,
            self._standing,
            lambda report: self._read(columns, items.labels, ends, report),
            items.labels,
            len(items.labels),
            [context] if context else [],
            title=None if is_only else context or None,
            judges=max(1, len(self._rows)),
            is_whole=is_only or has_own_cells,
            has_range=not self._grid.sheet.lacks_corner,
            is_wide=True,
            lines=len(self._rows) * len(columns),
            doubt=self._doubt(columns),
        )

    def _doubt(self, columns: list[int]) -> str:
        headings = [self._grid.text(self._header.top, at) for at in columns]
        return doubt_about(headings, [self._header.pairs[at] for at in columns])

    def _read(
        self, columns: list[int], labels: list[str], ends: Indices, report: Report
    ) -> Document:
        grid, rows, top, width = self._grid, self._rows, self._header.top, len(columns)
        if not rows:
            place = grid.place(top, columns[0])
            detail = f"No answers stand under {place}. Add a judge a row."
            raise refuse("invalid_request", place, detail)
        self._warn_left_out(report)
        if doubt := self._doubt(columns):
            report.warn("assumed_labels", f"{doubt} It was read the first way.")
        self._check_sides(columns, report)
        block = grid.numbers(rows, columns, square=False)
        first, second = (np.tile(side, (len(rows), 1)) for side in ends.T)
        for at, column in enumerate(columns):
            if column in self._header.sides:
                block = self._sided(block, at, column, first[:, at], second[:, at])
        everyone = Pairs(
            list(labels),
            first.ravel(),
            second.ravel(),
            block.reindexed(block.values.ravel(), lambda at: divmod(at[0], width)),
            None,
            lambda at, _side: grid.place(top, columns[at % width]),
        )
        each = np.arange(len(rows))
        importance = self._importance(each)
        return {
            "judges": JudgeTable(self._names, importance, None, (), everyone, each.repeat(width))
        }

    def _sided(
        self, block: Numbers, at: int, column: int, first: Indices, second: Indices
    ) -> Numbers:
        """Turn each pair so that the chosen item is first, and mark answers that do not add up."""
        grid, pair, side_column = self._grid, self._header.pairs[column], self._header.sides[column]
        turning = 0 if asks_lesser(grid.text(self._header.top, side_column)) else 1
        faults: dict[Index, str] = {}
        for judge, text in enumerate(grid.column_texts(self._rows, side_column)):
            side, amount = side_named(text, pair.a, pair.b), block.values[judge, at]
            where = grid.place(self._rows[judge], side_column).cell if side is None else None
            if side == turning:
                first[judge], second[judge] = second[judge], first[judge]
            elif side is None and is_tie(text) and (np.isnan(amount) or amount == 0):
                block.values[judge, at] = 1
            elif side is None and np.isfinite(amount) and amount not in (0, 1):
                faults[judge, at] = f"says how much, but {where} does not say which. Name the item."
                block.values[judge, at] = np.inf
            if side is not None and np.isnan(amount):
                faults[judge, at] = "is blank, though an item was chosen. Say by how much."
                block.values[judge, at] = np.inf
        explain = block.explain
        return replace(block, explain=lambda index: faults.get(index) or explain(index))

    def _check_sides(self, columns: list[int], report: Report) -> None:
        """A 1 or a 2 may be the judgement itself, unless the next heading asks how much."""
        grid, top, sides = self._grid, self._header.top, self._header.sides
        for at in columns:
            if at in sides and asks_certainty(grid.text(top, at)):
                place = grid.place(top, at)
                detail = (
                    f"{place} asks how sure a judge is, and nothing says by how much the chosen "
                    'item outweighs the other. Put that in its column, headed "By how much?".'
                )
                raise refuse("invalid_request", place, detail)
            is_coded = at in sides and Kind.NUMBER in grid.kinds[self._rows, sides[at]]
            if is_coded and not asks_amount(grid.text(top, at)):
                report.warn(
                    "assumed_labels",
                    f"The numbers under {grid.place(top, sides[at])} were read as which item, and "
                    f"those under {grid.place(top, at)} as by how much. If the first are the "
                    "judgements, delete the column beside each pair.",
                )
                return

    def _importance(self, each: Indices) -> Floats:
        if self._weight is None:
            return np.ones(len(each))
        cells = self._grid.numbers(self._rows, [self._weight], square=False)
        column = cells.reindexed(cells.values[:, 0], lambda at: (at[0], 0))
        return importance_of(column, each, self._names)

    def _warn_left_out(self, report: Report) -> None:
        grid, rows = self._grid, np.array(self._rows)
        read = [*self._asked, *(at for at in (self._naming, self._weight) if at is not None)]
        grid.sheet.warn_hidden(grid.rows[rows], grid.columns[sorted(self._asked)], report)
        left_out = grid.kinds[: self._stop] == Kind.NUMBER
        left_out[self._header.top] = False
        left_out[rows] &= ~np.isin(np.arange(len(grid.columns)), read)
        if left_out.any():
            place = grid.place(*divmod(int(left_out.argmax()), left_out.shape[1]))
            report.warn(
                "ignored_cells", f"Numbers that are no answers were left out, from {place}."
            )
