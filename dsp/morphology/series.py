"""Series of one value a second, on which every shape is found. NaN is missing signal.

The hottest loops here and beside it index with `np.uintp`. A signed index might count from the
end, and the test for that keeps the compiler from using vector instructions.
"""

from typing import Any, Final, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.compiling import inner, kernel

Series: TypeAlias = NDArray[np.float64]

RATE_HZ: Final = 4
HIGHEST_BPM: Final = 320
BINS: Final = HIGHEST_BPM
"""Histograms of rates have a bin for each bpm. They give centiles without sorting."""


def channels(fhr_bpm: ArrayLike, *others: ArrayLike | None) -> NDArray[np.float64]:
    """A caller's 4 Hz channels as rows, checked. None is a channel with no signal."""
    given = [np.asarray(each, np.float64) for each in (fhr_bpm, *others) if each is not None]
    if any(each.ndim != 1 or len(each) != len(given[0]) for each in given):
        shapes = ", ".join(str(each.shape) for each in given)
        raise ValueError(f"channels must be one-dimensional and equally long, not {shapes}")
    rows = np.full((1 + len(others), len(given[0])), np.nan)
    rows[[True, *(each is not None for each in others)]] = given
    rows[np.isinf(rows)] = np.nan
    return rows


@kernel
def per_second(samples: NDArray[np.float32]) -> Series:
    """The mean of what each second of a 4 Hz channel holds."""
    out = np.empty(len(samples) // RATE_HZ)
    for second in range(len(out)):
        total = count = 0.0
        for i in range(RATE_HZ):
            value = samples[np.uintp(RATE_HZ * second + i)]
            total += value if value == value else 0.0
            count += 1.0 if value == value else 0.0
        out[second] = total / count
    return out


@kernel
def bridged(series: Series, longest: int) -> Series:
    """A copy with straight lines across the gaps of at most `longest` values."""
    out = series.copy()
    last = -1
    for i in range(len(series)):
        if series[i] == series[i]:
            if last >= 0 and 1 < i - last <= longest + 1:
                slope = (series[i] - series[last]) / (i - last)
                for j in range(last + 1, i):
                    out[j] = series[last] + slope * (j - last)
            last = i
    return out


@kernel
def smoothed(series: Series, reach: int) -> Series:
    """The mean of the values within `reach` either side. A gap stays a gap."""
    size = len(series)
    out = np.empty(size)
    total, count = 0.0, 0
    for i in range(-reach, size):
        entering = series[np.uintp(i + reach)] if i + reach < size else np.nan
        leaving = series[np.uintp(i - reach - 1)] if i > reach else np.nan
        if entering == entering:
            total += entering
            count += 1
        if leaving == leaving:
            total -= leaving
            count -= 1
        if i >= 0:
            out[i] = total / count if series[i] == series[i] else np.nan
    return out


@inner
def shift_back(kept: NDArray[Any], count: int) -> None:
    """Drop the first `count` values of a row, which leaves room for as many at its end."""
    later = kept[count:]
    for i in range(len(later)):
        kept[i] = later[i]


@inner
def mean_over(series: Series, start: int, end: int) -> float:
    """The mean of the values from `start` to `end`, which may lie outside; 0 if there are none."""
    total, count = 0.0, 0
    for i in range(max(start, 0), min(end, len(series))):
        value = series[np.uintp(i)]
        if value == value:
            total += value
            count += 1
    return total / max(count, 1)


@kernel
def present_over(series: Series, start: int, end: int) -> int:
    """How many values there are from `start` to `end`."""
    count = 0
    for i in range(max(start, 0), min(end, len(series))):
        count += not np.isnan(series[np.uintp(i)])
    return count


@inner
def tally(rate_bpm: Series, start: int, end: int, every: int, histogram: Series) -> None:
    """Add the rates from `start` to `end` to `histogram`, one standing for `every`."""
    at, end = max(start, 0), min(end, len(rate_bpm))
    while at < end:
        value = rate_bpm[np.uintp(at)]
        if 0 < value < BINS:
            histogram[np.uintp(int(value))] += every
        at += every


@inner
def centile(histogram: Series, share: float) -> float:
    """The place, in bins, below which `share` of the histogram lies; NaN if it is empty."""
    left = 0.0
    for weight in histogram:
        left += weight
    left *= share
    for i in range(len(histogram)):
        if histogram[i] > 0 and left <= histogram[i]:
            return float(i + left / histogram[i])
        left -= histogram[i]
    return np.nan
