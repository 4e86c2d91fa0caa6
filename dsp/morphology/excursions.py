"""Find where a series leaves its resting level, and describe each excursion in its setting.

Fifteen beats for fifteen seconds is the definition, but clinicians also weigh how a shape stands
out from the minutes around it. The description gives the fitted forest the same view.
"""

import math
from typing import Final

import numpy as np
from numpy.typing import NDArray

from dsp.compiling import inner, kernel, within
from dsp.morphology.series import BINS, Series, centile, mean_over, present_over, tally

FEATURES: Final = 30
HEIGHT, DURATION, AREA, OVER_10, OVER_15, OVER_30, SIGNAL, UNREST = range(8)
TRAVEL: Final = 10
"""The features that rules read too: in bpm and seconds, SIGNAL a share, TRAVEL in bpm a second."""

_BEFORE_S: Final = 1200
_AFTER_S: Final = 540  # no more than has arrived when a live event settles
_present_over: Final = within(present_over)


@kernel
def excursions(
    excess: Series, first: int, edge: float, height: float, dip: float, rebound: float
) -> NDArray[np.int64]:
    """Rows of (start, end) for the runs above `edge` that reach `height` and end after `first`.

    A run is cut where it dips to under the share `dip` of the peaks on both sides, if these
    stand more than `rebound` above the dip.
    """
    found = np.empty((len(excess) // 2 + 1, 2), np.int64)
    count, start = 0, min(max(first, 0), len(excess))
    while start > 0 and excess[start - 1] > edge:
        start -= 1
    while start < len(excess):
        end, peak, low, low_at = start, 0.0, 0.0, start
        while end < len(excess) and excess[end] > edge:
            if excess[end] < low:
                low, low_at = excess[end], end
            lesser = min(peak, excess[end])
            if low < dip * lesser and lesser - low > rebound:
                end = low_at
                break
            if excess[end] > peak:
                peak, low, low_at = excess[end], excess[end], end
            end += 1
        if peak >= height and end > first:
            found[count, 0], found[count, 1] = start, end
            count += 1
        start = max(end, start + 1)
    return found[:count].copy()


@inner
def own_shape(excess: Series, raw_bpm: Series, start: int, end: int, row: Series) -> None:
    """Put in `row` the features that need no setting. Rules read no others but UNREST."""
    row[SIGNAL] = _present_over(raw_bpm, start, end) / (end - start)
    height = area = steepest = travel = 0.0
    over_10 = over_15 = over_30 = 0
    for i in range(start, end):
        value = excess[np.uintp(i)]
        height, area = max(height, value), area + value
        over_10 += value > 10
        over_15 += value > 15
        over_30 += value > 30
    row[HEIGHT], row[AREA] = height, area
    row[OVER_10], row[OVER_15], row[OVER_30] = over_10, over_15, over_30
    for i in range(max(start - 1, 1), min(end + 2, len(excess))):
        step = abs(excess[i] - excess[i - 1])
        if step == step:
            steepest = max(steepest, step)
            travel += step
    row[DURATION] = end - start
    row[8] = row[AREA] / row[DURATION]
    row[9] = steepest / row[HEIGHT]
    row[TRAVEL] = travel / row[DURATION]


@inner
def _shoulders(excess: Series, start: int, end: int, row: Series) -> None:
    before, after = mean_over(excess, start - 45, start), mean_over(excess, end, end + 45)
    row[11], row[12] = min(before, after), max(before, after)


@inner
def _setting(excess: Series, start: int, end: int, row: Series) -> None:
    """How much, and to which side, the rate strays in the minutes around."""
    same = opposite = opposite_2 = square = cube = travel = 0.0
    count = steps = 1
    for i in range(max(start - _BEFORE_S, 1), min(end + _AFTER_S, len(excess)), 4):
        value = excess[np.uintp(i)]
        if value != value:
            continue
        square += value * value
        cube += value * value * value
        if start - 180 <= i < end + 180 and excess[i - 1] == excess[i - 1]:
            travel += abs(value - excess[i - 1])
            steps += 1
        if start - 600 <= i < start or i >= end:
            count += 1
            same += max(value, 0.0)
            opposite += max(-value, 0.0)
            opposite_2 += min(value, 0.0) ** 2
    row[UNREST] = (same + opposite) / count
    row[13], row[14], row[15] = same / count, opposite / count, math.sqrt(opposite_2 / count)
    row[16] = cube / (square + 1) / math.sqrt(square / count + 1)
    row[17] = travel / steps


@inner
def _quartiles(histogram: Series, side: float, out: Series) -> None:
    """In one pass, and ordered towards `side`. `out` stays as it is if the histogram is empty."""
    total = 0
    for i in range(len(histogram)):
        total += int(histogram[i])
    below, found = 0, 0
    for i in range(len(histogram)):
        weight = int(histogram[i])
        while weight and found < 3 and 4 * (below + weight) >= (found + 1) * total:
            out[found if side > 0 else 2 - found] = i + ((found + 1) * total / 4 - below) / weight
            found += 1
        if found == 3:
            return
        below += weight


@inner
def _prominence(rate_bpm: Series, side: float, start: int, end: int, row: Series) -> None:
    """How far it stands out from the rates around it, whatever the baseline was taken to be."""
    histogram = np.zeros(BINS)
    tally(rate_bpm, start, end, 1, histogram)
    top = centile(histogram, 0.5 + side / 4)
    histogram.fill(0)
    column, back, ahead = 18, 0, 0
    for before, after, every in ((90, 90, 2), (300, 300, 4), (_BEFORE_S, _AFTER_S, 6)):
        tally(rate_bpm, start - before, start - back, every, histogram)
        tally(rate_bpm, end + ahead, end + after, every, histogram)
        back, ahead = before, after
        _quartiles(histogram, side, row[column : column + 3])
        for i in range(column, column + 3):
            row[i] = side * (top - row[i]) if row[i] else row[HEIGHT]
        column += 3
    left, right = mean_over(rate_bpm, start - 60, start), mean_over(rate_bpm, end, end + 60)
    left, right = left or right or top, right or left or top
    row[27] = min(side * (top - left), side * (top - right))
    row[28] = top - side * row[8]


@kernel
def describe(
    spans: NDArray[np.int64],
    excess: Series,
    side: float,
    raw_bpm: Series,
    rate_bpm: Series,
    pressure: Series,
) -> NDArray[np.float64]:
    """A row of features for each span of `excess`, the rate's distance to `side` of baseline."""
    rows = np.zeros((len(spans), FEATURES))
    for i in range(len(spans)):
        start, end, row = spans[i, 0], spans[i, 1], rows[i]
        own_shape(excess, raw_bpm, start, end, row)
        _shoulders(excess, start, end, row)
        _setting(excess, start, end, row)
        _prominence(rate_bpm, side, start, end, row)
        row[29] = mean_over(pressure, start - 30, end - 30)
    return rows
