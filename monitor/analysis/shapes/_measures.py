"""The compiled measures of one channel's last hour, taken in one call at each review."""

from typing import Final, TypeAlias

import numpy as np
from numpy.typing import NDArray

from acquisition.samples import RATE_HZ
from dsp.compiling import inner, kernel, within
from dsp.morphology import oscillation
from dsp.morphology._burden import burden, current_fall
from dsp.morphology.level import SHIFT_S
from dsp.morphology.series import Series, per_second, present_over
from monitor.analysis.shapes._doubt import Signs, doubt_signs
from monitor.analysis.shapes._event_log import WINDOW_S
from monitor.analysis.shapes._past_baselines import time_at_baseline

Spans: TypeAlias = NDArray[np.float64]
_Burdens: TypeAlias = tuple[
    tuple[int, int, int, float], tuple[float, float], tuple[float, float], float
]

_REVIEWED_S: Final = 1200
_AFTER_CONTRACTION_S: Final = 30  # a late deceleration is deepest by then
_mean_variation_ms: Final = within(oscillation.mean_variation_ms)
_per_second: Final = within(per_second)
_present_over: Final = within(present_over)
_ripple_width_bpm: Final = within(oscillation.ripple_width_bpm)
_time_at_baseline: Final = within(time_at_baseline)
_wave_lasted_s: Final = within(oscillation.wave_lasted_s)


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
) -> tuple[Series, tuple[float, int, int], tuple[float, float, int, float, float], _Burdens, Signs]:
    """The trusted rate each second, its `_coverage`, its oscillation, `_burdens` and doubt.

    The oscillation is the variability, the short-term variation and the minutes in that, the time
    for which the rate has been sinusoidal, and the share of 10 min that it spent at the baseline.
    """
    times = np.empty(contractions_s.shape, np.int64)
    for k in range(len(times)):
        for column in range(3):
            times[k, column] = contractions_s[k, column] - origin_s
    rate_bpm = _per_second(fhr_bpm)
    signs = doubt_signs(fhr_bpm, rate_bpm, times)
    trusted = np.empty_like(fhr_bpm)
    for i in range(len(trusted)):
        value = fhr_bpm[i]
        trusted[i] = np.float32(np.nan) if mask[i] else value
    _blank_masked(rate_bpm, mask)
    residual_bpm = np.empty(SHIFT_S)
    for i in range(SHIFT_S):
        residual_bpm[i] = rate_bpm[WINDOW_S - SHIFT_S + i] - level_bpm[WINDOW_S - SHIFT_S + i]
    oscillation.blank_events(residual_bpm, rises_s, origin_s + WINDOW_S - SHIFT_S)
    oscillation.blank_events(residual_bpm, falls_s, origin_s + WINDOW_S - SHIFT_S)
    stv_ms, minutes = _mean_variation_ms(trusted, falls_s, origin_s)
    wave_s = _wave_lasted_s(rate_bpm, falls_s, origin_s)
    at_baseline = _time_at_baseline(rate_bpm, level_bpm, WINDOW_S - SHIFT_S)[0]
    moving = _ripple_width_bpm(residual_bpm), stv_ms, minutes, wave_s, at_baseline
    return rate_bpm, _coverage(rate_bpm, times), moving, _burdens(deficit_bpm, mask), signs


@inner
def _blank_masked(series: Series, mask: NDArray[np.bool_]) -> None:
    """A mask covers whole seconds, so the four marks of one can be read as one number."""
    seconds = mask.view(np.uint32)
    for i in range(len(series)):
        value = series[i]
        series[i] = np.nan if seconds[i] else value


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
