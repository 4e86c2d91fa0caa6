"""A tachycardia that resolves is no deceleration.

The baseline takes 10 min to follow the rate down, and until then the normal rate lies far under
it. Such a fall stays among the events, but the rules and classes leave it out.
"""

from collections.abc import Callable
from typing import Final

import numpy as np
from numpy.typing import NDArray

from dsp.morphology.events import Deceleration
from monitor.analysis.guidelines.legibility import NORMAL_BASELINE_BPM
from monitor.analysis.guidelines.nichd import PROLONGED_S

_BEFORE_S: Final = 600
_AFTER_S: Final = 120
_FLOOR_CENTILE: Final = 5


def is_resolution(fall: Deceleration, rates: Callable[[float, float], NDArray[np.float64]]) -> bool:
    """Whether a long fall led from over the normal range into it, and has not gone back up.

    `rates(start_s, end_s)` gives the rates that were received in that span.
    """
    if fall.end_s - fall.start_s < PROLONGED_S:
        return False
    low, high = NORMAL_BASELINE_BPM
    before = rates(fall.start_s - _BEFORE_S, fall.start_s)
    if not _mostly_over(before, high):
        return False
    inside = rates(fall.start_s, fall.end_s)
    if not len(inside) or np.percentile(inside, _FLOOR_CENTILE) < low:
        return False
    after = rates(fall.end_s, fall.end_s + _AFTER_S)
    return not _mostly_over(inside, high) and (fall.ongoing or not _mostly_over(after, high))


def _mostly_over(rates_bpm: NDArray[np.float64], limit_bpm: float) -> bool:
    return 2 * int(np.count_nonzero(rates_bpm > limit_bpm)) > len(rates_bpm)
