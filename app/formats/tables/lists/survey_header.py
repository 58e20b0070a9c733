"""Finds the header of a survey, and which pair each column asks about.

who   A/B  A/C  B/C            who   A or B?  By how much?  A or C?  By how much?
Ann   2    3    4              Ann   A        2             C        3

On the right each answer takes two columns. The first of them is called the *side*.
"""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from app.cells import Kind
from app.formats.tables.language.answers import mention_in, side_chosen
from app.formats.tables.language.headings import (
    asks_amount,
    asks_certainty,
    is_tie,
    role_of,
    side_named,
)
from app.formats.tables.language.pair_headings import Asked, is_chained, pairs_in
from app.formats.tables.model.meanings import SURVEY_ROLES, ColumnFinder, Meanings
from app.formats.tables.sheets.grid import Grid
from app.schemas.meanings import Role

SAMPLED_ROWS = 200

_HEADER_ROWS = 10
_MOST_CHOICES = 4  # the two items, perhaps each spelt in two ways
_MOST_COMPARED = 10


@dataclass(frozen=True, slots=True)
class Header:
    top: int
    pairs: dict[int, Asked]
    """By the column that holds the answer."""
    sides: dict[int, int]
    """For an answer that only says how much, the column that says which item."""
    roles: dict[int, Role]
    """The columns that the option `role` names."""
    is_given: bool
    """Whether the option `pair` names columns of it."""

    @property
    def is_sure(self) -> bool:
        """Without sides or a chain of pairs, headings such as m/s and km/s would do as well."""
        return self.is_given or bool(self.sides) or is_chained(list(self.pairs.values()))


def find_header(grid: Grid, skipped: set[int], meanings: Meanings) -> Header | None:
    """Return the header of a survey. `skipped` are the sheet's rows that hold a matrix."""
    worded = np.count_nonzero(grid.kinds[:_HEADER_ROWS] == Kind.TEXT, axis=1).tolist()
    for top in range(min(len(grid.rows) - 1, _HEADER_ROWS)):
        is_candidate = worded[top] and grid.positions[0][top] not in skipped
        if is_candidate and (header := _Row(grid, top, meanings).as_header()):
            return header
    return None


class _Row:
    """One row of a grid, tried as the header."""

    def __init__(self, grid: Grid, top: int, meanings: Meanings) -> None:
        self._grid, self._top, self._meanings = grid, top, meanings
        self._rows = range(top + 1, min(top + 1 + SAMPLED_ROWS, len(grid.rows)))
        self._texts, self._kinds = list(grid.row_texts(top)), grid.kinds[top].copy()
        self._roles: dict[int, Role] = {}
        self._given: set[int] = set()
        if meanings:
            self._apply_options()

    def _apply_options(self) -> None:
        """Head each column as `pair` says, and set aside those that `role` names."""
        find = ColumnFinder(self._texts, list(map(self._grid.sheet.letter, self._grid.columns)))
        for name, pair in self._meanings.pairs.items():
            if (at := find(name)) is not None and self._kinds[at]:
                self._texts[at], self._kinds[at] = pair, Kind.TEXT
                self._given.add(at)
        for name, role in self._meanings.roles:
            if role in SURVEY_ROLES and (at := find(name)) is not None:
                self._texts[at], self._kinds[at], self._roles[at] = role, Kind.TEXT, role

    def as_header(self) -> Header | None:
        if self._given and len(self._given) < len(self._meanings.pairs):
            return None
        headers = (find() for find in (self._in_two_columns, self._in_one_column))
        return next(filter(self._is_header, headers), None)

    def _header(self, pairs: dict[int, Asked], sides: dict[int, int]) -> Header:
        return Header(self._top, pairs, sides, self._roles, bool(self._given))

    def _is_header(self, header: Header) -> bool:
        if self._given:
            return self._given <= {*header.pairs, *header.sides.values()}
        mentions = Counter(item for pair in header.pairs.values() for item in pair[:2])
        is_lone = len(header.pairs) == 1 and len(self._texts) <= 3 + len(header.sides)
        if not (is_lone or max(mentions.values(), default=0) > 1):
            return False
        # The labels of a matrix may hold a slash too, but then they also head its rows.
        below = self._grid.row_texts(self._top + 1)
        heads_rows = not {self._texts[at] for at in header.pairs}.isdisjoint(below)
        return not heads_rows and (header.is_sure or not self._lists_items(header))

    def _lists_items(self, header: Header) -> bool:
        """Tell whether two other columns share names, as the items' columns of a list do."""
        is_worded = (self._grid.kinds[self._rows.start : self._rows.stop] == Kind.TEXT).all(axis=0)
        others = [at for at in np.flatnonzero(is_worded).tolist() if at not in header.pairs]
        names = [self._answers(at) for at in others[:_MOST_COMPARED]]
        return any(one & other and len(one | other) > 2 for one, other in combinations(names, 2))

    def _answers(self, column: int) -> set[str]:
        return set(self._grid.column_texts(self._rows, column)) - {""}

    def _in_one_column(self) -> Header:
        grid, texts, kinds = self._grid, self._texts, self._kinds.tolist()
        numbered = role_of(texts[0]) == "judge"  # then 1/2, 1/3 and 2/3 are headings too
        worded = (Kind.TEXT, Kind.NUMBER) if numbered else (Kind.TEXT,)
        pairs = pairs_in({at: text for at, text in enumerate(texts) if kinds[at] in worded})
        mentions = Counter(item for pair in pairs.values() for item in pair[:2])
        for at, (a, b, _) in list(pairs.items()):  # such as Role/Department
            is_apart = mentions[a] == mentions[b] == 1 and at not in self._given
            if is_apart and (grid.kinds[self._top + 1 :, at] <= Kind.TEXT).all():
                del pairs[at]
        if len(pairs) == 1 and kinds[0] != Kind.TEXT and not self._given:
            pairs = {}
        return self._with_coded_sides(pairs) or self._header(pairs, {})

    def _with_coded_sides(self, pairs: dict[int, Asked]) -> Header | None:
        """Find sides that are written as 1 or 2, each before a column that says how much."""
        grid, values = self._grid, self._grid.values[self._rows.start : self._rows.stop]
        sides = [
            at
            for at, pair in pairs.items()
            if at + 1 < len(grid.columns) and pairs.get(at + 1, pair)[:2] == pair[:2]
        ]
        sides = [at for at in sides if at - 1 not in pairs or pairs[at - 1][:2] != pairs[at][:2]]
        if len(sides) < 2 or not pairs.keys() <= {*sides, *(at + 1 for at in sides)}:
            return None
        if all(asks_certainty(self._texts[at + 1]) for at in sides):
            return None
        codes, amounts = values[:, sides], values[:, [at + 1 for at in sides]]
        if not np.isin(codes[~np.isnan(codes)], (-1, 0, 1, 2, 3)).all() or not (amounts > 1).any():
            return None
        return self._header({at + 1: pairs[at] for at in sides}, {at + 1: at for at in sides})

    def _in_two_columns(self) -> Header:
        """Find columns of words that choose an item, each beside one that says how much."""
        texts, kinds = self._texts, self._grid.kinds[self._rows.start : self._rows.stop]
        best = self._header({}, {})
        if np.count_nonzero(self._kinds == Kind.TEXT) < 2:
            return best
        is_worded = (kinds == Kind.TEXT).sum(axis=0) > (kinds == Kind.NUMBER).sum(axis=0)
        free = set(np.flatnonzero(self._kinds <= Kind.TEXT).tolist()) - self._roles.keys()
        # Judges may be called A and B, as sides are.
        choices = {
            at: {text for text in self._answers(at) if not is_tie(text)}
            for at in sorted(free)
            if is_worded[at] and self._kinds[at] and not _names_judges(texts[at])
        }
        choices = {at: given for at, given in choices.items() if len(given) <= _MOST_CHOICES}
        for step in 1, -1:  # the amount stands after its side, or before it
            answers = {
                at: given
                for at, given in choices.items()
                if at + step in free and (not is_worded[at + step] or self._words_amount(at, step))
            }
            asked = _by_answers(answers, texts)
            for offset in step, 0:
                asked |= pairs_in({at: texts[at + offset] for at in answers})
            pairs = {
                at + step: pair
                for at, pair in sorted(asked.items())
                if not answers[at] or self._chooses(at, at + step, answers[at], pair)
            }
            if any(answers[at - step] for at in pairs) and len(pairs) > len(best.pairs):
                best = self._header(pairs, {at: at - step for at in pairs})
        return best

    def _ask_different_pairs(self, *columns: int) -> bool:
        """Tell whether two headings are questions of their own, as "A vs B" and "A vs C" are."""
        pairs = list(pairs_in({at: self._texts[at] for at in columns}).values())
        if len(pairs) < 2 or _is_same_pair(*pairs):
            return False
        return not {*pairs[0][:2]}.isdisjoint(pairs[1][:2])

    def _words_amount(self, side: int, step: int) -> bool:
        """Tell whether the words beside a side say how much, as "3. Moderate" does."""
        column = side + step
        own, beside = (pairs_in({0: self._texts[at]}).get(0) for at in (side, column))
        if own and beside:
            return _is_same_pair(own, beside)
        is_amount = self._meanings.glossary.is_amount
        has_amounts = any(map(is_amount, self._answers(column)))
        is_choice = not all(map(is_amount, self._answers(side)))
        return asks_amount(self._texts[column]) or (has_amounts and is_choice)

    def _chooses(self, column: int, amount: int, answers: set[str], pair: Asked) -> bool:
        """Tell whether a column's answers choose an item of a pair.

        A comment may name an item too. So answers with further words, such as "Prefer Taste", must
        all have the same words, and most judges must have given one.
        """
        glossary, (a, b, _) = self._meanings.glossary, pair
        if any(side_named(text, a, b) is not None for text in answers):
            return True
        if self._ask_different_pairs(column, amount):
            return False
        if any(side_chosen(text, a, b, glossary) is None for text in answers):
            return False
        wordings = {tuple(re.findall(r"[^\W\d]{3,}", mention_in(t, a, b).rest)) for t in answers}
        filled = int(np.count_nonzero(self._grid.kinds[self._rows.start : self._rows.stop, column]))
        return bool(glossary.sides) or (len(wordings) == 1 and 2 * filled > len(self._rows))


def _names_judges(heading: str) -> bool:
    return role_of(heading) == "judge" or heading.lower() == "name"


def _is_same_pair(one: Asked, other: Asked) -> bool:
    """Allow each heading further words, such as "Taste vs Price - how much?"."""
    return all(x in y or y in x for x, y in zip(one[:2], other[:2], strict=True))


def _by_answers(answers: dict[int, set[str]], texts: list[str]) -> dict[int, Asked]:
    """Take a column's pair from the two items that it holds, or that its heading mentions."""
    items = {text for given in answers.values() for text in given if not role_of(text)}
    pairs = {}
    for at, given in answers.items():
        named = [item for item in items if item in texts[at]] if len(items) <= SAMPLED_ROWS else []
        named = [item for item in named if not any(item in other for other in {*named} - {item})]
        pair = sorted(named, key=texts[at].find) if len(named) == 2 else sorted(given & items)
        if len(pair) == 2:
            pairs[at] = Asked(*pair)
    # A column of yes and no has two answers too. A real pair shares an item with another pair.
    rivals = Counter(item for pair in {pair[:2] for pair in pairs.values()} for item in pair)
    return {at: pair for at, pair in pairs.items() if rivals[pair.a] + rivals[pair.b] > 2}
