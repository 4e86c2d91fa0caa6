"""Her own earlier baseline, which outlasts the hour of trace that the tracker keeps."""

from typing import Final

import numpy as np

from dsp.compiling import kernel
from dsp.morphology.level import SHIFT_S
from dsp.morphology.series import Series, mean_over

_KEPT_BLOCKS: Final = 12 * 3600 // SHIFT_S
_NEAR_BPM: Final = 10.0
_SETTLED_SHARE: Final = 0.4
_LOWEST_BPM: Final = 105
"""A lower level was a bradycardia or the mother, and leaving it is no rise."""


class PastBaselines:
    """The level of each 10 min in the last 12 h that had a settled baseline."""

    def __init__(self) -> None:
        self._levels_bpm: dict[int, float] = {}

    @property
    def earlier_bpm(self) -> float | None:
        """A level that a fifth of them were under: the lowest, until there are five."""
        levels_bpm = sorted(self._levels_bpm.values())
        return round(levels_bpm[len(levels_bpm) // 5], 1) if levels_bpm else None

    def highest_bpm(self, since_s: float) -> float | None:
        """The highest of those that began at `since_s` or later."""
        levels_bpm = [bpm for block, bpm in self._levels_bpm.items() if block * SHIFT_S >= since_s]
        return round(max(levels_bpm), 1) if levels_bpm else None

    def revise(
        self, rate_bpm: Series, baseline_bpm: Series, origin_s: float, first_s: float
    ) -> None:
        """Measure anew the whole blocks that end after `first_s`, in series from `origin_s`."""
        last = int(origin_s + len(rate_bpm)) // SHIFT_S
        for block in range(max(int(first_s) // SHIFT_S, -int(-origin_s // SHIFT_S), 0), last):
            start = round(block * SHIFT_S - origin_s)
            share, level_bpm = time_at_baseline(rate_bpm, baseline_bpm, start)
            block_bpm = baseline_bpm[start : start + SHIFT_S]
            # The mean of a block in which the baseline fell away is a level that she never had.
            fell = np.fmin.reduce(block_bpm) < min(_LOWEST_BPM, level_bpm - _NEAR_BPM)
            if share >= _SETTLED_SHARE and level_bpm >= _LOWEST_BPM and not fell:
                self._levels_bpm[block] = level_bpm
            else:
                self._levels_bpm.pop(block, None)
        if self._levels_bpm and (oldest := min(self._levels_bpm)) < last - _KEPT_BLOCKS:
            del self._levels_bpm[oldest]


@kernel
def time_at_baseline(rate_bpm: Series, baseline_bpm: Series, start: int) -> tuple[float, float]:
    """The share of the 10 min from `start` that was seen near the baseline, and its mean level."""
    near = 0
    for i in range(start, start + SHIFT_S):
        near += abs(rate_bpm[i] - baseline_bpm[i]) < _NEAR_BPM
    return near / SHIFT_S, mean_over(baseline_bpm, start, start + SHIFT_S)
