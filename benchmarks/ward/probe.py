"""Series 50 monitors that play frames made beforehand, so that thousands cost next to nothing."""

import asyncio
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np

from acquisition.protocols.series50.framing import frame
from acquisition.protocols.series50.trace import trace_blocks
from acquisition.samples import RATE_HZ, Flag, Samples
from firmware_sim.physiology import load_scenario, simulate
from firmware_sim.ward.cast import cast

LIMITS = "[analysis.limits]\nbradycardia_delay_s = 60\nfalse_signal_delay_s = 30\n"
HISTORY_S, LIVE_S, CYCLE_S, SIGN_S = 4200, 1800, 170, 80
_LABOURS = 24


class Recording:
    """A trace, with the frames that follow its first `HISTORY_S`."""

    def __init__(self, samples: Samples) -> None:
        self.samples = samples
        blocks = trace_blocks(samples[HISTORY_S * RATE_HZ :], twins=False, maternal=True)
        self.frames = [frame(block) for block in blocks]


def labours(beds: int) -> list["Probe"]:
    """The demo's mixture of healthy and troubled labours."""
    recordings = []
    for role in cast(min(beds, _LABOURS), 0, None, 0):
        scenario, start_s = load_scenario(role.scenario), max(0, role.start_s - HISTORY_S)
        truth = simulate(scenario, role.seed, HISTORY_S + LIVE_S, start_s)
        recordings.append(Recording(truth.samples))
    return _spread(recordings, beds)


def alarming(beds: int) -> list["Probe"]:
    """Each raises an alert every cycle: a third on a sample, and the others at a 10 s step."""
    recordings = []
    for kind in range(6):
        samples = simulate(load_scenario("healthy"), kind, HISTORY_S + LIVE_S).samples
        time_s = np.arange(len(samples)) / RATE_HZ - HISTORY_S
        showing = (time_s >= 0) & (time_s % CYCLE_S < SIGN_S)
        if kind % 3 == 0:
            samples.fhr1_bpm[showing] /= 2.1
        elif kind % 3 == 1:
            samples.mhr_bpm[showing] = samples.fhr1_bpm[showing]
        else:
            samples.flags[showing] |= Flag.TWIN_OFFSET
        recordings.append(Recording(samples))
    return _spread(recordings, beds)


def _spread(recordings: Sequence[Recording], beds: int) -> list["Probe"]:
    """Women do not arrive in the same second, so their 10 s steps do not fall together either."""
    return [Probe(recordings[bed % len(recordings)], bed * 37 % 173) for bed in range(beds)]


class Probe:
    """One bed's monitor. It goes on from `history`, and `sent_at` has the time of each frame."""

    def __init__(self, recording: Recording, start_s: int) -> None:
        self.url = ""
        self.sent_at: list[float] = []
        self.history = recording.samples[: (HISTORY_S + start_s) * RATE_HZ]
        self._frames, self._next = recording.frames, start_s
        self._writer: asyncio.StreamWriter | None = None

    async def listen(self) -> None:
        server = await asyncio.start_server(self._connected, "127.0.0.1", 0)
        self.url = f"socket://127.0.0.1:{server.sockets[0].getsockname()[1]}"

    def send(self) -> None:
        if self._writer and not self._writer.is_closing():
            self.sent_at.append(time.monotonic())
            self._writer.write(self._frames[self._next % len(self._frames)])
            self._next += 1

    def deciding_frame_sent_at(self, raised_s: float, length_s: float) -> float:
        """`length_s` is that of the bed's trace once the last frame has arrived."""
        return self.sent_at[-1 - int(length_s - raised_s)]

    async def _connected(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._writer = writer
        with suppress(OSError, asyncio.CancelledError):
            await reader.read()
        writer.close()


async def play(probes: Sequence[Probe]) -> None:
    """A frame from each every second, spread evenly over it."""
    due = time.monotonic()
    while True:
        for probe in probes:
            due += 1 / len(probes)
            await asyncio.sleep(due - time.monotonic())
            probe.send()


@contextmanager
def playing(probes: Sequence[Probe]) -> Iterator[dict[str, tuple[str, str]]]:
    """Play on a thread until the block ends. It gives each bed's device and url."""
    listening, stop = threading.Event(), threading.Event()

    async def run() -> None:
        await asyncio.gather(*(probe.listen() for probe in probes))
        listening.set()
        player = asyncio.create_task(play(probes))
        await asyncio.to_thread(stop.wait)
        player.cancel()

    threading.Thread(target=lambda: asyncio.run(run()), daemon=True).start()
    listening.wait()
    try:
        yield wiring_of(probes)
    finally:
        stop.set()


def wiring_of(probes: Sequence[Probe]) -> dict[str, tuple[str, str]]:
    return {str(bed): ("series50", probe.url) for bed, probe in enumerate(probes)}
