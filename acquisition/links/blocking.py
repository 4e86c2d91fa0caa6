"""Calls that may block, kept off the loop without ever holding up a shutdown.

asyncio's own executor is joined at exit and has few threads, so one hung driver or name server
would delay Ctrl-C and every other bed. Each call here gets a daemon thread of its own.
"""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")


async def in_thread(call: Callable[[], T], discard: Callable[[T], object] | None = None) -> T:
    """The result of `call`. If nobody is waiting for it any more, it goes to `discard`."""
    outcome: Future[T] = Future()

    def work() -> None:
        if outcome.set_running_or_notify_cancel():
            try:
                outcome.set_result(call())
            except Exception as error:
                outcome.set_exception(error)

    def abandon(done: Future[T]) -> None:
        if discard and not done.cancelled() and not done.exception():
            in_background(lambda: discard(done.result()))

    in_background(work)
    try:
        return await asyncio.wrap_future(outcome)
    except asyncio.CancelledError:
        outcome.add_done_callback(abandon)
        raise


def in_background(call: Callable[[], object]) -> None:
    """Start `call` and do not wait for it."""
    threading.Thread(target=call, name="fetoscope-link", daemon=True).start()
