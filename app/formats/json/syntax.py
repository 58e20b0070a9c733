"""Parses JSON with simdjson, and finds the place when that fails."""

import re

import numpy as np
import orjson
import simdjson

from app.errors import RefusalError
from app.formats.text import unicode_encoding

NOT_FINITE = "$not-finite"
"""The one key of the object that stands in for NaN or 1e999, so that its place can be named."""

_CHUNK = 1 << 18
_ORDINARY = (
    rb'"(?:[^"\\]++|\\.)*+"|[\s,:\[\]{}]++|true|false|null'
    rb"|-?\d{1,18}+(?!\d)(?:\.\d++)?+(?:[eE](?:-\d++|\+?\d\d?+(?!\d)))?+(?![eE])"
)
# Ordinary tokens go by in bounded runs, so that other threads get their turn.
_ODD_NUMBER = re.compile(
    rb"(?:%b){1,4096}+|(-?Infinity|NaN|-?[1-9]\d*+(?:\.\d++)?(?:[eE][+-]?\d++)?)|(.+)" % _ORDINARY,
    re.S,
)


def count_bytes(data: memoryview, marks: bytes) -> list[int]:
    """Count each of some bytes in a body of any size, in one pass through memory."""
    counts = [0] * len(marks)
    for start in range(0, len(data), _CHUNK):
        chunk = bytes(data[start : start + _CHUNK])
        for k, mark in enumerate(marks):
            if len(chunk) < 4096:
                counts[k] += chunk.count(mark)
            elif mark in chunk:
                counts[k] += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == mark))
    return counts


def parse(data: memoryview) -> tuple[object, memoryview]:
    """Return a lazy view of the document, and the UTF-8 text that it was parsed from."""
    try:
        return simdjson.Parser().parse(data), data
    except (ValueError, RuntimeError):
        pass
    if encoding := unicode_encoding(bytes(data[:256])):
        try:
            data = memoryview(str(data, encoding).encode())
        except UnicodeError:
            raise _malformed(f"is not valid {encoding} text", "Send it as UTF-8.") from None
    data = memoryview(_ODD_NUMBER.sub(_stand_in, data))
    try:
        return simdjson.Parser().parse(data), data
    except (ValueError, RuntimeError) as error:
        if str(error).startswith("DEPTH_ERROR"):
            raise too_deep() from None
    raise _locate(data)


def too_deep() -> RefusalError:
    return RefusalError(
        "too_large",
        "The JSON is nested more deeply than any request needs (ORTHOPC_MAX_HIERARCHY_DEPTH "
        "limits a hierarchy). Flatten it.",
    )


def _stand_in(match: re.Match[bytes]) -> bytes:
    if not match[1]:
        return match[0]
    value = float(match[1])
    if np.isfinite(value):
        return repr(value).encode()  # an integer beyond 64 bits
    return b'{"%b":"%b"}' % (NOT_FINITE.encode(), match[1][:20])


def _locate(data: memoryview) -> RefusalError:
    cure = "Check its commas, quotes and brackets."
    try:
        orjson.loads(data)
    except orjson.JSONDecodeError as error:
        if "utf-8" in error.msg.lower():
            return _malformed("is not UTF-8 text", "Send JSON as UTF-8.")
        return _malformed(f"is not JSON at line {error.lineno}, column {error.colno}", cure)
    return _malformed("is not JSON", cure)


def _malformed(what: str, cure: str) -> RefusalError:
    return RefusalError("malformed_body", f"The body {what}. {cure}")
