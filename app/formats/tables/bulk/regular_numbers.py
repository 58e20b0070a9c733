"""Splits a long run of cells that are mostly plain numbers."""

from contextlib import suppress

from msgspec import DecodeError
from msgspec.json import Decoder

from app.cells import Notation

_NUMBERS = Decoder(list[int | float | None])


def entries_in(
    text: str, delimiter: str, notation: Notation
) -> list[int | float | None] | list[str]:
    """Parse plain numbers and blanks as JSON, which is several times as quick as `float`.

    If there is anything else, such as a fraction, return the cells as texts. If the text also has a
    quote, return an empty list, since it needs a CSV parser.
    """
    has_comma = delimiter != "," and "," in text
    is_decimal = notation.comma_is_decimal or not has_comma
    if text.strip() and is_decimal and (notation.point_is_decimal or "." not in text):
        plain = text.replace(",", ".") if has_comma else text
        plain = plain if delimiter == "," else plain.replace(delimiter, ",")
        with suppress(DecodeError):
            return _NUMBERS.decode(f"[{plain}]")
        # Twice, since two blanks in a row share a comma.
        plain = f",{plain},".replace(",NA", ",null").replace(",,", ",null,").replace(",,", ",null,")
        with suppress(DecodeError):
            return _NUMBERS.decode(f"[{plain[1:-1]}]")
    return [] if '"' in text else text.split(delimiter)
