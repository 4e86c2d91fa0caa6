"""An event loop that, with very many connections, reads them in rounds.

Each monitor sends a block a second. Taken one by one as they come, every block finds the
processor's caches cold, and costs several times what it does among a hundred others. So a large
station looks at its sockets only every few hundredths of a second. Timers, writes and the news
from its own threads never wait for a round.
"""

import asyncio
import selectors
import sys
import time
from collections.abc import Coroutine
from typing import Any, Final

FREE_CONNECTIONS: Final = 750
"""Up to this many, a core keeps up easily, and every byte is read at once."""
_WAIT_A_CONNECTION_S: Final = 60e-6
LONGEST_WAIT_S: Final = 0.1


class GatheringSelector(selectors.DefaultSelector):
    """The first thing that is registered, which is the loop's own wake-up pipe, never waits."""

    def __init__(self) -> None:
        super().__init__()
        self._wake_up = selectors.SelectSelector()
        self._next_round = 0.0

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        connections = self.get_map()
        if (rest_s := self._next_round - time.monotonic()) > 0:
            return self._wake_up.select(rest_s if timeout is None else min(timeout, rest_s))
        ready = super().select(timeout)
        if (many := len(connections) - FREE_CONNECTIONS) > 0:
            self._next_round = time.monotonic() + min(many * _WAIT_A_CONNECTION_S, LONGEST_WAIT_S)
        return ready

    def register(self, fileobj: Any, events: int, data: Any = None) -> selectors.SelectorKey:
        if not self._wake_up.get_map():
            self._wake_up.register(fileobj, events, data)
        return super().register(fileobj, events, data)


def run(main: Coroutine[Any, Any, None]) -> None:
    """As `asyncio.run`. Windows keeps its own loop, which has no selector."""

    if sys.platform == "win32":
        asyncio.run(main)
        return
    with asyncio.Runner(
        loop_factory=lambda: asyncio.SelectorEventLoop(GatheringSelector())
    ) as runner:
        asyncio.set_event_loop(runner.get_loop())
        runner.run(main)
