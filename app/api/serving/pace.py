"""Deadlines for uploads and replies."""

import asyncio


class Pace:
    """Deadlines for a transfer: it may neither stall nor trickle, since it holds memory."""

    _BYTES_PER_SECOND = 32 << 10

    def __init__(self, stall_seconds: float) -> None:
        self._clock, self._stall = asyncio.get_running_loop().time, stall_seconds
        self._start = self._clock()
        self.moved = 0

    def deadline(self) -> asyncio.Timeout:
        earned = self._start + self.moved / self._BYTES_PER_SECOND
        return asyncio.timeout_at(min(self._clock(), earned) + self._stall)
