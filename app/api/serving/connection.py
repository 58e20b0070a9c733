"""The HTTP protocol of `orthopc serve`: uvicorn's, with two additions.

A refusal that is sent before the upload has ended still reaches the client. And every wait for a
client has a deadline, so that a slow one cannot hold a connection or memory for ever.
"""

import asyncio
from contextlib import suppress
from functools import cache
from typing import Any

from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.serving.pace import Pace
from app.api.serving.upgrade import UpgradeDecliner
from app.settings import Settings

_PIECE_BYTES = 1 << 17
_SMALL_REPLY_BYTES = 1 << 16  # what the transport takes without asking for a pause
_WHOLE_PIECE_BYTES = 1 << 16
_DRAIN_PAUSE_SECONDS = 5.0
_END: Message = {"type": "http.response.body"}

# uvicorn constructs the connections and cannot pass them settings, so they read the environment.
_settings = cache(Settings.from_environment)


class Connection(UpgradeDecliner):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.settings = _settings()
        self.lost_output = False
        self._closing_deadline: asyncio.TimerHandle | None = None
        self._is_in_head = False
        self._head_deadline: asyncio.TimerHandle | None = None
        self._application: ASGIApp = self.app
        self.app = self._serve

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._expect_head(self.settings.keep_alive_seconds)

    def data_received(self, data: bytes) -> None:
        super().data_received(data)
        if self._head_deadline is not None:
            return
        if self._is_in_head:
            self._expect_head(self.settings.stall_seconds)
        elif self._is_between_requests():  # any byte, even a blank line, stops uvicorn's timer
            self._expect_head(self.settings.keep_alive_seconds)

    def on_message_begin(self) -> None:
        self._is_in_head = True
        self._stop_expecting_head()
        super().on_message_begin()

    def on_headers_complete(self) -> None:
        self._is_in_head = False
        self._stop_expecting_head()
        super().on_headers_complete()

    def _is_between_requests(self) -> bool:
        return self.cycle is None or self.cycle.response_complete

    def _expect_head(self, seconds: float) -> None:
        """Close the connection unless a request's headers arrive in time. uvicorn has no limit."""
        self._head_deadline = self.loop.call_later(seconds, self._on_late_head)

    def _stop_expecting_head(self) -> None:
        if self._head_deadline:
            self._head_deadline.cancel()
            self._head_deadline = None

    def _on_late_head(self) -> None:
        if self._is_between_requests():
            self.timeout_keep_alive_handler()
        else:  # an earlier request on this connection is still being answered
            self._expect_head(self.settings.stall_seconds)

    async def _serve(self, scope: Scope, receive: Receive, send: Send) -> None:
        exchange = _Exchange(self, scope, send)
        try:
            await self._application(scope, receive, exchange.send)
            if not exchange.is_sent:
                self.transport.abort()  # closing would wait for the client to read what is left
                await asyncio.sleep(0)  # lets uvicorn see the loss, so that it logs no error
            elif exchange.is_early:
                drained = await self._drain(receive)
                await send(_END)
                if not drained:
                    self.transport.close()
        finally:
            self._limit_closing()

    async def _drain(self, receive: Receive) -> bool:
        """Discard the rest of a body, and tell whether its end came within the bounds.

        Closing a socket with unread input resets it, and the client then loses the reply.
        """
        left = self.settings.drain_bytes
        with suppress(TimeoutError):
            async with asyncio.timeout(self.settings.drain_seconds):
                while left > 0:
                    async with asyncio.timeout(_DRAIN_PAUSE_SECONDS):
                        message = await receive()
                    if not message.get("more_body"):
                        return True
                    left -= len(message["body"])
        return False

    def on_body(self, body: bytes) -> None:
        """Hand a large piece on as it is. uvicorn would copy it twice."""
        cycle: Any = self.cycle
        if len(body) > _WHOLE_PIECE_BYTES and not (cycle.body or cycle.response_complete):
            cycle.body = body
            self.flow.pause_reading()
            cycle.message_event.set()
            return
        if isinstance(cycle.body, bytes):  # more came before it was taken
            cycle.body = bytearray(cycle.body)
        super().on_body(body)

    def shutdown(self) -> None:
        super().shutdown()
        self._limit_closing()

    def timeout_keep_alive_handler(self) -> None:
        super().timeout_keep_alive_handler()
        self._limit_closing()

    def send_400_response(self, msg: str) -> None:
        super().send_400_response(msg)
        self._limit_closing()

    def _limit_closing(self) -> None:
        """Abort a closing connection after a while, since the client may never read its output."""
        waits = self.transport.is_closing() and self in self.connections
        if waits and self._closing_deadline is None:
            seconds = self.settings.stall_seconds
            self._closing_deadline = self.loop.call_later(seconds, self.transport.abort)

    def connection_lost(self, exc: Exception | None) -> None:
        self.lost_output = self.flow.write_paused
        self._stop_expecting_head()
        if self._closing_deadline:
            self._closing_deadline.cancel()
        super().connection_lost(exc)
        self.app = self._application  # ends the cycle of references through `_serve`


class _Exchange:
    """Sends one reply, and raises ClientDisconnect if the client does not take it."""

    __slots__ = ("_connection", "_pace", "_scope", "_send", "is_early", "is_sent")

    def __init__(self, connection: Connection, scope: Scope, send: Send) -> None:
        self._connection, self._scope, self._send = connection, scope, send
        self._pace: Pace | None = None
        self.is_sent = False
        self.is_early = False
        """Whether the reply began before the body had arrived. It is then left open to drain."""

    async def send(self, message: Message) -> None:
        connection = self._connection
        if message["type"] == "http.response.start":
            self._note_start()
            if connection.flow.write_paused or connection.transport.is_closing():
                await self._wait_for_room()
            await self._send(message)
            return
        body = message.get("body", b"")
        if message.get("more_body"):
            await self._write(body)
            return
        is_paced = self._pace or connection.flow.write_paused or len(body) > _SMALL_REPLY_BYTES
        if is_paced or self.is_early:
            for start in range(0, len(body), _PIECE_BYTES):
                await self._write(body[start : start + _PIECE_BYTES])
            await self._flush()
            message = _END
        if not self.is_early:
            await self._send(message)
        self.is_sent = True

    def _note_start(self) -> None:
        cycle = self._connection.cycle
        # If a later request has been parsed, this one's body is whole.
        self.is_early = cycle.more_body and cycle.scope is self._scope
        if self.is_early and cycle.waiting_for_100_continue:
            # The client was not asked for its body, so nobody knows whether it will come.
            cycle.keep_alive = False

    async def _write(self, part: bytes) -> None:
        await self._wait_for_room()
        await self._send({**_END, "body": part, "more_body": True})
        self._paced().moved += len(part)

    async def _wait_for_room(self) -> None:
        if self._connection.flow.write_paused:
            await self._wait_for_reader()
        if self._connection.transport.is_closing():
            raise ClientDisconnect

    async def _flush(self) -> None:
        """Wait until the kernel has all of the reply, so that a lost one is not logged as sent."""
        transport = self._connection.transport
        if not transport.is_closing() and transport.get_write_buffer_size():
            transport.set_write_buffer_limits(0)
            await self._wait_for_reader()
            if not transport.is_closing():
                transport.set_write_buffer_limits()
        if self._connection.lost_output:
            raise ClientDisconnect

    async def _wait_for_reader(self) -> None:
        try:
            async with self._paced().deadline():
                await self._connection.flow.drain()
        except TimeoutError:
            raise ClientDisconnect from None

    def _paced(self) -> Pace:
        self._pace = self._pace or Pace(self._connection.settings.stall_seconds)
        return self._pace
