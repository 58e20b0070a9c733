"""Wires the application together."""

from functools import cache

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware

from app import __version__
from app.api import routes
from app.api.handling import problems
from app.api.handling.observer import Observer
from app.api.handling.pipeline import Pipeline
from app.api.serving.assets import serve_mounts_as_assets
from app.api.serving.head import answer_head
from app.api.serving.metrics import Metrics
from app.api.serving.prefix import PathPrefix
from app.api.specification import docs_page, openapi
from app.errors import RefusalError
from app.service.registry import Registry
from app.service.store import WeightsStore
from app.settings import Settings


def create_app(settings: Settings | None = None) -> FastAPI:
    """Return the ASGI application; by default with the settings of the environment."""
    settings = settings or Settings.from_environment()
    store = WeightsStore(settings.data_dir, settings.store_bytes, settings.lock_seconds)
    registry = Registry(store, settings.cache_bytes // settings.workers)
    metrics = Metrics()
    pipeline = Pipeline(settings, registry, metrics)

    app: FastAPI = FastAPIOffline(
        title="orthopc",
        version=__version__,
        redoc_url=None,
        redirect_slashes=False,
        # Swagger UI would otherwise send the specification to an outside validator.
        swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0},
        exception_handlers={
            RefusalError: problems.on_refusal,
            HTTPException: problems.on_routing_error,
        },
    )
    # Routes are tried in order, and the computations are the busy ones.
    docs, app.router.routes = app.router.routes, []
    app.router.route_class = routes.DirectRoute
    routes.add_computations(app, pipeline)
    routes.add_weights(app, pipeline, registry, metrics)
    routes.add_probes(app, registry, metrics)
    routes.add_page(app)
    docs_page.add_docs(app, settings.root_path)
    app.router.routes += docs
    app.openapi = cache(lambda: openapi.specification(app, settings.root_path))  # type: ignore[method-assign]

    answer_head(app)
    serve_mounts_as_assets(app)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "HEAD", "POST", "DELETE"],
            allow_headers=["Authorization", "Content-Encoding", "X-Request-ID"],
            expose_headers=["X-Warnings", "X-Factor-Cache", "X-Request-ID", "Retry-After"],
        )
    if settings.root_path:
        app.add_middleware(PathPrefix, prefix=settings.root_path)
    app.add_middleware(Observer, metrics=metrics, access_log=settings.access_log)
    return app
