"""Writes the numbers that a workbook or a Parquet file stores as the text of a cell."""

import re

_THREE_PLACES = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def number_as_text(number: float) -> str:
    """Write a stored number so that it reads the same under either decimal mark."""
    text = repr(number).removesuffix(".0")
    # A further zero keeps 1.234 from being read as a thousand and more.
    return text + "0" if len(text) < 9 and _THREE_PLACES.fullmatch(text) else text
