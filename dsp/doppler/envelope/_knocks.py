"""Clicks and taps can keep a heart's pace, but they do not sound like one.

A blow is at its loudest at once. Walls and valves have to gather speed, so their sound swells over
10 ms or more, and lasts. The loudest event of each tick is therefore examined in blocks of 2 ms,
in the treble, where an onset is sharpest, and in the whole sound.
"""

from typing import Final

import numpy as np

from dsp._compiler import compiled, compiled_inside
from dsp.doppler.grid import TICK_HZ, Doubles, Singles

_BLOCK_HZ: Final = 500
_TICK: Final = _BLOCK_HZ // TICK_HZ
_AROUND: Final = 25
"""Blocks on either side of a peak that belong to its event."""
_TREBLE_HZ: Final = 8000
_RUMBLE_HZ: Final = 100
_SUDDEN_DB: Final = 22.0
"""The rise within 4 ms from which a sound is a blow, if that is all of its rise. The sharpest
real valve clicks reach 20 dB, and the others 15."""
_DULL_DB: Final = 9.0
"""How much less than the whole sound a thud's treble stands out. A real Doppler's is brighter."""
_THUD_DB: Final = 25.0
_THUD_MS: Final = 25.0
"""The least rise within 4 ms, and the longest length, that make a dull sound a blow."""
_BRIEF_MS: Final = 7.0
"""A sound that is this brief is a click, however faint. Those of real hearts last 14 ms or more."""
_PLAIN_DB: Final = (8.0, 14.0)
"""Heights over the usual level: what noise reaches by chance, and what is plainly a sound."""
_MEMORY: Final = 0.9
_LEAST_KNOCKS: Final = 1.3
_MOSTLY: Final = 0.45


class KnockDetector:
    """The judge of whether one channel's sounds are mostly clicks or taps."""

    def __init__(self, rate_hz: int) -> None:
        self._rate_hz = rate_hz
        self._energies = np.zeros((2, 3 * _TICK))
        self._knocks = self._sounds = 0.0

    def hears_knocking(self, samples: Singles, overlap: int) -> bool:
        """Take in a tick, which is led by `overlap` earlier samples."""
        energies, is_first = self._energies, not self._energies[0, -1]
        _add_energies(samples, overlap, self._rate_hz, energies)
        if is_first:
            # The start of a recording is no blow.
            energies[:, : 8 - _TICK] = np.median(energies[:, -_TICK:], axis=1, keepdims=True)
        knock, sound = _judge(energies)
        self._knocks = _MEMORY * self._knocks + knock
        self._sounds = _MEMORY * self._sounds + sound
        return self._knocks > max(_LEAST_KNOCKS, _MOSTLY * self._sounds)


@compiled(fastmath=True, error_model="numpy")
def _add_energies(samples: Singles, overlap: int, rate_hz: int, energies: Doubles) -> None:
    """Append each new block's power in the treble, and in all but the rumble.

    The rumble is the mean of earlier samples only. Later ones would make a thud seem to swell.
    """
    count, step = len(samples) - overlap, max(round(rate_hz / _TREBLE_HZ), 1)
    width = rate_hz // _RUMBLE_HZ
    for row in range(len(energies)):
        for block in range(energies.shape[1] - _TICK):
            energies[row, block] = energies[row, block + _TICK]
    around = 0.0
    for n in range(overlap - width, overlap):
        around += samples[n]
    for block in range(_TICK):
        start, stop = overlap + block * count // _TICK, overlap + (block + 1) * count // _TICK
        treble = whole = 1e-60
        now, before, leaving = samples[start:], samples[start - step :], samples[start - width :]
        for n in range(stop - start):
            treble += np.float64(now[n] - before[n]) ** 2
        for n in range(stop - start):
            around += now[n] - leaving[n]
            whole += (now[n] - around / width) ** 2
        energies[0, block - _TICK] = treble / (stop - start)
        energies[1, block - _TICK] = whole / (stop - start)


@compiled(error_model="numpy")
def _judge(energies: Doubles) -> tuple[float, float]:
    """How plainly the tick holds a knock, and how plainly any sound: each from 0 to 1."""
    treble_db, rise_db, treble_ms = _loudest(energies[0])
    whole_db, whole_rise_db, whole_ms = _loudest(energies[1])
    sound = min(
        max((max(treble_db, whole_db) - _PLAIN_DB[0]) / (_PLAIN_DB[1] - _PLAIN_DB[0]), 0), 1
    )
    sudden = rise_db > max(_SUDDEN_DB, treble_db - 3) and whole_rise_db > _SUDDEN_DB - 5
    dull = treble_db < whole_db - _DULL_DB
    thud = dull and whole_rise_db > max(_THUD_DB, whole_db - 3) and whole_ms < _THUD_MS
    brief = (treble_ms if treble_db > whole_db + 6 else whole_ms) < _BRIEF_MS
    return sound * (sudden or thud or brief), sound


@compiled_inside(error_model="numpy")
def _loudest(energy: Doubles) -> tuple[float, float, float]:
    """The loudest event's height over the usual level and its first rise in dB, and its ms."""
    usual, last = _median(energy), len(energy) - _AROUND
    peak = 0
    height = -1.0
    for block in range(last - _TICK, last):
        level = (energy[block - 1] + energy[block] + energy[block + 1]) / 3
        if level > height:
            peak = block
            height = level
    total = 0.0
    for block in range(peak - _AROUND, peak + _AROUND):
        if energy[block] > 3 * height:
            return 0.0, 0.0, np.inf  # The edge of an event in another tick.
        total += energy[block] - 1.2 * usual
    onset = peak - 8
    while onset < peak + 1 and energy[onset] < height / 4:
        onset += 1
    before = 0.0
    for block in range(onset - 6, onset - 1):
        before += energy[block] / 5
    length_ms = 1000 / _BLOCK_HZ * total / max(height - usual, 1e-60)
    return 10 * np.log10(height / usual), 10 * np.log10(height / before), length_ms


@compiled_inside()
def _median(values: Doubles) -> float:
    """The middle one of an odd number of values, by quickselect with no branch to mispredict."""
    left, count, rank = values.copy(), len(values), len(values) // 2
    while True:
        pivot, under, over = left[count // 2], 0, 0
        for k in range(count):
            under += left[k] < pivot
            over += left[k] > pivot
        if under <= rank < count - over:
            return float(pivot)
        side, kept = -1.0 if rank < under else 1.0, 0
        for k in range(count):
            left[kept] = value = left[k]
            kept += side * value > side * pivot
        rank, count = rank if rank < under else rank - (count - over), kept
