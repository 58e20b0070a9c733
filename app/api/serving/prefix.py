"""Serves the app under a path prefix, whether or not the proxy strips it from the path."""

from starlette.types import ASGIApp, Receive, Scope, Send


class PathPrefix:
    """Sets `root_path`, and restores a stripped prefix to the path, as Starlette's mounts need."""

    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self._app, self._prefix = app, prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            scope["root_path"] = self._prefix
            if not f"{scope['path']}/".startswith(f"{self._prefix}/"):
                scope["path"] = self._prefix + scope["path"]
        await self._app(scope, receive, send)
