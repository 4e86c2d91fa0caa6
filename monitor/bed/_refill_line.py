"""The line in which beds wait to have their windows refilled from their traces.

A refill takes as long as minutes of a bed's routine work, and a megabyte meanwhile. So only a few
run at once, and the beds that are live again do not queue behind a whole ward's. A bed that finds
the line long has its rate limits judged alone, which is far quicker to set up, until there is room.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Final

_AT_ONCE: Final = 16
LONGEST: Final = 64
"""About a second of work."""


class RefillLine:
    """Gives the beds their turns, in the order in which they came."""

    def __init__(self) -> None:
        self._turns = asyncio.Semaphore(_AT_ONCE)
        self._length = 0

    @property
    def has_room(self) -> bool:
        return self._length < LONGEST

    @property
    def is_empty(self) -> bool:
        return not self._length

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        """Join the line, however long it is, and wait for a turn."""
        self._length += 1
        try:
            async with self._turns:
                yield
        finally:
            self._length -= 1
