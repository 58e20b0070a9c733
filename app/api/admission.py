"""Keeps the requests under way within a budget of memory. It runs on the event loop alone."""

import asyncio
from collections.abc import Callable

from app.errors import RefusalError, too_large

SMALL_BYTES = 1 << 20

_MOST_RESERVED = 64 << 20
_MOST_WAITING = 1000


class Budget:
    """Large requests wait their turn, and may not touch a reserve that keeps small ones flowing."""

    def __init__(self, capacity: int, patience: float, on_change: Callable[[int], None]) -> None:
        self.used = 0
        self._capacity, self._patience, self._on_change = capacity, patience, on_change
        self._large_capacity = capacity - min(capacity // 8, _MOST_RESERVED)
        self._used_by_large = 0
        self._waiting: dict[Share, tuple[int, asyncio.Future[None]]] = {}

    async def resize(self, share: "Share", size: int) -> None:
        """Make a share `size` bytes, after a short wait if need be, or refuse the request."""
        ceiling = self._capacity if size <= SMALL_BYTES else self._large_capacity
        if size > ceiling:
            raise too_large(
                f"This request needs about {size:,} bytes of memory",
                ceiling,
                "memory_bytes",
                "Send it as .npy, register W, or ask for less.",
            )
        queues = bool(self._waiting) and not share.is_large and size > SMALL_BYTES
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
        within_large = size <= SMALL_BYTES or others + size <= self._large_capacity
        return within_large and self.used - share.size + size <= self._capacity

    def _would_deadlock(self, share: "Share") -> bool:
        """Tell whether all who hold memory would be waiting for each other."""
        stuck = sum(other.size for other in self._waiting if other.is_large)
        return share.is_large and stuck > 0 and stuck + share.size == self._used_by_large

    def _admit_waiting(self) -> None:
        """Serve those under way first, then newcomers in order, so that none is starved."""
        blocked = False
        for share in sorted(self._waiting, key=lambda share: not share.is_large):
            size, turn = self._waiting[share]
            may_pass = not blocked or share.is_large or size <= SMALL_BYTES
            if may_pass and self._fits(share, size):
                self._set(share, size)
                del self._waiting[share]
                turn.set_result(None)
            else:
                blocked = True

    def _set(self, share: "Share", size: int) -> None:
        before = self._used_by_large
        self._used_by_large += size * (size > SMALL_BYTES) - share.size * share.is_large
        self.used += size - share.size
        share.size = size
        if self._used_by_large != before:
            self._on_change(self._used_by_large)


class Share:
    """One request's part of the budget."""

    __slots__ = ("_budget", "size")

    def __init__(self, budget: Budget) -> None:
        self._budget, self.size = budget, 0

    @property
    def is_large(self) -> bool:
        return self.size > SMALL_BYTES

    async def resize(self, size: int) -> None:
        await self._budget.resize(self, size)

    def release(self) -> None:
        self._budget.release(self)


def overloaded() -> RefusalError:
    return RefusalError(
        "overloaded", "The server's memory is taken by other requests. Send this one again shortly."
    )
