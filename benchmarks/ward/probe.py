"""Monitors that fall and recover over and over, and note when they sent each frame."""

import asyncio
import binascii
import itertools
import math
import struct
import time
from contextlib import suppress

SPEED = 10
FALL_S, RECOVERY_S = 80, 90
LIMITS = "[analysis.limits]\nbradycardia_delay_s = 60\n"


def _block(fhr_bpm: float) -> bytes:
    rates = [0x4000 | round(4 * (fhr_bpm + wiggle)) for wiggle in (0, 1, 2, 1)]
    payload = b"C" + struct.pack(">5H16x4BHBB", 0x8000, *rates, *[20] * 4, 0x2000, 8, 0)
    body = b"\x10\x02" + payload.replace(b"\x10", b"\x10\x10") + b"\x10\x03"
    return body + binascii.crc_hqx(body, 0).to_bytes(2, "big")


class Probe:
    """It stays silent until `go` is set, so that its episode begins with its first frame."""

    def __init__(self, phase_s: int, go: asyncio.Event) -> None:
        self.url = ""
        self._phase_s, self._go = phase_s, go
        self._sent_at: list[float] = []
        self._writer: asyncio.StreamWriter | None = None

    async def listen(self) -> None:
        server = await asyncio.start_server(self._connected, "127.0.0.1", 0)
        self.url = f"socket://127.0.0.1:{server.sockets[0].getsockname()[1]}"

    def deciding_frame_sent_at(self, raised_s: float) -> float:
        return self._sent_at[math.ceil(raised_s) - 1]

    async def play(self) -> None:
        await self._go.wait()
        for second in itertools.count():
            cycle_s = (second - self._phase_s) % (FALL_S + RECOVERY_S)
            falling = second >= self._phase_s and cycle_s < FALL_S
            while not self._writer:  # noqa: ASYNC110
                await asyncio.sleep(0.01)
            self._sent_at.append(time.monotonic())
            self._writer.write(_block((70 if falling else 140) + 3 * math.sin(second)))
            await asyncio.sleep(1 / SPEED)

    async def _connected(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if self._go.is_set():
            self._writer = writer
        with suppress(OSError, asyncio.CancelledError):
            await reader.read()
        writer.close()
