"""What is taken out of I/Q before anything is measured: slow tissue, then mains hum.

The loops run over channels innermost, so that the compiler filters many gates at once.
"""

from typing import Final

import numpy as np
from numba import njit
from numpy.typing import NDArray

from dsp.doppler.grid import Singles

_WALL_HZ: Final = 29.0
"""10 mm/s. Breathing moves tissue at up to 5 mm/s (15 Hz), which is then 34 dB down."""
_HUM_REPEATS_HZ: Final = 10
"""Every harmonic of 50 Hz and of 60 Hz repeats after a tenth of a second."""
_TINY: Final = np.float32(1e-12)
_HUM_STEP: Final = np.float32(0.3)
_HUM_TREND_STEP: Final = np.float32(0.05)
"""The mains is never exactly on frequency, so its waveform slides, and the slide is learnt too."""
_HUM_GAIN: Final = 0.75
"""Hum is only subtracted from a channel whose typical sample that shrinks to this fraction."""


class ClutterFilter:
    """A sixth-order Butterworth high-pass, and a hum canceller that stays out until needed."""

    def __init__(self, rate_hz: int, channels: int) -> None:
        k = np.tan(np.pi * _WALL_HZ / rate_hz)
        damping = 2 * np.cos(np.array([1, 3, 5]) * np.pi / 12)
        gain = 1 / (1 + damping * k + k * k)
        sections = [gain, 2 * (k * k - 1) * gain, (1 - damping * k + k * k) * gain]
        self._sections = np.ascontiguousarray(np.transpose(sections), np.float32)
        self._state = np.zeros((len(damping), 4, channels), np.float32)
        self._hum = np.zeros((round(rate_hz / _HUM_REPEATS_HZ), 2, channels), np.float32)
        self._levels = np.zeros((2, channels), np.float32)
        self._count = 0
        self._resumed = False

    def apply(self, samples: Singles) -> bool:
        """Filter (samples, channels) in place, and say whether any were missing.

        A pulse that is 0 in every channel is missing, and stays 0.
        """
        present = _find_present(samples)
        _high_pass(samples, present, self._resumed, self._sections, self._state)
        _cancel_hum(samples, present, self._hum, self._count, self._levels)
        self._count += len(samples)
        self._resumed = bool(present[-1])
        return not present.all()


@njit(cache=True, nogil=True)
def _find_present(samples: Singles) -> NDArray[np.bool_]:
    present = np.zeros(len(samples), np.bool_)
    for n in range(len(samples)):
        for c in range(samples.shape[1]):
            if samples[n, c] != 0:
                present[n] = True
                break
    return present


@njit(cache=True, nogil=True)
def _high_pass(
    samples: Singles, present: NDArray[np.bool_], resumed: bool, sections: Singles, state: Singles
) -> None:
    for section in range(len(sections)):
        gain, a1, a2 = sections[section, 0], sections[section, 1], sections[section, 2]
        x1, x2, y1, y2 = state[section, 0], state[section, 1], state[section, 2], state[section, 3]
        for n in range(len(samples)):
            if not present[n]:
                continue
            row = samples[n]
            if not (present[n - 1] if n else resumed):
                # Tissue's echo is far above everything else, and a step up to it would ring.
                following = samples[n + 1] if n + 1 < len(samples) and present[n + 1] else row
                for c in range(len(row)):
                    slope = following[c] - row[c] if section == 0 else 0
                    x1[c], x2[c], y1[c], y2[c] = row[c] - slope, row[c] - 2 * slope, 0, 0
            for c in range(len(row)):
                x = row[c]
                y = gain * ((x - x1[c]) - (x1[c] - x2[c])) - a1 * y1[c] - a2 * y2[c]
                # A dead gate would otherwise decay into subnormal numbers, which are slow.
                y = y if abs(y) > _TINY else _TINY
                x2[c], x1[c], y2[c], y1[c], row[c] = x1[c], x, y1[c], y, y


@njit(cache=True, nogil=True, fastmath=True)
def _cancel_hum(
    samples: Singles, present: NDArray[np.bool_], hum: Singles, count: int, levels: Singles
) -> None:
    channels = samples.shape[1]
    sums = np.zeros((2, channels), np.float32)
    before, after = sums[0], sums[1]
    share = np.empty(channels, np.float32)
    limit = np.empty(channels, np.float32)
    for c in range(channels):
        share[c] = 1.0 if levels[1, c] < _HUM_GAIN * levels[0, c] else 0.0
        # A beat or a knock must not be learnt, or it would come back ten times a second.
        limit[c] = 2 * levels[1, c] if levels[1, c] > 0 else 1e30
    for n in range(len(samples)):
        slot = (count + n) % len(hum)
        row, known, trend = samples[n], hum[slot, 0], hum[slot, 1]
        for c in range(channels if present[n] else 0):
            rest = row[c] - known[c]
            before[c] += abs(row[c])
            after[c] += abs(rest)
            row[c] -= share[c] * known[c]
            rest = min(max(rest, -limit[c]), limit[c])
            trend[c] = np.float32(0.98) * trend[c] + _HUM_TREND_STEP * rest + _TINY
            known[c] += _HUM_STEP * rest + trend[c]
    for k in range(2):
        for c in range(channels):
            levels[k, c] = 0.6 * levels[k, c] + 0.4 * sums[k, c] / len(samples) + 1e-20
