"""The first lines of a sheet, from which the columns of a list are judged."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice

from app.cells import Kind, Notation, read_cell, trim
from app.document import ColumnSummary
from app.errors import Code, Place, refuse
from app.formats.tables.language.headings import role_of, starts_like_number
from app.formats.tables.model.meanings import ColumnFinder, first_values, names_of, query_of
from app.formats.tables.model.standing import Standing
from app.formats.tables.model.table import Table
from app.formats.tables.sheets.sheet import Sheet
from app.schemas.meanings import Role

HEADER_ROWS = 10
"""How many filled rows are tried as the header."""

_HEAD_ROWS, _MOST_COLUMNS = 60, 500


@dataclass(frozen=True)
class Row:
    number: int
    texts: list[str]
    notation: Notation

    @cached_property
    def kinds(self) -> list[Kind]:
        return [read_cell(text, self.notation)[0] for text in self.texts]

    @cached_property
    def filled(self) -> list[int]:
        return [at for at, kind in enumerate(self.kinds) if kind]

    @property
    def is_heading(self) -> bool:
        words = self.filled[:-1] if self.is_stacked else self.filled
        return all(self.is_word(at) and not starts_like_number(self.texts[at]) for at in words)

    @property
    def is_stacked(self) -> bool:
        """Whether it is the header that pandas writes for `stack().reset_index()`.

        That header has 0 over the values. Its first cell is empty if the index was written too.
        """
        is_pandas = self.filled in ([1, 2, 3], [0, 1, 2]) and self.texts[self.filled[2]] == "0"
        roles = [role_of(self.texts[at]) for at in self.filled[:2]]
        return is_pandas and (self.filled[0] == 1 or roles == ["a", "b"])

    def kind(self, column: int) -> Kind:
        return self.kinds[column] if column < len(self.kinds) else Kind.EMPTY

    def text(self, column: int) -> str:
        return self.texts[column] if column < len(self.texts) else ""

    def has_value(self, column: int) -> bool:
        return self.kind(column) >= Kind.MARK or starts_like_number(self.text(column))

    def is_word(self, column: int) -> bool:
        kind = self.kind(column)
        return kind is Kind.TEXT or (kind is Kind.MARK and self.texts[column].isalpha())


def first_rows(sheet: Sheet, skipped: Collection[int]) -> Iterator[Row]:
    """Yield a sheet's first filled rows, but for the `skipped` ones, which hold a matrix."""
    lines = (line for line in enumerate(sheet.filled_rows()) if any(line[1]))
    for number, cells in islice(lines, _HEAD_ROWS):
        if number not in skipped:
            yield Row(number, [trim(text) for text in cells[:_MOST_COLUMNS]], sheet.notation)


class UnclearListError(Exception):
    """Some lines are a list, but it is not clear how to read them. `table` holds the refusal."""

    def __init__(self, table: Table, lines: Place | None) -> None:
        self.table = table
        self.lines = lines
        """The cells of its first lines, if they are surely a list and no matrix."""


@dataclass(frozen=True)
class Head:
    """A row that is taken for a header, and the first lines under it."""

    sheet: Sheet
    header: Row
    """For a list with no header, an empty row."""
    data: list[Row]
    width: int

    @classmethod
    def under(cls, sheet: Sheet, header: Row, rows: list[Row], at_least: int = 0) -> "Head":
        data = [row for row in rows if row.number > header.number]
        return cls(sheet, header, data, max(at_least, header.filled[-1] + 1))

    @classmethod
    def without_header(cls, sheet: Sheet, start: int, rows: list[Row], width: int) -> "Head":
        data = [row for row in rows if row.number >= start]
        return cls(sheet, Row(start - 1, [], sheet.notation), data, width)

    @property
    def place(self) -> Place:
        """Its first cell."""
        row = self.header if self.header.filled or not self.data else self.data[0]
        return self.sheet.place(row.number, row.filled[0])

    @cached_property
    def find(self) -> ColumnFinder:
        return ColumnFinder.of(self.summaries({}))

    def heading(self, column: int) -> str:
        return self.header.text(column)

    def texts(self, column: int) -> list[str]:
        return [row.text(column) for row in self.data if row.kind(column)]

    def numbers(self, column: int) -> list[float]:
        texts = (row.text(column) for row in self.data if row.kind(column) is Kind.NUMBER)
        return [read_cell(text, self.sheet.notation)[1] for text in texts]

    def is_mostly_words(self, *columns: int) -> bool:
        return 2 * sum(all(map(row.is_word, columns)) for row in self.data) > len(self.data)

    def summaries(
        self, roles: Mapping[Role, int], notes: Collection[int] = ()
    ) -> list[ColumnSummary]:
        role_at = dict.fromkeys(notes, "note") | {at: role for role, at in roles.items()}
        if "a" in roles and roles["a"] == roles.get("b"):
            role_at[roles["a"]] = "a and b"
        return [
            ColumnSummary(
                self.sheet.letter(at),
                self.heading(at),
                role_at.get(at),
                partial(self._first_values, at),
            )
            for at in range(self.width)
        ]

    def _first_values(self, column: int) -> list[str]:
        return first_values(self.texts(column))

    def advice(self, roles: Mapping[Role, int]) -> str:
        """Return the options that give some columns these roles."""
        return role_options(self.summaries({}), roles)

    def unclear(
        self,
        code: Code,
        detail: str,
        roles: Mapping[Role, int],
        place: Place | None = None,
        standing: Standing = Standing.UNSUPPORTED,
    ) -> UnclearListError:
        """Return a refusal that still shows the columns, with the `roles` found so far."""
        table = Table.refused(
            place or self.place, standing, refuse(code, place or self.place, detail)
        )
        table.columns = self.summaries(roles)
        if not ("a" in roles and "b" in roles and self._items_change_sides(roles["a"], roles["b"])):
            return UnclearListError(table, None)
        top, bottom = self.data[0].number, self.data[-1].number
        return UnclearListError(table, self.sheet.span(top, 0, bottom, self.width - 1))

    def _items_change_sides(self, a: int, b: int) -> bool:
        """Tell the two items of a list from a matrix's two columns of labels, code and name."""
        lines = [row for row in self.data if row.is_word(a) and row.text(a) != row.text(b)]
        return not {row.text(a) for row in lines}.isdisjoint(row.text(b) for row in lines)


def role_options(columns: Sequence[ColumnSummary], roles: Mapping[Role, int]) -> str:
    names = list(names_of(columns).values())
    return query_of(("role", f"{names[at]}:{role}") for role, at in roles.items())
