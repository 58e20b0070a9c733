"""Reads a survey with one judge a row, as a table for each of its questions."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from app.cells import Kind
from app.core.arrays import Floats, Indices, any_in_rows
from app.core.judgements import components
from app.document import ColumnSummary, Document, JudgeTable, Pairs
from app.errors import listing, refuse
from app.formats.tables.language.answers import Glossary, Lines
from app.formats.tables.language.headings import role_of, starts_like_number, statistics_at_end
from app.formats.tables.language.pair_headings import Asked, doubt_about
from app.formats.tables.lists.lines import Numbering
from app.formats.tables.lists.long_table import importance_of
from app.formats.tables.lists.survey_answers import SurveyAnswers
from app.formats.tables.lists.survey_header import SAMPLED_ROWS, Header
from app.formats.tables.model.meanings import first_values, names_of
from app.formats.tables.model.standing import Standing
from app.formats.tables.model.table import Table
from app.formats.tables.sheets.grid import Grid
from app.report import Report
from app.schemas.limits import require_judges
from app.settings import Settings

_MOST_SUBHEADINGS = 2


def survey_tables(
    grid: Grid, header: Header, stop: int, glossary: Glossary, limits: Settings
) -> list[Table]:
    """Return a table for each question of a survey that ends before the grid's row `stop`."""
    survey = _Survey(grid, header, stop, glossary, limits)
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
    def __init__(
        self, grid: Grid, header: Header, stop: int, glossary: Glossary, limits: Settings
    ) -> None:
        self._grid, self._header, self._stop, self._glossary = grid, header, stop, glossary
        self._headings = grid.row_texts(header.top)
        self._asked = [*header.pairs, *header.sides.values()]
        self._naming, self._weight = self._judge_columns()
        rows = self._answered(stop)
        require_judges(len(rows), limits)
        self._subheadings = rows[: self._count_subheadings(rows)]
        rows = rows[len(self._subheadings) :]
        names = [""] * len(rows) if self._naming is None else grid.column_texts(rows, self._naming)
        count = len(rows) - statistics_at_end(names)
        self._rows, self._names = rows[:count], [name or None for name in names[:count]]
        self._bottom = max([header.top, *self._rows[-1:]])
        self._place = grid.span(header.top, 0, max([header.top, *rows[-1:]]), len(grid.columns) - 1)
        self._answers = SurveyAnswers(grid, header, self._rows, glossary)

    def _judge_columns(self) -> tuple[int | None, int | None]:
        """Return the column of the judges' names, and that of their importance."""
        texts, given = self._headings, self._header.roles
        others = sorted(set(range(len(texts))) - {*self._asked, *given})
        roles = {role_of(texts[at]): at for at in reversed(others)}
        if sum(role_of(texts[at]) == "confidence" for at in others) > 1:
            del roles["confidence"]  # that of each answer, and so not the judge's weight
        roles |= {role: at for at, role in given.items()}
        weight = roles.get("importance", roles.get("confidence"))
        named = [at for at in others if texts[at].lower() == "name"]
        named += [at for at in others if at != weight]
        return roles.get("judge", next(iter(named), None)), weight

    def _count_subheadings(self, rows: list[int]) -> int:
        """Count the first rows that go on with the header, as survey tools often write them.

        Such a row is all words, which have no meaning as answers and which no judge uses.
        """
        grid = self._grid
        for count, row in enumerate(rows[:_MOST_SUBHEADINGS]):
            later = rows[_MOST_SUBHEADINGS:SAMPLED_ROWS]
            if not later or (grid.kinds[row] > Kind.TEXT).any():
                return count
            texts = {grid.text(row, at) for at in self._asked} - {""}
            used = {text for at in self._asked for text in grid.column_texts(later, at)}
            has_numbers = Kind.NUMBER in grid.kinds[np.ix_(later, self._asked)]
            is_answer = texts & used or any(map(self._glossary.is_amount, texts))
            if is_answer or not (has_numbers or len(later) > _MOST_SUBHEADINGS):
                return count
        return min(len(rows), _MOST_SUBHEADINGS)

    @cached_property
    def _summaries(self) -> list[ColumnSummary]:
        grid, header = self._grid, self._header
        roles: dict[int | None, str] = {self._naming: "judge", self._weight: "importance"}
        roles.update((at, "value") for at in header.pairs)
        roles.update((at, "winner") for at in header.sides.values())
        roles.update(header.roles.items())
        pairs = header.pairs | {side: header.pairs[at] for at, side in header.sides.items()}
        return [
            ColumnSummary(
                grid.sheet.letter(grid.columns[at]),
                heading,
                roles.get(at),
                partial(self._first_values, at),
                pairs[at][:2] if at in pairs else None,
            )
            for at, heading in enumerate(self._headings)
        ]

    @cached_property
    def _role_options(self) -> list[str]:
        names = names_of(self._summaries)
        return [f"{names[c.letter]}:{c.role}" for c in self._summaries if c.role and not c.pair]

    def _first_values(self, column: int) -> list[str]:
        return first_values(self._grid.column_texts(self._rows[:SAMPLED_ROWS], column))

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
            Standing.SURE if self._header.is_sure else Standing.LIKELY,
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
            role_options=self._role_options,
            columns=self._summaries
            if is_only
            else [self._summaries[at] for at in self._shown(own)],
        )

    def _shown(self, own: list[int]) -> list[int]:
        """Return a question's own columns, with those that belong to no question."""
        return sorted({*range(len(self._headings))} - {*self._asked} | {*own})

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
            report.doubt("assumed_labels", doubt, "It was read the first way.")
        first, second = (np.tile(side, len(rows)) for side in ends.T)
        items, values = self._answers.read(columns, Lines(list(labels), first, second), report)
        everyone = Pairs(
            items.labels,
            items.first,
            items.second,
            values,
            None,
            lambda at, _side: grid.place(top, columns[at % width]),
        )
        each = np.arange(len(rows))
        judges = JudgeTable(self._names, self._importance(each), pairs=everyone)
        may_count_boxes = self._answers.may_count_boxes(values)
        return {
            "judges": replace(
                judges, pair_judges=each.repeat(width), may_count_boxes=may_count_boxes
            )
        }

    def _importance(self, each: Indices) -> Floats:
        if self._weight is None:
            return np.ones(len(each))
        cells = self._grid.numbers(self._rows, [self._weight], square=False)
        column = cells.reindexed(cells.values[:, 0], lambda at: (at[0], 0))
        return importance_of(column, each, self._names)

    def _warn_left_out(self, report: Report) -> None:
        grid, rows = self._grid, np.array(self._rows)
        grid.sheet.warn_hidden(grid.rows[rows], grid.columns[sorted(self._asked)], report)
        if self._subheadings:
            place = grid.place(self._subheadings[0], self._asked[0])
            report.add("ignored_cells", f"The row of {place} was taken for part of the header.")
        is_number = grid.kinds[: self._stop] == Kind.NUMBER
        numeric = np.flatnonzero(is_number[rows].any(axis=0)).tolist()
        if unread := [self._summaries[at] for at in numeric if not self._summaries[at].role]:
            names = listing([column.heading or column.letter for column in unread], 20)
            cure = (
                "The option `pair` makes one a question, and `role` a judge's importance or a note."
            )
            report.add("ignored_cells", f"These columns of numbers were not read: {names}. {cure}")
        is_number[rows] = is_number[self._header.top] = False
        if is_number.any():
            place = grid.place(*divmod(int(is_number.argmax()), is_number.shape[1]))
            report.add("ignored_cells", f"Numbers that are no answers were left out, from {place}.")
