"""Finds each table's criterion: the label that its corner cell, title or sheet mentions."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable

from app.formats.tables.language.words import Words, words_of
from app.formats.tables.linking import legends
from app.formats.tables.linking.item_sets import by_item_set
from app.formats.tables.model.table import Table
from app.formats.tables.sheets.grid import Grid

_LONGEST_NAME = 40  # in words

Choice = list[str | None]
"""For each table of one item set, the key of its criterion, or None."""


class Names:
    """Every label of a file, and the other names that it has for them."""

    def __init__(self, item_sets: dict[Table, int]) -> None:
        self._item_sets, self._groups = item_sets, by_item_set(item_sets, list(item_sets))
        self._keys: dict[Words, dict[str, str]] = defaultdict(dict)
        """For the words of each name, the keys that it stands for, each with its spelling."""
        self._holders: dict[str, list[set[str]]] = defaultdict(list)
        self._first_words: dict[str, set[int]] = defaultdict(set)
        self._label_sets: list[set[str]] = []
        self._named: dict[str, list[str]] = {}
        for tables in self._groups:
            labels = {k: v for t in tables for k, v in zip(t.keys, t.labels or (), strict=False)}
            self._label_sets.append(set(tables[0].keys) | labels.keys())
            for key in self._label_sets[-1]:
                self._holders[key].append(self._label_sets[-1])
            for key, label in labels.items():
                self._add(label, key)
        for table in (tables[0] for tables in self._groups):
            self._add_other_spellings(table)

    def _add_other_spellings(self, table: Table) -> None:
        """Learn the further names that a table itself gives to its items.

        Its rows may say "Cost" where its columns say "C1", or a label may hold both, as "Cost
        (C1)".
        """
        keys, labels = table.keys, table.labels or []
        sides = table.matrix.names if table.matrix else ()
        others = [names for names in sides if len(names) == len(keys) and set(names) != set(labels)]
        parts = [legends.parts_of(label) or (label, label) for label in labels]
        for names in (*others, *map(list, zip(*parts, strict=True))):
            if len(set(names)) == len(names):
                for name, key in zip(names, keys, strict=True):
                    self._add(name, key)

    def _add(self, name: str, key: str) -> None:
        if words := words_of(name)[:_LONGEST_NAME]:
            self._keys[words].setdefault(key, name)
            self._first_words[words[0]].add(len(words))
            self._named.clear()

    def assign(self, grids: Callable[[], Iterable[Grid]]) -> None:
        """Set each table's `criterion` to the key of the label that it is named after, if any.

        The table of the top criteria is expected to have none. The sheets are searched for legends
        only if several item sets have unnamed tables, or if the only such set has three or more
        anonymous tables.
        """
        self._choose_all()
        unnamed = [tables for tables in self._groups if any(t.criterion is None for t in tables)]
        if len(unnamed) > 1 or (unnamed and len(unnamed[0]) > 2 and unnamed[0][0].is_anonymous):
            for alias, key in legends.aliases(grids(), self._label_sets):
                self._add(alias, key)
            self._choose_all()

    def _choose_all(self) -> None:
        for tables in self._groups:
            for table, key in zip(tables, self._choose(tables), strict=True):
                table.criterion = key

    def _choose(self, tables: list[Table]) -> Choice:
        """Choose the criteria of all the tables of one item set together.

        Each table takes the label in its nearest caption that has one, other than its own items. If
        that does not give each a different label, other readings are tried: captions that are just
        a label, all captions, and footers. The one that gives most different labels wins.
        """
        own = set() if tables[0].is_anonymous else set(tables[0].keys)
        own = {key for key in own if len(self._holders[key]) == 1}

        def others(keys: list[str]) -> list[str]:
            return [key for key in keys if key not in own]

        tiers = [list(filter(None, map(others, self.named_by(table)))) for table in tables]
        mentions = Counter(key for each in tiers for key in {k for keys in each for k in keys})

        def rarest(keys: list[str]) -> str | None:
            """Pick the label that the fewest tables mention, as it tells them apart best.

            This passes over a word that is in every title, and "Cost" in "Cost > Fuel".
            """
            return min(keys, key=mentions.__getitem__, default=None)

        nearest = [rarest(each[0]) if each else None for each in tiers]
        choices = [nearest]
        if len(set(nearest) - {None}) < len(tables):
            # A name that is just a label goes first and so wins a tie: the title "Quality manager"
            # on the sheet "Cost" is a judge of Cost.
            whole = [others(self._named_wholly_by(table)) for table in tables]
            choices.insert(0, [[*keys, key][0] for keys, key in zip(whole, nearest, strict=True)])
            choices.append([rarest([key for keys in each for key in keys]) for each in tiers])
            choices.append([rarest(others(self.named_in(table.footer))) for table in tables])
        return self._settled(max(choices, key=lambda choice: len(set(choice) - {None})), tables)

    def _settled(self, choice: Choice, tables: list[Table]) -> Choice:
        """Correct a choice for titles that were copied by mistake, or written once for a panel."""
        counts = Counter(key for key in choice if key is not None)
        if not counts:
            return choice
        if any(len(labels) == len(choice) for labels in self._holders[next(iter(counts))]):
            # With as many tables as labels, each label should have one. A title that occurs twice
            # was probably copied along with its table, so neither use of it is trusted.
            return [key if key and counts[key] == 1 else None for key in choice]
        if len(counts) == 1 or max(counts.values()) > 1:
            return choice
        # Only the first of a criterion's judges may have a title. Carry each title on to the next
        # tables, across or else down, if that gives every criterion equally many.
        across = list(range(len(tables)))
        down = sorted(across, key=lambda at: (tables[at].place.sheet or "", tables[at].lane))
        for order in across, down:
            continued, last = list(choice), None
            for at in order:
                continued[at] = last = choice[at] or last
            if len(set(Counter(continued).values())) == 1 and None not in continued:
                return continued
        return choice

    def named_by(self, table: Table) -> list[list[str]]:
        """Return the keys that each of a table's captions mentions, nearest first, sheet last."""
        named = list(map(self.named_in, table.names))
        # Three or more captions that are all labels of one item set are a list of those items, and
        # not titles. Only the corner cell and the sheet's name count then.
        listed = {
            keys[0] for text, keys in zip(table.captions, named, strict=False) if self._is(text)
        }
        if len(listed) > 2 and any(listed <= labels for labels in self._holders[min(listed)]):
            corner = table.captions[:1] if table.matrix and table.matrix.has_corner else []
            return list(map(self.named_in, [*corner, table.place.sheet or ""]))
        return named

    def _named_wholly_by(self, table: Table) -> list[str]:
        """Return the keys of the labels that make up a whole caption, or the sheet's name."""
        named = self.named_by(table)
        whole = (self.named_in(text) for text in table.names if self._is(text))
        return [keys[0] for keys in whole if keys in named]

    def _is(self, text: str) -> bool:
        """Tell whether a text is a label, or another name for one, with no further words."""
        return words_of(text) in self._keys and bool(self.named_in(text))

    def named_in(self, caption: str) -> list[str]:
        """Return the keys of the labels that a caption mentions, the longest first.

        A label inside a longer one does not count: "Cost of repair" does not also mention "Cost".
        """
        if caption not in self._named:
            self._named[caption] = self._search(caption)
        return self._named[caption]

    def _search(self, caption: str) -> list[str]:
        words, found, reach = words_of(caption), [], 0
        for start, word in enumerate(words):
            for length in sorted(self._first_words.get(word, ()), reverse=True):
                name = words[start : start + length]
                if len(name) < length or start + length <= reach or name not in self._keys:
                    continue
                spellings = self._keys[name].items()
                keys = [k for k, text in spellings if name == words or _stands_out(text, caption)]
                if keys:
                    found += [(-sum(map(len, name)), key) for key in keys]
                    reach = start + length
                    break
        return [key for _, key in sorted(found, key=lambda match: match[0])]


def _stands_out(name: str, caption: str) -> bool:
    """Tell whether a name that was found among a caption's other words is meant as a label.

    A bare number never is, as it could count anything. A name of one or two ASCII letters must
    match in case too, so that the article "a" is not taken for the label "A".
    """
    words = words_of(name)
    if all(map(str.isdigit, words)):
        return False
    if len(name) > 2 or not (name.isascii() and name.isalpha()):
        return True
    return re.search(rf"(?<![A-Za-z]){name}(?![A-Za-z])", caption) is not None
