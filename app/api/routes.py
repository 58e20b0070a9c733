"""Binds paths to the pipeline and the registry."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine
from functools import partial
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.routing import APIRoute
from starlette.concurrency import run_in_threadpool
from starlette.responses import HTMLResponse
from starlette.staticfiles import StaticFiles

from app.api.handling.pipeline import Pipeline
from app.api.serving.assets import REVALIDATE
from app.api.serving.metrics import Metrics
from app.api.specification import openapi
from app.errors import RefusalError
from app.formats.encode import to_json
from app.formats.upload import JSON
from app.operations import OPERATIONS, REGISTER_WEIGHTS, Operation
from app.schemas.options import Options, PageOptions
from app.schemas.replies import Health, WeightsPage, WeightsRecord
from app.service.registry import Registry

_WEB = Path(__file__).parent.parent / "web"
_PAGE_POLICY = "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'"


class DirectRoute(APIRoute):
    """Calls an endpoint with its request. FastAPI's search for parameters would find no others,
    and would take a fifth of a small request's time."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        return self.endpoint


def add_computations(app: FastAPI, pipeline: Pipeline) -> None:
    for operation in OPERATIONS:
        app.post(f"/v1/{operation.name}", **openapi.describe(operation, "compute"))(
            _endpoint(pipeline, operation)
        )


def _endpoint(pipeline: Pipeline, operation: Operation) -> Callable[[Request], Awaitable[Response]]:
    # No body is declared to FastAPI, which would parse it on the event loop before any check.
    async def endpoint(request: Request) -> Response:
        return await pipeline.serve(operation, request)

    return endpoint


def add_weights(app: FastAPI, pipeline: Pipeline, registry: Registry, metrics: Metrics) -> None:
    describe = openapi.describe_lookup
    app.post("/v1/weights", **openapi.describe(REGISTER_WEIGHTS, "weights", creates=True))(
        _endpoint(pipeline, REGISTER_WEIGHTS)
    )

    @app.get(
        "/v1/weights",
        **describe("list_weights", "List the registered weights", WeightsPage, PageOptions),
    )
    async def list_weights(request: Request) -> Response:
        options = pipeline.admit(request, PageOptions)
        return _json(await run_in_threadpool(registry.page, options))

    @app.get(
        "/v1/weights/{id}",
        **describe("get_weights", "Describe a W, and check its file", WeightsRecord),
    )
    async def get_weights(request: Request) -> Response:
        pipeline.admit(request, Options)
        weights_id = request.path_params["id"]
        _, size = await run_in_threadpool(registry.store.entry, weights_id)
        # Checking a large file is long work, which must not fill the threads of the other lookups.
        return _json(await pipeline.run(request, partial(registry.store.record, weights_id), size))

    @app.delete("/v1/weights/{id}", **describe("delete_weights", "Delete a W", None))
    async def delete_weights(request: Request) -> Response:
        pipeline.admit(request, Options)
        await run_in_threadpool(registry.delete, request.path_params["id"])
        metrics.note_cache(None, registry.cache.nbytes)
        return Response(status_code=204)


def add_probes(app: FastAPI, registry: Registry, metrics: Metrics) -> None:
    @app.get(
        "/healthz", **openapi.describe_probe("health", "Tell whether the process lives", Health)
    )
    async def health(_: Request) -> Response:
        return _json({"status": "ok"})

    @app.get("/readyz", **openapi.describe_probe("readiness", "Tell whether it can serve", Health))
    async def readiness(_: Request) -> Response:
        # The loop's own threads, which computations never fill.
        if not await asyncio.to_thread(registry.store.is_usable):
            detail = "The store's folder cannot be read. Check ORTHOPC_DATA_DIR and its volume."
            raise RefusalError("not_ready", detail)
        return _json({"status": "ready"})

    @app.get("/metrics", **openapi.describe_probe("metrics", "Give Prometheus its metrics", None))
    async def exposition(_: Request) -> Response:
        return Response(
            await asyncio.to_thread(metrics.exposition), media_type="text/plain; version=0.0.4"
        )


def add_page(app: FastAPI) -> None:
    app.mount("/static", StaticFiles(directory=_WEB), name="static")

    html = (_WEB / "index.html").read_bytes()

    @app.get("/", include_in_schema=False)
    async def page(_: Request) -> Response:
        return HTMLResponse(html, headers={"Content-Security-Policy": _PAGE_POLICY, **REVALIDATE})


def _json(reply: object) -> Response:
    return Response(to_json(reply), media_type=JSON)
