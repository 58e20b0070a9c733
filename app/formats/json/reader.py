"""Reads JSON into a document. Arrays of numbers go to NumPy a row at a time."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from typing import Any

import msgspec

from app.cells import Notation
from app.core.interrupt import checkpoint
from app.document import JudgeTable, Numbers, Pairs
from app.errors import Place, RefusalError, owner_name, pointer_to, refuse
from app.formats.json.cursor import Cursor, Fields
from app.formats.json.runs import comparison_runs, matrix_runs, stack_judges
from app.schemas import frames
from app.schemas.arrays import Path, numbers_of, place_at
from app.schemas.limits import require_judges, require_list_size, require_nodes
from app.schemas.records import PairsBuilder, comparison_of, names_comparisons
from app.schemas.stacks import stack_of
from app.schemas.validate import ARRAY_FIELDS, NESTED
from app.settings import Settings

_MOST_FIELDS = 64


def read_json(
    data: memoryview, notation: Notation, limits: Settings, field: str | None = None
) -> Any:
    """Return the body with Numbers and Pairs for its arrays; `field` names a bare array."""
    cursor = Cursor(data, 2 * limits.max_hierarchy_depth + 6)
    start = cursor.mark()
    try:
        document = _Reader(cursor, notation, limits).root(field)
    except RefusalError as refusal:
        if refusal.faults and not _is_json(data):  # a lost bracket would be the real cause
            cursor.rewind(start)
            cursor.skip()
            cursor.require_end()
        raise
    cursor.require_end()
    return document


def _is_json(data: memoryview) -> bool:
    with suppress(msgspec.DecodeError, RecursionError):
        msgspec.json.decode(data, type=msgspec.Raw)
        return True
    return False


class _Reader:
    def __init__(self, cursor: Cursor, notation: Notation, limits: Settings) -> None:
        self._cursor, self._notation, self._limits = cursor, notation, limits
        self._nodes = 1

    def root(self, field: str | None) -> Any:
        if self._cursor.peek() != b"[":
            return self._read(())
        if self._lists_comparisons():
            return self._pairs(())
        return self._read((field,) if field else ())

    def _lists_comparisons(self) -> bool:
        cursor, start = self._cursor, self._cursor.mark()
        first = {}
        for _ in islice(cursor.elements(), 1):
            for key in islice(cursor.names(), _MOST_FIELDS) if cursor.peek() == b"{" else ():
                first[key] = cursor.peek()
                cursor.skip()
        cursor.rewind(start)
        return "value" in first or first.get("a") == b'"'

    def _read(self, path: Path) -> Any:
        start, field = self._cursor.peek(), path[-1] if path else None
        if start == b"{":
            return self._object(path)
        if start != b"[":
            return self._cursor.value()
        if path == ("matrices",):
            runs = matrix_runs(self._cursor, self._notation)
            return stack_of(runs, path, self._notation, self._limits)
        if field in ARRAY_FIELDS:
            return self._numbers(self._cursor.values(), path, ARRAY_FIELDS[field])
        return self._pairs(path) if field == "comparisons" else self._list(path)

    def _list(self, path: Path) -> list[Any] | JudgeTable:
        cursor, field = self._cursor, path[-1] if path else None
        if field == "judges" and (table := stack_judges(cursor, path, self._limits)):
            return table
        if (values := cursor.flat()) is not None:
            require_list_size(len(values), 0, self._limits)
            return values
        values = []
        for _ in cursor.elements():
            checkpoint()
            if field == "judges":
                require_judges(len(values) + 1, self._limits)
            elif field == "children":
                self._nodes += 1
                require_nodes(self._nodes, self._limits)
            else:
                require_list_size(len(values) + 1, 0, self._limits)
            values.append(self._read((*path, len(values))))
        return values

    def _object(self, path: Path) -> Any:
        start, may_be_frame = self._cursor.mark(), not path or path[-1] in ARRAY_FIELDS
        try:
            fields = self._fields(path, may_be_frame)
        except RefusalError as refusal:
            owner = NESTED.get(path[-2]) if len(path) > 1 else None
            if owner and isinstance(path[-1], int) and refusal.faults:
                self._cursor.rewind(start)
                refusal.name_owner(owner_name(owner[0], self._name(), path[-1]))
            raise
        if may_be_frame and frames.is_split(fields) and isinstance(fields["data"], list):
            return self._frame(fields, path)
        return fields

    def _name(self) -> object:
        """Find an object's name, which may stand after the field that was refused."""
        for key in self._cursor.names():
            if key == "name":
                return self._cursor.value()
            self._cursor.skip()
        return None

    def _fields(self, path: Path, may_be_frame: bool) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for key in self._cursor.names():
            if key in fields or "\0" in key:
                raise _bad_key(key, path)
            if len(fields) == _MOST_FIELDS:
                place = place_at(path)
                detail = f"The object at {place} has over {_MOST_FIELDS} fields."
                raise refuse("invalid_request", place, f"{detail} See /docs for the few it takes.")
            is_unknown_object = self._cursor.peek() == b"{" and key not in ARRAY_FIELDS
            if is_unknown_object or key == "data":
                fields[key] = self._cursor.value()
            else:
                fields[key] = self._read((*path, key))
            if may_be_frame and len(fields) == 2 and frames.holds_rows(fields.values()):
                raise frames.nested_objects(place_at(path))
        return fields

    def _frame(self, fields: dict[str, Any], path: Path) -> Numbers | Pairs:
        columns, data = fields["columns"], fields["data"]
        if path or not isinstance(columns, list) or not names_comparisons(columns):
            numbers = self._numbers(iter(data), (*path, "data"), is_square=False)
            return frames.labelled(numbers, columns, fields.get("index"), place_at(path))

        def locate(index: Path) -> Place:
            return place_at(("data", *index[:1]), tuple(map(columns.index, index[1:])))

        def comparison(at: int, cells: object) -> Any:
            if not isinstance(cells, list) or len(cells) != len(columns):
                place = locate((at,))
                raise refuse("size_mismatch", place, f"{place} needs one entry for each column.")
            return comparison_of(dict(zip(columns, cells, strict=True)), locate, at)

        builder = PairsBuilder(locate, self._notation, self._limits)
        builder.extend(map(comparison, range(len(data)), data))
        return builder.pairs()

    def _numbers(self, rows: Iterator[Any], path: Path, is_square: bool) -> Numbers:
        head = list(islice(rows, 2))
        if is_square and frames.holds_rows(head):
            raise frames.nested_objects(place_at(path))
        return numbers_of(chain(head, rows), path, self._notation, self._limits, is_square)

    def _pairs(self, path: Path) -> Pairs:
        locate = partial(place_at, path)
        builder = PairsBuilder(locate, self._notation, self._limits)
        for element in comparison_runs(self._cursor):
            if isinstance(element, tuple):
                builder.extend(element)
            elif isinstance(element, Fields) and element.repeated is not None:
                raise _bad_key(element.repeated, (*path, len(builder)))
            else:
                builder.add_fields(element)
        return builder.pairs()


def _bad_key(key: str, path: Path) -> RefusalError:
    place = Place(pointer_to(*path, key))
    fault = "has a null character in its name" if "\0" in key else "is given twice"
    return refuse("invalid_request", place, f"The field {place} {fault}. Give it once.")
