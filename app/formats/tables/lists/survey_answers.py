"""Turns the cells of a survey's question into judgements, judge by judge and pair by pair."""

from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np

from app.cells import Kind
from app.document import Index, Numbers
from app.errors import refuse
from app.formats.tables.language.answers import (
    NO_SIDE,
    Glossary,
    Lines,
    read_amounts,
    sides_chosen,
    ties_among,
)
from app.formats.tables.language.headings import asks_amount, asks_certainty, asks_lesser
from app.formats.tables.lists.survey_header import Header
from app.formats.tables.sheets.grid import Grid
from app.report import Report
from app.schemas.numbering import Named, by_dict


class SurveyAnswers:
    def __init__(self, grid: Grid, header: Header, rows: list[int], glossary: Glossary) -> None:
        self._grid, self._header, self._rows, self._glossary = grid, header, rows, glossary
        self._names_items = False

    def read(self, columns: list[int], pairs: Lines, report: Report) -> tuple[Lines, Numbers]:
        """Return the items and the value of each answer, with the items turned to fit the value."""
        grid, width = self._grid, len(columns)
        block = grid.numbers(self._rows, columns, square=False)
        values = block.reindexed(block.values.ravel(), lambda at: divmod(at[0], width))
        favoured = np.full(len(values.values), NO_SIDE)
        if self._glossary.amounts or np.isinf(values.values).any():
            answers = self._texts(columns)
            values, favoured = read_amounts(
                answers, values, pairs, self._glossary, grid.notation, report
            )
            self._names_items |= bool((favoured != NO_SIDE).any())
        if not self._header.sides:
            return pairs.turned(favoured == 1), values
        self._check_sides(columns, report)
        return self._with_sides([self._header.sides[at] for at in columns], pairs, values)

    def may_count_boxes(self, values: Numbers) -> bool:
        """Tell whether the answers could be the numbers of the boxes that the judges ticked.

        Then no answer of the whole survey is below 1, and nothing else says which item is greater.
        """
        if (
            self._header.sides
            or self._names_items
            or not self._glossary.may_count_boxes(values.values)
        ):
            return False
        return self._others_are_whole

    @cached_property
    def _others_are_whole(self) -> bool:
        values = self._grid.values[np.ix_(self._rows, list(self._header.pairs))]
        return not ((values < 1) & (values != 0)).any()

    def _texts(self, columns: list[int]) -> Named:
        by_column = [self._grid.column_texts(self._rows, at) for at in columns]
        return by_dict(list(chain.from_iterable(zip(*by_column, strict=True))))

    def _with_sides(
        self, columns: list[int], pairs: Lines, values: Numbers
    ) -> tuple[Lines, Numbers]:
        """Put each chosen item first, and mark the answers whose side and amount do not fit."""
        grid, tie, amounts = self._grid, self._glossary.tie, values.values
        answers = self._texts(columns)
        sides = sides_chosen(answers, pairs, self._glossary)
        is_open = sides == NO_SIDE
        amounts[is_open & ties_among(answers) & (np.isnan(amounts) | (amounts == 0))] = tie
        lacks_side = is_open & np.isfinite(amounts) & (amounts != 0) & (amounts != tie)
        lacks_amount = ~is_open & np.isnan(amounts)
        amounts[lacks_side | lacks_amount] = np.inf

        def explain(index: Index) -> str | None:
            if lacks_amount[index]:
                return "is blank, though an item was chosen. Say by how much."
            if not lacks_side[index]:
                return values.explain(index)
            judge, at = divmod(index[0], len(columns))
            return (
                f"says how much, but {grid.place(self._rows[judge], columns[at]).cell} does not "
                "say which. Name the item, or add answer=TEXT:a and answer=TEXT:b."
            )

        names_lesser = [asks_lesser(grid.text(self._header.top, at)) for at in columns]
        turning = np.tile(np.where(names_lesser, 0, 1), len(self._rows))
        return pairs.turned(sides == turning), replace(values, explain=explain)

    def _check_sides(self, columns: list[int], report: Report) -> None:
        """Check that the column beside each side asks how much.

        If it asks how sure the judge is, no amount is known. If its heading says nothing and the
        sides are 1 and 2, those may be the judgements themselves.
        """
        grid, top, sides = self._grid, self._header.top, self._header.sides
        for at in columns:
            place = grid.place(top, at)
            if asks_certainty(grid.text(top, at)):
                detail = (
                    f"{place} asks how sure a judge is, and nothing says by how much the chosen "
                    'item outweighs the other. Put that in its column, headed "By how much?".'
                )
                raise refuse("invalid_request", place, detail)
            is_coded = Kind.NUMBER in grid.kinds[self._rows, sides[at]] and not self._glossary.sides
            if is_coded and not asks_amount(grid.text(top, at)):
                report.doubt(
                    "assumed_labels",
                    f"The numbers under {grid.place(top, sides[at])} were read as which item, and "
                    f"those under {place} as by how much.",
                    "If that is right, add answer=1:a&answer=2:b. If the first are the judgements, "
                    "give the column beside each pair the `role` of a note.",
                )
                return
