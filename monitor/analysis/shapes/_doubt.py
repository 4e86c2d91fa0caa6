"""Whether anything in the last hour of a channel says that its rate is not the fetus'."""

from collections.abc import Callable
from typing import Final, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dsp.compiling import inner, within
from dsp.false_signal import _doubts
from dsp.morphology.series import RATE_HZ, Series, mean_over, per_second, present_over
from monitor.domain._shape import Doubt, DoubtKind

Signs: TypeAlias = tuple[float, float, int, int, float, int]

_JUMPS: Final[dict[int, DoubtKind]] = {
    _doubts.DOUBLED: "doubled",
    _doubts.HALVED: "halved",
    _doubts.ALTERNATING: "alternating",
    _doubts.LEAPT: "leapt",
}
_LEVEL_SHARE: Final = 0.13
_STEADY_SHARE: Final = 0.85
_ALTERNATING_SHARE: Final = 0.2
_STUCK_S: Final = 60
_RISE_BPM: Final = 6.0
COMPARED_S: Final = 1800
"""No older contraction is looked at."""
_COMPARED: Final = 6
_RISING: Final = 5
_FASTEST_RESTING_MOTHER_BPM: Final = 135
_present_over: Final = within(present_over)


def find_doubt(
    signs: Signs, fhr_bpm: NDArray[np.float32], now_s: float, may_be_mother: Callable[[], bool]
) -> Doubt | None:
    """The gravest doubt about a 4 Hz rate that ends at `now_s`, from its `doubt_signs`.

    `may_be_mother` says false where a maternal channel or a scalp electrode rules that out.
    """
    stuck_s, seen_s, kind, since, true_bpm, rising = signs
    origin_s = now_s - len(fhr_bpm) // RATE_HZ
    if seen_s >= _STUCK_S:
        return Doubt("stuck", now_s - stuck_s)
    if kind in _JUMPS and _keeps_to_two_levels(per_second(fhr_bpm)[since:], true_bpm, _JUMPS[kind]):
        return Doubt(_JUMPS[kind], origin_s + since, round(true_bpm))
    if rising >= 0 and may_be_mother():
        return Doubt("rises_with_contractions", origin_s + rising)
    return None


def _keeps_to_two_levels(rate_bpm: Series, true_bpm: float, kind: DoubtKind) -> bool:
    """A miscount or another heart is steady. A rate that is all over the paper is only noisy."""
    seen_bpm = rate_bpm[rate_bpm > 0]
    true = abs(seen_bpm - true_bpm) < _LEVEL_SHARE * true_bpm
    other_bpm = np.median(seen_bpm[~true]) if not true.all() else true_bpm
    steady = true | (abs(seen_bpm - other_bpm) < _LEVEL_SHARE * other_bpm)
    often_true = kind != "alternating" or true.mean() >= _ALTERNATING_SHARE
    return bool(steady.mean() >= _STEADY_SHARE and often_true)


@inner
def doubt_signs(fhr_bpm: NDArray[np.float32], rate_bpm: Series, times: NDArray[np.int64]) -> Signs:
    """What `find_doubt` weighs, in a 4 Hz rate whose mean each second is `rate_bpm`.

    `times` has the start, peak and end of each contraction, as places in `rate_bpm`.
    """
    stuck_s, seen_s = _doubts.stuck_for_s(fhr_bpm)
    kind, since, true_bpm = _doubts.unresolved_jump(rate_bpm)
    return stuck_s, seen_s, kind, since, true_bpm, _rising_since(rate_bpm, times)


@inner
def _rising_since(rate_bpm: Series, times: NDArray[np.int64]) -> int:
    """Where the latest contractions that were seen begin, if the rate rose with most; or -1."""
    compared, rose, since = 0, 0, -1
    for k in range(len(times) - 1, -1, -1):
        if compared < _COMPARED and times[k, 0] > len(rate_bpm) - COMPARED_S:
            rise_bpm, rest_bpm = _rise_bpm(rate_bpm, times[k, 0], times[k, 1], times[k, 2])
            if rest_bpm:
                compared, since = compared + 1, times[k, 0]
                rose += rise_bpm >= _RISE_BPM and rest_bpm <= _FASTEST_RESTING_MOTHER_BPM
    return since if rose >= _RISING else -1


@inner
def _rise_bpm(rate_bpm: Series, start: int, peak: int, end: int) -> tuple[float, float]:
    """How far the rate at a contraction's peak is above that around it, and that resting rate."""
    around = ((start - 30, start + 5), (peak - 15, peak + 15), (end - 5, end + 30))
    for first, last in around:
        if _present_over(rate_bpm, first, last) < 15:
            return 0.0, 0.0
    before, after = mean_over(rate_bpm, *around[0]), mean_over(rate_bpm, *around[2])
    return mean_over(rate_bpm, *around[1]) - (before + after) / 2, (before + after) / 2
