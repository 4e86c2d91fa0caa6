"""The FFT peak rule on the latest 50 min of a growing trace, cheap enough for every 10 s.

The cleaned trace is averaged to 1 Hz before the transform, and the averaging's droop is divided
out. Bins large enough to count lie far below 0.5 Hz, so the amplitudes are those of the full
transform to within a few hundredths of a bpm, at a quarter of its cost.
"""

from typing import Final

import numpy as np
from numba import njit
from numpy.typing import NDArray

from dsp.spectrum.cleaning import RATE_HZ, Floats, fill_artefacts
from dsp.spectrum.peaks import ABNORMAL_PEAKS, CUTOFF_BPM, WINDOW_S

_AVERAGED: Final = int(RATE_HZ)
WINDOW: Final = WINDOW_S * _AVERAGED

_turn = np.arange(WINDOW_S // 2 + 1) / WINDOW
_POWER_GAIN: Final = (np.sinc(_turn) / np.sinc(_turn * _AVERAGED) / WINDOW_S) ** 2


def latest_peaks(fhr_bpm: Floats) -> tuple[int, float, float]:
    """Peak count, fourth largest amplitude and swing of up to 50 min at 4 Hz, in whole seconds.

    The swing is the root of the whole spectrum's power, which is the SD of the 1 Hz trace. A
    shorter trace is taken to have lain at its mean before, so that all three can only read low.
    They are 0, NaN and NaN when no sample is sound.
    """
    seconds = np.zeros(WINDOW_S)
    swing_bpm = _centred_seconds(np.array(fhr_bpm[-WINDOW:], dtype=np.float64), seconds)
    if np.isnan(swing_bpm):
        return 0, np.nan, np.nan
    return *_peaks(np.fft.rfft(seconds), _POWER_GAIN), swing_bpm


@njit(cache=True, nogil=True)
def _centred_seconds(trace: Floats, seconds: Floats) -> float:
    count = len(trace) // _AVERAGED
    if fill_artefacts(trace, 2 * RATE_HZ) == 0 or count == 0:
        return np.nan
    total = squares = 0.0
    for i in range(count):
        for j in range(_AVERAGED):
            seconds[i] += trace[i * _AVERAGED + j] / _AVERAGED
        total += seconds[i]
    for i in range(count):
        seconds[i] -= total / count
        squares += seconds[i] * seconds[i]
    return float(np.sqrt(squares / len(seconds)))


@njit(cache=True, nogil=True)
def _peaks(spectrum: NDArray[np.complex128], gain: Floats) -> tuple[int, float]:
    largest = np.zeros(ABNORMAL_PEAKS)
    count = 0
    for i in range(1, len(spectrum)):
        power = (spectrum[i].real ** 2 + spectrum[i].imag ** 2) * gain[i]
        count += power > CUTOFF_BPM**2
        if power > largest[-1]:
            for rank in range(ABNORMAL_PEAKS):
                if power > largest[rank]:
                    power, largest[rank] = largest[rank], power
    return count, np.sqrt(largest[-1])
