"""What the caller said that a file means, and how a column is named in those options."""

from collections.abc import Iterable, Sequence
from urllib.parse import quote as escape
from urllib.parse import urlencode

from app.document import ColumnSummary
from app.errors import RefusalError, nearest, quote
from app.formats.tables.language.answers import Glossary
from app.schemas.meanings import Role, split_pair, split_role
from app.schemas.options import BatchOptions, LayoutOptions

SURVEY_ROLES = frozenset({"judge", "importance", "note"})
"""The roles that a survey's columns can have too. Any other role makes a table a list."""

_MOST_VALUES, _LONGEST_VALUE = 20, 200
_LONGEST_NAME = 60


class Meanings:
    """The options `role`, `answer` and `pair` of one request."""

    def __init__(self, options: LayoutOptions) -> None:
        self.roles: list[tuple[str, Role]] = list(dict.fromkeys(map(split_role, options.role)))
        self.pairs = dict(map(split_pair, options.pair))
        self.glossary = Glossary(options.answer, options.scale)
        self.is_batch = isinstance(options, BatchOptions)
        if not self.is_batch and any(role == "problem" for _, role in self.roles):
            detail = "Only /v1/batch takes the role `problem`. Send the file there."
            raise RefusalError("invalid_request", detail)

    def __bool__(self) -> bool:
        return bool(self.roles or self.pairs or self.glossary)

    @property
    def list_roles(self) -> list[tuple[str, Role]]:
        return [(name, role) for name, role in self.roles if role not in SURVEY_ROLES]

    def require_found(self, tables: Sequence[Sequence[ColumnSummary]]) -> None:
        """Refuse an option that no table took up. Each table is given by its columns."""
        if not self:
            return
        if not any(tables):
            raise RefusalError(
                "invalid_request",
                "The options `role`, `answer` and `pair` speak of the columns of a list or a "
                "survey, and none was found with such columns. For a matrix, remove them.",
            )
        asked = [("role", *each) for each in self.roles] + [("pair", n, "") for n in self.pairs]
        finders = [(ColumnFinder.of(columns), columns) for columns in tables if columns]
        found = {
            name: [columns[at] for find, columns in finders if (at := find(name)) is not None]
            for _, name, _ in asked
        }
        for option, name, _ in asked:
            if not found[name]:
                columns = finders[0][1]
                names = list(names_of(columns).values())
                detail = f"The option {option} names {quote(name)}, and no column is headed so."
                raise RefusalError("invalid_request", f"{detail} {nearest(name, names, 60)}")


class ColumnFinder:
    """Finds the column that an option names, by its heading or else by its letter.

    `$B` is always the letter. That is for a table in which some other column is headed B.
    """

    def __init__(self, headings: Sequence[str], letters: Sequence[str]) -> None:
        backwards = list(enumerate(headings))[::-1]  # so that the first of equal headings wins
        self._exact = {heading: at for at, heading in backwards}
        self._loose = {_loose(heading): at for at, heading in backwards if heading}
        self._letters = {letter: at for at, letter in enumerate(letters)}

    @classmethod
    def of(cls, columns: Sequence[ColumnSummary]) -> "ColumnFinder":
        return cls([each.heading for each in columns], [each.letter for each in columns])

    def __call__(self, name: str) -> int | None:
        found = (
            self._exact.get(name),
            self._letters.get(name.removeprefix("$")),
            self._loose.get(_loose(name)),
            self._letters.get(name.removeprefix("$").upper()),
        )
        return next((at for at in found if at is not None), None)

    def is_heading(self, name: str) -> bool:
        """Tell whether a name is one of the headings, and could not be a letter instead."""
        return _loose(name) in self._loose and name.upper() not in self._letters


def _loose(heading: str) -> str:
    return " ".join(heading.casefold().split())


def names_of(columns: Sequence[ColumnSummary]) -> dict[str, str]:
    """Return, for each column's letter, a name by which an option finds that column."""
    find, names = ColumnFinder.of(columns), {}
    for at, column in enumerate(columns):
        heading = column.heading if len(column.heading) <= _LONGEST_NAME else ""
        ways = heading, column.letter, f"${column.letter}"
        names[column.letter] = next((way for way in ways if way and find(way) == at), ways[-1])
    return names


def query_of(options: Iterable[tuple[str, str]]) -> str:
    """Write options as a query string that can be pasted into a URL."""
    return urlencode(list(options), safe=":/,", quote_via=escape, errors="replace")


def first_values(cells: Iterable[str]) -> list[str]:
    """Return a column's first distinct values, cut short so that no file is echoed in bulk."""
    return list(dict.fromkeys(text[:_LONGEST_VALUE] for text in cells if text))[:_MOST_VALUES]
