"""The baseline: the level of the quiet stretches between accelerations and decelerations.

A wide weighted median finds the level, and three ever narrower weighted means follow its drift,
ignoring what lies far from it. Quiet signal outside contractions weighs most. The idea of a
median weighted by stability is that of Boudet et al. (Comput Biol Med 2019). The widths and
scales were searched for on the FHRMA recordings, against the level between the labelled events.

A fall of under 10 min is a deceleration and must not drag the baseline down, however quiet it is.
One that lasts longer is a new baseline, as is such a rise (FIGO 2015, NICHD 2008), but only once
the rate has been seen to settle there. Scraps of a collapse are no baseline.
"""

from typing import Final

import numpy as np

from dsp.compiling import inner, kernel
from dsp.morphology.series import BINS, Series, centile, mean_over, tally

SHIFT_S: Final = 600

_POINT_S: Final = 5
_KNOT_POINTS: Final = 12  # the baseline has a knot each minute
_SHIFT_POINTS: Final = SHIFT_S // _POINT_S
_BIN_BPM: Final = 4
_MEDIAN_REACH_MIN: Final = 30
_PASSES: Final = ((16.0, 12), (14.0, 9), (13.0, 6))  # tolerance in bpm, reach in minutes
_QUIET_BPM: Final = 1.9  # a change from point to point that halves a point's weight
_CONTRACTED: Final = 50.0  # toco above the resting tone that does the same
_INERTIA: Final = 0.2  # the weight of the last pass, which decides where there is no signal
_LOW_BPM: Final = 110.0
_FAR_BPM: Final = 15.0
_STEP_BPM: Final = 25.0  # knots further apart than this are on two sides of a shift
_NEAR_BPM: Final = 10.0
_SETTLED_SHARE: Final = 0.7  # of 10 min, gaps included, seen at a lower level before it counts
_RESTING_SHARE: Final = 0.55  # of 10 min, seen near a level that later ones are compared with
_WELL_SEEN_SHARE: Final = 0.85
_HELD_MIN: Final = 25
_ROUNDING: Final = 1e-6


@inner
def _weights(points: Series, pressure: Series) -> Series:
    size = len(points)
    change = np.empty(size)
    for i in range(size):
        change[i] = abs(points[min(i + 1, size - 1)] - points[max(i - 1, 0)]) / 2
    weights = np.zeros(size)
    for i in range(size):
        if points[i] > 0:
            # Beside a gap nothing says that the rate is quiet.
            near = mean_over(change, i - 2, i + 3) if change[i] == change[i] else 2 * _QUIET_BPM
            contracted = max(mean_over(pressure, i * _POINT_S, i * _POINT_S + 1), 0.0)
            weights[i] = 1 / (1 + (near / _QUIET_BPM) ** 2) / (1 + contracted / _CONTRACTED)
    return weights


@inner
def _without_falls(points: Series, weights: Series, longest: int) -> Series:
    """The weights, less those of falls to a bradycardic rate that last under `longest` points."""
    out, histogram = weights.copy(), np.zeros(BINS)
    start = 0
    while start < len(points):
        end = start + 1
        if points[start] < _LOW_BPM:
            while end < len(points) and not points[end] >= _LOW_BPM:
                end += 1
            if _KNOT_POINTS <= end - start < longest:
                histogram.fill(0)
                tally(points, start - 3 * _SHIFT_POINTS, start, 1, histogram)
                if mean_over(points, start, end) < centile(histogram, 0.5) - _FAR_BPM:
                    for i in range(start, end):
                        out[i] *= 0.01
        start = end
    return out


@inner
def _wide_median(points: Series, weights: Series) -> Series:
    """Under a triangular window, which is the second difference of a twice-summed histogram."""
    count, bins = (len(points) - 1) // _KNOT_POINTS + 1, BINS // _BIN_BPM
    reach = _MEDIAN_REACH_MIN
    sums = np.zeros((count + 2 * reach, bins))
    for i in range(len(points)):
        if 0 < points[i] < BINS:
            sums[i // _KNOT_POINTS + reach + 1, int(points[i] / _BIN_BPM)] += weights[i]
    earlier = sums.reshape(-1)
    later = earlier[bins:]
    for _ in range(2):
        for i in range(len(later)):
            later[i] += earlier[i]
    knots, histogram = np.empty(count), np.empty(bins)
    for knot in range(count):
        for i in range(bins):
            weight = sums[knot + 2 * reach, i] - 2 * sums[knot + reach, i] + sums[knot, i]
            histogram[i] = weight if weight > _ROUNDING else 0.0
        knots[knot] = _BIN_BPM * centile(histogram, 0.5)
    return knots


@inner
def _follow_shifts(points: Series, knots: Series) -> None:
    """Move the knots to the rate wherever it has stayed far to one side of them for 10 min."""
    for side in (-1.0, 1.0):
        start, held = 0, 0
        for knot in range(len(knots) + 1):
            rate = mean_over(points, knot * _KNOT_POINTS, (knot + 1) * _KNOT_POINTS)
            if rate > 0 and side * (rate - knots[knot]) > _FAR_BPM:
                held += 1
            elif rate > 0 or knot == len(knots):
                if held * _KNOT_POINTS > _SHIFT_POINTS:  # the first and last are only parts
                    level = mean_over(points, start * _KNOT_POINTS, knot * _KNOT_POINTS)
                    for i in range(start, knot):
                        knots[i] = level
                start, held = knot + 1, 0


@inner
def _between(knots: Series, each: int, size: int) -> Series:
    """Straight lines between knots that stand in the middle of every `each` values."""
    out = np.empty(size)
    for knot in range(-1, len(knots)):
        left, right = knots[max(knot, 0)], knots[min(knot + 1, len(knots) - 1)]
        first, slope = knot * each + each // 2, (right - left) / each
        for i in range(max(first, 0), min(first + each, size)):
            out[np.uintp(i)] = left + slope * (i - first)
    return out


@inner
def _refine(points: Series, weights: Series, knots: Series, tolerance: float, reach: int) -> None:
    level = _between(knots, _KNOT_POINTS, len(points))
    sums, totals = np.zeros(len(knots)), np.zeros(len(knots))
    near = np.empty(len(points))
    for i in range(len(points)):
        square = ((points[i] - level[i]) / tolerance) ** 2
        near[i] = weights[i] / (1 + square * square)
    for knot in range(len(knots)):
        value = total = 0.0
        for i in range(knot * _KNOT_POINTS, min((knot + 1) * _KNOT_POINTS, len(points))):
            weight = near[np.uintp(i)]
            if weight > 0:
                value += weight * points[np.uintp(i)]
                total += weight
        sums[knot], totals[knot] = value, total
    old = knots.copy()
    for knot in range(len(knots)):
        value, total = _INERTIA * knots[knot], _INERTIA
        for other in range(max(knot - reach, 0), min(knot + reach, len(knots))):
            if abs(old[other] - old[knot]) < _STEP_BPM:
                nearness = (1 - abs(other - knot) / reach) ** 2
                value += nearness * sums[other]
                total += nearness * totals[other]
        knots[knot] = value / total


@inner
def _share_near(points: Series, start: int, level: float) -> float:
    """Of the 10 min from point `start`, the share that was seen near `level`."""
    near = 0
    for i in range(max(start, 0), min(start + _SHIFT_POINTS, len(points))):
        near += abs(points[np.uintp(i)] - level) < _NEAR_BPM
    return near / _SHIFT_POINTS


@inner
def _has_settled(points: Series, knot: int, former: float) -> bool:
    """Whether the knot lies in 10 min that were well seen, and spent under the `former` level."""
    last = min(knot * _KNOT_POINTS, len(points) - _SHIFT_POINTS)
    for start in range(last, (knot - 1) * _KNOT_POINTS - _SHIFT_POINTS, -6):
        under = back = 0
        for value in points[max(start, 0) : max(start + _SHIFT_POINTS, 0)]:
            under += value <= former - _NEAR_BPM / 2
            back += value > former - _NEAR_BPM / 2
        if under >= _SETTLED_SHARE * _SHIFT_POINTS and back < 0.08 * _SHIFT_POINTS:
            return True
    return False


@inner
def _is_drift(points: Series, start: int, end: int, former: float) -> bool:
    """Whether the rate is well seen and keeps rising to its `former` level, as no one fall does."""
    span, seen, rises, down = points[start:end], 0, 0, False
    for value in span:
        seen += value > 0
        rises += down and value > former - _NEAR_BPM / 2
        down = value < former - _FAR_BPM or (down and not value > former - _NEAR_BPM / 2)
    return rises >= 2 and seen >= _WELL_SEEN_SHARE * len(span)


@inner
def _hold_over_falls(points: Series, knots: Series) -> None:
    """Keep the knots at the last resting level, wherever they sank far under it unsettled."""
    held, held_at = np.nan, 0
    for knot in range(len(knots)):
        level = knots[knot]
        if held - level > _FAR_BPM and knot - held_at <= _HELD_MIN:
            drift = _is_drift(points, held_at * _KNOT_POINTS, (knot + 5) * _KNOT_POINTS, held)
            if not (drift or _has_settled(points, knot, held)):
                for sinking in range(held_at + 1, knot + 1):
                    knots[sinking] = max(knots[sinking], held)
                continue
        else:
            end = (knot + 1) * _KNOT_POINTS
            there = abs(mean_over(points, end - _KNOT_POINTS, end) - level) < _NEAR_BPM
            if not there or _share_near(points, end - _SHIFT_POINTS, level) < _RESTING_SHARE:
                continue
        held, held_at = level, knot


@kernel
def baseline_of(rate_bpm: Series, pressure: Series) -> Series:
    """The baseline of a rate, given the toco above its tone. NaN 30 min from any signal."""
    points = np.empty((len(rate_bpm) - 1) // _POINT_S + 1)
    for i in range(len(points)):
        rate = mean_over(rate_bpm, i * _POINT_S, (i + 1) * _POINT_S)
        points[i] = rate if rate > 0 else np.nan
    weights = _weights(points, pressure)
    knots = _wide_median(points, _without_falls(points, weights, len(points)))
    _follow_shifts(points, knots)
    weights = _without_falls(points, weights, _SHIFT_POINTS)
    for tolerance, reach in _PASSES:
        _refine(points, weights, knots, tolerance, reach)
    _hold_over_falls(points, knots)
    return _between(knots, _KNOT_POINTS * _POINT_S, len(rate_bpm))
