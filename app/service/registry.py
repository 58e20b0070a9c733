"""Turns a W, sent or registered, into a prepared one, factoring each content only once."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from app.core.arrays import Indices
from app.core.paper.weights import (
    ReorderedWeights,
    Weights,
)
from app.errors import Place, RefusalError
from app.report import Report
from app.schemas.definite import prepare
from app.schemas.items import Items
from app.schemas.matrix import WeightsSource
from app.schemas.options import PageOptions
from app.schemas.replies import RegisteredWeights, WeightsEntry, WeightsPage
from app.schemas.symmetric import SentWeights, StoredKind
from app.service.cache import FactorCache
from app.service.store import WeightsStore
from app.service.task import Task, note_error, notices
from app.service.weights_file import digest

_ENTRY_OVERHEAD = 4096
_LABEL_OVERHEAD = 64
# Preparing holds what was sent, a scaled copy, LAPACK's copy and the factor; samples one more.
_COPIES: dict[StoredKind, int] = {"matrix": 4, "diagonal": 4, "low_rank": 5, "samples": 6}


@dataclass(frozen=True, slots=True)
class Prepared:
    weights: Weights
    labels: list[str] | None
    shrinkage: float | None
    nbytes: int


@dataclass(slots=True)
class WeightsPlan:
    """What is known of W before it is prepared."""

    load: Callable[[], Weights | None] = lambda: None
    memory: int = 0
    is_full: bool = False
    reads_file: bool = False


class Registry:
    def __init__(self, store: WeightsStore, cache_bytes: int) -> None:
        self.store = store
        self.cache = FactorCache[Prepared](cache_bytes)

    def plan(self, source: WeightsSource, items: Items, report: Report) -> WeightsPlan:
        """Plan to get W in the order of the items."""
        if source is None:
            return WeightsPlan()
        if isinstance(source, Weights):
            return WeightsPlan(lambda: source, is_full=not source.is_diagonal)
        if isinstance(source, str):
            return self._plan_registered(source, items, report)
        order = items.order_in(source.labels, source.n, "W", source.locate(()))
        size = sum(array.nbytes for array in source.arrays)
        if source.kind == "diagonal":  # nothing to factor, so nothing to cache
            return WeightsPlan(lambda: _reordered(_prepare(source).weights, order), 4 * size)
        key = digest(source)

        def load() -> Weights:
            return _reordered(self._cached(key, source.kind, lambda: source, report).weights, order)

        return WeightsPlan(load, size if key in self.cache else _COPIES[source.kind] * size, True)

    def _plan_registered(self, weights_id: str, items: Items, report: Report) -> WeightsPlan:
        try:
            # Asked every time, so that a delete through another worker holds here too.
            entry, size = self.store.entry(weights_id)
        except RefusalError:
            self.cache.discard(weights_id)
            raise

        def load() -> Weights:
            read = partial(self.store.load, weights_id)
            prepared = self._cached(weights_id, entry["kind"], read, report)
            order = items.order_in(prepared.labels, entry["n"], "The registered W", Place(""))
            return _reordered(prepared.weights, order)

        cached = weights_id in self.cache
        memory = 0 if cached else _COPIES[entry["kind"]] * size
        return WeightsPlan(load, memory, entry["kind"] != "diagonal", reads_file=not cached)

    def _cached(
        self, key: str, kind: StoredKind, read: Callable[[], SentWeights], report: Report
    ) -> Prepared:
        prepared, hit = self.cache.get(key, lambda: _prepare(read()))
        if kind != "diagonal" and report.factor_cache != "miss":
            report.factor_cache = "hit" if hit else "miss"
        return prepared

    def register(self, sent: SentWeights, report: Report) -> Task[RegisteredWeights]:
        def run() -> RegisteredWeights:
            key = digest(sent)
            prepared = self._cached(key, sent.kind, lambda: sent, report)
            note_error(prepared.weights.rounding_error, report)
            entry: WeightsEntry = {
                "id": key,
                "n": sent.n,
                "kind": sent.kind,
                "shrinkage": prepared.shrinkage,
            }
            report.created = self.store.save(entry, sent)
            return {**entry, "labels": sent.labels, "warnings": notices(report)}  # type: ignore[typeddict-item]  # `reading` comes later

        size = sum(array.nbytes for array in sent.arrays)
        return Task(run, _COPIES[sent.kind] * size + _label_bytes(sent.labels), slow=True)

    def page(self, options: PageOptions) -> WeightsPage:
        ids, end = self.store.ids(), options.offset + options.limit
        entries = []
        for weights_id in ids[options.offset : end]:
            with suppress(RefusalError):  # damaged, or deleted meanwhile
                entries.append(self.store.entry(weights_id)[0])
        return {
            "weights": entries,
            "total": len(ids),
            "offset": options.offset,
            "next_offset": end if end < len(ids) else None,
        }

    def delete(self, weights_id: str) -> None:
        self.cache.discard(weights_id)
        self.store.delete(weights_id)


def _reordered(weights: Weights, order: Indices | None) -> Weights:
    return weights if order is None else ReorderedWeights(weights, order)


def _label_bytes(labels: list[str] | None) -> int:
    return sum(_LABEL_OVERHEAD + len(label) for label in labels or ())


def _prepare(sent: SentWeights) -> Prepared:
    weights, shrinkage = prepare(sent)
    nbytes = weights.nbytes + _label_bytes(sent.labels) + _ENTRY_OVERHEAD
    return Prepared(weights, sent.labels, shrinkage, nbytes)
