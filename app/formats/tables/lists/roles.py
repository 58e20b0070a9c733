"""Settles which column under a header has which role.

The option `role` comes first, then known headings, and last what the cells look like. Where the
cells leave a choice, the choice is either refused or listed in `Columns.guesses`.
"""

import re
from collections import defaultdict
from itertools import combinations, pairwise
from typing import Literal

from app.cells import Kind
from app.errors import listing, quote
from app.formats.tables.language.headings import (
    asks_lesser,
    names_problems,
    numbers_lines,
    role_of,
    side_named,
    starts_like_number,
)
from app.formats.tables.lists.head import Head, UnclearListError
from app.formats.tables.lists.values import score_in
from app.formats.tables.model.columns import Columns
from app.formats.tables.model.meanings import Meanings
from app.formats.tables.model.outline import MARGIN_ROWS
from app.schemas.meanings import ROLES, Role
from app.schemas.scales import TOP_OF_SCALE

_WHOLE = re.compile(r"[0-9]+\.0")
_OF_NUMBERS: set[Role] = {"value", "b_value", "confidence", "judge", "importance", "sigma"}
_SIDES: set[Role] = {"winner", "loser"}
_RISING_BY_CHANCE = 5  # so few judgements may happen to stand in rising order
_FEW_NAMES = 20  # among more names than this, two columns may share one by a slip
_LONGEST_SET_NAME = 60


class Roles:
    """The roles of one table's columns, as they are found step by step."""

    def __init__(self, head: Head, meanings: Meanings, *, is_list: bool) -> None:
        """`is_list` says that the caller called the table a list, so that items may be numbers."""
        self._head, self._glossary, self._is_list = head, meanings.glossary, is_list
        named = [(at, role) for name, role in meanings.roles if (at := head.find(name)) is not None]
        self._given: dict[Role, int] = {role: at for at, role in named if role != "note"}
        self._notes = {at for at, role in named if role == "note"}
        headed = [at for at in head.header.filled if names_problems(head.heading(at))]
        if meanings.is_batch and headed and headed[0] not in {at for at, _ in named}:
            self._given.setdefault("problem", headed[0])
        self._is_given = bool(meanings.list_roles) and all(
            r in self._given for _, r in meanings.list_roles
        )
        self._roles: dict[Role, int] = {}
        self._guesses: list[Role] = []

    def by_header(self, *, among_several: bool = False) -> Columns | None:
        """Return None if the table is no list.

        With `among_several`, the items may be two of several columns of words.
        """
        head, roles = self._head, self._roles
        self._read_headings()
        names_items = "a" in roles and "b" in roles
        if not (names_items or self._find_items(among_several)):
            return self._none_unless_given("which two columns hold the items", "a", "b")
        is_worded = head.is_mostly_words(roles["a"], roles["b"])
        is_plain = names_items and "value" in roles and self._is_no_matrix()
        if not (self._is_list or is_worded or is_plain or self._items_are_ids()):
            return None
        self._find_by_cells(is_worded)
        if self._is_list or is_worded or "value" in roles:
            self._require_each_role_once()
        if "value" not in roles and not ((self._is_list or is_worded) and self._find_value()):
            return self._none_unless_given("which column holds the judgements", "value")
        self._note_rival_headings()
        has_value_heading = role_of(head.heading(roles["value"])) is not None
        return self._columns(self._spare(), has_value_heading, names_items)

    def by_position(self, roles: dict[Role, int], unread: list[int]) -> Columns:
        """Take the roles of a list with no header, but for those that the caller gave."""
        taken = {*self._given.values(), *self._notes}
        self._roles = {role: at for role, at in roles.items() if at not in taken} | self._given
        self._join_winner_and_loser()
        if not {"a", "b", "value"} <= self._roles.keys():
            raise self._unnamed("what the columns hold, as there is no header", "a", "b", "value")
        return self._columns([at for at in unread if at not in taken], False, False)

    def _columns(self, unread: list[int], has_known_header: bool, names_items: bool) -> Columns:
        head, roles, written_as = self._head, self._roles, self._written_as(self._roles["value"])
        if written_as == "scores" or "b_value" in roles:  # the figures say who won
            for role in _SIDES & roles.keys():
                self._notes.add(roles.pop(role))
        self._require_one_role_a_column()
        return Columns(
            head.header.number + 1,
            roles,
            head.summaries(roles, self._notes),
            unread,
            [at for at in unread if self._repeats(at) or names_problems(head.heading(at))],
            written_as,
            has_known_header,
            names_items,
            self._is_given,
            guesses=self._guesses,
        )

    def _spare(self) -> list[int]:
        """Return the headed columns that have no role so far."""
        taken = {*self._roles.values(), *self._notes}
        return [at for at in self._head.header.filled if at not in taken]

    def _read_headings(self) -> None:
        head, roles = self._head, self._roles
        roles |= self._given
        for at in self._spare():
            if (role := role_of(head.heading(at))) in ROLES and role != "note":
                roles.setdefault(role, at)
        self._join_winner_and_loser()
        if (
            "sigma" not in self._given
            and "sigma" in roles
            and not self._has_figures(roles["sigma"])
        ):
            del roles["sigma"]  # an empty column, or one of remarks
        stand_ins: tuple[Role, ...] = "importance", "confidence"
        for role in stand_ins:  # with no column `value`, one headed "weight" is the judgement
            if "value" not in roles and role in roles and role not in self._given:
                roles["value"] = roles.pop(role)

    def _has_figures(self, column: int) -> bool:
        return any(row.kind(column) >= Kind.NUMBER for row in self._head.data)

    def _join_winner_and_loser(self) -> None:
        """Make the columns `winner` and `loser` the items, if there are both."""
        roles = self._roles
        if "winner" in roles and "loser" in roles:
            if "a" in self._given:
                del roles["winner" if "loser" in self._given else "loser"]
            else:
                roles["a"], roles["b"] = roles.pop("winner"), roles.pop("loser")

    def _find_items(self, among_several: bool) -> bool:
        """Take the two columns of words for the items, the left one as `a`."""
        head, roles = self._head, self._roles
        taken = {at for role, at in roles.items() if role in _OF_NUMBERS or role in self._given}
        items = [at for at in head.header.filled if at not in taken | self._notes]
        if not self._is_list or len(items) != 2:
            items = list(filter(head.is_mostly_words, items))
        worded = list(items)
        for at in filter(self._holds_no_items, worded):
            if len(items) > 2:
                items.remove(at)
        # If the two that are left have no name in common, their headings may have misled.
        is_odd = len(worded) > len(items) == 2 and not self._sharing_most(items)
        if is_odd and (sharing := self._sharing_most(worded)):
            items = sharing
            self._guesses += ["a", "b"]
        if len(items) > 2 and among_several:
            items = self._sharing_most(items)
            self._guesses += ["a", "b"]
        if len(items) != 2:
            return False
        if roles.get("winner") == items[1] or roles.get("loser") == items[0]:
            items.reverse()
        for role in [role for role, at in roles.items() if at in items]:
            del roles[role]
        roles["a"], roles["b"] = items
        if {"value", "b_value"} <= roles.keys() and self._figures_seem_crossed():
            self._guesses += ["a", "b"]
        return True

    def _figures_seem_crossed(self) -> bool:
        """Tell whether the column `value` may belong to the item that was taken as `b`.

        Its heading may name that item's column, as "home_score" names "home". If it names neither
        item's, the two figures are expected in the same order as the two items.
        """
        roles = self._roles
        a, b, own = (self._head.heading(roles[role]).casefold() for role in ("a", "b", "value"))
        if (a in own) != (b in own):
            return b in own
        return (roles["value"] < roles["b_value"]) != (roles["a"] < roles["b"])

    def _holds_no_items(self, column: int) -> bool:
        role = role_of(self._head.heading(column))
        return role in {"criterion", "note", "winner", "loser"} or self._holds_results(column)

    def _sharing_most(self, columns: list[int]) -> list[int]:
        """Return the two columns that have the most names in common, or [] if none have any.

        An item is `a` on some lines and `b` on others, but seldom both on one line. That sets the
        items apart from a column that repeats the winner. If two columns have many names and share
        only one, that is taken for a typing slip.
        """
        head = self._head
        names = {at: {t for t in head.texts(at) if not starts_like_number(t)} for at in columns}

        def shared(pair: tuple[int, int]) -> int:
            alike = sum(row.text(pair[0]) == row.text(pair[1]) for row in head.data)
            one, other = names[pair[0]], names[pair[1]]
            is_stray = len(one & other) == 1 and len(one | other) > _FEW_NAMES
            return 0 if is_stray or 10 * alike > len(head.data) else len(one & other)

        best = max(combinations(columns, 2), key=shared)
        return list(best) if shared(best) else []

    def _items_are_ids(self) -> bool:
        """Tell a list of numbered items from a matrix of items named A, B and Weight."""
        data, ends = self._head.data, (self._roles["a"], self._roles["b"])
        ids = [all(row.text(at).isdigit() or row.is_word(at) for at in ends) for row in data]
        if ids.count(False) > len(ids) // 10:
            return False
        return [tuple(map(row.text, ends)) for row in data[:2]] != [("1", "1")] * 2

    def _is_no_matrix(self) -> bool:
        """Tell whether a table headed a,b,value is surely a list, whatever its items look like.

        It is if it has too many lines for a matrix, or if its ids are 1.0, 2.0 and so on, as pandas
        may write them.
        """
        data, columns = self._head.data, set(self._roles.values())
        if any(row.is_heading or not columns.issuperset(row.filled) for row in data):
            return False
        if len(data) > len(columns) + MARGIN_ROWS:
            return True
        ids = [row.text(at) for row in data for at in (self._roles["a"], self._roles["b"])]
        has_diagonal = ids[0:4:3] == ["1.0"] * 2
        return bool(ids) and all(map(_WHOLE.fullmatch, ids)) and not has_diagonal

    def _find_by_cells(self, is_worded: bool) -> None:
        """Give roles to columns whose headings are not known, where their cells leave no doubt."""
        head, roles = self._head, self._roles
        for at in self._spare():
            heading = head.heading(at)
            if role_of(heading) == "note":
                self._notes.add(at)
            elif not _SIDES & roles.keys() and self._names_a_side(at):
                roles["loser" if asks_lesser(heading) else "winner"] = at
            elif heading.lower() == "name":
                roles.setdefault("judge", at)
            elif is_worded and self._names_criteria(at):
                roles.setdefault("criterion", at)

    def _names_a_side(self, column: int) -> bool:
        head, a, b = self._head, self._roles["a"], self._roles["b"]
        worded = [row for row in head.data if not row.text(column).isdigit()]  # 1, 2 may be values
        sides = [side_named(row.text(column), row.text(a), row.text(b)) for row in worded]
        is_mostly_sides = 2 * (len(sides) - sides.count(None)) > len(head.data)
        return is_mostly_sides and role_of(head.heading(column)) is None

    def _names_criteria(self, column: int) -> bool:
        """Tell a column of criteria in any language: it names the items of other lines."""
        data, ends = self._head.data, (self._roles["a"], self._roles["b"])
        items = {row.text(end) for row in data for end in ends}
        names = {row.text(column) for row in data if row.is_word(column)}
        names_own_item = any(row.text(column) in map(row.text, ends) for row in data)
        return 2 * len(names & items) > len(names) and not names_own_item

    def _find_value(self) -> bool:
        """Take the one column that may hold the judgements. Refuse if there are several."""
        head, spare = self._head, self._spare()
        numeric = [at for at in spare if head.numbers(at)]
        counters = list(filter(self._counts_lines, numeric))
        worded = [at for at in spare if at not in numeric and self._holds_results(at)]
        candidates = [at for at in numeric if at not in counters] or worded
        has_side = bool(_SIDES & self._roles.keys())
        others = [at for at in spare if at not in numeric and head.is_mostly_words(at)]
        if not candidates and (has_side or (counters and others)):
            raise self._no_amount(counters, others)
        candidates = candidates or counters
        if len(candidates) > 1:
            raise self._rival_columns(candidates)
        if not candidates:
            return False
        value = self._roles["value"] = candidates[0]
        rivals = {*worded, *(at for at in counters if not numbers_lines(head.heading(at)))}
        is_off_scale = has_side and max(head.numbers(value), default=0) > TOP_OF_SCALE
        if rivals - {value} or value in counters or is_off_scale:
            self._guesses.append("value")
        return True

    def _counts_lines(self, column: int) -> bool:
        """Tell whether a column only numbers the lines or the rounds.

        Its numbers must be whole. Then a heading such as "id" is enough. Otherwise they must rise
        down the table, and either stand before the items or be too many to rise by chance.
        """
        numbers = self._head.numbers(column)
        if any(number % 1 for number in numbers):
            return False
        if numbers_lines(self._head.heading(column)):
            return True
        steps = [later - earlier for earlier, later in pairwise(numbers)]
        if not any(steps) or min(steps) < 0:
            return False
        is_regular = max(steps) == 1 or min(steps) > 0
        is_before_items = column < min(self._roles["a"], self._roles["b"])
        return is_before_items or (is_regular and len(numbers) > _RISING_BY_CHANCE)

    def _holds_results(self, column: int) -> bool:
        """Tell whether a column of words holds scores such as 3-1, or answers with a meaning."""
        texts = self._head.texts(column)
        is_answered = 2 * sum(map(self._glossary.is_amount, texts)) > len(texts)
        return is_answered or self._written_as(column) == "scores"

    def _written_as(self, column: int) -> Literal["numbers", "words", "scores"]:
        head, scale = self._head, self._glossary.scale
        if "b_value" in self._roles:
            return "numbers"
        if self._glossary.amounts:
            return "words"
        texts = head.texts(column)
        if 2 * sum(score_in(text, scale) is not None for text in texts) > len(texts):
            return "scores"
        return "words" if any(row.kind(column) is Kind.TEXT for row in head.data) else "numbers"

    def _repeats(self, column: int) -> bool:
        texts = self._head.texts(column)
        return len(set(texts)) < len(texts) and max(map(len, texts)) <= _LONGEST_SET_NAME

    def _note_rival_headings(self) -> None:
        """Count a role as guessed if a column that is left unread is headed for it too."""
        head, roles = self._head, self._roles
        is_stand_in = role_of(head.heading(roles["value"])) in {"importance", "confidence"}
        for at in self._spare():
            role = role_of(head.heading(at))
            if is_stand_in and head.numbers(at) and not self._counts_lines(at):
                role = "value"
            self._guesses += [each for each in roles.keys() - self._given.keys() if each == role]

    def _require_each_role_once(self) -> None:
        """Refuse columns of numbers that are headed alike, of which only one would be read."""
        head, roles, alike = self._head, self._roles, defaultdict(list)
        settled = {roles["a"], roles["b"], *self._given.values(), *self._notes}
        for at in head.header.filled:
            role = role_of(head.heading(at))
            if role in _OF_NUMBERS - self._given.keys() and at not in settled and head.numbers(at):
                alike[head.heading(at).casefold() if "value" in roles else role].append(at)
        for columns in alike.values():
            if len(columns) > 1:
                raise self._rival_columns(columns)

    def _require_one_role_a_column(self) -> None:
        # One column may be both `a` and `b`: its cells then hold whole pairs, such as EUR/USD.
        taken = [at for role, at in self._roles.items() if role != "b" or at != self._roles["a"]]
        taken += self._notes
        if twice := [at for at in taken if taken.count(at) > 1]:
            letter = self._head.sheet.letter(twice[0])
            detail = f"The option role gives the column {letter} two roles. Keep one of them."
            raise self._head.unclear("invalid_request", detail, {})

    def _rival_columns(self, columns: list[int]) -> UnclearListError:
        head, (one, other) = self._head, columns[:2]
        place = head.sheet.place(head.header.number, one)
        detail = (
            f"Any of the columns {listing([head.heading(at) for at in columns])}, from {place}, "
            f"could hold the judgements. Name the one that does, as {head.advice({'value': one})}. "
            "For two scores, one for each item, add "
            f"{head.advice({'value': one, 'b_value': other})} instead. "
            "For a value and its standard error, add "
            f"{head.advice({'value': one, 'sigma': other})} instead. If each column is a judge's, "
            "write one line for each judge and pair, under the header a,b,value,judge."
        )
        return head.unclear("ambiguous_table", detail, self._roles, place)

    def _no_amount(self, counters: list[int], others: list[int]) -> UnclearListError:
        head, roles = self._head, self._roles
        result = roles.get("winner", roles.get("loser", others[0] if others else 0))
        detail = f"The list from {head.place} says which item won, but no column says by how much."
        if not _SIDES & roles.keys():
            detail = f"No column of the list from {head.place} holds judgements as numbers."
        if counters:
            detail += (
                f" The column {quote(head.heading(counters[0]))} seems only to number the lines. "
                f"If it holds the judgements, add {head.advice({'value': counters[0]})}."
            )
        detail += (
            f" If each answer under {quote(head.heading(result))} stands for an amount, add "
            f"{head.advice({'value': result})} and one answer=TEXT:VALUE for each. Otherwise add a "
            "column `value` with how many times one item outweighs the other."
        )
        if role_of(head.heading(roles["a"])) is None:  # the items' columns were only guessed
            detail = (
                f"The table from {head.place} may be a survey. If each line is one judge's "
                "answers, say which items each column compares, as in "
                f"pair={head.sheet.letter(result)}:Price%20vs%20Speed, and what each answer means, "
                f"as in answer=Strongly:5. Or is each line one comparison? {detail}"
            )
        return head.unclear("invalid_request", detail, roles)

    def _none_unless_given(self, what: str, *needed: Role) -> Columns | None:
        if self._is_given:
            raise self._unnamed(what, *needed)
        return None

    def _unnamed(self, what: str, *needed: Role) -> UnclearListError:
        head = self._head
        options = "&".join(f"role=COLUMN:{role}" for role in needed if role not in self._given)
        headings = [head.heading(at) or head.sheet.letter(at) for at in range(head.width)]
        detail = (
            f"In the list from {head.place}, nothing says {what}. Add {options}, with one of these "
            f"for COLUMN: {listing(headings, 30)}."
        )
        return head.unclear("ambiguous_table", detail, self._roles)
