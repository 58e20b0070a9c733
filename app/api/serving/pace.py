"""Deadlines for uploads and replies."""

import asyncio


class Pace:
    """Deadlines for one transfer. It holds memory, so it may neither stall nor trickle.

    The caller adds the bytes that it has transferred to `moved`.
    """

    _BYTES_PER_SECOND = 32 << 10

    def __init__(self, stall_seconds: float) -> None:
        self._clock, self._stall = asyncio.get_running_loop().time, stall_seconds
        self._start = self._clock()
        self.moved = 0

    def deadline(self) -> asyncio.Timeout:
        """Return the timeout of the next wait: `stall_seconds`, less any lag behind 32 KiB/s."""
        earned = self._start + self.moved / self._BYTES_PER_SECOND
        return asyncio.timeout_at(min(self._clock(), earned) + self._stall)
