"""Keeps the requests in progress within a budget of memory, so that a burst cannot exhaust it.

Each request reserves the memory that it expects to need as a `Share`. If that does not fit, the
request waits briefly and is then refused. Only the event loop calls this, so it needs no locks.
"""

import asyncio
from collections.abc import Callable

from app.errors import RefusalError, too_large

SMALL_BYTES = 1 << 20

_MOST_RESERVED = 64 << 20
_SHORT_BODY_BYTES = 64 << 10
_MOST_WAITING = 1000


class Budget:
    """The memory of one worker. Large requests queue for it, each for at most `patience` seconds.

    A reserve is closed to large requests, so that small ones are still served while those wait.
    `on_change` is told how many bytes the large requests hold.
    """

    def __init__(self, capacity: int, patience: float, on_change: Callable[[int], None]) -> None:
        self.used = 0
        self._capacity, self._patience, self._on_change = capacity, patience, on_change
        reserve = min(capacity // 8, _MOST_RESERVED)
        self._large_capacity = capacity - reserve
        # A request with a short body may still need a few megabytes, for its random draws. Up to
        # this size it counts as small, and such requests may fill three quarters of the reserve.
        self.modest_bytes = max(SMALL_BYTES, reserve // 8)
        self._modest_capacity = capacity - reserve // 4
        self._used_by_large = 0
        self._waiting: dict[Share, tuple[int, asyncio.Future[None]]] = {}

    async def resize(self, share: "Share", size: int, advice: str = "") -> None:
        """Make a share `size` bytes, after a short wait if need be, or refuse the request."""
        ceiling = self._capacity if size <= share.small_bytes else self._large_capacity
        if size > ceiling:
            raise too_large(
                f"This request needs about {size:,} bytes of memory",
                ceiling,
                "memory_bytes",
                advice or "Send it as .npy, register W, or ask for less.",
            )
        queues = bool(self._waiting) and not share.is_large and size > share.small_bytes
        if size <= share.size or (not queues and self._fits(share, size)):
            self._set(share, size)
            self._admit_waiting()
            return
        if len(self._waiting) >= _MOST_WAITING or self._would_deadlock(share):
            raise overloaded()
        turn = asyncio.get_running_loop().create_future()
        self._waiting[share] = size, turn
        try:
            self._admit_waiting()
            await asyncio.wait([turn], timeout=self._patience)
        finally:
            self._waiting.pop(share, None)
        if not turn.done():
            raise overloaded()

    def release(self, share: "Share") -> None:
        self._set(share, 0)
        self._admit_waiting()

    def _fits(self, share: "Share", size: int) -> bool:
        others = self._used_by_large - share.size * share.is_large
        within_large = size <= share.small_bytes or others + size <= self._large_capacity
        room = self._capacity if size <= SMALL_BYTES else self._modest_capacity
        return within_large and self.used - share.size + size <= room

    def _would_deadlock(self, share: "Share") -> bool:
        """Tell whether, if this share waited too, every large share would be waiting to grow."""
        stuck = sum(other.size for other in self._waiting if other.is_large)
        return share.is_large and stuck > 0 and stuck + share.size == self._used_by_large

    def _admit_waiting(self) -> None:
        """Grant the waiting shares that now fit: those already large first, then in arrival order.

        Once one does not fit, no share behind it may become large. Otherwise a stream of smaller
        requests could starve it.
        """
        blocked = False
        for share in sorted(self._waiting, key=lambda share: not share.is_large):
            size, turn = self._waiting[share]
            may_pass = not blocked or share.is_large or size <= share.small_bytes
            if may_pass and self._fits(share, size):
                self._set(share, size)
                del self._waiting[share]
                turn.set_result(None)
            else:
                blocked = True

    def _set(self, share: "Share", size: int) -> None:
        before = self._used_by_large
        self._used_by_large += size * (size > share.small_bytes) - share.size * share.is_large
        self.used += size - share.size
        share.size = size
        if self._used_by_large != before:
            self._on_change(self._used_by_large)


class Share:
    """One request's part of the budget."""

    __slots__ = ("_budget", "size", "small_bytes")

    def __init__(self, budget: Budget) -> None:
        self._budget, self.size = budget, 0
        self.small_bytes = SMALL_BYTES

    def note_body(self, size: int) -> None:
        """Raise the size up to which this share counts as small, if the request's body is short."""
        if size <= _SHORT_BODY_BYTES and not self.is_large:
            self.small_bytes = self._budget.modest_bytes

    @property
    def is_large(self) -> bool:
        return self.size > self.small_bytes

    async def resize(self, size: int, advice: str = "") -> None:
        await self._budget.resize(self, size, advice)

    def release(self) -> None:
        self._budget.release(self)


def overloaded() -> RefusalError:
    return RefusalError(
        "overloaded", "The server's memory is taken by other requests. Send this one again shortly."
    )
