"""Runs a request's work in a thread, in short turns, so that slow work cannot block quick work.

The size of a request does not tell how long it will take. So small work starts in the quick lane,
and moves to the long lane once it has used up its turns there. `lanes` describes the two.

The thread asks for each further turn at a `checkpoint`; all else happens on the event loop.
"""

import asyncio
import contextvars
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from starlette.requests import ClientDisconnect
from starlette.types import Receive

from app.api.serving.lanes import MOST_JOBS, Claim, Lane, Lanes
from app.core.errors import InterruptedWorkError
from app.core.interrupt import stop_signal, supervisor
from app.errors import RefusalError
from app.settings import Settings

T = TypeVar("T")

# Work that needs more memory than this, or has a larger body, starts in the long lane: one of its
# steps between checkpoints could last as long as many quick turns.
_QUICK_BYTES, _QUICK_BODY_BYTES = 32 << 20, 256 << 10

_QUICK_TURN, _QUICK_TURNS = 0.005, 20  # seconds of processor time, and how many times
_LONG_TURN = 0.1
# Work that reaches no checkpoint for this many seconds runs on, but its slot goes to the next job.
_QUICK_LEASE, _LONG_LEASE = 0.1, 1.0
# Started work that waits this long for another quick turn moves to the long lane.
_PASSED_OVER_SECONDS = 1.0
# Long work pauses this long before a turn if quick work is waiting, since both need the GIL.
_GIVE_WAY_SECONDS = 0.2


class _RefusedError(InterruptedWorkError):
    """Wraps a refusal so that it passes through `app.service`, which would blame the input."""

    def __init__(self, refusal: RefusalError) -> None:
        self.refusal = refusal


class Job:
    """One request's use of the processors, over all of its steps."""

    def __init__(self, lanes: Lanes, settings: Settings, receive: Receive) -> None:
        self._lanes, self._settings, self._receive = lanes, settings, receive
        self._is_long = self._has_place = False
        self._turns = 0
        self._seconds = 0.0
        self._held: tuple[Lane, asyncio.TimerHandle] | None = None

    def note_body(self, size: int) -> None:
        self._is_long |= size > _QUICK_BODY_BYTES

    async def run(self, work: Callable[[], T], memory: int) -> T:
        """Return the work's result, or raise a refusal or ClientDisconnect."""
        if self._lanes.jobs >= MOST_JOBS:
            raise _busy()
        self._loop, self._memory = asyncio.get_running_loop(), memory
        self._arrival = self._loop.time()
        self._is_long |= memory > _QUICK_BYTES
        stop = threading.Event()
        self._departure = asyncio.ensure_future(self._until_departure())
        self._departure.add_done_callback(lambda _: stop.set())
        context = contextvars.copy_context()
        context.run(stop_signal.set, stop)
        context.run(supervisor.set, self)
        self._lanes.jobs += 1
        try:
            await self._take_turn()
            result = await self._loop.run_in_executor(
                self._lanes.threads, context.run, self._in_thread, work
            )
        except _RefusedError as error:
            raise error.refusal from None
        except InterruptedWorkError:
            raise ClientDisconnect from None
        finally:
            self._lanes.jobs -= 1
            self._end_turn()
            self._departure.cancel()
        if stop.is_set():
            raise ClientDisconnect
        return result

    def release(self) -> None:
        """Give up the current turn and the job's place among the long jobs.

        The place is kept between calls of `run`, so that a request is not refused for want of one
        after part of its work is done.
        """
        self._end_turn()
        if self._has_place:
            self._has_place = False
            self._lanes.places.leave()

    async def _until_departure(self) -> None:
        """Return when the client disconnects."""
        while (await self._receive())["type"] == "http.request":
            pass

    async def _take_turn(self) -> None:
        self._end_turn()
        lanes, departure = self._lanes, self._departure
        if not self._is_long and self._turns < _QUICK_TURNS:
            # Of work that arrives within a second or so, the smallest is likeliest to be quick.
            claim = Claim(self._turns, self._arrival, self._memory / _QUICK_BYTES)
            patience = _PASSED_OVER_SECONDS if self._turns else None
            if await lanes.quick.enter(departure, patience, claim):
                self._hold(lanes.quick, _QUICK_LEASE)
                return
        self._is_long = True
        if not self._has_place and not departure.done():
            self._has_place = await lanes.places.enter(departure, self._settings.queue_seconds)
        if not (self._has_place and await lanes.long.enter(departure)):
            raise InterruptedWorkError if departure.done() else _RefusedError(_busy())
        self._hold(lanes.long, _LONG_LEASE)
        if lanes.quick.is_crowded:
            await asyncio.sleep(_GIVE_WAY_SECONDS)

    def _hold(self, lane: Lane, seconds: float) -> None:
        self._held = lane, self._loop.call_later(seconds, self._end_turn)

    def _end_turn(self) -> None:
        if self._held:
            (lane, lease), self._held = self._held, None
            lease.cancel()
            lane.leave()

    # The rest runs in the thread.

    def _in_thread(self, work: Callable[[], T]) -> T:
        self._start_clocks()
        try:
            return work()
        finally:
            self._stop_clock()

    def check(self) -> None:
        """Return at once while the turn lasts, and else block until the next one is granted.

        Raise if the work has run for longer than `max_seconds` in all.
        """
        if self._started is not None:
            elapsed = time.perf_counter() - self._started
            if self._seconds + elapsed > self._settings.max_seconds:
                raise _RefusedError(_too_slow(self._settings.max_seconds))
            if elapsed < self._allowed:
                return
            # Quick turns count processor time, so that load does not make small work look long.
            used = time.thread_time() - self._used
            if not self._is_long and used < self._allowed:
                return
            self._stop_clock()
            self._turns += int(used / _QUICK_TURN)
            if self._keeps_quick_lane():
                self._start_clocks()
                return
        asyncio.run_coroutine_threadsafe(self._take_turn(), self._loop).result()
        self._start_clocks()

    def _keeps_quick_lane(self) -> bool:
        """Tell whether the job may take another quick turn without asking the event loop.

        It may if nobody is waiting. This reads the lane from the thread, so the answer can be out
        of date, which delays another job by one turn at most.
        """
        has_turns = not self._is_long and self._turns < _QUICK_TURNS
        return has_turns and self._held is not None and not self._lanes.quick.is_crowded

    def stand_aside(self) -> None:
        self._stop_clock()
        self._loop.call_soon_threadsafe(self.release)

    def _start_clocks(self) -> None:
        self._allowed = _LONG_TURN if self._is_long else _QUICK_TURN
        self._used = time.thread_time()
        self._started: float | None = time.perf_counter()

    def _stop_clock(self) -> None:
        if self._started is not None:
            self._seconds += time.perf_counter() - self._started
            self._started = None


def _busy() -> RefusalError:
    return RefusalError(
        "overloaded",
        "The server's processors are taken by other requests (ORTHOPC_MAX_COMPUTATIONS). Send "
        "this one again shortly.",
    )


def _too_slow(seconds: float) -> RefusalError:
    return RefusalError(
        "too_slow",
        f"The computation was stopped after {seconds:g} s, the limit (ORTHOPC_MAX_SECONDS). Send "
        "fewer items, comparisons or judges, or raise the limit. These also take long: a diagnosis "
        "in place of /v1/priorities, a matrix as text in place of .npy, entries of absurd size, "
        "and missing pairs under a full W.",
    )
