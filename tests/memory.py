"""Watches the memory that each stage of a request takes, beside what it was admitted."""

import tracemalloc
from typing import NamedTuple

from app.api.serving.admission import Budget


class Stage(NamedTuple):
    used: int
    admitted: int


def watcher(monkeypatch):
    """Return a function that posts a request, and gives its response and its stages."""
    stages, resize = [], Budget._set

    def close_stage(budget, share, size):
        stages.append(Stage(tracemalloc.get_traced_memory()[1], share.size))
        tracemalloc.reset_peak()
        resize(budget, share, size)

    def watch(api, route, body=None, **arguments):
        stages.clear()
        tracemalloc.start()
        try:
            response = api.post(route, body, **arguments)
        finally:
            tracemalloc.stop()
        assert response.is_success, response.text
        return response, stages[1:]  # nothing is admitted before the first

    monkeypatch.setattr(Budget, "_set", close_stage)
    monkeypatch.setattr("app.api.handling.reply.chunks", lambda *_: iter([b"{}"]))
    return watch
