"""Writes a linked tree as the body of /v1/hierarchy, and says what was assumed in linking it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from app.document import Document, JudgeTable, Position
from app.formats.tables.language.words import counted_from
from app.formats.tables.linking.panel import judges_names, judges_of, without_bystanders
from app.formats.tables.linking.tree import Branch, Linked
from app.formats.tables.model.choices import listed
from app.formats.tables.model.table import Table
from app.report import Report
from app.schemas.items import loosely

_HOW = {"likeness": "by a name that is only similar", "order": "by their order in the file"}


def body_of(linked: Linked, report: Report) -> Document:
    writer = _Writer(linked.root, report)
    body = writer.node(linked.root)
    writer.warn_of_guesses()
    if linked.unplaced:
        report.doubt(
            "unplaced_tables",
            f"No criterion was found for {listed(linked.unplaced)}, so the answer leaves that out.",
            "If it belongs, write its criterion in its corner cell.",
        )
    return body


def positions_of(linked: Linked) -> dict[Table, Position]:
    """Return each table's position in the tree. Means and unfilled forms get none."""
    return dict(_Writer(linked.root, Report()).positions(linked.root, []))


class _Writer:
    def __init__(self, root: Branch, report: Report) -> None:
        self._root, self._report = root, report
        panels = without_bystanders([branch.tables for branch in root.branches()], report)
        self._panels = dict(zip(root.branches(), panels, strict=True))
        self._leaves = [branch for branch in root.branches() if not branch.children]
        self._first_labels = Counter(key for leaf in self._leaves for key in leaf.keys[:1])
        self._sizes_differ = len({len(leaf.keys) for leaf in self._leaves}) > 1
        self._labelled_leaves = {
            frozenset(leaf.keys): leaf.labelled.labels
            for leaf in reversed(self._leaves)
            if not leaf.labelled.is_anonymous
        }
        self._spellings: dict[str, str] = {}
        self._labels: dict[Branch, list[str]] = {}
        self._label(root, "")

    def _label(self, branch: Branch, name: str) -> None:
        labels = self._labels[branch] = self._labels_of(branch, name)
        for at, child in sorted(branch.children.items()):
            self._label(child, labels[at])

    def positions(self, branch: Branch, path: list[str]) -> Iterator[tuple[Table, Position]]:
        tables = self._panels[branch]
        for table, judge in zip(tables, judges_names(tables), strict=True):
            how = branch.how if path else "top"
            yield table, Position(path, how, judge if len(tables) > 1 else None)
        for at, child in branch.children.items():
            yield from self.positions(child, [*path, self._labels[branch][at]])

    def node(self, branch: Branch) -> Document:
        tables, labels = self._panels[branch], self._labels[branch]
        is_panel = len(tables) > 1 or tables[0].judges
        node = judges_of(tables, self._report) if is_panel else tables[0].read(self._report)
        if len(tables) == 1 and tables[0].is_wide:  # a survey's row is one person in every question
            judges = node["judges"]
            names = [name or str(row) for row, name in enumerate(judges.names, 1)]
            node["judges"] = replace(judges, names=names)
        self._respell(node, branch)
        children = [
            {"name": labels[at], **self.node(child)}
            for at, child in sorted(branch.children.items())
        ]
        return node | {"children": children} if children else node

    def _labels_of(self, branch: Branch, name: str) -> list[str]:
        """Return a branch's labels, with each alternative spelt as where the tree first has it.

        `name` is the label of the criterion that the branch is under.
        """
        table = branch.labelled
        labels = self._borrowed(branch, name) if table.is_anonymous else None
        if labels is None and self._counts_its_own(branch):
            labels = [f"{name} {label}" for label in table.labels or branch.keys]
        labels = labels or table.labels or branch.keys
        keys = loosely(labels)
        if len(set(keys)) < len(keys):
            return labels
        return [
            label if at in branch.children else self._spellings.setdefault(key, label)
            for at, (key, label) in enumerate(zip(keys, labels, strict=True))
        ]

    def _borrowed(self, branch: Branch, name: str) -> list[str] | None:
        """Find labels for an anonymous table, or return None to leave its items numbered.

        An unlabelled table with a child under every item takes the children's names, such as their
        titles. A leaf takes the labels of the labelled leaves, if those agree and are as many as
        its items. If not, its items become "Cost 1", "Cost 2" under Cost, to keep them distinct.
        Where no leaf has labels, the numbers stay.
        """
        size = branch.labelled.size
        if len(branch.children) == size and branch.labelled.labels is None:
            children = [branch.children[at].labelled for at in range(size)]
            names = judges_names(children)
            return None if str(children[0].place) in names else [str(name) for name in names]
        if branch.children or not branch.parent:
            return None
        others = self._labelled_leaves
        if len(others) == 1 and len(labels := next(iter(others.values())) or []) == size:
            detail = (
                f"{branch.labelled} has no labels, and took those of the other tables in order."
            )
            self._report.doubt("assumed_labels", detail, "If its order differs, label it.")
            return labels
        return [f"{name} {key}" for key in branch.keys] if others else None

    def _counts_its_own(self, branch: Branch) -> bool:
        """Tell whether a leaf's numbered labels mean items of its own, and warn if so.

        With C1, C2 under one criterion and C1, C2, C3 under another, the sizes differ, so these are
        not the same alternatives: each table numbers its own sub-criteria.
        """
        if branch.children or not branch.parent or not self._sizes_differ:
            return False
        if counted_from(branch.labelled.labels or branch.keys) != 0:
            return False
        is_shared = self._first_labels[branch.keys[0]] > 1
        if is_shared:
            self._report.doubt(
                "assumed_labels",
                f"Tables of different sizes number their items alike, such as {branch.labelled}, "
                "and were read as sub-criteria, each with its criterion's name in front.",
                "If they are alternatives, give them names.",
            )
        return is_shared

    def _respell(self, node: Document, branch: Branch) -> None:
        """Give every judge's matrix or list in a node the labels chosen for its branch."""
        labels = self._labels[branch]
        own = branch.labelled.labels or []
        is_distinct = len(set(branch.keys)) == len(branch.keys)
        spelling = dict(zip(branch.keys if is_distinct else own, labels, strict=False))
        judges = node.get("judges", [node])
        if isinstance(judges, JudgeTable):
            parts = [judges.pairs]
        else:
            parts = [
                each.get("matrix") or each.get("values") or each["comparisons"] for each in judges
            ]
        for part in parts:
            assert part
            keys = loosely(part.labels or [])
            if part.labels is None and len(part.values) == len(labels):
                part.labels = labels
            elif part.labels and is_distinct and len(set(keys)) == len(keys):
                part.labels = list(map(spelling.get, keys, part.labels))

    def warn_of_guesses(self) -> None:
        """Warn of tables that were placed by a guess, and of panels that may be accidental.

        A panel is suspect if no other branch has the same number of tables.
        """
        branches = list(self._root.branches())
        guessed = [branch for branch in branches if branch.how in _HOW]
        if guessed:
            how = " or ".join(dict.fromkeys(_HOW[branch.how] for branch in guessed))
            placings = [f"{branch.labelled} under {self._name(branch)}" for branch in guessed]
            self._report.doubt(
                "assumed_placing",
                f"Some tables name no criterion, and were placed {how}.",
                f"They are {listed(placings)}. If that is wrong, write each one's criterion in "
                "its corner cell.",
            )
        sizes = Counter(len(branch.tables) for branch in branches)
        for branch in branches:
            if len(branch.tables) > 1 and sizes[len(branch.tables)] == 1:
                self._warn_pooled(branch.tables)

    def _name(self, branch: Branch) -> str:
        assert branch.parent
        at = next(at for at, child in branch.parent.children.items() if child is branch)
        return f'"{self._labels[branch.parent][at][:60]}"'

    def _warn_pooled(self, tables: list[Table]) -> None:
        self._report.doubt(
            "pooled_judges",
            f"{listed(tables, 4)} were pooled as judges of one question.",
            "If they are criteria, they need weights: write each one's criterion in its corner "
            "cell, and add a matrix that compares those criteria. If one is a draft, remove it.",
        )
