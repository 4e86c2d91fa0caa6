"""How the rate oscillates about its baseline: bandwidth, short-term variation, sinusoidal waves."""

import math
from collections.abc import Iterable
from typing import Final

import numpy as np
from numpy.typing import NDArray

from dsp._compiler import compiled_inside
from dsp.compiling import inner, kernel, within
from dsp.morphology._event_times import spans_s
from dsp.morphology._hidden_falls import without_spikes
from dsp.morphology.events import Acceleration, Deceleration
from dsp.morphology.series import Series, smoothed

_LEAST_MINUTES: Final = 2  # of baseline, as NICHD 2008 asks
_FOOT_S: Final = 5  # an event's feet would pass for variability on a flat trace
_DRIFT_S: Final = 30  # either side: what is slower than a cycle a minute is not variability
_SPIKED_SHARE: Final = 0.5  # where spikes make more of the width, the trace under them counts
_EPOCH_SAMPLES: Final = 15  # Dawes and Redman's 3.75 s
_MINUTE_EPOCHS: Final = 16

_WAVE_WINDOW_S: Final = 120
_BROKEN_WINDOW_S: Final = 300
_PERIODS_S: Final = (11, 26)  # FIGO's 3 to 5 cycles a minute, with a margin
_SWING_BPM: Final = (4.0, 35.0)  # its 5 to 15 bpm, read either as amplitude or as peak to trough
_REGULAR: Final = 0.65
_SMOOTH: Final = 0.25
_LONGEST_BREAK_MIN: Final = 3
_smoothed: Final = within(smoothed)


def at_baseline(
    residual_bpm: Series, events: Iterable[Acceleration | Deceleration], origin_s: float = 0.0
) -> Series:
    """Blank the events in a series of one value a second from `origin_s`, and return it."""
    blank_events(residual_bpm, spans_s(events), origin_s)
    return residual_bpm


def bandwidth(residual_bpm: Series) -> float | None:
    """The variability of the distance from the baseline; None with under 2 min of it."""
    width_bpm = _width_bpm(residual_bpm)
    return round(width_bpm, 1) if width_bpm >= 0 else None


def variation_ms(
    fhr_bpm: NDArray[np.float32],
    decelerations: Iterable[Deceleration],
    origin_s: float,
    least_minutes: int,
) -> float | None:
    """The short-term variation of a 4 Hz rate, over the minutes that hold no deceleration."""
    mean_ms, minutes = mean_variation_ms(fhr_bpm, spans_s(decelerations), origin_s)
    return round(mean_ms, 2) if minutes >= least_minutes else None


@inner
def blank_events(series: Series, events_s: NDArray[np.float64], origin_s: float) -> None:
    """As `at_baseline`, for rows of (start, end)."""
    for k in range(len(events_s)):
        start, end = int(events_s[k, 0] - origin_s), int(events_s[k, 1] - origin_s)
        series[max(start - _FOOT_S, 0) : max(end + _FOOT_S, 0)].fill(np.nan)


@inner
def _ripple(series: Series, reach: int) -> Series:
    """The series less its mean within `reach` either side."""
    out = _smoothed(series, reach)
    for i in range(len(out)):
        out[i] = series[i] - out[i]
    return out


@kernel
def _width_bpm(residual_bpm: Series) -> float:
    """As `bandwidth`, unrounded, and NaN for None."""
    ripple_bpm = _ripple(residual_bpm, _DRIFT_S)
    width_bpm, calm_bpm = _median_range(ripple_bpm), _median_range(without_spikes(ripple_bpm))
    return calm_bpm if calm_bpm < _SPIKED_SHARE * width_bpm else width_bpm


@inner
def _median_range(residual_bpm: Series) -> float:
    """The median range of each 60 values present, counted from the end; NaN with too few.

    Each value is first replaced by the median of three, so that one stray second is no peak.
    """
    ranges = np.empty(len(residual_bpm) // 60 + 1)
    count, held, low, high, newer, newest = 0, 0, np.inf, -np.inf, np.nan, np.nan
    for i in range(len(residual_bpm) - 1, -1, -1):
        value = residual_bpm[i]
        if value != value:
            continue
        if newest == newest:
            middle = max(min(value, newer), min(max(value, newer), newest))
            low, high = min(low, middle), max(high, middle)
        newer, newest, held = value, newer, held + 1
        if held == 60:
            at = count
            while at > 0 and ranges[at - 1] > high - low:
                ranges[at] = ranges[at - 1]
                at -= 1
            ranges[at] = high - low
            count, held, low, high = count + 1, 0, np.inf, -np.inf
    if count < _LEAST_MINUTES:
        return np.nan
    return float(ranges[(count - 1) // 2] + ranges[count // 2]) / 2


@kernel
def mean_variation_ms(
    fhr_bpm: NDArray[np.float32], falls_s: NDArray[np.float64], origin_s: float
) -> tuple[float, int]:
    """The mean of each minute's mean change in pulse interval between epochs, and their count.

    It leaves out a minute that a fall touches, and one in which under half of the epochs can be
    compared with the one before.
    """
    touched = np.zeros(len(fhr_bpm) // (_EPOCH_SAMPLES * _MINUTE_EPOCHS), np.bool_)
    for k in range(len(falls_s)):
        start_s, end_s = falls_s[k, 0] - origin_s, falls_s[k, 1] - origin_s
        touched[max(int(start_s / 60), 0) : math.ceil(end_s / 60)].fill(True)
    total_ms, minutes = 0.0, 0
    for minute in range(len(touched)):
        if touched[minute]:
            continue
        first, change_ms, pairs = minute * _MINUTE_EPOCHS, 0.0, 0
        previous_ms = _interval_ms(fhr_bpm, first - 1) if minute else np.nan
        for epoch in range(first, first + _MINUTE_EPOCHS):
            interval_ms = _interval_ms(fhr_bpm, epoch)
            if abs(interval_ms - previous_ms) >= 0:
                change_ms += abs(interval_ms - previous_ms)
                pairs += 1
            previous_ms = interval_ms
        if 2 * pairs >= _MINUTE_EPOCHS:
            total_ms, minutes = total_ms + change_ms / pairs, minutes + 1
    return total_ms / minutes, minutes


@inner
def _interval_ms(fhr_bpm: NDArray[np.float32], epoch: int) -> float:
    total, count = 0.0, 0
    for i in range(_EPOCH_SAMPLES):
        value = fhr_bpm[np.uintp(epoch * _EPOCH_SAMPLES + i)]
        total += value if value > 0 else 0.0
        count += value > 0
    # Samples are even in time, not in beats, so this is the mean interval of the beats.
    return 60000 * count / total if 2 * count > _EPOCH_SAMPLES else np.nan


@compiled_inside(error_model="numpy", fastmath={"reassoc"})
def _likeness(wave: Series, lag: int) -> float:
    """Its sums may be taken in any order, which lets them vectorise."""
    product, power = 0.0, 1e-9
    later = wave[lag:]
    for i in range(len(later)):
        one, other = later[i], wave[i]
        both = (one == one) & (other == other)
        product += one * other if both else 0.0
        power += one * one + other * other if both else 0.0
    return 2 * product / power


@inner
def _is_wave(wave: Series) -> bool:
    """Whether the rate mirrors itself half a period later, and repeats a whole period later."""
    power, count = 0.0, 0
    for i in range(len(wave)):
        if wave[i] == wave[i]:
            power += wave[i] ** 2
            count += 1
    if count < 0.7 * _WAVE_WINDOW_S:
        return False
    if not _SWING_BPM[0] <= math.sqrt(8 * power / count) <= _SWING_BPM[1]:
        return False
    if _likeness(wave, 2) < _SMOOTH:
        return False  # a wave three times as fast would pass the test below
    half, mirrored = 0, 0.0
    for period in range(_PERIODS_S[0], _PERIODS_S[1]):
        if half != (period + 1) // 2:
            half = (period + 1) // 2
            mirrored = _likeness(wave, half)
        if mirrored >= -_REGULAR:
            continue
        # A wave that repeats better a second sooner is a faster one.
        if _likeness(wave, period) > max(_REGULAR, _likeness(wave, period - 1)):
            return True
    return False


def sinusoidal_for_s(
    rate_bpm: Series, decelerations: Iterable[Deceleration] = (), origin_s: float = 0.0
) -> float:
    """For how long the rate has been sinusoidal at its end: 0 until three windows have shown it.

    Lost signal and the slopes of `decelerations` can hide the wave, so it is also looked for in
    what lies between them, over longer windows.
    """
    return wave_lasted_s(rate_bpm, spans_s(decelerations), origin_s)


@kernel
def wave_lasted_s(rate_bpm: Series, falls_s: NDArray[np.float64], origin_s: float) -> float:
    """As `sinusoidal_for_s`, for rows of (start, end)."""
    between = rate_bpm.copy()
    for k in range(len(falls_s)):
        # A fall no longer than a period may be one of the wave's own troughs.
        if falls_s[k, 1] - falls_s[k, 0] > _PERIODS_S[1]:
            blank_events(between, falls_s[k : k + 1], origin_s)
    whole_s = _wave_for_s(rate_bpm, 20, _WAVE_WINDOW_S)
    return max(whole_s, _wave_for_s(between, 10, _BROKEN_WINDOW_S))


@inner
def _wave_for_s(rate_bpm: Series, reach: int, window_s: int) -> float:
    """Looks back a window at a time, for a wave about the mean within `reach`."""
    since, waves, broken = len(rate_bpm), 0, 0
    for end in range(len(rate_bpm), window_s - 1, -60):
        first = max(end - window_s - reach, 0)
        wave = _ripple(rate_bpm[first : end + reach], reach)
        if _is_wave(wave[end - window_s - first : end - first]):
            since, waves, broken = end - _WAVE_WINDOW_S, waves + 1, 0
        else:
            broken += 1
            if broken > _LONGEST_BREAK_MIN:
                break
    lasted_s = len(rate_bpm) - since
    return float(lasted_s) if waves >= 3 and 120 * waves >= lasted_s else 0.0
