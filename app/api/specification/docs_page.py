"""The page at /docs: Swagger UI, with a style and a plugin that its stock page has no room for."""

import json
from html import escape
from pathlib import Path
from string import Template

from fastapi import FastAPI, Request, Response
from starlette.responses import HTMLResponse

_TEMPLATE = Path(__file__).with_suffix(".html")


def add_docs(app: FastAPI, root_path: str) -> None:
    """Add the route. It must come before fastapi-offline's, which still serves Swagger UI."""
    html = Template(_TEMPLATE.read_text(encoding="utf-8")).substitute(
        root=escape(root_path),
        specification=json.dumps(f"{root_path}{app.openapi_url}"),
        parameters=json.dumps(app.swagger_ui_parameters),
    )

    @app.get("/docs", include_in_schema=False)
    async def docs(_: Request) -> Response:
        return HTMLResponse(html)
