"""Runs the beds' analysis off the event loop, so that one that hangs holds up no other.

One thread does all the work while jobs are quick, since more would only contend for the
interpreter. A job that lingers keeps its thread, and the queue gets a new one.
"""

import asyncio
import ctypes
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Final, TypeVar

LINGERING_S: Final = 0.05
"""Fifty times what a bed-second of any analysis takes."""
HUNG_S: Final = 10.0
MAX_THREADS: Final = 256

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
    def __init__(self) -> None:
        self._jobs: queue.SimpleQueue[_Job | None] = queue.SimpleQueue()
        self._threads: dict[threading.Thread, _Job | None] = {}
        self._lock = threading.Lock()

    async def run(self, work: Callable[[], _T]) -> _T:
        outcome: asyncio.Future[_T] = asyncio.get_running_loop().create_future()
        self._jobs.put(_Job(work, outcome))
        self._staff()
        return await outcome

    def watch(self) -> None:
        """Call this often: it gives up on hung jobs and replaces their threads."""
        with self._lock:
            for thread, job in self._threads.items():
                if job and time.monotonic() - job.started > HUNG_S and not job.abandoned:
                    job.abandoned = True
                    if not job.outcome.done():
                        job.outcome.set_exception(HungError(f"no result in {HUNG_S:g} s"))
                    # This ends a loop in Python. One in compiled code cannot be ended; the
                    # kernels release the interpreter so that it harms no other bed.
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(
                        ctypes.c_ulong(thread.ident or 0), ctypes.py_object(SystemExit)
                    )
        self._staff()

    def close(self) -> None:
        for _ in range(len(self._threads)):
            self._jobs.put(None)

    def _ready(self) -> int:
        recently = time.monotonic() - LINGERING_S
        return sum(job is None or job.started > recently for job in self._threads.values())

    def _staff(self) -> None:
        with self._lock:
            if not self._jobs.empty() and not self._ready() and len(self._threads) < MAX_THREADS:
                thread = threading.Thread(target=self._serve, name="analysis", daemon=True)
                self._threads[thread] = None
                thread.start()

    def _serve(self) -> None:
        me = threading.current_thread()
        try:
            while job := self._jobs.get():
                with self._lock:
                    job.started = time.monotonic()
                    self._threads[me] = job
                _perform(job)
                with self._lock:
                    self._threads[me] = None
                    if self._ready() > 1:
                        del self._threads[me]
                        return
        except SystemExit:
            pass
        finally:
            with self._lock:
                self._threads.pop(me, None)


def _perform(job: _Job) -> None:
    def settle(give: Callable[[Any], None], value: object) -> None:
        if not job.outcome.done():
            give(value)

    try:
        answer = (job.outcome.set_result, job.work())
    except Exception as error:
        answer = (job.outcome.set_exception, error)
    with suppress(RuntimeError):  # The loop has closed.
        job.outcome.get_loop().call_soon_threadsafe(settle, *answer)
