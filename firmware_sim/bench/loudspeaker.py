"""A hand-held Doppler's cable into a real sound output, so that a sound input can hear it."""

import asyncio
import threading
from typing import Any

from acquisition.protocols.board.framing import SIGNAL_HEADER, Deframer
from firmware_sim.bench.ports import Port


class Loudspeaker(Port):
    """Plays SOUND frames on the output named `name`. A damaged frame is silence."""

    def __init__(self, name: str, rate_hz: int) -> None:
        super().__init__()
        self.url, self.description = name, f"sound output {name}"
        self._rate_hz = rate_hz
        self._stream: Any = None
        self._deframer = Deframer()
        self._unplayed = bytearray()
        self._primed = False
        self._lock = threading.Lock()

    @property
    def connected(self) -> bool:
        return self._stream is not None

    @property
    def unsent_bytes(self) -> int:
        return 0

    async def plug(self) -> None:
        try:
            import sounddevice
        except OSError:
            raise OSError("PortAudio is not installed: install libportaudio2") from None
        try:
            self._stream = sounddevice.RawOutputStream(
                self._rate_hz, 0, self.url, 1, "int16", latency=0.2, callback=self._play
            )
            await asyncio.to_thread(self._stream.start)
        except (ValueError, sounddevice.PortAudioError) as error:
            raise OSError(str(error.args[0])) from None

    def unplug(self) -> None:
        if self._stream:
            self._stream.close()
        self._stream = None

    def send(self, data: bytes) -> None:
        with self._lock:
            for _, payload in self._deframer.feed(data)[0]:
                self._unplayed += payload[SIGNAL_HEADER.size :]
            # Two seconds at most, as the sound card's clock may run slower than ours.
            del self._unplayed[: -4 * self._rate_hz]

    def _play(self, output: Any, *_: object) -> None:
        size = len(output)
        with self._lock:
            # Half a second in hand rides out a late tick, which would otherwise be a false beat.
            self._primed = len(self._unplayed) >= (size if self._primed else self._rate_hz)
            output[:] = self._unplayed[:size].ljust(size, b"\0") if self._primed else bytes(size)
            del self._unplayed[: size * self._primed]
