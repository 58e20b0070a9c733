"""Which column of a list holds what. Every reader of lists follows this value alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from app.document import ColumnSummary
from app.schemas.meanings import Role


@dataclass(frozen=True, slots=True)
class Columns:
    start: int
    """The first row of data."""
    roles: dict[Role, int]
    """The column of each role. `a`, `b` and `value` are always there. `winner` or `loser` is a
    further column that says which of the two items is the greater, or the lesser."""
    summaries: Sequence[ColumnSummary]
    """One for each column of the table, read or not."""
    unread: Sequence[int] = ()
    """The columns that have no role, not even `note`."""
    may_split: Sequence[int] = ()
    """Those of the unread columns whose values repeat, so that they may group the lines."""
    written_as: Literal["numbers", "words", "scores"] = "numbers"
    """How the column `value` is written. A score is a cell such as 3-1."""
    has_known_header: bool = False
    """Whether the line above the data is surely a header, and no comparison."""
    names_items: bool = False
    """Whether the items' columns have known headings, such as a and b."""
    is_given: bool = False
    """Whether the caller said, by the option `role`, that this table is a list."""
    is_stacked: bool = False
    """Whether pandas wrote it from a matrix, so that b against a is no repeat of a against b."""
    guesses: Sequence[Role] = ()
    """The roles for which another column would also have done."""

    @property
    def width(self) -> int:
        """The columns that the table accounts for; a number just beyond them is a fault."""
        return len(self.summaries)

    @property
    def first(self) -> int:
        return self.roles["a"]

    @property
    def second(self) -> int:
        return self.roles["b"]

    @property
    def numeric(self) -> list[int]:
        """The columns to be read as numbers."""
        figures = self._of("b_value", "confidence", "importance", "sigma")
        return [self.roles["value"], *figures] if self.written_as == "numbers" else figures

    @property
    def naming(self) -> list[int]:
        """The columns to be read as texts, other than the items'."""
        texts = [*self._of("judge", "criterion", "problem", "winner", "loser"), *self.may_split]
        return texts if self.written_as == "numbers" else [self.roles["value"], *texts]

    def _of(self, *roles: Role) -> list[int]:
        return [self.roles[role] for role in roles if role in self.roles]
