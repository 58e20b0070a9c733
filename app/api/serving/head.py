"""Answers HEAD wherever GET is answered."""

from fastapi import FastAPI
from fastapi.routing import APIRoute


def answer_head(app: FastAPI) -> None:
    """Add a HEAD route, not shown in OpenAPI, for each GET route. The server drops the body."""
    for route in list(app.routes):
        if isinstance(route, APIRoute) and route.methods == {"GET"}:
            app.router.add_api_route(
                route.path,
                route.endpoint,
                methods=["HEAD"],
                include_in_schema=False,
                route_class_override=type(route),
            )
