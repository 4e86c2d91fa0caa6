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
    """Compute SDNN, the sample standard deviation of the beat intervals T.

        SDNN = sqrt(sum((T - mean(T)) ** 2) / (N - 1))

    Args:
        intervals_ms: The beat intervals in ms, of shape (N,). NaN is a gap.

    Returns:
        SDNN in ms, or NaN with fewer than two intervals.

    Examples:
        >>> sdnn([400, 410, 420])
        10.0

    References:
        Task Force of the European Society of Cardiology and the North American Society of Pacing
        and Electrophysiology (1996). Heart rate variability: standards of measurement,
        physiological interpretation and clinical use. Circulation 93(5), 1043-1065.
    """
    values = present(as_series(intervals_ms))
    return float(values.std(ddof=1)) if len(values) > 1 else math.nan


def rmssd(intervals_ms: ArrayLike) -> float:
    """Compute RMSSD, the root mean square of the differences of successive beat intervals T.

        RMSSD = sqrt(mean((T[i + 1] - T[i]) ** 2))

    Args:
        intervals_ms: The beat intervals in ms, of shape (N,). NaN is a gap.

    Returns:
        RMSSD in ms, or NaN when no two intervals are adjacent. No difference crosses a gap.

    Examples:
        >>> rmssd([400, 410, 400, float("nan"), 900])
        10.0

    References:
        Task Force of the European Society of Cardiology and the North American Society of Pacing
        and Electrophysiology (1996). Heart rate variability: standards of measurement,
        physiological interpretation and clinical use. Circulation 93(5), 1043-1065.
    """
    return math.sqrt(mean_present(np.diff(as_series(intervals_ms)) ** 2))


def _standard_moment(x: ArrayLike, order: int) -> float:
    values = present(as_series(x))
    if not len(values) or not np.ptp(values):
        return math.nan
    scores = (values - values.mean()) / sd_present(values)
    return float((scores * scores * scores ** (order - 2)).mean())


def skewness(x: ArrayLike) -> float:
    """Compute the skewness of a series, which is negative when a trace has long falls.

        skewness = mean(((x - mean(x)) / SD(x)) ** 3)

    The SD is the population's, and there is no correction for a small sample.

    Args:
        x: The series, of shape (N,). Gaps (NaN) are left out.

    Returns:
        The skewness, or NaN when the series is empty or flat.

    Examples:
        >>> skewness([1, 2, 3])
        0.0

    References:
        Joanes DN, Gill CA (1998). Comparing measures of sample skewness and kurtosis. The
        Statistician 47(1), 183-189.
    """
    return _standard_moment(x, 3)


def kurtosis(x: ArrayLike) -> float:
    """Compute the kurtosis of a series, which is 3 for a normal distribution.

        kurtosis = mean(((x - mean(x)) / SD(x)) ** 4)

    The SD is the population's. There is no correction for a small sample, and 3 is not subtracted.

    Args:
        x: The series, of shape (N,). Gaps (NaN) are left out.

    Returns:
        The kurtosis, or NaN when the series is empty or flat.

    Examples:
        >>> kurtosis([1, 3, 1, 3])
        1.0

    References:
        Joanes DN, Gill CA (1998). Comparing measures of sample skewness and kurtosis. The
        Statistician 47(1), 183-189.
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
    """Compute AMP, the mean range of the heart rate in a minute.

        AMP = mean over whole minutes of (max(fhr) - min(fhr))

    This is the growth study's definition (see "Published methods" in the manual).

    Args:
        fhr_bpm: The heart rate in bpm at 4 Hz, of shape (N,). NaN is a gap.

    Returns:
        AMP in bpm. Minutes with under half their signal are left out; with none left it is NaN.

    Examples:
        >>> mean_amplitude([130] * 120 + [150] * 120)
        20.0
    """
    return _mean_range(blocks(as_series(fhr_bpm), MINUTE_SAMPLES, MIN_SIGNAL))


def mean_minute_range(fhr_bpm: ArrayLike) -> float:
    """Compute MMR, the mean range of the beat interval in a minute.

    With T the mean of 60,000 / `fhr_bpm` over each of a minute's sixteen epochs of 3.75 s:

        MMR = mean over whole minutes of (max(T) - min(T))

    Args:
        fhr_bpm: The heart rate in bpm at 4 Hz, of shape (N,). NaN or 0 is a gap.

    Returns:
        MMR in ms. Minutes with signal in under half their epochs are left out; with none left it is
            NaN.

    Examples:
        >>> mean_minute_range([120] * 120 + [150] * 120)
        100.0

    References:
        Pardey J, Moulden M, Redman CWG (2002). A computer system for the numerical analysis of
        nonstress tests. American Journal of Obstetrics and Gynecology 186(5), 1095-1103.
    """
    return _mean_range(_epoch_intervals(fhr_bpm, _DAWES_EPOCH_SAMPLES, 1))


def delta_index(fhr_bpm: ArrayLike) -> float:
    """Compute Delta, the mean range of the beat interval in a minute of 2.5 s epochs.

    With T the mean of 60,000 / `fhr_bpm` over each of a minute's twenty-four epochs:

        Delta = mean over whole minutes of (max(T) - min(T))

    The thesis (see "Published methods" in the manual) names this index without defining it, so
    other programs may compute it differently.

    Args:
        fhr_bpm: The heart rate in bpm at 4 Hz, of shape (N,). NaN or 0 is a gap.

    Returns:
        Delta in ms. Minutes with signal in under half their epochs are left out; with none left it
            is NaN.

    Examples:
        >>> delta_index([120] * 10 + [150] * 230)
        100.0
    """
    return _mean_range(_epoch_intervals(fhr_bpm, _SHORT_EPOCH_SAMPLES, 1))


def interval_index(fhr_bpm: ArrayLike) -> float:
    """Compute the interval index, which says how uneven the changes of the beat interval are.

    With T the mean of 60,000 / `fhr_bpm` over each epoch of 2.5 s, and d = abs(T[i + 1] - T[i]):

        interval index = mean over whole minutes of (SD(d) / mean(d))

    The thesis (see "Published methods" in the manual) names this index without defining it, so
    other programs may compute it differently.

    Args:
        fhr_bpm: The heart rate in bpm at 4 Hz, of shape (N,). NaN or 0 is a gap.

    Returns:
        The index, which has no unit. Minutes that are flat, or have signal in under half their
            epochs, are left out; with none left it is NaN.

    Examples:
        >>> interval_index(([120] * 10 + [150] * 10) * 12)
        0.0
    """
    steps_ms = abs(np.diff(_epoch_intervals(fhr_bpm, _SHORT_EPOCH_SAMPLES, 1), axis=1))
    moving = steps_ms[np.nansum(steps_ms, axis=1) > 1e-9]
    return mean_present(np.nanstd(moving, axis=1) / np.nanmean(moving, axis=1))


def long_term_irregularity(fhr_bpm: ArrayLike) -> float:
    """Compute the long-term irregularity (LTI) of the beat interval.

    With T the mean of 60,000 / `fhr_bpm` over each epoch of 2.5 s, and IQR the interquartile range:

        LTI = mean over whole blocks of 3 min of IQR(sqrt(T[i] ** 2 + T[i + 1] ** 2))

    The thesis (see "Published methods" in the manual) names this index without defining it, so
    other programs may compute it differently.

    Args:
        fhr_bpm: The heart rate in bpm at 4 Hz, of shape (N,). NaN or 0 is a gap.

    Returns:
        LTI in ms. Blocks with signal in under half their epochs are left out; with none left it is
            NaN.

    Examples:
        >>> round(long_term_irregularity([120] * 360 + [150] * 360), 1)
        141.4
    """
    rows = _epoch_intervals(fhr_bpm, _SHORT_EPOCH_SAMPLES, 3)
    radii_ms = (np.sort(present(row)).tolist() for row in np.hypot(rows[:, 1:], rows[:, :-1]))
    return mean_present([_centile(row, 0.75) - _centile(row, 0.25) for row in radii_ms if row])


def _centile(ordered: list[float], share: float) -> float:
    """As `np.percentile`, which takes a hundred times as long over one short row."""
    place, beyond = divmod(share * (len(ordered) - 1), 1)
    low, high = ordered[int(place)], ordered[int(place) + bool(beyond)]
    return low + (high - low) * beyond if beyond < 0.5 else high - (high - low) * (1 - beyond)
