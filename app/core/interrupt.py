"""Lets a caller pause or stop a long computation, since a thread cannot be killed."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event
from typing import Protocol

from app.core.errors import InterruptedWorkError


class Supervisor(Protocol):
    """Shares the processors among computations. Its methods are called in their threads."""

    def check(self) -> None:
        """Return when the work may go on, or raise InterruptedWorkError."""

    def stand_aside(self) -> None:
        """Let others have the work's processor, until its next `check`."""


stop_signal: ContextVar[Event | None] = ContextVar("stop_signal", default=None)
supervisor: ContextVar[Supervisor | None] = ContextVar("supervisor", default=None)


def checkpoint() -> None:
    """Raise if the caller has set its `stop_signal`, and pause if its `supervisor` says so.

    Long loops call this once a step.
    """
    signal = stop_signal.get()
    if signal is not None and signal.is_set():
        raise InterruptedWorkError
    if (current := supervisor.get()) is not None:
        current.check()


@contextmanager
def standing_aside() -> Iterator[None]:
    """Give up the processor while this block waits for a lock, a disk or another thread.

    The supervisor neither pauses nor stops the work inside the block, so it may hold a lock.
    """
    if (current := supervisor.get()) is not None:
        current.stand_aside()
    token = supervisor.set(None)
    try:
        yield
    finally:
        supervisor.reset(token)
