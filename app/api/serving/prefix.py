"""Lets a proxy pass a path prefix on or strip it, as it likes."""

from starlette.types import ASGIApp, Receive, Scope, Send


class PathPrefix:
    """Sets the root path, and puts it back if stripped: Starlette's mounts need it there."""

    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self._app, self._prefix = app, prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            scope["root_path"] = self._prefix
            if not f"{scope['path']}/".startswith(f"{self._prefix}/"):
                scope["path"] = self._prefix + scope["path"]
        await self._app(scope, receive, send)
