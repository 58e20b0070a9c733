"""Makes `Pairs` of comparisons given as objects, whether they come from JSON or from Python."""

from collections.abc import Callable, Iterable, Mapping
from itertools import chain, islice
from operator import attrgetter

from msgspec import UNSET, Struct, UnsetType

from app.cells import Notation
from app.core.arrays import Indices
from app.core.interrupt import checkpoint
from app.document import Index, Numbers, Pairs
from app.errors import Place, RefusalError, nearest, quote, refuse
from app.schemas.arrays import Entries, Path
from app.schemas.items import as_label
from app.schemas.limits import require_list_size
from app.schemas.numbering import Named, Texts
from app.settings import Settings

Locate = Callable[[Path], Place]

_EXAMPLE = '{"a": "Price", "b": "Speed", "value": 3}'
_BATCH = 1024


class Comparison(Struct, forbid_unknown_fields=True, gc=False):
    a: str | int
    b: str | int
    value: float | str | None
    confidence: float | str | UnsetType | None = UNSET
    sigma: float | str | UnsetType | None = UNSET
    problem: str | int | UnsetType = UNSET


FIELDS = Comparison.__struct_fields__[:-1]
REQUIRED, OPTIONAL = FIELDS[:3], FIELDS[3:]


def names_comparisons(columns: Iterable[object]) -> bool:
    names = list(map(str, columns))
    return len(set(names)) == len(names) and set(REQUIRED) <= set(names) <= {*FIELDS, "problem"}


def comparison_of(fields: object, locate: Locate, at: int) -> Comparison:
    """Check a comparison's fields and labels. Its figures are judged later, as entries."""
    if not isinstance(fields, Mapping):
        place = locate((at,))
        raise refuse("invalid_request", place, f"{place} is not an object such as {_EXAMPLE}.")
    for key in map(str, fields):
        if key not in Comparison.__struct_fields__:
            detail = f"{locate((at,))} has the field {quote(key)}. {nearest(key, FIELDS)}"
            raise refuse("invalid_request", locate((at, key)), detail)
    for key in REQUIRED:
        if key not in fields:
            place = locate((at, key))
            raise refuse("invalid_request", place, f"{place} is missing. Write it like {_EXAMPLE}.")
    ends = {end: as_label(fields[end]) for end in ("a", "b", "problem") if end in fields}
    for end, label in ends.items():
        if not isinstance(label, str):
            place = locate((at, end))
            cure = "Name the problem there." if end == "problem" else f"Write it like {_EXAMPLE}."
            detail = f"{place} is not a string or a whole number. {cure}"
            raise refuse("invalid_request", place, detail)
    return Comparison(**{**fields, **ends})


def item_numbers(
    a: list[object], b: list[object], locate: Callable[[int, int], Place]
) -> tuple[list[str], Indices, Indices]:
    """Number the items of two columns in order of first appearance."""
    ends = chain.from_iterable(zip(a, b, strict=True))
    distinct, items = numbered_names(ends, lambda at: locate(*divmod(at, 2)))
    return distinct, items[::2], items[1::2]


def numbered_names(names: Iterable[object], locate: Callable[[int], Place]) -> Named:
    names, texts, start = iter(names), Texts(), 0
    while labels := list(islice(names, _BATCH)):
        checkpoint()
        if not set(map(type, labels)) <= {str, int}:
            labels = list(map(as_label, labels))
            if odd := [at for at, label in enumerate(labels, start) if not isinstance(label, str)]:
                place = locate(odd[0])
                detail = f"{place} is not a string or a whole number. Write a name there."
                raise refuse("invalid_request", place, detail)
        texts.extend(list(map(str, labels)))
        start += len(labels)
    return texts.numbered()


class PairsBuilder:
    """Turns comparisons into columns, a batch at a time."""

    def __init__(self, locate: Locate, notation: Notation, limits: Settings) -> None:
        self._locate, self._notation, self._limits = locate, notation, limits
        self._ends = Texts()
        self._problems: Texts | None = None
        self._faults: dict[int, RefusalError] = {}
        self._columns = {"value": Entries(notation)}
        self._pending: list[Comparison] = []

    def __len__(self) -> int:
        return len(self._columns["value"]) + len(self._pending)

    def add_fields(self, fields: object) -> None:
        """Check and add one comparison. In a batch, its fault is kept for its problem."""
        try:
            comparison = comparison_of(fields, self._locate, len(self))
        except RefusalError as refusal:
            problem = as_label(fields.get("problem")) if isinstance(fields, Mapping) else None
            if not isinstance(problem, str):
                raise
            self._faults[len(self)] = refusal.with_traceback(None)
            comparison = Comparison("", "", None, problem=problem)
        self.append(comparison)

    def append(self, comparison: Comparison) -> None:
        self.extend((comparison,))

    def extend(self, comparisons: Iterable[Comparison]) -> None:
        comparisons = iter(comparisons)
        while batch := list(islice(comparisons, _BATCH)):
            self._pending += batch
            if len(self._pending) >= _BATCH:
                self._flush()

    def _flush(self) -> None:
        batch, self._pending, done = self._pending, [], len(self._columns["value"])
        ends = chain.from_iterable(map(attrgetter("a", "b"), batch))
        self._ends.extend(list(map(str, ends)))  # the number 7 and the text "7" name one item
        self._columns["value"].extend(list(map(attrgetter("value"), batch)))
        self._add_problems(list(map(attrgetter("problem"), batch)), done)
        for name in OPTIONAL:
            figures = list(map(attrgetter(name), batch))
            if unset := figures.count(UNSET):
                figures = [] if unset == len(batch) else [_or_none(each) for each in figures]
            if figures.count(None) < len(figures):
                column = self._columns.setdefault(name, Entries(self._notation))
                column.extend([None] * (done - len(column)) + figures)
        require_list_size(0, len(self), self._limits)

    def _add_problems(self, names: list[object], done: int) -> None:
        if self._problems is None and names.count(UNSET) == len(names):
            return
        if UNSET in names or (done and self._problems is None):
            at = 0 if done and self._problems is None else done + names.index(UNSET)
            place = self._locate((at, "problem"))
            detail = f"{place} is missing. Name a `problem` on every comparison, or on none."
            raise refuse("invalid_request", place, detail)
        self._problems = self._problems or Texts()
        self._problems.extend(list(map(str, names)))

    def pairs(self) -> Pairs:
        self._flush()
        labels, items = self._ends.numbered()
        first, second = items[::2], items[1::2]
        require_list_size(len(labels), 0, self._limits)
        columns = {name: self._numbers(name, len(first)) for name in self._columns}
        locate = self._locate
        return Pairs(
            labels,
            first,
            second,
            columns["value"],
            columns.get("confidence"),
            lambda at, side: locate((at, "ab"[side])),
            columns.get("sigma"),
            self._problems.numbered() if self._problems else None,
            self._faults,
        )

    def _numbers(self, name: str, size: int) -> Numbers:
        column, place_of = self._columns[name], self._locate
        column.extend([None] * (size - len(column)))

        def locate(index: Index) -> Place:
            return place_of((*index, name) if index else ())

        return column.numbers((size,), locate)


def _or_none(figure: object) -> object:
    return None if figure is UNSET else figure
