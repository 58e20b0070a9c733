"""Links a file's tables into a tree of criteria, each under the label that it is named after.

The tree grows from a root, the table of the top criteria. A *slot* is one label of a table in the
tree, under which another table may go. A table that is not yet in the tree is *loose*.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from app.core.interrupt import checkpoint
from app.document import How
from app.formats.tables.language.words import is_generic, likeness, series_of, words_of
from app.formats.tables.linking.item_sets import by_item_set
from app.formats.tables.linking.naming import Names
from app.formats.tables.model.table import Table
from app.schemas.limits import require_depth
from app.settings import Settings

# To bound the time: roots tried, slot-table pairs scored, and labels checked for a numbering.
_MOST_ROOTS = 6
_MOST_LIKENESSES = 20_000
_FIRST_LABELS = 8

_ALIKE = 0.3  # the least `likeness` of a caption to a label that places a table


@dataclass(eq=False)
class Branch:
    """A node of the tree: the tables that answer one question, and the branches below them."""

    tables: list[Table]
    """One for each judge."""
    parent: "Branch | None" = None
    key: str = ""
    how: How = "name"
    children: dict[int, "Branch"] = field(default_factory=dict)
    """The branches below, by the position of the label that each is under."""

    @cached_property
    def keys(self) -> list[str]:
        return self.labelled.keys

    @cached_property
    def labelled(self) -> Table:
        return next((table for table in self.tables if not table.is_anonymous), self.tables[0])

    def lineage(self) -> Iterator["Branch"]:
        branch: Branch | None = self
        while branch:
            yield branch
            branch = branch.parent

    def branches(self) -> Iterator["Branch"]:
        yield self
        for at in sorted(self.children):
            yield from self.children[at].branches()


Slot = tuple[Branch, int]
Placing = dict[Slot, list[Table]]


@dataclass(slots=True)
class Linked:
    root: Branch
    unplaced: list[Table]

    @property
    def has_gaps(self) -> bool:
        """Whether the root has no children, or a branch has them for only some of its labels.

        A table that was left unplaced may then be one that the tree needs.
        """
        branches = self.root.branches()
        return not self.root.children or any(0 < len(b.children) < len(b.keys) for b in branches)


def link(
    tables: list[Table], item_sets: dict[Table, int], names: Names, limits: Settings
) -> Linked:
    """Grow a tree from each likely root, and keep the one that places the most tables.

    A tie goes to the tree with more tables placed by name. The search ends early at a tree that
    places every table without relying on their order.
    """
    best, most = None, (0, 0)
    for root in _roots(tables, item_sets)[:_MOST_ROOTS]:
        linked = _Linker(root, tables, item_sets, names, limits).link()
        below = list(linked.root.branches())[1:]
        score = len(below) - len(linked.unplaced), sum(branch.how == "name" for branch in below)
        is_guess = all(child.how == "order" for child in linked.root.children.values())
        if is_guess and (linked.unplaced or (below and linked.has_gaps)):
            # Order alone is no evidence if it leaves tables or gaps: score it as placing nothing.
            score = len(root) - len(tables), 0
        if best is None or score > most:
            best, most = linked, score
        if below and not (linked.unplaced or any(branch.how == "order" for branch in below)):
            break
    assert best
    return best


def _roots(tables: list[Table], item_sets: dict[Table, int]) -> list[list[Table]]:
    """Return the candidates for the root, each as a panel of tables, the most likely first.

    Each item set offers its tables that are named after no criterion. Among anonymous tables the
    criteria may share an item set with the alternatives, so one of those is also offered alone.
    """
    named = Counter(table.criterion for table in tables)
    roots = []
    for group in by_item_set(item_sets, tables):
        unnamed = [table for table in group if table.criterion is None]
        # Even a named table may be the root, since its title may happen to mention an alternative.
        roots.append(unnamed or (group if len({t.criterion for t in group}) == 1 else group[:1]))
        if group[0].is_anonymous and len(unnamed) > 1 and len(tables) > group[0].size:
            roots.append([_odd_one(unnamed)])

    def promise(root: list[Table]) -> tuple[bool, int, bool, bool]:
        """Rank a candidate by these signs, the weightiest first.

        It is named after no criterion, or several of its labels have tables named after them; how
        many of its labels do; the file has just one table for it and one for each label, per judge;
        some table's items are numbered after its first label.
        """
        keys = root[0].keys
        fits = len(tables) == len(root) * (len(keys) + 1)
        children = sum(named[key] > 0 for key in keys)
        return root[0].criterion is None or children > 1, children, fits, _is_coded(keys, tables)

    return sorted(roots, key=promise, reverse=True)


def _is_coded(keys: list[str], tables: list[Table]) -> bool:
    """Tell whether some table's items are numbered after the first key, as C11 is after C1."""
    return len(tables) < 200 and any(_extends(table, key) for table in tables for key in keys[:1])


def _odd_one(tables: list[Table]) -> Table:
    """Return the table whose name is outside the others' numbering, or else the first.

    Among tables called K1, K2, K3 and Goal, it is Goal.
    """
    for at in range(len(tables)) if len(tables) < 100 else ():
        others = tables[:at] + tables[at + 1 :]
        if _numbered(others) and not _numbered(tables):
            return tables[at]
    return tables[0]


def _numbered(tables: list[Table]) -> list[Table] | None:
    """Return the tables sorted by the numbers in their names, or None unless those are 1 to n.

    Names such as Sheet1 and Sheet2 do not count, since they say nothing of criteria.
    """
    places = [dict(filter(None, map(series_of, table.names))) for table in tables]
    for series in places[0]:
        numbers = [each.get(series, 0) for each in places]
        if sorted(numbers) == list(range(1, len(tables) + 1)) and not is_generic(series):
            return [tables[numbers.index(number)] for number in sorted(numbers)]
    return None


def _extends(table: Table, key: str) -> bool:
    return _go_on_from(tuple((table.labels or ())[:_FIRST_LABELS]), key)


@lru_cache(maxsize=1024)
def _go_on_from(labels: tuple[str, ...], key: str) -> bool:
    """Tell whether all the labels look like sub-criteria of the label `key`.

    Each must extend its number, as C11 and S1.2 do for C1, or begin with its words, as "Cost of
    fuel" does for "Cost".
    """
    parent = words_of(key)
    code = "".join(word for word in parent if word.isdigit())

    def goes_on(words: tuple[str, ...]) -> bool:
        digits = "".join(word for word in words if word.isdigit())
        by_code = bool(code) and len(parent) <= 3 and digits != code and digits.startswith(code)
        return by_code or (len(words) > len(parent) > 0 and words[: len(parent)] == parent)

    return bool(labels) and all(map(goes_on, map(words_of, labels)))


class _Linker:
    def __init__(
        self,
        root: list[Table],
        tables: list[Table],
        item_sets: dict[Table, int],
        names: Names,
        limits: Settings,
    ) -> None:
        self._item_sets, self._names, self._limits = item_sets, names, limits
        self._order = {table: at for at, table in enumerate(tables)}
        self._root = Branch(_one_panel(root))
        placed = set(self._root.tables)
        self._loose = [table for table in tables if table not in placed]

    def link(self) -> Linked:
        """Apply the surest rule that places any table, and start over until no rule does."""
        rules: list[tuple[How, Callable[[list[Slot]], Placing]]] = [
            ("name", self._by_criterion),
            ("name", self._by_any_caption),
            ("likeness", self._by_likeness),
            ("order", self._in_order),
        ]
        while self._loose:
            checkpoint()
            slots = list(self._open_slots(self._root))
            if not any(self._place(rule(slots), how) for how, rule in rules):
                break
        return Linked(self._root, self._loose)

    def _open_slots(self, branch: Branch) -> Iterator[Slot]:
        for at in range(len(branch.keys)):
            if at in branch.children:
                yield from self._open_slots(branch.children[at])
            else:
                yield branch, at

    def _place(self, placing: Placing, how: How) -> bool:
        """Put tables into the slots proposed for them, and tell whether any was placed.

        A labelled table never goes below one that compares the same items.
        """
        placed = set()
        for (branch, at), tables in placing.items():
            above = {self._item_sets[each.labelled] for each in branch.lineage()}
            tables = [t for t in tables if t.is_anonymous or self._item_sets[t] not in above]
            if tables:
                require_depth(len(list(branch.lineage())) + 1, self._limits)
                panel = _one_panel(self._one_item_set(tables))
                branch.children[at] = Branch(panel, branch, branch.keys[at], how)
                placed.update(panel)
        self._loose = [table for table in self._loose if table not in placed]
        return bool(placed)

    def _one_item_set(self, tables: list[Table]) -> list[Table]:
        """If tables of several item sets claim one slot, keep the likeliest sub-criteria.

        Labelled tables are preferred, and then those with the most labels that loose tables name.
        """
        groups = by_item_set(self._item_sets, tables)
        if len(groups) == 1:
            return tables
        named = {key for t in self._loose for keys in self._names.named_by(t) for key in keys}
        return max(groups, key=lambda g: (not g[0].is_anonymous, len(named & {*g[0].keys})))

    def _by_criterion(self, slots: list[Slot]) -> Placing:
        return self._named(slots, lambda table: [table.criterion or ""])

    def _by_any_caption(self, slots: list[Slot]) -> Placing:
        """Place a table by any label that its captions mention, and not only by its `criterion`.

        The criterion may have no open slot, as when that label already has its table. A slot that
        more tables claim than there are judges is left open.
        """

        def keys(table: Table) -> list[str]:
            return [key for keys in self._names.named_by(table) for key in keys]

        placing = self._named(slots, keys)
        return {slot: each for slot, each in placing.items() if len(each) <= self._judges}

    def _named(self, slots: list[Slot], keys_for: Callable[[Table], list[str]]) -> Placing:
        """Propose for each loose table the open slot of the first of its keys that has one.

        A label may occur under several criteria. The table then goes to the slot whose criterion it
        also mentions, or else to the one on its own sheet, and stays loose if that does not decide.
        """
        with_key, placing = defaultdict(list), defaultdict(list)
        for branch, at in slots:
            with_key[branch.keys[at]].append((branch, at))
        for table in self._loose:
            choices = next(filter(None, map(with_key.get, keys_for(table))), [])
            if len(choices) > 1:  # the same sub-criterion under several criteria
                named = {key for keys in self._names.named_by(table) for key in keys}
                choices = [slot for slot in choices if slot[0].key in named] or [
                    slot for slot in choices if slot[0].labelled.place.sheet == table.place.sheet
                ]
            if len(choices) == 1:
                placing[choices[0]].append(table)
        return placing

    def _by_likeness(self, slots: list[Slot]) -> Placing:
        """Place tables that name no label exactly, where one slot fits better than all others.

        A table goes under a criterion when a caption is close to the criterion's name, such as
        "Prices" for "Price", or when its items are numbered after it, such as C11 and C12 under C1.
        """
        slots = self._criteria_among(slots)
        placing: Placing = defaultdict(list)
        if not slots or len(slots) * len(self._loose) > _MOST_LIKENESSES:
            return placing
        for table in self._unnamed():
            captions = [words_of(name) for name in table.names]
            scores = [
                _extends(table, key)
                or max(likeness(each, words_of(key)) for each in [(), *captions])
                for key in (branch.keys[at] for branch, at in slots)
            ]
            if max(scores) >= _ALIKE and scores.count(max(scores)) == 1:
                placing[slots[scores.index(max(scores))]].append(table)
        return {slot: each for slot, each in placing.items() if len(each) <= self._judges}

    def _unnamed(self) -> list[Table]:
        """Return the loose tables whose place may be guessed.

        A table that is named after a label of another loose table is held back, since it can be
        placed by name once that one is in the tree.
        """
        awaited = {key for t in self._loose if not t.is_anonymous for key in t.keys}
        return [t for t in self._loose if t.criterion not in awaited or t.criterion in t.keys]

    @cached_property
    def _judges(self) -> int:
        """The most tables that are known to answer one question."""
        named = Counter(table.criterion for table in self._order if table.criterion)
        return max(len(self._root.tables), *named.values(), 1)

    def _criteria_among(self, slots: list[Slot]) -> list[Slot]:
        """Leave out the slots of alternatives, known by an item set that is in the tree twice."""
        uses = Counter(self._item_sets[branch.labelled] for branch in self._root.branches())
        return [s for s in slots if s[0] is self._root or uses[self._item_sets[s[0].labelled]] == 1]

    def _in_order(self, slots: list[Slot]) -> Placing:
        """As a last resort, give the first table to the first open criterion, and so on.

        This is done only if each judge has exactly as many tables as there are slots. The tables
        tried are all loose ones, those outside the commonest item set, one level of the tree, and
        those in the commonest item set, which is taken to be the alternatives. Numbers in their
        names, as in K1 and K2, override their order in the file.
        """
        criteria_slots = self._criteria_among(slots)
        beside_placed = [
            slot for slot in criteria_slots if slot[0].children or slot[0] is self._root
        ]
        loose = self._unnamed()
        alternatives = max(by_item_set(self._item_sets, loose), key=len, default=[])
        criteria = [t for t in loose if self._item_sets[t] != self._item_sets[alternatives[0]]]
        # A file may go level by level: a table of sub-criteria for each criterion, and then a table
        # of alternatives for each sub-criterion.
        level, rest = loose[: len(beside_placed)], loose[len(beside_placed) :]
        is_level = (
            sum(t.size for t in level) == len(rest) and len(by_item_set(self._item_sets, rest)) == 1
        )
        uncounted = [slot for slot in slots if slot[0].labelled.is_anonymous]
        for tables in loose, criteria, level if is_level else [], alternatives:
            for wanted in beside_placed, criteria_slots, uncounted:
                sets = self._for_each_judge(tables)
                sets = sets if all(sets) else [tables]  # a panel may have judged the root alone
                fits = bool(wanted) and all(len(each) == len(wanted) for each in sets)
                if fits and self._are_siblings(sets[0], wanted):
                    ordered = [_numbered(each) or each for each in sets]
                    return dict(zip(wanted, map(list, zip(*ordered, strict=True)), strict=True))
        return {}

    def _are_siblings(self, tables: list[Table], slots: list[Slot]) -> bool:
        """Tell whether the tables could fill these slots, beside the tables already placed there.

        Siblings either all compare the same alternatives, or each compare their own sub-criteria.
        New tables that all have one item set are accepted whatever stands beside them.
        """
        placed = [c.labelled for parent in {s[0] for s in slots} for c in parent.children.values()]
        item_sets = [
            self._item_sets[table] for table in (*placed, *tables) if not table.is_anonymous
        ]
        return (
            len(set(item_sets)) in {1, len(item_sets)}
            or len({self._item_sets[t] for t in tables}) == 1
        )

    def _for_each_judge(self, tables: list[Table]) -> list[list[Table]]:
        """Split the tables by judge, into one list for each of the root's tables.

        Judges are told apart by sheet, or by lane (the column in which a table starts), or by row.
        Failing those, a table belongs to the last of the root's tables before it in the file.
        """
        roots = self._root.tables
        for mark in (
            lambda table: table.place.sheet,
            lambda table: (table.place.sheet, table.lane),
            lambda table: (table.place.sheet, table.row),
        ):
            sets: dict[object, list[Table]] = {mark(root): [] for root in roots}
            if len(sets) == len(roots) and all(mark(table) in sets for table in tables):
                for table in tables:
                    sets[mark(table)].append(table)
                return list(sets.values())
        starts = sorted(self._order[root] for root in roots)
        ends = [*starts[1:], len(self._order)]
        return [
            [table for table in tables if start < self._order[table] < end]
            for start, end in zip(starts, ends, strict=True)
        ]


def _one_panel(tables: list[Table]) -> list[Table]:
    """Return the first survey of several judges alone, or all the tables if there is none.

    A survey is a panel by itself, and a matrix beside it is most likely its result.
    """
    return next(([table] for table in tables if table.judges > 1), None) or tables
