"""Which of the tables found on a file's sheets count, and what is left out."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

from app.cells import Kind
from app.errors import Place, RefusalError
from app.formats.tables.layouts import Page
from app.formats.tables.linking.copies import without_copies
from app.formats.tables.linking.derived import derived_among
from app.formats.tables.linking.item_sets import item_sets_of
from app.formats.tables.linking.measured import Measured, lowest_criteria, measured_in
from app.formats.tables.linking.naming import Names
from app.formats.tables.linking.tree import Linked, link
from app.formats.tables.model.choices import listed
from app.formats.tables.model.standing import Standing
from app.formats.tables.model.table import Table
from app.formats.tables.sheets.sheet import Area
from app.report import Report
from app.schemas.limits import require_tables
from app.schemas.options import TreeOptions
from app.settings import Settings


class Contents:
    """The tables of a file that count: those of the highest `Standing`, each only once.

    Copies and matrices computed from another are left out. If the file has nothing better than
    blank forms or doubtful numbers, only the largest table is kept.
    """

    def __init__(self, pages: list[Page], areas: list[Area], limits: Settings) -> None:
        self.pages, self._areas, self._limits = pages, areas, limits
        self.everything = [table for page in pages for table in page.tables]
        require_tables(sum(t.standing is Standing.SURE for t in self.everything), limits)
        found = [table for table in self.everything if self._is_in_range(table.place)]
        self.standing = max((table.standing for table in found), default=Standing.DOUBTFUL)
        best = [table for table in found if table.standing is self.standing]
        if self.standing < Standing.UNSUPPORTED:
            best = sorted(best, key=lambda table: -table.size)[:1]
        elif self.standing is Standing.SURE:
            best = _with_like_lists(best, found)
        self.candidates = list(best)
        """The tables that count, with their copies and what was computed from them."""
        self._derived = derived_among(best) if len(best) > 1 else []
        derived = set(self._derived)
        best = [table for table in best if table not in derived]
        self._best = best
        if len(best) > 1:
            self.names.assign(lambda: (page.head for page in pages if not page.is_repeat))
        self.tables = without_copies(best) if len(best) > 1 else best

    def _is_in_range(self, place: Place) -> bool:
        """One range has cut the sheets down already. Several choose among the tables found."""
        return len(self._areas) < 2 or any(area.holds(Area.of(place)) for area in self._areas)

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
        return (bool(self.linked.unplaced) and self.linked.has_gaps) or self.is_series

    @property
    def is_series(self) -> bool:
        """Whether the sheets are one calculator in several sizes, which only their order links.

        Each sheet then has one table, whose labels go on from those of the sheet before.
        """
        below = list(self.linked.root.branches())[1:]
        if len(below) < 2 or any(branch.how != "order" for branch in below):
            return False
        return all(
            one.place.sheet != other.place.sheet
            and one.size < other.size
            and one.keys == other.keys[: one.size]
            for one, other in pairwise(self.tables)
        )

    def add_measured(self, options: TreeOptions, report: Report) -> None:
        """Put a table of measured values under the lowest criteria, if it is meant for that."""
        is_wanted = options.measured or bool(options.lower_is_better)
        found = [] if options.measured is False else list(self._measured())
        measured = next((each for each in found if each.lower is not None), next(iter(found), None))
        if measured is None and is_wanted:
            raise RefusalError(
                "invalid_request",
                "No table of measured values was found, or measured=false forbids one. It needs "
                "the lowest criteria at the head of its columns or rows, and a named line for each "
                "alternative. Add one, or remove the options `measured` and `lower_is_better`.",
            )
        if measured is None:
            return
        # Whether or not it is used, a range in the reply's `reading` must not cut it off.
        self.candidates.append(Table(measured.place, Standing.SURE, lambda _: {}))
        if is_wanted or measured.lower is not None:
            self.tables = [*self.tables, *measured.attach(options.lower_is_better)]
            self.everything = [t for t in self.everything if not _overlaps(t.place, measured.place)]
            return
        report.doubt(
            "ignored_cells",
            f"The table in {measured.place} may hold the alternatives' measured values, but was "
            "not read, so the criteria themselves were ranked.",
            "To read it, add measured=true, and lower_is_better=NAME for each criterion, such as a "
            "price, for which less is better. To leave it out, add measured=false.",
        )

    def _measured(self) -> Iterator[Measured]:
        root, taken = self.linked.root, _by_sheet(self.candidates)
        for page in self.pages if lowest_criteria(root) else ():
            if not page.fills_sheet and page.layout != "pairs":
                free = page.cells_outside(page.grid, taken[page.sheet.name])
                tables = measured_in(page.grid, free, root, self.names)
                yield from (table for table in tables if self._is_in_range(table.place))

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

    def first_number_outside(self) -> Place | None:
        """Return the place of the first number that is in none of the tables that count, if any."""
        on_sheet = _by_sheet(self.tables)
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


def _by_sheet(tables: list[Table]) -> defaultdict[str | None, list[Table]]:
    on_sheet = defaultdict(list)
    for table in tables:
        on_sheet[table.place.sheet].append(table)
    return on_sheet


def _overlaps(one: Place, other: Place) -> bool:
    return one.sheet == other.sheet and Area.of(one).meets(Area.of(other))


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
