"""Reads a request's body once, into the buffer that it stays in."""

import numpy as np
from starlette.requests import ClientDisconnect, Request

from app.api.serving.admission import Share
from app.api.serving.pace import Pace
from app.errors import RefusalError, quote
from app.formats.upload import CSV, HEAD_BYTES, JSON, TSV, File, Format, require_body_size, sniff
from app.settings import Settings

_TEXT_EXPANSION = 3  # text takes at least this much to read, so a hopeless upload never starts
_GROWTH = 1.25


async def read_body(request: Request, share: Share, limits: Settings, *, json_only: bool) -> File:
    headers = request.headers
    content_type, length = headers.get("content-type", ""), headers.get("content-length", "")
    declared = int(length) if length.isdecimal() else None
    require_body_size(declared or 0, json_only or content_type.startswith((JSON, CSV, TSV)), limits)
    encoding = headers.get("content-encoding", "identity").lower()
    if encoding not in {"identity", "gzip", "x-gzip"}:
        detail = f"The body is compressed as {quote(encoding)}. Use gzip, or send it uncompressed."
        raise RefusalError("unsupported_media_type", detail)

    stream = _Stream(request, limits)
    head = await stream.next()
    while stream.more and len(head) < HEAD_BYTES:
        head += await stream.next()
    if not head:
        raise RefusalError("malformed_body", "The body is empty. See /docs for what to send.")
    kind = sniff(head, content_type) if encoding == "identity" else Format.GZIP
    if json_only and kind is not Format.GZIP:
        require_json(kind)
    require_body_size(declared or len(head), kind.is_text, limits)
    if not stream.more:
        return File(kind, memoryview(head))
    return File(kind, await _read_rest(stream, head, declared, kind, share, limits))


def require_json(kind: Format) -> None:
    if kind is not Format.JSON:
        detail = "This route takes JSON only. Send it with Content-Type: application/json."
        raise RefusalError("unsupported_media_type", detail)


async def _read_rest(
    stream: "_Stream",
    chunk: bytes,
    declared: int | None,
    kind: Format,
    share: Share,
    limits: Settings,
) -> memoryview:
    buffer, filled = np.empty(0, np.uint8), 0
    while True:
        end = filled + len(chunk)
        if end > len(buffer):
            require_body_size(end, kind.is_text, limits)
            size = declared if declared and end <= declared else int(end * _GROWTH)
            await share.resize(size * (_TEXT_EXPANSION if kind.is_text else 1))
            if filled:
                buffer.resize(size, refcheck=False)  # the allocator remaps; it does not copy
            else:
                buffer = np.empty(size, np.uint8)
                stream.restart_clock()
        elif declared is None:
            require_body_size(end, kind.is_text, limits)
        buffer.data[filled:end] = chunk
        filled = end
        if not stream.more:
            return buffer.data[:filled]
        chunk = await stream.next()


class _Stream:
    def __init__(self, request: Request, limits: Settings) -> None:
        self._receive, self._stall_seconds = request.receive, limits.stall_seconds
        self.more = True
        self.restart_clock()

    def restart_clock(self) -> None:
        """Time spent waiting for admission is not the client's."""
        self._pace = Pace(self._stall_seconds)

    async def next(self) -> bytes:
        try:
            async with self._pace.deadline():
                message = await self._receive()
        except TimeoutError:
            raise RefusalError(
                "request_timeout",
                "The upload stalled (ORTHOPC_STALL_SECONDS). Send it again without a pause.",
            ) from None
        if message["type"] != "http.request":
            raise ClientDisconnect
        chunk: bytes = message.get("body", b"")
        self.more = message.get("more_body", False)
        self._pace.moved += len(chunk)
        return chunk
