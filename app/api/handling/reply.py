"""Chooses a reply's type, and sends it: whole if small, streamed if large."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator
from contextlib import suppress
from functools import lru_cache, partial

from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from app.api.serving.pace import Pace
from app.errors import RefusalError
from app.formats import encode
from app.formats.encode import Chunks, Encoder, Reply
from app.formats.upload import CSV, JSON, NPZ
from app.report import Report

_WHOLE_NUMBERS = 1 << 15
_SEND_BYTES = 1 << 17
_LET_OTHERS_RUN = partial(asyncio.sleep, 0)


@lru_cache(maxsize=128)
def negotiate(accept: str, offered: tuple[str, ...]) -> str:
    """Return the offered type that the Accept header prefers; the first on a tie."""
    quality: dict[str, float] = {}
    for part in (accept.strip() or "*/*").lower().split(","):
        name, *parameters = (word.strip() for word in part.split(";"))
        quality[name] = 1.0
        for parameter in parameters:
            if parameter.startswith("q="):
                with suppress(ValueError):
                    quality[name] = float(parameter[2:])

    def preference(media_type: str) -> tuple[float, int]:
        patterns = media_type, media_type.partition("/")[0] + "/*", "*/*"
        matches = ((quality[p], -rank) for rank, p in enumerate(patterns) if p in quality)
        return next(matches, (0.0, 0))

    best = max(offered, key=preference)
    if not preference(best)[0] > 0:
        detail = f"This route answers in {', '.join(offered)}. Name one of them in Accept."
        raise RefusalError("not_acceptable", detail)
    return best


def report_headers(report: Report) -> dict[str, str]:
    headers = {}
    if report.warnings:
        headers["X-Warnings"] = ", ".join(report.warnings)
    if report.factor_cache:
        headers["X-Factor-Cache"] = report.factor_cache
    return headers


def is_sent_whole(media_type: str, numbers: int) -> bool:
    return media_type == JSON and numbers <= _WHOLE_NUMBERS


def chunks(reply: Reply, media_type: str, as_csv: Encoder | None) -> Chunks:
    if media_type == CSV and as_csv:
        return as_csv(reply)
    return encode.npz_chunks(reply) if media_type == NPZ else encode.json_chunks(reply)


class StreamedReply(Response):
    """Encodes a chunk at a time, and calls `done` however the transfer ends."""

    def __init__(
        self,
        content: Chunks,
        status: int,
        headers: dict[str, str],
        media_type: str,
        stall_seconds: float,
        done: Callable[[], None],
        take_turn: Callable[[], Awaitable[None]] = _LET_OTHERS_RUN,
    ) -> None:
        self.status_code, self.media_type, self.background = status, media_type, None
        self.init_headers(headers)
        self._content, self._stall_seconds, self._done = content, stall_seconds, done
        self._take_turn = take_turn

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        departure = asyncio.ensure_future(receive())
        pace = Pace(self._stall_seconds)
        try:
            await send(
                {
                    "type": "http.response.start",
                    "status": self.status_code,
                    "headers": self.raw_headers,
                }
            )
            for chunk in _gathered(self._content):
                async with pace.deadline():
                    await send({"type": "http.response.body", "body": chunk, "more_body": True})
                pace.moved += len(chunk)
                await self._take_turn()  # a fast reader never makes `send` wait
                if departure.done():
                    return
            await send({"type": "http.response.body", "body": b""})
        except TimeoutError:
            pass  # the server closes a connection whose reply is left unfinished
        finally:
            departure.cancel()
            self._content = iter(())
            self._done()


def _gathered(pieces: Chunks) -> Iterator[bytes]:
    """Join small pieces, so that each send is worth its cost. An empty piece is a pause."""
    pending, size = [], 0
    for piece in pieces:
        pending.append(piece)
        size += len(piece)
        if size >= _SEND_BYTES or not piece:
            yield b"".join(pending)
            pending, size = [], 0
    yield b"".join(pending)
