"""Lets a proxy pass a path prefix on or strip it, as it likes."""

from starlette.types import ASGIApp, Receive, Scope, Send


class PathPrefix:
    """Puts a stripped prefix back. Starlette's routes do without it, but its mounts do not."""

    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self._app, self._prefix = app, prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and not f"{scope['path']}/".startswith(f"{self._prefix}/"):
            scope["path"] = self._prefix + scope["path"]
        await self._app(scope, receive, send)
