"""Reads JSON into a document. Arrays of numbers go to NumPy with no Python object an entry."""

import math
import re
from array import array
from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from simdjson import Array, Object

from app.core.arrays import Floats
from app.document import Index, JudgeTable, Numbers, Pairs
from app.errors import Place, RefusalError, nearest, owner_name, pointer_to, quote, refuse
from app.formats.json import frames
from app.formats.json.matrices import lift_matrices, stack_judges
from app.formats.json.syntax import NOT_FINITE, count_bytes, parse, too_deep
from app.formats.tables.cells import DIAGONAL_MARKS, Kind, Notation, explain_cell, read_cell
from app.schemas.fields import COMPARISON_SCHEMA, as_label
from app.schemas.limits import require_judges, require_list_size, require_nodes
from app.settings import Settings

Path = tuple[str | int, ...]

_SQUARE_FIELDS = frozenset({"matrix", "weights", "confidence", "covariance"})
_NUMERIC_FIELDS = _SQUARE_FIELDS | {"diagonal", "factors", "samples", "priorities"}
_OWNERS = {"judges": "judge", "children": "node"}
_COMPARISON_FIELDS = tuple(COMPARISON_SCHEMA["properties"])
_OPTIONAL = ("confidence", "sigma")
_COMPARISON_SHAPES = [
    {*COMPARISON_SCHEMA["required"], *more}
    for more in ((), _OPTIONAL[:1], _OPTIONAL[1:], _OPTIONAL)
]
_EXAMPLE = '{"a": "Price", "b": "Speed", "value": 3}'
_SMALL = 1 << 18
_MOST_FIELDS = 64
_MOST_REASONS = 1000


def read_json(
    data: memoryview, notation: Notation, limits: Settings, field: str | None = None
) -> Any:
    """Return the body with Numbers and Pairs for its arrays; `field` names a bare array."""
    rest, lifted = lift_matrices(data) if len(data) > _SMALL else (data, {})
    try:
        root, data = parse(rest)
    except RefusalError:
        if lifted:
            parse(data)  # to name the fault's line and column in what was sent
        raise
    is_list = isinstance(root, Array) and _lists_comparisons(root)
    path = (field,) if field and isinstance(root, Array) and not is_list else ()
    reader = _Reader(notation, limits, lifted, trusting=True)
    document = reader.read(root, path)
    # simdjson's buffer flattens [1, [2]] silently. Such an array leaves a bracket uncounted.
    if reader.flattened and (
        count_bytes(data, b"[") != [reader.arrays + reader.quoted_brackets]
        or (reader.quoted_brackets and re.search(rb"\\u005[bB]", data))
    ):
        document = _Reader(notation, limits, lifted, trusting=False).read(root, path)
    return document


class _Reader:
    def __init__(
        self, notation: Notation, limits: Settings, lifted: dict[str, Floats], *, trusting: bool
    ) -> None:
        self._notation, self._limits, self._trusting = notation, limits, trusting
        self._deepest = 2 * limits.max_hierarchy_depth + 4
        self._lifted, self._nodes = lifted, 1
        self.flattened = False
        self.arrays = self.quoted_brackets = 0

    def read(self, value: object, path: Path) -> Any:
        if isinstance(value, str):
            if value in self._lifted:
                return Numbers(self._lifted[value], partial(_place, path))
            self.quoted_brackets += value.count("[")
        elif len(path) > self._deepest:
            raise too_deep()
        elif isinstance(value, Object):
            return self._object(value, path)
        elif isinstance(value, Array):
            self.arrays += 1
            field = path[-1] if path else None
            if field in _NUMERIC_FIELDS:
                return self._numbers(value, path)
            if field == "comparisons" or (not path and _lists_comparisons(value)):
                require_list_size(0, len(value), self._limits)
                return self._pairs(_comparisons(value, path), partial(_place, path))
            return self._list(value, path)
        return value

    def _list(self, values: Array, path: Path) -> list[Any] | JudgeTable:
        field = path[-1] if path else None
        if field == "judges":
            require_judges(len(values), self._limits)
            if self._trusting and (table := stack_judges(values, path)):
                return self._counted(table)
        elif field == "children":
            self._nodes += len(values)
            require_nodes(self._nodes, self._limits)
        else:
            require_list_size(len(values), 0, self._limits)
        return [self.read(value, (*path, at)) for at, value in enumerate(values)]

    def _counted(self, table: JudgeTable) -> JudgeTable:
        assert table.matrices is not None
        count, rows, _ = table.matrices.values.shape
        self.arrays += count * (rows + 1)
        self.quoted_brackets += "".join(filter(None, table.names)).count("[")
        self.flattened = True
        return table

    def _object(self, fields: Object, path: Path) -> Any:
        may_be_frame = not path or path[-1] in _NUMERIC_FIELDS
        if may_be_frame and _holds_rows(map(fields.get, fields)):
            raise frames.nested_objects(Place(pointer_to(*path)))
        keys = _keys(fields, path)
        if keys == [NOT_FINITE]:
            return math.nan
        if may_be_frame and frames.is_split(keys) and isinstance(fields["data"], Array):
            return self._frame(fields, path)
        try:
            return {key: self.read(fields[key], (*path, key)) for key in keys}
        except RefusalError as refusal:
            kind = _OWNERS.get(str(path[-2])) if len(path) > 1 else None
            if kind and isinstance(path[-1], int) and refusal.faults:
                refusal.name_owner(owner_name(kind, fields.get("name"), path[-1]))
            raise

    def _frame(self, fields: Object, path: Path) -> Numbers | Pairs:
        columns, index = (self.read(fields.get(key), (*path, key)) for key in ("columns", "index"))
        data: Any = fields["data"]
        self.arrays += 1
        if path or not isinstance(columns, list) or not _names_comparisons(columns):
            numbers = self._numbers(data, (*path, "data"))
            return frames.labelled(numbers, columns, index, Place(pointer_to(*path)))
        require_list_size(0, len(data), self._limits)

        def locate(index: Path) -> Place:
            return _place(("data", *index[:1]), tuple(map(columns.index, index[1:])))

        def row(at: int, cells: object) -> dict[str, Any]:
            if not isinstance(cells, Array) or len(cells) != len(columns):
                place = locate((at,))
                raise refuse("size_mismatch", place, f"{place} needs one entry for each column.")
            return dict(zip(columns, cells.as_list(), strict=True))

        return self._pairs(map(row, range(len(data)), data), locate)

    def _numbers(self, source: Array, path: Path) -> Numbers:
        require_list_size(len(source), 0, self._limits)
        if path[-1] in _SQUARE_FIELDS and _holds_rows(source):
            raise frames.nested_objects(Place(pointer_to(*path)))
        reasons: dict[Index, str] = {}
        if not len(source) or not isinstance(source[0], Array):
            values = self._row(source, (), reasons)
        else:
            rows = self._rows(source, path)
            shape = len(rows), len(rows[0])
            if (flat := self._buffer(source, shape[0] * shape[1])) is not None:
                values = flat.reshape(shape)
            else:
                values = np.empty(shape)
                for at, row in enumerate(rows):
                    values[at] = self._row(row, (at,), reasons)
        return Numbers(values, partial(_place, path), reasons.get)

    def _rows(self, source: Array, path: Path) -> list[Array]:
        rows: list[Any] = list(source)
        square = path[-1] in _SQUARE_FIELDS
        lengths = [len(row) if isinstance(row, Array) else None for row in rows]
        if len(set(lengths)) > 1:
            width = len(rows) if square else lengths[0]
            at = next(at for at, length in enumerate(lengths) if length != width)
            place = Place(pointer_to(*path, at))
            found = "is not a row" if lengths[at] is None else f"has {lengths[at]} entries"
            raise refuse(
                "not_square" if square else "size_mismatch",
                place,
                f"{place} {found}, and each row needs {width}."
                + " Write null for an entry that is not given." * square,
            )
        self.arrays += len(rows)
        return rows

    def _buffer(self, source: Array, size: int) -> Floats | None:
        """Return an array of nothing but numbers, flattened; None for any other."""
        if not self._trusting or not size:
            return None
        try:
            flat = np.frombuffer(source.as_buffer(of_type="d"))
        except (TypeError, ValueError):
            return None
        self.flattened = True
        return flat if flat.size == size else None

    def _row(self, row: Array, index: Index, reasons: dict[Index, str]) -> Floats:
        if (flat := self._buffer(row, len(row))) is not None:
            return flat
        entries = row.as_list()
        if set(map(type, entries)) <= {float, int, type(None)}:
            return np.array(entries, np.float64)
        return np.array([self._entry(e, (*index, at), reasons) for at, e in enumerate(entries)])

    def _entry(self, entry: object, index: Index, reasons: dict[Index, str]) -> float:
        """Return one entry's value; for one that is no number, note why and return infinity."""
        if entry is None:
            return math.nan
        if isinstance(entry, int | float) and not isinstance(entry, bool):
            return float(entry)
        if isinstance(entry, str):
            if entry.strip() in DIAGONAL_MARKS and len(index) == 2 and index[0] == index[1]:
                return math.nan
            kind, value = read_cell(entry, self._notation)
            if kind is Kind.NUMBER or math.isnan(value):
                return value
        if len(reasons) < _MOST_REASONS:
            reasons[index] = self._reason(entry)
        return math.inf

    def _reason(self, entry: object) -> str:
        if isinstance(entry, str):
            return explain_cell(entry, self._notation)
        what = str(entry).lower() if isinstance(entry, bool) else "a list or an object"
        if isinstance(entry, dict) and isinstance(entry.get(NOT_FINITE), str):
            what = entry[NOT_FINITE][:20]
        return f"is {what}, which is not a finite number. Write a number, or null for a blank."

    def _pairs(self, source: Iterable[dict[str, Any]], place: Callable[[Path], Place]) -> Pairs:
        items: dict[str, int] = {}
        ends, values = array("q"), array("d")
        value_reasons: dict[Index, str] = {}
        extras: dict[str, tuple[array[float], dict[Index, str]]] = {}
        for at, fields in enumerate(source):
            a, b, value = fields["a"], fields["b"], fields["value"]
            if type(a) is not str or type(b) is not str:
                a, b = (_label(fields[end], place, (at, end)) for end in "ab")
            ends.append(items.setdefault(a, len(items)))
            ends.append(items.setdefault(b, len(items)))
            values.append(
                value if type(value) is float else self._entry(value, (at,), value_reasons)
            )
            for name in _OPTIONAL if len(fields) > 3 else ():
                if fields.get(name) is not None:
                    figures, reasons = extras.get(name) or extras.setdefault(name, (array("d"), {}))
                    figures.extend([math.nan] * (at - len(figures)))
                    figures.append(self._entry(fields[name], (at,), reasons))
        require_list_size(len(items), 0, self._limits)

        def column(field: str, figures: "array[float]", reasons: dict[Index, str]) -> Numbers:
            def locate(index: Index) -> Place:
                return place((*index, field) if index else ())

            figures.extend([math.nan] * (len(values) - len(figures)))
            return Numbers(np.array(figures), locate, reasons.get)

        first, second = np.array(ends, np.intp).reshape(-1, 2).T
        return Pairs(
            list(items),
            first,
            second,
            column("value", values, value_reasons),
            column("confidence", *extras["confidence"]) if "confidence" in extras else None,
            lambda at, side: place((at, "ab"[side])),
            column("sigma", *extras["sigma"]) if "sigma" in extras else None,
        )


def _place(path: Path, index: Path) -> Place:
    return Place(pointer_to(*path, *index))


def _label(name: object, place: Callable[[Path], Place], index: Path) -> str:
    if isinstance(label := as_label(name), str):
        return label
    detail = f"{place(index)} is not a string or a whole number. Write it like {_EXAMPLE}."
    raise refuse("invalid_request", place(index), detail)


def _comparisons(source: Array, path: Path) -> Iterable[dict[str, Any]]:
    for at, entry in enumerate(source):
        fields: dict[str, Any] = entry.as_dict() if isinstance(entry, Object) else {}
        if fields.keys() not in _COMPARISON_SHAPES or len(fields) != len(entry):  # type: ignore[arg-type]
            raise _bad_comparison(entry, (*path, at))
        yield fields


def _names_comparisons(columns: list[object]) -> bool:
    names = set(map(str, columns))
    return len(names) == len(columns) and names in _COMPARISON_SHAPES


def _lists_comparisons(values: Array) -> bool:
    first = values[0] if len(values) else None
    return isinstance(first, Object) and ("value" in first or isinstance(first.get("a"), str))


def _holds_rows(values: Iterable[object]) -> bool:
    """Tell whether the first values are objects of figures, as in a frame's nested forms."""
    rows = list(islice(values, 3))
    return len(rows) > 1 and all(
        isinstance(row, Object)
        and NOT_FINITE not in row
        and any(isinstance(row.get(key), int | float) for key in islice(row, 100))
        for row in rows
    )


def _keys(fields: Object, path: Path) -> list[str]:
    """Return an object's keys. Of two equal ones, a parser would silently keep only one."""
    if len(fields) > _MOST_FIELDS:
        place = Place(pointer_to(*path))
        detail = (
            f"The object at {place} has {len(fields):,} fields. See /docs for the few it takes."
        )
        raise refuse("invalid_request", place, detail)
    keys = list(fields.keys())
    for at, key in enumerate(keys):
        if key in keys[:at] or "\0" in key:
            place = Place(pointer_to(*path, key))
            fault = "has a null character in its name" if "\0" in key else "is given twice"
            raise refuse("invalid_request", place, f"The field {place} {fault}. Give it once.")
    return keys


def _bad_comparison(entry: object, path: Path) -> RefusalError:
    place = Place(pointer_to(*path))
    if not isinstance(entry, Object):
        return refuse("invalid_request", place, f"{place} is not an object such as {_EXAMPLE}.")
    keys = _keys(entry, path)
    for key in keys:
        if key not in _COMPARISON_FIELDS:
            detail = f"{place} has the field {quote(key)}. {nearest(key, _COMPARISON_FIELDS)}"
            return refuse("invalid_request", Place(pointer_to(*path, key)), detail)
    place = Place(pointer_to(*path, next(key for key in _COMPARISON_FIELDS if key not in keys)))
    return refuse("invalid_request", place, f"{place} is missing. Write it like {_EXAMPLE}.")
