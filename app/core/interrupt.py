"""Lets a caller stop a long computation, since a thread cannot be killed."""

from contextvars import ContextVar
from threading import Event

from app.core.errors import InterruptedWorkError

stop_signal: ContextVar[Event | None] = ContextVar("stop_signal", default=None)


def checkpoint() -> None:
    """Raise if the caller has set its `stop_signal`. Long loops call this once a step."""
    signal = stop_signal.get()
    if signal is not None and signal.is_set():
        raise InterruptedWorkError
