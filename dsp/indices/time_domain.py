"""Time-domain variability. Traces are at 4 Hz with NaN gaps, and no difference crosses a gap.

An index of a minute or three is the mean over the whole ones that have enough signal, so that it
does not grow with the length of the recording. With none it is NaN.
"""

import math
from typing import Final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.indices.beats import MS_PER_MINUTE
from dsp.series import Series, as_series, blocks, mean_present, present, sd_present

MINUTE_SAMPLES: Final = 240
MIN_SIGNAL: Final = 0.5
"""A range taken from less than half of a minute would understate it."""
_SHORT_EPOCH_SAMPLES: Final = 10
_DAWES_EPOCH_SAMPLES: Final = 15


def sdnn(intervals_ms: ArrayLike) -> float:
    """Sample standard deviation of the beat intervals, in ms.

    >>> sdnn([400, 410, 420])
    10.0
    """
    values = present(as_series(intervals_ms))
    return float(values.std(ddof=1)) if len(values) > 1 else math.nan


def rmssd(intervals_ms: ArrayLike) -> float:
    """Root mean square of the differences between successive beat intervals, in ms.

    >>> rmssd([400, 410, 400, float("nan"), 900])
    10.0
    """
    return math.sqrt(mean_present(np.diff(as_series(intervals_ms)) ** 2))


def _standard_moment(x: ArrayLike, order: int) -> float:
    values = present(as_series(x))
    if not len(values) or not np.ptp(values):
        return math.nan
    scores = (values - values.mean()) / sd_present(values)
    return float((scores * scores * scores ** (order - 2)).mean())


def skewness(x: ArrayLike) -> float:
    """The third standardised moment: negative when the trace has long falls.

    >>> skewness([1, 2, 3])
    0.0
    """
    return _standard_moment(x, 3)


def kurtosis(x: ArrayLike) -> float:
    """The fourth standardised moment, which is 3 for a normal distribution.

    >>> kurtosis([1, 3, 1, 3])
    1.0
    """
    return _standard_moment(x, 4)


def _epoch_intervals(fhr_bpm: ArrayLike, epoch_samples: int, minutes: int) -> NDArray[np.float64]:
    """Mean beat interval of each epoch, in ms, with a row for each usable block of minutes."""
    rate_bpm = as_series(fhr_bpm)
    epochs = blocks(MS_PER_MINUTE / np.where(rate_bpm > 0, rate_bpm, np.nan), epoch_samples)
    heard = np.isfinite(epochs).sum(axis=1)
    means_ms = np.nansum(epochs, axis=1) / np.where(heard > 0, heard, np.nan)
    return blocks(means_ms, minutes * MINUTE_SAMPLES // epoch_samples, MIN_SIGNAL)


def _mean_range(rows: NDArray[np.float64]) -> float:
    ranges: Series = np.fmax.reduce(rows, axis=1) - np.fmin.reduce(rows, axis=1)
    return mean_present(ranges)


def mean_amplitude(fhr_bpm: ArrayLike) -> float:
    """AMP: the mean of each minute's highest less lowest rate, in bpm.

    >>> mean_amplitude([130] * 120 + [150] * 120)
    20.0
    """
    return _mean_range(blocks(as_series(fhr_bpm), MINUTE_SAMPLES, MIN_SIGNAL))


def mean_minute_range(fhr_bpm: ArrayLike) -> float:
    """MMR: the mean range of a minute's sixteen 3.75 s mean intervals, in ms.

    >>> mean_minute_range([120] * 120 + [150] * 120)
    100.0
    """
    return _mean_range(_epoch_intervals(fhr_bpm, _DAWES_EPOCH_SAMPLES, 1))


def delta_index(fhr_bpm: ArrayLike) -> float:
    """Delta: the mean range of a minute's twenty-four 2.5 s mean intervals, in ms.

    >>> delta_index([120] * 10 + [150] * 230)
    100.0
    """
    return _mean_range(_epoch_intervals(fhr_bpm, _SHORT_EPOCH_SAMPLES, 1))


def interval_index(fhr_bpm: ArrayLike) -> float:
    """The SD over the mean of a minute's absolute steps between 2.5 s mean intervals.

    >>> interval_index(([120] * 10 + [150] * 10) * 12)
    0.0
    """
    steps_ms = abs(np.diff(_epoch_intervals(fhr_bpm, _SHORT_EPOCH_SAMPLES, 1), axis=1))
    moving = steps_ms[np.nansum(steps_ms, axis=1) > 1e-9]
    return mean_present(np.nanstd(moving, axis=1) / np.nanmean(moving, axis=1))


def long_term_irregularity(fhr_bpm: ArrayLike) -> float:
    """LTI: the interquartile range of hypot(T[i], T[i+1]) over 3 min of 2.5 s means T, in ms.

    >>> round(long_term_irregularity([120] * 360 + [150] * 360), 1)
    141.4
    """
    rows = _epoch_intervals(fhr_bpm, _SHORT_EPOCH_SAMPLES, 3)
    radii_ms = (present(row) for row in np.hypot(rows[:, 1:], rows[:, :-1]))
    spreads = [np.ptp(np.percentile(row, [25, 75])) for row in radii_ms if len(row)]
    return mean_present(np.array(spreads))
