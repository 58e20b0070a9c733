"""Every error as an RFC 9457 problem document."""

from collections.abc import Mapping
from http import HTTPStatus

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Match, Route
from starlette.types import Scope

from app.errors import Code, Fault, RefusalError, quote
from app.formats.encode import to_json
from app.schemas.replies import ProblemEntry, problem_entry

PROBLEM_JSON = "application/problem+json"

_STATUS: dict[Code, int] = {
    "malformed_body": 400,
    "unauthorized": 401,
    "not_found": 404,
    "unknown_weights": 404,
    "method_not_allowed": 405,
    "not_acceptable": 406,
    "request_timeout": 408,
    "body_too_large": 413,
    "unsupported_media_type": 415,
    "internal_error": 500,
    "overloaded": 503,
    "not_ready": 503,
    "store_full": 507,
}
_HEADERS: dict[Code, dict[str, str]] = {
    "unauthorized": {"WWW-Authenticate": "Bearer"},
    "request_timeout": {"Connection": "close"},
    "overloaded": {"Retry-After": "1"},
}


def status_of(code: Code) -> int:
    return _STATUS.get(code, 422)


def problem(refusal: RefusalError, scope: Scope, headers: Mapping[str, str] = {}) -> Response:
    status = status_of(refusal.code)
    scope["orthopc.refusal"] = refusal.code
    document = {
        "type": f"urn:orthopc:problem:{refusal.code}",
        "title": refusal.code.replace("_", " ").capitalize(),
        "status": status,
        "detail": _printable(refusal.detail),
        "code": refusal.code,
        "errors": [_entry(fault) for fault in refusal.faults],
        **refusal.extra,
    }
    return Response(
        to_json(document), status, {**_HEADERS.get(refusal.code, {}), **headers}, PROBLEM_JSON
    )


def _entry(fault: Fault) -> ProblemEntry:
    return problem_entry(Fault(fault.place, _printable(fault.detail)))


def _printable(text: str) -> str:
    """Replace lone surrogates, which a URL can bring in and JSON cannot carry out."""
    return text.encode(errors="replace").decode()


async def on_refusal(request: Request, error: Exception) -> Response:
    assert isinstance(error, RefusalError)
    # The frames hold the request's arrays; let go of them now, not at some later collection.
    error.__traceback__ = error.__context__ = None
    return problem(error, request.scope)


async def on_routing_error(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    path = quote(request.scope["path"])
    if error.status_code != HTTPStatus.METHOD_NOT_ALLOWED:
        detail = f"There is nothing at {path}. The routes are listed at /docs."
        return problem(RefusalError("not_found", detail), request.scope)
    routes = (route for route in request.app.routes if isinstance(route, Route))
    methods = (r.methods or () for r in routes if r.matches(request.scope)[0] is not Match.NONE)
    allowed = ", ".join(sorted(set().union(*methods))) or "GET, HEAD"
    detail = f"{path} does not take {request.method}. Use {allowed}."
    return problem(RefusalError("method_not_allowed", detail), request.scope, {"Allow": allowed})
