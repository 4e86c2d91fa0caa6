"""The rolling complexity of a growing trace, at several scales.

The caller hands over its latest samples whenever it wants a value, and may have revised old ones
since. Each window is counted afresh, 61 pairs at a time. In 10 s the tolerance or a sample has
changed so often that carrying counts over would cost more than it saves.
"""

import math
from typing import Final

import numpy as np
from numpy.typing import NDArray

from dsp.compiling import inner, kernel
from dsp.complexity._match_rows import TEMPLATES_PER_WORD, Indices, Words, mark_samples, ones
from dsp.complexity.rolling_counts import MAX_LEVEL, MIN_SIGNAL, MISSING, TOLERANCE_SD, Floats

WINDOW: Final = 720
HOP: Final = 2
SCALES: Final = 5
NEEDED: Final = WINDOW + SCALES - 1
"""Samples to hand over: a coarse window ends up to four samples before the trace does."""

_HIGHEST_BPM: Final = MAX_LEVEL / 4 / SCALES


class LiveComplexity:
    """A tracker of the sample entropy and diagonal length of a growing trace's last 3 min.

    It gives the latest window of `rolling_complexity` at scales 1 to 5, on rates rounded to
    0.25 bpm.
    """

    def measure(self, fhr_bpm: Floats, end: int) -> Floats:
        """SampEn, mean diagonal length and share of signal, in a row for each scale.

        `fhr_bpm` is the `NEEDED` samples before sample index `end`, NaN before the first.
        """
        if len(fhr_bpm) != NEEDED:
            raise ValueError(f"needs the last {NEEDED} samples, not {len(fhr_bpm)}")
        out = np.empty((SCALES, 3))
        _measure_scales(fhr_bpm, end, out)
        return out


@kernel
def _measure_scales(fhr_bpm: Floats, end: int, out: Floats) -> None:
    quarters = np.empty(NEEDED, np.int32)
    for i in range(NEEDED):
        # Any sum that includes a missing sample comes out negative.
        sound = (fhr_bpm[i] >= 0) & (fhr_bpm[i] <= _HIGHEST_BPM)
        quarters[i] = np.int32(np.rint(4 * fhr_bpm[i] if sound else MISSING))
    sums, levels = np.zeros(NEEDED, np.int32), np.empty(WINDOW, np.int32)
    for row in range(SCALES):
        scale = row + 1
        points, later = WINDOW // scale, quarters[row:]
        for i in range(len(later)):
            sums[i] += later[i]
        first = NEEDED - end % scale - points * scale
        for i in range(points):
            levels[i] = sums[np.uintp(first + i * scale)]
        out[row, 0], out[row, 1], out[row, 2] = _measure(levels[:points])


@inner
def _measure(levels: NDArray[np.int32]) -> tuple[float, float, float]:
    """SampEn, length and signal of one window of whole numbers, in which a gap is negative."""
    present = total = squares = highest = 0
    lowest = MAX_LEVEL
    for i in range(len(levels)):
        level = int(levels[i])
        known = max(level, 0)
        present, total, squares = present + (level >= 0), total + known, squares + known * known
        lowest, highest = min(lowest, level if level >= 0 else MAX_LEVEL), max(highest, level)
    spread, signal = present * squares - total * total, present / len(levels)
    if spread == 0 or signal < MIN_SIGNAL:
        return np.nan, np.nan, signal
    tolerance = int(TOLERANCE_SD * (math.sqrt(spread) / present))
    ranks, lows, highs, distinct = _ranked(levels, lowest, highest, tolerance)
    below = np.zeros(((len(levels) - 3) // TEMPLATES_PER_WORD + 1, distinct + 1), np.uint64)
    mark_samples(ranks, below)
    two, three, four = _pairs(below, lows, highs)
    if three == 0:
        return np.nan, np.nan, signal
    return math.log(two / three), (2 * three - four) / (three - four), signal


@inner
def _ranked(
    levels: NDArray[np.int32], lowest: int, highest: int, tolerance: int
) -> tuple[Indices, Indices, Indices, int]:
    """Each sample's rank among the distinct levels, the run of ranks that it matches, their count.

    A gap has the last rank and an empty run. So has the one that is added after the last sample.
    """
    under = np.zeros(highest - lowest + 2 * tolerance + 2, np.uint32)
    for i in range(len(levels)):
        if levels[i] >= 0:
            under[np.uintp(levels[i] - lowest + tolerance)] = 1
    distinct = 0
    for i in range(len(under)):
        under[i], distinct = distinct, distinct + int(under[i])
    ranks = np.empty(len(levels), np.uint32)
    lows, highs = np.zeros(len(levels) + 1, np.uint32), np.zeros(len(levels) + 1, np.uint32)
    for i in range(len(levels)):
        ranks[i], at = distinct, levels[i] - lowest
        if levels[i] >= 0:
            lows[i], ranks[i] = under[np.uintp(at)], under[np.uintp(at + tolerance)]
            highs[i] = under[np.uintp(at + 2 * tolerance + 1)]
    return ranks, lows, highs, distinct


@inner
def _pairs(below: Words, lows: Indices, highs: Indices) -> tuple[int, int, int]:
    """How many pairs of templates match for 2, 3 and 4 samples, where both have a third."""
    near = np.empty(len(lows), np.uint64)
    two = three = four = 0
    for word in range(len(below)):
        first = word * TEMPLATES_PER_WORD
        rows = len(lows) - first - 3
        for i in range(rows + 3):
            at = np.uintp(first + i)
            near[i] = below[word, highs[at]] ^ below[word, lows[at]]
        third = below[word, -1] >> np.uint64(2)
        for i in range(rows):
            earlier = third & np.uint64((1 << min(i, TEMPLATES_PER_WORD)) - 1)
            run = earlier & near[i] & (near[np.uintp(i + 1)] >> np.uint64(1))
            two += int(ones(run)) if highs[np.uintp(first + i + 2)] else 0
            run &= near[np.uintp(i + 2)] >> np.uint64(2)
            three += int(ones(run))
            four += int(ones(run & (near[np.uintp(i + 3)] >> np.uint64(3))))
    return two, three, four
