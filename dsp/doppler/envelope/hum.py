"""Mains hum is learnt as a waveform and subtracted, but only where that plainly helps.

Notches at every harmonic would ring after each valve click, in channels that never had any hum.
"""

from typing import Final

import numpy as np
from numpy.typing import NDArray

from dsp._compiler import compiled, compiled_inside
from dsp.doppler._lanes import LANES, aligned_zeros, larger, load, smaller, store
from dsp.doppler.grid import TINY, Singles

_HUM_REPEATS_HZ: Final = 10
"""Every harmonic of 50 Hz and of 60 Hz repeats after a tenth of a second."""
_HUM_STEP: Final = np.float32(0.3)
_HUM_TREND_STEP: Final = np.float32(0.05)
"""The mains is never exactly on frequency, so its waveform slides, and the slide is learnt too."""
_HUM_GAIN: Final = 0.75
"""Hum is only subtracted from a channel whose typical sample that shrinks to this fraction."""
_RUN: Final = 256
"""About so many samples are taken in a row, whichever channels they belong to."""


class HumCanceller:
    """A filter that learns mains hum at 50 or 60 Hz and subtracts it.

    It leaves a channel untouched until there is hum in it.
    """

    def __init__(self, rate_hz: int, channels: int) -> None:
        self._hum = aligned_zeros(2, round(rate_hz / _HUM_REPEATS_HZ), channels)
        self._levels = np.zeros((2, channels), np.float32)
        self._count = 0
        self._in_use = False

    @property
    def in_use(self) -> bool:
        return self._in_use

    def apply(self, samples: Singles, present: NDArray[np.bool_]) -> None:
        """Clean the `present` rows of (samples, channels) in place."""
        packed = np.ascontiguousarray(samples, np.float32)
        self._in_use = _cancel_hum(packed, present, self._hum, self._count, self._levels)
        if packed is not samples:
            samples[:] = packed
        self._count += len(samples)


@compiled(fastmath=True)
def _cancel_hum(
    samples: Singles, present: NDArray[np.bool_], hum: Singles, count: int, levels: Singles
) -> bool:
    """Returns whether any channel has hum."""
    channels, slots = samples.shape[1], hum.shape[1]
    rows = max(_RUN // channels // LANES, 1) * LANES
    work = np.zeros((4, rows, channels), np.float32)
    shares, limits, before, after = work[0], work[1], work[2], work[3]
    for row in range(rows):
        for c in range(channels):
            shares[row, c] = 1.0 if levels[1, c] < _HUM_GAIN * levels[0, c] else 0.0
            # A beat or a knock must not be learnt, or it would come back ten times a second.
            limits[row, c] = 2 * levels[1, c] if levels[1, c] > 0 else 1e30
    n = 0
    while n < len(samples):
        repeats, slot = divmod(count + n, slots)
        run = _present_from(present, n, min(rows, slots - slot, len(samples) - n))
        # The first repeats are simply averaged, so that the hum is gone within half a second.
        step = max(_HUM_STEP, np.float32(1 / (1 + repeats)))
        trend_step = _HUM_TREND_STEP if repeats else np.float32(0)
        for i in range(0, run * channels, LANES):
            at, left = n * channels + i, run * channels - i
            known_at, trend_at = slot * channels + i, (slots + slot) * channels + i
            sample, known = load(samples, at, left), load(hum, known_at, left)
            rest, limit = sample - known, load(limits, i)
            store(before, i, load(before, i) + abs(sample))
            store(after, i, load(after, i) + abs(rest))
            store(samples, at, sample - load(shares, i) * known, left)
            rest = smaller(larger(rest, 0 - limit), limit)
            trend = 0.98 * load(hum, trend_at, left) + trend_step * rest + TINY
            store(hum, trend_at, trend, left)
            store(hum, known_at, known + (step * rest + trend), left)
        n += max(run, 1)
    in_use = False
    for c in range(channels):
        for k in range(2):
            total = 0.0
            for row in range(rows):
                total += work[2 + k, row, c]
            levels[k, c] = 0.6 * levels[k, c] + 0.4 * total / len(samples) + 1e-20
        in_use |= levels[1, c] < _HUM_GAIN * levels[0, c]
    return in_use


@compiled_inside()
def _present_from(present: NDArray[np.bool_], first: int, most: int) -> int:
    """How many rows in a row are present from `first` on, up to `most`."""
    flags, count = present[first:], 0
    for k in range(most):
        count += flags[k]
    if count < most:
        count = 0
        while flags[count]:
            count += 1
    return count
