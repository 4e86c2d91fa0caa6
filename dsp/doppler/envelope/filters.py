"""What is taken out of I/Q before anything is measured: slow tissue, then mains hum.

Eight channels are filtered at once.
"""

import math
from typing import Final, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dsp._compiler import compiled, compiled_inside
from dsp.doppler._lanes import LANES, Lanes, load, spread, store, where_less
from dsp.doppler.envelope.breathing import BreathingNotch
from dsp.doppler.envelope.hum import HumCanceller
from dsp.doppler.grid import TINY, Singles

_WALL_HZ: Final = (21.0, 29.0)
"""7 to 10 mm/s. At the top, quiet breathing (5 mm/s) is 34 dB down. At the foot, a wall that
swings 1.3 mm either way at 50 bpm is still heard."""
_WALL_STEP_HZ: Final = 12.0
"""For each unit of leak: down in two quiet seconds, and up at once for a deep breath."""
_DAMPINGS: Final = 2 * np.cos(np.array([1, 3, 5]) * np.pi / 12)
"""Those of the three sections of a sixth-order Butterworth filter."""
_Memory: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes]
"""A section's last two inputs and its last two outputs."""


class ClutterFilter:
    """The filter that removes echoes of still and slow tissue from I/Q.

    It is a sixth-order Butterworth high-pass, then a hum canceller and a notch for deep breaths.
    """

    def __init__(self, rate_hz: int, channels: int) -> None:
        self._rate_hz = rate_hz
        self._wall_hz = _WALL_HZ[1]
        self._state = np.zeros((len(_DAMPINGS), 4, channels), np.float32)
        self._breathing = BreathingNotch(rate_hz, channels // 2)
        self._hum = HumCanceller(rate_hz, channels)
        self._resumed = False

    def apply(self, samples: Singles) -> bool:
        """Filter (samples, channels) in place, and say whether any were missing.

        A pulse that is 0 in every channel is missing, and stays 0.
        """
        present = np.empty(len(samples), np.bool_)
        self._breathing.listen(samples)
        wall = self._wall_hz / self._rate_hz
        missing = _high_pass(samples, present, self._resumed, wall, self._state)
        # Hum can only be learnt while it is steady, which it is not behind a moving filter.
        self._hum.apply(samples, present)
        self._breathing.apply(samples)
        self._resumed = not missing or bool(present[-1])
        return missing

    def adapt(self, leak: float) -> None:
        """Move the wall up by a positive `leak` of tissue past it, and down by a negative one."""
        leak = 1.0 if self._breathing.in_use or self._hum.in_use else leak
        self._wall_hz = min(max(self._wall_hz + _WALL_STEP_HZ * leak, _WALL_HZ[0]), _WALL_HZ[1])


@compiled_inside(error_model="numpy")
def _butterworth(cycles_per_sample: float) -> Singles:
    """The gain and two feedback coefficients of each of three high-pass sections."""
    k = math.tan(math.pi * cycles_per_sample)
    sections = np.empty((len(_DAMPINGS), 3), np.float32)
    for row in range(len(_DAMPINGS)):
        gain = 1 / (1 + _DAMPINGS[row] * k + k * k)
        sections[row, 0], sections[row, 1] = gain, 2 * (k * k - 1) * gain
        sections[row, 2] = (1 - _DAMPINGS[row] * k + k * k) * gain
    return sections


@compiled_inside()
def _find_present(samples: Singles, present: NDArray[np.bool_]) -> bool:
    missing = False
    for n in range(len(samples)):
        present[n] = False
        for c in range(samples.shape[1]):
            if samples[n, c] != 0:
                present[n] = True
                break
        missing |= not present[n]
    return missing


@compiled()
def _high_pass(
    samples: Singles, present: NDArray[np.bool_], resumed: bool, wall: float, state: Singles
) -> bool:
    """Mark the pulses that are `present`, filter those, and say whether any is not."""
    pulses, channels = samples.shape
    sections, missing = _butterworth(wall), _find_present(samples, present)
    for c in range(0, channels, LANES):
        count = channels - c
        first, second, third = _recall(state[0], c), _recall(state[1], c), _recall(state[2], c)
        for n in range(pulses):
            if not present[n]:
                continue
            at, resuming = n * channels + c, not (present[n - 1] if n else resumed)
            x, slope = load(samples, at, count), spread(0)
            if resuming and n + 1 < pulses and present[n + 1]:
                slope = load(samples, at + channels, count) - x
            x, first = _section(x, sections, 0, first, resuming, slope)
            x, second = _section(x, sections, 1, second, resuming, spread(0))
            x, third = _section(x, sections, 2, third, resuming, spread(0))
            store(samples, at, x, count)
        for section, memory in enumerate((first, second, third)):
            for row in range(len(memory)):
                store(state[section], row * channels + c, memory[row], count)
    return missing


@compiled_inside()
def _recall(state: Singles, first: int) -> _Memory:
    channels = state.shape[1]
    count = channels - first
    x1, x2 = load(state, first, count), load(state, first + channels, count)
    y1, y2 = load(state, first + 2 * channels, count), load(state, first + 3 * channels, count)
    return x1, x2, y1, y2


@compiled_inside(forceinline=True)
def _section(
    x: Lanes, sections: Singles, k: int, memory: _Memory, resuming: bool, slope: Lanes
) -> tuple[Lanes, _Memory]:
    x1, x2, y1, y2 = memory
    if resuming:
        # Tissue's echo is far above everything else, and a step up to it would ring.
        x1, x2, y1, y2 = x - slope, x - 2 * slope, spread(0), spread(0)
    y = sections[k, 0] * ((x - x1) - (x1 - x2)) - sections[k, 1] * y1 - sections[k, 2] * y2
    y = where_less(TINY, abs(y), y, TINY)
    return y, (x, x1, y, y1)
