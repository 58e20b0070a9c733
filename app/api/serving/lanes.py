"""The queues that decide which computations may use a worker's processors, and in what order.

A lane is a semaphore: a job enters it for one turn and then queues again. Small work has a lane of
its own, so that it never waits behind long work. Only the event loop enters and leaves lanes.
"""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

MOST_JOBS = 1000


@dataclass(frozen=True, slots=True)
class Claim:
    """What the quick lane orders waiting jobs by: the turns each has had, and when it arrived."""

    turns: int = 0
    arrival: float = 0.0
    handicap: float = 0.0
    """Seconds by which its arrival counts as less favourable, so that smaller jobs go first."""


_NO_CLAIM = Claim()


class Lane:
    """Admits up to `width` jobs at a time. The others wait, first come, first served."""

    def __init__(self, width: int) -> None:
        self._free = width
        self._waiting: dict[asyncio.Future[None], Claim] = {}

    @property
    def is_crowded(self) -> bool:
        return bool(self._waiting)

    async def enter(
        self,
        departure: asyncio.Future[None] | None = None,
        patience: float | None = None,
        claim: Claim = _NO_CLAIM,
    ) -> bool:
        """Wait for a slot. Return False if `departure` completes or `patience` seconds pass."""
        if self._free:
            self._free -= 1
            return True
        turn = asyncio.get_running_loop().create_future()
        self._waiting[turn] = claim
        ends = [turn, departure] if departure else [turn]
        try:
            await asyncio.wait(ends, timeout=patience, return_when=asyncio.FIRST_COMPLETED)
        except asyncio.CancelledError:
            if turn.done():
                self.leave()
            raise
        finally:
            self._waiting.pop(turn, None)
        return turn.done()

    def leave(self) -> None:
        if not self._waiting:
            self._free += 1
            return
        turn = self._next()
        del self._waiting[turn]
        turn.set_result(None)

    def _next(self) -> asyncio.Future[None]:
        return next(iter(self._waiting))


class QuickLane(Lane):
    """Gives turns alternately to the job that has had the fewest, and to the latest arrival.

    The first rule gets a quick job through a steady stream of slow ones. The second gets it past a
    burst of slow jobs that came just before it, and so have had no more turns than it has.
    """

    _favours_latest = False

    def _next(self) -> asyncio.Future[None]:
        self._favours_latest = not self._favours_latest
        rank = _latest_first if self._favours_latest else _least_served_first
        return min(self._waiting, key=lambda turn: rank(self._waiting[turn]))


def _latest_first(claim: Claim) -> tuple[int, float]:
    return 0, claim.handicap - claim.arrival


def _least_served_first(claim: Claim) -> tuple[int, float]:
    return claim.turns, claim.handicap + claim.arrival


class Lanes:
    """The lanes of one worker: `quick` for small work and `long` for the rest.

    A job must hold one of the `places` before it takes turns in `long`. That limits how many long
    computations are in progress at once, whether running or paused.
    """

    def __init__(self, processors: int, places: int) -> None:
        self.quick = QuickLane(1)
        # At least two, so that one step that cannot pause does not stop the rest. At most four,
        # because each running thread makes small work wait longer for the GIL.
        self.long = Lane(min(max(2, processors), 4))
        self.places = Lane(places)
        self.jobs = 0
        # A paused job keeps its thread, so the pool has one for each. The lanes limit how many run.
        self.threads = ThreadPoolExecutor(MOST_JOBS, "orthopc-work")
        self._loop_lane = Lane(1)

    async def take_turn_on_loop(self) -> None:
        """Wait before some milliseconds of work on the event loop, such as encoding a chunk.

        One caller goes on in each round of the loop, so a round stays short however many there are.
        """
        await self._loop_lane.enter()
        try:
            await asyncio.sleep(0)
        finally:
            self._loop_lane.leave()
