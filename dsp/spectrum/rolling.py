"""The FFT peak rule on the latest 50 min of a growing trace, cheap enough for every 10 s.

The cleaned trace is averaged to 1 Hz before the transform, and the averaging's droop is divided
out. Bins large enough to count lie far below 0.5 Hz, so the amplitudes are those of the full
transform to within a few hundredths of a bpm, at a quarter of its cost.
"""

from typing import Any, Final, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dsp._compiler import compiled, compiled_inside
from dsp.spectrum.cleaning import INTERPOLATE_UNDER_S, RATE_HZ, Floats, fill_runs, is_usable
from dsp.spectrum.peaks import ABNORMAL_PEAKS, CUTOFF_BPM, WINDOW_S

_Rates: TypeAlias = NDArray[np.floating[Any]]
"""In either precision. All arithmetic on them is in double."""

_AVERAGED: Final = int(RATE_HZ)
WINDOW: Final = WINDOW_S * _AVERAGED
SWING_BLOCK: Final = 10 * _AVERAGED
SWING_RANGE_BPM: Final = (50.0, 210.0)
"""The range of a fetal monitor's paper. The thesis' 60 would drop the deepest decelerations."""

_LEAST_OF_A_BLOCK: Final = 3 * _AVERAGED
_TAIL: Final = 0.1
_turn = np.arange(WINDOW_S // 2 + 1) / WINDOW
_POWER_GAIN: Final = (np.sinc(_turn) / np.sinc(_turn * _AVERAGED) / WINDOW_S) ** 2


def latest_peaks(fhr_bpm: Floats) -> tuple[float, float]:
    """Peak count and fourth largest amplitude of up to 50 min at 4 Hz; NaN with no sound sample.

    Gaps at either end are left out, not filled, and the trace is taken to have lain at its mean
    for the rest of the 50 min. So a short trace reads low, and a lost signal makes no peaks.
    """
    rates_bpm = np.array(fhr_bpm[-WINDOW:], dtype=np.float64)
    return trusted_peaks(rates_bpm, ~np.isnan(rates_bpm))


def trusted_peaks(fhr_bpm: _Rates, trusted: NDArray[np.bool_]) -> tuple[float, float]:
    """As `latest_peaks`, of at most 50 min in which whatever is not `trusted` is a gap."""
    seconds = np.empty(WINDOW_S)
    if not _centred_seconds(fhr_bpm.astype(np.float64, copy=False), trusted, seconds):
        return np.nan, np.nan
    return _peaks(np.fft.rfft(seconds, out=np.empty(len(_POWER_GAIN), np.complex128)))


def swing(fhr_bpm: Floats) -> float:
    """SD of the 10 s means of a 4 Hz trace: the root of its spectrum's power below 0.05 Hz.

    Unlike a transform it needs no gap filled. Each mean weighs as much as the signal in it.
    """
    return swing_and_spread(fhr_bpm)[0]


def swing_and_spread(fhr_bpm: Floats) -> tuple[float, float]:
    """The `swing`, and the 90th less the 10th centile of the same means; NaN without any.

    The spread is the swing's counterpart that outliers cannot move. Falls widen it once they fill
    a tenth of the time. A mean needs 3 s of signal to count in it.
    """
    blocks = np.empty((len(fhr_bpm) // SWING_BLOCK, 2))
    _sum_blocks(fhr_bpm, ~np.isnan(fhr_bpm), blocks)
    return swing_of_blocks(blocks)


@compiled()
def swing_of_blocks(blocks: Floats) -> tuple[float, float]:
    """As `swing_and_spread`, from a row of `sum_block` for each 10 s."""
    means, kept = np.empty(len(blocks)), 0
    weight = total = squares = 0.0
    for block in range(len(means)):
        count, level = blocks[block, 0], blocks[block, 1]
        if count:
            weight, total, squares = weight + count, total + level, squares + level * level / count
        if count >= _LEAST_OF_A_BLOCK:
            means[kept] = level / count
            kept += 1
    if not weight:
        return np.nan, np.nan
    swing_bpm = max(squares / weight - (total / weight) ** 2, 0.0) ** 0.5
    if not kept:
        return swing_bpm, np.nan
    tail = int(_TAIL * kept)
    return swing_bpm, _ranked(means[:kept], kept - 1 - tail) - _ranked(means[:kept], tail)


@compiled_inside()
def _ranked(means: Floats, rank: int) -> float:
    """The mean that sorting would put at `rank`. It halves their range until one value is left."""
    low, high = SWING_RANGE_BPM[0] - 1, SWING_RANGE_BPM[1] + 1
    under, up_to = 0, len(means)
    while up_to - under > 1:
        middle, count = (low + high) / 2, 0
        if middle in (low, high):  # What is left is one value several times.
            break
        for i in range(len(means)):
            count += means[i] <= middle
        if count > rank:
            high, up_to = middle, count
        else:
            low, under = middle, count
    for mean in means:
        if low < mean <= high:
            return float(mean)
    return np.nan


@compiled_inside()
def sum_block(fhr_bpm: _Rates, trusted: NDArray[np.bool_], block: int) -> tuple[float, float]:
    """The count and the sum of the rates that the swing takes from this block of 10 s."""
    count = level = 0.0
    for i in range(block * SWING_BLOCK, (block + 1) * SWING_BLOCK):
        if trusted[i] and SWING_RANGE_BPM[0] <= fhr_bpm[i] <= SWING_RANGE_BPM[1]:
            count, level = count + 1, level + fhr_bpm[i]
    return count, level


@compiled()
def _sum_blocks(fhr_bpm: Floats, trusted: NDArray[np.bool_], blocks: Floats) -> None:
    for block in range(len(blocks)):
        blocks[block, 0], blocks[block, 1] = sum_block(fhr_bpm, trusted, block)


@compiled()
def _centred_seconds(fhr_bpm: Floats, trusted: NDArray[np.bool_], seconds: Floats) -> bool:
    """Fill `seconds` with the cleaned trace less its mean, and then zeros; false if it has none."""
    start, stop = 0, len(trusted)
    while start < stop and not trusted[start]:
        start += 1
    while start < stop and not trusted[stop - 1]:
        stop -= 1
    trace, count = fhr_bpm[start:stop], (stop - start) // _AVERAGED
    if count == 0:
        return False
    cleaned = _usable_rates(trace, trusted[start:stop])
    if not fill_runs(cleaned, trace, cleaned, INTERPOLATE_UNDER_S * RATE_HZ):
        return False
    total = 0
    for i in range(count):
        second = 0
        for j in range(_AVERAGED):
            second += int(cleaned[np.uintp(i * _AVERAGED + j)])
        seconds[i], total = second / _AVERAGED, total + second
    mean = total / (count * _AVERAGED)
    for i in range(len(seconds)):
        seconds[i] = seconds[i] - mean if i < count else 0.0
    return True


@compiled_inside()
def _usable_rates(fhr_bpm: Floats, trusted: NDArray[np.bool_]) -> NDArray[np.uint8]:
    """In whole bpm, and 0 for an artefact. Bytes keep the cleaning within the nearest cache."""
    rates = np.empty(len(fhr_bpm), np.uint8)
    rates[0] = int(fhr_bpm[0] + 0.5) if trusted[0] and is_usable(fhr_bpm[0], np.nan) else 0
    for i in range(len(rates) - 1):
        at = np.uintp(i + 1)
        before_bpm, rate_bpm = fhr_bpm[i], fhr_bpm[at]
        usable = trusted[at] & is_usable(rate_bpm, before_bpm if trusted[i] else np.nan)
        rates[at] = np.int32(rate_bpm + 0.5 if usable else 0.0)
    return rates


@compiled()
def _peaks(spectrum: NDArray[np.complex128]) -> tuple[int, float]:
    largest = np.zeros(ABNORMAL_PEAKS)
    count = 0
    for i in range(1, len(spectrum)):
        at = np.uintp(i)
        power = (spectrum[at].real ** 2 + spectrum[at].imag ** 2) * _POWER_GAIN[at]
        count += power > CUTOFF_BPM**2
        if power > largest[ABNORMAL_PEAKS - 1]:
            for rank in range(ABNORMAL_PEAKS):
                if power > largest[rank]:
                    power, largest[rank] = largest[rank], power
    return count, np.sqrt(largest[-1])
