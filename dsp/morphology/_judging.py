"""Which excursions of the rate are events.

The rules come first, because the forest needs a description that costs far more than they do.
"""

from typing import Final

import numpy as np
from numpy.typing import NDArray

from dsp.compiling import inner, kernel, within
from dsp.morphology import excursions as ex
from dsp.morphology.forest import Forest, chances
from dsp.morphology.series import Series
from dsp.morphology.uterus import crest

TERM: Final = 15
"""Both the bpm and the seconds that define an event (FIGO 2015)."""
PRETERM: Final = 10
"""The same for an acceleration before 32 weeks (NICHD 2008)."""
PROLONGED_S: Final = 180  # FIGO 2015
LEAST_SIGNAL: Final = 0.4

_EDGE_BPM: Final = 3.0
CANDIDATE: Final = (_EDGE_BPM, 10.0, 0.3, 25.0)
"""The edge, height, dip and rebound of the `excursions` that could be events."""

_LIKELY: Final = 0.38  # F1 is highest at about half its own value (Lipton et al. 2014)
_NEARLY_TERM_BPM: Final = 13.5  # smoothing trims a peak of 15; a lower rise must not reassure
_PLAIN: Final = 6.0  # times the mean distance from the baseline in the minutes around
_GRAVE_S: Final = 60  # spent over 30 bpm down
_U_SHAPE_S: Final = 50
_SMOOTH: Final = 2.2  # times its depth is travelled in a fall with hardly any ripple
_SHIFT_BPM: Final = 30
_chances: Final = within(chances)
_crest: Final = within(crest)
_describe: Final = within(ex.describe)
_excursions: Final = within(ex.excursions)


@kernel
def judged(
    excess: Series,
    side: float,
    first: int,
    forest: Forest,
    raw_bpm: Series,
    rate_bpm: Series,
    baseline_bpm: Series,
    pressure: Series,
    lost: NDArray[np.bool_],
) -> NDArray[np.float64]:
    """A row of (start, end, peak, height, marked) for each event to one `side` after `first`.

    Every fall is marked. A rise that is not counts only before 32 weeks.
    """
    edge, height, dip, rebound = CANDIDATE
    spans = _excursions(excess, first, edge, height, dip, rebound)
    rows, count, shape = np.empty((len(spans), 5)), 0, np.empty(ex.FEATURES)
    for k in range(len(spans)):
        start, end = spans[k, 0], spans[k, 1]
        ex.own_shape(excess, raw_bpm, start, end, shape)
        peak = int(np.rint(_crest(excess, start, end, shape[ex.HEIGHT])))
        seen = shape[ex.DURATION] >= PRETERM and shape[ex.SIGNAL] >= LEAST_SIGNAL
        if _is_shift(baseline_bpm, start, end) and (side > 0 or end - start <= PROLONGED_S):
            continue
        if side > 0:
            # A pause in a collapse must not pass for a reassuring rise.
            pause = rate_bpm[min(peak, end - 1)] < baseline_bpm[max(start - 240, 0)] - _EDGE_BPM
            if pause or not seen:
                continue
            marked, doubtful = False, shape[ex.HEIGHT] >= _NEARLY_TERM_BPM
        else:
            marked = _any(lost, start, end) or (seen and _is_grave(shape))
            doubtful = seen and not marked
        if doubtful:
            features = _describe(spans[k : k + 1], excess, side, raw_bpm, rate_bpm, pressure)
            marked = _is_plain(features[0]) or _chances(forest, features)[0] > _LIKELY
        if marked or side > 0:
            row, count = rows[count], count + 1
            row[0], row[1], row[2], row[3], row[4] = start, end, peak, shape[ex.HEIGHT], marked
    return rows[:count]


@inner
def _any(marks: NDArray[np.bool_], start: int, end: int) -> bool:
    count = 0
    for i in range(start, end):
        count += marks[np.uintp(i)]
    return count > 0


@inner
def _is_shift(baseline_bpm: Series, start: int, end: int) -> bool:
    """Whether the baseline moves far across the excursion."""
    after_bpm = baseline_bpm[min(end + 30, len(baseline_bpm) - 1)]
    return bool(abs(after_bpm - baseline_bpm[max(start - 30, 0)]) > _SHIFT_BPM)


@inner
def _is_plain(row: Series) -> bool:
    high = row[ex.HEIGHT] >= max(TERM, _PLAIN * row[ex.UNREST])
    return bool(high and row[ex.DURATION] >= TERM and row[ex.OVER_10] >= TERM)


@inner
def _is_grave(row: Series) -> bool:
    """A deep and lasting fall, or the shallow U on a flat trace that can be as ominous."""
    flat = row[ex.TRAVEL] * row[ex.DURATION] < _SMOOTH * row[ex.HEIGHT]
    return bool(row[ex.OVER_30] >= _GRAVE_S or (flat and row[ex.DURATION] >= _U_SHAPE_S))
