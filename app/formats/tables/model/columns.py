"""Which column of a list holds what. Every reader of lists follows this value alone."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Columns:
    start: int
    """The first row of data."""
    first: int
    second: int
    value: int
    confidence: int | None = None
    judge: int | None = None
    importance: int | None = None
    direction: int | None = None
    """A column that says which of the two items is the greater."""
    criterion: int | None = None
    sigma: int | None = None
    width: int = 0
    """The columns that the table accounts for; a number just beyond them is a fault."""
    named: bool = False
    """Whether the header was recognised by its words, and so is surely no comparison."""
    names_items: bool = False
    """Whether even the items' columns have known headings, such as a and b."""
    unread: int | None = None
    """A column that has no role."""
    names_lesser: bool = False
    """Whether `direction` names the lesser item instead."""
    is_stacked: bool = False
    """Whether pandas wrote it from a matrix, so that b against a is no repeat of a against b."""

    @property
    def numeric(self) -> list[int]:
        columns = self.value, self.confidence, self.importance, self.sigma
        return [at for at in columns if at is not None]

    @property
    def naming(self) -> list[int]:
        return [at for at in (self.judge, self.criterion) if at is not None]
