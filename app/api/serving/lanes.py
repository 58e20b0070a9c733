"""Who may use a worker's processors, and in what order. It runs on the event loop alone."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

MOST_JOBS = 1000


@dataclass(frozen=True, slots=True)
class Claim:
    """What is known of small work that wants a turn."""

    turns: int = 0
    arrival: float = 0.0
    handicap: float = 0.0
    """Seconds by which it gives way to other arrivals, for being larger."""


_NO_CLAIM = Claim()


class Lane:
    """Lets in so many at a time, in the order in which they come."""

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
        """Return False if the client departs or the patience runs out first."""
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
    """Gives every other turn to the least served, and the rest to the latest arrival.

    The first rule gets quick work through a steady stream of slow work. The second gets it past
    a burst, in which each of the others has had as few turns.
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
    """Small work has a lane of its own. Long work needs a place, and takes turns in another."""

    def __init__(self, processors: int, places: int) -> None:
        self.quick = QuickLane(1)
        # Two, so that one step that cannot pause does not stop the rest. No more than four,
        # because each running thread makes small work wait longer for the GIL.
        self.long = Lane(min(max(2, processors), 4))
        self.places = Lane(places)
        self.jobs = 0
        # Paused work keeps its thread, so the lanes bound the threads that run, not the pool.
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
