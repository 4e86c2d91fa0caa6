"""A tachycardia that resolves is no deceleration.

The baseline takes 10 min to follow the rate down, and until then the normal rate lies far under
it. Such a fall stays among the events, but the rules and classes leave it out. One of
40 bpm or more, or to under 120 bpm, is too much for a recovery, and counts.
"""

from collections.abc import Callable, Iterable
from typing import Final

import numpy as np
from numpy.typing import NDArray

from dsp.morphology.events import Deceleration
from monitor.analysis.guidelines._legibility import NORMAL_BASELINE_BPM
from monitor.analysis.guidelines.nichd import PROLONGED_S

_BEFORE_S: Final = 600
_AFTER_S: Final = 120
_FLOOR_CENTILE: Final = 5
_FLOOR_BPM: Final = 120
_DEEPEST_BPM: Final = 39


def is_resolution(fall: Deceleration, rates: Callable[[float, float], NDArray[np.float64]]) -> bool:
    """Whether a long fall led from over the normal range into it, and has not gone back up.

    `rates(start_s, end_s)` gives the rates that were received in that span.
    """
    return resolves(fall.start_s, fall.end_s, fall.ongoing, rates)


def without_resolutions(
    falls: Iterable[Deceleration], rates: Callable[[float, float], NDArray[np.float64]]
) -> tuple[Deceleration, ...]:
    """Those that are no resolution. Most are too short to be asked."""
    kept = [e for e in falls if e.end_s - e.start_s < PROLONGED_S or not is_resolution(e, rates)]
    return tuple(kept)


def resolves(
    start_s: float,
    end_s: float,
    ongoing: bool,
    rates: Callable[[float, float], NDArray[np.float64]],
) -> bool:
    """The same for a fall that is known only by its span."""
    if end_s - start_s < PROLONGED_S:
        return False
    high = NORMAL_BASELINE_BPM[1]
    before = rates(start_s - _BEFORE_S, start_s)
    if not _mostly_over(before, high):
        return False
    inside = rates(start_s, end_s)
    if not len(inside) or np.percentile(inside, _FLOOR_CENTILE) < _FLOOR_BPM:
        return False
    if np.median(before) - np.median(inside) > _DEEPEST_BPM:
        return False
    after = rates(end_s, end_s + _AFTER_S)
    return not _mostly_over(inside, high) and (ongoing or not _mostly_over(after, high))


def _mostly_over(rates_bpm: NDArray[np.float64], limit_bpm: float) -> bool:
    return 2 * int(np.count_nonzero(rates_bpm > limit_bpm)) > len(rates_bpm)
