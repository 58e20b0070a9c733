"""Walks a JSON text a value at a time, and leaves its strings, numbers and rows to a library.

Parsed whole, a large body would become an object for each entry and hold the GIL throughout.
A parser would also keep only one of two equal keys, and could not say where a NaN stands.
"""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, TypeVar

import orjson
from msgspec import DecodeError
from msgspec.json import Decoder

from app.errors import RefusalError
from app.formats.text import unicode_encoding
from app.schemas.arrays import Word

T = TypeVar("T")

_SPACE = rb"[ \t\r\n]*+"
_NEXT = re.compile(_SPACE + rb"(.?)", re.S)
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"')
_NUMBER = re.compile(rb"-?(?:0|[1-9]\d*+)(?:\.\d++)?(?:[eE][+-]?\d++)?")
_WORD = re.compile(rb"null|true|false|NaN|-?Infinity")
_LAST_MATRIX = re.compile(rb"(\]\s*+\])\s*+\]")
_WHOLE_MATRICES = re.compile(rb"(.*\]\s*+\])", re.DOTALL)
_LAST_RECORD = re.compile(rb"\}" + _SPACE + rb"\]")
_SCALAR = Decoder(int | float | str)
_FLAT = Decoder(list[int | float | str | None])
_UNREADABLE = DecodeError, UnicodeError, RecursionError
_LONGEST_FLAT = 1 << 24  # decoding holds the GIL, so a longer array goes an entry at a time
_FIRST_WINDOW = 1 << 10
_RUN_BYTES = 1 << 18


class Fields(dict[str, Any]):
    """An object, which remembers a key that it was given twice."""

    repeated: str | None = None


class Cursor:
    def __init__(self, data: memoryview, deepest: int) -> None:
        self._data, self._deepest = _as_utf8(data), deepest
        self.at = self._depth = 0

    def peek(self) -> bytes:
        """Move to the next token, and return its first byte."""
        match = _NEXT.match(self._data, self.at)
        assert match
        self.at = match.start(1)
        return match[1]

    def mark(self) -> tuple[int, int]:
        return self.at, self._depth

    def rewind(self, mark: tuple[int, int]) -> None:
        self.at, self._depth = mark

    def require_end(self) -> None:
        if self.peek():
            raise self._malformed()

    def names(self) -> Iterator[str]:
        """Stop before each value of an object. The caller must read that value."""
        for _ in self._members(b"}"):
            if self.peek() != b'"':
                raise self._malformed()
            key = self._scalar(_STRING)
            if self.peek() != b":":
                raise self._malformed()
            self.at += 1
            yield key

    def elements(self) -> Iterator[None]:
        """Stop before each element of an array. The caller must read one or more."""
        return self._members(b"]")

    def _members(self, closer: bytes) -> Iterator[None]:
        self.at += 1
        self._depth += 1
        if self._depth > self._deepest:
            raise _too_deep()
        if self.peek() != closer:
            yield
            while self.peek() == b",":
                self.at += 1
                yield
            if self.peek() != closer:
                raise self._malformed()
        self.at += 1
        self._depth -= 1

    def value(self) -> Any:
        """Read the next value whole."""
        start = self.peek()
        if start == b"[":
            flat = self.flat()
            return [self.value() for _ in self.elements()] if flat is None else flat
        if start == b"{":
            fields = Fields()
            for key in self.names():
                if key in fields:
                    fields.repeated = key
                fields[key] = self.value()
            return fields
        if word := _WORD.match(self._data, self.at):
            self.at = word.end()
            return None if word[0] == b"null" else Word(word[0].decode())
        return self._scalar(_STRING if start == b'"' else _NUMBER)

    def values(self) -> Iterator[Any]:
        """Read an array of numbers or of rows, and keep none of its elements."""
        flat = self.flat()
        return self._rows() if flat is None else iter(flat)

    def _rows(self) -> Iterator[Any]:
        size = _FIRST_WINDOW
        for _ in self.elements():
            start = self.at
            row = self._plain_row(bytes(self._data[start : start + size]))
            yield self.value() if row is None else row
            size = min(_LONGEST_FLAT, (self.at - start) * 9 // 8 + _FIRST_WINDOW)

    def _plain_row(self, window: bytes) -> Any:
        """orjson is the quickest at numbers, but would also take booleans and objects."""
        end = window.find(b"]") + 1
        if max(window.find(b"r", 0, end), window.find(b"a", 0, end), window.find(b"{", 0, end)) < 0:
            with suppress(orjson.JSONDecodeError):
                row = orjson.loads(memoryview(window)[:end])
                self.at += end
                return row
        return None

    def skip(self) -> None:
        start = self.peek()
        if start not in {b"[", b"{"}:
            self.value()
        elif start == b"{" or self.flat() is None:
            for _ in self.names() if start == b"{" else self.elements():
                self.skip()

    def flat(self) -> list[Any] | None:
        """Read an array in one call, if it holds only numbers, strings and nulls."""
        start, size = self.at, _FIRST_WINDOW
        while start < min(len(self._data), self.at + _LONGEST_FLAT):
            chunk = bytes(self._data[start : start + size])
            if (found := chunk.find(b"]")) >= 0:
                end = start + found + 1
                return self._decoded(_FLAT, self._data[self.at : end], end)
            start, size = start + size, 4 * size
        return None

    def run_of_objects(self) -> bytes:
        """Return the text of an array's next few objects, as a guess for `take` to test."""
        self.peek()
        window = bytes(self._data[self.at : self.at + _RUN_BYTES])
        last = _LAST_RECORD.search(window) if b"]" in window else None
        return window[: last.start() + 1 if last else window.rfind(b"}") + 1]

    def run_of_matrices(self) -> bytes:
        """Return the text of an array's next few matrices, as a guess for `take` to test."""
        self.peek()
        window = bytes(self._data[self.at : self.at + _RUN_BYTES])
        last = _LAST_MATRIX.search(window) or _WHOLE_MATRICES.match(window)
        return window[: last.end(1)] if last else b""

    def take(self, run: bytes, decoder: Decoder[list[T]]) -> list[T] | None:
        """Read a run of elements if the decoder accepts it; otherwise stay before it."""
        return self._decoded(decoder, b"[%b]" % run, self.at + len(run)) if run else None

    def _decoded(self, decoder: Decoder[T], text: bytes | memoryview, end: int) -> T | None:
        try:
            value = decoder.decode(text)
        except _UNREADABLE:
            return None
        self.at = end
        return value

    def _scalar(self, pattern: re.Pattern[bytes]) -> Any:
        if not (token := pattern.match(self._data, self.at)):
            raise self._malformed()
        if (value := self._decoded(_SCALAR, token[0], token.end())) is not None:
            return value
        if pattern is _STRING:
            raise self._malformed()
        self.at, number = token.end(), float(token[0])
        return number if math.isfinite(number) else Word(token[0][:20].decode())

    def _malformed(self) -> RefusalError:
        try:
            str(self._data, "utf-8")
        except UnicodeError:
            return _malformed("is not UTF-8 text", "Send JSON as UTF-8.")
        before = bytes(self._data[: self.at])
        line, column = before.count(b"\n") + 1, len(before.rpartition(b"\n")[2].decode()) + 1
        return _malformed(
            f"is not JSON at line {line}, column {column}", "Check its commas, quotes and brackets."
        )


def _as_utf8(data: memoryview) -> memoryview:
    if not (encoding := unicode_encoding(bytes(data[:256]))):
        return data
    try:
        return memoryview(str(data, encoding).encode())
    except UnicodeError:
        raise _malformed(f"is not valid {encoding} text", "Send it as UTF-8.") from None


def _too_deep() -> RefusalError:
    return RefusalError(
        "too_large",
        "The JSON is nested more deeply than any request needs (ORTHOPC_MAX_HIERARCHY_DEPTH "
        "limits a hierarchy). Flatten it.",
    )


def _malformed(what: str, cure: str) -> RefusalError:
    return RefusalError("malformed_body", f"The body {what}. {cure}")
