"""Gives each request an id, a log line and its metrics, and keeps a bug's text from clients."""

import logging
import random
import re
import sys
import time
from contextlib import suppress
from datetime import UTC, datetime

import orjson
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.handling.problems import problem
from app.api.serving.metrics import Metrics
from app.errors import RefusalError

_SAFE_ID = re.compile(rb"[\w.:-]{1,64}")
_METHODS = frozenset({"GET", "POST", "DELETE", "PUT", "PATCH", "HEAD", "OPTIONS"})
_CLIENT_LEFT = 499  # as nginx logs it

logger = logging.getLogger("orthopc")


class Observer:
    """Plain ASGI middleware: Starlette's class-based kind costs more than a small request."""

    def __init__(self, app: ASGIApp, metrics: Metrics, access_log: bool) -> None:
        self._app, self._metrics, self._access_log = app, metrics, access_log

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started, request_id = time.perf_counter(), _request_id(scope)
        # A status is logged only once its reply is whole.
        begun, status = 0, _CLIENT_LEFT

        async def send_with_id(message: Message) -> None:
            nonlocal begun, status
            if message["type"] == "http.response.start":
                begun = message["status"]
                own = (b"x-request-id", request_id), (b"x-content-type-options", b"nosniff")
                message["headers"] = [*message["headers"], *own]
            await send(message)
            if message["type"] == "http.response.body" and not message.get("more_body"):
                status = begun

        try:
            await self._app(scope, receive, send_with_id)
        except ClientDisconnect:
            pass
        except Exception:
            logger.exception("Request %s failed.", request_id.decode())
            failure = problem(_internal_error(request_id.decode()), scope)
            status = failure.status_code
            if not begun:
                with suppress(ClientDisconnect):
                    await failure(scope, receive, send_with_id)
        finally:
            self._record(scope, request_id, status, time.perf_counter() - started)

    def _record(self, scope: Scope, request_id: bytes, status: int, seconds: float) -> None:
        # Only the route's template is recorded: a raw path or query is the user's text.
        route = getattr(scope.get("route"), "path", "other")
        method = scope["method"] if scope["method"] in _METHODS else "other"
        refusal = scope.get("orthopc.refusal")
        self._metrics.note_request(method, route, status, seconds, refusal)
        if self._access_log:
            line = {
                "time": datetime.now(UTC),
                "request_id": request_id.decode(),
                "method": method,
                "route": route,
                "status": status,
                "code": refusal,
                "ms": round(seconds * 1000, 2),
            }
            with suppress(OSError):  # a closed or full log must not fail the request
                sys.stdout.write(orjson.dumps(line, option=orjson.OPT_APPEND_NEWLINE).decode())
                sys.stdout.flush()


def _request_id(scope: Scope) -> bytes:
    for name, value in scope["headers"]:
        if name == b"x-request-id" and _SAFE_ID.fullmatch(value):
            return bytes(value)
    return b"%016x" % random.getrandbits(64)


def _internal_error(request_id: str) -> RefusalError:
    detail = (
        f"The server failed, which is a bug. Please report it with the request id {request_id}."
    )
    return RefusalError("internal_error", detail, request_id=request_id)
