"""A link on a loop of its own, so that a test can play the device with plain blocking calls."""

import asyncio
import contextlib
import threading
import time

import numpy as np

from acquisition.links import DeviceConfig, run_link
from acquisition.links.timing import Timing
from acquisition.messages import LinkDown, LinkUp
from acquisition.protocols.series50.framing import frame
from acquisition.protocols.series50.trace import trace_blocks
from acquisition.samples import Samples
from tests.acquisition.protocols.streams import trace

HASTY = Timing(0.02, 0.15, 0.3, 0.6, 0.02, 0.05)
PATIENT = Timing(0.02, 20, 40, 60, 0.02, 0.05)


def eventually(condition, timeout_s=40):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.005)
    return result


def ramp(seconds):
    """A trace in which a lost, doubled or moved sample shows."""
    steps = np.arange(4 * seconds)
    return Samples.of(60 + steps % 601 / 4, toco=steps % 199 / 2)


def as_series50(samples, between=b""):
    return b"".join(frame(block) + between for block in trace_blocks(samples, False, False))


class Listener:
    def __init__(self, device, url, timing=PATIENT, deliver_s=0, **keys):
        self.messages = []
        self._config = DeviceConfig(device=device, url=url, **keys)
        self._timing, self._deliver_s = timing, deliver_s
        self._running = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run()), daemon=True)

    def __enter__(self):
        self._thread.start()
        self._running.wait()
        return self

    def __exit__(self, *_):
        self.loop.call_soon_threadsafe(self._task.cancel)
        self._thread.join(20)
        assert not self._thread.is_alive()

    async def _run(self):
        self.loop, self._task = asyncio.get_running_loop(), asyncio.current_task()
        self._running.set()
        with contextlib.suppress(asyncio.CancelledError):
            await run_link(self._config, self._deliver, self._timing)
        await asyncio.sleep(0.02)

    async def _deliver(self, messages):
        self.messages += messages
        await asyncio.sleep(self._deliver_s)

    def of(self, kind):
        return [each for each in list(self.messages) if isinstance(each, kind)]

    def wait_for_trace(self, count):
        eventually(lambda: sum(map(len, self.of(Samples))) >= count)
        return trace(list(self.messages))

    def wait_until_down(self, words=""):
        eventually(lambda: isinstance(state := self._state(), LinkDown) and words in state.reason)

    def wait_until_up(self):
        eventually(lambda: self._state() == LinkUp())

    def _state(self):
        return next(reversed(self.of(LinkUp | LinkDown)), None)
