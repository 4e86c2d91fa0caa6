"""The compiled measurements in which `Departures` finds events, and by which it types a fall.

A bed takes them every 30 s, and a call from Python costs more than most of them do. So each
kernel here takes many at once.
"""

from typing import Final

import numpy as np
from numpy.typing import NDArray

from dsp.compiling import inner, kernel, within
from dsp.morphology._hidden_falls import bridge_lost_falls
from dsp.morphology.series import Series, bridged, present_over, smoothed
from dsp.morphology.uterus import crest

_BRIDGE_S: Final = 30
_bridged: Final = within(bridged)
_crest: Final = within(crest)
_present_over: Final = within(present_over)
_smoothed: Final = within(smoothed)


@kernel
def against_baseline(
    raw_bpm: Series, baseline_bpm: Series
) -> tuple[Series, NDArray[np.bool_], Series, Series, Series]:
    """The rate with gaps bridged, the gaps that it fell into, and that rate smoothed.

    The last two are how far the smoothed rate lies above the baseline, and how far below.
    """
    filled_bpm = _bridged(raw_bpm, _BRIDGE_S)
    lost = bridge_lost_falls(raw_bpm, baseline_bpm, filled_bpm)
    rate_bpm = _smoothed(filled_bpm, 2)
    above, below = np.empty(len(rate_bpm)), np.empty(len(rate_bpm))
    for i in range(len(rate_bpm)):
        above[i] = rate_bpm[i] - baseline_bpm[i]
        below[i] = -above[i]
    return filled_bpm, lost, rate_bpm, above, below


@kernel
def falls(
    found: NDArray[np.float64],
    shallow: NDArray[np.int64],
    excess: Series,
    raw_bpm: Series,
    lost: NDArray[np.bool_],
) -> NDArray[np.float64]:
    """A row for each fall that was `found` or is `shallow`.

    It has the start, end, nadir, depth and area, the seconds down and back up, and the variability
    inside. The last two are 1 if its bottom was lost, and if it is still going on.

    A shallow fall is left out where it overlaps another.
    """
    rows, count = np.empty((len(found) + len(shallow), 10)), 0
    for k in range(len(rows)):
        if k < len(found):
            start, end = int(found[k, 0]), int(found[k, 1])
        else:
            start, end = shallow[k - len(found), 0], shallow[k - len(found), 1]
        apart = True
        for other in range(count):
            apart &= start >= rows[other, 1] or rows[other, 0] >= end
        if apart:
            row, count = rows[count], count + 1
            row[0], row[1] = start, end
            _measure(excess, raw_bpm, lost, start, end, row)
    return rows[:count]


@inner
def _measure(
    excess: Series, raw_bpm: Series, lost: NDArray[np.bool_], start: int, end: int, row: Series
) -> None:
    depth_bpm = lost_bpm = -np.inf
    gap, count, area = np.empty(end - start, np.int64), 0, 0.0
    for i in range(start, end):
        depth_bpm, area = max(depth_bpm, excess[i]), area + excess[i]
        if lost[i]:
            lost_bpm, gap[count] = max(lost_bpm, excess[i]), i
            count += 1
    # The gap hides the bottom only if the deepest rate that was seen lies beside it.
    bottom_lost = lost_bpm >= 0.8 * depth_bpm
    if bottom_lost:
        nadir = gap[count // 2]
        onset_s, return_s = float(nadir - start), float(end - nadir)
    else:
        nadir = int(np.rint(_crest(excess, start, end, depth_bpm)))
        onset_s = _slope_s(excess, start, 1, depth_bpm)
        return_s = _slope_s(excess, end - 1, -1, depth_bpm)
    inside = raw_bpm[start:end]
    inside_bpm = _ripple(inside, _smoothed(inside, 7))
    ongoing = len(excess) - end <= _BRIDGE_S and _present_over(excess, end, len(excess)) == 0
    row[2], row[3], row[4], row[5], row[6] = nadir, depth_bpm, area / 60, onset_s, return_s
    row[7], row[8], row[9] = inside_bpm, bottom_lost, ongoing


@inner
def _slope_s(excess: Series, foot: int, step: int, depth_bpm: float) -> float:
    """The time from one `foot` of a fall to its nadir, judged from 20 to 80 % of its depth.

    Noise hides the onset and a flat bottom hides the nadir. That part takes 0.41 of the whole
    in a half cosine and 0.6 in a straight line.
    """
    end = 0
    while excess[foot + step * end] < 0.8 * depth_bpm:
        end += 1
    begin = end
    while begin > 0 and excess[foot + step * (begin - 1)] > 0.2 * depth_bpm:
        begin -= 1
    return (end - begin) / 0.45


@inner
def _ripple(rate_bpm: Series, slow: Series) -> float:
    """Four times the mean distance from its `slow` mean: about a bandwidth. NaN if too short."""
    total, count = 0.0, 0
    for i in range(10, len(slow) - 10):
        if slow[i] == slow[i]:
            total += abs(rate_bpm[i] - slow[i])
            count += 1
    return 4 * total / count if count >= 20 else np.nan
