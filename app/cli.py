"""The command `orthopc`. NumPy is imported late, because BLAS reads its settings on import."""

import argparse
import gc
import ipaddress
import json
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack

import uvicorn
from pydantic import ValidationError

from app import __version__
from app.api.serving.workers import run_workers
from app.machine import cpu_limit, tune_allocator
from app.settings import PREFIX, Settings, misspelt_variables

_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
_WORKER_SILENCE_SECONDS = 60
# Small work gives up the GIL in many NumPy calls, and waits this long for it after each.
_SWITCH_SECONDS = 0.001


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="orthopc",
        description="Priorities from pairwise comparisons, as a REST service.",
        epilog="Settings come from ORTHOPC_* variables.",
    )
    parser.add_argument("--version", action="version", version=f"orthopc {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    serve = commands.add_parser("serve", help="run the server")
    serve.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
    serve.add_argument("--port", type=int, default=8000, help="default: %(default)s")
    serve.add_argument("--workers", type=int, help="default: ORTHOPC_WORKERS, or 1")
    commands.add_parser("openapi", help="print the OpenAPI specification")
    options = parser.parse_args(arguments)
    if options.command == "serve":
        _serve(options.host, options.port, options.workers)
    else:
        from app.main import create_app

        print(json.dumps(create_app(Settings()).openapi(), indent=2))


def _serve(host: str, port: int, workers: int | None) -> None:
    if workers is not None:
        os.environ[f"{PREFIX}WORKERS"] = str(workers)
    settings = _settings()
    for name, meant in misspelt_variables(os.environ).items():
        is_open = meant == f"{PREFIX}API_KEYS" and not settings.api_keys
        effect = " No key is set, so the API is open to whoever reaches it." if is_open else ""
        print(
            f"orthopc: warning: {name} is not a setting. Did you mean {meant}?{effect}",
            file=sys.stderr,
        )
    if not settings.api_keys and not _is_loopback(host):
        print(
            f"orthopc: warning: listening on {host or 'every address'} with no API key, so whoever "
            f"reaches port {port} can compute, and can register and delete weights. Set "
            f"{PREFIX}API_KEYS.",
            file=sys.stderr,
        )
    _limit_threads(max(1, cpu_limit() // settings.workers))
    # Idle BLAS threads spin for 2**this cycles; the default takes a core from the transfer.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")
    with ExitStack() as stack:
        run: Callable[..., None] = uvicorn.run
        if settings.workers > 1:
            run = run_workers
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="orthopc-metrics-"))
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        run(
            "app.cli:start_worker",
            factory=True,
            host=host,
            port=port,
            workers=settings.workers,
            access_log=False,
            server_header=False,
            proxy_headers=False,
            http="app.api.serving.connection:Connection",
            ws="none",
            timeout_keep_alive=settings.keep_alive_seconds,
            timeout_worker_healthcheck=_WORKER_SILENCE_SECONDS,
        )


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _limit_threads(threads: int) -> None:
    """BLAS counts the host's processors, whatever a container's quota is."""
    # Every library falls back on this one, and none reads another library's variable.
    if os.environ.get("OMP_NUM_THREADS"):
        return
    for variable in _THREAD_VARIABLES:
        os.environ[variable] = os.environ.get(variable) or str(threads)


def start_worker() -> object:
    """Return the application, in a process tuned for it."""
    tune_allocator()
    sys.setswitchinterval(_SWITCH_SECONDS)
    from app.main import create_app

    app = create_app()
    # What start-up made lives for good; the collector need not walk it during each large request.
    gc.freeze()
    return app


def _settings() -> Settings:
    try:
        return Settings.from_environment()
    except ValidationError as error:
        faults = (f"{PREFIX}{str(e['loc'][0]).upper()}: {e['msg']}" for e in error.errors())
        sys.exit("orthopc: " + "; ".join(faults))
