"""Reads the mother's pulse from the trace, and says when a monitor's spot value is in doubt.

Her pulse passes 140 bpm in many a push and falls again before the next, so an extreme one must
hold for nearly all of a window. A rate that follows a fetal channel may be the baby's.
"""

from collections.abc import Mapping
from typing import Final

import numpy as np
from numpy.typing import NDArray

from acquisition.samples import RATE_HZ, Flag, Samples
from monitor.domain._vitals import PULSE, SPO2
from monitor.rules._mother.limits import MotherLimits

WINDOW_S: Final = 600
"""The longest for which a limit can ask a rate to last."""
BRIEF_S: Final = 120

_NEARLY_ALL: Final = 0.9
_LEAST_SIGNAL: Final = 0.6
_SAME_BPM: Final = 5
_SAME_SHARE: Final = 0.6
_TWIN_OFFSET_BPM: Final = 20
_PUSH_S: Final = 45
_PUSH_TOCO: Final = 20
_DISAGREES_BPM: Final = 20


def is_extreme(pulse_bpm: float, limits: MotherLimits) -> bool:
    return not limits.slow_pulse_bpm < pulse_bpm < limits.fast_pulse_bpm


def reaches_a_limit(least_bpm: float, most_bpm: float, limits: MotherLimits) -> bool:
    """Whether a pulse within these bounds could be `sustained`."""
    fast_bpm = min(limits.fast_pulse_bpm, limits.racing_pulse_bpm)
    return least_bpm <= limits.slow_pulse_bpm or most_bpm >= fast_bpm


def sustained(recent: Samples, limits: MotherLimits) -> tuple[float, int] | None:
    """The median of an extreme pulse that has lasted until now, and its window in seconds."""
    least_bpm, most_bpm = (f.reduce(recent.mhr_bpm, initial=np.nan) for f in (np.fmin, np.fmax))
    if not reaches_a_limit(least_bpm, most_bpm, limits):
        return None
    for least, most, window_s in (
        (0, limits.slow_pulse_bpm, limits.slow_pulse_s),
        (limits.racing_pulse_bpm, np.inf, limits.racing_pulse_s),
        (limits.fast_pulse_bpm, np.inf, limits.fast_pulse_s),
    ):
        rates = _her_rates(recent, window_s)
        enough = len(rates) and len(recent) >= window_s * RATE_HZ
        if enough and np.mean((rates >= least) & (rates <= most)) >= _NEARLY_ALL:
            return float(np.median(rates)), window_s
    return None


def present_bpm(recent: Samples) -> float | None:
    """Her median pulse of the last two minutes, or None if the trace does not show it."""
    rates = _her_rates(recent, BRIEF_S)
    return float(np.median(rates)) if len(rates) else None


def doubts(values: Mapping[str, float], before: Samples, limits: MotherLimits) -> dict[str, str]:
    """Why a monitor's values are not to be trusted, given the trace up to their time."""
    if (pulse_bpm := values.get(PULSE)) is None or not len(before):
        return {}
    found = {}
    if SPO2 in values:
        # Where the oximeter is the only source of the trace's rate, the two agree by themselves.
        rates = _her_rates(before, 10)
        if len(rates) and np.abs(rates - pulse_bpm).min() > _DISAGREES_BPM:
            found = dict.fromkeys((SPO2, PULSE), "the oximeter's pulse is not that of the trace")
    if is_extreme(pulse_bpm, limits) and not sustained(before, limits):
        if _follows_a_fetus(before[-BRIEF_S * RATE_HZ :]):
            found[PULSE] = "it may be the baby's rate"
        elif pulse_bpm >= limits.fast_pulse_bpm and _is_pushing(before):
            found[PULSE] = "taken during a contraction"
        elif present_bpm(before) is not None:
            found[PULSE] = "it had not lasted"
    return found


def _her_rates(recent: Samples, window_s: int) -> NDArray[np.float64]:
    """The window's maternal rates, or none if they are too few or may be a baby's."""
    window = recent[-window_s * RATE_HZ :]
    rates: NDArray[np.float64] = window.values[2][np.isfinite(window.values[2])]
    too_few = len(rates) < _LEAST_SIGNAL * window_s * RATE_HZ
    return rates[:0] if too_few or _follows_a_fetus(window) else rates


def _follows_a_fetus(window: Samples) -> bool:
    offset_bpm = np.where(window.flags & Flag.TWIN_OFFSET, _TWIN_OFFSET_BPM, 0)
    for apart in window.values[:2] - window.values[2]:
        both = np.count_nonzero(np.isfinite(apart))
        same = max(np.count_nonzero(np.abs(apart - by) <= _SAME_BPM) for by in (0, offset_bpm))
        if both > len(window) / 10 and same >= _SAME_SHARE * both:
            return True
    return False


def _is_pushing(before: Samples) -> bool:
    toco, lately = before.toco, before.toco[-_PUSH_S * RATE_HZ :]
    if np.isnan(lately).all():
        return False
    return bool(np.nanmax(lately) - np.nanpercentile(toco, 20) >= _PUSH_TOCO)
