"""Splits a multipart body into its files, within the body's own memory."""

import logging
from typing import NamedTuple

from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from app.errors import RefusalError, nearest, quote

_CHUNK = 1 << 20
_MOST_PARTS = 16
_NO_JUDGEMENTS = ("weights", "confidence", "covariance")

# The parser reports a client's fault on standard error too; the refusal is enough.
logging.getLogger("python_multipart").addHandler(logging.NullHandler())


class Part(NamedTuple):
    data: memoryview
    content_type: str


class _Parts:
    """Moves each part back over the headers before it, to an offset that aligns doubles."""

    def __init__(self, body: memoryview) -> None:
        self.files: dict[str, Part] = {}
        self.ended = False
        self._body = body
        self._start = self._end = 0
        self._field = self._value = b""
        self._headers: dict[bytes, bytes] = {}

    def on_header_field(self, data: bytes, start: int, end: int) -> None:
        self._field += data[start:end]

    def on_header_value(self, data: bytes, start: int, end: int) -> None:
        self._value += data[start:end]

    def on_header_end(self) -> None:
        self._headers[self._field.lower()] = self._value
        self._field = self._value = b""

    def on_headers_finished(self) -> None:
        self._start = self._end = self._end + -self._end % 8

    def on_part_data(self, data: bytes, start: int, end: int) -> None:
        self._body[self._end : self._end + end - start] = memoryview(data)[start:end]
        self._end += end - start

    def on_part_end(self) -> None:
        headers, self._headers = self._headers, {}
        if self._end == self._start:  # a browser sends an empty part for a file not chosen
            return
        disposition = parse_options_header(headers.get(b"content-disposition", b""))[1]
        name = disposition.get(b"name", b"").decode(errors="replace")
        if name in self.files:
            detail = f"The form has two parts {quote(name)}. Send one."
            raise RefusalError("invalid_request", detail)
        if len(self.files) == _MOST_PARTS:
            detail = "The form has too many parts. Send files only; options go in the query string."
            raise RefusalError("invalid_request", detail)
        content_type = headers.get(b"content-type", b"").decode("latin-1")
        self.files[name] = Part(self._body[self._start : self._end], content_type)

    def on_end(self) -> None:
        self.ended = True


def form_parts(body: memoryview, content_type: str, allowed: tuple[str, ...]) -> dict[str, Part]:
    """Return the files by name. An only file of any other name is the first of `allowed`."""
    files = _parse(body, content_type)
    if len(files) == 1 and not files.keys() & {*allowed, *_NO_JUDGEMENTS}:
        return {allowed[0]: next(iter(files.values()))}
    for name in files:
        if name not in allowed:
            detail = f"The form has a part {quote(name)}. {nearest(name, allowed)}"
            raise RefusalError("invalid_request", detail + " Options go in the query string.")
    return files


def _parse(body: memoryview, content_type: str) -> dict[str, Part]:
    body = memoryview(bytearray(body)) if body.readonly else body
    parts = _Parts(body)
    try:
        parser = MultipartParser(
            parse_options_header(content_type)[1].get(b"boundary", b""),
            {
                "on_header_field": parts.on_header_field,
                "on_header_value": parts.on_header_value,
                "on_header_end": parts.on_header_end,
                "on_headers_finished": parts.on_headers_finished,
                "on_part_data": parts.on_part_data,
                "on_part_end": parts.on_part_end,
                "on_end": parts.on_end,
            },
        )
        for start in range(0, len(body), _CHUNK):
            parser.write(bytes(body[start : start + _CHUNK]))
    except (FormParserError, ValueError):
        parts.ended = False
    if not parts.ended:
        raise RefusalError(
            "malformed_body",
            "The multipart body is broken, cut short, or lacks its boundary. Let the client set "
            "Content-Type itself, as curl -F matrix=@file does.",
        )
    return parts.files
