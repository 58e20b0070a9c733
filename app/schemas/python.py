"""Takes lists, arrays and frames from a Python caller. All are copied, as validation overwrites."""

from collections.abc import Iterable, Mapping
from copy import deepcopy
from functools import cache, partial
from typing import Any

import numpy as np

from app.cells import POINT_ASSUMED
from app.document import Numbers, Pairs
from app.errors import RefusalError, refuse
from app.schemas import frames
from app.schemas.arrays import Path, Word, numbers_of, place_at
from app.schemas.records import REQUIRED, PairsBuilder
from app.schemas.stacks import stack_of
from app.settings import Settings

_MISTAKEN_FOR_REAL = bool, np.bool_, complex, np.complexfloating


@cache
def limits() -> Settings:
    """Return the environment's limits, since a refusal advises changing them there."""
    return Settings.from_environment()


def to_list(value: Any) -> Any:
    """Let a tuple, a range or an array stand for a list."""
    if hasattr(value, "tolist"):
        return value.tolist()
    return list(value) if isinstance(value, tuple | range) else value


def to_numbers(value: Any, path: Path, is_square: bool) -> Numbers:
    if isinstance(value, Numbers):
        return deepcopy(value)
    if hasattr(value, "to_numpy") and hasattr(value, "index"):  # pandas
        numbers = to_numbers(value.to_numpy(na_value=np.nan), path, is_square)
        return frames.with_axes(numbers, value, place_at(path))
    if hasattr(value, "__array__"):
        array = np.asanyarray(value)
        if array.ndim and array.dtype.kind in "iuf":
            values = np.asarray(np.ma.filled(array.astype(np.float64), np.nan))
            return Numbers(values, partial(place_at, path))
        value = array.tolist()
    if not isinstance(value, list | tuple):
        raise _no_array(path, " For a file, pass a pathlib.Path." * isinstance(value, str))
    if path[-1] == "matrices":
        return stack_of(map(_rows, value), path, POINT_ASSUMED, limits())
    return numbers_of(map(_row_or_entry, value), path, POINT_ASSUMED, limits(), is_square)


def _rows(matrix: Any) -> Any:
    if hasattr(matrix, "to_numpy"):  # a frame, whose labels count
        return to_numbers(matrix, ("matrices", 0), True)
    rows = to_list(matrix)
    return list(map(_row_or_entry, rows)) if isinstance(rows, list) else rows


def _row_or_entry(value: Any) -> Any:
    value = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(value, list | tuple):
        return _entry(value)
    return list(value if set(map(type, value)) <= {int, float, str} else map(_entry, value))


def _entry(value: object) -> object:
    return Word(str(value)) if isinstance(value, _MISTAKEN_FOR_REAL) else value


def to_pairs(value: Any, path: Path) -> Pairs:
    if isinstance(value, Pairs):
        return deepcopy(value)
    if hasattr(value, "to_dict") and hasattr(value, "index"):  # pandas
        value = value.to_dict("records")
    locate = partial(place_at, path)
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise _no_array(path)
    builder = PairsBuilder(locate, POINT_ASSUMED, limits())
    for fields in value:
        if isinstance(fields, tuple | list) and len(fields) == len(REQUIRED):
            fields = dict(zip(REQUIRED, fields, strict=True))
        if isinstance(fields, Mapping):
            fields = {key: _entry(entry) for key, entry in fields.items()}
        builder.add_fields(fields)
    return builder.pairs()


def _no_array(path: Path, cure: str = "") -> RefusalError:
    return refuse("invalid_request", place_at(path), f"{place_at(path)} must be an array.{cure}")


def as_lists(numbers: Numbers) -> Any:
    """Write an array as a JSON body holds it."""
    return np.ma.MaskedArray(numbers.values, ~np.isfinite(numbers.values)).tolist()


def as_records(pairs: Pairs) -> list[dict[str, Any]]:
    """Write comparisons as a JSON body holds them."""
    columns = {
        "a": [pairs.labels[item] for item in pairs.first.tolist()],
        "b": [pairs.labels[item] for item in pairs.second.tolist()],
    }
    figures = {"value": pairs.values, "confidence": pairs.confidence, "sigma": pairs.sigma}
    columns |= {name: as_lists(numbers) for name, numbers in figures.items() if numbers}
    if pairs.problems:
        columns["problem"] = [pairs.problems[0][at] for at in pairs.problems[1].tolist()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
