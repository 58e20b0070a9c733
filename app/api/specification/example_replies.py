"""The example replies of the specification, from the service's own code on its examples."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from app.api.handling.problems import problem
from app.api.specification.examples import JSON_EXAMPLES, REFUSED_EXAMPLES, WEIGHTS_ID
from app.errors import RefusalError
from app.formats.encode import to_json
from app.formats.upload import CSV, JSON, File, Format
from app.operations import OPERATIONS, REGISTER_WEIGHTS, Operation
from app.report import Report
from app.schemas.options import PageOptions
from app.schemas.replies import WeightsEntry, WeightsRecord
from app.schemas.symmetric import SentWeights
from app.service.context import Service
from app.service.registry import Registry
from app.service.store import WeightsStore
from app.settings import Settings

Examples = dict[str, Any]
"""By media type."""

_DECIMALS = 4
_FRACTION = re.compile(r"-?\d+(?:\.\d+)?e-\d+|-?\d+\.\d+")

# A probe computes nothing, and calling one would read the store or the live counters. A test
# holds these to what the probes answer.
_PROBES: dict[str, Examples] = {
    "health": {JSON: {"status": "ok"}},
    "readiness": {JSON: {"status": "ready"}},
    "metrics": {
        "text/plain": "# HELP orthopc_requests_total Requests answered.\n"
        "# TYPE orthopc_requests_total counter\n"
        'orthopc_requests_total{method="POST",route="/v1/priorities",status="200"} 1.0\n'
    },
}


class _MemoryStore(WeightsStore):
    """Keeps the example's W out of the user's store, and needs no folder that can be written."""

    def __init__(self) -> None:
        super().__init__(Path(), 0)
        self._saved: dict[str, tuple[WeightsEntry, SentWeights]] = {}

    def save(self, entry: WeightsEntry, weights: SentWeights) -> bool:
        self._saved[entry["id"]] = entry, weights
        return True

    def ids(self) -> list[str]:
        return sorted(self._saved)

    def entry(self, weights_id: str) -> tuple[WeightsEntry, int]:
        return self._saved[weights_id][0], 0

    def record(self, weights_id: str) -> WeightsRecord:
        entry, weights = self._saved[weights_id]
        return {**entry, "labels": weights.labels}


def answers() -> dict[str, Examples]:
    """Return each route's reply to its first example, by the route's name."""
    registry = Registry(_MemoryStore(), 0)
    found = dict(_PROBES)
    for operation in (*OPERATIONS, REGISTER_WEIGHTS):
        first = next(iter(JSON_EXAMPLES[operation.name].values()))
        reply = _answer(operation, first["value"], registry)
        found[operation.name] = {JSON: _rounded(orjson.loads(to_json(reply)))}
        if operation.as_csv:
            table = b"".join(operation.as_csv(reply)).decode()
            found[operation.name][CSV] = _FRACTION.sub(lambda m: str(_rounded(float(m[0]))), table)
    found["list_weights"] = {JSON: registry.page(PageOptions.model_validate({}))}
    found["get_weights"] = {JSON: registry.store.record(WEIGHTS_ID)}
    return found


def refusals() -> dict[str, Any]:
    """Return each route's problem document for the body that it refuses."""
    registry = Registry(_MemoryStore(), 0)
    found = {}
    for operation in (*OPERATIONS, REGISTER_WEIGHTS):
        try:
            _answer(operation, REFUSED_EXAMPLES[operation.name], registry)
        except RefusalError as refusal:
            found[operation.name] = orjson.loads(problem(refusal, {}).body)
    return found


def _answer(operation: Operation, body: object, registry: Registry) -> Any:
    """Take the pipeline's steps, with the default options and limits."""
    service = Service(registry, Settings(), Report())
    files = {"matrix": File(Format.JSON, memoryview(to_json(body)))}
    with np.errstate(all="ignore"):
        return operation.task_for(files, operation.options(), service).run()


def _rounded(value: Any) -> Any:
    """Drop the digits that depend on the processor, so that the exported file does not."""
    if isinstance(value, float):
        # The first rounding settles a value such as 0.03125, whose last bit would decide the
        # second. Adding 0 turns −0.0 into 0.0.
        return round(round(value, 9), _DECIMALS) + 0.0
    if isinstance(value, list):
        return list(map(_rounded, value))
    if isinstance(value, dict):
        return {name: _rounded(item) for name, item in value.items()}
    return value
