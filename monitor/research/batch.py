"""Many files on every core, with results in the order given. One file's failure stays its own."""

import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Final, TypeVar

from acquisition.recordings import RecordingError

Item = TypeVar("Item")
Result = TypeVar("Result")

_QUEUED_PER_WORKER: Final = 8
"""Enough to work round one slow file, and few enough to stop soon when asked."""


@dataclass(frozen=True, slots=True)
class Failure:
    """Why an item has no result."""

    cause: str


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_batch(
    work: Callable[[Item], Result], items: Sequence[Item], jobs: int | None = None
) -> Iterator[Result | Failure]:
    """`work` and the items must be picklable.

    Items are done here until one succeeds, so that kernels are compiled or loaded once and the
    workers inherit them.
    """
    waiting = deque(items)
    jobs = jobs or available_cores()
    warm = False
    while waiting and (not warm or jobs == 1 or len(waiting) == 1):
        result = _attempt(work, waiting.popleft())
        warm = warm or not isinstance(result, Failure)
        yield result
    while waiting:
        yield from _until_a_worker_dies(work, waiting, min(jobs, len(waiting)))
        if waiting:
            # Any item in flight may have killed the worker, so the next gets a process of its own.
            alone = deque([waiting.popleft()])
            yield from _until_a_worker_dies(work, alone, 1)
            if alone:
                yield Failure("its process was killed, perhaps for lack of memory")


def _until_a_worker_dies(
    work: Callable[[Item], Result], waiting: deque[Item], jobs: int
) -> Iterator[Result | Failure]:
    """An item leaves `waiting` only when its result is yielded."""
    # One recording needs no workers, and should not wait for these.
    from concurrent.futures import Future
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

    pool = ProcessPoolExecutor(jobs, initializer=_end_with_the_parent)
    running: deque[Future[Result | Failure]] = deque()
    try:
        while waiting:
            while len(running) < min(len(waiting), _QUEUED_PER_WORKER * jobs):
                running.append(pool.submit(_attempt, work, waiting[len(running)]))
            result = running.popleft().result()
            waiting.popleft()
            yield result
    except BrokenProcessPool:
        return
    finally:
        pool.shutdown(cancel_futures=True)


def _end_with_the_parent() -> None:
    """Without a traceback on Ctrl-C, and without waiting for ever for a parent that was killed."""
    import multiprocessing

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()


def _attempt(work: Callable[[Item], Result], item: Item) -> Result | Failure:
    try:
        return work(item)
    except RecordingError as error:
        return Failure(str(error))
    except Exception as error:  # A defect of ours must not cost the rest of a long batch.
        return Failure(f"internal error, please report it: {error!r}")
