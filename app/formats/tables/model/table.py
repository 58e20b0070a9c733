"""What every layout is read into: one set of judgements, and what the file calls it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from app.document import ColumnSummary, Document
from app.errors import Place, RefusalError, quote
from app.formats.tables.model.matrix_table import MatrixTable
from app.formats.tables.model.standing import Standing
from app.formats.tables.model.titles import titles_of
from app.report import Report
from app.schemas.items import loosely


@dataclass(eq=False)
class Table:
    place: Place
    standing: Standing
    read: Callable[[Report], Document]
    """Gives one of the fields `matrix`, `comparisons` and `judges`. A fault is raised only here,
    so that one in a table that is not asked for is no fault."""
    labels: list[str] | None = None
    size: int = 0
    captions: list[str] = field(default_factory=list)
    """What is written in its corner, before it and above it, the nearest first."""
    footer: str = ""
    title: str | None = None
    judges: int = 0
    """How many a survey holds; 0 for one person's judgements."""
    is_whole: bool = True
    """False for one question among those of a list or a survey, which no range picks."""
    has_range: bool = True
    """False where a range would put a short header out of line."""
    is_wide: bool = False
    """Whether it is a survey with one judge a row."""
    lines: int = 0
    """How many comparisons a list or a survey holds."""
    matrix: MatrixTable | None = None
    heading: str = ""
    """The title at the top of the column of matrices that it stands in."""
    doubt: str = ""
    """How a survey's headings could also be read as a tree, and how to settle it."""
    columns: Sequence[ColumnSummary] = ()
    """The columns of a list or a survey."""
    role_options: Sequence[str] = ()
    """The values of the option `role` that would fix those columns' roles."""
    better: str | None = None
    """For measured values: whether `higher` or `lower` is better."""
    copies: list["Table"] = field(default_factory=list)
    criterion: str | None = None
    """The label in another table that this one is named after, as `naming` spells it."""

    @cached_property
    def keys(self) -> list[str]:
        """The labels as they are compared. Unlabelled items go by their numbers."""
        return loosely(self.labels) if self.labels else [str(k + 1) for k in range(self.size)]

    @cached_property
    def is_anonymous(self) -> bool:
        """Whether its items are only counted, so that nothing says which they are."""
        if not self.labels or self.labels[0] not in {"0", "1"}:
            return not self.labels
        return self.labels == [str(int(self.labels[0]) + k) for k in range(self.size)]

    @property
    def names(self) -> list[str]:
        return [*self.captions, self.place.sheet] if self.place.sheet else self.captions

    @property
    def row(self) -> int:
        return self.matrix.outline.rows[0] if self.matrix else 0

    @property
    def lane(self) -> int:
        """The column that it starts in, which it shares with the tables above and below it."""
        return self.matrix.outline.columns[0] if self.matrix else 0

    @classmethod
    def of_matrix(cls, matrix: MatrixTable) -> "Table":
        titles = titles_of(matrix.outline)
        return cls(
            matrix.place,
            matrix.standing,
            lambda report: {"matrix": matrix.read(report)},
            matrix.labels,
            max(map(len, matrix.outline.lines)),
            titles.captions,
            titles.footer,
            titles.title,
            matrix=matrix,
        )

    @classmethod
    def refused(cls, place: Place, standing: Standing, refusal: RefusalError) -> "Table":
        def read(_: Report) -> Document:
            raise RefusalError(refusal.code, refusal.detail, refusal.faults, **refusal.extra)

        return cls(place, standing, read)

    def __str__(self) -> str:
        return f"{quote(self.title)} in {self.place}" if self.title else str(self.place)
