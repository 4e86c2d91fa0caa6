"""Runs the beds' analysis off the event loop, so that one that hangs holds up no other.

One thread does all the work while jobs are quick, since more would only contend for the
interpreter. A job that lingers keeps its thread, and the queue gets a new one.
"""

import asyncio
import ctypes
import queue
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Final, TypeVar

from monitor.bed._refill_line import RefillLine

LINGERING_S: Final = 0.05
"""Fifty times what a bed-second of any analysis takes."""
HUNG_S: Final = 10.0
MAX_THREADS: Final = 256
GATHER_S: Final = 0.008
"""Waking a thread costs more than a bed-second of analysis, so jobs and their results are each
left to gather for up to this long."""

_T = TypeVar("_T")


class HungError(Exception):
    """A job did not finish. Whatever it was changing must not be used again."""


@dataclass(slots=True)
class _Job:
    work: Callable[[], Any]
    outcome: asyncio.Future[Any]
    started: float = 0.0
    abandoned: bool = False


class Workers:
    """The threads that run the beds' analysis.

    While `analysis_ready` or `doppler_ready` is clear, that work would wait for the compiler, and
    must not be given to them. The rate limits are always ready.
    """

    def __init__(self) -> None:
        self.analysis_ready, self.doppler_ready = asyncio.Event(), asyncio.Event()
        self.analysis_ready.set()
        self.doppler_ready.set()
        self.refills = RefillLine()
        self._urgent: deque[_Job] = deque()
        self._routine: deque[_Job] = deque()
        self._tickets: queue.SimpleQueue[bool] = queue.SimpleQueue()
        """One for each job in either line, or False to end a thread."""
        self._finished: deque[tuple[_Job, Any, Exception | None]] = deque()
        self._threads: dict[threading.Thread, _Job | None] = {}
        self._lock = threading.Lock()
        self._watching = False
        self._awaited = 0

    async def run(self, work: Callable[[], _T], urgent: bool = False) -> _T:
        """An urgent job goes ahead of all that are not."""
        loop = asyncio.get_running_loop()
        outcome: asyncio.Future[_T] = loop.create_future()
        (self._urgent if urgent else self._routine).append(_Job(work, outcome))
        self._tickets.put(True)
        self._awaited += 1
        if not self._watching:
            self._watch(loop)
        try:
            return await outcome
        finally:
            self._awaited -= 1

    @property
    def stuck(self) -> int:
        """How many threads are still held by jobs that hung and could not be ended."""
        with self._lock:
            return sum(job.abandoned for job in self._threads.values() if job)

    def close(self) -> None:
        for _ in range(len(self._threads)):
            self._tickets.put(False)

    def _watch(self, loop: asyncio.AbstractEventLoop) -> None:
        """For as long as there is work, see that it has a thread and that none of it has hung."""
        self._hand_back()
        with self._lock:
            busy = {thread: job for thread, job in self._threads.items() if job}
            for thread, job in busy.items():
                if time.monotonic() - job.started > HUNG_S and not job.abandoned:
                    _abandon(job, thread)
            waiting = not self._tickets.empty()
            if waiting and not self._ready() and len(self._threads) < MAX_THREADS:
                thread = threading.Thread(target=self._serve, name="analysis", daemon=True)
                self._threads[thread] = None
                thread.start()
        self._watching = bool(busy or self._awaited)
        if self._watching:
            loop.call_later(LINGERING_S / 2, self._watch, loop)

    def _hand_back(self) -> None:
        while self._finished:
            job, result, error = self._finished.popleft()
            if job.outcome.done():
                continue
            if error:
                job.outcome.set_exception(error)
            else:
                job.outcome.set_result(result)

    def _ready(self) -> int:
        recently = time.monotonic() - LINGERING_S
        return sum(job is None or job.started > recently for job in self._threads.values())

    def _serve(self) -> None:
        me, handed_back = threading.current_thread(), 0.0
        try:
            while self._tickets.get():
                with self._lock:
                    urgent = bool(self._urgent)
                    job = (self._urgent or self._routine).popleft()
                spare = self._perform(job, me)
                now, drained = time.monotonic(), self._tickets.empty()
                if drained or spare or urgent or now - handed_back > GATHER_S:
                    handed_back = now
                    with suppress(RuntimeError):  # The loop has closed.
                        job.outcome.get_loop().call_soon_threadsafe(self._hand_back)
                if spare:
                    return
                if drained:
                    time.sleep(max(0.0, job.started + GATHER_S - now))
        except SystemExit:
            pass
        finally:
            with self._lock:
                self._threads.pop(me, None)

    def _perform(self, job: _Job, thread: threading.Thread) -> bool:
        """Returns whether the thread is now one too many, and has been struck off."""
        with self._lock:
            job.started = time.monotonic()
            self._threads[thread] = job
        try:
            self._finished.append((job, job.work(), None))
        except Exception as error:
            self._finished.append((job, None, error))
        with self._lock:
            self._threads[thread] = None
            if spare := self._ready() > 1:
                del self._threads[thread]
        return spare


def _abandon(job: _Job, thread: threading.Thread) -> None:
    job.abandoned = True
    if not job.outcome.done():
        job.outcome.set_exception(HungError(f"no result in {HUNG_S:g} s"))
    # This ends a loop in Python. One in compiled code cannot be ended; the kernels release the
    # interpreter so that it harms no other bed.
    ctypes.pythonapi.PyThreadState_SetAsyncExc(
        ctypes.c_ulong(thread.ident or 0), ctypes.py_object(SystemExit)
    )
