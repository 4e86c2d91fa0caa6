"""A Doppler's messages, kept in order until its estimator has been compiled."""

import asyncio
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Final

from acquisition.messages import AudioBlock, IqBlock, Message

MAX_BYTES: Final = 64 << 20
"""Over four minutes of the whole board. Past this the device is held back instead."""


class WaitingSignal:
    """Each read of the link with the time at which it came, so that gaps fall where they were."""

    def __init__(self) -> None:
        self._reads: deque[tuple[Sequence[Message], float]] = deque()
        self._bytes = 0
        self._emptied = asyncio.Event()

    def __bool__(self) -> bool:
        return bool(self._reads)

    @property
    def full(self) -> bool:
        return self._bytes > MAX_BYTES

    async def add(self, received: Sequence[Message], arrived_s: float) -> None:
        self._reads.append((received, arrived_s))
        self._bytes += sum(map(_size, received))
        if self.full:
            self._emptied.clear()
            await self._emptied.wait()

    def forget(self) -> None:
        """Drop the signal that has come so far, and keep the news of the link."""
        self._reads = deque(
            ([each for each in received if not isinstance(each, IqBlock | AudioBlock)], arrived_s)
            for received, arrived_s in self._reads
        )
        self._bytes = 0
        self._emptied.set()

    def drain(self) -> Iterator[tuple[Sequence[Message], float]]:
        """A read counts as waiting until it has been dealt with, so no later one overtakes it."""
        while self._reads:
            try:
                yield self._reads[0]
            finally:
                self._reads.popleft()
        self._bytes = 0
        self._emptied.set()


def _size(message: Message) -> int:
    if isinstance(message, IqBlock):
        return message.iq.nbytes
    return message.sound.nbytes if isinstance(message, AudioBlock) else 100
