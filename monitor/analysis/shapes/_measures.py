"""The compiled measures of one channel's last hour, taken in one call at each review.

Those that Python needs elsewhere too are called apart, so that they are compiled only once.
"""

from typing import Final, TypeAlias

import numpy as np
from numpy.typing import NDArray

from acquisition.samples import RATE_HZ
from dsp.compiling import inner, kernel, within
from dsp.morphology import oscillation
from dsp.morphology._burden import burden, current_fall
from dsp.morphology.level import SHIFT_S
from dsp.morphology.series import Series, present_over
from monitor.analysis.shapes._doubt import Signs, doubt_signs
from monitor.analysis.shapes._event_log import WINDOW_S

Spans: TypeAlias = NDArray[np.float64]
_Burdens: TypeAlias = tuple[
    tuple[int, int, int, float], tuple[float, float], tuple[float, float], float
]

_REVIEWED_S: Final = 1200
_AFTER_CONTRACTION_S: Final = 30  # a late deceleration is deepest by then
_mean_variation_ms: Final = within(oscillation.mean_variation_ms)
_present_over: Final = within(present_over)


@kernel
def take_measures(
    fhr_bpm: NDArray[np.float32],
    mask: NDArray[np.bool_],
    level_bpm: Series,
    deficit_bpm: Series,
    contractions_s: Spans,
    rises_s: Spans,
    falls_s: Spans,
    origin_s: float,
    rate_bpm: Series,
    residual_bpm: Series,
) -> tuple[tuple[float, int, int], tuple[float, int], _Burdens, Signs]:
    """The `_coverage`, the short-term variation and its minutes, the `_burdens`, and the doubt.

    It blanks what is masked in `rate_bpm`, the mean of each second. It fills `residual_bpm` with
    the last 10 min's distance from the baseline, outside events.
    """
    times = np.empty(contractions_s.shape, np.int64)
    for k in range(len(times)):
        for column in range(3):
            times[k, column] = contractions_s[k, column] - origin_s
    signs = doubt_signs(fhr_bpm, rate_bpm, times)
    trusted = np.empty_like(fhr_bpm)
    for i in range(len(trusted)):
        value = fhr_bpm[i]
        trusted[i] = np.float32(np.nan) if mask[i] else value
    _blank_masked(rate_bpm, mask)
    for i in range(SHIFT_S):
        residual_bpm[i] = rate_bpm[WINDOW_S - SHIFT_S + i] - level_bpm[WINDOW_S - SHIFT_S + i]
    oscillation.blank_events(residual_bpm, rises_s, origin_s + WINDOW_S - SHIFT_S)
    oscillation.blank_events(residual_bpm, falls_s, origin_s + WINDOW_S - SHIFT_S)
    variation = _mean_variation_ms(trusted, falls_s, origin_s)
    return _coverage(rate_bpm, times), variation, _burdens(deficit_bpm, mask), signs


@inner
def _blank_masked(series: Series, mask: NDArray[np.bool_]) -> None:
    """A mask covers whole seconds."""
    for i in range(len(series)):
        value = series[i]
        series[i] = np.nan if mask[np.uintp(RATE_HZ * i)] else value


@inner
def _coverage(rate_bpm: Series, times: NDArray[np.int64]) -> tuple[float, int, int]:
    """The share of signal in the last 10 min, and the recent contractions seen and unseen."""
    seen = unseen = 0
    for k in range(len(times)):
        first, last = times[k, 1], times[k, 2] + _AFTER_CONTRACTION_S
        if first > WINDOW_S - _REVIEWED_S and last <= WINDOW_S:
            if 2 * _present_over(rate_bpm, first, last) >= last - first:
                seen += 1
            else:
                unseen += 1
    return _present_over(rate_bpm, WINDOW_S - SHIFT_S, WINDOW_S) / SHIFT_S, seen, unseen


@inner
def _burdens(deficit_bpm: Series, mask: NDArray[np.bool_]) -> _Burdens:
    """The fall under way, the burdens of 10 and 30 min, and the share of time spent far up."""
    under, over = deficit_bpm[-1800:].copy(), np.empty(1800)
    _blank_masked(under, mask[-1800 * RATE_HZ :])
    for i in range(len(under)):
        over[i] = -under[i]
    # A collapse is often suspected of being false, so only the burden leaves such signal out.
    fall = current_fall(deficit_bpm)
    return fall, burden(under, 600), burden(under, 1800), burden(over, _REVIEWED_S)[1]
