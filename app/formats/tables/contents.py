"""Which of the tables found on a file's sheets count, and what is left out."""

from collections import defaultdict
from functools import cached_property

from app.cells import Kind
from app.errors import RefusalError
from app.formats.tables.layouts import Page
from app.formats.tables.linking.copies import without_copies
from app.formats.tables.linking.derived import derived_among
from app.formats.tables.linking.item_sets import item_sets_of
from app.formats.tables.linking.naming import Names
from app.formats.tables.linking.tree import Linked, link
from app.formats.tables.model.choices import listed
from app.formats.tables.model.standing import Standing
from app.formats.tables.model.table import Table
from app.formats.tables.sheets.sheet import Area
from app.report import Report
from app.schemas.limits import require_tables
from app.settings import Settings


class Contents:
    """The tables of a file that count: those of the highest `Standing`, each only once.

    Copies and matrices computed from another are left out. If the file has nothing better than
    blank forms or doubtful numbers, only the largest table is kept.
    """

    def __init__(self, pages: list[Page], areas: list[Area], limits: Settings) -> None:
        self.pages, self._limits = pages, limits
        self.everything = [table for page in pages for table in page.tables]
        require_tables(sum(t.standing is Standing.SURE for t in self.everything), limits)
        found = self.everything
        if len(areas) > 1:
            found = [t for t in found if any(area.holds(Area.of(t.place)) for area in areas)]
        self.standing = max((table.standing for table in found), default=Standing.DOUBTFUL)
        best = [table for table in found if table.standing is self.standing]
        if self.standing < Standing.UNSUPPORTED:
            best = sorted(best, key=lambda table: -table.size)[:1]
        elif self.standing is Standing.SURE:
            best = _with_like_lists(best, found)
        self.candidates = best
        """The tables that count, with their copies and what was computed from them."""
        self._derived = derived_among(best) if len(best) > 1 else []
        derived = set(self._derived)
        best = [table for table in best if table not in derived]
        self._best = best
        if len(best) > 1:
            self.names.assign(lambda: (page.head for page in pages if not page.is_repeat))
        self.tables = without_copies(best) if len(best) > 1 else best

    @cached_property
    def item_sets(self) -> dict[Table, int]:
        return item_sets_of(self._best)

    @cached_property
    def names(self) -> Names:
        return Names(self.item_sets)

    @cached_property
    def linked(self) -> Linked:
        """The tables linked into a tree. This may put supposed copies back into `tables`.

        Two criteria can have equal matrices, so that one was mistaken for a copy. If the tree has
        gaps, it is linked again with the copies, other than the root's. That tree is taken if it
        has no gaps, each table has a branch to itself, and all below the root compare the same
        items.
        """
        linked = link(self.tables, self.item_sets, self.names, self._limits)
        if linked.has_gaps and len(self.tables) < len(self.item_sets):
            copies = {copy for table in linked.root.tables for copy in table.copies}
            others = [table for table in self.item_sets if table not in copies]
            fuller = link(others, self.item_sets, self.names, self._limits)
            branches = list(fuller.root.branches())
            is_one_item_set = len({self.item_sets[branch.labelled] for branch in branches[1:]}) == 1
            is_whole = len(branches) == len(others) and not fuller.has_gaps
            if is_whole and is_one_item_set and len(self.tables) > 1:
                for table in others:
                    table.copies = [copy for copy in table.copies if copy in copies]
                self.tables, linked = others, fuller
        return linked

    @property
    def is_tree(self) -> bool:
        return bool(self.linked.root.children) and not self.lacks_links

    @property
    def lacks_links(self) -> bool:
        """Whether tables were left unplaced although the tree has gaps that they might fill."""
        return bool(self.linked.unplaced) and self.linked.has_gaps

    def require_any(self) -> None:
        """Refuse a file that has no table, or whose judgements are in an unsupported form.

        A lone number counts as a 1×1 matrix only if the file holds nothing else but its labels.
        """
        if self.standing is Standing.UNSUPPORTED:
            self.tables[0].read(Report())
        matrix = self.tables[0].matrix if len(self.tables) == 1 else None
        is_stray = False
        if matrix and self.tables[0].size == 1:
            kinds = matrix.outline.grid.kinds
            is_stray = (
                max(kinds.shape) > 2 or Kind.MARK in kinds or bool(self.first_number_outside())
            )
        if not self.tables or is_stray:
            raise RefusalError(
                "invalid_request",
                "The file holds no table of numbers, or none within `range`. Send a square "
                "matrix, or one comparison a line under the header a,b,value.",
            )

    def first_number_outside(self) -> object:
        """Return the place of the first number that is in none of the tables that count, if any."""
        on_sheet = defaultdict(list)
        for table in self.tables:
            on_sheet[table.place.sheet].append(table)
        places = (page.first_number_outside(on_sheet[page.sheet.name]) for page in self.pages)
        return next(filter(None, places), None)

    def warn_left_out(self, report: Report) -> None:
        """Give at most one warning, about the most notable kind of content that was left out."""
        lesser = [t for t in self.everything if Standing.DOUBTFUL < t.standing < self.standing]
        if self._derived:
            report.warn(
                "ignored_cells",
                "Matrices that are computed from another, as its ratios of weights, its errors or "
                f"its transpose, were left out: {listed(self._derived)}. If one is a judge's, "
                "title the two Judge 1 and Judge 2.",
            )
        elif lesser := [table for table in lesser if table not in self.item_sets]:
            detail = "Blank forms, and tables that are no matrix or list of comparisons,"
            report.warn("ignored_cells", f"{detail} were left out: {listed(lesser)}.")
        elif copies := [copy for table in self.tables for copy in table.copies]:
            report.warn(
                "ignored_cells",
                f"Copies of a matrix were left out: {listed(copies)}. If one is another judge's "
                "or criterion's, say so in a title above it.",
            )
        elif place := self.first_number_outside():
            report.warn(
                "ignored_cells",
                f"Numbers outside the table were left out, the first at {place}. If they belong "
                "to it, remove what sets them apart.",
            )


def _with_like_lists(sure: list[Table], found: list[Table]) -> list[Table]:
    """Return the sure tables, and the lists without a known header that belong with them.

    Such a list could be any data. It counts if it is on a sheet with no sure table and compares
    only items that the sure tables have, as a judge's list with its header left off would.
    """
    if all(table.standing is not Standing.LIKELY for table in found):
        return sure
    sheets = {table.place.sheet for table in sure}
    keys = {key for table in sure for key in table.keys}

    def is_like(table: Table) -> bool:
        is_list = table.standing is Standing.LIKELY and table.place.sheet not in sheets
        return is_list and table.size > 1 and keys.issuperset(table.keys)

    return [table for table in found if table.standing is Standing.SURE or is_like(table)]
