"""Static files whose media type and ETag do not depend on the machine."""

import hashlib
import os
from pathlib import Path

from fastapi import FastAPI
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.responses import FileResponse, Response
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

REVALIDATE = {"Cache-Control": "no-cache"}

# The operating system's table of types may call a script text/plain, which a browser will not run.
_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".png": "image/png",
    ".svg": "image/svg+xml",
}


class Assets(StaticFiles):
    """Static files whose ETag is a digest of their content.

    Starlette derives it from the file's time and size, which an installer can leave the same for
    two releases of a file.
    """

    def file_response(
        self,
        full_path: str | os.PathLike[str],
        stat_result: os.stat_result,
        scope: Scope,
        status_code: int = 200,
    ) -> Response:
        """Only say which file it is. The base class would answer 304 by its modification time."""
        return FileResponse(full_path, status_code)

    async def get_response(self, path: str, scope: Scope) -> Response:
        found = await super().get_response(path, scope)
        if not isinstance(found, FileResponse):
            return found
        file = Path(found.path)
        content, tag = await run_in_threadpool(_read, file)
        headers = {**REVALIDATE, "ETag": tag}
        held = Headers(scope=scope).get("if-none-match", "").split(",")
        if {tag, "*"} & {each.strip().removeprefix("W/") for each in held}:
            return Response(status_code=304, headers=headers)
        return Response(content, 200, headers, _TYPES.get(file.suffix, "application/octet-stream"))


def _read(file: Path) -> tuple[bytes, str]:
    content = file.read_bytes()
    return content, f'"{hashlib.sha256(content).hexdigest()[:32]}"'


def serve_mounts_as_assets(app: FastAPI) -> None:
    """Serve every mounted folder of static files through `Assets`, including that of /docs."""
    for route in app.routes:
        if isinstance(route, Mount) and isinstance(route.app, StaticFiles):
            route.app = Assets(directory=route.app.directory)
