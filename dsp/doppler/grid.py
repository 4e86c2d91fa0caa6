"""The one time grid that I/Q and sound are both put on.

Work is done a tick at a time, and a tick's bounds follow from the sample count alone. That is
why no result depends on how the signal was cut into blocks.
"""

from collections.abc import Iterator
from typing import Final, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dsp._compiler import compiled
from dsp.doppler._lanes import LANES, aligned_zeros, load, store, where_less

Singles: TypeAlias = NDArray[np.float32]
Doubles: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]

TINY: Final = np.float32(1e-12)
"""Keeps the filters of a dead channel from decaying into subnormal numbers, which are slow."""
TICK_HZ: Final = 4
FRAME_HZ: Final = 128
"""Envelope frames a second: enough to place a 10 ms valve click to about 1 ms."""
TICK_FRAMES: Final = FRAME_HZ // TICK_HZ
KEPT_FRAMES: Final = 11 * TICK_FRAMES
"""Two of the longest beats, and a little more."""
BANDS: Final = 8
HEART_GATES: Final = 20
GATES_TO_JUDGE: Final = 10
"""With fewer gates, a heart could well be in all of them, and none shows what is usual."""
SHORTEST_LAG: Final = 30
"""In frames: 256 bpm, so that 240 bpm is a peak and not an edge."""
LAGS: Final = 168
"""One more than the longest lag, which is 46 bpm."""


class Ticker:
    """A buffer that cuts a stream into 250 ms ticks, each led by `overlap` earlier samples."""

    def __init__(self, rate_hz: int, channels: int, overlap: int) -> None:
        self._rate_hz = rate_hz
        self._overlap = overlap
        self._samples = aligned_zeros(overlap + rate_hz // TICK_HZ + 1, channels)
        self._filled = overlap
        self._full = overlap + rate_hz // TICK_HZ
        self._ticks = 0

    def cut(self, block: NDArray[np.generic]) -> Iterator[Singles]:
        """The ticks that `block` completes. Each is valid until the next is asked for.

        What is not a number is taken as 0, which stands for missing signal.
        """
        samples, overlap, floats = self._samples, self._overlap, block.dtype.kind == "f"
        while count := len(block):
            start, full = self._filled, self._full
            stop = self._filled = min(start + count, full)
            samples[start:stop] = block[: stop - start]
            if floats:
                _zero_unless_finite(samples, start, stop)
            if stop < full:
                return
            yield samples[:full]
            samples[:overlap] = samples[full - overlap : full]
            self._ticks += 1
            begun = self._ticks * self._rate_hz
            self._filled = overlap
            self._full = overlap + (begun + self._rate_hz) // TICK_HZ - begun // TICK_HZ
            block = block[stop - start :]


@compiled()
def _zero_unless_finite(samples: Singles, start: int, stop: int) -> None:
    channels = samples.shape[1]
    for at in range(start * channels, stop * channels, LANES):
        count = stop * channels - at
        lanes = load(samples, at, count)
        store(samples, at, where_less(abs(lanes), np.inf, lanes, 0), count)


def frame_ends(rate_hz: int) -> Indices:
    """How many samples into a tick each of its frames ends."""
    return np.arange(1, TICK_FRAMES + 1) * rate_hz // FRAME_HZ
