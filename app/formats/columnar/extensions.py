"""Writes the values of Arrow's extension types as a CSV file has them.

Such a type is stored as another: a UUID as 16 bytes, and a pandas Period as a count since 1970.
"""

import json
from collections.abc import Callable
from functools import partial
from typing import Any
from uuid import UUID

import numpy as np

from app.errors import RefusalError, quote
from app.formats.columnar import unpack

_STORED_AS_TEXT = {"", "arrow.json"}
_WEEKDAYS = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"]
_FIRST_SUNDAY = -4  # the day, counted from 1970, that ends pandas' week 0
_CLOCK_UNITS: dict[str, Any] = {"min": "m", "T": "m", "S": "s", "L": "ms", "U": "us", "N": "ns"}


def as_texts(values: list[Any], heading: str, name: str, parameters: str) -> list[str]:
    """Return the text of each value, in a column whose extension type is `name`."""
    if name in _STORED_AS_TEXT:
        return values
    try:
        return list(map(_writer(name, parameters), values))
    except (ValueError, TypeError, KeyError, OverflowError):
        raise RefusalError(
            "invalid_request",
            f"The column {quote(heading)} has the type {quote(name)}, which is not read. Drop the "
            "column, or convert it to text, as pandas' astype(str) does.",
        ) from None


def _writer(name: str, parameters: str) -> Callable[[Any], str]:
    if name == unpack.UUID:
        return lambda value: str(UUID(bytes=value))
    if name == unpack.PERIOD:
        return partial(_period, str(json.loads(parameters)["freq"]).lstrip("0123456789"))
    if name == "arrow.bool8":
        return lambda value: str(value != "0").lower()
    raise ValueError


def _period(frequency: str, stored: str) -> str:
    """Write the period with a given count: 200 is 2020Q1 for quarters, and 1986-09 for months."""
    count, (unit, _, end) = int(stored), frequency.partition("-")
    if unit in {"Y", "A"}:
        return str(1970 + count)
    if unit == "Q":
        return f"{1970 + count // 4}Q{count % 4 + 1}"
    if unit == "W":
        last = np.datetime64(7 * count + _FIRST_SUNDAY + _WEEKDAYS.index(end), "D")
        return f"{last - 6}/{last}"
    if unit in {"h", "H"}:
        count, unit = 60 * count, "min"
    return str(np.datetime64(count, _CLOCK_UNITS.get(unit, unit))).replace("T", " ")
