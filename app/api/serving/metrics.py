"""Prometheus metrics. With several workers, each writes a file and a scrape adds them up."""

import os
from functools import lru_cache
from pathlib import Path

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    generate_latest,
    multiprocess,
)

_SECONDS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 120)


class Metrics:
    def __init__(self) -> None:
        registry = self._registry = CollectorRegistry()

        def counter(name: str, about: str, *labels: str) -> Counter:
            return Counter(f"orthopc_{name}", about, labels, registry=registry)

        def gauge(name: str, about: str) -> Gauge:
            return Gauge(f"orthopc_{name}", about, registry=registry, multiprocess_mode="livesum")

        requests = counter("requests", "Requests answered.", "method", "route", "status")
        seconds = Histogram(
            "orthopc_request_seconds",
            "Time to answer.",
            ["route"],
            buckets=_SECONDS,
            registry=registry,
        )
        # Looking up a labelled series costs more than counting in it.
        self._requests, self._seconds = (
            lru_cache(None)(requests.labels),
            lru_cache(None)(seconds.labels),
        )
        self._refusals = counter("refusals", "Requests refused, by problem code.", "code")
        self._lookups = counter("factor_cache_lookups", "Requests with a full W.", "result")
        self._cache_bytes = gauge("factor_cache_bytes", "Memory that the factor cache holds.")
        self.admitted_bytes = gauge("admitted_bytes", "Memory set aside for large requests.")
        for result in "hit", "miss":
            self._lookups.labels(result)

    def note_request(
        self, method: str, route: str, status: int, seconds: float, refusal: str | None
    ) -> None:
        self._requests(method, route, status).inc()
        self._seconds(route).observe(seconds)
        if refusal:
            self._refusals.labels(refusal).inc()

    def note_cache(self, result: str | None, nbytes: int) -> None:
        if result:
            self._lookups.labels(result).inc()
        self._cache_bytes.set(nbytes)

    def exposition(self) -> bytes:
        if not (folder := os.environ.get("PROMETHEUS_MULTIPROC_DIR")):
            return generate_latest(self._registry)
        _forget_dead_workers(Path(folder))
        registry = CollectorRegistry()
        multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
        return generate_latest(registry)


def _forget_dead_workers(folder: Path) -> None:
    """Drop the gauges of workers that were killed; their counts stay."""
    for file in folder.glob("gauge_livesum_*.db") if os.name == "posix" else ():
        try:
            os.kill(int(file.stem.rpartition("_")[2]), 0)  # signal 0 only asks
        except ProcessLookupError:
            file.unlink(missing_ok=True)
