"""Splits a multipart body into its files, within the body's own memory."""

import logging

from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from app.errors import RefusalError, nearest, quote

_CHUNK = 1 << 20

# The parser reports a client's fault on standard error too; the refusal is enough.
logging.getLogger("python_multipart").addHandler(logging.NullHandler())


class _Parts:
    """Moves each part back over the headers before it, to an offset that aligns doubles."""

    def __init__(self, body: memoryview, allowed: tuple[str, ...]) -> None:
        self.files: dict[str, memoryview] = {}
        self.ended = False
        self._body, self._allowed = body, allowed
        self._start = self._end = 0
        self._field = self._value = self._name = b""

    def on_header_field(self, data: bytes, start: int, end: int) -> None:
        self._field += data[start:end]

    def on_header_value(self, data: bytes, start: int, end: int) -> None:
        self._value += data[start:end]

    def on_header_end(self) -> None:
        if self._field.lower() == b"content-disposition":
            self._name = parse_options_header(self._value)[1].get(b"name", b"")
        self._field = self._value = b""

    def on_headers_finished(self) -> None:
        name = self._name.decode(errors="replace")
        if name not in self._allowed:
            detail = f"The form has a part {quote(name)}. {nearest(name, self._allowed)}"
            raise RefusalError("invalid_request", detail + " Options go in the query string.")
        if name in self.files:
            raise RefusalError(
                "invalid_request", f"The form has two parts {quote(name)}. Send one."
            )
        self._start = self._end = self._end + -self._end % 8

    def on_part_data(self, data: bytes, start: int, end: int) -> None:
        self._body[self._end : self._end + end - start] = memoryview(data)[start:end]
        self._end += end - start

    def on_part_end(self) -> None:
        if self._end > self._start:  # a browser sends an empty part for a file not chosen
            self.files[self._name.decode()] = self._body[self._start : self._end]
        self._name = b""

    def on_end(self) -> None:
        self.ended = True


def split_form(
    body: memoryview, content_type: str, allowed: tuple[str, ...]
) -> dict[str, memoryview]:
    """Return the files by name. This overwrites `body`."""
    body = memoryview(bytearray(body)) if body.readonly else body
    parts = _Parts(body, allowed)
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
