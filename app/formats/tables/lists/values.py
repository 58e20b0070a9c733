"""Turns the cells of a list's lines into judgements of the first item against the second.

A judgement may be a number, a worded answer, a score such as 3-1, or two columns of scores. A
further column may say which of the two items is the greater.
"""

import re
from dataclasses import replace

import numpy as np

from app.cells import explain_cell, read_cells
from app.core.arrays import Floats, Indices
from app.document import Index, Numbers
from app.errors import Place, quote, refuse
from app.formats.tables.bulk.regular_list import Cells
from app.formats.tables.language.answers import (
    NO_SIDE,
    Glossary,
    Lines,
    read_amounts,
    sides_chosen,
    ties_among,
)
from app.formats.tables.language.pair_headings import items_of
from app.formats.tables.model.columns import Columns
from app.formats.tables.sheets.sheet import Sheet
from app.report import Report
from app.schemas.numbering import Named, merged
from app.schemas.options import Scale

_SCORE = re.compile(r"(\d{1,3}) ?([-–:]) ?(\d{1,3})")


def score_in(text: str, scale: Scale) -> tuple[int, int] | None:
    """Split a score such as 3-1. Among ratios, 3:1 is simply a number."""
    match = _SCORE.fullmatch(text)
    if not match or (match[2] == ":" and scale != "additive"):
        return None
    return int(match[1]), int(match[3])


class Values:
    def __init__(self, sheet: Sheet, columns: Columns, cells: Cells, glossary: Glossary) -> None:
        self._sheet, self._columns, self._cells, self._glossary = sheet, columns, cells, glossary

    def place(self, line: int, column: int) -> Place:
        return self._sheet.place(self._cells.rows[line], column)

    def numbers(self, column: int, values: Floats | None = None) -> Numbers:
        """Return a column's numbers, or other `values` that stand in their places."""
        sheet, rows, start = self._sheet, self._cells.rows, self._columns.start
        values = self._cells.figures[column] if values is None else values
        place = sheet.without_text().place

        def locate(index: Index) -> Place:
            return place(rows[index[0]] if index else start, column)

        def explain(index: Index) -> str:
            return explain_cell(sheet.row(int(rows[index[0]]))[column], sheet.notation)

        # `explain` keeps the whole text alive, and is asked only about a cell that is no number.
        has_faults = np.isinf(values).any()
        return Numbers(values, locate, explain) if has_faults else Numbers(values, locate)

    def judgements(self, report: Report) -> tuple[Lines, Numbers]:
        """Return each line's items and its value, with the items turned to fit that value."""
        columns, pairs = self._columns, self._items()
        column = columns.roles["value"]
        if "b_value" in columns.roles:
            return pairs, self._compared(
                self.numbers(column), self.numbers(columns.roles["b_value"])
            )
        if columns.written_as == "scores":
            return pairs, self._compared(*self._scores(column))
        has_side = "winner" in columns.roles or "loser" in columns.roles
        if columns.written_as == "numbers":
            values = self.numbers(column)
        else:
            texts, codes = answers = self._cells.names[column]
            notation = self._sheet.notation
            plain = self.numbers(column, np.array(read_cells(texts, notation)[1])[codes])
            values, sides = read_amounts(answers, plain, pairs, self._glossary, notation, report)
            pairs = pairs if has_side else pairs.turned(sides == 1)
        return (self._greater_first(pairs, values, report) if has_side else pairs), values

    def _items(self) -> Lines:
        labels, ends = self._cells.items
        if self._columns.first == self._columns.second:
            labels, ends = self._split_pairs(labels, ends[::2])
        return Lines(labels, ends[::2], ends[1::2])

    def _split_pairs(self, texts: list[str], codes: Indices) -> Named:
        pairs = list(map(items_of, texts))
        if None in pairs:
            at = pairs.index(None)
            place = self.place(int((codes == at).argmax()), self._columns.first)
            detail = f"{place} holds {quote(texts[at])}, which is no pair. Write A/B or A vs B."
            raise refuse("invalid_entry", place, detail)
        items = [item for pair in pairs for item in pair or ()]
        return merged(items, np.stack([2 * codes, 2 * codes + 1], axis=1).ravel())

    def _scores(self, column: int) -> tuple[Numbers, Numbers]:
        texts, codes = self._cells.names[column]
        blanks = np.isnan(read_cells(texts, self._sheet.notation)[1])
        scores = [
            score_in(text, self._glossary.scale) or (np.nan if is_blank else np.inf,) * 2
            for text, is_blank in zip(texts, blanks, strict=True)
        ]

        def explain(index: Index) -> str:
            return f"holds {quote(texts[codes[index]])}. Write a score such as 3-1, or nothing."

        own, other = np.array(scores, float).reshape(-1, 2)[codes].T
        return (
            replace(self.numbers(column, own), explain=explain),
            replace(self.numbers(column, other), explain=explain),
        )

    def _compared(self, own: Numbers, other: Numbers) -> Numbers:
        """Return the ratio of the two items' own figures, or their difference."""
        is_additive = self._glossary.scale == "additive"
        for side, opposite in (own, other), (other, own):
            if (lines := np.flatnonzero(np.isinf(side.values))).size:
                fault = side.explain((lines[0],))
            elif (lines := np.flatnonzero(np.isnan(side.values) > np.isnan(opposite.values))).size:
                fault = "is blank, though the other item has a figure. Fill it in, or clear both."
            elif not is_additive and (lines := np.flatnonzero(side.values <= 0)).size:
                fault = (
                    f"gives an item {side.values[lines[0]]:g}, and a ratio needs two positive "
                    "figures. To compare them by their difference, add scale=additive."
                )
            else:
                continue
            place = side.locate((lines[0],))
            raise refuse("invalid_entry", place, f"{place} {fault}")
        compare = np.subtract if is_additive else np.divide
        return replace(own, values=compare(own.values, other.values))

    def _greater_first(self, pairs: Lines, values: Numbers, report: Report) -> Lines:
        """Turn the lines on which the column `winner` or `loser` makes the second item greater."""
        roles, tie = self._columns.roles, self._glossary.tie
        column, which = (
            (roles["winner"], "greater") if "winner" in roles else (roles["loser"], "lesser")
        )
        answers = self._cells.names[column]
        sides, amounts = sides_chosen(answers, pairs, self._glossary), values.values
        is_open, is_blank = sides == NO_SIDE, np.isnan(amounts)
        amounts[is_open & is_blank & ties_among(answers)] = tie
        if (lines := np.flatnonzero(~is_open & is_blank)).size:
            place = values.locate((lines[0],))
            report.add(
                "ignored_cells", f"{place} does not say by how much, so that line was left out."
            )
        is_uneven = np.isfinite(amounts) & (amounts != 0) & (amounts != tie)
        if (lines := np.flatnonzero(is_open & is_uneven)).size:
            place = self.place(lines[0], column)
            raise refuse(
                "invalid_entry",
                place,
                f"{place} does not say which item is the {which}. Write its label, A or B, or say "
                "which item each answer chooses, with answer=TEXT:a and answer=TEXT:b.",
            )
        self._check_letters(answers, pairs, column, report)
        return pairs.turned(sides == (1 if "winner" in roles else 0))

    def _check_letters(self, answers: Named, pairs: Lines, column: int, report: Report) -> None:
        """Warn if A or B means a column on one line, and on another could mean the other item."""
        letters = {"A": 0, "B": 1}

        def as_letters(texts: list[str]) -> Indices:
            return np.array([letters.get(text.upper(), NO_SIDE) for text in texts], np.intp)

        said, items = as_letters(answers[0])[answers[1]], as_letters(pairs.labels)
        first, second = items[pairs.first], items[pairs.second]
        means_column = (said != NO_SIDE) & (said != first) & (said != second)
        is_two_way = ((said == 0) & (second == 0)) | ((said == 1) & (first == 1))
        if means_column.any() and is_two_way.any() and not self._glossary.sides:
            report.doubt(
                "assumed_labels",
                f"{self.place(int(is_two_way.argmax()), column)} was read as the item of that "
                "name, though other lines name a column by A or B.",
                "If it means the column too, add answer=A:a&answer=B:b.",
            )
