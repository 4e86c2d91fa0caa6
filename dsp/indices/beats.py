"""Between a sampled rate and beat intervals.

A 4 Hz trace is not beat-to-beat: the monitor has already smoothed it, so beats rebuilt from it
vary less than real ones. Whoever reports a result should say which were used.
"""

from typing import Final

import numpy as np
from numpy.typing import ArrayLike

from dsp.series import Series, as_series

MS_PER_MINUTE: Final = 60_000.0
_PLAUSIBLE_BPM: Final = (60, 200)
"""What the small-for-gestational-age study keeps."""


def beats_from_trace(fhr_bpm: ArrayLike, rate_hz: float = 4) -> Series:
    """Beat intervals in ms: a beat falls each time the rate's integral passes a whole number.

    An interval that takes in a gap is NaN.

    >>> beats_from_trace([120] * 8)
    array([500., 500., 500., 500.])
    """
    rate_bpm = as_series(fhr_bpm)
    lost = ~(rate_bpm > 0)
    phase = np.append(0, np.where(lost, 0, rate_bpm).cumsum() / (60 * rate_hz))
    beats = np.interp(np.arange(int(phase[-1] + 1e-9) + 1), phase, np.arange(len(phase)))
    lost_so_far = np.interp(beats, np.arange(len(phase)), np.append(0, lost.cumsum()))
    intervals_ms = np.round(np.diff(beats) * 1000 / rate_hz, 3)
    return np.where(np.diff(lost_so_far) > 0, np.nan, intervals_ms)


def resample_intervals(intervals_ms: ArrayLike, rate_hz: float = 2) -> Series:
    """Intervals in ms at an even rate, as the small-for-gestational-age study prepares them.

    Gaps and beats under 60 or over 200 bpm are removed, and the rest are joined end to end and
    interpolated linearly.

    >>> resample_intervals([400, 2000, 500, 1000])
    array([ 400.,  500.,  750., 1000.])
    """
    intervals = as_series(intervals_ms)
    slowest_ms, fastest_ms = (MS_PER_MINUTE / bpm for bpm in _PLAUSIBLE_BPM)
    kept = intervals[(intervals >= fastest_ms) & (intervals <= slowest_ms)]
    if not len(kept):
        return kept
    ends_ms = kept.cumsum()
    times_ms = np.arange(ends_ms[0], ends_ms[-1] + 1e-6, 1000 / rate_hz)
    return np.asarray(np.interp(times_ms, ends_ms, kept))
